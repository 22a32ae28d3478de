import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyrf.errors import InputError
from pyrf.solvers.arrays import Array, Medium


@pytest.mark.parametrize(
    ("array", "count", "pitch"),
    [
        (Array.line(7, 0.3), 7, 0.3),
        (Array.grid(4, 3, 0.3, 0.5), 12, 0.3),
        (Array.vee(7, 0.3, np.radians(100)), 7, 0.3),
        (Array.hexagon(3, 0.3), 37, 0.3),
        (Array.circle(6, 0.3), 6, 0.3),
    ],
)
def test_every_element_is_one_pitch_from_its_neighbour(array, count, pitch):
    assert len(array) == count
    assert_allclose(array.spacing, pitch)


def test_a_flat_vee_is_a_line():
    vee, line = Array.vee(6, 0.2, np.pi), Array.line(6, 0.2)
    assert_allclose(vee.positions, line.positions, atol=1e-15)
    assert_allclose(vee.normals, line.normals, atol=1e-15)


def test_the_arms_of_a_vee_face_into_it():
    vee = Array.vee(4, 1.0, np.radians(90))
    assert_allclose(np.sum(vee.positions * vee.normals, axis=1), 0, atol=1e-15)
    assert np.all(vee.normals[:, 0] * vee.positions[:, 0] < 0)


def test_a_hemisphere_is_evenly_covered():
    dome = Array.hemisphere(400, 2.0)
    assert_allclose(dome.positions, 2 * dome.normals)
    assert_allclose(dome.positions.mean(axis=0), [0, 0, 1], atol=0.01)
    assert dome.spacing.max() < 1.3 * dome.spacing.min()


@pytest.mark.parametrize(
    "build",
    [
        lambda: Array([[0, 0]]),
        lambda: Array(np.zeros((0, 3))),
        lambda: Array([[0, 0, np.nan]]),
        lambda: Array([[0, 0, 0]], normals=[0, 0, 0]),
        lambda: Array(np.zeros((3, 3)), normals=np.ones((2, 3))),
        lambda: Array.line(0, 1.0),
        lambda: Array.line(2.5, 1.0),
        lambda: Array.circle(4, -1.0),
        lambda: Medium(attenuation=-1),
        lambda: Medium().wave(0),
    ],
)
def test_nonsense_is_refused(build):
    with pytest.raises(InputError):
        build()


def test_a_good_conductor_has_the_textbook_skin_depth():
    wave = Medium.dielectric(1, sigma=5.8e7).wave(1e6)
    assert -1 / wave.wavenumber.imag == pytest.approx(66.1e-6, rel=1e-3)
    assert np.angle(wave.impedance, deg=True) == pytest.approx(45)
