"""Values that nobody can buy or integrate."""

import math
from typing import Literal

from pyrf.circuits.passives import Passive
from pyrf.designs.buildable import Buildable
from pyrf.instruments.parts.conditions import frequency_of
from pyrf.units import format_quantity

LONGEST_TRACE = 1e-9
"""Henries. An inductor of less is made of a trace, a via or a bond wire."""
UNITS = {"R": "Ω", "C": "F", "L": "H"}

# The least and the greatest value, each with what to do beyond it. On a chip the greatest are
# those that take about a quarter of a square millimetre.
_OFF_CHIP, _STRAY = "put it off the chip", "it is less than a layout's strays"
_RANGES = {
    "chip": {
        "R": ((0.5, _STRAY), (1e7, _OFF_CHIP)),
        "C": ((1e-15, _STRAY), (500e-12, _OFF_CHIP)),
        "L": ((20e-12, _STRAY), (50e-9, _OFF_CHIP)),
    },
    "discrete": {
        "R": ((1e-3, _STRAY), (1e9, "a board leaks more")),
        "C": ((0.1e-12, "a pad has more"), (0.1, "it is a supercapacitor")),
        "L": ((0.3e-9, "make it of a trace or a via"), (1.0, "it is an iron choke")),
    },
}
_NEAR_RESONANCE = 3.0  # within this factor, an inductance looks an eighth larger, or more
_LEAST_WINDING_CAPACITANCE = 30e-15  # about that of the smallest wire-wound chip inductors


def mounting_of(design: Buildable) -> Literal["chip", "discrete"]:
    """`mounting`, with its default filled in."""
    bought = design.part_series, design.inductor_files, design.inductor_models
    on_a_board = any(bought) or dict(design).get("device") or design.kind == "link"
    return design.mounting or ("discrete" if on_a_board else "chip")


def usable_range(unit: str, design: Buildable) -> tuple[float, float]:
    """The values of a part with this unit that can be bought. On a chip, sizing is left free."""
    if mounting_of(design) == "chip":
        return 0.0, math.inf
    letter = next(letter for letter, own in UNITS.items() if own == unit)
    (least, _), (most, _) = _RANGES["discrete"][letter]
    return least, most


def flag_of(letter: str, passive: Passive, design: Buildable) -> str:
    """Why a part cannot be had as it stands. Empty if it can."""
    mounting, coil = mounting_of(design), passive.coil
    top = design.band[1] if design.band else frequency_of(design)
    if coil is not None and coil.self_resonance < _NEAR_RESONANCE * top:
        place = "near" if coil.self_resonance > top else "above"
        return f"{place} its self-resonance of {format_quantity(coil.self_resonance, 'Hz', 3)}"
    if coil is not None and coil.name:
        return ""
    (least, below), (most, above) = _RANGES[mounting][letter]
    where = "for a chip" if mounting == "chip" else "for a discrete part"
    if not least * (1 - 1e-9) <= passive.value <= most:
        return (
            f"too small {where}: {below}"
            if passive.value < least
            else f"too large {where}: {above}"
        )
    if coil is not None and not coil.capacitance:
        best = 1 / (math.tau * math.sqrt(passive.value * _LEAST_WINDING_CAPACITANCE))
        if best < _NEAR_RESONANCE * top:
            return (
                f"near its self-resonance: a real one has that below "
                f"{format_quantity(best, 'Hz', 2)}, and this one has none"
            )
    return ""
