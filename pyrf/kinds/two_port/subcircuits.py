"""A subcircuit of a user's deck or library: found, linted, and written out with all it needs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pyrf.errors import InputError, suggestion
from pyrf.files import FileCache
from pyrf.intake.reading import UNNAMED, without_collection, written
from pyrf.netlist.cards import Card
from pyrf.netlist.circuit import Elaboration
from pyrf.netlist.corners import TYPICAL, file_in_corner, spellings
from pyrf.netlist.deck import GROUND, Deck, Statement, Subcircuit, card_of, node_key
from pyrf.netlist.elements import Element, read_element
from pyrf.netlist.findings import Finding
from pyrf.netlist.flatten import FlatDeck, flatten
from pyrf.netlist.foreign import read_spice
from pyrf.netlist.lint import review
from pyrf.netlist.reader import read_deck

# Of a deck's top level, only these bear on a subcircuit. The rest is the user's own bench.
_KEPT = ".global", ".option", ".options", ".opt", ".if", ".elseif", ".else", ".endif"
_IN_THE_WAY = re.compile(r"(?i)\s(?:savecurrents\w*|interp|autostop)\b(?:\s*=\s*\S+)?")
_STAND_IN = Path("the bench")
_MOST_GUESSED = 50


@dataclass(frozen=True)
class Extract:
    """Names are in lower case, but for the subcircuit's own."""

    name: str
    pins: tuple[str, ...]
    deck: FlatDeck
    own_parameters: frozenset[str]
    """Those on the subcircuit's card."""
    file_parameters: frozenset[str]
    shared_nets: frozenset[str]
    whole: frozenset[str]
    """The subcircuits that come from other files."""
    errors: tuple[str, ...]
    notes: tuple[str, ...]
    files: tuple[Path, ...]
    """All that were read."""


_EXTRACTS = FileCache[Extract](most=16)


def extract(file: Path | None, text: str | None, name: str | None, corner: str | None) -> Extract:
    """A kit takes seconds to read, so an extract is kept for as long as its files stay the same."""

    def extracted() -> Extract:
        with without_collection():
            return _extracted(_read(file, text, name, corner), name)

    return _EXTRACTS.get((file or Path.cwd(), text, name, corner), extracted)


def _read(file: Path | None, text: str | None, name: str | None, corner: str | None) -> Deck:
    """As a deck that calls the subcircuit, since the reader mends only what is called.

    A library has a card where a deck has its title, so it is given one more line.
    """
    path = file or Path(f"{UNNAMED}.cir")
    content = read_spice(path) if text is None else text
    names = [name] if name else re.findall(r"(?im)^\s*\.subckt\s+(\S+)", content)[:_MOST_GUESSED]
    calls = [f"Xpyrf_{place} 0 {each}" for place, each in enumerate(names)]
    if file is not None and re.search(r"(?im)^\s*\.endl\b", content):
        sections = re.findall(r"(?im)^\s*\.lib\s+(\w+)\s*$", content.lower())
        known = [each for each in (spellings(corner) if corner else TYPICAL) if each in sections]
        if not known:
            hint = suggestion(corner or "", sections)
            raise InputError(f"process.corner: name one of the sections of {path.name}; {hint}")
        # What stands outside the sections, as the subcircuit itself may, is read too.
        cards = ["*", f'.include "{path}"', f'.lib "{path}" {known[0]}']
        return read_deck(path.with_name(_STAND_IN.name), "\n".join([*cards, *calls]))
    if file is not None and corner is not None and (sibling := file_in_corner(path, corner)):
        return _read(sibling, None, name, None)
    has_title = not re.match(r"(?i)\s*\.(?!title)", content)
    deck = read_deck(path, written("*\n" * (not has_title) + content + "\n", calls)[1], corner)
    for card in () if has_title else _own_cards(deck.top, path):
        card.line -= 1
    return deck


def _own_cards(block: Subcircuit, path: Path) -> set[Card]:
    cards = {card_of(statement) for statement in block.statements}
    for inner in block.subcircuits.values():
        cards |= _own_cards(inner, path)
    return {card for card in cards if card.file == path}


def _extracted(deck: Deck, name: str | None) -> Extract:
    block, shared = _chosen(deck, name), Elaboration(deck).shared_nets
    top, stand_ins = deck.top, list(_stand_ins(deck, block, shared))
    top.statements = [*filter(_bears_on_subcircuits, top.statements), *stand_ins]
    top.elements, deck.script = stand_ins, []
    findings = [each for each in review(deck) if _is_in_use(each, deck)]
    errors, notes = (
        [
            str(replace(each, file=Path(each.file).name))
            for each in findings
            if each.severity == kind
        ]
        for kind in ("error", "warning")
    )
    try:
        flat, attachments = flatten(deck, notes)
    except InputError:
        if not errors:
            raise
        raise InputError(errors[0]) from None
    if attachments or flat.script:
        needed = "a data file" if attachments else "a compiled model"
        raise InputError(f"subcircuit: {block.name} needs {needed}, which the bench cannot give it")
    cards = (card for card in flat.circuit if not re.match(r"(?i)[rx]pyrf_", card))
    cards = (
        _IN_THE_WAY.sub("", card) if card.lower().startswith(".opt") else card for card in cards
    )
    return Extract(
        name=block.name,
        pins=tuple(pin.lower() for pin in block.pins),
        deck=FlatDeck("", tuple(cards)),
        own_parameters=frozenset(block.defaults),
        file_parameters=frozenset(
            re.findall(r"(?m)^\.param (\w+)=", "\n".join(flat.circuit).lower())
        ),
        shared_nets=frozenset(shared - {GROUND}),
        whole=frozenset(
            key
            for key, each in top.subcircuits.items()
            if each.card.file != block.card.file or each.card.stands_for
        ),
        errors=tuple(errors),
        notes=(*deck.notes, *notes),
        files=tuple(deck.files),
    )


def _chosen(deck: Deck, name: str | None) -> Subcircuit:
    blocks, file = deck.top.subcircuits, deck.path.name
    if name is not None and name.lower() in blocks:
        return blocks[name.lower()]
    gap = next((each for each in deck.findings.in_order() if each.severity == "error"), None)
    cause = f" (at line {gap.line} of {Path(gap.file).name}, {gap.message})" if gap else ""
    if name is not None and deck.top.has_model(name):
        raise InputError(f"subcircuit: {name} is a model; put it, with its bias, in a .subckt")
    if not blocks:
        raise InputError(f"subcircuit: {file} has none; put the circuit in a .subckt{cause}")
    if name is not None:
        hint = suggestion(name, (each.name for each in blocks.values()))
        raise InputError(f"subcircuit: {file} has no {name!r}; {hint}{cause}")
    own = [each for each in blocks.values() if each.card.file == deck.path] or list(blocks.values())
    called = {block.called_by(element) for block in own for element in block.elements}
    outermost = [each for each in own if each not in called] or own
    if len(outermost) > 1:
        listed = ", ".join(each.name for each in outermost[:8]) + ", …" * (len(outermost) > 8)
        raise InputError(f"subcircuit: is missing, and {file} has several: {listed}")
    return outermost[0]


def _stand_ins(deck: Deck, block: Subcircuit, shared: set[str]) -> Iterator[Element]:
    """A call with a resistor at each pin, so that lint sees the subcircuit in use."""
    keys = map(node_key, block.pins)
    nets = [key if key in shared else f"pyrf_{place}" for place, key in enumerate(keys)]
    cards = [f"Rpyrf_{place} {net} 0 50" for place, net in enumerate({*nets, *shared} - {GROUND})]
    for text in (f"Xpyrf_call {' '.join(nets)} {block.name}", *cards):
        yield read_element(Card(text, _STAND_IN, 1), deck.top.has_model)


def _bears_on_subcircuits(statement: Statement) -> bool:
    if isinstance(statement, Card):
        return statement.keyword in _KEPT
    return not isinstance(statement, Element)


def _is_in_use(finding: Finding, deck: Deck) -> bool:
    """What lint says of the title line, or of the stand-ins, is about a bench that is not run."""
    is_title = Path(finding.file) == deck.path and finding.line == 1 and finding.severity != "error"
    return not is_title and Path(finding.file).name != _STAND_IN.name
