"""Nulls that an array holds by its frequencies alone, and their stability (sections 9.2, 9.3)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import sqrtm

from pyrf.errors import InputError
from pyrf.solvers.arrays import FarField, Propagation
from pyrf.solvers.oscillators.model import LONGEST_STEP, Tuned
from pyrf.solvers.oscillators.tuning import QuenchedError, phase_sensitivity, tune_for_phases
from pyrf.solvers.patterns import place_nulls
from pyrf.solvers.patterns.convex import independent_rows, solved
from pyrf.solvers.values import (
    Real,
    as_points,
    as_weights,
    require_non_negative,
    require_positive,
)

MAX_STABILISED_ELEMENTS = 25

_CLOSING_STEPS = 30
_CLOSED = 1e-10  # the field in a null, over the largest possible
_MOST_ALTERNATIONS = 40
_FIRST_REACH, _LEAST_REACH = 0.2, 1e-3  # radians: how far one alternation trusts its linear model
_LEAST_GAIN = 1e-4
_NUDGE = 1e-6


def tune_for_nulls(
    start: Tuned,
    model: Propagation,
    nulls: ArrayLike,
    *,
    attenuation: ArrayLike | None = None,
    control_weight: float = 1.0,
    linearised: bool = False,
) -> Tuned:
    """Null the field at `nulls`, shaped (..., 3), by the least retuning of `start` (eq. 9.2-17).

    What is least is one joint norm of the changes in relative amplitude, in phase, and in detuning
    over κ, the last times `control_weight`. The array's weights are its state times `attenuation`.

    With `linearised` the phases are those of the published convex problem, and the nulls are only
    as deep as its linearisation is good. Otherwise they are exact.
    """
    problem = _Retuning(start, model, nulls, attenuation, control_weight)
    amplitudes, detunings = phase_sensitivity(start)

    def steady(amplitude: Any, phase: Any) -> tuple[Sequence[Any], Sequence[Any]]:
        return [problem.control_scale * detunings @ phase], [amplitude == amplitudes @ phase]

    weights = problem.attenuation * start.state
    nulled = place_nulls(model, weights, nulls, linearised=linearised, extend=steady)
    turns = np.angle(nulled * weights.conj())
    tuned = problem.turned(start, turns) if linearised else problem.closed(start, turns)
    if tuned is None:
        raise InputError("the nulls are infeasible: no steady state near the beam's makes them")
    return tuned


def raise_decay_rate(
    start: Tuned,
    model: FarField,
    nulls: ArrayLike,
    *,
    weight: float = 3.0,
    attenuation: ArrayLike | None = None,
    control_weight: float = 1.0,
) -> list[Tuned]:
    """Place nulls as `tune_for_nulls` does, then trade retuning t for decay rate q (eq. 9.3-5).

    The cost is t − `weight`·q/q₀, where q₀ is the decay rate of the links at zero phase steps.
    Two problems alternate: the best Lyapunov matrix P for the tuning, and the best tuning for P.
    A step is kept only if the true eigenvalues confirm it, so the last of the returned steps is
    the best. The phases tilt no further from `start`'s than the nulls alone tilt them: otherwise
    the cheapest gain would be to stop steering.
    """
    require_positive(weight=weight)
    if len(start.state) > MAX_STABILISED_ELEMENTS:
        raise InputError(f"the decay rate is raised for up to {MAX_STABILISED_ELEMENTS} elements")
    problem = _Retuning(start, model, nulls, attenuation, control_weight)
    price = weight / slowest_link_rate(start.oscillators.coupling)
    tilts = _row_space((model.array.positions - model.array.positions.mean(axis=0)).T)

    def cost(tuned: Tuned) -> float:
        return float(np.linalg.norm(problem.change(tuned))) - price * tuned.decay_rate

    steps = [
        tune_for_nulls(start, model, nulls, attenuation=attenuation, control_weight=control_weight)
    ]
    reach, most_tilt = _FIRST_REACH, float(np.linalg.norm(tilts @ problem.turns(steps[0])))
    for _ in range(_MOST_ALTERNATIONS):
        turns = _best_turns(problem, steps[-1], price, reach, tilts, most_tilt)
        trial = None if turns is None else problem.closed(steps[-1], turns)
        gain = -np.inf if trial is None else cost(steps[-1]) - cost(trial)
        if trial is not None and gain > 0:
            steps.append(trial)
        else:
            reach /= 3
        if abs(gain) < _LEAST_GAIN or reach < _LEAST_REACH:
            break
    return steps


def slowest_link_rate(coupling: ArrayLike) -> float:
    """The decay rate with every link at rest: the second eigenvalue of the Laplacian of |κ|."""
    links = np.abs(coupling)
    np.fill_diagonal(links, 0.0)
    rate = float(np.sort(np.linalg.eigvals(np.diag(links.sum(axis=1)) - links).real)[1])
    if rate < 1e-9 * links.max():
        raise InputError("the links must join all the oscillators into one array")
    return rate


class _Retuning:
    """The steady states that frequency control reaches from a start, as functions of the phases."""

    def __init__(
        self,
        start: Tuned,
        model: Propagation,
        nulls: ArrayLike,
        attenuation: ArrayLike | None,
        control_weight: float,
    ) -> None:
        require_non_negative(control_weight=control_weight)
        count = len(start.state)
        if model.elements != count:
            raise InputError(f"there are {count} oscillators for {model.elements} antennas")
        self.start, self.control_scale = start, control_weight / start.oscillators.strength
        self.attenuation = np.ones(count) if attenuation is None else as_weights(attenuation, count)
        places = as_points(nulls, "nulls").reshape(-1, 3) if np.size(nulls) else np.empty((0, 3))
        terms = independent_rows(model.transfer(places)).reshape(-1, count) * self.attenuation
        self.terms = terms / (np.abs(terms * start.state).sum(axis=1).max(initial=0.0) or 1.0)

    def turned(self, tuned: Tuned, turns: Real) -> Tuned:
        return tune_for_phases(self.start.oscillators, np.angle(tuned.state) + turns)

    def turns(self, tuned: Tuned) -> Real:
        return np.angle(tuned.state / self.start.state)

    def change(self, tuned: Tuned) -> Real:
        """The vector whose norm is t."""
        ratio = np.log(tuned.state / self.start.state)
        detuning = tuned.oscillators.detuning - self.start.oscillators.detuning
        return np.concatenate([ratio.real, ratio.imag, self.control_scale * detuning])

    def change_slopes(self, tuned: Tuned) -> Real:
        amplitudes, detunings = phase_sensitivity(tuned)
        return np.vstack([amplitudes, np.eye(len(amplitudes)), self.control_scale * detunings])

    def leaks(self, tuned: Tuned) -> tuple[Real, Real]:
        """The real and imaginary parts of the field in the nulls, and their slopes by phase."""
        terms = self.terms * tuned.state
        field, slopes = terms.sum(axis=1), terms @ phase_sensitivity(tuned)[0] + 1j * terms
        return np.concatenate([field.real, field.imag]), np.vstack([slopes.real, slopes.imag])

    def closed(self, tuned: Tuned, turns: Real) -> Tuned | None:
        """Turn the phases, and then close the nulls again by Newton steps of least norm."""
        for _ in range(_CLOSING_STEPS):
            try:
                tuned = self.turned(tuned, turns)
            except QuenchedError:
                break
            field, slopes = self.leaks(tuned)
            if np.abs(field).max(initial=0.0) < _CLOSED:
                return tuned
            turns = np.linalg.lstsq(slopes, -field, rcond=1e-9)[0]
            turns *= LONGEST_STEP / max(np.abs(turns).max(), LONGEST_STEP)
        return None


def _best_turns(
    problem: _Retuning, tuned: Tuned, price: float, reach: float, tilts: Real, most_tilt: float
) -> Real | None:
    """Problem P2: least t − q with P·K̃ + K̃ᵀ·P + 2q·P ≤ 0, where K̃ is linear in the phases."""
    import cvxpy as cp

    matrix = tuned.oscillators.variational_matrix(tuned.state)
    root = _lyapunov_root(matrix)
    inverse_root = np.linalg.inv(root)

    def growth(moved: Tuned) -> Real:
        """The inequality's left side at q = 0, in the coordinates that make P the identity."""
        balanced = root @ moved.oscillators.variational_matrix(moved.state) @ inverse_root
        return price * (balanced + balanced.T) / 2

    nudges, here = _NUDGE * np.eye(len(tuned.state)), growth(tuned)
    slopes = np.column_stack([(growth(problem.turned(tuned, n)) - here).ravel() for n in nudges])
    turns = cp.Variable(len(nudges))
    linear = here + cp.reshape(slopes / _NUDGE @ turns, here.shape, order="C")
    retuning = cp.norm(problem.change(tuned) + problem.change_slopes(tuned) @ turns)
    held = _row_space(np.vstack([np.ones(len(nudges)), problem.leaks(tuned)[1]]))
    tilt = cp.norm(tilts @ (problem.turns(tuned) + turns))
    limits = [held @ turns == 0, cp.abs(turns) <= reach, tilt <= most_tilt + _NUDGE]
    cost = retuning + cp.lambda_max((linear + linear.T) / 2)
    return turns.value if solved(cp.Problem(cp.Minimize(cost), limits)) else None


def _lyapunov_root(matrix: Real) -> Real:
    """Problem P1, in closed form: the square root of the P that proves the highest q.

    With the left eigenvectors as the rows of W, P = WᴴW proves the decay rate itself, and no P
    can prove more.
    """
    left = np.linalg.pinv(np.linalg.eig(matrix).eigenvectors)
    return sqrtm((left.conj().T @ left).real + 1e-12 * np.eye(len(matrix))).real


def _row_space(rows: Real) -> Real:
    """Independent rows with the same span."""
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[sizes > 1e-9 * sizes[0]]
