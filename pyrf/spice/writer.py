"""Statements of a deck or library, written out again as plain ngspice cards."""

import re
from collections.abc import Container, Iterator

from pyrf.errors import InputError
from pyrf.spice.deck import Statement, Subcircuit, card_of
from pyrf.spice.dialects import translate
from pyrf.spice.findings import shorten

_LINE_LENGTH = 100


def plain_cards(
    block: Subcircuit, kept: Container[Statement], losses: list[str] | None = None
) -> Iterator[str]:
    """The cards of a block's statements that are in `kept`. `losses` hears what they leave out."""
    for statement in block.statements:
        if statement not in kept:
            continue
        card, translation = card_of(statement), translate(statement, block)
        if translation.obstacle is not None:
            raise InputError(f"{card.place}: {shorten(card.text)}: {translation.obstacle}")
        if losses is not None and translation.losses:
            left_out = ", ".join(sorted(translation.losses))
            losses.append(f"{card.file.name}, line {card.line}: ngspice has no {left_out}")
        yield from translation.cards
        if isinstance(statement, Subcircuit):
            yield from plain_cards(statement, kept, losses)
            yield f".ends {statement.name}"


def folded(card: str) -> str:
    """A long `.model` card on continuation lines, for people to read."""
    if len(card) <= _LINE_LENGTH or card[:6].lower() != ".model" or '"' in card:
        return card
    lines = [""]
    for word in re.sub(r"\s*=\s*", "=", card).split():
        if len(lines[-1]) + len(word) >= _LINE_LENGTH and word[0].isalpha():
            lines.append("+")
        lines[-1] += f" {word}"
    return "\n".join(lines).lstrip()
