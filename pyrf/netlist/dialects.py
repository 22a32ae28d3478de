"""PSpice and LTspice cards, rewritten so that plain ngspice gives them their author's meaning.

ngspice's compatibility modes act on the whole deck: the one that reads a PSpice op-amp also doubles
the current of a BSIM3 card. So none is ever set, and each card is translated alone.
"""

import re
from dataclasses import dataclass, field

from pyrf.netlist.behaviour import Behaviour, behaviour
from pyrf.netlist.calls import with_plain_calls
from pyrf.netlist.cards import GROUP, PARENTHESES, split_fields
from pyrf.netlist.deck import Model, Parameter, Statement, Subcircuit, card_of
from pyrf.netlist.elements import Element
from pyrf.netlist.expressions import is_expression, names_in
from pyrf.netlist.numbers import parse_number
from pyrf.netlist.resistances import (
    SWITCH_DEFAULTS,
    follows_circuit,
    smooth_switch,
    switch_parameters,
    with_model_drift,
)

# LTspice's catalogue data, which have no electrical effect.
_ANNOTATIONS = {"mfg", "type", "iave", "vpk", "ipk", "diss", "vceo", "icrating", "pn"}
_RATINGS = re.compile(
    r"""(?i)\s+(?:tol|pwr|v|irms|ipk|mtbf|pppkg|mfg|pn|type)\s*=\s*(?:"[^"]*"|[^\s{']+)"""
)
_UNKNOWN_TO_NGSPICE = {"t_abs", "t_rel_global", "t_rel_local"}
_IDEAL_DIODE = {"ron", "roff", "vfwd", "vrev", "rrev", "ilimit", "revilimit"}
_IDEAL_DIODE |= {"epsilon", "revepsilon"}
_PARASITICS = {"c": ("rser", "lser", "rpar", "cpar"), "l": ("rser", "rpar", "cpar")}
_PARASITICS |= {"v": ("rser", "cpar")}
_EDITOR_COMMANDS = {".backanno", ".protect", ".unprotect", ".prot", ".unprot"}

_MOST_BASES = 50
_SINGLE_LOGIC = re.compile(r"(?<=[\s)])([&|])(?=[\s(])")
_NOISELESS = re.compile(r"(?i)\snoiseless\b(?:\s*=\s*\w+)?")
_FREQUENCY_TABLE = re.compile(r"(?i)(\sfreq\s*\{[^}]*\}[^(]*\()\s*")
_COMMA = re.compile(rf"({GROUP}|{PARENTHESES})|,")
_TEMPERATURE_COEFFICIENTS = re.compile(r"\btc\s*=\s*([^\s,]+)\s*,\s*([^\s,]+)", re.IGNORECASE)


@dataclass
class Translation:
    """The plain cards for one statement.

    `changes` names what plain ngspice would not have read as meant, `losses` what the cards leave
    out, and `obstacle` why there is no translation.
    """

    cards: list[str]
    changes: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)
    obstacle: str | None = None

    def replace(self, text: str, change: str) -> None:
        """Put `text` in place of the first card, if it differs."""
        if text != self.cards[0]:
            self.cards[0] = text
            self.changes.append(change)


def translate(statement: Statement, scope: Subcircuit) -> Translation:
    """One statement of a block in plain ngspice; of a subcircuit, its `.subckt` card alone."""
    if card_of(statement).verbatim:
        return Translation([card_of(statement).text])
    if isinstance(statement, Element):
        return _element(statement, scope)
    if isinstance(statement, Model):
        return _model(statement, scope)
    if isinstance(statement, Parameter):
        return _parameter(statement, scope)
    if isinstance(statement, Subcircuit):
        translation = Translation([re.sub(r"^\S+", ".subckt", statement.card.text)])
        _remove_commas(translation)
        return translation
    if statement.text.lower() == ".param":
        return Translation([])
    if statement.keyword in _EDITOR_COMMANDS:
        return Translation([], [statement.keyword])
    if statement.keyword == ".alter":
        return Translation([], obstacle=".alter is read in the deck's own file alone; move it")
    return Translation([statement.text])


def is_plain(element: Element) -> bool:
    """A quick test, which most elements pass, that there is nothing to translate."""
    text = element.card.text
    if "(" in text or "," in text or element.behavioural or element.kind in "dsw":
        return False
    is_simple = not element.parameters and not element.model and len(element.values) == 1
    return is_simple or element.kind in "mqjx"


def inherited(model: Model, scope: Subcircuit) -> Model | None:
    """A model with the parameters that it takes over through `AKO:`; None if a base is missing."""
    if model.base is None:
        return model
    kind, parameters, seen = model.kind, model.parameters, [model]
    while (name := seen[-1].base) is not None:
        base = scope.find_model(name)
        if base is None or len(seen) > _MOST_BASES:
            return None
        kind, parameters = kind or base.kind, base.parameters | parameters
        seen.append(base)
    return Model(model.card, model.name, kind, parameters)


def is_ideal_diode(model: Model) -> bool:
    """Whether this is LTspice's piecewise-linear diode, which ngspice would take for a junction."""
    return model.kind == "d" and not _IDEAL_DIODE.isdisjoint(model.parameters)


def _is_noiseless(model: Model) -> bool:
    """Vendors put a macromodel's resistors at absolute zero, to keep their noise out of it."""
    celsius = parse_number(model.parameters.get("t_abs", "27"))
    return model.kind in ("r", "res") and celsius is not None and celsius <= -273


def _is_smooth_switch(model: Model) -> bool:
    if model.kind != "vswitch":
        return False
    given = model.parameters.keys()
    return bool(given & {"von", "voff"}) or not given & {"vt", "vh"}


def _model(written: Model, scope: Subcircuit) -> Translation:
    model = inherited(written, scope)
    if model is None:
        return Translation([], obstacle=f"it extends the model {written.base}, which is missing")
    if _is_smooth_switch(model):
        cards = [with_plain_calls(card, scope)[0] for card in switch_parameters(model)]
        losses = [f"{k}={v}" for k, v in model.parameters.items() if k not in SWITCH_DEFAULTS]
        return Translation(cards, ["this kind of VSWITCH model"], losses)
    translation = Translation([model.card.text])
    if model.kind == "iswitch":
        translation.obstacle = "ngspice has no smooth current-controlled switch; use a CSW model"
    kind, parameters = _plain_parameters(model, translation)
    if written.base is not None:
        translation.changes.append("AKO:")
    if re.search(r"\b(?:dev|lot)[\s=/]", model.card.text.partition("=")[2], re.IGNORECASE):
        translation.changes.append("DEV and LOT tolerances")
    if translation.changes or translation.losses:
        pairs = " ".join(f"{name}={value}".rstrip("=") for name, value in parameters.items())
        translation.cards = [f".model {model.name} {kind} ({pairs})"]
    _rewrite_functions(translation, scope)
    return translation


def _unknown_to_ngspice(model: Model) -> set[str]:
    is_in_doubt = model.kind == "d" and model.parameters.keys() & Behaviour().diodes_lack
    return _UNKNOWN_TO_NGSPICE.union(behaviour().diodes_lack if is_in_doubt else ())


def _plain_parameters(model: Model, translation: Translation) -> tuple[str, dict[str, str]]:
    kind, parameters = model.kind, dict(model.parameters)
    if kind in ("d", "npn", "pnp", "njf", "pjf", "vdmos"):
        for name in sorted(_ANNOTATIONS & parameters.keys()):
            del parameters[name]
            translation.changes.append(f"{name}=")
    for name in sorted(_unknown_to_ngspice(model) & parameters.keys()):
        translation.losses.append(f"{name}={parameters.pop(name)}")
    if _is_noiseless(model):
        translation.losses.remove(f"t_abs={model.parameters['t_abs']}")
        translation.changes.append("a resistor at absolute zero")
    if "t_measured" in parameters:
        parameters["tnom"] = parameters.pop("t_measured")
        translation.changes.append("t_measured=")
    if is_ideal_diode(model):
        translation.losses += [
            f"{name}={parameters[name]}" for name in parameters.keys() - _IDEAL_DIODE
        ]
        kept = {name: value for name, value in parameters.items() if name in _IDEAL_DIODE}
        kind, parameters = "sidiode", {"ron": "1", "roff": "1e12"} | kept
    elif kind == "lpnp":
        kind, parameters = "pnp", parameters | {"subs": "-1"}
    else:
        # A model that still said RES would multiply its parts again when it is read again.
        resistor = "res" if parameters.get("r", "1") == "1" else "r"
        kind = {"vswitch": "sw", "cap": "c", "ind": "l", "res": resistor}.get(kind, kind)
    if kind != model.kind:
        translation.changes.append(f"this kind of {model.kind.upper()} model")
    return kind, parameters


def _parameter(parameter: Parameter, scope: Subcircuit) -> Translation:
    expression, arguments = parameter.definition
    needs_braces = is_expression(expression) or arguments is not None
    if needs_braces and not re.fullmatch(GROUP, expression) and not _is_text(expression, scope):
        inner = re.sub(r"'([^']*)'", r"(\1)", expression)
        expression = "{" + inner.replace("{", "(").replace("}", ")") + "}"
    if arguments is None:
        translation = Translation([f".param {parameter.name}={expression}"])
    else:
        translation = Translation([f".func {parameter.name}({','.join(arguments)}) {expression}"])
    if parameter.implied:
        translation.changes.append(f"the built-in {parameter.name.upper()}")
    _rewrite_functions(translation, scope)
    return translation


def _is_text(expression: str, scope: Subcircuit) -> bool:
    """Whether it is a string, or joins parameters that are."""
    blocks = list(scope.enclosing()) if "{" in expression[1:] else []
    joined = (block.definitions.get(name) for block in blocks for name in names_in(expression))
    return '"' in expression or any(each and '"' in each.expression for each in joined)


def _element(element: Element, scope: Subcircuit) -> Translation:
    text, kind = element.card.text, element.kind
    translation = Translation([text])
    if is_plain(element):
        return translation
    model = scope.find_model(element.model) if element.model and kind != "x" else None
    if model is not None:
        _adapt_to_model(element, inherited(model, scope) or model, translation)
    if kind in "rcl" and element.parameters and not element.behavioural:
        translation.replace(_RATINGS.sub("", translation.cards[0]), "catalogue data")
    if kind == "x":
        _remove_commas(translation)
    elif kind in "rcl" and (element.parameters or len(element.values) > 1):
        text = _TEMPERATURE_COEFFICIENTS.sub(r"tc1=\1 tc2=\2", translation.cards[0])
        translation.replace(text, "tc=a,b")
        translation.replace(_NOISELESS.sub(" noisy=0" * (kind == "r"), text), "noiseless")
        _put_value_first(element, translation)
    if kind == "r" and model is not None:
        text = with_model_drift(translation.cards[0], element, model, scope)
        translation.replace(text, "a model's tc1 and tc2 for a value that follows the circuit")
    if kind in "eg" and _FREQUENCY_TABLE.search(text):
        spaced = _FREQUENCY_TABLE.sub(r"\1 ", text)
        if len(spaced) > len(text):
            translation.replace(spaced, "a FREQ table with no space after its first bracket")
    if kind in _PARASITICS and not element.parameters.keys().isdisjoint(_PARASITICS[kind]):
        _expand_parasitics(element, translation)
    translation.obstacle = translation.obstacle or _obstacle(element, model)
    _rewrite_functions(translation, scope)
    return translation


def _put_value_first(element: Element, translation: Translation) -> None:
    """Of a part that follows the circuit, ngspice takes the first expression for the value.

    GF180's resistors give their length first, and plain ngspice makes that their resistance.
    """
    text, value = translation.cards[0], element.parameters.get(element.kind, "")
    pair = re.search(rf"(?i)\s{element.kind}\s*=\s*{re.escape(value)}", text)
    earlier = split_fields(text[: pair.start()]).parameters.values() if pair else ()
    if value and follows_circuit(element) and pair and any(map(is_expression, earlier)):
        *head, rest = (text[: pair.start()] + text[pair.end() :]).split(None, 3)
        model, rest = rest.split(None, 1) if element.model else ("", rest)
        braced = value if value[0] in "{'" else f"{{{value}}}"
        words = [*head, model, f"{element.kind}={braced}", rest]
        translation.replace(
            " ".join(filter(None, words)), "a value that follows another expression"
        )


def _obstacle(element: Element, model: Model | None) -> str | None:
    kind = element.kind
    if kind == "u" and (model is None or model.kind != "urc"):
        return "PSpice's digital devices need set ngbehavior=ps in a .spiceinit beside the deck"
    if kind == "a" and model is None and len(element.nodes) == 8:
        # LTspice's A devices have eight pins, and then a function in the place of a model.
        return f"ngspice has no {element.model}, which is LTspice's own; use a code model"
    if kind == "l" and "flux" in element.parameters:
        return "ngspice has no Flux= with further values; leave those out"
    is_table = kind in "eg" and _FREQUENCY_TABLE.search(element.card.text)
    if is_table and not behaviour().frequency_tables:
        return f"{behaviour().name} has no FREQ table; include a Touchstone file, or use ngspice 42"
    if kind in "eg" and re.search(r"(?i)\s(?:laplace|chebyshev)\b", element.card.text):
        return (
            "only a LAPLACE that is a ratio of polynomials, the lower above, can be built; fit one"
        )
    return None


def _adapt_to_model(element: Element, model: Model, translation: Translation) -> None:
    name, nodes = element.name, element.nodes
    pairs = [f"{key}={value}" for key, value in element.parameters.items()]
    factor = model.parameters.get(element.kind, "1")
    if is_ideal_diode(model):
        translation.cards[0] = f"a{name} {' '.join(nodes)} {element.model}"
        if element.values or element.parameters:
            translation.obstacle = "an ideal diode takes no area or other value here; remove it"
    elif _is_smooth_switch(model) and len(nodes) == 4:
        translation.cards = smooth_switch(element, model)
    elif element.kind == "d" and element.values and element.values[0][0] in "0123456789.{'":
        area, *flags = element.values
        words = [name, *nodes, model.name, f"area={area}", *flags, *pairs]
        translation.replace(" ".join(words), "an area without area=")
    elif model.kind in ("res", "cap", "ind") and element.values and factor != "1":
        # PSpice multiplies the value by the model's; ngspice lets the value override it.
        product = f"{{({element.values[0].strip('{}')})*({factor.strip('{}')})}}"
        words = [name, *nodes, model.name, product, *pairs]
        translation.replace(" ".join(words), "a model that multiplies the value")
    if _is_noiseless(model):
        translation.cards[0] += " noisy=0"


def _expand_parasitics(element: Element, translation: Translation) -> None:
    """LTspice's Rser, Lser, Rpar and Cpar become elements of their own."""
    if len(element.nodes) < 2:
        return
    if "m" in element.parameters:
        translation.obstacle = "parasitics together with m=; write them as separate elements"
    name, (first, last) = element.name, element.nodes
    names = _PARASITICS[element.kind]
    given = {key: value for key, value in element.parameters.items() if key in names}
    inner = last
    for key, value in given.items():
        if value == "0":
            continue
        if key.endswith("par"):
            translation.cards.append(f"{key}_{name} {first} {last} {value}")
        else:
            translation.cards.append(f"{key}_{name} {name}_{key} {inner} {value}")
            inner = f"{name}_{key}"
    rest = translation.cards[0].split(None, 3)[3]
    for key, value in given.items():
        rest = re.sub(rf"(?i)\s*\b{key}\s*=\s*{re.escape(value)}", "", rest)
    translation.replace(f"{name} {first} {inner} {rest}", ", ".join(f"{key}=" for key in given))


def _remove_commas(translation: Translation) -> None:
    """ngspice 39 hangs, or stops, at a comma between parameters."""
    text = translation.cards[0]
    if "," in text and split_fields(text).parameters:
        translation.replace(_without_commas(text), "commas between parameters")


def _without_commas(text: str) -> str:
    """The text with a space for each comma that stands outside brackets and quotes."""
    return _COMMA.sub(lambda match: match[1] or " ", text)


def _rewrite_functions(translation: Translation, scope: Subcircuit) -> None:
    if not translation.cards or "(" not in translation.cards[0]:
        return
    text, used = with_plain_calls(translation.cards[0], scope)
    if used:
        translation.replace(text, ", ".join(used))
    translation.replace(_SINGLE_LOGIC.sub(r"\1\1", translation.cards[0]), "& or | for logic")
