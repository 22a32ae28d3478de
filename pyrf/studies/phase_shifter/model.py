"""The phase shifter as a linear circuit, which our own nodal solver solves."""

from collections.abc import Mapping

from pyrf.designs.phase_shifter import PhaseShifter, PhaseShifterParts
from pyrf.designs.process import Variation
from pyrf.solvers.nodal import GROUND, Complex, LinearCircuit, Real, SmallSignal
from pyrf.studies.terminations import resolve


def model_gain(
    design: PhaseShifter, devices: Mapping[str, SmallSignal], frequency: Real
) -> Complex:
    """Gain from the source's open-circuit voltage, for transistors named as `M0` and `X2.M1`."""
    parts, draw = design.sized, design.variation()
    source = resolve(design.source, design.frequency, "source")
    load = resolve(design.load, design.frequency)
    circuit = LinearCircuit()
    circuit.branch("signal", "input", lambda f: 1 / source.impedance(f))
    circuit.capacitor("input", "tap0", draw.capacitor("Cin", parts.coupling_capacitance))
    circuit.resistor("tap0", "bias", draw.resistor("Rin", parts.bias_resistance))
    circuit.resistor("bias", GROUND, draw.resistor("R0", parts.first_resistance))
    circuit.transistor("bias", "bias", GROUND, GROUND, devices["M0"])
    for index in range(1, design.sections + 1):
        own = [devices[f"X{index}.M{number}"] for number in range(1, 5)]
        _add_section(circuit, index, parts, draw.within(f"X{index}"), own)
    last = f"tap{design.sections}"
    circuit.capacitor(last, "output", draw.capacitor("Cout", parts.output_capacitance))
    circuit.branch("output", GROUND, lambda f: 1 / load.impedance(f))
    return circuit.voltages(frequency, {"signal": 1})["output"]


def _add_section(
    circuit: LinearCircuit,
    index: int,
    parts: PhaseShifterParts,
    draw: Variation,
    devices: list[SmallSignal],
) -> None:
    """The supply and the control are ground to a small signal."""
    start, end = f"tap{index - 1}", f"tap{index}"
    plus, minus, total, gate, middle = (f"{name}{index}" for name in ["p", "n", "s", "g", "m"])
    splitter, triode, first, second = devices
    circuit.transistor(minus, start, plus, GROUND, splitter)
    circuit.transistor(plus, GROUND, total, GROUND, triode)
    circuit.transistor(middle, gate, GROUND, GROUND, first)
    circuit.transistor(end, middle, GROUND, GROUND, second)
    for name, a, b, resistance in (
        ("Rd", minus, GROUND, parts.drain_resistance),
        ("Rs", plus, GROUND, parts.source_resistance),
        ("Rx", plus, total, parts.bleed_resistance),
        ("Rb", gate, middle, parts.bias_resistance),
        ("R3", middle, GROUND, parts.first_resistance),
        ("R4", end, GROUND, parts.second_resistance),
        ("Rf", middle, end, parts.feedback_resistance),
    ):
        circuit.resistor(a, b, draw.resistor(name, resistance))
    for name, a, b, capacitance in (
        ("Cs", plus, GROUND, parts.source_capacitance),
        ("Cx", minus, total, parts.all_pass_capacitance),
        ("Cc", total, gate, parts.coupling_capacitance),
    ):
        circuit.capacitor(a, b, draw.capacitor(name, capacitance))
