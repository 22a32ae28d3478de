"""Sizing of the phase shifter's bias: its current density, its rail and its servo."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from pyrf.circuits.block import Polarity
from pyrf.circuits.fingers import choose_fingers
from pyrf.circuits.technology import load_technology
from pyrf.designs.phase_shifter import REPLICA_RATIO, PhaseShifter, Rail, Servo
from pyrf.errors import InputError
from pyrf.instruments.amplifier_sizing import updated
from pyrf.instruments.devices import Bias, OperatingPoint, measure_biases
from pyrf.lab.study import Lab
from pyrf.solvers.values import Real
from pyrf.units import format_quantity

HOTTEST, COLDEST = 85.0, -40.0
"""°C, between which the gain is held."""

_LONG = 6  # the loops' channels, in shortest ones: their gain is what makes them exact
_LEAST_LONG = 1e-6
_SQUARES = 2.0  # of the loops' NMOS. Their PMOS have three times as many.
_REPLICA_WIDTH, _LEAST_SQUARES = 2e-6, 6
_FINGER_SQUARES = 10
_HIGHEST_GATE = 2.5  # volts: a longer sweep would step over the threshold
_POINTS = 25
_EFFICIENCIES = np.linspace(10.0, 6.5, 8)  # gm/Id in 1/V, from the most frugal to the fastest
_SPEED = 6.0  # the transit frequency over the signal's, for which current is spent
_HIGHEST_FREQUENCY = 0.5  # of the transit frequency
_HOT_GM = 1.04  # over the nominal gm: it must also make up for a falling output resistance
_MOST_GROWTH = 2.1  # of the current for that, beyond which velocity saturation has set in
_LOW_SUPPLY, _DROPOUT = 0.95, 0.15  # the rail is held down to this share, less these volts
_PASS_EFFICIENCY = 6.0  # gm/Id of the pass transistor, and of the mirror that drives it
_LEAST_DROP = 0.2  # volts across a load
_STARTING_SHARE = 0.25  # of the sections' current, in Rstart
_SENSED = 0.07  # volts across the servo's triode
_DIVIDER_CURRENT = 5e-6
_BYPASS = 150  # a node's resistance over its bypass's reactance


class Diode:
    """A transistor with its gate on its drain, against the current that it carries."""

    def __init__(self, points: Sequence[OperatingPoint]) -> None:
        floor = 1e-5 * abs(points[-1].current)  # below which leakage hides the channel
        points = [point for point in points if abs(point.current) > floor]
        bias = points[0].bias
        self.width, self.length, self.fingers = bias.width, bias.length, bias.fingers
        known = np.log([abs(point.current) for point in points])
        rows = [
            (abs(x.bias.voltages[1]), abs(x.model.gm / x.current), x.model.capacitance[1, 1])
            for x in points
        ]
        self._logs = np.linspace(known[0], known[-1], 400)
        curves = PchipInterpolator(known, rows)(self._logs).T
        self._voltages, self._efficiencies, self._capacitances = curves

    def _at(self, current: float, curve: Real) -> float:
        return float(np.interp(math.log(current), self._logs, curve))

    def voltage(self, current: float) -> float:
        return self._at(current, self._voltages)

    def gm(self, current: float) -> float:
        return current * self._at(current, self._efficiencies)

    def capacitance(self, current: float) -> float:
        return self._at(current, self._capacitances)

    def transit_frequency(self, current: float) -> float:
        return self.gm(current) / (math.tau * self.capacitance(current))

    def current(self, voltage: float) -> float:
        return math.exp(np.interp(voltage, self._voltages, self._logs))

    def current_with(self, gm: float) -> float:
        """The least that gives this gm, or else the most that was measured."""
        rising = np.maximum.accumulate(self._efficiencies * np.exp(self._logs))
        return math.exp(np.interp(gm, rising, self._logs))

    def current_for(self, efficiency: float) -> float:
        """At which gm/Id has fallen to this, or else the most that was measured."""
        rising = np.maximum.accumulate(self._efficiencies[::-1])
        return math.exp(np.interp(efficiency, rising, self._logs[::-1]))


@dataclass(frozen=True)
class Biasing:
    """The point at which every amplifying transistor rests, and the curves that found it."""

    design: PhaseShifter
    replica: Diode
    current: float
    """In the replica."""
    drop: float
    """From the rail to a drain."""
    triode: float
    """The conductance of a metre of width, with all the gate voltage that can be counted on."""
    loops: tuple[Diode, Diode] | None
    """The NMOS and the PMOS of the two loops, where the process has a PMOS."""

    @property
    def vgs(self) -> float:
        return self.replica.voltage(self.current)

    @property
    def density(self) -> float:
        return self.current / self.replica.width

    @property
    def gm(self) -> float:
        """Of a metre of width."""
        return self.replica.gm(self.current) / self.replica.width

    @property
    def speed(self) -> float:
        """The signal's frequency over the transit frequency."""
        return self.design.frequency / self.replica.transit_frequency(self.current)

    def load_for(self, width: float) -> float:
        return self.drop / (self.density * width)

    def rail(self, width: float, tilt: float, gain: float) -> Rail | None:
        """For transistors of this total width.

        `tilt` is the share of a replica's current that a resistor takes: from the narrow diode if
        it is positive, which raises gm with temperature, and else from the wide one. The
        bypass grows with `gain`, since the last section must not reach the first through it.
        """
        if self.loops is None:
            return None
        # The two diodes straddle the amplifiers' current density, at which gm is then held.
        (nmos, pmos), own = self.loops, self.current * math.sqrt(REPLICA_RATIO)
        vgs, rail = self.replica.voltage(own), self.vgs + self.drop
        wide, fed = own * (1 + tilt), own * (1 + max(tilt, 0))
        total = self.density * width + 2 * fed
        shunt = vgs / (own * abs(tilt)) if abs(tilt) > 1e-3 else None
        length, steering = pmos.length, pmos.current_for(_PASS_EFFICIENCY)
        # At the error amplifier's overdrive, so that its two sides rest at one voltage.
        pass_width = total / steering * pmos.width * self.replica.length / length
        gate = pmos.capacitance(steering) * pass_width / pmos.width
        gate *= self.replica.length / length
        resistance = self.drop / total
        capacitance = max(
            gain * _BYPASS / (math.tau * self.design.frequency * resistance), 20 * gate
        )
        return Rail(
            replica_width=self.replica.width,
            feed_resistance=(rail - vgs) / fed,
            gm_resistance=(vgs - self.replica.voltage(wide / REPLICA_RATIO)) / wide,
            narrow_shunt_resistance=shunt if tilt > 0 else None,
            wide_shunt_resistance=shunt if tilt < 0 else None,
            length=length,
            nmos_width=nmos.width,
            pmos_width=pmos.width * nmos.current(vgs) / steering,
            pass_width=pass_width,
            start_resistance=(self.design.supply - rail) / (_STARTING_SHARE * total),
            loop_capacitance=capacitance / 5,
            capacitance=capacitance,
            voltage=rail,
            diode_voltage=vgs,
            pass_voltage=pmos.voltage(steering),
        )

    def servo(self, conductance: float, width: float, rest: float, gain: float) -> Servo | None:
        """For triodes of this width, which have this conductance at the top of the control.

        They `rest` at this share of the voltage across their copy. `gain` is as for the rail.
        """
        if self.loops is None:
            return None
        (nmos, pmos), supply = self.loops, self.design.supply
        current = pmos.current_for(14.0)
        gates = self.replica.capacitance(self.current) * width / self.replica.width
        return Servo(
            control_resistance=(supply - _SENSED) / (_SENSED * conductance),
            upper_resistance=(supply - _SENSED) / _DIVIDER_CURRENT,
            middle_resistance=(1 - rest) * _SENSED / _DIVIDER_CURRENT,
            lower_resistance=rest * _SENSED / _DIVIDER_CURRENT,
            tail_resistance=max(supply - _SENSED - pmos.voltage(current), 0.1) / (2 * current),
            length=pmos.length,
            nmos_width=nmos.width,
            pmos_width=pmos.width,
            capacitance=max(2 * gain * _BYPASS * gates, 60 * pmos.capacitance(current)),
            gate_voltage=self.vgs,
        )


def choose_bias(design: PhaseShifter, lab: Lab) -> Biasing:
    """As little current as the frequency allows, under a rail that has room to rise when hot."""
    technology = load_technology(design.process)
    length, has_pmos = technology.length, not isinstance(technology.pmos, str)
    width = design.loop_scale**2 * max(_REPLICA_WIDTH, _LEAST_SQUARES * length)
    long = design.loop_scale * max(_LONG * length, _LEAST_LONG)
    sizes: list[tuple[Polarity, float, float]] = [("n", width, length)]
    sizes += [("n", _SQUARES * long, long), ("p", 3 * _SQUARES * long, long)] if has_pmos else []
    volts = np.linspace(0.2, min(design.supply, _HIGHEST_GATE), _POINTS)
    fingers = choose_fingers(design.process)
    # Two fingers share a junction, which small transistors would otherwise forgo.
    narrow = max(_FINGER_SQUARES * length, 2 * technology.nmos.narrowest)
    fingers = updated(fingers, width=min(fingers.width, narrow))
    biases = [
        Bias(polarity, its_width, its_length, (v, v, 0, 0), fingers)
        for polarity, its_width, its_length in sizes
        for v in (volts if polarity == "n" else -volts)
    ]
    points = measure_biases(design, lab, biases)
    replica, *others = (Diode(points[at : at + _POINTS]) for at in range(0, len(points), _POINTS))
    share, lost = (_LOW_SUPPLY, _DROPOUT) if has_pmos else (1.0, 0.0)
    highest = share * design.supply - lost
    heated = updated(design, temperature=max(HOTTEST, design.temperature))
    *points, triode = measure_biases(
        heated, lab, [*biases[:_POINTS], Bias("n", width, length, (0.01, highest, 0, 0), fingers)]
    )
    hot = Diode(points)

    current = _current(design.frequency, replica, hot)
    most = hot.current_with(_HOT_GM * replica.gm(current)) if has_pmos else current
    vgs, growth = hot.voltage(most), most / current
    drop = (highest - vgs) / growth
    if drop < _LEAST_DROP:
        least = format_quantity((_LEAST_DROP * growth + vgs + lost) / share, "V", 2)
        raise InputError(
            f"supply: {format_quantity(design.supply, 'V')} is too near this process's threshold; "
            f"the shifter needs at least {least}"
        )
    transit = replica.transit_frequency(current)
    if design.frequency > _HIGHEST_FREQUENCY * transit:
        raise InputError(
            f"frequency: must be below half of this process's transit frequency, which is "
            f"{format_quantity(transit, 'Hz', 3)} at the shifter's bias and a length of "
            f"{format_quantity(length, 'm')} (process.length)"
        )
    loops = (others[0], others[1]) if has_pmos else None
    return Biasing(design, replica, current, drop, triode.model.gds / width, loops)


def _current(frequency: float, replica: Diode, hot: Diode) -> float:
    """The least that is fast enough, but none whose gm could not be kept up when hot."""
    chosen, *faster = map(replica.current_for, _EFFICIENCIES)
    for current in faster:
        is_kept = hot.current_with(_HOT_GM * replica.gm(current)) < _MOST_GROWTH * current
        if replica.transit_frequency(chosen) > _SPEED * frequency or not is_kept:
            break
        chosen = current
    return chosen
