"""Each rule on a deck that breaks it, and on the sound decks that look most like that one."""

from pathlib import Path

import pytest

import pyrf
from pyrf.netlist.findings import RULES
from pyrf.netlist.lint import review
from pyrf.netlist.reader import read_deck

LOAD = "V1 a 0 1 ac 1|R0 a 0 1k|"
STEP = LOAD + ".tran 1n 1u|"
SCRIPT = STEP + ".control|tran 1n 1u|.endc|"  # its .meas cards are not translated
NMOS = "|.model n nmos level=49"
SHAPE = "ad=1p as=1p pd=4u ps=4u"
NOISE = "|.noise v(b) V1 dec 1 1 10"
DIVIDER = "|.subckt half p q r=1k|Ra p q {r}|Rb q 0 {r}|.ends"


def deck_of(cards, title="Title"):
    return "\n".join([title, *cards.split("|"), ".end\n"]).replace("¦", "|")


def findings_on(cards, title="Title"):
    return review(read_deck("deck.cir", deck_of(cards, title)))


# The cards, parted by "|", then the one finding: its rule, severity, line, and a piece of its text.
FAULTS = [
    ("V1 a b 1|R1 a b 1k", "no-ground", "error", 2, "name the reference node 0"),
    ("V1 a GROUND 1|R1 a GROUND 1k", "no-ground", "error", 2, "ground"),
    (LOAD + "V2 x y 1|R2 x y 1", "floating-node", "error", 4, "nodes x, y"),
    (LOAD + f"M1 a Gate 0 0 n {SHAPE}" + NMOS, "floating-node", "error", 4, "node Gate"),
    (LOAD + "E1 b 0 sense 0 2|R2 b 0 1", "floating-node", "error", 4, "node sense"),
    (LOAD + "B1 b 0 v=2*v(typo)|R2 b 0 1", "floating-node", "error", 4, "node typo"),
    (
        LOAD + "R1 a b 1|L1 b 0 1u|L2 x y 1u|R2 x y 1|K1 L1 L2 1",
        "floating-node",
        "error",
        6,
        "x, y",
    ),
    (LOAD + "C1 a b 1n|C2 b 0 1n", "no-dc-path", "error", 4, "node b"),
    (LOAD + "I1 0 b 1m|C2 b 0 1n", "no-dc-path", "error", 4, "large resistor"),
    (LOAD + "G1 0 b a 0 1m|C2 b 0 1n", "no-dc-path", "error", 4, "node b"),
    (LOAD + "C1 a b 1n|C2 b 0 1n|.tran 1n 1u uic|.op", "no-dc-path", "error", 4, "node b"),
    (LOAD + "X1 a b dc|C2 b 0 1n|.subckt dc p q|C1 p q 1n|.ends", "no-dc-path", "error", 4, "b"),
    (LOAD + "X1 a s|.subckt s p|C1 p m 1n|C2 m 0 1n|.ends", "no-dc-path", "error", 6, "node m"),
    (STEP + "C1 a b 1n|C2 b 0 1n", "no-dc-path", "warning", 5, "DC level is arbitrary"),
    (STEP + "I1 0 b pulse(0 1m 0 1n 1n 1u 2u)|C2 b 0 1n", "no-dc-path", "warning", 5, "node b"),
    (STEP + "I1 0 b pwl(0 1m 1u 0)|C2 b 0 1n", "no-dc-path", "error", 5, "node b"),
    (STEP + "X1 b s|C2 b 0 1n|.subckt s p|I1 0 p 1m|.ends", "no-dc-path", "error", 5, "node b"),
    (STEP + f"C1 a g 1n|C2 g 0 1n|M1 a g 0 0 n {SHAPE}" + NMOS, "no-dc-path", "error", 5, "node g"),
    (LOAD + "R1 a otu 1k", "dangling-node", "warning", 4, "node otu"),
    (LOAD + "L1 a 0 1u", "voltage-loop", "error", 4, "with V1"),
    (LOAD + "V2 a 0 1", "voltage-loop", "error", 4, "with V1"),
    (LOAD + "E1 a 0 a 0 2", "voltage-loop", "error", 4, "with V1"),
    (LOAD + "V2 a a 1", "voltage-loop", "error", 4, "both ends"),
    (LOAD + "R1 a b 1|L1 b c 1u|L2 c 0 1u|L3 b 0 1u", "voltage-loop", "error", 7, "L2, L1"),
    (LOAD + "X1 a choke|.subckt choke p|L1 p 0 1u|.ends", "voltage-loop", "error", 4, "X1"),
    (LOAD + "D1 a 0 d1n414|.model d1n4148 d", "missing-model", "error", 4, "'d1n4148'?"),
    (LOAD + "D1 a 0 half" + DIVIDER, "missing-model", "error", 4, "call it as XD1"),
    (LOAD + "D1 a 0 d|.subckt s p|.model d d|.ends", "missing-model", "error", 4, "'d'"),
    (LOAD + "D1 a 0 n" + NMOS, "wrong-model", "error", 4, "type nmos"),
    (LOAD + "X1 a 0 halve" + DIVIDER, "missing-subcircuit", "error", 4, "'half'?"),
    (LOAD + ".include nowhere.lib", "missing-file", "error", 4, "nowhere.lib"),
    (
        LOAD + 'A1 %v([a]) f|.model f filesource(file="no.txt")',
        "missing-file",
        "error",
        5,
        "no.txt",
    ),
    (LOAD + "R1 a 0 {2*rlaod}|.param rload=1", "missing-parameter", "error", 4, "'rload'?"),
    (LOAD + "R1 a 0 k10", "missing-parameter", "error", 4, "not a number"),
    (LOAD + "R1 a 0 {2*pi}", "missing-parameter", "error", 4, ".param pi"),
    (LOAD + "X1 a s|.subckt s p r=len|R1 p 0 {r}|.ends", "missing-parameter", "error", 4, "r=1u"),
    (LOAD + "F1 a 0 Vsense 2", "missing-element", "error", 4, "Vsense"),
    (LOAD + "R1 a b 1|L1 b 0 1u|K1 L1 R0 0.5", "missing-element", "error", 6, "an inductor"),
    (LOAD + "X1 a half" + DIVIDER, "pin-count", "error", 4, "p q"),
    (LOAD + f"M1 a a 0 n {SHAPE}" + NMOS, "pin-count", "error", 4, "takes 4"),
    (LOAD + "Q1 a 0 q|.model q npn", "pin-count", "error", 4, "has 2 nodes"),
    (LOAD + "R1 a 0", "pin-count", "error", 4, "its value"),
    (LOAD + "R1 a 0 2 1k", "pin-count", "error", 4, "third node"),
    (LOAD + "r0 a 0 1k", "duplicate-name", "error", 4, "line 3"),
    (LOAD + "D1 a 0 d|.model d d(n=1)|.model D d(n=2)", "duplicate-name", "warning", 6, "ignores"),
    (LOAD + ".param x=1|.param x=2", "duplicate-name", "warning", 5, "last value"),
    (LOAD + "R1 a Out 1|R2 out 0 1", "case-collision", "warning", 5, "out and Out"),
    (LOAD + "R1 a 0 1M", "misleading-value", "warning", 4, "1Meg"),
    (LOAD + "R1 a 0 {2*1.5M}", "misleading-value", "warning", 4, "1.5Meg"),
    (LOAD + "R1 a 0\n+ 1MΩ", "misleading-value", "warning", 4, "as 0.001"),
    (LOAD + "I1 a 0 sin(0 1 10MHz)", "misleading-value", "error", 4, "as 0.01"),
    (LOAD + ".ac dec 10 1k 10MHz", "misleading-value", "error", 4, "10Meg"),
    (LOAD + ".control|ac dec 10 1k 10mhz|.endc", "misleading-value", "error", 5, "10Meg"),
    (LOAD + ".param f=10MHz", "misleading-value", "error", 4, "10Meg"),
    (LOAD + "C1 a 0 1F", "misleading-value", "warning", 4, "as 1e-15"),
    (LOAD + "R1 a 0 4k7", "misleading-value", "error", 4, "write 4.7k"),
    (LOAD + "R1 a 0 4R7", "misleading-value", "error", 4, "write 4.7"),
    (LOAD + "I1 a 0 3V3", "misleading-value", "error", 4, "write 3.3"),
    (LOAD + "C1 a 0 1μF", "misleading-value", "error", 4, "write 1uF"),
    (LOAD + "R1 a 0 1,5k", "misleading-value", "error", 4, "write 1.5k"),
    (LOAD + "I1 a 0 dc 1,5 ac 1", "misleading-value", "error", 4, "write 1.5"),
    (LOAD + "I1 a 0 sin(0 1,5 1k)", "misleading-value", "error", 4, "write 1.5"),
    (LOAD + ".param r=1,5", "misleading-value", "error", 4, "write 1.5"),
    (LOAD + ".tran 0,1u 1m", "misleading-value", "error", 4, "write 0.1u"),
    (LOAD + "D1 a 0 d|.model d d(n=1,5)", "misleading-value", "error", 5, "write 1.5"),
    (LOAD + "R1 a 0 0", "misleading-value", "warning", 4, "1 mΩ"),
    (LOAD + "R1 a 0 1 k", "bad-value", "error", 4, "write 1k"),
    (LOAD + "I1 a 0 −5", "bad-value", "error", 4, "minus"),
    (LOAD + "R1 a\u00a00 1", "bad-value", "error", 4, "U+00A0"),
    (LOAD + ".param z=0|R1 a 0 {1/z}", "bad-value", "error", 5, "finite"),
    (LOAD + "R1 a 0 1e999", "bad-value", "error", 4, "1e999"),
    (LOAD + ".param x={y} y={x}", "recursive-definition", "error", 4, "itself"),
    (LOAD + "X1 a s|.subckt s p|X2 p s|.ends", "recursive-definition", "error", 6, "itself"),
    (
        LOAD + "D1 0 a d|.model d d(cjo=23p vj=30 m=13)",
        "clamped-diode",
        "warning",
        5,
        "M=13 to 0.9",
    ),
    (LOAD + "M1 a a 0 0 n w=9u l=1u" + NMOS, "junction-geometry", "warning", 4, "ad, as, pd, ps"),
    (LOAD + f"M1 a a 0 0 n {SHAPE}{NMOS} rsh=82", "diffusion-squares", "warning", 4, "82 Ω"),
    (LOAD + f"M1 a a 0 0 n w=9u l=0.6 {SHAPE}" + NMOS, "mosfet-size", "error", 4, "0.6u"),
    (LOAD + f"M1 a a 0 0 n w=20 l=1u {SHAPE}" + NMOS, "mosfet-size", "error", 4, "20u"),
    (
        LOAD + f"M1 a a 0 0 n l=1u {SHAPE}|.option scale=1u" + NMOS,
        "mosfet-size",
        "error",
        4,
        "scale",
    ),
    (
        LOAD + f"X1 a t l=1u|X2 a t l=1|.subckt t p l=1u|M1 p p 0 0 n l={{l}} {SHAPE}|.ends" + NMOS,
        *("mosfet-size", "error", 5, "L = 1 m"),
    ),
    (LOAD + "I1 a 0 sin(0 1 1Meg)|.tran 1u 1m", "coarse-step", "warning", 5, "5e-08 s or less"),
    (LOAD + "I1 a 0 pulse(0 1 0 0 0 5n 1u)|.tran 5n 9u", "coarse-step", "warning", 5, "edges"),
    (LOAD + ".ac lin 2 1 2", "unreliable-analysis", "warning", 4, "one point"),
    (LOAD + ".ac dec 2 1 9|.meas ac g max v(a)", "unreliable-analysis", "warning", 5, "real part"),
    (LOAD + ".op|.meas tran g max v(a)", "unreliable-analysis", "warning", 5, "add a .tran"),
    (LOAD + ".ic v(b)=1", "unknown-node", "warning", 4, "'b'"),
    (LOAD + "X1 a 0 half res=2" + DIVIDER, "unknown-parameter", "warning", 4, "'res'"),
    (LOAD + "D1 a 0 d|.model d d(mfg=Acme)", "foreign-syntax", "warning", 5, "mfg="),
    (LOAD + "B1 b 0 v=limit(v(a),0,2)", "foreign-syntax", "warning", 4, "limit()"),
    (LOAD + ".param x=1, y=2", "foreign-syntax", "warning", 4, "commas"),
    (LOAD + "E1 b 0 laplace {v(a)} {exp(-s)}", "foreign-syntax", "error", 4, "polynomials"),
    (LOAD + ".step param r 1 2 1", "foreign-syntax", "warning", 4, ".step"),
    (LOAD + ".step param r 1 2 0", "foreign-syntax", "error", 4, "never lead"),
    (LOAD + ".lstb mode=single", "not-understood", "error", 4, "stops at it"),
    (LOAD + "R1 a 0 {1 +* 2}", "not-understood", "warning", 4, "passed over"),
    (LOAD + ".subckt s p|R1 p 0 1", "unbalanced-block", "error", 4, ".ends"),
    (LOAD + ".if (1)", "unbalanced-block", "error", 4, ".endif"),
    (LOAD + ".control|op", "unbalanced-block", "error", 6, ".endc"),
    (LOAD + ".end|R2 a 0 1", "after-end", "warning", 5, "reads on"),
    (LOAD + ".control|shell ls|.endc", "shell-command", "warning", 5, "--allow-shell"),
    (".model d d", "empty-deck", "warning", 1, "no element"),
    (LOAD + "R1 a AGND 1|C1 a AGND 1n", "no-ground", "warning", 4, "only 0 and gnd"),
    (
        LOAD + "Vd vdd 0 3|X1 a s|.subckt s p|R1 p VDD 1|R2 VDD 0 1|.ends",
        *("local-supply", "warning", 7, ".global VDD"),
    ),
    (LOAD + "R1 a 0 1x", "misleading-value", "error", 4, "1Meg"),
    (LOAD + "C1 a 0 5aF", "misleading-value", "error", 4, "5e-18"),
    (LOAD + "I1 a 0 sin(0 1 10 k)", "bad-value", "error", 4, "write 10k"),
    (LOAD + ".tran 1 u 5m", "bad-value", "error", 4, "write 1u"),
    (LOAD + ".param r=2|R1 a 0 {r}k", "bad-value", "error", 5, "{r*1k}"),
    (LOAD + "R1 a 0 1k*2", "bad-value", "error", 4, "{1k*2}"),
    (LOAD + "I1 a 0 pwl(0 0 2u 1 1u 0)", "bad-value", "error", 4, "sort"),
    (LOAD + "I1 a 0 pulse(0 1 0 1n 1n 9u 5u)", "bad-value", "warning", 4, "never falls"),
    (
        LOAD + "R1 a b 1|L1 b 0 1u|R2 c 0 1|L2 c 0 1u|K1 L1 L2 1.5",
        *("bad-value", "error", 8, "at most 1"),
    ),
    (LOAD + "I1 a 0 SINE(0 1 1k 0 0 0 3)", "foreign-syntax", "warning", 4, "count of cycles"),
    (LOAD + "I1 a 0 SINE 0 1 1k 0 0 0 3", "ignored-value", "error", 4, "count of cycles"),
    (LOAD + ".temp 0 27 85", "foreign-syntax", "warning", 4, "temperatures"),
    (LOAD + "C1 a 0 1n ic=2|.tran 1n 1u", "ignored-value", "warning", 4, "uic"),
    (LOAD + "B1 a 0 i=v(a)^3", "power-sign", "warning", 4, "pwr(v(a),3)"),
    (LOAD + ".tran 5m", "foreign-syntax", "warning", 4, "form of .tran"),
    (LOAD + ".control|tran 5m|.endc", "bad-analysis", "error", 5, ".tran 5e-06 0.005"),
    (LOAD + ".control|tran 0 5m 0 1u|.endc", "bad-analysis", "error", 5, ".tran 1e-06 0.005"),
    (LOAD + ".tran 5m 1u", "bad-analysis", "warning", 4, "later stop"),
    (LOAD + ".control|tran 1u 5m startup|.endc", "bad-analysis", "error", 5, "startup"),
    (LOAD + ".dc V1 0 1", "bad-analysis", "error", 4, "a start, a stop and a step"),
    (LOAD + ".dc V1 0 1 1 R0 1 2", "bad-analysis", "error", 4, "the sweep of r0"),
    (LOAD + ".control|.temp 85|op|.endc", "not-understood", "warning", 5, "above .control"),
    (LOAD + ".dc V1 0 1 -0.1", "bad-analysis", "error", 4, "never leads"),
    ("V1 a 0 1|R1 a 0 1|.ac dec 3 1 9", "bad-analysis", "warning", 4, "ac 1"),
    (LOAD + ".dc V1 0 1 1 V2 0 1 1", "missing-element", "error", 4, "v2"),
    (LOAD + ".param x=1|.dc x 0 1 1", "missing-element", "error", 5, "pyrf sweep"),
    (LOAD + ".op|.print op v(b)", "unknown-node", "warning", 5, "'b'"),
    (STEP + ".meas tran m max v(a)|.meas tran M min v(a)", "duplicate-name", "warning", 6, "hide"),
    (STEP + ".meas m max v(a)", "foreign-syntax", "warning", 5, "form of .meas"),
    (SCRIPT + ".meas m max v(a)", "unreliable-analysis", "warning", 8, "needs an analysis"),
    (SCRIPT + ".meas tran m max v(a) FROM 1n", "unreliable-analysis", "warning", 8, "from=1m"),
    (SCRIPT + ".meas tran m max v(a,0)", "unreliable-analysis", "warning", 8, "par("),
    (STEP + ".meas tran m deriv v(a) at=1n", "unreliable-analysis", "warning", 5, "DERIV"),
    (LOAD + ".sens v(a) ac lin 1 1 1", "unreliable-analysis", "warning", 4, "sensitivities"),
    (
        LOAD + ".param f=1|.if (f)|.param r=1|.else|.param r=2|.endif",
        *("duplicate-name", "error", 8, "whichever branch"),
    ),
    (LOAD + ".lib nowhere.lib tt", "missing-file", "warning", 4, "needs nothing from it"),
    (LOAD + ".include $PYRF_UNSET/a.inc", "missing-file", "error", 4, "PYRF_UNSET is not set"),
    (LOAD + "N1 a 0 n|.model n psp103va", "compiled-model", "error", 4, "(psp103va)"),
    (
        LOAD + "X1 a s m=2|.subckt s p|R1 p 0 1 m=2|.ends",
        "nested-multiplier",
        "error",
        6,
        "own m=2",
    ),
    (
        LOAD + "X1 a s m=1|.subckt s p|R1 p 0 1 m=2|.ends",
        "nested-multiplier",
        "error",
        6,
        "own m=2",
    ),
    (
        LOAD + "X1 a s m=2|.subckt s p|S1 p 0 p 0 sw|.ends|.model sw sw",
        *("nested-multiplier", "error", 6, "does not apply to S1"),
    ),
    (
        LOAD + "X1 a s m=2|.subckt s p|V1 p q 0|R1 q 0 1|F1 p 0 V1 2|.ends",
        *("nested-multiplier", "error", 8, "controls F1"),
    ),
    (LOAD + "R1 a вход 1|R2 база 0 1|R3 вход база 1", "merged-names", "error", 5, "вход and база"),
    (LOAD + "R1 a b r={1+v(a)}|R2 b 0 1" + NOISE, "noiseless-resistor", "error", 4, "noisy=1"),
    (
        LOAD + ".param r={temper}|R1 a b {r}|R2 b 0 1" + NOISE,
        *("noiseless-resistor", "error", 5, "enable_noisy_r"),
    ),
    (LOAD + "A1 a 0 0 0 0 0 b 0 VARISTOR|R1 b 0 1", "foreign-syntax", "error", 4, "LTspice's own"),
    (LOAD + "I1 a 0 pwl file=data.txt", "foreign-syntax", "error", 4, "no file 'data.txt'"),
    (LOAD + "U1 inv a 0 a b d0 io|.model io uio", "foreign-syntax", "error", 4, "digital"),
    (LOAD + "R1 a 0 1k tol=1 pwr=0.1", "foreign-syntax", "warning", 4, "catalogue data"),
    (LOAD + "X1 a s|.subckt s p|R1 p 0 {vt}|.ends", "missing-parameter", "error", 6, "'vt'"),
]

SOUND = [
    LOAD + ".options|.op",
    LOAD + "X1 a s w=4 nf=2 r='1k*W/nf*k'|.subckt s p|.param w=1 nf=1 r=1 k=1|R1 p 0 {r}|.ends",
    LOAD + ".param x=5|.param r = {1k+x} + 0*agauss(0,10,1) + x|R1 a 0 {r}",
    LOAD + "*##########|*# ---|# a remark|.control|# another|op|.endc",
    LOAD + "X1 a 0 0 s|.subckt s p ? ?|R1 p 0 1|.ends|.optionms post",
    LOAD + "X1 a s m=2|X2 a t m=2|.subckt s p|R1 p 0 1|.ends|.subckt t p m=1|R1 p 0 {m} m=3|.ends",
    LOAD + "R1 a вход 1|R2 вход выход 1|R3 выход 0 1",
    LOAD + ".param r=2|R1 a b {r}|R2 b 0 r={1+v(a)} noisy=1" + NOISE,
    "V1 a GND 1|R1 a gnd 1k",
    LOAD + "R1 a 0 1Meg|R2 a 0 1m|C1 a 0 1fF|C2 a 0 1µF|R3 a b 1|L1 b 0 10MH|I1 a 0 1MA",
    LOAD + "R1 a 0 1 ; 4k7|R2 a 0 1 $ 1M|R3 a 0 1 // 1,5|* R4 x y 1F",
    LOAD + "R1 a 3v3 1|R2 3v3 0 1|E1 b 0 poly(1) (3v3,0) 0 1|.ic v(3v3)=0",
    "V1 1 0 1|R1 1,2 1k|X1 2,3 half|R2 3 0 1|E1 4 0 2,3 10" + DIVIDER,
    LOAD + "I1 a 0 pulse(0,5,1n,1n,1n,1u,2u)|I2 a 0 pwl(0,0 1,5 2,5)|I3 a 0 dc 0 ac 1,90",
    LOAD + "R1 a 0 {max(1,5)}|B1 b 0 v=v(a,0)>0 ? max(1,2) : 2*pi",
    LOAD + "R1 a out 1k|.tran 1n 1u|.meas tran 3db2 max v(out)",
    LOAD + "C1 a b 1n|C2 b 0 1n|.tran 1n 1u uic",
    LOAD + "C1 a b 1n|C2 b 0 1n|.tran 1n 1u|.ic v(b)=0",
    LOAD + "C1 a b 1n|C2 b 0 1n|.option rshunt=1e12",
    LOAD + "L1 a 0 1u|.tran 1n 1u uic",
    LOAD + "G1 0 b a c 1m|C1 b 0 1n|E1 c 0 b 0 1",
    LOAD + "G1 b 0 b 0 1m|I1 0 b 1m",
    LOAD + "E1 m 0 b 0 2|Vs a m 0|F1 0 b Vs 2|R2 b 0 1k",
    LOAD + "Vs a m 0|H1 m 0 Vs 50",
    LOAD + "T1 a 0 stub 0 z0=50 td=1n",
    "V1 a 0 dc 0 ac 1 portnum 1 z0 50|L1 a b 1n|V2 b 0 dc 0 ac 1 portnum 2 z0 50|.sp lin 3 1 2",
    LOAD + f"R1 a n 1|M1 n n 0 0 n w=9u l=1u {SHAPE}" + NMOS,
    LOAD + f"M1 a a 0 0 n w=9 l=0.6 {SHAPE}|.option scale=1u" + NMOS,
    LOAD + "M1 a a 0 power|.model power vdmos(vto=3)",
    LOAD + "Q1 a a 0 2N2222 2 off|Q2 a a 0 0 2N2222 ic=0.6,5|.model 2N2222 npn",
    LOAD + "S1 a 0 a 0 sw on|W1 a 0 V1 cs|.model sw sw|.model cs csw",
    LOAD + ".global vdd|Vd vdd 0 3|X1 a s|.subckt s p|R1 p vdd 1|.ends",
    LOAD + "X1 a o|.subckt o p|.param k=2|X1 p i|.subckt i p|R1 p 0 {k}|.ends|.ends",
    LOAD + "X1 a unused s|.subckt s p nc|R1 p 0 1|.ends",
    LOAD + "X1 a s r=2|.subckt s p r=len|R1 p 0 {r}|.ends",
    LOAD + ".param fast=1|.if (fast)|R1 a 0 1|.else|R1 a 0 2|L1 a 0 1|.endif",
    LOAD + ".func twice(x) {2*x}|.param b={twice(c)} c=2|R1 a 0 b|R2 a 0 'c * (1+temper/300)'",
    LOAD + ".subckt unused p|X1 p missing|D1 p q missing|.ends",
    LOAD + "A1 a b amp|R1 b 0 1|.model amp gain(gain=2)",
    LOAD + "I1 a 0 sin(0 1 1Meg)|.tran 1u 20u 0 10n",
    LOAD + ".control|op|let x = v(a) > 0|if x > 0|echo $&x|end|wrdata out.txt v(a)|.endc",
    LOAD + ".control|define big(x) x > 1|setcs font='Noto Sans'|op|if big(2)|echo y|endif|.endc",
    LOAD + "B1 b 0 v=(v(a) - 1) >= 0 ? 1 : -1 tc1=0|B2 c 0 v=v(a)**2+pwr(v(a),3)",
    LOAD + "R1 a agnd 1|R2 agnd 0 1m|R3 a dgnd 1|Vg dgnd 0 0",
    LOAD + "Vd vdd 0 3|X1 a s|.subckt s p|R1 p vdd 1|V1 vdd 0 1|.ends",
    LOAD + ".param k=2 m=3|I1 a 0 sin(0 1 k)|I2 a 0 sin(0 1 1k 0 0 90) ac 1 0|.dc R0 2k 1k -100",
    LOAD + "V2 b 0 pwl(0 0 1u 1 2u 0) r=0 td=1n|I2 a 0 pulse(0 1 0 1n 1n 1u 2u 3)|.dc temp 0 9 3",
    LOAD + "R1 a b 1|C1 b 0 1n ic=1|L1 b 0 1u ic=0|.tran 1n 1u uic",
    LOAD + "Q1 a a 0 q|.model q npn(IS=5.07F CJE=30F)",
    LOAD + "U1 a b 0 line l=1m|R1 b 0 1|.model line urc(rperl=1k cperl=1p)",
    STEP + ".meas tran m max par('v(a,0)') from = 1n to=1u",
]


@pytest.mark.parametrize(("cards", "rule", "severity", "line", "text"), FAULTS)
def test_fault_gives_one_finding(oldest_ngspice, cards, rule, severity, line, text):
    (finding,) = findings_on(cards)
    assert (finding.rule, finding.severity, finding.line) == (rule, severity, line)
    assert text in finding.message


@pytest.mark.parametrize("cards", SOUND)
def test_sound_deck_is_clean_and_ngspice_agrees(cards, tmp_path):
    assert findings_on(cards) == []
    (tmp_path / "deck.cir").write_text(deck_of(cards))
    assert pyrf.run(tmp_path / "deck.cir").data


@pytest.mark.parametrize("title", ["R1 a 0 1k", "V2 a 0 sin(0 1 1k)", "D1 a 0 d", ".param x=1"])
def test_card_on_the_title_line(title):
    (finding,) = findings_on(LOAD + ".model d d", title)
    assert (finding.rule, finding.severity, finding.line) == ("title-line", "error", 1)


@pytest.mark.parametrize(
    "title",
    [
        "RC low pass 1k",
        "Class A amplifier, 2 W",
        "Diode test",
        "* R1 a 0 1",
        ".title x",
        "",
        "HBT output test Ic=f(Vc)",
        "buck-12 24V to 5",
    ],
)
def test_ordinary_titles(title):
    assert findings_on(LOAD, title) == []


def test_every_rule_is_tested_and_documented():
    elsewhere = {"title-line", "circular-include", "ambiguous-file", "moved-file"}
    assert {fault[1] for fault in FAULTS} | elsewhere == set(RULES)
    manual = (Path(__file__).parents[3] / "docs" / "lint.md").read_text()
    assert [rule for rule in RULES if f"| `{rule}` |" not in manual] == []


def test_a_comment_silences_its_own_rule_on_its_own_line():
    cards = LOAD + "R1 a x 1M ; pyrf: ignore misleading-value|R2 a 0 1M"
    assert [(each.rule, each.line) for each in findings_on(cards)] == [
        ("dangling-node", 4),
        ("misleading-value", 5),
    ]
    assert findings_on(LOAD + "R1 a x|+ 1M $ pyrf: ignore") == []


def test_the_same_fault_is_found_on_every_card_up_to_a_limit():
    findings = findings_on(LOAD + "|".join(f"Rx{index} a 0 4k7" for index in range(150)))
    assert len(findings) == 100
    assert "50 more" in findings[-1].message


def test_a_repeated_warning_is_one_line_with_a_count():
    transistors = "|".join(f"M{index} a a 0 0 n w={index}u l=1u" for index in range(1, 40))
    geometry, squares = sorted(findings_on(f"{LOAD}{transistors}{NMOS} rsh=82"), key=str)
    assert (geometry.line, squares.line) == (4, 4)
    assert geometry.message.endswith("(39 times; also lines 5, 6, 7, 8, ...)")
    assert [each.line for each in findings_on(LOAD + "R1 a one 1|R2 a two 1")] == [4, 5]


def test_a_huge_hierarchy_is_not_expanded():
    levels = (
        f".subckt s{level} p|X1 p s{level - 1}|X2 p s{level - 1}|.ends" for level in range(1, 41)
    )
    cards = LOAD + "X1 a s40|.subckt s0 p|C1 p m 1p|C2 m 0 1p|.ends|" + "|".join(levels)
    assert [each.rule for each in findings_on(cards)] == ["no-dc-path"]


@pytest.mark.parametrize(
    "path",
    sorted((Path(__file__).parents[3] / "netlists").glob("*.cir")),
    ids=lambda path: path.name,
)
def test_our_own_decks_are_clean(path):
    assert pyrf.lint(path) == []
