"""Field evaluation against sfs-python, and the memory that a large field takes."""

import resource
import sys
import timeit
from functools import partial

import numpy as np
import sfs

from pyrf.solvers.arrays import Array, Medium, NearField

FREQUENCY, SPEED = 1000.0, 343.0


def memory() -> None:
    points = Array.grid(1000, 1000, 0.01).moved([0, 0, 1]).positions
    NearField(Array.grid(40, 25, 0.1), 1e9).field(np.ones(1000), points)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(f"1,000 sources on a million points: the whole process peaks at {megabytes:.0f} MB")


def against_sfs() -> None:
    array = Array.circle(256, radius=3.0)
    weights = np.exp(1j * np.random.default_rng(1).uniform(0, 2 * np.pi, len(array)))
    side = np.linspace(-2, 2, 500)
    x, y = np.meshgrid(side, side, sparse=True)
    points = np.stack(np.broadcast_arrays(x, y, 0.0), axis=-1)
    ours = partial(NearField(array, FREQUENCY, medium=Medium(SPEED)).field, weights, points)
    theirs = partial(
        sfs.fd.synthesize,
        weights,
        np.ones(len(array)),
        (array.positions, array.normals, np.ones(len(array))),
        sfs.fd.secondary_source_point(2 * np.pi * FREQUENCY, SPEED),
        grid=sfs.util.XyzComponents([x, y, 0.0]),
    )
    reference = theirs()
    difference = np.abs(ours()[..., 0] - reference).max() / np.abs(reference).max()
    their_time, our_time = (min(timeit.repeat(call, number=1, repeat=3)) for call in (theirs, ours))
    print(f"256 sources on a 500 × 500 grid: sfs {their_time:.2f} s, pyrf {our_time:.3f} s")
    print(f"  pyrf is {their_time / our_time:.0f} times faster; they differ by {difference:.1e}")


if __name__ == "__main__":
    memory()
    against_sfs()
