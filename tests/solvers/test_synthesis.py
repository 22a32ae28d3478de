import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import lsqr

from pyrf.errors import InputError
from pyrf.solvers.arrays import (
    AcousticDipole,
    Array,
    HertzianDipole,
    LineSource,
    Medium,
    Monopole,
    NearField,
)
from pyrf.solvers.synthesis import (
    LeastSquares,
    conjugate_match,
    least_squares,
    merit,
    phased_array,
    rayleigh,
    sub_bands,
)

ONE_METRE = 299_792_458.0
rng = np.random.default_rng(1)
CLOUD = Array(rng.uniform(-2, 2, (12, 3)), rng.normal(size=(12, 3)))
MODEL = NearField(CLOUD, ONE_METRE)
WEIGHTS = rng.normal(size=12) + 1j * rng.normal(size=12)
POINTS = rng.uniform(-5, 5, (300, 3))
TARGET = rng.normal(size=300) + 1j * rng.normal(size=300)
MATRIX = MODEL.transfer(POINTS)[:, 0]
PROBLEM = LeastSquares.over(MODEL, POINTS, TARGET)


@pytest.mark.parametrize("element", [Monopole(), AcousticDipole(), HertzianDipole(None)])
@pytest.mark.parametrize("sigma", [0, 0.005])
def test_known_weights_on_a_random_array_are_recovered(element, sigma):
    model = NearField(CLOUD, ONE_METRE, element, Medium(sigma=sigma))
    points = np.random.default_rng(2).uniform(-5, 5, (150, 100, 3))
    assert_allclose(least_squares(model, points, model.field(WEIGHTS, points)), WEIGHTS, atol=1e-10)


def test_weights_are_recovered_where_the_normal_equations_lose_them():
    model = NearField(Array.line(7, 0.02), ONE_METRE)
    points = Array.line(200, 0.1).moved([0, 0, 5]).positions
    target, matrix = model.field(WEIGHTS[:7], points), model.transfer(points)[:, 0]
    normal = np.linalg.solve(matrix.conj().T @ matrix, matrix.conj().T @ target[:, 0])
    assert np.abs(normal - WEIGHTS[:7]).max() > 0.01
    assert_allclose(least_squares(model, points, target), WEIGHTS[:7], atol=1e-6)


def test_coincident_sources_share_their_weight():
    doubled = NearField(Array(CLOUD.positions[[*range(12), 0, 0]]), ONE_METRE)
    weights = least_squares(doubled, POINTS, MODEL.field(WEIGHTS, POINTS))
    assert_allclose(weights[[0, 12, 13]], WEIGHTS[0] / 3, atol=1e-10)
    assert_allclose(weights[1:12], WEIGHTS[1:], atol=1e-10)


def test_fewer_points_than_elements_give_the_least_norm():
    weights = least_squares(MODEL, POINTS[:5], TARGET[:5])
    assert_allclose(weights, np.linalg.pinv(MATRIX[:5]) @ TARGET[:5], atol=1e-10)


def test_importance_and_regularisation_are_those_of_the_stacked_system():
    importance = np.linspace(0, 3, 300)
    rows = np.sqrt(importance)[:, None] * MATRIX
    damping = np.sqrt(0.01) * np.linalg.norm(rows, 2) * np.eye(12)
    wanted = np.concatenate([np.sqrt(importance) * TARGET, np.zeros(12)])
    weights = least_squares(MODEL, POINTS, TARGET, importance=importance, regularisation=0.01)
    assert_allclose(weights, np.linalg.lstsq(np.vstack([rows, damping]), wanted)[0], rtol=1e-10)


def test_the_reduced_error_is_the_true_one():
    assert PROBLEM.error(WEIGHTS) == pytest.approx(np.linalg.norm(MATRIX @ WEIGHTS - TARGET) ** 2)
    factor = np.linalg.lstsq((MATRIX @ WEIGHTS)[:, None], TARGET)[0][0]
    assert PROBLEM.best_factor(WEIGHTS) == pytest.approx(factor)


@pytest.mark.parametrize("steps", [1, 2, 5])
def test_conjugate_gradients_take_the_steps_of_lsqr(steps):
    expected = lsqr(MATRIX, TARGET, atol=0, btol=0, iter_lim=steps)[0]
    assert_allclose(PROBLEM.descend(steps), expected, rtol=1e-8)


def test_steepest_descent_takes_exact_line_steps_and_converges():
    weights = np.zeros(12, dtype=complex)
    for _ in range(3):
        downhill = MATRIX.conj().T @ (TARGET - MATRIX @ weights)
        weights += downhill * (np.linalg.norm(downhill) / np.linalg.norm(MATRIX @ downhill)) ** 2
    assert_allclose(PROBLEM.descend(3, conjugate=False), weights, rtol=1e-9)
    assert_allclose(PROBLEM.descend(2000, conjugate=False), PROBLEM.solve(), rtol=1e-8)


def test_an_energy_bound_is_met_and_no_other_weights_within_it_do_better():
    import cvxpy as cp

    energy = np.linalg.norm(PROBLEM.solve()) ** 2 / 10
    weights = PROBLEM.solve(LeastSquares.penalty_for([PROBLEM], energy))
    unknown = cp.Variable(12, complex=True)
    cost = cp.Minimize(cp.sum_squares(MATRIX @ unknown - TARGET))
    least = cp.Problem(cost, [cp.norm(unknown) <= np.sqrt(energy)]).solve(solver=cp.CLARABEL)
    assert np.linalg.norm(weights) ** 2 == pytest.approx(energy)
    assert PROBLEM.error(weights) == pytest.approx(least, rel=1e-7)
    assert LeastSquares.penalty_for([PROBLEM], 20 * energy) == 0


def test_sub_bands_minimise_the_band_integral_and_tend_to_each_frequency():
    def problem_at(frequency):
        return LeastSquares.over(replace(MODEL, frequency=frequency), POINTS, TARGET)

    low, high = 0.97 * ONE_METRE, 1.03 * ONE_METRE
    midpoints = np.linspace(low, high, 401)[1::2]
    stacked = np.vstack([replace(MODEL, frequency=f).transfer(POINTS)[:, 0] for f in midpoints])
    expected = np.linalg.lstsq(stacked, np.tile(TARGET, len(midpoints)))[0]
    assert_allclose(sub_bands(problem_at, [low, high], 8)[0].solve(), expected, rtol=1e-3)
    narrow = sub_bands(problem_at, ONE_METRE * np.array([1 - 1e-6, 1 + 1e-6]))[0]
    assert_allclose(narrow.solve(), PROBLEM.solve(), rtol=1e-6)


def test_a_fit_holds_no_matrix_of_points_by_elements():
    model, points = NearField(Array.line(40, 0.5), ONE_METRE), Array.grid(300, 200, 0.1).positions
    points, target = points + np.array([0, 0, 3]), np.ones(len(points))
    tracemalloc.start()
    least_squares(model, points, target)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16 * 40 * len(points) * 0.6


def test_conjugate_matching_has_the_published_bound_and_nothing_beats_it():
    model, focus = NearField(Array.line(10, 0.5), ONE_METRE), [0, 0, 5]
    best = merit(model, conjugate_match(model, focus), focus)
    assert best / merit(model, np.ones(10), focus) == pytest.approx(3.614234, abs=5e-7)
    assert 0.99 * best < merit(model, phased_array(model, focus), focus) < best


@pytest.mark.parametrize("element", [Monopole(), AcousticDipole(), LineSource()])
def test_rayleigh_integrals_give_back_a_source_behind_a_wide_array(element):
    medium, flat = Medium(attenuation=0.6), isinstance(element, LineSource)
    array = Array.line(81, 0.25) if flat else Array.grid(81, 81, 0.25)
    source = NearField(Array([[0.3, 0, -1]]), ONE_METRE, element if flat else Monopole(), medium)
    model = NearField(array, ONE_METRE, element, medium)
    weights = rayleigh(model, lambda points: source.field([1], points), 0.25 if flat else 0.25**2)
    probes = [[0, 0, 1.5], [-1, 0, 2]]
    assert_allclose(model.field(weights, probes), source.field([1], probes), rtol=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: least_squares(MODEL, POINTS, TARGET[1:]), "shaped"),
        (lambda: least_squares(MODEL, POINTS, TARGET * np.nan), "finite"),
        (lambda: least_squares(MODEL, POINTS, TARGET, importance=-1), "zero or more"),
        (lambda: least_squares(MODEL, POINTS, TARGET, importance=0), "singular"),
        (lambda: least_squares(MODEL, POINTS[:0], TARGET[:0]), "singular"),
        (lambda: least_squares(MODEL, POINTS, TARGET, regularisation=np.nan), "regularisation"),
        (lambda: least_squares(MODEL, CLOUD.positions, np.ones(12)), "lies on element 1"),
        (lambda: sub_bands(None, [2, 1]), "rising"),
        (lambda: merit(MODEL, np.zeros(12), POINTS), "all zero"),
        (lambda: rayleigh(replace(MODEL, element=HertzianDipole()), None, 1), "need monopoles"),
    ],
)
def test_a_bad_problem_gets_a_message(call, message):
    with pytest.raises(InputError, match=message):
        call()
