"""Requests that the ngspice in use gets wrong, put in a way that it gets right, and put back."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyrf.netlist.behaviour import behaviour
from pyrf.netlist.cards import GROUP, PARENTHESES, split_fields
from pyrf.netlist.flatten import FlatDeck
from pyrf.netlist.numbers import parse_number
from pyrf.ngspice.rawfile import Analysis
from pyrf.ngspice.transcript import Fault

_SPARE_PORT = ("Vpyrf_spare pyrf_spare 0 dc 0 ac 1 portnum 2 z0 50", "Rpyrf_spare pyrf_spare 0 50")
_OF_THE_SPARE = re.compile(r"pyrf_spare|\b[syz]_(?:2_\d|\d_2)\b")
_PORT = re.compile(r"(?i)\s*v.*\sportnum\b")
_TWO_POINTS = re.compile(r"(?i)^(\.(?:ac|sp) +lin +)2(?= )")
_MEASURE_SP = re.compile(r"(?i)^(meas\s+)sp\b")
# Its threads spin while they wait, and use up the time limit.
_THREADS = re.compile(r"(?i)(\bnum_threads\s*=\s*)\d+")
_AFTER_A_PULSE = r"(?:ac|dc|distof[12]|portnum|z0)\b|\w+\s*="
_BARE_VALUES = rf"(?:[\s,]*+(?!{_AFTER_A_PULSE})(?:{GROUP}|[\w.+*/-]++))++"
_PULSE = re.compile(
    rf"(?i)\s*+([vi])\S*+\s++\S++\s++\S++\s.*?(?<![\w{{'])pulse\b\s*+"
    rf"({PARENTHESES}|{_BARE_VALUES}(?=[\s,]*+(?:$|{_AFTER_A_PULSE})))"
)
_FOR_EVER = "1e9", "2e9"
_SLIVER = 1e-6
"""Of a period: a width that is none, but which ngspice does not take for one that is left out."""


def worked_around(deck: FlatDeck) -> FlatDeck:
    """The deck with what `behaviour` says that this ngspice cannot do put another way."""
    cards = (*deck.analyses, *deck.script)
    deck = replace(deck, script=tuple(_THREADS.sub(r"\g<1>1", each) for each in deck.script))
    circuit = tuple(map(_with_whole_pulse, deck.circuit))
    if any(re.match(r"(?i)\.?sp\b", card) for card in cards):
        if sum(bool(_PORT.match(card)) for card in circuit) == 1 and not behaviour().sp_one_port:
            circuit += _SPARE_PORT
        if not behaviour().measures_sp:  # `meas ac` reads the same vectors, and does not crash
            deck = replace(deck, script=tuple(_MEASURE_SP.sub(r"\1ac", c) for c in deck.script))
    analyses = (
        _TWO_POINTS.sub(r"\g<1>3", card) if _lacks_a_point(card) else card for card in deck.analyses
    )
    return replace(deck, circuit=circuit, analyses=tuple(analyses))


def _lacks_a_point(card: str) -> bool:
    return _TWO_POINTS.match(card) is not None and not behaviour().two_points


def _with_whole_pulse(card: str) -> str:
    """A PULSE without a period comes once, and one of width 0 in a period is a triangle."""
    if card.lstrip()[:1] not in "vViI" or (found := _PULSE.match(card)) is None:
        return card
    given = split_fields(found[2]).words
    values = [*given, *["0"] * (7 - len(given))]
    has_width, has_period = (parse_number(value) != 0 for value in values[5:7])
    is_voltage = found[1] in "vV"  # versions differ in their voltage sources alone
    if len(given) < 2 or (has_width and has_period):
        return card
    if has_period and not (is_voltage and behaviour().keeps_zero_width):
        period = values[6].strip("{}'")
        values[5] = f"{{{_SLIVER}*({period})}}"
    elif not has_period and is_voltage and behaviour().repeats_open_pulse:
        values[5:7] = values[5] if has_width else _FOR_EVER[0], _FOR_EVER[1]
    else:
        return card
    return f"{card[: found.start(2)]}({' '.join(values)}){card[found.end(2) :]}"


def wrong_admittances(script: Sequence[str], analyses: Sequence[Analysis]) -> list[Fault]:
    """The first command that reads a Y of `.sp`, where this ngspice has got those wrong.

    It inverts Z, which a network with a series element alone does not have.
    """
    at = next((at for at, each in enumerate(script) if re.search(r"(?i)\by_\d+_\d+", each)), None)
    if at is None or behaviour().sp_admittances:
        return []
    for scattering in (each.network(50).s for each in analyses if "s_1_1" in each):
        if np.abs(np.linalg.det(np.eye(scattering.shape[1]) - scattering)).min() < 1e-9:
            cause = f"version {behaviour().version} gives wrong Y parameters for this network"
            return [Fault(f"{cause}; compute them from S", False, at)]
    return []


def as_asked(analysis: Analysis, deck: FlatDeck) -> Analysis:
    """An analysis of a deck that was `worked_around`, without what that added."""
    has_spare = any("pyrf_spare" in name for name in analysis)
    widened = {card.split()[0][1:].lower() for card in deck.analyses if _lacks_a_point(card)}
    step = 2 if analysis.name in widened and len(analysis.scale) == 3 else 1
    if step == 1 and not has_spare:
        return analysis
    names = [name for name in analysis if not (has_spare and _OF_THE_SPARE.search(name))]
    return Analysis(analysis.name, {name: analysis[name][::step] for name in names}, analysis.types)
