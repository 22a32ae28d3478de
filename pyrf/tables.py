"""CSV tables: reading those that users bring, and writing ours."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pyrf.errors import InputError
from pyrf.files import read_text
from pyrf.units import parse_quantity

_HEADING = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?", re.S)


@dataclass(frozen=True)
class Sheet:
    """The cells of a user's table, under its header."""

    path: Path
    header: tuple[str, ...]
    rows: Mapping[int, tuple[str, ...]]
    """The cells of each row, by its line in the file."""

    def column(self, *names: str, unit: str = "") -> list[float]:
        """In SI, the column headed by one of `names`. A heading may carry a unit: `C (pF)`."""
        for index, heading in enumerate(self.header):
            match = _HEADING.fullmatch(heading)
            if match and match[1].lower() in names:
                return [self._number(line, index, match[2] or "", unit) for line in self.rows]
        raise InputError(f"{self.path}: has no column {names[0]!r}; its header is {self.header}")

    def _number(self, line: int, index: int, heading_unit: str, unit: str) -> float:
        cell = self.rows[line][index]
        try:
            bare = cell[-1:].isdigit() and heading_unit != unit
            return parse_quantity(cell + heading_unit if bare else cell, unit)
        except InputError as error:
            raise InputError(f"{self.path}, line {line}: {error}") from None


def read_table(path: Path) -> Sheet:
    """A comma-separated file with one header row. Empty rows are passed over."""
    reader = csv.reader(io.StringIO(read_text(path)))
    numbered = ((reader.line_num, tuple(map(str.strip, row))) for row in reader)
    rows = {line: row for line, row in numbered if any(row)}
    if not rows:
        raise InputError(f"{path}: is empty")
    header = rows.pop(min(rows))
    for line, row in rows.items():
        if len(row) != len(header):
            raise InputError(f"{path}, line {line}: has {len(row)} cells for {len(header)} columns")
    return Sheet(path, header, rows)


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """CSV that is safe to open in a spreadsheet: text is never taken for a formula.

    >>> print(csv_text(["x", "note"], [[-1.5, "=A1"]]), end="")
    x,note
    -1.5,'=A1
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell
