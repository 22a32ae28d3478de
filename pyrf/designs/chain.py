"""The keys that the transmitter and the receiver share."""

from typing import Literal

from pyrf.designs.array import ArrayTable, ElementName
from pyrf.designs.process import TransistorDesign

MOST_CHANNELS = 128


class DipoleArray(ArrayTable):
    """An array of wire dipoles in free space."""

    element: ElementName = "wire-dipole"
    """Only wire-dipole has an impedance matrix. Any other needs a transmitter's key `file`."""


class Chain(TransistorDesign):
    """One channel of circuits for each of an array's coupled antennas."""

    level: Literal["behavioural", "transistor"] = "behavioural"
    """behavioural has ideal active blocks among real passive parts; transistor has MOSFETs."""
    coupling_correction: bool = True
    """Whether the controls allow for what the antennas induce in each other."""
