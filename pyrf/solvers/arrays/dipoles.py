"""Electric dipoles. Their field is the vector E, in V/m."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pyrf.errors import InputError
from pyrf.solvers.arrays.elements import Element, dot, green, length
from pyrf.solvers.arrays.medium import Wave
from pyrf.solvers.values import Complex, Real, as_unit_vectors, require_positive

Axis = tuple[float, float, float] | None


def dipole_axes(axis: Axis, normals: Real) -> Real:
    """The unit vector along each dipole: the common `axis`, or else the element's own normal."""
    if axis is None:
        return normals
    return np.broadcast_to(as_unit_vectors(axis, "axis"), normals.shape)


@dataclass(frozen=True)
class HertzianDipole(Element):
    """A current element along `axis`, or along its normal if that is None. Weights are in A·m.

    E = −jkη (1 + ∇∇/k²)·G·axis, with all three powers of 1/r. With `magnetic`, the field is
    H = ∇G × axis instead, in A/m.
    """

    axis: Axis = (0.0, 1.0, 0.0)
    magnetic: bool = False
    components: ClassVar[int] = 3

    def near(self, offsets: Real, normals: Real, wave: Wave) -> Complex:
        axes, distance = dipole_axes(self.axis, normals), length(offsets)[..., None]
        outward = offsets / distance
        if self.magnetic:
            falling = (1j * wave.wavenumber + 1 / distance) * green(distance, wave)
            return falling * np.cross(axes, outward)
        radial = dot(outward, axes)[..., None] * outward
        inverse = 1 / (1j * wave.wavenumber * distance)
        shape = (axes - radial) + (inverse + inverse**2) * (axes - 3 * radial)
        return -1j * wave.wavenumber * wave.impedance * green(distance, wave) * shape

    def far(self, directions: Real, normals: Real, wave: Wave) -> Complex:
        axes = dipole_axes(self.axis, normals)
        if self.magnetic:
            return 1j * wave.wavenumber * np.cross(axes, directions)
        transverse = axes - dot(directions, axes)[..., None] * directions
        return -1j * wave.wavenumber * wave.impedance * transverse


@dataclass(frozen=True)
class WireDipole(Element):
    """A thin centre-fed wire with a sinusoidal current. Weights are feed currents, in A.

    `length` is from tip to tip, and the wire's `radius` matters only to its own impedance.
    The field is exact for that current: three spherical waves, from the tips and the feed.
    """

    length: float
    radius: float
    axis: Axis = (0.0, 1.0, 0.0)
    components: ClassVar[int] = 3

    def __post_init__(self) -> None:
        require_positive(length=self.length, radius=self.radius)
        if self.radius > self.length / 20:
            raise InputError("a wire dipole must be thin: its radius at most 1/20 of its length")

    def current(self, along: Real, wave: Wave) -> Complex:
        """The current at a distance from the feed, for 1 A at the feed."""
        return np.sin(wave.wavenumber * (self.length / 2 - np.abs(along))) * self._crest(wave)

    def near(self, offsets: Real, normals: Real, wave: Wave) -> Complex:
        axes, half = dipole_axes(self.axis, normals), self.length / 2
        along = dot(offsets, axes)
        across = offsets - along[..., None] * axes
        across_squared = dot(across, across)
        axial, radial = np.zeros((2, *along.shape), dtype=complex)
        for origin, strength in (half, 1), (-half, 1), (0, -2 * np.cos(wave.wavenumber * half)):
            spherical = strength * green(np.sqrt(across_squared + (along - origin) ** 2), wave)
            axial += spherical
            radial -= spherical * (along - origin)
        # Beyond the tips the radial field vanishes on the axis, where its formula is 0/0.
        on_axis = (np.abs(along) > half) & (across_squared < (1e-8 * along) ** 2)
        radial /= np.where(on_axis, math.inf, across_squared)
        shape = axial[..., None] * axes + radial[..., None] * across
        return -1j * wave.impedance * self._crest(wave) * shape

    def far(self, directions: Real, normals: Real, wave: Wave) -> Complex:
        cosine = dot(directions, dipole_axes(self.axis, normals))
        turns = wave.wavenumber * self.length / (4 * math.pi)
        # 2(cos(kh cos γ) − cos kh)/(k sin²γ), as a product that is finite along the wire.
        moment = wave.wavenumber * (self.length / 2) ** 2 * self._crest(wave)
        moment = moment * np.sinc(turns * (1 + cosine)) * np.sinc(turns * (1 - cosine))
        return moment[..., None] * HertzianDipole(self.axis).far(directions, normals, wave)

    def distance(self, offsets: Real, normals: Real) -> Real:
        axes = dipole_axes(self.axis, normals)
        nearest = np.clip(dot(offsets, axes), -self.length / 2, self.length / 2)
        return length(offsets - nearest[..., None] * axes)

    def _crest(self, wave: Wave) -> complex:
        """The crest of the standing wave of current, for 1 A at the feed."""
        wavelengths = self.length / wave.wavelength
        if wavelengths > 0.8:
            raise InputError(
                f"the dipole is {wavelengths:.3g} wavelengths long; a sinusoidal current"
                " describes its feed up to 0.8"
            )
        return 1 / np.sin(wave.wavenumber * self.length / 2)
