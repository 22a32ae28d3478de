"""An array of loops that focuses its field in a layered head."""

from typing import Annotated, Literal

from pydantic import Field

from pyrf.designs.base import Degrees, Design
from pyrf.designs.head import FocusTable, HeadFrequency, HeadTable


class HeadFocus(FocusTable, HeadTable, Design):
    """The currents for one or more foci, and what they do to the rest of the head."""

    kind: Literal["head-focus"] = "head-focus"
    """What the design describes."""
    frequency: HeadFrequency = 1.8e9
    """Frequency of the currents."""
    pointing_limit_deg: Annotated[Degrees, Field(gt=0, le=180)] = 3.0
    """How far from a target the field's peak on its shell may lie."""
