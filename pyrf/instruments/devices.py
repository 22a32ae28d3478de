"""Transistors as ngspice measures them: device curves, operating points and regions.

Everything is read at the terminals, so it holds for any model level and for subcircuits.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from pyrf.circuits.block import GROUND, Bench, Polarity, Transistor
from pyrf.circuits.fingers import WIDEST_FINGER
from pyrf.circuits.technology import load_technology
from pyrf.designs.process import Fingers, TransistorDesign
from pyrf.errors import InputError
from pyrf.lab.figures import Axis, Table
from pyrf.lab.study import Lab
from pyrf.ngspice.rawfile import Analysis
from pyrf.solvers.nodal import SmallSignal, Spectrum
from pyrf.solvers.values import Complex, Real
from pyrf.units import format_quantity

_PROBE_FREQUENCY = 1e6  # low enough for the terminal admittance to be G + jωC
_TERMINALS = "dgsb"
_HIGHEST_FREQUENCY = 1e12
_QUADRATURE = 1e-10  # henries, through which a noise current is turned by 90°
_HIGHEST_BIAS = 5.0  # volts: a longer sweep of the gate would step over the threshold
_LEAST_CAPACITANCE = 1e-13  # F/m of width: a ten-thousandth of any real transistor's
_OFF_CONDUCTANCE = 1e-8  # gm + gds of one square of channel, in S
_TRIODE_GAIN = 3.0  # gm/gds
_WEAK_EFFICIENCY = 20.0  # gm/Id, in 1/V


@dataclass(frozen=True)
class Bias:
    """A transistor and its terminal voltages: drain, gate, source, bulk."""

    polarity: Polarity
    width: float
    length: float
    voltages: tuple[float, ...]
    fingers: Fingers | None = None
    strength: float = 1.0


@dataclass(frozen=True)
class OperatingPoint:
    """A biased transistor. `current` flows into its drain."""

    bias: Bias
    current: float
    model: SmallSignal

    @property
    def transit_frequency(self) -> float:
        """fT, at which the current gain falls to 1."""
        return abs(self.model.gm) / (math.tau * self.model.capacitance[1, 1])

    @property
    def amplifies(self) -> bool:
        """Whether it is saturated, in strong inversion or in weak."""
        return self.region not in ("off", "triode")

    @property
    def region(self) -> str:
        """`off`, `triode`, `weak inversion` or `saturation`, from gm, gds and the current."""
        gm, gds = abs(self.model.gm), abs(self.model.gds)
        if gm + gds < _OFF_CONDUCTANCE * self.bias.width / self.bias.length:
            return "off"
        if gm < _TRIODE_GAIN * gds:
            return "triode"
        return "weak inversion" if gm > _WEAK_EFFICIENCY * abs(self.current) else "saturation"


@dataclass(frozen=True)
class DeviceCurves:
    """A transistor against |Vgs|, at one drain voltage. All but `vgs` are per metre of width."""

    vgs: Real
    current: Real
    gm: Real
    gds: Real
    gate_capacitance: Real
    drain_capacitance: Real

    def at(self, vgs: float, curve: Real) -> float:
        """One of the curves at a gate voltage."""
        return float(np.interp(vgs, self.vgs, curve))

    def transit_frequency(self, vgs: float) -> float:
        return self.at(vgs, self.gm) / (math.tau * self.at(vgs, self.gate_capacitance))

    def gate_voltage(self, efficiency: float) -> float:
        """The |Vgs| at which gm/Id has fallen to `efficiency`, in 1/V."""
        ratio = self.gm / np.maximum(self.current, 1e-30)
        reaching = np.flatnonzero((ratio >= efficiency) & (self.current > 1e-4 * self.current[-1]))
        if not reaching.size or reaching[-1] == len(ratio) - 1:
            raise InputError(
                f"supply: {format_quantity(self.vgs[-1], 'V')} does not bias this process's "
                f"transistors to gm/Id = {efficiency:g} /V: it is too near their threshold"
            )
        around = [reaching[-1] + 1, reaching[-1]]
        return float(np.interp(efficiency, ratio[around], self.vgs[around]))


def device_curves(
    design: TransistorDesign,
    lab: Lab,
    polarity: Polarity = "n",
    length: float | None = None,
    vds: float | None = None,
    fingers: Fingers | None = None,
) -> DeviceCurves:
    """Sweep the gate of a wide transistor up to the supply. By default |Vds| is half of that."""
    width, sign = 4 * WIDEST_FINGER, 1 if polarity == "n" else -1
    length = length or load_technology(design.process).length
    drain = sign * (design.supply / 2 if vds is None else vds)
    gates = min(design.supply, _HIGHEST_BIAS) * np.linspace(0.05, 1, 58)
    biases = [Bias(polarity, width, length, (drain, sign * gate, 0, 0), fingers) for gate in gates]
    points = measure_biases(design, lab, biases)
    conductance = np.array([point.model.conductance for point in points]) / width
    capacitance = np.array([point.model.capacitance for point in points]) / width
    return DeviceCurves(
        vgs=gates,
        current=sign * np.array([point.current for point in points]) / width,
        gm=conductance[:, 0, 1],
        gds=conductance[:, 0, 0],
        gate_capacitance=capacitance[:, 1, 1],
        drain_capacitance=capacitance[:, 0, 0],
    )


def operating_points(
    design: TransistorDesign,
    lab: Lab,
    transistors: Mapping[str, Transistor],
    op: Analysis,
    noise: bool = False,
) -> dict[str, OperatingPoint]:
    """Measure each of a bench's `transistors` alone, at the voltages that it has in `op`.

    With `noise`, their noise is measured too, at the cost of a run for each.
    """

    def bias_of(transistor: Transistor) -> Bias:
        volts = [0.0 if node == GROUND else float(op[node][0]) for node in transistor.nodes]
        rounded = tuple(round(voltage, 7) for voltage in volts)
        size = transistor.polarity, transistor.width, transistor.length
        return Bias(*size, rounded, transistor.fingers, transistor.strength)

    biases = {name: bias_of(transistor) for name, transistor in transistors.items()}
    points = measure_biases(design, lab, list(dict.fromkeys(biases.values())), wideband=True)
    measured = {point.bias: _with_noise(design, lab, point) if noise else point for point in points}
    return {name: measured[bias] for name, bias in biases.items()}


def measure_biases(
    design: TransistorDesign, lab: Lab, biases: Sequence[Bias], wideband: bool = False
) -> list[OperatingPoint]:
    """One run, with three copies of each transistor: driven at its drain, gate and source.

    If `wideband`, their models hold up to 1 THz, and not only far below the gate's own corner.
    """
    bench = Bench("Transistors held at their bias, each driven at one terminal", design)
    for index, bias in enumerate(biases):
        for driven in _TERMINALS[:3]:
            _hold(bench, f"{index}{driven}", bias, driven)
    sweep = f".ac lin 1 {_PROBE_FREQUENCY} {_PROBE_FREQUENCY}"
    if wideband:
        sweep = f".ac dec 4 {_PROBE_FREQUENCY} {_HIGHEST_FREQUENCY}"
    run = lab.probe(bench.deck(".options reltol=1e-6", ".op", sweep), "measuring transistors")
    op, ac = run["op"], run["ac"]

    def point(index: int, bias: Bias) -> OperatingPoint:
        columns = np.array(
            [[-ac[f"i(v{index}{driven}_{pin})"] for driven in "dgs"] for pin in _TERMINALS]
        ).transpose(2, 0, 1)
        # Moving all four terminals together moves no current, which gives the bulk's column.
        admittance = np.concatenate([columns, -columns.sum(axis=2, keepdims=True)], axis=2)
        conductance = admittance[0].real
        capacitance = (admittance - conductance) / (1j * math.tau * ac.scale[:, None, None])
        lag = Spectrum(ac.scale, capacitance - capacitance[0]) if wideband else None
        model = SmallSignal(conductance, capacitance[0].real, lag)
        return OperatingPoint(bias, -float(op[f"i(v{index}d_d)"][0]), model)

    points = [point(index, bias) for index, bias in enumerate(biases)]
    gate, drain = np.abs([p.model.capacitance.diagonal()[[1, 0]] / p.bias.width for p in points]).T
    if min(gate.max(), drain.min()) < _LEAST_CAPACITANCE:
        raise InputError(
            "process.file: its transistors lack capacitance at the gate or at the drain, so they "
            "would work at any frequency; a card needs at least tox and cj"
        )
    return points


def region_table(points: Mapping[str, OperatingPoint], caption: str = "") -> Table:
    """The size, bias and region of each transistor."""
    columns = [Axis("transistor"), Axis("W", "m"), Axis("L", "m"), Axis("Vgs", "V")]
    columns += [Axis("Vds", "V"), Axis("Id", "A"), Axis("gm", "S"), Axis("gm/gds"), Axis("region")]
    rows = []
    for name, point in points.items():
        bias, model = point.bias, point.model
        drain, gate, source, _ = bias.voltages
        gain = abs(model.gm) / max(abs(model.gds), 1e-15)
        numbers = [bias.width, bias.length, gate - source, drain - source, point.current]
        row: list[str | float] = [name, *numbers, abs(model.gm), round(gain, 1), point.region]
        rows.append(row)
    rule = (
        f"Triode is gm/gds below {_TRIODE_GAIN:g}, and weak inversion is gm/Id above "
        f"{_WEAK_EFFICIENCY:g} /V."
    )
    return Table("Operating points", columns, rows, caption=f"{caption} {rule}".strip())


def _hold(bench: Bench, label: str, bias: Bias, driven: str) -> None:
    nodes = tuple(f"{pin}_{label}" for pin in _TERMINALS)
    size = bias.polarity, bias.width, bias.length
    bench.mosfet(f"M{label}", Transistor(*size, nodes, bias.fingers, bias.strength))
    for pin, node, voltage in zip(_TERMINALS, nodes, bias.voltages, strict=True):
        bench.source(f"V{label}_{pin}", node, f"dc {float(voltage)!r} ac {int(pin == driven)}")


def _with_noise(design: TransistorDesign, lab: Lab, point: OperatingPoint) -> OperatingPoint:
    """ngspice gives densities alone. Those of sums, in phase and turned, give correlations."""
    bench, pins = Bench("The noise currents in a transistor's terminals", design), "dgb"
    _hold(bench, "1", point.bias, "g")
    pairs = list(combinations(range(len(pins)), 2))
    for pin in pins:
        bench.circuit.H(pin, f"i{pin}", GROUND, f"V1_{pin}", 1)
    for x, y in combinations(pins, 2):
        bench.circuit.H(x + y, f"sum{x}{y}", f"i{x}", f"V1_{y}", 1)
        bench.circuit.F(x + y, f"i{x}", f"turned{x}{y}", f"V1_{y}", 1)
        bench.circuit.L(x + y, f"turned{x}{y}", f"i{x}", _QUADRATURE)
    nodes = [f"i{pin}" for pin in pins]
    nodes += [f"{sort}{pins[a]}{pins[b]}" for a, b in pairs for sort in ("sum", "turned")]
    # ngspice names them all alike, and in an order of its own. Each is told by where it stops.
    stops = _HIGHEST_FREQUENCY * 10 ** ((np.arange(len(nodes)) + 0.5) / 3)
    cards = (f".noise v({x}) V1_g dec 3 1 {stop:g}" for x, stop in zip(nodes, stops, strict=True))
    run = lab.probe(bench.deck(*cards), "measuring transistors")
    spectra = (each for each in run.analyses if "onoise_spectrum" in each)
    first, *others = sorted(spectra, key=lambda each: len(each.scale))
    frequency = first.scale
    densities = (each["onoise_spectrum"][: len(frequency)] ** 2 for each in (first, *others))
    density = dict(zip(nodes, densities, strict=True))

    own, turn = [density[f"i{pin}"] for pin in pins], math.tau * frequency * _QUADRATURE
    correlation: Complex = np.transpose(own)[:, :, None] * np.eye(len(pins), dtype=complex)
    for a, b in pairs:
        real = (density[f"sum{pins[a]}{pins[b]}"] - own[a] - own[b]) / 2
        imaginary = (density[f"turned{pins[a]}{pins[b]}"] - own[a] - turn**2 * own[b]) / (2 * turn)
        # Where one current is lost in the other's rounding, so is their correlation.
        cross, most = real + 1j * imaginary, np.sqrt(own[a] * own[b])
        correlation[:, a, b] = cross * np.minimum(1, most / np.maximum(np.abs(cross), 1e-300))
        correlation[:, b, a] = correlation[:, a, b].conj()
    to_terminals = np.array([[1, 0, 0], [0, 1, 0], [-1, -1, -1], [0, 0, 1]])
    noise = Spectrum(frequency, to_terminals @ correlation @ to_terminals.T)
    return replace(point, model=replace(point.model, noise=noise))
