"""Reading a user's deck or library into a `Deck`."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pyrf.errors import InputError
from pyrf.netlist.cards import Card, silenced_rules, split_fields, split_lines, stitched
from pyrf.netlist.deck import CompiledModel, Deck, Subcircuit
from pyrf.netlist.definitions import is_assignment, read_model, read_parameters
from pyrf.netlist.elements import DEVICES, read_element
from pyrf.netlist.exports import translate_export
from pyrf.netlist.exports.alter import alterations, altered
from pyrf.netlist.exports.behavioural import translate_behavioural
from pyrf.netlist.exports.export import Export
from pyrf.netlist.exports.ltspice import is_ltspice
from pyrf.netlist.exports.modes import follow_modes, rename_pspice_nodes
from pyrf.netlist.expressions import MAX_EXPRESSION_LENGTH, Definition
from pyrf.netlist.findings import Findings, shorten
from pyrf.netlist.foreign import read_spice
from pyrf.netlist.includes import Includes
from pyrf.netlist.repairs import declare_passed, give_kits_noise, imply_built_ins
from pyrf.netlist.search import Search
from pyrf.netlist.startup import LOADERS, paths_in, start_up_of

MAX_SUBCIRCUIT_DEPTH = 50
MAX_BRANCHES = 200

_MOST_SECTIONS_NAMED = 60


def read_deck(
    path: Path | str,
    text: str | None = None,
    corner: str | None = None,
    *,
    search_path: Sequence[Path | str] = (),
    alter: int = 0,
) -> Deck:
    """Read a deck, whose first line is its title. `text` stands in for the file's content.

    A `corner` takes the place of the one that its `.lib` and `.include` cards name, and the first
    `alter` of its `.alter` blocks are applied. Faults become findings. Only an unreadable file, or
    one beyond a limit, raises `InputError`.
    """
    path = Path(path)
    text = read_spice(path) if text is None else text
    first, *lines = split_lines(text)
    title = Card(first.strip(), path, 1, silenced_rules(first))
    # ngspice follows an include even on the title line.
    if title.keyword in (".include", ".inc", ".lib"):
        title.text = ""
    else:
        first = ""
    start_up = start_up_of(path, text)
    search = Search(path.parent, tuple(start_up.folders), _folders(search_path))
    includes = Includes(search, Findings(), corner)
    own = includes.source(path, [first, *lines])
    variants = len(alterations(own.cards))
    if alter > variants:
        raise InputError(f"{path}: alter: the deck has {variants} .alter blocks, not {alter}")
    own.cards = altered(own.cards, alter)
    includes.is_ltspice = is_ltspice(title, own.cards)
    includes.takes_bare_lib = start_up.reads_as("ps") or start_up.reads_as("lt")
    export = Export(stitched(includes.expand(path)), includes.findings, path, includes.is_ltspice)
    _require_corner(includes, path)
    notes = start_up.described(path.parent) + _notes(includes)
    follow_modes(export, start_up)
    translate_export(export)
    deck = _Builder(title, includes).build(export.cards)
    deck.start_up, deck.notes = start_up, notes
    deck.steps = [tuple({"alter": at} for at in range(variants + 1))] * bool(variants)
    deck.steps += export.steps
    deck.compiled = list(_compiled_models([*start_up.loaders, *deck.script], search))
    deck.script = [card for card in deck.script if card.keyword not in LOADERS]
    blocks = deck.top.reached()
    declare_passed(deck, blocks, includes.is_ltspice)
    imply_built_ins(deck, blocks, outside=None if includes.is_ltspice else path)
    give_kits_noise(deck, blocks)
    return deck


def read_library(path: Path, section: str | None = None, also: Sequence[Path] = ()) -> Deck:
    """Read a file of models, or one `.lib` section of it, after the whole of the files `also`."""
    includes = Includes(Search(path.parent), Findings())
    cards = [card for other in also for card in includes.expand(other)]
    export = Export(stitched([*cards, *includes.expand(path, section)]), includes.findings, path)
    rename_pspice_nodes(export)
    translate_behavioural(export)
    export.settle()
    deck = _Builder(Card("", path, 1), includes).build(export.cards)
    imply_built_ins(deck)
    for card, message, _ in deck.missing:
        deck.findings.error("missing-file", card, message)
    deck.sections, deck.is_library = list(includes.source(path).sections), True
    return deck


def _folders(search_path: Sequence[Path | str]) -> tuple[Path, ...]:
    folders = tuple(map(Path, search_path))
    if missing := next((folder for folder in folders if not folder.is_dir()), None):
        raise InputError(f"search path: there is no folder {missing}")
    return folders


def _require_corner(includes: Includes, path: Path) -> None:
    if not includes.misses_corner():
        return
    if includes.missing:  # That library may well have the corner, and so it is needed.
        includes.missing[:] = (each._replace(is_library=False) for each in includes.missing)
        return
    sections = [*dict.fromkeys(name for each in includes.files.values() for name in each.sections)]
    more = ", ..." * (len(sections) > _MOST_SECTIONS_NAMED)
    known = f"; its sections are {', '.join(sections[:_MOST_SECTIONS_NAMED])}{more}"
    raise InputError(
        f"{path}: process.corner: no library of the deck has the corner {includes.corner!r}, as a "
        f".lib section or in the name of a file{known * bool(sections)}"
    )


def _notes(includes: Includes) -> list[str]:
    notes = []
    if includes.is_ltspice:
        notes.append("The deck is LTspice's export, and is read with LTspice's defaults.")
    if includes.taken:
        notes.append(
            f"At the corner {includes.corner}, the deck reads {', '.join(includes.taken)}."
        )
    return notes


def _compiled_models(commands: list[Card], search: Search) -> Iterator[CompiledModel]:
    for card in (card for card in commands if card.keyword in LOADERS):
        for name in paths_in(card.text[len(card.keyword) :]):
            beside = card.file.parent
            path = next(iter(search.find(name, beside)), None) or search.elsewhere(name, beside)
            yield CompiledModel(card, name, path and path.absolute(), LOADERS[card.keyword])


class _Builder:
    """Sorts a stream of cards into blocks."""

    def __init__(self, title: Card, includes: Includes) -> None:
        self.title = title
        self.includes = includes
        self.findings = includes.findings
        self.top = self.scope = Subcircuit(title)
        self.script: list[Card] = []
        # For each open .if: its card, and the conditions of the branches so far.
        self.branches: list[tuple[Card, list[str]]] = []
        self.conditions: tuple[str, ...] = ()
        # An element can be read only once all models are known, so it waits in its place as a card.
        self.waiting: list[tuple[Subcircuit, int, Card, tuple[str, ...]]] = []

    def build(self, cards: Iterable[Card]) -> Deck:
        ended = False
        for card in cards:
            if ended and card.file == self.title.file and card.keyword != ".end":
                message = "ngspice reads on after .end; delete what follows it, or move the .end"
                self.findings.warning("after-end", card, message)
                ended = False
            if card.scripted:
                self.script.append(card)
            elif card.text[0].lower() in DEVICES:
                self._add_element(card)
            elif card.keyword == ".end":
                ended = card.file == self.title.file
            else:
                self._add_command(card)
        self._close()
        for (_, line), hints in self.includes.hints.items():
            self.top.hints += hints if line == 0 else []
        files = list(self.includes.files)
        deck = Deck(self.title.file, self.title, self.top, self.script, files, self.findings)
        deck.missing, deck.kit_files = self.includes.missing, self.includes.kit_files
        deck.blocks, deck.libraries = self.includes.blocks, self.includes.libraries
        return deck

    def _add_element(self, card: Card) -> None:
        if len(card.text) > MAX_EXPRESSION_LENGTH:
            _check_expression_sizes(card)
        self.waiting.append((self.scope, len(self.scope.statements), card, self.conditions))
        self.scope.statements.append(card)

    def _add_command(self, card: Card) -> None:
        keyword = card.keyword
        if len(card.text) > MAX_EXPRESSION_LENGTH:
            _check_expression_sizes(card)
        if keyword in (".subckt", ".macro"):
            self._open_subcircuit(card)
        elif keyword in (".ends", ".eom"):
            if self.scope.parent is None:
                self.findings.error(
                    "unbalanced-block", card, "no .subckt is open; remove this card"
                )
            self.scope = self.scope.parent or self.top
        elif keyword == ".model":
            self._add_model(card)
        elif is_assignment(card):
            self._add_parameters(card)
        else:
            if keyword in (".if", ".elseif", ".else", ".endif"):
                self._branch(card)
            self.scope.statements.append(card)

    def _open_subcircuit(self, card: Card) -> None:
        if sum(1 for _ in self.scope.enclosing()) > MAX_SUBCIRCUIT_DEPTH:
            limit = MAX_SUBCIRCUIT_DEPTH
            raise InputError(f"{card.place}: subcircuits nest beyond the limit, {limit}")
        words, leading, defaults = split_fields(card.text)
        name, *pins = [word for word in words[1:leading] if word.lower() != "optional:"] or [""]
        block = Subcircuit(card, name, pins, self.scope, defaults)
        block.definitions = {key: Definition(value) for key, value in defaults.items()}
        block.hints = self.includes.hints.get((card.file, card.line), [])
        self.scope.statements.append(block)
        self.scope.subcircuits.setdefault(name.lower(), block)
        self.scope = block

    def _add_model(self, card: Card) -> None:
        model = read_model(card)
        if model is None:
            self.scope.statements.append(card)
            return
        self.scope.statements.append(model)
        self.scope.models.setdefault(model.name.lower(), model)
        self.scope.models.setdefault(model.family, model)

    def _add_parameters(self, card: Card) -> None:
        parameters = read_parameters(card)
        for parameter in parameters:
            parameter.conditions = self.conditions
        self.scope.statements += parameters or [card]
        self.scope.definitions |= {each.name.lower(): each.definition for each in parameters}

    def _branch(self, card: Card) -> None:
        keyword = card.keyword
        if keyword == ".if":
            if len(self.branches) >= MAX_SUBCIRCUIT_DEPTH:
                limit = MAX_SUBCIRCUIT_DEPTH
                raise InputError(f"{card.place}: .if blocks nest beyond the limit, {limit}")
            self.branches.append((card, []))
        if not self.branches:
            self.findings.error("unbalanced-block", card, "no .if is open; remove this card")
        elif keyword == ".endif":
            self.branches.pop()
        elif len(self.branches[-1][1]) >= MAX_BRANCHES:
            raise InputError(f"{card.place}: this .if passes the limit of {MAX_BRANCHES} branches")
        else:
            self.branches[-1][1].append(card.text[len(keyword) :].strip() or "1")
        self.conditions = tuple(
            condition
            for _, (*passed, taken) in self.branches
            for condition in (*(f"!({other})" for other in passed), taken)
        )

    def _close(self) -> None:
        for card, _ in self.branches:
            self.findings.error("unbalanced-block", card, "this .if is never closed; add .endif")
        for block in self.scope.enclosing():
            if block.parent is not None:
                message = f"subcircuit {block.name} is never closed; add .ends"
                self.findings.error("unbalanced-block", block.card, message)
        for scope, at, card, conditions in self.waiting:
            element = read_element(card, scope.has_model)
            element.conditions = conditions
            scope.statements[at] = element
            scope.elements.append(element)


def _check_expression_sizes(card: Card) -> None:
    """A card may be long, as a PWL source is, but no one expression in it."""
    words, _, parameters = split_fields(card.text)
    sizes = [len(field) for field in (*words, *parameters.values())]
    if card.keyword[:1] == "b" or card.keyword in (".param", ".func"):
        sizes += [len(piece) for piece in card.text.split("=")]
    if max(sizes, default=0) > MAX_EXPRESSION_LENGTH:
        raise InputError(
            f"{card.place}: {shorten(card.text, 30)} has an expression longer than the limit, "
            f"{MAX_EXPRESSION_LENGTH:,} characters"
        )
