"""Rules on values: each can be read, and ngspice reads it as its author would."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from pyrf.spice.cards import GROUP, PARENTHESES, Card
from pyrf.spice.deck import Deck, Model, Parameter, Statement, Subcircuit, card_of
from pyrf.spice.dialects import translate
from pyrf.spice.elements import DEVICES, Element
from pyrf.spice.expressions import (
    CircularDefinitionError,
    ExpressionError,
    NotFiniteError,
    UndefinedNameError,
    is_expression,
    parse_expression,
    variables_in,
)
from pyrf.spice.findings import Findings, Severity, shorten
from pyrf.spice.instances import Instance
from pyrf.spice.numbers import NUMBER, parse_number

_NUMERIC_COMMANDS = {".ac", ".dc", ".tran", ".noise", ".sp", ".disto", ".four", ".temp", ".ic"}
_NUMERIC_COMMANDS |= {".nodeset", ".meas", ".measure", ".option", ".options"}
_RUN_TIME_NAMES = {"time", "temper", "hertz", "pi", "e"}
_SOURCE_WORDS = {"dc", "ac", "sin", "sine", "pulse", "pwl", "exp", "sffm", "am", "trnoise"}
_SOURCE_WORDS |= {"trrandom", "distof1", "distof2", "portnum", "z0", "pwr", "freq", "phase"}
_SOURCE_WORDS |= {"external", "r", "td", "acmag", "acphase"}

_NUMBER_IN_TEXT = re.compile(r"(?<![\w.#@])(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]\d)?[\w.]*+")
_NAMES_OF_THINGS = re.compile(r"""(?<![\w.])(?:v[a-z]{0,2}|i)\s*+\([^()]*+\)|"[^"]*+\"""", re.I)
_DECIMAL_COMMA = re.compile(r"(?<![\w.,])([+-]?\d++),(\d++[^\s,()]*+)(?![\s)]*+,)")
_BRACKETED = re.compile(rf"{GROUP}|{PARENTHESES}|\b(?:ic|tc)\s*=\s*\S+", re.IGNORECASE)


class Misreading(NamedTuple):
    """A number that ngspice and its author may read differently."""

    severity: Severity
    cause: str
    mend: str


@lru_cache(maxsize=4096)
def misreading(text: str) -> Misreading | None:
    """How ngspice may misread a number, if it may.

    >>> misreading("4k7").mend
    '4.7k'
    """
    match = NUMBER.fullmatch(text)
    if match is None:
        return None
    scale, rest = match["scale"] or "", match["ignored"]
    digits = text[: len(text) - len(scale + rest)]
    if not scale and rest[:1] == "μ":
        return Misreading("error", "it does not know the Greek mu", f"{digits}u{rest[1:]}")
    if coded := re.fullmatch(r"([RVμ]?)(\d+)([^\W\d]*)", rest, re.IGNORECASE):
        prefix = {"M": "Meg"}.get(scale, scale)
        mend = f"{digits}.{coded[2]}{prefix}{coded[3]}"
        return Misreading("error", "it drops the digits after a letter", mend)
    if re.search(r"[\d.]", rest):
        return Misreading("error", f"it drops the {rest!r}", "one plain number")
    if scale.lower() == "m" and rest.lower() == "hz":
        return Misreading("error", "M is milli in SPICE", f"{digits}Meg")
    if scale == "M" and rest.lower() in ("", "ω", "ohm", "ohms"):
        return Misreading("warning", "M is milli in SPICE", f"{digits}Meg for mega, or {digits}m")
    if scale == "F" and not rest:
        mend = f"{digits} for farads, or {digits}fF"
        return Misreading("warning", "F is femto in SPICE", mend)
    if scale.lower() == "mil" and rest.lower() not in ("", "s"):
        return Misreading("error", "it starts with mil, a thousandth of an inch", f"{digits}m")
    return None


def check(
    deck: Deck, instance: Instance, statements: Sequence[Statement], findings: Findings
) -> None:
    """Check the values in one block."""
    for statement in statements:
        card = card_of(statement)
        # Vendors write whole model cards in capitals, and mean milli and femto.
        is_vendors = not isinstance(statement, Element) and card.file != deck.path
        for text in _value_fields(statement):
            if not is_expression(text):
                _check_number(text, card, is_vendors, findings)
                continue
            for number in _NUMBER_IN_TEXT.findall(_NAMES_OF_THINGS.sub(" ", text)):
                _check_number(number, card, is_vendors, findings)
        if "," in card.text and _check_decimal_comma(statement, findings):
            continue
        if isinstance(statement, Element):
            _check_element_value(statement, instance, findings)
        for text in _expressions(statement, instance.block):
            _check_expression(text, statement, instance, findings)


def check_command(card: Card, findings: Findings) -> None:
    """Check the numbers of an analysis in a control block."""
    for number in _NUMBER_IN_TEXT.findall(_NAMES_OF_THINGS.sub(" ", card.text)):
        _check_number(number, card, False, findings)


def _value_fields(statement: Statement) -> list[str]:
    if isinstance(statement, Element):
        if statement.behavioural and statement.sensed:
            return statement.card.text.split(None, 3)[3:] if "(" in statement.card.text else []
        return [*statement.values, *statement.parameters.values()]
    if isinstance(statement, Model):
        names = ("mfg", "type", "pn", "version")
        return [value for name, value in statement.parameters.items() if name not in names]
    if isinstance(statement, Subcircuit):
        return [*statement.defaults.values()]
    if isinstance(statement, Parameter):
        return [statement.definition.expression]
    return [statement.text] if statement.keyword in _NUMERIC_COMMANDS else []


def _check_number(text: str, card: Card, is_vendors: bool, findings: Findings) -> None:
    found = misreading(text)
    if found is None or (is_vendors and found.severity == "warning"):
        return
    value = parse_number(text)
    message = f"ngspice reads {text} as {value or 0:g}, because {found.cause}; write {found.mend}"
    findings.add("misleading-value", found.severity, card, message)


def _check_decimal_comma(statement: Statement, findings: Findings) -> bool:
    """A comma between digits, where one value belongs. Within brackets it parts two values."""
    card = card_of(statement)
    if isinstance(statement, Model):
        found = re.search(rf"=\s*{_DECIMAL_COMMA.pattern}", card.text)
    elif isinstance(statement, Element) and statement.kind in "rclviegfhk":
        skipped = 1 + len(statement.nodes) + len(statement.controls) * (not statement.behavioural)
        text = " ".join(card.text.split(None, skipped)[skipped:])
        is_list = re.search(r"(?i)\b(?:poly|table|pwl|ac)\b", text)
        found = None if is_list else _DECIMAL_COMMA.search(_BRACKETED.sub(" ", text))
        found = found or re.search(rf"\{{\s*{_DECIMAL_COMMA.pattern}\s*\}}", text)
        found = found or _comma_among_spaces(text)
    elif isinstance(statement, Card) and card.keyword not in _NUMERIC_COMMANDS:
        return False
    else:
        found = _DECIMAL_COMMA.search(_BRACKETED.sub(" ", card.text))
    if found:
        whole, fraction = found.groups()
        message = (
            f"ngspice reads {whole},{fraction} as two values, because a comma parts fields; "
            f"write {whole}.{fraction}, or leave out a comma that groups thousands"
        )
        findings.error("misleading-value", card, message)
    return bool(found)


def _comma_among_spaces(text: str) -> re.Match[str] | None:
    """In SIN(0 1,5 1k) spaces part the values, so the comma is hardly meant to."""
    waveform = re.search(r"(?i)\b(?:sine?|pulse|exp|sffm)\s*\(([^()]*)\)", text)
    if waveform is None or not re.search(r"\w\s+[\w.-]", waveform[1]) or ", " in waveform[1]:
        return None
    return _DECIMAL_COMMA.search(waveform[1])


def _check_element_value(element: Element, instance: Instance, findings: Findings) -> None:
    if element.kind not in "rcl" or element.behavioural:
        return
    name, noun = element.name, DEVICES[element.kind].noun
    values = [word for word in element.values if word.lower() != "noiseless"]
    if not values and not element.model and not element.parameters:
        message = f"{name} lacks a node or its value; a {noun} takes two nodes and then a value"
        findings.error("pin-count", element.card, message)
    elif len(values) > 1 and not {"tc", "ic"} & element.parameters.keys():
        if values[1].lower().rstrip("fh") in ("k", "meg", "m", "u", "µ", "n", "p"):
            message = (
                f"a space parts {values[0]} from its scale factor; write {''.join(values[:2])}"
            )
            findings.error("bad-value", element.card, message)
        elif parse_number(values[1]) is not None and "(" not in element.card.text:
            message = f"{name} has a third node or a second value, {values[0]}; remove it"
            findings.error("pin-count", element.card, message)
    elif element.kind == "r" and values and not is_expression(values[0]):
        if parse_number(values[0]) == 0:
            message = f"ngspice makes the 0 Ω of {name} 1 mΩ; use a 0 V source for a true short"
            findings.warning("misleading-value", element.card, message)


def _expressions(statement: Statement, block: Subcircuit) -> Iterator[str]:
    if isinstance(statement, Element):
        fields = [*statement.values, *statement.parameters.values()]
        if statement.kind in "vi":
            fields = [word for word in fields if word.lower() not in _SOURCE_WORDS]
        elif statement.behavioural:
            text = statement.card.text.partition("=")[2]
            fields = [text] if len(statement.parameters) == 1 and statement.kind == "b" else fields
        takes_bare_names = statement.kind in "rclvixb" or not statement.values
        flags = ("noiseless", "value", "table")
        fields = [word for word in fields if takes_bare_names or word[:1] in "{'"]
        fields = [word for word in fields if word.lower() not in flags]
    elif isinstance(statement, Model):
        fields = [value for value in statement.parameters.values() if value[:1] in ("{", "'")]
    elif isinstance(statement, Parameter):
        fields = [statement.name] if statement.definition.arguments is None else []
        fields = [] if '"' in statement.definition.expression else fields
    elif isinstance(statement, Card) and not statement.keyword.startswith(".meas"):
        fields = re.findall(r"\{[^{}]*\}", statement.text)
    else:
        fields = []
    return (text for text in fields if text and is_expression(text))


def _check_expression(
    text: str, statement: Statement, instance: Instance, findings: Findings
) -> None:
    card, environment = card_of(statement), instance.environment
    written = statement.definition.expression if isinstance(statement, Parameter) else text
    try:
        names = variables_in(parse_expression(written)) - _RUN_TIME_NAMES
    except ExpressionError as error:
        _report_unreadable(written, str(error), statement, instance.block, findings)
        return
    try:
        for name in sorted(names):
            if environment.owner(name) is None:
                raise UndefinedNameError(name)
        environment.evaluate(text)
    except UndefinedNameError as error:
        if (
            error.args[0] in names
            or not _is_behavioural(statement)
            and error.args[0] in ("pi", "e")
        ):
            _report_undefined(error.args[0], text, statement, instance, findings)
    except CircularDefinitionError as error:
        message = (
            f"the parameter {error} is defined by itself; give it, or one that it uses, a value"
        )
        findings.error("recursive-definition", card, message)
    except NotFiniteError as error:
        findings.error("bad-value", card, f"in {shorten(written)}, {error}; change its values")
    except ExpressionError:
        pass  # It depends on the circuit's state, or on a fault that is reported where it stands.


def _is_behavioural(statement: Statement) -> bool:
    if not isinstance(statement, Element):
        return False
    return statement.behavioural or bool(re.search(r"(?i)\b(time|hertz)\b", statement.card.text))


def _report_unreadable(
    text: str, cause: str, statement: Statement, block: Subcircuit, findings: Findings
) -> None:
    card = card_of(statement)
    if odd := re.search(r"[−–—]", text):
        message = f"{shorten(text)} has the dash {odd[0]!r}, which is no minus sign; type -"
        findings.error("bad-value", card, message)
    elif not translate(statement, block).changes and not any(
        misreading(number) for number in _NUMBER_IN_TEXT.findall(text)
    ):
        findings.warning("not-understood", card, f"{shorten(text)} is passed over: {cause}")


def _report_undefined(
    name: str, text: str, statement: Statement, instance: Instance, findings: Findings
) -> None:
    card = card_of(statement)
    if name == "pi":
        message = "ngspice knows pi only in behavioural sources; add .param pi=3.141592653589793"
    elif isinstance(statement, Element) and text.lower() == name and statement.kind in "rcl":
        message = f"{text} is not a number, a parameter or a model; define it, or write a value"
    else:
        known = (key for scope in instance.block.enclosing() for key in scope.definitions)
        hint = findings.hint("missing-parameter", name, known)
        message = f"the parameter {name!r} is not defined; add a .param card{hint}"
    findings.error("missing-parameter", card, message)
