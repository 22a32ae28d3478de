"""A deck in plain ngspice, as its author runs it, but made to save its plots."""

import os
import re
import resource
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

from pyrf.errors import SimulatorError
from pyrf.ngspice.process import find_ngspice
from pyrf.ngspice.rawfile import read_raw

_LEVELS_ABOVE = 6
_LARGEST_COPY = 2**22
_QUIT = re.compile(rb"(?im)^[ \t]*(?:quit|exit)\b.*")
_DESTROY = re.compile(rb"(?im)^[ \t]*destroy[ \t]+all\b")
_END = re.compile(rb"(?im)^[ \t]*\.end\s*$")
_END_OF_SCRIPT = re.compile(rb"(?im)^[ \t]*\.endc")
_ANALYSIS_CARD = re.compile(rb"(?im)^\s*\.(?:op|dc|ac|tran|noise|sp|tf|pz|sens|disto)\b")
_GAVE_UP = re.compile(r"(?im)simulation\(s\) aborted|simulation interrupted|^doAnalyses:")
_SAVE = """set appendwrite
set filetype=binary
foreach plain_plot $plots
strcmp plain_differs $plain_plot const
if $plain_differs <> 0
setplot $plain_plot
remzerovec
write {raw} all
end
end
"""


class PlainRun(NamedTuple):
    """What plain ngspice made of a deck."""

    outcome: Literal["ran", "failed", "slow"]
    plots: list[tuple[str, dict[str, NDArray[Any]]]]
    """The name and the vectors of each analysis."""
    log: str


def run_plain(deck: Path, seconds: int) -> PlainRun:
    """Run a copy of a deck among its files, for at most some seconds of processor time."""
    with tempfile.TemporaryDirectory(prefix="plain-") as name:
        raw, copy = Path(name, "plots.raw"), _copied(deck.resolve(), Path(name, "tree"))
        copy.write_bytes(_saving(deck.read_bytes(), raw))
        try:
            done = subprocess.run(
                [find_ngspice(), "-b", copy.name],
                cwd=copy.parent,
                env=os.environ | {"HOME": name, "OMP_NUM_THREADS": "1", "OMP_THREAD_LIMIT": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                timeout=30 * seconds,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds)),
                check=False,
            )
        except subprocess.TimeoutExpired:
            return PlainRun("slow", [], "")
        log = done.stdout.decode(errors="replace")
        if done.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
            return PlainRun("slow", [], log)
        try:
            analyses = tuple(read_raw(raw.read_bytes())) if raw.exists() else ()
        except SimulatorError:
            analyses = ()
    plots = [(each.name, dict(each)) for each in analyses]
    return PlainRun("ran" if plots and not _GAVE_UP.search(log) else "failed", plots, log)


def _saving(text: bytes, raw: Path) -> bytes:
    """The deck, made to write its plots before they are lost, and to run its cards if need be."""
    save = _SAVE.format(raw=raw).encode()
    runs_cards = _ANALYSIS_CARD.search(text) and not re.search(rb"(?im)^\s*run\b", text)
    ending = (b"run\n" + save if runs_cards else save) + b"quit"
    block = b"\n.control\n" + ending + b"\n.endc\n"
    text = _QUIT.sub(lambda _: ending, _DESTROY.sub(lambda found: save + found[0], text))
    # ngspice reads on after .end, so a script may follow it.
    last = max((end.end() for end in _END_OF_SCRIPT.finditer(text)), default=0)
    at = max((end.start() for end in _END.finditer(text, last)), default=len(text))
    return text[:at] + block + text[at:]


def _copied(deck: Path, root: Path) -> Path:
    """The deck's place in a copy of its folder, less large files. What is around it is linked."""

    def copy_if_small(source: str, target: str) -> None:
        if Path(source).stat().st_size <= _LARGEST_COPY:
            shutil.copyfile(source, target)

    folder = root
    for original, inner in reversed(
        [*zip(deck.parents[1:], deck.parents, strict=False)][:_LEVELS_ABOVE]
    ):
        folder.mkdir(exist_ok=True)
        for entry in original.iterdir():
            if entry != inner:
                (folder / entry.name).symlink_to(entry)
        folder /= inner.name
    shutil.copytree(deck.parent, folder, copy_function=copy_if_small, ignore_dangling_symlinks=True)
    return folder / deck.name
