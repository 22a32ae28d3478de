"""Reading text as people save it, and writing files that appear whole or not at all."""

import codecs
import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from pyrf.errors import InputError

Content = str | bytes | Iterable[str]
"""Of a file: whole, or in pieces."""

MAX_FILE_BYTES = 64 * 2**20

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """A user's file, in UTF-8, UTF-16 or Windows-1252, with every line ending as `\\n`."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{str(path)!r}: is not the name of a file") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")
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
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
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
