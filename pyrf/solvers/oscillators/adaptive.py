"""A receiver whose weights are the amplitudes of coupled oscillators (section 9.6)."""

import numpy as np
from numpy.typing import ArrayLike

from pyrf.errors import InputError
from pyrf.solvers.oscillators.model import Tuned
from pyrf.solvers.oscillators.nulling import slowest_link_rate
from pyrf.solvers.oscillators.tuning import tune_for_weights
from pyrf.solvers.values import Complex, as_weights

# Eq. 9.5-2 divides by each amplitude, so none is asked to fall below this fraction of the largest.
LEAST_AMPLITUDE = 0.02
_DWELL = 2.0  # between updates, in time constants of the links


def adapt(
    start: Tuned, look: ArrayLike, received: ArrayLike, step: float = 0.2
) -> tuple[Tuned, Complex]:
    """Least mean squares with the oscillators in the loop (eq. 9.6-5).

    `received` is shaped (elements, updates, snapshots), and `look` is the steering vector of the
    direction to hold. At each update the output y = Σ aₘrₘ is formed with the amplitudes that the
    oscillators really have. The command moves by −step·M·mean(r*·y) over the received power,
    where M projects out every change of gain towards `look`. Eq. 9.5-2 turns the command into a
    tuning, which the oscillators then follow by eq. 9.5-1.

    Returns the last tuning, and the oscillators' states, shaped (elements, updates + 1).
    """
    count, data = len(start.state), np.asarray(received, dtype=complex)
    steering = as_weights(look, count)
    if data.ndim != 3 or len(data) != count or not np.isfinite(data).all():
        raise InputError(f"received must be finite, and shaped ({count}, updates, snapshots)")
    if not (data.any() and steering.any()):
        raise InputError("received and look must not be all zeros")
    if not 0 < step <= 1:
        raise InputError(f"step must be above 0 and at most 1, not {step}")
    projector = np.eye(count) - np.outer(steering.conj(), steering) / np.vdot(steering, steering)
    gain = step / (count * np.mean(np.abs(data) ** 2))
    dwell = _DWELL / slowest_link_rate(start.oscillators.coupling)

    tuned, states = start, [start.state]
    for block in data.swapaxes(0, 1):
        output = states[-1] @ block
        command = tuned.state - gain * projector @ np.mean(block.conj() * output, axis=1)
        if np.abs(command).min() >= LEAST_AMPLITUDE * np.abs(command).max():
            tuned = tune_for_weights(start.oscillators, command)
        state = tuned.oscillators.evolve(states[-1], [0.0, dwell])[:, -1]
        # The reference oscillator is locked to the array, so the common phase is the command's.
        states.append(state * np.exp(1j * np.angle(np.vdot(state, tuned.state))))
    return tuned, np.column_stack(states)
