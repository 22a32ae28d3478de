"""Two coupled coils at one frequency."""

import math
from dataclasses import dataclass

from pyrf.solvers.values import require_non_negative, require_positive


@dataclass(frozen=True)
class CoilPair:
    """The two-port whose impedance matrix is [[primary, jωM], [jωM, secondary]].

    A `load` is the whole impedance across the secondary's ends, with any tuning capacitor.

    >>> pair = CoilPair(1 + 100j, 1 + 100j, mutual_reactance=10)
    >>> round(pair.efficiency(pair.optimum_load), 4), round(pair.max_efficiency, 4)
    (0.819, 0.819)
    """

    primary: complex
    secondary: complex
    mutual_reactance: float

    def __post_init__(self) -> None:
        require_positive(
            primary_resistance=self.primary.real,
            primary_reactance=self.primary.imag,
            secondary_resistance=self.secondary.real,
            secondary_reactance=self.secondary.imag,
        )
        require_non_negative(leakage=1 - self.coupling**2)

    @property
    def coupling(self) -> float:
        """k = M/√(L₁L₂)."""
        return self.mutual_reactance / math.sqrt(self.primary.imag * self.secondary.imag)

    def input_impedance(self, load: complex) -> complex:
        """Z₁ + (ωM)²/(Z₂ + Z_L)."""
        return self.primary + self.mutual_reactance**2 / (self.secondary + load)

    def efficiency(self, load: complex) -> float:
        """The power in the load, over that into the primary."""
        current_gain = abs(self.mutual_reactance / (self.secondary + load))
        return current_gain**2 * load.real / self.input_impedance(load).real

    @property
    def optimum_load(self) -> complex:
        """It tunes the secondary, and has the resistance R₂√(1 + k²Q₁Q₂)."""
        return complex(self.secondary.real * math.sqrt(1 + self._merit), -self.secondary.imag)

    @property
    def max_efficiency(self) -> float:
        """With the optimum load: k²Q₁Q₂/(1 + √(1 + k²Q₁Q₂))²."""
        return self._merit / (1 + math.sqrt(1 + self._merit)) ** 2

    @property
    def _merit(self) -> float:
        return self.mutual_reactance**2 / (self.primary.real * self.secondary.real)
