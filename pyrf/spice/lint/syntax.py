"""Rules on the form of a deck: its title, cards that ngspice does not have, and its commands."""

import re
from collections.abc import Sequence

from pyrf.spice.cards import Card
from pyrf.spice.control import outside_effect
from pyrf.spice.deck import Deck, Model, Parameter, Statement, card_of, node_key
from pyrf.spice.dependencies import data_files
from pyrf.spice.dialects import translate, without_commas
from pyrf.spice.elements import DEVICES, Element, read_element
from pyrf.spice.findings import Findings, shorten
from pyrf.spice.instances import Instance
from pyrf.spice.numbers import parse_number

_DOT_COMMANDS = {
    *(".ac", ".csparam", ".dc", ".disto", ".else", ".elseif", ".endif", ".four", ".global", ".ic"),
    *(".if", ".meas", ".measure", ".nodeset", ".noise", ".op", ".opt", ".option", ".options"),
    *(".plot", ".print", ".probe", ".pss", ".pz", ".save", ".sens", ".sp", ".temp", ".tf"),
    *(".title", ".tran", ".width"),
}
_ODD_SPACE = re.compile(r"[^\S \t]|[\u200b-\u200d\u2060\ufeff]")
_RUN = "pyrf run translates it"


def check(
    deck: Deck, instance: Instance, statements: Sequence[Statement], findings: Findings
) -> None:
    """Check that plain ngspice has each card of one block."""
    for statement in statements:
        card = card_of(statement)
        if not card.text.isascii() and (odd := _ODD_SPACE.search(card.text)):
            message = f"ngspice takes the character U+{ord(odd[0]):04X} for a letter; type a space"
            findings.error("bad-value", card, message)
        translation = translate(statement, instance.block)
        changes = translation.changes
        if isinstance(statement, Parameter) and without_commas(card.text) != card.text:
            changes = [*changes, "commas between parameters"]
        if translation.obstacle is not None:
            findings.error("foreign-syntax", card, f"{shorten(card.text)}: {translation.obstacle}")
        elif changes:
            message = f"plain ngspice fails on, or misreads, {', '.join(changes)}; {_RUN}"
            findings.warning("foreign-syntax", card, message)
        elif isinstance(statement, Card) and card.keyword not in _DOT_COMMANDS:
            _report_unknown(card, findings)
        if translation.losses:
            message = f"ngspice has no {', '.join(sorted(translation.losses))}, and goes without"
            findings.warning("unknown-parameter", card, message)
        if isinstance(statement, Element) and card.file != deck.path and statement.behavioural:
            _check_power_function(card, findings)
        for quoted, path in data_files(deck, statement) if isinstance(statement, Model) else ():
            if path is None:
                message = f"there is no file {quoted}, so the model gives zeros; mend the path"
                findings.error("missing-file", card, message)


def _report_unknown(card: Card, findings: Findings) -> None:
    if card.keyword == ".step":
        mend = "ngspice has no .step; remove it, and use pyrf sweep"
    elif card.keyword in (".model", ".param", ".func"):
        mend = "it lacks a name or a value"
    elif card.text[0] == ".":
        mend = "ngspice has no such command" + findings.hint(
            "not-understood", card.keyword, _DOT_COMMANDS
        )
    else:
        mend = "start a comment with *"
    findings.warning("not-understood", card, f"{shorten(card.text)} is passed over: {mend}")


def _check_power_function(card: Card, findings: Findings) -> None:
    if re.search(r"(?i)(?<![\w.])pwr\s*\(", card.text):
        message = (
            "in a source ngspice's pwr(x,y) keeps the sign of x, and PSpice's and LTspice's drop it; "
            "if this is their model and x can be negative, write pwr(abs(x),y)"
        )
        findings.warning("foreign-syntax", card, message)


def check_outline(deck: Deck, findings: Findings) -> None:
    """Check the title, that there is a circuit, and the commands of the control blocks."""
    if _is_card(deck):
        message = (
            f"the first line is always the title, so {shorten(deck.title.text)} is no part of the "
            "circuit; put a title above it"
        )
        findings.error("title-line", deck.title, message)
    elif not deck.top.elements and not deck.script:
        message = "there is no element outside a subcircuit; to review a library, lint a deck that uses it"
        findings.warning("empty-deck", deck.title, message)
    for card in deck.script:
        if effect := outside_effect(card.text):
            message = f"{shorten(card.text)} {effect}; pyrf run leaves it out without --allow-shell"
            findings.warning("shell-command", card, message)


def _is_card(deck: Deck) -> bool:
    """Whether the title is a card. Any words could be one, so it must also fit the circuit."""
    title = deck.title
    if title.keyword in (_DOT_COMMANDS | {".model", ".param", ".subckt", ".control"}) - {".title"}:
        return True
    if title.text[:1].lower() not in DEVICES:
        return False
    text = re.split(r";|\s\$", title.text)[0]
    element = read_element(Card(text, title.file, 1), deck.top.has_model)
    if element.kind == "k":
        names = {each.name.lower() for each in deck.top.elements}
        return bool(element.controls) and all(name.lower() in names for name in element.controls)
    nets = {node_key(node) for each in deck.top.elements for node in each.nodes} | {"0"}
    joined = sum(node_key(node) in nets for node in element.nodes)
    if DEVICES[element.kind].needs_model:
        name = element.model or ""
        return joined > 0 and bool(deck.top.has_model(name) or deck.top.find_subcircuit(name))
    first = element.values[0].lower() if element.values else ""
    has_value = (
        parse_number(first) is not None
        or first[:1] in ("{", "'")
        or bool(element.parameters or element.sensed)
        or (element.kind in "vi" and first in ("dc", "ac", "sin", "sine", "pulse", "pwl", "exp"))
    )
    is_terse = element.kind not in "rcl" or len(element.values) == 1
    return has_value and is_terse and (joined >= 2 or (joined == 1 and not element.name.isalpha()))
