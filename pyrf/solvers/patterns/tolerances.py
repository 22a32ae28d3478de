"""What stepped phase shifters and random errors do to weights and their pattern."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyrf.errors import InputError
from pyrf.solvers.arrays import Propagation
from pyrf.solvers.arrays.propagation import transfer_blocks
from pyrf.solvers.values import (
    Complex,
    Real,
    as_points,
    as_weights,
    require_count,
    require_non_negative,
)


def quantise_phase(weights: ArrayLike, bits: int) -> Complex:
    """The weights with each phase moved to the nearest of 2**bits equal steps.

    >>> np.angle(quantise_phase(np.exp(1j * np.radians([20, 30])), bits=3), deg=True).round()
    array([ 0., 45.])
    """
    if bits not in range(1, 33):
        raise InputError(f"a phase shifter has 1 to 32 bits, not {bits}")
    weights = as_weights(weights, np.size(weights))
    step = math.tau / 2**bits
    # A phase midway between two steps always goes up, whichever way rounding has left it.
    return np.abs(weights) * np.exp(1j * step * np.floor(np.angle(weights) / step + 0.5 + 1e-9))


def draw_weights(
    weights: ArrayLike, amplitude_error: float, phase_error: float, trials: int, seed: int
) -> Complex:
    """Weights with independent Gaussian errors, shaped (trials, elements).

    The errors are standard deviations: a fraction of the amplitude, and radians.
    """
    require_non_negative(amplitude_error=amplitude_error, phase_error=phase_error)
    require_count(trials=trials)
    weights = as_weights(weights, np.size(weights))
    gain, phase = np.random.default_rng(seed).standard_normal((2, trials, len(weights)))
    return weights * (1 + amplitude_error * gain) * np.exp(1j * phase_error * phase)


def expected_power(
    model: Propagation,
    weights: ArrayLike,
    directions: ArrayLike,
    amplitude_error: float,
    phase_error: float,
) -> Real:
    """The exact mean of |field|² under the errors of `draw_weights`.

    It is exp(−σφ²)·|F|², what is left of the pattern, plus (1 + σa² − exp(−σφ²))·Σ|wₙ·aₙ|², a
    floor that fills the nulls.
    """
    require_non_negative(amplitude_error=amplitude_error, phase_error=phase_error)
    weights, directions = as_weights(weights, model.elements), as_points(directions)
    coherent = math.exp(-(phase_error**2))
    scattered = amplitude_error**2 - math.expm1(-(phase_error**2))
    power = np.empty(directions.size // 3)
    for block, transfer in transfer_blocks(model, directions.reshape(-1, 3)):
        pattern = np.abs(transfer @ weights) ** 2
        floor = np.sum(np.abs(transfer * weights) ** 2, axis=-1)
        power[block] = np.sum(coherent * pattern + scattered * floor, axis=-1)
    return power.reshape(directions.shape[:-1])
