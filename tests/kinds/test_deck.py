"""Running a user's own deck."""

import json
import math

import pytest

import pyrf
from pyrf.netlist.behaviour import behaviour
from tests.support import failed, judged

LOW_PASS = ".param r=1k|V1 in 0 dc 2 ac 1 pulse(0 1 0 1n 1n 1 2)|R1 in out {r}|C1 out 0 1u|"
HALF_TIME = LOW_PASS + ".tran 5u 5m|.meas tran Delay when v(out)=0.5|"
DELAY = pytest.approx(1e-3 * math.log(2), rel=1e-4)


@pytest.fixture
def deck(tmp_path):
    def write(cards, title="Title"):
        (tmp_path / "deck.cir").write_text(f"{title}|{cards}|.end|".replace("|", "\n"))
        return tmp_path / "deck.cir"

    return write


@pytest.mark.parametrize("script", ["", ".control|run|plot v(out)|.endc"])
def test_every_analysis_is_run_and_measured(deck, script):
    cards = ".op|.ac dec 200 1 1Meg|.dc V1 0 -2 -0.5|.noise v(out) V1 dec 50 1m 1G"
    cards += "|.meas ac corner when vdb(out)=-3.0103|.meas dc low min v(out)"
    cards += f"|.meas tran rate param='-1/delay'|{script}"
    result = pyrf.run(deck(HALF_TIME + cards))
    expected = {"corner": 1e3 / math.tau, "low": -2, "rate": -1e3 / math.log(2), "v(out)": 2}
    expected["onoise_total"] = math.sqrt(1.380649e-23 * 300.15 / 1e-6)
    assert {name: result.measurements[name] for name in expected} == pytest.approx(expected, 1e-3)
    assert result.measurements["delay"] == DELAY
    assert [result.units[name] for name in ("delay", "corner", "low")] == ["s", "Hz", "V"]
    assert result.status == "pass"


@pytest.mark.parametrize(
    "cards",
    [
        HALF_TIME + ".option autostop",
        HALF_TIME + ".control|if $?batchmode|else|run|endif|.endc",
        LOW_PASS + ".control|tran 5u 5m|meas tran delay when v(out)=0.5|quit|.endc",
        LOW_PASS + ".control|tran 5u 5m|meas tran delay when v(out)=0.5|delay=9|print delay|.endc",
        HALF_TIME.replace("1u", "1µ V=16 Rser=0") + ".backanno",
    ],
)
def test_one_delay_however_it_is_asked_for(deck, cards):
    assert judged(deck(cards)).measurements == {"delay": DELAY}


def test_a_deck_without_an_analysis_gives_its_operating_point(deck):
    assert pyrf.run(deck("I1 0 /Out 1m|R1 /Out GND 2k")).measurements == {"v(/out)": 2}


def test_a_library_is_not_a_deck(deck):
    with pytest.raises(pyrf.InputError, match=r"deck\.cir: has no element at the top level"):
        pyrf.run(deck(".subckt s p|R1 p 0 1|.ends"))
    assert pyrf.run(deck(".control|let a = 1|.endc")).measurements == {}


@pytest.mark.parametrize(
    ("card", "note"),
    [
        (".meas tran m when v(out)=7", "out of interval"),
        (".meas tran m max v(out) from=6m to=7m", "lies outside the analysis"),
        (".meas tran m max i(V7)", "no such vector"),
    ],
)
def test_a_measurement_that_cannot_be_made_fails_the_run(deck, card, note):
    result = pyrf.run(deck(HALF_TIME + card))
    assert (failed(result), result.measurements) == (["failed_measurements"], {"delay": DELAY})
    assert note in " ".join(result.notes)


@pytest.mark.parametrize(
    ("cards", "note"),
    [
        (HALF_TIME + ".meas tran m avg v(out) from=1m to=9m", "window of m is cut"),
        (LOW_PASS + ".tran 5u 5m 2m|.meas tran m avg v(out) from=0 to=3m", "window of m is cut"),
        (LOW_PASS + "D1 out 0 d|.model d d(iss=1n)", "unrecognized parameter (iss)"),
        (LOW_PASS + "R2 out 0 1M", "deck.cir:6: warning: ngspice reads 1M as 0.001"),
        (
            LOW_PASS + ".control|foreach x 1k 2k|alter r1 $x|tran 5u 5m|meas tran m max v(out)"
            "|end|.endc",
            "m is measured 2 times",
        ),
    ],
)
def test_what_may_mislead_is_noted(deck, cards, note):
    assert note in " ".join(pyrf.run(deck(cards)).notes)


def test_a_script_whose_transient_stops_early_gives_no_number(deck):
    cards = "V1 a 0 pwl 0 0 1u 1|R1 a b 1|C1 b 0 1p|B1 b 0 I=-exp(40*v(b))*1e-9"
    with pytest.raises(pyrf.SimulatorError, match="stopped early"):
        pyrf.run(deck(f"{cards}|.control|tran 1n 1u|meas tran m max v(b)|.endc"))


def test_specs_judge_measurements_and_the_operating_point(deck, tmp_path):
    path, specs = deck(HALF_TIME + ".op"), tmp_path / "specs.toml"
    specs.write_text('[specs]\nDelay = { max = "1 ms" }\n"V(out)" = { min = 1.9 }\n')
    assert pyrf.run(path, specs=specs).status == "pass"
    assert failed(pyrf.run(path, {"R": "2 kohm"}, specs=specs)) == ["delay"]
    specs.write_text("dealy = { max = 1 }")
    with pytest.raises(pyrf.InputError, match="did you mean 'delay'"):
        pyrf.run(path, specs=specs)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"rr": 1}, "did you mean 'r'"), ({"r": "1M"}, "ambiguous"), ({"r": "1\nR9 a 0 1"}, "r: ")],
)
def test_a_bad_override_is_a_message(deck, keys, cause):
    with pytest.raises(pyrf.InputError, match=cause):
        pyrf.run(deck(LOW_PASS), keys)


def test_temperature_corner_and_seed(deck, tmp_path):
    (tmp_path / "m.lib").write_text(".lib tt\n.param k=1\n.endl\n.lib ss\n.param k=2\n.endl\n")
    cards = ".lib m.lib tt|.temp 50|B1 t 0 v=temper|V1 k 0 {k}"
    path = deck(cards + "|V2 a 0 {agauss(5,1,1)}|V3 b 0 {limit(5,1)}")

    def voltages(**keys):
        return [judged(path, keys).measurements[f"v({node})"] for node in "tkab"]

    assert voltages() == pytest.approx([50, 1, 5, 5])
    assert voltages(temperature=-40, process={"corner": "ss"}) == pytest.approx([-40, 2, 5, 5])
    assert voltages(seed=1) == voltages(seed=1) != voltages(seed=2)
    assert abs(voltages(seed=1)[3] - 5) == pytest.approx(1)
    with pytest.raises(pyrf.InputError, match="no library of the deck has the corner 'ff'"):
        voltages(process={"corner": "ff"})


def test_a_lint_error_stops_the_run_unless_it_is_overruled(deck):
    path = deck("I1 0 a 1m|R1 a 0 4k7")
    stopped, forced = pyrf.run(path), pyrf.run(path, force=True)
    assert (failed(stopped), stopped.measurements) == (["lint_errors"], {})
    assert forced.measurements == {"v(a)": pytest.approx(4)}
    assert forced.notes[0].startswith("Overruled: deck.cir:3: error")


@pytest.mark.parametrize(
    "cards",
    [
        ".control|op|shell touch {}|.endc",
        ".control|op|echo made > {}|.endc",
        ".control|op|wrdata {} v(out)|.endc",
        "*# shell touch {}",
        ".include commands.lib",
    ],
)
def test_commands_reach_outside_only_if_allowed(deck, tmp_path, cards):
    made = tmp_path / "made"
    (tmp_path / "commands.lib").write_text(f".control\nSHELL touch {made}\n.endc\n")
    path = deck(LOW_PASS + cards.format(made))
    assert "[shell-command]" in pyrf.run(path).notes[0]
    assert not made.exists()
    pyrf.run(path, allow_shell=True)
    assert made.exists()


def test_files_that_a_deck_reads_and_writes(deck, tmp_path):
    (tmp_path / "Wave.txt").write_text("0 0\n1 4\n")
    source = 'A1 %v([a]) f|.model f filesource(file="Wave.txt" amploffset=[0] amplscale=[1])'
    script = ".control|tran 10m 1|meas tran m find v(a) at=0.5|wrdata out.txt v(a)|.endc"
    result = pyrf.run(deck(f"{source}|R1 a 0 1|{script}"), output=tmp_path / "run")
    assert result.measurements["m"] == pytest.approx(2)
    assert (tmp_path / "run" / "written-out.txt").read_text().split()[-1] == "4.00000000e+00"


def test_the_s_parameters_of_a_one_port(deck):
    result = pyrf.run(deck("V1 a 0 dc 0 ac 1 portnum 1 z0 75|R1 a 0 25|.sp lin 3 1Meg 3Meg"))
    assert result.networks["sp"].s.ravel() == pytest.approx([-0.5] * 3)
    admittances = [values for name, values in result.data.items() if "y_1_1" in name]
    assert len(admittances) == behaviour().sp_admittances
    assert all(values == pytest.approx([1 / 25] * 3) for values in admittances)


@pytest.mark.slow
def test_the_commands_and_the_report_keep_a_users_text_as_text(cli, deck, tmp_path):
    deck(HALF_TIME + "R2 out <b>\x1b[2J 4k7|R3 out $x^$ 1", title="<script>alert(1)</script>")
    shown, listed = cli("lint", "deck.cir"), cli("lint", "deck.cir", "--json")
    assert (shown.returncode, listed.returncode) == (1, 1)
    assert "<b>\\x1b[2J" in shown.stdout
    assert set(json.loads(listed.stdout)["findings"][0]) == {
        *("rule", "severity", "file", "line", "message", "repeats")
    }
    deck(HALF_TIME + "R2 out <b>a 1", title="<script>alert(1)</script>")
    assert cli("lint", "deck.cir").returncode == 0
    assert cli("lint", "absent.cir").returncode == 2
    pyrf.run(tmp_path / "deck.cir", output=tmp_path / "run")
    page = (tmp_path / "run" / "report.html").read_text()
    assert "&lt;script&gt;alert" in page
    assert "<script>alert" not in page
    assert "<b>a" not in page


def test_a_line_break_in_a_files_name_starts_no_card(tmp_path):
    path = tmp_path / "a\nR9 a 0 1\n.cir"
    path.write_text("\nI1 0 a 1\nR1 a 0 2\n")
    assert pyrf.run(path).measurements == {"v(a)": 2}
    path.write_text(".model d d\n")
    assert pyrf.load_part(path, "d").text.splitlines()[1:] == [".model d d"]


def test_many_inner_nodes_are_measurements_only_where_a_spec_names_them(deck):
    ladder = "|".join(f"R{node} n{node} n{node + 1} 1" for node in range(30))
    path = deck(f"V1 a 0 30|X1 a 0 s|.subckt s n0 n30|{ladder}|.ends")
    result = pyrf.run(path, {"specs": {"v(x1.n10)": {"min": 19}}})
    assert result.measurements == pytest.approx({"v(a)": 30, "i(v1)": -1, "v(x1.n10)": 20})
    assert result.data["op.v(x1.n20)"] == pytest.approx([10])


def test_a_spec_on_a_formula_may_have_a_unit(tmp_path):
    (deck := tmp_path / "a.cir").write_text(
        "Low-pass\nV1 in 0 ac 1\nR1 in out 1k\nC1 out 0 100n\n.ac dec 100 10 1Meg\n"
        ".meas ac corner when vdb(out)=-3.0103\n.meas ac twice param='2*corner'\n"
    )
    result = pyrf.run(deck, {"specs.twice": {"min": "3.18 kHz", "max": "3.19kHz"}}, opinion=False)
    assert [(check.limit, check.passed) for check in result.checks] == [(3180, True), (3190, True)]
    with pytest.raises(pyrf.InputError, match="wrong unit"):  # a ratio is not its decibels
        pyrf.run(deck, {"specs.twice.min": "20 dB"})
