"""An array that locates sources in noise, by direction or by position."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pyrf.designs.array import Angle, ArrayTable, CutDesign, Position, Vector
from pyrf.designs.base import Conditions, Decibels, Integer, Number

MAX_SOURCES = 8
Snr = Annotated[Decibels, Field(ge=-40, le=80)]


class DirectionFinding(CutDesign):
    """Simulated trials of a direction finder, against the Cramér–Rao bound."""

    kind: Literal["direction-finding"] = "direction-finding"
    method: Literal["conventional", "capon", "music", "rap-music"] = "music"
    """The method that is measured: conventional, capon, music or rap-music."""
    search: Literal["angle", "direction", "position"] = "angle"
    """What is unknown: the angle along the cut; θ and φ; or x, y and z in the near field."""
    sources_deg: Annotated[tuple[Angle, ...], Field(min_length=1, max_length=MAX_SOURCES)] = (
        -10.0,
        15.0,
    )
    """The sources' angles along the cut, or their θ."""
    sources_phi_deg: Annotated[tuple[Angle, ...], Field(max_length=MAX_SOURCES)] = ()
    """Each source's φ, in a search by direction. By default zero."""
    positions: Annotated[tuple[Position, ...], Field(max_length=MAX_SOURCES)] = ()
    """The sources' x, y and z, in a search by position."""
    box: tuple[Position, Position] | None = None
    """The lowest and highest corners of that search. A coordinate that they share is known."""
    snr_db: Snr | tuple[Snr, ...] = 10.0
    """Each source's power over the noise at an average element: one for all, or one each."""
    correlation: Annotated[Number, Field(ge=0, le=0.9999)] = 0.0
    """Correlation between every two sources' signals, as from multipath."""
    polarisation: Vector | None = None
    """The sources' polarisation, for electric dipoles; the finder is not told it. By default the
    one that is received best."""
    snapshots: Annotated[Integer, Field(ge=1, le=100_000)] = 100
    """Samples of the elements' signals in one trial."""
    loading: Annotated[Number, Field(ge=0, le=1e3)] = 0.0
    """Capon's diagonal loading, as a fraction of an element's mean power."""
    trials: Annotated[Integer, Field(ge=10, le=10_000)] = 100
    """How many independent trials are run."""
    array: ArrayTable = ArrayTable()
    """The array."""

    conditions: ClassVar[Conditions] = {
        "search": {
            "cut": ("angle",),
            "phi_deg": ("angle",),
            "sources_deg": ("angle", "direction"),
            "sources_phi_deg": ("direction",),
            "positions": ("position",),
            "box": ("position",),
        },
        "method": {"loading": ("capon",)},
    }

    @model_validator(mode="after")
    def _keys_fit_the_search(self) -> Self:
        if self.search == "position":
            self._check_box()
        count = len(self.positions or self.sources_deg)
        if len(self.sources_phi_deg) not in (0, count):
            raise ValueError(f"sources_phi_deg needs {count} values, one for each of sources_deg")
        if isinstance(self.snr_db, tuple) and len(self.snr_db) != count:
            raise ValueError(f"snr_db needs one value, or a list of {count}")
        return self

    def _check_box(self) -> None:
        if not self.positions or self.box is None:
            raise ValueError("a search by position needs the keys positions and box")
        for position in self.positions:
            if not all(low <= x <= high for low, high, x in zip(*self.box, position, strict=True)):
                raise ValueError(f"the source at {list(position)} is not between the box's corners")
