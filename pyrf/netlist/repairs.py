"""What a deck's subcircuits need, once it is known which of them the circuit uses."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pyrf.netlist.cards import GROUP, Card
from pyrf.netlist.deck import Deck, Parameter, Subcircuit, card_of
from pyrf.netlist.elements import Element
from pyrf.netlist.exports.export import operand
from pyrf.netlist.expressions import Definition, names_in

_BUILT_INS = {
    "temp": "{temper}",
    "vt": "{(temper+273.15)*8.617333262e-5}",
    "gmin": "1e-12",
    "pi": "3.141592653589793",
}

_BUILT_IN = re.compile(rf"(?i)[vi]\s*\([^()]*\)|(?<![\w.])({'|'.join(_BUILT_INS)})\b(?!\s*[=(])")
# ngspice puts the first above the second.
_STATED = [
    re.compile(rf"(?im)^{start}\s*({GROUP}|\S+)")
    for start in (r"\.temp\s+=?", r"\.opt.*\btemp\s*=")
]


def imply_built_ins(
    deck: Deck, used: Sequence[Subcircuit] | None = None, outside: Path | None = None
) -> None:
    """Define PSpice's and LTspice's TEMP, VT, GMIN and PI within the `used` blocks that use them.

    That is done only for a name that no card defines, and `outside` the user's own file, where a
    VT is more likely a threshold that was forgotten.
    """
    blocks = list(_blocks(deck.top) if used is None else used)
    absent = _BUILT_INS.keys() - {name for block in blocks for name in block.definitions}
    for block in blocks:
        uses: dict[str, Card] = {}
        for card in map(card_of, reversed(block.statements)):
            if card.file == outside:
                continue
            is_bare = card.keyword == ".param" or card.keyword[:1] == "b"
            text = card.text.partition("=" if is_bare else "{")[2]
            names = names_in(text) & absent
            if names:  # the quick test is passed by the names of nodes and of parameters too
                names &= {name.lower() for name in _BUILT_IN.findall(text)}
            # ngspice's behavioural sources know pi.
            uses |= dict.fromkeys(names - ({"pi"} if card.keyword[:1] in "beg" else set()), card)
        for name, card in sorted(uses.items()):
            is_constant = name == "temp" and block is deck.top
            value = (is_constant and _one_temperature(deck)) or _BUILT_INS[name]
            block.definitions[name] = definition = Definition(value)
            place = Card(f".param {name}={value}", card.file, card.line, card.silenced)
            block.statements.insert(0, Parameter(place, name, definition, implied=True))


def _one_temperature(deck: Deck) -> str | None:
    """The temperature of a deck that has only one. ngspice takes `temper` in few kinds of value."""
    commands = "\n".join(each.text for each in deck.top.statements if isinstance(each, Card))
    if re.search(r"(?im)^\.dc\b.*\stemp\s", commands) or any(
        "temp" in names_in(card.text) for card in deck.script
    ):
        return None
    stated = (found[1] for pattern in _STATED for found in pattern.finditer(commands))
    return f"{{{operand(next(stated, '27'))}}}"


def _blocks(block: Subcircuit) -> Iterator[Subcircuit]:
    yield block
    for inner in block.subcircuits.values():
        yield from _blocks(inner)


def declare_passed(deck: Deck, used: Sequence[Subcircuit], is_ltspice: bool) -> None:
    """Declare the parameters that a call passes and its subcircuit uses. LTspice does without.

    ngspice would stop at them, or else take an outer value of the same name, as it is left to do.
    """
    passed: dict[Subcircuit, dict[str, None]] = {}
    for block in used:
        for call in (each for each in block.elements if each.kind == "x" and each.parameters):
            if called := block.called_by(call):
                passed.setdefault(called, {}).update(dict.fromkeys(call.parameters))
    # A library may be included twice, and ngspice reads the heading of each copy.
    by_name = {
        block.name.lower(): given for block, given in passed.items() if block.parent is deck.top
    }
    for each in deck.top.statements if by_name else ():
        if isinstance(each, Subcircuit) and each.name.lower() in by_name:
            passed[each] = by_name[each.name.lower()]
    defined = {name for block in used for name in block.definitions}
    for block, given in passed.items():
        names = [name for name in given if name not in block.definitions and name != "m"]
        names = [name for name in names if is_ltspice or name not in defined]
        mentioned = names and names_in(" ".join(card_of(each).text for each in block.statements))
        for name in (name for name in names if name in mentioned):
            outer = deck.top.definitions.get(name)
            block.defaults[name] = f"{{{operand(outer.expression)}}}" if outer else "0"
            block.definitions[name] = Definition(block.defaults[name])
            block.card = block.card.saying(f"{block.card.text} {name}={block.defaults[name]}")
            if not is_ltspice:
                message = (
                    f"{block.name} does not declare {name}, and plain ngspice stops; add {name}=0"
                )
                deck.findings.warning("foreign-syntax", block.card, message)


def lacks_noise(element: Element, deck: Deck) -> bool:
    """Whether this may be a resistor that ngspice makes a current source, which has no noise."""
    if element.kind != "r" or element.parameters.keys() & {"noisy", "noise"}:
        return False
    is_computed = "{" in element.card.text or "'" in element.card.text or element.behavioural
    return is_computed and deck.start_up.variable("enable_noisy_r") is None


def give_kits_noise(deck: Deck, used: Sequence[Subcircuit]) -> None:
    """Give their noise to the resistors of a kit, whose files are not the user's to mend."""
    elements = (each for block in used for each in block.elements)
    for element in elements if deck.kit_files and deck.asks_for("noise") else ():
        if element.card.file in deck.kit_files and lacks_noise(element, deck):
            element.card = element.card.saying(f"{element.card.text} noisy=1")
            element.parameters["noisy"] = "1"
            if element.behavioural:
                message = f"plain ngspice gives {element.name} no noise; pyrf run adds noisy=1"
                deck.findings.warning("noiseless-resistor", element.card, message)
