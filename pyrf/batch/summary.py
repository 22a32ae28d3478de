"""What a filled table comes to: the verdict, the notes, and the statistics."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pyrf.batch.plan import Plan
from pyrf.batch.result import Confirmation, Status, Sweep, Yield
from pyrf.batch.sensitivity import Real, influences
from pyrf.batch.statistics import of_interest, worst_cases, yield_of
from pyrf.batch.table import MAX_CELLS, Table

_MOST_RANKED = 24
_MOST_NOTES = 8
_PHRASES = {"error": "gave no result", "fail": "failed", "pass": "passed"}


def summarise(
    table: Table,
    plan: Plan,
    drawn: Mapping[str, Real],
    confirmations: Sequence[Confirmation] | None,
    provenance: dict[str, Any],
    reused: int,
) -> Sweep:
    """`confirmations` is None unless the simulation was left out."""
    columns = table.columns()
    counts = Counter(table.status)
    status = _status(counts)
    ranked = of_interest(table.measured, table.specs)[:_MOST_RANKED]
    return Sweep(
        kind=provenance["design"]["kind"],
        status=status,
        verdict=_verdict(status, counts, confirmations),
        columns=tuple(column for column, _ in columns),
        table={column.heading: values for column, values in columns},
        shape=plan.shape,
        spec_yield=_overall_yield(table, plan),
        worst=tuple(worst_cases(table.measured, table.specs)),
        sensitivities={name: influences(table.measured[name], plan, drawn) for name in ranked},
        confirmations=tuple(confirmations or ()),
        notes=(*_own_notes(table, plan, confirmations is not None), *_notes_of_points(table)),
        provenance=provenance,
        exit_status=table.exit_status,
        reused=reused,
    )


def _status(counts: Counter[str]) -> Status:
    by_gravity: tuple[Status, ...] = ("error", "fail", "pass", "unchecked")
    return next(status for status in by_gravity if counts[status])


def _verdict(
    status: Status, counts: Counter[str], confirmations: Sequence[Confirmation] | None
) -> str:
    total = counts.total()
    points = "The one point" if total == 1 else f"All {total:,} points"
    if status == "unchecked":
        return f"{points} ran. Nothing was compared with an independent result."
    if status == "pass" and confirmations:
        return f"{points} ran in the solver, and the {len(confirmations)} run in ngspice passed."
    if counts[status] == total:
        return f"{points} {_PHRASES[status]}."
    faults = [f"{counts[each]:,} {_PHRASES[each]}" for each in ("fail", "error") if counts[each]]
    return f"Of {total:,} points, {' and '.join(faults) or 'none failed'}."


def _overall_yield(table: Table, plan: Plan) -> Yield | None:
    if not (plan.draws and table.specs):
        return None
    passed = table.meets_specs.reshape(-1, plan.draws).all(axis=0)
    return yield_of(int(passed.sum()), plan.draws)


def _own_notes(table: Table, plan: Plan, is_solver_only: bool) -> Iterator[str]:
    if is_solver_only:
        yield "Every number is our solver's, and so are the yield and the worst cases."
    if table.doubtful:
        yield (
            f"pyrf's own checks fail at {table.doubtful:,} of {table.count:,} points. Their "
            "numbers are in the statistics all the same: see the column `cause`."
        )
    if plan.draws and not table.specs:
        yield "There are no specs, and so there is no yield."
    if plan.draws and table.specs and "error" in table.status:
        yield "In the yield, a draw that gave no result counts as a failure."
    if plan.draws > 1 and table.measured and _draws_are_alike(table, plan):
        yield "The draws change no measurement: nothing that they vary has an effect."
    if table.is_cut_short:
        yield f"Some measurements are left out: the table holds at most {MAX_CELLS:,} values."
    if not table.measured and "error" not in table.status:
        yield "Nothing is measured. A deck needs `.meas` cards."


def _draws_are_alike(table: Table, plan: Plan) -> bool:
    by_case = (values.reshape(-1, plan.draws) for values in table.measured.values())
    return all(np.all((each == each[:, :1]) | np.isnan(each)) for each in by_case)


def _notes_of_points(table: Table) -> Iterator[str]:
    finished = np.count_nonzero(table.status != "error")
    for note, count in table.notes.most_common(_MOST_NOTES):
        yield note if count == finished else f"At {count:,} of {table.count:,} points: {note}"
    if len(table.notes) > _MOST_NOTES:
        yield "Single points have further notes, which `pyrf run` shows."
