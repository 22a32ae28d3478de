"""The small-signal model of the low-noise amplifier, from its parts and its transistors."""

from pyrf.designs.lna import CascodeParts, FeedbackParts, Lna
from pyrf.solvers.amplifiers import BlockModel, Devices
from pyrf.solvers.nodal import GROUND, LinearCircuit


def lna_model(design: Lna, devices: Devices) -> LinearCircuit:
    """The low-noise amplifier between the nodes `input` and `output`."""
    parts, model = design.sized, BlockModel(design, devices, design.inductor_q)
    start = model.matching(parts.input_matching, "input")
    end = model.matching(parts.output_matching, "output")
    start = model.stopper("Rin", start, "stopped input", parts.input_resistance)
    end = model.stopper("Rout", end, "stopped output", parts.output_resistance)
    model.mirror(parts.mirror)
    model.resistor("Rd", "drain", GROUND, parts.drain_resistance)
    if parts.cascode is not None:
        model.capacitor("Cin", start, "feed", parts.input_capacitance)
        model.capacitor("Cout", "drain", end, parts.output_capacitance)
        _cascode(model, parts.cascode)
    if parts.feedback is not None:
        model.capacitor("Cin", start, "gate", parts.input_capacitance)
        model.capacitor("Cout", "follower", end, parts.output_capacitance)
        _shunt_feedback(model, parts.feedback)
    return model.circuit


def _cascode(model: BlockModel, parts: CascodeParts) -> None:
    model.resistor("Rg", "feed", "bias", parts.gate_resistance)
    model.inductor("Lg", "feed", "gate", parts.gate_inductance)
    model.capacitor("Cg", "gate", "source", parts.gate_capacitance)
    model.inductor("Ls", "source", GROUND, parts.source_inductance)
    model.inductor("Ld", "drain", GROUND, parts.drain_inductance)
    model.transistor("M1", "middle", "gate", "source")
    model.transistor("M2", "drain", model.gate_filter(parts.gate_filter, "cascode"), "middle")


def _shunt_feedback(model: BlockModel, parts: FeedbackParts) -> None:
    model.transistor("M1", "drain", "gate", GROUND)
    model.transistor("M2", "drain", "bias", GROUND)
    model.transistor("M3", GROUND, "drain", "follower")
    model.resistor("Rs", "follower", GROUND, parts.follower_resistance)
    model.resistor("Rf", "follower", "gate", parts.resistance)
