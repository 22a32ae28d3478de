"""A design's `[specs]`, held against its measurements."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyrf.designs.base import Design, Unit
from pyrf.designs.deck import DeckDesign, in_any_unit
from pyrf.errors import InputError, suggestion
from pyrf.lab.checks import Bound, Check
from pyrf.lab.study import Study


def is_a_draw(design: Design) -> bool:
    """Whether a seed draws its parts. A kind that always has a seed draws only its own trials."""
    seed = type(design).model_fields.get("seed")
    return seed is not None and seed.default is None and vars(design)["seed"] is not None


def still_standing(study: Study[Any], design: Design, checks: Iterable[Check]) -> list[Check]:
    """The checks that hold at a corner or in a draw: all but the aims that have a spec.

    An aim with no spec stays, or a design that had lost its beam or its gain would pass. One
    that lists no measurement holds only where the design was sized.
    """

    def gives_way(check: Check) -> bool:
        names = design.specs.keys() & study.aims.get(check.name, ())
        # A spec on the most gain does not say how little will do, even to `full_gain_db`.
        return (check.name in study.aims and not study.aims[check.name]) or any(
            not check.name.endswith(name) or getattr(design.specs[name], check.bound) is not None
            for name in names
        )

    return [check for check in checks if not gives_way(check)]


def spec_checks(
    study: Study[Any], design: Design, measurements: Mapping[str, float]
) -> list[Check]:
    """One check a bound. With no measurements this only validates the specs."""
    checks = []
    for name, spec in design.specs.items():
        measure = study.measure(name)
        if measure is None:
            hint = suggestion(name, (known.name for known in study.measures))
            raise InputError(f"specs.{name}: unknown measurement; {hint}")
        given: dict[Bound, Any] = {"min": spec.min, "max": spec.max}
        try:
            if isinstance(design, DeckDesign) and not measure.unit:
                given = {bound: in_any_unit(text) for bound, text in given.items()}
            unit = Unit(measure.unit)
            limits = {bound: unit.read(text) for bound, text in given.items() if text is not None}
        except ValueError as error:
            raise InputError(f"specs.{name}: {error}") from None
        if len(limits) == 2 and limits["min"] > limits["max"]:
            raise InputError(f"specs.{name}: min is greater than max")
        value = measurements.get(name)
        checks += [
            Check(name, value, limit, bound, measure.description, measure.unit, "spec")
            for bound, limit in limits.items()
        ]
    return checks
