"""How well candidate values hold a design's aims at each condition, on the kind's own model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from pyrf.errors import InputError
from pyrf.instruments.amplifier_sizing import value_at
from pyrf.instruments.parts.conditions import NOMINAL, Condition, conditions_of, held_at
from pyrf.instruments.parts.fitting import B, Estimate, Fitting
from pyrf.instruments.parts.knobs import Knob, with_values
from pyrf.instruments.parts.search import choose
from pyrf.lab.checks import Check, margin
from pyrf.lab.study import Lab, Study
from pyrf.solvers.values import Real

Key = tuple[str, str, str]
"""A check's name, its bound and its source."""
Held = dict[tuple[Condition, Key], Check]

_STABILITY, _AIM, _WISH = 100.0, 10.0, 2.0  # what it costs to fail, for each sort of check
_GUARD = 0.1  # of the margin that is wanted: with less, a check counts as failing in the residuals
_AWAY = 0.3  # of that margin: all that is wanted at a condition where the ideal parts had less
_NO_CIRCUIT = -30.0  # margins, for a candidate that the model refuses
_MOST_SEARCHES = 3
_MOST_STEPPED = 8  # resistors of the bias that are each tried both ways, at two runs of ngspice
_NUDGE, _MOVES_BIAS = 1.05, 2e-3


def key_of(check: Check) -> Key:
    return check.name, check.bound, check.source


def is_on_stability(check: Check) -> bool:
    return check.name.startswith(("stability", "oscillat"))


def usual_margin(check: Check) -> float:
    """A margin that is ample for a check of this limit."""
    if check.unit.startswith("dB"):
        return float(np.clip(abs(check.limit) * 2 / 3, 1, 8))
    return abs(check.limit) or 1.0


@dataclass(frozen=True)
class _Goal:
    wanted: float
    """The margin that the ideal parts had, unless that was ample or none."""
    scale: float
    weight: float


class Margins(Generic[B]):
    """Of a design that has ideal `parts`, and the keys of its stock, band and corners."""

    def __init__(
        self, design: B, knobs: Sequence[Knob], study: Study[B], fitting: Fitting[B], lab: Lab
    ) -> None:
        self._study, self._fitting, self._lab, self._knobs = study, fitting, lab, list(knobs)
        self._designs = {each: each.applied_to(design) for each in conditions_of(design)}
        self._anchor = design.plain()
        self._estimates: dict[tuple[Condition, tuple[float, ...]], Estimate[B]] = {}
        self._bias: list[int] = []
        self._offsets: dict[tuple[Condition, Key], float] = {}
        self._goals: dict[tuple[Condition, Key], _Goal] = {}
        self._find_goals()
        self._find_bias()

    def best(self) -> tuple[Real, Held]:
        """The values, and what the model says of them. It searches at the worst conditions only."""
        values = np.array([knob.start for knob in self._knobs])
        watched = self._worst_conditions(self.held(values, exact=False))
        for _ in range(_MOST_SEARCHES):
            goals = {place: goal for place, goal in self._goals.items() if place[0] in watched}
            values = choose(self._knobs, lambda x, exact: self._misses(goals, x, exact))  # noqa: B023
            held = self.held(values)
            failing = {place: check for place, check in held.items() if not check.passed}
            if (unseen := self._worst_conditions(failing)) <= watched:
                break
            watched |= unseen
        return values, held

    def held(
        self, values: Real, exact: bool = True, where: Sequence[Condition] | None = None
    ) -> Held:
        """The checks that the model can make, with what ngspice has taught it."""
        parts = with_values(dict(self._anchor)["parts"], self._knobs, list(values))
        keys = {"parts": parts} | ({} if exact else {"part_series": None})
        held: Held = {}
        for condition in self._designs if where is None else where:
            candidate = self._designs[condition].model_copy(update=keys)
            held |= self._checks(condition, candidate, self._estimate(condition, values))
        return held

    def learn(self, design: B, values: Real, found: Held) -> bool:
        """Take the model anew at a choice that ngspice has judged. Is there anything to mend?"""
        self._anchor = design
        self._estimates.clear()
        self._offsets.clear()
        modelled = self.held(values)
        shared = [place for place in found if place in modelled and found[place].value is not None]
        for place in shared:
            if not (found[place].passed and modelled[place].passed):
                self._offsets[place] = (found[place].value or 0) - (modelled[place].value or 0)
            if (goal := self._goals.get(place)) is not None:
                self._goals[place] = replace(goal, weight=max(goal.weight, _AIM))
        return any(not found[place].passed for place in shared)

    def _estimate(self, condition: Condition, values: Real) -> Estimate[B]:
        bias = tuple(values[self._bias])
        if (condition, bias) not in self._estimates:
            knobs = [self._knobs[at] for at in self._bias]
            parts = with_values(dict(self._anchor)["parts"], knobs, bias)
            self._estimates[condition, bias] = self._prepared(condition, parts)
        return self._estimates[condition, bias]

    def _prepared(self, condition: Condition, parts: object) -> Estimate[B]:
        assert self._fitting.estimator is not None
        design = condition.applied_to(self._anchor.model_copy(update={"parts": parts}))
        self._lab.tell("choosing parts", 0.0)  # which is where a sweep's time limit is kept
        with condition.naming():
            return self._fitting.estimator(design, self._lab)

    def _checks(self, condition: Condition, candidate: B, estimate: Estimate[B]) -> Held:
        try:
            findings = estimate(candidate)
        except (InputError, ArithmeticError, np.linalg.LinAlgError):
            return {}
        held: Held = {}
        for check in held_at(condition, candidate, findings, self._study, self._fitting):
            place = condition, key_of(check)
            if check.value is not None:
                offset = self._offsets.get(place)
                held[place] = replace(check, value=check.value + offset) if offset else check
        return held

    def _misses(
        self, goals: Mapping[tuple[Condition, Key], _Goal], values: Real, exact: bool
    ) -> tuple[Real, float]:
        held = self.held(values, exact, list(dict.fromkeys(place[0] for place in goals)))
        residuals, failing = [], dict[Key, float]()
        for place, goal in goals.items():
            room = margin(held[place]) if place in held else _NO_CIRCUIT * goal.scale
            residuals.append(max(goal.wanted - room, 0) / goal.scale)
            residuals.append(goal.weight * max(_GUARD * goal.wanted - room, 0) / goal.scale)
            if room < 0 and goal.weight > _WISH:
                failing[place[1]] = goal.weight
        return np.array(residuals), sum(failing.values())

    def _find_goals(self) -> None:
        ideal: Held = {}
        for condition in self._designs:
            estimate = self._estimate(condition, np.empty(0))
            ideal |= self._checks(condition, self._plain_at(condition), estimate)
        for (condition, key), check in ideal.items():
            usual, own = usual_margin(check), margin(check)
            least = usual * (0.1 if check.unit.startswith("dB") else 0.02)
            nominal = margin(ideal.get((NOMINAL, key), check))
            wanted = min(nominal, usual) if nominal >= 0 else least
            is_aim = check.source == "spec" or check.name in self._study.aims
            weight = _STABILITY if is_on_stability(check) else _AIM if is_aim else _WISH
            if weight == _WISH and own < 0:
                wanted = least
            here = min(wanted, max(own, _AWAY * wanted))
            self._goals[condition, key] = _Goal(here, max(wanted, least), weight)

    def _find_bias(self) -> None:
        """The model holds at one bias. So a resistor that moves it goes by steps, or stays.

        Where there are many, all take their nearest values, and the other parts make up for it.
        """
        parts, plain = dict(self._anchor)["parts"], self._plain_at(NOMINAL)
        usual, bias = self._estimate(NOMINAL, np.empty(0)), []
        for at, knob in enumerate(self._knobs):
            if knob.unit != "Ω":
                continue
            nudged = with_values(parts, [knob], [value_at(parts, knob.path) * _NUDGE])
            candidate = plain.model_copy(update={"parts": nudged})
            before = self._checks(NOMINAL, candidate, usual)
            try:
                after = self._checks(NOMINAL, candidate, self._prepared(NOMINAL, nudged))
            except InputError:
                self._knobs[at] = replace(knob, steps=tuple(knob.singles(knob.ideal)[:1]))
                bias.append(at)
                continue
            if any(self._differ(place, before, after) for place in before):
                self._knobs[at] = replace(knob, steps=tuple(knob.singles(knob.ideal)))
                bias.append(at)
        self._bias = bias
        if len(bias) > _MOST_STEPPED:
            for at in bias:
                self._knobs[at] = replace(self._knobs[at], steps=self._knobs[at].steps[:1])
        ideal = tuple(self._knobs[at].ideal for at in bias)
        self._estimates = {(place[0], ideal): each for place, each in self._estimates.items()}

    def _differ(self, place: tuple[Condition, Key], before: Held, after: Held) -> bool:
        if place not in after or place not in self._goals:
            return place not in after
        change = abs(margin(before[place]) - margin(after[place]))
        return change > _MOVES_BIAS * self._goals[place].scale

    def _plain_at(self, condition: Condition) -> B:
        return self._designs[condition].plain()

    def _worst_conditions(self, held: Held) -> set[Condition]:
        worst = {
            key: condition for (condition, key) in sorted(held, key=lambda p: -margin(held[p]))
        }
        return {NOMINAL, *worst.values()}
