"""A switching amplifier that drives one antenna of a coupled array, and its inverse.

With its switch at the phase θ and its supply at s, and with the voltage U induced in its antenna,
a linear switched stage passes the current

    I = A(s)·exp(jθ) + y·U + m·conj(U)·exp(2jθ).

y is the stage's output admittance with the antenna's own. The last term is the image that any
circuit makes which switches at the signal's own frequency.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.optimize import least_squares

from pyrf.solvers.values import Complex, Real


@dataclass(frozen=True)
class ChannelModel:
    """`currents` are A at rising `supplies`; `admittance` is y and `image` is m."""

    supplies: Real
    currents: Complex
    admittance: complex
    image: complex

    @cached_property
    def _curve(self) -> PchipInterpolator:
        parts = np.column_stack([self.currents.real, self.currents.imag])
        return PchipInterpolator(self.supplies, parts)

    def current(self, supply: ArrayLike, phase: ArrayLike, induced: complex) -> Complex:
        """The antenna's current. `supply` and `phase` broadcast against each other."""
        turn = np.exp(1j * np.asarray(phase, float))
        driven = self._curve(supply) @ [1, 1j]
        return driven * turn + self.admittance * induced + self.image * np.conj(induced) * turn**2

    def settings(self, wanted: complex, induced: complex) -> tuple[float, float]:
        """The supply and the phase that come nearest to a wanted current.

        >>> model = ChannelModel(np.array([0.0, 2.0]), np.array([0, 0.02j]), -0.004, 0.0)
        >>> np.round(model.settings(0.006, induced=1.0), 6)
        array([ 1.      , -1.570796])
        """
        scale = np.abs(self.currents).max()

        def error(setting: Real) -> list[float]:
            miss = complex(self.current(setting[0], setting[1], induced) - wanted) / scale
            return [miss.real, miss.imag]

        # The image can make a second minimum, so the search starts from the best of a grid.
        low, high = self.supplies[0], self.supplies[-1]
        supplies, phases = np.linspace(low, high, 41)[1:-1], np.linspace(-math.pi, math.pi, 73)
        misses = np.abs(self.current(supplies[:, np.newaxis], phases, induced) - wanted)
        row, column = np.unravel_index(misses.argmin(), misses.shape)
        bounds = [low, -np.inf], [high, np.inf]
        start = supplies[row], phases[column]
        supply, phase = least_squares(error, start, bounds=bounds, gtol=1e-12).x
        return float(supply), math.remainder(phase, math.tau)


def load_pull(induced: Complex, currents: Complex) -> tuple[complex, complex]:
    """y and m, from the currents at θ = 0 for three or more induced voltages, not on one line."""
    basis = np.column_stack([np.ones(len(induced)), induced, induced.conj()])
    _, admittance, image = np.linalg.lstsq(basis, currents)[0]
    return complex(admittance), complex(image)
