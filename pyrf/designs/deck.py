"""A user's own SPICE deck as a design, so that specs, sweeps and tuning work on it too."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, InstanceOf, PlainSerializer, model_validator

from pyrf.designs.base import Celsius, Design, Number, Parameters, Seed, UnknownKeyError
from pyrf.errors import InputError
from pyrf.units import parse_quantity

_UNITS = ("", "Hz", "F", "H", "Ω", "V", "A", "s", "W", "m")


class AtHand(list[Any]):
    """Holds something large that can be made again, and so is left behind by a pickle."""

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return AtHand, ()


@dataclass(frozen=True)
class DeckSource:
    """A deck as it was when it was loaded. It needs no file, so it can go to another machine."""

    name: str
    text: str = field(repr=False)
    """With every include inlined. Empty if a lint error leaves no way to write it."""
    attachments: Mapping[str, str] = field(repr=False)
    """The data files that its code models read."""
    parameter_names: frozenset[str] = field(repr=False)
    errors: tuple[str, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    """Lint's warnings, and what the translation to plain ngspice left out."""
    folder: Path = field(repr=False)
    corner: str | None = None
    """The corner whose models it was read with."""
    written: str | None = field(default=None, repr=False)
    """The text that it was read from, if that is no file's."""
    findings: tuple[Any, ...] = field(default=(), repr=False)
    """Lint's own records of the errors and warnings."""
    blocks: Mapping[str, str | None] = field(default_factory=dict, repr=False)
    """The designs of pyrf's own blocks in it, as JSON, by the names of their subcircuits."""
    unbuilt: str = field(default="", repr=False)
    """The text with those as they were written, once they have been built again."""
    alter: int = 0
    search_path: tuple[str, ...] = field(default=(), repr=False)
    """Like `corner`, these two say how it was read."""
    values: Mapping[str, float] = field(default_factory=dict, repr=False)
    """Its own parameters that are plain numbers, and that it does not step."""
    steps: tuple[tuple[Mapping[str, float], ...], ...] = field(default=(), repr=False)
    """For each `.step`, `sweep`, `.data` or `.alter`, the keys' values in each of its runs."""
    compiled: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The digest of each file of compiled models that it loads, by path."""
    read: AtHand = field(default_factory=AtHand, repr=False, compare=False)
    """The deck as it was read, with the file and the line of each card."""

    def summary(self) -> dict[str, str]:
        """What stands for the deck in a result's provenance."""
        return {"name": self.name, "sha256": self._digest}

    @cached_property
    def _digest(self) -> str:
        content = "\0".join([self.text, *self.attachments.values(), *self.compiled.values()])
        content += repr(self.steps) * bool(self.steps)
        return hashlib.sha256(content.encode()).hexdigest()


def in_any_unit(value: object) -> object:
    """A deck does not say what unit a parameter or a formula has, so `10nF` and `2MHz` both do."""
    if not isinstance(value, str):
        return value
    refusals = []
    for unit in _UNITS:
        try:
            return parse_quantity(value, unit)
        except InputError as refusal:
            refusals.append(refusal)
    raise next((each for each in refusals if "ambiguous" in str(each)), refusals[0])


def _as_folders(value: object) -> object:
    """One folder, several, or one text with the separators of `PATH`."""
    given = value.split(os.pathsep) if isinstance(value, str) else value
    given = [given] if isinstance(given, os.PathLike) else given
    if not isinstance(given, list | tuple) or not all(
        isinstance(each, str | Path) for each in given
    ):
        return given
    return tuple(os.path.abspath(os.path.expanduser(each)) for each in given if each)  # noqa: PTH100, PTH111


SearchPath = Annotated[tuple[str, ...], BeforeValidator(_as_folders)]


class DeckProcess(Parameters):
    """Which of the libraries' corners a deck is run in."""

    corner: Annotated[str, Field(pattern=r"^\w+(\+\w+)*$")] | None = None
    """Takes the place of the corner in the deck's `.lib` sections and in its libraries' names.
    Corners for different devices are joined by `+`, as in `mos_ss+res_wcs`."""


class DeckDesign(Design):
    """A deck and values for its `.param`s. A key that the design lacks names one of those."""

    kind: Literal["deck"] = "deck"
    """A user's own SPICE deck."""
    deck: Annotated[InstanceOf[DeckSource], PlainSerializer(DeckSource.summary)]
    """The deck, with all that it includes."""
    parameters: dict[str, Annotated[Number, BeforeValidator(in_any_unit)]] = Field(
        default_factory=dict
    )
    """The deck's parameters that are plain numbers, and any others that were set."""
    process: DeckProcess = DeckProcess()
    """The corner. By default, the one that the deck names."""
    temperature: Annotated[Celsius, Field(ge=-273, le=1000)] | None = None
    """Takes the place of the deck's `.temp`."""
    seed: Seed | None = None
    """Draws the deck's `agauss`, `gauss`, `unif` and `aunif`. Without it they are nominal."""
    alter: Annotated[int, Field(ge=0)] | None = None
    """How many of the deck's `.alter` blocks are applied. Without it, each is run in turn."""
    search_path: SearchPath = ()
    """Further folders in which the deck's includes are looked for."""
    force: bool = False
    """Whether to run the deck in spite of lint errors."""

    @model_validator(mode="before")
    @classmethod
    def _gather_parameters(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(source := data.get("deck"), DeckSource)):
            return data
        own = cls.model_fields.keys() - (source.parameter_names & {"temperature", "seed", "alter"})
        keys = {key: value for key, value in data.items() if key in own}
        nested, specs = keys.get("parameters", {}), keys.get("specs", {})
        if not (isinstance(nested, dict) and isinstance(specs, dict)):
            return data
        given = [*nested.items(), *(item for item in data.items() if item[0] not in keys)]
        for name, _ in given:
            if name.lower() not in source.parameter_names:
                raise UnknownKeyError(name, [*sorted(source.parameter_names), "temperature"])
        return keys | {
            "parameters": {name.lower(): value for name, value in given},
            "specs": {name.lower(): spec for name, spec in specs.items()},
        }

    def open_steps(self) -> list[list[dict[str, float]]]:
        """The deck's own steps, less the keys that have been given a value."""
        own = self.model_fields_set - self.deck.parameter_names
        fixed = {*self.parameters, *(key for key in own if getattr(self, key) is not None)}
        steps = [
            [{key: value for key, value in run.items() if key not in fixed} for run in runs]
            for runs in self.deck.steps
        ]
        return [runs for runs in steps if runs[0]]
