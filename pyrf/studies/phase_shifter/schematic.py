"""The phase shifter's schematics: the cascade, and one section."""

from pyrf.designs.phase_shifter import PhaseShifter
from pyrf.studies.schematic import (
    Block,
    Ground,
    Item,
    Mosfet,
    Part,
    Point,
    Schematic,
    Side,
    Terminal,
    Wire,
)
from pyrf.units import format_quantity


def cascade(design: PhaseShifter, length: float) -> Schematic:
    parts = design.sized
    items: list[Item] = [
        Terminal((0, 5), "input"),
        _capacitor("Cin", (0, 5), (3, 5), parts.coupling_capacitance),
        _resistor("Rin", (3, 5), (3, 2), parts.bias_resistance, "left"),
        Wire([(3, 2), (3, 0.5), (4, 0.5)]),
        Wire([(3, 2), (6, 2), (6, 1.5)]),
        _nmos("M0", (6, 0.5), parts.first_width, length),
        Ground((6, -0.5)),
        _resistor("R0", (6, 2), (9.5, 2), parts.first_resistance),
        Terminal((9.5, 2), "vdd", "right"),
    ]
    x = 3.0
    for index in range(1, design.sections + 1):
        items += [
            Wire([(x, 5), (x + 0.6, 5)]),
            Block((x + 1.9, 5), f"section {index}", 2.6),
            Wire([(x + 1.9, 5.8), (x + 1.9, 7), (max(x - 1.3, 3), 7)]),
        ]
        x += 3.2
    items += [
        Terminal((3, 7), "control", "left"),
        _capacitor("Cout", (x, 5), (x + 3, 5), parts.output_capacitance),
        Terminal((x + 3, 5), "output", "right"),
    ]
    return Schematic("The cascade", items)


def section(design: PhaseShifter, length: float) -> Schematic:
    parts = design.sized
    splitter: list[Item] = [
        Terminal((0, 5.5), "in"),
        _nmos("M1", (2, 5.5), parts.splitter_width, length),
        Wire([(2, 6.5), (2, 7.5), (5, 7.5)]),
        _resistor("Rd", (2, 11), (2, 7.5), parts.drain_resistance),
        Wire([(2, 4.5), (2, 3), (4.5, 3), (7, 3)]),
        _resistor("Rs", (2, 3), (2, 0), parts.source_resistance, "left"),
        _capacitor("Cs", (4.5, 3), (4.5, 0), parts.source_capacitance),
        Ground((2, 0)),
        Ground((4.5, 0)),
    ]
    all_pass: list[Item] = [
        _capacitor("Cx", (5, 7.5), (8, 7.5), parts.all_pass_capacitance),
        Wire([(8, 7.5), (8.5, 7.5), (8.5, 5.5)]),
        _nmos("M2", (8.5, 4.5), parts.triode_width, length),
        Terminal((6.5, 4.5), "control"),
        Wire([(7, 3), (8.5, 3), (8.5, 3.5)]),
        Wire([(8.5, 3), (12, 3)]),
        Wire([(8.5, 7.5), (12, 7.5)]),
        _resistor("Rx", (12, 7.5), (12, 3), parts.bleed_resistance),
    ]
    buffer: list[Item] = [
        _capacitor("Cc", (12, 7.5), (15, 7.5), parts.coupling_capacitance),
        _resistor("Rb", (15, 7.5), (18, 7.5), parts.bias_resistance),
        Wire([(15, 7.5), (15, 3), (16, 3)]),
        _nmos("M3", (18, 3), parts.first_width, length),
        Wire([(18, 4), (18, 7.5), (21.5, 7.5), (21.5, 3), (22.5, 3)]),
        _resistor("R3", (18, 11), (18, 7.5), parts.first_resistance),
        _resistor("Rf", (21.5, 7.5), (24.5, 7.5), parts.feedback_resistance),
        _nmos("M4", (24.5, 3), parts.second_width, length),
        Wire([(24.5, 4), (24.5, 7.5), (27, 7.5)]),
        _resistor("R4", (24.5, 11), (24.5, 7.5), parts.second_resistance),
        Terminal((27, 7.5), "out"),
        Ground((18, 2)),
        Ground((24.5, 2)),
    ]
    rail: list[Item] = [
        Wire([(2, 11), (18, 11), (24.5, 11)]),
        Terminal((2, 11), format_quantity(design.supply, "V")),
    ]
    caption = (
        "M1 splits the phase. M2, as a resistor, and Cx add the two phases. M3 and M4 are the "
        "buffer. Every bulk is at ground."
    )
    return Schematic("One section", [*splitter, *all_pass, *buffer, *rail], caption)


def _resistor(name: str, start: Point, end: Point, ohms: float, side: Side | None = None) -> Part:
    return Part("resistor", start, end, f"{name}\n{format_quantity(ohms, 'Ω')}", side)


def _capacitor(name: str, start: Point, end: Point, farads: float) -> Part:
    return Part("capacitor", start, end, f"{name}\n{format_quantity(farads, 'F')}")


def _nmos(name: str, at: Point, width: float, length: float) -> Mosfet:
    return Mosfet("n", at, f"{name}\n{1e6 * width:.4g}/{1e6 * length:.3g} µm")
