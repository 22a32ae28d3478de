"""Move the passives on our model until the aims hold. Where they and stability clash, they lose."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.optimize import least_squares, minimize

from pyrf.designs.lna import Lna, LnaParts
from pyrf.instruments.amplifier_sizing import GAIN_MARGIN_DB, value_at, with_value
from pyrf.kinds.lna.model import USUAL_S22_DB, Predictor, Spot
from pyrf.solvers.values import Real

Ranges = Mapping[str, tuple[float, float]]
"""The least and the most of some keys of `parts`, such as `cascode.gate_inductance`."""

_LEAST_FACTOR = {"cascode": 1.2, "shunt-feedback": 1.02}  # K: feedback leaves it near 1 in band
_STRETCH = 5  # of a logarithm: SLSQP's first steps are about 1 long
_STOPPERS = "input_resistance", "output_resistance"
_LEAST_STOPPER, _MOST_STOPPER = 1e-3, 20.0  # of the port's own resistance


def value_of(parts: LnaParts, key: str) -> float:
    return value_at(parts, key.split("."))


def with_values(parts: LnaParts, values: Mapping[str, float | None]) -> LnaParts:
    for key, value in values.items():
        parts = with_value(parts, key.split("."), value)
    return parts


def around(parts: LnaParts, factor: float, *keys: str) -> dict[str, tuple[float, float]]:
    return {key: (value_of(parts, key) / factor, value_of(parts, key) * factor) for key in keys}


def solve(
    parts: LnaParts, ranges: Ranges, residuals: Callable[[LnaParts], Sequence[float] | Real]
) -> LnaParts:
    """Least squares over the logarithms of some values."""
    start = np.array([np.clip(value_of(parts, key), *ranges[key]) for key in ranges])
    low, high = np.log(np.array([*ranges.values()]).T / start)

    def trial(logarithms: Real) -> LnaParts:
        return with_values(
            parts, dict(zip(ranges, map(float, start * np.exp(logarithms - 1)), strict=True))
        )

    # The first step is as long as the starting point is far from zero, so that is 1.
    fit = least_squares(
        lambda logarithms: residuals(trial(logarithms)),
        np.ones(len(start)),
        bounds=(1 + low - 1e-3, 1 + high + 1e-3),
        x_scale=0.2,
        max_nfev=40,
        ftol=1e-3,
        xtol=1e-5,
    )
    return trial(fit.x)


def shortfalls(design: Lna, spot: Spot, margin: float = 1.0) -> list[float]:
    """By how much gain, noise and match miss their aims, with a hair of `margin` or without."""
    return [
        max(design.wanted_gain_db + 0.05 + 0.15 * margin - spot.gain_db, 0),
        2 * max(spot.noise_figure_db - (0.99 - 0.03 * margin) * design.max_noise_figure_db, 0),
        20 * max(abs(spot.s11) - (0.98 - 0.1 * margin) * 10 ** (design.max_s11_db / 20), 0),
    ]


def misses(design: Lna, spot: Spot) -> list[float]:
    """The aims weigh most. Then come margins for the corners, and a match at both ports."""
    matched = [spot.s11, spot.s22] if design.chosen_topology == "cascode" else [spot.s11]
    return [
        *(3 * each for each in shortfalls(design, spot)),
        0.3 * max(design.wanted_gain_db + GAIN_MARGIN_DB - spot.gain_db, 0),
        0.5 * max(spot.noise_figure_db - 0.8 * design.max_noise_figure_db, 0),
        *(3 * part for each in matched for part in (each.real, each.imag)),
    ]


def pressed(predictor: Predictor, parts: LnaParts, ranges: Ranges) -> LnaParts:
    """Where least squares misses an aim: give up every margin, and then gain before noise.

    Least squares shares a shortfall out among all aims, and stalls where one begins to bind.
    """
    design = predictor.design
    if not (missed := sum(shortfalls(design, predictor.spot(parts), margin=0))):
        return parts
    start = np.array([np.clip(value_of(parts, key), *ranges[key]) for key in ranges])
    bounds = [*(_STRETCH * np.log(np.array([*ranges.values()]).T / start).T), (0, None), (0, None)]

    def trial(x: Real) -> LnaParts:
        values = map(float, start * np.exp(x[:-2] / _STRETCH))
        return with_values(parts, dict(zip(ranges, values, strict=True)))

    def room(x: Real) -> list[float]:
        """The last two unknowns are the decibels of gain and of noise that are given up."""
        spot = predictor.spot(trial(x))
        return [
            spot.gain_db - design.wanted_gain_db - 0.2 + x[-2],
            0.97 * design.max_noise_figure_db - spot.noise_figure_db + x[-1],
            10 * (0.85 * 10 ** (design.max_s11_db / 10) - abs(spot.s11) ** 2),
            10 * (0.9 * 10 ** (USUAL_S22_DB / 10) - abs(spot.s22) ** 2),
        ]

    first = np.zeros(len(bounds))
    first[-2:] = np.maximum(0, -np.array(room(first)[:2]))
    fit = minimize(
        lambda x: x[-2] + 4 * x[-1],
        first,
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", "fun": room},
        options={"maxiter": 40, "ftol": 1e-3, "eps": 1e-5},
    )
    spot = predictor.spot(trial(fit.x))
    is_better = min(room(fit.x)) > -0.02 and sum(shortfalls(design, spot, margin=0)) < 2 * missed
    return trial(fit.x) if is_better else parts


def is_stable(predictor: Predictor, parts: LnaParts, margin: float = 0.5) -> bool:
    """With this share of the margin that sizing aims at."""
    factor, mu = predictor.stability(parts, predictor.everywhere)
    return bool(factor.min() >= 1 + margin * (_LEAST_FACTOR[parts.topology] - 1) and mu.min() >= 1)


def stabilised(
    predictor: Predictor, parts: LnaParts, ranges: Ranges, ports: tuple[float, float]
) -> LnaParts:
    """Stable parts, by moving those in `ranges`, and by resistors in series with the ports.

    `ports` are the resistances that the core sees at its input and its output.
    """
    if is_stable(predictor, parts):
        return parts
    design, least = predictor.design, _LEAST_FACTOR[parts.topology]
    scales = dict(zip(_STOPPERS, ports, strict=True))
    first = {key: getattr(parts, key) or 0.04 * scale for key, scale in scales.items()}
    limits = {key: (_LEAST_STOPPER * x, _MOST_STOPPER * x) for key, x in scales.items()}
    parts, watched = with_values(parts, first), predictor.watched(parts)

    def residuals(trial: LnaParts) -> Real:
        lacking = np.arcsinh(np.maximum(least - predictor.stability(trial, watched)[0], 0))
        thrift = [0.3 * math.sqrt(value_of(trial, key) / x) for key, x in scales.items()]
        return np.array([*misses(design, predictor.spot(trial)), *thrift, *(weight * lacking)])

    for weight in (30, 300):  # noqa: B007 - `residuals` reads it
        parts = solve(parts, {**ranges, **limits}, residuals)
        if is_stable(predictor, parts):
            break
        watched = np.union1d(watched, predictor.watched(parts))
    return _without_idle_stoppers(predictor, _damped(predictor, parts, scales), scales)


def _damped(predictor: Predictor, parts: LnaParts, scales: Mapping[str, float]) -> LnaParts:
    """Whatever the aims say: more of the resistor that helps most, until it is stable."""
    for _ in range(40):
        if is_stable(predictor, parts):
            break
        more = {key: 1.2 * value_of(parts, key) + 0.01 * x for key, x in scales.items()}
        trials = [with_values(parts, {key: value}) for key, value in more.items()]
        parts = max(trials, key=lambda x: predictor.stability(x, predictor.everywhere)[0].min())
    return parts


def _without_idle_stoppers(
    predictor: Predictor, parts: LnaParts, scales: Mapping[str, float]
) -> LnaParts:
    for key, scale in scales.items():
        without = with_values(parts, {key: None})
        if value_of(parts, key) < 0.05 * scale and is_stable(predictor, without):
            parts = without
    return parts
