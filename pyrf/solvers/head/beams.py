"""What given currents really do: at the targets, on their shells, and in the rest of the head."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyrf.errors import InputError
from pyrf.solvers.arrays.values import Complex, Real, as_weights
from pyrf.solvers.head.foci import Foci, named_direction
from pyrf.solvers.head.model import HeadArray
from pyrf.solvers.head.peaks import Peak, find_peaks, shell_grid
from pyrf.solvers.head.sar import layer_grid, peak_sar
from pyrf.solvers.patterns import measure_beam, power_pattern


@dataclass(frozen=True)
class Spot:
    """One focus, measured in the whole field's magnitude on the shell through its target."""

    field: complex
    """The wanted component at the target."""
    magnitude: float
    """The whole field's magnitude there."""
    peak: Peak
    """The shell's maximum. With n foci, it is the nearest of the shell's n highest."""
    pointing_error: float
    """The angle between the peak and the target, in radians."""
    width: float | None
    """The longer of the half-power arcs along θ̂ and φ̂, in metres; None if one never falls so far."""
    sidelobe_db: float | None
    """The shell's highest maximum that serves no target, against the peak; None if there is none."""


@dataclass(frozen=True)
class Survey:
    """The foci, and the two places that a focus on a shell says nothing about."""

    spots: tuple[Spot, ...]
    brain_maximum: Peak
    """The largest magnitude of the field anywhere in the brain."""
    skin_sar: Peak
    """The highest SAR at any point of the outermost layer."""


def survey(head: HeadArray, currents: ArrayLike, foci: Foci, brain_layers: int = 1) -> Survey:
    """Measure currents in amperes. The brain is the innermost `brain_layers` layers."""
    currents = as_weights(currents, len(head))
    if not currents.any():
        raise InputError("the currents are all zero, so there is no beam to measure")
    if not 1 <= brain_layers <= len(head.sphere.layers):
        raise InputError(f"brain_layers must be from 1 to {len(head.sphere.layers)}")
    pattern = _Pattern(head, currents, foci)
    radius = float(head.sphere.radii[brain_layers - 1])
    maximum = pattern.peaks(*layer_grid(head, 0.0, radius), (0.0, radius), count=8)[0]
    return Survey(measure_spots(head, currents, foci), maximum, peak_sar(head, currents))


def measure_spots(head: HeadArray, currents: ArrayLike, foci: Foci) -> tuple[Spot, ...]:
    """The foci alone, which is the quick part of a `survey`."""
    currents = as_weights(currents, len(head))
    fields, pattern = foci.steering(head) @ currents, _Pattern(head, currents, foci)
    shells = {radius: pattern.shell_peaks(radius) for radius in set(foci.radii.round(12))}
    spots = []
    for point, radius, field in zip(foci.points, foci.radii.round(12), fields, strict=True):
        peaks = shells[radius]
        serving = [
            min(peaks[: len(foci)], key=lambda peak: angle_between(peak.point, target))
            for target in (point, *foci.points)
        ]
        peak = serving[0]
        others = [each.value for each in peaks if not any(each is one for one in serving)]
        spots.append(
            Spot(
                complex(field),
                float(pattern.magnitude(point)),
                peak,
                angle_between(peak.point, point),
                pattern.width(peak.point),
                20 * math.log10(others[0] / peak.value) if others else None,
            )
        )
    return tuple(spots)


def angle_between(first: Real, second: Real) -> float:
    """The angle between two vectors, in radians."""
    return math.atan2(np.linalg.norm(np.cross(first, second)), first @ second)


def great_circle(point: Real, bearing: str, angles: Real) -> Real:
    """Points on the shell through `point`, at angles from it towards "theta" or "phi"."""
    along = np.linalg.norm(point) * named_direction(bearing, point)
    return np.cos(angles)[:, None] * point + np.sin(angles)[:, None] * along


class _Pattern:
    """The magnitude of the focused quantity, for one set of currents."""

    def __init__(self, head: HeadArray, currents: Complex, foci: Foci) -> None:
        self.head, self.currents, self.foci = head, currents, foci
        self.rough = head.coarse(1e-4).model(foci.quantity)

    def magnitude(self, points: Real) -> Real:
        return np.sqrt(power_pattern(self.head.model(self.foci.quantity), self.currents, points))

    def peaks(
        self, grid: Real, spacing: float, radii: tuple[float, float], count: int
    ) -> list[Peak]:
        peaks = find_peaks(
            lambda points: power_pattern(self.rough, self.currents, points),
            grid,
            spacing,
            radii,
            count,
        )
        points = np.array([peak.point for peak in peaks])
        return list(map(Peak, points, self.magnitude(points).tolist()))

    def shell_peaks(self, radius: float) -> list[Peak]:
        sphere = self.head.sphere
        wavelength = math.tau / abs(sphere.wavenumbers[sphere.region(radius)])
        depth = self.head.distances.min() - radius
        spacing = min(wavelength / 8, radius / 12, depth / 2)
        return self.peaks(
            shell_grid(radius, spacing), spacing, (radius, radius), len(self.foci) + 8
        )

    def width(self, point: Real) -> float | None:
        angles, widths = np.linspace(-math.pi, math.pi, 721), []
        for bearing in ("theta", "phi"):
            cut = power_pattern(self.rough, self.currents, great_circle(point, bearing, angles))
            width = measure_beam(angles, cut, near=0.0).width
            if width is None:
                return None
            widths.append(width)
        return max(widths) * float(np.linalg.norm(point))
