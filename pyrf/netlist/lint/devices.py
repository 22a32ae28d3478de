"""Rules on semiconductors: what ngspice silently clamps, defaults or takes at its word."""

from pyrf.netlist import vbic
from pyrf.netlist.behaviour import behaviour
from pyrf.netlist.cards import Card
from pyrf.netlist.circuit import Component, Elaboration, Instance
from pyrf.netlist.deck import Deck, Model, Statement
from pyrf.netlist.dialects import inherited
from pyrf.netlist.elements import Element
from pyrf.netlist.expressions import is_expression
from pyrf.netlist.findings import Findings

# The bounds of ngspice's diode (DIOtemp): the parameter's spellings, then its greatest value.
DIODE_LIMITS = {("m", "mj"): 0.9, ("vj", "pb"): 2.0, ("fc",): 0.95}

# No channel is a centimetre long, but a power transistor's may be some metres wide.
_LONGEST_CHANNEL = 1e-2
_WIDEST_CHANNEL = 10.0
_WIDEST_SIGNAL_CHANNEL = 0.1
_SHORTEST_CHANNEL = 1e-9
# Without these, a MOSFET of level 1 depends on W/L alone.
_NEED_A_SIZE = {"ld", "tox", "cgso", "cgdo", "cgbo"}
_JUNCTION_GEOMETRY = ("ad", "as", "pd", "ps")


def check(
    statement: Statement, instance: Instance, circuit: Elaboration, findings: Findings
) -> None:
    """Check a statement that is a model or a MOSFET, with one instance's parameters."""
    if isinstance(statement, Model):
        model = inherited(statement, instance.block)
        if model is not None and model.kind == "d":
            _check_clamping(model, instance, findings)
        elif model is not None and model.kind in ("npn", "pnp"):
            _check_vbic(model, instance, findings)
    elif isinstance(statement, Element) and statement.kind == "m":
        part = Component(statement, instance)
        if (model := part.model) is not None and model.kind in ("nmos", "pmos"):
            _check_size(circuit, part, findings)
            _check_geometry(circuit.deck, part, findings)


def _check_clamping(model: Model, instance: Instance, findings: Findings) -> None:
    values = {name: instance.environment.number(text) for name, text in model.parameters.items()}
    clamped = [
        f"{name.upper()}={value:g} to {limit:g}"
        for names, limit in DIODE_LIMITS.items()
        for name in names
        if (value := values.get(name)) is not None and value > limit
    ]
    # These shape the junction capacitance alone, so without one they have no effect.
    has_capacitance = any(name in values for name in ("cjo", "cj0", "cj"))
    if clamped and has_capacitance and behaviour().clamps_diodes:
        message = (
            f"ngspice clamps {' and '.join(clamped)} in the diode model {model.name}, so its "
            "capacitance is wrong; set CJO=0 and put a capacitor C='cjo/(1+v(k,a)/vj)**m' across it"
        )
        findings.warning("clamped-diode", model.card, message)


def _check_vbic(model: Model, instance: Instance, findings: Findings) -> None:
    """Whatever the deck asks for, since a sweep or the bench brings analyses and temperatures."""

    def value(name: str) -> float | None:
        return instance.environment.number(model.parameters.get(name, "0"))

    if value("level") not in vbic.LEVELS:
        return
    ngspice, faults = behaviour(), []
    if not ngspice.vbic_temperatures:
        faults.append("is right only at its TNOM, and moves Vbe with temperature far too much")
    if not ngspice.vbic_overlaps and any(value(name) != 0 for name in vbic.OVERLAPS):
        faults.append("lacks CBEO and CBCO in .ac, which pyrf run mends")
    if not ngspice.vbic_starts_warm and value("rth") != 0:
        faults.append("starts a transient cold, so that its bias drifts for some RTH·CTH")
    if faults:
        listed = "; it ".join(faults)
        message = f"in {ngspice.name} the VBIC model {model.name} {listed}; use ngspice 46"
        findings.warning("unreliable-analysis", model.card, message)


def _origin(part: Component, *names: str) -> Card:
    """The card on which some of an element's values were written: its own, or its caller's."""
    is_passed = any(is_expression(part.element.parameters.get(name, "0")) for name in names)
    return (is_passed and part.instance.call) or part.card


def _check_size(circuit: Elaboration, part: Component, findings: Findings) -> None:
    element, sizes = part.element, {name: part.parameters.get(name) for name in "lw"}
    card = _origin(part, "l", "w")
    length, width = (None if size is None else size * circuit.scale for size in sizes.values())
    # A macromodel that needs only the ratio often says W=1 L=1.
    if card.file != circuit.deck.path or (
        length == width and part.instance.block.parent is not None
    ):
        return
    model = part.model_parameters
    is_square_law = model.get("level", 1) == 1 and _NEED_A_SIZE.isdisjoint(model)
    is_a_ratio = is_square_law and min(length or 0, width or 0) >= _LONGEST_CHANNEL
    for name, size, largest in (("l", length, _LONGEST_CHANNEL), ("w", width, _WIDEST_CHANNEL)):
        if size is None:
            continue
        stated = f"{element.name} has {name.upper()} = {size:g} m"
        if size >= largest or (name == "w" and size >= _WIDEST_SIGNAL_CHANNEL):
            message = f"{stated}, since sizes are in metres; write {sizes[name]:g}u for micrometres"
            is_certain = size >= largest and not is_a_ratio
            findings.add("mosfet-size", "error" if is_certain else "warning", card, message)
        elif size < _SHORTEST_CHANNEL:
            mend = "give a positive size" if size <= 0 else "check its suffix and .option scale"
            findings.error("mosfet-size", card, f"{stated}; {mend}")


def _check_geometry(deck: Deck, part: Component, findings: Findings) -> None:
    element, card = part.element, _origin(part, *_JUNCTION_GEOMETRY)
    given, model = part.parameters, part.model_parameters
    level = model.get("level") or 1
    is_bsim4 = level in (14, 54)
    # BSIM4 estimates any geometry that is not given, but takes a given 0 at its word.
    absent = [name for name in _JUNCTION_GEOMETRY if name not in given and not is_bsim4]
    missing = absent + [name for name in _JUNCTION_GEOMETRY if given.get(name) == 0]
    has_own_capacitance = {"cbd", "cbs"} & model.keys()
    has_junctions = level > 3 or {"cj", "cjsw"} & model.keys()
    if missing and not has_own_capacitance and (has_junctions or card.file == deck.path):
        name = card.text.split()[0]
        message = (
            f"{name} has no {', '.join(missing)}, so junction capacitance is missing, "
            "which flatters every RF result; give ad and as (area) and pd and ps (perimeter)"
        )
        if model.get("version") == 3.1 and {"pd", "ps"} & {*missing}:
            message += ", or in version 3.1 ngspice makes equal transistors differ"
        findings.warning("junction-geometry", card, message)
    sheet_resistance = model.get("rsh")
    squares = [name for name in ("nrd", "nrs") if name not in given]
    if squares and sheet_resistance and not is_bsim4:
        message = (
            f"{element.name} has no {' or '.join(squares)}, so ngspice puts one square of "
            f"diffusion, {sheet_resistance:g} Ω, in series whatever the width; give both"
        )
        findings.warning("diffusion-squares", element.card, message)
