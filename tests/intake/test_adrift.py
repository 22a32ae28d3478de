"""A node without a DC path spoils the bias of no other."""

import pytest

import pyrf

STAGE = """Divider
.param c=10u
V1 vcc 0 {supply}
R1 vcc g 100k
R2 g 0 100k
C1 g 0 {{c}}
C2 vcc open 10u
C3 vcc load {{c}}
R3 load 0 1k
.tran 1m 10m
.meas tran bias avg v(g)
.meas tran level avg v(load)
"""


@pytest.mark.parametrize("supply", ["5", "dc 0 sin(5 0 1k)"])
def test_a_slow_bias_is_found_and_a_note_says_how(supply):
    run = pyrf.simulate(STAGE.format(supply=supply))
    assert run.measurements == pytest.approx({"bias": 2.5, "level": 0}, abs=1e-5)
    assert any("has not settled" in note for note in run.notes)


def test_each_point_of_a_sweep_has_its_bias(tmp_path):
    (deck := tmp_path / "a.cir").write_text(STAGE.format(supply=5))
    swept = pyrf.sweep(deck, vary={"c": ["1p", "10u"]}, jobs=1)
    assert swept["bias"] == pytest.approx([2.5, 2.5], rel=1e-4)
    assert pyrf.run(deck, {"specs.bias.max": 1}).status == "fail"
