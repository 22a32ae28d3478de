"""The tuned amplifier's small-signal model."""

from pyrf.designs.tuned_amp import TrimBank, TunedAmp
from pyrf.solvers.amplifiers import BlockModel, Devices
from pyrf.solvers.nodal import GROUND, LinearCircuit


def tuned_amp_model(design: TunedAmp, devices: Devices) -> LinearCircuit:
    """Between the nodes `input` and `output`, by way of `gate`, `tank` and `follower`."""
    parts, model = design.sized, BlockModel(design, devices, design.inductor_q)
    start = model.matching(parts.input_matching, "input")
    model.mirror(parts.mirror)
    feed = model.stopper("Ri", start, "feed", parts.stopper_resistance)
    model.capacitor("Cin", feed, "gate", parts.input_capacitance)
    model.resistor("Rg", "gate", "bias", parts.gate_resistance)
    model.transistor("M1", "middle", "gate", GROUND)
    steering = model.gate_filter(parts.gate_filter, "steering")
    model.transistor("M2", "tank", steering, "middle")
    model.transistor("M3", GROUND, "reference", "middle")
    model.resistor("R1", "reference", GROUND, parts.upper_resistance)
    model.resistor("R2", "reference", GROUND, parts.lower_resistance)
    model.capacitor("C1", "reference", GROUND, parts.bypass_capacitance)
    model.inductor("Lt", "tank", GROUND, parts.tank_inductance)
    model.capacitor("Ct", "tank", GROUND, parts.tank_capacitance)
    model.resistor("Rt", "tank", GROUND, parts.tank_resistance)
    model.transistor("M4", GROUND, "tank", "follower")
    model.resistor("Rs", "follower", GROUND, parts.follower_resistance)
    end = model.stopper("Ro", "follower", "isolated", parts.output_resistance)
    model.capacitor("Cout", end, model.matching((), "output"), parts.output_capacitance)
    if parts.bank is not None:
        _bank(model, parts.bank)
    return model.circuit


def _bank(model: BlockModel, bank: TrimBank) -> None:
    for bit in range(1, bank.bits + 1):
        drain, gate = f"switched{bit}", f"select{bit}"
        model.capacitor(f"Ck{bit}", "tank", drain, 2 ** (bit - 1) * bank.capacitance)
        model.transistor(f"Mk{bit}", drain, gate, GROUND)
        model.resistor(f"Rk{bit}", drain, GROUND, bank.resistance)
        model.resistor(f"Rp{bit}", gate, GROUND, bank.resistance)
