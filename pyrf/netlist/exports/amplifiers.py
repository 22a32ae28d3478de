"""LTspice's transconductors, of which its universal op-amp and many vendors' are built."""

import re

from pyrf.netlist.cards import PARENTHESES, split_fields
from pyrf.netlist.exports.export import Export, operand, words_of
from pyrf.netlist.numbers import parse_number

_NOISE = {"en", "enk", "in", "ink", "incm", "incmk"}
_KNOWN = {"g", "ref", "iout", "rout", "cout", "vhigh", "vlow", *_NOISE}
_NO_CLAMP = 1e100
_TABLE = re.compile(rf"(?i)([eg]\S*\s+\S+\s+\S+)\s+(\S+)\s+(\S+)\s+table\s*=?\s*({PARENTHESES})")


def translate_amplifiers(export: Export) -> None:
    """Rewrite sources with a table, and each OTA that is a plain one. Lint refuses the others."""
    needs_noise = bool(export.commands(".noise"))
    for card in export.cards:
        if card.text[0] in "aA" and (cards := _transconductor(card.text, needs_noise)) is not None:
            export.replace(card, cards)
            if cards:
                message = "LTspice does not document its OTA, and pyrf run builds a likeness of it"
                export.findings.warning("foreign-syntax", card, message)
        elif table := _TABLE.fullmatch(card.text):
            points = ",".join(map(operand, words_of(table[4][1:-1])))
            export.replace(card, [f"{table[1]} value={{table(v({table[2]},{table[3]}),{points})}}"])


def _transconductor(text: str, needs_noise: bool) -> list[str] | None:
    """One with a single pair of inputs, no clamp on its output and no noise that is asked for."""
    words, _, given = split_fields(text)
    if [word.lower() for word in words[9:]] not in (["ota"], ["ota", "linear"]):
        return None
    name, minus, plus, *unused, output, common = words[:9]
    if needs_noise and given.keys() & _NOISE:
        return None
    if output == common:  # It is there for the noise at its inputs.
        return []
    is_clamped = any(
        abs(parse_number(given.get(key, "0")) or 0) < _NO_CLAMP for key in ("vhigh", "vlow")
    )
    if is_clamped or set(unused) != {common} or given.keys() - _KNOWN:
        return None
    gain, offset = operand(given.get("g", "1")), operand(given.get("ref", "0"))
    current = f"{gain}*(v({plus},{minus})+{offset})"
    if len(words) == 10:
        limit = operand(given.get("iout", "10u"))
        current = f"{limit}*tanh({current}/{limit})"
    cards = [f"B{name} {common} {output} i={current}"]
    cards += [f"R{name} {output} {common} {given['rout']} noisy=0"] if "rout" in given else []
    return cards + ([f"C{name} {output} {common} {given['cout']}"] if "cout" in given else [])
