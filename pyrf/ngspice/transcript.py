"""What ngspice printed for a `marked_script`, sorted by the command that printed it."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from pyrf.netlist.control import enclosing_loops, keyword_of
from pyrf.ngspice.log import breakdown_in, errors_in, fault_in, status_fault, unread_file_in
from pyrf.ngspice.process import Output
from pyrf.ngspice.script import MARK, OWN

_STEP = re.compile(rf"{MARK}step (-?\d+) *\n")
_RECORD = re.compile(rf"{MARK}(\w+) ?(.*)\n")
_SAVES_SPECTRA = re.compile(r"(?i)save\b.*\b[io]noise_spectrum")
_MOST_ERRORS = 50


class Fault(NamedTuple):
    """Something that went wrong. After a fatal one, no number is trusted."""

    message: str
    is_fatal: bool
    at: int | None = None
    """The index of the command, where one is to blame."""


@dataclass
class Step:
    """One command, or one whole loop. `at` is None while the circuit is being loaded."""

    at: int | None
    out: str = ""
    err: str = ""
    records: list[tuple[str, list[str]]] = field(default_factory=list)
    """What pyrf's own commands said: a kind, and its words."""


class Transcript(NamedTuple):
    """The whole log, the steps before any fatal fault, and the faults."""

    log: str
    trusted: list[Step]
    faults: list[Fault]


def read_transcript(output: Output, script: Sequence[str], deck: str) -> Transcript:
    """Sort the output of a deck that has this script."""
    steps = _steps(output)
    log = "".join(step.out + step.err for step in steps)
    faults: dict[Fault, None] = {}
    loops = [each[:1] for each in enclosing_loops(script)]
    for count, step in enumerate(steps):
        if step.at is None:
            fatal = fault_in(step.out + step.err, deck)
        else:
            fatal = unread_file_in(step.out) or breakdown_in(step.err, deck)
        if fatal:
            return Transcript(log, steps[:count], [*faults, Fault(fatal, True, step.at)])
        if step.at is not None and len(faults) < _MOST_ERRORS:
            faults |= dict.fromkeys(_errors(step, script, loops))
    ending = status_fault(output.status)
    if not ending and ("end", []) not in steps[-1].records:
        ending = "it ended before its script did"
    if ending:
        return Transcript(log, steps[:-1], [*faults, Fault(ending, True, steps[-1].at)])
    return Transcript(log, steps, list(faults))


def _steps(output: Output) -> list[Step]:
    """Both streams have the same marks, though a crash may cut one short."""
    outs, (first, *rest) = _STEP.split(output.out)[::2], _STEP.split(output.err)
    numbers = [None, *map(int, rest[::2])]
    grouped: list[tuple[Step, list[str], list[str]]] = []
    for number, err, out in zip_longest(numbers, [first, *rest[1::2]], outs[: len(numbers)]):
        if number != OWN and (not grouped or grouped[-1][0].at != number):
            grouped.append((Step(number), [], []))
        step, printed, complained = grouped[-1]
        step.records += [(kind, words.split()) for kind, words in _RECORD.findall(err)]
        if number != OWN:
            printed.append(out or "")
            complained.append(_RECORD.sub("", err))
    for step, printed, complained in grouped:
        step.out, step.err = "".join(printed), "".join(complained)
    return [step for step, _, _ in grouped]


def _errors(step: Step, script: Sequence[str], loops: Sequence[tuple[int, ...]]) -> Iterator[Fault]:
    assert step.at is not None
    errors = errors_in(step.err)[:_MOST_ERRORS]
    if errors and any(map(_SAVES_SPECTRA.match, script)):  # Only the totals are left unsaved.
        errors = [each for each in errors if not each.startswith("no data saved for Noise")]
    if errors and not loops[step.at]:
        yield Fault("; ".join(errors[:2]), False, step.at)
    elif errors:
        inside = [at for at, loop in enumerate(loops) if loop == (step.at,)]
        blamed = {_likeliest(error, inside, script): error for error in reversed(errors)}
        yield from (Fault(error, False, at) for at, error in sorted(blamed.items()))
    for kind, words in step.records:
        if kind == "quit" and words not in ([], ["0"]):
            yield Fault(f"the script ends with the status {words[0]}", False, step.at)


def _likeliest(error: str, commands: Sequence[int], script: Sequence[str]) -> int:
    """The command of a loop that an error quotes the most of, or else the loop's first line.

    A mark before each command of a loop would cost more time than most commands do.
    """
    quoted = set(re.findall(r"[\w.#@]+", error.lower().rstrip(".")))

    def likeness(at: int) -> int:
        command = script[at].lower()
        if keyword_of(command) == "echo" and "$" not in command:
            return 0
        shared = quoted.intersection(re.findall(r"[\w.#@]+", command))
        longest = difflib.SequenceMatcher(None, error.lower(), command[:200]).find_longest_match()
        return longest.size if shared else 0

    return max(commands, key=likeness)
