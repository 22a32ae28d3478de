"""The runs of ngspice that a second opinion takes, beyond the user's own."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pyrf.designs.deck import DeckSource
from pyrf.errors import PyrfError
from pyrf.intake.running import simulations
from pyrf.netlist.control import keyword_of, outside_effect
from pyrf.netlist.flatten import FlatDeck
from pyrf.netlist.startup import COMMENT, LOADERS
from pyrf.ngspice.rawfile import Analysis
from pyrf.ngspice.runner import Simulation, run_deck
from pyrf.opinion.setting import Setting
from pyrf.opinion.verdict import NoOpinionError

_OUTPUT_CARD = re.compile(r"(?i)\s*\.(?:save|print|plot|four|width)\b")
_SAVED_CURRENTS = re.compile(r"(?i)\ssavecurrents\w*")


@dataclass(frozen=True)
class Witness:
    """Runs a deck's circuit again, in the state that pyrf takes it to be in, and keeps every node.

    A fault is found between pyrf's solution and this run, whose every card and command is known.
    So a script that pyrf has misread can leave a deck unchecked, but cannot make it fail.
    """

    deck: FlatDeck
    timeout: float
    attachments: Mapping[str, str] = field(default_factory=dict)
    may_load: bool = False
    """Whether the user lets the deck load compiled models."""

    def run(self, setting: Setting, *commands: str, with_bias: bool = True) -> Simulation:
        """The operating point, and then the `commands`."""
        changes = setting.changes
        deck = self.deck.with_parameters(dict(changes.parameters))
        cards = (
            _SAVED_CURRENTS.sub("", card) if card[:4].lower() == ".opt" else card
            for card in deck.at_temperature(setting.temperature).circuit
            if not _OUTPUT_CARD.match(card)
        )
        script = [
            *self._loaders,
            *(_command(*each) for each in changes.options if each[0] not in ("temp", "sqrnoise")),
            *map(str, changes.alterations),
            "unset sqrnoise",
            *["op"] * with_bias,
            *commands,
        ]
        try:
            return self.runs(FlatDeck(deck.title, tuple(cards), script=tuple(script)))[0]
        except PyrfError as error:
            raise NoOpinionError(f"ngspice cannot solve the circuit again ({error})") from None

    def alone(self, cards: Sequence[str], what: str) -> Sequence[Analysis]:
        """The analyses of a deck of semiconductors, solved as exactly as ngspice will."""
        failure = None
        for tolerances in (".option reltol=1e-7 vntol=1e-9 itl1=500", ".option itl1=500"):
            deck = FlatDeck.of("semiconductors alone", [*self._comments, tolerances, *cards])
            try:
                if self._loaders:
                    script = (*self._loaders, "run", "let pyrf_done = 1")
                    return self.runs(replace(deck, script=script))[0].analyses
                return run_deck(deck.text(), self.timeout).analyses
            except PyrfError as error:
                failure = error
        raise NoOpinionError(f"ngspice cannot measure {what} alone ({failure})")

    def log_of(self, deck: FlatDeck) -> str:
        """What a script prints."""
        try:
            return "".join(run.log for run in self.runs(deck))
        except PyrfError as error:
            raise NoOpinionError(f"the script cannot be followed ({error})") from None

    def runs(self, deck: FlatDeck) -> list[Simulation]:
        """Any deck, as a user's is run, but in a folder of its own, and starting no programs."""
        is_allowed = self.may_load and only_loads(deck.script)
        with tempfile.TemporaryDirectory(prefix="pyrf-") as folder:
            source = DeckSource("", "", self.attachments, frozenset(), (), (), Path(folder))
            named = simulations(deck, source, self.timeout, allow_shell=is_allowed)
        return [run for _, run in named]

    @property
    def _loaders(self) -> list[str]:
        return [command for command in self.deck.script if keyword_of(command) in LOADERS]

    @property
    def _comments(self) -> list[str]:
        """These carry the settings of a start-up file. Noise is wanted as it is, not squared."""
        comments = [card for card in self.deck.circuit if card.startswith("*")]
        return comments + [f"{COMMENT}unset sqrnoise"] * ("sqrnoise" in "".join(comments).lower())


def only_loads(script: Sequence[str]) -> bool:
    """Whether a script loads compiled models, and reaches outside its folder for nothing else."""
    reaching = {keyword_of(command) for command in script if outside_effect(command)}
    return bool(reaching) and reaching <= LOADERS.keys()


def _command(option: str, value: str) -> str:
    return f"optran {value}" if option == "optran" else f"option {option}={value}".rstrip("=")


def points_of(plot: Analysis, points: slice | list[int]) -> Analysis:
    """Some of a plot's points."""
    return Analysis(plot.name, {name: vector[points] for name, vector in plot.items()}, plot.types)


def vector_of(plot: Analysis, name: str) -> str | None:
    """The name under which a plot holds a node or a branch, if it does."""
    return next((each for each in (name, spelled(name)) if each in plot), None)


def spelled(name: str) -> str:
    """A name as ngspice reads it: with `_` for every byte outside ASCII."""
    if name.isascii():
        return name
    return re.sub(rb"[\x80-\xff]", b"_", name.replace("µ", "u").encode()).decode()
