import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyrf
from pyrf.circuits.block import Bench
from pyrf.designs.lna import Lna
from pyrf.designs.process import Tolerance, Variation


@given(st.floats(1e-6, 1e-2))
def test_fingers_make_up_the_width_and_carry_their_junctions(width):
    bench = Bench("one transistor", Lna())
    bench.nmos("M1", "d", "g", "0", width)
    keys = {key: float(value) for key, value in re.findall(r"(\w+)=(\S+)", str(bench.circuit))}
    assert keys["w"] * keys.get("m", 1) == pytest.approx(width, rel=1e-6)
    assert min(keys[key] for key in ("ad", "as", "pd", "ps", "nrd", "nrs")) > 0


@pytest.mark.parametrize(("fingers", "strips"), [(1, 2), (3, 4)])
def test_the_junctions_are_those_of_the_strips_between_the_fingers(fingers, strips):
    """Each strip is 20 by 1.8 µm: 36 µm², and 43.6 µm round."""
    bench = Bench("one transistor", Lna())
    bench.nmos("M1", "d", "g", "0", fingers * 20e-6)
    keys = {key: float(value) for key, value in re.findall(r"(\w+)=(\S+)", str(bench.circuit))}
    assert fingers * (keys["ad"] + keys["as"]) / 36e-12 == pytest.approx(strips, rel=1e-6)
    assert fingers * (keys["pd"] + keys["ps"]) / 43.6e-6 == pytest.approx(strips, rel=1e-6)


def test_a_subcircuit_that_ignores_its_multiplier_still_has_its_whole_width(tmp_path):
    card = tmp_path / "pdk.lib"
    card.write_text(
        ".subckt fet d g s b w=1u l=1u m=1\nM1 d g s b core w={w} l={l}\n.ends\n"
        ".model core nmos vto=1 kp=100u\n"
    )
    keys = {"process.file": card, "process.nmos": "fet"}
    bench = Bench("one transistor", pyrf.load_design("lna", keys))
    bench.nmos("M1", "d", "d", "0", 100e-6, 1e-6)
    bench.source("V1", "d", 2)
    assert -pyrf.simulate(bench.deck(".op"))["op"]["i(v1)"][0] == pytest.approx(5e-3, rel=1e-4)


def test_an_inductor_has_its_q():
    bench = Bench("one inductor", Lna())
    bench.inductor("L1", "a", "0", 1e-8, 40, 1e9)
    bench.source("V1", "a", "dc 0 ac 1")
    impedance = -1 / pyrf.simulate(bench.deck(".ac lin 1 1e9 1e9"))["ac"]["i(v1)"][0]
    assert impedance == pytest.approx(2 * np.pi * 10 * (1j + 1 / 40), rel=1e-5)


def test_draws_fill_their_tolerance_and_follow_pelgroms_law():
    draw = Variation(Tolerance(resistor=0.05), seed=1)
    resistors = [draw.resistor(f"R{n}", 100) for n in range(1000)]
    assert (min(resistors), max(resistors)) == pytest.approx((95, 105), abs=0.1)
    shifts, factors = np.transpose([draw.mismatch(f"M{n}", 4e-12) for n in range(1000)])
    assert (shifts.std(), factors.std()) == pytest.approx((0.01 / 2, 0.015 / 2), rel=0.08)


def test_a_draw_depends_on_seed_and_place_alone():
    draw = Variation(seed=1)
    value = draw.within("X1").capacitor("C1", 1)
    assert value == Variation(seed=1).capacitor("x1.c1", 1)
    assert value != draw.within("X2").capacitor("C1", 1)
    assert value != Variation(seed=2).within("X1").capacitor("C1", 1)
    assert Variation().capacitor("C1", 1) == 1
