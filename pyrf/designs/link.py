"""The keys of an inductive link."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, ValidationError, model_validator

from pyrf.designs.amplifier import InductorQ
from pyrf.designs.base import (
    Amperes,
    Conditions,
    Degrees,
    Farads,
    Hertz,
    Integer,
    Metres,
    Number,
    Ohms,
    Parameters,
    Watts,
)
from pyrf.designs.buildable import PASSIVE_KEYS, Buildable
from pyrf.designs.class_e import MOST_PERIODS, ClassE, ClassEParts, LoadedQ
from pyrf.designs.process import Supply, TransistorDesign
from pyrf.designs.termination import Capacitance, Resistance, Termination
from pyrf.units import format_quantity

# The band gap in eV, and the exponent of temperature, in a Schottky diode's saturation current.
BARRIER, TEMPERATURE_EXPONENT = 0.69, 2.0

_LONGEST_WIRE = 0.1  # wavelengths
_SPEED_OF_LIGHT = 299_792_458.0

Radius = Annotated[Metres, Field(ge=1e-4, le=10)]
Turns = Annotated[Integer, Field(ge=1, le=40)]
Wire = Annotated[Metres, Field(ge=1e-6, le=0.1)]


class Winding(Parameters):
    """The driver's coil, of round copper wire."""

    radius: Radius = 20e-3
    """To the middle of the outermost wire."""
    turns: Turns = 4
    """Each is taken as a circle."""
    wire_diameter: Wire = 0.8e-3
    """Of the bare copper."""
    pitch: Wire | None = None
    """From turn to turn. By default two wire diameters."""
    shape: Literal["spiral", "solenoid"] = "spiral"
    """A flat spiral that winds inward, or a solenoid that extends away from the other coil."""
    q: Annotated[Number, Field(ge=3, le=1000)] | None = None
    """A measured Q, in place of that from the wire's skin and proximity effects."""

    @model_validator(mode="after")
    def _can_be_wound(self) -> Self:
        if self.spacing < self.wire_diameter:
            raise ValueError("pitch: must be at least wire_diameter")
        if min(self.radii) < 2 * self.wire_diameter:
            raise ValueError(
                "radius: leaves no room for these turns; the innermost needs a radius of two wire"
                " diameters"
            )
        return self

    @property
    def spacing(self) -> float:
        return self.pitch or 2 * self.wire_diameter

    @property
    def radii(self) -> list[float]:
        inward = self.spacing if self.shape == "spiral" else 0.0
        return [self.radius - turn * inward for turn in range(self.turns)]

    @property
    def depths(self) -> list[float]:
        """How far each turn lies behind the coil's face."""
        back = self.spacing if self.shape == "solenoid" else 0.0
        return [turn * back for turn in range(self.turns)]


class SmallWinding(Winding):
    """The receiver's coil, of round copper wire."""

    radius: Radius = 10e-3
    """To the middle of the outermost wire."""
    turns: Turns = 5
    """Each is taken as a circle."""
    wire_diameter: Wire = 0.25e-3
    """Of the bare copper."""


class Diode(Parameters):
    """Each diode of the rectifier. The default is a generic small Schottky diode."""

    saturation_current: Annotated[Amperes, Field(ge=1e-20, le=1e-3)] = 1e-7
    """SPICE's `is`, at 27 °C."""
    emission: Annotated[Number, Field(ge=0.5, le=3)] = 1.05
    """The emission coefficient: `n`."""
    series_resistance: Annotated[Ohms, Field(ge=1e-3, le=1e4)] = 2.0
    """SPICE's `rs`."""
    capacitance: Annotated[Farads, Field(ge=1e-14, le=1e-6)] = 2e-12
    """Of the junction, taken as constant."""


class Telemetry(Parameters):
    """Load modulation: for each 1, a switch puts a resistor or a capacitor across the receiver."""

    bits: Annotated[str, Field(pattern="^[01]{0,64}$")] = "010011"
    """What is sent, as text. Empty leaves the modulator out."""
    bit_periods: Annotated[Integer, Field(ge=4, le=1024)] = 32
    """The length of a bit, in periods of the carrier."""
    resistance: Resistance | None = None
    """Of the closed switch. By default that of the load, or small beside a capacitor."""
    capacitance: Capacitance | None = None
    """In series with the switch, to modulate by detuning."""

    @model_validator(mode="after")
    def _sends_both_levels(self) -> Self:
        if len(set(self.bits)) == 1:
            raise ValueError("bits: needs both a 0 and a 1, or must be empty")
        return self


class LinkParts(Parameters):
    """The sized link."""

    driver: ClassEParts
    """The class-E stage, with its match to the primary."""
    tuning_capacitance: Capacitance
    """C3, which tunes the secondary."""
    filter_capacitance: Capacitance | None = None
    """C4, across the load of a rectifier."""


class Link(Buildable):
    """A class-E driver, two coils, a rectifier and a load, with load modulation for telemetry."""

    kind: Literal["link"] = "link"
    frequency: Annotated[Hertz, Field(ge=1e4, le=1e9)] = 13.56e6
    """Of the carrier."""
    power: Annotated[Watts, Field(ge=1e-6, le=1e3)] = 0.02
    """Wanted in the load, when the coils are aligned."""
    min_power_share: Annotated[Number, Field(ge=0, le=1)] = 0.5
    """The least of that power that misaligned coils, or a draw of the parts, must deliver."""
    load_resistance: Annotated[Ohms, Field(ge=0.1, le=1e6)] = 500.0
    """What the power goes into."""
    supply: Supply = 2.0
    """Of the driver. Without the receiver's load, the drain may peak at five times this."""

    primary: Winding = Winding()
    """The driver's coil. It lies about the z axis."""
    secondary: SmallWinding = SmallWinding()
    """The receiver's coil."""
    distance: Annotated[Metres, Field(ge=0, le=100)] = 15e-3
    """Along z, from the middle of the primary's face to that of the secondary's."""
    offset: Annotated[Metres, Field(ge=-100, le=100)] = 0.0
    """Lateral misalignment, along x. The parts are sized without it."""
    tilt_deg: Annotated[Degrees, Field(ge=-90, le=90)] = 0.0
    """Angular misalignment: the secondary's axis leans to x. The parts are sized without it."""

    switch: Literal["ideal", "mosfet"] = "mosfet"
    """Of the driver: an ideal switch, or an NMOS of the process."""
    loaded_q: LoadedQ = 5.0
    """Of the driver's series tank."""
    inductor_q: InductorQ | None = None
    """Of the driver's own inductors. By default 40 with a MOSFET, and else lossless."""
    tuning: Literal["parallel", "series"] = "parallel"
    """Of the secondary. Parallel suits a load above the coil's reactance, and series one below."""
    rectifier: Literal["bridge", "half-wave", "none"] = "bridge"
    """With none, the load takes the carrier itself."""
    diode: Diode = Diode()
    """Each diode of the rectifier."""
    telemetry: Telemetry = Telemetry()
    """The data that the receiver sends back."""

    periods: Annotated[Integer, Field(ge=20, le=MOST_PERIODS)] | None = None
    """How many are simulated before measuring. By default as many as the start-up needs."""
    parts: LinkParts | None = None
    """The parts, where they are not to be sized."""

    conditions: ClassVar[Conditions] = {"rectifier": {"diode": ("bridge", "half-wave")}}

    @model_validator(mode="after")
    def _is_a_circuit(self) -> Self:
        if self.tuning == "series" and self.rectifier == "half-wave":
            raise ValueError("rectifier: a series capacitor blocks a half-wave rectifier's DC")
        if self.parts is None:
            return self
        if self.rectifies != (self.parts.filter_capacitance is not None):
            raise ValueError("parts.filter_capacitance: is needed with a rectifier, and only then")
        try:
            self.driver()
        except ValidationError as error:
            problem = str(error.errors()[0]["ctx"]["error"])
            raise ValueError(problem.replace("parts.", "parts.driver.")) from None
        return self

    @model_validator(mode="after")
    def _is_quasi_static(self) -> Self:
        wavelength = _SPEED_OF_LIGHT / self.frequency
        for key, winding in (("primary", self.primary), ("secondary", self.secondary)):
            if (length := math.tau * sum(winding.radii)) > _LONGEST_WIRE * wavelength:
                raise ValueError(
                    f"{key}: its {format_quantity(length, 'm', 3)} of wire is over a tenth of a"
                    " wavelength, where a coil nears its own resonance; use fewer or smaller turns"
                )
        if math.hypot(self.distance, self.offset) > wavelength / math.tau:
            raise ValueError("distance: the coils must lie within λ/2π, in each other's near field")
        return self

    @property
    def omega(self) -> float:
        return math.tau * self.frequency

    @property
    def rectifies(self) -> bool:
        return self.rectifier != "none"

    @property
    def aligned(self) -> bool:
        return not (self.offset or self.tilt_deg)

    @property
    def modulator_resistance(self) -> float:
        """`telemetry.resistance`, with its default filled in."""
        capacitance = self.telemetry.capacitance
        usual = 0.02 / (self.omega * capacitance) if capacitance else self.load_resistance
        return self.telemetry.resistance or float(f"{usual:.3g}")

    @property
    def sized(self) -> LinkParts:
        assert self.parts is not None, "the design has not been sized"
        return self.parts

    def driver(self, load: complex = 50.0) -> ClassE:
        """The driver as a design of the kind `class-e`, where the primary presents `load`."""
        shared = {*TransistorDesign.model_fields, "frequency", "power", "switch"} - {
            "kind",
            "specs",
        }
        return ClassE(
            load=Termination.model_construct(resistance=load.real, reactance=load.imag),
            loaded_q=self.loaded_q,
            inductor_q=self.inductor_q,
            parts=self.parts and self.parts.driver,
            **{key: getattr(self, key) for key in (*shared, *PASSIVE_KEYS)},
        )
