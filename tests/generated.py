"""The committed files that come from the code. `make generated` rewrites them."""

import sys
from pathlib import Path

import pyrf
from pyrf.studies.catalog import study_of

ROOT = Path(__file__).parents[1]


def circuit_kinds():
    return [kind for kind in pyrf.kinds() if study_of(kind).deck is not None]


def deck_path(kind):
    return ROOT / "netlists" / f"{kind}.cir"


if __name__ == "__main__":
    for kind in sys.argv[1:] or circuit_kinds():
        deck_path(kind).write_text(pyrf.netlist(kind), encoding="utf-8")
