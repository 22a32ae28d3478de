"""The skin effect in round wires."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import jve

from pyrf.solvers.values import Complex


def skin_argument(omega_mu: float, radius: ArrayLike, sigma: float) -> Complex:
    """(1 − j) times the radius over the skin depth: the argument of the wire's Bessel functions."""
    return np.multiply(radius, np.sqrt(-1j * omega_mu * sigma))


def internal_impedance(omega_mu: float, radius: ArrayLike, sigma: float) -> Complex:
    """Of a metre of wire, in ohms."""
    z = skin_argument(omega_mu, radius, sigma)
    direct = 1 / (np.pi * np.square(radius) * sigma)
    return direct * z * jve(0, z) / (2 * jve(1, z))
