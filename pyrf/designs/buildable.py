"""The keys that make a design one to build: real passives, a band and corners."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from pyrf.designs.base import Hertz, Parameters, UserFile, Volts
from pyrf.designs.process import SpiceName, Temperature, TransistorDesign, Variation
from pyrf.designs.standard_values import SeriesName
from pyrf.designs.stock import Coil, Stock
from pyrf.units import format_quantity

_MOST_CORNERS = 64
_Frequency = Annotated[Hertz, Field(ge=1e3, le=1e12)]
_MODEL_FILES = ".s1p", ".s2p", ".ts", ".lib", ".sub", ".mod", ".cir", ".ckt", ".sp", ".spi", ".inc"


def _listed(value: Any) -> Any:
    """One value needs no list, and text may have commas, as on the command line."""
    if isinstance(value, str):
        return [item.strip() for item in value.split(",")]
    return value if isinstance(value, list | tuple) else [value]


class Corners(Parameters):
    """Every combination of these is a corner. A key that is left out keeps the design's value."""

    process: Annotated[tuple[SpiceName, ...], BeforeValidator(_listed)] = ()
    """Values of `process.corner`, such as ss and ff."""
    supply: Annotated[tuple[Annotated[Volts, Field(gt=0)], ...], BeforeValidator(_listed)] = ()
    """Values of `supply`."""
    temperature: Annotated[tuple[Temperature, ...], BeforeValidator(_listed)] = ()
    """Values of `temperature`."""

    @model_validator(mode="before")
    @classmethod
    def _take_the_names_of_a_sweep(cls, data: Any) -> Any:
        """A bare list is of process corners, and `process.corner` is the key that it varies."""
        if isinstance(data, str | list | tuple):
            return {"process": data}
        if not isinstance(data, Mapping):
            return data
        data = {"process" if key == "process.corner" else key: x for key, x in data.items()}
        if isinstance(table := data.get("process"), Mapping) and set(table) == {"corner"}:
            data["process"] = table["corner"]
        return data

    @model_validator(mode="after")
    def _are_few_enough(self) -> Self:
        if (count := len(self.combinations())) > _MOST_CORNERS:
            raise ValueError(f"make {count} combinations, and {_MOST_CORNERS} are the most")
        return self

    def combinations(self) -> list[dict[str, Any]]:
        """Each corner, as the dotted keys that it sets."""
        lists = {"process.corner": self.process, "supply": self.supply}
        lists = {key: x for key, x in (lists | {"temperature": self.temperature}).items() if x}
        rows = itertools.product(*map(dict.fromkeys, lists.values())) if lists else ()
        return [dict(zip(lists, row, strict=True)) for row in rows]


class Buildable(TransistorDesign):
    """A circuit that may be sized from real parts, over a band and over corners."""

    part_series: SeriesName | None = None
    """Every resistor, capacitor and inductor takes a value of this series. A capacitor may be two
    in parallel. Without it, parts have any value."""
    inductor_srf: _Frequency | None = None
    """The self-resonance of each inductor that does not come from a vendor's file."""
    inductor_q_frequency: _Frequency | None = None
    """At which those inductors have `inductor_q`. By default the design's frequency."""
    inductor_files: tuple[UserFile, ...] = ()
    """A folder of a vendor's inductors to choose from, or a list of folders and files: Touchstone
    files, or SPICE subcircuits with two pins."""
    inductor_models: tuple[Coil, ...] = ()
    """Inductors to choose from, as equivalent circuits. Sizing fills it in with those that it has
    taken from `inductor_files`."""
    mounting: Literal["chip", "discrete"] | None = None
    """Where the passives are, which decides the values that the bill of parts flags. By default
    discrete with `part_series`, a vendor's inductors, a `[device]` or a link, and else chip."""
    band: tuple[_Frequency, _Frequency] | None = None
    """The lowest and the highest frequency at which the aims must hold."""
    corners: Corners | None = None
    """Those at which the aims must hold too."""

    @field_validator("inductor_files", mode="before")
    @classmethod
    def _open_folders(cls, given: Any, info: ValidationInfo) -> Any:
        beside = (info.context or {}).get("folder", Path())
        files: list[Any] = []
        for entry in given if isinstance(given, list | tuple) else [given]:
            is_path = isinstance(entry, str | Path)
            places = [root / Path(entry).expanduser() for root in (beside, Path()) if is_path]
            if not any(place.exists() for place in places) and is_path:
                raise ValueError(f"there is no folder or file {str(places[0].resolve())!r}")
            folder = next((place for place in places if place.exists()), None)
            files += _models_in(folder) if folder and folder.is_dir() else [entry]
        return files

    @model_validator(mode="after")
    def _suits_its_frequency(self) -> Self:
        frequency = dict(self)["frequency"]
        if self.band is not None and self.band[0] >= self.band[1]:
            raise ValueError('band: must rise, as in ["2.4 GHz", "2.5 GHz"]')
        if self.band is not None and not self.band[0] <= frequency <= self.band[1]:
            raise ValueError(
                f"band: must hold frequency, {format_quantity(frequency, 'Hz')}; set that too"
            )
        top = self.band[1] if self.band else frequency
        if self.inductor_srf is not None and self.inductor_srf <= top:
            raise ValueError(
                f"inductor_srf: must be above {format_quantity(top, 'Hz')}, since above its "
                "self-resonance an inductor is a capacitor"
            )
        return self

    def plain(self) -> Self:
        """The same with ideal parts, at its own frequency and corner alone."""
        own = set(Buildable.model_fields) - set(TransistorDesign.model_fields) - {"mounting"}
        changed = filter(self.is_changed, own)
        return self.model_copy(update={key: Buildable.model_fields[key].default for key in changed})

    def variation(self) -> Variation:
        """The draw of this design's seed, from its stock of parts."""
        stock = Stock(
            self.part_series, self.inductor_models, self.inductor_srf, self.inductor_q_frequency
        )
        return Variation(self.tolerance, self.seed, stock=stock)


PASSIVE_KEYS = "part_series", "inductor_srf", "inductor_q_frequency", "inductor_models", "mounting"
"""What a design hands on to a block within it, so that both draw on one stock."""


def _models_in(folder: Path) -> list[Path]:
    found = sorted(path.resolve() for path in folder.rglob("*") if path.is_file())
    if files := [path for path in found if path.suffix.lower() in _MODEL_FILES]:
        return files
    raise ValueError(f"{str(folder)!r} has no file that ends in {', '.join(_MODEL_FILES)}")
