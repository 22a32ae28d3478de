"""A sized design in ngspice at each of its conditions, and the worst that it does."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pyrf.instruments.parts.conditions import (
    NOMINAL,
    WORST,
    Condition,
    conditions_of,
    frequency_of,
    held_at,
)
from pyrf.instruments.parts.fitting import B, Fitting
from pyrf.instruments.parts.margins import Held, key_of
from pyrf.lab.checks import Check, margin
from pyrf.lab.figures import Axis, Table
from pyrf.lab.study import Findings, Lab, Measure, Study
from pyrf.tables import csv_text

CORNERS_FILE = "corners.csv"
_MOST_ROWS = 40


def worst_measures(study: Study[Any]) -> list[Measure]:
    """One for each measurement that an aim is about."""
    return [
        Measure(WORST + each.name, each.unit, f"The worst `{each.name}` over `band` and `corners`.")
        for each in _aimed_at(study)
        if study.measure(WORST + each.name) is None
    ]


def held_in_ngspice(design: B, lab: Lab, study: Study[B], fitting: Fitting[B]) -> Held:
    """Every check and spec, at every condition."""
    found = {each: _run_at(each, design, lab, study) for each in conditions_of(design)}
    return _held(design, found, study, fitting)


def add_worst(
    findings: Findings, design: B, lab: Lab, study: Study[B], fitting: Fitting[B]
) -> None:
    """To the findings at the design's own keys. Each check becomes the worst of its name."""
    conditions = conditions_of(design)
    found = {NOMINAL: replace(findings, measurements=dict(findings.measurements))}
    for done, condition in enumerate(conditions[1:]):
        lab.tell("band and corners", done / len(conditions))
        found[condition] = _run_at(condition, design, lab, study)
    held = _held(design, found, study, fitting)
    away = {place: check for place, check in held.items() if place[0] != NOMINAL}
    # The run holds the specs against what is measured at the design's own keys, and against
    # the `worst_` measurements. Those that bound a plain measurement must hold elsewhere too.
    findings.checks = [_placed(at, x) for at, x in _worst_of_each(held) if x.source == "check"]
    findings.checks += [
        replace(_placed(condition, check), name=WORST + check.name)
        for condition, check in _worst_of_each(away)
        if check.source == "spec" and _is_left_to_check(check, design, found, study)
    ]
    aimed_at = [each for each in _aimed_at(study) if each.name in findings.measurements]
    for measure in aimed_at:
        if (worst := _worst_value(measure, design, found, study)) is not None:
            findings.measurements[WORST + measure.name] = worst
    if not lab.brief:
        declared = {name: study.measure(name) for name in NOMINAL.applied_to(design).specs}
        named = [replace(each, name=name) for name, each in declared.items() if each]
        _add_table(findings, design, found, held, list(dict.fromkeys([*aimed_at, *named])))


def _run_at(condition: Condition, design: B, lab: Lab, study: Study[B]) -> Findings:
    """Sizing has run its last choice here already, and the lab remembers."""
    there = condition.applied_to(design)
    key = there.model_dump_json()
    if key not in lab.remembered:
        with condition.naming():
            found = study.evaluate(there, replace(lab, brief=True, simulations={}))
        lab.remembered[key] = Findings(found.measurements, found.checks)
    return lab.remembered[key]


def _held(
    design: B, found: Mapping[Condition, Findings], study: Study[B], fitting: Fitting[B]
) -> Held:
    return {
        (condition, key_of(check)): check
        for condition, findings in found.items()
        for check in held_at(condition, condition.applied_to(design), findings, study, fitting)
    }


def _worst_of_each(held: Held) -> Iterator[tuple[Condition, Check]]:
    for key in dict.fromkeys(key for _, key in held):
        alike = [(condition, check) for (condition, own), check in held.items() if own == key]
        yield min(alike, key=lambda pair: margin(pair[1]))


def _placed(condition: Condition, check: Check) -> Check:
    return replace(check, description=f"At its worst, at {condition}. {check.description}".strip())


def _is_left_to_check(
    check: Check, design: B, found: Mapping[Condition, Findings], study: Study[B]
) -> bool:
    """A spec on a `worst_` measurement judges one side. It may leave a failure on the other."""
    own = design.specs.get(WORST + check.name)
    if own is None or getattr(own, check.bound) is None:
        return True
    measure = study.measure(check.name)
    worst = _worst_value(measure, design, found, study) if measure else None
    return not check.passed and replace(check, value=math.nan if worst is None else worst).passed


def _aimed_at(study: Study[Any]) -> list[Measure]:
    names = dict.fromkeys(name for names in study.aims.values() for name in names)
    return [measure for measure in map(study.measure, names) if measure is not None]


def _worst_value(
    measure: Measure, design: B, found: Mapping[Condition, Findings], study: Study[B]
) -> float | None:
    """Towards the limit of its spec or its aim. Between two limits, the furthest from nominal."""
    values = [each.measurements.get(measure.name) for each in found.values()]
    if len(known := [value for value in values if value is not None]) < len(values):
        return None
    spec = design.specs.get(WORST + measure.name) or design.specs.get(measure.name)
    if spec is not None and (spec.min is None or spec.max is None):
        return min(known) if spec.max is None else max(known)
    for check in found[NOMINAL].checks:
        is_its_aim = measure.name in study.aims.get(check.name, ()) and check.unit == measure.unit
        if is_its_aim and (check.name == measure.name or not check.name.endswith("_error")):
            return min(known) if check.bound == "min" else max(known)
    return max(known, key=lambda value: abs(value - known[0]))


def _add_table(
    findings: Findings,
    design: B,
    found: Mapping[Condition, Findings],
    held: Held,
    measures: list[Measure],
) -> None:
    rows: list[list[Any]] = []
    for condition, each in found.items():
        there = condition.applied_to(design)
        failed = (x.name for (where, _), x in held.items() if where == condition and not x.passed)
        keys = there.process.corner or "typical", there.supply, there.temperature
        values = [each.measurements.get(measure.name, "") for measure in measures]
        rows.append([*keys, frequency_of(there), *values, " ".join(dict.fromkeys(failed))])
    columns = [Axis("process.corner"), Axis("supply", "V"), Axis("temperature", "°C")]
    columns += [Axis("frequency", "Hz"), *(Axis(x.name, x.unit) for x in measures), Axis("fails")]
    findings.files[CORNERS_FILE] = csv_text([column.label for column in columns], rows)
    caption = f"The one sized circuit, simulated at each. {CORNERS_FILE} has them all."
    shown = sorted(rows, key=lambda row: not row[-1])[:_MOST_ROWS]
    findings.figures.insert(0, Table("Band and corners", columns, shown, caption=caption))
    worst = {x.name: (at, x) for at, x in _worst_of_each(held) if not x.passed}
    failed_away = [(at, x) for at, x in worst.values() if at != NOMINAL]
    # A corner's own notes are not kept, and "not measured" tells nothing without its cause.
    findings.notes[:0] = [
        f"At {at}: {x.description}" for at, x in failed_away if x.value is None and x.description
    ]
    if away := [f"{x.name} at {at}" for at, x in failed_away]:
        findings.notes.insert(0, f"What gives way, and where it is worst: {'; '.join(away)}.")
