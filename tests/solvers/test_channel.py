"""The model of a switching stage on one antenna of a coupled array."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyrf.solvers.channel import ChannelModel, load_pull

SUPPLIES = np.linspace(0, 3, 7)
# Feedthrough at zero supply, and a phase that moves with the supply.
MODEL = ChannelModel(SUPPLIES, 2e-4j + 0.01 * SUPPLIES * np.exp(0.1j * SUPPLIES), -0.004, 0.001j)


@settings(max_examples=20)
@given(st.floats(0.1, 2.9), st.floats(-3, 3), st.complex_numbers(max_magnitude=1))
def test_the_settings_give_the_wanted_current(supply, phase, induced):
    wanted = complex(MODEL.current(supply, phase, induced))
    assert MODEL.current(*MODEL.settings(wanted, induced), induced) == pytest.approx(
        wanted, abs=1e-7
    )


def test_a_current_out_of_reach_gets_the_highest_supply():
    assert MODEL.settings(1.0, 0j)[0] == pytest.approx(3)


@pytest.mark.parametrize("phase", [0.0, 0.7, -2.0])
def test_a_switched_conductance_has_the_admittance_and_the_image(phase):
    angles = np.linspace(0, 2 * np.pi, 64, endpoint=False)

    def current(induced, phase):
        conductance = np.exp(np.cos(angles + phase))
        flowing = conductance * (induced * np.exp(1j * angles)).real
        return 2 * np.mean(flowing * np.exp(-1j * angles))

    pulls = np.array([1, 1j, -1 - 1j])
    pulled = load_pull(pulls, np.array([current(pull, 0.0) for pull in pulls]))
    model = ChannelModel(np.array([0.0, 1.0]), np.zeros(2, complex), *pulled)
    assert model.current(0.5, phase, 2 - 1j) == pytest.approx(current(2 - 1j, phase))
