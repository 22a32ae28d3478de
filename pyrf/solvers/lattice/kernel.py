"""The compiled leapfrog: charges at whole time steps, and currents half-way between.

Nodes lie row by row in one flat array, with a row's length to spare at each end. Every node then
has four neighbours, an absent coil is one with no gain, and each pass over the nodes is a plain
loop that compiles to vector instructions. All of it is in one file because Numba's cache watches
only the file of the function that is called.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit, prange
from numpy.typing import NDArray

from pyrf.solvers.values import Real

_compiled = partial(njit, cache=True, fastmath=True, error_model="numpy", nogil=True)
_BLOCK = 1024  # nodes that go through the passes together, and so stay in the cache

# Rows of the state. Voltages and charges count from their values at rest.
ROW_CURRENT, COLUMN_CURRENT = 0, 1  # through the coils to the next column and to the next row
POSITION = 2  # a nominal varactor's charge, in cells from the start of the table
VOLTAGE, VOLTAGE_1, VOLTAGE_2 = 3, 4, 5  # now, one step ago and two steps ago
PUSH = 6  # the voltage that drives the coils
BRANCH_1 = 7  # the current into a nominal varactor over the last step
SERIES_MEMORY = 8  # what past currents in its series impedance add to the next voltage
INDEPENDENT_ROWS = 9  # those above determine the future; those below follow from them
BRANCH = 9  # the current into a nominal varactor over this step
JUNCTION, ELASTANCE = 10, 11  # the voltage behind the series impedance, and its change per cell
LEAK, LEAK_SLOPE = 12, 13  # conduction, and its change per cell
DRIVE = 14
LOWEST, HIGHEST = 15, 16  # over the measured steps
EVER_LOWEST, EVER_HIGHEST = 17, 18
STATE_ROWS = 19

# Rows of the parts.
ROW_DECAY, ROW_GAIN, COLUMN_DECAY, COLUMN_GAIN = 0, 1, 2, 3
AREA, SHARE = 4, 5  # of the varactor; and its inverse, or 0 at a driven node
HALF_LOAD = 6  # half the termination's conductance, per nominal varactor
PART_ROWS = 7


class Scheme(NamedTuple):
    """The constants of one run."""

    nodes: int
    columns: int
    steps: int
    """A period."""
    rate: float
    """Cells of charge that one ampere moves in one step."""
    series_0: float
    series_1: float
    series_2: float
    """Volts across the varactor's series impedance, per ampere of the last three currents."""
    series_resistance: float
    resistance: float
    first_measured: int
    """The step from which each node's extremes are kept."""


class Sources(NamedTuple):
    places: NDArray[np.intp]
    peak_to_peak: Real
    delay: Real
    phasors: NDArray[np.complex128]
    is_sine: bool
    duty: float
    edge: float


class Record(NamedTuple):
    """What a run keeps, beside the extremes in its state."""

    samples: Real
    """(instants, nodes): the voltages at step `first`, and every `stride` steps from there."""
    first: int
    stride: int
    powers: Real
    """Supplied and dissipated, each summed over the steps."""


@_compiled
def advance(
    state: Real,
    parts: Real,
    table: Real,
    scheme: Scheme,
    sources: Sources,
    record: Record,
    steps: tuple[int, int],
) -> bool:
    """Take a range of steps. False means that a charge left the table."""
    blocks = (scheme.nodes + _BLOCK - 1) // _BLOCK
    for step in range(steps[0], steps[1]):
        _begin_step(state, scheme, sources, record, step)
        for block in range(blocks):
            _step_coils(state, parts, scheme, block)
        for block in range(blocks):
            if not _step_nodes(state, parts, table, scheme, block):
                return False
            record.powers[1] += _observe(state, parts, scheme, block, step)
        record.powers[0] += _supplied_power(state, scheme, sources)
    return True


@_compiled
def advance_in_threads(
    state: Real,
    parts: Real,
    table: Real,
    scheme: Scheme,
    sources: Sources,
    record: Record,
    steps: tuple[int, int],
) -> bool:
    """`advance`, with the blocks of each step shared among the cores."""
    losses = np.zeros((scheme.nodes + _BLOCK - 1) // _BLOCK)
    for step in range(steps[0], steps[1]):
        _begin_step(state, scheme, sources, record, step)
        if _step_in_threads(state, parts, table, scheme, step, losses):
            return False
        record.powers[0] += _supplied_power(state, scheme, sources)
        record.powers[1] += losses.sum()
    return True


@_compiled(parallel=True)
def _step_in_threads(
    state: Real, parts: Real, table: Real, scheme: Scheme, step: int, losses: Real
) -> int:
    """One step. Returns how many blocks left the table."""
    for block in prange(len(losses)):
        _step_coils(state, parts, scheme, np.intp(block))
    escaped = 0
    for block in prange(len(losses)):
        escaped += 0 if _step_nodes(state, parts, table, scheme, np.intp(block)) else 1
        losses[block] = _observe(state, parts, scheme, np.intp(block), step)
    return escaped


@_compiled
def _span(scheme: Scheme, block: int) -> tuple[int, int]:
    return scheme.columns + block * _BLOCK, scheme.columns + min((block + 1) * _BLOCK, scheme.nodes)


@_compiled
def _begin_step(state: Real, scheme: Scheme, sources: Sources, record: Record, step: int) -> None:
    """Sample the voltages, and set each source to its value at the end of the step."""
    instant, between = divmod(step - record.first, record.stride)
    if between == 0 and 0 <= instant < len(record.samples):
        for node in range(scheme.nodes):
            record.samples[instant, node] = state[VOLTAGE, scheme.columns + node]
    periods = (step + 1) / scheme.steps
    turn = complex(math.cos(math.tau * periods), math.sin(math.tau * periods))
    for source, place in enumerate(sources.places):
        running = periods - sources.delay[source]
        if sources.is_sine:
            level = (sources.phasors[source] * turn).imag
        else:
            phase = running - math.floor(running)
            ramp = min(phase, sources.duty + sources.edge - phase) / sources.edge
            level = sources.peak_to_peak[source] * min(max(ramp, 0.0), 1.0)
        state[DRIVE, place] = level if running > 0 else 0.0


@_compiled
def _step_coils(state: Real, parts: Real, scheme: Scheme, block: int) -> None:
    """L dI/dt = ΔV − rI, with the loss by the trapezoidal rule."""
    start, stop = _span(scheme, block)
    for row, decay_row, reach in (
        (ROW_CURRENT, ROW_DECAY, 1),
        (COLUMN_CURRENT, COLUMN_DECAY, scheme.columns),
    ):
        current, here = state[row, start:stop], state[PUSH, start:stop]
        there = state[PUSH, start + reach : stop + reach]
        decay, gain = parts[decay_row, start:stop], parts[decay_row + 1, start:stop]
        for node in range(len(current)):
            current[node] = decay[node] * current[node] + gain[node] * (here[node] - there[node])


@_compiled
def _step_nodes(state: Real, parts: Real, table: Real, scheme: Scheme, block: int) -> bool:
    start, stop = _span(scheme, block)
    _move_charge(state, parts, scheme, start, stop)
    if not look_up(state, table, start, stop):
        return False
    _update_voltages(state, scheme, start, stop)
    return True


@_compiled
def _move_charge(state: Real, parts: Real, scheme: Scheme, start: int, stop: int) -> None:
    """dq/dt = what the coils bring, less what the termination and the junction conduct.

    The last two are stiff. Each node takes them by the trapezoidal rule, linearised about its
    present charge: implicit and second order, with no iteration.
    """
    from_left, to_right = state[ROW_CURRENT, start - 1 :], state[ROW_CURRENT, start:]
    from_above = state[COLUMN_CURRENT, start - scheme.columns :]
    to_below = state[COLUMN_CURRENT, start:]
    position, branch = state[POSITION, start:stop], state[BRANCH, start:]
    voltage, memory = state[VOLTAGE, start:], state[SERIES_MEMORY, start:]
    junction, elastance = state[JUNCTION, start:], state[ELASTANCE, start:]
    leak, leak_slope = state[LEAK, start:], state[LEAK_SLOPE, start:]
    share, half_load = parts[SHARE, start:], parts[HALF_LOAD, start:]
    for node in range(len(position)):
        brought = from_left[node] - to_right[node] + from_above[node] - to_below[node]
        terminated = half_load[node] * (voltage[node] + junction[node] + memory[node])
        # How the currents that are taken away grow with the current that charges the junction.
        leakier = 1 + scheme.rate * leak_slope[node] / 2
        loaded = 1 + half_load[node] * scheme.series_0
        stiffness = leakier * loaded + scheme.rate * half_load[node] * elastance[node]
        charging = (brought * share[node] - terminated - leak[node] * loaded) / stiffness
        position[node] += scheme.rate * charging
        branch[node] = leak[node] + leakier * charging


@_compiled
def look_up(state: Real, table: Real, start: int, stop: int) -> bool:
    """Each junction's voltage and conduction, from its charge. False if one is off the table."""
    position = state[POSITION, start:stop]
    junction, elastance = state[JUNCTION, start:], state[ELASTANCE, start:]
    leak, leak_slope = state[LEAK, start:], state[LEAK_SLOPE, start:]
    for node in range(len(position)):
        whole = np.floor(position[node])
        cell = np.uintp(np.intp(whole))  # a negative one wraps round, and so is caught too
        if cell >= np.uintp(len(table)):
            return False
        fraction = position[node] - whole
        bend = table[cell, 2] * fraction
        junction[node] = table[cell, 0] + fraction * (table[cell, 1] + bend)
        elastance[node] = table[cell, 1] + 2 * bend
        bend = table[cell, 5] * fraction
        leak[node] = table[cell, 3] + fraction * (table[cell, 4] + bend)
        leak_slope[node] = table[cell, 4] + 2 * bend
    return True


@_compiled
def _update_voltages(state: Real, scheme: Scheme, start: int, stop: int) -> None:
    """The node voltages, and from them the push on the coils.

    Leapfrog makes waves run fast, by (ω dt)²/24. Pushing with V + dt² V″/12, where V″ comes from
    the last four values, cancels that: it is Störmer's fourth-order formula.
    """
    push, junction, drive = state[PUSH, start:stop], state[JUNCTION, start:], state[DRIVE, start:]
    for node in range(len(push)):
        push[node] = junction[node] + drive[node]
    if scheme.series_0:
        _add_series_drop(state, scheme, start, stop)
    latest, previous = state[VOLTAGE, start:], state[VOLTAGE_1, start:]
    oldest = state[VOLTAGE_2, start:]
    for node in range(len(push)):
        now, one_ago, two_ago, three_ago = push[node], latest[node], previous[node], oldest[node]
        push[node] = now + (2 * now - 5 * one_ago + 4 * two_ago - three_ago) / 12
        latest[node], previous[node], oldest[node] = now, one_ago, two_ago


@_compiled
def _add_series_drop(state: Real, scheme: Scheme, start: int, stop: int) -> None:
    voltage, memory = state[PUSH, start:stop], state[SERIES_MEMORY, start:]
    branch, previous = state[BRANCH, start:], state[BRANCH_1, start:]
    for node in range(len(voltage)):
        voltage[node] += scheme.series_0 * branch[node] + memory[node]
        memory[node] = scheme.series_1 * branch[node] + scheme.series_2 * previous[node]
        previous[node] = branch[node]


@_compiled
def _observe(state: Real, parts: Real, scheme: Scheme, block: int, step: int) -> float:
    """Keep the extremes, and return the power that the block dissipates."""
    start, stop = _span(scheme, block)
    if step >= scheme.first_measured:
        _keep_extremes(state, start, stop)
    along_row, along_column = state[ROW_CURRENT, start:stop], state[COLUMN_CURRENT, start:]
    voltage, branch = state[VOLTAGE, start:], state[BRANCH, start:]
    junction, leak = state[JUNCTION, start:], state[LEAK, start:]
    area, half_load = parts[AREA, start:], parts[HALF_LOAD, start:]
    lowest, highest = state[EVER_LOWEST, start:], state[EVER_HIGHEST, start:]
    power = 0.0
    for node in range(len(along_row)):
        lowest[node] = min(lowest[node], voltage[node])
        highest[node] = max(highest[node], voltage[node])
        in_coils = scheme.resistance * (along_row[node] ** 2 + along_column[node] ** 2)
        in_varactor = junction[node] * leak[node] + scheme.series_resistance * branch[node] ** 2
        power += in_coils + area[node] * (in_varactor + 2 * half_load[node] * voltage[node] ** 2)
    return power


@_compiled
def _keep_extremes(state: Real, start: int, stop: int) -> None:
    """A peak between two steps is read from the parabola through the three nearest."""
    lowest, highest = state[LOWEST, start:stop], state[HIGHEST, start:]
    after, middle = state[VOLTAGE, start:], state[VOLTAGE_1, start:]
    before = state[VOLTAGE_2, start:]
    for node in range(len(lowest)):
        rise, fall = middle[node] - before[node], middle[node] - after[node]
        peak = middle[node] + ((rise - fall) ** 2 / (8 * (rise + fall)) if rise * fall > 0 else 0.0)
        lowest[node] = min(lowest[node], peak, after[node])
        highest[node] = max(highest[node], peak, after[node])


@_compiled
def _supplied_power(state: Real, scheme: Scheme, sources: Sources) -> float:
    power = 0.0
    for place in sources.places:
        sent = state[ROW_CURRENT, place] - state[ROW_CURRENT, place - 1]
        sent += state[COLUMN_CURRENT, place] - state[COLUMN_CURRENT, place - scheme.columns]
        power += sent * (state[VOLTAGE, place] + state[VOLTAGE_1, place]) / 2
    return power
