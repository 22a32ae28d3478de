"""Nothing that a deck's run produced is lost."""

import math

import numpy as np
import pytest

import pyrf
from pyrf.intake.loading import flat_deck, load_deck
from pyrf.intake.running import simulations
from pyrf.lab.study import Lab
from pyrf.netlist.behaviour import behaviour
from pyrf.runs.running import examine
from tests.support import failed

LOW_PASS = "V1 a 0 dc 2 ac 1 sin(0 1 1k)|R1 a b 1k|C1 b 0 100n|"
CORNER = 1e4 / math.tau
RUNAWAY = "V1 a 0 dc 0 ac 1 pwl 0 0 1u 1|R1 a b 1|C1 b 0 1p|B1 b 0 I=-exp(40*v(b))*1e-9|"
PORTS = "V1 a 0 dc 0 ac 1 portnum 1 z0 50|V2 b 0 dc 0 ac 1 portnum 2 z0 50|"
KT = 1.380649e-23 * 300.15


def text(cards, script=""):
    return f"Title|{cards}|{f'.control|{script}|.endc' * bool(script)}|".replace("|", "\n")


def run(cards, script="", **keys):
    """Without the second opinion, which has tests of its own."""
    design = pyrf.load_design(text(cards, script), keys)
    return examine(design, Lab(opinion=False, timeout=60))[2]


def test_a_late_error_fails_the_run_at_its_line_and_keeps_the_rest(tmp_path):
    script = "tran 1u 5m|meas tran swing pp v(b) from=3m|let ratio = swing/typo|print swing*2"
    (tmp_path / "late.cir").write_text(text(LOW_PASS, script))
    result = pyrf.run(tmp_path / "late.cir", output=tmp_path / "run")
    swing = 2 / math.hypot(1, 1e3 / CORNER)
    assert result.measurements == pytest.approx({"swing": swing, "swing*2": 2 * swing}, 1e-3)
    assert failed(result) == ["run_errors"]
    assert result.notes[0].startswith("late.cir:9: 'let ratio = swing/typo': ngspice: vector typo")
    assert result.data["tran.time"][-1] == pytest.approx(5e-3)
    assert "pyrf:" not in (tmp_path / "run" / "deck.log").read_text()
    with pytest.raises(pyrf.SimulatorError, match=r"late\.cir:9"):
        pyrf.simulate(tmp_path / "late.cir")


@pytest.mark.parametrize(
    ("script", "line", "cause"),
    [
        ("op|foreach x 1 2|let y = $x|alter r9 = $x|end", 10, "no such device"),
        ("op|if v(b) < 3|quit 1|end", 9, "status 1"),
        ("op|repeat 2|op", 8, "no end"),
        ("op|wrdata out.txt v(typo)", 8, "typo"),
    ],
)
def test_other_errors_of_a_script(script, line, cause):
    result = run(LOW_PASS, script)
    assert (failed(result), result.measurements["v(b)"]) == (["run_errors"], pytest.approx(2))
    assert result.notes[0].startswith(f"circuit.cir:{line}:")
    assert cause in result.notes[0]


@pytest.mark.parametrize(
    ("cards", "script"),
    [
        ("", "ac lin 3 1 3|meas ac g max vm(b)|tran 1n 1u|meas tran m max v(b)|destroy all"),
        (".ac lin 3 1 3|.meas ac g max vm(b)|.tran 1n 1u|.meas tran m max v(b)", ""),
    ],
)
def test_an_analysis_that_breaks_down_takes_only_its_own_numbers(cards, script):
    result = run(RUNAWAY + cards, script)
    assert result.measurements == {"g": pytest.approx(1, 1e-3)}
    assert {name.split(".")[0] for name in result.data} == {"ac"}
    assert "Timestep too small" in result.notes[0]


def test_names_and_words_that_only_look_like_errors():
    cards = "V1 a 0 1|R1 a error 1k|R2 error 0 1k|.tran 1u 9u|.meas tran fatal max v(error)"
    result = run(cards, "run|echo Error: none so far")
    assert (failed(result), result.measurements) == ([], {"fatal": 0.5})


def test_scalars_that_a_script_shows_are_measurements():
    script = (
        "ac dec 200 10 1Meg|meas ac f3 when vdb(b)=-3.0103|let Tau = 1/(2*pi*f3)|print tau v(b)[0]"
        '|print f3 / 1k|let twice = 2*tau|echo "tau $&tau, twice $&twice"|print v(b)|op'
        "|print @r1[resistance]"
    )
    result = run(LOW_PASS, script, specs={"tau": {"max": 2e-4}})
    low = 1 / (1 + 10j / CORNER)
    expected = {"tau": 1e-4, "twice": 2e-4, "f3/1k": CORNER / 1e3, "@r1[resistance]": 1e3}
    expected |= {"v(b)[0]_real": low.real, "v(b)[0]_imag": low.imag}
    assert {name: result.measurements[name] for name in expected} == pytest.approx(expected, 1e-4)
    assert (result.status, result.notes) == ("pass", ())


def test_each_pass_of_a_loop_is_kept_and_one_failure_fails_it():
    loop = (
        "foreach x {}|alter r1 $x|ac dec 200 10 1Meg|meas ac f when vdb(b)=-3.0103|destroy all|end"
    )
    result = run(LOW_PASS, loop.format("1k 2k"))
    assert result.data["passes.f"] == pytest.approx([CORNER, CORNER / 2], 1e-4)
    result = run(LOW_PASS, loop.format("1k 0.1 1k"))
    assert (failed(result), result.measurements) == (["failed_measurements"], {})
    named = run(LOW_PASS, loop.format("1k 2k").replace(" f ", " f_$x "))
    assert named.measurements == pytest.approx({"f_1k": CORNER, "f_2k": CORNER / 2}, 1e-4)


def test_a_spec_holds_in_every_pass_unless_the_result_follows_the_loop():
    loop = "foreach x 5 2|alter v1 $x|op|let y = v(b)|print y|end"
    specs = {"y": {"max": 3}}
    assert failed(run(LOW_PASS, loop, specs=specs)) == ["y_in_earlier_passes"]
    assert run(LOW_PASS, loop + "|print y", specs=specs).status == "pass"


def test_a_script_may_pause_its_transient():
    script = "stop when time > 1m|run|alter r1 20|delete all|resume|meas tran m max v(b) from=2m"
    assert run(LOW_PASS + ".tran 5u 3m", script).measurements["m"] == pytest.approx(1, 1e-3)


def test_a_plot_finds_its_analysis_among_the_cards():
    result = run(LOW_PASS + ".ac dec 5 10 1k|.tran 10u 1m", "run|plot v(b)|plot db(ac1.v(b))")
    assert result.notes == ()


def test_a_formula_of_a_failed_measurement_fails_alone():
    cards = (
        ".tran 1u 1m|.meas tran ok max v(a)|.meas tran t1 when v(a)=5|.meas tran t2 param='t1*2'"
    )
    result = run(LOW_PASS + cards)
    assert (failed(result), list(result.measurements)) == (["failed_measurements"], ["ok"])
    assert "t1, t2" in result.notes[0]


@pytest.mark.parametrize(
    ("cards", "script"),
    [
        (".param f=1k|.tran 1u 3m|.four {f} v(b)", ""),
        (".op|.tran 1u 3m|.four 1k V(b)", "run|echo done"),
        ("", "tran 1u 3m|fourier 1k v(b)"),
    ],
)
def test_harmonics(cards, script):
    circuit = "V1 a 0 sin(0 1 1k)|B1 b 0 v=v(a)+0.1*v(a)*v(a)|R1 b 0 1k|"
    result = run(circuit + cards, script, specs={"thd(v(b))": {"max": "6 %"}})
    found = [result.measurements[f"{name}(v(b))"] for name in ("thd", "harmonic2", "phase2")]
    assert found == pytest.approx([0.05, 0.05, -90], 1e-3)
    assert (result.status, result.units["harmonic2(v(b))"]) == ("pass", "V")


def test_transfer_function_poles_and_zeros():
    result = run("V1 a 0 dc 1 ac 1|R1 a b 3k|C1 a b 1n|R2 b 0 1k|.tf v(b) V1|.pz a 0 b 0 vol pz")
    expected = {"transfer_function": 0.25, "input_impedance": 4e3, "output_impedance": 750}
    expected |= {"pole1_real": -1 / 750e-9, "zero1_frequency": 1 / (math.tau * 3e-6)}
    assert {name: result.measurements[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("cards", "script"), [("", ""), (".op|.tran 1n 9n", "run|echo"), ("", "op")]
)
def test_a_spec_may_name_a_devices_operating_point(cards, script):
    stage = "Vg g 0 2|Vd d 0 3|M1 d g 0 0 n w=10u l=1u|.model n nmos vto=1 kp=100u|"
    specs = {"@M1[gm]": {"min": "0.9 mS"}, "@m1[typo]": {"max": 1}}
    result = run(stage + cards, script, specs=specs)
    assert result.measurements["@m1[gm]"] == pytest.approx(1e-3)
    assert (failed(result), result.measurements["v(d)"]) == (["@m1[typo]"], 3)


def test_measurements_that_ngspice_cannot_make():
    cards = (
        ".param f=1k|.noise v(b) V1 dec 100 10 1Meg|.meas noise spot find onoise_spectrum at={f}"
        "|.meas noise peak max onoise_spectrum|.meas noise ratio param='spot/peak'"
        "|.meas noise knee when onoise_spectrum='peak/sqrt(2)'"
        "|.meas noise no when onoise_spectrum=1"
        "|.tran 1u 2m|.meas tran slope deriv v(a) at=1m|.meas tran drop rms v(a,0) from=1m"
    )
    result, floor = run(LOW_PASS + cards), math.sqrt(4 * KT * 1e3)
    ratio = 1 / math.hypot(1, 1e3 / CORNER)
    expected = {"spot": floor * ratio, "peak": floor, "ratio": ratio, "knee": CORNER}
    expected |= {"slope": 1e3 * math.tau, "drop": math.sqrt(0.5)}
    assert {name: result.measurements[name] for name in expected} == pytest.approx(expected, 1e-3)
    assert (result.units["spot"], result.notes[0][-4:]) == ("V/√Hz", " no.")


@pytest.mark.parametrize(
    "form",
    [
        *("find v(b) at=1.3m", "find v(b) when v(a)=0.5 fall=2", "when v(a)=v(b) td=0.1m cross=3"),
        *("when v(b)=0.2 rise=last", "trig v(a) val=0.1 rise=2 targ v(b) val=0.1 rise=2"),
        *(
            "pp v(b) from=1m to=2.5m",
            "integ v(b) from=0.2m to=1.6m",
            "rms v(b)",
            "min_at v(b) to=1m",
        ),
        *("avg v(b) from=1m to=1.5m", "when v(a)=0.3 td=1.1m cross=1"),
    ],
)
def test_what_pyrf_computes_is_what_ngspice_would(form):
    ours = form.replace("v(a)", "v(a,0)").replace("v(b)", "v(b, 0)")
    cards = f".tran 1u 3m|.meas tran theirs {form}|.meas tran ours {ours}"
    found = run(LOW_PASS + cards).measurements
    assert found["ours"] == pytest.approx(found["theirs"], 3e-3)


@pytest.mark.parametrize(
    ("cards", "script"),
    [
        (".sp lin 101 100Meg 200Meg|.meas sp g find vdb(s_2_1) at=159Meg", ""),
        ("", "sp lin 101 100Meg 200Meg|let d=db(s_2_1)|meas sp g find d at=159Meg"),
    ],
)
def test_measurements_of_s_parameters(cards, script):
    expected = -20 * math.log10(abs(1 + 1j * math.tau * 159e6 * 100e-9 / 100))
    result = run(PORTS + "L1 a b 100n|" + cards, script)
    assert result.measurements["g"] == pytest.approx(expected, 1e-5)


def test_a_wrong_admittance_never_passes():
    result = run(PORTS + "R1 a b 50", "sp lin 1 1k 1k|let y=real(y_1_1)|print y")
    is_right = result.measurements["y"] == pytest.approx(0.02)
    assert is_right == behaviour().sp_admittances == (not failed(result))


def test_destroyed_plots_and_saved_currents_are_kept():
    script = "set appendwrite|tran 10u 1m|destroy all|reset|ac lin 3 1 3|op|destroy op1|tran 10u 2m"
    result = run(LOW_PASS + ".options savecurrents", script)
    assert [result.data[f"{name}.time"][-1] for name in ("tran", "tran2")] == [1e-3, 2e-3]
    assert {name.split(".")[0] for name in result.data} == {"tran", "ac", "op", "tran2"}
    assert not failed(result)


def test_plots_come_with_their_commands(tmp_path):
    commands = "plot db(v(b)) - 3 title 'A gain' xlog", "gnuplot f v(b) vs 2*v(a)", "plot typo"
    script = "ac dec 5 10 1k|{}|dc V1 0 1 0.5|{}|{}".format(*commands)
    design = load_deck(tmp_path / "d.cir", text=text(LOW_PASS, script))
    ((_, found),) = simulations(flat_deck(design), design.deck, 60)
    assert tuple(plot.command for plot in found.plots) == commands
    (gain,), (line,), nothing = (plot.traces for plot in found.plots)
    assert gain.values.real == pytest.approx(-10 * np.log10(1 + (gain.x / CORNER) ** 2) - 3)
    assert (found.plots[0].options, nothing) == ({"title": "A gain", "xlog": ""}, [])
    assert [*line.x, *line.values] == pytest.approx([0, 1, 2, 0, 0.5, 1])


def test_files_are_kept_whatever_they_are_called(tmp_path):
    script = (
        "dc V1 0 1 0.5|wrdata results/iv.txt i(V1)|foreach n 1 2|write run{$n}.raw v(b)|end"
        "|destroy all|load run2.raw|print v(b)[2] > last.txt"
    )
    result = pyrf.run(text(LOW_PASS, script), output=tmp_path / "run")
    names = {path.name.removeprefix("written-") for path in result.folder.glob("written-*")}
    assert names == {"results-iv.txt", "run1.raw", "run2.raw", "last.txt"}
    assert "1.000000e+00" in (result.folder / "written-last.txt").read_text()


def test_a_script_that_alters_the_circuit_which_it_loads(tmp_path):
    (tmp_path / "rc.cir").write_text("Divider\nV1 in 0 1\nR1 in out 1k\nR2 out 0 1k\n.end\n")
    script = "Script\n.control\nsource rc.cir\nalter r1 3k\nop\nprint v(out)\n.endc\n.end\n"
    (tmp_path / "a.cir").write_text(script)
    assert pyrf.run(tmp_path / "a.cir").status == "fail"
    assert pyrf.run(tmp_path / "a.cir", allow_shell=True).measurements["v(out)"] == 0.25
