"""The commands of ngspice's scripts that make another simulator's measurement."""

import re
from dataclasses import dataclass, field

from pyrf.netlist.cards import GROUP, PARENTHESES, Card
from pyrf.netlist.exports.export import Export, UntranslatableError
from pyrf.netlist.exports.probes import Waveform
from pyrf.netlist.exports.signals import Signals, has_probe, is_complex
from pyrf.netlist.measures import MEANS, unit_of
from pyrf.netlist.numbers import parse_number

_OVER_A_RANGE = ("avg", "max", "min", "pp", "rms", "integ", "min_at", "max_at")
COUNTS = ("rise", "fall", "cross")
_EQUALS = re.compile(rf"{GROUP}|{PARENTHESES}|(?<![<>!=])(=)(?!=)")
VECTOR = re.compile(r"(?:v(?:db|[mpri])?|i)\(\w[\w.]*\)|[io]noise_spectrum")

Clauses = list[tuple[str, str]]


@dataclass(eq=False)
class Measurement:
    """A card in lower case. Its first clause is its function, such as `("max", "v(out)")`."""

    card: Card
    analysis: str
    name: str
    clauses: Clauses
    is_foreign: bool
    """Whether its wording alone is beyond ngspice."""


def sides_of(text: str) -> tuple[str, str]:
    at = next((mark.start() for mark in _EQUALS.finditer(text) if mark[1]), len(text))
    return text[:at].strip(), text[at + 1 :].strip()


def _length_of(window: str) -> str:
    """ngspice's AVG moves a window's ends to its own steps. Its integral does not."""
    edges = dict(word.split("=") for word in window.split() if "=" in word)
    start = f"max({edges['from']},time[0])" if "from" in edges else "time[0]"
    end = f"min({edges['to']},vecmax(time))" if "to" in edges else "vecmax(time)"
    return f"({end}-{start})"


@dataclass
class Script:
    """Writes the commands of one measurement after another."""

    export: Export
    measured: set[str] = field(default_factory=set)
    analysis: str = ""

    def __post_init__(self) -> None:
        self._signals = Signals(self.export)
        self.parameters = self._signals.parameters
        self._lines: list[str] = []
        self._vectors: list[str] = []
        self._within: dict[tuple[str, str], str] = {}
        """A level just short of each measured extreme, by the signal and the result's name."""
        elements = (card for card in self.export.top if card.text[0] != ".")
        self._nodes = {word for card in elements for word in card.text.lower().split()[1:3]}

    def commands(self, measurement: Measurement) -> list[str]:
        name = measurement.name
        if name in self._nodes or name in ("time", "frequency", "all") or not name.isidentifier():
            raise UntranslatableError(f"{name} cannot be the name of a result here; rename it")
        self._lines, self._vectors, earlier = [], [], self.analysis
        self.analysis = measurement.analysis
        try:
            self._measure(name, measurement.clauses)
        except UntranslatableError:
            self.analysis = earlier
            raise
        self.measured.add(name)
        # The last plot of a noise analysis holds its totals.
        choice = [f"setplot {self.analysis}", *["setplot previous"] * (self.analysis == "noise")]
        tidy = [f"unlet {' '.join(self._vectors)}"] * bool(self._vectors)
        return choice * (self.analysis != earlier) + self._lines + tidy

    def plot(self, waveform: Waveform) -> list[Card]:
        """ngspice runs without such a waveform, so one that cannot be computed is no error."""
        card, analysis, name, expression = waveform
        try:
            lines = self.commands(Measurement(card, analysis, name, [("plot", expression)], True))
        except UntranslatableError as why:
            self.export.findings.warning("foreign-syntax", card, f"{name} is left out: {why}")
            return []
        return [card.saying(line, scripted=True) for line in lines]

    def _measure(self, name: str, clauses: Clauses) -> None:
        (function, subject), *rest = clauses
        start = f"meas {self.analysis} {name}"
        if function in ("max", "min"):
            # A signal only touches its peak, and may never cross that when rounded to seven digits.
            self._within[subject, name] = (
                f"{name}{'-' if function == 'max' else '+'}2e-6*abs({name})"
            )
        if function == "plot":
            self._lines += [f"let {name} = {self._value(subject)}", f"plot {name}"]
        elif (
            function == "param"
            or self.analysis in ("op", "tf")
            or (function == "find" and not rest)
        ):
            self._let(name, self._last_value(subject))
        elif function in ("trig", "when"):
            self._lines.append(f"{start} {self._events(clauses)}")
        elif function == "find" and subject in ("time", "freq", "frequency"):
            self._lines.append(f"{start} {self._events(rest)}")
        elif function in ("find", "deriv"):
            signal = self._signal(f"d({subject})" if function == "deriv" else subject)
            self._lines.append(f"{start} find {signal} {self._events(rest)}")
        elif function == "integ" and self.analysis == "noise":
            self._let(name, self._total_noise(subject, dict(rest)))
        elif function in _OVER_A_RANGE:
            signal, window = self._signal(subject), self._window(name, rest)
            if function == "avg" and self.analysis == "tran" and window and "td=" not in window:
                mean = MEANS.get(unit_of(signal), MEANS[""])
                function, signal = "integ", self._vector(f"{signal}/{_length_of(window)}", mean)
            self._lines.append(f"{start} {function} {signal} {window}".strip())
        else:
            raise UntranslatableError(f"ngspice has no measurement {function.upper()}")

    def _let(self, name: str, value: str) -> None:
        self._lines += [f"let {name} = {value}", f"print {name}"]

    def _vector(self, value: str, name: str = "") -> str:
        self._vectors.append(name or f"pyrf_{len(self._vectors) + 1}")
        self._lines.append(f"let {self._vectors[-1]} = {value}")
        return self._vectors[-1]

    def _value(self, expression: str) -> str:
        """A real expression. Of a complex one, LTspice and HSPICE measure the magnitude."""
        value = self._signals.script(expression, self.measured)
        if (
            self.analysis != "ac"
            or not has_probe(expression)
            or re.fullmatch(r"v\w+\(\w+\)", value)
        ):
            return value
        if re.fullmatch(r"v\(\w+\)", value):
            return f"vm{value[1:]}"
        return f"mag({value})" if is_complex(expression) else f"real({value})"

    def _signal(self, expression: str) -> str:
        value = self._value(expression)
        return value if VECTOR.fullmatch(value) else self._vector(value)

    def _level(self, expression: str) -> str:
        """A number loses its unit, with which ngspice would take it for a vector's name."""
        is_plain = re.fullmatch(r"[+-]?[\d.]+(?:e[+-]?\d+)?\w*", expression)
        if is_plain and (number := parse_number(expression)) is not None:
            return f"{number:.15g}"
        return self._vector(self._value(expression))

    def _last_value(self, expression: str) -> str:
        if not has_probe(expression) or self.analysis in ("op", "tf"):
            return self._value(expression)
        whole = self._vector(self._value(expression))
        return f"{whole}[length({whole})-1]"

    def _events(self, clauses: Clauses) -> str:
        """The clauses that say when, as ngspice words them."""
        words = []
        for word, text in clauses:
            left, right = sides_of(text)
            if word in COUNTS:
                words.append(f"{word}={text if text == 'last' else self._level(text)}")
            elif word not in ("trig", "targ", "when"):
                words.append(f"{word}={self._level(text)}")
            elif not right:
                words += [word, *([self._signal(left)] if left else [])]
            else:
                if has_probe(right):
                    difference = f"({self._value(left)})-({self._value(right)})"
                    signal, level = self._vector(difference), "0"
                else:
                    signal = self._signal(left)
                    level = self._level(self._within.get((left, right), right))
                words.append(
                    f"when {signal}={level}" if word == "when" else f"{word} {signal} val={level}"
                )
        return " ".join(words)

    def _window(self, name: str, clauses: Clauses) -> str:
        """LTspice may bound a range by two events, which are then measured first."""
        starts = [at for at, (word, _) in enumerate(clauses) if word in ("trig", "targ")]
        words = [self._events(clauses[: min(starts, default=len(clauses))])]
        for start, end in zip(starts, [*starts[1:], len(clauses)], strict=False):
            (word, text), *rest = clauses[start:end]
            edge, given = "from" if word == "trig" else "to", dict(rest)
            condition = f"{text}={given.pop('val')}" if "val" in given else text
            signal, level = sides_of(condition)
            # The run's last time is reached, but never crossed.
            if "at" in given or (signal == "time" and not has_probe(level)):
                words.append(f"{edge}={self._level(given.get('at', level))}")
                continue
            event = self._events([("when", condition), *given.items()])
            self._lines.append(f"meas {self.analysis} {name}_{edge} {event}")
            words.append(f"{edge}={name}_{edge}")
        return " ".join(filter(None, words))

    def _total_noise(self, density: str, window: dict[str, str]) -> str:
        """LTspice's integral of a noise density is the RMS noise in the band."""
        band = "frequency"
        for edge, bound in (("from", "max"), ("to", "min")):
            band = f"{bound}({band},{self._level(window[edge])})" if edge in window else band
        edges, power = self._vector(band), self._vector(f"({self._value(density)})^2")
        last = self._vector("length(frequency)-1")
        widths = f"({edges}[1,{last}]-{edges}[0,{last}-1])"
        return f"sqrt(mean(({power}[1,{last}]+{power}[0,{last}-1])/2*{widths})*{last})"
