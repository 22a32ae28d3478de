"""The keys of an all-pass phase shifter."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pyrf.designs.amplifier import Frequency, LinearBlock
from pyrf.designs.base import Decibels, Integer, Parameters, Volts
from pyrf.designs.process import Width
from pyrf.designs.termination import Capacitance, Resistance, Termination


class PhaseShifterParts(Parameters):
    """The sized parts. Every section has the same."""

    splitter_width: Width
    """M1, which gives the signal at its source and its inverse at its drain."""
    source_resistance: Resistance
    """Rs, under M1."""
    source_capacitance: Capacitance
    """Cs, across Rs. It cancels the dip that M1's own resistance makes at mid-range."""
    drain_resistance: Resistance
    """Rd, above M1. It levels the two ends of the range."""
    all_pass_capacitance: Capacitance
    """Cx, from M1's drain to the sum of the two paths."""
    triode_width: Width
    """M2, the variable resistor from M1's source to that sum."""
    bleed_resistance: Resistance
    """Rx, across M2. It holds the bias while M2 is off."""
    coupling_capacitance: Capacitance
    """Cc, into each buffer, and Cin at the input."""
    bias_resistance: Resistance
    """Rb, which biases M3 from its own drain, and Rin at the input."""
    first_width: Width
    """M3, the buffer's transconductor, and M0, its copy, which biases the first section."""
    first_resistance: Resistance
    """R3 and R0, their loads."""
    second_width: Width
    """M4, the buffer's transimpedance stage."""
    second_resistance: Resistance
    """R4, its load."""
    feedback_resistance: Resistance
    """Rf, across M4. It sets the gain."""
    output_capacitance: Capacitance
    """Cout, which keeps DC from the load."""


class PhaseShifter(LinearBlock):
    """First-order all-pass sections in cascade, tuned together by one control voltage."""

    kind: Literal["phase-shifter"] = "phase-shifter"
    frequency: Frequency = 1e9
    """Of the signal."""
    sections: Annotated[Integer, Field(ge=1, le=8)] = 4
    """Each gives about 130°. Four give a full turn without the steep end of their range."""
    width: Annotated[Width, Field(ge=2e-6, le=1e-2)] | None = None
    """Of each section's first transistor; the rest, and the current, scale with it. By default 64
    of the process's shortest channels."""
    control: Annotated[Volts, Field(ge=0)] | None = None
    """The setting for the Touchstone file and the operating points. By default half the supply."""
    min_gain_db: Annotated[Decibels, Field(ge=-200, le=0)] = -6.0
    """The voltage gain allowed. It is sized for 0 dB, which slow transistors do not reach."""
    source: Termination = Termination()
    """What drives the input, whose impedance is high."""
    load: Termination = Termination(resistance=5e3)
    """What the output drives."""
    parts: PhaseShifterParts | None = None
    """The parts, where they are not to be sized."""

    @model_validator(mode="after")
    def _control_is_within_the_supply(self) -> Self:
        if self.control is not None and self.control > self.supply:
            raise ValueError(f"control: must not be above the supply of {self.supply:g} V")
        return self

    @property
    def setting(self) -> float:
        return self.supply / 2 if self.control is None else self.control

    @property
    def sized(self) -> PhaseShifterParts:
        assert self.parts is not None, "the design has not been sized"
        return self.parts
