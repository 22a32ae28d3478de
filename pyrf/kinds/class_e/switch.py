"""A transistor as the linear switch of the model, measured in ngspice."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from pyrf.circuits.fingers import WIDEST_FINGER, as_keyed, choose_fingers, gate_resistance
from pyrf.circuits.technology import load_technology
from pyrf.designs.class_e import ClassE
from pyrf.errors import InputError
from pyrf.instruments.devices import Bias, measure_biases
from pyrf.kinds.class_e.discrete import PartBench
from pyrf.lab.study import Lab
from pyrf.units import format_quantity

_WIDTH = 10 * WIDEST_FINGER
_DRAIN_SWING = 3.0  # in supplies: the drain's capacitance is averaged from zero to here
_ON_DROP = 0.1  # in supplies: the drain voltage at which the on-resistance is taken
_LEAST_ON_OFF_RATIO = 1e4


@dataclass(frozen=True)
class Switch:
    """Of a process, the first four hold for one metre of width."""

    on_resistance: float
    drain_capacitance: float
    gate_capacitance: float = 0.0
    gate_resistance: float = 0.0
    closing_level: float = 0.5
    """The fraction of the drive at which a tenth of the full current can flow."""
    delays: tuple[float, float] | None = None
    """Of a discrete part, in periods: from each edge's start to its closing, and to its opening."""
    transition: float = 0.0
    """How long a discrete part takes to open, in periods."""
    bent_capacitance: float = 0.0
    """The most by which a discrete part's charge leaves a straight line, over the drain's swing."""

    @property
    def cutoff(self) -> float:
        """1/(2π Ron Coss), which no width changes. Class E works well to a few per cent of it."""
        return 1 / (math.tau * self.on_resistance * self.drain_capacitance)

    def lag(self, design: ClassE, resistance: float, width: float) -> float:
        """The time constant of a process's gate, in periods."""
        return resistance * self.gate_capacitance * width * design.frequency

    def delays_behind(self, design: ClassE, resistance: float, width: float) -> tuple[float, float]:
        """As `delays`, where the drive has this resistance."""
        if self.delays is not None:
            return self.delays
        lag = self.lag(design, resistance + self.gate_resistance / width, width)
        closing, opening = (self.closing_level, 1 - self.closing_level)
        return _crossing(closing, design.edge, lag), _crossing(opening, design.edge, lag)


def _crossing(level: float, edge: float, lag: float) -> float:
    """When a ramp from 0 to 1 that lasts `edge` reaches a level, behind the time constant `lag`."""
    if lag < 1e-6 * edge or level <= 0:
        return level * edge

    def ramp(time: float) -> float:
        return time + lag * math.expm1(-time / lag) if time > 0 else 0.0

    def shortfall(time: float) -> float:
        return (ramp(time) - ramp(time - edge)) / edge - min(level, 0.99)

    return float(brentq(shortfall, 0, edge + 5 * lag, xtol=1e-14))


def measure_switch(design: ClassE, lab: Lab) -> Switch | None:
    """Measure the transistor at the design's voltages. The ideal switch gives None."""
    if design.switch == "ideal":
        return None
    return _of_process(design, lab) if design.device is None else _of_part(PartBench(design, lab))


def _of_part(bench: PartBench) -> Switch:
    on_resistance = bench.on_resistance()
    capacitances = bench.drain_capacitances(_DRAIN_SWING * bench.design.supply)
    closing, opening, transition = bench.timing()
    bend = np.abs(np.cumsum(capacitances - capacitances.mean())).max() / len(capacitances)
    return Switch(
        on_resistance,
        float(capacitances.mean()),
        delays=(closing, opening),
        transition=transition,
        bent_capacitance=float(bend),
    )


def _of_process(design: ClassE, lab: Lab) -> Switch:
    technology, low = load_technology(design.process), design.drive_low
    high = low + design.drive_voltage
    length, key = technology.length, "supply" if design.drive is None else "drive"
    technology.require_withstands(key, max(high, -low))
    drop = _ON_DROP * min(design.supply, design.drive_voltage)
    levels = np.linspace(0, 1, 21)
    swing = _DRAIN_SWING * design.supply * (np.arange(12) + 0.5) / 12
    voltages = [(drop, high), *((high / 2, low + level * design.drive_voltage) for level in levels)]
    voltages += [(drain, low) for drain in swing]
    fingers = choose_fingers(design.process) if design.parts is None else design.parts.fingers
    biases = [Bias("n", _WIDTH, length, (drain, gate, 0, 0), fingers) for drain, gate in voltages]
    on, *rest = measure_biases(design, lab, biases)
    currents = np.array([point.current for point in rest[: len(levels)]])
    if currents[-1] < max(_LEAST_ON_OFF_RATIO * abs(currents[0]), 1e-8 * _WIDTH / length):
        if low > 0 and currents[0] > 1e-8 * _WIDTH / length:
            raise InputError(f"drive_offset: {format_quantity(low, 'V')} leaves the switch on")
        raise InputError(
            f"{key}: {format_quantity(high, 'V')} on the gate is below this process's "
            "threshold, and does not turn the switch on"
        )
    off = np.mean([point.model.capacitance[0, 0] for point in rest[len(levels) :]])
    added = gate_resistance(_WIDTH, length, as_keyed(fingers, design.process), technology.nmos)
    return Switch(
        on_resistance=_WIDTH * drop / on.current,
        drain_capacitance=float(off) / _WIDTH,
        gate_capacitance=float(on.model.capacitance[1, 1]) / _WIDTH,
        gate_resistance=_WIDTH * added,
        closing_level=float(np.interp(0.1 * currents[-1], currents, levels)),
    )
