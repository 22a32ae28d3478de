"""Driving functions: by Huygens' principle, and by least squares at each frequency."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from pyrf.solvers.arrays import Array, Propagation
from pyrf.solvers.pulses.signals import Sampling, Signals
from pyrf.solvers.pulses.targets import MpsPulse
from pyrf.solvers.synthesis import LeastSquares
from pyrf.solvers.values import Complex, require_positive

Band = Callable[[float], Propagation]


def huygens_drives(pulse: MpsPulse, array: Array, sampling: Sampling, area: float) -> Signals:
    """Drives for monopoles that each stand for `area`, in m², of a plane across the z axis."""
    require_positive(area=area)
    return sampling.signals(area * pulse.huygens(array.positions, sampling.times))


class PulseProblem:
    """The propagation equation g = Hf at each of the target's frequencies (eq. 13).

    `target` holds the wanted signals at `points`, and `importance` weights each point's squared
    error (eq. A1). Each frequency is factored once, by QR, and every solution reuses that.
    """

    def __init__(
        self, band: Band, points: ArrayLike, target: Signals, importance: ArrayLike = 1.0
    ) -> None:
        self.frequencies = target.frequencies
        self.lines = [
            LeastSquares.over(band(frequency), points, wanted, importance)
            for frequency, wanted in zip(target.frequencies, target.phasors, strict=True)
        ]

    def solve(self, max_mean_square: float | None = None) -> Signals:
        """The drives of least error, whose `mean_square` may be bounded (eq. A5 and A6)."""
        penalty = 0.0
        if max_mean_square is not None:
            penalty = LeastSquares.penalty_for(self.lines, 2 * max_mean_square)
        return self._drives(line.solve(penalty) for line in self.lines)

    def descend(self, iterations: int, *, conjugate: bool = True) -> Signals:
        """The drives after some steps of conjugate gradients, or else of steepest descent."""
        return self._drives(line.descend(iterations, conjugate=conjugate) for line in self.lines)

    def error(self, drives: Signals) -> float:
        """The mean square error of any drives on the same lines, over the target's (eq. 4)."""
        pairs = zip(self.lines, drives.phasors, strict=True)
        error = sum(line.error(weights) for line, weights in pairs)
        return error / sum(line.target_energy for line in self.lines)

    def _drives(self, weights: Iterable[Complex]) -> Signals:
        return Signals(self.frequencies, np.array(list(weights)))
