"""The parameters of a deck whose effect its script replaces, by `alterparam` or by `alter`."""

import re
from collections.abc import Iterator

from pyrf.netlist.cards import split_fields
from pyrf.netlist.expressions import names_in
from pyrf.netlist.flatten import FlatDeck

ALTERPARAM = re.compile(r"(?i)alterparam\s+(\w+)\s*=.*")

_ALTER = re.compile(r"alter(?:mod)?\s+@?([^\s\[=]+)\s*\[?\s*([a-z_]\w*)?")
_MAIN_VALUE = ("", "dc", "r", "c", "l", "resistance", "capacitance", "inductance", "gain")
_SPELLINGS = {"acmag": "ac", "sine": "sin"}


def _definitions(deck: FlatDeck) -> dict[str, str]:
    """The text of each top-level parameter."""
    pairs = (card[7:].partition("=") for card in deck.circuit if card.startswith(".param "))
    return {name.lower(): text for name, _, text in pairs}


def altered_parameters(deck: FlatDeck) -> set[str]:
    """The parameters that the script changes, or whose parts it changes."""
    direct = {found[1].lower() for each in deck.script if (found := ALTERPARAM.match(each))}
    return direct.union(*(names for _, names in alterations(deck)))


def alterations(deck: FlatDeck) -> Iterator[tuple[str, set[str]]]:
    """Each `alter` and `altermod`, with the parameters that the value it replaces depends on.

    >>> circuit = ".param top=1", ".param half={top/2}", "V1 a 0 dc {half} ac 1"
    >>> found = alterations(FlatDeck("", circuit, script=("alter v1 3", "alter v1 ac=0")))
    >>> [sorted(names) for _, names in found]
    [['half', 'top'], []]
    """
    commands = {each: found for each in deck.script if (found := _ALTER.match(each.lower()))}
    if not commands:
        return
    definitions = _definitions(deck)
    cards = {
        words[words[0] == ".model"]: card
        for card in "\n".join(deck.circuit).lower().replace("\n+", " ").split("\n")
        if card[:1] != " " and len(words := card.split(None, 2)) > 2
    }
    for command, found in commands.items():
        key = _SPELLINGS.get(found[2], found[2] or "")
        pending, names = list(names_in(_value_on(cards.get(found[1], ""), key))), set()
        while pending:
            if (name := pending.pop()) in definitions and name not in names:
                names.add(name)
                pending += names_in(definitions[name])
        yield command, names


def _value_on(card: str, key: str) -> str:
    """What a card says for one of its values."""
    words, _, parameters = split_fields(card)
    values = words[5 if card.startswith(("e", "g")) else 3 :]
    if key in parameters:
        return parameters[key]
    if key in values:
        after = values[values.index(key) + 1 :]
        return " ".join(after[:1] if key in ("dc", "ac") else after)
    if key not in _MAIN_VALUE:
        return ""
    if "dc" in values:
        return _value_on(card, "dc")
    return " ".join([*values[:1], *(parameters.get(name, "") for name in ("dc", card[:1]))])
