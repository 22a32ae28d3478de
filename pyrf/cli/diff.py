"""`pyrf diff`."""

import json
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

import pyrf
from pyrf.cli.options import JsonOption
from pyrf.cli.terminal import aligned, say
from pyrf.units import format_quantity

_MOST_ROWS = 50
_HEADINGS = {
    "verdict": "Verdicts",
    "measurement": "Measurements",
    "parameter": "Parameters",
    "part": "Parts",
    "version": "Versions",
}


def diff(
    before: Annotated[Path, typer.Argument(metavar="BEFORE", help="A run folder.")],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="Another run folder.")],
    as_json: JsonOption = False,
) -> None:
    """Show what changed between two runs: verdicts, measurements, parameters and parts."""
    changes = pyrf.diff(before, after)
    if as_json:
        typer.echo(json.dumps({"changes": [asdict(change) for change in changes]}, indent=2))
        return
    for section, group in groupby(changes, lambda change: change.section):
        rows = [_cells(change) for change in group]
        say(_HEADINGS[section])
        for line in aligned(rows[:_MOST_ROWS]):
            say(f"  {line}")
        if len(rows) > _MOST_ROWS:
            say(f"  and {len(rows) - _MOST_ROWS:,} more, which --json lists")
    if not changes:
        say("No verdict, measurement, parameter or part has changed.")


def _cells(change: "pyrf.Change") -> tuple[str, ...]:
    before, after = change.before, change.after
    # Enough digits to tell the two apart.
    for digits in (4, 7, 17):
        old, new = (_shown(value, change.unit, digits) for value in (before, after))
        if old != new:
            break
    share = ""
    if isinstance(before, int | float) and isinstance(after, int | float) and before:
        is_ratio_scale = not change.unit.startswith(("dB", "deg", "°"))
        share = f"{100 * (after - before) / abs(before):+.3g} %" if is_ratio_scale else ""
    return change.name, old, "->", new, share


def _shown(value: float | str | None, unit: str, digits: int) -> str:
    if value is None:
        return "(none)"
    return value if isinstance(value, str) else format_quantity(value, unit, digits)
