"""The report of a sweep."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from pyrf.batch import charts
from pyrf.batch.plan import Plan
from pyrf.batch.result import Sweep
from pyrf.batch.running import Outcomes
from pyrf.batch.statistics import of_interest, yield_of
from pyrf.batch.table import Table, as_column, faults_by_cause, readable
from pyrf.designs.base import Design
from pyrf.designs.keys import keys_of
from pyrf.report.page import render_page
from pyrf.studies import figures
from pyrf.studies.figures import Axis, Figure

_MOST_CHARTED = 4
"""Measurements with charts, beyond those that have specs."""
_MOST_SPECS_CHARTED = 12
_MOST_ROWS = 60
_MOST_CAUSES = 15
_MOST_VALUES_SHOWN = 8


def sweep_page(
    name: str,
    sweep: Sweep,
    plan: Plan,
    base: Design,
    table: Table,
    outcomes: Outcomes,
    worst_file: str,
) -> str:
    """One self-contained page: the verdict, what decides it, and then the pictures."""
    featured = featured_measurements(table)
    traced = (outcomes[index] for index in charts.spread_evenly(len(plan), charts.MOST_TRACES))
    sections: dict[str, list[Figure]] = {
        "Against the specs": [*_worst_cases(sweep, table, worst_file), *_yields(table, plan)],
        "Points that did not pass": list(_faults(table)),
        "Confirmed in ngspice": list(_confirmations(sweep, table, featured)),
        "Plots": [
            *charts.trace_charts(traced, len(plan)),
            *(chart for each in featured for chart in charts.charts_of(each, table, plan)),
        ],
        "Sensitivities": [
            *(
                chart
                for each in featured
                for chart in charts.ranking_charts(each, sweep.sensitivities.get(each, ()))
            ),
            *_rankings(sweep, plan),
        ],
        "Measurements": [*_extremes(table), *points_table(table, featured, "Every point")],
        "What was varied": list(_varied(plan, base)),
    }
    return render_page(
        "batch.html",
        status=sweep.status,
        subject=f"sweep of {Path(name).name}",
        reason=sweep.verdict + (f" The yield is {sweep.spec_yield}." if sweep.spec_yield else ""),
        notes=sweep.notes,
        sections=sections,
        keys=list(keys_of(base)),
        provenance=sweep.provenance,
    )


def featured_measurements(table: Table) -> list[str]:
    """Those with specs, and the first few others. Counts and flags make poor pictures."""
    names = of_interest(table.measured, table.specs)
    judged = [name for name in names if any(spec.name == name for spec in table.specs)]
    others = sorted(
        (name for name in names if name not in judged),
        key=lambda name: (
            bool(np.nanmax(np.abs(table.measured[name] % 1)) == 0)
            and bool(np.nanmax(np.abs(table.measured[name])) < 1e4)
        ),
    )
    return judged[:_MOST_SPECS_CHARTED] + others[: max(_MOST_CHARTED - len(judged), 0)]


def text_table(
    title: str, headings: Sequence[str], rows: Sequence[Sequence[str | float]], caption: str = ""
) -> Iterator[figures.Table]:
    """A table, unless it would be empty."""
    if rows:
        yield figures.Table(title, list(map(Axis, headings)), rows, caption=caption)


def _worst_cases(sweep: Sweep, table: Table, worst_file: str) -> Iterator[figures.Table]:
    rows = []
    for case in sweep.worst:
        unit = table.units["measurement"][case.measurement]
        limit = f"{'≥' if case.bound == 'min' else '≤'} {readable(case.limit, unit)}"
        held, value = "ok" if case.passed else "FAIL", readable(case.value, unit)
        rows.append([held, case.measurement, limit, value, case.point, table.place(case.point)])
    caption = f"The first is in {worst_file}, for `pyrf run`." if worst_file else ""
    headings = ["", "measurement", "spec", "worst value", "point", "where"]
    return text_table("Worst cases", headings, rows, caption)


def _yields(table: Table, plan: Plan) -> Iterator[figures.Table]:
    if not (plan.draws and table.specs):
        return
    rows = []
    for spec in table.specs:
        values = table.measured.get(spec.name, np.full(table.count, np.nan))
        held = values >= spec.limit if spec.bound == "min" else values <= spec.limit
        passed = int(held.reshape(-1, plan.draws).all(axis=0).sum())
        rows.append([f"{spec.name} {spec.limit_text}", str(yield_of(passed, plan.draws))])
    caption = "A draw counts if it meets the spec in every case." * (plan.cases > 1)
    yield from text_table("Yield of each spec", ["spec", "yield"], rows, caption)
    if plan.cases > 1:
        counts = table.meets_specs.reshape(-1, plan.draws).sum(axis=1)
        keys = [key for dimension in plan.grid for key in dimension.values]
        rows = [
            [table.place(case * plan.draws, keys), str(yield_of(int(counts[case]), plan.draws))]
            for case in np.argsort(counts, kind="stable")[:_MOST_ROWS]
        ]
        caption = "The lowest first. Every case has the same draws."
        yield from text_table("Yield of each case", ["case", "yield"], rows, caption)


def _faults(table: Table) -> Iterator[figures.Table]:
    faults = faults_by_cause(table.status, table.cause)
    rows = [
        [count, table.status[index], index, table.place(index), table.cause[index]]
        for index, count in faults[:_MOST_CAUSES]
    ]
    caption = "results.csv has the cause of each."
    headings = ["points", "status", "the first", "where", "its cause"]
    return text_table("By cause", headings, rows, caption)


def _confirmations(sweep: Sweep, table: Table, featured: list[str]) -> Iterator[figures.Table]:
    names = featured or list(table.measured)[:_MOST_CHARTED]
    rows = []
    for each in sweep.confirmations[:_MOST_ROWS]:
        row: list[str | float] = [each.point, each.reason, each.status]
        for name in names:
            pair = table.measured[name][each.point], each.measurements.get(name, np.nan)
            row.append(" | ".join(readable(x, table.units["measurement"][name]) for x in pair))
        rows.append(row)
    caption = "A point passes if the cross-checks hold, and ngspice's values meet the specs."
    return text_table("Solver | ngspice", ["point", "chosen as", "status", *names], rows, caption)


def _rankings(sweep: Sweep, plan: Plan) -> Iterator[figures.Table]:
    nothing = "nothing stands out from chance" + " in so few draws" * bool(plan.draws)
    rows = [
        [name, ", ".join(f"{x.name} {100 * x.share:.3g} %" for x in ranking[:5]) or nothing]
        for name, ranking in sweep.sensitivities.items()
    ]
    caption = (
        "The share of the variance that each causes alone, over the ranges swept; what is missing "
        "to 100 % is interaction, or too weak to tell. An arrow shows which way a rise moves the "
        "measurement."
    )
    if plan.draws and plan.cases > 1:
        caption += " The seed stands for all drawn parts together."
    return text_table("The strongest causes", ["measurement", "causes"], rows, caption)


def _extremes(table: Table) -> Iterator[figures.Table]:
    rows = []
    for name, values in list(table.measured.items())[:_MOST_ROWS]:
        unit = table.units["measurement"][name]
        low, high = int(np.nanargmin(values)), int(np.nanargmax(values))
        deviation = np.nanstd(values, ddof=1) if values[low] < values[high] else 0.0
        statistics = values[low], np.nanmedian(values), values[high], deviation
        rows.append([name, *(readable(value, unit) for value in statistics), f"{low}, {high}"])
    headings = ["", "lowest", "median", "highest", "standard deviation", "points of the extremes"]
    return text_table("Over all points", headings, rows)


def points_table(table: Table, names: Sequence[str], title: str) -> Iterator[figures.Table]:
    """The rows themselves, where they are few."""
    units = table.units["measurement"]
    rows = [
        [
            index,
            *(
                readable(each[index], table.units["varied"][key])
                for key, each in table.varied.items()
            ),
            table.status[index],
            *(readable(table.measured[name][index], units[name]) for name in names),
        ]
        for index in range(table.count if table.count <= _MOST_ROWS else 0)
    ]
    return text_table(title, ["point", *table.varied, "status", *names], rows)


def _varied(plan: Plan, base: Design) -> Iterator[figures.Table]:
    is_sized = "parts" in type(base).model_fields
    rows = []
    for dimension in plan.grid:
        for key, values in dimension.values.items():
            is_long = len(values) > _MOST_VALUES_SHOWN
            ends = as_column([*values[:2], values[-1]] if is_long else values)
            shown = [readable(value, dimension.units[key]) for value in ends]
            if is_long:
                shown[2:] = "…", f"{shown[2]} ({len(values):,} values)"
            effect = "sized again" if dimension.sizes_again(key) else "the same parts"
            rows.append([key, ", ".join(shown), effect * is_sized])
    if plan.draws and plan.sets_seed:
        rows.append(["seed", f"{plan.draws:,} draws", "the same parts, drawn" * is_sized])
    for key, tolerance in plan.tolerances.items():
        spread = readable(tolerance.spread, plan.tolerance_units[key])
        spread = f"{100 * tolerance.spread:g} %" if tolerance.is_relative else spread
        law = f"normal, σ = {spread}" if tolerance.is_normal else f"evenly within ±{spread}"
        rows.append([key, f"{plan.draws:,} draws, {law}", ""])
    return text_table("Keys", ["key", "values", "circuit" * is_sized], rows)
