"""What LTspice's behavioural sources and resistors may say, and ngspice's may not."""

import re
from collections.abc import Iterator

from pyrf.netlist.calls import WAVEFORM, arguments_in
from pyrf.netlist.cards import GROUP, PARENTHESES, Card
from pyrf.netlist.exports.export import Export, UntranslatableError, operand, words_of

_LAW = re.compile(r"(?i)(\S+)\s+(\S+)\s+(\S+)\s+([rp])\s*=\s*((?:[^=]|[<>=!]=)+)")
_SETTING = re.compile(
    rf"(?i)\s+(?:(rpar|cpar|vprxover|tripdv|tripdt)\s*=\s*({GROUP}|\S+)|nojacob\b)"
)
_WHOLE_PART = re.compile(rf"(?i)(?<![\w.])int\s*({PARENTHESES})")
_RANDOM = re.compile(rf"(?i)(?<![\w.])(rand|random|white)\s*({PARENTHESES})")
_WITH_MEMORY = re.compile(rf"(?i)(?<![\w.])([is]dt|(?:abs)?delay)\s*({PARENTHESES})")


def translate_b_sources(export: Export) -> None:
    """Rewrite each such card. One in a library that cannot be is left for lint, if it is used."""
    integrates = set(export.elements("b")) if export.commands(".tran") else set()
    for card in export.cards:
        if card.text[0] in "rR" and (found := _LAW.fullmatch(card.text)) and found[4] in "rR":
            name, first, second, _, ohms = found.groups()
            if len(words_of(ohms)) > 1 or re.match(r"[^{']*[-+*/(]", ohms):
                export.replace(card, [f"{name} {first} {second} r={{{operand(ohms)}}}"])
        elif card.text[0] in "bB" and not card.scripted:
            try:
                cards = _source(export, card, may_integrate=card in integrates)
            except UntranslatableError as why:
                if card.file == export.own_file:
                    export.refuse(card, why)
            else:
                if cards != [card.text]:
                    export.replace(card, cards)


def _source(export: Export, card: Card, *, may_integrate: bool) -> list[str]:
    """The settings that guide LTspice's own steps are left out."""
    given = {key.lower(): value for key, value in _SETTING.findall(card.text)}
    text = _WHOLE_PART.sub(r"(sgn\1*floor(abs\1))", _SETTING.sub("", card.text))
    if "^" in text and card.file == export.own_file and "laplace" not in text.lower():
        message = "^ is exclusive or in LTspice's B sources, and a power here; write ** or !="
        export.findings.warning("foreign-syntax", card, message)
    is_users = export.parameters.definitions.keys() & {"rand", "random", "white"}
    if _RANDOM.search(text) and not is_users:
        message = "LTspice's random numbers are its own, and pyrf run takes others of their sort"
        export.findings.warning("foreign-syntax", card, message)
        text = _RANDOM.sub(_random, text)
    if found := _LAW.fullmatch(text):
        name, first, second, law, value = found.groups()
        across = f"v({first},{second})"
        current = f"{across}/{operand(value)}"
        if law in "pP":  # Below the crossover voltage, a constant power becomes a resistance.
            least = operand(given.get("vprxover", "1"))
            current = f"{operand(value)}*{across}/max({across}*{across},{least}*{least})"
        text = f"{name} {first} {second} i={current}"
    name, *nodes = text.split()[:3]
    beside = [
        f"{key}_{name} {' '.join(nodes)} {given[key]}" for key in ("rpar", "cpar") if key in given
    ]
    return [*_with_memory(text, may_integrate), *beside]


def _random(call: re.Match[str]) -> str:
    """`rand(x)` lies in [0, 1), and changes with the whole part of x.

    `random(x)` passes smoothly from one such value to the next, and `white(x)` is that less a half.
    """

    def drawn(index: str) -> str:
        large = f"32749*sin(17.31*{index}+1)"
        return f"({large}-floor({large}))"

    name, argument = call[1].lower(), _RANDOM.sub(_random, call[2])
    index = f"floor{argument}"
    if name == "rand":
        return drawn(index)
    share = f"(1-cos(pi*({argument}-{index})))/2"
    smooth = f"{drawn(index)}+({drawn(f'({index}+1)')}-{drawn(index)})*{share}"
    return f"({smooth}{'-0.5' * (name == 'white')})"


def _with_memory(text: str, may_integrate: bool) -> list[str]:
    """A function of the past becomes the voltage of a node, which further cards give."""
    added: list[str] = []
    stem = re.sub(r"\W", "_", text.split()[0].lower())

    def voltage(call: re.Match[str]) -> str:
        arguments = arguments_in(_WITH_MEMORY.sub(voltage, call[2][1:-1]))
        is_integral = call[1].lower().endswith("dt")
        if is_integral and not may_integrate:
            raise UntranslatableError("an integral is built at the top level of a transient alone")
        node = f"{stem}_{call[1].lower()}{len(added)}"
        added.extend((_integrator if is_integral else _delay_line)(node, arguments))
        return f"v({node})"

    return [_WITH_MEMORY.sub(voltage, text), *added]


def _integrator(node: str, arguments: list[str]) -> Iterator[str]:
    """`idt(x, start)` is the voltage of 1 F that x charges."""
    if len(arguments) not in (1, 2):
        raise UntranslatableError("ngspice has no integral that resets; use a switch across 1 F")
    rate, start = [*arguments, "0"][:2]
    yield f"B{node} 0 {node} i={rate}"
    yield f"C{node} {node} 0 1"
    yield f".ic v({node})={{{operand(start)}}}"


def _delay_line(node: str, arguments: list[str]) -> Iterator[str]:
    """`delay(x, time)` is x at the end of a matched line."""
    if len(arguments) not in (2, 3) or WAVEFORM.search(arguments[1]):
        raise UntranslatableError("ngspice has no delay that changes; give a constant time")
    yield f"B{node} {node}_in 0 v={arguments[0]}"
    yield f"T{node} {node}_in 0 {node} 0 z0=1 td={{{operand(arguments[1])}}}"
    yield f"R{node} {node} 0 1 noisy=0"
