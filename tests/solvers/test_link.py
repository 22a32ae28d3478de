import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import mu_0
from scipy.optimize import brentq
from scipy.special import ellipe, ellipk, i0e

from pyrf import InputError
from pyrf.solvers.link import Coil, CoilPair, mutual_inductance
from pyrf.solvers.link.rectifier import ORDERS, Rectifier, rectify

COPPER = 5.8e7


def ring(radius, wire=1e-5):
    return Coil([radius], [0.0], wire)


def maxwell(a, b, distance):
    m = 4 * a * b / ((a + b) ** 2 + distance**2)
    k = math.sqrt(m)
    return mu_0 * math.sqrt(a * b) * ((2 / k - k) * ellipk(m) - 2 / k * ellipe(m))


@pytest.mark.parametrize("method", ["neumann", "elliptic"])
@pytest.mark.parametrize(
    "sizes", [(0.02, 0.01, 0.015), (0.1, 0.1, 0.0011), (0.1, 0.03, 0.0), (0.01, 0.3, 0.2)]
)
def test_coaxial_loops_follow_the_elliptic_integrals(sizes, method):
    a, b, distance = sizes
    found = mutual_inductance(ring(a), ring(b), distance, method=method)
    assert found == pytest.approx(maxwell(a, b, distance), rel=1e-8, abs=0)


@pytest.mark.parametrize(("offset", "tilt"), [(0, 0), (0, 1), (0.5, 0), (0.5, 0.7), (3, -0.4)])
def test_distant_loops_couple_as_dipoles(offset, tilt):
    apart, normal = np.array([offset, 0, 1.0]), np.array([math.sin(tilt), 0, math.cos(tilt)])
    length = np.linalg.norm(apart)
    angular = 3 * apart[2] * (apart @ normal) / length**2 - normal[2]
    expected = mu_0 * (math.pi * 1e-3 * 2e-3) ** 2 * angular / (4 * math.pi * length**3)
    found = mutual_inductance(ring(1e-3), ring(2e-3), 1.0, offset, tilt)
    assert found == pytest.approx(expected, rel=1e-4, abs=0)


@given(st.floats(0.022, 0.06), st.floats(-0.05, 0.05), st.floats(-1.5, 1.5))
def test_misaligned_coils_are_reciprocal_and_both_methods_agree(distance, offset, tilt):
    first, second = Coil([0.02, 0.017], [0, -0.002], 1e-4), Coil([0.01, 0.01], [0, 0.003], 1e-4)
    found = pytest.approx(mutual_inductance(first, second, distance, offset, tilt), 1e-7, 1e-17)
    cos, sin = math.cos(tilt), math.sin(tilt)
    back = -(offset * sin + distance * cos), -(offset * cos - distance * sin), -tilt
    assert mutual_inductance(second, first, *back) == found
    assert mutual_inductance(first, second, distance, offset, tilt, "elliptic") == found


def test_a_solenoid_has_nagaokas_inductance():
    """His coefficient is 0.6884 where the length is the diameter. Rosa's terms are for the wire."""
    turns, pitch, radius, wire = 40, 1e-3, 0.02, 0.25e-3
    sheet = mu_0 * turns**2 * math.pi * radius**2 / (turns * pitch) * 0.6884
    rosa = mu_0 * radius * turns * (1.25 - math.log(pitch / wire) + 0.3148)
    coil = Coil([radius] * turns, pitch * np.arange(turns), wire)
    assert coil.impedance(1.0).imag / math.tau == pytest.approx(sheet - rosa, rel=1e-3)


def test_a_wire_has_its_dc_resistance_and_then_its_skin():
    loop, length, wire = ring(0.1, 1e-3), math.tau * 0.1, 1e-3
    direct = length / (COPPER * math.pi * wire**2)
    depth = 1 / math.sqrt(math.pi * 1e8 * mu_0 * COPPER)
    assert loop.impedance(1.0).real == pytest.approx(direct, rel=1e-6)
    assert loop.impedance(1e8).real == pytest.approx(direct * (wire / depth / 2 + 0.25), rel=1e-4)


def test_two_turns_lose_more_as_parallel_wires_do():
    """With a thin skin, two wires lose 1/√(1 − (d/p)²) as much: 1 + (d/p)²/2, far apart."""
    both, alone = Coil([1, 1], [0, 0.01], 0.5e-3).impedance(1e8), ring(1, 0.5e-3).impedance(1e8)
    assert both.real / (2 * alone.real) - 1 == pytest.approx(0.1**2 / 2, rel=0.03)


@given(st.floats(0.01, 1e3), st.floats(-1e3, 1e3), st.floats(-60, 60))
def test_the_two_port_conserves_power_and_no_load_beats_the_optimum(resistance, reactance, mutual):
    pair, load = CoilPair(0.5 + 80j, 2 + 50j, mutual), complex(resistance, reactance)
    matrix = [[pair.primary, 1j * mutual], [1j * mutual, pair.secondary + load]]
    first, second = np.linalg.solve(matrix, [1, 0])
    assert pair.input_impedance(load) == pytest.approx(1 / first)
    assert pair.efficiency(load) == pytest.approx(abs(second) ** 2 * resistance / first.real)
    assert pair.efficiency(load) <= pair.max_efficiency + 1e-12
    assert pair.efficiency(pair.optimum_load) == pytest.approx(pair.max_efficiency)


def smoothed(resistance):
    return np.where(ORDERS == 0, resistance, 0j)


@pytest.mark.parametrize("bridge", [False, True])
def test_a_peak_detector_follows_the_bessel_function(bridge):
    """From a stiff source, a diode's mean current is Iₛ(I₀(V/nVₜ)·exp(−V_dc/nVₜ) − 1)."""
    diodes, slope = 2 if bridge else 1, 0.03

    def imbalance(output):
        swing, bias = 2.0 / diodes / slope, output / diodes / slope
        return diodes * 1e-8 * (i0e(swing) * math.exp(swing - bias) - 1) - output / 1e4

    rectifier = Rectifier(bridge, 1e-8, slope, resistance=1e-6, susceptance=0.0)
    found = rectify(rectifier, 2.0, 0j * ORDERS, smoothed(1e4))
    assert found.output_voltage[0] == pytest.approx(brentq(imbalance, 0, 2), rel=1e-6)


def test_a_bridge_on_a_current_source_gives_two_over_pi_of_it():
    rectifier = Rectifier(True, 1e-8, 0.03, resistance=1.0, susceptance=0.0)
    found = rectify(rectifier, 1e4, np.full(len(ORDERS), 1e5 + 0j), smoothed(50))
    assert found.output_voltage[0] == pytest.approx(2 / math.pi * 0.1 * 50, rel=2e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Coil([1, 2], [0], 0.01), "one of each"),
        (lambda: Coil([], [], 0.01), "one of each"),
        (lambda: Coil([1, math.nan], [0, 0], 0.01), "finite"),
        (lambda: Coil([1, 1.01], [0, 0], 0.01), "diameter apart"),
        (lambda: ring(0.01, wire=0.02), "larger than the wire's"),
        (lambda: ring(1).impedance(0), "frequency"),
        (lambda: mutual_inductance(ring(1), ring(1), 0, offset=1), "touch"),
        (lambda: mutual_inductance(ring(1), ring(1), math.inf), "finite"),
        (lambda: CoilPair(1 + 1j, 1 + 1j, 2), "leakage"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
