import subprocess

import pytest

import pyrf
from pyrf.spice.log import fault_in
from tests.generated import KINDS_PAGE, ROOT, circuit_kinds, deck_path
from tests.kinds_page import kinds_page


@pytest.mark.parametrize("kind", circuit_kinds())
def test_the_committed_deck_is_fresh(kind):
    committed = deck_path(kind).read_text(encoding="utf-8")
    assert committed.splitlines() == pyrf.netlist(kind).splitlines(), "run `make generated`"
    assert committed.startswith("*")
    assert ".control" not in committed
    assert ".include" not in committed


def test_the_page_of_kinds_is_fresh():
    assert KINDS_PAGE.read_text(encoding="utf-8") == kinds_page(), "run `make generated`"


def test_no_deck_outlives_its_template():
    assert {path.stem for path in (ROOT / "netlists").iterdir()} == set(circuit_kinds())


@pytest.mark.slow
@pytest.mark.parametrize("kind", circuit_kinds())
def test_the_committed_deck_runs_in_plain_ngspice(kind, tmp_path):
    done = subprocess.run(
        ["ngspice", "-b", deck_path(kind)],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=True,
    )
    assert fault_in(done.stdout + done.stderr) is None
    assert "No. of Data Rows" in done.stdout
