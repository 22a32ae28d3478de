"""Following `.include` and `.lib` cards into other files."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path

from pyrf.errors import InputError, suggestion
from pyrf.files import read_text
from pyrf.netlist.blocks import marked_blocks
from pyrf.netlist.cards import Card, is_no_command, read_cards, split_lines
from pyrf.netlist.corners import file_in_corner, in_corner, section_in_corner
from pyrf.netlist.deck import MissingFile
from pyrf.netlist.findings import Findings
from pyrf.netlist.hints import Scope, hints_in
from pyrf.netlist.network_files import is_touchstone, port_count, subcircuit_name
from pyrf.netlist.search import Search, expanded, unset_variables

MAX_INCLUDE_DEPTH = 50
MAX_CARDS = 2_000_000
MAX_INCLUDES = 20_000

_ARGUMENT = re.compile(r""""([^"]*)"|'([^']*)'|(\S+)""")
_OF_A_PATH = re.compile(r"[/\\]|\.[A-Za-z]\w*$")
_QUCS_PREAMBLE = "ngspice_mathfunc.inc"
_QUCS_FUNCTION = re.compile(r"(?i)(?<![\w.])(?:limexp|step)\s*\(")


@dataclass
class SourceFile:
    """The cards of one file: those outside any `.lib` section, and each section's by its name."""

    cards: list[Card] = field(default_factory=list)
    sections: dict[str, list[Card]] = field(default_factory=dict)


class Includes:
    """Reads files once each, and yields their cards with every inclusion expanded in place.

    A `corner` takes the place of the one that the deck's inclusions name. Several, each for its own
    devices, are joined by `+`.
    """

    def __init__(self, search: Search, findings: Findings, corner: str | None = None) -> None:
        self.search = search
        self.corner = corner
        self.is_ltspice = self.takes_bare_lib = False
        self.missing: list[MissingFile] = []
        self.kit_files: set[Path] = set()
        self.taken: dict[str, None] = {}
        """The files and sections that were chosen, or kept, for the corner."""
        self._corners_found: set[str] = set()
        self._sections_asked: Counter[str] = Counter()
        self.findings = findings
        self.files: dict[Path, SourceFile] = {}
        self.blocks: dict[str, str | None] = {}
        self.hints: dict[Scope, list[Card]] = {}
        self.libraries: list[tuple[str, str | None]] = []
        self._open: list[tuple[Path, str | None]] = []
        self._cards_read = 0
        self._inclusions = 0

    def source(self, path: Path, lines: list[str] | None = None, first_line: int = 1) -> SourceFile:
        """A file, cut into its sections. `lines` stand in for its content if given."""
        key = path.resolve()
        if key not in self.files:
            lines = split_lines(read_text(path)) if lines is None else lines
            if len(lines) > MAX_CARDS:
                raise InputError(f"{path} has {len(lines):,} lines; the limit is {MAX_CARDS:,}")
            self.blocks |= marked_blocks(lines)
            self.hints |= hints_in(lines, path, first_line)
            self.files[key] = _cut_sections(list(read_cards(lines, path, first_line)))
        return self.files[key]

    def misses_corner(self) -> bool:
        """Whether the corner is nobody's. pyrf's own blocks have it, if no library has any."""
        if self.corner is None or self._corners_found >= set(self.corner.split("+")):
            return False
        libraries = [*self.files.items()][1:]
        has_corners = any(each.sections or in_corner(path.name, "tt") for path, each in libraries)
        return has_corners or not self.blocks

    def expand(self, path: Path, section: str | None = None) -> Iterator[Card]:
        """The cards of a file, or of one section of it."""
        source = self.source(path)
        if section is not None and section.lower() not in source.sections:
            hint = suggestion(section, source.sections)
            raise InputError(f"{path} has no .lib section {section!r}; {hint}")
        cards = source.cards if section is None else source.sections[section.lower()]
        self._cards_read += len(cards)
        if self._cards_read > MAX_CARDS:
            raise InputError(f"with {path} the deck passes the limit of {MAX_CARDS:,} cards")
        self._open.append((path.resolve(), section and section.lower()))
        if self._is_in_section():
            self.kit_files.add(path)
        elif self.corner is not None:
            asked = (_file_and_section(card) for card in cards if card.keyword.startswith(".lib"))
            self._sections_asked.update(re.split(r"[/\\]", name)[-1].lower() for name, _ in asked)
        for card in cards:
            if card.text[0] != "." or not card.keyword.startswith((".inc", ".lib")):
                yield card
            elif (target := self._target(card)) and is_touchstone(target[0]):
                yield from _stand_in(target[0], card)
            elif target:
                inner = self.expand(*target)
                is_shelf = self.is_ltspice and card.keyword.startswith(".lib") and not target[1]
                for included in _definitions_in(inner) if is_shelf else inner:
                    included.scripted |= card.scripted and not is_no_command(included.text)
                    yield included
        self._open.pop()

    def _is_in_section(self) -> bool:
        return any(section for _, section in self._open)

    def _target(self, card: Card) -> tuple[Path, str | None] | None:
        """The file and section that a card asks for, or None, with a finding, if there is none."""
        self._inclusions += 1
        if self._inclusions > MAX_INCLUDES:
            raise InputError(f"{card.place}: more than the limit of {MAX_INCLUDES:,} inclusions")
        if len(self._open) > MAX_INCLUDE_DEPTH:
            raise InputError(f"{card.place}: includes nest beyond the limit, {MAX_INCLUDE_DEPTH}")
        path, section = self._locate(card)
        if path is not None and _is_encrypted(path):
            message = f"{path.name} is encrypted for LTspice alone; ask its maker for a plain model"
            self.missing.append(MissingFile(card, message, is_library=True))
            return None
        if path is None or is_touchstone(path):
            return None if path is None else (path, None)
        if self.corner is not None and not self._is_in_section():
            path, section = self._in_corner(path, section, self.corner)
        if (path.resolve(), section and section.lower()) in self._open:
            chain = " > ".join([*(opened.name for opened, _ in self._open), path.name])
            message = f"the include is circular ({chain}); remove this card"
            self.findings.error("circular-include", card, message)
            return None
        if len(self._open) == 1:
            self.libraries.append((path.name, section))
        sections = self.source(path).sections
        if section is not None and section.lower() not in sections:
            hint = suggestion(section, sections)
            self.findings.error("missing-file", card, f"{path} has no section {section!r}; {hint}")
            return None
        if section is None and sections:
            message = (
                f"{path.name} has .lib sections, which are passed over here and which ngspice "
                f"refuses; choose one, as in .lib {path.name} {next(iter(sections))}"
            )
            self.findings.warning("foreign-syntax", card, message)
        return path, section

    def _in_corner(self, path: Path, section: str | None, corners: str) -> tuple[Path, str | None]:
        """A section is changed wherever the deck asks for it; a file, in the deck's own alone."""
        sections, written = self.source(path).sections, (path, section)
        for corner in corners.split("+"):
            is_alone = self._sections_asked[path.name.lower()] <= 1
            if section and (other := section_in_corner(section, sections, corner, is_alone)):
                section = other
            elif len(self._open) == 1 and (sibling := file_in_corner(path, corner)):
                path = sibling
            else:
                continue
            self._corners_found.add(corner)
        if section or (path, section) != written:
            self.taken[" ".join(filter(None, [path.name, section]))] = None
        return path, section

    def _locate(self, card: Card) -> tuple[Path | None, str | None]:
        """The file that a card names, and the section."""
        name, section = _file_and_section(card)
        if not name:
            self.findings.error("missing-file", card, f"{card.keyword} needs the name of a file")
            return None, None
        found = self.search.find(name, card.file.parent)
        if found:
            self._check_spelling(card, name, found, section)
            return found[0], section
        path = self.search.elsewhere(name, card.file.parent)
        if path is None and self._is_unused_preamble(name, card):
            message = f"there is no file {name!r}; the deck uses none of its functions"
            self.findings.warning("missing-file", card, message)
        elif path is None:
            is_library = self.is_ltspice or card.keyword.startswith(".lib")
            self.missing.append(MissingFile(card, self._not_found(name, card), is_library))
        elif not self.is_ltspice or path.name.lower() != name.lower():
            message = f"there is no {name}, so {path} is read in its place; write that path"
            self.findings.warning("moved-file", card, message)
        return path, section

    def _is_unused_preamble(self, name: str, card: Card) -> bool:
        """Qucs-S opens every deck with a file of its own installation, which holds no part."""
        cards = self.source(card.file).cards if name.lower().endswith(_QUCS_PREAMBLE) else []
        return bool(cards) and not any(_QUCS_FUNCTION.search(each.text) for each in cards)

    def _not_found(self, name: str, card: Card) -> str:
        if unset := unset_variables(name):
            return f"there is no file {name!r}, since {unset[0]} is not set; set it"
        folders = " or ".join(
            str(each.absolute()) for each in self.search.folders(card.file.parent)
        )
        where = "" if Path(expanded(name)).is_absolute() else f" in {folders}"
        where += ", nor where LTspice keeps its own" * self.is_ltspice
        return f"there is no file '{expanded(name)}'{where}; mend the path, or give --search-path"

    def _check_spelling(
        self, card: Card, name: str, found: list[Path], section: str | None
    ) -> None:
        first = found[0]
        if other := next((each for each in found if not each.samefile(first)), None):
            message = f"{name!r} could be {first}, which is used, or {other}; rename one"
            self.findings.warning("ambiguous-file", card, message)
        if self.is_ltspice:
            return
        is_cut = " " in name and name not in _arguments(card)
        if is_cut or not first.as_posix().endswith(Path(expanded(name)).name):
            message = f'plain ngspice would not find this file; write "{first}", with the quotes'
            self.findings.warning("foreign-syntax", card, message)
        elif section is None and card.keyword.startswith(".lib") and not self.takes_bare_lib:
            message = "plain ngspice takes .lib only with a section name; write .include"
            self.findings.warning("foreign-syntax", card, message)


def _is_encrypted(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return re.search(rb"<Binary File>|\* LTspice Encrypted File", file.read(40)) is not None
    except OSError:
        return False  # Reading it will say why.


def _file_and_section(card: Card) -> tuple[str, str | None]:
    """LTspice leaves a path with spaces bare, and a section's name has no dot or slash.

    ngspice passes over any further words.
    """
    names, takes_section = _arguments(card), card.keyword.startswith(".lib")
    ends = [end for end, name in enumerate(names, 1) if _OF_A_PATH.search(name)]
    is_quoted = re.match(r"""\S+\s+["']""", card.text)
    end = 1 if is_quoted else max(ends, default=max(len(names) - takes_section, 1))
    return " ".join(names[:end]), names[end] if takes_section and names[end:] else None


def _definitions_in(cards: Iterator[Card]) -> Iterator[Card]:
    """LTspice's `.lib` takes no element from a file's top level."""
    depth = 0
    for card in cards:
        depth += (card.keyword == ".subckt") - (card.keyword == ".ends")
        if depth > 0 or card.text[0] == ".":
            yield card


def _stand_in(path: Path, card: Card) -> Iterator[Card]:
    """A subcircuit with the name and pins of a Touchstone file's, and the same DC paths."""
    ports = [f"p{port + 1}" for port in range(port_count(path, read_text(path)))]
    heading = f".subckt {subcircuit_name(path.stem)} {' '.join(ports)} ref"
    yield Card(heading, card.file, card.line, stands_for=path)
    for text in [*(f"R{port} {port} ref 50" for port in ports), ".ends"]:
        yield Card(text, card.file, card.line, frozenset({"all"}))


def _arguments(card: Card) -> list[str]:
    """The words after the keyword, up to a remark that starts with `*`."""
    words = ("".join(groups) for groups in _ARGUMENT.findall(card.text)[1:])
    return list(takewhile(lambda word: not word.startswith("*"), words))


def _cut_sections(cards: list[Card]) -> SourceFile:
    """`.lib name` opens a section if a `.endl` closes it; otherwise it is PSpice's include."""
    source = SourceFile()
    opened: tuple[str, int] | None = None
    for card in cards:
        keyword = card.keyword if card.text[0] == "." else ""
        if keyword.startswith(".lib") and len(names := _arguments(card)) == 1:
            opened = names[0].lower(), len(source.cards)
        if not keyword.startswith(".endl"):
            source.cards.append(card)
        elif opened is not None:
            name, start = opened
            source.sections.setdefault(name, source.cards[start + 1 :])
            del source.cards[start:]
            opened = None
    return source
