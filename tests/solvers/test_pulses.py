import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from pyrf.errors import InputError
from pyrf.solvers.arrays import Array, Medium, NearField
from pyrf.solvers.pulses import (
    MpsPulse,
    PulseProblem,
    Sampling,
    Signals,
    efficiency,
    hexagonal_disc,
    huygens_drives,
    radiate,
    spreading,
    travelling_impulse,
)

ARRAY, PULSE, SHORT = Array.hexagon(2, 2e-3), MpsPulse(), Sampling(4e6, 32)
DISC = hexagonal_disc(0.4, 2000, 0.3)


def band(frequency, array=ARRAY):
    return NearField(array, frequency, medium=Medium(1500))


@pytest.mark.parametrize(
    ("drives", "published"),
    [
        (huygens_drives(PULSE, ARRAY, Sampling(), 1e-6), (345e3, 2.6e-4, 0.064)),
        (Signals.tone(345e3, np.ones(19)), (345e3, 2.6e-4, 0.119)),
        (Signals.tone(2e6, np.ones(19)), (2e6, 8.9e-3, 0.021)),
    ],
)
def test_table_two(drives, published):
    ours = drives.effective_frequency, efficiency(band, drives, 0.5, 1500)
    assert_allclose([*ours, spreading(band, drives, 0.5)], published, rtol=0.05)


def test_one_element_spreads_to_45_degrees():
    alone = Signals.tone(1e5, [1.0])
    radii = spreading(lambda frequency: band(frequency, Array.line(1, 1)), alone, [0.5, 2])
    assert_allclose(radii, [0.5, 2], rtol=1e-4)


def test_the_mps_pulse_solves_the_wave_equation_and_its_drive_is_its_derivative():
    point, time, step = np.array([2e-3, 1e-3, 0.0101]), 0.01 / 1500, 2e-7
    offsets = step * np.array([-1, 0, 1])
    in_time = PULSE.field(point, time + offsets / 1500)
    in_space = PULSE.field(point + offsets[:, None, None] * np.eye(3), [time])[..., 0]
    curvature = np.diff(in_space, 2, axis=0)[0]
    assert curvature.sum() - np.diff(in_time, 2)[0] == pytest.approx(
        0, abs=1e-3 * abs(curvature[0])
    )
    slope = (in_time[2] - in_time[0] - in_space[2, 2] + in_space[0, 2]) / (2 * step)
    assert PULSE.huygens(point, [time])[0] == pytest.approx(slope, rel=1e-5)


def test_huygens_drives_on_a_wide_array_launch_the_pulse_at_its_true_height():
    # At the paper's pitch of 2 mm, grating lobes add 2 % to the peak.
    sampling, array = Sampling(6.7e6, 128), Array.grid(101, 101, 1e-3)
    point, times = np.array([0, 0, 0.05]), 0.05 / 1500 + sampling.times
    drives = huygens_drives(PULSE, array, sampling, area=1e-6)
    field = radiate(lambda frequency: band(frequency, array), drives, point).at(times)[0]
    wanted = PULSE.field(point, times)
    assert field.argmax() == wanted.argmax()
    assert field.max() == pytest.approx(wanted.max() - wanted.mean(), rel=0.01)


@given(arrays(float, 32, elements=st.floats(-1, 1)), st.floats(0, 1e-3))
def test_signals_pass_through_their_samples_but_for_dc(waveform, delay):
    values = SHORT.signals(waveform, delay).at(delay + SHORT.times)
    assert_allclose(values, waveform - waveform.mean(), atol=1e-9)


def test_known_drives_are_recovered_from_their_retarded_sum():
    drives = SHORT.signals(np.random.default_rng(0).normal(size=(19, 32)))
    drives = drives.filtered(drives.frequencies < 2e6)
    points = hexagonal_disc(0.04, 5e4, 0.01)
    distances = np.linalg.norm(points[:, None] - ARRAY.positions, axis=-1)
    waveforms = [
        sum(drives.at(SHORT.times - r / 1500)[n] / (4 * np.pi * r) for n, r in enumerate(row))
        for row in distances
    ]
    problem = PulseProblem(band, points, SHORT.signals(waveforms))
    assert_allclose(problem.solve().phasors, drives.phasors, atol=1e-8)
    assert problem.error(drives) < 1e-20


def test_the_impulse_arrives_on_the_axis_alone():
    values = travelling_impulse(DISC, SHORT, 1500).at(0.3 / 1500 + SHORT.times)
    axis = np.hypot(DISC[:, 0], DISC[:, 1]).argmin()
    assert_allclose(values[axis], (SHORT.times == 0) - 1 / 32, atol=1e-9)
    assert not np.delete(values, axis, axis=0).any()


def test_each_constraint_trades_error_for_energy():
    problem = PulseProblem(band, DISC, travelling_impulse(DISC, SHORT, 1500))
    free = problem.solve()
    bounded = problem.solve(free.mean_square / 1000)
    assert bounded.mean_square == pytest.approx(free.mean_square / 1000)
    for drives in bounded, problem.descend(2), problem.descend(2, conjugate=False):
        assert drives.mean_square < free.mean_square
        assert problem.error(free) < problem.error(drives) < 1
    assert problem.error(problem.descend(2)) < problem.error(problem.descend(2, conjugate=False))
    assert problem.error(problem.descend(200)) == pytest.approx(problem.error(free))


def test_the_high_pass_stops_passes_and_halves():
    lines = Signals(np.array([49.0, 100.0, 151.0]), np.ones((3, 1)))
    assert_allclose(lines.high_pass(100).phasors[:, 0], [0, 0.5, 1])


@pytest.mark.parametrize(
    "call",
    [
        lambda: Sampling(4e6, 31),
        lambda: SHORT.signals(np.ones(31)),
        lambda: MpsPulse(z0=-1),
        lambda: hexagonal_disc(1e3, 2000, 1),
        lambda: travelling_impulse([[1, 0, 1]], SHORT, 1500),
        lambda: Signals.tone(1e5, [0]).effective_frequency,
        lambda: spreading(band, Signals.tone(1e5, np.ones(19)), 0),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()
