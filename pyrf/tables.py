"""CSV tables: reading those that users bring, and writing ours."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from pyrf.errors import InputError
from pyrf.files import read_text
from pyrf.units import parse_quantity

MAX_ROWS = 1_000_000

_HEADING = re.compile(r"([^(\[]*?)\s*(?:[(\[](.*)[)\]])?", re.S)
_UNIT = r"[fpnuµμmckKMG]?(?:F|H|Hz|V|A|W|S|s|m|Ω|[Oo]hms?)|dB[a-zA-Z]?|deg|°C?|%"
_STARTS_AS_NUMBER = re.compile(r"[+\-−]?[.,]?\d")
# A spreadsheet's errors, such as #DIV/0! and #N/A, are cells that must be refused.
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/?[AV]$|###+$)")
_WITH_COMMA = re.compile(r"([+\-−]?(?:\d{1,3}(?:\.\d{3})+|\d*)),(\d+)([^,.]*)")
_WITH_POINT = re.compile(r"[+\-−]?\d*\.\d[^,]*")

Rows = dict[int, tuple[str, ...]]


@dataclass(frozen=True)
class Sheet:
    """The cells of a user's table, under its header. Decimal commas have become points."""

    path: Path
    header: tuple[str, ...]
    rows: Mapping[int, tuple[str, ...]]
    """The cells of each row, by its line in the file."""

    def column(self, *names: str, unit: str = "") -> list[float]:
        """In SI, the column headed by one of `names`. A heading may carry a unit: `C (pF)`."""
        headings = enumerate(map(_HEADING.fullmatch, self.header))
        found = [(index, match) for index, match in headings if match and match[1].lower() in names]
        if len(found) != 1:
            count = "more than one" if found else "no"
            header = ", ".join(self.header)
            raise InputError(
                f"{self.path}: has {count} column {names[0]!r}; its header is {header}"
            )
        index, heading = found[0]
        return [self._number(line, index, (heading[2] or "").strip(), unit) for line in self.rows]

    def _number(self, line: int, index: int, heading_unit: str, unit: str) -> float:
        cell, place = self.rows[line][index], f"{self.path}, line {line}, {self.header[index]}"
        if not _STARTS_AS_NUMBER.match(cell):
            raise InputError(f"{place}: {cell!r} is not a number")
        if unit == "m":  # MM, from a header in capitals, is hardly megametres.
            heading_unit = heading_unit.lower()
        is_bare = cell[-1] in "0123456789."
        if heading_unit not in ("", unit):
            if not unit and heading_unit != "%":
                raise InputError(f"{place}: this column takes plain numbers, with no unit")
            if not is_bare and not cell.lower().endswith((unit or "%").lower()):
                raise InputError(f"{place}: {cell!r} must be a plain number, or have its own unit")
            cell += heading_unit if is_bare else ""
        try:
            return parse_quantity(cell, unit)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None


def read_table(path: Path) -> Sheet:
    """A table as a spreadsheet or an instrument saves it.

    Cells may be parted by commas, semicolons, tabs, bars or spaces, and numbers may have decimal
    commas. Empty rows and columns, `#` comments and a title above the header are passed over.
    """
    text = read_text(path).rstrip("\x1a")
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: has more rows than the limit of {MAX_ROWS:,}")
    separator = _separator(text)
    rows = _without_empty_columns(_split(path, text, separator))
    if not rows:
        raise InputError(f"{path}: is empty")
    header_line, header = _find_header(path, rows)
    body: Rows = {}
    for line, row in rows.items():
        if line <= header_line or _COMMENT.match(row[0]) or row == rows[header_line]:
            continue
        if len(row) > len(header):
            hint = "; with decimal commas, part the cells by semicolons" * (separator == ",")
            raise InputError(
                f"{path}, line {line}: has {len(row)} cells for {len(header)} columns{hint}"
            )
        body[line] = row + ("",) * (len(header) - len(row))
    return Sheet(path, header, _with_decimal_points(path, body, separator))


def _separator(text: str) -> str:
    """What parts the cells of most of the last rows. A comma may be decimal, so it comes last."""
    if declared := re.match(r'"?sep=(.)', text):
        return declared[1]
    lines = [line for line in text[-20_000:].split("\n") if line.strip() and line[0] != "#"][-20:]
    unquoted = [re.sub(r'"[^"]*"', "x", line).strip(" ") for line in lines]
    for separator in ";\t|":
        if 2 * sum(separator in line for line in unquoted) > len(lines):
            return separator
    spaced = sum(bool(re.search(r"\d +[+-]?\.?\d", line)) for line in unquoted)
    return " " if 2 * spaced >= len(lines) > 0 else ","


def _split(path: Path, text: str, separator: str) -> Rows:
    if separator == " ":  # A unit in brackets belongs to the heading before it.
        text = re.sub(r"(?m)^ +|(?<! ) ++(?=[(\[])|(?<=^#) +", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        numbered = [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: is not a table: {error}") from None
    cells = {line: [cell.strip().strip("\u200b") for cell in row] for line, row in numbered}
    for row in cells.values():
        while row and not row[-1]:
            row.pop()
    return {
        line: tuple(row) for line, row in cells.items() if row and not row[0].startswith("sep=")
    }


def _without_empty_columns(rows: Rows) -> Rows:
    used = sorted({index for row in rows.values() for index, cell in enumerate(row) if cell})
    if len(used) == max(used, default=-1) + 1:
        return rows
    return {line: tuple(row[at] for at in used if at < len(row)) for line, row in rows.items()}


def _find_header(path: Path, rows: Rows) -> tuple[int, tuple[str, ...]]:
    """The widest row of words that stands just above the numbers, and the line where it ends."""
    candidates: list[int] = []
    width = Counter(map(len, rows.values())).most_common(1)[0][0]
    for line, row in rows.items():
        if not any(map(_STARTS_AS_NUMBER.match, row)):
            candidates.append(line)
        elif candidates and len(row) >= width and len(rows[candidates[-1]]) >= min(width, 2):
            break
    else:
        # A table of words, such as corners, has no numbers to mark where it starts.
        candidates = [line for line in candidates if len(rows[line]) >= width][:1] or candidates[:1]
    if not candidates:
        raise InputError(f"{path}: has no header; put the names of its columns in the first row")
    line, units = candidates[-1], [cell.strip("()[]") for cell in rows[candidates[-1]]]
    is_covered = len(candidates) > 1 and len(rows[candidates[-2]]) >= max(len(units), 2)
    if is_covered and all(re.fullmatch(f"{_UNIT}|-?", unit) for unit in units):
        pairs = zip_longest(rows[candidates[-2]], units, fillvalue="")
        names = tuple(
            f"{name} ({unit})" if unit.strip("-") and "(" not in name else name
            for name, unit in pairs
        )
    else:
        line = max(reversed(candidates), key=lambda line: min(len(rows[line]), width))
        names = rows[line]
    return line, tuple(
        re.sub(rf"\s*/\s*({_UNIT})$", r" (\1)", unicodedata.normalize("NFKC", name).lstrip("# "))
        for name in names
    )


def _with_decimal_points(path: Path, rows: Rows, separator: str) -> Rows:
    """Turn decimal commas into points, unless they could all be commas that group thousands."""
    cells = [(line, cell) for line, row in rows.items() for cell in row if "," in cell]
    numbers = [(line, match) for line, cell in cells if (match := _WITH_COMMA.fullmatch(cell))]
    thousands = (re.match(r"\D?[1-9]\d{0,2},\d{3}(?!\d)", match[0]) for _, match in numbers)
    if not numbers or (separator != ";" and all(thousands)):
        return rows
    for line, row in rows.items():
        if pointed := next(filter(_WITH_POINT.fullmatch, row), None):
            raise InputError(
                f"{path}, line {line}: {pointed!r} has a point, but {numbers[0][1][0]!r} on line "
                f"{numbers[0][0]} has a comma; use one decimal mark, and do not group thousands"
            )
    plain = {match[0]: f"{match[1].replace('.', '')}.{match[2]}{match[3]}" for _, match in numbers}
    return {line: tuple(plain.get(cell, cell) for cell in row) for line, row in rows.items()}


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
