import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from scipy.special import pro_rad1

from pyrf.errors import InputError
from pyrf.solvers.slepian import discrete_waves, slepian_waves

ANGLE = np.radians(20)
WAVES = slepian_waves(5, ANGLE, 5)


def test_the_converged_figures():
    expected = [0.999999990, 0.999970263, 0.990922226, 0.641868768, 0.043364776]
    assert_allclose(WAVES.eigenvalues, expected, atol=1e-9, rtol=0)
    weights = WAVES.project(np.ones_like)[:4]
    assert_allclose(weights, [2.303196, 1.556685, 1.239308, 0.655756], atol=5e-7, rtol=0)


def test_the_papers_discretisation_gives_its_nine_numbers():
    waves = discrete_waves(5, ANGLE, 5)
    assert list(waves.eigenvalues.round(2)) == [1.00, 1.00, 0.99, 0.70, 0.06]
    assert list(waves.project(np.ones_like)[:4].round(2)) == [2.29, 1.55, 1.25, 0.71]


def test_the_discrete_eigenvalues_are_those_of_the_papers_generalised_problem():
    step = 2 * np.pi * np.sin(ANGLE) / 12
    eta = step * np.arange(13)
    beta = 5 * sum(np.sinc(5 * (eta[:, None] + sign * eta) / np.pi) for sign in (1, -1))
    alpha = np.diag([2.0] + 12 * [1.0]) * np.pi / step
    expected = eigh(beta, alpha, eigvals_only=True)[::-1][:6]
    assert_allclose(discrete_waves(5, ANGLE, 6, pairs=12).eigenvalues, expected, atol=1e-12)


def test_eigenvalues_of_both_parities_follow_from_the_radial_spheroidal_functions():
    bandwidth = 2 * np.pi * 1.3 * np.sin(0.5)
    radial = pro_rad1(0, np.arange(6), bandwidth, 1 + 1e-10)[0]
    both = slepian_waves(1.3, 0.5, 6, "both").eigenvalues
    assert_allclose(both, 2 * bandwidth / np.pi * radial**2, rtol=1e-7)
    assert_allclose(slepian_waves(1.3, 0.5, 3, "odd").eigenvalues, both[1::2])


@settings(max_examples=20)
@given(half_width=st.floats(0.01, 30), angle=st.floats(0.01, np.pi / 2))
def test_the_eigenvalues_sum_to_the_shannon_number(half_width, angle):
    shannon = 4 * half_width * np.sin(angle)
    eigenvalues = slepian_waves(half_width, angle, int(shannon) + 30, "both").eigenvalues
    assert eigenvalues.sum() == pytest.approx(shannon, rel=1e-10)
    assert np.all(np.diff(eigenvalues) < 1e-11)


@pytest.mark.parametrize("solve", [slepian_waves, discrete_waves])
def test_waves_whose_eigenvalues_all_round_to_one_keep_their_shapes(solve):
    x = np.linspace(-9, 9, 400)
    profiles = solve(20, 0.5, 4, "both").profiles(x)
    zeros = [np.count_nonzero(np.diff(np.sign(row[np.abs(row) > 1e-6]))) for row in profiles]
    assert zeros == [0, 1, 2, 3]


def test_the_field_obeys_the_wave_equation_and_travels_towards_z():
    steps = 1e-3 * np.array([-1, 0, 1])
    field = WAVES.field([1, 0.5j], 1.3 + steps, 40 + steps)
    laplacian = (field[1].sum() + field[:, 1].sum() - 6 * field[1, 1]) / 1e-6
    assert laplacian == pytest.approx(-4 * np.pi**2 * field[1, 1], rel=1e-4)
    assert np.angle(field[2, 1] / field[1, 1]) == pytest.approx(-2e-3 * np.pi, rel=0.05)


def test_a_wave_keeps_its_unit_energy_far_from_the_focus():
    x = np.linspace(-150, 150, 601)
    energy = np.sum(np.abs(WAVES.field([1], x, [0, 200])) ** 2, axis=1) / 2
    assert_allclose(energy, 1, rtol=1e-7)


@pytest.mark.parametrize(
    "call",
    [
        lambda: slepian_waves(-1, ANGLE, 3),
        lambda: slepian_waves(np.nan, ANGLE, 3),
        lambda: slepian_waves(5, 20, 3),
        lambda: slepian_waves(5, ANGLE, 0),
        lambda: slepian_waves(5, ANGLE, 3, "neither"),
        lambda: discrete_waves(5, ANGLE, 3, pairs=3),
        lambda: WAVES.field(np.ones(6), 0, 0),
        lambda: WAVES.profiles([1e9]),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(InputError):
        call()
