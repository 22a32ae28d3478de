"""What other tools let a deck leave out, or add. The expected values are in closed form."""

import math

import pytest

import pyrf
from pyrf.netlist.behaviour import Behaviour, assuming, behaviour

RC = "V1 in 0 dc 1 ac 1|R1 in out 1k|C1 out 0 1u"


def errors_of(path):
    return [each.rule for each in pyrf.lint(path) if each.severity == "error"]


@pytest.mark.parametrize(
    ("card", "analysis", "last"),
    [
        (".tran 1m top", "tran", 0.1),
        (".ac lin 3 1 v1", "ac", 3),
        (".dc v1 0 v1 1", "dc", 3),
        (".dc v1 start=0 stop=V1 step=1", "dc", 3),
    ],
)
def test_an_analysis_takes_a_parameter_without_braces(deck, card, analysis, last):
    run = pyrf.simulate(deck(f"{RC}|.param top=0.1 v1=3|{card}"))
    assert run[analysis].scale[-1] == pytest.approx(last)


def test_so_does_the_temperature(deck):
    cards = ".param hot=85 cold=-40|B1 a 0 v=temper|.op"
    assert pyrf.simulate(deck(f"{cards}|.temp hot"))["op"]["a"] == pytest.approx([85])
    measured = pyrf.run(deck(f"{cards}|.temp cold hot"), opinion=False).measurements
    assert measured["v(a)[temperature=-40]"] == pytest.approx(-40)


@pytest.mark.parametrize(
    ("cards", "volts"),
    [
        (".param x 2 * 3", 6),
        (".param y 2 x {y+1}", 3),
        (".param k=1.5|.param x table(k, 1, 2, 2, 4, 3, 0)", 3),
        (".param k=9 x=table(k, 1, 2, 2, 4)", 4),
    ],
)
def test_a_parameter_needs_no_equals_sign_and_may_be_a_table(deck, cards, volts):
    run = pyrf.simulate(deck(f"{cards}|V1 a 0 {{x}}|R1 a 0 1|.op"))
    assert run["op"]["a"] == pytest.approx([volts])


def test_a_named_probe_is_computed_and_may_be_measured(deck):
    probes = ".probe tran v(out) heat = par('v(in,out)*i(r1)') odd=par('lx7(r1)')"
    path = deck(f"{RC}|.tran 10u 10m uic|{probes}|.meas tran most max heat")
    run = pyrf.simulate(path)
    assert run.measurements["most"] == pytest.approx(1e-3, rel=1e-2)
    assert any("odd is left out" in each.message for each in run.findings)


def test_a_mean_keeps_the_ends_of_its_window(deck):
    cards = (
        "V1 a 0 pwl(0 0 1 1)|R1 a 0 1|.tran 0 1 0 0.1|.meas tran within avg v(a) from .33 to .58"
        "|.meas tran onwards avg v(a) from .45|.meas tran beyond avg i(v1) from .45 to 2"
    )
    measured = pyrf.run(deck(cards), opinion=False).measurements
    assert [measured[name] for name in ("within", "onwards", "beyond")] == pytest.approx(
        [0.455, 0.725, -0.725], rel=1e-4
    )


def test_qucs_runs_without_its_file_of_functions_unless_it_calls_one(deck):
    cards = f'.INCLUDE "C:/Qucs S/include/ngspice_mathfunc.inc"|{RC}|.op'
    assert errors_of(deck(cards)) == []
    assert errors_of(deck(f"{cards}|B1 b 0 v=limexp(v(out))")) == ["missing-file"]
    assert errors_of(deck(f"{cards}|R2 out 0 {{typo}}")) == ["missing-parameter"]


def test_a_frequency_table_runs_or_is_refused_at_its_line(deck):
    path = deck("V1 a 0 ac 1|E1 b 0 FREQ {V(a,0)}= MAG (1,2,0) (9,2,0)|R1 b 0 1|.ac lin 1 3 3")
    if int(behaviour().version) >= 42:
        assert pyrf.simulate(path)["ac"]["b"] == pytest.approx([2])
    with assuming(Behaviour()):
        assert errors_of(path) == ["foreign-syntax"]


def test_a_capacitive_divider_runs_with_a_warning(deck):
    cards = (
        "V1 a 0 dc 0 ac 1 sin(0 1 1k)|C1 a b 1n|C2 b 0 3n|.ac dec 2 1 1k|.tran 2u 2m"
        "|.meas ac gain max vm(b)|.meas tran swing rms v(b)"
    )
    result = pyrf.run(deck(cards))
    assert result.status != "fail"
    assert result.measurements["gain"] == pytest.approx(0.25)
    assert result.measurements["swing"] == pytest.approx(0.25 / math.sqrt(2), rel=1e-3)
    assert any("no-dc-path" in note for note in result.notes)
    assert errors_of(deck(f"{cards}|.op")) == ["no-dc-path"]


LTSPICE = "|.backanno"
# The cards, and what they measure as x.
FORMS = [
    ("V1 a 0 1|R0 a b 1k|B1 b 0 R=1k+2k|.op|.meas x FIND V(b)" + LTSPICE, 0.75),
    ("V1 a 0 1|R1 a 0 R=1+time|.tran 1|.meas x FIND I(V1) AT 1" + LTSPICE, -0.5),
    ("B1 a 0 V=idt(idt(2),3)|R1 a 0 1|.tran 2|.meas x MAX V(a)" + LTSPICE, 7),
    ("V1 b 0 -2.7|B1 a 0 V=int(V(b))|R1 a 0 1|.op|.meas x FIND V(a)" + LTSPICE, -2),
    ("V1 a 0 {round(2.6)+hypot(3,4)}|.op|.meas x FIND V(a)", 8),
    ("V1 a 0 {atan2(-1,-1)+2*atan2(0,-1)}|.op|.meas x FIND V(a)", 1.25 * math.pi),
    ("V1 a 0 {mc(2,0.1)+flat(1)+gauss(1)}|.op|.meas x FIND V(a)" + LTSPICE, 2),
    (f"{RC}|.tran 1m|.meas y PARAM 2*pi|.meas x PARAM if(y>1,3,4)" + LTSPICE, 3),
    (
        "V1 a 0 AC 1|L1 a 0 1m Rser=1m|L2 b 0 4m|L3 c 0 9m|R2 b 0 1Meg|R3 c 0 1Meg|K1 L1 L2 L3 1"
        "|.ac dec 2 1k 1Meg|.meas AC x FIND V(c) AT 10k" + LTSPICE,
        3,
    ),
    (
        "X1 a s|V1 a 0 0|.subckt s p|R1 p m 1k|C1 m 0 1u|.ends|.ic V(1:m)=1|.tran 1m"
        "|.meas x MIN V(x1:m)",
        1 / math.e,
    ),
    ("L1 a 0 1m|R1 a 0 1|.ic I(L1)=1|.tran 1m uic|.meas x FIND I(L1) AT 1m", 1 / math.e),
    ("V1 a 0 1|E1 b 0 a 0 1e3 max=2 min=-2|R1 b 0 1|.op|.meas x FIND V(b)", 2),
    ("V1 a 0 1|G1 0 b 0 a MIN='-3' 10|R1 b 0 1|.op|.meas x FIND V(b)", -3),
    ("V1 a 0 ac=2,180|R1 a 0 1|.ac lin 3 1 3|.meas ac x max vr(a)", -2),
    ("V1 a 0 pwl(0 0 1 1)|.tran 1m 1|.meas y max v(a)*2|.control|run|let x=y+1|print x|.endc", 3),
    (f"{RC}|.ic v(gone)=1|.tran 1u 1m|.meas tran x max v(out)", 1),
]


@pytest.mark.parametrize(("cards", "value"), FORMS)
def test_elements_functions_and_initial_conditions(deck, cards, value):
    result = pyrf.run(deck(cards), opinion=False)
    assert result.measurements.get("x") == pytest.approx(value, rel=1e-3), result.notes


def test_ltspices_tolerances_are_drawn(deck):
    draws = pyrf.sweep(deck("V1 a 0 {mc(2,0.1)}|R1 a 0 1|.op"), monte_carlo=20, jobs=1)["v(a)"]
    assert 1.8 <= draws.min() < 1.9 < 2.1 < draws.max() <= 2.2


@pytest.mark.parametrize(
    ("cards", "severity", "text"),
    [
        ("L1 out 0 1m|.ic I(L1)=1|.tran 1u 1m", "error", "with uic"),
        (".tran 1u 1m 10u 5m", "warning", "second interval"),
        ("B1 b 0 V=V(in)^V(out)|.op" + LTSPICE, "warning", "exclusive or"),
    ],
)
def test_what_would_be_misread_is_named(deck, cards, severity, text):
    findings = pyrf.lint(deck(f"{RC}|{cards}"))
    assert [each.severity for each in findings if text in each.message] == [severity]


def test_parameters_are_not_taken_for_what_they_are_not(deck):
    clock = deck(".param td=1 per=9|V1 a 0 pulse(0 1 td 1 1 2 per)|R1 a 0 1|.tran .1 9")
    with assuming(Behaviour("46", repeats_open_pulse=True)):
        assert pyrf.lint(clock) == []
    assert errors_of(deck("V1 a 0 1|X1 a 0 absent w=1 ad='w*2'|.op")) == ["missing-subcircuit"]


def test_a_model_that_ngspice_lacks_is_given_as_the_cause(deck):
    with pytest.raises(pyrf.SimulatorError, match="Only MOS device levels"):
        pyrf.simulate(deck(".model n nmos level=72|V1 d 0 1|M1 d d 0 0 n l=1u|.op"))
