"""Where a beam points, how wide it is, and how high its side lobes are."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq

from pyrf.errors import InputError
from pyrf.solvers.arrays import Propagation
from pyrf.solvers.levels import power_db
from pyrf.solvers.values import Real

# Samples that differ by less than this fraction are level, so that rounding makes no lobes.
RIPPLE = 1e-9


@dataclass(frozen=True)
class Beam:
    """The measurements of a cut through a pattern. Angles are in radians."""

    angle: float
    """Where the main lobe peaks."""
    power: float
    """The pattern's value there."""
    width: float | None
    """Between the half-power points; None if the cut does not hold both."""
    sidelobe_db: float | None
    """The highest level outside the main lobes, against the peak; None if there is no outside."""


def power_pattern(model: Propagation, weights: ArrayLike, directions: ArrayLike) -> Real:
    """|field|², summed over its components: directions shaped (..., 3) give (...)."""
    return np.sum(np.abs(model.field(weights, directions)) ** 2, axis=-1)


def measure_beam(angles: ArrayLike, power: ArrayLike, near: ArrayLike | None = None) -> Beam:
    """Measure a cut, given as |field|² at rising angles, interpolating between the samples.

    A main lobe runs from the minimum on one side of its peak to that on the other. The main lobes
    are those that hold the angles `near`, and the first is the one measured; by default there is
    one, the highest. A grating lobe counts as a side lobe. A cut of a whole turn wraps round.

    >>> angles = np.linspace(-1, 1, 2001)
    >>> beam = measure_beam(angles, np.sinc(10 * angles) ** 2)
    >>> round(beam.width, 5), round(beam.sidelobe_db, 2)
    (0.08859, -13.26)
    """
    angles, power = _as_cut(angles, power)
    aims = np.atleast_1d(angles[power.argmax()] if near is None else np.asarray(near, float))
    if math.isclose(angles[-1] - angles[0], math.tau):
        angles, power = _opened(angles, power, aims[0])
        aims = (aims - angles[0]) % math.tau + angles[0]
    if not np.all((angles[0] <= aims) & (aims <= angles[-1])):
        raise InputError("the angle of a main lobe lies outside the cut")
    curve = _Curve(angles, power / power.max())
    lobes = [_lobe(power, int(np.abs(angles - aim).argmin())) for aim in aims]
    outside = np.ones(len(angles), dtype=bool)
    for first, _, last in lobes:
        outside[first : last + 1] = False
    angle, peak = curve.summit(lobes[0][1])
    if peak <= 0:
        raise InputError("the pattern is zero where its main lobe should be")
    sidelobe_db = None
    if outside.any():
        highest = int(np.where(outside, power, -1.0).argmax())
        sidelobe_db = float(power_db(curve.summit(highest)[1] / peak))
    width = curve.width(lobes[0][1], peak / 2)
    return Beam(math.remainder(angle, math.tau), peak * float(power.max()), width, sidelobe_db)


def _as_cut(angles: ArrayLike, power: ArrayLike) -> tuple[Real, Real]:
    angles, power = np.asarray(angles, dtype=float), np.asarray(power, dtype=float)
    if angles.ndim != 1 or angles.shape != power.shape or len(angles) < 6:
        raise InputError("a cut needs six or more angles, and one power for each")
    if not (np.isfinite(angles).all() and np.all(np.diff(angles) > 0)):
        raise InputError("the angles of a cut must be finite and rising")
    if not (np.all((power >= 0) & (power < np.inf)) and power.any()):
        raise InputError("the power along a cut must be finite, zero or more, and not all zero")
    return angles, power


def _opened(angles: Real, power: Real, aim: float) -> tuple[Real, Real]:
    """A whole turn, cut open at the furthest minimum from `aim`, so that no lobe is split."""
    turn = power[:-1]
    minima = np.flatnonzero((turn <= np.roll(turn, 1)) & (turn <= np.roll(turn, -1)))
    start = minima[np.cos(angles[minima] - aim).argmin()]
    return (
        np.concatenate([angles[start:-1], angles[: start + 1] + math.tau]),
        np.concatenate([power[start:-1], power[: start + 1]]),
    )


def _lobe(power: Real, index: int) -> tuple[int, int, int]:
    """The first sample, the peak and the last sample of the lobe that holds a sample."""
    rises = np.flatnonzero(power[1:] > power[:-1] * (1 + RIPPLE))
    falls = np.flatnonzero(power[1:] < power[:-1] * (1 - RIPPLE))
    start = falls[falls < index].max(initial=-1) + 1
    end = falls[falls >= index].min(initial=len(power) - 1)
    if start == index and index not in rises:
        start, end = rises[rises < index].max(initial=-1) + 1, index
    top = int(start + power[start : end + 1].argmax())
    if power[top] <= power[index] * (1 + RIPPLE):
        top = index
    first = falls[falls < top].max(initial=-1) + 1
    return int(first), top, int(rises[rises >= top].min(initial=len(power) - 1))


class _Curve:
    """A quintic spline through a cut, which is good to 1e-8 with sixteen samples to a lobe."""

    def __init__(self, angles: Real, power: Real) -> None:
        self.angles, self.power = angles, power
        self.spline = make_interp_spline(angles, power, k=5)

    def summit(self, index: int) -> tuple[float, float]:
        """The place and height of the highest point within one sample of `index`."""
        low, high = (
            self.angles[max(index - 1, 0)],
            self.angles[min(index + 1, len(self.angles) - 1)],
        )
        if self.spline(low, 1) > 0 > self.spline(high, 1):
            place = brentq(self.spline, low, high, args=(1,), xtol=1e-14)
            if self.spline(place) > self.power[index] * (1 + 1e-13):
                return place, float(self.spline(place))
        return float(self.angles[index]), float(self.power[index])

    def width(self, index: int, level: float) -> float | None:
        """The distance between the nearest falls through `level` on both sides of a sample."""
        lower = np.flatnonzero(self.spline(self.angles) < level)
        before, after = lower[lower < index], lower[lower > index]
        if not len(before) or not len(after) or index in lower:
            return None
        left, right = (
            brentq(lambda angle: self.spline(angle) - level, *self.angles[start : start + 2])
            for start in (before[-1], after[0] - 1)
        )
        return right - left
