"""A semiconductor's cards, written anew with the values that pyrf has worked out."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pyrf.netlist.cards import GROUP
from pyrf.netlist.deck import Model
from pyrf.netlist.expressions import Environment
from pyrf.opinion.setting import Part

NUDGE = 1e-4
"""In volts, or at a thermal pin in kelvin."""

_EXPRESSION = re.compile(rf"(?!\"){GROUP}|(?<==)\s*+[a-z_]\w*+(?![\s]*+[=(])")
_MODEL_HEAD = re.compile(r"\S+\s+[^\s(]+")
_CHECKS_ONE = re.compile(r"""\bversion\s*=\s*["']?3\.1|\blevel\s*=\s*(?:10|5[5-8])\b""")
# Within this, in metres, ngspice takes a size to be on the edge of a bin.
_BIN_EDGE = 2e-9


class Specimen(NamedTuple):
    """One semiconductor. Those that are equal are measured once."""

    kind: str
    model: tuple[tuple[str, str], ...]
    """Its model's cards, each as the suffix of its size bin and what follows the name."""
    values: str
    voltages: tuple[float, ...]

    @property
    def may_heat(self) -> bool:
        """Whether it has a pin beyond the usual ones, which may stand for its temperature.

        Under `.ac` some models leave that pin out, so their slopes at DC come from differences.
        """
        return len(self.voltages) > (2 if self.kind == "d" else 4)

    @property
    def needs_own_model(self) -> bool:
        """BSIM3 3.1 and BSIMSOI raise a short perimeter for one transistor of each size alone."""
        return self.kind == "m" and _CHECKS_ONE.search(self.model[0][1]) is not None

    def nudged(self) -> Iterator["Specimen"]:
        """With each pin in turn a little higher."""
        for pin in range(len(self.voltages)):
            voltages = (each + NUDGE * (at == pin) for at, each in enumerate(self.voltages))
            yield self._replace(voltages=tuple(voltages))


class SpecimenWriter:
    """Makes the specimens of one circuit, whose nets are at `voltage`."""

    def __init__(self, voltage: Callable[[str], float]) -> None:
        self._voltage = voltage
        self._bodies: dict[tuple[Model, int], str] = {}
        self._bins: dict[Model, list[Model]] = {}

    def of(self, part: Part) -> Specimen:
        flags = ("thermal", "tnodeout")
        words = [word.lower() for word in part.element.values if word.lower() != "off"]
        if "ic" in part.element.parameters:  # its further values stand among the bare words
            words = [word for word in words if word in flags]
        fields = [word if word in flags else repr(part.evaluate(word)) for word in words]
        names = dict.fromkeys([*part.element.parameters, *part.altered])
        if "" in names:
            raise part.refusal("which the script alters without naming a parameter")
        fields += [f"{n}={part.get(n, 0.0)!r}" for n in names if n not in ("m", "ic", "off")]
        voltages = tuple(map(self._voltage, part.nets))
        return Specimen(part.kind, tuple(self._model(part)), " ".join(fields), voltages)

    def _model(self, part: Part) -> Iterator[tuple[str, str]]:
        name = (part.element.model or "").lower()
        instance = part.component.instance
        model = instance.block.find_model(name)
        if model is None:
            raise part.refusal(f"whose model {name} is missing")
        homes = (each for each in instance.outward() if name in each.block.models)
        environment = next(homes, instance).environment
        altered = "".join(f" {key}={value!r}" for key, value in part.altered_model.items())
        if model not in self._bins:
            block = next(each for each in instance.block.enclosing() if name in each.models)
            models = (each for each in block.statements if isinstance(each, Model))
            self._bins[model] = [x for x in models if name in (x.family, x.name.lower())]
        if exact := next((each for each in self._bins[model] if each.name.lower() == name), None):
            yield "", self._body(part, exact, environment) + altered
            return
        near = [each for each in self._bins[model] if _may_hold(each, part, environment)]
        if not near:
            raise part.refusal(f"whose size is in no bin of the model {name}")
        for each in near:
            yield each.name[len(name) :], self._body(part, each, environment) + altered

    def _body(self, part: Part, model: Model, environment: Environment) -> str:
        """What follows a model's name, with a number in the place of each expression."""

        def number(match: re.Match[str]) -> str:
            text = match[0].strip()
            if text[0] not in "{'" and environment.owner(text) is None:
                return match[0]
            return repr(part.evaluate(text, environment))

        key = model, id(environment)
        if key not in self._bodies:
            body = _MODEL_HEAD.sub("", model.card.text.lower(), count=1)
            self._bodies[key] = _EXPRESSION.sub(number, body)
        return self._bodies[key]


def _may_hold(model: Model, part: Part, environment: Environment) -> bool:
    """Whether ngspice could take this bin. Which it takes at an edge is left to it."""
    scale = part.setting.option("scale", 1.0)
    width = part.get("w", 0.0) * scale
    sizes = {"l": [part.get("l", 0.0) * scale], "w": [width, width / (part.get("nf", 1.0) or 1.0)]}
    for side, values in sizes.items():
        low, high = (environment.number(model.parameters.get(side + x)) for x in ("min", "max"))
        if low is None or high is None:
            return False
        if not any(low - _BIN_EDGE <= value <= high + _BIN_EDGE for value in values):
            return False
    return True
