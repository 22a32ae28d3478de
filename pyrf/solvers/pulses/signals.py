"""Periodic signals as spectral lines, and the sampling that gives them."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pyrf.errors import InputError
from pyrf.solvers.values import Complex, Real, require_positive


@dataclass(frozen=True)
class Signals:
    """Real signals, Re Σ phasors·exp(jωt), with `phasors` shaped (frequencies, ...).

    The driving functions of an array are (frequencies, elements): a set of weights for each line.
    """

    frequencies: Real
    phasors: Complex

    @classmethod
    def tone(cls, frequency: float, weights: ArrayLike) -> Self:
        """A continuous wave."""
        require_positive(frequency=frequency)
        return cls(np.array([frequency]), np.asarray(weights, dtype=complex)[None])

    def at(self, times: ArrayLike) -> Real:
        """The waveforms at flat `times`, shaped (..., times). They hold between the samples too."""
        turning = np.exp(1j * math.tau * np.outer(self.frequencies, np.asarray(times, float)))
        return np.tensordot(self.phasors, turning, axes=(0, 0)).real

    @property
    def mean_square(self) -> float:
        """The mean over time of the square, summed over the signals."""
        return float(np.sum(np.abs(self.phasors) ** 2)) / 2

    @property
    def effective_frequency(self) -> float:
        """The tone whose integral is as much weaker than itself as these signals' is (eq. 16)."""
        if not self.phasors.any():
            raise InputError("the driving functions are zero")
        integral = self.filtered(1 / self.frequencies)
        return math.sqrt(self.mean_square / integral.mean_square)

    def filtered(self, response: ArrayLike) -> Self:
        """The signals through a filter with one complex gain for each frequency."""
        return replace(self, phasors=(self.phasors.T * np.asarray(response)).T)

    def high_pass(self, corner: float) -> Self:
        """The signals through a raised-cosine edge, from 0 at corner/2 to 1 at 3·corner/2.

        The stop band must be exactly zero: least squares can make the lowest lines 1e9 times
        larger than the rest.
        """
        require_positive(corner=corner)
        rise = np.clip(self.frequencies / corner - 0.5, 0, 1)
        return self.filtered(np.sin(math.pi / 2 * rise) ** 2)


@dataclass(frozen=True)
class Sampling:
    """An even number of `samples` at `rate`, in Hz, with one on time zero: a period of a pulse.

    >>> Sampling(rate=4.0, samples=4).times
    array([-0.5 , -0.25,  0.  ,  0.25])
    """

    rate: float = 4e6
    samples: int = 512

    def __post_init__(self) -> None:
        require_positive(rate=self.rate)
        if self.samples < 4 or self.samples % 2:
            raise InputError(f"samples must be an even number of 4 or more, not {self.samples}")

    @property
    def times(self) -> Real:
        return (np.arange(self.samples) - self.samples // 2) / self.rate

    @property
    def frequencies(self) -> Real:
        """The lines up to half the rate. DC is left out: it does not radiate."""
        return np.arange(1, self.samples // 2 + 1) * self.rate / self.samples

    def signals(self, waveforms: ArrayLike, delay: float = 0.0) -> Signals:
        """The signals whose values at `delay + times` are waveforms shaped (..., samples)."""
        values = np.asarray(waveforms, dtype=float)
        if values.shape[-1:] != (self.samples,) or not np.isfinite(values).all():
            raise InputError(f"waveforms must be finite, and shaped (..., {self.samples})")
        phasors = np.fft.rfft(np.fft.ifftshift(values, axes=-1))[..., 1:] * (2 / self.samples)
        phasors[..., -1] /= 2
        phasors *= np.exp(-1j * math.tau * self.frequencies * delay)
        return Signals(self.frequencies, np.moveaxis(phasors, -1, 0))

    def tapered(self, signals: Signals) -> Signals:
        """The signals times a Hann window, which brings the ends of the period to zero."""
        window = np.cos(math.pi * self.times * self.rate / self.samples) ** 2
        return self.signals(signals.at(self.times) * window)
