"""Blocks and benches: PySpice circuits whose transistors and passives are like real ones."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pyrf.circuits import fingers as layout
from pyrf.circuits.passives import Passive, add_coil
from pyrf.circuits.technology import Technology, load_technology
from pyrf.circuits.unwrapping import NotPlainError, Piece, unwrapped
from pyrf.designs.process import Fingers, TransistorDesign, Variation
from pyrf.errors import InputError
from pyrf.netlist.hints import add_hints
from pyrf.netlist.objects import Circuit, SubCircuit, deck_text, number

Polarity = Literal["n", "p"]

GROUND = "0"


@dataclass(frozen=True)
class Transistor:
    """A MOSFET as it stands in a circuit."""

    polarity: Polarity
    width: float
    length: float
    nodes: tuple[str, ...]
    """Drain, gate, source and bulk, as ngspice names them: `x1.gate` is inside X1."""
    fingers: Fingers | None = None
    """Without them, fingers of up to 20 µm with no gate resistance."""
    strength: float = 1.0
    """Its draw of the current factor, where that is not part of `width`."""


class Block:
    """A subcircuit under construction. Each part takes its draw of the tolerances by its name.

    Names are whole SPICE names, as `R1` and `M2`. `circuit` is the PySpice object, for parts that
    have no method here.
    """

    def __init__(
        self,
        name: str,
        pins: Sequence[str],
        technology: Technology,
        variation: Variation,
        fingers: Fingers | None = None,
    ) -> None:
        self.fingers = layout.as_keyed(fingers, technology.process)
        self.name, self.pins = name, tuple(pins)
        self.technology, self.variation = technology, variation
        self.circuit = SubCircuit(name, *pins)
        self.transistors: dict[str, Transistor] = {}
        """Every transistor, those inside instances too, as `X1.M2`."""
        self.passives: dict[str, Passive] = {}
        """Every resistor, capacitor and inductor that is a part, likewise."""

    def resistor(self, name: str, a: str, b: str, resistance: float, part: bool = True) -> None:
        """A leak, named `Rleak…`, is no `part`: it takes no standard value, and is on no bill."""
        part = part and not name.startswith("Rleak")
        draw = self.variation if part else self.variation.unstocked()
        self.circuit.R(name[1:], a, b, number(draw.resistor(name, resistance)))
        if part:
            self.passives[name] = Passive(draw.stock.standard(resistance), (a, b), (name,))

    def capacitor(self, name: str, a: str, b: str, capacitance: float, part: bool = True) -> None:
        """One, or two in parallel. What is no `part`, such as a stray, has just its value."""
        draw = self.variation if part else self.variation.unstocked()
        for own, (value, drawn) in draw.capacitors(name, capacitance).items():
            self.circuit.C(own[1:], a, b, number(drawn))
            if part:
                self.passives[own] = Passive(value, (a, b), (own,))

    def inductor(
        self,
        name: str,
        a: str,
        b: str,
        inductance: float,
        q: float | None,
        frequency: float,
        part: bool = True,
    ) -> None:
        """An inductor with the series resistance that gives it quality `q` at `frequency`.

        With `q` None or infinite it is lossless. A vendor's inductor has its own losses, and what
        is no `part`, such as a lead, has just its value and no self-resonance.
        """
        draw = self.variation if part else self.variation.unstocked()
        coil = draw.coil(name, inductance, q, frequency)
        elements = add_coil(self.circuit, name, a, b, coil)
        if part:
            self.passives[name] = Passive(coil.value, (a, b), elements, coil)
        if frequency and (coil.resistance or coil.sections):
            impedance = coil.impedance(frequency)
            add_hints(self.circuit, f"note {name} Q {impedance.imag / impedance.real:.3g}")

    def nmos(
        self,
        name: str,
        drain: str,
        gate: str,
        source: str,
        width: float,
        length: float | None = None,
        bulk: str = GROUND,
    ) -> None:
        """An NMOS of this total width, by default with the process's shortest channel."""
        nodes = drain, gate, source, bulk
        self.mosfet(name, Transistor("n", width, length or self.technology.length, nodes))

    def pmos(
        self,
        name: str,
        drain: str,
        gate: str,
        source: str,
        width: float,
        length: float | None = None,
        bulk: str = "vdd",
    ) -> None:
        """A PMOS of this total width, by default with the process's shortest channel."""
        nodes = drain, gate, source, bulk
        self.mosfet(name, Transistor("p", width, length or self.technology.length, nodes))

    def mosfet(self, name: str, transistor: Transistor) -> None:
        """A transistor as parallel fingers, with its junctions and its mismatch."""
        drain, gate, source, bulk = transistor.nodes
        shift, factor = self.variation.mismatch(name, transistor.width * transistor.length)
        if shift:
            # A source in the gate shifts any model's threshold. Older ones have no `delvto`.
            self.circuit.V(f"{name}_offset", gate, f"{name.lower()}_gate", number(shift))
            gate = f"{name.lower()}_gate"
        fingers = transistor.fingers or self.fingers
        # A draw leaves the size of chosen fingers alone, which keeps them in their bin.
        in_width, apart = (1.0, factor) if fingers else (factor, 1.0)
        self.transistors[name] = replace(
            transistor,
            width=transistor.width * in_width,
            nodes=(drain, gate, source, bulk),
            fingers=fingers,
            strength=transistor.strength * apart,
        )
        self._place(name, self.transistors[name])

    def _place(self, name: str, transistor: Transistor) -> None:
        device, fingers = self.technology.device(transistor.polarity), transistor.fingers
        count = layout.split(transistor.width, fingers, device)
        size = transistor.width, transistor.length
        drain, gate, source, bulk = transistor.nodes
        if resistance := layout.gate_resistance(*size, fingers, device):
            self.circuit.R(f"{name}_poly", gate, f"{name.lower()}_poly", number(resistance))
            gate = f"{name.lower()}_poly"
        nodes, copies = (drain, gate, source, bulk), count * transistor.strength
        sizes = layout.geometry(*size, count, self.technology)
        if not device.is_subcircuit:
            keys = " ".join(f"{key}={number(value)}" for key, value in sizes.items())
            multiplier = f" m={copies:.7g}" if copies != 1 else ""
            self.circuit.M(name[1:], *nodes, model=device.name, raw_spice=keys + multiplier)
            return
        sizes = {key: value for key, value in sizes.items() if key in device.parameters}
        if fingers or device.unit != 1:
            try:
                pieces = unwrapped(device.cards, device.name, sizes, device.unit)
            except NotPlainError as reason:
                if device.unit != 1:
                    raise InputError(f"process: {device.name} cannot be used: {reason}") from None
            else:
                self._add_pieces(name, pieces, nodes, copies)
                return
        # Foundries' subcircuits often declare `m` and then ignore it.
        sizes["w"] *= transistor.strength
        for finger in range(1, count + 1):
            given = {key: number(value) for key, value in sizes.items()}
            self.circuit.X(f"{name}_{finger}", device.name, *nodes, **given)

    def _add_pieces(
        self, name: str, pieces: Sequence[Piece], nodes: Sequence[str], count: float
    ) -> None:
        """The first MOSFET among them takes the transistor's name."""
        main = next(piece for piece in pieces if piece.letter == "m")
        for place, piece in enumerate(pieces, 1):
            own = name if piece is main else f"{piece.letter.upper()}{name}_{place}"
            self.add_cards(f"{own} {piece.card(name, nodes, count)}", model=piece.model)

    def add_cards(self, *cards: str, model: str = "") -> None:
        """Cards as text, behind their `model` unless the block has that already."""
        written = self.circuit.raw_spice
        lacking = [model] * (model not in written)
        self.circuit.raw_spice = "\n".join([written, *lacking, *cards]).strip()

    def instance(self, name: str, block: "Block", *nodes: str) -> None:
        """Place another block, with one node for each of its pins."""
        outside = dict(zip(block.pins, nodes, strict=True)) | {GROUND: GROUND}
        self.circuit.subcircuit(block.circuit)
        self.circuit.X(name[1:], block.name, *nodes)
        for inner, transistor in block.transistors.items():
            moved = [outside.get(node, f"{name.lower()}.{node}") for node in transistor.nodes]
            self.transistors[f"{name}.{inner}"] = replace(transistor, nodes=tuple(moved))
        for inner, passive in block.passives.items():
            self.passives[f"{name}.{inner}"] = passive.within(name, outside)

    def with_models(self) -> SubCircuit:
        """Finish the block for use in any circuit, by putting the models inside it.

        Its name gains a digest of its text. Of two subcircuits with one name PySpice keeps the
        last, and would silently put one design in the place of another.
        """
        if self.transistors:
            self.circuit.raw_spice = f"{self.technology.cards}\n{self.circuit.raw_spice}".strip()
        digest = hashlib.sha256(str(self.circuit).encode()).hexdigest()[:8]
        self.circuit._name = f"{self.name}_{digest}"  # PySpice has no way to rename one
        return self.circuit


class Bench(Block):
    """The top level of a deck, at a design's process and temperature. Its own parts are exact."""

    def __init__(self, title: str, design: TransistorDesign) -> None:
        super().__init__(title, (), load_technology(design.process), Variation())
        self.circuit = Circuit(title)
        self._design = design

    def source(self, name: str, node: str, value: float | str, minus: str = GROUND) -> None:
        """A voltage source: a DC value, or SPICE text such as `dc 0 ac 1`."""
        self.circuit.V(name[1:], node, minus, value if isinstance(value, str) else number(value))

    def deck(self, *cards: str, comments: Iterable[str] = ()) -> str:
        """The whole deck, with `cards` such as `.op`. The models come last, as they are long."""
        if self.transistors:
            self.technology.require_withstands("supply", self._design.supply)
        models = [f"* {self.technology.description}", self.technology.cards]
        closing = [f".temp {number(self._design.temperature)}", *cards]
        return deck_text(self.circuit, closing + (models if self.transistors else []), comments)
