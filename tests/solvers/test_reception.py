"""Coupled antennas into equal loads."""

import numpy as np
import pytest

from pyrf.solvers import reception

PAIR = np.array([[73 + 42j, -12 - 30j], [-12 - 30j, 73 + 42j]])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pair_has_its_even_and_odd_impedances(sign):
    currents = reception.load_currents(PAIR, 50, np.array([1, sign]))
    assert currents == pytest.approx(np.array([1, sign]) / (123 + 42j + sign * (-12 - 30j)))


def test_transimpedances_undo_the_coupling():
    weights, voltages = np.array([1, 2j]), np.array([3, 1 - 1j])
    channels = reception.transimpedances(PAIR, 50, weights)
    assert channels @ reception.load_currents(PAIR, 50, voltages) == pytest.approx(5 + 2j)
    assert reception.effective_weights(PAIR, 50, channels) == pytest.approx(weights)


@pytest.mark.parametrize(("weights", "ohms"), [([1, 0], 30), ([1, -1], 20), ([1, 1], 100)])
def test_a_tee_of_resistors_has_johnsons_noise(weights, ohms):
    """Arms of 10 Ω on a stem of 20 Ω, whose noise the difference cancels and the sum doubles."""
    tee = np.array([[30, 20], [20, 30]])
    noise = reception.thermal_noise(tee, np.array(weights), 290)
    assert noise / (4 * 1.380649e-23 * 290) == pytest.approx(ohms)
