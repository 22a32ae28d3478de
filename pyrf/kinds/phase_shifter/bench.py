"""The phase shifter's bench: one copy of the circuit for each control voltage."""

from collections.abc import Iterable, Sequence

import numpy as np

from pyrf.circuits.block import GROUND, Bench, Block
from pyrf.circuits.phase_shifter import phase_shifter
from pyrf.circuits.technology import load_technology
from pyrf.designs.phase_shifter import PhaseShifter
from pyrf.instruments.amplifier import Fixture
from pyrf.instruments.bench.two_port import TwoPort
from pyrf.instruments.terminations import resolve
from pyrf.lab.study import Lab
from pyrf.netlist.objects import number
from pyrf.ngspice.rawfile import Analysis
from pyrf.solvers.values import Complex
from pyrf.units import format_quantity

# Controls of the main bench, in supplies: with the servo, and where the control is a gate.
_SHOWN = (0.0, 0.06, 0.12, 0.25, 1.0)
_SHOWN_ON_A_GATE = (0.0, 0.35, 0.4, 0.45, 0.6, 1.0)
_POINTS_A_DECADE = 20


def fixture(design: PhaseShifter, control: float | None = None) -> Fixture:
    """The shifter at a control, by default the design's own."""
    block = phase_shifter(design, load_technology(design.process), design.variation())
    control = design.setting if control is None else control
    return Fixture(design, block, {"control": control, "vdd": design.supply})


def two_port(design: PhaseShifter) -> TwoPort:
    return fixture(design).two_port


def shown_controls(design: PhaseShifter) -> list[float]:
    """The controls of the main bench. The design's own setting is the first."""
    shares = _SHOWN if design.sized.servo else _SHOWN_ON_A_GATE
    others = (round(share * design.supply, 4) for share in shares)
    return list(dict.fromkeys([design.setting, *others]))


def main_bench(design: PhaseShifter) -> Bench:
    return bench_of([design], shown_controls(design))


def deck(design: PhaseShifter) -> str:
    """A few settings side by side, over a decade each side of the design's frequency."""
    return main_bench(design).deck(".op", sweep(design), ".print ac vdb(out1) vp(out1)")


def sweep(design: PhaseShifter) -> str:
    low, high = number(design.frequency / 10), number(design.frequency * 10)
    return f".ac dec {_POINTS_A_DECADE} {low} {high}"


def bench_of(variants: Sequence[PhaseShifter], controls: Iterable[float]) -> Bench:
    """Every variant of a design at every control. The copies are X1, X2 and so on."""
    design, controls = variants[0], list(controls)
    title = f"Phase shifter at {format_quantity(design.frequency, 'Hz')}, once for each control"
    bench = Bench(title, design)
    bench.source("Vdd", "vdd", design.supply)
    bench.source("Vsignal", "signal", "dc 0 ac 1")
    for place, variant in enumerate(variants):
        terminated = _terminated(variant, bench, str(place or ""))
        for copy, control in enumerate(controls, place * len(controls) + 1):
            bench.source(f"Vcontrol{copy}", f"control{copy}", control)
            bench.instance(f"X{copy}", terminated, "signal", f"out{copy}", f"control{copy}", "vdd")
    return bench


def outputs(ac: Analysis, copies: int) -> Complex:
    """Each copy's gain from the source's open-circuit voltage: (copies, frequencies)."""
    return np.array([ac[f"out{copy}"] for copy in range(1, copies + 1)])


def spot_deck(design: PhaseShifter, bench: Bench, *saved: str) -> str:
    """A bench at the design's frequency alone."""
    frequency = number(design.frequency)
    return bench.deck(*(f".save {name}" for name in saved), f".ac lin 1 {frequency} {frequency}")


def section_gains(variants: Sequence[PhaseShifter], controls: Sequence[float], lab: Lab) -> Complex:
    """The gain of each section: (variants, controls, sections). Their product is the whole gain."""
    design = variants[0]
    nodes = [
        [*(f"v(x{copy}.xshifter.tap{tap})" for tap in range(1, design.sections)), f"v(out{copy})"]
        for copy in range(1, len(variants) * len(controls) + 1)
    ]
    deck = spot_deck(design, bench_of(variants, controls), *map(" ".join, nodes))
    ac = lab.probe(deck, "sweeping the control")["ac"]
    taps = np.array([[1, *(ac[node][0] for node in row)] for row in nodes])
    return (taps[:, 1:] / taps[:, :-1]).reshape(len(variants), len(controls), design.sections)


def _terminated(design: PhaseShifter, bench: Bench, suffix: str) -> Block:
    """The shifter between its source and its load."""
    pins = ("signal", "output", "control", "vdd")
    block = Block(f"terminated{suffix}", pins, bench.technology, bench.variation)
    shifter = phase_shifter(design, bench.technology, design.variation(), f"phase_shifter{suffix}")
    resolve(design.source, design.frequency, "source").attach(block, "source", "input", "signal")
    block.instance("Xshifter", shifter, "input", "output", "control", "vdd")
    resolve(design.load, design.frequency).attach(block, "load", "output", GROUND)
    return block
