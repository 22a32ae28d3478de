import math

import numpy as np
import pytest
from scipy.constants import mu_0

from pyrf import InputError
from pyrf.solvers.arrays import direction
from pyrf.solvers.direction_finding import Sources, snapshots
from pyrf.solvers.head import HeadArray, Layer, LayeredSphere, Locator, Loops, Reception

SOURCE, MOMENT = np.array([-0.031, 0.012, 0.036]), np.array([0.5, 0.7, 0.4])


@pytest.fixture(scope="module", params=[5e5, 1.8e9])
def locator(helmet, request):
    return Locator(helmet(request.param))


def test_voltages_are_faradays_for_a_dipoles_own_field():
    """V = jω∮A·dl. In a conducting sphere a current dipole's B is Sarvas's, whose radial part is
    that of the dipole alone."""
    sphere = LayeredSphere([Layer(0.09, 1, 0.3)], 10)
    head = HeadArray(sphere, Loops(direction([0.3, 1.2], [2, 3]), 0.02, 0.01), 1e-10)
    wires, factor = head.wires(200), 1j * math.tau * 10 * mu_0 / (4 * math.pi)
    steps = np.cross(head.loops.axes[:, None], wires) * math.tau / 200
    offsets = wires - SOURCE
    potential = np.cross(MOMENT, offsets) / np.linalg.norm(offsets, axis=-1, keepdims=True) ** 3
    expected = factor * (potential * steps).sum(axis=(1, 2))
    np.testing.assert_allclose(Reception(head).voltages(SOURCE, MOMENT), expected, rtol=1e-6)
    expected = factor * (steps @ MOMENT / np.linalg.norm(offsets, axis=-1)).sum(axis=1)
    np.testing.assert_allclose(Reception(head, "current").voltages(SOURCE, MOMENT), expected, 1e-6)


def test_a_radial_current_is_silent(head):
    reception = Reception(head, "current")
    loudest = np.abs(reception.voltages(SOURCE, MOMENT)).max()
    assert np.abs(reception.voltages(SOURCE, SOURCE)).max() < 1e-12 * loudest


@pytest.mark.parametrize("method", ["scan", "matched-filter", "music"])
@pytest.mark.parametrize("source", [SOURCE, [0, 0, 0.05]])
def test_without_noise_every_method_is_exact(locator, method, source):
    (found,) = locator.locate(locator.reception.voltages(source, MOMENT), 1, method)
    assert math.dist(found, source) < 1e-5


@pytest.mark.parametrize("method", ["scan", "matched-filter", "music"])
@pytest.mark.parametrize("trials", [3, pytest.param(30, marks=pytest.mark.slow)])
def test_one_source_is_within_a_millimetre_at_20_db(locator, method, trials):
    generator, errors = np.random.default_rng(1), []
    for seed in range(trials):
        place = generator.uniform(0.03, 0.07) * direction(*generator.uniform(0, [1.4, 6.3]))
        data = snapshots(locator.finder, Sources(place, 20, generator.normal(size=3)), 100, seed)
        errors.append(math.dist(locator.locate(data, 1, method)[0], place))
    assert np.median(errors) < 1e-3


@pytest.mark.parametrize("trials", [3, pytest.param(60, marks=pytest.mark.slow)])
def test_two_sources_two_centimetres_apart_are_resolved_at_10_db(locator, trials):
    generator, found = np.random.default_rng(2), 0
    for seed in range(trials):
        centre = generator.uniform(0.04, 0.06) * direction(*generator.uniform(0, [1.2, 6.3]))
        apart, *moments = generator.normal(size=(3, 3))
        places = centre + np.outer([0.01, -0.01], apart / np.linalg.norm(apart))
        data = snapshots(locator.finder, Sources(places, 10, moments), 100, seed)
        errors = locator.grid.errors(locator.locate(data, 2), places)
        found += np.linalg.norm(errors, axis=1).max() < 5e-3
    assert found >= 0.95 * trials


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda head: Locator(head, "electric"), "unknown dipole"),
        (lambda head: Locator(head, radius=0.2), "radius"),
        (lambda head: Locator(head, spacing=1e-5), "spacing"),
        (lambda head: Locator(head).locate(np.ones(41)), "shaped"),
        (lambda head: Locator(head).locate(np.ones(42), 1, "musik"), "music"),
        (lambda head: Reception(head).voltages(SOURCE, [1, math.nan, 0]), "finite"),
    ],
)
def test_bad_input_is_refused(head, call, message):
    with pytest.raises(InputError, match=message):
        call(head)
