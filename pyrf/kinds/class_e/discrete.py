"""A discrete transistor on benches of its own: the drive that it needs, and how it switches.

All is read at its pins, so it holds for any model and for any maker's subcircuit.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pyrf.circuits.block import GROUND, Bench
from pyrf.circuits.class_e import add_drive, on_process, part_of
from pyrf.designs.class_e import SHORTEST_DUTY, ClassE
from pyrf.errors import InputError
from pyrf.lab.study import Lab
from pyrf.netlist.objects import number
from pyrf.ngspice.runner import Simulation
from pyrf.solvers.values import Real
from pyrf.units import format_quantity, round_to_digits

# In units of power/supply: the switch's current at its crest, and when it opens.
_CREST, _OPENING = 3.0, 2.2
_LEAKAGE = 0.02  # in the same unit: what a switch that is off may pass
_LOGIC_LEVEL, _STANDARD_LEVEL, _BASE_LEVEL = 5.0, 10.0, 3.0  # volts
_SWEEPING_LEVEL, _REVERSE_LEVEL = (
    2.0,
    1.5,
)  # volts: an RF transistor's base bears about 2 in reverse
_SLOWEST_OPENING = 0.1  # periods
_WORTH_MORE_DRIVE = 1.3  # in on-voltage
_DRIVER_OHMS = 5.0
_FORCED_GAINS = np.geomspace(150, 3, 12)
_OVERDRIVE = 2.0  # of the base current that just saturates
_JUNCTION = 0.8  # volts
_DEEPEST_PINCH_OFF = 12.0  # volts
_PROBE_DUTY, _PROBE_STEPS = 0.3, 500
_LEAST_CAPACITANCE = 1e-15


class PartBench:
    """The `[device]` of a design, at its supply, its current and its temperature."""

    def __init__(self, design: ClassE, lab: Lab) -> None:
        part = part_of(design)
        assert part is not None
        self.design, self.lab, self.part = design, lab, part
        self.current = design.power / design.supply
        if not self.part.is_n_type:
            raise InputError(
                f"device.name: {self.part.name} is a {self.part.kind}, and the stage switches a "
                "positive supply to ground: take its n-type complement"
            )
        rating = self.part.ratings.get("breakdown")
        if rating is not None and design.supply > rating.value:
            raise InputError(
                f"supply: {format_quantity(design.supply, 'V')} is above {rating.origin}, which is "
                f"{format_quantity(rating.value, 'V')}; the drain peaks at 3 to 4 times the supply"
            )

    def chosen_drive(self) -> dict[str, float]:
        """A value for each of the drive's keys that neither the user nor `parts` gives."""
        design = self.design
        keys = "drive", "drive_offset", "drive_resistance"
        height, low, ohms = given = [
            getattr(design.parts, key, None)
            if getattr(design, key) is None
            else getattr(design, key)
            for key in keys
        ]
        if low is None:
            pinch_off = 0.0 if self.part.is_bipolar else self._pinch_off
            low = -(height or round_to_digits(1.5 * pinch_off, 2)) if pinch_off else 0.0
        if height is None and (self.part.is_bipolar or self._pinch_off):
            height = _BASE_LEVEL - low if self.part.is_bipolar else -low or _LOGIC_LEVEL
        if height is None:
            height = self._gate_level() - low
        if ohms is None:
            ohms = self._base_resistance(low + height) if self.part.is_bipolar else _DRIVER_OHMS
        every = dict(zip(keys, (height, low, ohms), strict=True))
        if self.part.is_bipolar and given == [None] * len(keys) and self._lingers(every):
            every = dict(zip(keys, self._sweeping_drive(), strict=True))
        return {key: every[key] for key, stated in zip(keys, given, strict=True) if stated is None}

    def on_resistance(self) -> float:
        """The chord of its curve, which for a bipolar transistor includes the offset."""
        design, high = self.design, self.design.drive_low + self.design.drive_voltage
        drives = [(high, design.drive_ohms), (design.drive_low, design.drive_ohms)]
        volts, (on, off) = self._curves(drives)
        if off[-1] > _LEAKAGE * self.current:
            raise InputError(
                f"device: {self.part.name} passes {format_quantity(off[-1], 'A', 2)} with "
                f"{format_quantity(design.drive_low, 'V')} of drive, and so never opens; "
                + ("check device.pins, or " if self.part.letter == "X" else "")
                + "lower drive_offset"
            )
        if on.max() < _OPENING * self.current:
            raise InputError(
                f"drive: at {self._drive_text()}, {self.part.name} passes "
                f"{format_quantity(max(on.max(), 0), 'A', 2)}, and this power needs about "
                f"{format_quantity(_CREST * self.current, 'A', 2)}; give it more drive, raise the "
                "supply or lower the power"
            )
        return _voltage_at(_OPENING * self.current, volts, on) / (_OPENING * self.current)

    def drain_capacitances(self, swing: float) -> Real:
        """While it is off, at even steps of the drain's voltage."""
        rating = self.part.ratings.get("breakdown")
        highest = min(swing, 0.9 * rating.value if rating else math.inf)
        bench, frequency = self._bench("its capacitance"), self.design.frequency / 10
        bench.source("Vgate", "gate", self.design.drive_low)
        levels = highest * (np.arange(12) + 0.5) / 12
        for index, level in enumerate(levels):
            bench.source(f"V{index}", f"drain{index}", f"dc {number(level)} ac 1")
            self._place(bench, index, f"drain{index}", "gate")
        ac = self._run(bench, f".ac lin 1 {number(frequency)} {number(frequency)}")["ac"]
        currents = np.array([-ac[f"i(v{index})"][0] for index in range(len(levels))])
        capacitances = np.asarray(currents.imag / (math.tau * frequency))
        if capacitances.mean() < _LEAST_CAPACITANCE:
            raise InputError(
                f"device: the model of {self.part.name} has no capacitance at its drain, so it "
                "would work at any frequency; take one that its maker meant for switching"
            )
        return capacitances

    def timing(self) -> tuple[float, float, float]:
        """When it closes and opens after each edge starts, and how long it takes to open.

        They are in periods, with a resistor that draws the stage's current for a load.
        """
        design, bench = self.design, self._bench("how it switches")
        resistance = design.supply / (_OPENING * self.current)
        add_drive(bench, design, _PROBE_DUTY)
        bench.source("Vdd", "vdd", design.supply)
        bench.resistor("Rload", "vdd", "drain", resistance, part=False)
        self._place(bench, 1, "drain", "gate")
        step, stop = (number(share / design.frequency) for share in (1 / _PROBE_STEPS, 3))
        tran = self._run(bench, ".options method=gear", f".tran {step} {stop} 0 {step}")["tran"]
        time = np.arange(_PROBE_STEPS) / _PROBE_STEPS
        drain = np.interp(time + 2, tran.scale * design.frequency, tran["drain"])
        level = (drain - drain.min()) / (design.supply - drain.min())
        lowest = int(level.argmin())
        if level.max() < 0.3 or drain.min() > 0.7 * design.supply:
            raise self._too_slow()
        closing = time[np.argmax(level < level[0] / 2)]
        later = np.roll(level, -lowest)
        opening, open_ = (time[lowest] + time[np.argmax(later > share)] for share in (0.15, 0.29))
        if opening - _PROBE_DUTY - closing > 0.6 - SHORTEST_DUTY:
            raise self._too_slow()
        return float(closing), float(opening - _PROBE_DUTY), float(5 * (open_ - opening))

    def _too_slow(self) -> InputError:
        cure = (
            "raise drive_resistance, so that it saturates less, or make drive_offset negative"
            if self.part.is_bipolar
            else "lower drive_resistance"
        )
        return InputError(
            f"frequency: at {self._drive_text()}, {self.part.name} does not close and open within "
            f"a period of {format_quantity(self.design.frequency, 'Hz')}; {cure}, or take a faster "
            "part"
        )

    def _drive_text(self) -> str:
        high = self.design.drive_low + self.design.drive_voltage
        return f"{format_quantity(high, 'V')} behind {format_quantity(self.design.drive_ohms, 'Ω')}"

    @cached_property
    def _pinch_off(self) -> float:
        """How far below its source the gate must be to stop the current. Zero for most parts."""
        levels = np.r_[0, np.geomspace(0.25, _DEEPEST_PINCH_OFF, 20)]
        bench = self._bench("its pinch-off")
        for index, level in enumerate(levels):
            bench.source(f"Vgate{index}", f"gate{index}", -level)
            bench.source(f"V{index}", f"drain{index}", self.design.supply)
            self._place(bench, index, f"drain{index}", f"gate{index}")
        op = self._run(bench, ".op")["op"]
        currents = np.array([-op[f"i(v{index})"][0] for index in range(len(levels))])
        return float(levels[np.argmax(currents < _LEAKAGE * self.current / 10)])

    def _gate_level(self) -> float:
        """A logic level, unless the part is clearly better at the standard one, and may have it."""
        rating = self.part.ratings.get("max_gate_voltage")
        levels = [
            min(x, rating.value / 1.2 if rating else x) for x in (_LOGIC_LEVEL, _STANDARD_LEVEL)
        ]
        low, high = self._on_voltages([(level, 0.0) for level in levels])
        is_enough = low <= _WORTH_MORE_DRIVE * high and math.isfinite(low)
        return round_to_digits(levels[0] if is_enough else levels[1], 2)

    def _lingers(self, drive: dict[str, float]) -> bool:
        """Whether the base's charge keeps the part on for much of a period after this drive."""
        try:
            _, opening, transition = PartBench(
                self.design.model_copy(update=drive), self.lab
            ).timing()
        except InputError:
            return True
        return opening + transition > _SLOWEST_OPENING

    def _sweeping_drive(self) -> tuple[float, float, float]:
        """The height, low level and resistance that sweep the base's charge in and out.

        A drive that falls to 0 V has only the junction's own voltage to draw it out with.
        """
        rating = self.part.ratings.get("max_gate_voltage")
        low = -round_to_digits(min(_REVERSE_LEVEL, rating.value / 1.5 if rating else math.inf), 2)
        ohms = round_to_digits(self._base_resistance(_SWEEPING_LEVEL) / _OVERDRIVE, 2)
        return round_to_digits(_SWEEPING_LEVEL - low, 3), low, ohms

    def _base_resistance(self, high: float) -> float:
        """For a modest overdrive. Further base current is stored, and delays its opening."""
        ohms = max(high - _JUNCTION, 0.1) * _FORCED_GAINS / (_CREST * self.current)
        volts = self._on_voltages([(high, each) for each in ohms])
        enough = max(_WORTH_MORE_DRIVE * volts.min(), volts.min() + 0.02 * self.design.supply)
        best = np.argmax(volts <= enough) if math.isfinite(enough) else -1
        return round_to_digits(float(ohms[best]) / _OVERDRIVE, 2)

    def _on_voltages(self, drives: Sequence[tuple[float, float]]) -> Real:
        volts, curves = self._curves(drives)
        return np.array([_voltage_at(_CREST * self.current, volts, curve) for curve in curves])

    def _curves(self, drives: Sequence[tuple[float, float]]) -> tuple[Real, Real]:
        """The drain's current up to half the supply, for each voltage behind a resistance."""
        bench, top = self._bench("its curves"), self.design.supply / 2
        bench.source("Vsweep", "sweep", 0)
        for index, (level, ohms) in enumerate(drives):
            bench.source(f"Vgate{index}", f"drive{index}", level)
            bench.resistor(
                f"R{index}", f"drive{index}", f"gate{index}", max(ohms, 1e-3), part=False
            )
            bench.source(f"V{index}", "sweep", 0, f"drain{index}")
            self._place(bench, index, f"drain{index}", f"gate{index}")
        dc = self._run(bench, f".dc Vsweep 0 {number(top)} {number(top / 256)}")["dc"]
        return dc.scale, np.array([dc[f"i(v{index})"] for index in range(len(drives))])

    def _bench(self, subject: str) -> Bench:
        return Bench(f"{self.part.name}: {subject}", on_process(self.design))

    def _place(self, bench: Bench, label: int, drain: str, gate: str) -> None:
        self.part.place(bench, str(label), drain, gate, GROUND, self.design.temperature)

    def _run(self, bench: Bench, *cards: str) -> Simulation:
        return self.lab.probe(bench.deck(*cards), "measuring transistors")


def _voltage_at(current: float, volts: Real, curve: Real) -> float:
    return float(np.interp(current, np.maximum.accumulate(curve), volts, right=math.inf))
