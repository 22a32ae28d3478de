"""What a review of a deck finds, and the list of its rules."""

import re
from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from pyrf.errors import suggestion
from pyrf.netlist.cards import Card

Severity = Literal["error", "warning"]

MAX_FINDINGS_PER_RULE = 100
_MAX_NAMES_TO_SUGGEST_FROM = 2000
_MAX_NAMES_TO_LIST = 8
_MOST_UNFOLDED = 3
_LINES_TO_LIST = 5
_MOST_REPEATS = 500
_WORD = re.compile(r"[^\s,;:()={}'\"]+")

RULES = (
    "after-end",
    "ambiguous-file",
    "bad-analysis",
    "bad-value",
    "case-collision",
    "circular-include",
    "clamped-diode",
    "coarse-step",
    "compiled-model",
    "dangling-node",
    "diffusion-squares",
    "duplicate-name",
    "empty-deck",
    "floating-node",
    "foreign-syntax",
    "ignored-value",
    "junction-geometry",
    "local-supply",
    "merged-names",
    "misleading-value",
    "missing-element",
    "missing-file",
    "missing-model",
    "missing-parameter",
    "missing-subcircuit",
    "mosfet-size",
    "moved-file",
    "nested-multiplier",
    "no-dc-path",
    "no-ground",
    "noiseless-resistor",
    "not-understood",
    "pin-count",
    "power-sign",
    "recursive-definition",
    "shell-command",
    "title-line",
    "unbalanced-block",
    "unknown-node",
    "unknown-parameter",
    "unreliable-analysis",
    "voltage-loop",
    "wrong-model",
)

ADRIFT = "* These nodes have no DC path, and nothing reads their level:"
"""In a flattened deck, this lets ngspice's transient find the operating point of such nodes."""


@dataclass(frozen=True, slots=True)
class Finding:
    """One fault in a deck. `message` says what ngspice would do with it, and how to mend it.

    An error means that the run fails or that its numbers are wrong. A warning means that they may
    not be what the author intends.
    """

    rule: str
    severity: Severity
    file: str
    line: int
    message: str
    repeats: tuple[tuple[str, int], ...] = field(default=(), compare=False, repr=False)
    """The file and the line of each further card that a warning stands for, up to 500."""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.severity}: {self.message} [{self.rule}]"


@dataclass
class _Repeats:
    """Warnings that say the same of different cards."""

    count: int = 0
    first: list[Finding] = field(default_factory=list)
    places: list[tuple[str, int]] = field(default_factory=list)
    wordings: set[str] = field(default_factory=set)
    """Of the first few, but for each card's own name."""

    def folded(self) -> list[Finding]:
        """One line for all, unless they are a few that each name a fault of their own."""
        if self.count == 1 or (self.count <= _MOST_UNFOLDED and len(self.wordings) > 1):
            return self.first
        first, *others = self.first
        lines = dict.fromkeys(
            str(each.line) if each.file == first.file else f"{Path(each.file).name}:{each.line}"
            for each in others
        )
        more = ", ..." if self.count > len(self.first) else ""
        places = f"line{'s' * (len(lines) > 1)} {', '.join(lines)}{more}"
        message = f"{first.message} ({self.count:,} times; also {places})"
        return [replace(first, message=message, repeats=tuple(self.places))]


class Findings:
    """Collects findings, leaving out silenced ones and the excess of any one rule.

    A warning that is repeated from card to card is folded into one, with a count.
    """

    def __init__(self) -> None:
        self._seen: dict[Finding, Card] = {}
        self._counts: Counter[tuple[str, Severity]] = Counter()
        self.reported = 0
        """How many were reported, whether or not they were kept."""

    def without_warnings_at(self, places: Container[tuple[Path, int]]) -> "Findings":
        """A new collection, less the warnings at some files and lines."""
        other = Findings()
        for finding, card in self._seen.items():
            if finding.severity == "error" or (card.file, card.line) not in places:
                other.add(finding.rule, finding.severity, card, finding.message)
        return other

    def error(self, rule: str, card: Card, message: str) -> None:
        """Record an error on a card."""
        self.add(rule, "error", card, message)

    def warning(self, rule: str, card: Card, message: str) -> None:
        """Record a warning on a card."""
        self.add(rule, "warning", card, message)

    def add(self, rule: str, severity: Severity, card: Card, message: str) -> None:
        """Record a finding on a card."""
        assert rule in RULES, rule
        self.reported += 1
        if rule in card.silenced or "all" in card.silenced:
            return
        finding = Finding(rule, severity, str(card.file), card.line, message)
        if finding not in self._seen:
            self._counts[rule, severity] += 1
            self._seen[finding] = card

    def has_error(self, *rules: str) -> bool:
        """Whether one of some rules has found an error."""
        return any(self._counts[rule, "error"] for rule in rules)

    def is_full(self, rule: str) -> bool:
        """Whether more findings of a rule are only counted, so that no detail need be sought."""
        return self._counts[rule, "error"] + self._counts[rule, "warning"] >= MAX_FINDINGS_PER_RULE

    def hint(self, rule: str, word: str, known: Iterable[str]) -> str:
        """The end of a message about an unknown name, where there is a known one to suggest."""
        names = [] if self.is_full(rule) else list(known)
        if not 0 < len(names) <= _MAX_NAMES_TO_SUGGEST_FROM:
            return ""
        hint = suggestion(word, names)
        return f" ({hint})" if len(names) <= _MAX_NAMES_TO_LIST or hint.endswith("?") else ""

    def in_order(self) -> list[Finding]:
        """The findings by file and line. The last of a rule that overflowed counts the rest."""
        by_kind: dict[tuple[str, Severity], list[Finding]] = {}
        for finding in self._folded():
            by_kind.setdefault((finding.rule, finding.severity), []).append(finding)
        findings = []
        for alike in by_kind.values():
            *listed, last = alike[:MAX_FINDINGS_PER_RULE]
            if (excess := len(alike) - MAX_FINDINGS_PER_RULE) > 0:
                message = f"{last.message} ({excess:,} more of this kind are not listed)"
                last = replace(last, message=message)
            findings += [*listed, last]
        return sorted(findings, key=lambda finding: (finding.file, finding.line, finding.rule))

    def _folded(self) -> list[Finding]:
        groups: dict[tuple[str, ...], _Repeats] = {}
        for finding, card in self._seen.items():
            if finding.severity == "warning":
                repeats = groups.setdefault(_gist(finding, card), _Repeats())
                if 0 < repeats.count <= _MOST_REPEATS:
                    repeats.places.append((finding.file, finding.line))
                repeats.count += 1
                if repeats.count <= _LINES_TO_LIST:
                    repeats.first.append(finding)
                    repeats.wordings.add(finding.message.lower().replace(card.keyword, ""))
        errors = [finding for finding in self._seen if finding.severity == "error"]
        return errors + [finding for each in groups.values() for finding in each.folded()]


def _gist(finding: Finding, card: Card) -> tuple[str, ...]:
    """A finding's rule and words, without the numbers, paths and names that are the card's own."""
    own = set(_WORD.findall(card.text[:500].lower()))
    words = _WORD.findall(finding.message.lower())
    # Short words are left out, or a node called "a" would take the article from one message alone.
    plain = (word for word in words if word.isalpha() and len(word) > 2 and word not in own)
    return finding.rule, *plain


def shorten(text: str, length: int = 60) -> str:
    """A piece of a user's file, quoted for a message."""
    return repr(text if len(text) <= length else text[: length - 3] + "...")
