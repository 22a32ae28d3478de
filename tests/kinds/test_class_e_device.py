"""Class E round one fixed part, and its filter. The model cards are made up."""

import csv

import numpy as np
import pytest

import pyrf
from pyrf.circuits.bypass import bypass_for
from pyrf.designs.class_e import ClassE
from pyrf.designs.standard_values import in_parallel, nearest_value
from pyrf.kinds.class_e import STUDY
from pyrf.kinds.class_e.discrete import PartBench
from pyrf.kinds.class_e.estimate import trim
from pyrf.lab.study import Lab
from tests.support import failed, judged

CARDS = """\
.model FET VDMOS(Vto=3.5 Kp=1.5 Rd=0.25 Rs=0.05 Rg=2 Cgs=150p Cgdmax=100p Cgdmin=15p
+ Cjo=150p Vds=100)
.model HIGH_SIDE VDMOS(pchan Vto=-3 Kp=1 Cjo=100p)
.model BIPOLAR NPN(IS=1e-14 BF=150 RB=5 RC=0.5 CJC=8p CJE=20p TF=0.4n TR=30n Vceo=40 Icrating=1)
.model DEPLETION NJF(Vto=-3 Beta=0.1 Cgs=10p Cgd=3p)
"""


@pytest.fixture
def request_for(tmp_path):
    (tmp_path / "parts.lib").write_text(CARDS)

    def keys(name="FET", **device):
        part = {"file": tmp_path / "parts.lib", "name": name, **device}
        return {"device": part, "frequency": 2e6, "power": 5, "supply": 12}

    return keys


def test_a_part_needs_no_further_key_and_its_ratings_are_checks(request_for):
    result = judged("class-e", request_for(max_dissipation=0.05))
    assert failed(result) == ["device_dissipation"]
    assert {check.name: check.limit for check in result.checks}["peak_drain_voltage"] == 100
    assert 50 * np.mean(result.data["load_current"] ** 2) == pytest.approx(5, rel=0.02)
    # Conduction alone: 0.4 Ω, and an RMS current of 1.54 times the supply's.
    conduction = 0.4 * (1.54 * result.measurements["dc_power"] / 12) ** 2
    assert result.measurements["device_dissipation"] == pytest.approx(conduction, rel=0.3)
    # Raab's switch carries 2.86 times the supply's current at its crest.
    crest = result.measurements["peak_drain_current"] / (result.measurements["dc_power"] / 12)
    assert 2.3 < crest < 3.5
    assert any("no rating for its current" in note for note in result.notes)


def test_a_spec_on_harmonics_adds_a_filter():
    specs = {"specs": {"harmonic_2_db": {"max": -43}, "harmonic_3_db": {"max": -60}}}
    result = judged("class-e", {"switch": "ideal"} | specs)
    assert result.status == "pass"
    spectrum = np.abs(np.fft.rfft(result.data["load_current"]))
    assert spectrum[2] / spectrum[1] < 10 ** (-43 / 20)


def test_a_spec_may_name_a_high_harmonic():
    result = judged("class-e", {"switch": "ideal", "specs.harmonic_7_db.max": -80})
    assert result.status == "pass"
    spectrum = np.abs(np.fft.rfft(result.data["load_current"]))
    level = 20 * np.log10(spectrum[7] / spectrum[1])
    assert result.measurements["harmonic_7_db"] == pytest.approx(level)
    assert result.measurements["output_power_dbm"] == pytest.approx(17, abs=0.05)


@pytest.mark.slow
def test_the_gate_heats_the_part_too(request_for):
    """At 0.2 W the channel loses little. Rg is half of the 4 Ω that charges the gate."""
    keys = {"power": 0.2, "supply": 4, "drive": 10, "drive_resistance": 2, "frequency": 4e6}
    measured = judged("class-e", request_for() | keys).measurements
    assert measured["drive_power"] > 150e-12 * 10**2 * 4e6
    # Each of two ramps of 5 ns spends C·V²·x(1 − x) in the 4 Ω, where x is RC over its length.
    x = 4 * measured["drive_power"] / (10**2 * 4e6) / 5e-9
    in_the_gate = measured["drive_power"] * x * (1 - x)
    lost = measured["dc_power"] - measured["output_power"]
    assert lost < 0.9 * in_the_gate < measured["device_dissipation"] < 1.1 * in_the_gate + lost


def test_corners_may_have_any_supply_that_the_stage_may(request_for):
    keys = request_for() | {"supply": 120, "corners.supply": [110, 130]}
    assert pyrf.load_design("class-e", keys).corners.supply == (110, 130)


@pytest.mark.slow
def test_corners_take_the_sections_of_the_parts_library(request_for, tmp_path):
    fet = CARDS.partition(".model HIGH_SIDE")[0]
    worn = fet.replace("Rd=0.25", "Rd=1.25")
    keys = request_for() | {"corners": ["worn"], "specs.harmonic_2_db.max": -10}
    (tmp_path / "parts.lib").write_text(f".lib tt\n{fet}.endl\n.lib worn\n{worn}.endl\n")
    measured = pyrf.run("class-e", keys, output=tmp_path / "out").measurements
    # A further ohm, with an RMS current of 1.54 times the supply's.
    lost = 1.54**2 * measured["dc_power"] / 12**2
    assert measured["efficiency"] - measured["worst_efficiency"] == pytest.approx(lost, rel=0.3)
    with (tmp_path / "out" / "corners.csv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table))
    assert float(rows[0]["harmonic_2_db"]) == measured["harmonic_2_db"]
    assert float(rows[1]["output_power_dbm"]) < float(rows[0]["output_power_dbm"])


@pytest.mark.slow
def test_a_series_capacitor_that_misses_the_power_is_chosen_anew(request_for):
    design = ClassE.model_validate(request_for() | {"part_series": "E12"})
    sized = STUDY.size(design, Lab())
    detuned = nearest_value("E12", 1.2 * sized.parts.series_capacitance)
    parts = sized.parts.model_copy(update={"series_capacitance": detuned})
    trimmed = trim(sized.model_copy(update={"parts": parts}), Lab())
    capacitance = trimmed.parts.series_capacitance
    assert sum(in_parallel("E12", capacitance)) == pytest.approx(capacitance, rel=1e-6, abs=0)
    assert judged(trimmed).measurements["output_power"] == pytest.approx(5, rel=0.025)


@pytest.mark.slow
def test_a_wrong_part_fails_against_the_network(request_for, rewrite):
    rewrite("C1", 1.2)
    assert "model_network_error" in failed(judged("class-e", request_for()))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["BIPOLAR", "DEPLETION"])
def test_other_transistors_get_a_drive_that_suits_them(request_for, name):
    result = judged("class-e", request_for(name) | {"power": 0.2, "supply": 6, "frequency": 1e6})
    assert result.status == "pass"
    assert result.measurements["efficiency"] > 0.8
    low = result.provenance["design"]["parts"]["drive_offset"]
    assert (low < -3) == (name == "DEPLETION")
    assert result.measurements["peak_gate_voltage"] > -0.95 * low
    # A stage that its drive switches peaks near 3.6 supplies, and into a mismatch higher still.
    assert result.measurements["mismatch_drain_voltage"] > result.measurements["peak_drain_voltage"]


@pytest.mark.slow
def test_a_base_is_driven_below_ground_where_its_charge_would_linger(request_for):
    def drive(frequency, **device):
        keys = request_for("BIPOLAR", **device) | {"power": 0.5, "frequency": frequency}
        return PartBench(ClassE.model_validate(keys), Lab()).chosen_drive()

    assert drive(1e5)["drive_offset"] == 0
    assert drive(2e7)["drive_offset"] == -1.5
    assert -1 <= drive(2e7, max_gate_voltage=1.5)["drive_offset"] < 0


@pytest.mark.slow
def test_a_subharmonic_over_a_narrow_range_of_phase_is_found(shared):
    """In plain ngspice these parts halve the frequency from 135° to 165° of a VSWR of 5."""
    parts = {"duty": 0.321, "drive": 3, "drive_offset": 0, "drive_resistance": 88, "clamp": True}
    parts |= {"choke": 974e-9, "choke_damping": 1500, "shunt_capacitance": 0}
    parts |= {"series_capacitance": 19.524e-12, "series_inductance": 1.4671e-6}
    parts["bypass"] = bypass_for(27.12e6, 0.864)
    device = {"file": shared / "corpus/ltspice_standard.bjt", "name": "2N2369"}
    keys = {"device": device, "frequency": 27.12e6, "power": 0.15, "supply": 3.6, "parts": parts}
    result = judged("class-e", keys | {"periods": 40})
    assert failed(result) == ["oscillations"]
    assert result.measurements["oscillation_frequency"] == pytest.approx(13.56e6, rel=0.01)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("HIGH_SIDE", {}, "take its n-type complement"),
        ("FET", {"supply": 120}, "supply: 120 V is above the model's vds"),
        ("FET", {"drive": 3.3}, "drive: at 3.3 V behind 5 Ω, FET passes"),
        ("FET", {"drive_offset": 5}, "never opens"),
        ("FET", {"drive": 10, "drive_resistance": 1e5}, "does not close and open"),
        ("FET", {"process.length": 1e-6}, "process.length: has no effect"),
        ("FET", {"corners": ["ss", "ff"]}, "process.corner: parts.lib has no .lib sections"),
        ("FET", {"switch": "ideal"}, "device has no effect"),
    ],
)
def test_what_cannot_work_is_refused(request_for, name, keys, message):
    with pytest.raises(pyrf.InputError, match=message):
        judged("class-e", request_for(name) | keys)
