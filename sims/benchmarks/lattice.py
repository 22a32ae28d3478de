"""The lattice solver against ngspice at equal error, and its cost as the lattice grows."""

import timeit
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

import pyrf
from pyrf.solvers.lattice import Transient, transient

SAMPLES = 10


def error(voltage: NDArray[Any], reference: Transient) -> float:
    """Relative RMS, over all nodes and the whole run."""
    return float(np.linalg.norm(voltage - reference.voltage) / np.linalg.norm(reference.voltage))


def ngspice(steps: int, reference: Transient) -> tuple[float, float]:
    """Its time and its error."""
    deck = pyrf.netlist("lattice", {"spice_steps": steps})
    started = timeit.default_timer()
    run = pyrf.simulate(deck)["tran"]
    seconds = timeit.default_timer() - started
    voltages = [[run[f"n{row}_{column}"] for column in range(1, 21)] for row in range(1, 21)]
    return seconds, error(CubicSpline(run.scale, voltages, axis=2)(reference.time), reference)


def against_ngspice() -> None:
    board = pyrf.load_design("lattice")
    solve = partial(transient, board, samples=SAMPLES, keep=20)
    reference = solve(steps=10_000)
    print(
        "The published board, 20 periods. Errors are against the solver at 10,000 steps a period."
    )
    for spice_steps in (400, 800):
        spice_seconds, spice_error = ngspice(spice_steps, reference)
        steps = 50
        while (solver_error := error(solve(steps=steps).voltage, reference)) > spice_error:
            steps += SAMPLES
        seconds = min(timeit.repeat(partial(solve, steps=steps), number=1, repeat=20))
        print(f"  ngspice: {spice_steps} steps, error {spice_error:.3%}, {spice_seconds:.2f} s")
        print(f"  solver:  {steps} steps, error {solver_error:.3%}, {seconds * 1e3:.2f} ms")
        print(f"  the solver is {spice_seconds / seconds:.0f} times faster")


def scaling() -> None:
    print("Cost per node and step, over 40 periods of 100 steps.")
    costs = []
    for side in (20, 200):
        design = pyrf.load_design("lattice", {"size": side, "periods": 40})
        solve = partial(transient, design, steps=100, samples=SAMPLES)
        costs.append(min(timeit.repeat(solve, number=1, repeat=5)) / (side**2 * 4000))
        print(f"  {side} × {side}: {costs[-1] * 1e9:.2f} ns")
    print(f"  the ratio is {costs[1] / costs[0]:.2f}")


if __name__ == "__main__":
    against_ngspice()
    scaling()
