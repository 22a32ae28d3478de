"""The keys of a tuned amplifier with gain control."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pyrf.designs.amplifier import Amplifier, Mirror
from pyrf.designs.base import Decibels, Number, Parameters, Volts
from pyrf.designs.process import Width
from pyrf.designs.termination import Capacitance, Inductance, Matching, Resistance, Termination

_USUAL_LOADED_Q = 18.0
_HIGHEST_SHARE_OF_Q = 0.8


class TunedAmpParts(Parameters):
    """The sized amplifier."""

    width: Width
    """Of M1, the input transistor, and of M2 and M3, which share its current."""
    mirror: Mirror
    """The bias."""
    gate_resistance: Resistance
    """Rg, which brings the bias to the gate."""
    input_capacitance: Capacitance
    """Cin, which blocks DC."""
    upper_resistance: Resistance
    """R1, of the divider that holds M3's gate."""
    lower_resistance: Resistance
    """R2, of that divider."""
    bypass_capacitance: Capacitance
    """C1, on M3's gate."""
    tank_inductance: Inductance
    """Lt."""
    tank_capacitance: Capacitance
    """Ct, beside the transistors' own capacitance."""
    tank_resistance: Resistance
    """Rt, beside the loss of the inductor and the transistors."""
    follower_width: Width
    """Of M4."""
    follower_resistance: Resistance
    """Rs, which sets M4's current."""
    output_capacitance: Capacitance
    """Cout, which blocks DC."""
    input_matching: Matching = ()
    """From the amplifier towards the source."""


class TunedAmp(Amplifier):
    """A cascode with a parallel tank and a follower. A control voltage steers its gain."""

    kind: Literal["tuned-amp"] = "tuned-amp"
    load: Termination = Termination(resistance=1e3)
    """What the output drives."""
    min_gain_db: Annotated[Decibels, Field(ge=-20, le=80)] = 30.0
    """Voltage gain, from the source's open-circuit voltage to the load, at full gain."""
    loaded_q: Annotated[Number, Field(ge=2, le=500)] | None = None
    """The frequency over the bandwidth. By default 18, or half of `inductor_q` if that is less."""
    control: Annotated[Volts, Field(ge=0)] | None = None
    """The gain control's voltage. By default the supply, which gives full gain."""
    parts: TunedAmpParts | None = None
    """The parts, where they are not to be sized."""

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.tank_q > _HIGHEST_SHARE_OF_Q * self.inductor_q:
            raise ValueError(
                f"loaded_q: an inductor of Q {self.inductor_q:g} allows at most "
                f"{_HIGHEST_SHARE_OF_Q * self.inductor_q:g}"
            )
        if self.control is not None and self.control > self.supply:
            raise ValueError(f"control: must not be above the supply, {self.supply:g} V")
        return self

    @property
    def tank_q(self) -> float:
        return self.loaded_q or min(_USUAL_LOADED_Q, self.inductor_q / 2)

    @property
    def control_voltage(self) -> float:
        return self.supply if self.control is None else self.control

    @property
    def sized(self) -> TunedAmpParts:
        assert self.parts is not None, "the design has not been sized"
        return self.parts
