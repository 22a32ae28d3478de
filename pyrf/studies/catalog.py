"""From a kind's name, a file or a mapping to a validated design and its study."""

import importlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyrf.designs.base import Design
from pyrf.designs.reading import changed, read_toml, validate, with_overrides
from pyrf.errors import InputError, suggestion
from pyrf.studies.specs import spec_checks
from pyrf.studies.study import Study
from pyrf.studies.templates import template_paths

Source = str | os.PathLike[str] | Mapping[str, Any] | Design
Overrides = Mapping[str, Any] | None


def study_of(kind: str) -> Study[Any]:
    """The study of a known kind."""
    return importlib.import_module(f"pyrf.studies.{kind.replace('-', '_')}").STUDY


def load_design(source: Source, overrides: Overrides = None) -> Design:
    """A frozen design from a kind's name, a TOML file, a mapping of keys or another design.

    `overrides` maps dotted keys to values, as `--set` does.

    >>> load_design("lattice", {"frequency": "12 MHz"}).frequency
    12000000.0
    """
    origin = origin_of(source)
    if isinstance(source, Design):
        design = changed(source, overrides, origin) if overrides else source
    elif isinstance(source, Mapping):
        design = _from_keys(source, overrides or {}, origin, Path())
    else:
        path = _design_path(source)
        design = _from_keys(read_toml(path), overrides or {}, origin, path.parent)
    try:
        spec_checks(study_of(design.kind), design, {})
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return design


def origin_of(source: Source) -> str:
    """What a message calls the source of a design."""
    return "design" if isinstance(source, Design | Mapping) else os.fspath(source)


def _design_path(source: str | os.PathLike[str]) -> Path:
    templates = template_paths()
    if isinstance(source, str) and source in templates:
        return templates[source]
    path = Path(source)
    if not path.suffix and not path.exists():
        raise InputError(f"{path}: no such file or kind; {suggestion(path.name, templates)}")
    return path


def _from_keys(
    keys: Mapping[str, Any], overrides: Mapping[str, Any], origin: str, folder: Path
) -> Design:
    kind = keys.get("kind")
    if not isinstance(kind, str):
        raise InputError(f'{origin}: kind: is missing; start with a line such as kind = "lattice"')
    if kind not in template_paths():
        raise InputError(
            f"{origin}: kind: {kind!r} is unknown; {suggestion(kind, template_paths())}"
        )
    model = study_of(kind).design
    return validate(model, with_overrides(model, keys, overrides), origin, folder)
