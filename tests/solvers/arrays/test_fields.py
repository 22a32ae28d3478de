import subprocess
import sys

import numpy as np
import pytest
import sfs
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import sici

from pyrf.errors import InputError
from pyrf.solvers.arrays import (
    AcousticDipole,
    Array,
    Combined,
    FarField,
    HertzianDipole,
    LineSource,
    Medium,
    Monopole,
    NearField,
    PatternElement,
    WireDipole,
    direction,
    free_space,
    impedance_matrix,
    steering_vector,
)

# sfs has yet to follow a change in NumPy 2.
pytestmark = pytest.mark.filterwarnings("ignore:__array_wrap__:DeprecationWarning")

ONE_METRE = 299_792_458.0
AIR = Medium(343.0)
rng = np.random.default_rng(0)
CLOUD = Array(rng.uniform(-1, 1, (7, 3)), rng.normal(size=(7, 3)))
WEIGHTS = rng.normal(size=7) + 1j * rng.normal(size=7)
POINTS = rng.uniform(-3, 3, (5000, 3))


@pytest.fixture
def compiled(monkeypatch):
    monkeypatch.setattr(free_space, "COMPILED_PAIRS", 0)


def sfs_field(source, array, weights, points):
    grid = sfs.util.as_xyz_components(list(points.T))
    layout = array.positions, array.normals, np.ones(len(array))
    return sfs.fd.synthesize(weights, np.ones(len(array)), layout, source, grid=grid)


@pytest.mark.parametrize("fast", [False, True])
def test_monopoles_and_dipoles_agree_with_sfs(fast, request):
    if fast:
        request.getfixturevalue("compiled")
    omega = 2 * np.pi * 700
    monopoles = sfs.fd.secondary_source_point(omega, 343.0)

    def dipoles(position, normal, grid):
        return sfs.fd.source.point_dipole(omega, position, normal, grid, c=343.0)

    for element, source in (Monopole(), monopoles), (AcousticDipole(), dipoles):
        ours = NearField(CLOUD, 700, element, AIR).field(WEIGHTS, POINTS)[:, 0]
        assert_allclose(ours, sfs_field(source, CLOUD, WEIGHTS, POINTS), rtol=1e-10)


def test_line_sources_agree_with_sfs_whose_lines_lie_along_z():
    swapped = Array(CLOUD.positions[:, [0, 2, 1]])
    source = sfs.fd.secondary_source_line(2 * np.pi * 700, 343.0)
    theirs = sfs_field(source, swapped, WEIGHTS, POINTS[:50, [0, 2, 1]])
    ours = NearField(CLOUD, 700, LineSource(), AIR).field(WEIGHTS, POINTS[:50])
    assert_allclose(ours[:, 0], theirs, rtol=1e-10)


@pytest.mark.parametrize("element", [Monopole(), AcousticDipole(), HertzianDipole(None)])
@pytest.mark.parametrize("attenuation", [0, 0.5, 30])
def test_the_compiled_sum_is_the_plain_one(element, attenuation, compiled):
    model = NearField(CLOUD, 3 * ONE_METRE, element, Medium(attenuation=attenuation))
    terms = model.transfer(POINTS) * WEIGHTS
    scale = np.abs(terms).sum(axis=(1, 2))[:, None]
    assert np.max(np.abs(model.field(WEIGHTS, POINTS) - terms.sum(axis=-1)) / scale) < 1e-11


def test_the_compiled_sum_dies_away_in_an_opaque_medium(compiled):
    model = NearField(CLOUD, 700, medium=Medium(343, attenuation=1e6))
    assert not model.field(WEIGHTS, POINTS).any()


@pytest.mark.parametrize("fast", [False, True])
def test_a_point_on_a_source_gets_a_message(fast, request):
    if fast:
        request.getfixturevalue("compiled")
    points = np.vstack([POINTS, CLOUD.positions[3]])
    with pytest.raises(InputError, match="lies on element 4"):
        NearField(CLOUD, 700, medium=AIR).field(WEIGHTS * (np.arange(7) != 3), points)


def test_a_point_anywhere_on_a_wire_gets_a_message():
    model = NearField(Array.line(1, 1.0), ONE_METRE, WireDipole(0.5, 1e-3))
    with pytest.raises(InputError, match="lies on element 1"):
        model.field([1], [0, 0.2, 0])
    on_axis, beside = model.field([1], [[0, 0.4, 0], [1e-5, 0.4, 0]])
    assert_allclose(on_axis, beside, atol=1e-3 * np.abs(beside).max())


def curl(model, point, step=1e-5):
    offsets = step * np.eye(3)
    slopes = model.field(WEIGHTS, point + offsets) - model.field(WEIGHTS, point - offsets)
    return (slopes - slopes.T)[[1, 2, 0], [2, 0, 1]] / (2 * step)


def test_a_hertzian_dipole_obeys_maxwell_in_a_lossy_medium():
    medium, omega = Medium.dielectric(4, sigma=0.01), 2 * np.pi * 1e8
    electric, magnetic = (
        NearField(CLOUD, 1e8, HertzianDipole(None, magnetic), medium) for magnetic in (False, True)
    )
    point = POINTS[0]
    admittance = 0.01 + 4j * omega * 8.8541878188e-12
    assert_allclose(curl(magnetic, point), admittance * electric.field(WEIGHTS, point), rtol=1e-6)
    impedance = -4e-7j * np.pi * omega
    assert_allclose(curl(electric, point), impedance * magnetic.field(WEIGHTS, point), rtol=1e-6)


def test_a_wire_is_a_string_of_hertzian_dipoles():
    medium = Medium(sigma=0.002)
    nodes, shares = np.polynomial.legendre.leggauss(40)
    along = 0.15 * np.concatenate([nodes - 1, nodes + 1])
    k = medium.wave(ONE_METRE).wavenumber
    moments = 0.15 * np.tile(shares, 2) * np.sin(k * (0.3 - np.abs(along))) / np.sin(k * 0.3)
    string = NearField(Array(np.outer(along, [0, 1, 0])), ONE_METRE, HertzianDipole(), medium)
    wire = NearField(Array.line(1, 1.0), ONE_METRE, WireDipole(0.6, 1e-3), medium)
    assert_allclose(wire.field([1], POINTS[:20]), string.field(moments, POINTS[:20]), rtol=1e-9)


@pytest.mark.parametrize(
    "element",
    [
        Monopole(),
        AcousticDipole(),
        HertzianDipole(None),
        HertzianDipole(magnetic=True),
        WireDipole(0.7, 1e-3, None),
        PatternElement(lambda theta, phi: np.cos(theta / 2) * np.exp(1j * np.sin(phi))),
    ],
)
def test_the_far_field_is_the_limit_of_the_near_field(element):
    directions, distance = direction(np.linspace(0, 3, 9), np.linspace(0, 6, 9)), 1e7
    near = NearField(CLOUD, ONE_METRE, element).field(WEIGHTS, distance * directions)
    far = FarField(CLOUD, ONE_METRE, element).field(WEIGHTS, directions)
    assert_allclose(4 * np.pi * distance * near, far, atol=1e-5 * np.abs(far).max())


vectors = st.tuples(*[st.floats(-1, 1)] * 3).filter(lambda vector: np.linalg.norm(vector) > 0.1)


@given(first=vectors, second=vectors, offset=vectors, sigma=st.floats(0, 0.1))
def test_dipoles_are_reciprocal(first, second, offset, sigma):
    def heard(place, axis, other_place, other_axis):
        element, medium = HertzianDipole(axis), Medium(sigma=sigma)
        field = NearField(Array([place]), ONE_METRE, element, medium).field([1], other_place)
        return field @ other_axis / np.linalg.norm(other_axis)

    there, back = heard((0, 0, 0), first, offset, second), heard(offset, second, (0, 0, 0), first)
    assert there == pytest.approx(back, rel=1e-9, abs=1e-9)


def test_a_tabulated_pattern_turns_with_its_element():
    theta, phi = np.meshgrid(np.radians(np.arange(0, 181, 2)), np.radians(np.arange(-180, 180, 2)))
    values = np.cos(theta) + 0.5j * np.sin(theta) * np.sin(phi)
    element = PatternElement.tabulated(theta.ravel(), phi.ravel(), values.ravel())
    directions = POINTS[:200] / np.linalg.norm(POINTS[:200], axis=1, keepdims=True)
    model = FarField(Array([[0, 0, 0]], normals=[1, 0, 0]), 1e9, element)
    expected = directions[:, 0] + 0.5j * directions[:, 1]
    assert_allclose(model.field([1], directions)[:, 0], expected, atol=3e-4)


@pytest.mark.parametrize(
    ("theta", "phi", "message"),
    [
        ([0, 90], [0, 0], "the back included"),
        ([0, 180, 180], [0, 0, 90], "every phi"),
        ([0, 180, 0, 180], [0, 0, 90, 90], "whole turn"),
    ],
)
def test_a_pattern_with_gaps_is_refused(theta, phi, message):
    with pytest.raises(InputError, match=message):
        PatternElement.tabulated(np.radians(theta), np.radians(phi), np.ones(len(theta)))


def test_combined_arrays_add():
    parts = [NearField(CLOUD, 700, element, AIR) for element in (Monopole(), AcousticDipole())]
    together = Combined(*parts).field(np.concatenate([WEIGHTS, 2 * WEIGHTS]), POINTS[:9])
    apart = parts[0].field(WEIGHTS, POINTS[:9]) + 2 * parts[1].field(WEIGHTS, POINTS[:9])
    assert_allclose(together, apart)
    with pytest.raises(InputError, match="same components"):
        Combined(parts[0], NearField(CLOUD, 700, HertzianDipole()))


def test_a_null_of_the_element_has_no_steering_vector():
    model = FarField(Array.line(4, 0.5), ONE_METRE, HertzianDipole())
    with pytest.raises(InputError, match="no field"):
        steering_vector(model, direction(np.pi / 2, np.pi / 2))
    with pytest.raises(InputError, match="in that polarisation"):
        steering_vector(model, direction(0.3), [1, 0, 0])


@pytest.mark.parametrize("spacing", [0.05, 0.25, 0.5, 3.1])
def test_mutual_impedance_is_carters(spacing):
    root = np.hypot(spacing, 0.5)
    sines, cosines = sici(2 * np.pi * np.array([spacing, root + 0.5, root - 0.5]))
    carter = 29.9792458 * ([2, -1, -1] @ (cosines - 1j * sines))
    model = FarField(Array.line(2, spacing), ONE_METRE, WireDipole(0.5, 1e-6))
    impedance = impedance_matrix(model)
    assert impedance[0, 1] == pytest.approx(carter, rel=1e-6)
    assert impedance[0, 0] == pytest.approx(73.079 + 42.515j, abs=0.002)


@pytest.mark.parametrize(
    ("array", "element", "message"),
    [
        (Array.grid(1, 2, 0.5), WireDipole(0.5, 1e-3), "touch"),
        (Array.line(2, 1e-3), WireDipole(0.5, 1e-3), "touch"),
        (
            Array([[0, 0, 0], [0.11, 0, 0.13]], np.eye(3)[[0, 2]]),
            WireDipole(0.5, 1e-5, None),
            "touch",
        ),
        (Array.line(2, 0.5), WireDipole(1.0, 1e-3), "wavelengths long"),
        (Array.line(2, 0.5), Monopole(), "only wire dipoles"),
    ],
)
def test_an_impedance_that_does_not_exist_is_refused(array, element, message):
    with pytest.raises(InputError, match=message):
        impedance_matrix(FarField(array, ONE_METRE, element))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_thousand_sources_on_a_million_points_fit_in_500_mb():
    script = (
        "import numpy as np; from pyrf.solvers.arrays import Array, NearField\n"
        "points = Array.grid(1000, 1000, 0.01).moved([0, 0, 1]).positions\n"
        "NearField(Array.grid(40, 25, 0.1), 1e9).field(np.ones(1000), points)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert int(run.stdout) * 1024 < 500e6
