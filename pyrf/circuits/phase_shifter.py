"""The all-pass phase shifter: phase splitters, triode resistors and buffers, and no inductors.

A splitter gives v and −v. A resistor from the one and a capacitor from the other meet at
v·(1 − sRC)/(1 + sRC), whose phase alone depends on R.
"""

from pyrf.circuits.block import GROUND, Block
from pyrf.circuits.technology import Technology
from pyrf.designs.phase_shifter import PhaseShifter, PhaseShifterParts
from pyrf.designs.process import Variation

PINS = ("input", "output", "control", "vdd")


def phase_shifter(
    design: PhaseShifter, technology: Technology, variation: Variation, name: str = "phase_shifter"
) -> Block:
    """The sized cascade, with pins input, output, control and vdd. Both ends block DC.

    Section k, the instance `X<k>`, runs from the node `tap<k − 1>` to `tap<k>`.
    """
    parts = design.sized
    shifter = Block(name, PINS, technology, variation)
    shifter.capacitor("Cin", "input", "tap0", parts.coupling_capacitance)
    shifter.resistor("Rin", "tap0", "bias", parts.bias_resistance)
    shifter.resistor("R0", "vdd", "bias", parts.first_resistance)
    shifter.nmos("M0", "bias", "bias", GROUND, parts.first_width)
    for index in range(1, design.sections + 1):
        own = "" if variation.seed is None else f"_{index}"
        section = Block(f"{name}_section{own}", PINS, technology, variation.within(f"X{index}"))
        _add_all_pass(section, parts)
        _add_buffer(section, parts)
        shifter.instance(f"X{index}", section, f"tap{index - 1}", f"tap{index}", "control", "vdd")
    shifter.capacitor("Cout", f"tap{design.sections}", "output", parts.output_capacitance)
    return shifter


def _add_all_pass(section: Block, parts: PhaseShifterParts) -> None:
    section.nmos("M1", "inverted", "input", "followed", parts.splitter_width)
    section.resistor("Rd", "vdd", "inverted", parts.drain_resistance)
    section.resistor("Rs", "followed", GROUND, parts.source_resistance)
    section.capacitor("Cs", "followed", GROUND, parts.source_capacitance)
    section.capacitor("Cx", "inverted", "sum", parts.all_pass_capacitance)
    # Leakage holds `sum` a hair below `followed`. BSIM3's charges have a kink at Vds = 0, so the
    # lower end must be the source, or the operating point would fall on either side by chance.
    section.nmos("M2", "followed", "control", "sum", parts.triode_width)
    section.resistor("Rx", "sum", "followed", parts.bleed_resistance)


def _add_buffer(section: Block, parts: PhaseShifterParts) -> None:
    """A Cherry–Hooper pair. Both stages rest at one voltage, which biases the next splitter."""
    section.capacitor("Cc", "sum", "gate", parts.coupling_capacitance)
    section.resistor("Rb", "gate", "middle", parts.bias_resistance)
    section.nmos("M3", "middle", "gate", GROUND, parts.first_width)
    section.resistor("R3", "vdd", "middle", parts.first_resistance)
    section.nmos("M4", "output", "middle", GROUND, parts.second_width)
    section.resistor("R4", "vdd", "output", parts.second_resistance)
    section.resistor("Rf", "output", "middle", parts.feedback_resistance)
