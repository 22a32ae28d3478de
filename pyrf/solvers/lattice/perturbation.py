"""The periodic state as a power series in the drive (Lilis 2009, eq. 4.11 to 4.15).

With the varactor's charge written as Σ aₖ uᵏ, the part of u that is of order n in the drive obeys
the linear lattice's equations, with a current source made of the lower orders.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from pyrf.designs.base import Design
from pyrf.errors import InputError
from pyrf.solvers.lattice.linear import Network
from pyrf.solvers.lattice.mesh import Mesh
from pyrf.solvers.values import Complex, Real
from pyrf.solvers.waveforms import harmonics, relative_rms, synthesise

MAX_ORDER = 30
MAX_SERIES_NODES = 10_000


@dataclass(frozen=True)
class Series:
    """A perturbation series, summed to some order."""

    terms: Real
    """The RMS size of each order, relative to the first."""
    fault: str | None
    """Why the sum cannot be trusted, or None where it can."""
    _sum: Complex = field(repr=False)

    @property
    def phasors(self) -> Complex:
        """Peak phasors (rows, columns, harmonics), from DC up. Raises where there is a fault."""
        if self.fault:
            raise InputError(self.fault)
        return self._sum


def perturbation_series(design: Design, order: int = 10) -> Series:
    """Sum the series for a sine drive. It is trusted if it meets the design's `accuracy`.

    >>> import pyrf
    >>> perturbation_series(pyrf.load_design("lattice")).fault[:32]
    'the perturbation series diverges'
    """
    mesh = Mesh.of(design)
    if mesh.design.drive.shape != "sine":
        raise InputError("drive.shape: the perturbation series needs a sine")
    if not 3 <= order <= MAX_ORDER or mesh.design.node_count > MAX_SERIES_NODES:
        raise InputError(
            f"the perturbation series takes orders 3 to {MAX_ORDER}, "
            f"and at most {MAX_SERIES_NODES:,} nodes"
        )
    network = Network(mesh)
    sources = np.zeros((len(mesh.driven), order + 1), dtype=complex)
    sources[:, 1] = -1j * mesh.phasors  # sines, on the cosine's time axis
    coefficients = mesh.law.taylor_series(mesh.design.bias, order - 1) / np.arange(1, order + 1)
    node_terms, junction = _terms(network, sources, coefficients)
    sizes = np.array([np.linalg.norm(term) for term in node_terms])
    fault = _divergence(sizes / sizes[0], mesh.design.accuracy) or _misfit(
        mesh, junction, coefficients
    )
    return Series(sizes / sizes[0], fault, network.all_nodes(np.sum(node_terms, axis=0), sources))


def _terms(network: Network, sources: Complex, coefficients: Real) -> tuple[list[Complex], Real]:
    """Each order's node phasors, and the sum of all orders' junction waveforms."""
    order = len(coefficients)
    frequencies = network.mesh.design.frequency * np.arange(order + 1)
    solvers = [network.solver(frequency) for frequency in frequencies]
    divider = np.array([network.divider(frequency) for frequency in frequencies])
    series = np.array([network.series_impedance(frequency) for frequency in frequencies])

    samples = 2 * order + 2  # order n holds no harmonic above n, so nothing aliases
    node_terms = []
    powers: dict[tuple[int, int], Real] = {}  # [k, n] is the part of uᵏ that is of order n
    for n in range(1, order + 1):
        charge = np.zeros((len(network.free), samples))
        for k in range(2, n + 1):
            powers[k, n] = np.sum(
                [powers[1, m] * powers[k - 1, n - m] for m in range(1, n - k + 2)], axis=0
            )
            charge += coefficients[k - 1] * powers[k, n]
        drawn = 1j * math.tau * frequencies * harmonics(charge)
        injected = -network.areas[:, None] * divider * drawn
        if n == 1:
            injected[:, 1] = network.injected(frequencies[1], sources[:, 1])
        nodes = np.column_stack(
            [solve(each) for solve, each in zip(solvers, injected.T, strict=True)]
        )
        node_terms.append(nodes)
        powers[1, n] = synthesise(divider * (nodes - series * drawn), samples)
    return node_terms, np.sum([powers[1, n] for n in range(1, order + 1)], axis=0)


def _divergence(sizes: Real, accuracy: float) -> str | None:
    # Even and odd orders can differ greatly in size, so compare them in pairs.
    last, before = sizes[-2:].sum(), sizes[-4:-2].sum()
    if last > before and last > 1e-12:
        growth = math.sqrt(last / before)
        return f"the perturbation series diverges: each order is {growth:.3g} times the last"
    if last > accuracy:
        return f"the perturbation series is {last:.2g} from converging at order {len(sizes)}"
    return None


def _misfit(mesh: Mesh, junction: Real, coefficients: Real) -> str | None:
    """A power series knows nothing of conduction, nor of a corner in the C–V curve."""
    law, design = mesh.law, mesh.design
    charge = law.charge(design.bias + junction) - law.charge(design.bias)
    assumed = junction * np.polynomial.polynomial.polyval(junction, coefficients)
    current = law.current(design.bias + junction) - law.current(design.bias)
    conducted = (current - law.conductance(design.bias) * junction) / (math.tau * design.frequency)
    if (
        max(relative_rms(assumed, charge), relative_rms(charge + conducted, charge))
        > design.accuracy
    ):
        return "the perturbation series does not hold: the varactors conduct, or their law bends"
    return None
