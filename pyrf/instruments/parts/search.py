"""Choose all values together: round one, let the others make up for it, and go on to the next."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyrf.instruments.parts.knobs import Knob
from pyrf.solvers.values import Real

Misses = Callable[[Real, bool], tuple[Real, float]]
"""From the knobs' values to residuals, and to the weight of the checks that fail outright. The
flag says that every value is one of the stock's, and that parts with no knob are to be so too."""

_STAY = 0.7  # the residual for moving a value by a factor of e
_UNUSABLE = 3.0  # and for going as far beyond what can be bought
_PAIR = 0.03  # the cost of a second capacitor: about a sixth of one aim's margin
_UNLISTED = 5.0  # of an inductor that the vendor lacks: less than that of a failed aim
_HARMLESS = 0.02  # a rise in cost that no other value need make up for
_WIDE_BEAM = 4
_ORDER = "H", "Ω", "F", ""  # capacitors come last, since pairs of them make up for the rest


@dataclass(frozen=True)
class _Choice:
    values: Real
    cost: float
    failing: float
    pairs: int = 0

    @property
    def rank(self) -> tuple[float, float]:
        return self.failing, self.cost + _PAIR * self.pairs


def nearest(knobs: Sequence[Knob]) -> Real:
    """Each value rounded by itself."""
    return np.array([knob.singles(knob.ideal)[0] for knob in knobs])


def choose(knobs: Sequence[Knob], misses: Misses) -> Real:
    """The values with the least misses that the search finds. It is deterministic.

    Values that can be bought come first, but not at the price of an aim.
    """
    usable = [knob.made_usable() for knob in knobs]
    best = _best(usable, misses)
    if best.failing and usable != list(knobs):
        best = min(best, _best(knobs, misses), key=lambda choice: choice.failing)
    return best.values


def _best(knobs: Sequence[Knob], misses: Misses) -> _Choice:
    search = _Search(knobs, misses)
    start, rounded = np.array([knob.start for knob in knobs]), nearest(knobs)
    best = search.judged(rounded, exact=True)
    if not best.failing and np.sum(misses(rounded, True)[0] ** 2) < _HARMLESS:
        return best
    root = search.relaxed(search.judged(start), search.smooth, steps=40)
    for width in (1, _WIDE_BEAM):
        best = min(best, *search.dive(root, width), key=lambda choice: choice.rank)
        # Where even free values fail, no wider search of standard ones will hold. Another of a
        # vendor's inductors may, whereas the next value of a bias resistor moves too little.
        has_coils = any(knob.steps[1:] for knob in knobs if knob.unit == "H")
        if not best.failing or (root.failing and not has_coils):
            break
    return best


class _Search:
    def __init__(self, knobs: Sequence[Knob], misses: Misses) -> None:
        self._knobs, self._misses = knobs, misses
        self._ideal = np.array([knob.ideal for knob in knobs])
        # A value that can be bought is to stay so. One that cannot is left alone.
        usable = np.array([knob.usable for knob in knobs]).reshape(-1, 2).T
        self._can_help = (usable[0] <= self._ideal) & (self._ideal <= usable[1])
        self._usable = usable
        self.smooth = [at for at, knob in enumerate(knobs) if not knob.steps]
        """The knobs that the model can follow between standard values."""

    def judged(self, values: Real, pairs: int = 0, exact: bool = False) -> _Choice:
        residuals, failing = self._misses(values, exact)
        cost = np.sum(residuals**2) + np.sum(self._moves(values) ** 2)
        lacking = _UNLISTED * sum(x == k.unlisted for k, x in zip(self._knobs, values, strict=True))
        return _Choice(values, float(cost + lacking), failing + lacking, pairs)

    def relaxed(self, choice: _Choice, free: Sequence[int], steps: int = 8) -> _Choice:
        """The best that moving these knobs freely can do."""
        from scipy.optimize import least_squares

        if not free or choice.cost < 1e-9:
            return choice
        start = choice.values[free]
        low, high = np.log(np.array([self._knobs[at].bounds for at in free]).T / start)

        def moved(logarithms: Real) -> Real:
            values = choice.values.copy()
            values[free] = start * np.exp(logarithms - 1)
            return values

        def residuals(logarithms: Real) -> Real:
            values = moved(logarithms)
            return np.r_[self._misses(values, False)[0], self._moves(values)]

        # About 1 and not 0, since SciPy takes its first step and its differences from the start.
        fit = least_squares(
            residuals,
            np.ones(len(free)),
            bounds=(1 + np.minimum(low, -1e-9), 1 + np.maximum(high, 1e-9)),
            diff_step=1e-4,
            ftol=0.02,
            max_nfev=steps,
        )
        return self.judged(moved(fit.x), choice.pairs)

    def dive(self, root: _Choice, width: int) -> list[_Choice]:
        """Fix the knobs in turn, and keep the best `width` choices at each."""
        knobs = self._knobs
        order = [at for at, knob in enumerate(knobs) if knob.is_discrete]
        order.sort(key=lambda at: (not knobs[at].steps, _ORDER.index(knobs[at].unit)))
        beam, free = [root], list(self.smooth)
        for at in order:
            free = [other for other in free if other != at]
            branches = [x for choice in beam for x in self._branches(choice, at, free, width > 1)]
            beam = sorted(branches, key=lambda choice: choice.rank[1])[:width]
        return [self.judged(choice.values, choice.pairs, exact=True) for choice in beam]

    def _branches(
        self, choice: _Choice, at: int, free: Sequence[int], is_thorough: bool
    ) -> Iterator[_Choice]:
        knob, wanted = self._knobs[at], choice.values[at]
        options = [(value, 0) for value in knob.singles(wanted)]
        options += [(value, 1) for value in knob.pairs(wanted)]
        enough = choice.cost + _HARMLESS
        for value, pairs in options:
            values = choice.values.copy()
            values[at] = value
            branch = self.judged(values, choice.pairs + pairs)
            if branch.cost > enough:
                branch = self.relaxed(branch, free, steps=20 if knob.steps else 8)
            yield branch
            # A listed part that changes nothing is where the search began, and may be far off.
            is_settled = not knob.steps or branch.cost < _HARMLESS
            if branch.cost <= enough and is_settled and not (is_thorough and branch.failing):
                return

    def _moves(self, values: Real) -> Real:
        """Staying near the ideal design keeps what no check looks at, such as its linearity."""
        beyond = np.log(values / values.clip(*self._usable)) * self._can_help
        return np.r_[_STAY * np.log(values / self._ideal), _UNUSABLE * beyond]
