"""Amplitudes that lower side lobes, and the signs that split a beam."""

import warnings
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from pyrf.errors import InputError, suggestion
from pyrf.solvers.arrays import Array
from pyrf.solvers.values import Real, as_unit_vectors

Taper = Literal["uniform", "cosine", "hann", "hamming", "binomial", "chebyshev", "taylor"]


def taper(array: Array, name: Taper, sidelobe_db: float = -30.0) -> Real:
    """Amplitudes, the largest 1: the product of a window along x and one along y.

    "chebyshev" and "taylor" aim at `sidelobe_db`. "chebyshev" and "binomial" are defined only
    for a full, evenly spaced line or grid; the others are sampled wherever the elements are.

    >>> taper(Array.line(5, pitch=0.5), "binomial") * 6
    array([1., 4., 6., 4., 1.])
    """
    if name not in get_args(Taper):
        raise InputError(f"unknown taper {name!r}; {suggestion(name, get_args(Taper))}")
    if not -150 <= sidelobe_db <= -10:
        raise InputError(f"a taper's side lobes must lie from -150 to -10 dB, not {sidelobe_db}")
    if name == "uniform" or array.radius == 0:
        return np.ones(len(array))
    columns, rows = (_places(array.positions[:, axis] / array.radius) for axis in (0, 1))
    on_grid = _is_even(columns) and _is_even(rows)
    if name in ("binomial", "chebyshev") and not (
        on_grid and len(np.unique(columns)) * len(np.unique(rows)) == len(array)
    ):
        raise InputError(f"the {name} taper needs an evenly spaced line or grid; try 'taylor'")
    amplitudes = _along(columns, name, sidelobe_db) * _along(rows, name, sidelobe_db)
    return amplitudes / amplitudes.max()


def difference_signs(array: Array, across: ArrayLike = (1.0, 0.0, 0.0)) -> Real:
    """+1 and −1 for the two halves of the array, and 0 for an element on the line between.

    Times steering weights they give a difference beam, with its null where the beam was.
    """
    side = (array.positions - array.positions.mean(axis=0)) @ as_unit_vectors(across, "across")
    signs = np.sign(side) * (np.abs(side) > 1e-9 * array.radius)
    if not signs.any():
        raise InputError("a difference beam needs elements on both sides of the array's centre")
    return signs


def _places(coordinates: Real) -> Real:
    """Coordinates from the first element, with those that differ only by rounding made equal."""
    order = np.argsort(coordinates)
    gaps = np.diff(coordinates[order], prepend=coordinates.min())
    return np.cumsum(np.where(gaps > 1e-6, gaps, 0.0))[np.argsort(order)]


def _is_even(places: Real) -> bool:
    gaps = np.diff(np.unique(places))
    return bool(np.allclose(gaps, gaps[:1], rtol=1e-3))


def _along(places: Real, name: Taper, sidelobe_db: float) -> Real:
    count = len(np.unique(places))
    if count == 1:
        return np.ones(len(places))
    window = _window(name, count if _is_even(places) else max(count, 16), sidelobe_db)
    return np.interp(places, np.linspace(0, places.max(), len(window)), window)


def _window(name: Taper, count: int, sidelobe_db: float) -> Real:
    from scipy.signal import windows
    from scipy.stats import binom

    match name:
        case "binomial":
            return binom.pmf(np.arange(count), count - 1, 0.5)
        case "chebyshev":
            # SciPy warns of this window's noise bandwidth, which does not concern an array.
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                return windows.chebwin(count, -sidelobe_db)
        case "taylor":
            # The fewest level side lobes with which the design level is met: 2A² + 1/2.
            shape = np.arccosh(10 ** (-sidelobe_db / 20)) / np.pi
            return windows.taylor(count, int(np.ceil(2 * shape**2 + 0.5)), -sidelobe_db)
        case "hann":
            # The window's zeros fall one pitch beyond the ends, so that no element is wasted.
            return windows.hann(count + 2)[1:-1]
    return windows.get_window(name, count, fftbins=False)
