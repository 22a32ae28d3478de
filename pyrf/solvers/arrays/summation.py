"""The compiled sum of point sources over many points: the hot path of every field map.

The points are taken in strips that fit the first-level cache, one source at a time, so that each
inner loop is straight arithmetic on contiguous reals and compiles to vector instructions. The
library's sine, cosine and exponential would prevent that, so they are polynomials here, good to
1e-13. Threads share out the points; each point's sum is the same however many there are.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from pyrf.solvers.arrays.values import Complex, Real

MONOPOLE, ACOUSTIC_DIPOLE, HERTZIAN_DIPOLE = range(3)
STRIP = 256
# Small tasks keep all the cores busy when one of them is slowed by other work.
TASK_POINTS = 16 * STRIP

# Taylor coefficients, highest power first: sin(πt)/t and cos(πt) in t², and exp(−x) in x.
_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in range(9))[
    ::-1
]
_COSINE = tuple((-1) ** n * math.pi ** (2 * n) / math.factorial(2 * n) for n in range(10))[::-1]
_DECAY = tuple((-1) ** n / math.factorial(n) for n in range(17))[::-1]
# exp(−x) is taken as exp(−x/512) squared nine times, and as zero beyond this many nepers.
_SQUARINGS, _OPAQUE = 9, 400.0

# Fused multiply-adds only: reordering would cost accuracy, and NumPy's errors keep out branches.
_compiled = numba.njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")


def sum_sources(
    kind: int, points: Real, positions: Real, axes: Real, weights: Complex, wavenumber: complex
) -> tuple[Complex, Real]:
    """The field at (points, 3), shaped (points, components), and each point's nearest source.

    The Hertzian dipole's factor −jkη is left to the weights. A point on a source gets no finite
    field, so the caller must look at the distances.
    """
    field = np.empty((len(points), 3 if kind == HERTZIAN_DIPOLE else 1), dtype=complex)
    nearest = np.empty(len(points))
    # Fresh copies all have one array type, and so one compiled version.
    sources = np.array(positions, order="C"), np.array(axes, order="C"), weights / (4 * math.pi)

    def task(start: int) -> None:
        part = slice(start, start + TASK_POINTS)
        places = np.array(points[part].T, order="C")
        _sum(kind, places, *sources, complex(wavenumber), field[part], nearest[part])

    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as threads:
        list(threads.map(task, range(0, len(points), TASK_POINTS)))
    return field, nearest


@_compiled
def _sum(
    kind: int,
    places: Real,
    positions: Real,
    axes: Real,
    weights: Complex,
    wavenumber: complex,
    field: Complex,
    nearest: Real,
) -> None:
    strip, waves, totals = np.empty((3, STRIP)), np.empty((4, STRIP)), np.empty((7, STRIP))
    for start in range(0, places.shape[1], STRIP):
        count = min(STRIP, places.shape[1] - start)
        for axis in range(3):
            for index in range(STRIP):
                strip[axis, index] = places[axis, start + min(index, count - 1)]
        totals[:6], totals[6] = 0.0, math.inf
        for source in range(len(positions)):
            _spherical_wave(strip, positions[source], weights[source], wavenumber, waves, totals[6])
            if kind == MONOPOLE:
                _add_monopole(waves, totals)
            elif kind == ACOUSTIC_DIPOLE:
                _add_acoustic(strip, positions[source], axes[source], wavenumber, waves, totals)
            else:
                _add_hertzian(strip, positions[source], axes[source], wavenumber, waves, totals)
        for index in range(count):
            nearest[start + index] = totals[6, index]
            for part in range(field.shape[1]):
                real, imaginary = totals[2 * part, index], totals[2 * part + 1, index]
                field[start + index, part] = complex(real, imaginary)


@_compiled
def _polynomial(coefficients: tuple[float, ...], value: float) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * value + coefficient
    return total


@_compiled
def _spherical_wave(
    strip: Real, position: Real, weight: complex, wavenumber: complex, waves: Real, nearest: Real
) -> None:
    """Fill `waves` with the real and imaginary parts of weight·exp(−jkr)/r, then 1/r and r."""
    x, y, z = position[0], position[1], position[2]
    for index in range(STRIP):
        squared = (
            (strip[0, index] - x) ** 2 + (strip[1, index] - y) ** 2 + (strip[2, index] - z) ** 2
        )
        distance = math.sqrt(squared)
        waves[2, index], waves[3, index] = 1 / distance, distance
        nearest[index] = min(nearest[index], distance)
    per_metre = wavenumber.real / math.tau
    for index in range(STRIP):
        turns = waves[3, index] * per_metre
        turns -= np.rint(turns)
        # The half angle keeps the series short; squaring gives the whole one.
        half = complex(_polynomial(_COSINE, turns**2), -turns * _polynomial(_SINE, turns**2))
        wave = half * half * weight
        waves[0, index], waves[1, index] = wave.real * waves[2, index], wave.imag * waves[2, index]
    if wavenumber.imag:
        for index in range(STRIP):
            nepers = -wavenumber.imag * waves[3, index]
            decay = _polynomial(_DECAY, nepers / 2**_SQUARINGS) if nepers < _OPAQUE else 0.0
            for _ in range(_SQUARINGS):
                decay *= decay
            waves[0, index] *= decay
            waves[1, index] *= decay


@_compiled
def _add_monopole(waves: Real, totals: Real) -> None:
    for index in range(STRIP):
        totals[0, index] += waves[0, index]
        totals[1, index] += waves[1, index]


@_compiled
def _add_acoustic(
    strip: Real, position: Real, axis: Real, wavenumber: complex, waves: Real, totals: Real
) -> None:
    x, y, z = position[0], position[1], position[2]
    ax, ay, az = axis[0], axis[1], axis[2]
    for index in range(STRIP):
        inverse = waves[2, index]
        along = (strip[0, index] - x) * ax + (strip[1, index] - y) * ay + (strip[2, index] - z) * az
        value = complex(waves[0, index], waves[1, index]) * (1j * wavenumber + inverse)
        totals[0, index] += value.real * along * inverse
        totals[1, index] += value.imag * along * inverse


@_compiled
def _add_hertzian(
    strip: Real, position: Real, axis: Real, wavenumber: complex, waves: Real, totals: Real
) -> None:
    x, y, z = position[0], position[1], position[2]
    ax, ay, az = axis[0], axis[1], axis[2]
    radian_length = -1j * wavenumber.conjugate() / abs(wavenumber) ** 2
    for index in range(STRIP):
        inverse, wave = waves[2, index], complex(waves[0, index], waves[1, index])
        dx, dy, dz = strip[0, index] - x, strip[1, index] - y, strip[2, index] - z
        near = radian_length * inverse * (1 + radian_length * inverse)
        axial = wave * (1 + near)
        radial = wave * (1 + 3 * near) * ((dx * ax + dy * ay + dz * az) * inverse**2)
        totals[0, index] += axial.real * ax - radial.real * dx
        totals[1, index] += axial.imag * ax - radial.imag * dx
        totals[2, index] += axial.real * ay - radial.real * dy
        totals[3, index] += axial.imag * ay - radial.imag * dy
        totals[4, index] += axial.real * az - radial.real * dz
        totals[5, index] += axial.imag * az - radial.imag * dz
