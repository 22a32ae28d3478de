"""The layered sphere: a 200 × 200 slice of 42 loops, and what a new target costs."""

import timeit
from collections.abc import Callable

import numpy as np

from pyrf.solvers.head import Foci, HeadArray, ModeMatching, max_efficiency
from sims.head import helmet, place


def seconds(call: Callable[[], object]) -> float:
    """The best of five, which leaves out the time to compile."""
    return min(timeit.repeat(call, number=1, repeat=5))


def main() -> None:
    head, foci = helmet(1.8e9), Foci(place(0.05, 45, 180))
    matching = ModeMatching(head)
    currents = matching.currents(foci)
    x, z = np.meshgrid(*2 * [np.linspace(-0.1, 0.1, 200)])
    plane = np.stack([x, np.zeros_like(x), z], axis=-1)
    print("42 loops at 1.8 GHz, tolerance 1e-6, on one core.")
    print(f"  solving the sphere: {1e3 * seconds(lambda: helmet(1.8e9)):.1f} ms")
    print(f"  a new target, mode matching: {1e3 * seconds(lambda: matching.currents(foci)):.1f} ms")
    elapsed = seconds(lambda: max_efficiency(head, foci))
    print(f"  a new target, most field per watt: {1e3 * elapsed:.1f} ms")
    elapsed = seconds(lambda: head.fields(currents, plane))
    print(f"  E and H on a 200 × 200 slice, 20 cm wide, air included: {elapsed:.2f} s")
    fields = head.fields(currents, plane)
    exact = HeadArray(head.sphere, head.loops, tolerance=1e-12).fields(currents, plane)
    errors = np.linalg.norm(np.subtract(fields, exact), axis=-1) / np.linalg.norm(exact, axis=-1)
    print(f"  its worst relative error at any point, against tolerance 1e-12: {errors.max():.1e}")


if __name__ == "__main__":
    main()
