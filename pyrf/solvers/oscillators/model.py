"""The amplitude and phase model of coupled van der Pol oscillators, and its stability."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import ODEintWarning, odeint
from scipy.linalg import block_diag, helmert

from pyrf.errors import InputError
from pyrf.solvers.values import Complex, Real, as_weights

NEWTON_STEPS = 60
# No step of Newton's method moves a phase by more than this, or an amplitude by more nepers.
LONGEST_STEP = 0.5


class Oscillators:
    """ȧₘ = (pₘ + jΔωₘ − μₘ|aₘ|²) aₘ + Σᵢ κₘᵢ aᵢ  (eq. 9.5-1).

    `coupling` is κ, shaped (elements, elements). `growth` p, `saturation` μ and `detuning` Δω are
    one value, or one for each element. Alone, an oscillator settles at the amplitude √(p/μ).

    With a finite `carrier` ω, the frequency of each also falls by (μ|a|²)²/4ω: its third harmonic
    mixes back onto the fundamental. That is the only steady term of second order in p/ω, and it
    matters where amplitudes differ.

    Two oscillators lock with sin Δφ = Δω/κ:

    >>> pair = Oscillators([[-1, 1], [1, -1]], growth=10, saturation=10, detuning=[0.5, -0.5])
    >>> first, second = pair.steady_state([1, 1])
    >>> round(float(np.angle(first / second, deg=True)), 6)
    30.0
    """

    def __init__(
        self,
        coupling: ArrayLike,
        growth: ArrayLike,
        saturation: ArrayLike,
        detuning: ArrayLike = 0.0,
        carrier: float = math.inf,
    ) -> None:
        self.coupling: Complex = np.array(coupling, dtype=complex)
        count = len(np.atleast_1d(self.coupling))
        if count < 2 or self.coupling.shape != (count, count):
            raise InputError("coupling must be a square matrix, for two or more oscillators")
        if not (np.isfinite(self.coupling).all() and self.strength > 0):
            raise InputError("coupling must be finite, and join some oscillators")
        self.growth = _one_each("growth", growth, count)
        self.saturation = _one_each("saturation", saturation, count)
        self.detuning = _one_each("detuning", detuning, count)
        self.carrier = carrier
        if not (self.saturation.min() > 0 and carrier > 0):
            raise InputError("saturation and carrier must be above zero")

    def __len__(self) -> int:
        return len(self.coupling)

    def __repr__(self) -> str:
        return f"<{len(self)} coupled oscillators>"

    @cached_property
    def strength(self) -> float:
        """|κ| of the strongest link: the scale of the detunings."""
        return float(np.abs(self.coupling - np.diag(self.coupling.diagonal())).max())

    def retuned(
        self, *, growth: ArrayLike | None = None, detuning: ArrayLike | None = None
    ) -> Self:
        """The same array, with other settings of its controls."""
        return type(self)(
            self.coupling,
            self.growth if growth is None else growth,
            self.saturation,
            self.detuning if detuning is None else detuning,
            self.carrier,
        )

    def rates(self, state: ArrayLike) -> Complex:
        """ȧ/a: how fast each amplitude grows, plus j times each frequency.

        In a steady state all are jc, where c is the locked frequency less the carrier.
        """
        amplitudes = self._as_state(state)
        return self._derivative(amplitudes) / amplitudes

    def evolve(self, start: ArrayLike, times: ArrayLike) -> Complex:
        """The states at rising `times`, shaped (elements, times), from `start` at the first.

        They are in a frame that turns with the array as a whole, so a locked array stands still.
        """
        first, instants = as_weights(start, len(self)), np.asarray(times, dtype=float)
        if instants.ndim != 1 or not (
            np.isfinite(instants).all() and np.all(np.diff(instants) > 0)
        ):
            raise InputError("times must be finite and rising")
        if not first.any():
            raise InputError("oscillators that start at exactly zero stay there")

        def slope(parts: Real, _: float) -> Real:
            state = parts.view(complex)
            change = self._derivative(state)
            turning = np.vdot(state, change).imag / (np.vdot(state, state).real or 1.0)
            return (change - 1j * turning * state).view(float)

        floor = 1e-10 * np.abs(first).max()
        with warnings.catch_warnings(action="error", category=ODEintWarning):
            try:
                path = odeint(
                    slope, first.copy().view(float), instants, rtol=1e-8, atol=floor, mxstep=100_000
                )
            except ODEintWarning:
                raise InputError("the oscillators move too fast to follow so far") from None
        return path.view(complex).T

    def steady_state(self, guess: ArrayLike) -> Complex | None:
        """The locked state, stable or not, that Newton's method finds from `guess`; else None."""
        state, count = self._as_state(guess), len(self)
        for _ in range(NEWTON_STEPS):
            rates = self.rates(state)
            residual = self._basis.T @ np.concatenate([rates.real, rates.imag])
            step = self._basis @ np.linalg.lstsq(self.variational_matrix(state), -residual)[0]
            longest = np.abs(step).max()
            if longest < 1e-9:
                return state if np.abs(residual).max() < 1e-6 * self.strength else None
            step *= min(1.0, LONGEST_STEP / longest)
            state = state * np.exp(step[:count] + 1j * step[count:])
        return None

    def slopes(self, state: ArrayLike) -> tuple[Complex, Complex]:
        """The derivatives of `rates` by each ln|a| and by each phase: two square matrices."""
        amplitudes = self._as_state(state)
        pulls = self.coupling * amplitudes / amplitudes[:, None]
        pulls = pulls - np.diag(pulls.sum(axis=1))
        limiting = self.saturation * np.abs(amplitudes) ** 2
        return pulls - np.diag(2 * limiting + 1j * limiting**2 / self.carrier), 1j * pulls

    def variational_matrix(self, state: ArrayLike) -> Real:
        """K̃ of eq. 9.3-1, of order 2·elements − 1, for the ln|a| and the phases about their mean.

        A phase common to all is free, and would add an eigenvalue of zero.
        """
        by_amplitude, by_phase = self.slopes(state)
        whole = np.block([[by_amplitude.real, by_phase.real], [by_amplitude.imag, by_phase.imag]])
        return self._basis.T @ whole @ self._basis

    def decay_rate(self, state: ArrayLike) -> float:
        """How fast the slowest disturbance of a steady state dies. Below zero it is unstable."""
        return float(-np.linalg.eigvals(self.variational_matrix(state)).real.max())

    @cached_property
    def _basis(self) -> Real:
        return block_diag(np.eye(len(self)), helmert(len(self)).T)

    def _derivative(self, state: Complex) -> Complex:
        limiting = self.saturation * (state.real**2 + state.imag**2)
        frequency = self.detuning - limiting**2 / (4 * self.carrier)
        return (self.growth - limiting + 1j * frequency) * state + self.coupling @ state

    def _as_state(self, state: ArrayLike) -> Complex:
        amplitudes = as_weights(state, len(self))
        if not amplitudes.all():
            raise InputError("an oscillator of zero amplitude has no phase to lock")
        return amplitudes


@dataclass(frozen=True)
class Tuned:
    """Oscillators, and the steady state that they were tuned for."""

    oscillators: Oscillators
    state: Complex

    @cached_property
    def decay_rate(self) -> float:
        """From the eigenvalues. Below zero the array will not stay in the state."""
        return self.oscillators.decay_rate(self.state)


def _one_each(name: str, values: ArrayLike, count: int) -> Real:
    given = np.asarray(values, dtype=float)
    if given.shape not in ((), (count,)) or not np.isfinite(given).all():
        raise InputError(f"{name} must be finite: one value, or one for each of {count} elements")
    return np.broadcast_to(given, count).copy()
