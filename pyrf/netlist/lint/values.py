"""Rules on values: each can be read, and ngspice reads it as its author would."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pyrf.netlist.behaviour import behaviour, remembered
from pyrf.netlist.cards import GROUP, PARENTHESES, Card
from pyrf.netlist.circuit import Instance
from pyrf.netlist.deck import Deck, Model, Parameter, Statement, Subcircuit, card_of
from pyrf.netlist.dialects import translate
from pyrf.netlist.elements import Element
from pyrf.netlist.expressions import (
    RUN_TIME_NAMES,
    CircularDefinitionError,
    ExpressionError,
    NotFiniteError,
    is_expression,
    names_in,
    parse_expression,
    variables_in,
)
from pyrf.netlist.findings import Findings, Severity, shorten
from pyrf.netlist.lint.forms import NUMERIC_COMMANDS, check_form
from pyrf.netlist.numbers import NUMBER, parse_number, starts_with_atto

_SOURCE_WORDS = {"dc", "ac", "sin", "sine", "pulse", "pwl", "exp", "sffm", "am", "trnoise"}
_SOURCE_WORDS |= {"trrandom", "distof1", "distof2", "portnum", "z0", "pwr", "freq", "phase"}
_SOURCE_WORDS |= {"external", "r", "td", "acmag", "acphase"}

_NUMBER_IN_TEXT = re.compile(r"(?<![\w.#@])(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]\d)?[\w.]*+")
_NAMES_OF_THINGS = re.compile(r"""(?<![\w.])(?:v[a-z]{0,2}|i)\s*+\([^()]*+\)|"[^"]*+\"""", re.I)
_DECIMAL_COMMA = re.compile(r"(?<![\w.,])([+-]?\d++),(\d++[^\s,()]*+)(?![\s)]*+,)")
_WITH_PHASE = re.compile(r"(?i)^[vi].*\sac[\s=]+[+-]?\d+,\d")
_BRACKETED = re.compile(rf"{GROUP}|{PARENTHESES}")
_ASSIGNED = re.compile(r"(?<![=<>!])=\s*+\{?([+-]?\d++,\d[^\s()}]*+)(?!\s*+,)")
_NEXT_PAIR = re.compile(r"\s\w++\s*+=(?!=)")
_LISTS = re.compile(r"\b(?:ic|tc)\s*=\s*\S+|\bac\s+\S+|\b(?:poly|table|pwl)\b.*", re.IGNORECASE)


class Misreading(NamedTuple):
    """A number that ngspice and its author may read differently."""

    severity: Severity
    cause: str
    mend: str


@remembered
def misreading(text: str) -> Misreading | None:
    """How ngspice may misread a number, if it may.

    >>> misreading("4k7").mend
    '4.7k'
    """
    match = NUMBER.fullmatch(text)
    if match is None:
        return None
    scale, rest = match["scale"] or "", match["ignored"]
    if not rest and scale not in ("M", "F"):
        return None
    digits = text[: len(text) - len(scale + rest)]
    if not scale and rest[0] == "μ" and not re.search(r"\d", rest):
        return Misreading("error", "it does not know the Greek mu", f"{digits}u{rest[1:]}")
    if coded := re.fullmatch(r"([RVμ]?)(\d+)([^\W\d]*)", rest, re.IGNORECASE):
        prefix = "u" if coded[1] == "μ" else {"M": "Meg"}.get(scale, scale)
        mend = f"{digits}.{coded[2]}{prefix}{coded[3]}"
        return Misreading("error", "it drops the digits after a letter", mend)
    if not scale and rest.startswith("Âµ"):
        return Misreading("error", "its µ was encoded twice", f"{digits}u{rest[2:]}")
    if re.search(r"[\d.]", rest):
        return Misreading("error", f"it drops the {rest!r}", "one plain number")
    if starts_with_atto(match):
        return _misread_atto(digits, rest) if float(match["mantissa"]) else None
    return _misread_scale(digits, scale, rest)


def _misread_atto(digits: str, unit: str) -> Misreading:
    """`a` is nothing to ngspice 39, and 1e-18 to later ones."""
    atto, is_farads = f"{(parse_number(digits) or 0) * 1e-18:g}", unit.lower() == "af"
    mend = atto if is_farads else f"{digits} for amperes, or {atto}"
    if behaviour().atto:
        return Misreading("warning", "a is atto from ngspice 40 on, and nothing before", mend)
    cause = f"{behaviour().name} has no atto, which later versions read here"
    return Misreading("error" if is_farads else "warning", cause, mend)


def _misread_scale(digits: str, scale: str, unit: str) -> Misreading | None:
    if scale.lower() == "m" and unit.lower() == "hz":
        severity: Severity = "warning" if scale + unit == "mHz" else "error"
        return Misreading(severity, "M is milli in SPICE", f"{digits}Meg")
    if scale == "M" and unit.lower() in ("", "ω", "ohm", "ohms"):
        return Misreading("warning", "M is milli in SPICE", f"{digits}Meg for mega, or {digits}m")
    if scale + unit == "F" or (scale + unit).lower() in ("farad", "farads"):
        return Misreading("warning", "F is femto in SPICE", f"{digits} for farads, or {digits}fF")
    if not scale and unit.lower() in ("x", "xhz"):
        cause = f"it does not know HSPICE's scale factor {unit[0]}"
        return Misreading("error", cause, f"{digits}Meg")
    if scale.lower() == "mil" and unit.lower() not in ("", "s"):
        return Misreading("error", "it starts with mil, a thousandth of an inch", f"{digits}m")
    return None


def check(statement: Statement, instance: Instance, deck: Deck, findings: Findings) -> None:
    """Check the values of one statement."""
    card = card_of(statement)
    meant = _capitals_as_meant(statement, card.file != deck.path)
    for text in _value_fields(statement):
        for number in _numbers_in(text) if is_expression(text) else [text]:
            _check_number(number, card, meant, findings)
    if "," in card.text and _check_decimal_comma(statement, findings):
        return
    before = findings.reported
    check_form(statement, instance.environment, findings)
    if findings.reported > before:
        return
    for text in _expressions(statement):
        _check_expression(text, statement, instance, findings)


def _capitals_as_meant(statement: Statement, is_included: bool) -> tuple[str, ...]:
    """The capitals that raise no doubt here. Vendors write in capitals, and mean milli by M."""
    if isinstance(statement, Model):
        return ("M", "F") if is_included else ("F",)
    is_vendors = is_included and isinstance(statement, Element) and statement.kind != "r"
    return ("M", "F") if is_vendors and "sin" not in card_of(statement).text.lower() else ()


def _numbers_in(text: str) -> list[str]:
    return _NUMBER_IN_TEXT.findall(_NAMES_OF_THINGS.sub(" ", text))


def check_command(card: Card, findings: Findings) -> None:
    """Check the numbers of an analysis in a control block."""
    for number in _numbers_in(card.text):
        _check_number(number, card, (), findings)


def _value_fields(statement: Statement) -> list[str]:
    if isinstance(statement, Element):
        if statement.behavioural and re.search(r"[={]", statement.card.text):
            return statement.card.text.split(None, 3)[3:]
        return [*statement.values, *statement.parameters.values()]
    if isinstance(statement, Model):
        names = ("mfg", "type", "pn", "version")
        return [value for name, value in statement.parameters.items() if name not in names]
    if isinstance(statement, Subcircuit):
        return [*statement.defaults.values()]
    if isinstance(statement, Parameter):
        return [statement.definition.expression]
    if statement.keyword.startswith(".meas"):
        return statement.text.split(None, 3)[3:]
    has_values = statement.keyword in NUMERIC_COMMANDS and statement.text.split()[1:]
    return [statement.text] if has_values else []


def _check_number(text: str, card: Card, meant: tuple[str, ...], findings: Findings) -> None:
    found = misreading(text)
    if found is None and parse_number(text) is None:
        findings.error("bad-value", card, f"{shorten(text)} is not a finite number; mend it")
    if found is None or (found.severity == "warning" and text.endswith(meant)):
        return
    value = parse_number(text)
    message = f"ngspice reads {text} as {value or 0:g}, because {found.cause}; write {found.mend}"
    findings.add("misleading-value", found.severity, card, message)


def _check_decimal_comma(statement: Statement, findings: Findings) -> bool:
    """A comma between digits, where one value belongs."""
    card = card_of(statement)
    places = _single_values(statement) + _ASSIGNED.findall(_LISTS.sub(" ", card.text))
    found = next(filter(None, map(_DECIMAL_COMMA.search, places)), None)
    if found and _WITH_PHASE.search(card.text) and found[2] in ("0", "90", "180", "270"):
        return False
    if found:
        whole, fraction = found.groups()
        message = (
            f"ngspice reads {whole},{fraction} as two values, because a comma parts fields; "
            f"write {whole}.{fraction}, or leave out a comma that groups thousands"
        )
        # PULSE(0,5 1n) may well mean the two levels.
        is_doubtful = f"({found[0]}" in card.text
        findings.add("misleading-value", "warning" if is_doubtful else "error", card, message)
    return bool(found)


def _single_values(statement: Statement) -> list[str]:
    """The parts of a card where spaces part the values, so that a comma is hardly meant to."""
    text = card_of(statement).text
    if isinstance(statement, Card) and statement.keyword in NUMERIC_COMMANDS:
        return [_BRACKETED.sub(" ", text)]
    if (
        not isinstance(statement, Element)
        or statement.kind not in "rclviegfhk"
        or statement.behavioural
    ):
        return []
    names = 1 + len(statement.nodes) + len(statement.controls)
    text = _LISTS.sub(" ", "".join(text.split(None, names)[names:]))
    waveforms = re.findall(r"(?i)\b(?:sine?|pulse|exp|sffm)\s*\(([^()]*)\)", text)
    spaced = [each for each in waveforms if " " in each.strip() and ", " not in each]
    return [_BRACKETED.sub(" ", text), *spaced, *re.findall(r"\{([^{}(]*)\}", text)]


def _expressions(statement: Statement) -> Iterator[str]:
    if isinstance(statement, Element):
        fields = [*statement.values, *statement.parameters.values()]
        if statement.kind in "vi":
            fields = [word for word in fields if word.lower() not in _SOURCE_WORDS]
        elif statement.kind == "b":
            fields = _NEXT_PAIR.split(statement.card.text.partition("=")[2])
        elif statement.kind in "un":
            fields = []
        takes_bare_names = statement.kind in "rclvixb" or not statement.values
        flags = ("noiseless", "value", "table")
        if statement.values[:1] and statement.values[0].lower() in ("laplace", "freq", "chebyshev"):
            fields = []
        fields = [word for word in fields if takes_bare_names or word[:1] in "{'"]
        fields = [word for word in fields if word.lower() not in flags]
    elif isinstance(statement, Model):
        fields = [value for value in statement.parameters.values() if value[:1] in ("{", "'")]
    elif isinstance(statement, Parameter):
        text, arguments = statement.definition
        fields = [text] if arguments is None and '"' not in text else []
    elif isinstance(statement, Card) and not statement.keyword.startswith(".meas"):
        fields = re.findall(r"\{[^{}]*\}", statement.text)
    else:
        fields = []
    return (text for text in fields if text and is_expression(text))


def _check_expression(
    text: str, statement: Statement, instance: Instance, findings: Findings
) -> None:
    card, environment = card_of(statement), instance.environment
    own_name = statement.name.lower() if isinstance(statement, Parameter) else None
    try:
        names = variables_in(parse_expression(text)) - RUN_TIME_NAMES
    except ExpressionError as error:
        _report_unreadable(text, str(error), statement, instance.block, findings)
        return
    if _is_behavioural(statement, text):
        names -= {"pi", "e"}
    if isinstance(statement, Element) and statement.kind == "x":
        names -= _known_to_call(statement, text, instance.block)
    for name in sorted(names):
        if environment.owner(name) is None:
            _report_undefined(name, text, statement, instance, findings)
    try:
        environment.evaluate(own_name or text)
    except (CircularDefinitionError, NotFiniteError) as error:
        # A fault in a parameter is reported on that parameter's card, and not at every use.
        if error.parameter != own_name:
            return
        if isinstance(error, NotFiniteError):
            findings.error("bad-value", card, f"in {shorten(text)}, {error}; change its values")
        else:
            message = f"the parameter {own_name} depends on itself; give it a value of its own"
            findings.error("recursive-definition", card, message)
    except ExpressionError:
        return  # It depends on the circuit's state, or on a name that has been reported.


def _known_to_call(call: Element, text: str, block: Subcircuit) -> set[str]:
    """xschem writes ad='W*0.29', in terms of the call's other values."""
    called = block.called_by(call)
    defaults = called.definitions.keys() - call.parameters.keys() if called else set()
    return defaults | {key for key, value in call.parameters.items() if value != text}


def check_call(instance: Instance, findings: Findings) -> None:
    """Check that an instance was given every parameter that has no usable default."""
    if instance.caller is not None and (required := instance.required_parameters()):
        message = (
            f"{instance.block.name} has no usable default for {', '.join(required)}; "
            f"give {instance.caller.element.name} a value, as in {required[0]}=1u"
        )
        findings.error("missing-parameter", instance.caller.card, message)


def _is_behavioural(statement: Statement, text: str) -> bool:
    """Whether ngspice evaluates this during the run, with the parser that knows pi and e."""
    is_source = isinstance(statement, Element) and statement.behavioural
    return is_source or not RUN_TIME_NAMES.isdisjoint(names_in(text))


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
