import math

import numpy as np
import pytest
from scipy.constants import epsilon_0, mu_0, speed_of_light
from scipy.special import ellipe, ellipk

from pyrf import InputError
from pyrf.solvers.arrays import direction
from pyrf.solvers.head import (
    HeadArray,
    Layer,
    LayeredSphere,
    Loops,
    interfaces,
    loop_impedances,
    loop_network,
    power_budget,
)


def vacuum(frequency):
    return LayeredSphere([Layer(0.05, 1, 0)], frequency)


def test_one_loop_has_the_powers_and_impedance_of_a_fifty_digit_solver(thesis_sphere):
    head = HeadArray(thesis_sphere, Loops(direction(0.7, 0.4), 0.0113, 0.002), 1e-10)
    budget = power_budget(head, [1])
    assert budget.absorbed == pytest.approx([15.155923593, 4.828192138, 39.188829271], rel=1e-8)
    assert budget.radiated == pytest.approx(0.0938771252, rel=1e-8)
    assert loop_impedances(head)[0, 0] == pytest.approx(118.533418 + 484.906232j, rel=1e-6)


def test_a_small_copper_loop_has_the_textbook_impedance():
    radius, wire, omega = 0.02, 2e-4, math.tau * 1e7
    perfect = loop_impedances(HeadArray(vacuum(1e7), Loops([0, 0, 1], radius, 0.01, wire)))[0, 0]
    radiation = math.pi / 6 * mu_0 * speed_of_light * (omega / speed_of_light * radius) ** 4
    assert perfect.real == pytest.approx(radiation, rel=1e-4, abs=0)
    assert perfect.imag == pytest.approx(omega * mu_0 * radius * (math.log(800) - 2), rel=1e-4)
    copper = loop_impedances(HeadArray(vacuum(1e7), Loops([0, 0, 1], radius, 0.01, wire, 5.8e7)))
    depth = math.sqrt(2 / (omega * mu_0 * 5.8e7))
    skin_effect = 2 * radius / (5.8e7 * wire**2) * (wire / (2 * depth) * (1 + 1j) + 0.25)
    assert copper[0, 0] - perfect == pytest.approx(skin_effect, rel=0.005)


def test_coaxial_loops_have_maxwells_mutual_inductance():
    head = HeadArray(vacuum(1e3), Loops([[0, 0, 1]] * 2, [0.02, 0.021], [0.01, 0.012]), 1e-10)
    m = 4 * 0.02 * 0.021 / (0.041**2 + np.ptp(head.array.positions[:, 2]) ** 2)
    mutual = mu_0 * math.sqrt(0.02 * 0.021 / m) * ((2 - m) * ellipk(m) - 2 * ellipe(m))
    assert loop_impedances(head)[0, 1].imag == pytest.approx(math.tau * 1e3 * mutual, 1e-9, abs=0)


def test_a_sphere_in_a_uniform_field_has_the_eddy_loss():
    head = HeadArray(LayeredSphere([Layer(0.01, 1, 0.5)], 100), Loops([0, 0, 1], 10, 9.99, 1e-3))
    loss = math.pi / 15 * 0.5 * (math.tau * 100 * mu_0 / 20) ** 2 * 0.01**5
    assert power_budget(head, [1]).absorbed[0] == pytest.approx(loss, rel=1e-5, abs=0)


def test_mutual_impedance_is_the_line_integral_of_the_field(thesis_sphere):
    loops = Loops(direction([0.2, 0.7], [0, 1]), [0.0113, 0.02], [0.002, 0.006])
    head = HeadArray(thesis_sphere, loops, 1e-12)
    for driven, other in ((0, 1), (1, 0)):
        source = Loops(loops.axes[driven], loops.radius[driven], loops.standoff[driven])
        points = head.wires(200)[other]
        field = HeadArray(thesis_sphere, source, 1e-12).fields([1], points).E
        voltage = -(field * np.cross(loops.axes[other], points)).sum() * math.tau / 200
        assert loop_impedances(head)[other, driven] == pytest.approx(voltage, rel=1e-9)


@pytest.mark.parametrize("frequency", [5e5, 1.8e9])
def test_the_array_is_passive_and_its_power_balances(helmet, frequency):
    head = helmet(frequency)
    impedance, currents = loop_impedances(head), np.exp(1j * np.arange(42) ** 2)
    assert np.linalg.eigvalsh(impedance.real).min() > 0
    budget = power_budget(head, currents)
    given = (currents.conj() @ impedance.real @ currents).real / 2
    assert given == pytest.approx(budget.absorbed.sum() + budget.radiated, rel=1e-9)


def test_the_network_holds_the_impedances(head, helmet):
    network = loop_network([helmet(9e8), head])
    assert network.f.tolist() == [9e8, 1.8e9]
    np.testing.assert_allclose(network.z[1], loop_impedances(head), atol=1e-6)
    with pytest.raises(InputError, match="rising"):
        loop_network([head, head])


def test_wires_that_cross_have_no_impedance():
    with pytest.raises(InputError, match="loops 1 and 2 touch"):
        loop_impedances(HeadArray(vacuum(1e6), Loops(direction([0, 0.2]), 0.01, 0.002)))


def test_a_large_lossy_sphere_reflects_as_fresnel_says():
    frequency, layers = 3e9, [Layer(0.6, 50, 2), Layer(0.9, 9, 0.8)]
    omega = math.tau * frequency
    indices = [np.sqrt(each.eps_r - 1j * each.sigma / (omega * epsilon_0)) for each in layers]
    inner, outer = np.array(indices), np.array([indices[1], 1])
    faces = interfaces(LayeredSphere(layers, frequency))
    np.testing.assert_allclose(faces.reflection[:, 0], (outer - inner) / (outer + inner), 1e-3)
    np.testing.assert_allclose(faces.transmission[:, 0], 2 * outer / (outer + inner), 1e-3)


def test_a_lossless_sphere_reflects_every_order_whole():
    faces = interfaces(LayeredSphere([Layer(0.09, 30, 0)], 1.8e9), orders=400)
    np.testing.assert_allclose(np.abs(faces.reflection), 1, rtol=1e-9)
