"""Pieces of schematic that the transistor circuits share."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

from pyrf.designs.amplifier import Mirror
from pyrf.studies.schematic import Ground, Item, Mosfet, Part, Point, Side, Symbol, Terminal, Wire
from pyrf.units import format_quantity

_KINDS: dict[str, tuple[Symbol, str]] = {
    "R": ("resistor", "Ω"),
    "C": ("capacitor", "F"),
    "L": ("inductor", "H"),
}


def passive(name: str, value: float, start: Point, end: Point, side: Side | None = None) -> Part:
    """A resistor, capacitor or inductor, as the first letter of its name says."""
    symbol, unit = _KINDS[name[0]]
    return Part(symbol, start, end, f"{name}\n{format_quantity(value, unit, 3)}", side)


def transistor(
    name: str,
    polarity: Literal["n", "p"],
    at: Point,
    width: float,
    length: float,
    gate: Literal["left", "right"] = "left",
) -> Mosfet:
    """Labelled with W/L in micrometres."""
    return Mosfet(polarity, at, f"{name}\n{width * 1e6:.4g}/{length * 1e6:.3g}", gate)


def rail(y: float, *xs: float) -> Iterator[Item]:
    """The supply, along the taps at `xs`."""
    stops = sorted(xs)
    yield Terminal((stops[0] - 1, y), "vdd", "left")
    yield from (Wire([(a, y), (b, y)]) for a, b in pairwise([stops[0] - 1, *stops]))


def nmos_mirror(mirror: Mirror, length: float, x: float, top: float) -> Iterator[Item]:
    """From the supply at (x, top) to ground at y = 0. `bias` comes out at (x + 3, 3)."""
    yield Wire([(x, top), (x, 6)])
    yield passive("Rb", mirror.resistance, (x, 6), (x, 3), "left")
    yield transistor("Mb", "n", (x, 1), mirror.width, length, "right")
    yield Wire([(x, 2), (x, 3), (x + 2, 3), (x + 3, 3)])
    yield Wire([(x + 2, 1), (x + 2, 3)])
    yield passive("Cb", mirror.capacitance, (x + 3, 3), (x + 3, 0))
    yield from (Ground((x, 0)), Ground((x + 3, 0)))
