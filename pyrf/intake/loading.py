"""From a deck's file to a design that holds all of it."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyrf.designs.deck import AtHand, DeckDesign, DeckProcess, DeckSource
from pyrf.designs.reading import validate, with_overrides
from pyrf.errors import InputError
from pyrf.intake.reading import without_collection
from pyrf.netlist.alterations import altered_parameters
from pyrf.netlist.circuit import Elaboration
from pyrf.netlist.deck import Deck, Parameter
from pyrf.netlist.dependencies import compiled_files
from pyrf.netlist.expressions import Definition, Environment, is_expression
from pyrf.netlist.findings import ADRIFT, Finding
from pyrf.netlist.flatten import FlatDeck, flatten
from pyrf.netlist.lint import nodes_adrift, review
from pyrf.netlist.reader import read_deck


def load_deck(
    path: Path, overrides: Mapping[str, Any] | None = None, *, text: str | None = None
) -> DeckDesign:
    """Read and lint a deck, with `overrides` for its parameters. `text` stands in for the file."""
    keys = with_overrides(DeckDesign, {"kind": "deck"}, overrides or {})
    process = validate(DeckProcess, _table(keys.get("process", {}), path), f"{path}: process")
    source = DeckSource(
        path.name, "", {}, frozenset(), (), (), path.absolute().parent, written=text
    )
    # These say how to read the deck, which must be done before its own parameters are known.
    ways = {"deck": source, "process": process, "search_path": keys.get("search_path", ())}
    way = validate(DeckDesign, ways, str(path))
    deck, source = _read(path, way)
    design = validate(DeckDesign, keys | {"deck": source}, str(path))
    if design.alter:
        deck, source = _read(path, design)
    return _with_deck(design, deck, source, design.parameters)


def in_its_corner(design: DeckDesign) -> DeckDesign:
    """The design, with its deck read again if its corner, `alter` or search path has changed."""
    old = design.deck
    wanted = design.process.corner, design.alter or 0, design.search_path
    if (old.corner, old.alter, old.search_path) == wanted:
        return design
    given = design.parameters.items()
    changed = {name: value for name, value in given if value != old.values.get(name)}
    return _with_deck(design, *_read(old.folder / old.name, design), changed)


def _read(path: Path, design: DeckDesign) -> tuple[Deck, DeckSource]:
    corner, alter, search_path = design.process.corner, design.alter or 0, design.search_path
    with without_collection():
        deck = read_deck(path, design.deck.written, corner, search_path=search_path, alter=alter)
    definitions = deck.top.definitions
    stepped = {key for runs in deck.steps for key in runs[0]}
    plain = _plain_parameters(deck).items()
    return deck, replace(
        design.deck,
        parameter_names=frozenset(
            key for key, each in definitions.items() if each.arguments is None
        ),
        values={name: value for name, value in plain if name not in stepped},
        steps=tuple(deck.steps),
        read=AtHand([deck]),
        corner=corner,
        alter=alter,
        search_path=search_path,
    )


def _with_deck(
    design: DeckDesign, deck: Deck, source: DeckSource, given: Mapping[str, float]
) -> DeckDesign:
    """Lint sees the deck with the values that were `given`."""
    deck.top.definitions |= {name: Definition(repr(value)) for name, value in given.items()}
    with without_collection():
        reviewed = _reviewed(deck, source)
    if "\nalter" in reviewed.text.lower():
        # The file's value is not what such a parameter runs with, so to give it is to change it.
        altered = altered_parameters(FlatDeck.from_text(reviewed.text))
        values = {name: value for name, value in source.values.items() if name not in altered}
        reviewed = replace(reviewed, values=values)
    return design.model_copy(update={"deck": reviewed, "parameters": {**reviewed.values, **given}})


def _table(value: object, path: Path) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{path}: process: must be a table, as in process.corner=ss")
    return value


def _plain_parameters(deck: Deck) -> dict[str, float]:
    """The parameters of the deck's own file that are numbers, and so may be varied."""
    last = {each.name.lower(): each for each in deck.top.statements if isinstance(each, Parameter)}
    environment = Environment({})
    values = {
        name: environment.number(f"{{{text}}}")
        for name, parameter in last.items()
        if parameter.card.file == deck.path
        and parameter.definition.arguments is None
        and not is_expression(text := parameter.definition.expression.strip("{}' "))
    }
    return {name: value for name, value in values.items() if value is not None}


def _reviewed(deck: Deck, source: DeckSource) -> DeckSource:
    findings = review(deck)
    source = replace(source, findings=tuple(findings), blocks=deck.blocks, unbuilt="")
    errors, notes = (
        [_described(each, deck.path.parent) for each in findings if each.severity == severity]
        for severity in ("error", "warning")
    )
    notes = deck.notes + notes
    compiled = {str(path): _digest(path) for path in compiled_files(deck)}
    source = replace(source, compiled=compiled, text="")
    try:
        flat, attachments = flatten(deck, notes)
    except InputError:
        if not errors:
            raise
        return replace(source, errors=tuple(errors), notes=tuple(notes))
    if not errors and any(each.rule == "no-dc-path" for each in findings):
        listed = " ".join([ADRIFT, *sorted(nodes_adrift(deck))])
        flat = replace(flat, circuit=(*flat.circuit, listed))
    return replace(
        source, text=flat.text(), attachments=attachments, errors=tuple(errors), notes=tuple(notes)
    )


def _digest(path: Path) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _described(finding: Finding, folder: Path) -> str:
    """A finding with its file named from the deck's folder, since reports get sent on."""
    file = Path(finding.file)
    name = file.relative_to(folder) if file.is_relative_to(folder) else file.name
    return str(replace(finding, file=str(name)))


def circuit_of(design: DeckDesign) -> Elaboration:
    """The circuit as its author wrote it, with the design's values for its parameters."""
    source = in_its_corner(design).deck
    (deck,) = source.read or _read(source.folder / source.name, design)[:1]
    circuit = Elaboration(deck)
    circuit.top.environment.values |= design.parameters
    return circuit


def is_runnable(design: DeckDesign) -> bool:
    """Whether lint found no error, or was overruled."""
    return bool(design.deck.text) and (design.force or not design.deck.errors)


def require_sound(design: DeckDesign) -> None:
    """Refuse a deck that lint has stopped."""
    if not is_runnable(design):
        first, *more = design.deck.errors
        raise InputError(first + (f" (pyrf lint lists {len(more)} more)" if more else ""))


def flat_deck(design: DeckDesign) -> FlatDeck:
    """The deck with the design's parameter values, temperature and seed."""
    return undrawn_deck(design).drawn(design.seed)


def undrawn_deck(design: DeckDesign) -> FlatDeck:
    """The same, with its random values as they were written."""
    deck = FlatDeck.from_text(in_its_corner(design).deck.text).with_parameters(design.parameters)
    return deck if design.temperature is None else deck.at_temperature(design.temperature)
