"""A uniform medium, and the wave that it carries at one frequency."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from scipy.constants import mu_0, speed_of_light

from pyrf.solvers.values import require_non_negative, require_positive


class Wave(NamedTuple):
    """A medium at one frequency. A wave travels as exp(−jkr), so loss makes Im k negative."""

    wavenumber: complex
    impedance: complex
    """E over H, in ohms. Only electromagnetic elements use it."""

    @property
    def wavelength(self) -> float:
        return math.tau / self.wavenumber.real


@dataclass(frozen=True)
class Medium:
    """A uniform, non-magnetic medium; a vacuum by default.

    `speed` is that of a wave without loss, in m/s. Loss is an `attenuation` in Np/m at every
    frequency, a conductivity `sigma` in S/m, or both.

    >>> Medium(speed=1500).wave(1e6).wavelength
    0.0015
    """

    speed: float = speed_of_light
    attenuation: float = 0.0
    sigma: float = 0.0

    def __post_init__(self) -> None:
        require_positive(speed=self.speed)
        require_non_negative(attenuation=self.attenuation, sigma=self.sigma)

    @classmethod
    def dielectric(cls, eps_r: float, sigma: float = 0.0) -> Self:
        """The medium of a relative permittivity and a conductivity in S/m."""
        require_positive(eps_r=eps_r)
        return cls(speed_of_light / math.sqrt(eps_r), sigma=sigma)

    def wave(self, frequency: float) -> Wave:
        """The wave at a frequency in Hz: k = √(ω²/c² − jωμσ) − jα, and η = ωμ/k."""
        require_positive(frequency=frequency)
        omega = math.tau * frequency
        loss_tangent = mu_0 * self.sigma * self.speed**2 / omega
        wavenumber = omega / self.speed * cmath.sqrt(1 - 1j * loss_tangent) - 1j * self.attenuation
        return Wave(wavenumber, omega * mu_0 / wavenumber)
