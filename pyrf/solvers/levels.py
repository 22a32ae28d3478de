"""Ratios in decibels."""

import numpy as np
from numpy.typing import ArrayLike

from pyrf.solvers.values import Real

# Levels stop here: what lies below is rounding, and an exact null would be minus infinity.
FLOOR_DB = -300.0


def power_db(ratio: ArrayLike) -> Real:
    """Of a ratio of powers, no lower than `FLOOR_DB`."""
    return 10 * np.log10(np.maximum(ratio, 10 ** (FLOOR_DB / 10)))


def amplitude_db(ratio: ArrayLike) -> Real:
    """Of a ratio of amplitudes, real or complex."""
    return power_db(np.abs(ratio) ** 2)
