"""L-section matching networks, with inductors of finite Q."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

from pyrf.circuits.block import GROUND, Block
from pyrf.designs.termination import MatchingPart
from pyrf.errors import InputError
from pyrf.units import round_to_digits

Placement = Literal["series", "shunt"]

_NEGLIGIBLE = 1e-4  # a part that changes the impedance by less than this fraction is left out
_MISMATCH = 0.01  # the reflection that a network may leave
_DIGITS = 6


def reactive_part(placement: Placement, reactance: float, frequency: float) -> MatchingPart:
    """The inductor or the capacitor that has this reactance."""
    omega = math.tau * frequency
    if reactance > 0:
        return MatchingPart(placement=placement, inductance=reactance / omega)
    return MatchingPart(placement=placement, capacitance=-1 / (omega * reactance))


def rounded(network: Sequence[MatchingPart]) -> tuple[MatchingPart, ...]:
    """A network with values that agree between machines."""
    return tuple(
        MatchingPart(
            placement=part.placement,
            inductance=part.inductance and round_to_digits(part.inductance, _DIGITS),
            capacitance=part.capacitance and round_to_digits(part.capacitance, _DIGITS),
        )
        for part in network
    )


def l_match(
    termination: complex, goal: complex, frequency: float, q: float | None = None
) -> tuple[MatchingPart, ...]:
    """At most two parts that make `termination` look like `goal`, listed towards `termination`.

    For a conjugate match, `goal` is the conjugate of the block's own impedance. Inductors have
    the quality `q`, and their loss is allowed for. Of the four L-sections this is the one that
    loses least, and among equals the one that stores least energy, which has the widest band.

    >>> series, shunt = l_match(100, 50, 1e9)
    >>> series.inductance, shunt.capacitance
    (7.95775e-09, 1.59155e-12)
    """
    if min(termination.real, goal.real) <= 0:
        raise InputError(
            f"{termination:.4g} Ω cannot be matched to {goal:.4g} Ω: both need a real part above 0"
        )
    networks = [
        network
        for network in _l_sections(complex(termination), complex(goal), frequency, q)
        if _reflection(seen_through(network, termination, frequency, q), goal) < _MISMATCH
    ]
    if not networks:
        raise InputError(
            f"no L-section with inductors of Q {q} matches {termination:.4g} Ω to {goal:.4g} Ω"
        )
    return rounded(min(networks, key=lambda network: _cost(network, termination, frequency, q)))


def seen_through(
    network: Sequence[MatchingPart], termination: complex, frequency: float, q: float | None = None
) -> complex:
    """The impedance into a network that ends in `termination`."""
    impedance = complex(termination)
    for part in reversed(network):
        own = _impedance(part, frequency, q)
        impedance = impedance + own if part.placement == "series" else 1 / (1 / impedance + 1 / own)
    return impedance


def part_names(network: Sequence[MatchingPart], prefix: str = "m") -> list[str]:
    """The SPICE name of each part, as `Cm1` and `Lm2`."""
    return [
        f"{'C' if part.inductance is None else 'L'}{prefix}{place}"
        for place, part in enumerate(network, 1)
    ]


def add_matching(
    block: Block,
    network: Sequence[MatchingPart],
    port: str,
    frequency: float,
    q: float | None,
    prefix: str = "m",
) -> str:
    """Build a network inward from the termination's node `port`. Returns its other end."""
    node = port
    for name, part in reversed(list(zip(part_names(network, prefix), network, strict=True))):
        inner = f"{name.lower()}_in" if part.placement == "series" else GROUND
        ends = (inner, node) if part.placement == "series" else (node, inner)
        if part.inductance is not None:
            block.inductor(name, *ends, part.inductance, q, frequency)
        if part.capacitance is not None:
            block.capacitor(name, *ends, part.capacitance)
        node = ends[0]
    return node


def _impedance(part: MatchingPart, frequency: float, q: float | None) -> complex:
    omega = math.tau * frequency
    if part.capacitance is not None:
        return 1 / (1j * omega * part.capacitance)
    return omega * (part.inductance or 0.0) * (1j + 1 / (q or math.inf))


def _reflection(impedance: complex, goal: complex) -> float:
    return abs((impedance - goal) / (impedance + goal.conjugate()))


def _l_sections(
    termination: complex, goal: complex, frequency: float, q: float | None
) -> Iterator[tuple[MatchingPart, ...]]:
    """Every L-section. With its shunt part at the termination it is the dual of the other order."""
    if _reflection(termination, goal) < _NEGLIGIBLE:
        yield ()
    inductor, capacitor = 1j + 1 / (q or math.inf), -1j  # impedance for each ohm of reactance
    for inner in (inductor, capacitor):
        for outer in (capacitor, inductor):
            for series, shunt in _two_steps(termination, goal, outer, 1 / inner):
                parts = _shunt(shunt, inner, goal), _series(series, outer, termination)
                yield _network(parts, frequency)
            for shunt, series in _two_steps(1 / termination, 1 / goal, 1 / outer, inner):
                parts = _series(series, inner, goal), _shunt(shunt, outer, termination)
                yield _network(parts, frequency)


def _two_steps(
    start: complex, goal: complex, first: complex, second: complex
) -> Iterator[tuple[float, float]]:
    """The a, b ≥ 0 for which 1/(start + a·first) + b·second = 1/goal.

    b is real where Im[(1/goal − 1/z)/second] = 0 with z = start + a·first. Times |z|², that is
    a quadratic in a.
    """
    offset = (1 / (goal * second)).imag
    square = offset * abs(first) ** 2
    linear = 2 * offset * (start * first.conjugate()).real - (first.conjugate() / second).imag
    constant = offset * abs(start) ** 2 - (start.conjugate() / second).imag
    discriminant = linear**2 - 4 * square * constant
    if square == 0 or discriminant < -1e-9 * linear**2:
        return
    for sign in (1, -1):
        a = (-linear + sign * math.sqrt(max(discriminant, 0))) / (2 * square)
        b = ((1 / goal - 1 / (start + a * first)) / second).real
        if a > -_NEGLIGIBLE * start.real and b > -_NEGLIGIBLE * (1 / goal).real:
            yield a, b


def _series(size: float, kind: complex, beside: complex) -> tuple[Placement, float] | None:
    return ("series", size * kind.imag) if size > _NEGLIGIBLE * beside.real else None


def _shunt(size: float, kind: complex, beside: complex) -> tuple[Placement, float] | None:
    return ("shunt", kind.imag / size) if size > _NEGLIGIBLE * (1 / beside).real else None


def _network(
    parts: Sequence[tuple[Placement, float] | None], frequency: float
) -> tuple[MatchingPart, ...]:
    return tuple(reactive_part(*part, frequency) for part in parts if part is not None)


def _cost(
    network: Sequence[MatchingPart], termination: complex, frequency: float, q: float | None
) -> tuple[float, float, bool]:
    """The power lost and the reactive power, for each watt delivered; then low-pass first."""
    voltage, current = complex(termination), 1 + 0j
    lost = stored = 0.0
    for part in reversed(network):
        own = _impedance(part, frequency, q)
        through = current if part.placement == "series" else voltage / own
        lost += abs(through) ** 2 * own.real / termination.real
        stored += abs(through) ** 2 * abs(own.imag) / termination.real
        if part.placement == "series":
            voltage += through * own
        else:
            current += through
    high_pass = any(part.placement == "shunt" and part.inductance is not None for part in network)
    return round(lost, 3), round(stored, 3), high_pass
