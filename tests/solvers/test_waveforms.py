import numpy as np
import pytest

from pyrf.solvers import waveforms


def test_resampling_is_exact_for_cubics_on_uneven_steps():
    time = np.sort(np.random.default_rng(0).uniform(0, 1, 30))
    instants = np.linspace(time[0], time[-1], 50)
    cubic = np.polynomial.Polynomial([1, -2, 3, 5])
    np.testing.assert_allclose(waveforms.resample(time, cubic(time), instants), cubic(instants))


def test_phasors_are_peak_values_with_the_positive_time_convention():
    time = np.linspace(0, 2.5, 4001)
    wave = 0.25 + 3 * np.cos(2 * np.pi * 4 * time + 0.5)
    period = waveforms.last_periods(time, wave, 2.0, 2, 16)[-1]
    phasors = waveforms.harmonics(period)
    np.testing.assert_allclose(phasors[:3], [0.25, 0, 3 * np.exp(0.5j)], atol=1e-6)
    np.testing.assert_allclose(waveforms.synthesise(phasors, 16), period, atol=1e-6)


def test_settling_error_of_a_decay():
    time = np.linspace(0, 5, 5001)
    periods = waveforms.last_periods(time, 0.9**time * np.sin(2 * np.pi * time), 1.0, 3, 32)
    assert waveforms.settling_error(periods) == pytest.approx(1 / 0.9 - 1)


def test_a_short_run_is_refused():
    with pytest.raises(ValueError, match="shorter"):
        waveforms.last_periods(np.linspace(0, 1, 9), np.zeros(9), 1.0, 2, 8)
