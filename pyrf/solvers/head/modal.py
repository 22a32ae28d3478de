"""The array and its targets in the core's TE modes: Safar's orthogonality technique (3.3.2).

The modes are E = jₗ(kr) · ∇Yₗₘ × r / √(l(l+1)), for l from 1 and m from −l to l. The thesis's
equations 3.62 and 3.63 are repaired here: they lose their factor sin θ₀, which is zero at the
pole; the radial factor is the conjugate of the mode's own; and the radial field is kept.
"""

import math

import numpy as np
from scipy.special import sph_harm_y_all

from pyrf.errors import InputError
from pyrf.solvers.head.foci import Foci, share_equally, spherical_angles
from pyrf.solvers.head.model import HeadArray
from pyrf.solvers.head.peaks import polar
from pyrf.solvers.values import Complex, Real

MOST_MATCHED_ORDERS = 80


class ModeMatching:
    """Currents I = F⁺ Ξ whose modes come nearest to a point focus's, up to order `orders`.

    The default is every order that travels in the core, |k|r, and at least the thesis's seven.
    `excitation` is F, shaped (modes, loops), and `matrix` its pseudo-inverse.
    """

    def __init__(self, head: HeadArray, orders: int | None = None) -> None:
        sphere = head.sphere
        if orders is None:
            orders = max(7, math.ceil(abs(sphere.wavenumbers[0]) * sphere.radii[0]))
        if not 1 <= orders <= min(MOST_MATCHED_ORDERS, head.orders):
            most = min(MOST_MATCHED_ORDERS, head.orders)
            raise InputError(f"mode matching takes 1 to {most} orders here, not {orders}")
        self.head, self.orders = head, orders
        order = np.arange(1, orders + 1)
        self._order = np.repeat(order, 2 * order + 1)
        self._index = np.concatenate([np.arange(-n, n + 1) for n in order])
        # The size, in the modes above, of the wave that unit drive sets up in the core.
        with np.errstate(over="ignore"):
            growth = np.cumprod((2 * order + 1) / abs(sphere.wavenumbers[0] * sphere.radius))
        sizes = np.abs(head.modes.amplitude[0, :orders]) * growth * np.sqrt(order * (order + 1))
        if not sizes.max() < 1e100 * sizes.min():
            raise InputError(f"{orders} orders are too many to match at so low a frequency")
        self._sizes = (sizes / sizes.max())[self._order - 1]
        # The addition theorem spreads each loop's one mode of an order over every m.
        spread = 4 * math.pi / (2 * self._order + 1) * self._harmonics(head.loops.axes)[1].conj()
        self.excitation: Complex = (self._sizes * spread).T * head.drive[self._order - 1]
        self.matrix: Complex = np.linalg.pinv(self.excitation)

    def currents(self, foci: Foci) -> Complex:
        """The matched currents, scaled for 1 A/m or 1 V/m at every focus."""
        return self.combine(foci, self.matrix @ self.coefficients(foci).T)

    def combine(self, foci: Foci, beams: Complex) -> Complex:
        """The currents that serve all the foci equally, from `beams` shaped (loops, foci)."""
        cost = self.excitation.conj().T @ self.excitation
        return share_equally(foci.steering(self.head), beams, cost)

    def coefficients(self, foci: Foci) -> Complex:
        """Ξ, shaped (foci, modes): the conjugate of each mode's wanted component at each target."""
        points, polarisations = foci.points, foci.polarisations
        radii, units = polar(points)
        regions = self.head.sphere.region(radii[:, 0])
        if (regions == len(self.head.sphere.layers)).any():
            raise InputError("a target must lie inside the sphere")
        waves = np.empty((2, len(points), self.orders), dtype=complex)
        for region in np.unique(regions).tolist():
            within = regions == region
            waves[:, within] = self.head.modes.radial(region, radii[within, 0], self.orders)
        value, excess = waves[:, :, self._order - 1]
        order, (lower, harmonic, higher) = self._order, self._harmonics(units)
        # r × ∇Y from the ladder operators, which have nothing singular at the poles.
        raised = np.sqrt((order - self._index) * (order + self._index + 1)) * higher
        lowered = np.sqrt((order + self._index) * (order - self._index + 1)) * lower
        swirl = 1j * np.stack(
            [(raised + lowered) / 2, (raised - lowered) / 2j, self._index * harmonic]
        )
        if foci.quantity == "E":
            fields = -radii * value * np.einsum("cpm,pc->pm", swirl, polarisations)
        else:
            gradient = np.einsum("cpm,pc->pm", swirl, np.cross(units, polarisations))
            radial = order * (order + 1) * harmonic * (units * polarisations).sum(1, keepdims=True)
            fields = value * radial + ((order + 1) * value + excess) * gradient
            fields *= 1j / self.head.sphere.omega_mu
        return fields.conj() / self._sizes

    def _harmonics(self, units: Real) -> Complex:
        """Yₗₘ for m − 1, m and m + 1, shaped (3, directions, modes)."""
        table = sph_harm_y_all(self.orders, self.orders + 1, *spherical_angles(units))
        return np.stack([table[self._order, self._index + shift].T for shift in (-1, 0, 1)])
