"""Reading text as people save it, and writing files that appear whole and replace no input."""

import codecs
import os
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from pyrf.errors import InputError

Content = str | bytes | Iterable[str] | Iterable[bytes]
"""Of a file: whole, or in pieces."""

MAX_FILE_BYTES = 64 * 2**20

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass
class Inputs:
    """The files that one command has read, and what its user should know of how they were read."""

    paths: set[Path] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


_inputs: ContextVar[Inputs | None] = ContextVar("inputs", default=None)


@contextmanager
def tracking_inputs() -> Iterator[Inputs]:
    """Within this, no file that was read can be replaced. An inner one shares the outer's list."""
    inputs = _inputs.get() or Inputs()
    token = _inputs.set(inputs)
    try:
        yield inputs
    finally:
        _inputs.reset(token)


def count_as_input(path: Path) -> None:
    """Guard a file that is read by other means than this module's, or was read earlier."""
    if inputs := _inputs.get():
        inputs.paths.add(path.absolute())


def remark(subject: Path | str, text: str) -> None:
    """Tell the user what was passed over or assumed in a file. It becomes a note of the run."""
    note = f"{subject.name if isinstance(subject, Path) else subject}: {text}."
    if (inputs := _inputs.get()) and note not in inputs.notes:
        inputs.notes.append(note)


def remarks() -> list[str]:
    """What has been remarked so far."""
    return list((_inputs.get() or Inputs()).notes)


def refuse_inputs(targets: Iterable[Path], advice: str) -> None:
    """Refuse to go on if a file that is to be replaced is an input, under whatever name."""
    inputs = _inputs.get() or Inputs()
    read = set(map(_identity, inputs.paths)) - {None}
    for target in targets:
        if _identity(target) in read:
            raise InputError(f"{target}: is an input, and would be overwritten; {advice}")


def require_replaceable(path: Path, opening: str) -> None:
    """Refuse a report's file if it exists and is of another sort, as after `--sarif *.cir`."""
    with suppress(OSError), path.open("rb") as file:
        if (start := file.read(len(opening))) and start.lower() != opening.lower().encode():
            raise InputError(f"{path}: exists, and is no such report; name another file")
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


class _MadeOfFiles(Protocol):
    @property
    def files(self) -> Iterable[Path]: ...


T = TypeVar("T", bound=_MadeOfFiles)
_Stamps = dict[Path, tuple[int, int]]


class FileCache(Generic[T]):
    """The last few things that were made of files, each for as long as its files stay the same."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._kept: dict[Hashable, tuple[T, _Stamps]] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        known, then = self._kept.get(key, (None, None))
        if known is not None and then == _stamps(known.files):
            for path in known.files:
                count_as_input(path)
            return known
        made = make()
        self._kept[key] = made, _stamps(made.files)
        if len(self._kept) > self._most:
            del self._kept[next(iter(self._kept))]
        return made


def _stamps(paths: Iterable[Path]) -> _Stamps:
    """What changes when one of these files is edited."""
    states = {path: path.stat() for path in paths if path.is_file()}
    return {path: (state.st_mtime_ns, state.st_size) for path, state in states.items()}


def cache_folder() -> Path:
    """Where pyrf keeps what it can do without. It need not exist."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "pyrf")


def read_bytes(path: Path) -> bytes:
    """A user's file, up to the limit on its size."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r}: is not the name of a file") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
    count_as_input(path)
    return content


def read_text(path: Path) -> str:
    """A user's file, in UTF-8, UTF-16 or Windows-1252, with every line ending as `\\n`."""
    return as_text(read_bytes(path), path)


def as_text(content: bytes, path: Path) -> str:
    """What `read_text` makes of the content of the file at `path`."""
    try:
        text = _decode(content)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: is not text in UTF-8, UTF-16 or Windows-1252")
    # Files that were joined, or saved twice over, carry a mark within them.
    return (
        text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )


def _decode(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return content.decode(encoding)
    if 0 in content[:2]:  # UTF-16 without a mark, as LTspice writes it
        return content.decode("utf-16-le" if content[0] else "utf-16-be")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return b"".join(map(_as_utf8, content.splitlines(keepends=True))).decode("utf-8")


def _as_utf8(line: bytes) -> bytes:
    """Line by line, since a library that many have edited mixes UTF-8 and Windows-1252."""
    try:
        line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace").encode()
    return line


def write_whole(path: Path, content: Content) -> None:
    """Write a file so that a reader, a crash or a full disk never leaves a part of it."""
    partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial")
    try:
        with partial.open("wb") as file:
            for piece in [content] if isinstance(content, str | bytes) else content:
                file.write(piece.encode() if isinstance(piece, str) else piece)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if partial.exists():
            partial.unlink()
