"""Sources that the circuit controls: linear, polynomial, tabled and behavioural."""

import re

from pyrf.netlist.cards import GROUP
from pyrf.netlist.expressions import ExpressionError
from pyrf.netlist.findings import shorten
from pyrf.opinion.laws import Formula, Sloped, polynomial, table
from pyrf.opinion.network import Network
from pyrf.opinion.setting import ROOM_TEMPERATURE, Part

_AFTER_NODES = re.compile(r"\S+[\s(]+[^\s,()]+[\s,]+[^\s,()]+[\s)]*(.*)", re.S)
_TRAILING = re.compile(r"\s(tc1|tc2|temp|dtemp|m|reciproctc|reciprocm)\s*=(?!=)")
_EXPRESSION = re.compile(r"(v|i|value|vol|cur)\b\s*=?\s*(\S.*)", re.S)
_TABLE = re.compile(rf"table\s*=?\s*({GROUP})\s*=?(.*)", re.S)
_FIELD = re.compile(rf"{GROUP}|[^\s,(){{}}]+")


def law_of(network: Network, part: Part, text: str) -> Sloped:
    """An expression of a part's card, at the operating point."""

    def probe(quantity: str, name: str, reference: str) -> Sloped:
        net = part.component.instance.net
        if quantity == "v":
            return network.sense(net(name), net(reference))
        return network.sense_current(name, part)

    formula = Formula(probe)
    try:
        law = formula.of(text, part.environment)
    except ExpressionError as error:
        raise part.refusal(f"since it cannot work out {text[:40]} ({error})") from None
    if not formula.is_static:
        network.not_for_ac.append(part.refusal("whose expression has ddt() or hertz"))
    return law


def add_controlled(network: Network, part: Part) -> None:
    """A B, E, F, G or H card."""
    found = _AFTER_NODES.fullmatch(part.element.card.text.lower())
    body = _TRAILING.split(found[1])[0].strip() if found else ""
    sets_voltage = part.kind in "eh" or (part.kind == "b" and body.startswith("v"))
    if sets_voltage and part.has("m"):
        raise part.refusal("a voltage source with a multiplier")
    rows = network.held(part) if sets_voltage else network.across(part)
    factor = -1.0 if sets_voltage else part.copies
    if part.kind == "b" or part.element.behavioural or re.match(r"(?:\w+\s+)?poly\b", body):
        if part.altered or part.has("reciproctc") or part.has("reciprocm"):
            raise part.refusal("a behavioural source that is altered, or has reciprocal factors")
        rise = part.temperature - ROOM_TEMPERATURE
        factor *= 1 + part.get("tc1", 0.0) * rise + part.get("tc2", 0.0) * rise**2
        network.add_law(rows, _law(network, part, body), factor)
        return
    part.expect()
    gain = part.value()
    if gain is None:
        raise part.refusal("which has no gain")
    if part.kind in "eg":
        network.add(rows, network.across(part, 2), factor * gain)
    else:
        current = network.current_of(part.element.controls[0], part)
        network.add(rows, current, factor * gain / part.copies_of_block)


def _law(network: Network, part: Part, body: str) -> Sloped:
    if re.match(r"(?:\w+\s+)?poly\b", body):
        sensed = part.component.sensed
        inputs = [network.sense(*pair) for pair in zip(sensed[::2], sensed[1::2], strict=False)]
        inputs += [network.sense_current(name, part) for name in part.element.controls]
        if inputs:
            coefficients = [part.evaluate(word) for word in part.element.values]
            network.coded += [part] * any(coefficients[len(inputs) + 1 :])
            return polynomial(inputs, coefficients)
    elif found := _TABLE.fullmatch(body):
        numbers = [part.evaluate(word) for word in _FIELD.findall(found[2])]
        xs, ys = numbers[::2], numbers[1::2]
        if xs and len(xs) == len(ys) and xs == sorted(set(xs)):
            network.coded.append(part)
            return table(law_of(network, part, found[1]), xs, ys)
    elif found := _EXPRESSION.fullmatch(body):
        return law_of(network, part, found[2])
    raise part.refusal(f"a source of the form {shorten(body, 30)}")
