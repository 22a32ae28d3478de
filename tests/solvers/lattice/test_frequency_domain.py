import math

import numpy as np
import pytest

import pyrf
from pyrf.solvers.lattice import (
    band_edges,
    linear_response,
    mode_plot,
    perturbation_series,
    steady_state,
    transient,
)
from pyrf.solvers.waveforms import harmonics, relative_rms


def lattice(**keys):
    return pyrf.load_design({"kind": "lattice", "size": [4, 5]} | keys)


def test_one_cell_is_a_voltage_divider():
    omega = math.tau * 20e6
    shunt = 1 / (1 / 57 + 1j * omega * 144e-12)
    expected = 0.5j * shunt / (shunt + 0.461 + 1j * omega * 380e-9)
    design = lattice(size=[1, 2], varactor={"law": "constant"}, drive={"phases_deg": [90]})
    assert linear_response(design, [20e6])[0, 1, 0] == pytest.approx(expected)


def test_a_line_has_one_band_edge():
    (edge,) = band_edges(lattice(size=[1, 9], varactor={"law": "constant"}))
    assert edge == pytest.approx(1 / (math.pi * math.sqrt(380e-9 * 144e-12)))


def test_the_mode_plot_dips_at_the_published_frequencies():
    frequencies = np.arange(30e6, 70e6, 1e6)
    least = mode_plot(pyrf.load_design("lattice"), frequencies)
    assert frequencies[least[:20].argmin()] == 43e6
    assert frequencies[20 + least[20:].argmin()] == 60e6


@pytest.mark.parametrize("cells", [6, 60])
def test_the_mode_plot_of_an_open_line_is_its_known_spectrum(cells):
    design = lattice(size=[1, cells + 1], termination={"nodes": []}, varactor={"law": "constant"})
    omega = math.tau * 17e6
    stiffness = 4 * np.sin((2 * np.arange(cells) + 1) * math.pi / (4 * cells + 2)) ** 2
    eigenvalues = stiffness / (0.461 + 1j * omega * 380e-9) + 1j * omega * 144e-12
    expected = np.abs(eigenvalues).min() * math.sqrt(380e-9 / 144e-12)
    assert mode_plot(design, 17e6) == pytest.approx([expected], rel=1e-4)


@pytest.mark.parametrize(
    "varactor",
    [{}, {"law": "linear"}, {"grading": 2, "series_resistance": 3, "series_inductance": 2e-9}],
)
def test_the_series_is_the_time_domain_at_small_drive(varactor):
    drive = {"phases_deg": [0, 10, 20, 30, 0, -40, 170]}
    keys = {"drive_vpp": 0.08, "resistance": 3, "periods": 70, "accuracy": 1e-6, "seed": 2}
    design = lattice(**keys, varactor=varactor, drive=drive)
    series = perturbation_series(design, order=12)
    stepped = harmonics(transient(design).voltage[:, :, -1])
    for harmonic, limit in [(1, 1e-5), (2, 1e-4), (3, 1e-3)]:
        assert relative_rms(series.phasors[..., harmonic], stepped[..., harmonic]) < limit


def test_a_series_that_diverges_gives_no_number():
    series = perturbation_series(pyrf.load_design("lattice"))
    with pytest.raises(pyrf.InputError, match="diverges"):
        _ = series.phasors


def test_a_series_that_converges_to_the_wrong_answer_gives_no_number():
    series = perturbation_series(lattice(drive_vpp=2, varactor={"grading": 0}))
    assert "conduct" in series.fault


def test_shooting_is_where_a_long_run_ends():
    state = steady_state(lattice(seed=3, drive={"phases_deg": [0, 0, 0, 0, 90, 90, 90]}))
    long = lattice(
        seed=3, drive={"phases_deg": [0, 0, 0, 0, 90, 90, 90]}, periods=300, accuracy=1e-5
    )
    run = transient(long)
    assert relative_rms(state.voltage, run.voltage[:, :, -1]) < 1e-3
    assert relative_rms(state.peak_to_peak, run.peak_to_peak) < 1e-3


def test_the_multiplier_of_one_resonator():
    design = lattice(size=[1, 2], termination={"nodes": []}, varactor={"law": "constant"})
    expected = math.exp(-0.461 / (2 * 380e-9) / 13.5e6)
    assert steady_state(design).multiplier == pytest.approx(expected, abs=3e-3)


def test_a_period_doubling_has_no_steady_state():
    pump = 2 / (math.tau * math.sqrt(380e-9 * 144e-12))
    design = lattice(size=[1, 2], termination={"nodes": []}, frequency=pump, drive_vpp=1.5)
    with pytest.raises(pyrf.InputError, match=r"unstable|no state"):
        steady_state(design)
