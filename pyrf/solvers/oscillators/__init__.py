"""Arrays of coupled oscillators, in amplitude and phase.

`Oscillators` is the model. A *state* is the oscillators' complex amplitudes, shaped (elements,),
and serves as an array's weights. The functions here tune the oscillators for a wanted state, and
return the two together as a `Tuned`. Rates and detunings are in 1/s and rad/s.

Equation numbers are those of "Beamforming in Coupled-Oscillator Arrays", chapter 9.
"""

from pyrf.solvers.oscillators.adaptive import adapt
from pyrf.solvers.oscillators.model import Oscillators, Tuned
from pyrf.solvers.oscillators.network import coupling_matrix, grid_links, links_to_invert
from pyrf.solvers.oscillators.nulling import raise_decay_rate, tune_for_nulls
from pyrf.solvers.oscillators.tuning import (
    stability_limit,
    tune_edges,
    tune_for_phases,
    tune_for_weights,
)

__all__ = [
    "Oscillators",
    "Tuned",
    "adapt",
    "coupling_matrix",
    "grid_links",
    "links_to_invert",
    "raise_decay_rate",
    "stability_limit",
    "tune_edges",
    "tune_for_nulls",
    "tune_for_phases",
    "tune_for_weights",
]
