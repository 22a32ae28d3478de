"""What changed between two runs."""

import json

import pytest

import pyrf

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
    assert changes == {("part", ".dc"): (None, "v1 0 1 1")}


def test_a_folder_that_is_no_run(tmp_path):
    with pytest.raises(pyrf.InputError, match=tmp_path.name):
        pyrf.diff(tmp_path, tmp_path)
