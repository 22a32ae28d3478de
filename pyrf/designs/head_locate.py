"""An array of loops that finds sources in a layered head."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pyrf.designs.base import Decibels, Design, Integer, Seed
from pyrf.designs.head import HeadFrequency, HeadTable, Size, SourceTable


class HeadLocate(HeadTable, Design):
    """Trials in noise: how near to the sources a method's estimates fall."""

    kind: Literal["head-locate"] = "head-locate"
    """What the design describes."""
    frequency: HeadFrequency = 500e3
    """Frequency of the sources."""
    sources: Annotated[tuple[SourceTable, ...], Field(min_length=1, max_length=8)] = (
        SourceTable(),
    )
    """Uncorrelated dipoles, each with radius, theta_deg and phi_deg, or a position, and with an
    orientation and a moment."""
    dipole: Literal["magnetic", "current"] = "magnetic"
    """What the sources are: small loops, or short currents as in a nerve."""
    method: Literal["scan", "matched-filter", "music"] = "music"
    """scan (the thesis's, repaired), matched-filter or music."""
    snr_db: Annotated[Decibels, Field(ge=-40, le=120)] = 20.0
    """Each source's power over the noise's, averaged over the loops, for equal moments. A source
    whose moment differs from the first's is stronger or weaker by that much."""
    snapshots: Annotated[Integer, Field(ge=1, le=100_000)] = 100
    """Samples of the loops' voltages in each trial."""
    trials: Annotated[Integer, Field(ge=1, le=10_000)] = 20
    """How many times the noise and the sources' waveforms are drawn."""
    seed: Seed = 0
    """Draws the trials."""
    search_radius: Size | None = None
    """Sources are sought within this of the centre. By default in the whole brain."""
    search_spacing: Size | None = None
    """Of the first search, which is then refined. By default a quarter of a wavelength, or a tenth
    of the search's radius if that is less."""
    error_limit: Size = 0.005
    """An estimate this near to its source has found it. All must be found in 95 % of trials."""

    @model_validator(mode="after")
    def _sources_can_be_found(self) -> Self:
        # A source of unknown orientation spans three signals, and its place takes two more.
        needed = len(self.sources) + 4
        if self.loops.count < needed:
            raise ValueError(f"loops: it takes at least {needed} to find these sources")
        if self.method == "music" and self.snapshots < len(self.sources):
            raise ValueError("snapshots: MUSIC needs at least one for each source")
        return self
