"""Whatever the deck, pyrf's numbers are those of plain ngspice."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pyrf
from pyrf.netlist.behaviour import behaviour
from sims.decks.compare import compare, differences
from sims.decks.plain import run_plain

# Each joins {a} to {b}, and leaves both a path to ground. {x} is a value of about 1.
PARTS = [
    "R{n} {a} {b} {x}",
    "R{n} {a} {b} r={x} tc1=1m m=2",
    "C{n} {a} {b} {{1u*({y})}}",
    "L{n} {a} l{n} {{1u*({y})}}\nRl{n} l{n} {b} {x}",
    "D{n} {a} {b} diode area={x}",
    "Q{n} {a} {b} 0 Bipolar",
    "M{n} {a} {b} 0 0 fet w={{1u*({y})}} l=1u",
    "G{n} {a} 0 {b} 0 {{1m*({y})}}",
    "B{n} {a} {b} i=0.1*tanh(v({a},{b})*({y}))",
    "X{n} {a} {b} cell",
    "X{n} {a} {b} Cell r={x} m=3",
    "X{n} {a} {b} cell params: w=2 r='w*({y})'",
    "X{n} {a} {b} pair k={x}",
    ".if (gain > 2)\nR{n} {a} {b} 5\n.else\nR{n} {a} {b} {x}\n.endif",
]
EXPRESSIONS = ["1.5", "2200m", "gain", "twice(0.4)+half", "max(gain,2)/3", "(-2)**2", "gain>1?2:3"]
DEFINITIONS = [
    ".param gain=1.5 half={gain/2}",
    ".param mixed = {gain + 1}",
    ".func twice(x) {2*x}",
    ".model diode d(is=1n cjo=1p)\n.model unused d(n={gain})",
    ".MODEL bipolar NPN (BF=50\n* a remark\n+ VAF={40*gain})",
    ".model fet nmos level=1 vto=0.2 kp=1m",
    ".subckt cell p q r=2 w=1\n.param inner={r*w}\nR1 p mid {inner}\nR2 mid q {mixed}\n.ends",
    ".subckt pair p q k=1\nX1 p q cell r={k} $ first\nX2 q gnd cell w='k+half'\n.ends pair",
]
ANALYSES = [".op", ".dc V1 0 1 0.25", ".ac dec 2 1k 1Meg", ".tran 1u 10u", ".control\nop\n.endc"]
SETTINGS = ["", ".temp 60", ".option tnom=20 reltol=1e-4", ".global n1", ".probe i(R0)"]
NODES = ["n1", "N2", "n_3", "0"]


@st.composite
def decks(draw):
    """The files of a deck whose definitions stand anywhere: in it, in an include, in a section."""
    own = [
        "V1 in 0 dc 1 ac 1 sin(1 0.5 100k)",
        "R0 in n1 1",
        "Ra n1 n2 2",
        "Rb n2 n_3 2",
        "Rc n_3 0 2",
    ]
    for number in range(1, draw(st.integers(2, 6))):
        first, second = draw(st.permutations(NODES))[:2]
        value = draw(st.sampled_from(EXPRESSIONS))
        field = draw(st.sampled_from(["{%s}", "'%s'", "{ %s }"])) % value
        own.append(
            draw(st.sampled_from(PARTS)).format(n=number, a=first, b=second, x=field, y=value)
        )
    included, section = ["* models"], []
    for definition in DEFINITIONS:
        draw(st.sampled_from([own, included, section])).append(definition)
    own += [".include parts/models.inc", ".lib 'kit.lib' TT", draw(st.sampled_from(SETTINGS))]
    cards = [*draw(st.permutations(own)), draw(st.sampled_from(ANALYSES))]
    return {
        "deck.cir": "\n".join(["Generated", *cards, ".end"]),
        "parts/models.inc": "\n".join(included),
        "kit.lib": "\n".join([".lib ss", ".param gain=9", ".endl", ".lib tt", *section, ".endl"]),
        ".spiceinit": draw(st.sampled_from(["", "set ngbehavior=hsa", "option gmin=1e-6"])),
    }


def check(files):
    """Hypothesis objects if plain ngspice refuses too many of the decks."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, *"abcdef")
        (folder / "parts").mkdir(parents=True)
        for file, text in files.items():
            (folder / file).write_text(text + "\n")
        plain = run_plain(folder / "deck.cir", seconds=10)
        assume(plain.outcome == "ran")
        assert compare(folder / "deck.cir", plain) == ("same", "")
        again = pyrf.run(pyrf.netlist(folder / "deck.cir"), opinion=False)
        assert differences(plain, again.data) is None


@settings(max_examples=12)
@given(decks())
def test_generated_decks(files):
    check(files)


@pytest.mark.slow
@settings(max_examples=100)
@given(decks())
def test_many_generated_decks(files):
    check(files)


def test_the_comparison_notices_a_changed_and_a_lost_vector(deck):
    plain = run_plain(deck("V1 a 0 1|R1 a b 1|R2 b 0 1|.op"), seconds=10)
    data = pyrf.run("t\nV1 a 0 1\nR1 a b 1\nR2 b 0 1.0001\n.op\n").data
    assert "off" in differences(plain, data).detail
    assert "missing" in differences(plain, {}).detail


def test_in_its_pspice_mode_ngspice_builds_the_switch_of_a_transient(deck):
    path = deck(
        "I1 0 a 1m|Vc c 0 pwl(0 0 1m 4)|S1 a 0 c 0 sw|C1 a 0 1n|.tran 10u 1m"
        "|.model sw vswitch(von=3 voff=1 ron=1k roff=100k)",
        {"work/.spiceinit": "set ngbehavior=psa"},
    )
    assert compare(path, run_plain(path, 5)).verdict == "same"


DIODE = "I1 0 a 1m|D1 a 0 d|R1 a 0 {r}|.param r=1k|"
MODEL = {"work/my.lib": ".lib tt|.model d d|.endl", "work/d.inc": ".model d d(n=2)"}
HALF = "V1 a 0 1|X1 a half|.subckt half p|R1 p mid 1k|R2 mid 0 1k|.save v(mid)|.ends"
# What ngspice's manual does not promise, and decks rely on: their cards, and further files.
HABITS = {
    "an option in a script": (DIODE + ".model d d|.control|op|.options temp=100|.endc", {}),
    "a parameter in a script": (DIODE + ".model d d|.control|.param r=2|op|.endc", {}),
    "a function in a script": ("I1 0 a 1|R1 a 0 {f(2)}|.control|.func f(x) {2*x}|op|.endc", {}),
    "a parameter in a script's include": (
        DIODE + ".model d d|.control|.include set.inc|.endc",
        {"work/set.inc": ".param r=2|op"},
    ),
    "a card in a script that is passed over": (DIODE + ".model d d|.control|.temp 99|op|.endc", {}),
    "a scale in a script": (
        "I1 0 a 1m|M1 a a 0 0 n w=9 l=2|.model n nmos ld=.1u|.control|.option scale=1u|op|.endc",
        {},
    ),
    "currents that are saved, some of them empty": (
        "V1 a 0 1|M1 a a 0 0 n w=9u l=1u|.model n nmos level=54|.option savecurrents|.op",
        {},
    ),
    "a script that destroys its plots": ("V1 a 0 1|R1 a 0 1|.control|op|destroy all|.endc", {}),
    "a bias that settles without a DC path": (
        "V1 a 0 1|R1 a b 1|C1 b c 1n|C2 c 0 1n|.tran 1 5",
        {},
    ),
    "a pulse with bare parameters": (
        ".param td=1 pw=2 per=5|V1 a 0 pulse 0 1 td .1 .1 pw per|R1 a b 1|.tran .1 20"
        "|V2 b 0 pulse 0 1 1 .1 .1 2 per ac 1",
        {},
    ),
    "noise of which only the spectra are saved": (
        "V1 a 0 ac 1|R1 a b 1|C1 b 0 1|.control|save onoise_spectrum|noise v(b) V1 dec 2 1 9|.endc",
        {},
    ),
    "a script after .end": ("V1 a 0 1|R1 a 0 1|.end|.control|tran 1 5|.endc", {}),
    "a $ that ends a line": ("V1 a 0 1|R1 a 0 1|.control|op|set k=3|let y = $k$ |.endc", {}),
    "an include within a card": (
        DIODE + ".model d d (|.include values|+ rs=9)|.op",
        {"work/values": "* fitted|+ is=1n|+ n=2"},
    ),
    "a card that goes on after its include": (DIODE + ".inc d.inc|+ rs=99|.op", MODEL),
    "a remark after an include": (DIODE + ".include 'd.inc' * from parts/d.lib|.op", MODEL),
    "words after an include": (DIODE + ".include d.inc the diode|.op", MODEL),
    "a remark after a section": (DIODE + ".lib my.lib tt * or ss|.op", MODEL),
    "a subcircuit that saves its node": (HALF + "|.op", {}),
}


@pytest.mark.parametrize("name", HABITS)
def test_a_habit_means_what_it_does_in_plain_ngspice(deck, name):
    path = deck(*HABITS[name])
    assert compare(path, run_plain(path, 5)) == ("same", "")


def test_a_subcircuit_that_saves_its_node_gets_a_second_opinion(deck):
    assert pyrf.run(deck(HALF + "|.op")).status == "pass"


SOURCE = (
    '.subckt source p data="none"|A1 %v([p]) table|R1 p 0 1|.model table filesource (file=data'
    " amploffset=[0] amplscale=[1])|.ends|.tran 0.1 1|"
)
BUFFER = "V1 a 0 pulse(0 3 1 1m 1m 1 2)|A1 a b buffer|R1 b 0 1k|.tran 0.1 4|.model buffer d_buffer"
BRIDGE = 'auto_bridge_d_out = ( ".model da dac_bridge(out_high=2)" "ada%d [ %s ] [ %s ] da" )'
OF_LATER_VERSIONS = {
    "a file that a parameter names": SOURCE + '.param one="a.txt"|X1 a source data=one|X2 b source'
    ' data="b.txt"',
    "strings that are joined": '.param low="01" high="11" both=low{high}|V1 a 0 3|V2 b 0 0'
    "|A1 [a b] c gate|.model gate d_lut table_values=both|R1 c 0 1|.tran 1n 5n",
    "a bridge of the user's own": f"{BUFFER}|.control|pre_set {BRIDGE}|run|.endc",
    "a family's bridge, in a file": f'{BUFFER} family="my"',
    "the bridges' supply, in an include": f"{BUFFER}|.inc vcc",
}
DATA = {"work/a.txt": "0 0|1 2", "work/b.txt": "0 5|1 3", "work/vcc": ".param vcc=1.8"}
DATA["work/bridge_my_d_out.subcir"] = (
    ".subckt bridge_my_d_out d a vcc=1|A1 [d] [a] da|.model da dac_bridge(out_high=7)|.ends"
)


@pytest.mark.parametrize("name", OF_LATER_VERSIONS)
def test_what_later_versions_add_runs_alike(deck, name):
    path = deck(OF_LATER_VERSIONS[name], DATA)
    if (plain := run_plain(path, 5)).outcome != "ran" and int(behaviour().version) < 46:
        pytest.skip("this ngspice does not run it")
    assert compare(path, plain) == ("same", "")


def test_a_file_that_a_model_cannot_open_gives_no_numbers(deck):
    lint = pyrf.lint(deck(SOURCE + 'X1 a source data="typo.txt"', DATA))
    assert {each.rule for each in lint if each.severity == "error"} == {"missing-file"}
    cause = "cannot open the file none" if int(behaviour().version) >= 46 else "Undefined parameter"
    with pytest.raises(pyrf.SimulatorError, match=cause):
        pyrf.simulate(deck(SOURCE + 'X1 a source data="a.txt"|X2 b source', DATA))
