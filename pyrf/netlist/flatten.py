"""A user's deck as one self-contained text: what lint has read is what ngspice is given."""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

from pyrf.files import read_text
from pyrf.netlist import vbic
from pyrf.netlist.cards import PARENTHESES, Card, one_line
from pyrf.netlist.control import ANALYSES, SMALL_SIGNAL, keyword_of, redraws
from pyrf.netlist.deck import Deck, Model, Statement
from pyrf.netlist.dependencies import bridge_files, compiled_files, data_files, in_use, samples_in
from pyrf.netlist.startup import COMMENT
from pyrf.netlist.writer import folded, nominal, plain_cards

# ngspice turns a line that starts with one of these into a comment, or with "#" next, a command.
# It stops at a row of dots, which libraries draw as a rule.
_COMMENT_STARTS = *'=[]?()&%$§\\"!:,;#', ".."
_ARGUMENT = rf"(?:[^,()]++|{PARENTHESES})++"
_EITHER_LIMIT = re.compile(rf"(?i)(?<![\w.])limit\s*+\(({_ARGUMENT}),{_ARGUMENT}\)")
_NEXT_CARD = re.compile(r"\n(?! *+\+)")
_RANDOM_WORDS = "gauss", "unif", "limit", "trnoise", "trrandom"
_SEEDING = re.compile(r"(?i)setseed\s|set\s+rndseed\b")
_DRAWING = re.compile(r"(?i)\b(?:sgauss|sunif|rnd|poisson|exponential)\s*\(|\b(?:gauss|unif)\s*=")


@dataclass(frozen=True)
class FlatDeck:
    """A deck with its includes inlined, in plain ngspice, one card an item.

    The cards of a subcircuit are indented, so those that start with a dot are the top level's.
    The circuit opens with the settings of the deck's start-up file, as comments.
    """

    title: str
    circuit: tuple[str, ...]
    analyses: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    script: tuple[str, ...] = ()

    @classmethod
    def of(cls, title: str, cards: Iterable[str], script: Iterable[str] = ()) -> Self:
        """Sort cards into circuit, analyses and measurements."""
        circuit, analyses, measures = [], [], []
        for card in cards:
            keyword = card.split(None, 1)[0].lower() if card[0] == "." else ""
            if keyword[1:] in ANALYSES:
                analyses.append(card)
            elif keyword in (".meas", ".measure"):
                measures.append(card)
            else:
                circuit.append(card)
        return cls(title, tuple(circuit), tuple(analyses), tuple(measures), tuple(script))

    @classmethod
    @lru_cache(maxsize=4)  # every point of a sweep starts from the same text
    def from_text(cls, text: str) -> Self:
        """The inverse of `text`."""
        cards, _, script = text.removesuffix("\n.end\n").partition("\n.control\n")
        title, *lines = cards.split("\n")
        return cls.of(title.removeprefix("* "), filter(None, lines), script.split("\n")[:-1])

    def text(self) -> str:
        """The deck. Its title is a comment, since ngspice obeys some titles."""
        script = [".control", *self.script, ".endc"] if self.script else []
        cards = [*self.circuit, *self.analyses, *self.measures, *script]
        return "\n".join([f"* {self.title}", *cards, ".end\n"])

    def with_parameters(self, values: Mapping[str, float]) -> Self:
        """The deck with other values for some of its top-level parameters, named in lower case."""

        def changed(card: str) -> str:
            name = card[7:].partition("=")[0]
            return f".param {name}={values[name.lower()]!r}" if name.lower() in values else card

        circuit = [changed(card) if card[:7] == ".param " else card for card in self.circuit]
        return replace(self, circuit=tuple(circuit))

    def at_temperature(self, celsius: float) -> Self:
        """The deck at another temperature. ngspice puts `.temp` above `.option temp`."""
        others = [card for card in self.circuit if card[0] != "." or keyword_of(card) != "temp"]
        return replace(self, circuit=(*others, f".temp {celsius!r}"))

    def drawn(self, seed: int | None) -> Self:
        """The deck with one repeatable draw of its random values, or without a seed their means.

        A deck that sets its own seed, or whose script draws again and again, keeps its randomness.
        """
        cards = "\n".join(self.circuit)
        is_random = any(map(cards.lower().__contains__, _RANDOM_WORDS))
        if not is_random and not any(map(_DRAWING.search, self.script)):
            return self
        reloads = any(keyword_of(each) in ("reset", "mc_source") for each in self.script)
        script = tuple(each for each in self.script if not _SEEDING.match(each))
        has_own_seed = re.search(r"\n(?i:\.opt.*\bseed\s*=)", f"\n{cards}")
        if seed is None and (has_own_seed or (reloads and script != self.script)):
            return self
        if seed is None:
            script = self.script
            cards = cards if redraws(script) else at_their_means(cards)
        if has_own_seed:
            cards = re.sub(r"(?im)^(\.opt.*)\bseed\s*=\s*\S+", r"\1", cards)
        # ngspice takes a positive 31-bit seed.
        number = 1 if seed is None else 1 + zlib.crc32(str(seed).encode()) % (2**31 - 1)
        lines = tuple(filter(None, cards.split("\n")))
        # The option would seed each reset anew, and make all passes of a Monte Carlo alike.
        if redraws(script) or (reloads and any(map(_DRAWING.search, script))):
            return replace(self, circuit=lines, script=(f"setseed {number}", "reset", *script))
        return replace(self, circuit=(*lines, f".option seed={number}"), script=script)


def at_their_means(cards: str) -> str:
    """Cards without their randomness, of which ngspice's `limit(mean, spread)` is one kind."""
    has_own_limit = re.search(r"\n[ \t]*+\.(?i:func limit)\b", f"\n{cards}") is not None
    return "\n".join([_at_its_mean(card, has_own_limit) for card in _NEXT_CARD.split(cards)])


@lru_cache(maxsize=4096)  # a kit's models are the same at every point of a sweep
def _at_its_mean(card: str, has_own_limit: bool) -> str:
    return nominal(card) if has_own_limit else _EITHER_LIMIT.sub(r"(\1)", nominal(card))


def flatten(deck: Deck, notes: list[str]) -> tuple[FlatDeck, dict[str, str]]:
    """The deck without what it does not use, and the data files that its code models read.

    `notes` hears what a reader of the results should know of the translation.
    """
    kept = {statement for statement in in_use(deck) if not _is_dropped(statement)}
    cards = list(plain_cards(deck.top, kept, notes))
    models = [statement for statement in kept if isinstance(statement, Model)]
    if any(model.kind in ("npn", "pnp") for model in models) and _may_need_small_signals(deck):
        cards = _with_vbic_mended(cards, notes)
    attachments: dict[str, str] = {}
    found = {
        quoted: _data_of(model, read_text(path))
        for model in models
        for quoted, path in data_files(deck, model)
        if path
    }
    for index, (quoted, data) in enumerate(sorted(found.items())):
        # ngspice puts the name in lower case, and is run in a folder of its own.
        attachments[f"input{index}.txt"] = data
        cards = [card.replace(quoted, f'"input{index}.txt"') for card in cards]
    attachments |= {path.name: read_text(path) for path in bridge_files(deck, kept)}
    if deck.commands(".probe"):
        cards = list(_spaced(cards))
    cards[:0] = (COMMENT + one_line(card.text) for card in deck.start_up.settings)
    titles = [card.text.partition(" ")[2] for card in deck.commands(".title")]
    title = one_line(re.sub(r"(?i)^(?:\*|\.title\b)+", "", [deck.title.text, *titles][-1])).strip()
    lines = (line.rstrip("\\") for card in cards for line in folded(card).split("\n"))
    # ngspice would take double quotes for a part of the name.
    script = [f"{command} '{path}'" for path, command in compiled_files(deck).items()]
    script += [command for card in deck.script if (command := card.text.rstrip("\\"))]
    return FlatDeck.of(title or one_line(deck.path.name), filter(None, lines), script), attachments


def _may_need_small_signals(deck: Deck) -> bool:
    """A deck without any analysis is a part, and may be given one."""
    return deck.asks_for(*SMALL_SIGNAL) or not deck.asks_for(*ANALYSES)


def _with_vbic_mended(cards: list[str], notes: list[str]) -> list[str]:
    text = "\n".join(cards)
    if (mended := vbic.with_capacitors_outside(text)) == text:
        return cards
    notes.append(vbic.NOTE)
    return _NEXT_CARD.split(mended)


def _data_of(model: Model, text: str) -> str:
    """A `filesource` knows no scale factors, and would read `1m` as 1."""
    if model.kind != "filesource":
        return text
    return "".join(" ".join(map(repr, row)) + "\n" for _, _, row in samples_in(text))


def _spaced(cards: list[str]) -> Iterator[str]:
    """ngspice puts a probe's meters after the line that follows the element, whatever that is."""
    for card, following in zip(cards, [*cards[1:], "."], strict=True):
        yield card
        if card[0].isalpha() and not following[0].isalpha():
            yield "*"


def _is_dropped(statement: Statement) -> bool:
    if not isinstance(statement, Card):
        return False
    return statement.text.startswith(_COMMENT_STARTS) or statement.keyword == ".title"
