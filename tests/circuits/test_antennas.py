"""The circuit that stands for coupled antennas."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyrf
from pyrf.circuits.antennas import add_antennas, induced_voltages, series_reactance
from pyrf.circuits.block import Bench

FREQUENCY = 1e8


def random_impedance(seed, count):
    """Passive and reciprocal, with reactances of either sign."""
    losses, stored = np.random.default_rng(seed).normal(size=(2, count, count))
    return 10 * (losses @ losses.T + 0.1 * np.eye(count)) + 40j * (stored + stored.T)


def driven(impedance, currents, frequency):
    """The voltages at the feeds, and the noise at the first, when these currents flow in."""
    bench = Bench("antennas", pyrf.load_design("transmitter"))
    feeds = [f"feed{k}" for k in range(1, len(impedance) + 1)]
    add_antennas(bench, feeds, impedance, FREQUENCY, series_reactance(impedance))
    for k, current in enumerate(currents, 1):
        bench.source(f"Vend{k}", f"end{k}", 0)
        drive = f"dc 0 ac {abs(current)} {np.angle(current, deg=True)}"
        bench.circuit.I(k, "0", f"feed{k}", drive)
    spot = f"lin 1 {frequency} {frequency}"
    run = pyrf.simulate(bench.deck(f".ac {spot}", f".noise v(feed1) I1 {spot}"))
    return np.array([run["ac"][feed][0] for feed in feeds]), run["noise"]["onoise_spectrum"][0]


@settings(max_examples=12)
@given(st.integers(0, 1000), st.integers(1, 6))
def test_it_has_the_matrix_and_makes_no_noise(seed, count):
    impedance = random_impedance(seed, count)
    currents = np.random.default_rng(seed).normal(size=(count, 2)) @ [1, 1j]
    voltages, noise = driven(impedance, currents, FREQUENCY)
    assert voltages == pytest.approx(impedance @ currents, abs=1e-4 * np.abs(impedance).max())
    assert noise < 1e-15


def test_a_harmonic_induces_what_the_circuit_gives():
    impedance, currents = random_impedance(1, 3), np.zeros((3, 3), complex)
    currents[0, 2] = 1j
    voltages, _ = driven(impedance, currents[:, 2], 3 * FREQUENCY)
    assert induced_voltages(impedance, currents)[1:, 2] == pytest.approx(voltages[1:], rel=1e-4)
