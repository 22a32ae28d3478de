"""`pyrf lint`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

import pyrf
from pyrf.cli.options import JsonOption
from pyrf.cli.terminal import say

_COLOURS = {"error": "red", "warning": None}


def lint(
    deck: Annotated[str, typer.Argument(metavar="DECK", help="A SPICE file.")],
    as_json: JsonOption = False,
) -> None:
    """Review a netlist without simulating it.

    To silence a rule, end its line with a comment such as `; pyrf: ignore dangling-node`.
    """
    findings = pyrf.lint(deck)
    errors = sum(finding.severity == "error" for finding in findings)
    if as_json:
        typer.echo(json.dumps({"findings": [asdict(finding) for finding in findings]}, indent=2))
    else:
        for finding in findings:
            say(str(finding), _COLOURS[finding.severity])
        counts = {"error": errors, "warning": len(findings) - errors}
        tally = ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
        say(f"{deck}: {tally}", "red" if errors else "yellow" if findings else "green")
    raise typer.Exit(1 if errors else 0)
