"""Directivity, from the pattern over the whole sphere or from the elements' mutual power."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre, spherical_jn

from pyrf.errors import InputError
from pyrf.solvers.arrays import (
    AcousticDipole,
    FarField,
    HertzianDipole,
    Monopole,
    PatternElement,
    WireDipole,
    direction,
    impedance_matrix,
)
from pyrf.solvers.arrays.dipoles import dipole_axes
from pyrf.solvers.arrays.elements import dot, length
from pyrf.solvers.patterns.beams import power_pattern
from pyrf.solvers.values import Complex, Real, as_weights

MAX_SPHERE_PAIRS = 1e9


def directivity(model: FarField, weights: ArrayLike, directions: ArrayLike) -> Real:
    """The power in each direction (..., 3) over its mean on the sphere, as a ratio.

    >>> from pyrf.solvers.arrays import Array
    >>> model = FarField(Array.line(8, pitch=0.5), 299_792_458)
    >>> float(directivity(model, np.ones(8), direction(0.0)).round(9))
    8.0
    """
    return power_pattern(model, weights, directions) / mean_power(model, weights)


def mean_power(model: FarField, weights: ArrayLike, refinement: float = 1.0) -> float:
    """The mean of |field|² over the sphere, by a rule that is exact for the array's bandwidth."""
    if model.wave.wavenumber.imag:
        raise InputError("directivity has no meaning in a lossy medium")
    directions, shares = _sphere_rule(model, refinement)
    mean = float(shares @ power_pattern(model, weights, directions).mean(axis=1))
    if mean == 0:
        raise InputError("these weights radiate nothing")
    return mean


def mean_power_by_pairs(model: FarField, weights: ArrayLike) -> float | None:
    """`mean_power` with no pattern: from each pair's closed-form mutual resistance.

    None for an element that has no closed form.
    """
    weights = as_weights(weights, model.elements)
    mutual = _mutual_power(model)
    return None if mutual is None else float(np.vdot(weights, mutual @ weights).real)


def _mutual_power(model: FarField) -> Complex | None:
    array, element = model.array, model.element
    wavenumber, impedance = model.wave.wavenumber.real, model.wave.impedance.real
    offsets = array.positions[:, None] - array.positions
    distance = length(offsets)
    isotropic = spherical_jn(0, wavenumber * distance)

    def projected(axes: Real) -> Real:
        """The mean over u of (u·a)(u·b)·exp(jk u·d), for each pair's axes a, b and offset d."""
        unit = offsets / np.where(distance > 0, distance, 1.0)[..., None]
        second = spherical_jn(2, wavenumber * distance)
        aligned = dot(unit, axes[:, None]) * dot(unit, axes)
        return axes @ axes.T * (isotropic + second) / 3 - aligned * second

    match element:
        case Monopole():
            return isotropic
        case AcousticDipole():
            return wavenumber**2 * projected(array.normals)
        case HertzianDipole():
            axes = dipole_axes(element.axis, array.normals)
            scale = wavenumber * (1.0 if element.magnetic else impedance)
            return scale**2 * (axes @ axes.T * isotropic - projected(axes))
        case WireDipole():
            # The pattern is that of a filament, so the resistance must be that of one too.
            filament = WireDipole(element.length, 1e-5 * element.length, element.axis)
            filaments = FarField(array, model.frequency, filament, model.medium)
            return 4 * math.pi * impedance * impedance_matrix(filaments).real
    return None


def _sphere_rule(model: FarField, refinement: float) -> tuple[Real, Real]:
    """Directions (rings, spokes, 3) and each ring's share of the sphere.

    The pole lies along the array's longest axis, so that a long line needs few spokes.
    """
    centred = model.array.positions - model.array.positions.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred).eigenvectors
    spare = 90 if isinstance(model.element, PatternElement) else 12

    def order(radius: float) -> int:
        size = model.wave.wavenumber.real * radius
        return math.ceil(refinement * (size + 5 * size ** (1 / 3) + spare))

    rings = order(model.array.radius)
    spokes = 2 * order(float(length(centred @ axes[:, :2]).max()))
    if rings > 20_000 or rings * spokes * max(model.elements, 200) > MAX_SPHERE_PAIRS:
        raise InputError(
            f"the array is {2 * model.array.radius / model.wave.wavelength:.3g} wavelengths across,"
            " too large to integrate its pattern over the sphere"
        )
    cosines, shares = roots_legendre(rings)
    local = direction(np.arccos(cosines)[:, None], math.tau * np.arange(spokes) / spokes)
    return local @ axes.T, shares / 2
