"""Nulls by the least change to given weights (Steyskal's method; chapter 9, eq. 9.2-6)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyrf.errors import InputError
from pyrf.solvers.arrays import Propagation
from pyrf.solvers.patterns.convex import independent_rows, solved
from pyrf.solvers.values import Complex, Real, as_points, as_weights, require_non_negative

Extension = Callable[[Any, Any], tuple[Sequence[Any], Sequence[Any]]]

# Steps that seek the least change, before steps that only close the null, which converge faster.
LEAST_CHANGE_STEPS, CLOSING_STEPS = 12, 30
# A null is met when it is this near its level, as a fraction of the largest possible field.
TOLERANCE = 1e-8


def place_nulls(
    model: Propagation,
    weights: ArrayLike,
    nulls: ArrayLike,
    *,
    level: float = 0.0,
    phase_only: bool = False,
    linearised: bool = False,
    extend: Extension | None = None,
) -> Complex:
    """Weights w·(1 + a)·exp(jφ) with |field| ≤ `level` at `nulls`, for the least ‖(a, φ)‖.

    The field is linearised in a and φ, which makes the problem convex. With `linearised` that one
    problem is the answer, as published, and the nulls are only as deep as the linearisation is
    good. Otherwise it is linearised afresh until the true field meets the level.

    `extend(a, φ)` adds a physical constraint. It gets the two CVXPY vectors, and returns further
    vectors that join the norm, and a list of constraints. Its variables keep their final values.

    >>> from pyrf.solvers.arrays import Array, FarField, direction
    >>> model = FarField(Array.line(5, pitch=0.5), 299_792_458)
    >>> null = direction(np.radians(-60))
    >>> weights = place_nulls(model, np.ones(5), null, phase_only=True, linearised=True)
    >>> np.angle(weights[:2], deg=True).round(2)
    array([-14.97,   8.2 ])
    """
    import cvxpy as cp

    require_non_negative(level=level)
    weights = as_weights(weights, model.elements)
    terms = independent_rows(model.transfer(as_points(nulls, "nulls").reshape(-1, 3))) * weights
    scale = float(np.abs(terms).sum(axis=-1).max(initial=0.0))
    if scale == 0:
        return weights
    terms, level = terms / scale, level / scale
    amplitude, phase = cp.Variable(len(weights)), cp.Variable(len(weights))
    extras, constraints = extend(amplitude, phase) if extend else ((), ())
    constraints = [*constraints, *([amplitude == 0] if phase_only else [])]
    unknowns = cp.hstack([amplitude, phase, *extras])
    change = np.zeros(unknowns.size)
    for step in range(LEAST_CHANGE_STEPS + CLOSING_STEPS):
        field, slope = _linearise(terms, change[: 2 * len(weights)])
        moved = cp.hstack([amplitude, phase]) - change[: 2 * len(weights)]
        limits = [_within(f + s @ moved, level) for f, s in zip(field, slope, strict=True)]
        cost = cp.sum_squares(unknowns if step < LEAST_CHANGE_STEPS else unknowns - change)
        if not solved(cp.Problem(cp.Minimize(cost), [*limits, *constraints])):
            break
        change, previous = unknowns.value, change
        factors = (1 + (0.0 if phase_only else amplitude.value)) * np.exp(1j * phase.value)
        settled = step >= LEAST_CHANGE_STEPS or np.abs(change - previous).max() < 1e-6
        met = np.linalg.norm(terms @ factors, axis=-1).max() <= level + TOLERANCE
        if linearised or (settled and met):
            if np.abs(weights * factors).max() < 1e-6 * np.abs(weights).max():
                break
            return weights * factors
    raise InputError(
        "the nulls are infeasible: no small change of the "
        + ("phases" if phase_only else "weights")
        + " makes them. There are too many, or one lies on the main lobe or a grating lobe"
    )


def _linearise(terms: Complex, change: Real) -> tuple[Real, Real]:
    """The real and imaginary parts of each null's field, and their slopes in (a, φ)."""
    amplitude, phase = np.split(change, 2)
    turned = terms * np.exp(1j * phase)
    field = turned @ (1 + amplitude)
    slope = np.concatenate([turned, 1j * turned * (1 + amplitude)], axis=-1)
    # What is zero by symmetry must be exactly zero, or the solver would lean on its rounding.
    parts = [np.concatenate([value.real, value.imag], axis=1) for value in (field, slope)]
    field, slope = (np.where(np.abs(part) > 1e-14, part, 0.0) for part in parts)
    return field, slope


def _within(field: Any, level: float) -> Any:
    import cvxpy as cp

    return cp.norm(field) <= level if level else field == 0
