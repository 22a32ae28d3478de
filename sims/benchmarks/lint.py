"""The time that lint takes on decks of 10,000 and 100,000 elements.

Run with `python -m sims.benchmarks.lint`.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pyrf

SIZES = (10_000, 100_000)


def ladder(count: int) -> Iterator[str]:
    """Resistors, inductors and capacitors, each with a value of its own, as after extraction."""
    yield "V1 n0 0 sin(0 1 1Meg)"
    for index in range(count // 3):
        yield f"R{index} n{index} m{index} {1 + index / count}"
        yield f"L{index} m{index} n{index + 1} {10 + index / count}n"
        yield f"C{index} n{index + 1} 0 {1 + index / count}p"


def inverters(count: int) -> Iterator[str]:
    """A flat chain of MOSFETs, each with eight parameters."""
    yield from ("V1 n0 0 0", "Vdd vdd 0 3", ".param width=2u")
    yield from (".model n nmos level=49 rsh=80", ".model p pmos level=49 rsh=100")
    geometry = "l=0.6u ad=3p as=3p pd=7u ps=7u nrd=0.5 nrs=0.5"
    for index in range(count // 2):
        yield f"Mn{index} n{index + 1} n{index} 0 0 n w={{width}} {geometry}"
        yield f"Mp{index} n{index + 1} n{index} vdd vdd p w={{2*width}} {geometry}"


def instances(count: int) -> Iterator[str]:
    """Calls of a subcircuit, no two with the same parameter."""
    yield from (".subckt cell a b r=1k", "R1 a b {r}", "C1 b 0 1p", ".ends", "V1 n0 0 1")
    for index in range(count):
        yield f"X{index} n{index} n{index + 1} cell r={1000 + index}"


def faults(count: int) -> Iterator[str]:
    """A deck in which every element is wrong."""
    yield "V1 n0 0 1"
    for index in range(count // 2):
        yield f"D{index} a{index} b{index} missing{index}"
        yield f"L{index} n0 0 {index}k7"


def seconds(cards: Callable[[int], Iterator[str]], count: int, folder: Path) -> float:
    """The CPU time to read and lint one deck."""
    deck = folder / "deck.cir"
    deck.write_text("\n".join(["Benchmark", *cards(count), ".tran 1n 1u", ".end\n"]))
    start = time.process_time()
    findings = pyrf.lint(deck)
    spent = time.process_time() - start
    assert bool(findings) == (cards is faults), findings[:1]
    return spent


def main() -> None:
    print(f"| deck | {' | '.join(f'{size:,} elements, s' for size in SIZES)} | ratio |")
    print("|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        seconds(ladder, 30, Path(folder))  # The first call imports the rules.
        for cards in (ladder, inverters, instances, faults):
            small, large = (seconds(cards, size, Path(folder)) for size in SIZES)
            print(f"| {cards.__name__} | {small:.2f} | {large:.2f} | {large / small:.1f} |")


if __name__ == "__main__":
    main()
