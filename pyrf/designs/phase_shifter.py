"""The keys of an all-pass phase shifter."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pyrf.designs.amplifier import Frequency, LinearBlock
from pyrf.designs.base import Decibels, Integer, Number, Parameters, Volts
from pyrf.designs.bypass import Bypass
from pyrf.designs.process import Fingers, Length, SpiceName, Supply, Temperature, Width
from pyrf.designs.termination import Capacitance, DrivesCapacitance, Resistance, Termination

REPLICA_RATIO = 4
"""How many copies of the narrow replica make up the wide one."""
MOST_STAGES = 2
"""That may follow a section's buffer."""


class Stage(Parameters):
    """A common-source stage with shunt feedback."""

    coupling_capacitance: Capacitance
    """Into its gate."""
    feedback_resistance: Resistance
    """From its drain to its gate. With that capacitor, it holds down the gain below the signal."""
    width: Width
    """Of its transistor."""
    resistance: Resistance
    """Its load."""


class ShifterPorts(Parameters):
    """What stands between the sections and the pins."""

    stopper_resistance: Resistance
    """Rstop, in series with the input."""
    shunt_resistance: Resistance
    """Rin, across the input. The two hide the first splitter's negative resistance."""
    output_stage: Stage
    """M5, which alone carries the current that the load needs."""


class Rail(Parameters):
    """A regulator that sets the sections' rail so that their gm follows a resistor."""

    replica_width: Width
    """Of Mn, a diode, and of each of the four Mw that make a wider one."""
    feed_resistance: Resistance
    """Rn and Rw, which feed the two diodes from the rail."""
    gm_resistance: Resistance
    """Rgm, above the wide diode. It takes up the difference in their voltages."""
    narrow_shunt_resistance: Resistance | None = None
    """Rtn, across the narrow diode, which makes gm rise with temperature."""
    wide_shunt_resistance: Resistance | None = None
    """Rtw, across the wide diode and Rgm, which makes it fall."""
    length: Length
    """Of the error amplifier's transistors."""
    nmos_width: Width
    """Ma and Mb, its inputs."""
    pmos_width: Width
    """Mc and Md, its load."""
    pass_width: Width
    """Mpass, from the supply to the rail."""
    start_resistance: Resistance
    """Rstart, across it, without which the rail could stay at zero."""
    loop_capacitance: Capacitance
    """Cloop, on its gate."""
    capacitance: Capacitance
    """Crail, which bypasses the rail."""
    voltage: Volts
    """Of the rail. From this and the next two, the simulator seeks the operating point."""
    diode_voltage: Volts
    """Across the narrow diode."""
    pass_voltage: Volts
    """From the gate of Mpass up to the supply."""


class Servo(Parameters):
    """A loop that makes the triodes' conductance proportional to the control."""

    control_resistance: Resistance
    """Rc, from the control to Mr, a copy of the triodes."""
    upper_resistance: Resistance
    """Ru, from the supply to the voltage that Mr's drain is held at."""
    middle_resistance: Resistance
    """Rm, from there to the voltage at which the triodes rest."""
    lower_resistance: Resistance
    """Rl, from there to ground. The lower they rest, the more their phase falls when hot."""
    tail_resistance: Resistance
    """Rtail, which feeds the amplifier."""
    length: Length
    """Of the amplifier's transistors."""
    nmos_width: Width
    """Of its four NMOS."""
    pmos_width: Width
    """Of its four PMOS."""
    capacitance: Capacitance
    """Cgate, which bypasses the triodes' gates and steadies the loop."""
    gate_voltage: Volts
    """Of the triodes at a low control, from which the simulator seeks the operating point."""


class CalibratedAt(Parameters):
    """The keys as they were when the calibration table was made."""

    frequency: Frequency
    """Of the signal."""
    supply: Supply
    """The supply voltage."""
    temperature: Temperature
    """In °C."""
    corner: SpiceName | None = None
    """Of the process."""
    source: Termination | None = None
    """What drove the input, unless that was a file."""
    load: Termination | None = None
    """What the output drove, unless that was a file."""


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
    """Cc, into each buffer."""
    bias_resistance: Resistance
    """Rb, which biases M3 from its own drain, and Ri, which does so for M1."""
    first_width: Width
    """M3, the buffer's transconductor."""
    first_resistance: Resistance
    """R3, its load."""
    second_width: Width
    """M4, the buffer's transimpedance stage."""
    second_resistance: Resistance
    """R4, its load."""
    feedback_resistance: Resistance
    """Rf, across M4. It sets the gain."""
    output_capacitance: Capacitance
    """Cout, which keeps DC from the load."""
    dropping_resistance: Resistance | None = None
    """Rz, from the rail to Rd. It sets M1's current."""
    blocking_capacitance: Capacitance | None = None
    """Ci and Ck, before and after each splitter; Cz, which bypasses Rz; and Cin at the input."""
    further_stages: Annotated[tuple[Stage, ...], Field(max_length=MOST_STAGES)] = ()
    """M6 and M7, after each buffer, where the transistors are too slow for a gain of one."""
    ports: ShifterPorts | None = None
    """Without it the circuit is that of release 0.1.0, whose input has a negative resistance."""
    rail: Rail | None = None
    """Without it the sections run from the supply, and their gain drifts with temperature."""
    servo: Servo | None = None
    """Without it the control is the triodes' gate, and their phase drifts."""
    bypass: Bypass | None = None
    """On the supply."""
    fingers: Fingers | None = None
    """How the transistors are laid out."""
    calibrated_at: CalibratedAt | None = None
    """Under other conditions the table is held, and its drift is measured."""

    @model_validator(mode="after")
    def _is_one_circuit(self) -> Self:
        newer = self.ports, self.dropping_resistance, self.blocking_capacitance
        if any(newer) and not all(newer):
            raise ValueError("needs ports, dropping_resistance and blocking_capacitance, or none")
        if self.ports is None and (self.rail or self.servo or self.further_stages):
            raise ValueError("rail, servo and further_stages need ports")
        return self


class PhaseShifter(LinearBlock, DrivesCapacitance):
    """First-order all-pass sections in cascade, tuned together by one control voltage."""

    kind: Literal["phase-shifter"] = "phase-shifter"
    frequency: Frequency = 1e9
    """Of the signal."""
    sections: Annotated[Integer, Field(ge=1, le=8)] = 4
    """Each gives about 130°. Four give a full turn without the steep end of their range."""
    width: Annotated[Width, Field(ge=2e-6, le=1e-2)] | None = None
    """Of each section's first transistor; the rest, and the current, scale with it. By default as
    narrow as gives 1 mS and drives the load, and at least 8 µm."""
    loop_scale: Annotated[Number, Field(ge=1, le=8)] = 1.0
    """Of the bias loops' transistors, whose area grows as its square. The spread between draws
    falls about as it grows, and the power rises."""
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

    newer_part: ClassVar[str] = "ports"

    @model_validator(mode="after")
    def _control_is_within_the_supply(self) -> Self:
        if self.control is not None and self.control > self.supply:
            raise ValueError(f"control: must not be above the supply of {self.supply:g} V")
        return self

    @property
    def setting(self) -> float:
        """A corner's supply does not move it."""
        return self.as_calibrated.supply / 2 if self.control is None else self.control

    @property
    def present_conditions(self) -> CalibratedAt:
        return CalibratedAt(
            frequency=self.frequency,
            supply=self.supply,
            temperature=self.temperature,
            corner=self.process.corner,
            source=None if self.source.file else self.source,
            load=None if self.load.file else self.load,
        )

    @property
    def as_calibrated(self) -> Self:
        """The same circuit, under the conditions of its table."""
        then = self.parts and self.parts.calibrated_at
        if not then:
            return self
        keys = {key: value for key, value in then if key != "corner" and value is not None}
        process = self.process.model_copy(update={"corner": then.corner})
        return self.model_copy(update=keys | {"process": process})

    @property
    def holds_table(self) -> bool:
        """Whether its table was made under other conditions."""
        return self.as_calibrated.present_conditions != self.present_conditions

    @property
    def sized(self) -> PhaseShifterParts:
        assert self.parts is not None, "the design has not been sized"
        return self.parts
