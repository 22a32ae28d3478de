"""What changed between two runs, or two decks."""

import difflib
import json
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pyrf.files import require_replaceable, write_whole
from pyrf.lab.catalog import Overrides, Source
from pyrf.netlist.parts import parts_of
from pyrf.ngspice.runner import DEFAULT_TIMEOUT
from pyrf.runs.changes import Change, Section, Value
from pyrf.runs.sides import Side, side_of


def diff(
    before: Source,
    after: Source,
    overrides: Overrides = None,
    *,
    output: str | os.PathLike[str] | None = None,
    simulate: bool = True,
    timeout: float = DEFAULT_TIMEOUT,
) -> list[Change]:
    """The verdicts, measurements, parameters, parts, commands and versions that differ.

    Each side is a run folder, or anything that `run` takes, which is run with `overrides` unless
    `simulate` is False. Parts are compared by meaning: `1k` is `1000`. `output` is a page to write.
    """
    if output is not None:
        require_replaceable(Path(output), "<!doctype html")
    sides = [side_of(each, overrides, simulate, timeout) for each in (before, after)]
    old, new = (_contents(side, all(each.run for each in sides)) for side in sides)
    units = {name: unit for side in sides if side.run for name, unit in side.run.units.items()}
    changes = []
    for section in old:
        for name in old[section] | new[section]:
            pair = old[section].get(name), new[section].get(name)
            if _has_changed(section, *pair):
                unit = units[name] if section == "measurement" else ""
                changes.append(Change(section, name, *_differing_fields(section, *pair), unit))
        if section == "part" and all(side.has_script for side in sides):
            changes += _script_changes(sides[0].script, sides[1].script)
    if output is not None:
        from pyrf.runs.diff_page import diff_page

        write_whole(Path(output), diff_page(sides[0], sides[1], changes))
    return changes


def _has_changed(section: Section, before: Value, after: Value) -> bool:
    """A measurement that moves by less than a billionth has only been rounded otherwise."""
    if section == "measurement" and isinstance(before, float) and isinstance(after, float):
        return not math.isclose(before, after, rel_tol=1e-9)
    return before != after


def _contents(side: Side, both_ran: bool) -> dict[Section, dict[str, Value]]:
    run = side.run if both_ran else None
    status = side.run.status if side.run else side.fault and f"error: {side.fault}"
    verdicts: dict[str, Value] = {"status": status or None}
    for check in run.checks if run else ():
        name = f"{check.name} ({check.bound})" if check.source == "spec" else check.name
        verdicts[name] = "pass" if check.passed else "fail"
    provenance = run.provenance if run else {}
    return {
        "verdict": verdicts,
        "measurement": dict(run.measurements) if run else {},
        "parameter": {key: each for key, each in _leaves(side.keys) if not key.startswith("deck.")},
        "part": dict(parts_of(side.circuit)) if side.circuit else {},
        "version": {
            key: each for key, each in _leaves(provenance) if not key.startswith("design.")
        },
    }


def _script_changes(before: list[str], after: list[str]) -> Iterator[Change]:
    """Each stretch of commands that differs, named for where it starts in the later script."""
    for how, *edges in difflib.SequenceMatcher(None, before, after, autojunk=False).get_opcodes():
        if how != "equal":
            old, new = "; ".join(before[slice(*edges[:2])]), "; ".join(after[slice(*edges[2:])])
            yield Change("script", f"command {edges[2] + 1}", old or None, new or None)


def _leaves(value: Any, key: str = "") -> Iterator[tuple[str, Value]]:
    """The values of nested tables and lists, by dotted key."""
    if isinstance(value, Mapping | list):
        for name, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _leaves(item, f"{key}.{name}" if key else str(name))
    else:
        yield key, json.dumps(value) if isinstance(value, bool) else value


def _differing_fields(section: Section, before: Value, after: Value) -> tuple[Value, Value]:
    """Of a card with many `name=value` pairs, such as a model, only those that differ."""
    if section != "part" or not (isinstance(before, str) and isinstance(after, str)):
        return before, after
    shared = {word for word in set(before.split()) & set(after.split()) if "=" in word}
    old, new = ([word for word in text.split() if word not in shared] for text in (before, after))
    return " ".join(old), " ".join(new)
