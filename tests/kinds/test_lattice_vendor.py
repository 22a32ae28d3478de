"""A vendor's varactor in the lattice."""

import math

import pytest

import pyrf
from pyrf.netlist.behaviour import behaviour
from tests.support import failed, judged

PACKAGED = """.subckt Hyper anode cathode
L1 anode a 0.6n
Cp a k 0.2p
L2 a j 0.5n
D1 j k chip 2
L3 k cathode 0.4n
.model chip D(CJO=15p M=1.4 VJ=4 RS=1.2 IS=1f BV=30 mfg=Acme)
.ends
.model bare D(CJO=30p M=1.4 VJ=4 BV=3.2)
.model flat D(IS=1f)
.subckt active a k
D1 a k bare
G1 a k a k 1m
.ends
"""
SMALL = {"size": 3, "periods": 3, "bias": 3, "frequency": "30 MHz"}


@pytest.fixture
def part(tmp_path):
    (tmp_path / "vendor.lib").write_text(PACKAGED)
    return lambda name: {"varactor": {"file": tmp_path / "vendor.lib", "name": name}}


def capacitance_in_the_deck(keys, volts):
    deck = pyrf.netlist("lattice", SMALL | keys)
    block = deck[deck.index(".subckt") : deck.index(".ends varactor")]
    bench = f"C-V\n{block}.ends\nV1 k 0 dc {volts} ac 1\nX1 k 0 varactor\n.ac lin 1 1Meg 1Meg\n"
    return -pyrf.simulate(bench)["ac"]["i(v1)"][0].imag / (math.tau * 1e6)


@pytest.mark.parametrize("volts", [0, 3, 20])
def test_the_deck_has_the_true_curve(part, volts):
    expected = 30e-12 / (1 + volts / 4) ** 1.4 + 0.2e-12
    assert capacitance_in_the_deck(part("hyper"), volts) == pytest.approx(expected, rel=1e-4, abs=0)


def test_both_sides_agree_and_would_not_on_a_clamped_curve(part, tamper):
    assert judged("lattice", SMALL | part("hyper")).status == "pass"
    tamper(lambda deck: deck.replace("**(-1.4)", "**(-0.9)"))
    assert failed(judged("lattice", SMALL | part("hyper"))) == [
        "transient_agreement",
        "linear_agreement",
    ]


def test_breakdown_fails_the_run(part):
    assert failed(judged("lattice", SMALL | part("bare"), solver_only=True)) == ["reverse_voltage"]


def test_breakdown_after_the_run_has_ended_fails_it_too(part):
    keys = part("bare") | {"size": 8, "bias": 2, "frequency": "60 MHz", "max_settling_error": 1}

    def highest(**more):
        result = pyrf.run("lattice", keys | more, solver_only=True)
        rating = next(check for check in result.checks if check.name == "reverse_voltage")
        return rating.value, 2 + result.data["voltage"].max()

    rated, early = highest(periods=3)
    _, late = highest(periods=100)
    assert early + 1 < late <= rated


@pytest.mark.parametrize(
    ("name", "cause"),
    [("flat", "needs a positive CJO"), ("active", "G1 is not a plain"), ("hyber", "'Hyper'")],
)
def test_what_is_no_varactor_is_a_message(part, name, cause):
    with pytest.raises(pyrf.InputError, match=cause):
        judged("lattice", SMALL | part(name), solver_only=True)


def test_bb535_has_its_true_capacitance_on_both_sides(shared):
    path = shared / "corpus" / "infineon.lib"
    keys = {"varactor": {"file": path, "name": "BB535_IN"}}
    assert capacitance_in_the_deck(keys, 3) - 110e-15 == pytest.approx(12.7e-12, abs=0.05e-12)
    # Beyond 4 x 4, ngspice finishes only if the package's leads are damped.
    result = judged("lattice", SMALL | keys | {"size": 8}, timeout=120)
    assert result.status == "pass"
    assert "BB535_IN has 12.7" in result.notes[0]
    clamped = f"C-V\n{pyrf.load_part(path, 'BB535_IN').text}V1 k 0 dc 3 ac 1\nX1 0 k BB535_IN\n"
    current = pyrf.simulate(clamped, ".ac lin 1 1Meg 1Meg")["ac"]["i(v1)"][0]
    expected = 11.5e-12 if behaviour().clamps_diodes else 12.7e-12 + 110e-15
    assert -current.imag / (math.tau * 1e6) == pytest.approx(expected, abs=0.05e-12)
