"""What a deck asks ngspice for, and whether the results hold all of it."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pyrf.netlist.numbers import parse_number
from pyrf.ngspice.rawfile import Analysis

_ANALYSES = ("op", "dc", "ac", "tran", "noise", "sp")
_REQUEST = re.compile(rf"\n\s*+\.((?:{'|'.join(_ANALYSES)}|save|control|opt|subckt|ends)[^;$\n]*)")
# The Y and Z of .sp are infinite for a series or a shunt element, and so may a device's values be.
_DERIVED = re.compile(r"^[vi]?\(?[yz]_\d+_\d+|@")


@dataclass(frozen=True)
class Requests:
    """The analyses and vectors that a deck names."""

    analyses: tuple[str, ...]
    stop_times: tuple[float, ...]
    """Of each transient, where the deck gives a plain number."""
    saved: tuple[str, ...]
    """By the top level. What a subcircuit saves has another name in each of its copies."""
    has_control_block: bool


def requests_of(deck: str) -> Requests:
    """Read the dot cards of a deck."""
    body = re.sub(r"\n\s*+\+", " ", deck.lower())
    cards = [card.split() for card in _REQUEST.findall(body)]
    stops = [parse_number(card[2]) for card in cards if card[0] == "tran" and len(card) > 2]
    has_autostop = any(card[0].startswith("opt") and "autostop" in card for card in cards)
    if has_autostop or re.search(r"\nstop\s", body):
        stops = []  # The run ends once its measurements are made, or where its script says.
    depths = accumulate((card[0] == "subckt") - (card[0] == "ends") for card in cards)
    outermost = (card for card, depth in zip(cards, depths, strict=True) if not depth)
    saved = [name for card in outermost if card[0] == "save" for name in card[1:]]
    return Requests(
        analyses=tuple(card[0] for card in cards if card[0] in _ANALYSES),
        stop_times=tuple(stop for stop in stops if stop is not None),
        saved=tuple(name for name in saved if re.fullmatch(r"[vi]\([^,()]+\)", name)),
        has_control_block=any(card[0] == "control" for card in cards),
    )


def shortfall(
    requests: Requests, results: Sequence[Analysis], computed: Container[str] = ()
) -> str | None:
    """What is missing from the results, or None. `computed` vectors may hold anything."""
    for name in Counter(requests.analyses) - Counter(result.name for result in results):
        return f"the {name} analysis gave no result"
    reached = sorted(result.scale[-1] for result in results if result.name == "tran")
    if len(reached) == len(requests.stop_times):
        for last, stop in zip(reached, sorted(requests.stop_times), strict=True):
            if last < stop * (1 - 1e-9):
                return f"the run stopped early, at {last:g} s of {stop:g} s"
    holds_nodes = [result for result in results if not result.name.startswith("noise")]
    for name in requests.saved:
        if holds_nodes and not any(name in result for result in holds_nodes):
            return f"the deck saves {name}, but the circuit has no such node or branch"
    for result in (each for each in results if each.name in _ANALYSES):
        vectors = (
            name
            for name in result
            if not _DERIVED.search(name) and re.sub(r"^[vi]\((.*)\)$", r"\1", name) not in computed
        )
        if broken := next((name for name in vectors if not np.isfinite(result[name]).all()), None):
            return f"{broken} is not a finite number in the {result.name} analysis"
    return None
