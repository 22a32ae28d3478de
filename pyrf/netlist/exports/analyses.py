"""Analyses as LTspice, HSPICE and PSpice write them."""

import re
from collections.abc import Callable
from itertools import pairwise

from pyrf.netlist.cards import Card, split_fields
from pyrf.netlist.exports.export import Export, UntranslatableError, field_of, operand, words_of
from pyrf.netlist.exports.steps import hspice_values
from pyrf.netlist.numbers import parse_number

# LTspice chooses its own steps. These follow a waveform about as closely as it does.
_STEPS_PER_RUN = 1000
_STEPS_PER_PERIOD = 50
_STEPS_PER_SWEEP = 100
_START_UP_RAMP = "20u"
_MODIFIERS = ("uic", "startup", "steady", "nodiscard", "step")
_SPACINGS = ("lin", "dec", "oct")
_LEFT_OUT = {
    **dict.fromkeys((".savebias", ".savestate", ".wave"), "it only writes a file"),
    ".loadbias": "it only guides the search for the operating point",
    ".net": "it only adds S, Y and Z to the results; the kind two-port gives those",
    ".graph": "the report has the plots",
}

Translator = Callable[[Export, Card, list[str]], list[str] | None]


def translate_analyses(export: Export) -> None:
    """Put each analysis in the form that ngspice takes."""
    for card in export.commands(*_LEFT_OUT):
        reason = _LEFT_OUT[card.keyword]
        message = f"ngspice has no {card.keyword}; pyrf run leaves it out, as {reason}"
        export.findings.warning("foreign-syntax", card, message)
        export.replace(card, [])
    for card in export.commands(*_TRANSLATORS):
        try:
            cards = _TRANSLATORS[card.keyword](export, card, words_of(card.text)[1:])
        except UntranslatableError as why:
            export.refuse(card, why)
        else:
            if cards is not None:
                export.replace(card, cards, f"this form of {card.keyword}")


def _transient(export: Export, card: Card, words: list[str]) -> list[str] | None:
    modifiers = {word.lower() for word in words} & set(_MODIFIERS)
    named = dict(word.lower().split("=", 1) for word in words if re.match(r"\w+=", word))
    times = [word for word in words if word.lower() not in modifiers and "=" not in word]
    lacks_step = len(times) == 1 or (len(times) > 1 and parse_number(times[0]) == 0)
    if len(times) == 4 and not export.is_ltspice:
        _check_intervals(export, card, times)
    if not (lacks_step or named or modifiers - {"uic"}) or re.search(r"\d,\d", card.text):
        return None
    if "step" in modifiers:
        raise UntranslatableError("ngspice finds no step response; step the load with a PULSE")
    if "steady" in modifiers:
        message = "ngspice does not stop at a steady state, and runs to the stop time"
        export.findings.warning("foreign-syntax", card, message)
    if named.keys() - {"step", "stop", "start"} or not (times or "stop" in named):
        raise UntranslatableError("write .tran STEP STOP, and then any start time")
    if "stop" in named:
        times = [named.get("step", "0"), named["stop"]]
    step, stop, *rest = ["0", *times] if len(times) == 1 else times
    rest = [named["start"]] if "start" in named else rest
    if parse_number(step) == 0:
        has_limit = len(rest) > 1 and parse_number(rest[1]) != 0
        step = rest[1] if has_limit else _step_for(export, stop)
    if "startup" in modifiers:
        _ramp_sources(export)
    return [" ".join([".tran", step, stop, *rest, *modifiers & {"uic"}])]


def _check_intervals(export: Export, card: Card, times: list[str]) -> None:
    """HSPICE's second step and stop stand where ngspice has a start and a longest step."""
    _, stop, start, longest = (export.parameters.number(each) or 0 for each in times)
    if start > 0 and longest > stop:
        message = (
            f"ngspice stops at {times[1]}, and takes {times[2]} for a start time; if this is "
            f"HSPICE's second interval, write .tran {times[0]} {times[3]}"
        )
        export.findings.warning("foreign-syntax", card, message)


def _step_for(export: Export, stop: str) -> str:
    """An expression, so that it follows a frequency that is stepped or set."""
    limits = {f"{operand(stop)}/{_STEPS_PER_RUN}": None}
    for source in export.elements("vi"):
        words = split_fields(source.text.lower()).words[3:]
        for shape, place in (("sin", 3), ("sine", 3), ("pulse", 7)):
            value = words[words.index(shape) + place :][:1] if shape in words else []
            if value and (export.parameters.number(value[0]) or 0) > 0:
                period = operand(value[0]) if shape == "pulse" else f"1/{operand(value[0])}"
                limits[f"{period}/{_STEPS_PER_PERIOD}"] = None
    step, *others = limits
    for other in others[:20]:
        step = f"min({step},{other})"
    return field_of(step)


def _ramp_sources(export: Export) -> None:
    """LTspice's `startup`: the supplies rise from 0."""
    for source in export.elements("vi"):
        words = words_of(export.text_of(source))
        if re.search(r"(?i)\b(?:sine?|pulse|pwl|exp|sffm|am)\b", " ".join(words[3:])):
            continue
        at = 4 if [word.lower() for word in words[3:4]] == ["dc"] else 3
        if words[at:] and export.parameters.number(words[at]):
            ramp = f"dc {words[at]} pwl(0 0 {_START_UP_RAMP} {words[at]})"
            export.rewrite(source, " ".join([*words[:3], ramp, *words[at + 1 :]]))


def _frequencies(export: Export, words: list[str]) -> list[str] | None:
    """A list of frequencies as a sweep; None for a sweep that ngspice has."""
    form = words[0].lower() if words else ""
    if form not in ("list", "poi"):
        return None
    listed = words[2:] if form == "poi" else words[1:]
    values = [export.parameters.number(word) or 0.0 for word in listed]
    gaps = _gaps(values)
    if not listed or len(gaps) > 1 or values != sorted(values):
        raise UntranslatableError("ngspice sweeps in even steps alone; use dec, oct or lin")
    return ["lin", str(len(listed)), listed[0], listed[-1]]


def _gaps(values: list[float]) -> set[str]:
    """The distinct steps between some values."""
    return {f"{later - earlier:.9g}" for earlier, later in pairwise(values)}


def _ac(export: Export, card: Card, words: list[str]) -> list[str] | None:
    sweep = _frequencies(export, words)
    return sweep and [" ".join([".ac", *sweep])]


def _noise(export: Export, card: Card, words: list[str]) -> list[str] | None:
    """HSPICE's takes its frequencies from `.ac`. LTspice's source needs no AC value."""
    if len(words) < 2 or "(" not in words[0]:
        return None
    sweep = _frequencies(export, words[2:])
    if sweep is None and not any(word.lower() in _SPACINGS for word in words[2:]):
        given = [words_of(each.text)[1:] for each in export.commands(".ac")]
        if not given:
            raise UntranslatableError("it has no frequencies; add .ac, or end it with dec 10 1 1G")
        sweep = _frequencies(export, given[0]) or given[0][:4]
    source = export.element(words[1])
    if source and (sweep or export.is_ltspice) and not _has_ac(source):
        _give_ac(export, source)
    return sweep and [" ".join([".noise", *words[:2], *sweep])]


def _has_ac(source: Card) -> bool:
    return any(re.match(r"(?i)ac\b", word) for word in words_of(source.text)[3:])


def _give_ac(export: Export, source: Card) -> None:
    """ngspice knows the input of `.noise` and `.pz` by its AC value. Beside `.ac` that is 0."""
    words = words_of(export.text_of(source))
    at = next((at for at, word in enumerate(words) if "=" in word), len(words))
    words.insert(at, "ac 0" if export.commands(".ac") else "ac 1")
    export.rewrite(source, " ".join(words))


def _poles(export: Export, card: Card, words: list[str]) -> list[str] | None:
    """HSPICE names the output and the source; ngspice names four nodes."""
    if len(words) != 2:
        return None
    output, source = re.fullmatch(r"(?i)v\((.+)\)", words[0]), export.element(words[1])
    if output is None or source is None or len(nodes := source.text.split()[1:3]) < 2:
        raise UntranslatableError("write .pz v(out) V1, with a voltage and a source of this deck")
    if not _has_ac(source):
        _give_ac(export, source)
    ends = [*output[1].replace(",", " ").split(), "0"][:2]
    is_voltage = source.keyword[0] == "v"
    # A source's current leaves it by its second node.
    drive = [*nodes, *ends, "vol"] if is_voltage else [*reversed(nodes), *ends, "cur"]
    return [" ".join([".pz", *drive, "pz"])]


def _dc(export: Export, card: Card, words: list[str]) -> list[str] | None:
    """Each source's range as a start, a stop and a step."""
    forms = {*_SPACINGS, "list", "poi"}
    if export.is_ltspice and len(words) == 3 and forms.isdisjoint(map(str.lower, words)):
        message = f"the sweep has no increment, and pyrf run takes {_STEPS_PER_SWEEP} steps"
        export.findings.warning("foreign-syntax", card, message)
        step = field_of(f"({operand(words[2])}-({operand(words[1])}))/{_STEPS_PER_SWEEP}")
        return [" ".join([".dc", *words, step])]
    if not any(word.lower() in forms or "=" in word for word in words):
        return None
    plain, rest = [".dc"], [word.lower() for word in words]
    while rest:
        spacing = rest.pop(0) if rest[0] in _SPACINGS and rest[1:] else "lin"
        name, *rest = rest
        end = next((at for at, word in enumerate(rest) if _is_swept(export, word)), len(rest))
        end -= 0 < end < len(rest) and rest[end - 1] in _SPACINGS
        given, rest = rest[:end], rest[end:]
        if spacing == "lin" and len(given) == 3 and forms.isdisjoint(given):
            plain += [name, *(word.rpartition("=")[2] for word in given)]
            continue
        listed = ["poi", "0", *given[1:]] if given[:1] == ["list"] else given
        values = hspice_values(export, listed) if spacing == "lin" else []
        gaps = _gaps(values)
        if not values or len(gaps) > 1:
            raise UntranslatableError("ngspice sweeps in even steps alone; use .step, with .op")
        plain += [name, repr(values[0]), repr(values[-1]), min(gaps, default="1")]
    return [" ".join(plain)]


def _is_swept(export: Export, word: str) -> bool:
    return word == "temp" or export.element(word) is not None


def _fourier(export: Export, card: Card, words: list[str]) -> list[str] | None:
    """LTspice gives the number of harmonics, and of periods, after the frequency."""
    counts = [word for word in words[1:3] if re.fullmatch(r"-?\d+", word)]
    if not counts or len(words) == 1 + len(counts):
        return None
    harmonics = f".option nfreqs={abs(int(counts[0])) + 1}"
    return [harmonics, " ".join([".four", words[0], *words[1 + len(counts) :]])]


_TRANSLATORS: dict[str, Translator] = {
    ".tran": _transient,
    ".ac": _ac,
    ".noise": _noise,
    ".pz": _poles,
    ".dc": _dc,
    ".four": _fourier,
}
