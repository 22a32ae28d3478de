"""A Touchstone file as a design: what is run is its fitted subcircuit, against the file."""

from typing import Annotated, Literal

from pydantic import Field

from pyrf.designs.base import Design, Hertz, UserFile

_Edge = Annotated[Hertz, Field(ge=0)]


class TouchstoneDesign(Design):
    """A measured network, and the part of it to fit."""

    kind: Literal["touchstone"] = "touchstone"
    """A Touchstone file as a SPICE subcircuit."""
    file: UserFile
    """The Touchstone file, of version 1 or 2."""
    band: tuple[_Edge, _Edge] | None = None
    """The lowest and highest frequency to fit. Default: all of the file."""
