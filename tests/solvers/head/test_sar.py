import math

import numpy as np
import pytest
from scipy.constants import mu_0
from scipy.stats import qmc

from pyrf import InputError
from pyrf.solvers.arrays import direction
from pyrf.solvers.head import (
    HeadArray,
    Layer,
    LayeredSphere,
    Loops,
    averaged_sar,
    peak_averaged_sar,
    peak_sar,
    point_sar,
)
from pyrf.solvers.head.sar import sar_factors


def test_sar_in_a_uniform_field_is_the_eddy_currents():
    """E = ωμHρ/2, and ρ² averages to x² + side²/6 over a cube."""
    sphere = LayeredSphere([Layer(0.1, 1, 0.5, density=1250)], 100)
    head = HeadArray(sphere, Loops([0, 0, 1], 100, 99.9))
    scale = 0.5 * (math.tau * 100 * mu_0 / 200 / 2) ** 2 / (2 * 1250)
    points = [[0, 0, 0], [0.05, 0, 0], [0.2, 0, 0]]
    assert point_sar(head, [1], points) / scale == pytest.approx([0, 0.05**2, 0], rel=1e-5)
    expected = [0.02**2 / 6, 0.05**2 + 0.02**2 / 6, 0]
    assert averaged_sar(head, [1], points) / scale == pytest.approx(expected, rel=1e-4)
    assert peak_sar(head, [1]).value / scale == pytest.approx(0.1**2, rel=1e-3)


def test_a_cube_at_the_surface_agrees_with_random_sampling(head):
    loop = HeadArray(head.sphere, Loops([0, 0, 1], 0.0113, 0.002), 1e-2)
    unit_cube = qmc.Sobol(3, seed=1).random(2**14) - [0.5, 0.5, 1]
    densities, side = np.array([1050, 1180, 1080, 0]), 0.02
    for _ in range(5):
        points = side * unit_cube + [0, 0, 0.095]
        density = densities[head.sphere.region(np.linalg.norm(points, axis=1))]
        side = (0.01 / density.mean()) ** (1 / 3)
    sampled = np.average(point_sar(loop, [1], points), weights=density)
    assert averaged_sar(loop, [1], [0, 0, 0.095]) == pytest.approx(sampled, rel=0.01)
    (factor,) = sar_factors(loop, np.array([[0, 0, 0.095]]), 0.01)
    assert np.linalg.norm(factor) ** 2 == pytest.approx(sampled, rel=0.01)


def test_the_peaks_are_those_of_a_fine_scan(head):
    pair = HeadArray(head.sphere, Loops(direction([1.0, 1.3]), 0.0113, 0.002))
    currents = [1, -0.8]
    surface = 0.095 * direction(np.linspace(0.8, 1.5, 200)[:, None], np.linspace(0, 0.2, 30))
    assert peak_sar(pair, currents).value == pytest.approx(
        point_sar(pair, currents, surface).max(), rel=2e-3
    )
    scanned = averaged_sar(pair, currents, 0.095 * direction(np.linspace(1.0, 1.16, 9))).max()
    assert peak_averaged_sar(pair, currents).value == pytest.approx(scanned, rel=0.01)


def test_a_sphere_of_a_few_grams_has_no_average():
    head = HeadArray(LayeredSphere([Layer(0.01, 50, 1)], 1e9), Loops([0, 0, 1], 0.005, 0.002))
    with pytest.raises(InputError, match="too small"):
        peak_averaged_sar(head, [1])
