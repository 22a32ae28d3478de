"""An amplifier between its source and its load: benches and readings that the kinds share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pyrf.circuits.block import GROUND, Bench, Block
from pyrf.designs.amplifier import LinearBlock
from pyrf.designs.bench import Settings
from pyrf.instruments.bench.blocks import mounted, transistor_notes
from pyrf.instruments.bench.linear import merged
from pyrf.instruments.bench.rig import Rig
from pyrf.instruments.bench.two_port import End, TwoPort
from pyrf.instruments.devices import OperatingPoint, operating_points
from pyrf.instruments.ports import REFERENCE
from pyrf.instruments.terminations import Port, resolve
from pyrf.lab.checks import Check, at_most
from pyrf.lab.study import Lab
from pyrf.ngspice.rawfile import Analysis
from pyrf.solvers.nodal import SmallSignal
from pyrf.solvers.two_ports import TRACE_OF_LOSS, stability_mu
from pyrf.solvers.values import Real


@dataclass(frozen=True)
class Fixture:
    """A block with the pins input and output. Its other pins are `held` at DC voltages."""

    design: LinearBlock
    block: Block
    held: Mapping[str, float]

    @property
    def source(self) -> Port:
        return resolve(self.design.source, self.design.frequency, "source")

    @property
    def load(self) -> Port:
        return resolve(self.design.load, self.design.frequency, "load")

    @property
    def notes(self) -> list[str]:
        """Where the terminations and the transistors come from."""
        return [*self.source.notes, *self.load.notes, *transistor_notes(self.block)]

    @property
    def two_port(self) -> TwoPort:
        ends = End(("input",), self.source), End(("output",), self.load)
        return mounted(self.block, self.design, ends, self.held)

    def rig(self, lab: Lab) -> Rig:
        """On the instruments."""
        return Rig(self.two_port, lab, Settings(tone_spacing=self.design.tone_spacing))

    def bench(self, title: str) -> Bench:
        """One copy, X1, between the nodes input and output, driven by Vsource."""
        bench = Bench(title, self.design)
        self.add_copy(bench, "")
        return bench

    def add_copy(self, bench: Bench, tag: str, **held: float) -> None:
        """A copy whose nodes end in `tag`, with an EMF of 1 V in an AC analysis.

        The source and the load make no noise, so all noise at the output is the block's own.
        """
        bench.source(f"Vsource{tag}", f"emf{tag}", "dc 0 ac 1")
        self.source.attach(bench, f"source{tag}", f"input{tag}", f"emf{tag}", noisy=False)
        bench.instance(f"X{tag or 1}", self.block, *(pin + tag for pin in self.block.pins))
        self.load.attach(bench, f"load{tag}", f"output{tag}", noisy=False)
        for pin, voltage in {**self.held, **held}.items():
            bench.source(f"V{pin}{tag}", pin + tag, voltage)

    def points(
        self, lab: Lab, op: Analysis | None = None, noise: bool = False
    ) -> dict[str, OperatingPoint]:
        """The block's transistors, by their names inside it, in `op` or else in a new run."""
        bench = self.bench("The operating point")
        op = op or lab.probe(bench.deck(".op"))["op"]
        found = operating_points(self.design, lab, bench.transistors, op, noise)
        return {name.removeprefix("X1."): point for name, point in found.items()}

    def mu_at(
        self, settings: Sequence[Mapping[str, float]], sweeps: Sequence[str], lab: Lab
    ) -> tuple[Real, Real]:
        """The frequencies, and µ at each for each setting of the held pins.

        It is one run, with two copies for each setting: one driven at each port.
        """
        bench = Bench("µ at each setting", self.design)
        bench.source("Vemf", "emf", "dc 0 ac 2")
        nodes = np.array([f"port{at}" for at in range(4 * len(settings))]).reshape(-1, 2, 2)
        for place, setting in enumerate(settings):
            for pin, voltage in {**self.held, **setting}.items():
                bench.source(f"V{pin}_{place}", f"{pin}_{place}", voltage)
            held = [f"{pin}_{place}" for pin in self.block.pins[2:]]
            for driven, ports in enumerate(nodes[place].tolist()):
                bench.instance(f"X{place}_{driven}", self.block, *ports, *held)
                for end, port in enumerate(ports):
                    bench.resistor(f"R{port}", port, "emf" if end == driven else GROUND, REFERENCE)
        cards = *(f".save v({node})" for node in nodes.flat), *(f".ac {each}" for each in sweeps)
        ac = merged(lab.probe(bench.deck(*cards), "stability"), "ac")
        volts = np.array([ac[node] for node in nodes.flat]).reshape(*nodes.shape, -1)
        scattering = volts.transpose(0, 3, 2, 1) - np.eye(2)
        return ac.scale, np.array([stability_mu(TRACE_OF_LOSS * each) for each in scattering])


def models_of(points: Mapping[str, OperatingPoint]) -> dict[str, SmallSignal]:
    return {name: point.model for name, point in points.items()}


def dc_power(op: Analysis) -> float:
    """Drawn from the source Vvdd."""
    return float(-op["vdd"][0] * op["i(vvdd)"][0])


def saturation_check(points: Mapping[str, OperatingPoint]) -> Check:
    """That none of these transistors is off or in triode."""
    stuck = {name: point.region for name, point in points.items() if not point.amplifies}
    named = ", ".join(f"{name} ({region})" for name, region in list(stuck.items())[:6])
    description = (
        f"Transistors that should be saturated and are not{': ' + named if stuck else ''}."
    )
    return at_most("unsaturated_transistors", len(stuck), 0, description)
