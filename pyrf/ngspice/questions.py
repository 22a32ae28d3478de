"""The small circuits that tell one ngspice from another, and how their answers are read."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from pyrf.netlist.behaviour import Behaviour

INCLUDED = "included.lib"
VARIABLE = "PYRF_INCLUDED"

_PORTS = "V1 a 0 dc 0 ac 1 portnum 1 z0 50|V2 b 0 dc 0 ac 0 portnum 2 z0 50|"
_LOW_PASS = "V1 a 0 dc 0 ac 1|R1 a b 1k|C1 b 0 1u"
_FOREIGN_TO_DIODES = Behaviour().diodes_lack


class Question(NamedTuple):
    """Cards and commands, each parted by "|", and what their log says of one field."""

    cards: str
    commands: str
    answer: Callable[[str], Any]
    label: str
    """What `pyrf doctor` shows beside the answer."""

    def deck(self) -> str:
        return f"*|{self.cards}|.control|{self.commands}|quit|.endc|.end|".replace("|", "\n")


def _printed(log: str) -> float:
    found = re.search(r"^x\s*=\s*(-?\d[\d.e+-]*)", log, re.M)
    return float(found[1]) if found else math.nan


def _is(expected: float) -> Callable[[str], bool]:
    return lambda log: math.isclose(_printed(log), expected, rel_tol=1e-2)


def _of(expression: str, analysis: str = "op") -> str:
    return f"{analysis}|let x = {expression}|print x"


QUESTIONS = {
    "atto": Question("V1 a 0 2A", _of("v(a)"), _is(2e-18), "reads 2A as 2e-18"),
    "zero_ohms": Question(
        "I1 0 a 1|R1 a 0 0",
        _of("v(a)"),
        lambda log: ohms if (ohms := _printed(log)) >= 0 else 0.0,
        "makes a resistor of 0 Ω",
    ),
    "clamps_diodes": Question(
        "V1 k 0 dc 3 ac 1|D1 0 k d|.model d d(cjo=1p vj=3 m=2)",
        _of("-imag(i(v1)) / (2 * pi)", "ac lin 1 1 1"),
        lambda log: not _is(0.25e-12)(log),
        "clamps a diode's M and VJ",
    ),
    "diodes_lack": Question(
        f"I1 0 a 1m|D1 a 0 d|.model d d(is=1n {'=1 '.join(_FOREIGN_TO_DIODES)}=1)",
        "op",
        lambda log: [name for name in _FOREIGN_TO_DIODES if f"parameter ({name})" in log],
        "ignores in a diode",
    ),
    "repeats_open_pulse": Question(
        "V1 a 0 pulse(0 1 0 1 1)",
        "tran 0.1 10|meas tran x avg v(a)",
        _is(0.5),
        "repeats a PULSE that has no period",
    ),
    "multiplies_b_sources": Question(
        "X1 a s m=2|R1 a 0 1|.subckt s p|B1 0 p i=1|.ends",
        _of("v(a)"),
        _is(2),
        "applies a call's m= to a B source",
    ),
    "keeps_zero_width": Question(
        "V1 a 0 pulse(0 1 0 1 1 0 2)",
        "tran 0.01 4|meas tran x avg v(a)",
        _is(0.5),
        "makes a triangle of a PULSE of width 0",
    ),
    "expands_variables": Question(
        f".include ${VARIABLE}/{INCLUDED}|V1 a 0 {{included}}",
        _of("v(a)"),
        _is(1),
        "expands $NAME in an include",
    ),
    "osdi": Question(
        "R1 a 0 1", "help osdi", lambda log: "Loads" in log, "loads OSDI (Verilog-A) models"
    ),
    "code_models": Question(
        "V1 a 0 1|A1 a b g|.model g gain(gain=2)", _of("v(b)"), _is(2), "has XSPICE's code models"
    ),
    "frequency_tables": Question(
        "V1 a 0 ac 1|E1 b 0 freq {v(a)}= mag ( 1,2,0) ( 9,2,0)|R1 b 0 1",
        "ac lin 1 3 3|let x = mag(b)|print x",
        _is(2),
        "has FREQ tables",
    ),
    "measures_sp": Question(
        _PORTS + "R1 a b 50",
        "sp lin 3 1k 3k|meas sp x find s_2_1 at=2k",
        _is(2 / 3),
        "has a working .meas sp",
    ),
    "sp_admittances": Question(
        _PORTS + "R1 a b 50",
        _of("real(y_1_1)", "sp lin 1 1k 1k"),
        _is(0.02),
        "gives the right Y from .sp",
    ),
    # The shunt doubles the source's noise, and the output's resistor adds 0.16 of it.
    "sp_noise": Question(
        _PORTS + "R1 a 0 50|G1 b 0 a 0 0.1|R2 b 0 50",
        _of("real(nf)", "sp lin 1 1k 1k 1"),
        _is(10 * math.log10(2.16)),
        "gives the right noise figure from .sp",
    ),
    "sp_one_port": Question(
        _PORTS.split("|")[0] + "|R1 a 0 100",
        _of("real(s_1_1)", "sp lin 1 1k 1k"),
        _is(1 / 3),
        "takes a one-port in .sp",
    ),
    "two_points": Question(
        _LOW_PASS, _of("length(frequency)", "ac lin 2 1 2"), _is(2), "gives both points of lin 2"
    ),
    "ac_sensitivities": Question(
        _LOW_PASS,
        _of("vecmax(real(frequency))", "sens v(b) ac lin 3 100 300"),
        _is(300),
        "gives AC sensitivities at the right frequencies",
    ),
    "vbic_overlaps": Question(
        "V1 b 0 dc 0 ac 1|Q1 0 b 0 q|.model q npn(level=4 cbeo=1p cbco=2p)",
        _of("-imag(i(v1)) / (2 * pi)", "ac lin 1 1 1"),
        _is(3e-12),
        "has VBIC's overlap capacitances in .ac",
    ),
    # IS = 0.1 fA at 27 °C is 12 pA at 127 °C, by the model's XIS = 3 and EA = 1.12 V.
    "vbic_temperatures": Question(
        "I1 0 b 1m|Q1 b b 0 q|.model q npn(level=4)|.temp 127",
        _of("v(b)"),
        _is(0.63),
        "has VBIC right away from TNOM",
    ),
    "vbic_starts_warm": Question(
        "V1 b 0 0.8|Q1 b b 0 0 t q|R1 t 0 1e9|.model q npn(level=4 rth=1k cth=1n selft=1)",
        _of("vecmin(t) / vecmax(t)", "tran 1n 10n"),
        _is(1),
        "starts a transient with VBIC's self-heating",
    ),
}
