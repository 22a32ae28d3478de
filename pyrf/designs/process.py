"""The keys that every transistor circuit has: process, supply, temperature and tolerances."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from pyrf.designs.base import Celsius, Design, Metres, Number, Parameters, Seed, UserFile, Volts
from pyrf.designs.stock import Coil, Stock

SpiceName = Annotated[str, Field(pattern=r"^[\w.+-]{1,80}$")]
Fraction = Annotated[Number, Field(ge=0, le=0.5)]
Width = Annotated[Metres, Field(ge=1e-7, le=1.0)]
Length = Annotated[Metres, Field(ge=1e-8, le=1e-4)]
Supply = Annotated[Volts, Field(gt=0, le=100)]
Temperature = Annotated[Celsius, Field(ge=-100, le=200)]
SheetResistance = Annotated[Number, Field(ge=0, le=1e4)]


class Fingers(Parameters):
    """How a block's transistors are laid out."""

    width: Width
    """Of the widest finger."""
    gate_sheet_resistance: SheetResistance = 0.0
    """In Ω a square, of the resistor that is put before each gate."""


class Process(Parameters):
    """The transistors: the built-in generic 0.5 µm process, or the user's own card."""

    file: UserFile | None = None
    """A SPICE library with the transistors' models. Without it, a generic 0.5 µm process."""
    include: tuple[UserFile, ...] = ()
    """Further files that the library needs, read before it."""
    nmos: SpiceName | None = None
    """The NMOS model or subcircuit in the library. Needed where it has more than one."""
    pmos: SpiceName | None = None
    """The PMOS likewise. The adder, the shunt-feedback LNA and the shifter's loops use one."""
    corner: SpiceName | None = None
    """tt, ss, ff, sf or fs (NMOS first), or any `.lib` section of the library. Where each corner
    is a file, as `card_tt.mod` and `card_ss.mod`, it picks the file. Typical by default."""
    length: Length | None = None
    """The shortest channel to use. By default the least `lmin` of the models, or else 0.6 µm."""
    breakdown: Annotated[Volts, Field(gt=0)] | None = None
    """The highest drain voltage allowed. By default the models' `vds_max`, or else 0.72 V for each
    nanometre of gate oxide."""
    finger_width: Width | None = None
    """The widest that a finger may be. By default as wide as leaves the gate's resistance a
    fiftieth of a transistor's noise, and at most 20 µm."""
    gate_sheet_resistance: SheetResistance | None = None
    """In Ω a square, for models that have no gate resistance of their own. By default 10, as of
    silicided polysilicon, and on sky130 its own 48. Each finger has a contact at both ends."""


class Tolerance(Parameters):
    """How parts vary when the design has a seed."""

    resistor: Fraction = 0.01
    """Each resistor lies evenly within this fraction of its value."""
    capacitor: Fraction = 0.01
    """Each capacitor lies evenly within this fraction of its value."""
    inductor: Fraction = 0.01
    """Each inductor lies evenly within this fraction of its value."""
    threshold: Annotated[Volts, Field(ge=0, le=0.1)] = 0.01
    """Standard deviation of the threshold of a 1 µm² transistor. It falls as 1/√area."""
    current_factor: Annotated[Number, Field(ge=0, le=0.1)] = 0.015
    """Relative standard deviation of the current of a 1 µm² transistor. It falls as 1/√area."""


@dataclass(frozen=True)
class Variation:
    """One draw of the tolerances. Without a seed every part is nominal.

    A part's draw depends on the seed and on its name alone, so a deck and a solver get the same
    values in whatever order they ask. It is a draw about the value that the `stock` has.
    """

    tolerance: Tolerance = field(default_factory=Tolerance)
    seed: int | None = None
    place: str = ""
    stock: Stock = field(default_factory=Stock)

    def within(self, instance: str) -> "Variation":
        """The draw for the parts inside an instance, which is independent of all others."""
        return replace(self, place=f"{self.place}{instance}.")

    def unstocked(self) -> "Variation":
        """The same draw, for what is not bought: a leak, a switch's resistance, a wound coil."""
        return replace(self, stock=Stock())

    def resistor(self, name: str, nominal: float) -> float:
        return self._evenly(name, self.stock.standard(nominal), self.tolerance.resistor)

    def capacitor(self, name: str, nominal: float) -> float:
        return sum(drawn for _, drawn in self.capacitors(name, nominal).values())

    def capacitors(self, name: str, nominal: float) -> dict[str, tuple[float, float]]:
        """The value and the draw of each in parallel. Beside C1, a second one is C1_b."""
        values = zip((name, f"{name}_b"), self.stock.capacitors(nominal), strict=False)
        return {own: (x, self._evenly(own, x, self.tolerance.capacitor)) for own, x in values}

    def inductor(self, name: str, nominal: float) -> float:
        return self._evenly(name, self.stock.inductance(nominal), self.tolerance.inductor)

    def coil(self, name: str, nominal: float, q: float | None, frequency: float) -> Coil:
        """The inductor with its loss and its self-resonance. `q` is for one of no vendor's."""
        return self.stock.coil(nominal, q, frequency, self.inductor(name, nominal))

    def mismatch(self, name: str, area: float) -> tuple[float, float]:
        """A transistor's threshold shift in V and its factor on current, by Pelgrom's law."""
        if self.seed is None:
            return 0.0, 1.0
        threshold, current = self._generator(name).normal(size=2) / np.sqrt(area / 1e-12)
        factor = np.exp(current * self.tolerance.current_factor)
        return float(threshold * self.tolerance.threshold), float(factor)

    def _evenly(self, name: str, nominal: float, fraction: float) -> float:
        if self.seed is None:
            return nominal
        return nominal * (1 + self._generator(name).uniform(-fraction, fraction))

    def _generator(self, name: str) -> np.random.Generator:
        digest = hashlib.sha256(f"{self.seed} {self.place}{name}".lower().encode()).digest()
        return np.random.default_rng(int.from_bytes(digest))


class TransistorDesign(Design):
    """A design that is built from a process's transistors."""

    supply: Supply = 3.0
    """The supply voltage."""
    temperature: Temperature = 27.0
    """Of the circuit, in °C."""
    process: Process = Process()
    """The transistors."""
    tolerance: Tolerance = Tolerance()
    """How parts vary when there is a seed."""
    seed: Seed | None = None
    """Draws the tolerances and the transistors' mismatch. Without it every part is nominal."""

    def variation(self) -> Variation:
        """The draw of this design's seed."""
        return Variation(self.tolerance, self.seed)
