"""Measurements on waveforms. Time runs along the last axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyrf.solvers.values import Complex, Real


def resample(time: Real, values: Real, instants: Real) -> Real:
    """`values` at other instants, from the cubic through the four nearest samples.

    A simulator's steps are uneven, and straight lines between them would add an error of the
    same order as its own.
    """
    first = np.clip(np.searchsorted(time, instants) - 2, 0, len(time) - 4)
    result = np.zeros((*values.shape[:-1], len(instants)))
    for sample in range(4):
        weight = np.ones(len(instants))
        for other in {0, 1, 2, 3} - {sample}:
            knot = time[first + other]
            weight *= (instants - knot) / (time[first + sample] - knot)
        result += weight * values[..., first + sample]
    return result


def last_periods(time: Real, values: Real, frequency: float, periods: int, samples: int) -> Real:
    """The last whole periods of a run, at `samples` even instants each: (..., periods, samples).

    The first instant is at the start of a period, counted back from the end of the run.
    """
    instants = time[-1] + np.arange(-periods * samples, 0) / (samples * frequency)
    if instants[0] < time[0] - 1e-9 / frequency:
        raise ValueError(f"the run is shorter than {periods} periods")
    return resample(time, values, instants).reshape(*values.shape[:-1], periods, samples)


def harmonics(period: Real) -> Complex:
    """Peak phasors of one evenly sampled period: the mean, the fundamental, and so on.

    >>> phase = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    >>> np.abs(harmonics(1 + 2 * np.cos(phase))[:3]).round(9)
    array([1., 2., 0.])
    """
    samples = period.shape[-1]
    phasors = np.fft.rfft(period)[..., : (samples + 1) // 2] / samples
    phasors[..., 1:] *= 2
    return phasors


def synthesise(phasors: Complex, samples: int) -> Real:
    """One evenly sampled period from its peak phasors: the inverse of `harmonics`."""
    halved = phasors / 2
    halved[..., 0] = phasors[..., 0]
    return np.fft.irfft(halved, samples) * samples


def relative_rms(values: NDArray[Any], reference: NDArray[Any]) -> float:
    """The RMS difference over every element, as a fraction of the reference's RMS."""
    difference, scale = np.linalg.norm(values - reference), np.linalg.norm(reference)
    if difference == 0:
        return 0.0
    return float(difference / scale) if scale else np.inf


def settling_error(periods: Real) -> float:
    """How much the last period differs from the one before, of `last_periods`' result."""
    return relative_rms(periods[..., -2, :], periods[..., -1, :])
