"""An LTspice netlist runs as it was exported. The expected values are in closed form."""

import math

import pytest
from scipy import stats

import pyrf

RC = "R1 in out {r}|C1 out 0 1µ|.param r=1k"
CORNER = 1 / (2 * math.pi * 1e-3)
KT = 1.380649e-23 * 300.15


@pytest.fixture
def export(deck):
    return lambda cards, others=(): deck(f"{cards}|.backanno", others, "* C:\\work\\bench.asc")


# The cards, and the measurements that LTspice's manual leads one to expect.
EXPORTS = {
    "wording": (
        f"V1 in 0 1|{RC}|.tran 5m uic|.meas late FIND V(out) AT 1m|.meas TRAN half WHEN V(out)=.5"
        "|.meas TRAN t FIND time WHEN V(in,out) = V(out)|.meas mean AVG V(out) FROM 0 TO 1m"
        "|.meas ratio PARAM late / mean|.meas slope DERIV V(out) AT 1m|.meas AC off MAX V(out)",
        {"late": 1 - 1 / math.e, "half": 1e-3 * math.log(2), "t": 1e-3 * math.log(2)}
        | {"mean": 1 / math.e, "ratio": math.e - 1, "slope": 1e3 / math.e},
    ),
    "currents and power": (
        "V1 +in 0 SINE(0 2 50k)|R§load +in 0 4k7|.tran 0 2m 1m|.meas peak MAX I(R§load)"
        "|.meas heat AVG V(+in)*I(R§load)|.meas given AVG -V(+in)*I(V1)*{k}|.param k=2",
        {"peak": 2 / 4700, "heat": 2 / 4700, "given": 4 / 4700},
    ),
    "events": (
        "V1 a 0 PWL(0 0 1m 1 +1m 0)|.tran 2m"
        "|.meas width TRIG V(a)=0.5 RISE=1 TARG V(a)=0.5 FALL=last"
        "|.meas top AVG V(a) TRIG V(a) VAL=0.5 RISE=1 TARG V(a) VAL=0.5 FALL=1",
        {"width": 1e-3, "top": 0.75},
    ),
    "bandwidth": (
        f"V1 in 0 AC 2|{RC}|.ac dec 200 .1 10k|.meas AC top MAX mag(V(out))"
        f"|.meas AC f3 WHEN mag(V(out))=top/sqrt(2)|.meas AC gain FIND V(out)/V(in) AT {CORNER}"
        f"|.meas AC lag FIND ph(V(out)) AT {CORNER}|.meas AC loss FIND db(V(out)/2) AT {CORNER}",
        {"top": 2, "f3": CORNER, "gain": 0.5**0.5, "lag": -45, "loss": -3.0103},
    ),
    "noise": (
        f"V1 in 0 0|{RC}|.noise V(out) V1 oct 50 1m 10Meg|.meas NOISE whole INTEG V(onoise)"
        "|.meas NOISE spot FIND V(onoise) AT 1"
        f"|.meas NOISE low INTEG V(onoise) FROM 1m TO {CORNER}",
        {"whole": math.sqrt(KT / 1e-6), "low": math.sqrt(KT / 2e-6), "spot": math.sqrt(4e3 * KT)},
    ),
    "operating point": (
        "V1 a 0 5|L1 a b 1m|R1 b 0 9m|Q1 a c 0 0 NPN|I1 0 c 1u|.model NPN NPN|.op"
        "|.meas OP amperes PARAM I(R1)|.meas OP beta PARAM Ic(Q1)/Ib(Q1)",
        {"amperes": 500, "beta": 100},
    ),
    "startup": (
        "V1 a 0 10|R1 a 0 1|.tran 100u startup|.meas early FIND V(a) AT 5u",
        {"early": 2.5},
    ),
    "pulse edges and bursts": (
        "V1 a 0 PULSE(0 1 0 0 0 1m 4m)|V2 b 0 SINE(1 1 1k 0 0 0 2.25)|.tran 4m"
        "|.meas edge WHEN V(a)=0.5|.meas held MIN V(b) FROM 2.3m",
        {"edge": 5e-5, "held": 2},
    ),
    "powers, pi and a smooth switch": (
        "V1 a 0 -2|B1 b 0 V=V(a)**3|V2 c 0 {2*pi}|R1 a d 100|S1 d 0 0 a s"
        "|.model s SW(Ron=1 Roff=10k Vt=2 Vh=-1 noiseless)|.op",
        {"v(b)": -8, "v(c)": 2 * math.pi, "v(d)": -1},
    ),
    "flux, charge and limits": (
        "I1 0 a PWL(0 0 1 1)|L1 a 0 Flux=x*x|V1 b 0 PWL(0 0 1 1)|C1 b 0 Q=2*x*x|Vg gnd 0 0"
        "|B1 c 0 V=uplim(4*V(b),2,1)+dnlim(-4*V(b),-9,1)*inv(0)|.tran 1"
        "|.meas coil FIND V(a) AT .5|.meas cap FIND I(V1) AT .5|.meas soft FIND V(c) AT .5",
        {"coil": 1, "cap": -2, "soft": 1.75 - 2},
    ),
    "parameters that are not declared, or not used": (
        "I1 0 a 1|X1 a b s.1 params: R=3|X2 b 0 s.1|.subckt s.1 p q|R1 p q {R}|.ends"
        "|.param R=4 shape=PULSE(0 1 1n)|.op",
        {"v(a)": 7},
    ),
    "transconductors": (
        "V1 p 0 2m|A1 0 p 0 0 0 0 a 0 OTA G=2 linear Rout=1k Cout=1n Vhigh=1e308 Vlow=-1e308"
        "|A2 p 0 0 0 0 0 b 0 OTA G=1 Iout=2m Vhigh=1e308 Vlow=-1e308|R1 b 0 1k"
        "|G1 0 c a 0 table(0 0 10 {2*k})|R2 c 0 1|.param k=5|.op",
        {"v(a)": 4, "v(b)": -2 * math.tanh(1), "v(c)": 4},
    ),
    "the time of an extreme": (
        "V1 a 0 PWL(0 0 1 1.23456789 2 1.23456789 3 -2.34567891 4 0)|V2 b 0 PWL(0 0 4 8)|.tran 4"
        "|.meas top MAX V(a)|.meas low MIN V(a)|.meas first FIND time WHEN V(a)=top"
        "|.meas then FIND V(b) WHEN V(a)=low",
        {"first": 1, "then": 6},
    ),
    "a sweep with no increment": (
        "V1 a 0 0|B1 b 0 V=V(a)**2|.dc V1 1 -2|.meas DC least MIN V(b)|.meas DC most MAX V(b)",
        {"least": 1e-4, "most": 4},
    ),
    "a catalogue's capacitor, and .net": (
        "V1 in 0 AC 1|R1 in out 1k|C1 out 0 1µ V=25 Irms=1 MTBF=2000 Lser=0 ppPkg=1"
        f"|.net I(R1) V1|.ac dec 200 10 1k|.meas AC gain FIND V(out) AT {CORNER}",
        {"gain": 0.5**0.5},
    ),
    "a model of the default's name": (
        "M1 d g 0 0 NMOS|Vg g 0 3|Vd d 0 5|.model NMOS NMOS|.model PMOS PMOS|I1 0 a 1m|D1 a 0 D"
        "|.model D D|.model NMOS NMOS(vto=1 kp=1m)|.model D D(Is=1n)|.op",
        {"i(vd)": -2e-3, "v(a)": 0.025865 * math.log(1e6)},
    ),
    "an OTA that is there for its noise": (
        "I1 0 a 1m|R1 a 0 1k|A2 a 0 0 0 0 0 0 0 OTA g=0 in=.1p ink=70|.op",
        {"v(a)": 1},
    ),
    "times and levels with their units": (
        "V1 a 0 PWL(0 0 10m 10)|R1 a 0 1k|.tran 10m"
        "|.meas mean AVG V(a) TRIG time=5ms TARG time=10ms"
        "|.meas then FIND V(a) WHEN time=4ms|.meas t WHEN I(R1)=2mA|.meas u WHEN V(a)=2.5V",
        {"mean": 7.5, "then": 4, "t": 2e-3, "u": 2.5e-3},
    ),
    "sizes that are a ratio": (
        "I1 0 d 1m|M1 d d 0 0 n w=10 l=1|.model n NMOS(kp=200u)|.op",
        {"v(d)": 1},
    ),
    "a switch with Von, Voff and Vh, and a row of dots": (
        "I1 0 a 1m|Vc c 0 2|S1 a 0 c 0 s|....."
        "|.model s VSWITCH(Ron=1 Roff=1k Von=-2 Voff=2 Vh=0)|.op",
        {"v(a)": 1},
    ),
    "the viewer's options": (
        "V1 a 0 2|R1 a 0 1|.param rate=1k|.options baudrate={2 * rate} delay=1n plotwinsize=0|.op",
        {"i(v1)": -2},
    ),
    "a subcircuit that comes twice": (
        "I1 0 a 1|X1 a s R=3" + "|.subckt s p|R1 p 0 {R}|.ends" * 2 + "|.op",
        {"v(a)": 3},
    ),
    "power MOSFET": (
        "V1 d 0 10|V2 g 0 3|M1 d g 0 0 fet|.model fet VDMOS(Vto=2 Kp=2 mfg=X)|.op",
        {"i(v1)": -1},
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_means_what_it_does_in_ltspice(export, name):
    cards, expected = EXPORTS[name]
    path = export(cards)
    for source in (path, pyrf.netlist(path)):  # pyrf's own output, read again, means the same
        result = pyrf.run(source, opinion=False)
        assert result.status != "fail", result.notes
        assert {key: result.measurements[key] for key in expected} == pytest.approx(
            expected, abs=0, rel=5e-3
        )


@pytest.mark.parametrize(
    "card",
    [
        "E1 b 0 a 0 Laplace=(3+s/w) / (1 + s/w/q + (s/w)**2)",
        "E1 b 0 LAPLACE {V(a)} = {(3*w*w+s*w)/(s*(s+w/q)+w^2)}",
        "G1 0 b laplace a 0 3 1e-9 / 1 0.5e-9 1e-18",
    ],
)
def test_a_laplace_source_in_each_dialect(deck, card):
    cards = f"V1 a 0 dc 1 ac 1|{card}|R1 b 0 1|.param w=1G q=2|.op|.ac dec 3 1Meg 10G"
    run = pyrf.simulate(deck(cards))
    s = 2j * math.pi * run["ac"].scale / 1e9
    assert run["op"]["b"] == pytest.approx([3])
    assert run["ac"]["b"] == pytest.approx((3 + s) / (1 + s / 2 + s * s))


def test_random_functions_are_even_and_follow_the_whole_part_of_their_argument(export):
    cards = "V1 x 0 0|B1 a 0 V=rand(V(x))|B2 b 0 V=random(V(x))|B3 c 0 V=white(V(x))"
    run = pyrf.simulate(export(f"{cards}|.dc V1 0 999.5 0.5"))["dc"]
    whole, between = run["a"].reshape(-1, 2).T
    assert between == pytest.approx(whole)
    assert stats.kstest(whole, "uniform").pvalue > 0.01
    assert abs(stats.pearsonr(whole[1:], whole[:-1]).statistic) < 0.1
    assert run["b"][1:-1:2] == pytest.approx((whole[1:] + whole[:-1]) / 2)
    assert run["c"] == pytest.approx(run["b"] - 0.5)


def test_only_the_subcircuits_in_use_are_warned_of(export):
    parts = {"work/parts.lib": ".subckt gate a b|A1 a 0 0 0 0 0 b 0 BUF|.ends"}
    bench = "V1 a 0 1|R1 a b 1|R2 b 0 1|.lib parts.lib|.tran 1m"
    assert pyrf.lint(export(bench, parts)) == []
    assert "gate" in pyrf.lint(export(f"{bench}|X1 a b gate", parts))[0].message


def test_a_library_is_a_warning_until_it_is_needed_and_is_then_looked_for(export, tmp_path):
    bench = "I1 0 a 1m|D1 a 0 {}|.model D D|.lib C:\\Program Files\\LTC\\lib\\cmp\\standard.dio|.op"
    assert [(each.rule, each.severity) for each in pyrf.lint(export(bench.format("D")))] == [
        ("missing-file", "warning")
    ]
    path = export(bench.format("1N4148"))
    assert [each.rule for each in pyrf.lint(path)] == ["missing-model", "missing-file"]
    shelf = "home/.wine/drive_c/users/me/AppData/Local/LTspice/lib/cmp/standard.dio"
    path = export(bench.format("1N4148"), {shelf: ".model 1N4148 D(Is=1n mfg=X)|R9 a 0 1"})
    assert pyrf.run(path).measurements["v(a)"] == pytest.approx(0.025865 * math.log(1e6), rel=1e-3)


@pytest.mark.parametrize(
    ("card", "volts"),
    [
        (".step param r list 1k 3k", {"r=1k": 1, "r=3k": 1.5}),
        (".step param r 1k 4k 2k", {"r=1k": 1, "r=3k": 1.5, "r=4k": 1.6}),
        (".step oct param r 1k 4k 1", {"r=1k": 1, "r=2k": 4 / 3, "r=4k": 1.6}),
        (".step V1 2 4 2", {"v1_value=2": 1, "v1_value=4": 2}),
        (".step temp list 27 127", {"temperature=27": 1, "temperature=127": 1.5}),
        (".step R rm(tc1) list 0 .01|.temp 127", {"tc1_of_rm=0": 1, "tc1_of_rm=10m": 4 / 3}),
    ],
)
def test_a_run_for_each_step(export, card, volts):
    path = export("V1 a 0 2|R1 a b 1k|R2 b 0 rm r={r}|.model rm R(tc1=.02)|.param r=1k|.op|" + card)
    measured = pyrf.run(path, opinion=False).measurements
    assert {name[5:-1]: measured[name] for name in measured if "v(b)[" in name} == pytest.approx(
        volts
    )


def test_steps_are_judged_drawn_pinned_and_swept(export, cli):
    path = export(
        "V1 a 0 PULSE(0 2 0 1u)|R1 a b 1k|R2 b 0 {r}|.step param r list 1k 3k 2k|.tran 1m"
        "|.meas top MAX V(b)"
    )
    result = pyrf.run(path, {"specs.top.max": 1.4})
    assert (result.status, result.measurements["top"]) == ("fail", pytest.approx(1.5))
    assert result.data["tran.v(b)[r=2k]"][-1] == pytest.approx(4 / 3)
    assert [curve.label for curve in result.charts[0].curves] == ["r=1k", "r=3k", "r=2k"]
    pinned = pyrf.run(path, {"specs.top.max": 1.4, "r": "1k"})
    assert (pinned.status, list(pinned.measurements)) == ("pass", ["top"])
    swept = pyrf.sweep(path, corners={"temperature": [0, 50]}, jobs=1)
    assert swept["top"] == pytest.approx([1, 1, 1.5, 1.5, 4 / 3, 4 / 3], rel=1e-5)


def test_an_encrypted_model_is_named_as_such(export):
    path = export("V1 a 0 1|X1 a part|.lib part.sub", {"work/part.sub": "\r|<Binary File>|\0"})
    assert "part.sub is encrypted" in pyrf.lint(path)[-1].message


def test_pspices_dollar_nodes_and_a_pwl_file(deck):
    library = (
        ".SUBCKT pad in out|R1 in $N_0001 500 $ half|R2 $N_0001 out 500|R3 out $G_REF 1k|.ENDS"
    )
    cards = ".include v.lib|V1 a 0 PWL file=w.txt|X1 a b pad|V2 $G_REF 0 1|.tran 1u 2m"
    path = deck(cards, {"work/v.lib": library, "work/w.txt": "0, 0|1m, 3"})
    assert pyrf.simulate(path)["tran"]["b"][-1] == pytest.approx(2)
