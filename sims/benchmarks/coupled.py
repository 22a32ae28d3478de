"""The models of the oscillator array and of the link, against ngspice on the same sized design."""

import timeit
from functools import partial
from typing import Any

import pyrf

CASES: list[tuple[str, dict[str, Any], str]] = [
    ("oscillator-array", {}, "beam_angle_deg"),
    ("oscillator-array", {"elements": 4, "rows": 4}, "beam_angle_deg"),
    ("link", {}, "output_voltage"),
]


def main() -> None:
    print("A run of a sized design, at the best of three. Both runs of a link scan 32 positions.")
    for kind, keys, name in CASES:
        sized = keys | {"parts": pyrf.run(kind, keys).provenance["design"]["parts"]}
        print(f"  {kind} {keys}")
        seconds = []
        for solver_only, engine in ((False, "ngspice"), (True, "model")):
            call = partial(pyrf.run, kind, sized, solver_only=solver_only)
            seconds.append(min(timeit.repeat(call, number=1, repeat=3)))
            print(f"    {engine}: {seconds[-1]:.3f} s, {name} = {call().measurements[name]:.5g}")
        print(f"    the model is {seconds[0] / seconds[1]:.1f} times faster")


if __name__ == "__main__":
    main()
