"""The tuned amplifier: a current-steering cascode, a parallel tank and a follower."""

from pyrf.circuits.bias import add_leaks, add_mirror
from pyrf.circuits.block import GROUND, Block
from pyrf.circuits.matching import add_matching
from pyrf.circuits.technology import Technology
from pyrf.designs.process import Variation
from pyrf.designs.tuned_amp import TunedAmp


def tuned_amp(design: TunedAmp, technology: Technology, variation: Variation) -> Block:
    """The subcircuit `tuned_amp`, with the pins input, output, control and vdd.

    As `control` falls below M3's gate, M3 takes the signal current away from the tank. M1's bias
    stays as it is, so the gain falls without any loss of linearity at the input.
    """
    parts = design.sized
    block = Block("tuned_amp", ("input", "output", "control", "vdd"), technology, variation)
    tuning = design.frequency, design.inductor_q
    start = add_matching(block, parts.input_matching, "input", *tuning, prefix="i")
    block.capacitor("Cin", start, "gate", parts.input_capacitance)
    block.resistor("Rg", "bias", "gate", parts.gate_resistance)
    block.nmos("M1", "middle", "gate", GROUND, parts.width)
    block.nmos("M2", "tank", "control", "middle", parts.width)
    block.nmos("M3", "vdd", "reference", "middle", parts.width)
    block.resistor("R1", "vdd", "reference", parts.upper_resistance)
    block.resistor("R2", "reference", GROUND, parts.lower_resistance)
    block.capacitor("C1", "reference", GROUND, parts.bypass_capacitance)
    block.inductor("Lt", "vdd", "tank", parts.tank_inductance, design.inductor_q, design.frequency)
    block.capacitor("Ct", "vdd", "tank", parts.tank_capacitance)
    block.resistor("Rt", "vdd", "tank", parts.tank_resistance)
    block.nmos("M4", "vdd", "tank", "follower", parts.follower_width)
    block.resistor("Rs", "follower", GROUND, parts.follower_resistance)
    block.capacitor("Cout", "follower", "output", parts.output_capacitance)
    add_mirror(block, parts.mirror)
    add_leaks(block, "input", start, "output")
    return block
