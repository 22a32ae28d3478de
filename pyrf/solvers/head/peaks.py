"""Finding the maxima of a smooth function on a shell, or between two."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pyrf.solvers.arrays import Array
from pyrf.solvers.arrays.elements import local_frame
from pyrf.solvers.values import Real

# Grids are no finer than these, however short the wave.
MOST_SHELL_POINTS = 60_000
MOST_STEPS_ACROSS = 64


class Peak(NamedTuple):
    """A maximum: where it is, in metres, and its value."""

    point: Real
    value: float


def shell_grid(radius: float, spacing: float) -> Real:
    """Points spread evenly over a sphere, about `spacing` apart."""
    count = min(math.ceil(2 * math.tau * (radius / spacing) ** 2), MOST_SHELL_POINTS)
    dome = Array.hemisphere(max(count // 2, 20), radius).positions
    return np.concatenate([dome, -dome])


def ball_grid(radius: float, spacing: float) -> Real:
    """A cubic grid within a ball, about `spacing` apart."""
    steps = min(math.ceil(2 * radius / spacing), MOST_STEPS_ACROSS)
    line = (np.arange(steps) + 0.5) * 2 * radius / steps - radius
    points = np.stack(np.meshgrid(line, line, line), axis=-1).reshape(-1, 3)
    return points[np.linalg.norm(points, axis=1) < radius]


def find_peaks(
    function: Callable[[Real], Real],
    grid: Real,
    spacing: float,
    radii: tuple[float, float],
    count: int,
    precision: float = 1 / 256,
    estimates: Real | None = None,
) -> list[Peak]:
    """Up to `count` separate maxima between two radii, the highest first.

    The grid's highest local maxima are each climbed until the step is `precision` × `spacing`.
    `estimates` stand in for the function's values on the grid, where those cost too much.
    """
    values = function(grid) if estimates is None else estimates
    neighbours = KDTree(grid).query(grid, k=min(9, len(grid)))[1]
    summits = np.flatnonzero(values >= values[neighbours].max(axis=1))
    starts = summits[np.argsort(-values[summits], kind="stable")[:count]]
    points = grid[starts]
    points, values = _climb(function, points, function(points), spacing, radii, precision)
    peaks: list[Peak] = []
    for index in np.argsort(-values, kind="stable"):
        if all(math.dist(points[index], peak.point) > spacing / 2 for peak in peaks):
            peaks.append(Peak(points[index], float(values[index])))
    return peaks


def _climb(
    function: Callable[[Real], Real],
    points: Real,
    values: Real,
    spacing: float,
    radii: tuple[float, float],
    precision: float,
) -> tuple[Real, Real]:
    """A compass search from all the points at once: step to a better place, or halve the step."""
    bearings = math.tau * np.arange(6) / 6
    compass = np.column_stack([np.cos(bearings), np.sin(bearings), np.zeros(6)])
    if radii[0] < radii[1]:
        compass = np.concatenate([compass, [[0, 0, 1], [0, 0, -1]]])
    steps = np.full(len(points), spacing / 2)
    for _ in range(100):
        moving = np.flatnonzero(steps >= precision * spacing)
        if not len(moving):
            break
        frames = np.stack(local_frame(polar(points[moving])[1]), axis=1)
        lengths, units = polar(points[moving, None] + steps[moving, None, None] * compass @ frames)
        trials = np.clip(lengths, *radii) * units
        heights = function(trials.reshape(-1, 3)).reshape(len(moving), -1)
        better = heights.max(axis=1) > values[moving] * (1 + 1e-9)
        best = heights.argmax(axis=1)[better]
        points[moving[better]], values[moving[better]] = trials[better, best], heights[better, best]
        steps[moving[~better]] /= 2
    return points, values


def polar(points: Real) -> tuple[Real, Real]:
    """Lengths, shaped (..., 1), and unit vectors. The origin is taken to point along z."""
    lengths = np.linalg.norm(points, axis=-1, keepdims=True)
    return lengths, np.where(lengths > 0, points / np.maximum(lengths, 1e-300), [0.0, 0.0, 1.0])
