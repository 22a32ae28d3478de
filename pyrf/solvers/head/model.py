"""Loops above a layered sphere, as a propagation model."""

import copy
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammainccinv, legendre_p_all

from pyrf.errors import InputError
from pyrf.solvers.arrays import Propagation
from pyrf.solvers.arrays.elements import local_frame
from pyrf.solvers.head.loops import Loops, add_vacuum_fields, loop_centres
from pyrf.solvers.head.riccati import outgoing
from pyrf.solvers.head.series import mode_sums
from pyrf.solvers.head.sphere import LARGEST_SIZE, LayeredSphere, Modes
from pyrf.solvers.values import Complex, Real, as_points, as_weights

Quantity = Literal["E", "H"]

MOST_ORDERS = 50_000
# Points are sorted by radius and summed in bands, each with only the orders that it needs.
BAND_POINTS = 256


class Fields(NamedTuple):
    """E in V/m and H in A/m: peak phasors, by x, y and z."""

    E: Complex
    H: Complex


class HeadArray:
    """Loops above a layered sphere. The sphere is solved once, here.

    A uniform loop about a radius excites TE modes only, and about its own axis only m = 0, so one
    radial solution serves them all. At each radius the series stops where the rest of it is below
    `tolerance` times the strongest loop's RMS field on that shell.

    >>> from pyrf.solvers.head import Layer
    >>> air = LayeredSphere([Layer(radius=0.03, eps_r=1, sigma=0)], frequency=1e3)
    >>> equator = HeadArray(air, Loops([0, 0, 1], radius=0.05, standoff=0.02))
    >>> equator.fields([1.0], [0, 0, 0]).H.real.round(6) + 0  # I/2a
    array([ 0.,  0., 10.])
    """

    def __init__(self, sphere: LayeredSphere, loops: Loops, tolerance: float = 1e-6) -> None:
        if not 1e-14 <= tolerance <= 0.1:
            raise InputError(f"tolerance must be from 1e-14 to 0.1, not {tolerance}")
        self.sphere, self.loops, self.tolerance = sphere, loops, tolerance
        self.array = loop_centres(loops, sphere.radius)
        self.distances: Real = sphere.radius + loops.standoff
        self.orders = self._most_orders()
        self.modes = Modes(sphere, self.orders)
        self.sources = self._sources()
        arguments = sphere.wavenumbers[-1] * self.distances
        decay = outgoing(arguments, sphere.radius / self.distances, self.orders)[:, 1:].T
        self.drive: Complex = self.sources * sphere.radius * decay
        """Each loop's wave at 1 A, as it falls on the sphere, shaped (orders, loops)."""
        self._drive_parts = np.stack([self.drive.real, self.drive.imag], axis=1).copy()
        self._strongest = np.abs(self.drive).max(axis=1)

    def __len__(self) -> int:
        return len(self.loops)

    @property
    def electric(self) -> Propagation:
        """The propagation model of E, whose weights are currents in amperes."""
        return _OneField(self, "E")

    @property
    def magnetic(self) -> Propagation:
        """The propagation model of H, whose weights are currents in amperes."""
        return _OneField(self, "H")

    def model(self, quantity: Quantity) -> Propagation:
        """`electric` for "E", and `magnetic` for "H"."""
        if quantity not in Fields._fields:
            raise InputError(f"quantity must be 'E' or 'H', not {quantity!r}")
        return _OneField(self, quantity)

    def coarse(self, tolerance: float) -> Self:
        """The same solution with its series cut shorter, for searches and maps."""
        twin = copy.copy(self)
        twin.tolerance = max(tolerance, self.tolerance)
        return twin

    def fields(self, currents: ArrayLike, points: ArrayLike) -> Fields:
        """The total E and H of currents in amperes, at points shaped (..., 3) in any region."""
        return _weighted(self, currents, points, "H")

    def wires(self, count: int) -> Real:
        """Points spaced evenly along each wire as its current runs, shaped (loops, count, 3)."""
        first = local_frame(self.loops.axes)[0]
        second = np.cross(self.loops.axes, first)
        angles = math.tau * np.arange(count)[:, None] / count
        circles = np.cos(angles) * first[:, None] + np.sin(angles) * second[:, None]
        return self.array.positions[:, None] + self.loops.radius[:, None, None] * circles

    def bands(self, points: Real, quantity: Quantity) -> Iterator[tuple[NDArray[np.intp], Complex]]:
        """Some of the points' indices, and each loop's E and H there: (2, indices, 3, loops).

        The orders are enough for `quantity`. Those for H are enough for E as well.
        """
        radii = np.linalg.norm(points, axis=1)
        if radii.max(initial=0) > 1e9 * self.sphere.radius:
            raise InputError("a point must lie within 1e9 radii of the sphere")
        by_radius = np.argsort(radii)
        regions = self.sphere.region(radii[by_radius])
        for region in np.unique(regions).tolist():
            members = by_radius[regions == region]
            for start in range(0, len(members), BAND_POINTS):
                band = members[start : start + BAND_POINTS]
                yield band, self._band(region, points[band], radii[band], quantity)

    def orders_at(self, radii: ArrayLike, quantity: Quantity = "H") -> int:
        """How many orders the tolerance asks for, at the most demanding of radii in one region."""
        radii = np.atleast_1d(np.asarray(radii, dtype=float))
        value, excess = self.modes.radial(int(self.sphere.region(radii[0])), radii, self.orders)
        order = np.arange(1, self.orders + 1)
        # A bound on each order's field at any angle. Its RMS on the shell is about √(2n+1) less.
        sizes = np.abs(value) if quantity == "E" else (order + 1) * np.abs(value) + np.abs(excess)
        terms = self._strongest * order * sizes
        terms /= terms.max(axis=1, keepdims=True) + np.finfo(float).tiny
        rms = np.sqrt((terms**2 / (2 * order + 1)).sum(axis=1, keepdims=True))
        tails = np.cumsum(terms[:, ::-1], axis=1)
        return min(self.orders, int((2 * tails > self.tolerance * rms).sum(axis=1).max()) + 1)

    def _band(self, region: int, points: Real, radii: Real, quantity: Quantity) -> Complex:
        sphere, loops = self.sphere, self.loops
        # Radii that differ by rounding alone share one radial solution.
        fresh = np.diff(radii, prepend=-1.0) > 1e-15 * radii
        value, excess = self.modes.radial(
            region, radii[fresh], self.orders_at(radii[[0, -1]], quantity)
        )
        rows = np.cumsum(fresh) - 1
        fields = mode_sums(
            points, rows, value, excess, loops.axes, self._drive_parts, sphere.omega_mu
        )
        if region == len(sphere.layers):
            self.add_vacuum_fields(fields, points)
        return fields

    def add_vacuum_fields(self, fields: Complex, points: Real, which: slice = slice(None)) -> None:
        """Add the loops' own fields, by quadrature: their series diverges at the wires' radius."""
        on_wire = add_vacuum_fields(
            fields,
            points,
            self.array.positions[which],
            self.loops.axes[which],
            self.loops.radius[which],
            self.sphere.wavenumbers[-1].real,
            self.sphere.omega_mu,
            self.tolerance,
        )
        if on_wire >= 0:
            raise InputError(
                f"the point {points[on_wire].tolist()} lies on a loop's wire, where the field is"
                " infinite"
            )

    def _most_orders(self) -> int:
        """Enough for the surface, where terms fall slowest: no slower than n² (R/b)ⁿ."""
        vacuum_size = self.sphere.wavenumbers[-1].real * self.distances.max()
        if vacuum_size > LARGEST_SIZE:
            raise InputError(f"a loop must be within {LARGEST_SIZE / math.tau:.0f} wavelengths")
        decay = math.log(self.distances.min() / self.sphere.radius)
        tail = gammainccinv(3, self.tolerance * min(decay, 1) / 10)
        if tail > MOST_ORDERS * decay:
            raise InputError(
                f"a standoff of {self.loops.standoff.min():g} m needs over {MOST_ORDERS} orders"
                f" for a tolerance of {self.tolerance:g}: raise one or the other"
            )
        return math.ceil(tail / decay + 1.5 * max(self.sphere.size, vacuum_size)) + 10

    def _sources(self) -> Complex:
        """A ring of 1 A at the polar angle α, by order: −jωμ sin²α Pₙ′(cos α) / 2n(n+1)."""
        order = np.arange(1, self.orders + 1)[:, None]
        sine = self.loops.radius / self.distances
        slopes = legendre_p_all(self.orders, np.sqrt(1 - sine**2), diff_n=1)[1, 1:]
        return -0.5j * self.sphere.omega_mu * sine**2 * slopes / (order * (order + 1))


def _weighted(
    head: HeadArray, currents: ArrayLike, points: ArrayLike, quantity: Quantity
) -> Fields:
    currents, points = as_weights(currents, len(head)), as_points(points)
    flat = points.reshape(-1, 3)
    fields = np.empty((2, *flat.shape), dtype=complex)
    for band, values in head.bands(flat, quantity):
        fields[:, band] = (values.reshape(-1, len(head)) @ currents).reshape(2, -1, 3)
    return Fields(*fields.reshape(2, *points.shape))


class _OneField(Propagation):
    """E or H of a `HeadArray`."""

    def __init__(self, head: HeadArray, quantity: Quantity) -> None:
        self._head, self._quantity = head, quantity
        self._index = Fields._fields.index(quantity)

    @property
    def elements(self) -> int:
        return len(self._head)

    @property
    def components(self) -> int:
        return 3

    def transfer(self, points: Real) -> Complex:
        points = as_points(points).reshape(-1, 3)
        transfer = np.empty((len(points), 3, self.elements), dtype=complex)
        for band, values in self._head.bands(points, self._quantity):
            transfer[band] = values[self._index]
        return transfer

    def field(self, weights: ArrayLike, points: ArrayLike) -> Complex:
        return _weighted(self._head, weights, points, self._quantity)[self._index]
