"""Coupled antennas into equal loads: their currents, their noise, and weights that undo coupling.

With open-circuit voltages v, impedance matrix Z and a load Z_L on each, the currents are
i = (Z + Z_L)⁻¹ v. Channels of transimpedance h then add up to hᵀi.
"""

import numpy as np
from scipy.constants import Boltzmann

from pyrf.solvers.values import Complex


def load_currents(impedance: Complex, load: complex, voltages: Complex) -> Complex:
    """Into each antenna's load, shaped (antennas,)."""
    return np.asarray(np.linalg.solve(_loaded(impedance, load), voltages), complex)


def transimpedances(impedance: Complex, load: complex, weights: Complex) -> Complex:
    """The h, shaped like `weights` (..., antennas), for which the output is wᵀv."""
    return weights @ _loaded(impedance, load)


def effective_weights(impedance: Complex, load: complex, channels: Complex) -> Complex:
    """The w that channels of these transimpedances give to the open-circuit voltages."""
    return np.asarray(np.linalg.solve(_loaded(impedance, load).T, channels), complex)


def thermal_noise(resistance: Complex, weights: Complex, temperature: float) -> float:
    """The density, in V²/Hz, of wᵀv for antennas at `temperature` kelvin.

    Their noise voltages have the correlation 4kT Re Z (Twiss's theorem).
    """
    return float(4 * Boltzmann * temperature * (weights @ resistance.real @ weights.conj()).real)


def _loaded(impedance: Complex, load: complex) -> Complex:
    return impedance + np.eye(len(impedance)) * load
