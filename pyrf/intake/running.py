"""Running a user's circuit in ngspice."""

import math
import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from pyrf.designs.deck import DeckSource
from pyrf.errors import InputError, SimulatorError
from pyrf.intake.adrift import with_settled_bias
from pyrf.intake.extent import require_within_limits
from pyrf.intake.loading import load_deck, require_sound, undrawn_deck
from pyrf.intake.measuring import Meter, requests_in
from pyrf.intake.places import place_of
from pyrf.intake.reading import Cards, DeckLike, is_in_memory, written
from pyrf.intake.scalars import harmonics_in, printed_in, saving, with_fourier
from pyrf.intake.settings import Settings
from pyrf.netlist.control import keyword_of
from pyrf.netlist.findings import Finding
from pyrf.netlist.flatten import FlatDeck
from pyrf.ngspice.lean import lean
from pyrf.ngspice.limits import MEASUREMENTS
from pyrf.ngspice.log import warnings_in
from pyrf.ngspice.runner import DEFAULT_TIMEOUT, Simulation
from pyrf.ngspice.session import ScriptRun, run_session, sessions
from pyrf.ngspice.transcript import Fault

MAIN_DECK = "deck"

_REMARK = re.compile(r"(?m)^unrecognized parameter.*|(?<=^Error: )measure .*")
# Where ngspice gives numbers in spite of one of these, the fault has not touched them.
_HARMLESS = re.compile(r".*\[missing-file\]|.*: \.(?:meas|save|print)\w* .*\[unknown-node\]")


@dataclass(frozen=True)
class DeckRun(ScriptRun):
    """A session with its measurements."""

    passes: Mapping[str, list[float]] = field(default_factory=dict, repr=False)
    """Each value that a measurement had, as in a loop. A failure is NaN."""
    errors: Sequence[str] = ()
    """The faults, each at its line in the user's file."""


def simulate(
    circuit: DeckLike,
    *cards: Cards,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Callable[[float], None] | None = None,
    force: bool = False,
    allow_shell: bool = False,
) -> Simulation:
    """Run a deck's file or text, or a PySpice `Circuit`, with further `cards` such as `".op"`.

    It is read, translated and linted as by `run`, but ngspice draws its random values anew each
    time. ngspice works in a folder of its own, for at most `timeout` seconds. `progress` hears what
    fraction of a transient is done. A singular matrix, an early stop or a missing vector raises
    `SimulatorError`. Numbers that lint knows to be wrong raise `InputError`, unless you `force` it.
    It starts other programs, and loads compiled models, only with `allow_shell`.

    >>> divider = "divider\\nV1 a 0 3\\nR1 a b 2k\\nR2 b 0 1k\\n.op\\n.end\\n"
    >>> simulate(divider)["op"]["b"].round(9)
    array([1.])
    """
    lists = (each if isinstance(each, list | tuple) else [each] for each in cards)
    added: list[Any] = [card for each in lists for card in each]
    if _is_title(circuit, added):
        circuit = f"{circuit}\n"
    path, text = written(circuit, added)
    design = load_deck(path, text=text)
    source = design.deck
    if not source.text:
        require_sound(design)
    deck = undrawn_deck(design)
    tell = (lambda task, fraction: progress(fraction)) if progress else None
    try:
        named = simulations(
            deck,
            source,
            timeout,
            tell,
            allow_shell=allow_shell,
            may_be_cut_short=progress is not None,
        )
    except SimulatorError as error:
        cause = "".join(f"; lint says: {each}" for each in source.errors[:1])
        raise SimulatorError(f"{error}{cause}", error.deck, error.log) from None
    if not force and (wrong := [each for each in source.errors if not _HARMLESS.fullmatch(each)]):
        raise InputError(f"{wrong[0]} (force=True gives the numbers all the same)")
    return _joined([run for _, run in named], deck, source)


def _is_title(circuit: DeckLike, cards: Sequence[str]) -> bool:
    """One line that names no file is a deck's title, if the cards hold the circuit."""
    is_line = isinstance(circuit, str) and not is_in_memory(circuit)
    has_elements = any(re.search(r"(?im)^\s*[a-z]", str(card)) for card in cards)
    return is_line and has_elements and not os.path.isfile(circuit)  # noqa: PTH113


def _joined(runs: list[DeckRun], deck: FlatDeck, source: DeckSource) -> Simulation:
    measurements = {name: value for run in runs for name, value in run.measurements.items()}
    notes = [
        *(f"ngspice could not measure {name}." for name in failed_measurements(deck, runs)),
        *source.notes,
        *["This is one run; `run` and `sweep` make the deck's other steps."] * bool(source.steps),
        *(note for run in runs for note in run.notes),
    ]
    findings: tuple[Finding, ...] = source.findings
    return Simulation(
        deck=deck.text(),
        log="".join(run.log for run in runs),
        raw=b"".join(run.raw for run in runs),
        analyses=tuple(analysis for run in runs for analysis in run.analyses),
        version=runs[0].version,
        outputs={name: content for run in runs for name, content in run.outputs.items()},
        measurements=measurements,
        findings=findings,
        notes=tuple(dict.fromkeys(notes)),
    )


def simulations(
    deck: FlatDeck,
    source: DeckSource,
    timeout: float,
    progress: Callable[[str, float], None] | None = None,
    *,
    allow_shell: bool = False,
    measures_only: bool = False,
    keep_going: bool = False,
    may_be_cut_short: bool = False,
    settings: Settings | None = None,
    device_values: Collection[str] = (),
) -> list[tuple[str, DeckRun]]:
    """Each run that a deck takes, with a name for its files and with its measurements.

    Any error is a `SimulatorError`. With `keep_going`, only one that leaves no result is: a run
    keeps what it gave before, beside its `errors`. One that does not keep to the user's `settings`
    is an `InputError`. So is too long an analysis, unless it `may_be_cut_short` by `progress`.
    """
    if source.compiled and not allow_shell:
        names = ", ".join(map(os.path.basename, source.compiled))
        raise InputError(f"it loads compiled code, {names}; if you trust that, give --allow-shell")
    meter, settings = Meter(deck), settings or Settings()
    if len(meter.requests) > MEASUREMENTS.value:
        raise MEASUREMENTS.refusal(f"the deck asks for {len(meter.requests):,} measurements")
    planned = list(sessions(deck))
    for session in planned:
        require_within_limits(session, meter.number, 0 if may_be_cut_short else timeout)
    run_alone = partial(
        run_session,
        attachments=source.attachments,
        shell_folder=source.folder if allow_shell else None,
        timeout=timeout,
    )
    settled, remedy = with_settled_bias(deck, run_alone)
    if remedy:
        planned = list(sessions(settled))
    runs: dict[str, DeckRun] = {}
    for session in planned:
        label = keyword_of(session.analyses[0]) if session.analyses else "script"
        name = unused_name(f"{MAIN_DECK}-{label}", runs) if planned[1:] else MAIN_DECK
        runnable = with_fourier(saving(settings.watching(session), device_values), meter)
        # What pyrf measures itself needs vectors that `lean` cannot know of.
        theirs = meter.left_to_ngspice(runnable)
        is_lean = measures_only and theirs == runnable
        run = run_alone(
            lean(theirs) if is_lean else theirs,
            progress=progress and partial(progress, name),
            watched=settings.watched(deck),
            with_plots=not measures_only,
        )
        settings.verify(run, deck, partial(place_of, source))
        runs[name] = _measured(run, meter, source, [remedy] if remedy else [])
        if run.faults and not keep_going:
            raise SimulatorError(runs[name].errors[0], run.deck, run.log)
        if any(fault.is_fatal for fault in run.faults) and "Doing analysis" not in run.log:
            break  # The circuit itself is at fault, and would be in every run.
    failed = next((run for run in runs.values() if any(f.is_fatal for f in run.faults)), None)
    if failed and not any(run.analyses or run.measurements for run in runs.values()):
        raise SimulatorError(failed.errors[-1], failed.deck, failed.log)
    return list(runs.items())


def _measured(run: ScriptRun, meter: Meter, source: DeckSource, notes: list[str]) -> DeckRun:
    passes = printed_in(run, meter.deck) | harmonics_in(run) | meter.results_of(run, notes)
    for name, values in passes.items():
        if len(set(values)) > 1 and all(map(math.isfinite, values)):
            notes.append(
                f"{name} is measured {len(values)} times, from {min(values):g} to "
                f"{max(values):g}; this is the last."
            )
    measurements = {
        name: values[-1] for name, values in passes.items() if all(map(math.isfinite, values))
    }
    notes += [f"ngspice: {remark}" for remark in _remarks(run.log)]
    notes += [f"Nothing came of {each.command!r}." for each in run.plots if not each.traces]
    errors = [_located(fault, run.script, source) for fault in run.faults]
    given = vars(run) | {"measurements": measurements, "notes": tuple(notes)}
    return DeckRun(**given, passes=passes, errors=errors)


def _located(fault: Fault, script: Sequence[str], source: DeckSource) -> str:
    """A fault at its line in the user's file. The `run` that pyrf supplies has none."""
    message = f"ngspice: {fault.message}"
    if fault.at is None or (command := script[fault.at]) == "run":
        return message
    return f"{place_of(source, command, script[: fault.at].count(command))}: {message}"


def failed_measurements(deck: FlatDeck, runs: Sequence[DeckRun]) -> list[str]:
    """The `.meas` that failed, if only once in a loop, or that were never made."""
    passes = {name: values for run in runs for name, values in run.passes.items()}
    may_skip = not {"if", "goto", "while"}.isdisjoint(map(keyword_of, deck.script))
    failed = []
    for request in requests_in(deck):
        names = request.names_among(passes)
        failed += [name for name in names if not all(map(math.isfinite, passes[name]))]
        if not names and (request.is_card or not may_skip):
            failed.append(request.name)
    return failed


def unused_name(name: str, used: Collection[str]) -> str:
    """The name, with a number if it is taken: `tran`, `tran2`."""
    numbered = (f"{name}{count}" for count in range(2, len(used) + 2))
    return next(each for each in (name, *numbered) if each not in used)


def _remarks(log: str) -> list[str]:
    """The log's warnings, the model parameters that it ignores, and why measurements failed."""
    warnings = [each for each in warnings_in(log) if not re.search("Model issue|checkvalid", each)]
    return warnings + [" ".join(remark.split()) for remark in _REMARK.findall(log)]
