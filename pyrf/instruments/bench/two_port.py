"""What stands on the bench: a subcircuit, with something at each of its pins."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pyrf.instruments.ports import REFERENCE
from pyrf.instruments.terminations import Port
from pyrf.netlist.circuit import Component, Elaboration
from pyrf.netlist.deck import GROUND, node_key
from pyrf.netlist.reader import read_deck
from pyrf.networks.noise import NoiseTable
from pyrf.solvers.levels import power_db
from pyrf.solvers.values import Real

INPUT, OUTPUT = 0, -1
"""Places among a two-port's `ends`."""
STAGE = "Xstage"
"""In a chain, the call within the wrapper that keeps a stage's models from the others'."""


@dataclass(frozen=True)
class End:
    """An RF port and its termination. Two pins, plus and then minus, make it differential."""

    pins: tuple[str, ...]
    termination: Port
    level: float | None = None
    """The DC voltage behind the termination."""

    @property
    def reference(self) -> float:
        return REFERENCE * len(self.pins)


@dataclass(frozen=True)
class Square:
    """The drive of a switch. Its duty and its edges are fractions of a period."""

    high: float
    duty: float
    edge: float
    steps: int
    """How many a period needs."""
    periods: int
    """How many the start-up needs."""
    phases: int = 6
    """At how many a mismatch is tried for oscillation."""
    drain: str = ""
    """The net across the switch, if its peak into those mismatches is wanted."""


@dataclass(frozen=True, kw_only=True)
class TwoPort:
    """Pins are in lower case. One that is neither in an end nor among the supplies is left open."""

    name: str
    pins: tuple[str, ...]
    cards: str = field(repr=False)
    """The subcircuit and all that it needs, in plain ngspice."""
    ends: tuple[End, ...]
    """The input first and the output last. Any between them are terminated, and idle."""
    supplies: Mapping[str, float]
    """The voltage of each other pin, or of a global net."""
    frequency: float
    temperature: float = 27.0
    parameters: Mapping[str, float] = field(default_factory=dict)
    """Given to the subcircuit where it is called."""
    whole: frozenset[str] = frozenset()
    """The subcircuits that count as one part, such as a vendor's transistor in its package."""
    lead: float = 0.0
    """The inductance in series with each supply."""
    span: tuple[float, float] = (0.0, 1e12)
    """The frequencies at which the circuit means something."""
    square: Square | None = None
    """The drive, where it is no sine."""
    noiseless: tuple[str, ...] = ()
    """Active stages whose noise is not known."""
    noise_tables: tuple[NoiseTable, ...] = ()
    """Of the active Touchstone files, in the order of their cards."""
    stages: tuple["TwoPort", ...] = ()
    """Of a chain, each on a bench of its own."""
    notes: tuple[str, ...] = ()

    @property
    def source(self) -> Port:
        return self.ends[INPUT].termination

    @property
    def load(self) -> Port:
        return self.ends[OUTPUT].termination

    @property
    def live_supplies(self) -> dict[str, float]:
        """A pin at 0 V is tied to ground, and has neither a source nor a lead."""
        return {pin: voltage for pin, voltage in self.supplies.items() if voltage}

    @property
    def swing(self) -> float:
        """The volts between the rails, from which levels of drive start. Without rails, 1."""
        rails = [0.0, *self.supplies.values(), *(end.level or 0.0 for end in self.ends)]
        return max(rails) - min(rails) or 1.0

    def terminated(self, place: int, termination: Port | complex) -> Self:
        """The same, with another termination or impedance at one end."""
        if not isinstance(termination, Port):
            termination = Port(complex(termination), self.frequency)
        ends = list(self.ends)
        ends[place] = replace(ends[place], termination=termination)
        return replace(self, ends=tuple(ends))

    def available_dbm(self, emf: ArrayLike) -> Real:
        """The power that the source has available, at this peak EMF."""
        return 30 + power_db(np.square(emf) / (8 * self.source.at_design.real))

    def emf_of(self, available_dbm: float) -> float:
        return (8 * self.source.at_design.real * 10 ** (available_dbm / 10 - 3)) ** 0.5

    def legs(self, place: int) -> list[str]:
        """The bench's node at each pin of an end."""
        place %= len(self.ends)
        name = {0: "rf_in", len(self.ends) - 1: "rf_out"}.get(place, f"rf_{place + 1}")
        return [name] if len(self.ends[place].pins) == 1 else [f"{name}_p", f"{name}_n"]

    def node(self, pin: str) -> str:
        """The bench's node at a pin. A plain name is kept, since it may be that of a global net."""
        for place, end in enumerate(self.ends):
            if pin in end.pins:
                return self.legs(place)[end.pins.index(pin)]
        if node_key(pin) == GROUND or (pin in self.pins and self.supplies.get(pin) == 0):
            return GROUND
        is_plain = pin not in self.pins or re.fullmatch(r"\w+!?", pin, re.ASCII)
        return pin if is_plain else f"pin{self.pins.index(pin) + 1}"

    @property
    def call(self) -> str:
        """The card that puts the subcircuit on the bench, as X1."""
        values = (f"{name}={value!r}" for name, value in self.parameters.items())
        return " ".join(["X1", *map(self.node, self.pins), self.name, *values])

    @property
    def circuit(self) -> Elaboration:
        """Of `cards` and the call. A card's line is one more than its line in `cards`."""
        return _elaborated(f"{self.name}\n{self.cards}\n{self.call}\n")

    @cached_property
    def parts(self) -> dict[str, Component]:
        """The parts as the user sees them, by names such as `R1` and `Xdriver.Q2`."""
        found = self.circuit.parts(self.is_whole)
        return {name_of(part): part for part in found if part.instance.caller}

    @cached_property
    def largest_capacitance(self) -> float:
        return max((x.value or 0.0 for x in self.circuit.parts() if x.kind == "c"), default=0.0)

    def is_whole(self, part: Component) -> bool:
        return bool(part.instance.caller) and (part.element.model or "").lower() in self.whole


def name_of(part: Component) -> str:
    """A part's path within the two-port, as it was written."""
    callers = [each.caller for each in part.instance.outward() if each.caller][:-1]
    names = [each.element.name for each in (*callers[::-1], part)]
    return ".".join(name for name in names if name != STAGE)


@lru_cache(maxsize=8)
def _elaborated(text: str) -> Elaboration:
    return Elaboration(read_deck("two-port", text))
