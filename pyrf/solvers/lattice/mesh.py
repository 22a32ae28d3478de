"""A lattice as arrays: what the time-domain and the frequency-domain solvers start from."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyrf.designs.base import Design
from pyrf.designs.lattice import Draw, LatticeDesign
from pyrf.errors import InputError
from pyrf.solvers.lattice.laws import Law, law_of
from pyrf.solvers.values import Real


@dataclass(frozen=True)
class Mesh:
    """Nodes are numbered row by row, from 0."""

    design: LatticeDesign
    law: Law
    draw: Draw
    conductance: Real
    """From each node to ground."""
    driven: NDArray[np.intp]
    peak_to_peak: Real
    """Of each source."""
    delay: Real
    """Of each source, in periods."""

    @classmethod
    def of(cls, design: Design) -> "Mesh":
        if not isinstance(design, LatticeDesign):
            raise InputError("this solver needs a lattice design, from pyrf.load_design")
        sources = design.sources()
        terminated = _numbers(design, design.terminated_nodes())
        resistors = np.bincount(terminated, minlength=design.node_count)
        return cls(
            design=design,
            law=law_of(design.varactor),
            draw=design.draw(),
            conductance=resistors / design.termination.resistance,
            driven=_numbers(design, design.driven_nodes()),
            peak_to_peak=np.array([source.peak_to_peak for source in sources]),
            delay=np.array([source.delay for source in sources]),
        )

    @property
    def capacitance(self) -> float:
        """Of a nominal varactor at the bias."""
        return float(self.law.capacitance(self.design.bias))

    @property
    def impedance(self) -> float:
        """√(L/C)."""
        return math.sqrt(self.design.inductance / self.capacitance)

    @property
    def phasors(self) -> NDArray[np.complex128]:
        """Of the sources as sines, relative to one with no delay."""
        return self.peak_to_peak / 2 * np.exp(-1j * math.tau * self.delay)

    @property
    def band_edges(self) -> tuple[float, ...]:
        """√(4d/LC)/2π for each of the lattice's d = 1 or 2 dimensions."""
        along_one_axis = 2 / math.sqrt(self.design.inductance * self.capacitance) / math.tau
        if 1 in self.design.size:
            return (along_one_axis,)
        return along_one_axis, along_one_axis * math.sqrt(2)


def _numbers(design: LatticeDesign, nodes: tuple[tuple[int, int], ...]) -> NDArray[np.intp]:
    columns = design.size[1]
    return np.array([(row - 1) * columns + column - 1 for row, column in nodes], dtype=np.intp)
