"""The second opinion on whole decks, in real ngspice."""

import math
import re

import pytest

import pyrf
from pyrf.netlist.behaviour import behaviour
from pyrf.netlist.flatten import FlatDeck
from pyrf.ngspice.runner import run_deck
from pyrf.opinion.judging import MOST_ANALYSES, second_opinion
from pyrf.opinion.verdict import merged
from pyrf.opinion.witness import Witness

LOW_PASS = "V1 a 0 dc 3 ac 1\nR1 a b 2k\nR2 b 0 1k\nC1 b 0 1n\n"
AMPLIFIER = """\
Vcc vcc 0 12
Vin in 0 dc 0 ac 1 portnum 1 z0 50
C1 in b 1u
R1 vcc b 100k
R2 b 0 20k
Rc vcc c 4.7k
Re e 0 1k
Ce e 0 10u
Q1 c b e npn
C2 c out 1n
Vout out 0 dc 0 portnum 2 z0 1k
.model npn npn bf=120 rb=50 re=1 rc=5 cje=10p cjc=4p tf=0.3n kf=1e-14 vaf=80
"""


def deck(cards, *script):
    lines = [".control", *script, ".endc\n"] if script else []
    return f"* deck\n{cards.rstrip()}\n" + "\n".join(lines) + ".end\n"


def opinion_on(cards, *script):
    text = deck(cards, *script)
    return second_opinion(text, [pyrf.simulate(text, force=True)])


@pytest.fixture
def misread(monkeypatch):
    """`misread(old, new)` makes ngspice see another circuit than the one that was written."""
    runs = Witness.runs

    def install(old, new):
        def edited(witness, deck):
            return runs(witness, FlatDeck.from_text(deck.text().replace(old, new)))

        monkeypatch.setattr(Witness, "runs", edited)

    return install


def test_every_analysis_of_an_amplifier_is_solved_again():
    analyses = (
        ".op\n.ac dec 5 10 1g\n.noise v(c) vin dec 5 10 1g\n.sp dec 2 1meg 1g\n.dc vcc 6 12 1"
    )
    opinion = opinion_on(AMPLIFIER + analyses)
    assert opinion.status == "pass"
    assert {check.name[8:] for check in opinion.checks} == {"op", "ac", "noise", "sp", "dc"}


def test_bsim3_of_version_3_1_fails_only_where_ngspice_makes_twins_differ():
    def stage(name, shape=""):
        return f"R{name} vdd {name} 2k\nM{name} {name} g s 0 n w=10u l=1u {shape}\n"

    bench = ".model n nmos level=49 version=3.1 tox=4.1n vth0=0.37\n.ac lin 1 1g 1g\n"
    bench += "Vdd vdd 0 1.8\nVg g 0 dc 0.8 ac 1\nRs s 0 1k\n"
    assert opinion_on(bench + stage("a")).status == "pass"
    shaped = stage("a", "pd=12u ps=12u") + stage("b", "pd=12u ps=12u")
    assert opinion_on(bench + shaped).status == "pass"
    twins = bench + stage("a") + stage("b")
    response = run_deck(deck(twins))["ac"]
    assert abs(response["a"] / response["b"] - 1) > 0.01
    assert opinion_on(twins).status == "fail"


def test_the_bias_holds_each_parts_currents_gain_and_power():
    bias = opinion_on(AMPLIFIER + ".op").bias
    transistor, load = bias.parts["q1"], bias.parts["rc"]
    current = (12 - bias.voltages["c"]) / 4.7e3
    assert (transistor.currents[0], *load.currents) == pytest.approx(
        (current, current, -current), rel=1e-3
    )
    assert transistor.conductance[0, 1] == pytest.approx(current / 25.86e-3, rel=0.1)
    assert load.power == pytest.approx(current**2 * 4.7e3)
    # Tellegen's theorem
    assert sum(part.power for part in bias.parts.values()) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    "cards",
    [
        "E1 c 0 poly(2) a 0 b 0 0.1 1 2 3 4 5\nR3 c 0 1k",
        "Vs b m 0\nR3 m 0 1k\nH1 c 0 poly(1) vs 0 1k 1meg\nF1 0 d vs {1+1}\nR4 d c 1k",
        "E1 c 0 table {v(b)} = (0,0) (1.02,1) (2,1.5)\nR3 c 0 1k",
        ".func f(x,y) {x*tanh(y)}\nG1 0 c value={f(1m,v(a,b))}\nR3 c 0 r='1k*(1+v(b))'",
        "B1 c 0 v=pwl(v(b),0,0,2,3)*exp(v(b))+(v(a)>1 ? sqrt(v(a)) : 0)\nR3 c 0 1k",
        "C2 b 0 c='1n*(1+v(a))'\nC3 b 0 q='1n*v(a)*v(b)'\nR3 b c 1k\nL1 c 0 l='1m*(1+v(b))'",
        "L1 b c 1m\nR3 c 0 1k\nL2 d 0 4m\nR4 d 0 10\nK1 L1 L2 0.9",
        "T1 b 0 c 0 z0=50 f=1meg\nO1 c 0 d 0 line\nR3 d 0 75\n.model line ltra r=9 l=1u c=1n len=2",
        "R3 b 0 rm l=10 w=2\nC2 b 0 cm l=90 w=90\n.option scale=1u\n.temp 85\n"
        ".model rm r rsh=1k narrow=0.1u tc1=2m\n.model cm c cj=0.1 cjsw=1u tc1=1m",
        "R3 b 0 1k ac=5k tce=0.5 temp=90\nI1 0 b sin(1m 1m 1k 0 0 30) ac 1m 45\nR4 b c 0\nR5 c 0 1",
        "X1 b u m=3\n.subckt u p\nR1 p q 1k\nC1 q 0 1n\nD1 q 0 d\n.model d d cjo=1n\n.ends",
        "X1 b u m=3\n.subckt u p\n.param m=1\nR1 p 0 {1k/m}\n.ends",
        "X1 b a u\n.subckt u p p\nR1 p 0 1k\n.ends",
        "D1 b 0 d\n.model d d\n.noise v(b) v1 dec 10 1 50.1meg\n"
        ".ac lin 7 1e9 1.0000001e9\n.ac dec 7 3 77k",
        "Vb g 0 0.8\nQ1 b g 0 0 t hbt\nRt t 0 1e9\n.model hbt npn level=9 is=1e-17 rth=5k selft=1",
        "D1 b c d\nR3 c 0 1meg\n.model d d rs=10\n.option rshunt=1e7 cshunt=1p",
        "D1 b c ideal\nR3 c 0 100\n.model ideal d ron=1 roff=1meg vfwd=0.5",
        "S1 b 0 0 a sw\n.model sw sw vt=0.5 ron=10 roff=1k",
        ".param k=2\n.if (k = 2)\nR3 b 0 {k*temper*10}\n.else\nR3 b 0 1\n.endif",
        "M1 b a 0 0 n w=2u l=1u\n.param vt=0.6\n"
        ".model n.1 nmos level=8 version=3.3.0 lmin=0.1u lmax=0.5u wmin=1u wmax=9u vth0=2\n"
        ".model n.2 nmos level=8 version=3.3.0 lmin=0.5u lmax=2u wmin=1u wmax=9u vth0={vt}",
        "R3 b ñ 1k\nR4 ñ /out+ 1k\nR5 /out+ GND 1k",
    ],
    ids=lambda cards: re.sub(r"\W+", "_", cards)[:24],
)
def test_each_kind_of_part_agrees(cards):
    opinion = second_opinion(deck(f"{LOW_PASS}{cards}\n.ac dec 2 1k 100meg"))
    assert (opinion.status, opinion.warnings) == ("pass", [])
    assert max(check.value for check in opinion.checks) < 5e-4


@pytest.mark.parametrize(
    ("old", "new", "analysis", "told"),
    [
        ("R2 b 0 20k", "R2 b 0 21k", ".op", r"operating point, v.* likeliest part is .*r2"),
        ("Ce e 0 10u", "Ce e 0 10.5u", ".ac dec 3 10 1g", r"Hz, v.* ce, .* 1\.05 times its capac"),
        ("c out 1n", "c out 1.05n", ".sp dec 3 1k 1g", r"S\d\d is .* part is c2"),
        ("bf=120", "bf=126", ".op", "part is .*q1"),
        ("kf=1e-14", "kf=1.05e-14", ".noise v(c) vin dec 2 1 10", r"q1, whose noise .* 1\.02\d"),
        ("c 4.7k", "c 4.935k", ".dc vcc 6 12 1", "DC sweep, at vcc = 8.* part is rc"),
        ("Ce e 0 10u", "Ce e 0 10.5u", ".tran 10u 10m", "part is ce"),
    ],
)
def test_a_misread_value_fails_and_its_part_is_named(misread, old, new, analysis, told):
    misread(old, new)
    opinion = second_opinion(deck(AMPLIFIER + analysis))
    assert opinion.status == "fail"
    assert re.search(told, opinion.faults[0])


def test_a_run_that_is_not_of_its_deck_fails():
    text = deck(LOW_PASS + ".op")
    opinion = second_opinion(text, [run_deck(text.replace("R1 a b 2k", "R1 a b 3k"))])
    assert "v(b) is 750 mV in ngspice, and 1 V by pyrf's own solution" in opinion.faults[0]


@pytest.mark.parametrize(
    ("cards", "told"),
    [
        (
            "I1 0 a 1m\nX1 a 0 u m=2\n.subckt u p n\nR1 p n 1k m=2\n.ends\n.op",
            r"v\(a\) is 500 mV in ngspice, and 250 mV .* part is x1\.r1",
        ),
        (
            "V1 i 0 ac 1\nR1 i a r={1k*(1+1e-6*v(i,a))}\nR2 a 0 1meg\n.noise v(a) V1 dec 2 1 1k",
            r"128\.6 pV/√Hz in ngspice, and 4\.069 nV/√Hz .* r1, to which ngspice gives no noise",
        ),
        (
            "V1 вход 0 3\nR1 вход база 2k\nR2 база 0 1k\n.op",
            r"v\(база\) is 3 V in ngspice, and 1 V .* вход and база for one name.* r1",
        ),
        (
            "V1 a 0 dc 1 ac 1\nS1 a b a 0 sw\nR1 b 0 1k\n.model sw sw vt=0.5 ron=10 roff=1meg\n"
            ".ac lin 1 1k 1k",
            r"999 µV at 0° in ngspice, and 990\.1 mV .* s1, a closed switch",
        ),
        (
            "I1 0 a 1m\nR1 a 0 rm r={1k*(1+1e-9*v(a))}\n.model rm r tc1=1m\n.temp 127\n.op",
            r"1 V in ngspice, and 1\.1 V .* r1, .* ignores the model",
        ),
        (
            "I1 0 a 1m\nR1 a 0 rm l={2*5u} r={1k*(1+1e-9*v(a))}\n.model rm r\n.op",
            r"10 nV in ngspice, and 1 V .* r1, .* first expression, l=",
        ),
        ("V1 a 0 2\nB1 b 0 v={1+2}*v(a)\nR1 b 0 1k\n.op", r"5 V in ngspice, and 6 V .* b1"),
        (
            "V1 a 0 ac 1\nL1 b 0 1m m=2\nR1 a b 10\nL2 c 0 1m\nR2 c 0 1k\nK1 L1 L2 0.5\n"
            ".ac dec 1 1k 1meg",
            r"k1, .* 1\.414 times its coupling",
        ),
    ],
    ids=["multiplier", "noiseless", "names", "switch", "drift", "length", "braces", "coupling"],
)
def test_what_ngspice_gets_wrong_in_silence_is_caught_without_lint(cards, told):
    text = deck(cards)
    opinion = second_opinion(FlatDeck.from_text(text), [run_deck(text)])
    assert opinion.status == "fail"
    assert re.search(told, opinion.faults[0])


def test_the_noise_of_a_poly_source_fails_where_ngspice_has_the_wrong_gain():
    text = deck("V1 a 0 dc 2 ac 1\nR1 a b 1k\nE1 c 0 poly(1) b 0 0 0 1\n.noise v(c) v1 lin 3 1 3")
    run = run_deck(text)
    gain = run["noise"]["onoise_spectrum"] / run["noise"]["inoise_spectrum"]
    opinion = second_opinion(text, [run])
    assert opinion.status == ("pass" if gain == pytest.approx(4) else "fail")
    assert all("part is e1" in fault for fault in opinion.faults)


def test_the_noise_figure_of_sp_is_compared():
    pad = "R1 a m 16.6\nR2 m b 16.6\nR3 m 0 66.9\n.sp lin 3 1g 2g 1"
    opinion = second_opinion(
        deck(f"V1 a 0 dc 0 portnum 1 z0 50\nV2 b 0 dc 0 portnum 2 z0 50\n{pad}")
    )
    assert (opinion.status, opinion.compared[-1]) == ("pass", "the noise figure")
    active = second_opinion(deck(AMPLIFIER + ".sp dec 2 1meg 1g 1"))
    assert active.status == ("pass" if behaviour().sp_noise else "fail")


def test_a_sharp_resonance_and_an_enormous_gain_are_no_fault():
    crystal = "Lm b c 10m\nCm c d 25.33f\nRm d e 5\nRl e 0 50\nRb c 0 1e12\nE1 f 0 0 g 1e9"
    cards = f"{LOW_PASS}{crystal}\nR3 e g 1k\nR4 g f 1meg\n.ac lin 401 9.999meg 10.001meg"
    assert opinion_on(cards).status == "pass"


def test_what_ngspices_tolerance_leaves_is_a_remark_until_it_is_large():
    cards = "V1 a 0 dc 5 ac 1\nR1 a b 1k\nD1 b 0 d\n.model d d\n"
    assert opinion_on(cards + ".op").remarks == ()
    # The diode's voltage is then 0.6 % out, and its conductance 17 %.
    slight, large = (
        opinion_on(f"{cards}.option reltol=0.1\n{x}") for x in (".op", ".ac lin 1 1 1")
    )
    assert (slight.status, "reltol=1e-6" in slight.remarks[0]) == ("pass", True)
    assert (large.status, "reltol=1e-6" in large.faults[0]) == ("fail", True)


@pytest.mark.parametrize(
    ("cards", "named"),
    [
        ("A1 b c gain\n.model gain gain(gain=2)\nR3 c 0 1k\n.op", "a1, a code model"),
        ("U1 b c 0 rc l=1m n=3\n.model rc urc\nR3 c 0 1k\n.op", "u1, a distributed RC line"),
        ("B1 c 0 v=v(b)*hertz\nR3 c 0 1k\n.ac lin 1 1k 1k", "b1, whose expression has"),
        ("S1 b 0 a 0 sw\n.model sw sw vt=3 vh=1\n.op", "s1, a switch whose control"),
    ],
)
def test_what_cannot_be_modelled_is_named(cards, named):
    opinion = second_opinion(deck(LOW_PASS + cards))
    assert opinion.status == "unchecked"
    assert named in opinion.why_unchecked


@pytest.mark.parametrize(
    ("script", "voltage"),
    [
        (["alter r1 = 5k", "op"], 0.5),
        (["alter @v1[dc] = 6", "alter r2 2k", "op"], 3),
        (["let x = 4", "alter r2 = x*250*2", "op"], 1.5),
        (["alter r1 = 5k", "alterparam load=1k", "reset", "op"], 0.6),
        (["foreach r 5k 2k", "alter r1 = $r", "op", "end"], 0.5),
        (["if 0", "alter r1 = 5k", "end", "op"], 1),
    ],
)
def test_a_script_is_followed(script, voltage):
    opinion = opinion_on(f"{LOW_PASS}.param load=1e12\nR3 b 0 {{load}}", *script)
    assert (opinion.status, opinion.bias.voltages["b"]) == ("pass", pytest.approx(voltage))


def test_a_script_may_alter_a_model_and_the_temperature():
    opinion = opinion_on(AMPLIFIER, "altermod q1 bf = 40", "option temp=85", "ac dec 1 1k 1meg")
    transistor = opinion.bias.parts["q1"]
    assert (opinion.status, opinion.bias.temperature) == ("pass", 85)
    assert transistor.currents[0] / transistor.currents[1] == pytest.approx(40, rel=0.15)


def test_a_fault_in_a_loop_names_the_step(misread):
    misread("alter r1 = 9000.0", "alter r1 = 9450.0")
    opinion = second_opinion(deck(LOW_PASS, "foreach r 1k 9k", "alter r1 = $r", "op", "end"))
    assert opinion.faults[0].startswith("with r1=9000, at the operating point")


def test_a_long_loop_is_sampled_up_to_its_end(misread):
    misread("alter r1 = 30.0", "alter r1 = 300.0")
    loop = "let n = 1", "while n <= 30", "alter r1 = n", "op", "let n = n + 1", "end"
    opinion = second_opinion(deck(LOW_PASS, *loop))
    assert opinion.status == "fail"
    assert f"{MOST_ANALYSES} of the script's 30 analyses" in opinion.remarks[0]


def test_a_script_that_rewrites_its_results_is_unchecked_and_does_not_fail():
    opinion = opinion_on(LOW_PASS, "op", "let b = 2 * b")
    assert (opinion.status, "the script changes" in opinion.why_unchecked) == ("unchecked", True)


def test_a_draw_is_checked_at_its_means():
    opinion = opinion_on("V1 a 0 1\nR1 a b {agauss(1k,100,1)}\nR2 b 0 1k\n.option seed=3\n.op")
    assert (opinion.status, opinion.bias.voltages["b"]) == ("pass", pytest.approx(0.5))
    assert "at their means" in opinion.remarks[0]


def test_merged_opinions_keep_the_worst_of_each_check(misread):
    good = second_opinion(deck(LOW_PASS + ".op"))
    misread("2k", "5k")
    both = merged([good, second_opinion(deck(LOW_PASS + ".op")), good])
    assert [(check.name, check.value) for check in both.checks] == [
        ("opinion_op", pytest.approx(0.5, rel=1e-2))
    ]
    assert math.isclose(both.bias.voltages["b"], 1)


@pytest.mark.parametrize(
    ("start_up", "option", "script"),
    [
        ("set sqrnoise", "", ()),
        ("set sqrnoise units=degrees", "", ()),
        ("", ".option sqrnoise", ()),
        ("", "", ("set sqrnoise", "run")),
    ],
)
def test_squared_noise_is_no_fault_wherever_it_is_asked_for(start_up, option, script, tmp_path):
    (tmp_path / ".spiceinit").write_text(start_up)
    cards = "V1 a 0 dc 2 ac 1\nR1 a b 1k\nD1 b 0 d\n.model d d\n.noise v(b) V1 dec 3 1k 1Meg\n"
    (tmp_path / "diode.cir").write_text(deck(cards + option, *script))
    checks = {each.name: each.passed for each in pyrf.run(tmp_path / "diode.cir").checks}
    assert checks["opinion_noise"]


def test_each_copy_of_a_resistor_adds_its_flicker_noise():
    cards = "V1 a 0 dc 3 ac 1\nR1 a b rm 3k m=3\nR2 b 0 1k\n.model rm r kf=1e-10\n"
    opinion = opinion_on(cards + ".noise v(b) v1 dec 1 1 100")
    assert (opinion.status, opinion.compared[-1]) == ("pass", "the noise analysis")
