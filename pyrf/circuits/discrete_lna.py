"""The low-noise amplifier round one transistor, of a maker's model or of a Touchstone file."""

import math

from pyrf.circuits.bias import add_leaks
from pyrf.circuits.block import GROUND, Block
from pyrf.circuits.device import Discrete
from pyrf.circuits.technology import load_technology
from pyrf.designs.lna import Lna
from pyrf.designs.process import Process
from pyrf.netlist.hints import add_hints
from pyrf.netlist.network_files import subcircuit_name
from pyrf.netlist.objects import number
from pyrf.networks.stage import FileStage
from pyrf.units import round_to_digits

# Of the capacitors that keep DC from a fit. With less, a transient rounds their charge to noise.
_BLOCKING_OHMS = 0.02
_GATES_REFLECTION = 0.92  # at its lowest frequency: a file with more is drawn as a FET


class _Ladder:
    """Places those of a stage's parts that it has."""

    def __init__(self, block: Block, design: Lna) -> None:
        self._block, self._design, self._values = block, design, design.stage.values

    def between(self, a: str, b: str, *names: str) -> None:
        """Parts in series."""
        present = [name for name in names if name in self._values]
        nodes = [a, *(f"{name.lower()}_end" for name in present[:-1]), b]
        for name, start, end in zip(present, nodes, nodes[1:], strict=False):
            self._place(name, start, end)

    def onward(self, start: str, end: str, *names: str) -> str:
        """Parts in series from `start`. Returns `end`, or `start` if there are none."""
        self.between(start, end, *names)
        return end if self._values.keys() & names else start

    def _place(self, name: str, a: str, b: str) -> None:
        block, value = self._block, self._values[name]
        if name[0] == "L":
            block.inductor(name, a, b, value, self._design.inductor_q, self._design.frequency)
        else:
            (block.resistor if name[0] == "R" else block.capacitor)(name, a, b, value)


def discrete_lna(design: Lna, part: Discrete | FileStage) -> Block:
    """The subcircuit `lna`, with the pins input, output and vdd. Both ports block DC.

    Every path to vdd is a bypassed resistor, so a lead there has nothing to ring with.
    """
    pins = "input", "output", "vdd"
    block = Block("lna", pins, load_technology(Process()), design.variation())
    parts = _Ladder(block, design)
    is_n_type = isinstance(part, FileStage) or part.is_n_type
    drain_rail, source_rail = ("vdd", GROUND) if is_n_type else (GROUND, "vdd")
    front = "front" if design.stage.stopper_resistance else "gate"

    parts.between("input", GROUND, "Ci")
    parts.between("input", front, "Cin", "Li")
    parts.between(front, "gate", "Rstop")
    parts.between(front, "bias", "Lg", "Rg")
    parts.between(drain_rail, "bias", "R1")
    parts.between("bias", source_rail, "R2")
    parts.between("bias", GROUND, "Cb")

    held = parts.onward(source_rail, "held" if design.stage.source_inductance else "source", "Re")
    parts.between(held, GROUND, "Ce")
    source = parts.onward(held, "source", "Ls")
    parts.between(held, source, "Rp")
    parts.between("gate", source, "Cg")
    if isinstance(part, FileStage):
        _place_file(block, part, source, design.temperature)
    else:
        middle = "middle" if design.stage.topology == "cascode" else "drain"
        part.place(block, "1", middle, "gate", source, design.temperature)
        if design.stage.topology == "cascode":
            upper = parts.onward("cascode", "upper", "Ru")
            part.place(block, "2", "drain", upper, middle, design.temperature)
            parts.between(drain_rail, "cascode", "R3")
            parts.between("cascode", source_rail, "R4")
            parts.between("cascode", GROUND, "Cu")
    parts.between("drain", "gate", "Rf", "Cf")

    parts.between(drain_rail, "feed", "Rv")
    parts.between("feed", GROUND, "Cv")
    parts.between("feed", "drain", "Rl", "Ld")
    parts.between("feed", "drain", "Rd")
    parts.between("drain", GROUND, "Rx", "Cx")
    parts.between("drain", "output", "Ro", "Lo", "Cout")
    parts.between("output", GROUND, "Co")
    add_leaks(block, "input", "output")
    if design.stage.lower_bias_resistance:
        apart = " cascode" * (design.stage.topology == "cascode")
        add_hints(block.circuit, f"label bias{apart}")
    return block


def name_of_file(stage: FileStage) -> str:
    """Of the subcircuit that stands for the transistor."""
    return subcircuit_name(stage.file.rpartition(".")[0])


def _place_file(block: Block, stage: FileStage, source: str, celsius: float) -> None:
    """The file says nothing of DC, so the fit gets none."""
    name = name_of_file(stage)
    blocking = number(round_to_digits(1 / (math.tau * stage.frequency * _BLOCKING_OHMS), 1))
    is_fet = abs(stage.fit.network.s[0, 0, 0]) > _GATES_REFLECTION
    pins = ("drain", "gate", "source") if is_fet else ("collector", "base", "emitter")
    block.add_cards(
        stage.fit.text.strip(),
        f".subckt {name} {' '.join(pins)}",
        f"Cinto {pins[1]} p1 {blocking}",
        f"Cout_of {pins[0]} p2 {blocking}",
        *stage.cards(["p1", "p2"], pins[2], celsius),
        ".ends",
        f"X1 drain gate {source} {name}",
    )
