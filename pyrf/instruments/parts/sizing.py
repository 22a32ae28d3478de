"""Size a design from real parts, so that it holds over its band and at its corners."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from pyrf.errors import InputError
from pyrf.files import remark
from pyrf.instruments.amplifier_sizing import buildable, value_at
from pyrf.instruments.parts.fitting import B, Fitting
from pyrf.instruments.parts.knobs import Knob, knobs_of, with_values
from pyrf.instruments.parts.margins import Held, Margins, is_on_stability, usual_margin
from pyrf.instruments.parts.search import nearest
from pyrf.instruments.parts.vendors import vendors_coils
from pyrf.instruments.parts.worst import held_in_ngspice
from pyrf.lab.checks import margin
from pyrf.lab.study import Lab, Study
from pyrf.solvers.values import Real
from pyrf.units import round_to_digits

_MOST_ASKS = 2  # times that the kind is asked for more than the design's keys say
_MOST_CORRECTIONS = 2  # times that ngspice corrects the model
_MOST_NEIGHBOURS = 8  # choices that are tried in ngspice alone
_ASKED_BEYOND = 0.05  # of an ample margin
_DIGITS = 6


@dataclass(frozen=True)
class _Trial(Generic[B]):
    design: B
    values: Real
    held: Held

    @property
    def failing(self) -> set[str]:
        return {check.name for check in self.held.values() if not check.passed}

    @property
    def rank(self) -> tuple[bool, int, float]:
        """Stability wins. Then the fewest checks fail, and those by the least."""
        failed = [check for check in self.held.values() if not check.passed]
        shortfall = max((-margin(x) / usual_margin(x) for x in failed), default=0.0)
        return any(map(is_on_stability, failed)), len(self.failing), shortfall


def size(design: B, lab: Lab, study: Study[B], fitting: Fitting[B]) -> B:
    """`study` sizes the ideal circuit. Given `parts` stay, and only meet their stock."""
    is_given = dict(design)["parts"] is not None
    if design.inductor_files and not (is_given and design.inductor_models):
        coils = {each.name: each for each in (*design.inductor_models, *vendors_coils(design, lab))}
        design = design.model_copy(update={"inductor_models": tuple(coils.values())})
        design = _with_used_coils(design, fitting) if is_given else design
    if is_given or design.plain() == design:
        return study.size(design, lab)
    best = _Sizing(design.model_copy(update={"seed": None}), lab, study, fitting).best()
    return best.model_copy(update={"seed": design.seed}) if design.seed is not None else best


class _Sizing(Generic[B]):
    def __init__(self, design: B, lab: Lab, study: Study[B], fitting: Fitting[B]) -> None:
        self._design, self._lab, self._study, self._fitting = design, lab, study, fitting

    def best(self) -> B:
        asked: dict[str, float] = {}
        first = ideal = self._ideal(asked)
        trials = [self._from(ideal)]
        for _ in range(_MOST_ASKS):
            if (more := self._asking_more(asked, trials[-1].held)) == asked:
                break
            try:
                ideal = self._ideal(asked := more)
            except InputError:  # the kind has no more to give
                break
            trials.append(self._from(ideal))
            if trials[-1].rank >= trials[-2].rank:
                break
        best = min(trials, key=lambda trial: trial.rank)
        if best.failing and not self._lab.solver_only:
            best = self._last_resort(first, trials[0], best)
        return best.design

    def _ideal(self, asked: dict[str, float]) -> B:
        """The design with what the kind's own sizing sets, when it is asked for these."""
        kept = {key: getattr(self._design, key) for key in self._fitting.foreseen(self._design)}
        plain = self._design.plain().model_copy(update=kept | asked)
        before, sized = dict(plain), self._study.size(plain, self._lab)
        return self._design.model_copy(update={k: x for k, x in sized if x != before[k]})

    def _from(self, ideal: B) -> _Trial[B]:
        """The model chooses, and ngspice judges the choice and corrects the model."""
        knobs = knobs_of(ideal, self._fitting)
        if self._fitting.estimator is None:
            return self._tried(ideal, knobs, nearest(knobs))
        margins = Margins(ideal, knobs, self._study, self._fitting, self._lab)
        values, modelled = margins.best()
        if self._lab.solver_only:
            return _Trial(self._built(ideal, knobs, values), values, modelled)
        trials = [self._tried(ideal, knobs, values)]
        for _ in range(_MOST_CORRECTIONS):
            last = trials[-1]
            # What the model foresaw, and could not mend, it will not mend with a correction.
            foreseen = _Trial(last.design, values, modelled).failing
            if last.failing <= foreseen or not margins.learn(last.design, values, last.held):
                break
            values, modelled = margins.best()
            if any(np.array_equal(values, trial.values) for trial in trials):
                break
            trials.append(self._tried(last.design, knobs, values))
        return min(trials, key=lambda trial: trial.rank)

    def _tried(self, design: B, knobs: Sequence[Knob], values: Real) -> _Trial[B]:
        built = self._built(design, knobs, values)
        if self._lab.solver_only:
            return _Trial(built, values, {})
        return _Trial(built, values, held_in_ngspice(built, self._lab, self._study, self._fitting))

    def _built(self, design: B, knobs: Sequence[Knob], values: Real) -> B:
        parts = dict(design)["parts"]
        kept = [
            value if knob.is_discrete or value == knob.ideal else round_to_digits(value, _DIGITS)
            for knob, value in zip(knobs, values, strict=True)
        ]
        moved = with_values(parts, knobs, kept)
        with buildable():
            moved = type(parts).model_validate(moved.model_dump(exclude_none=True))
        if moved == parts and design.plain().variation() == design.variation():
            return design
        design = design.model_copy(update={"parts": moved})
        if self._design.inductor_files:
            every = {"inductor_models": self._design.inductor_models}
            design = _with_used_coils(design.model_copy(update=every), self._fitting)
        return design if self._fitting.trim is None else self._fitting.trim(design, self._lab)

    def _asking_more(self, asked: dict[str, float], held: Held) -> dict[str, float]:
        """The keys that would make up for the worst shortfall of each check that has one."""
        more = dict(asked)
        for check in sorted(held.values(), key=margin, reverse=True):
            key = self._fitting.asks.get(check.name)
            if key is None or check.passed or check.value is None:
                continue
            if key.startswith(("min_", "max_")) and not key.startswith(check.bound):
                continue
            sign = 1 if check.bound == "min" else -1
            own = dict(self._design)[key]
            start = asked.get(key, self._limit_of(key, held) if own is None else own)
            more[key] = start + sign * (_ASKED_BEYOND * usual_margin(check) - margin(check))
        return more

    def _limit_of(self, key: str, held: Held) -> float:
        """What a key that was left out stands for: the limit of its check, before any spec's."""
        checks = [x for x in held.values() if self._fitting.asks.get(x.name) == key]
        return min(checks, key=lambda check: check.source == "spec").limit

    def _last_resort(self, ideal: B, first: _Trial[B], best: _Trial[B]) -> _Trial[B]:
        """Mend in ngspice alone what rounding broke and no model sees, or say what gave way."""
        design, lab, fitting = self._design, self._lab, self._fitting
        if design.plain().variation() == design.variation():
            return best
        unstocked = ideal.plain().model_copy(
            update={"band": design.band, "corners": design.corners}
        )
        anyway = _Trial(ideal, first.values, held_in_ngspice(unstocked, lab, self._study, fitting))
        if not anyway.failing:
            climbed = self._climbed(knobs_of(ideal, fitting), first)
            best = min(best, climbed, key=lambda trial: trial.rank)
        if lost := sorted(best.failing - anyway.failing):
            key, fix = _stock_key(design)
            remark(key, f"no choice of parts was found that holds all. {_gave_way(lost)}; {fix}")
        return best

    def _climbed(self, knobs: Sequence[Knob], best: _Trial[B]) -> _Trial[B]:
        seen = {tuple(best.values)}
        while best.failing and len(seen) <= _MOST_NEIGHBOURS:
            unseen = (x for x in _neighbours(knobs, best.design) if tuple(x) not in seen)
            if (values := next(unseen, None)) is None:
                break
            seen.add(tuple(values))
            best = min(best, self._tried(best.design, knobs, values), key=lambda trial: trial.rank)
        return best


def _neighbours(knobs: Sequence[Knob], design: Any) -> Iterator[Real]:
    """Choices that differ in one part, which is rounded the other way: the most rounded first."""
    values = np.array([value_at(design.parts, knob.path) for knob in knobs])
    errors = np.abs(np.log(values / [knob.ideal for knob in knobs]))
    for at in np.argsort(-errors, kind="stable"):
        knob = knobs[at]
        options = [*knob.pairs(knob.ideal)[:1], *knob.singles(knob.ideal)[:2]]
        for other in (x for x in options if knob.is_discrete and x != values[at]):
            yield np.where(np.arange(len(knobs)) == at, other, values)


def _gave_way(names: Sequence[str]) -> str:
    return f"What holds with ideal parts, and gave way: {', '.join(names)}"


def _stock_key(design: Any) -> tuple[str, str]:
    """The key that most likely cost an aim, and what to do about it."""
    if design.inductor_models:
        return "inductor_files", "add inductors of other values or of higher Q, or ease that aim"
    if design.part_series:
        finer = "take a finer series, or " * (design.part_series != "E96")
        return "part_series", f"{finer}ease that aim"
    return "inductor_srf", "take better inductors, or ease that aim"


def _with_used_coils(design: B, fitting: Fitting[B]) -> B:
    """A stored design needs only these, and builds the same circuit when the files have changed."""
    used = {each.coil.name for each in fitting.block(design).passives.values() if each.coil}
    coils = tuple(coil for coil in design.inductor_models if coil.name in used)
    return design.model_copy(update={"inductor_models": coils or design.inductor_models[:1]})
