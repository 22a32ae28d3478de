"""The far-field pattern of an array: steered, tapered, nulled, split or shaped under masks."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pyrf.designs.array import Angle, ArrayTable, Count, CutDesign, Taper, TaperSidelobe
from pyrf.designs.base import Conditions, Decibels, Degrees, Integer, Number, Parameters

Level = Annotated[Decibels, Field(ge=-120, le=0)]


class PatternArray(ArrayTable):
    """The array."""

    elements: Count = 16
    """How many elements a line, vee, circle or hemisphere has."""


class MaskTable(Parameters):
    """An upper limit on the pattern between two angles of the cut."""

    from_deg: Angle
    """Where it starts."""
    to_deg: Angle
    """Where it ends."""
    max_db: Level
    """The limit, against the level in the beams' directions."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.from_deg > self.to_deg:
            raise ValueError("from_deg must not be above to_deg")
        return self


class WeightErrors(Parameters):
    """How far the hardware falls short of the weights."""

    phase_bits: Annotated[Integer, Field(ge=1, le=32)] = 6
    """Bits of the phase shifters."""
    amplitude: Annotated[Number, Field(ge=0, le=0.5)] = 0.03
    """Standard deviation of each amplitude, as a fraction."""
    phase_deg: Annotated[Degrees, Field(ge=0, le=90)] = 3.0
    """Standard deviation of each phase."""
    trials: Annotated[Integer, Field(ge=50, le=5000)] = 100
    """How many sets of random errors are drawn."""


class Pattern(CutDesign):
    """Weights for a wanted pattern, its measurements, and what errors do to them."""

    kind: Literal["pattern"] = "pattern"
    method: Literal["sum", "difference", "minimax"] = "sum"
    """One steered beam; a pair of lobes with a null between; or the lowest side lobes for one or
    more beams, under masks."""
    steer_deg: Angle = 20.0
    """Angle of the beam."""
    taper: Taper = "uniform"
    """Amplitudes of a sum or difference beam: uniform, cosine, hann, hamming, binomial, chebyshev
    or taylor."""
    taper_sidelobe_db: TaperSidelobe = -30.0
    """The side-lobe level of a chebyshev or taylor taper."""
    nulls_deg: Annotated[tuple[Angle, ...], Field(max_length=64)] = ()
    """Angles of nulls."""
    null_level_db: Level | None = None
    """How deep the nulls need be, against the peak. By default exact; -100 dB with minimax."""
    null_by: Literal["amplitude-and-phase", "phase"] = "amplitude-and-phase"
    """What may change to make the nulls: amplitude-and-phase, or phase alone."""
    null_linearised: bool = False
    """Stop at the first linearised solution, as the literature does, with shallower nulls."""
    other_beams_deg: Annotated[tuple[Angle, ...], Field(max_length=3)] = ()
    """Angles of further minimax beams, as strong as the first."""
    guard_deg: Annotated[Degrees, Field(gt=0, lt=180)] | None = None
    """How far from each minimax beam the side lobes start. By default 1.5 widths of the uniform
    array's beam."""
    sidelobes: Literal["cut", "sphere"] = "cut"
    """Whether minimax lowers the side lobes along the cut, or in every direction."""
    masks: Annotated[tuple[MaskTable, ...], Field(max_length=32)] = ()
    """Upper limits along the cut. Minimax meets them; other methods are checked against them."""
    min_efficiency: Annotated[Number, Field(ge=1e-8, le=1)] = 0.01
    """The least fraction of the array's full gain that each minimax beam keeps. It bars
    superdirective weights."""
    array: PatternArray = PatternArray()
    """The array."""
    errors: WeightErrors = WeightErrors()
    """Quantisation and random errors."""

    conditions: ClassVar[Conditions] = {
        "method": dict.fromkeys(["taper", "null_by", "null_linearised"], ("sum", "difference"))
        | dict.fromkeys(
            ["other_beams_deg", "guard_deg", "sidelobes", "min_efficiency"], ("minimax",)
        ),
        "taper": {"taper_sidelobe_db": ("chebyshev", "taylor")},
    }

    @model_validator(mode="after")
    def _medium_has_no_loss(self) -> Self:
        if self.medium.sigma or self.medium.attenuation:
            raise ValueError("medium: a pattern's directivity has no meaning in a lossy medium")
        return self
