import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize

from pyrf.errors import InputError
from pyrf.solvers.arrays import (
    AcousticDipole,
    Array,
    FarField,
    HertzianDipole,
    Medium,
    Monopole,
    PatternElement,
    WireDipole,
    direction,
)
from pyrf.solvers.patterns import (
    Mask,
    difference_signs,
    directivity,
    draw_weights,
    expected_power,
    measure_beam,
    minimax,
    place_nulls,
    power_pattern,
    quantise_phase,
    taper,
)
from pyrf.solvers.patterns.radiation import mean_power, mean_power_by_pairs
from pyrf.solvers.synthesis import phased_array

ONE_METRE = 299_792_458.0
DEGREES = np.linspace(-90, 90, 1801)
ANGLES = np.radians(DEGREES)


def line(count, element=None):
    return FarField(Array.line(count, 0.5), ONE_METRE, element or Monopole())


def towards(degrees):
    return direction(np.radians(degrees))


def beam_of(model, weights, near=None):
    return measure_beam(ANGLES, power_pattern(model, weights, direction(ANGLES)), near)


def level_db(model, weights, degrees):
    power = power_pattern(model, weights, towards(degrees)).max()
    return 10 * np.log10(power / beam_of(model, weights).power + 1e-40)


def test_a_steered_uniform_line_has_the_width_of_its_dirichlet_kernel():
    half = brentq(lambda u: np.sin(5 * u) / (10 * np.sin(u / 2)) - 0.5**0.5, 0.01, 0.6) / np.pi
    beam = beam_of(line(10), phased_array(line(10), towards(30.03)))
    sine = np.sin(np.radians(30.03))
    assert np.degrees(beam.angle) == pytest.approx(30.03, abs=1e-7)
    assert beam.power == pytest.approx(100)
    assert beam.width == pytest.approx(np.arcsin(sine + half) - np.arcsin(sine - half), rel=1e-8)
    assert beam.sidelobe_db == pytest.approx(-12.966, abs=1e-3)


def test_a_whole_turn_wraps_round_its_seam():
    angles = np.linspace(-np.pi, np.pi, 721)
    beam = measure_beam(angles, np.exp(8 * np.cos(angles - 3.1)) + np.exp(6 * np.cos(angles)) / 10)
    assert beam.angle == pytest.approx(3.1, abs=1e-6)
    assert beam.width == pytest.approx(2 * np.arccos(1 - np.log(2) / 8), rel=1e-5)
    assert beam.sidelobe_db == pytest.approx(10 * np.log10(np.exp(-2) / 10), abs=1e-3)


def test_what_a_cut_does_not_show_is_none():
    flat = measure_beam(ANGLES, np.ones(len(ANGLES)))
    assert (flat.width, flat.sidelobe_db) == (None, None)
    assert measure_beam(ANGLES, np.exp(ANGLES)).width is None


@pytest.mark.parametrize(
    ("element", "expected"),
    [
        (Monopole(), 1),
        (AcousticDipole(), 3),
        (HertzianDipole(), 1.5),
        (WireDipole(0.5, 1e-3), 1.640922),
        (PatternElement(lambda theta, phi: 1 + np.cos(theta)), 3),
    ],
)
def test_one_element_has_its_textbook_directivity(element, expected):
    assert directivity(line(1, element), [1], towards(0)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    "element",
    [
        Monopole(),
        AcousticDipole(),
        HertzianDipole(None),
        HertzianDipole(None, magnetic=True),
        WireDipole(0.4, 1e-3, None),
    ],
)
@pytest.mark.parametrize("size", [1, 8])
def test_power_over_the_sphere_is_the_power_delivered(element, size):
    rng = np.random.default_rng(3)
    model = FarField(Array(size * rng.normal(size=(5, 3)), rng.normal(size=(5, 3))), 3e8, element)
    weights = rng.normal(size=5) + 1j * rng.normal(size=5)
    assert mean_power(model, weights) == pytest.approx(mean_power_by_pairs(model, weights), 1e-7)


@pytest.mark.parametrize(
    ("name", "expected", "tolerance"),
    [
        ("uniform", -13.26, 0.05),
        ("cosine", -23.0, 0.1),
        ("hann", -31.5, 0.1),
        ("hamming", -42.6, 0.5),
        ("chebyshev", -35, 1e-4),
        ("taylor", -35, 0.5),
    ],
)
def test_tapers_have_their_known_side_lobes(name, expected, tolerance):
    weights = taper(line(64).array, name, -35)
    assert beam_of(line(64), weights).sidelobe_db == pytest.approx(expected, abs=tolerance)


def test_a_grid_is_tapered_both_ways_and_a_ring_has_no_chebyshev_taper():
    assert_allclose(taper(Array.grid(3, 3, 0.5), "binomial") * 4, [1, 2, 1, 2, 4, 2, 1, 2, 1])
    with pytest.raises(InputError, match="evenly spaced"):
        taper(Array.circle(8, 1.0), "chebyshev")


@pytest.mark.parametrize("count", [8, 9])
def test_a_difference_beam_has_its_null_where_it_is_steered(count):
    model = line(count)
    weights = phased_array(model, towards(20)) * difference_signs(model.array)
    assert level_db(model, weights, 20) < -250


def test_the_published_phase_only_null():
    model = line(5)
    weights = place_nulls(model, np.ones(5), towards(-60), phase_only=True, linearised=True)
    assert level_db(model, np.ones(5), -60) == pytest.approx(-19.9, abs=0.05)
    assert level_db(model, weights, -60) == pytest.approx(-47.1, abs=0.05)
    assert_allclose(np.angle(weights, deg=True), [-14.97, 8.20, 0, -8.20, 14.97], atol=0.005)


def test_an_exact_null_takes_the_least_phases_that_a_general_optimiser_finds():
    model = line(8)
    nulls, start = towards([-50, 35]), phased_array(model, towards(10))
    terms = model.transfer(nulls)[:, 0] * start
    exact = {"type": "eq", "fun": lambda phase: (terms @ np.exp(1j * phase)).view(float)}
    least = minimize(lambda phase: phase @ phase, np.zeros(8), constraints=exact, tol=1e-14).x
    weights = place_nulls(model, start, nulls, phase_only=True)
    assert_allclose(np.abs(weights), 1, rtol=1e-14)
    assert_allclose(np.angle(weights / start), least, atol=1e-4)
    assert level_db(model, weights, [-50, 35]) < -140


@pytest.mark.parametrize("element", [Monopole(), HertzianDipole()])
def test_a_null_of_finite_depth_is_no_deeper_than_asked(element):
    model = line(8, element)
    level = 0.01 * np.linalg.norm(model.field(np.ones(8), towards(0)))
    weights = place_nulls(model, np.ones(8), towards(22), level=level)
    assert np.linalg.norm(model.field(weights, towards(22))) == pytest.approx(level, rel=1e-5)


def test_a_further_constraint_holds():
    def hold_the_first(amplitude, phase):
        return [], [amplitude[0] == 0, phase[0] == 0]

    weights = place_nulls(line(6), np.ones(6), towards(30), extend=hold_the_first)
    assert weights[0] == pytest.approx(1, abs=1e-8)
    assert level_db(line(6), weights, 30) < -140


@pytest.mark.parametrize("phase_only", [False, True])
@pytest.mark.parametrize("nulls", [[0], [-70, -50, -30, 30, 50, 70]])
def test_impossible_nulls_are_infeasible(nulls, phase_only):
    with pytest.raises(InputError, match="infeasible"):
        place_nulls(line(5), np.ones(5), towards(nulls), phase_only=phase_only)


@pytest.mark.parametrize("count", [12, pytest.param(64, marks=pytest.mark.slow)])
def test_minimax_finds_the_dolph_chebyshev_pattern(count):
    edge = np.arcsin(3 / count)
    quiet = np.linspace(edge, np.pi / 2, 100 * count)
    weights = minimax(line(count), towards(0), direction(np.concatenate([-quiet, quiet])))
    dolph = np.cosh((count - 1) * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(edge))))
    highest = power_pattern(line(count), weights, direction(quiet)).max()
    assert highest**-0.5 == pytest.approx(dolph, rel=5e-4)


def test_the_published_dual_beam():
    model, between = line(7), DEGREES[(DEGREES >= -10) & (DEGREES <= 0)]
    quiet = towards(DEGREES[(DEGREES <= -45) | (DEGREES >= 35)])
    weights = minimax(model, towards([15, -25]), quiet, [Mask(towards(between), -20)])
    steps = np.abs(np.angle(weights[1:] / weights[:-1], deg=True))
    assert_allclose(power_pattern(model, weights, towards([15, -25])), 1, rtol=1e-6)
    assert 10 * np.log10(power_pattern(model, weights, quiet).max()) == pytest.approx(
        -19.6, abs=0.05
    )
    assert power_pattern(model, weights, towards(between)).max() < 0.01001
    assert list(np.flatnonzero(steps > 90)) == [1, 4]


def test_an_infeasible_mask_says_by_how_much():
    with pytest.raises(InputError, match=r"mask is infeasible.* 12\.00 dB"):
        minimax(line(6), towards(0), towards([60, 70]), [Mask(towards(0), -12)])


def test_beams_too_close_for_their_phases_are_still_made():
    weights = minimax(line(6), towards([10, 10]), towards(DEGREES[np.abs(DEGREES - 10) > 30]))
    assert power_pattern(line(6), weights, towards(10)) == pytest.approx(1)


@given(bits=st.integers(1, 12), phase=st.floats(-10, 10))
def test_quantising_moves_a_phase_by_half_a_step_at_most(bits, phase):
    weight = 2 * np.exp(1j * phase)
    (stepped,) = quantise_phase([weight], bits)
    assert abs(np.angle(stepped / weight)) <= np.pi / 2**bits * (1 + 1e-6)
    assert (stepped / 2) ** 2**bits == pytest.approx(1)


def test_three_bits_lose_the_textbook_gain():
    model = line(500)
    weights = quantise_phase(phased_array(model, towards(17.3)), 3)
    assert power_pattern(model, weights, towards(17.3)) / 500**2 == pytest.approx(
        np.sinc(1 / 8) ** 2, rel=1e-3
    )


def test_the_mean_pattern_under_errors_is_that_of_many_trials():
    model, directions = line(8), towards([0, 14.4775, 50])
    fields = (
        draw_weights(np.ones(8), 0.2, 0.4, 100_000, seed=0) @ model.transfer(directions)[:, 0].T
    )
    expected = expected_power(model, np.ones(8), directions, 0.2, 0.4)
    assert_allclose(np.mean(np.abs(fields) ** 2, axis=0), expected, rtol=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: measure_beam(ANGLES[::-1], ANGLES**2), "rising"),
        (lambda: measure_beam(ANGLES, 0 * ANGLES), "not all zero"),
        (lambda: measure_beam(ANGLES, ANGLES**2, near=3), "outside the cut"),
        (lambda: taper(line(4).array, "tailor"), "did you mean 'taylor'"),
        (lambda: quantise_phase([1], 0), "bits"),
        (lambda: directivity(line(2), [0, 0], towards(0)), "radiate nothing"),
        (
            lambda: mean_power(FarField(Array.line(2, 1), 1e9, medium=Medium(3e8, 1)), [1, 1]),
            "lossy",
        ),
        (lambda: mean_power(FarField(Array.grid(2, 2, 1e4), 1e9), np.ones(4)), "too large"),
        (lambda: difference_signs(line(4).array, [0, 1, 0]), "both sides"),
    ],
)
def test_bad_input_gets_a_message(call, message):
    with pytest.raises(InputError, match=message):
        call()
