"""Steps that the amplifiers' sizing shares."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pydantic import ValidationError

from pyrf.circuits.matching import l_match, reactive_part
from pyrf.designs.amplifier import Mirror
from pyrf.designs.base import Parameters
from pyrf.designs.termination import MatchingPart
from pyrf.errors import InputError
from pyrf.instruments.devices import OperatingPoint
from pyrf.units import format_quantity, round_to_digits

P = TypeVar("P", bound=Parameters)

GAIN_MARGIN_DB = 2.0  # sized above the least gain asked for, to leave room for corners
_DIGITS = 4


def require_saturation(points: Mapping[str, OperatingPoint], supply: float) -> None:
    """Refuse to size a circuit whose transistors have no room."""
    for name, point in points.items():
        if not point.amplifies:
            raise InputError(
                f"supply: {format_quantity(supply, 'V')} is too low for this process: it leaves "
                f"{name} {'off' if point.region == 'off' else 'in triode'}"
            )


def capacitor_of(reactance: float, frequency: float) -> float:
    """The capacitance with this much reactance, in ohms."""
    return 1 / (math.tau * frequency * reactance)


def mirror_for(supply: float, frequency: float, vgs: float, width: float, current: float) -> Mirror:
    """A reference whose transistor has this width and current, at this gate voltage."""
    resistance = (supply - vgs) / current
    capacitance = capacitor_of(min(resistance / 200, 20.0), frequency)
    return Mirror(width=width, resistance=resistance, capacitance=capacitance)


def low_loss_match(
    termination: complex, resistance: float, frequency: float, q: float
) -> tuple[MatchingPart, ...]:
    """A match to a resistance, listed towards the termination.

    A small loop is first resonated by a capacitor across it, which steps its resistance up by Q²
    for nothing. One L-section alone would need an inductor that loses most of the signal.
    """
    admittance = 1 / termination
    if termination.imag > termination.real and admittance.real * resistance > 1.2:
        resonating = reactive_part("shunt", 1 / admittance.imag, frequency)
        resonating = updated(
            resonating, capacitance=round_to_digits(resonating.capacitance or 0, 7)
        )
        return *l_match(1 / admittance.real, resistance, frequency, q), resonating
    return l_match(termination, resistance, frequency, q)


def updated(table: P, **values: Any) -> P:
    """A copy with some keys changed, unchecked: trial values may lie anywhere."""
    return table.model_copy(update=values)


def value_at(table: Any, path: Sequence[str | int]) -> float:
    """The number at the end of a path of keys, and of places in lists."""
    for step in path:
        table = table[step] if isinstance(step, int) else getattr(table, step)
    return float(table)


def with_value(table: Any, path: Sequence[str | int], value: float | None) -> Any:
    """As `updated`, at the end of such a path."""
    if not path:
        return value
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        return (*table[:step], with_value(table[step], rest, value), *table[step + 1 :])
    return table.model_copy(update={step: with_value(getattr(table, step), rest, value)})


def rounded(parts: P) -> P:
    """A checked copy whose values are short enough to agree between machines."""

    def shorten(value: Any) -> Any:
        if isinstance(value, dict):
            if "placement" in value:  # a matching part has its own digits, as its Q needs them
                return value
            return {key: shorten(item) for key, item in value.items()}
        if isinstance(value, tuple):
            return tuple(map(shorten, value))
        return round_to_digits(value, _DIGITS) if isinstance(value, float) else value

    return type(parts).model_validate(shorten(parts.model_dump(exclude_none=True)))


@contextmanager
def buildable() -> Iterator[None]:
    """Turn a sized value that is out of its key's range into a message."""
    try:
        yield
    except ValidationError as invalid:
        error = invalid.errors()[0]
        key = ".".join(map(str, error["loc"]))
        value = f"{error['input']:.3g}" if isinstance(error["input"], float) else "out of range"
        raise InputError(
            f"the spec asks for a part that cannot be built: {key} would be {value}"
        ) from None
