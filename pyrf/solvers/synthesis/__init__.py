"""Weights that make a wanted field, for any propagation model (Lilis 2009, chapters 2 and 3)."""

from pyrf.solvers.synthesis.baselines import conjugate_match, merit, phased_array, rayleigh
from pyrf.solvers.synthesis.fitting import LeastSquares, least_squares, sub_bands

__all__ = [
    "LeastSquares",
    "conjugate_match",
    "least_squares",
    "merit",
    "phased_array",
    "rayleigh",
    "sub_bands",
]
