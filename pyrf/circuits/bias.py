"""Bias parts that the amplifiers share."""

from pyrf.circuits.block import GROUND, Block, Polarity
from pyrf.designs.amplifier import LEAK, Mirror


def add_mirror(
    block: Block, mirror: Mirror, polarity: Polarity = "n", length: float | None = None
) -> None:
    """Make the node `bias`: the gate voltage at which a transistor copies Mb's current density."""
    rail, far_rail = (GROUND, "vdd") if polarity == "n" else ("vdd", GROUND)
    place = block.nmos if polarity == "n" else block.pmos
    place("Mb", "bias", "bias", rail, mirror.width, length)
    block.resistor("Rb", far_rail, "bias", mirror.resistance)
    block.capacitor("Cb", "bias", rail, mirror.capacitance)


def add_leaks(block: Block, *nodes: str) -> None:
    """Give a DC path to nodes that may lie between two capacitors."""
    for node in dict.fromkeys(nodes):
        block.resistor(f"Rleak_{node}", node, GROUND, LEAK)
