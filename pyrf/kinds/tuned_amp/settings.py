"""µ at every setting of the gain control, and at both ends of the bank."""

from dataclasses import dataclass

import numpy as np

from pyrf.designs.tuned_amp import TunedAmp
from pyrf.instruments.bench import wiring
from pyrf.kinds.tuned_amp import bench
from pyrf.lab.study import Lab
from pyrf.units import format_quantity

_CONTROLS = 7
_HIGHEST = 2e11


@dataclass(frozen=True)
class LeastMu:
    value: float
    frequency: float
    control: float
    code: int | None

    def __str__(self) -> str:
        where = f"{format_quantity(self.frequency, 'Hz', 3)}, with control at {self.control:.3g} V"
        return where if self.code is None else f"{where} and the code {self.code}"


def least_mu(design: TunedAmp, lab: Lab) -> LeastMu:
    controls, bank = [0.0, *bench.control_voltages(design, _CONTROLS)], design.sized.bank
    # With its switches open the bank has the least loss.
    settings = [(control, 0 if bank else None) for control in controls]
    settings += [(design.supply, 2**bank.bits - 1)] if bank else []
    held = [{"control": volts, **bench.trim_levels(design, code or 0)} for volts, code in settings]
    sweeps = (
        wiring.log_sweep(design.frequency / 100, max(_HIGHEST, 10 * design.frequency), 10),
        wiring.linear_sweep(*bench.span(design), 61),
    )
    frequency, mu = bench.fixture(design).mu_at(held, sweeps, lab)
    setting, point = np.unravel_index(mu.argmin(), mu.shape)
    return LeastMu(float(mu.min()), float(frequency[point]), *settings[setting])
