import math

import pytest

import pyrf
from pyrf.designs.adder import MOST_INPUTS, MOST_STAGE_INPUTS, Adder
from pyrf.kinds.adder import STUDY
from pyrf.kinds.adder.model import estimator
from pyrf.lab.study import Lab
from tests.kinds.supply_lead import ringing
from tests.support import failed, judged


@pytest.fixture(scope="module")
def sized():
    return {"parts": judged("adder").provenance["design"]["parts"]}


def test_five_signals_of_1_to_5_mv_give_15_mv(card):
    result = judged("adder", card | {"amplitudes": ["1mV", "2mV", "3mV", "4mV", "5mV"]})
    assert result.status == "pass"
    assert result.measurements["output_amplitude"] == pytest.approx(15e-3, rel=0.002)
    assert result.measurements["distortion"] < 0.01


def test_the_noise_figure_says_what_it_leaves_out():
    result = judged("adder", {"inputs": 2, "specs.noise_figure_db.max": 40})
    assert any("other ports makes no noise" in note for note in result.notes)


@pytest.mark.slow
def test_42_inputs_are_within_one_per_cent(card):
    result = judged("adder", card | {"inputs": 42})
    assert result.status == "pass"
    assert result.measurements["gain_error"] <= 0.01
    assert result.measurements["phase_spread_deg"] < 0.1
    assert result.measurements["output_amplitude"] == pytest.approx(0.05, rel=0.01)


@pytest.mark.slow
def test_42_inputs_sized_once_are_within_five_per_cent_at_every_corner(card):
    keys = card | {"inputs": 42}
    keys["parts"] = judged("adder", keys).provenance["design"]["parts"]
    errors = [
        judged("adder", keys | {"process.corner": corner}).measurements["gain_error"]
        for corner in ("ss", "ff", "sf", "fs")
    ]
    assert len(set(errors)) == 4
    assert max(errors) <= 0.05


def test_signals_add_as_phasors(sized):
    keys = {"amplitudes": [3e-3, 4e-3, 2e-3, 2e-3, 0], "phases_deg": [0, 90, 30, 210, 0]}
    result = judged("adder", sized | keys)
    assert result.status == "pass"
    assert result.measurements["output_amplitude"] == pytest.approx(5e-3, rel=5e-4)


@pytest.mark.parametrize(
    "keys",
    [
        {"inputs": 1},
        {"inputs": 8, "frequency": 1.8e9},
        pytest.param({"inputs": 7, "load": 50, "seed": 2}, marks=pytest.mark.slow),
        pytest.param({"inputs": 100}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_other_designs_hold(keys):
    assert judged("adder", keys).status == "pass"


def test_every_tree_is_as_shallow_as_can_be_and_has_room_for_all_inputs():
    for inputs in range(1, MOST_INPUTS + 1):
        fan_ins = Adder(inputs=inputs).fan_ins
        assert math.prod(fan_ins) >= inputs
        assert max(fan_ins) <= MOST_STAGE_INPUTS
        assert inputs == 1 or MOST_STAGE_INPUTS ** (len(fan_ins) - 1) < inputs


def test_a_lost_input_fails_the_sum(rewrite, sized):
    rewrite("C5", 1e-4)
    assert "sum_error" in failed(judged("adder", sized))


def test_a_wrong_load_fails_the_gain(sized):
    narrow = [0.8 * width for width in sized["parts"]["load_widths"]]
    assert "gain_error" in failed(judged("adder", sized | {"parts.load_widths": narrow}))


def test_inputs_that_are_coupled_unalike_spread_in_phase(sized):
    keys = {"seed": 1, "tolerance.capacitor": 0.5, "parts.input_capacitance": 2e-12}
    assert "phase_spread_deg" in failed(judged("adder", sized | keys))


def test_a_starved_stage_leaves_saturation(sized):
    assert "unsaturated_transistors" in failed(judged("adder", sized | {"parts.pmos_width": 1e-6}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"load": 5}, "load: an adder drives no less than"), ({"amplitudes": [0]}, "amplitudes: ")],
)
def test_what_cannot_be_built_is_refused(keys, message):
    with pytest.raises(pyrf.InputError, match=message):
        judged("adder", keys)


@pytest.mark.slow
@pytest.mark.parametrize(("keys", "farads"), [({}, 100e-15), ({"load.capacitance": 5e-13}, 5e-13)])
def test_at_2_4_ghz_it_has_a_gain_of_1_into_a_real_load_on_a_plain_bench(keys, farads):
    block = pyrf.subcircuit("adder", {"frequency": 2.4e9, "inputs": 4} | keys)
    cards = [f"R{place} {'s' if place == 3 else 0} i{place} 50" for place in range(1, 5)]
    cards += [f"X1 i1 i2 i3 i4 out vdd {block.name}", "Rl out 0 100k", f"Cl out 0 {farads}"]
    cards += ["Vs s 0 dc 0 ac 1", "Vdd rail 0 3", "Ll rail vdd 2n", ".ac lin 1 2.4e9 2.4e9"]
    ac = pyrf.simulate("\n".join(["an adder", str(block), *cards, ".end"]))["ac"]
    assert abs(ac["out"][0]) == pytest.approx(1, abs=0.03)
    assert ringing(block, 2.4e9) < 0.01


@pytest.mark.slow
def test_undamped_gates_fail_the_check_of_stability():
    stored = judged("adder", {"frequency": 2.4e9, "inputs": 4}).provenance["design"]
    bare = {"parts.stopper_resistance": None, "parts.gate_resistance": 1e6}
    assert "stability_mu" in failed(judged(stored, bare | {"parts.fingers": None}))


@pytest.mark.parametrize("frequency", [5e7, pytest.param(1.8e9, marks=pytest.mark.slow)])
def test_our_model_of_a_tree_has_the_gain_that_ngspice_trimmed(frequency):
    design = STUDY.size(pyrf.load_design("adder", {"inputs": 9, "frequency": frequency}), Lab())
    assert estimator(design, Lab())(design).measurements["gain_error"] < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("frequency", [1e6, 2.4e9])
def test_standard_parts_keep_the_gain(frequency):
    keys = {"frequency": frequency, "inputs": 3, "part_series": "E24", "max_gain_error": 0.01}
    assert judged("adder", keys).status == "pass"
