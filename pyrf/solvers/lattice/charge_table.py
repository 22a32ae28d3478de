"""A varactor's voltage and current against its charge, tabulated for the time stepper.

Stepping the charge conserves it, but needs the inverse of q(V), which most laws lack in closed
form. Parabolic pieces on an even grid of charge give it in a few operations, for any law.
"""

from dataclasses import dataclass

import numpy as np

from pyrf.solvers.lattice.laws import Law
from pyrf.solvers.values import Real

MAX_CELLS = 2**17
COLLAPSED = 0.01
"""The fraction of its value at the bias below which a capacitance counts as gone."""

_SEARCH_POINTS = 512


@dataclass(frozen=True)
class ChargeTable:
    """Charge, voltage and current all count from their values at the bias."""

    cells: Real
    """(cells, 6): the voltage's and then the current's coefficients, in powers of the fraction."""
    width: float
    """Of a cell, in coulombs."""
    origin: int
    """The cell that starts at the bias."""
    collapse: float | None
    """The reverse voltage at which the table ends for want of capacitance, if it does."""

    def energy(self, position: Real) -> Real:
        """∫ V dq from the bias to a position, counted in cells from the start of the table."""
        integrals = self.cells[:, :3] / [1, 2, 3]
        before = np.concatenate([[0], np.cumsum(integrals @ np.ones(3))])
        whole = np.floor(position)
        cell, fraction = whole.astype(int), (position - whole)[..., None]
        within = np.vecdot(integrals[cell], fraction ** [1, 2, 3])
        return self.width * (before[cell] - before[self.origin] + within)


def tabulate(law: Law, bias: float, swing: float, current: float, resolution: float) -> ChargeTable:
    """The table for `swing` volts either side of the bias, and up to `current` of conduction.

    A cell spans `resolution` volts at the bias, unless that takes more than `MAX_CELLS`.
    """
    at_bias = float(law.capacitance(bias))
    down, collapse_below = _reach(law, bias, max(bias - swing, law.lowest_voltage(current)))
    up, collapse_above = _reach(law, bias, bias + swing)
    voltages = np.concatenate([down[:0:-1], up])
    charges = law.charge(voltages) - law.charge(bias)

    width = max(at_bias * resolution, (charges[-1] - charges[0]) / MAX_CELLS)
    below, above = int(-charges[0] / width), int(charges[-1] / width)
    wanted = np.arange(-2 * below, 2 * above + 1) * (width / 2)
    found = np.interp(wanted, charges, voltages)
    for _ in range(3):  # Newton's method, from a start that is already close
        found -= (law.charge(found) - law.charge(bias) - wanted) / law.capacitance(found)

    columns = [*_parabolas(found - bias), *_parabolas(law.current(found) - law.current(bias))]
    collapse = collapse_below if collapse_above is None else collapse_above
    return ChargeTable(np.column_stack(columns), width, below, collapse)


def _reach(law: Law, bias: float, end: float) -> tuple[Real, float | None]:
    """Voltages from the bias toward `end`, as far as the capacitance lasts, and where it ends."""
    voltages = np.linspace(bias, end, _SEARCH_POINTS)
    gone = np.flatnonzero(law.capacitance(voltages) < COLLAPSED * law.capacitance(bias))
    if not gone.size:
        return voltages, None
    voltages = np.linspace(bias, voltages[gone[0]], _SEARCH_POINTS)
    voltages = voltages[law.capacitance(voltages) >= COLLAPSED * law.capacitance(bias)]
    return voltages, float(voltages[-1])


def _parabolas(values: Real) -> tuple[Real, Real, Real]:
    """The coefficients through each cell's start, middle and end."""
    start, middle, end = values[:-2:2], values[1::2], values[2::2]
    return start, 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle
