"""The keys of a phased-array receiver."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pyrf.designs.adder import Adder, AdderParts
from pyrf.designs.amplifier import Frequency, InductorQ
from pyrf.designs.array import Angle
from pyrf.designs.base import Conditions, Degrees, Number, Ohms, Parameters, Unit, Volts
from pyrf.designs.bypass import GateFilter
from pyrf.designs.chain import Chain, DipoleArray
from pyrf.designs.head import HeadTable, LoopsTable, SourceTable
from pyrf.designs.lna import Lna, LnaParts
from pyrf.designs.phase_shifter import PhaseShifter, PhaseShifterParts
from pyrf.designs.termination import USUAL_CAPACITANCE, Matching, Termination
from pyrf.designs.tuned_amp import TunedAmp, TunedAmpParts

LINE_RESISTANCE = 50.0
"""What each LNA is matched to, and drives."""
SHIFTER_LOAD = 5e3
SHIFTER_RESISTANCE = 500.0
"""Roughly, at the output of a phase shifter and of a gain control."""
_LOOP_SCALE = 4.0  # one channel's calibration serves all, so their shifters must match
OUTPUT_LOAD = 1e5
BEHAVIOURAL_NOISE_FIGURE_DB = 1.5

# The gain ahead of the shifters must be enough for the LNAs' noise to cover that of all of them.
_FRONT_GAIN_DB, _MOST_CONTROL_GAIN_DB = 54.0, 30.0
_LEAST_LNA_GAIN_DB = 19.0  # for a cascode, which would otherwise be asked for 15


class CopperLoops(LoopsTable):
    """Where the loops are. They are numbered from 1, ring by ring, each ring from φ = 0."""

    wire_sigma: Annotated[float, Unit("S/m"), Field(ge=1, le=1e12)] | None = 5.8e7
    """The wire's conductivity, by default copper's. At 500 kHz its loss is a loop's only noise."""


class ListeningHead(HeadTable):
    """The sphere and its array of loops."""

    loops: CopperLoops = CopperLoops()
    """The array: by default 42 copper loops on the upper half of the head."""


class WeakSource(SourceTable):
    """A dipole in the head."""

    moment: Annotated[Number, Field(ge=1e-30, le=1e6)] = 1e-8
    """Its peak size: in A·m² for a magnetic dipole, and in A·m for a current dipole."""


class ControlCurve(Parameters):
    """What a control does to a channel's gain, against its gain at the highest control."""

    controls: Annotated[tuple[Volts, ...], Field(min_length=2, max_length=4096)]
    """Rising."""
    magnitudes: tuple[Annotated[Number, Field(gt=0)], ...]
    """At each control."""
    phases_deg: tuple[Degrees, ...]
    """At each control, without jumps."""

    @model_validator(mode="after")
    def _is_a_table(self) -> Self:
        if not len(self.controls) == len(self.magnitudes) == len(self.phases_deg):
            raise ValueError("needs a magnitude and a phase for each control")
        if any(later <= earlier for earlier, later in pairwise(self.controls)):
            raise ValueError("controls: must rise")
        return self


class ChannelCalibration(Parameters):
    """A nominal channel, measured on an antenna that is coupled to none."""

    input_resistance: Ohms
    """The real part of what an antenna sees."""
    input_reactance: Ohms
    """Its imaginary part."""
    output_resistance: Ohms
    """The real part of what the adder sees."""
    output_reactance: Ohms
    """Its imaginary part."""
    transimpedance: Annotated[Ohms, Field(gt=0)]
    """The adder's output for each ampere from the antenna, with both controls at their highest."""
    phase_deg: Degrees
    """The phase of that."""
    gain: ControlCurve
    """The gain control."""
    phase: ControlCurve
    """The phase control."""


class ReceiverParts(Parameters):
    """The sized channel, which is the same for all, and its calibration."""

    matching: Matching = ()
    """From the behavioural LNA towards its antenna."""
    lna: LnaParts | None = None
    """The low-noise amplifier, with its matching, at transistor level."""
    gain_control: TunedAmpParts | None = None
    """The tuned amplifier, at transistor level."""
    shifter: PhaseShifterParts | None = None
    """The phase shifter, at transistor level."""
    adder: AdderParts | None = None
    """The adder tree, at transistor level."""
    lna_filter: GateFilter | None = None
    """Between the channel's supply and the LNA's, which the later blocks would otherwise drive."""
    calibration: ChannelCalibration | None = None
    """From which every control is set. Without it, the channel is calibrated."""


class Receiver(Chain):
    """An LNA, a gain control and a phase shifter for each coupled antenna, into an adder."""

    kind: Literal["receiver"] = "receiver"
    frequency: Frequency = 500e3
    """Of the signal."""
    antennas: Literal["head", "array"] = "head"
    """Loops round a head with a source in it, or a free-space array in a plane wave."""
    head: ListeningHead = ListeningHead()
    """The sphere and its loops."""
    source: WeakSource = WeakSource()
    """What the loops listen to."""
    dipole: Literal["magnetic", "current"] = "magnetic"
    """What that source is: a small loop, or a short current as in a nerve."""
    array: DipoleArray = DipoleArray()
    """The free-space array."""
    arrival_deg: Annotated[Degrees, Field(ge=-90, le=90)] = 20.0
    """Where the plane wave comes from: its angle from +z (broadside) towards phi_deg."""
    phi_deg: Angle = 0.0
    """The bearing, from +x, of the plane in which the wave arrives and the array scans."""
    field: Annotated[float, Unit("V/m"), Field(ge=1e-18, le=1e3)] = 1e-8
    """The plane wave's peak electric field."""
    inductor_q: InductorQ = 40.0
    """Of every inductor."""
    parts: ReceiverParts | None = None
    """The parts and their calibration, where they are not to be sized."""

    conditions: ClassVar[Conditions] = {
        "antennas": dict.fromkeys(["head", "source", "dipole"], ("head",))
        | dict.fromkeys(["array", "arrival_deg", "phi_deg", "field"], ("array",))
        | dict.fromkeys(["allow_grating_lobes", "limits"], ("array",))
    }

    @model_validator(mode="after")
    def _parts_fit_the_level(self) -> Self:
        if self.parts is not None:
            blocks = self.parts.lna, self.parts.gain_control, self.parts.shifter, self.parts.adder
            if self.level == "transistor" and not all(blocks):
                raise ValueError("parts: needs lna, gain_control, shifter and adder at this level")
            if self.level == "behavioural" and any(blocks):
                raise ValueError("parts: the behavioural level has only matching and calibration")
        return self

    @property
    def sized(self) -> ReceiverParts:
        assert self.parts is not None, "the design has not been sized"
        return self.parts

    @property
    def calibration(self) -> ChannelCalibration:
        assert self.sized.calibration is not None, "the design has not been calibrated"
        return self.sized.calibration

    @property
    def rails(self) -> dict[str, float]:
        """The voltage on each pin that all channels share."""
        if self.sized.gain_control is None:
            return {}
        reference = self.sized.gain_control.reference_voltage
        return {"vdd": self.supply} | ({} if reference is None else {"vref": reference})

    def lna(self, parts: LnaParts | None = None, antenna: complex = LINE_RESISTANCE) -> Lna:
        """One channel's LNA, as a design of its own. Likewise the three below."""
        source = Termination(resistance=antenna.real, reactance=antenna.imag)
        usual = Lna(source=source, inductor_q=self.inductor_q, parts=parts, **self._shared())
        gain = max(usual.wanted_gain_db, _LEAST_LNA_GAIN_DB)
        return usual.model_copy(update={"min_gain_db": gain})

    def gain_control(self, parts: TunedAmpParts | None = None) -> TunedAmp:
        return TunedAmp(
            source=Termination(resistance=LINE_RESISTANCE / 2),
            load=Termination(resistance=SHIFTER_LOAD),
            min_gain_db=min(_FRONT_GAIN_DB - self.lna().wanted_gain_db, _MOST_CONTROL_GAIN_DB),
            loaded_q=min(5.0, max(self.inductor_q / 2, 2.0)),
            inductor_q=self.inductor_q,
            reference_pin=parts is None,
            parts=parts,
            **self._shared(),
        )

    def shifter(self, parts: PhaseShifterParts | None = None) -> PhaseShifter:
        source = Termination(resistance=SHIFTER_RESISTANCE)
        load = Termination(resistance=SHIFTER_LOAD, capacitance=USUAL_CAPACITANCE)
        keys = self._shared() | {"loop_scale": _LOOP_SCALE}
        return PhaseShifter(source=source, load=load, parts=parts, **keys)

    def adder(self, inputs: int, parts: AdderParts | None = None) -> Adder:
        return Adder(
            inputs=inputs,
            source=Termination(resistance=SHIFTER_RESISTANCE),
            load={"resistance": OUTPUT_LOAD},  # a table, so that the adder gives it its capacitance
            inductor_q=self.inductor_q,
            parts=parts,
            **self._shared(),
        )

    def _shared(self) -> dict[str, Any]:
        keys = ("frequency", "supply", "temperature", "process")
        return {key: getattr(self, key) for key in keys}
