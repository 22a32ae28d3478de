"""Rules on the form of a deck: its title, cards that ngspice does not have, and its commands."""

import re
from collections.abc import Sequence

from pyrf.netlist.cards import Card
from pyrf.netlist.circuit import Instance
from pyrf.netlist.control import outside_effect
from pyrf.netlist.deck import Deck, Model, Parameter, Statement, Subcircuit, card_of, node_key
from pyrf.netlist.dialects import is_plain, translate
from pyrf.netlist.elements import DEVICES, Element, read_element
from pyrf.netlist.findings import Findings, Severity, shorten
from pyrf.netlist.lint.files import check_data
from pyrf.netlist.numbers import parse_number

_DOT_COMMANDS = {
    *(".ac", ".csparam", ".dc", ".disto", ".else", ".elseif", ".endif", ".four", ".global", ".ic"),
    *(".if", ".meas", ".measure", ".nodeset", ".noise", ".op", ".opt", ".option", ".options"),
    *(".plot", ".print", ".probe", ".pss", ".pz", ".save", ".sens", ".sp", ".temp", ".tf"),
    *(".title", ".tran", ".width"),
}
_ODD_SPACE = re.compile(r"[^\S \t]|[\u200b-\u200d\u2060\ufeff]")
_PROBE = r"(?<![\w.])([vi]\s*\([^()]*\))"
_ODD_POWER = re.compile(
    rf"(?i){_PROBE}\s*(?:\*\*|\^)\s*([3579])(?![\w.])|pow\s*\(\s*{_PROBE}\s*,\s*([3579])\s*\)"
)
_OUTPUT_COMMANDS = {".plot", ".print", ".probe", ".save", ".width"}
_RUN = "use pyrf run or pyrf.load_part, which translate it"


def check(
    instance: Instance, statements: Sequence[Statement], deck: Deck, findings: Findings
) -> None:
    """Check that plain ngspice has each card of one block."""
    for statement in statements:
        card = card_of(statement)
        if not card.text.isascii() and (odd := _ODD_SPACE.search(card.text)):
            message = f"ngspice takes the character U+{ord(odd[0]):04X} for a letter; type a space"
            findings.error("bad-value", card, message)
        if isinstance(statement, Element) and is_plain(statement):
            continue
        _check_dialect(statement, instance.block, findings)
        if isinstance(statement, Element) and statement.behavioural:
            _check_powers(card, deck, findings)
        if isinstance(statement, Model):
            check_data(deck, statement, findings)


def _check_dialect(statement: Statement, block: Subcircuit, findings: Findings) -> None:
    card, translation = card_of(statement), translate(statement, block)
    changes = translation.changes
    if isinstance(statement, Parameter) and card.text.endswith(","):
        changes = [*changes, "commas between parameters"]
    if translation.obstacle is not None:
        findings.error("foreign-syntax", card, f"{shorten(card.text)}: {translation.obstacle}")
    elif changes:
        message = f"plain ngspice fails on, or misreads, {', '.join(changes)}; {_RUN}"
        findings.warning("foreign-syntax", card, message)
    elif isinstance(statement, Card) and translation.cards and not _is_known(card):
        _report_unknown(card, findings)
    if translation.losses:
        message = f"ngspice has no {', '.join(sorted(translation.losses))}, and goes without"
        findings.warning("unknown-parameter", card, message)


def _is_known(card: Card) -> bool:
    return card.keyword in _DOT_COMMANDS or card.keyword.startswith((".opt", ".four"))


def _report_unknown(card: Card, findings: Findings) -> None:
    if card.keyword in (".model", ".param", ".func"):
        mend = "it lacks a name or a value"
    elif card.text[0] == "." and card.text[1:2] != ".":
        hint = findings.hint("not-understood", card.keyword, sorted(_DOT_COMMANDS))
        message = f"ngspice has no {card.keyword}, and stops at it; mend or remove it{hint}"
        findings.error("not-understood", card, message)
        return
    else:
        mend = "start a comment with *"
    findings.warning("not-understood", card, f"{shorten(card.text)} is passed over: {mend}")


def _check_powers(card: Card, deck: Deck, findings: Findings) -> None:
    is_vendors = deck.is_library or (card.file != deck.path and card.file not in deck.kit_files)
    if (odd := _ODD_POWER.search(card.text)) and not deck.start_up.keeps_sign_in_powers():
        base, exponent = odd[1] or odd[3], odd[2] or odd[4]
        message = (
            f"ngspice drops the sign of {base} in {shorten(odd[0])}, so that (-2)**3 is 8; "
            f"write pwr({base},{exponent}), or multiply it out"
        )
        findings.warning("power-sign", card, message)
    if is_vendors and re.search(r"(?i)(?<![\w.])pwr\s*\((?!\s*abs\b)", card.text):
        message = (
            "ngspice's pwr(x,y) keeps the sign of x here, and PSpice's and LTspice's drop it; "
            "if this is their model and x can be negative, write pwr(abs(x),y)"
        )
        findings.warning("power-sign", card, message)


def check_outline(deck: Deck, findings: Findings) -> None:
    """Check the title, that there is a circuit, and the commands of the control blocks."""
    if severity := _title_as_card(deck):
        message = (
            f"the first line is always the title, so {shorten(deck.title.text)} is no part of the "
            "circuit; put a title above it"
        )
        findings.add("title-line", severity, deck.title, message)
    elif not deck.top.elements and not deck.script:
        message = "there is no element at the top level; to review a library, lint a bench"
        findings.warning("empty-deck", deck.title, message)
    for card in deck.script:
        if card.keyword == ".end":
            findings.error(
                "unbalanced-block", card, "the .control block is never closed; add .endc"
            )
        elif card.text[0] == ".":
            message = (
                f"{shorten(card.text)} is passed over, since ngspice has no {card.keyword} in a "
                "control block; move it above .control"
            )
            findings.warning("not-understood", card, message)
        elif effect := outside_effect(card.text):
            findings.warning("shell-command", card, f"{shorten(card.text)} {effect}")


def _title_as_card(deck: Deck) -> Severity | None:
    """How surely the title is a card. Any words could be one, so it must also fit the circuit."""
    title = deck.title
    if title.keyword in _OUTPUT_COMMANDS:
        return "warning"
    if title.keyword in (_DOT_COMMANDS | {".model", ".param", ".subckt", ".control"}) - {".title"}:
        return "error"
    if title.text[:1].lower() not in DEVICES:
        return None
    text = re.split(r";|\s\$", title.text)[0]
    element = read_element(Card(text, title.file, 1), deck.top.has_model)
    if not _is_complete(element, deck):
        return None
    nets = {node_key(node) for each in deck.top.elements for node in each.nodes} | {"0"}
    nets |= {each.name.lower() for each in deck.top.elements if each.kind == "l"}
    joined = sum(node_key(name) in nets for name in (*element.nodes, *element.controls))
    if joined >= 2:
        return "error"
    return "warning" if joined or not element.name.isalpha() else None


def _is_complete(element: Element, deck: Deck) -> bool:
    """Whether an element has the value or the model that its kind needs."""
    if DEVICES[element.kind].needs_model:
        name = element.model or ""
        return deck.top.has_model(name) or deck.top.find_subcircuit(name) is not None
    first = element.values[0].lower() if element.values else ""
    if element.kind in "vi" and first in ("dc", "ac", "sin", "sine", "pulse", "pwl", "exp"):
        return True
    is_value = parse_number(first) is not None or first[:1] in ("{", "'")
    is_alone = len(element.values) == 1 or element.kind in "vi"
    if element.kind == "b":
        return not element.parameters.keys().isdisjoint("vi")
    has_pairs = bool(element.parameters or element.sensed) and element.kind not in "fh"
    return (is_value and is_alone) or has_pairs
