import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson

from pyrf.solvers.switched import Arm, SwitchedStage, steady_state

OMEGA = math.tau


def test_raabs_ideal_stage():
    """Raab 1977: the drain peaks at 3.562 supplies, and the load has 1.074 of them."""
    tank = Arm(1.0, (1e4 + 1.1525) / OMEGA, 1 / (1e4 * OMEGA))
    state = steady_state(SwitchedStage(1.0, 1.0, Arm(0, 1e4), (0.1836 / OMEGA,), (tank,), 1e-6))
    assert state.drain_voltage.max() == pytest.approx(3.562, rel=1e-3)
    assert 2 * state.mean(state.load_current**2) == pytest.approx(1.074**2, rel=1e-3)
    assert state.drain_voltage[-1] == pytest.approx(0, abs=5e-3)
    assert state.turn_on_slope == pytest.approx(0, abs=5e-3)


@given(st.floats(0.2, 0.7), st.floats(0.1, 1), st.floats(2, 20), st.floats(0.5, 2))
def test_the_supply_pays_for_every_loss(duty, shunt, q, tuning):
    arms = Arm(0, q / OMEGA, tuning / (q * OMEGA)), Arm(1.0, 0.1)
    stage = SwitchedStage(1.0, 2.0, Arm(0.1, 5), (shunt / OMEGA, 0.05), arms, 0.5, duty=duty)
    state = steady_state(stage)
    closed = slice(len(state.time) // 2)
    losses = simpson(state.drain_voltage[closed] ** 2 / 0.5, x=state.time[closed])
    losses += state.mean(0.1 * state.supply_current**2 + state.load_current**2)
    assert losses == pytest.approx(2 * state.mean(state.supply_current), rel=5e-4)
    assert state.drain_voltage[0] == pytest.approx(state.drain_voltage[-1], abs=1e-8)
    assert state.decay < 1


def test_a_chopped_rc_decays_by_its_two_time_constants():
    stage = SwitchedStage(1.0, 1.0, Arm(2.0), (1.0,), (Arm(2.0),), on_resistance=0.5, duty=0.25)
    assert steady_state(stage).decay == pytest.approx(math.exp(-0.25 * 3 - 0.75 * 1))
