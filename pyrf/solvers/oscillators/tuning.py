"""The tuning that makes a wanted state steady, with fewer and fewer controls."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, least_squares

from pyrf.errors import InputError
from pyrf.solvers.oscillators.model import LONGEST_STEP, NEWTON_STEPS, Oscillators, Tuned
from pyrf.solvers.values import Real, as_weights, require_positive

# Weights on the interior's detuning, raised in turn until it is zero to rounding.
_PENALTIES = (1e1, 1e3, 1e5)
_FITS = 30  # a stable state takes under ten
_LIMIT_SCAN = 8


class QuenchedError(InputError):
    """The links take more power than some oscillator can give."""


def tune_for_weights(oscillators: Oscillators, weights: ArrayLike) -> Tuned:
    """Set every growth rate and frequency, so that `weights` are steady at the carrier (eq. 9.5-2).

    Equal amplitudes with equal phase steps detune the two ends alone, by κ sin Δφ:

    >>> from pyrf.solvers.oscillators import coupling_matrix, grid_links
    >>> line = Oscillators(coupling_matrix(grid_links(4), 1.0), growth=10, saturation=10)
    >>> tuned = tune_for_weights(line, np.exp(1j * np.radians([0, 30, 60, 90])))
    >>> tuned.oscillators.detuning.round(9) + 0
    array([-0.5,  0. ,  0. ,  0.5])
    """
    state = as_weights(weights, len(oscillators))
    rates = oscillators.rates(state)
    growth, detuning = oscillators.growth - rates.real, oscillators.detuning - rates.imag
    return Tuned(oscillators.retuned(growth=growth, detuning=detuning), state)


def tune_for_phases(oscillators: Oscillators, phases: ArrayLike) -> Tuned:
    """Set the frequencies alone, for `phases` in radians. The amplitudes are what results."""
    strongest = math.sqrt(max((oscillators.growth / oscillators.saturation).max(), 0.0))
    state = strongest * np.exp(1j * as_weights(phases, len(oscillators)).real)
    for _ in range(NEWTON_STEPS if strongest else 0):
        rates = oscillators.rates(state)
        if np.abs(rates.real).max() < 1e-13 * oscillators.growth.max():
            return Tuned(oscillators.retuned(detuning=oscillators.detuning - rates.imag), state)
        try:
            step = np.linalg.solve(oscillators.slopes(state)[0].real, -rates.real)
        except np.linalg.LinAlgError:
            break
        state = state * np.exp(np.clip(step, -LONGEST_STEP, LONGEST_STEP))
        if np.abs(state).min() < 1e-4 * strongest:
            break
    raise QuenchedError(
        "at these phases the links take more power than an oscillator can give, and it stops:"
        " weaken the coupling, or invert links"
    )


def phase_sensitivity(tuned: Tuned) -> tuple[Real, Real]:
    """How each ln|a| and each detuning must move with each phase, if the state is to stay steady.

    This is eq. 9.2-16, solved for the phases rather than the controls. Unlike that form it stays
    regular at the limit of stability.
    """
    by_amplitude, by_phase = tuned.oscillators.slopes(tuned.state)
    amplitudes = -np.linalg.solve(by_amplitude.real, by_phase.real)
    return amplitudes, -(by_phase.imag + by_amplitude.imag @ amplitudes)


def tune_edges(oscillators: Oscillators, phases: ArrayLike) -> Tuned:
    """Detune only the elements with fewer links than the most, for the phases nearest `phases`.

    Those are the ends of a line and the rim of a grid. They can make an even progression of
    phase, but for a slight bend that comes from the edges' higher amplitudes. Past the limit
    of stability the state may be steady only roughly.
    """
    wanted = as_weights(phases, len(oscillators)).real
    links = np.count_nonzero(
        oscillators.coupling - np.diag(oscillators.coupling.diagonal()), axis=1
    )
    inner = links == links.max()
    if inner.all():
        return tune_for_phases(oscillators, wanted)
    # A detuning common to the whole interior only moves the locked frequency.
    uneven = (np.eye(len(wanted))[inner] - inner / inner.sum()) / oscillators.strength

    @lru_cache(maxsize=1)
    def tuned(*trial: float) -> Tuned:
        return tune_for_phases(oscillators, trial)

    def misfit(trial: Real, penalty: float) -> Real:
        moved = tuned(*trial).oscillators.detuning - oscillators.detuning
        return np.concatenate([trial - wanted, penalty * uneven @ moved])

    def slopes(trial: Real, penalty: float) -> Real:
        moved = phase_sensitivity(tuned(*trial))[1]
        return np.vstack([np.eye(len(wanted)), penalty * uneven @ moved])

    nearest = wanted
    for penalty in _PENALTIES:
        fit = least_squares(misfit, nearest, slopes, method="lm", max_nfev=_FITS, args=(penalty,))
        nearest = fit.x
    held = tuned(*nearest)
    moved = held.oscillators.detuning - oscillators.detuning
    detuning = oscillators.detuning + np.where(inner, 0.0, moved - moved[inner].mean())
    return Tuned(oscillators.retuned(detuning=detuning), held.state)


def stability_limit(tune: Callable[[float], Tuned], highest: float) -> float | None:
    """The least x from 0 to `highest` at which `tune(x)` stops being stable; None if there is none.

    x may be a phase step, a beam's angle or a coupling. It is scanned in eight steps, and the
    first change of sign is refined. A quenched array counts as unstable.
    """
    require_positive(highest=highest)

    def decay_rate(x: float) -> float:
        try:
            return tune(x).decay_rate
        except QuenchedError:
            return -1.0

    if decay_rate(0.0) <= 0:
        return 0.0
    step = highest / _LIMIT_SCAN
    for end in step * np.arange(1, _LIMIT_SCAN + 1):
        if decay_rate(end) <= 0:
            return float(brentq(decay_rate, end - step, end, xtol=1e-5 * highest))
    return None
