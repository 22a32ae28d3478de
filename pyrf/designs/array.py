"""The `[array]` and `[medium]` tables, which every kind with an array shares."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pyrf.designs.base import (
    Conditions,
    Decibels,
    Degrees,
    Design,
    Hertz,
    Integer,
    Metres,
    Number,
    Parameters,
    Seed,
    Unit,
    UserFile,
)

MAX_ELEMENTS = 2048


def _not_zero(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    if not any(vector):
        raise ValueError("must not be all zeros")
    return vector


Frequency = Annotated[Hertz, Field(ge=1e-3, le=1e15)]
Length = Annotated[Metres, Field(ge=1e-9, le=1e6)]
Coordinate = Annotated[Metres, Field(ge=-1e6, le=1e6)]
Position = tuple[Coordinate, Coordinate, Coordinate]
Component = Annotated[Number, Field(ge=-1e6, le=1e6)]
Vector = Annotated[tuple[Component, Component, Component], AfterValidator(_not_zero)]
Angle = Annotated[Degrees, Field(ge=-180, le=180)]
Count = Annotated[Integer, Field(ge=1, le=MAX_ELEMENTS)]
TaperSidelobe = Annotated[Decibels, Field(ge=-150, le=-10)]

Taper = Literal["uniform", "cosine", "hann", "hamming", "binomial", "chebyshev", "taylor"]
Shape = Literal["line", "vee", "circle", "grid", "hexagon", "hemisphere", "file"]
ElementName = Literal[
    "monopole", "line-source", "acoustic-dipole", "hertzian-dipole", "wire-dipole", "pattern"
]


class ArrayTable(Parameters):
    """An array's geometry and its elements. Lines lie along x, and planar arrays face +z.

    A kind that wants other defaults subclasses this table.
    """

    shape: Shape = "line"
    """line, vee (in the xz plane), circle, grid, hexagon (in xy), hemisphere (z > 0) or file."""
    elements: Count = 8
    """How many elements a line, vee, circle or hemisphere has."""
    columns: Count = 4
    """A grid's elements along x."""
    rows: Count = 4
    """A grid's elements along y."""
    rings: Annotated[Integer, Field(ge=1, le=25)] = 2
    """A hexagon's rings round its centre element: 2 make 19 elements."""
    pitch: Length | None = None
    """Distance between neighbours. By default half a wavelength in the medium."""
    radius: Length | None = None
    """Radius of a circle or hemisphere. By default what the pitch gives."""
    opening_deg: Annotated[Degrees, Field(gt=0, lt=360)] = 90.0
    """Angle between the arms of a vee."""
    file: UserFile | None = None
    """CSV of positions for the shape "file": columns x, y, z, and optionally normals nx, ny, nz."""
    centre: Position = (0.0, 0.0, 0.0)
    """Where the shape's origin is moved to."""
    reversed: bool = False
    """Turn the elements to face the other way: inward, on a circle or hemisphere."""
    element: ElementName = "monopole"
    """monopole, line-source, acoustic-dipole, hertzian-dipole, wire-dipole or pattern."""
    axis: Vector | Literal["normal"] = (0.0, 1.0, 0.0)
    """Direction of the electric dipoles, or "normal" for each element's own normal."""
    dipole_length: Length | None = None
    """A wire dipole from tip to tip. By default half a wavelength."""
    wire_radius: Length | None = None
    """Radius of a wire dipole. By default a thousandth of its length."""
    pattern_file: UserFile | None = None
    """CSV of the element "pattern": theta_deg from its normal (0 to 180), gain_db or amplitude,
    and optionally phi_deg and phase_deg."""

    conditions: ClassVar[Conditions] = {
        "shape": {
            "elements": ("line", "vee", "circle", "hemisphere"),
            "columns": ("grid",),
            "rows": ("grid",),
            "rings": ("hexagon",),
            "pitch": ("line", "vee", "circle", "grid", "hexagon", "hemisphere"),
            "radius": ("circle", "hemisphere"),
            "opening_deg": ("vee",),
            "file": ("file",),
        },
        "element": {
            "axis": ("hertzian-dipole", "wire-dipole"),
            "dipole_length": ("wire-dipole",),
            "wire_radius": ("wire-dipole",),
            "pattern_file": ("pattern",),
        },
    }

    @model_validator(mode="after")
    def _keys_fit_the_choices(self) -> Self:
        if self.shape == "file" and self.file is None:
            raise ValueError("the shape 'file' needs the key file")
        if self.element == "pattern" and self.pattern_file is None:
            raise ValueError("the element 'pattern' needs the key pattern_file")
        if self.radius is not None and self.is_changed("pitch"):
            raise ValueError("give radius or pitch, not both: each sets the other")
        if self.shape == "grid" and self.columns * self.rows > MAX_ELEMENTS:
            raise ValueError(f"a grid has at most {MAX_ELEMENTS} elements")
        return self


class MediumTable(Parameters):
    """The uniform medium round an array."""

    speed: Annotated[float, Unit("m/s"), Field(ge=1, le=1e9)] = 299_792_458.0
    """Speed of waves, before eps_r slows them: 343 for sound in air, 1500 in water."""
    eps_r: Annotated[Number, Field(ge=1, le=1e8)] = 1.0
    """Relative permittivity."""
    sigma: Annotated[float, Unit("S/m"), Field(ge=0, le=1e8)] = 0.0
    """Electrical conductivity."""
    attenuation: Annotated[Number, Field(ge=0, le=1e9)] = 0.0
    """Further loss, in nepers a metre, the same at every frequency."""

    @model_validator(mode="after")
    def _sound_has_no_permittivity(self) -> Self:
        if self.speed < 1e6 and (self.eps_r != 1 or self.sigma):
            raise ValueError("eps_r and sigma are for electromagnetic waves; use attenuation")
        return self


class CutDesign(Design):
    """The keys of a kind whose angles lie along one cut through an array's far field."""

    frequency: Frequency = 1e9
    """Frequency of the waves."""
    cut: Literal["elevation", "azimuth"] = "elevation"
    """Angles are from +z (broadside) towards phi_deg, or else in the xy plane from +x."""
    phi_deg: Angle = 0.0
    """The bearing, from +x, of the plane of an elevation cut."""
    medium: MediumTable = MediumTable()
    """The medium round the array."""
    seed: Seed = 1
    """Seed of the random trials."""

    conditions: ClassVar[Conditions] = {"cut": {"phi_deg": ("elevation",)}}
