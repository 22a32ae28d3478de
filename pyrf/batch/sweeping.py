"""The call behind `pyrf sweep`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pyrf.batch.confirming import confirm_points
from pyrf.batch.plan import Plan
from pyrf.batch.planning import Corners, Points, Values, make_plan, read_request, whole_number
from pyrf.batch.result import Sweep
from pyrf.batch.running import Batch, Outcomes, Progress, open_batch
from pyrf.batch.sensitivity import Real
from pyrf.batch.storage import RESULTS_FILE, SWEEP_FILE, design_files, sweep_json, table_csv
from pyrf.batch.subject import CircuitFunction, naming, subject_of
from pyrf.batch.summary import summarise
from pyrf.batch.table import Table, verdict_on
from pyrf.designs.base import Design
from pyrf.runs.folder import OutputFolder
from pyrf.runs.storage import REPORT_FILE
from pyrf.spice.runner import DEFAULT_TIMEOUT
from pyrf.studies.catalog import Overrides, Source, study_for
from pyrf.studies.specs import spec_checks

if TYPE_CHECKING:
    from distributed import Client

_MOST_DRAWS_LISTED = 1000
_MOST_PART_VALUES = 400_000


def sweep(
    source: Source | CircuitFunction,
    overrides: Overrides = None,
    *,
    vary: Values = None,
    corners: Corners = None,
    points: Points = None,
    monte_carlo: int = 0,
    tolerances: Values = None,
    seed: int = 0,
    cards: Sequence[str] = (),
    specs: str | os.PathLike[str] | None = None,
    force: bool = False,
    solver_only: bool = False,
    confirm: int = 1,
    output: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: "str | Client | None" = None,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Sweep:
    """Run a design at every combination of some values, and judge each point.

    `source` is what `run` takes, or a function that returns a PySpice circuit, to which `cards`
    add the analyses and measurements.

    `vary` maps keys to sequences, or to text such as `"1k:100k:21:log"`. `points` is a CSV file, or
    a list of mappings. The circuit is sized again for these, but not for its process corner,
    supply, temperature, seed or parts. `corners` is like `vary`, and never sizes again; a plain
    list is of process corners. `monte_carlo` draws, from `seed`, the design's own tolerances and
    `tolerances` such as `{"rload": "5%"}`.

    `solver_only` measures with our solver, and then runs the worst cases and `confirm` more points
    in ngspice; 0 runs none. With `output`, the sweep folder is written there, and a second call
    does only what is new. Points run in `jobs` processes, or on the Dask `scheduler`, each for at
    most `timeout` seconds. A point that fails is a row with its cause, and raises nothing.

    >>> found = sweep("lattice", {"size": 4}, vary={"bias": "0:2:3"}, solver_only=True, confirm=0)
    >>> found["bias"], found["cutoff_frequency"].round(-6) / 1e6
    (array([0., 1., 2.]), array([57., 71., 79.]))
    """
    request = read_request(vary, corners, points, monte_carlo, tolerances, seed)
    whole_number("confirm", confirm, 0)
    subject = subject_of(source, overrides, cards, specs, force)
    with open_batch(subject, output, "sweep", jobs, scheduler, timeout, progress) as (
        batch,
        folder,
    ):
        with naming(subject):
            plan = make_plan(request, subject, batch.sized)
            base = subject.base(point.settings for point in plan)
        has_deck = study_for(base).deck is not None
        is_unconfirmed = solver_only and has_deck
        if has_deck and (confirm or not solver_only):
            batch.require_ngspice()

        outcomes = batch.run(plan, "solve" if is_unconfirmed else "simulate", "point")
        table = tabulate(batch, plan, base, outcomes, is_unconfirmed)
        confirmations = None
        if is_unconfirmed:
            confirmations = confirm_points(batch, plan, table, confirm, seed) if confirm else ()
        provenance = provenance_of(batch, base) | {
            "solver_only": is_unconfirmed,
            "seed": seed if plan.draws else None,
        }
        drawn = _drawn_values(batch, plan, table)
        result = summarise(table, plan, drawn, confirmations, provenance, outcomes.reused)
        if folder is None:
            return result
        _write(folder, batch, plan, base, table, outcomes, result)
        return replace(result, folder=Path(folder.path))


def tabulate(
    batch: Batch, plan: Plan, base: Design, outcomes: Outcomes, is_unconfirmed: bool
) -> Table:
    """The outcomes of a plan, held against the specs of `base`."""
    study = study_for(base)
    table = Table(len(plan), spec_checks(study, base, {}))
    table.add_keys(plan, batch.drawn_at)
    for index, outcome in enumerate(outcomes):
        table.add(index, outcome, verdict_on(outcome, table.specs, is_unconfirmed))
    measures = {name: study.measure(name) for name in table.measured}
    table.units["measurement"] = {
        name: each.unit if each else "" for name, each in measures.items()
    }
    return table


def provenance_of(batch: Batch, base: Design) -> dict[str, Any]:
    """The versions on the workers, and the design with nothing varied."""
    return batch.versions | {"design": base.model_dump(mode="json", exclude_none=True)}


def _drawn_values(batch: Batch, plan: Plan, table: Table) -> dict[str, Real]:
    """In the first case's draws: the value of each key with a tolerance, and of each part."""
    drawn = {key: table.varied[key][: plan.draws] for key in plan.tolerances}
    if plan.draws < 4 or not plan.sets_seed:
        return drawn
    first, second = batch.run([plan[0], plan[1]], "list parts", "parts of draw")
    names = [name for name, value in first.values.items() if second.values.get(name) != value]
    if not names:
        return drawn
    count = min(plan.draws, _MOST_DRAWS_LISTED, _MOST_PART_VALUES // len(names))
    values = np.empty((len(names), count))
    listed = batch.run([plan[index] for index in range(count)], "list parts", "parts of draw")
    for index, outcome in enumerate(listed):
        values[:, index] = [outcome.values.get(name, np.nan) for name in names]
    return drawn | {name: row for name, row in zip(names, values, strict=True) if name not in drawn}


def _write(
    folder: OutputFolder,
    batch: Batch,
    plan: Plan,
    base: Design,
    table: Table,
    outcomes: Outcomes,
    result: Sweep,
) -> None:
    from pyrf.batch.pages import sweep_page

    worst = {}
    if result.worst:
        point = result.worst[0].point
        remark = f"The worst case of a sweep: point {point}, {table.place(point)}"
        worst = design_files(batch.design_at(plan[point]), "worst", remark)
    page = sweep_page(
        batch.subject.name, result, plan, base, table, outcomes, next(iter(worst), "")
    )
    folder.replace_files(
        {
            RESULTS_FILE: table_csv(result.table),
            **worst,
            REPORT_FILE: page,
            SWEEP_FILE: sweep_json(result),
        }
    )
