"""A quicker run of a deck of which only the `.meas` results will be read, as in a sweep."""

import re
from dataclasses import replace

from pyrf.netlist.control import DISPLAY_COMMANDS, keyword_of
from pyrf.netlist.flatten import FlatDeck

_PROBE = r"\b(v(?:m|p|r|i|db)?|i)\(([\w.]+)\)"
_VALUE = rf"{_PROBE}|[-+.\d][\w.+-]*|last|\{{[^{{}}()]*\}}"
_FUNCTION = "find|when|trig|targ|max|min|max_at|min_at|pp|avg|rms|integ|integral|deriv"
_OPTION = "from|to|at|td|val|rise|fall|cross"
_SAVE = re.compile(r"(?i)\s*\.(save|probe)\b")
_PLAIN_MEASURE = re.compile(
    rf"\S+ (?:tran|ac|dc) \w+"
    rf"(?: (?:{_FUNCTION}|{_PROBE}|(?:{_PROBE}|{_OPTION}) ?= ?(?:{_VALUE})))+"
)


def lean(session: FlatDeck) -> FlatDeck:
    """One of a deck's `sessions`, keeping no vector but those that it measures.

    It also prints no progress, for which ngspice asks the kernel for the time at every step. A
    session is left as it is unless it is plain to see which vectors it needs.

    >>> deck = FlatDeck("", (), (), (".meas tran top max v(out) from=1u",), ("run",))
    >>> lean(deck).script
    ('set norefvalue', 'save v(out)', 'run')
    """
    measures = [" ".join(card.lower().split()) for card in session.measures]
    probes = re.findall(_PROBE, " ".join(measures))
    script = [each for each in session.script if keyword_of(each) not in DISPLAY_COMMANDS]
    is_plain = probes and script == ["run"] and all(map(_PLAIN_MEASURE.fullmatch, measures))
    if not is_plain or any(map(_SAVE.match, session.circuit)):
        return session
    vectors = dict.fromkeys(f"{quantity[0]}({name})" for quantity, name in probes)
    return replace(session, script=("set norefvalue", f"save {' '.join(vectors)}", "run"))
