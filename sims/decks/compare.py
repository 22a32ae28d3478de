"""Every vector of a deck's plain run, held against pyrf's."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

import pyrf
from sims.decks.plain import PlainRun

TOLERANCE = 1e-6
"""Of a vector's greatest magnitude."""
_FLOOR = 1e-12
# A plot's only vector is written twice, and older versions' Y and Z of .sp are wrong.
_NO_SIGNAL = re.compile(r"(?:[vi]\()?(?:all\)?$|[yz]_\d+_\d+)")

Verdict = Literal["same", "differs", "runs", "slow", "lacks files", "refused", "fails"]


class Comparison(NamedTuple):
    """What pyrf made of a deck. It only `runs` one that plain ngspice does not."""

    verdict: Verdict
    detail: str = ""


def compare(
    deck: Path, plain: PlainRun, search_path: Sequence[Path] = (), timeout: float = 60
) -> Comparison:
    """Run a deck through pyrf, with no flag but a search path."""
    try:
        design = pyrf.load_design(deck, {"search_path": search_path})
        findings: Sequence[pyrf.Finding] = design.deck.findings  # type: ignore[attr-defined]
        errors = [each for each in findings if each.severity == "error"]
        if lacking := [each for each in errors if each.rule in ("missing-file", "compiled-model")]:
            return Comparison("lacks files", lacking[0].message)
        if errors:
            return Comparison("refused", f"line {errors[0].line}: {errors[0].message}")
        result = pyrf.run(design, opinion=False, timeout=timeout)
    except pyrf.PyrfError as error:
        return Comparison("slow" if "time limit" in str(error) else "fails", str(error))
    remark = "; ".join(each.description for each in result.checks if not each.passed)
    if not (result.data or result.measurements):
        return Comparison("fails", remark or "no results")
    if plain.outcome != "ran":
        return Comparison("runs", remark)
    return differences(plain, result.data) or Comparison("same", remark)


def differences(plain: PlainRun, data: Mapping[str, NDArray[Any]]) -> Comparison | None:
    """The vector that is furthest from each of pyrf's of its name, if any is too far.

    A device's own values in `.ac` are its bias or garbage, and pyrf leaves them out.
    """
    ours: dict[tuple[str, str], list[NDArray[Any]]] = {}
    for key, values in data.items():
        analysis, _, name = key.partition(".")
        ours.setdefault((_kind(analysis), name), []).append(values)
    distances = [
        (min((_distance(values, each) for each in candidates), default=np.inf), analysis, name)
        for analysis, vectors in plain.plots
        for name, values in vectors.items()
        if not _NO_SIGNAL.match(name) and not (_kind(analysis) == "ac" and "@" in name)
        for candidates in [ours.get((_kind(analysis), name), [])]
    ]
    distance, analysis, name = max(distances, default=(0.0, "", ""))
    if distance <= TOLERANCE:
        return None
    count = sum(each[0] > TOLERANCE for each in distances)
    how = "is missing, or has other points" if distance == np.inf else f"is {distance:.2g} off"
    return Comparison("differs", f"{count} of {len(distances)} vectors; {analysis}.{name} {how}")


def _kind(analysis: str) -> str:
    return re.sub(r"\W+", "_", analysis).rstrip("0123456789")


def _distance(theirs: NDArray[Any], ours: NDArray[Any]) -> float:
    if theirs.shape != ours.shape:
        return np.inf
    excess = np.nan_to_num(np.abs(theirs - ours)).max(initial=0) - _FLOOR
    return float(max(excess, 0) / max(np.nan_to_num(np.abs(theirs)).max(initial=0), _FLOOR))
