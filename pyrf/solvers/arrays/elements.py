"""What one element radiates into a uniform medium: the interface, and the scalar elements."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import hankel2

from pyrf.errors import InputError
from pyrf.solvers.arrays.medium import Wave
from pyrf.solvers.values import Complex, Real


class Element(ABC):
    """A radiator of unit weight. Both methods return (points, elements, components)."""

    components: ClassVar[int] = 1

    @abstractmethod
    def near(self, offsets: Real, normals: Real, wave: Wave) -> Complex:
        """The field at `offsets` (points, elements, 3) from elements that face along `normals`."""

    @abstractmethod
    def far(self, directions: Real, normals: Real, wave: Wave) -> Complex:
        """The limit of 4πr·exp(jkr) times the field, along unit vectors (points, elements, 3)."""

    def distance(self, offsets: Real, normals: Real) -> Real:
        """How far each point is from where the field is infinite: (points, elements)."""
        return length(offsets)


def length(vectors: Real) -> Real:
    return np.sqrt(dot(vectors, vectors))


def dot(first: Real, second: Real) -> Real:
    return np.einsum("...i,...i->...", first, second)


def green(distance: Real, wave: Wave) -> Complex:
    """The free-space Green's function, exp(−jkr)/4πr."""
    return np.exp(-1j * wave.wavenumber * distance) / (4 * math.pi * distance)


@dataclass(frozen=True)
class Monopole(Element):
    """A point source, G = exp(−jkr)/4πr. An array's far field is then its array factor."""

    def near(self, offsets: Real, normals: Real, wave: Wave) -> Complex:
        return green(length(offsets), wave)[..., None]

    def far(self, directions: Real, normals: Real, wave: Wave) -> Complex:
        return np.ones((*directions.shape[:-1], 1), dtype=complex)


@dataclass(frozen=True)
class AcousticDipole(Element):
    """The derivative of a monopole as it moves along its normal: (jk + 1/r)·cos γ·G."""

    def near(self, offsets: Real, normals: Real, wave: Wave) -> Complex:
        distance = length(offsets)
        cosine = dot(offsets, normals) / distance
        return ((1j * wave.wavenumber + 1 / distance) * cosine * green(distance, wave))[..., None]

    def far(self, directions: Real, normals: Real, wave: Wave) -> Complex:
        return 1j * wave.wavenumber * dot(directions, normals)[..., None]


@dataclass(frozen=True)
class LineSource(Element):
    """An endless line of monopoles along y, −(j/4)·H₀⁽²⁾(kρ), for problems in the xz plane."""

    def near(self, offsets: Real, normals: Real, wave: Wave) -> Complex:
        return -0.25j * hankel2(0, wave.wavenumber * self.distance(offsets, normals))[..., None]

    def far(self, directions: Real, normals: Real, wave: Wave) -> Complex:
        raise InputError("a line source has no far field in three dimensions; use a monopole")

    def distance(self, offsets: Real, normals: Real) -> Real:
        return np.hypot(offsets[..., 0], offsets[..., 2])


@dataclass(frozen=True)
class PatternElement(Element):
    """A monopole times the user's own complex `pattern(theta, phi)`.

    The angles are arrays in radians, in the element's frame: that of the array, turned by the
    shortest way until z lies along the element's normal. The pattern is taken to hold at every
    distance, so the field is right only in each element's own far zone.
    """

    pattern: Callable[[Real, Real], ArrayLike]

    @classmethod
    def tabulated(cls, theta: ArrayLike, phi: ArrayLike, values: ArrayLike) -> Self:
        """A pattern interpolated linearly between samples, given as three flat arrays.

        The samples fill a grid, in any order, with θ from 0 to π and φ round the whole turn.
        With one φ, the pattern is the same all round the normal.
        """
        from scipy.interpolate import RegularGridInterpolator

        thetas, row = np.unique(np.asarray(theta, float).round(9), return_inverse=True)
        phis, column = np.unique(np.asarray(phi, float).round(9), return_inverse=True)
        if len(thetas) < 2 or abs(thetas[0]) > 1e-6 or abs(thetas[-1] - math.pi) > 1e-6:
            raise InputError("a pattern's theta must run from 0° to 180°, the back included")
        if not len(set(zip(row, column, strict=True))) == len(row) == len(thetas) * len(phis):
            raise InputError("a pattern needs one sample at every phi for every theta")
        table = np.empty((len(thetas), len(phis)), dtype=complex)
        table[row, column] = values
        seam = phis[0] + math.tau - phis[-1]
        if len(phis) > 1 and not -1e-6 < seam < 1.5 * np.diff(phis).max():
            raise InputError("a pattern's phi must go once round the whole turn")
        if seam > 1e-6:
            phis, table = np.append(phis, phis[0] + math.tau), np.hstack([table, table[:, :1]])
        between = RegularGridInterpolator((thetas, phis), table, "linear", False, None)
        return cls(lambda theta, phi: between((theta, (phi - phis[0]) % math.tau + phis[0])))

    def near(self, offsets: Real, normals: Real, wave: Wave) -> Complex:
        distance = length(offsets)[..., None]
        return self.far(offsets / distance, normals, wave) * green(distance, wave)

    def far(self, directions: Real, normals: Real, wave: Wave) -> Complex:
        x, y, z = (dot(directions, axis) for axis in local_frame(normals))
        theta, phi = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
        gain = np.asarray(self.pattern(theta, phi), dtype=complex)
        if not np.isfinite(gain).all():
            raise InputError("the element's pattern must be finite in every direction")
        return np.broadcast_to(gain, theta.shape)[..., None]


def local_frame(normals: Real) -> tuple[Real, Real, Real]:
    """The x, y and z axes after the shortest turn that takes z to each normal."""
    bearing = np.arctan2(normals[..., 1], normals[..., 0])
    cosine, sine = np.cos(bearing)[..., None], np.sin(bearing)[..., None]
    hinge = np.concatenate([-sine, cosine, np.zeros_like(sine)], axis=-1)
    downhill = np.cross(hinge, normals)
    return cosine * downhill - sine * hinge, sine * downhill + cosine * hinge, normals
