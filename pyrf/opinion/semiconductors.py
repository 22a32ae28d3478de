"""Semiconductors, each measured alone in ngspice with its pins held at their bias.

Only the device equations are ngspice's. One copy is measured, and the multiplier is ours.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TypeVar

import numpy as np

from pyrf.ngspice.rawfile import Analysis
from pyrf.opinion.network import Network
from pyrf.opinion.setting import Setting
from pyrf.opinion.specimens import NUDGE, Specimen, SpecimenWriter
from pyrf.opinion.sweeps import Sweep
from pyrf.opinion.verdict import NoOpinionError
from pyrf.opinion.witness import Witness, points_of
from pyrf.solvers.values import Complex, Real

T = TypeVar("T")

MAX_SEMICONDUCTORS = 2000

# The time that ngspice takes to order a matrix grows with its square.
_PER_RUN = 24
_DEVICE_OPTIONS = ("gmin", "tnom", "scale", "wnflag", "defl", "defw", "defad", "defas", "badmos3")
_SLOW = Sweep("lin", 1, 1.0, 1.0)


@dataclass(frozen=True)
class Measured:
    """A semiconductor with P pins: `currents` (P,) flow in, and `admittance` is (F, P, P)."""

    currents: Real
    conductance: Real
    capacitance: Real
    admittance: Complex


class Bench:
    """The semiconductors of a network, by the number of their part."""

    def __init__(self, network: Network, witness: Witness) -> None:
        if len(network.semiconductors) > MAX_SEMICONDUCTORS:
            limit = MAX_SEMICONDUCTORS
            raise NoOpinionError(f"the circuit has more semiconductors than the limit, {limit:,}")
        self._network, self._witness = network, witness
        writer = SpecimenWriter(network.voltage)
        self._specimens = {n: writer.of(network.parts[n]) for n in network.semiconductors}

    def measure(self, sweep: Sweep | None, frequency: Real) -> dict[int, Measured]:
        """The currents and admittances. Each pin is driven in a copy of its own."""
        found: dict[Specimen, Measured] = {}
        sweep = sweep and sweep.through(frequency)
        analyses = [
            ".op",
            *dict.fromkeys(f".ac {each}" for each in (_SLOW, sweep or _SLOW)),
        ]
        # `rshunt` loads a device's inner nodes too. What it takes at the pins is the circuit's.
        shunt = self._network.setting.option("rshunt", 0.0)
        analyses += [f".option rshunt={shunt!r}"] * bool(shunt)
        for batch in _batches(list(dict.fromkeys(self._specimens.values()))):
            sheet = _Sheet(self._network.setting)
            copies = [[sheet.place(one, pin) for pin in range(len(one.voltages))] for one in batch]
            nudged = {one: [*map(sheet.place, one.nudged())] for one in batch if one.may_heat}
            plots = self._run(sheet, analyses)
            point = next(plot for plot in plots if plot.name == "op")
            slow = _plot_at(plots, "ac", np.ones(1))
            swept = _plot_at(plots, "ac", frequency) if sweep else slow
            for specimen, names in zip(batch, copies, strict=True):
                pins = len(names)
                at_pins = np.eye(pins) * (shunt and 1 / shunt)
                currents = _currents(point, names[:1], pins)[0].real
                admittance = _currents(slow, names, pins)[0]
                slopes = admittance.real
                if specimen in nudged:
                    slopes = (_currents(point, nudged[specimen], pins)[0].real - currents) / NUDGE
                found[specimen] = Measured(
                    currents[:, 0] - at_pins @ specimen.voltages,
                    slopes - at_pins,
                    admittance.imag / (2 * np.pi),
                    _currents(swept, names, pins) - at_pins,
                )
        return {
            owner: Measured(*(self._copies(owner) * each for each in vars(found[one]).values()))
            for owner, one in self._specimens.items()
        }

    def noise(self, sweep: Sweep, frequency: Real, gains: Complex) -> dict[int, Real]:
        """The power that each gives at the output, if a current into each node has `gains` to it.

        ngspice tells a device's noise at one output alone. So the correlation of the currents in
        its pins comes from copies that give it each current, each sum of two, and each such sum
        with one turned by 90°.
        """
        groups = {owner: self._heard_pins(owner, gains) for owner in self._specimens}
        wanted = {(self._specimens[n], tuple(pins.values())) for n, pins in groups.items() if pins}
        reactance = frequency / np.sqrt(frequency[0] * frequency[-1])
        inductance = float(reactance[0] / (2 * np.pi * frequency[0]))
        correlations = {}
        for batch in _batches(sorted(wanted)):
            sheet = _Sheet(self._network.setting)
            sheet.cards += ["vin in 0 dc 0 ac 1", "gin 0 direct in 0 1", "rsum direct 0 1 noisy=0"]
            sheet.cards.append(f"lsum turned 0 {inductance!r}")
            copies = [sheet.place_for_noise(*each) for each in batch]
            sheet.cards += [f".{command}" for command in saving_noise(sheet.names)]
            plots = self._run(sheet, [f".noise v(direct,turned) vin {sweep.through(frequency)} 1"])
            powers = _noise_powers(_plot_at(plots, "noise", frequency), sheet.names)
            for each, names in zip(batch, copies, strict=True):
                measured = iter(powers[name] for name in names)
                correlations[each] = _correlation(measured, len(each[1]), reactance)
        heard = {}
        for owner, pins in groups.items():
            if pins:
                matrix = correlations[self._specimens[owner], tuple(pins.values())]
                weights = gains[:, list(pins)]
                power = np.einsum("fj,fjk,fk->f", weights, matrix, weights.conj()).real
                heard[owner] = self._copies(owner) * power
        return heard

    def _heard_pins(self, owner: int, gains: Complex) -> dict[int, tuple[int, ...]]:
        """The pins on each node from which a current reaches the output."""
        nodes = [self._network.node(net) for net in self._network.parts[owner].nets]
        loudness = {node: np.abs(gains[:, node]) for node in nodes if node >= 0}
        loudest = np.max([*loudness.values(), np.zeros(len(gains))], axis=0)
        heard = (node for node, each in loudness.items() if (each > 1e-12 * loudest).any())
        return {node: tuple(n for n, on in enumerate(nodes) if on == node) for node in heard}

    def _copies(self, owner: int) -> float:
        return self._network.parts[owner].copies

    def _run(self, sheet: "_Sheet", analyses: Sequence[str]) -> Sequence[Analysis]:
        first = self._network.parts[self._network.semiconductors[0]].path
        return self._witness.alone([*sheet.cards, *analyses], f"{first} and its like")


class _Sheet:
    """The cards of one run."""

    def __init__(self, setting: Setting) -> None:
        self.cards = [f".temp {setting.temperature!r}"]
        for name in _DEVICE_OPTIONS:
            if name in setting.options:
                value = setting.options[name] and f"={setting.option(name, 0.0):.17g}"
                self.cards.append(f".option {name}{value}")
        self.names: list[str] = []
        self._models: dict[tuple[tuple[str, str], ...], str] = {}

    def place(self, specimen: Specimen, driven: int | None = None) -> str:
        """Add a copy with a source on each pin, and return its name."""
        if specimen.model not in self._models or specimen.needs_own_model:
            model = self._models[specimen.model] = f"model{len(self.names)}x"
            self.cards += [f".model {model}{suffix} {body}" for suffix, body in specimen.model]
        name = f"{specimen.kind}{len(self.names)}"
        self.names.append(name)
        pins = [f"{name}_{pin}" for pin in range(len(specimen.voltages))]
        for pin, (node, voltage) in enumerate(zip(pins, specimen.voltages, strict=True)):
            self.cards.append(f"v{node} {node} 0 dc {voltage!r}{' ac 1' * (pin == driven)}")
        model = self._models[specimen.model]
        self.cards.append(f"{name} {' '.join(pins)} {model} {specimen.values}")
        return name

    def place_for_noise(self, specimen: Specimen, groups: Sequence[Sequence[int]]) -> list[str]:
        """Add the copies that `_correlation` needs, in its order."""
        mixtures: list[list[tuple[Sequence[int], str]]] = [[(pins, "direct")] for pins in groups]
        for first, second in combinations(groups, 2):
            mixtures += [[(first, "direct"), (second, way)] for way in ("direct", "turned")]
        names = []
        for mixture in mixtures:
            names.append(name := self.place(specimen))
            for pins, way in mixture:
                self.cards += [f"f{name}_{pin} 0 {way} v{name}_{pin} 1" for pin in pins]
        return names


def _correlation(powers: Iterator[Real], count: int, reactance: Real) -> Complex:
    """From the powers of each i, and then of each iⱼ + iₖ and iⱼ − jX iₖ: (F, count, count)."""
    matrix = np.zeros((len(reactance), count, count), complex)
    for j in range(count):
        matrix[:, j, j] = next(powers)
    for j, k in combinations(range(count), 2):
        own, other = matrix[:, j, j].real, matrix[:, k, k].real
        real = (next(powers) - own - other) / 2
        imaginary = (own + reactance**2 * other - next(powers)) / (2 * reactance)
        matrix[:, j, k], matrix[:, k, j] = real + 1j * imaginary, real - 1j * imaginary
    return matrix


def saving_noise(names: Sequence[str]) -> list[str]:
    """The commands that keep each part's noise, and not its sources'. Some of those are garbage."""
    totals = "save onoise_spectrum inoise_spectrum onoise_total inoise_total"
    return [totals, *(f"save onoise_{name} onoise.{name}" for name in names)]


def noise_of(plot: Analysis, name: str) -> Real:
    """The power that a part gives in a noise analysis with a summary. Some models have none."""
    known = (each for each in (f"onoise_{name}", f"onoise.{name}") if each in plot)
    return next((plot[each].real ** 2 for each in known), np.zeros(len(plot.scale)))


def _noise_powers(plot: Analysis, names: Sequence[str]) -> dict[str, Real]:
    powers = {name: noise_of(plot, name) for name in names}
    whole = plot["onoise_spectrum"].real ** 2
    if not np.allclose(sum(powers.values()), whole, rtol=1e-6, atol=1e-37):
        raise NoOpinionError("ngspice does not tell the noise of each semiconductor apart")
    return powers


def _currents(plot: Analysis, copies: Sequence[str], pins: int) -> Complex:
    """What flows into each pin of each copy: (F, pins, copies)."""
    rows = [[plot[f"i(v{name}_{pin})"] for name in copies] for pin in range(pins)]
    return -np.array(rows, complex).transpose(2, 0, 1)


def _plot_at(plots: Sequence[Analysis], name: str, frequency: Real) -> Analysis:
    """The plot that begins with these frequencies, cut to them."""
    count = len(frequency)
    for plot in sorted(plots, key=lambda plot: len(plot.scale)):
        is_long_enough = plot.name == name and len(plot.scale) >= count
        if is_long_enough and np.allclose(plot.scale[:count], frequency, rtol=1e-9, atol=0):
            return plot if len(plot.scale) == count else points_of(plot, slice(count))
    raise NoOpinionError("ngspice measured the semiconductors at other frequencies")


def _batches(items: Sequence[T]) -> Iterator[Sequence[T]]:
    return (items[start : start + _PER_RUN] for start in range(0, len(items), _PER_RUN))
