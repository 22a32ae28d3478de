"""`pyrf list`, `pyrf new` and `pyrf netlist`."""

from pathlib import Path
from typing import Annotated

import typer

import pyrf
from pyrf.cli.options import DesignArgument, SetOption, overrides_of
from pyrf.cli.terminal import aligned, say
from pyrf.files import write_whole


def list_kinds() -> None:
    """List the kinds of design."""
    for line in aligned(pyrf.kinds().items()):
        say(line)


def new(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="See `pyrf list`.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Default: KIND.toml")
    ] = None,
) -> None:
    """Write a commented design to edit."""
    say(f"wrote {pyrf.new_design(kind, file)}")


def netlist(
    design: DesignArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: standard output."),
    ] = None,
    settings: SetOption = None,
) -> None:
    """Write the SPICE deck of a design."""
    deck = pyrf.netlist(design, overrides_of(settings))
    if output is None:
        typer.echo(deck, nl=False)
    else:
        write_whole(output, deck)
