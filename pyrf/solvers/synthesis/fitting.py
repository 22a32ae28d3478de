"""The least-squares fit of an array's field to a target, without the normal equations."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import ztpqrt
from scipy.optimize import brentq

from pyrf.errors import InputError
from pyrf.solvers.arrays import Propagation
from pyrf.solvers.arrays.propagation import transfer_blocks
from pyrf.solvers.values import (
    Complex,
    Real,
    as_points,
    as_weights,
    require_count,
    require_non_negative,
    require_positive,
)

# A singular value below this fraction of the largest is rounding: sources that coincide.
RANK_TOLERANCE = 1e-12


@dataclass(frozen=True)
class LeastSquares:
    """The problem of minimising Σ importance·|field − target|², reduced to its singular modes.

    Build it with `over`. The points are folded into a QR factor a block at a time, so memory is
    that of elements², however many points there are. With w = Σ cᵢ·modes[:, i], the sum above is
    Σ|gainsᵢ·cᵢ − wantedᵢ|² + unreachable. Modes that make no field are left out, which makes
    every solution the one of least norm.
    """

    modes: Complex
    """Orthonormal weights, shaped (elements, rank)."""
    gains: Real
    """The singular value of each mode, largest first."""
    wanted: Complex
    """The part of the target that lies along each mode's field."""
    unreachable: float
    """The energy of the rest of the target."""

    @classmethod
    def over(
        cls, model: Propagation, points: ArrayLike, target: ArrayLike, importance: ArrayLike = 1.0
    ) -> Self:
        """The problem at points (..., 3), for a target (..., components).

        A scalar target may drop its last axis. `importance`, shaped (...), weights each point's
        squared error: a quadrature weight, a preference, or their product.
        """
        points = as_points(points)
        wanted = _as_target(target, points.shape[:-1], model.components)
        scale = np.sqrt(_as_importance(importance, points.shape[:-1]))
        rows = (
            scale[block, None, None] * np.concatenate([transfer, wanted[block, :, None]], axis=-1)
            for block, transfer in transfer_blocks(model, points.reshape(-1, 3))
        )
        return cls._from_rows(rows, model.elements)

    @classmethod
    def joint(cls, problems: Sequence["LeastSquares"], shares: Sequence[float]) -> Self:
        """The problem of one set of weights that serves several: Σ share·error."""
        if len({len(problem.modes) for problem in problems}) != 1:
            raise InputError("join one or more problems with the same number of elements")
        roots = np.sqrt(_as_importance(shares, (len(problems),)))
        rows = (root * problem._rows() for root, problem in zip(roots, problems, strict=True))
        return cls._from_rows(rows, len(problems[0].modes))

    @property
    def condition(self) -> float:
        """The largest singular value over the smallest that was kept."""
        return float(self.gains[0] / self.gains[-1])

    @property
    def target_energy(self) -> float:
        """Σ importance·|target|²."""
        return _energy(self.wanted) + self.unreachable

    def error(self, weights: ArrayLike) -> float:
        """Σ importance·|field − target|² for any weights."""
        return _energy(self._field(weights) - self.wanted) + self.unreachable

    def field_energy(self, weights: ArrayLike) -> float:
        """Σ importance·|field|² for any weights."""
        return _energy(self._field(weights))

    def best_factor(self, weights: ArrayLike) -> complex:
        """The one complex factor on the weights that gives them the least error."""
        field = self._field(weights)
        return complex(np.vdot(field, self.wanted)) / (_energy(field) or 1.0)

    def solve(self, penalty: float = 0.0) -> Complex:
        """The weights that minimise the error plus penalty·Σ|w|² (Hernandez 1992, eq. A6)."""
        require_non_negative(penalty=penalty)
        return self.modes @ (self.wanted / (self.gains + penalty / self.gains))

    def descend(self, iterations: int, *, conjugate: bool = True) -> Complex:
        """The weights after some steps from zero, by conjugate gradients or steepest descent.

        Each step goes to the least error along its line. Stopping early leaves the weak modes
        out, and so limits the weights' energy (Hernandez 1992, appendix, parts 3 and 4).
        """
        require_count(iterations=iterations)
        gains = self.gains / self.gains[0]
        amounts = np.zeros_like(self.wanted)
        step = downhill = gains * self.wanted
        converged = 1e-32 * _energy(downhill)
        for _ in range(iterations):
            slope = _energy(downhill)
            if slope <= converged:
                break
            distance = slope / _energy(gains * step)
            amounts = amounts + distance * step
            downhill = downhill - distance * gains**2 * step
            step = downhill + (_energy(downhill) / slope * step if conjugate else 0.0)
        return self.modes @ amounts / self.gains[0]

    @staticmethod
    def penalty_for(problems: Sequence["LeastSquares"], energy: float) -> float:
        """The least penalty that holds Σ|w|², summed over all the problems, to `energy`."""
        require_positive(energy=energy)
        gains = np.concatenate([problem.gains for problem in problems])
        pulls = gains * np.abs(np.concatenate([problem.wanted for problem in problems]))

        def excess(log_penalty: float) -> float:
            return _energy(pulls / (gains**2 + math.exp(log_penalty))) / energy - 1

        negligible = 2 * math.log(1e-9 * gains.min())
        if excess(negligible) <= 0:
            return 0.0
        ample = math.log(2 * np.linalg.norm(pulls) / math.sqrt(energy))
        return math.exp(brentq(excess, negligible, ample, xtol=1e-13))

    def _field(self, weights: ArrayLike) -> Complex:
        return self.gains * (self.modes.conj().T @ as_weights(weights, len(self.modes)))

    def _rows(self) -> Complex:
        """The fewest rows [transfer | target] that state this problem."""
        rows = np.zeros((len(self.gains) + 1, len(self.modes) + 1), dtype=complex)
        rows[:-1, :-1] = self.gains[:, None] * self.modes.conj().T
        rows[:, -1] = [*self.wanted, math.sqrt(self.unreachable)]
        return rows

    @classmethod
    def _from_rows(cls, blocks: Iterable[Complex], elements: int) -> Self:
        width = elements + 1
        triangle = np.zeros((width, width), dtype=complex, order="F")
        for rows in blocks:
            triangle = ztpqrt(0, min(width, 16), triangle, rows.reshape(-1, width), True)[0]
        if not np.isfinite(triangle).all():
            raise InputError("the field or the target is too large to fit: it overflows")
        fields, gains, modes = np.linalg.svd(triangle[:-1, :-1])
        if gains[0] < 1e-140:
            raise InputError("the problem is singular: the array makes no field at those points")
        wanted, kept = fields.conj().T @ triangle[:-1, -1], gains > RANK_TOLERANCE * gains[0]
        unreachable = _energy(wanted[~kept]) + _energy(triangle[-1:, -1])
        return cls(modes[kept].conj().T, gains[kept], wanted[kept], unreachable)


def least_squares(
    model: Propagation,
    points: ArrayLike,
    target: ArrayLike,
    *,
    importance: ArrayLike = 1.0,
    regularisation: float = 0.0,
) -> Complex:
    """The weights whose field is nearest to a target (Lilis 2009, eq. 2.9 and 3.6).

    Shapes are as in `LeastSquares.over`. `regularisation` is the penalty on Σ|w|² as a fraction
    of the largest squared singular value, so that it does not depend on units.

    >>> from pyrf.solvers.arrays import Array, NearField
    >>> model = NearField(Array.line(2, pitch=0.2), frequency=1e9)
    >>> points = Array.line(9, pitch=0.1).moved([0, 0, 1]).positions
    >>> least_squares(model, points, model.field([1 + 1j, 2 - 3j], points)).round(9)
    array([1.+1.j, 2.-3.j])
    """
    require_non_negative(regularisation=regularisation)
    problem = LeastSquares.over(model, points, target, importance)
    return problem.solve(regularisation * problem.gains[0] ** 2)


def sub_bands(
    problem_at: Callable[[float], LeastSquares], edges: ArrayLike, nodes: int = 4
) -> list[LeastSquares]:
    """One problem for each band between `edges`, in Hz (Lilis 2009, eq. 2.8).

    Its weights are constant over the band, and its error is the mean over the band, by a Gauss
    rule of `nodes` frequencies. As the bands narrow, the weights tend to those of each frequency.
    """
    return [
        LeastSquares.joint([problem_at(node) for node, _ in rule], [share for _, share in rule])
        for rule in band_rule(edges, nodes)
    ]


def band_rule(edges: ArrayLike, nodes: int) -> list[list[tuple[float, float]]]:
    """For each band, the frequencies of its Gauss rule, each with its share of the band."""
    limits = np.asarray(edges, dtype=float)
    if limits.ndim != 1 or len(limits) < 2 or not np.all(np.diff(limits) > 0):
        raise InputError("the edges of the bands must be two or more rising frequencies")
    require_count(nodes=nodes)
    places, shares = np.polynomial.legendre.leggauss(nodes)
    return [
        list(zip(low + (high - low) * (places + 1) / 2, shares / 2, strict=True))
        for low, high in pairwise(limits)
    ]


def _energy(values: Complex) -> float:
    return float(np.vdot(values, values).real)


def _as_target(target: ArrayLike, shape: tuple[int, ...], components: int) -> Complex:
    values = np.asarray(target, dtype=complex)
    if values.shape != (*shape, components) and (values.shape, components) != (shape, 1):
        raise InputError(f"the target must be shaped {(*shape, components)}, not {values.shape}")
    if not np.isfinite(values).all():
        raise InputError("the target must be finite at every point")
    return values.reshape(-1, components)


def _as_importance(importance: ArrayLike, shape: tuple[int, ...]) -> Real:
    values = np.asarray(importance, dtype=float)
    if values.shape not in ((), shape):
        raise InputError(f"importance must be one number or shaped {shape}, not {values.shape}")
    if not np.all((values >= 0) & (values < np.inf)):
        raise InputError("importance must be finite, and zero or more")
    return np.broadcast_to(values, shape).ravel()
