"""The array types of the solvers, and the guards on what callers pass in."""

import math
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyrf.errors import InputError

Real = NDArray[np.floating[Any]]
Complex = NDArray[np.inexact[Any]]


def require_positive(**values: float) -> None:
    """Refuse any of the named values that is not a finite number above zero."""
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} must be a finite number above zero, not {value}")


def require_non_negative(**values: float) -> None:
    """Refuse any of the named values that is not a finite number of zero or more."""
    for name, value in values.items():
        if not 0 <= value < math.inf:
            raise InputError(f"{name} must be a finite number of zero or more, not {value}")


def require_count(**values: int) -> None:
    """Refuse any of the named values that is not a whole number of one or more."""
    for name, value in values.items():
        if not isinstance(value, Integral) or value < 1:
            raise InputError(f"{name} must be a whole number of one or more, not {value}")


def as_points(points: ArrayLike, name: str = "points") -> Real:
    """Finite coordinates, shaped (..., 3)."""
    coordinates = np.asarray(points, dtype=float)
    if coordinates.ndim == 0 or coordinates.shape[-1] != 3:
        raise InputError(f"{name} must be shaped (..., 3), not {coordinates.shape}")
    if not np.isfinite(coordinates).all():
        raise InputError(f"{name} must be finite")
    return coordinates


def as_unit_vectors(vectors: ArrayLike, name: str = "directions") -> Real:
    """Vectors shaped (..., 3), scaled to unit length."""
    coordinates = as_points(vectors, name)
    lengths = np.linalg.norm(coordinates, axis=-1, keepdims=True)
    if not lengths.all():
        raise InputError(f"{name}: a vector of zero length points nowhere")
    return coordinates / lengths


def as_weights(weights: ArrayLike, elements: int) -> Complex:
    """One finite complex weight for each element."""
    values = np.asarray(weights, dtype=complex)
    if values.shape != (elements,):
        raise InputError(f"weights must be shaped ({elements},), one each, not {values.shape}")
    if not np.isfinite(values).all():
        raise InputError("weights must be finite")
    return values
