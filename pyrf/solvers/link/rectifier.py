"""The periodic steady state of a rectifier behind a linear source, by harmonic balance.

The four diodes of a bridge carry one waveform, two of them half a period late. Its odd harmonics
flow in the source and its even ones in the load. So a bridge, like a half-wave rectifier, is one
diode that sees a known impedance at each harmonic.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import circulant

from pyrf.errors import InputError
from pyrf.solvers.values import Complex, Real
from pyrf.solvers.waveforms import harmonics

SAMPLES = 127
ORDERS = np.arange(SAMPLES // 2 + 1)

_NEWTON_STEPS = 300


@dataclass(frozen=True)
class Rectifier:
    """Diodes with i = Iₛ(exp(v/nVₜ) − 1) and a constant capacitance, behind a resistance."""

    bridge: bool
    saturation_current: float
    slope_voltage: float
    """nVₜ."""
    resistance: float
    susceptance: float
    """ωC of one diode."""


@dataclass(frozen=True)
class Rectified:
    """Peak phasors at the harmonics `ORDERS`."""

    input_current: Complex
    output_voltage: Complex


def rectify(rectifier: Rectifier, emf: complex, source: Complex, load: Complex) -> Rectified:
    """Drive the rectifier with a sine. `source` and `load` are impedances at `ORDERS`."""
    if rectifier.bridge:
        odd = ORDERS % 2 == 1
        current = 2 * _diode_current(rectifier, emf / 2, np.where(odd, source, load))
        return Rectified(current * odd, load * current * ~odd)
    current = _diode_current(rectifier, emf, source + load)
    return Rectified(current, load * current)


def _diode_current(diode: Rectifier, emf: complex, embedding: Complex) -> Complex:
    """Solve v + Z·i(v) = e on the samples of a period, for what the junction itself sees."""
    admittance = 1j * ORDERS * diode.susceptance
    outside = embedding + diode.resistance
    divider = 1 / (1 + outside * admittance)
    impedance = circulant(np.fft.irfft(outside * divider, SAMPLES))
    drive = (emf * divider[1] * np.exp(1j * math.tau * np.arange(SAMPLES) / SAMPLES)).real

    slope, saturation = diode.slope_voltage, diode.saturation_current
    # Above this voltage the junction is stiffer than all that it sees, and Newton would overshoot.
    knee = slope * math.log(slope / (saturation * np.abs(outside * divider).max()))
    voltage: Real = np.zeros(SAMPLES)
    for _ in range(_NEWTON_STEPS):
        current = saturation * np.expm1(voltage / slope)
        jacobian = np.eye(SAMPLES) + impedance * (current + saturation) / slope
        step = np.linalg.solve(jacobian, drive - voltage - impedance @ current)
        if np.abs(step).max() <= 1e-7 * np.abs(drive).max():
            return harmonics(current) + admittance * harmonics(voltage)
        floor = np.maximum(voltage, knee)
        beyond = np.maximum(voltage + step - floor, 0.0)
        voltage = np.minimum(voltage + step, floor) + slope * np.log1p(beyond / slope)
    raise InputError("the harmonic balance finds no steady state of the rectifier")
