"""Small-signal and noise analysis of a linear circuit, by the nodal admittance matrix."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import Boltzmann, zero_Celsius

from pyrf.solvers.values import Complex, Real

GROUND = "0"
_BRANCH = np.array([[1.0, -1.0], [-1.0, 1.0]])
_CHANNEL = np.outer([1.0, 0.0, -1.0, 0.0], [1.0, 0.0, -1.0, 0.0])


@dataclass(frozen=True)
class SmallSignal:
    """A transistor linearised at its bias: its terminal currents are (G + jωC) v.

    Both matrices are (4, 4), in the order drain, gate, source, bulk. `noise_density` is the
    channel's noise current in A²/Hz at each `noise_frequency`; without them it is noiseless.
    """

    conductance: Real
    capacitance: Real
    noise_frequency: Real | None = None
    noise_density: Real | None = None

    @property
    def gm(self) -> float:
        return float(self.conductance[0, 1])

    @property
    def gds(self) -> float:
        return float(self.conductance[0, 0])

    def scaled(self, factor: float) -> "SmallSignal":
        """The same transistor at the same bias, `factor` times as wide."""
        return replace(
            self,
            conductance=factor * self.conductance,
            capacitance=factor * self.capacitance,
            noise_density=None if self.noise_density is None else factor * self.noise_density,
        )

    def channel_noise(self, frequency: Real) -> Real:
        """Noise density in A²/Hz, interpolated on logarithmic axes, where 1/f is a line."""
        if self.noise_frequency is None or self.noise_density is None:
            return np.zeros_like(frequency)
        known = np.log(self.noise_frequency), np.log(np.maximum(self.noise_density, 1e-60))
        return np.exp(np.interp(np.log(frequency), *known))


@dataclass(frozen=True)
class _Element:
    nodes: tuple[str, ...]
    admittance: Callable[[Real], Complex]  # (F,) frequencies -> (F, k, k)
    noise: Callable[[Real], Real]  # the correlation of its noise currents, likewise


class LinearCircuit:
    """Parts between named nodes, solved at any frequencies above zero.

    Node "0" is ground, and so is every node in `grounded`: supplies and control voltages.
    Losses make thermal noise at `temperature`, in °C.

    >>> divider = LinearCircuit()
    >>> divider.resistor("a", "b", 1e3)
    >>> divider.capacitor("b", "0", 1e-9)
    >>> corner = 1 / (2 * np.pi * 1e3 * 1e-9)
    >>> complex(divider.voltages(corner, {"a": 1})["b"][0].round(6))
    (0.5-0.5j)
    """

    def __init__(self, grounded: Sequence[str] = (), temperature: float = 27.0) -> None:
        self._grounded = {GROUND, *grounded}
        self._four_kt = 4 * Boltzmann * (temperature + zero_Celsius)
        self._elements: list[_Element] = []

    def branch(
        self, a: str, b: str, admittance: Callable[[Real], ArrayLike], noisy: bool = True
    ) -> None:
        """Any passive two-terminal part, given by its admittance as a function of frequency."""

        def stamp(frequency: Real) -> Complex:
            values = np.broadcast_to(np.asarray(admittance(frequency), complex), frequency.shape)
            return values[:, None, None] * _BRANCH

        scale = self._four_kt if noisy else 0.0
        self._elements.append(_Element((a, b), stamp, lambda f: scale * stamp(f).real))

    def resistor(self, a: str, b: str, resistance: float, noisy: bool = True) -> None:
        self.branch(a, b, lambda _: 1 / resistance, noisy)

    def capacitor(self, a: str, b: str, capacitance: float) -> None:
        self.branch(a, b, lambda f: 2j * np.pi * f * capacitance)

    def inductor(self, a: str, b: str, inductance: float, q: float, frequency: float) -> None:
        """An inductor with the series resistance that gives it quality `q` at `frequency`."""
        self.branch(a, b, lambda f: 1 / (2 * np.pi * inductance * (frequency / q + 1j * f)))

    def transistor(
        self, drain: str, gate: str, source: str, bulk: str, device: SmallSignal
    ) -> None:
        def stamp(frequency: Real) -> Complex:
            return device.conductance + 2j * np.pi * frequency[:, None, None] * device.capacitance

        def noise(frequency: Real) -> Real:
            return device.channel_noise(frequency)[:, None, None] * _CHANNEL

        self._elements.append(_Element((drain, gate, source, bulk), stamp, noise))

    def voltages(self, frequency: ArrayLike, drive: Mapping[str, complex]) -> dict[str, Complex]:
        """Every node's phasor, shaped (F,), when ideal sources hold the nodes of `drive`."""
        frequency = np.atleast_1d(np.asarray(frequency, float))
        nodes, count = self._nodes(list(drive)), len(drive)
        matrix = self._assemble(nodes, [part.admittance(frequency) for part in self._elements])
        held = np.array(list(drive.values()), complex)
        injected = -matrix[:, count:, :count] @ held
        free = np.linalg.solve(matrix[:, count:, count:], injected[..., None])[..., 0]
        everything = np.hstack([np.tile(held, (len(frequency), 1)), free])
        return dict(zip(nodes, everything.T, strict=True))

    def admittance(self, frequency: ArrayLike, ports: Sequence[str]) -> Complex:
        """Short-circuit admittance matrix of the ports, each a node against ground: (F, P, P)."""
        frequency = np.atleast_1d(np.asarray(frequency, float))
        matrix, to_ports = self._reduction(frequency, ports)
        return to_ports @ matrix[:, :, : len(ports)]

    def noise_correlation(self, frequency: ArrayLike, ports: Sequence[str]) -> Complex:
        """One-sided correlation of the noise currents in the shorted ports, in A²/Hz: (F, P, P).

        For a passive circuit it is 4kT Re Y (Twiss's theorem).
        """
        frequency = np.atleast_1d(np.asarray(frequency, float))
        _, to_ports = self._reduction(frequency, ports)
        sources = [part.noise(frequency) for part in self._elements]
        at_nodes = self._assemble(self._nodes(ports), sources)
        return to_ports @ at_nodes @ to_ports.conj().mT

    def _reduction(self, frequency: Real, ports: Sequence[str]) -> tuple[Complex, Complex]:
        """The nodal matrix, and [I, −Y_pi Y_ii⁻¹], which carries node currents to the ports."""
        count = len(ports)
        stamps = [part.admittance(frequency) for part in self._elements]
        matrix = self._assemble(self._nodes(ports), stamps)
        inner = -np.linalg.solve(matrix[:, count:, count:].mT, matrix[:, :count, count:].mT).mT
        direct = np.broadcast_to(np.eye(count), (len(frequency), count, count))
        return matrix, np.concatenate([direct, inner], axis=2)

    def _nodes(self, first: Sequence[str]) -> list[str]:
        used = [node for part in self._elements for node in part.nodes]
        for node in first:
            if node not in used or node in self._grounded:
                raise ValueError(f"node {node!r} is grounded or has no part on it")
        return [node for node in dict.fromkeys([*first, *used]) if node not in self._grounded]

    def _assemble(self, nodes: list[str], stamps: Sequence[Complex | Real]) -> Complex:
        """Sum each element's stamp into the matrix of `nodes`. Ground is a last row, dropped."""
        index = {node: row for row, node in enumerate(nodes)}
        matrix = np.zeros((len(stamps[0]), len(nodes) + 1, len(nodes) + 1), complex)
        for part, stamp in zip(self._elements, stamps, strict=True):
            rows = [index.get(node, len(nodes)) for node in part.nodes]
            for (i, row), (j, column) in product(enumerate(rows), repeat=2):
                matrix[:, row, column] += stamp[:, i, j]
        return matrix[:, :-1, :-1]


def chain_noise(admittance: Complex, correlation: Complex) -> Complex:
    """A two-port's noise as a voltage and a current at its input: (F, 2, 2), one-sided.

    This is the chain form of the correlation matrix, which scikit-rf keeps in `Network.noise`.
    """
    transform = np.zeros_like(admittance)
    transform[:, 0, 1] = -1 / admittance[:, 1, 0]
    transform[:, 1, 0] = 1
    transform[:, 1, 1] = -admittance[:, 0, 0] / admittance[:, 1, 0]
    return transform @ correlation @ transform.conj().mT
