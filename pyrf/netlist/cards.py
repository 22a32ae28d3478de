"""From the lines of a SPICE file to cards, and from a card to its fields."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

# "$" opens a comment only after a separator, and in a control block only before a space, because
# there it also names variables. PSpice's own nodes, such as $N_0001, are no comments.
PSPICE_NODE = r"\$[NGDngd]_(?=\w)"
_COMMENT = re.compile(rf";|//|(?<![^\s,])(?!{PSPICE_NODE})\$")
_CONTROL_COMMENT = re.compile(r";|//|\$ ")
_FILE_NAME = re.compile(r"""\.(?:inc|lib)\w*\s+(?:"[^"]*"|'[^']*'|[^\s;]+)""", re.IGNORECASE)
_SILENCER = re.compile(r"pyrf:\s*ignore\b([\w\s,-]*)", re.IGNORECASE)
_NUMERICAL_MODEL = re.compile(r"(?i)\.model\s+\S+\s+(?:numd|nbjt|numos)\b")
_KEYWORD = re.compile(r"\s*([^\s(]+)")
_INCLUSION = re.compile(r"(?i)\.inc\w*\s+\S")
_NO_COMMAND = re.compile(r"(?i)\.(?:para|func|opt(?!.*\{))")
_LINE_BREAK = re.compile(r"\r\n?|\n")


@dataclass(slots=True, eq=False)
class Card:
    """One statement, with its continuation lines joined and its comments taken out.

    `line` is where it starts. `silenced` holds the lint rules that a comment on it turns off, and
    `scripted` says that it is a command for ngspice's interpreter, and no part of the circuit.
    A `.subckt` card `stands_for` a Touchstone file, whose fit is made only when it is to be run.
    """

    text: str
    file: Path
    line: int
    silenced: frozenset[str] = frozenset()
    scripted: bool = False
    stands_for: Path | None = None
    verbatim: bool = False
    """It is foreign, and the deck's compatibility mode has ngspice translate it."""

    @property
    def keyword(self) -> str:
        """The first word, in lower case."""
        first = _KEYWORD.match(self.text)
        return first[1].lower() if first else ""

    @property
    def place(self) -> str:
        """The file and line, for a message."""
        return f"{self.file}, line {self.line}"

    def saying(self, text: str, scripted: bool = False) -> "Card":
        """A card that stands in this one's place, with other text."""
        return Card(text, self.file, self.line, self.silenced, scripted or self.scripted)


def split_lines(text: str) -> list[str]:
    """Lines as an editor numbers them: unlike `str.splitlines`, a form feed does not end one."""
    text = text.rstrip("\x1a")  # DOS ended its files with Ctrl-Z.
    return _LINE_BREAK.split(text) if "\r" in text else text.split("\n")


def read_cards(lines: list[str], file: Path, first_line: int = 1) -> Iterator[Card]:
    """The cards on some lines of a file.

    >>> lines = ["R1 a b ; load", "* note", "+ 50", "C1 b 0 1n $ bypass"]
    >>> [(card.line, card.text) for card in read_cards(lines, Path("deck.cir"))]
    [(1, 'R1 a b 50'), (4, 'C1 b 0 1n')]
    """
    card: Card | None = None
    pieces: list[str] = []
    for number, text, comment, scripted in _statements(lines, first_line):
        if pieces and pieces[-1].endswith("\\\\"):
            pieces[-1:] = pieces[-1][:-2], text
        elif pieces and text[0] == "+" and not _INCLUSION.match(pieces[0]):
            pieces.append(text[1:].lstrip())
        else:
            if card is not None:
                card.text = _joined(pieces)
                yield card
            card, pieces = Card(text, file, number, scripted=scripted), [text]
        if comment and card is not None:
            card.silenced |= silenced_rules(comment)
    if card is not None:
        card.text = _joined(pieces)
        yield card


def stitched(cards: Iterable[Card]) -> list[Card]:
    """The cards of several files, each with the lines that continue it across an `.include`."""
    whole: list[Card] = []
    for card in cards:
        if card.text[0] == "+" and whole:
            whole[-1] = whole[-1].saying(f"{whole[-1].text} {card.text[1:].lstrip()}")
        else:
            whole.append(card)
    return whole


def is_no_command(text: str) -> bool:
    """Whether ngspice takes a card for the circuit's, even if it stands in a control block."""
    return _NO_COMMAND.match(text) is not None


def _joined(pieces: list[str]) -> str:
    """Each line of a numerical device's model is a statement of its own, and keeps its line."""
    is_numerical = len(pieces) > 1 and _NUMERICAL_MODEL.match(pieces[0])
    return ("\n+ " if is_numerical else " ").join(pieces)


def _statements(lines: list[str], first_line: int) -> Iterator[tuple[int, str, str, bool]]:
    """Number, text, comment and whether it is a command, of each line that says something."""
    in_control = False
    for number, line in enumerate(lines, first_line):
        line = line.lstrip()  # A space at its end makes a comment of a last `$`.
        # ngspice runs what follows "*#", wherever it stands, unless that is a banner.
        hidden_command = line.startswith("*#") and line[2:].lstrip()[:1].isalpha()
        if hidden_command:
            line = line[2:].lstrip()
        if not line or line[0] in "*#":
            continue
        scripted = (in_control and not is_no_command(line)) or hidden_command
        start = 0
        if line[0] == ".":
            # ngspice knows these by their first letters alone.
            opening = line[:8].lower()
            if opening == ".control" or opening.startswith(".endc"):
                in_control = opening == ".control"
                continue
            if file_name := _FILE_NAME.match(line):
                start = file_name.end()
        # Most of a kit's million lines have none of the marks, and this test is the quicker.
        may_have_comment = ";" in line or "$" in line or "//" in line
        comment = _CONTROL_COMMENT if scripted else _COMMENT
        mark = comment.search(line, start) if may_have_comment else None
        if mark is None:
            yield number, line.rstrip(), "", scripted
        elif mark.start() > 0:
            yield number, line[: mark.start()].rstrip(), line[mark.start() :], scripted


def silenced_rules(comment: str) -> frozenset[str]:
    """The rules that a comment turns off; "all" stands for every one.

    >>> sorted(silenced_rules("; pyrf: ignore dangling-node, misleading-value"))
    ['dangling-node', 'misleading-value']
    """
    match = _SILENCER.search(comment)
    if match is None:
        return frozenset()
    return frozenset(match[1].lower().replace(",", " ").split() or ["all"])


def _nested(opening: str, closing: str, depth: int) -> str:
    """A pattern for a bracketed group. It never backtracks, so a match takes linear time."""
    inner = f"|{_nested(opening, closing, depth - 1)}" if depth > 1 else ""
    return rf"\{opening}(?:[^\{opening}\{closing}]++{inner})*+\{closing}"


GROUP = rf"""{_nested("{", "}", 8)}|'[^']*+'|"[^"]*+\""""
PARENTHESES = _nested("(", ")", 16)
_WORD = rf"""(?:[^\s,()={{}}'"]++|{GROUP})++"""
_VALUE = rf"""(?:[^\s,(){{}}\['"]++|{GROUP}|{PARENTHESES}|{_nested("[", "]", 2)})++"""
FIELD = re.compile(rf"({_WORD})(?:\s*+(=)\s*+({_VALUE})?)?")
_PUNCTUATION = re.compile(r"""[,()={}'"]""")


class Fields(NamedTuple):
    """A card's bare words, the first `leading` of which precede its `name=value` pairs."""

    words: list[str]
    leading: int
    parameters: dict[str, str]


def split_fields(text: str) -> Fields:
    """Cut a card at spaces, commas and parentheses, keeping braced and quoted expressions whole.

    >>> split_fields("M1 (d g s b) nch W = {2 * w} l=max(1u, lmin) off")
    Fields(words=['M1', 'd', 'g', 's', 'b', 'nch', 'off'], leading=6, parameters={'w': '{2 * w}', \
'l': 'max(1u, lmin)'})
    """
    if not _PUNCTUATION.search(text):
        plain = text.split()
        return Fields(plain, len(plain), {})
    words: list[str] = []
    parameters: dict[str, str] = {}
    leading = 0
    for word, equals, value in FIELD.findall(text):
        if equals:
            parameters[word.lower().removeprefix("params:")] = value
        elif word.lower() != "params:":
            words.append(word)
            leading += not parameters
    return Fields(words, leading, parameters)


def one_line(text: str) -> str:
    """Text that is safe in a title or comment: it cannot start a card or a shell command.

    >>> one_line("amplifier\\n.control")
    'amplifier .control'
    """
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return printable.replace("`", "'").rstrip("\\ ")
