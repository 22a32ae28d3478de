import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from pyrf import InputError
from pyrf.solvers.arrays import Array, FarField, direction
from pyrf.solvers.oscillators import (
    Oscillators,
    adapt,
    coupling_matrix,
    grid_links,
    links_to_invert,
    raise_decay_rate,
    stability_limit,
    tune_edges,
    tune_for_nulls,
    tune_for_phases,
    tune_for_weights,
)

ONE_METRE = 299_792_458.0
STIFF = 1e5  # a growth rate at which the amplitudes stay at one, which leaves Adler's equation


def array_of(columns, rows=1, growth=10.0, inverted=False):
    return Oscillators(coupling_matrix(grid_links(columns, rows), 1.0, inverted), growth, growth)


def antennas(columns, rows=1):
    return FarField(Array.grid(columns=columns, rows=rows, pitch=0.5), ONE_METRE)


def line_factor(weights, angle_deg):
    """Eq. 9.2-1 at half a wavelength, against the most that the amplitudes could give."""
    steps = np.pi * np.arange(len(weights)) * math.sin(math.radians(angle_deg))
    return abs(weights @ np.exp(1j * steps)) / np.abs(weights).sum()


def steered(count, angle_deg):
    return -np.pi * np.arange(count) * math.sin(math.radians(angle_deg))


def is_steady(tuned):
    rates = tuned.oscillators.rates(tuned.state)
    return np.abs(rates - 1j * rates.imag.mean()).max() < 1e-7


def test_an_uncoupled_amplitude_follows_the_logistic_curve():
    time = np.linspace(0, 0.6, 7)
    squared = 1 / (1 + (1 / 0.1**2 - 1) * np.exp(-2 * 10 * time))
    assert np.abs(array_of(3).evolve([0.1] * 3, time)[0]) == pytest.approx(np.sqrt(squared), 1e-6)


def test_a_pair_outside_its_lock_range_beats_as_adler_has_it():
    pair = array_of(2, growth=1e3).retuned(detuning=[1.25, -1.25])
    beat = math.sqrt(2.5**2 - 2**2)
    first, second = pair.evolve([1, 1], np.linspace(0, 3 * math.tau / beat, 200))
    assert np.unwrap(np.angle(first / second))[-1] == pytest.approx(3 * math.tau, rel=2e-3)
    assert pair.steady_state([1, 1]) is None


@pytest.mark.parametrize("count", [2, 5, 12])
@pytest.mark.parametrize("step_deg", [0, 45, 80])
def test_a_line_decays_as_the_slowest_mode_of_its_graph(count, step_deg):
    step = math.radians(step_deg)
    tuned = tune_for_phases(array_of(count, growth=STIFF), step * np.arange(count))
    expected = 2 * (1 - math.cos(math.pi / count)) * math.cos(step)
    assert tuned.decay_rate == pytest.approx(expected, rel=1e-3)


def test_a_disturbance_dies_at_the_decay_rate():
    tuned = tune_for_weights(array_of(4), [0.6, 1j**0.5, 1j, 0.7 * 1j**1.6])
    nudged = tuned.state * np.exp(1e-2j * np.arange(4))
    path = tuned.oscillators.evolve(nudged, [0, 5, 8])
    left = np.angle(path[3] / path[0] * tuned.state[0] / tuned.state[3])
    assert math.log(left[1] / left[2]) / 3 == pytest.approx(tuned.decay_rate, rel=5e-3)


@given(st.integers(0, 10**6))
def test_the_slopes_are_those_of_the_rates(seed):
    generator = np.random.default_rng(seed)
    coupling, state, move = (generator.normal(size=(*s, 2)) @ [1, 1j] for s in [(4, 4), [4], [4]])
    oscillators = Oscillators(coupling, 3.0, generator.uniform(1, 2, 4), carrier=5.0)
    by_amplitude, by_phase = oscillators.slopes(state)
    ahead, behind = (oscillators.rates(state * np.exp(h * move)) for h in (1e-6, -1e-6))
    expected = by_amplitude @ move.real + by_phase @ move.imag
    assert (ahead - behind) / 2e-6 == pytest.approx(expected, rel=1e-5, abs=1e-5)


@given(st.integers(0, 10**6))
def test_any_weights_with_the_right_links_inverted_are_reached(seed):
    generator = np.random.default_rng(seed)
    steps = generator.uniform(-1, 1, 5) + np.pi * generator.integers(2, size=5)
    weights = generator.uniform(0.6, 1, 5) * np.exp(1j * np.cumsum(steps))
    inverted = links_to_invert(grid_links(5), weights)
    tuned = tune_for_weights(array_of(5, growth=50, inverted=inverted), weights)
    end = tuned.oscillators.evolve(weights * np.exp(0.05j * np.arange(5)), [0, 200])[:, -1]
    assert end / end[0] * weights[0] / abs(weights[0]) * abs(end[0]) == pytest.approx(weights, 1e-5)


def test_only_the_rim_of_a_grid_is_detuned_to_steer_it():
    rows, columns = np.indices((4, 5))
    phases = (0.5 * columns + 0.3 * rows).ravel()
    tuned = tune_edges(array_of(5, 4, growth=STIFF), phases)
    expected = np.zeros((4, 5))
    expected[:, [0, -1]] += np.sin([-0.5, 0.5])
    expected[[0, -1]] += np.sin([[-0.3], [0.3]])
    assert tuned.oscillators.detuning == pytest.approx(expected.ravel(), abs=1e-4)

    soft = tune_edges(array_of(5, 4), phases)
    assert not soft.oscillators.detuning.reshape(4, 5)[1:-1, 1:-1].any()
    assert is_steady(soft)


def test_stiff_oscillators_hold_steps_up_to_a_right_angle():
    line = array_of(5, growth=STIFF)
    limit = stability_limit(lambda step: tune_for_phases(line, step * np.arange(5)), 3.0)
    assert limit == pytest.approx(math.pi / 2, abs=1e-3)
    assert stability_limit(lambda step: tune_for_phases(line, step * np.arange(5)), 1.0) is None


def test_the_published_null_is_that_of_least_phase():
    start = tune_for_phases(array_of(5, growth=STIFF), np.zeros(5))
    null = direction(math.radians(-60), 0.0)
    tuned = tune_for_nulls(start, antennas(5), null, control_weight=0.0, linearised=True)
    assert np.angle(tuned.state / tuned.state[2], deg=True) == pytest.approx(
        [-14.97, 8.20, 0, -8.20, 14.97], abs=0.01
    )
    assert 20 * math.log10(line_factor(tuned.state, -60)) == pytest.approx(-47.1, abs=0.15)


def test_an_exact_null_costs_about_the_least_that_a_general_optimiser_finds():
    line = array_of(6)
    start = tune_for_phases(line, steered(6, 5))

    def retuning(tuned):
        ratio = np.log(tuned.state / start.state)
        detuning = tuned.oscillators.detuning - start.oscillators.detuning
        return np.linalg.norm(np.concatenate([ratio, detuning]))

    def leak(phases):
        field = tune_for_phases(line, phases).state @ np.exp(-1j * steered(6, -45))
        return [field.real, field.imag]

    tuned = tune_for_nulls(start, antennas(6), direction(math.radians(-45), 0.0))
    best = minimize(
        lambda phases: retuning(tune_for_phases(line, phases)) ** 2,
        steered(6, 5),
        constraints={"type": "eq", "fun": leak},
    )
    assert line_factor(tuned.state, -45) < 1e-9
    assert is_steady(tuned)
    assert retuning(tuned) == pytest.approx(math.sqrt(best.fun), rel=0.01)


def test_a_grid_holds_nulls_in_two_planes():
    model, nulls = antennas(4, 4), direction(np.radians([45, -50]), np.radians([10, 80]))
    tuned = tune_for_nulls(tune_for_phases(array_of(4, 4), np.zeros(16)), model, nulls)
    fields = np.exp(1j * math.tau * nulls @ model.array.positions.T) @ tuned.state
    assert np.abs(fields).max() < 1e-8
    assert is_steady(tuned)
    assert tuned.decay_rate > 0


def test_the_alternating_algorithm_makes_an_unstable_null_stable():
    start = tune_for_phases(array_of(7), steered(7, 20))
    first, *_, last = raise_decay_rate(start, antennas(7), direction(math.radians(-5), 0.0))

    def spectrum(tuned):
        """Of eq. 9.5-1 in real and imaginary parts, by differences, with the free phase left in."""
        oscillators, state = tuned.oscillators, tuned.state
        turning = 1j * oscillators.rates(state).imag.mean()

        def slope(a):
            own = oscillators.growth + 1j * oscillators.detuning - 10 * abs(a) ** 2 - turning
            return (own * a + oscillators.coupling @ a).view(float)

        nudges = 1e-6 * np.eye(14).view(complex)
        jacobian = [(slope(state + nudge) - slope(state - nudge)) / 2e-6 for nudge in nudges]
        rates = np.linalg.eigvals(jacobian).real
        return np.delete(rates, np.abs(rates).argmin())

    assert -spectrum(first).max() == pytest.approx(first.decay_rate, rel=1e-5)
    assert -spectrum(last).max() == pytest.approx(last.decay_rate, rel=1e-5)
    assert first.decay_rate < 0 < last.decay_rate
    assert line_factor(last.state, -5) < 1e-9
    assert line_factor(last.state, 20) > 0.9


def test_the_receiver_nulls_an_interferer_and_holds_its_look_direction():
    generator = np.random.default_rng(1)
    samples = generator.normal(size=(7, 60, 64, 2)) @ [1, 1j]
    received = samples[:6] + 100 * np.exp(-1j * steered(6, -20))[:, None, None] * samples[6]
    start = tune_for_weights(array_of(6), np.exp(1j * steered(6, 10)))
    look = np.exp(-1j * steered(6, 10))
    _, states = adapt(start, look, received)
    assert line_factor(states[:, 0], -20) > 0.2
    assert line_factor(states[:, -1], -20) < 0.002
    assert abs(look @ states[:, -1]) == pytest.approx(6, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Oscillators([[1]], 1, 1), "square matrix"),
        (lambda: Oscillators(np.eye(2), 1, 1), "join some"),
        (lambda: array_of(3).retuned(detuning=[1, 2]), "one for each of 3"),
        (lambda: array_of(2).evolve([0, 0], [0, 1]), "exactly zero"),
        (lambda: array_of(2).evolve([1, 1], [1, 0]), "rising"),
        (lambda: tune_for_weights(array_of(2), [1, 0]), "zero amplitude"),
        (lambda: tune_for_phases(array_of(3, growth=1), [0, 3, 6]), "it stops"),
        (lambda: coupling_matrix([[0, 0]], 1), "two different"),
        (lambda: adapt(tune_for_weights(array_of(2), [1, 1]), [1, 1], np.ones(2)), "shaped"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
