"""The values in a design's `parts` that sizing may move, and those that each can take."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic.fields import FieldInfo

from pyrf.designs.base import Parameters
from pyrf.designs.buildable import Buildable
from pyrf.designs.keys import types_in, unit_of
from pyrf.designs.standard_values import pairs_between, values_between
from pyrf.instruments.amplifier_sizing import with_value
from pyrf.instruments.parts.conditions import frequency_of
from pyrf.instruments.parts.fitting import B, Fitting
from pyrf.instruments.parts.flags import LONGEST_TRACE, UNITS, usable_range
from pyrf.units import round_to_digits

Path = tuple[str | int, ...]

_REACH = 3.0  # how far a passive may move from its ideal value, as a factor
_OTHER_REACH = 1.3  # and a key that is no passive
_CHOKE_REACH = 100.0  # and how far off a listed inductor is tried, where none is nearer
_USABLE_REACH = 30.0  # and how far a value is moved so that it can be bought
_MOST_COILS = 4
_CLOSE_PAIR = 0.003  # the sums that are this close are equally good


@dataclass(frozen=True)
class Knob:
    """One value of `parts`."""

    path: Path
    unit: str
    ideal: float
    """The value that does what the ideal part did."""
    bounds: tuple[float, float]
    series: str | None = None
    steps: tuple[float, ...] = ()
    """All that it can take, the likeliest first, where the model knows nothing between them."""
    usable: tuple[float, float] = 0.0, math.inf
    """The values that somebody can buy or integrate."""

    unlisted: float | None = None
    """One of `steps` that is no vendor's part, though it should be."""

    def made_usable(self) -> "Knob":
        """With the nearest usable value as its ideal one, unless that is too far off to serve."""
        nearest = min(max(self.ideal, self.usable[0]), self.usable[1])
        if nearest == self.ideal or abs(math.log(nearest / self.ideal)) > math.log(_USABLE_REACH):
            return self
        bounds = max(nearest / _REACH, self.usable[0]), min(nearest * _REACH, self.usable[1])
        return replace(self, ideal=nearest, bounds=bounds)

    @property
    def start(self) -> float:
        """Where a search begins."""
        return self.steps[0] if self.steps else self.ideal

    @property
    def is_discrete(self) -> bool:
        return bool(self.series or self.steps)

    def singles(self, near: float) -> list[float]:
        """The parts on either side of a value, the nearer first."""
        if self.steps or self.series is None:
            return list(self.steps) or [near]
        around = values_between(self.series, near / 1.3, near * 1.3)
        sides = {max(x for x in around if x <= near * 1.000001), min(x for x in around if x > near)}
        return sorted(sides, key=lambda x: abs(math.log(x / near)))

    def pairs(self, near: float) -> list[float]:
        """The sums of two capacitors that are nearest to a value, on either side."""
        if self.series is None or self.unit != "F":
            return []
        sums = {
            round_to_digits(large + small, 7)
            for large, small in pairs_between(self.series, near / 1.1, near * 1.1)
            if small >= self.usable[0]
        }
        below, above = [x for x in sums if x <= near], [x for x in sums if x > near]
        sides = [*([max(below)] if below else []), *([min(above)] if above else [])]
        sides.sort(key=lambda x: abs(x / near - 1))
        return sides[:1] if sides and abs(sides[0] / near - 1) < _CLOSE_PAIR else sides


def knobs_of(design: B, fitting: Fitting[B]) -> list[Knob]:
    """Of a design with ideal `parts`, and with the stock that they are to come from."""
    knobs, plain = [], design.plain()
    parts = dict(design)["parts"]

    def passives(parts: Parameters) -> list[float]:
        block = fitting.block(plain.model_copy(update={"parts": parts}))
        return [each.value for each in block.passives.values()]

    built = passives(parts)
    for path, field, value in _numbers(parts, ()):
        unit, steps = unit_of(field), tuple[float, ...]()
        if ".".join(map(str, path)) in fitting.free:
            knobs.append(Knob(path, "", value, _bounds(field, value, _OTHER_REACH)))
        # A key in ohms may be no part, as a gate's sheet resistance is none. The circuit knows.
        elif unit in UNITS.values() and passives(with_value(parts, path, 1.01 * value)) != built:
            if unit == "H":
                value, steps = _inductors_for(design, value)
            bounds = _bounds(field, value, _REACH)
            usable = usable_range(unit, design)
            if steps:
                usable = 0.0, math.inf
            elif unit == "H" and design.inductor_models:
                usable = 0.0, 0.9 * LONGEST_TRACE
            unlisted = next((x for x in steps if not design.variation().stock.listed(x)), None)
            series = design.part_series
            knobs.append(Knob(path, unit, value, bounds, series, steps, usable, unlisted))
    return knobs


def with_values(table: Any, knobs: Sequence[Knob], values: Sequence[float]) -> Any:
    """A copy of `parts`, unchecked."""
    for knob, value in zip(knobs, values, strict=True):
        table = with_value(table, knob.path, float(value))
    return table


def _numbers(table: Parameters, path: Path) -> Iterator[tuple[Path, FieldInfo, float]]:
    """Zero leaves a part out, and stays."""
    for name, field in type(table).model_fields.items():
        value = getattr(table, name)
        items: dict[Path, Any] = {(*path, name): value}
        if isinstance(value, tuple):
            items = {(*path, name, at): item for at, item in enumerate(value)}
        for place, item in items.items():
            if isinstance(item, Parameters):
                yield from _numbers(item, place)
            elif isinstance(item, float) and item > 0:
                yield place, field, item


def _bounds(field: FieldInfo, value: float, reach: float) -> tuple[float, float]:
    """Within `reach` of a value, and within the key's own range."""
    limits = [rule for part in types_in(field) for rule in getattr(part, "metadata", [part])]
    low = max([value / reach, *(rule.ge for rule in limits if hasattr(rule, "ge"))])
    high = min([value * reach, *(rule.le for rule in limits if hasattr(rule, "le"))])
    return min(low, value), max(high, value)


def _inductors_for(design: Buildable, ideal: float) -> tuple[float, tuple[float, ...]]:
    """The value that has an ideal inductor's reactance, and the listed parts that come nearest."""
    frequency = frequency_of(design)
    apparent = {coil.value: coil.apparent(frequency)[1] for coil in design.inductor_models}
    distance = {value: abs(math.log(seen / ideal)) for value, seen in apparent.items() if seen > 0}
    listed = sorted(distance, key=distance.__getitem__)
    if near := [value for value in listed if distance[value] <= math.log(_REACH)]:
        return near[0] * ideal / apparent[near[0]], tuple(near[:_MOST_COILS])
    own = ideal * (1 - (frequency / (design.inductor_srf or math.inf)) ** 2)
    if listed and ideal > _REACH * LONGEST_TRACE and distance[listed[0]] <= math.log(_CHOKE_REACH):
        # Almost any value serves as a choke. Where this one does not, the run names the right one.
        return listed[0], (design.variation().stock.standard(own), listed[0])
    return own, ()
