"""What an LTspice export means by cards that ngspice would read otherwise."""

import re

from pyrf.netlist.cards import GROUP, Card, split_fields
from pyrf.netlist.definitions import is_assignment, read_model, read_parameters
from pyrf.netlist.exports.export import Export, field_of, operand, words_of
from pyrf.netlist.expressions import is_readable

_WINDING_RESISTANCE = "1m"
_SCHEMATIC = re.compile(r"(?i)\*.*\.asc\s*")
_LETTER_AS_POINT = re.compile(r"(?i)(?<![\w.])(\d+)(meg|[kmuµnpfgtr])(\d+)(?![\w.])")
_NOISELESS = re.compile(r"(?i)\s+noiseless\b(?:\s*=\s*\w+)?")
# They choose what goes to LTspice's own viewer, and here every vector is kept.
_FOR_THE_VIEWER = (".backanno", ".save", ".probe")
# Of its own solver, and of its viewer. ngspice stops at an unknown one that stands beside braces.
_OWN_OPTIONS = re.compile(
    rf"(?i)\s+(?:method\s*=\s*(?:mod|alt)\w*"
    rf"|(?:trtol|baudrate|delay|plot\w+|measdgt|meascplxfmt)\s*=\s*(?:{GROUP}|\S+))"
)


def is_ltspice(title: Card, cards: list[Card]) -> bool:
    """Whether a deck's own cards are LTspice's export, and not yet made over for ngspice."""
    if any(card.text[0] == "." and card.keyword == ".backanno" for card in cards):
        return True
    return bool(_SCHEMATIC.fullmatch(title.text)) and not any(card.scripted for card in cards)


def translate_ltspice(export: Export) -> None:
    """Rewrite every card of an export, and of its libraries."""
    couplings = (card for card in export.cards if card.text[0] in "kK")
    coupled = {word for card in couplings for word in _respelled(card.text).lower().split()[1:]}
    models = (read_model(card) for card in export.cards if card.keyword == ".model")
    vertical = {model.name.lower() for model in models if model and model.kind == "vdmos"}
    for card in export.cards:
        if card.keyword in _FOR_THE_VIEWER:
            export.replace(card, [])
        elif card.text[0] == ".":
            _change(export, card, _command(card.saying(_respelled(card.text))))
        else:
            _change(export, card, _element(_respelled(card.text), coupled, vertical))
    export.settle()
    _drop_texts(export)
    _drop_overruled_defaults(export)
    _rename_subcircuits(export)


def _rename_subcircuits(export: Export) -> None:
    """ngspice loses a subcircuit with parameters whose name has a dot, as `level.2` has."""
    headings = (card.text.lower().split() for card in export.cards if card.keyword == ".subckt")
    dotted = {words[1] for words in headings if "." in "".join(words[1:2])}

    def renamed(word: re.Match[str]) -> str:
        return word[0].replace(".", "_") if word[0].lower() in dotted else word[0]

    for card in export.cards if dotted else ():
        if card.text[0] in "xX" or card.keyword == ".subckt":
            _change(export, card, re.sub(r"\S+", renamed, card.text))


def _drop_texts(export: Export) -> None:
    """LTspice reads a parameter only when it is used, so an unused one may hold any text."""
    for card in filter(is_assignment, export.top):
        parameters = read_parameters(card)
        sound = [each.card for each in parameters if is_readable(each.definition.expression)]
        if len(sound) < len(parameters):
            export.replace(card, sound)


def _drop_overruled_defaults(export: Export) -> None:
    """LTspice writes `.model NMOS NMOS` above a user's model of that name, and takes theirs."""
    models = [(card, card.text.lower().split()[1:]) for card in export.commands(".model")]
    defaults = [(card, words[0]) for card, words in models if words and words == [words[0]] * 2]
    own = {words[0] for _, words in models if words and words != [words[0]] * 2}
    for card, name in defaults:
        if name in own:
            export.replace(card, [])


def _change(export: Export, card: Card, text: str) -> None:
    if text != card.text:
        export.replace(card, [text])


def _command(card: Card) -> str:
    if card.keyword == ".model":
        return _switch_model(card.saying(_NOISELESS.sub("", card.text)))
    if card.keyword.startswith(".opt"):
        return _OWN_OPTIONS.sub("", card.text)
    return with_points(card.text, 0) if card.keyword.startswith((".para", ".step")) else card.text


def _element(text: str, coupled: set[str], vertical: set[str]) -> str:
    kind = text[0].lower()
    text = _NOISELESS.sub(" noisy=0" * (kind == "r"), text)
    if kind in "rclvi":
        text = with_points(text, 3)
    if kind == "l" and text.split()[0].lower() not in coupled:
        return _with_resistance(text)
    if kind == "m":
        return _without_bulk(text, vertical)
    return text


def _respelled(text: str) -> str:
    """`§` parts a letter from a name. Files that were saved twice have an `Â` before it."""
    return (
        text
        if text.isascii()
        else text.replace("Â§", "§").replace("Âµ", "u").replace("§", "_").replace("μ", "u")
    )


def with_points(text: str, names: int) -> str:
    """LTspice reads `4k7` as 4.7k. The first words of an element are `names`, and left alone."""

    def number(match: re.Match[str]) -> str:
        return f"{match[1]}.{match[3]}{match[2].lower().removeprefix('r')}"

    *head, values = text.split(None, names)
    return " ".join([*head, _LETTER_AS_POINT.sub(number, values)]) if len(head) == names else text


def _with_resistance(inductor: str) -> str:
    """LTspice gives a coil that is coupled to none a series resistance, unless its card does."""
    is_stated = re.search(r"(?i)\s(?:rser|m|flux)\s*=", inductor) or len(inductor.split()) < 4
    return inductor if is_stated else f"{inductor} Rser={_WINDING_RESISTANCE}"


def _without_bulk(transistor: str, vertical: set[str]) -> str:
    """LTspice writes a power MOSFET's source twice; ngspice's fourth pin is a temperature."""
    words = words_of(transistor)
    if len(words) > 5 and words[5].lower() in vertical:
        return " ".join(words[:4] + words[5:])
    return transistor


def _switch_model(card: Card) -> str:
    """A negative hysteresis is LTspice's way to ask for a switch that changes smoothly."""
    model = read_model(card)
    if model is None or model.kind != "sw" or "-" not in model.parameters.get("vh", "")[:2]:
        return card.text
    given = {"vt": "0", "ron": "1", "roff": "1e12"} | split_fields(card.text).parameters
    threshold, hysteresis = operand(given.pop("vt")), operand(given.pop("vh"))
    given |= {"von": field_of(f"{threshold}-({hysteresis})")}
    given |= {"voff": field_of(f"{threshold}+({hysteresis})")}
    return f".model {model.name} vswitch ({' '.join(map('='.join, given.items()))})"
