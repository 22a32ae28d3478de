"""Rules on the form of a card's values: that there are as many as it takes, and that they fit."""

import re
from itertools import pairwise

from pyrf.netlist.behaviour import behaviour
from pyrf.netlist.cards import Card
from pyrf.netlist.deck import Statement
from pyrf.netlist.elements import DEVICES, Element
from pyrf.netlist.expressions import Environment, is_expression
from pyrf.netlist.findings import Findings
from pyrf.netlist.numbers import parse_number
from pyrf.units import format_quantity

NUMERIC_COMMANDS = {".ac", ".dc", ".tran", ".noise", ".sp", ".disto", ".four", ".temp", ".ic"}
NUMERIC_COMMANDS |= {".nodeset", ".meas", ".measure", ".option", ".options"}

_SHAPES = {"sin", "sine", "pulse", "pwl", "exp", "sffm", "am"}
_AFTER_A_SHAPE = {"dc", "ac", "distof1", "distof2", "portnum", "z0", "r", "td"}
_SUFFIX = re.compile(r"(?i)(?:meg|[kmuµnpg])?(?:[fhvas]|hz|ohms?|Ω)?")
_SUFFIX_AFTER_BRACE = re.compile(r"(\{[^{}]*)\}([a-zµ]+)", re.IGNORECASE)
_ARITHMETIC = re.compile(r"[\w.+-]++[*/][\w.+*/-]++")
_ZERO = re.compile(r"[0.]+[^\W\d]*")
_MOST_SINE_VALUES = 6


def waveform_of(source: Element, environment: Environment) -> tuple[str, list[float | None]]:
    """The shape of a V or I source in time, or "", and those of its values that can be known."""
    words = [word.lower() for word in source.values]
    start = next((at for at, word in enumerate(words) if word in _SHAPES), None)
    if start is None:
        return "", []
    endings = (at for at in range(start, len(words)) if words[at] in _AFTER_A_SHAPE)
    end = next((at for at in endings if environment.owner(words[at]) is None), None)
    values = [environment.number(word) for word in source.values[start + 1 : end]]
    return words[start].replace("sine", "sin"), values


def check_form(statement: Statement, environment: Environment, findings: Findings) -> None:
    """Check the values of a passive part, a source, a coupling or an analysis."""
    if isinstance(statement, Card):
        _check_command(statement, environment, findings)
    if not isinstance(statement, Element) or statement.behavioural:
        return
    if statement.kind in "rclvi":
        if fault := _fault_in_spelling(statement.values, environment):
            findings.error("bad-value", statement.card, fault)
        elif statement.kind in "rcl":
            _check_passive(statement, findings)
        elif len(statement.values) > 1 or statement.parameters:
            _check_source(statement, environment, findings)
    elif statement.kind == "k" and abs(environment.number("".join(statement.values)) or 0) > 1:
        message = f"{statement.name} couples by more than 1, and so makes energy; give at most 1"
        findings.error("bad-value", statement.card, message)


def _check_command(card: Card, environment: Environment, findings: Findings) -> None:
    words = card.text.split()[1:]
    if card.keyword in (".ac", ".tran") and (fault := _fault_in_spelling(words, environment)):
        findings.error("bad-value", card, fault)
    elif card.keyword == ".temp" and sum(parse_number(word) is not None for word in words) > 1:
        message = "ngspice takes one temperature, and with several runs at 27 °C; use pyrf sweep"
        findings.error("ignored-value", card, message)


def _fault_in_spelling(words: list[str], environment: Environment) -> str | None:
    for word in filter(is_expression, words):
        if braced := _SUFFIX_AFTER_BRACE.fullmatch(word):
            return f"ngspice takes no suffix after a brace; write {braced[1]}*1{braced[2]}}}"
        if _ARITHMETIC.fullmatch(word):
            return f"ngspice does no arithmetic outside braces; write {{{word}}}"
    for number, word in pairwise(words):
        is_suffix = _SUFFIX.fullmatch(word) and environment.owner(word.lower()) is None
        if is_suffix and parse_number(number) is not None:
            return f"a space parts {number} from its suffix; write {number}{word}"
    return None


def _check_passive(element: Element, findings: Findings) -> None:
    name, noun = element.name, DEVICES[element.kind].noun
    values = [word for word in element.values if word.lower() != "noiseless"]
    if not values and not element.model and not element.parameters:
        message = f"{name} lacks a node or its value; a {noun} takes two nodes and then a value"
        findings.error("pin-count", element.card, message)
    elif len(values) > 1 and not {"tc", "ic"} & element.parameters.keys():
        if parse_number(values[1]) is not None and "(" not in element.card.text:
            message = f"{name} has a third node or a second value, {values[0]}; remove it"
            findings.error("pin-count", element.card, message)
    elif element.kind == "r" and values and _ZERO.fullmatch(values[0]):
        ohms = format_quantity(behaviour().zero_ohms, "Ω")
        message = (
            f"{behaviour().name} makes the 0 Ω of {name} {ohms}, and versions differ in that; "
            "use a 0 V source for a true short"
        )
        findings.warning("misleading-value", element.card, message)


def _check_pulse(source: Element, values: list[float | None], findings: Findings) -> None:
    """A width or period that is 0 or left out, of which versions make different things."""
    width, period = [*values, *[0.0] * 5][5:7]
    is_voltage = source.kind == "v"
    if period == 0 and is_voltage and behaviour().repeats_open_pulse:
        message = (
            f"{behaviour().name} repeats the pulse of {source.name}, which has no period; pyrf run "
            "makes it come once, as earlier versions do; give a width and a period"
        )
        findings.warning("misleading-value", source.card, message)
    elif width == 0 and period != 0 and not (is_voltage and behaviour().keeps_zero_width):
        at = [word.lower() for word in source.values].index("pulse")
        is_plain = not is_expression(source.values[at + 6])
        message = (
            f"{behaviour().name} takes the width of 0 in {source.name} for the whole run, so the "
            f"pulse never falls; {'pyrf run makes it a triangle; ' * is_plain}give a small width"
        )
        findings.add("misleading-value", "warning" if is_plain else "error", source.card, message)


def _check_source(source: Element, environment: Environment, findings: Findings) -> None:
    shape, values = waveform_of(source, environment)
    if shape == "sin" and len(values) > _MOST_SINE_VALUES and values[_MOST_SINE_VALUES] != 0:
        message = (
            f"ngspice ignores LTspice's count of cycles, so {source.name} never stops; "
            "remove it, or gate the sine with a B source"
        )
        findings.error("ignored-value", source.card, message)
    elif shape == "pulse" and len(values) >= 7 and (values[5] or 0) > (values[6] or 0) > 0:
        message = (
            f"the pulse of {source.name} is longer than its period, so it never falls; "
            "give the width and then the period"
        )
        findings.warning("bad-value", source.card, message)
    elif shape == "pulse" and len(values) >= 2:
        _check_pulse(source, values, findings)
    elif shape == "pwl" and "file" in source.parameters:
        message = "ngspice has no PWL file=; use a filesource code model, or list the points"
        findings.error("foreign-syntax", source.card, message)
    elif shape == "pwl":
        for earlier, later in pairwise(time for time in values[::2] if time is not None):
            if later < earlier:
                message = f"the time {later:g} s follows {earlier:g} s in {source.name}; sort them"
                findings.error("bad-value", source.card, message)
                break
