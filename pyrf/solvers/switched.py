"""The exact periodic steady state of a switch that feeds a linear ladder, as in class E.

While the switch stays on, or stays off, the circuit is linear: x' = A x + b. Each half is
therefore one matrix exponential, and the steady state is the fixed point of their product.
There is no time step and no start-up transient.

::

    supply --[choke]--+--[arm 0]--+--[arm 1]-- ... --[last arm]-- ground
                      |           |
               switch, shunt 0  shunt 1
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from pyrf.solvers.values import Real

_STEPS = 256  # samples of each half; a power of two, so that squaring one step spans the half


@dataclass(frozen=True)
class Arm:
    """A resistance, an inductance and a capacitance in series. `+` joins two arms in series."""

    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float = math.inf

    def __add__(self, other: "Arm") -> "Arm":
        elastance = 1 / self.capacitance + 1 / other.capacitance
        return Arm(
            self.resistance + other.resistance,
            self.inductance + other.inductance,
            1 / elastance if elastance else math.inf,
        )


@dataclass(frozen=True)
class SwitchedStage:
    """A switch to ground, fed through a choke, with one shunt capacitance before each arm.

    The switch closes at t = 0 and opens after the fraction `duty` of the period.
    `choke_conductance` lies across the choke: its loss at the frequency of the switch.
    """

    frequency: float
    supply: float
    choke: Arm
    shunts: tuple[float, ...]
    arms: tuple[Arm, ...]
    on_resistance: float
    off_resistance: float = math.inf
    duty: float = 0.5
    choke_conductance: float = 0.0


@dataclass(frozen=True)
class SteadyState:
    """One period, from turn-on to turn-on. The instant of turn-off is sampled on both sides."""

    time: Real
    drain_voltage: Real
    supply_current: Real
    load_current: Real
    turn_on_slope: float
    """dv/dt of the drain just before the switch closes, in volts per radian."""
    decay: float
    """The factor by which the slowest disturbance shrinks in one period (a Floquet multiplier)."""

    def mean(self, values: Real) -> float:
        """The average of a waveform over the period."""
        return float(np.trapezoid(values, self.time) / self.time[-1])

    def phasor(self, values: Real, harmonic: int = 1) -> complex:
        """The peak phasor of one harmonic of a waveform."""
        rotation = np.exp(-1j * math.tau * harmonic * self.time / self.time[-1])
        return complex(2 * np.trapezoid(values * rotation, self.time) / self.time[-1])


def steady_state(stage: SwitchedStage) -> SteadyState:
    """Solve x(T) = x(0), where x(T) = exp(A_off t_off) exp(A_on t_on) x(0).

    The state ends in a constant 1, which carries the supply.
    Raab's ideal stage draws 0.5768 V²/R:

    >>> omega, q = math.tau, 1e4
    >>> tank = Arm(1.0, (q + 1.1525) / omega, 1 / (q * omega))
    >>> stage = SwitchedStage(1.0, 1.0, Arm(0, 1e4), (0.18360 / omega,), (tank,), 1e-6)
    >>> state = steady_state(stage)
    >>> round(state.mean(state.supply_current), 3)
    0.577
    """
    period = 1 / stage.frequency
    on_time = stage.duty * period
    closed, supply_current, load_current = _state_equations(stage, 1 / stage.on_resistance)
    opened, _, _ = _state_equations(stage, 1 / stage.off_resistance)
    on = _powers(expm(closed * on_time / _STEPS))
    off = _powers(expm(opened * (period - on_time) / _STEPS))

    cycle = off[-1] @ on[-1]
    # Charge trapped between series capacitors is a free constant, with a multiplier of one.
    start = np.linalg.lstsq(np.eye(len(cycle) - 1) - cycle[:-1, :-1], cycle[:-1, -1], 1e-12)[0]
    multipliers = np.linalg.eigvals(cycle[:-1, :-1])
    conducting = on @ np.append(start, 1.0)
    states = np.vstack([conducting, off @ conducting[-1]])

    fractions = np.linspace(0, 1, _STEPS + 1)
    return SteadyState(
        time=np.concatenate([on_time * fractions, on_time + (period - on_time) * fractions]),
        drain_voltage=states[:, 0],
        supply_current=states @ supply_current,
        load_current=states @ load_current,
        turn_on_slope=float(opened[0] @ states[-1]) * period / math.tau,
        decay=float(np.abs(multipliers[np.abs(multipliers - 1) > 1e-9]).max(initial=0)),
    )


def _powers(step: Real) -> Real:
    """step⁰ to step^_STEPS, stacked, by doubling."""
    stack = np.eye(len(step))[np.newaxis]
    while len(stack) < _STEPS:
        stack = np.concatenate([stack, stack @ step])
        step = step @ step
    return np.concatenate([stack, step[np.newaxis]])


def _state_equations(stage: SwitchedStage, switch_conductance: float) -> tuple[Real, Real, Real]:
    """The matrix A of x' = A x, and the rows that give the supply and load currents from x.

    x holds the node voltages, then each arm's inductor current and capacitor voltage where it
    has them (the choke first), then the constant 1.
    """
    nodes = len(stage.shunts)
    arms = (stage.choke, *stage.arms)
    inductors = sum(arm.inductance > 0 for arm in arms)
    capacitors = sum(arm.capacitance < math.inf for arm in arms)
    size = nodes + inductors + capacitors + 1
    unit = np.eye(size)
    matrix = np.zeros((size, size))
    potentials = [stage.supply * unit[-1], *unit[:nodes], np.zeros(size)]
    free_rows = iter(range(nodes, size - 1))

    currents = []
    for arm, before, after in zip(arms, potentials[:-1], potentials[1:], strict=True):
        inductor = next(free_rows) if arm.inductance > 0 else None
        capacitor = next(free_rows) if arm.capacitance < math.inf else None
        drop = before - after - (0 if capacitor is None else unit[capacitor])
        if inductor is None:
            current = drop / arm.resistance
        else:
            current = unit[inductor]
            matrix[inductor] = (drop - arm.resistance * current) / arm.inductance
        if capacitor is not None:
            matrix[capacitor] = current / arm.capacitance
        currents.append(current)
    currents[0] = currents[0] + stage.choke_conductance * (potentials[0] - potentials[1])

    for node, shunt in enumerate(stage.shunts):
        matrix[node] = (currents[node] - currents[node + 1]) / shunt
    matrix[0, 0] -= switch_conductance / stage.shunts[0]
    return matrix, currents[0], currents[-1]
