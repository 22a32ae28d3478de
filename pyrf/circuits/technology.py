"""From a design's `process` table to the model cards that its decks carry."""

from dataclasses import dataclass

from pyrf.circuits import generic_process
from pyrf.designs.process import Process
from pyrf.errors import InputError, suggestion

_DEFAULT_LENGTH = 0.6e-6
_GENERIC_BREAKDOWN = 10.0


@dataclass(frozen=True)
class Device:
    """A transistor of a library: a model, or a subcircuit and the parameters that it takes."""

    name: str
    is_subcircuit: bool = False
    parameters: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Technology:
    """A process at one corner."""

    description: str
    cards: str
    """The models and all that they need, as plain ngspice."""
    nmos: Device
    pmos: Device
    length: float
    """Of the shortest channel."""
    breakdown: float
    """The highest drain voltage allowed."""

    def device(self, polarity: str) -> Device:
        return self.nmos if polarity == "n" else self.pmos


def load_technology(process: Process) -> Technology:
    corner = (process.corner or "tt").lower()
    if corner not in generic_process.CORNERS:
        raise InputError(f"process.corner: {suggestion(corner, generic_process.CORNERS)}")
    return Technology(
        f"A generic 0.5 um process, corner {corner}. It is no foundry's model.",
        generic_process.cards(corner),
        Device(generic_process.NMOS),
        Device(generic_process.PMOS),
        process.length or _DEFAULT_LENGTH,
        process.breakdown or _GENERIC_BREAKDOWN,
    )
