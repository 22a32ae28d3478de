"""Where an array's elements are, and which way they face."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from pyrf.errors import InputError
from pyrf.solvers.values import (
    Real,
    as_points,
    as_unit_vectors,
    require_count,
    require_positive,
)

BROADSIDE = (0.0, 0.0, 1.0)


def direction(theta: ArrayLike, phi: ArrayLike = 0.0) -> Real:
    """Unit vectors, shaped (..., 3), at θ from +z and φ from +x, in radians.

    θ may be negative, so that θ from −π/2 to π/2 sweeps one plane through broadside.

    >>> direction(np.radians(-30)).round(3)
    array([-0.5  , -0.   ,  0.866])
    """
    theta, phi = np.broadcast_arrays(np.asarray(theta, float), np.asarray(phi, float))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


class Array:
    """Elements at `positions`, in metres, facing along unit `normals`. Both are (elements, 3).

    >>> Array.line(3, pitch=0.5).positions[:, 0]
    array([-0.5,  0. ,  0.5])
    """

    def __init__(self, positions: ArrayLike, normals: ArrayLike = BROADSIDE) -> None:
        self.positions = as_points(positions, "positions").copy()
        shape = self.positions.shape
        if len(shape) != 2 or not shape[0]:
            raise InputError(f"positions must be shaped (elements, 3), not {shape}")
        units = as_unit_vectors(normals, "normals")
        if units.shape not in (shape, (3,)):
            raise InputError(f"normals must be shaped (3,) or {shape}, not {units.shape}")
        self.normals: Real = np.broadcast_to(units, shape).copy()
        self.positions.flags.writeable = self.normals.flags.writeable = False

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return f"<Array of {len(self)} elements>"

    @property
    def radius(self) -> float:
        """Distance from the array's centroid to its furthest element."""
        return float(np.linalg.norm(self.positions - self.positions.mean(axis=0), axis=1).max())

    @property
    def spacing(self) -> Real:
        """Distance from each element to its nearest neighbour; infinite for one alone."""
        return KDTree(self.positions).query(self.positions, k=2)[0][:, 1]

    def moved(self, offset: ArrayLike) -> Self:
        """The same array, shifted by x, y, z."""
        return type(self)(self.positions + as_points(offset, "offset"), self.normals)

    def reversed(self) -> Self:
        """The same array, with every element facing the other way."""
        return type(self)(self.positions, -self.normals)

    @classmethod
    def line(cls, elements: int, pitch: float) -> Self:
        """A line along x, centred on the origin."""
        return cls.grid(elements, 1, pitch)

    @classmethod
    def grid(cls, columns: int, rows: int, pitch: float, row_pitch: float | None = None) -> Self:
        """A grid centred on the origin. Element `row * columns + column`; columns run along x."""
        row_pitch = pitch if row_pitch is None else row_pitch
        require_count(columns=columns, rows=rows)
        require_positive(pitch=pitch, row_pitch=row_pitch)
        x, y = np.meshgrid(_centred(columns) * pitch, _centred(rows) * row_pitch)
        return cls(np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)]))

    @classmethod
    def vee(cls, elements: int, pitch: float, opening: float) -> Self:
        """A line folded at the origin into a V in the xz plane, which opens towards +z.

        `opening` is the angle between the arms, in radians: π gives the line back.
        """
        require_count(elements=elements)
        require_positive(pitch=pitch, opening=opening)
        along = _centred(elements) * pitch
        sine, cosine = math.sin(opening / 2), math.cos(opening / 2)
        zeros = np.zeros(elements)
        positions = np.column_stack([along * sine, zeros, np.abs(along) * cosine])
        return cls(positions, np.column_stack([-np.sign(along) * cosine, zeros, zeros + sine]))

    @classmethod
    def circle(cls, elements: int, radius: float) -> Self:
        """A ring in the xy plane, counted from +x towards +y, facing outward."""
        require_count(elements=elements)
        require_positive(radius=radius)
        outward = direction(math.pi / 2, math.tau * np.arange(elements) / elements)
        outward[:, 2] = 0.0
        return cls(radius * outward, outward)

    @classmethod
    def hexagon(cls, rings: int, pitch: float) -> Self:
        """A triangular lattice: one element at the origin, then rings of 6, 12, 18, ...

        >>> len(Array.hexagon(rings=2, pitch=1.0))
        19
        """
        require_count(rings=rings)
        require_positive(pitch=pitch)
        corners = np.exp(1j * math.tau * np.arange(7) / 6)
        places = [0j] + [
            ring * corners[side] + step * (corners[side + 1] - corners[side])
            for ring in range(1, rings + 1)
            for side in range(6)
            for step in range(ring)
        ]
        plane = pitch * np.array(places)
        return cls(np.column_stack([plane.real, plane.imag, np.zeros(len(plane))]))

    @classmethod
    def hemisphere(cls, elements: int, radius: float) -> Self:
        """Elements with equal shares of the dome z > 0, on a Fibonacci spiral, facing outward."""
        require_count(elements=elements)
        require_positive(radius=radius)
        index = np.arange(elements)
        golden_angle = math.pi * (3 - math.sqrt(5))
        outward = direction(np.arccos(1 - (index + 0.5) / elements), golden_angle * index)
        return cls(radius * outward, outward)


def _centred(count: int) -> Real:
    return np.arange(count) - (count - 1) / 2
