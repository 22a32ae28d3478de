"""Small-signal models of the linear blocks, from their parts and their transistors' gm and C."""

import math
from collections.abc import Mapping, Sequence

from pyrf.designs.amplifier import LEAK, LinearBlock, Mirror
from pyrf.designs.bypass import GateFilter
from pyrf.designs.termination import MatchingPart
from pyrf.solvers.nodal import GROUND, LinearCircuit, SmallSignal
from pyrf.solvers.values import Complex

Devices = Mapping[str, SmallSignal]
PORTS = ("input", "output")


class BlockModel:
    """A linear circuit whose named parts take the design's draw of the tolerances."""

    def __init__(self, design: LinearBlock, devices: Devices, inductor_q: float = math.inf) -> None:
        self.circuit = LinearCircuit(temperature=design.temperature)
        self._devices, self._draw = devices, design.variation()
        self._quality = inductor_q, design.frequency

    def resistor(self, name: str, a: str, b: str, resistance: float) -> None:
        self.circuit.resistor(a, b, self._draw.resistor(name, resistance))

    def capacitor(self, name: str, a: str, b: str, capacitance: float) -> None:
        self.circuit.capacitor(a, b, self._draw.capacitor(name, capacitance))

    def inductor(self, name: str, a: str, b: str, inductance: float) -> None:
        coil = self._draw.coil(name, inductance, *self._quality)
        self.circuit.branch(a, b, lambda frequency: 1 / coil.impedance(frequency))

    def transistor(self, name: str, drain: str, gate: str, source: str) -> None:
        """Every bulk is on a supply rail, which to a signal is ground."""
        self.circuit.transistor(drain, gate, source, GROUND, self._devices[name])

    def mirror(self, mirror: Mirror) -> None:
        self.transistor("Mb", "bias", "bias", GROUND)
        self.resistor("Rb", "bias", GROUND, mirror.resistance)
        self.capacitor("Cb", "bias", GROUND, mirror.capacitance)

    def stopper(self, name: str, start: str, end: str, resistance: float | None) -> str:
        """A resistor in series, which a design may lack. Returns the node behind it."""
        if resistance is None:
            return start
        self.resistor(name, start, end, resistance)
        return end

    def gate_filter(self, own: GateFilter | None, node: str) -> str:
        """From a supply pin. Returns the node for the gate."""
        if own is None:
            return GROUND
        self.resistor(f"R{node}", node, GROUND, own.resistance)
        self.capacitor(f"C{node}", node, GROUND, own.capacitance)
        return node

    def matching(self, network: Sequence[MatchingPart], port: str) -> str:
        """A ladder that is listed towards `port`. Returns its inner end."""
        node = port
        for place in range(len(network), 0, -1):
            part = network[place - 1]
            far = f"{port}{place}" if part.placement == "series" else GROUND
            if part.inductance is not None:
                self.inductor(f"L{port[0]}{place}", node, far, part.inductance)
            if part.capacitance is not None:
                self.capacitor(f"C{port[0]}{place}", node, far, part.capacitance)
            node = node if far == GROUND else far
        for leaking in dict.fromkeys([port, node]):
            self.circuit.resistor(leaking, GROUND, LEAK)
        return node


def voltage_gain(admittance: Complex, source: Complex, load: Complex) -> Complex:
    """Of a two-port (F, 2, 2), from the open-circuit voltage of a source to the load."""
    inner_gain = -admittance[:, 1, 0] / (admittance[:, 1, 1] + 1 / load)
    return inner_gain / (1 + source / input_impedance(admittance, load))


def input_impedance(admittance: Complex, load: Complex) -> Complex:
    """Into port 1 of a two-port (F, 2, 2) whose port 2 has this load."""
    through = admittance[:, 0, 1] * admittance[:, 1, 0] / (admittance[:, 1, 1] + 1 / load)
    return 1 / (admittance[:, 0, 0] - through)


def output_impedance(admittance: Complex, source: Complex) -> Complex:
    """Into port 2 of a two-port (F, 2, 2) whose port 1 has this source."""
    return input_impedance(admittance[:, ::-1, ::-1], source)


def transducer_gain(gain: Complex, source: Complex, load: Complex) -> Complex:
    """A `voltage_gain` scaled so that its square is the load's power over that available."""
    return gain * 2 * (source.real * (1 / load).real) ** 0.5


def reflection(impedance: Complex, termination: Complex) -> Complex:
    """Of power waves: zero where `impedance` is the conjugate of `termination`."""
    return (impedance - termination.conjugate()) / (impedance + termination)
