"""No input is ever overwritten, and `netlist -o` loses nothing."""

import os
import threading

import pytest

import pyrf
from pyrf.files import tracking_inputs
from pyrf.kinds.two_port.subcircuits import extract
from pyrf.runs.saving import save_file

DECK = "a\n.param r=1k\nI1 0 a 1m\nR1 a 0 {r}\n.op\n.end\n"
SPECS = {"specs": {"v(a)": {"min": 1.9, "max": 2.1}}}


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def deck(tmp_path):
    (tmp_path / "a.cir").write_text(DECK)
    return tmp_path / "a.cir"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def assert_refused(folder, call):
    before = contents(folder)
    with pytest.raises(pyrf.InputError, match="is an input, and would be overwritten"):
        call()
    assert contents(folder) == before


def test_a_run_spares_its_inputs_however_they_are_reached(deck, tmp_path):
    out = tmp_path / "out"
    pyrf.run(deck, output=out)
    (tmp_path / "link.cir").symlink_to(out / "deck.cir")
    (tmp_path / "outer.cir").write_text("outer\n.include out/deck.cir\n")
    (out / "deck.cir").write_text("* " + DECK)
    loaded = pyrf.load_design(out / "deck.cir")
    for source in (out / "deck.cir", tmp_path / "link.cir", tmp_path / "outer.cir", loaded):
        assert_refused(out, lambda source=source: pyrf.run(source, output=out))
    assert pyrf.run(deck, output=out).folder == out  # what an earlier call read is no input now


def test_a_file_that_a_design_names_is_an_input(tmp_path):
    out = tmp_path / "out"
    pyrf.run("pattern", output=out)
    keys = {"array.shape": "file", "array.file": out / "weights.csv"}
    assert_refused(out, lambda: pyrf.run(pyrf.load_design("pattern", keys), output=out))


def test_a_library_that_was_read_earlier_is_still_an_input(tmp_path):
    (inner := tmp_path / "inner.lib").write_text(".subckt pad a b\nR1 a b 50\n.ends\n")
    (tmp_path / "outer.lib").write_text(".include inner.lib\n")
    for _ in range(2):
        with tracking_inputs() as inputs:
            extract(tmp_path / "outer.lib", None, "pad", None)
        assert inner in inputs.paths


@pytest.mark.parametrize(
    ("call", "vary", "name"), [("sweep", "1k,2k", "worst.cir"), ("tune", "1k:3k", "tuned.cir")]
)
def test_a_batch_spares_its_inputs(deck, tmp_path, call, vary, name):
    out = tmp_path / "out"

    def batch(source):
        return getattr(pyrf, call)(source, SPECS, vary={"r": vary}, output=out, jobs=1)

    batch(deck)
    assert_refused(out, lambda: batch(out / name))


def test_the_commands_spare_a_design(cli, tmp_path):
    design = pyrf.new_design("lattice", tmp_path / "board.toml").read_text()
    for command in ("netlist board.toml -o ./board.toml", "new lna board.toml"):
        assert cli(*command.split()).returncode == 2
    assert contents(tmp_path) == {"board.toml": design.encode()}


def test_netlist_says_where_the_earlier_file_is(cli, deck, tmp_path):
    (tmp_path / "mine.cir").write_text("mine")
    done = cli("netlist", deck, "-o", "mine.cir")
    assert (done.returncode, done.stderr) == (0, "The earlier mine.cir is kept as mine.cir.bak.\n")
    assert (tmp_path / "mine.cir.bak").read_text() == "mine"


def test_only_what_pyrf_did_not_write_is_kept_and_no_backup_is_lost(tmp_path):
    path = tmp_path / "x.cir"
    path.write_bytes(b"mine\r\n\xb5")
    assert save_file(path, "first") == tmp_path / "x.cir.bak"
    assert save_file(path, "second") is None
    path.write_text("second, edited")
    assert save_file(path, "third") == tmp_path / "x.cir.2.bak"
    assert contents(tmp_path) == {
        "x.cir": b"third",
        "x.cir.bak": b"mine\r\n\xb5",
        "x.cir.2.bak": b"second, edited",
    }


def test_a_link_and_a_pipe_stay_what_they_are(tmp_path):
    link, pipe, received = tmp_path / "link", tmp_path / "pipe", []
    link.symlink_to("real.cir")
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    assert [save_file(path, "deck") for path in (link, pipe)] == [None, None]
    reader.join(60)
    assert (link.is_symlink(), pipe.is_fifo()) == (True, True)
    assert [(tmp_path / "real.cir").read_text(), *received] == ["deck", "deck"]
    with pytest.raises(pyrf.InputError, match="Is a directory"):
        save_file(tmp_path, "deck")
