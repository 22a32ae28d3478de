"""What a method needs to know of an array and its surroundings."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from pyrf.solvers.arrays.values import Complex, Real, as_points, as_weights

# Pairs of a point and an element in one block: 2 MB for each component.
BLOCK_PAIRS = 2**17


class Propagation(ABC):
    """The field that each element of an array makes, at one frequency.

    A new model gives `elements`, `components` and `transfer`, and every method of synthesis and
    direction finding then works with it. Reception is by reciprocity: a source of moment p,
    shaped (components,), at a point gives the elements the signals `p @ transfer(point)`.
    """

    @property
    @abstractmethod
    def elements(self) -> int:
        """How many weights the array takes."""

    @property
    @abstractmethod
    def components(self) -> int:
        """1 for a scalar field; 3 for the x, y and z of a vector field."""

    @abstractmethod
    def transfer(self, points: Real) -> Complex:
        """The field of each element at unit weight.

        Points shaped (points, 3) give (points, components, elements). Where the field is not
        finite, this raises `InputError`.
        """

    def field(self, weights: ArrayLike, points: ArrayLike) -> Complex:
        """The field of the weighted array: points shaped (..., 3) give (..., components)."""
        weights, points = as_weights(weights, self.elements), as_points(points)
        flat = points.reshape(-1, 3)
        values = np.empty((len(flat), self.components), dtype=complex)
        for block, transfer in transfer_blocks(self, flat):
            values[block] = transfer @ weights
        return values.reshape(*points.shape[:-1], self.components)


def transfer_blocks(model: Propagation, points: Real) -> Iterator[tuple[slice, Complex]]:
    """The transfer to (points, 3) a slice at a time, so that memory stays bounded."""
    size = max(1, BLOCK_PAIRS // model.elements)
    for start in range(0, len(points), size):
        block = slice(start, start + size)
        yield block, model.transfer(points[block])
