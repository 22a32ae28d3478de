import json
import math
from pathlib import Path

import numpy as np
import pytest

import pyrf
from pyrf.kinds.tuned_amp.settings import least_mu
from pyrf.lab.study import Lab
from pyrf.runs.running import examine
from tests.kinds.supply_lead import ringing
from tests.support import failed, judged

STORED = Path(__file__).parents[1] / "fixtures/release-0.1.0/designs/tuned-amp.json"


@pytest.fixture(scope="module")
def sized():
    return {"parts": judged("tuned-amp").provenance["design"]["parts"]}


def test_the_template_is_on_tune_with_30_db_and_20_db_of_control(card):
    result = judged("tuned-amp", card)
    measured, parts = result.measurements, result.provenance["design"]["parts"]
    assert result.status == "pass"
    assert measured["peak_frequency"] == pytest.approx(1.8e9, rel=0.01)
    assert measured["gain_db"] >= 30
    assert measured["gain_range_db"] >= 20
    assert measured["bandwidth"] == pytest.approx(1.8e9 / 18, rel=0.05)
    alone = 1 / (math.tau * math.sqrt(parts["tank_inductance"] * parts["tank_capacitance"]))
    assert alone > 1.1 * 1.8e9, "the transistors' capacitance is part of the tank"


@pytest.mark.parametrize(
    "keys",
    [
        {"frequency": 13.56e6},
        {"source": "10-j300"},
        pytest.param({"source": "118+j484", "min_gain_db": 26}, marks=pytest.mark.slow),
        pytest.param({"load": "20-j100", "supply": 1.8, "min_gain_db": 20}, marks=pytest.mark.slow),
        pytest.param({"inductor_q": 1000, "loaded_q": 300}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_other_designs_hold(keys):
    assert judged("tuned-amp", keys).status == "pass"


@pytest.mark.slow
def test_a_setting_gives_the_gain_of_the_table(sized):
    table = judged("tuned-amp", sized).data
    result = judged("tuned-amp", sized | {"control": table["control"][6]})
    assert result.status == "pass"
    assert 10 ** (result.measurements["gain_db"] / 20) == pytest.approx(
        abs(table["control_gain"][6]), rel=1e-3
    )
    assert abs(table["control_gain"][6]) < abs(table["control_gain"][-1]) / 2


def test_a_wrong_tank_fails_the_tuning_and_the_model(rewrite, sized):
    rewrite("Lt", 1.05)
    faults = set(failed(judged("tuned-amp", sized)))
    assert {"peak_frequency_error", "model_gain_error_db", "model_phase_error_deg"} <= faults


def test_a_tank_that_oscillates_fails_in_the_transient(rewrite, sized):
    rewrite("Rt", -0.05)
    assert {"settled", "transient_gain_error_db"} <= set(failed(judged("tuned-amp", sized)))


def test_gain_beyond_the_process_names_its_limit():
    (check,) = (c for c in judged("tuned-amp", {"min_gain_db": 60}).checks if not c.passed)
    assert check.name == "full_gain_db"
    assert "fT" in check.description
    assert "gives up gain before stability" in check.description


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"control": 1}, "control: the amplifier is off below 2.00 V"),
        ({"trim": True}, "trim: these parts have no bank"),
        ({"loaded_q": 39}, "loaded_q: an inductor of Q 40 allows at most 32"),
    ],
)
def test_what_cannot_be_built_is_refused(sized, keys, message):
    with pytest.raises(pyrf.InputError, match=message):
        judged("tuned-amp", sized | keys)


@pytest.mark.parametrize(
    ("keys", "capacitance"),
    [
        ({}, 100e-15),
        ({"load.resistance": 300}, 100e-15),
        ({"load.capacitance": 0}, 0),
        ({"load.reactance": -200}, 0),
        ({"load": 50}, 0),
    ],
    ids=str,
)
def test_the_load_has_capacitance_unless_it_says_what_it_has(keys, capacitance):
    assert pyrf.load_design("tuned-amp", keys).load.capacitance == capacitance


def test_old_parts_keep_their_bare_load_and_new_ones_their_real_one(sized):
    old = {"kind": "tuned-amp", "parts": json.loads(STORED.read_text())["parts"]}
    assert pyrf.load_design(old).load.capacitance == 0
    assert pyrf.load_design({"kind": "tuned-amp"} | sized).load.capacitance == 100e-15


@pytest.mark.slow
def test_the_released_amplifier_fails_on_stability_alone():
    stored = json.loads(STORED.read_text())
    result = judged(stored)
    assert failed(result) == ["oscillations", "stability_mu", "mu_at_any_setting"]
    report, _, setting = result.notes[0].partition(" That is with ")
    assert "it oscillates at" in report
    assert setting.startswith("control at")
    assert next(x for x in result.checks if x.name == "oscillations").description.endswith(report)
    assert ringing(pyrf.subcircuit(stored), 1.8e9, periods=60, control=3) > 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "held"),
    [
        ({}, {"control": 2.3}),
        ({"frequency": 915e6, "min_gain_db": 15, "load": 50}, {}),
        ({"frequency": 2.4e9, "min_gain_db": 60}, {"control": 3}),
    ],
    ids=str,
)
def test_it_is_quiet_on_a_plain_bench_behind_a_lead_and_into_mismatches(keys, held):
    block = pyrf.subcircuit("tuned-amp", keys)
    assert ringing(block, keys.get("frequency", 1.8e9), **held) < 0.01


@pytest.mark.slow
def test_an_undamped_gate_is_unstable_at_full_gain_though_the_control_is_low(sized):
    keys = {"parts.stopper_resistance": None, "parts.fingers": None, "control": 2.1}
    least = least_mu(pyrf.load_design("tuned-amp", sized | keys), Lab())
    assert least.value < 0.99
    assert least.control > 2.3
    assert least.frequency == pytest.approx(1.8e9, rel=0.1)


@pytest.mark.slow
def test_a_corner_holds_the_table_and_reports_the_drift(sized):
    made = sized["parts"]["calibration"]
    control, level = made["controls"][8], made["gains_db"][8]
    corner = {"supply": 3.15, "temperature": 85, "control": control}
    _, findings, result = examine(pyrf.load_design("tuned-amp", sized | corner), Lab(brief=True))
    table, drift = (
        np.loadtxt(findings.files[name].splitlines(), delimiter=",", skiprows=1)
        for name in ("gain_control.csv", "gain_drift.csv")
    )
    assert table[:, :2].T.tolist() == [made["controls"], made["gains_db"]]
    assert drift[8, 1] == pytest.approx(result.measurements["gain_db"] - level, abs=0.01)
    assert result.measurements["gain_drift_db"] >= abs(drift[8, 1]) > 1


@pytest.mark.slow
def test_the_bank_brings_a_corner_and_a_draw_back_on_tune():
    nominal = judged("tuned-amp", {"trim": True})
    assert nominal.status == "pass"
    assert nominal.measurements["trim_lowest_frequency"] < 0.95 * 1.8e9
    assert nominal.measurements["trim_highest_frequency"] > 1.05 * 1.8e9
    stored = nominal.provenance["design"]
    pins = pyrf.subcircuit(stored).external_nodes
    assert pins == ("input", "output", "control", "vdd", *(f"trim{bit}" for bit in range(1, 6)))

    longer = 1.07 * stored["parts"]["tank_inductance"]
    off = {"process.corner": "ss", "seed": 3, "parts.tank_inductance": longer}
    off |= {"min_gain_db": 28}
    held, trimmed = judged(stored, off), judged(stored, off | {"trim_code": "best"})
    assert "peak_frequency_error" in failed(held)
    assert held.measurements["trim_code"] == nominal.measurements["trim_code"]
    assert trimmed.status == "pass"
    assert trimmed.measurements["trim_code"] == held.measurements["best_trim_code"]
    assert trimmed.measurements["peak_frequency"] == pytest.approx(1.8e9, rel=0.005)
    with pytest.raises(pyrf.InputError, match=r"trim_code: .* codes 0 to 31"):
        judged(stored, {"trim_code": 32})


def test_a_range_that_the_switches_cannot_give_is_refused():
    with pytest.raises(pyrf.InputError, match=r"trim_range: .* switches have a Q of"):
        judged("tuned-amp", {"trim_range": 0.2})


@pytest.mark.slow
def test_a_reference_pin_keeps_the_supply_from_steering_the_gain():
    stored = judged("tuned-amp", {"reference_pin": True}).provenance["design"]
    assert pyrf.subcircuit(stored).external_nodes == ("input", "output", "control", "vdd", "vref")
    assert judged(stored, {"supply": 3.15}).measurements["gain_drift_db"] < 1


@pytest.mark.slow
def test_standard_parts_hold_over_a_wide_band():
    keys = {"frequency": 10.7e6, "band": [9.7e6, 11.7e6], "part_series": "E24", "min_gain_db": 20}
    result = judged("tuned-amp", keys)
    assert result.status == "pass"
    assert 20 <= result.measurements["worst_gain_db"] < result.measurements["gain_db"] < 25
