"""Rules on analyses: a time step that follows the sources, and results that ngspice gets right."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyrf.netlist.behaviour import behaviour
from pyrf.netlist.cards import Card, split_fields
from pyrf.netlist.circuit import Instance
from pyrf.netlist.control import ANALYSES
from pyrf.netlist.deck import Deck
from pyrf.netlist.elements import Element
from pyrf.netlist.expressions import Environment
from pyrf.netlist.findings import Findings, Severity
from pyrf.netlist.lint.forms import waveform_of
from pyrf.netlist.lint.values import check_command

# At 20 steps a period the trapezoidal rule is 0.8 % off in frequency, and a peak up to 1.2 % low.
_STEPS_PER_PERIOD = 20
# ngspice steps onto a pulse's corners by itself, so it needs fewer.
_STEPS_PER_PULSE = 4
_LTSPICE_MODIFIERS = {"startup", "steady", "nodiscard"}


class Pace(NamedTuple):
    """The longest time step that a source allows, and why."""

    step: float
    reason: str


def analysis_cards(deck: Deck) -> list[Card]:
    """The cards and control commands that start an analysis."""
    commands = [card for card in deck.script if card.keyword in ANALYSES]
    return deck.commands(*(f".{name}" for name in ANALYSES)) + commands


def check(deck: Deck, instances: Sequence[Instance], findings: Findings) -> None:
    """Check each analysis against the circuit. The last instance is the top level."""
    pace, environment = min(_paces(instances), default=None), instances[-1].environment
    elements = [each for one in instances if one.is_first for each in one.block.elements]
    is_active = any(each.kind in "qmjz" for each in elements)
    is_driven = _has_ac_source(deck, elements)
    swept = {each.name.lower(): each.name for each in deck.top.elements if each.kind in "vir"}
    transients = {}
    for card in analysis_cards(deck):
        words = split_fields(card.text.lower()).words
        name, arguments = "".join(words[:1]).lstrip("."), words[1:]
        if card.scripted:
            check_command(card, findings)
        # A script's variable has no value yet, and a decimal comma has been reported.
        if re.search(r"\$|\d,\d", card.text):
            continue
        if name == "tran":
            transients[card] = "uic" in arguments
            _check_transient(card, arguments, environment, pace, findings)
        elif name == "dc" and elements:
            _check_sweep(card, arguments, swept, environment, findings)
        elif name == "ac" and elements and not is_driven:
            message = "no source has an AC value, so every result is 0; add ac 1 to the input"
            findings.warning("bad-analysis", card, message)
        if fault := _known_fault(card, name, arguments, is_active):
            findings.warning("unreliable-analysis", card, fault)
    if transients and not any(transients.values()):
        _check_initial_conditions(elements, deck, findings)


def _has_ac_source(deck: Deck, elements: list[Element]) -> bool:
    sources = (each for each in elements if each.kind in "vi")
    is_driven = any(re.search(r"(?i)[\s),]ac", each.card.text) for each in sources)
    return is_driven or any(card.keyword == "alter" for card in deck.script)


def _check_initial_conditions(elements: list[Element], deck: Deck, findings: Findings) -> None:
    environment = Environment({})
    for each in (each for each in elements if each.kind in "cl" and "ic" in each.parameters):
        if each.card.file == deck.path and environment.number(each.parameters["ic"]) != 0:
            message = (
                f"ngspice ignores the ic= of {each.name}, and starts from the operating point; "
                "end the .tran card with uic, or use a .ic card"
            )
            findings.warning("ignored-value", each.card, message)


def _check_sweep(
    card: Card,
    arguments: list[str],
    known: dict[str, str],
    environment: Environment,
    findings: Findings,
) -> None:
    for name, *words in filter(None, (arguments[:4], arguments[4:8])):
        start, stop, step = (*map(environment.number, words), None, None, None)[:3]
        if name not in known and name != "temp" and name[0] != "@" and "." not in name:
            is_parameter = name in environment.definitions or name == "param"
            hint = findings.hint("missing-element", name, known.values())
            mend = "use pyrf sweep for a parameter" if is_parameter else f"name one{hint}"
            message = f"a DC sweep takes a source, a resistor or temp, and {name} is none; {mend}"
            findings.error("missing-element", card, message)
        elif len(words) < 3:
            message = f"the sweep of {name} needs a start, a stop and a step; give all three"
            findings.error("bad-analysis", card, message)
        elif start is None or stop is None or step is None:
            continue
        elif start != stop and (stop - start) * step <= 0:
            message = f"a step of {step:g} never leads from {start:g} to {stop:g}; mend it"
            findings.error("bad-analysis", card, message)


def _known_fault(card: Card, name: str, arguments: list[str], is_active: bool) -> str | None:
    if name in ("ac", "sp") and arguments[:2] == ["lin", "2"] and not behaviour().two_points:
        mend = "ask for 3" if card.scripted else "pyrf run gives both"
        return f"{behaviour().name} gives one point for lin 2; {mend}"
    if name == "sens" and "ac" in arguments and not behaviour().ac_sensitivities:
        return f"{behaviour().name}'s AC sensitivities are wrong; change the part and run again"
    if name == "sp" and arguments[4:5] == ["1"] and is_active and not behaviour().sp_noise:
        return (
            f"{behaviour().name}'s noise figure from .sp is wrong for active circuits; use .noise"
        )
    return None


def _paces(instances: Sequence[Instance]) -> Iterator[Pace]:
    for instance in instances:
        for element in instance.elements():
            if element.kind in "vi" and len(element.values) > 3:
                yield from _source_paces(element, instance.environment)


def _source_paces(source: Element, environment: Environment) -> Iterator[Pace]:
    shape, values = waveform_of(source, environment)
    values = [*values, *[None] * 7][:7]
    if shape not in ("sin", "sffm", "am", "pulse"):
        return
    if shape != "pulse":
        frequency = values[3 if shape == "am" else 2]
        if frequency is not None and frequency > 0:
            yield Pace(
                1 / (_STEPS_PER_PERIOD * frequency), f"the {frequency:g} Hz of {source.name}"
            )
        return
    rise, fall, width, period = values[3:]
    if period is not None and period > 0:
        yield Pace(period / _STEPS_PER_PULSE, f"the {period:g} s period of {source.name}")
    if 0 in (rise, fall) and width is not None and width > 0:
        reason = f"the {width:g} s pulse of {source.name}, whose edges of 0 become one step long"
        yield Pace(width / _STEPS_PER_PERIOD, reason)


def _check_transient(
    card: Card,
    arguments: list[str],
    environment: Environment,
    pace: Pace | None,
    findings: Findings,
) -> None:
    if foreign := _LTSPICE_MODIFIERS.intersection(arguments):
        findings.error("bad-analysis", card, f"ngspice has no {min(foreign)}; remove it")
        return
    numbers = [environment.number(word) for word in arguments if word != "uic"]
    if not numbers or None in numbers:
        return
    given = [number or 0.0 for number in numbers]
    printed, stop, start, longest = (*[0.0] * (len(given) == 1), *given, 0.0, 0.0)[:4]
    step = longest or min(printed, (stop - start) / 50)
    if printed <= 0 or stop <= start or printed > stop:
        advised = longest or min(max(printed, stop) / 1000, pace.step if pace else math.inf)
        message = (
            "ngspice takes a positive step, then a later stop time, and then any start time; "
            f"write, say, .tran {advised:.3g} {max(printed, stop):g}"
        )
        severity: Severity = "warning" if printed > stop > start else "error"
        findings.add("bad-analysis", severity, card, message)
    elif pace is not None and step > pace.step * (1 + 1e-6):
        message = (
            f"a step of up to {step:g} s is too coarse for {pace.reason}; "
            f"use {pace.step:.3g} s or less"
        )
        findings.warning("coarse-step", card, message)
