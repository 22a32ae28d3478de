"""Where the power goes: the impedance matrix, absorption, radiation and the interfaces.

Each power is a Hermitian form ½ Iᴴ R I of the loop currents, so that R is a resistance matrix.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.special import hankel1e, hankel2e

from pyrf.errors import InputError
from pyrf.solvers.head.model import MOST_ORDERS, HeadArray
from pyrf.solvers.head.riccati import regular
from pyrf.solvers.head.series import legendre_series
from pyrf.solvers.head.sphere import LayeredSphere, Modes
from pyrf.solvers.values import Complex, Real, as_weights
from pyrf.solvers.wires import internal_impedance

if TYPE_CHECKING:
    import skrf


class PowerBudget(NamedTuple):
    """Mean powers in watts: `absorbed` by each layer from the inside out, and `radiated`."""

    absorbed: Real
    radiated: float


class Interfaces(NamedTuple):
    """Tangential E at each interface over that of the wave that arrives there from outside.

    Both are shaped (interfaces, orders), from the inside out and from order 1.
    """

    reflection: Complex
    transmission: Complex


def power_budget(head: HeadArray, currents: ArrayLike) -> PowerBudget:
    """The power that currents in amperes leave in each layer, and radiate."""
    currents = as_weights(currents, len(head))
    inflows = [power_of(inflow(head, radius), currents) for radius in head.sphere.radii]
    lossy = [layer.sigma > 0 for layer in head.sphere.layers]
    absorbed = np.where(lossy, np.diff(inflows, prepend=0.0), 0.0).clip(min=0)
    return PowerBudget(absorbed, power_of(radiation(head), currents))


def inflow(head: HeadArray, radius: float) -> Complex:
    """The resistance matrix of Poynting's flux into a shell of the sphere: all that is within."""
    sphere = head.sphere
    value, excess = head.modes.radial(int(sphere.region(radius)), np.array([radius]), head.orders)
    flux = (value.conj() * excess).imag[0] * radius**3 / sphere.omega_mu
    return _pair_sum(head, flux, head.drive.conj(), head.drive)


def radiation(head: HeadArray, scattering: bool = True) -> Complex:
    """The resistance matrix of the far field. Without `scattering`, that of the loops alone."""
    sphere, order = head.sphere, np.arange(1, head.orders + 1)[:, None]
    wavenumber = sphere.wavenumbers[-1]
    standing = regular(wavenumber * head.distances, head.orders)[:, 1:].T
    # Far away ξ̃ₙ(kr)/rⁿ tends to (jk)ⁿ exp(−jkr) / (2n−1)!!.
    far = np.cumprod(wavenumber * head.distances / (2 * order - 1), axis=0)
    far *= head.sources * head.distances * standing
    if scattering:
        spreading = np.cumprod(wavenumber * sphere.radius / (2 * order - 1), axis=0)
        far += head.drive * head.modes.reflection[-1][:, None] * spreading
    return _pair_sum(head, wavenumber / sphere.omega_mu, far.conj(), far)


def reaction(head: HeadArray) -> Complex:
    """What the sphere adds to the impedance matrix: −∮ E_scattered · dl, with no wire model."""
    sphere, order = head.sphere, np.arange(1, head.orders + 1)
    weights = (2 * order + 1) * head.modes.reflection[-1] / (1j * sphere.omega_mu * sphere.radius)
    return _pair_sum(head, weights, head.drive, head.drive)


def loop_impedances(head: HeadArray) -> Complex:
    """The loops' open-circuit impedances in ohms, symmetric and shaped (loops, loops).

    It is their impedance in a vacuum plus the sphere's reaction. A filament's own reactance is
    infinite, so that one term is a thin wire's.
    """
    _require_clearance(head)
    vacuum = radiation(head, scattering=False).real + 1j * _vacuum_reactance(head)
    impedance = vacuum + reaction(head) + np.diag(wire_impedance(head))
    return (impedance + impedance.T) / 2


def loop_network(heads: Sequence[HeadArray], reference: float = 50.0) -> "skrf.Network":
    """The same loops at rising frequencies, one `HeadArray` each, with a port for each loop."""
    import skrf

    frequencies = [head.sphere.frequency for head in heads]
    if len({len(head) for head in heads}) != 1 or (np.diff(frequencies) <= 0).any():
        raise InputError("a network needs the same number of loops at each of rising frequencies")
    impedances = np.array([loop_impedances(head) for head in heads])
    band = skrf.Frequency.from_f(frequencies, unit="Hz")
    return skrf.Network(frequency=band, z=impedances, z0=reference, name="loops")


def interfaces(sphere: LayeredSphere, orders: int = 1) -> Interfaces:
    """Reflection and transmission at each interface, with everything inside it in place.

    Just outside an interface, each order splits into an ingoing and an outgoing Hankel wave. On a
    large, lossy sphere the result is Fresnel's. An order above |k|r does not travel, and is
    reflected almost wholly.
    """
    if orders not in range(1, MOST_ORDERS + 1):
        raise InputError(f"orders must be a whole number from 1 to {MOST_ORDERS}, not {orders}")
    modes, order = Modes(sphere, orders), np.arange(1, orders + 1)
    transmission = np.empty((len(sphere.layers), orders), dtype=complex)
    for layer, radius in enumerate(sphere.radii):
        value, excess = modes.radial(layer, np.array([radius]), orders)
        z = sphere.wavenumbers[layer + 1] * radius
        # Each wave's excess over its value is −z hₙ₊₁/hₙ, and the Wronskian gives their difference.
        with np.errstate(all="ignore"):
            arriving, leaving = hankel1e(order + 0.5, z), hankel2e(order + 0.5, z)
            mismatch = excess[0] / value[0] + z * hankel2e(order + 1.5, z) / leaving
            transmission[layer] = 4j / (math.pi * arriving * leaving * mismatch)
    transmission[~np.isfinite(transmission)] = 0  # so far below cut-off that hₙ overflows
    return Interfaces(transmission - 1, transmission)


def power_of(resistance: Complex, currents: Complex) -> float:
    """½ Re Iᴴ R I."""
    return float((currents.conj() @ resistance @ currents).real) / 2


def _pair_sum(head: HeadArray, weights: ArrayLike, first: Complex, second: Complex) -> Complex:
    """Σₙ weightsₙ firstₙᵢ secondₙⱼ ∫ Xₙᵢ·Xₙⱼ dΩ, where Xₙᵢ is order n's E about the axis of loop i.

    By the addition theorem the integral is 4π n(n+1)/(2n+1) · Pₙ(âᵢ·âⱼ).
    """
    order, axes = np.arange(1, head.orders + 1), head.loops.axes
    coefficients = (
        np.asarray(weights, complex) * 4 * math.pi * order * (order + 1) / (2 * order + 1)
    )
    cosines = axes @ axes.T
    np.fill_diagonal(cosines, 1.0)
    return legendre_series(coefficients, first.copy(), second.copy(), cosines)


def _wire_gaps(head: HeadArray) -> Real:
    """The least distance between each two filaments, shaped (loops, loops); infinite for one."""
    axes, distances = head.loops.axes, head.distances
    apart = np.arccos(np.clip(axes @ axes.T, -1, 1))
    half = np.arcsin(head.loops.radius / distances)
    beside, within = apart - (half[:, None] + half), np.abs(half[:, None] - half) - apart
    angle = np.maximum(np.maximum(beside, within), 0)
    chord = 2 * np.sqrt(np.outer(distances, distances)) * np.sin(angle / 2)
    gaps = np.hypot(distances[:, None] - distances, chord)
    np.fill_diagonal(gaps, np.inf)
    return gaps


def _require_clearance(head: HeadArray) -> None:
    loops, gaps = head.loops, _wire_gaps(head)
    if loops.wire_radius > min(loops.standoff.min(), loops.radius.min() / 4):
        raise InputError(
            f"a wire_radius of {loops.wire_radius:g} m is not thin: it must be at most the standoff"
            " and a quarter of the loop's radius"
        )
    if gaps.min() < 2 * loops.wire_radius:
        first, second = sorted(np.unravel_index(gaps.argmin(), gaps.shape))
        raise InputError(
            f"the wires of loops {first + 1} and {second + 1} touch: make the loops smaller, move"
            " them apart or give them different standoffs"
        )


def _vacuum_reactance(head: HeadArray) -> Real:
    """Im of −∮ Eⱼ · dlᵢ between loops, and the thin wire's own reactance on the diagonal."""
    loops, wavenumber = head.loops, head.sphere.wavenumbers[-1].real
    reactance = np.diag([_self_reactance(head, radius) for radius in loops.radius])
    digits = 5 - math.log(head.tolerance)
    for loop, gap in enumerate(_wire_gaps(head).min(axis=1)[1:], start=1):
        radius = loops.radius[loop]
        count = math.ceil(digits / math.log1p(gap / radius) + 2 * wavenumber * radius) + 8
        points = head.wires(count)[loop]
        steps = np.cross(loops.axes[loop], points) * math.tau / count
        fields = np.zeros((2, count, 3, loop), dtype=complex)
        head.add_vacuum_fields(fields, points, slice(loop))
        mutual = -np.einsum("pc,pcl->l", steps, fields[0].imag)
        reactance[loop, :loop] = reactance[:loop, loop] = mutual
    return reactance


def _self_reactance(head: HeadArray, radius: float) -> float:
    """ωμa² ∫ cos p cos(kD)/D dp from 0 to π, with D measured to the surface of the wire."""
    wavenumber, wire = head.sphere.wavenumbers[-1].real, head.loops.wire_radius

    def integrand(angle: float) -> float:
        distance = math.hypot(2 * radius * math.sin(angle / 2), wire)
        return math.cos(angle) * math.cos(wavenumber * distance) * radius / distance

    integral = quad(integrand, 0, math.pi, epsabs=1e-11, epsrel=1e-11, limit=500)[0]
    return head.sphere.omega_mu * radius * integral


def wire_impedance(head: HeadArray) -> Complex:
    """The internal impedance of each round wire, skin effect included."""
    loops = head.loops
    if loops.wire_sigma is None:
        return np.zeros(len(loops), dtype=complex)
    per_metre = internal_impedance(head.sphere.omega_mu, loops.wire_radius, loops.wire_sigma)
    return math.tau * loops.radius * per_metre
