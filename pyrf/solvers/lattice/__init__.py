"""Solvers for the varactor lattice. Each takes a `lattice` design, from `pyrf.load_design`.

Arrays of nodes are shaped (rows, columns), and count from 0.
"""

from pyrf.solvers.lattice.linear import band_edges, linear_response, mode_plot
from pyrf.solvers.lattice.perturbation import Series, perturbation_series
from pyrf.solvers.lattice.shooting import SteadyState, steady_state
from pyrf.solvers.lattice.transient import Transient, transient

__all__ = [
    "Series",
    "SteadyState",
    "Transient",
    "band_edges",
    "linear_response",
    "mode_plot",
    "perturbation_series",
    "steady_state",
    "transient",
]
