"""Run a deck in ngspice, and return numbers only where they can be trusted."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from pyrf.errors import InputError, SimulatorError
from pyrf.spice.log import fault_in
from pyrf.spice.objects import Circuit, deck_text
from pyrf.spice.process import find_ngspice, ngspice_version, run_program
from pyrf.spice.rawfile import Analysis, read_raw
from pyrf.spice.requests import Requests, requests_of, shortfall

DEFAULT_TIMEOUT = 1800.0

# Read in place of the user's own start-up file. ngspice's threads spin while they wait, which
# slows everything down once several runs share the cores.
_START_UP = "set num_threads=1\n"


@dataclass(frozen=True)
class Simulation:
    """One trusted run of ngspice. `simulation["tran"]["out"]` is a NumPy array."""

    deck: str = field(repr=False)
    log: str = field(repr=False)
    raw: bytes = field(repr=False)
    analyses: tuple[Analysis, ...]
    version: str
    """Of ngspice."""

    def __getitem__(self, name: str) -> Analysis:
        """The one analysis called `op`, `dc`, `ac`, `tran`, `noise`, `noise_total` or `sp`."""
        found = [analysis for analysis in self.analyses if analysis.name == name]
        if len(found) != 1:
            held = ", ".join(analysis.name for analysis in self.analyses)
            raise SimulatorError(
                f"the run has {len(found)} {name} analyses, not one: it has {held}"
            )
        return found[0]


def simulate(
    circuit: str | Circuit,
    *cards: str,
    timeout: float = DEFAULT_TIMEOUT,
    progress: Callable[[float], None] | None = None,
) -> Simulation:
    """Run the text of a deck, or a PySpice `Circuit` with `cards` such as `".op"`.

    ngspice works in a folder of its own, for at most `timeout` seconds. `progress` hears what
    fraction of a transient is done. A singular matrix, an early stop or a missing vector raises
    `SimulatorError`.

    >>> divider = "divider\\nV1 a 0 3\\nR1 a b 2k\\nR2 b 0 1k\\n.op\\n.end\\n"
    >>> simulate(divider)["op"]["b"].round(9)
    array([1.])
    """
    deck = _deck_of(circuit, cards)
    requests = requests_of(deck)
    if requests.has_control_block:
        raise InputError("the deck has a .control block: give its analyses as cards instead")
    if not 0 < timeout < math.inf:
        raise InputError(f"the time limit must be a positive number of seconds, not {timeout}")
    version = ngspice_version()
    log = ""
    try:
        status, log, raw = _run_isolated(deck, timeout, _as_fraction(progress, requests))
        analyses = _trusted_analyses(requests, status, log, raw)
    except SimulatorError as error:
        raise SimulatorError(str(error), deck, log or error.log) from None
    return Simulation(deck, log, raw, analyses, version)


def _deck_of(circuit: str | Circuit, cards: tuple[str, ...]) -> str:
    if not isinstance(circuit, str):
        return deck_text(circuit, cards)
    title, _, body = circuit.partition("\n")
    return "\n".join([title, *cards, body])


def _as_fraction(
    progress: Callable[[float], None] | None, requests: Requests
) -> Callable[[float], None] | None:
    if progress is None or not requests.stop_times:
        return None
    stop = max(requests.stop_times)
    return lambda position: progress(position / stop) if 0 <= position <= stop else None


def _run_isolated(
    deck: str, timeout: float, on_position: Callable[[float], None] | None
) -> tuple[int, str, bytes]:
    """The exit status, the log and the raw file."""
    command = [find_ngspice(), "-b", "-r", "deck.raw", "deck.cir"]
    try:
        with tempfile.TemporaryDirectory(prefix="pyrf-") as name:
            folder = Path(name)
            (folder / "deck.cir").write_text(deck, encoding="utf-8")
            (folder / ".spiceinit").write_text(_START_UP)
            status, log = run_program(command, folder, timeout, on_position)
            raw = folder / "deck.raw"
            return status, log, raw.read_bytes() if raw.exists() else b""
    except OSError as error:
        raise SimulatorError(f"ngspice's working folder failed: {error.strerror}") from None


def _trusted_analyses(
    requests: Requests, status: int, log: str, raw: bytes
) -> tuple[Analysis, ...]:
    if fault := fault_in(log):
        raise SimulatorError(f"ngspice: {fault}")
    if status < 0:
        raise SimulatorError(f"ngspice crashed, with signal {-status}")
    if not raw:
        raise SimulatorError("ngspice gave no results: does the deck have an analysis card?")
    if status != 0:
        raise SimulatorError(f"ngspice failed, with exit status {status}")
    analyses = tuple(read_raw(raw))
    if missing := shortfall(requests, analyses):
        raise SimulatorError(f"ngspice: {missing}")
    return analyses
