"""Coils of round wire as coaxial circles: their inductance, their loss, and their coupling."""

import math
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import mu_0
from scipy.spatial.distance import cdist, pdist
from scipy.special import elliprd, jve

from pyrf.errors import InputError
from pyrf.solvers.values import Real, require_positive
from pyrf.solvers.wires import internal_impedance, skin_argument

COPPER = 5.8e7  # S/m, annealed, at 20 °C

_LEAST_GAP = 0.01  # between two coils' turns, in radii: it bounds the quadrature's cost
_DIGITS = 20.0  # the quadrature's error is about exp(−this)


class Coil:
    """Turns in series, each a circle about the z axis, at `radii` and `heights` in metres.

    >>> ring = Coil([10e-3], [0.0], wire_radius=0.25e-3)
    >>> round(ring.impedance(1.0).imag / math.tau * 1e9, 1)
    50.5
    """

    def __init__(
        self, radii: ArrayLike, heights: ArrayLike, wire_radius: float, wire_sigma: float = COPPER
    ) -> None:
        self.radii, self.heights = (
            np.array(radii, float, ndmin=1),
            np.array(heights, float, ndmin=1),
        )
        self.wire_radius, self.wire_sigma = wire_radius, wire_sigma
        if not self.radii.shape == self.heights.shape == (self.radii.size or 1,):
            raise InputError("radii and heights must be lists, with one of each for every turn")
        turns = np.column_stack([self.radii, self.heights])
        if not np.isfinite(turns).all():
            raise InputError("radii and heights must be finite")
        require_positive(wire_radius=wire_radius, wire_sigma=wire_sigma)
        if self.radii.min() <= wire_radius:
            raise InputError("every turn's radius must be larger than the wire's")
        if (pdist(turns) < 2 * wire_radius * (1 - 1e-9)).any():
            raise InputError("the turns must be at least a wire's diameter apart")

    def __len__(self) -> int:
        return len(self.radii)

    def __repr__(self) -> str:
        return f"<coil of {len(self)} turns>"

    @property
    def wire_length(self) -> float:
        return math.tau * float(self.radii.sum())

    def impedance(self, frequency: float) -> complex:
        """R + jωL, with the wire's skin effect, and its eddy loss in the other turns' field.

        That field is taken as even across the wire, which holds from a pitch of two diameters.
        """
        require_positive(frequency=frequency)
        omega, wire = math.tau * frequency, self.wire_radius
        own = mu_0 * self.radii * (np.log(8 * self.radii / wire) - 2)
        inductance = own.sum() + self._flux().sum()

        internal = internal_impedance(omega * mu_0, wire, self.wire_sigma)
        j0, j2 = jve([0, 2], skin_argument(omega * mu_0, wire, self.wire_sigma))
        eddy = -math.tau * omega * mu_0 * wire**2 * (j2 / j0).imag
        proximity = eddy * math.tau * self.radii @ self._field() ** 2
        return complex(1j * omega * inductance + internal * self.wire_length + proximity)

    def _flux(self, outward: float = 0.0, upward: float = 0.0) -> Real:
        """Through each turn, once it is moved a little, from 1 A in all the other turns."""
        here, there = np.nonzero(1 - np.eye(len(self)))
        apart = self.heights[here] + upward - self.heights[there]
        fluxes = coaxial_mutual(self.radii[there], self.radii[here] + outward, apart)
        return fluxes.reshape(len(self), len(self) - 1).sum(axis=1)

    def _field(self) -> Real:
        """|H| at each turn from 1 A in the others, which is the gradient of that flux."""
        step = 1e-3 * self.wire_radius
        axial = self._flux(outward=step) - self._flux(outward=-step)
        radial = self._flux(upward=step) - self._flux(upward=-step)
        return np.hypot(axial, radial) / (2 * step * mu_0 * math.tau * self.radii)


def coaxial_mutual(first: ArrayLike, second: ArrayLike, apart: ArrayLike) -> Real:
    """Maxwell's mutual inductance of coaxial circles of radii a and b: 2μ₀√(ab/k)·(K(k) − E(k)).

    k is (r₁ − r₂)/(r₁ + r₂), from the circles' greatest and least distances. Carlson's integral
    gives K − E without the cancellation that distant circles would suffer.
    """
    a, b, height = np.broadcast_arrays(first, second, apart)
    span = np.hypot(a + b, height) + np.hypot(a - b, height)
    modulus = 4 * a * b / span**2
    return mu_0 * span * modulus**2 * elliprd(0, 1 - modulus**2, 1) / 3


def mutual_inductance(
    first: Coil,
    second: Coil,
    distance: float,
    offset: float = 0.0,
    tilt: float = 0.0,
    method: Literal["neumann", "elliptic"] = "neumann",
) -> float:
    """M, with `second` turned by `tilt` radians about y and then moved to (offset, 0, distance).

    "neumann" is μ₀/4π ∮∮ dl₁·dl₂/R for each pair of turns. "elliptic" integrates the first coil's
    vector potential round the second; for coaxial coils that is Maxwell's formula itself.

    >>> ring = Coil([0.1], [0.0], wire_radius=1e-3)
    >>> round(mutual_inductance(ring, ring, distance=0.1) * 1e9, 4)
    49.4078
    """
    if not np.isfinite([distance, offset, tilt]).all():
        raise InputError("distance, offset and tilt must be finite")
    if method not in ("neumann", "elliptic"):
        raise InputError(f"method must be 'neumann' or 'elliptic', not {method!r}")
    cos, sin = math.cos(tilt), math.sin(tilt)
    rotation = np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]])

    def placed(turn: int, nodes: int) -> tuple[Real, Real]:
        points, steps = _circle(second.radii[turn], second.heights[turn], nodes)
        return points @ rotation.T + [offset, 0, distance], steps @ rotation.T

    outlines = [placed(turn, 2000)[0] for turn in range(len(second))]
    integral = _neumann if method == "neumann" else _potential_integral
    total = 0.0
    for one, other in product(range(len(first)), range(len(second))):
        radius, height, outline = first.radii[one], first.heights[one], outlines[other]
        gap = np.hypot(np.hypot(*outline.T[:2]) - radius, outline[:, 2] - height).min()
        larger = max(radius, second.radii[other])
        if gap < max(first.wire_radius + second.wire_radius, _LEAST_GAP * larger) * (1 - 1e-9):
            raise InputError(
                f"the coils touch, or come within {_LEAST_GAP:.0%} of a radius of each other"
            )
        # The integrand is periodic, with its poles about gap/radius off the real axis.
        nodes = math.ceil(_DIGITS / math.log1p(gap / larger)) + 4
        total += integral(radius, height, *placed(other, nodes))
    return total


def _circle(radius: float, height: float, nodes: int) -> tuple[Real, Real]:
    """Evenly spaced points, and the dl at each. Both are shaped (nodes, 3)."""
    angle = math.tau * (np.arange(nodes) + 0.5) / nodes
    x, y = radius * np.cos(angle), radius * np.sin(angle)
    steps = np.column_stack([-y, x, np.zeros(nodes)]) * math.tau / nodes
    return np.column_stack([x, y, np.full(nodes, height)]), steps


def _neumann(radius: float, height: float, points: Real, steps: Real) -> float:
    own_points, own_steps = _circle(radius, height, len(points))
    return mu_0 / (4 * math.pi) * float(np.vdot(own_steps, 1 / cdist(own_points, points) @ steps))


def _potential_integral(radius: float, height: float, points: Real, steps: Real) -> float:
    """∮ A·dl, where 2πρ·A is the flux through the coaxial circle that passes through a point."""
    x, y, z = points.T
    rho = np.maximum(np.hypot(x, y), 1e-12 * radius)
    swept = (x * steps[:, 1] - y * steps[:, 0]) / rho**2
    return float(coaxial_mutual(radius, rho, z - height) @ swept) / math.tau
