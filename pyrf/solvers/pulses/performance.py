"""The field of a pulsed array, and how well its beam holds together."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyrf.errors import InputError
from pyrf.solvers.pulses.driving import Band
from pyrf.solvers.pulses.signals import Signals
from pyrf.solvers.values import Real, as_points, require_positive

# Table II is eq. 15, with lengths in centimetres, over 16π². This area puts efficiencies there.
PUBLISHED_AREA = 1e-4 / (4 * math.pi)


def radiate(band: Band, drives: Signals, points: ArrayLike) -> Signals:
    """The field at points (..., 3), with phasors shaped (frequencies, ..., components)."""
    lines = zip(drives.frequencies, drives.phasors, strict=True)
    fields = [band(frequency).field(weights, points) for frequency, weights in lines]
    return Signals(drives.frequencies, np.array(fields))


def beam_energy(band: Band, drives: Signals, points: ArrayLike) -> Real:
    """The mean over time of the squared field: points (..., 3) give (...)."""
    energy = np.zeros(as_points(points).shape[:-1])
    for frequency, weights in zip(drives.frequencies, drives.phasors, strict=True):
        energy += np.sum(np.abs(band(frequency).field(weights, points)) ** 2, axis=-1) / 2
    return energy


def efficiency(
    band: Band, drives: Signals, distances: ArrayLike, speed: float, area: float = PUBLISHED_AREA
) -> Real:
    """The energy on the axis at each distance, over that delivered to the elements (eq. 15).

    An element of `area` that is delivered the signal g radiates the drive (2·area/c)·∂g/∂t. The
    area only scales the result, and its default gives the paper's scale.
    """
    require_positive(speed=speed, area=area)
    gain = 2 * area / speed * math.tau * drives.effective_frequency
    return gain**2 * beam_energy(band, drives, _places(0.0, distances)) / drives.mean_square


def spreading(band: Band, drives: Signals, distances: ArrayLike) -> Real:
    """How far along x from the axis the beam's energy first falls to half, at each distance.

    It is infinite where the energy stays above half out to 85° from the axis.
    """
    distances = np.asarray(distances, dtype=float)
    if not np.all(distances > 0):
        raise InputError("spreading is measured at distances above zero")
    z = distances.reshape(-1, 1)
    radii = z * np.concatenate([[0.0], np.tan(np.geomspace(1e-4, math.radians(85), 79))])
    energy = beam_energy(band, drives, _places(radii, z))
    half = energy[:, :1] / 2
    if not half.all():
        raise InputError("the beam has no energy on the axis, so it has no spreading")
    halves = np.any(energy < half, axis=1)
    around = _crossing(energy, half)
    inner, outer = np.take_along_axis(radii, around, axis=1).T
    radii = np.linspace(inner, outer, 24, axis=1)
    energy = beam_energy(band, drives, _places(radii, z))
    around = _crossing(energy, half)
    inner, outer = np.take_along_axis(radii, around, axis=1).T
    above, below = np.take_along_axis(energy - half, around, axis=1).T
    radius = inner + (outer - inner) * above / np.where(halves, above - below, 1.0)
    return np.where(halves, radius, math.inf).reshape(distances.shape)


def _crossing(energy: Real, half: Real) -> NDArray[np.intp]:
    """The two columns of each row between which the energy first falls below half."""
    return np.maximum(np.argmax(energy < half, axis=1), 1)[:, None] + np.array([-1, 0])


def _places(x: ArrayLike, z: ArrayLike) -> Real:
    return np.stack(np.broadcast_arrays(np.asarray(x, float), 0.0, np.asarray(z, float)), axis=-1)
