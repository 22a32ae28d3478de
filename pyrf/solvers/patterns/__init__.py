"""The design and measurement of far-field patterns.

Steering weights are `pyrf.solvers.synthesis.phased_array` of a `FarField`.
"""

from pyrf.solvers.patterns.beams import Beam, measure_beam, power_pattern
from pyrf.solvers.patterns.masks import Mask, minimax
from pyrf.solvers.patterns.nulls import place_nulls
from pyrf.solvers.patterns.radiation import directivity
from pyrf.solvers.patterns.tapers import difference_signs, taper
from pyrf.solvers.patterns.tolerances import draw_weights, expected_power, quantise_phase

__all__ = [
    "Beam",
    "Mask",
    "difference_signs",
    "directivity",
    "draw_weights",
    "expected_power",
    "measure_beam",
    "minimax",
    "place_nulls",
    "power_pattern",
    "quantise_phase",
    "taper",
]
