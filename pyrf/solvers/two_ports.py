"""Figures of a linear two-port, from its S-parameters (F, 2, 2) or its noise correlation."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import Boltzmann

from pyrf.designs.amplifier import STANDARD_TEMPERATURE
from pyrf.solvers.values import Complex, Real

THERMAL = 4 * Boltzmann * STANDARD_TEMPERATURE
"""V²/Hz of one ohm."""
UNILATERAL = 1e9
"""Where K and µ stop: without feedback they are infinite."""
TRACE_OF_LOSS = 1 - 1e-6
"""On S: a lossless port lies on the very edge of stability, and rounding must not tip it over."""


def _terms(scattering: Complex) -> tuple[Real, Complex, Complex]:
    """The numerator of K, the loop S12·S21 and the determinant.

    The usual 1 − |S11|² − |S22|² + |Δ|² is all rounding where both ports reflect everything.
    """
    (s11, s12), (s21, s22) = scattering.transpose(1, 2, 0)
    loop = s12 * s21
    absorbed = (1 - abs(s11) ** 2) * (1 - abs(s22) ** 2)
    return absorbed + abs(loop) ** 2 - 2 * (s11 * s22 * loop.conj()).real, loop, s11 * s22 - loop


def stability_factor(scattering: Complex) -> Real:
    """Rollett's K: above 1, no passive source or load makes the two-port oscillate.

    That also needs |det S| < 1. Where it fails, K is made negative, so one number tells.
    """
    numerator, loop, determinant = _terms(scattering)
    factor = np.clip(numerator / np.maximum(2 * abs(loop), 1e-100), -UNILATERAL, UNILATERAL)
    return np.where(abs(determinant) < 1, factor, -abs(factor))


def stability_mu(scattering: Complex) -> Real:
    """Edwards and Sinsky's µ: how far the nearest unstable load is from the Smith chart's centre.

    >>> stability_mu(np.array([[[0, 0], [10, 0.5]]])).round(4)
    array([2.])
    """
    _, loop, determinant = _terms(scattering)
    s11, s22 = scattering[:, 0, 0], scattering[:, 1, 1]
    reach = np.maximum(abs(s22 - determinant * s11.conj()) + abs(loop), 1e-100)
    return np.clip((1 - abs(s11) ** 2) / reach, -UNILATERAL, UNILATERAL)


def lossy_scattering(admittance: Complex, reference: float = 50.0) -> Complex:
    """S with its `TRACE_OF_LOSS`, from an admittance matrix (F, 2, 2)."""
    unit, scaled = np.eye(2), reference * admittance
    return TRACE_OF_LOSS * np.linalg.solve(unit + scaled, unit - scaled)


def least_mu_of(admittance: Complex) -> float:
    """Over all frequencies of an admittance matrix (F, 2, 2).

    >>> round(least_mu_of(np.array([[[0.02, 0], [1, 0.06]]])), 4)
    2.0
    """
    return float(stability_mu(lossy_scattering(admittance)).min())


def stability_circle(scattering: Complex) -> tuple[Complex, Real]:
    """The centre and the radius of the loads that make |Γin| = 1. Swap the ports for sources."""
    _, loop, determinant = _terms(scattering)
    s11, s22 = scattering[:, 0, 0], scattering[:, 1, 1]
    scale = abs(s22) ** 2 - abs(determinant) ** 2
    scale = np.where(abs(scale) < 1e-12, 1e-12, scale)
    return (s22 - determinant * s11.conj()).conj() / scale, abs(loop / scale)


def maximum_gain(scattering: Complex) -> Real:
    """With both ports matched at once; or, where that would oscillate, the maximum stable gain."""
    numerator, loop, _ = _terms(scattering)
    forward, back = np.abs(scattering[:, 1, 0]), np.abs(scattering[:, 0, 1])
    root = np.sqrt(np.maximum(numerator**2 - 4 * abs(loop) ** 2, 0))
    matched = 2 * forward**2 / np.maximum(numerator + root, 1e-100)
    return np.where(stability_factor(scattering) >= 1, matched, forward / np.maximum(back, 1e-100))


@dataclass(frozen=True)
class NoiseParameters:
    """F = `least` + `resistance`·|Ys − `admittance`|² / Re Ys, at each frequency."""

    least: Real
    admittance: Complex
    resistance: Real


def noise_parameters(correlation: Complex) -> NoiseParameters:
    """From the chain form of the correlation matrix (Hillbrand and Russer 1976), one-sided."""
    voltage, cross, current = correlation[:, 0, 0].real, correlation[:, 0, 1], correlation[:, 1, 1]
    susceptance = cross.imag / voltage
    conductance = np.sqrt(np.maximum(current.real / voltage - susceptance**2, 0))
    least = 1 + 2 * (cross.real + voltage * conductance) / THERMAL
    return NoiseParameters(np.maximum(least, 1), conductance + 1j * susceptance, voltage / THERMAL)


def cascade(gains: Real, factors: Real, intercepts: Real) -> tuple[Real, Real, Real]:
    """Gain, noise factor and input intercept up to each stage of a chain, all as plain ratios.

    Noise adds by Friis's formula. Third-order products are taken to add in phase.

    >>> cascade(np.array([10., 10.]), np.array([2., 11.]), np.array([1., 10.]))
    (array([ 10., 100.]), array([2., 3.]), array([1. , 0.5]))
    """
    through = np.cumprod(gains)
    before = through / gains
    with np.errstate(divide="ignore"):
        return through, 1 + np.cumsum((factors - 1) / before), 1 / np.cumsum(before / intercepts)
