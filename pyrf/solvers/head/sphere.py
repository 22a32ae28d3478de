"""Concentric lossy layers in a vacuum, and the radial part of their TE modes.

A mode of order n about the z axis has E = φ̂ · u(r)/r · Pₙ¹(cos θ). With μ₀ everywhere, u and u′
are continuous. In the region that starts at radius ρ, in a sphere of radius R,

    u = Aₙ [ (r/R)ⁿ⁺¹ ψ̃ₙ(kr) + Γₙ (ρ/R)ⁿ⁺¹ (ρ/r)ⁿ ξ̃ₙ(kr) ].

Γ is zero in the core and A is one outside, so u is the answer to an incident wave of unit size.
The *excess* t = r u′ − (n+1) u stands in for u′: it is what the static solution lacks, and so it
keeps its digits at low frequency, where u′ itself would lose them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.constants import mu_0

from pyrf.errors import InputError
from pyrf.solvers.arrays import Medium
from pyrf.solvers.head.riccati import outgoing, regular
from pyrf.solvers.head.tissues import Tissue
from pyrf.solvers.values import Complex, Real, require_non_negative, require_positive

# The largest |k|r: beyond it, a good conductor's exp(2|Im k|r) leaves the range of a float.
LARGEST_SIZE = 300


@dataclass(frozen=True)
class Layer:
    """A shell out to `radius` in metres, with `sigma` in S/m and `density` in kg/m³."""

    radius: float
    eps_r: float
    sigma: float
    density: float = 1000.0

    def __post_init__(self) -> None:
        require_positive(radius=self.radius, eps_r=self.eps_r, density=self.density)
        require_non_negative(sigma=self.sigma)

    @classmethod
    def of(cls, tissue: Tissue, radius: float, frequency: float) -> Self:
        """A layer of a tissue, as it is at one frequency."""
        return cls(radius, *tissue.at(frequency), tissue.density)


class LayeredSphere:
    """Layers from the inside out, about the origin, at one frequency.

    *Regions* count the layers from 0, and the vacuum outside comes last.
    """

    def __init__(self, layers: Sequence[Layer], frequency: float) -> None:
        self.layers, self.frequency = tuple(layers), frequency
        self.radii: Real = np.array([layer.radius for layer in layers])
        if not len(layers) or (np.diff(self.radii) <= 0).any():
            raise InputError("layers go from the inside out: each radius must exceed the last")
        media = [Medium.dielectric(layer.eps_r, layer.sigma) for layer in layers] + [Medium()]
        self.wavenumbers: Complex = np.array([each.wave(frequency).wavenumber for each in media])
        self.omega_mu = math.tau * frequency * mu_0
        self.radius = float(self.radii[-1])
        self.size = float((np.abs(self.wavenumbers[:-1]) * self.radii).max())
        if self.size > LARGEST_SIZE:
            raise InputError(
                f"at {frequency:g} Hz the sphere's electrical size |k|r is {self.size:.3g}, and the"
                f" limit is {LARGEST_SIZE}: lower the frequency, a radius or a conductivity"
            )

    def wavelength(self, radius: float) -> float:
        """The shortest 2π/|k| of the layers that lie at or within a radius."""
        return math.tau / float(np.abs(self.wavenumbers[: self.region(radius) + 1]).max())

    def region(self, radii: ArrayLike) -> NDArray[np.intp]:
        """The region of each radius. An interface belongs to the layer inside it."""
        return np.searchsorted(self.radii * (1 + 1e-14), radii)


class Modes:
    """A sphere solved for orders 1 to `orders`. The solution serves every loop and every point.

    `amplitude` (A) and `reflection` (Γ) are shaped (regions, orders).
    """

    def __init__(self, sphere: LayeredSphere, orders: int) -> None:
        self.sphere, self.orders = sphere, orders
        regions = len(sphere.wavenumbers)
        self.amplitude = np.ones((regions, orders), dtype=complex)
        self.reflection = np.zeros((regions, orders), dtype=complex)
        order = np.arange(1, orders + 1)
        for region, radius in enumerate(sphere.radii):
            inside, outside = sphere.wavenumbers[region : region + 2] * radius
            value, excess = _regular_wave(np.array([inside]), orders)
            if region:
                ratio = sphere.radii[region - 1] / radius
                echo, echo_excess = _outgoing_wave(np.array([inside]), np.array([ratio]), orders)
                share = self.reflection[region] * ratio ** (order + 1)
                value, excess = value + share * echo, excess + share * echo_excess
            # Split (u, t) into the two waves of the next region; their Wronskian is −(2n+1).
            standing, standing_excess = _regular_wave(np.array([outside]), orders)
            leaving, leaving_excess = _outgoing_wave(np.array([outside]), np.ones(1), orders)
            incident = (excess * leaving - value * leaving_excess)[0]
            self.reflection[region + 1] = (value * standing_excess - excess * standing) / incident
            self.amplitude[: region + 1] *= (2 * order + 1) / incident

    def radial(self, region: int, radii: Real, orders: int) -> tuple[Complex, Complex]:
        """u/r² and t/r² at radii of one region, each shaped (radii, orders).

        Both are finite at the centre. Outside the sphere they are the scattered wave alone.
        """
        sphere, order = self.sphere, np.arange(1, orders + 1)
        arguments = sphere.wavenumbers[region] * radii
        waves = np.zeros((2, len(radii), orders), dtype=complex)
        if region < len(sphere.layers):
            growth = (radii[:, None] / sphere.radius) ** (order - 1) / sphere.radius**2
            waves += growth * _regular_wave(arguments, orders)
        if region:
            start = sphere.radii[region - 1]
            share = self.reflection[region, :orders] * (start / sphere.radius) ** (order + 1)
            waves += share / radii[:, None] ** 2 * _outgoing_wave(arguments, start / radii, orders)
        value, excess = waves * self.amplitude[region, :orders]
        return value, excess


def _regular_wave(arguments: Complex, orders: int) -> Complex:
    """ψ̃ₙ and its excess, shaped (2, arguments, orders)."""
    values, order = regular(arguments, orders + 1), np.arange(1, orders + 1)
    return np.stack([values[:, 1:-1], values[:, 2:] * (arguments[:, None] ** 2 / -(2 * order + 3))])


def _outgoing_wave(arguments: Complex, ratios: Real, orders: int) -> Complex:
    """ratioⁿ ξ̃ₙ and its excess, shaped (2, arguments, orders)."""
    values, order = outgoing(arguments, ratios, orders + 1), np.arange(1, orders + 1)
    return np.stack([values[:, 1:-1], values[:, 2:] * (-(2 * order + 1) / ratios[:, None])])
