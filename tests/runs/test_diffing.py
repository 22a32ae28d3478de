"""What changed between two runs."""

import json

import pytest

import pyrf
from pyrf.runs.changes import Change, cells_of

DIVIDER = """Divider
.param top=1k
V1 in 0 3
R1 in out {top}
R2 out 0 2k
X1 out clamp
.subckt clamp p
D1 0 p d
.model d d(is=1f n=1.5)
.ends
"""


@pytest.fixture
def runs(tmp_path):
    def run_both(text, keys=None):
        (tmp_path / "specs.toml").write_text('"v(out)" = { min = 1.8 }')
        for name, deck, overrides in [("before", DIVIDER, None), ("after", text, keys)]:
            (tmp_path / "deck.cir").write_text(deck)
            files = {"output": tmp_path / name, "specs": tmp_path / "specs.toml"}
            pyrf.run(tmp_path / "deck.cir", overrides, **files)
        changes = pyrf.diff(tmp_path / "before", tmp_path / "after")
        return {(each.section, each.name): (each.before, each.after) for each in changes}

    return run_both


def test_another_spelling_is_no_change(runs):
    respelled = DIVIDER.replace("out 0 2k", "OUT gnd\n+ 2000 ; load").replace("is=1f", "IS = 1e-15")
    assert runs(respelled) == {}


def test_parts_measurements_and_verdicts(runs, cli):
    changes = runs(DIVIDER.replace("n=1.5", "n=2") + "C1 out 0 1n\n", {"top": "2k"})
    assert changes.pop(("measurement", "v(out)")) == pytest.approx((2, 1.5))
    assert changes.pop(("measurement", "i(v1)")) == pytest.approx((-1e-3, -0.75e-3))
    assert changes == {
        ("verdict", "status"): ("pass", "fail"),
        ("verdict", "v(out) (min)"): ("pass", "fail"),
        ("parameter", "parameters.top"): (1000, 2000),
        ("part", ".param top"): ("1000", "2000"),
        ("part", "r1"): ("in out 1000", "in out 2000"),
        ("part", ".model clamp/d"): ("d n=1.5", "d n=2"),
        ("part", "c1"): (None, "out 0 1e-09"),
    }
    shown = cli("diff", "before", "after")
    assert "v(out) 2 V -> 1.5 V -25 %" in " ".join(shown.stdout.split())
    assert len(json.loads(cli("diff", "before", "after", "--json").stdout)["changes"]) == 9


def test_parts_of_a_deck_with_several_analyses(runs):
    changes = runs(DIVIDER + ".op\n.dc V1 0 1 1\n")
    parts = {name: pair for (section, name), pair in changes.items() if section == "part"}
    assert parts == {".op": (None, ""), ".dc": (None, "v1 0 1 1")}


def test_a_folder_that_is_no_run(tmp_path):
    with pytest.raises(pyrf.InputError, match=tmp_path.name):
        pyrf.diff(tmp_path, tmp_path)


LOW_PASS = """Low-pass
V1 in 0 dc 0 ac 1
R1 in out 1k
C1 out 0 1n
R2 in 0 50
.control
ac dec 100 1k 10Meg
meas ac f3 when vdb(out)=-3.0103
.endc
"""


@pytest.fixture
def decks(tmp_path):
    later = LOW_PASS.replace("out 1k", "out 2k").replace("R2 in 0 50", "R3 in 0 75")
    (tmp_path / "a.cir").write_text(LOW_PASS)
    (tmp_path / "b.cir").write_text(later.replace("10Meg", "20Meg"))
    return tmp_path / "a.cir", tmp_path / "b.cir"


def test_two_decks_are_run_and_reviewed_on_a_page(decks, cli, tmp_path):
    done = cli("diff", "a.cir", "b.cir", "--json")
    changes = {
        (x["section"], x["name"]): (x["before"], x["after"])
        for x in json.loads(done.stdout)["changes"]
    }
    assert changes == {
        ("measurement", "f3"): pytest.approx((159155, 79577), rel=1e-3),
        ("part", "r1"): ("in out 1000", "in out 2000"),
        ("part", "r2"): ("in 0 50", None),
        ("part", "r3"): (None, "in 0 75"),
        ("script", "command 1"): ("ac dec 100 1k 10Meg", "ac dec 100 1k 20Meg"),
    }
    page = (tmp_path / "runs/a-to-b.html").read_text(encoding="utf-8")
    after, before = (each.partition("</svg>")[0] for each in page.split("<svg")[1:])
    assert "in out 1000 → in out 2000" in after
    assert ("(none) → in 0 75" in after, "in 0 50 → (none)" in before) == (True, True)
    assert all(text in page for text in ("+ac dec 100 1k 20Meg", "-50 %", "data-plot"))


def test_a_folder_keeps_the_script_and_a_page_replaces_no_deck(decks, tmp_path):
    pyrf.run(decks[0], output=tmp_path / "run")
    assert pyrf.diff(tmp_path / "run", decks[0]) == []
    unrun = pyrf.diff(*decks, simulate=False)
    assert {each.section for each in unrun} == {"part", "script"}
    with pytest.raises(pyrf.InputError, match="no such report"):
        pyrf.diff(*decks, output=decks[1])


def test_small_values_read_as_on_a_card():
    change = Change("part", "m1", "1000 0 n 4.7e-09 w=2e-05", "1000 0 n 0.00012 w=1e-20")
    assert cells_of(change)[:2] == ("1000 0 n 4.7n w=20u", "1000 0 n 120u w=1e-20")


@pytest.mark.parametrize(("top", "is_listed"), [(1000 + 1e-8, False), (1000.001, True)])
def test_rounding_is_no_change_of_a_measurement(tmp_path, top, is_listed):
    (deck := tmp_path / "a.cir").write_text(DIVIDER)
    for name, value in (("before", 1000), ("after", top)):
        pyrf.run(deck, {"top": value}, output=tmp_path / name, opinion=False)
    names = {change.name for change in pyrf.diff(tmp_path / "before", tmp_path / "after")}
    assert "r1" in names
    assert ("v(out)" in names) == is_listed
