"""One loop above a layered sphere."""

from typing import Annotated, Literal

from pydantic import Field

from pyrf.designs.array import Position
from pyrf.designs.base import Design
from pyrf.designs.head import Accuracy, Current, HeadFrequency, Phi, SphereTable, Theta, WireTable


class LoopTable(WireTable):
    """The loop. Its current is right-handed about its outward axis."""

    theta_deg: Theta = 40.0
    """Angle of its axis from +z."""
    phi_deg: Phi = 25.0
    """Angle of its axis from +x towards +y."""
    current: Current = 1.0
    """Peak current."""


class HeadField(SphereTable, Design):
    """E, H, SAR and impedance of one loop above a layered sphere."""

    kind: Literal["head-field"] = "head-field"
    """What the design describes."""
    frequency: HeadFrequency = 1.8e9
    """Frequency of the loop's current."""
    loop: LoopTable = LoopTable()
    """The loop."""
    points: Annotated[tuple[Position, ...], Field(min_length=1, max_length=100_000)] = (
        (0.0, 0.0, 0.0),
        (0.02, 0.01, 0.045),
        (0.05, 0.02, 0.069),
        (0.05, 0.02, 0.076),
        (0.1, 0.0, 0.1),
    )
    """x, y and z of each point where E and H are wanted, in any layer or outside."""
    accuracy: Accuracy = 1e-10
    """The tolerance that sets the number of orders, against the RMS field at each radius."""
