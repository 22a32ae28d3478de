"""The time to size and verify each block, and class E's exact steady state against a transient.

Run with `python -m sims.benchmarks.blocks`.
"""

import time
from collections.abc import Callable
from functools import partial

import pyrf

KINDS = ("class-e", "phase-shifter", "tuned-amp", "lna", "adder")


def seconds(call: Callable[[], object]) -> float:
    """The best of three."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    print("| template | sizing, s | sizing and every check, s |\n|---|---|---|")
    for kind in KINDS:
        sizing, whole = seconds(partial(pyrf.netlist, kind)), seconds(partial(pyrf.run, kind))
        print(f"| {kind} | {sizing:.2f} | {whole:.2f} |")

    print("\n| ideal class E, loaded Q | exact, ms | ngspice, ms | ratio | powers differ by |")
    print("|---|---|---|---|---|")
    for q in (5, 20, 80):
        result = pyrf.run("class-e", {"switch": "ideal", "loaded_q": q})
        sized = pyrf.load_design(result.provenance["design"])
        exact = seconds(partial(pyrf.run, sized, solver_only=True))
        spice = seconds(partial(pyrf.simulate, pyrf.netlist(sized)))
        apart = result.measurements["output_power"] / result.measurements["model_output_power"] - 1
        print(
            f"| {q} | {exact * 1e3:.1f} | {spice * 1e3:.0f} | {spice / exact:.0f} | {apart:.1e} |"
        )


if __name__ == "__main__":
    main()
