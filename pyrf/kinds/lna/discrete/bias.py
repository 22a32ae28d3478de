"""The bias of a discrete transistor: a stiff divider at its gate, and a resistor in its source.

Voltages are an n-type's. A p-type has the same circuit between exchanged rails.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pyrf.circuits.block import Bench
from pyrf.circuits.device import Discrete
from pyrf.designs.lna import Lna
from pyrf.designs.process import TransistorDesign
from pyrf.errors import InputError, SimulatorError
from pyrf.kinds.lna.discrete.transistor import TIGHT
from pyrf.lab.study import Lab
from pyrf.netlist.objects import number
from pyrf.solvers.values import Real
from pyrf.units import format_quantity, round_to_digits

LEAST_LEVERAGE = 3.0
"""gm/gds, below which a transistor is in triode, or a bipolar one in saturation."""

_GOOD_LEVERAGE = 12.0
_USUAL_SHARES = {1: 0.55, 2: 0.33}  # of the supply, across each of so many transistors
_OF_BREAKDOWN = 0.7
_FEED_DROP, _DIVIDER_DROP = 0.08, 0.06  # by the base's current, against the emitter's voltage
_FEED_OHMS, _DIVIDER_OHMS = 1e5, 2e4  # the most, where the gate draws next to nothing
_OF_IDSS = 0.7
_POINTS = 40


@dataclass(frozen=True)
class Bias:
    """Where the transistor is to sit."""

    supply: float
    current: float
    gate_current: float
    vgs: float
    vds: float
    source: float
    """Volts, across Re."""
    count: int
    """Of transistors: two make a cascode."""

    def voltages(self, is_n_type: bool) -> Real:
        """Of gate, drain and source."""
        own = self.source + np.array([self.vgs, self.vds, 0])
        return own if is_n_type else self.supply - own

    @property
    def drain_ohms(self) -> float:
        """In all, between the drain and its rail."""
        return (self.supply - self.source - self.count * self.vds) / self.current

    @property
    def most_gate_ohms(self) -> float:
        """Between the gate and the divider. With more, the current would follow beta."""
        return self._ohms_for(_FEED_DROP, _FEED_OHMS)

    def resistors(self, gate_ohms: float, source_ohms: float) -> dict[str, float]:
        """Re and the dividers, beside what else lies in the gate's and the source's paths."""
        whole = self.source / (self.current + self.count * self.gate_current)
        found = {"Re": max(whole - source_ohms, whole / 2)}
        found |= self._divider("R1", "R2", self.source + self.gate_current * gate_ohms)
        return found | (self._divider("R3", "R4", self.source + self.vds) if self.count > 1 else {})

    def _divider(self, upper: str, lower: str, source: float) -> dict[str, float]:
        """A JFET's gate may rest at the rail, and need no upper resistor."""
        inner = self._ohms_for(_DIVIDER_DROP, _DIVIDER_OHMS)
        share = (source + self.vgs + self.gate_current * inner) / self.supply
        return (
            {upper: inner / share, lower: inner / (1 - share)} if share > 2e-3 else {lower: inner}
        )

    def _ohms_for(self, drop: float, most: float) -> float:
        return most / max(1, most * self.gate_current / (drop * self.source))


def choose_bias(design: Lna, part: Discrete, count: int, lab: Lab) -> Bias:
    """At the design's current. Half the supply lies across the transistor, if it needs no more."""
    current = _current(design, part, lab)

    def within(supply: float) -> Bias | None:
        return _within(supply, current, count, design, part, lab)

    if (bias := within(design.supply)) is not None:
        return bias
    advice = "raise it, or lower current"
    with suppress(SimulatorError):
        supplies = (round_to_digits(design.supply * x, 2) for x in (1.3, 1.7, 2, 3, 4, 8))
        if enough := next(filter(within, supplies), None):
            advice = f"{format_quantity(enough, 'V')} would do"
    held = f" and {format_quantity(design.device_voltage, 'V')}" if design.device_voltage else ""
    name = "a cascode of " * (count > 1) + part.name
    raise InputError(
        f"supply: {format_quantity(design.supply, 'V')} leaves {name} no room to amplify at "
        f"{format_quantity(current, 'A', 3)}{held}, with a resistor to hold that current; {advice}"
    )


def _current(design: Lna, part: Discrete, lab: Lab) -> float:
    """A JFET carries no more than its Idss."""
    if not part.kind.endswith("jf"):
        return design.current
    bench, sign = _bench(design, part)
    bench.source("Vgate", "gate", 0)
    bench.source("Vsource", "source", 0)
    bench.source("Vdrain", "drain", sign * max(design.supply, 8))
    most = abs(float(lab.probe(bench.deck(".op"), "the bias")["op"]["i(vdrain)"][0]))
    if most < 1e-5:  # an enhancement part
        return design.current
    if not design.is_changed("current"):
        return min(design.current, _OF_IDSS * most)
    if design.current > most:
        raise InputError(
            f"current: {part.name} carries at most its Idss of {format_quantity(most, 'A', 3)}"
        )
    return design.current


def _within(
    supply: float, current: float, count: int, design: Lna, part: Discrete, lab: Lab
) -> Bias | None:
    rating = part.ratings.get("breakdown")
    highest = min(0.9 * supply / count, _OF_BREAKDOWN * rating.value if rating else np.inf)
    wanted = design.device_voltage or min(_USUAL_SHARES[count] * supply, highest)
    step = wanted / _POINTS
    steps = 0 if design.device_voltage else int((highest - wanted) / step + 1e-6)
    lowest = _POINTS - 1 if design.device_voltage else _POINTS // 2
    vds = step * np.arange(_POINTS + steps, lowest - 1, -1)
    vgs, gate_current = _curve(design, part, current, supply, vds, lab)
    leverage = 1 / np.maximum(np.abs(np.gradient(vgs, vds)), 1e-9)

    usual = np.minimum(0.8 * (supply - count * vds), max(2.0, supply / 4))
    under_the_gate = (0.97 * supply - vgs - (count - 1) * vds) / (
        1 + part.is_bipolar * (_FEED_DROP + _DIVIDER_DROP)
    )
    source = np.maximum(np.minimum(usual, under_the_gate), -vgs)
    fits = (
        (source > 0.03 * supply)
        & (source + count * vds < 0.985 * supply)
        & (leverage > LEAST_LEVERAGE)
    )
    fits &= (gate_current < current / 3) & (vds == vds[0] if design.device_voltage else True)
    if not fits.any():
        return None
    shortfall = np.maximum(np.log(_GOOD_LEVERAGE / leverage), 0)
    at = np.where(fits, shortfall + np.abs(vds - wanted) / supply, np.inf).argmin()
    drawn, gate, drain, held = (float(each[at]) for each in (gate_current, vgs, vds, source))
    return Bias(supply, current, drawn, gate, drain, held, count)


def _curve(
    design: Lna, part: Discrete, current: float, supply: float, vds: Real, lab: Lab
) -> tuple[Real, Real]:
    """The gate's voltage and current that give the drain's current, at evenly falling `vds`."""
    bench, sign = _bench(design, part)
    step = vds[1] - vds[0]
    bench.source("Vgate", "gate", sign * supply)
    cards = [
        # The sink gives up where the gate would need far more than the supply.
        f"Bsink source 0 i={number(sign * current)}*tanh(5*({sign}*v(source)+{supply + 3}))",
        "Rsink source 0 1e9",
        "Efollow below 0 source 0 1",
        f"Vdrain drain below {number(sign * vds[0])}",
        f".dc Vdrain {' '.join(number(sign * x) for x in (vds[0], vds[-1] + step / 2, step))}",
    ]
    dc = lab.probe(bench.deck(TIGHT, *cards), "the bias")["dc"]
    gate_current, drain_current = (np.abs(dc[f"i(v{pin})"]) for pin in ("gate", "drain"))
    # The sink takes the gate's current too, for which a bipolar transistor needs a little more.
    ratio = current / np.maximum(drain_current, current / 10)
    return supply - sign * dc["source"] + 0.027 * np.log(ratio), gate_current * ratio


def _bench(design: Lna, part: Discrete) -> tuple[Bench, int]:
    bench = Bench(
        "The transistor's bias", TransistorDesign(kind="lna", temperature=design.temperature)
    )
    part.place(bench, "1", "drain", "gate", "source", design.temperature)
    return bench, 1 if part.is_n_type else -1
