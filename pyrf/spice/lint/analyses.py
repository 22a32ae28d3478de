"""Rules on analyses: a time step that follows the sources, and results that ngspice gets right."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyrf.spice.cards import Card, split_fields
from pyrf.spice.control import ANALYSES
from pyrf.spice.deck import Deck
from pyrf.spice.elements import Element
from pyrf.spice.expressions import Environment
from pyrf.spice.findings import Findings
from pyrf.spice.instances import Instance
from pyrf.spice.lint.values import check_command
from pyrf.spice.measures import read_request

# At 20 steps a period the trapezoidal rule is 0.8 % off in frequency, and a peak up to 1.2 % low.
_STEPS_PER_PERIOD = 20
# ngspice steps onto a pulse's corners by itself, so it needs fewer.
_STEPS_PER_PULSE = 4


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
    pace = min(_paces(instances), default=None)
    is_active = any(each.kind in "qmjz" for one in instances for each in one.block.elements)
    for card in analysis_cards(deck):
        words = split_fields(card.text.lower()).words
        name, arguments = words[0].lstrip("."), words[1:]
        if card.scripted:
            check_command(card, findings)
        if name == "tran" and pace is not None:
            _check_step(card, arguments, instances[-1].environment, pace, findings)
        elif fault := _known_fault(name, arguments, is_active):
            findings.warning("unreliable-analysis", card, fault)
    _check_measures(deck, findings)


def _check_measures(deck: Deck, findings: Findings) -> None:
    analyses = {card.keyword.lstrip(".") for card in analysis_cards(deck)}
    for card in deck.commands(".meas", ".measure"):
        request = read_request(card.text)
        if request is None:
            fault = "a .meas card needs an analysis, a name and what to measure"
        elif request.analysis not in ("tran", "ac", "dc"):
            fault = f"ngspice 39 has no .meas {request.analysis}; measure in a control block"
        elif request.analysis not in analyses:
            fault = f"{request.name} is never measured; add a .{request.analysis} card"
        elif request.analysis == "ac" and re.search(r"(?i)(?<![\w(])v\s*\(", request.text):
            fault = "in .meas ac, v() is the real part alone; write vm() or vdb() for the magnitude"
        else:
            continue
        findings.warning("unreliable-analysis", card, fault)


def _known_fault(name: str, arguments: list[str], is_active: bool) -> str | None:
    if name in ("ac", "sp") and arguments[:2] == ["lin", "2"]:
        return "ngspice 39 gives one point for lin 2; ask for 3"
    if name == "sens" and "ac" in arguments:
        return "ngspice 39's AC sensitivities are wrong; change the part and run again instead"
    if name == "sp" and arguments[4:5] == ["1"] and is_active:
        return "ngspice 39's noise figure from .sp is wrong for active circuits; use .noise"
    return None


def _paces(instances: Sequence[Instance]) -> Iterator[Pace]:
    for instance in instances:
        for element in instance.elements():
            if element.kind in "vi" and len(element.values) > 3:
                yield from _source_paces(element, instance.environment)


def _source_paces(source: Element, environment: Environment) -> Iterator[Pace]:
    text = " ".join(source.values).lower()
    waveform = re.search(r"\b(sine?|sffm|am|pulse)\b", text)
    if waveform is None:
        return
    start = [word.lower() for word in source.values].index(waveform[1]) + 1
    values = [environment.number(word) for word in source.values[start : start + 7]]
    values += [None] * (7 - len(values))
    if waveform[1] != "pulse":
        frequency = values[3 if waveform[1] == "am" else 2]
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


def _check_step(
    card: Card, arguments: list[str], environment: Environment, pace: Pace, findings: Findings
) -> None:
    numbers = [environment.number(word) for word in arguments if word != "uic"]
    if len(numbers) < 2 or None in numbers:
        return
    printed, stop, start, longest = (*(number or 0.0 for number in numbers), 0.0, 0.0)[:4]
    step = longest or min(printed, (stop - start) / 50)
    if step > pace.step * (1 + 1e-6):
        message = (
            f"a step of up to {step:g} s is too coarse for {pace.reason}; "
            f"use {pace.step:.3g} s or less"
        )
        findings.warning("coarse-step", card, message)
