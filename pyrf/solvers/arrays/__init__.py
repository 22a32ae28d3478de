"""The vocabulary that every array method shares.

- An `Array` is where the elements are and which way they face.
- A `Propagation` model says what field each element makes at any point. `NearField` takes
  positions and `FarField` takes directions, both in a uniform `Medium` with one kind of `Element`.
- *Weights* are complex, shaped (elements,). They multiply the elements' signals as they are, with
  no conjugate, in transmission and in reception alike.
- A *field* is complex, shaped (..., components) for points shaped (..., 3). A scalar field has one
  component.

Lines lie along x and planar arrays in the xy plane. They face +z, from which θ is measured.
"""

from pyrf.solvers.arrays.dipoles import HertzianDipole, WireDipole
from pyrf.solvers.arrays.elements import (
    AcousticDipole,
    Element,
    LineSource,
    Monopole,
    PatternElement,
)
from pyrf.solvers.arrays.free_space import FarField, NearField
from pyrf.solvers.arrays.geometry import Array, direction
from pyrf.solvers.arrays.impedance import impedance_matrix
from pyrf.solvers.arrays.medium import Medium, Wave
from pyrf.solvers.arrays.propagation import Combined, Propagation, steering_vector

__all__ = [
    "AcousticDipole",
    "Array",
    "Combined",
    "Element",
    "FarField",
    "HertzianDipole",
    "LineSource",
    "Medium",
    "Monopole",
    "NearField",
    "PatternElement",
    "Propagation",
    "Wave",
    "WireDipole",
    "direction",
    "impedance_matrix",
    "steering_vector",
]
