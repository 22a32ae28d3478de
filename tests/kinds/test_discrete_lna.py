"""The LNA round a `device`, against benches that are written here for ngspice and scikit-rf."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import pyrf
from pyrf.lab.catalog import load_design, study_for
from pyrf.lab.study import Lab
from pyrf.netlist.behaviour import behaviour
from pyrf.ngspice.runner import run_deck
from tests.kinds.discrete_parts import LIBRARY, measured_file
from tests.support import judged

THERMAL = 4 * 1.380649e-23 * 290
slow = pytest.mark.slow
PARTS = {
    "input_capacitance": 1.321e-10,
    "gate_feed_inductance": 1.694e-08,
    "source_inductance": 1.033e-09,
    "drain_inductance": 1.043e-08,
    "snubber_resistance": 43.51,
    "snubber_capacitance": 2.093e-13,
    "output_resistance": 13.01,
    "output_capacitance": 1.541e-12,
    "upper_bias_resistance": 2192.0,
    "lower_bias_resistance": 3986.0,
    "bias_capacitance": 1.326e-10,
    "source_resistance": 213.8,
    "source_capacitance": 1.326e-10,
    "decoupling_resistance": 52.03,
    "decoupling_capacitance": 1.326e-10,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    (folder / "parts.lib").write_text(LIBRARY)
    measured_file(folder / "part.s2p")
    measured_file(folder / "quiet.s2p", noise=False)
    return folder


@pytest.fixture(scope="module")
def stored(folder):
    """Parts that sizing chose for 1.2 GHz, so that quick tests need no search."""
    device = {"file": folder / "parts.lib", "name": "rfnpn"}
    return {"kind": "lna", "frequency": 1.2e9, "device": device, "parts": PARTS}


def sized(**keys):
    design = load_design({"kind": "lna", **keys})
    return study_for(design).size(design, Lab())


def failed(result):
    return {check.name for check in result.checks if not check.passed}


def on_a_bench(design, *cards, lead=1e-15, load="Rload out 0 50 noisy=0"):
    block = pyrf.subcircuit(design)
    wiring = [f"X1 in out vdd {block.name}", f"Vdd rail 0 {design.supply}", f"Lw rail vdd {lead}"]
    wiring += ["Vs emf 0 dc 0 ac 1", "Rs emf in 50 noisy=0", load]
    return run_deck("\n".join(["bench", str(block), *wiring, *cards, ".end\n"]))


def assert_meets(design, gain_db, noise_db, s11_db):
    spot = f"lin 1 {design.frequency} {design.frequency}"
    run = on_a_bench(design, f".ac {spot}", f".noise v(out) Vs {spot}")
    assert 20 * np.log10(2 * abs(run["ac"]["out"][0])) > gain_db
    assert 20 * np.log10(abs(2 * run["ac"]["in"][0] - 1)) < s11_db
    assert 10 * np.log10(1 + run["noise"]["inoise_spectrum"][0] ** 2 / THERMAL / 50) < noise_db


def assert_quiet(design):
    """Behind 2 nH, and into four loads at a VSWR of 5."""
    period, omega = 1 / design.frequency, 2 * np.pi * design.frequency
    loads = ["Rload out 0 10", "Rload out 0 250"]
    loads += [
        f"Rload out x 19.2\n{x}" for x in (f"Lx x 0 {46 / omega}", f"Cx x 0 {1 / 46 / omega}")
    ]
    kick = f"Ik 0 in pwl(0 0 {period / 20} 1e-5 {period / 10} 0)"
    for load in loads:
        card = f".tran {period / 60} {80 * period} 0 {period / 60}"
        out = on_a_bench(design, kick, card, lead=2e-9, load=load)["tran"]["out"]
        assert np.ptp(out[-len(out) // 10 :]) < 0.02 * np.ptp(out)


def by_scikit_rf(design):
    """The block between 50 Ω, from the file and the sized values: nodal, with skrf's reading."""
    import skrf

    network = skrf.Network()
    network.read_touchstone(str(design.device.file))
    s, y = 2j * np.pi * network.f, network.y
    cards = [line.split() for line in str(pyrf.subcircuit(design)).splitlines()]
    *_, call = (words for words in cards if words[:1] == ["X1"])
    cards = [x for x in cards[cards.index(call) + 1 :] if x and x[0][0] in "RLC"]
    nets = [*{"input": 0, "output": 0, **{net: 0 for x in cards for net in x[1:3]}}]
    nets = [net for net in nets if net not in ("0", "vdd")]

    def ends(a, b):
        return np.array([(net == a) - (net == b) for net in nets])

    whole = np.zeros((len(s), len(nets), len(nets)), complex)
    for name, a, b, value in cards:
        own = {"R": 1 / float(value) + 0 * s, "L": 1 / (s * float(value)), "C": s * float(value)}
        whole += own[name[0]][:, None, None] * np.outer(ends(a, b), ends(a, b))
    noise = THERMAL * 300.15 / 290 * whole.real.astype(complex)
    pins = np.array([ends(call[2], call[3]), ends(call[1], call[3])])
    to_currents = np.array([[-y[:, 0, 0], 1 + 0 * s], [-y[:, 1, 0], 0 * s]]).transpose(2, 0, 1)
    noise += pins.T @ to_currents @ network.n @ to_currents.conj().mT @ pins
    z = np.linalg.inv(whole + pins.T @ y @ pins + np.diag([0.02, 0.02] + [0] * (len(nets) - 2)))
    heard = (z @ noise @ z.conj().mT)[:, 1, 1].real
    factor = 1 + heard / (abs(z[:, 1, 0]) ** 2 * THERMAL / 50)
    block = skrf.Network(frequency=network.frequency, s=z[:, :2, :2] / 25 - np.eye(2))
    return block, 10 * np.log10(factor), network.nfmin_db


def assert_true_to_its_file(design, scatter_db):
    block, noise_db, least_db = by_scikit_rf(design)
    here = np.abs(block.f - design.frequency).argmin()
    assert block.s_db[here, 1, 0] > 15
    assert block.s_db[here, 0, 0] < -10
    assert noise_db[here] < least_db[here] + 0.5
    assert block.stability.min() > 1
    sweep = f"lin 400 {block.f[0]} {block.f[-1]}"
    run = on_a_bench(design, f".ac {sweep}", f".noise v(out) Vs {sweep}")
    heard = 10 * np.log10(1 + run["noise"]["inoise_spectrum"] ** 2 / THERMAL / 50)
    gain = np.interp(block.f, run["ac"].scale, 20 * np.log10(2 * abs(run["ac"]["out"])))
    assert np.interp(block.f, run["ac"].scale, heard) == pytest.approx(noise_db, abs=scatter_db)
    assert gain == pytest.approx(block.s_db[:, 1, 0], abs=0.1)


def test_a_file_gives_an_amplifier_whose_deck_is_true_to_it(folder):
    design = sized(device={"file": folder / "part.s2p"}, frequency=1e9)
    assert_true_to_its_file(design, 0.03)
    result = judged(design, {"specs.iip3_dbm.min": -50})
    assert failed(result) == {"iip3_dbm"}
    assert not {"dc_power", "iip3_dbm", "device_current"} & result.measurements.keys()
    assert result.networks["lna"].f[[0, -1]] == pytest.approx([0.3e9, 3e9], rel=0.03)


def test_stored_parts_pass_and_the_model_catches_a_wrong_deck(stored, rewrite):
    result = judged(stored)
    assert result.status == "pass"
    assert result.measurements["device_current"] == pytest.approx(5e-3, rel=0.01)
    rewrite("Ld", 1.3)
    assert "model_phase_error_deg" in failed(judged(stored))


def test_drifts_are_those_of_another_beta_and_temperature(stored, tmp_path):
    (tmp_path / "half.lib").write_text(LIBRARY.replace("bf=110", "bf=55"))

    def current(overrides):
        op = pyrf.simulate(pyrf.netlist(stored, overrides))["op"]
        return (3 - op["x1.feed"][0]) / PARTS["decoupling_resistance"]

    result = judged(stored, {"max_bias_drift": 0.02, "device.breakdown": 1.5})
    halved = current({"device.file": tmp_path / "half.lib"}) / current({})
    cold = current({"temperature": -40}) / current({"temperature": 22.5})
    assert result.measurements["beta_drift"] == pytest.approx(1 - halved, rel=0.05)
    assert result.measurements["bias_drift"] == pytest.approx(1 - cold, rel=0.05)
    assert failed(result) == {"bias_drift", "beta_drift", "peak_drain_voltage"}


def test_the_dissipation_is_the_most_at_any_temperature(stored):
    def watts(celsius):
        op = pyrf.simulate(pyrf.netlist(stored, {"temperature": celsius}))["op"]
        current = (3 - op["x1.feed"][0]) / PARTS["decoupling_resistance"]
        return current * (op["x1.drain"][0] - op["x1.source"][0])

    checks = {x.name: x for x in judged(stored, {"device.max_dissipation": 0.1}).checks}
    most = max(map(watts, (-40, 85)))
    assert checks["device_dissipation"].value == pytest.approx(most, rel=0.005)


@slow
def test_a_files_own_rows_fail_a_stage_that_is_unstable_at_some(folder):
    bare = {key: x for key, x in PARTS.items() if not key.startswith(("snubber", "output_res"))}
    keys = {"device": {"file": folder / "part.s2p"}, "frequency": 1e9}
    design = sized(parts=bare | {"source_inductance": 1e-10}, **keys)
    factor = by_scikit_rf(design)[0].stability
    assert factor.min() < 1 < factor.max()
    assert "file_stability_mu" in failed(judged(design))


@pytest.mark.parametrize(
    ("device", "keys", "message"),
    [
        ("quiet.s2p", {}, "no two-port with noise data"),
        ("part.s2p", {"frequency": 5e9}, "covers 300 MHz to 3 GHz"),
        ("part.s2p", {"device.breakdown": 3}, "device.breakdown: has no effect"),
        ("part.s2p", {"topology": "cascode"}, "needs a SPICE model"),
        ("rfnpn", {"topology": "shunt-feedback"}, "a device takes single or cascode"),
        ("rfnpn", {"process.length": 1e-6}, "process.length: has no effect"),
        ("rfnpn", {"process.corner": "ss"}, "process.corner: parts.lib has no"),
        ("rfnpn", {"supply": 0.8}, r"supply: 800 mV leaves rfnpn no room .* V would do"),
        ("vhfjfet", {"current": 0.03}, r"current: vhfjfet carries at most its Idss of 11"),
    ],
)
def test_a_request_that_cannot_be_met_names_its_key(folder, device, keys, message):
    is_file = device.endswith("s2p")
    table = {"file": folder / device} if is_file else {"file": folder / "parts.lib", "name": device}
    with pytest.raises(pyrf.InputError, match=message):
        pyrf.netlist({"kind": "lna", "device": table}, keys)


def test_parts_and_transistors_must_be_of_one_sort(stored):
    with pytest.raises(pyrf.InputError, match="device: is missing"):
        load_design({"kind": "lna", "parts": PARTS})
    with pytest.raises(pyrf.InputError, match="feedback_resistance needs feedback_capacitance"):
        load_design(stored, {"parts.feedback_resistance": 1e3, "parts.feedback_capacitance": None})
    with pytest.raises(pyrf.InputError, match="device_voltage: has no effect without"):
        load_design("lna", {"device_voltage": 2})


@slow
@pytest.mark.parametrize(
    ("name", "keys", "topology"),
    [
        ("rfnpn", {"frequency": 1.2e9}, "single"),
        ("vhfpnp", {"frequency": 50e6, "supply": 9}, "single"),
        ("smallfet", {"frequency": 14e6, "supply": 5, "current": 0.015}, "single"),
        ("weakjfet", {"frequency": 3.5e6, "supply": 9}, "single"),
        ("vhfjfet", {"frequency": 100e6, "supply": 12, "inductor_q": 100}, "cascode"),
    ],
)
def test_each_sort_of_transistor_meets_the_templates_aims(folder, name, keys, topology):
    design = sized(device={"file": folder / "parts.lib", "name": name}, **keys)
    assert (judged(design).status, design.stage.topology) == ("pass", topology)
    assert_meets(design, 15, 2, -12)
    assert_quiet(design)


@slow
def test_stability_wins_over_gain_and_the_run_names_the_limit(folder):
    keys = {"frequency": 2.5e9, "min_gain_db": 25, "max_noise_figure_db": 3}
    result = judged(sized(device={"file": folder / "part.s2p"}, **keys))
    assert failed(result) == {"gain_db"}
    most = float(re.search(r"at most ([\d.]+) dB", result.notes[0])[1])
    bare = pyrf.read_network(folder / "part.s2p")["2.5ghz"].s_db[0, 1, 0]
    assert bare < result.measurements["gain_db"] < most


@slow
def test_a_whole_run_is_stored_drawn_and_swept(stored, tmp_path):
    result = pyrf.run(stored, output=tmp_path / "run")
    assert result.status == "pass"
    assert 8 < result.measurements["iip3_dbm"] - result.measurements["compression_dbm"] < 16
    again = load_design(result.provenance["design"])
    assert pyrf.netlist(again) == pyrf.netlist(stored)
    drawn = [pyrf.netlist(stored, {"seed": seed}) for seed in (1, 1, 2)]
    assert drawn[0] == drawn[1] != drawn[2]
    for keys in ({"seed": 3}, {"temperature": -40}, {"temperature": 85, "supply": 3.3}):
        assert failed(judged(stored, keys)) <= {"gain_db", "s11_db", "noise_figure_db"}
    assert 'data-part="X1"' in pyrf.draw(stored).sheets[1].svg


@slow
def test_standard_values_keep_the_aims(folder):
    design = sized(device={"file": folder / "part.s2p"}, frequency=1e9, part_series="E12")
    assert judged(design).status == "pass"
    digits = {f"{x:.1e}"[:3] for name, x in design.stage.values.items() if name[0] in "RL"}
    assert digits <= set("1.0 1.2 1.5 1.8 2.2 2.7 3.3 3.9 4.7 5.6 6.8 8.2".split())  # noqa: SIM905


@slow
def test_sizing_allows_for_self_resonance_and_a_band(shared):
    """Sized without them, Ls turns into a capacitor at 6 GHz, and the stage oscillates at 7."""
    keys = {"frequency": 1296e6, "band": [1240e6, 1300e6], "min_gain_db": 12, "max_s11_db": -10}
    device = {"file": shared / "corpus/BFU520_noise.s2p"}
    design = sized(device=device, inductor_srf=6e9, part_series="E12", **keys)
    assert_meets(design, 12, 2, -10)
    assert_quiet(design)


@slow
def test_sizing_allows_for_a_cold_corner(shared):
    """Sized at 27 °C alone, it has a K of −0.5 at 11.6 GHz and −40 °C."""
    device = {"file": shared / "corpus/infineon.lib", "name": "BFP405_IN"}
    keys = {"frequency": 2.44e9, "supply": 3.3, "min_gain_db": 13}
    result = judged(sized(device=device, corners={"temperature": [-40]}, **keys))
    assert result.status == "pass"


@slow
@pytest.mark.parametrize("frequency", [433e6, 900e6])
def test_a_makers_file(shared, frequency):
    file = shared / "corpus/BFU520_noise.s2p"
    design = sized(device={"file": file}, frequency=frequency, max_s11_db=-10)
    assert judged(design).status == "pass"
    assert_true_to_its_file(design, 0.2)
    assert_quiet(design)


@slow
def test_a_makers_subcircuit(shared):
    device = {"file": shared / "corpus/infineon.lib", "name": "BFP420_IN"}
    design = sized(device=device, frequency=1575e6, min_gain_db=14, max_noise_figure_db=1.8)
    assert judged(design).status == "pass"
    assert_meets(design, 14, 1.8, -12)
    assert_quiet(design)


@slow
def test_a_kits_bipolar_transistor_under_process():
    file = Path(os.environ.get("PYRF_KITS", "")) / "ihp/models/ngspice/models/cornerHBT.lib"
    if not file.is_file():
        pytest.skip("PYRF_KITS does not name the open kits")
    with pytest.raises(pyrf.InputError, match=r"write \[device\].*npn13G2"):
        sized(process={"file": file})
    design = sized(process={"file": file, "nmos": "npn13G2"}, frequency=2.4e9)
    assert (design.stage.emitters, judged(design).status) == (10, "pass")
    assert ("bias_drift" in judged(design).measurements) == behaviour().vbic_temperatures
    assert_meets(design, 15, 2, -12)
    assert_quiet(design)
    worst = judged(design, {"process.corner": "wcs"}).measurements
    assert worst["noise_figure_db"] > judged(design).measurements["noise_figure_db"] + 0.005
