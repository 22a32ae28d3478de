import json
import os

import numpy as np
import pytest

import pyrf
from pyrf.runs.folder import claim_folder

SMALL = {"size": 3, "periods": 3}


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_a_run_folder_is_whole_and_opens_again(tmp_path):
    result = pyrf.run("lattice", SMALL | {"specs.harmonic_1.min": "1 mV"}, output=tmp_path)
    assert names(tmp_path) >= {"deck.cir", "deck.log", "deck.raw", "data.npz", "report.html"}
    stored = json.loads((tmp_path / "result.json").read_text())
    assert (stored["format"], stored["kind"], stored["status"]) == (1, "lattice", "pass")
    assert stored["checks"][-1].items() >= {"name": "harmonic_1", "limit": 1e-3}.items()
    assert stored["provenance"]["ngspice"] == pyrf.doctor().version
    assert (tmp_path / "deck.cir").read_text() == pyrf.netlist(stored["provenance"]["design"])
    opened = pyrf.open_run(tmp_path)
    assert (opened.checks, opened.measurements) == (result.checks, result.measurements)
    np.testing.assert_array_equal(opened.data["voltage"], result.data["voltage"])


@pytest.mark.parametrize(
    ("spec", "solver_only", "status"),
    [
        ({"min": 0.1, "max": 99}, False, "pass"),
        ({"min": 99}, False, "fail"),
        ({"max": 0.1}, False, "fail"),
        ({"min": 0.1}, True, "unchecked"),
        ({"min": 99}, True, "fail"),
    ],
)
def test_specs_decide_the_status(spec, solver_only, status):
    result = pyrf.run("lattice", SMALL | {"specs.boost_ratio": spec}, solver_only=solver_only)
    assert result.status == status


def test_a_spec_on_what_was_not_measured_fails():
    result = pyrf.run("lattice", SMALL | {"specs.steady_boost_ratio.min": 0}, solver_only=True)
    assert (result.status, result.checks[-1].value) == ("fail", None)


def test_a_folder_that_pyrf_did_not_write_is_left_alone(tmp_path):
    (tmp_path / "result.json").write_text("mine")
    with pytest.raises(pyrf.InputError, match="did not write"):
        pyrf.run("lattice", SMALL, output=tmp_path)
    assert names(tmp_path) == {"result.json"}


def test_a_second_run_replaces_only_its_own_files(tmp_path):
    with claim_folder(tmp_path, "run") as folder:
        folder.replace_files({"old.raw": b"1", "result.json": "{}"})
    (tmp_path / "notes.txt").write_text("mine")
    with claim_folder(tmp_path, "run") as folder:
        folder.replace_files({"result.json": "[]"})
        with pytest.raises(pyrf.InputError, match="not written by pyrf"):
            folder.replace_files({"notes.txt": "theirs"})
    assert names(tmp_path) == {".pyrf", "notes.txt", "result.json"}


def test_a_file_of_the_users_under_a_name_that_pyrf_once_used_is_kept(tmp_path):
    with claim_folder(tmp_path, "run") as folder:
        folder.replace_files({"weights.csv": "1"})
        folder.replace_files({"result.json": "{}"})
    (tmp_path / "weights.csv").write_text("mine")
    with claim_folder(tmp_path, "run") as folder:
        folder.replace_files({"result.json": "{}"})
    assert (tmp_path / "weights.csv").read_text() == "mine"


def test_two_runs_cannot_share_a_folder(tmp_path):
    with claim_folder(tmp_path, "run"), pytest.raises(pyrf.InputError, match="another pyrf"):
        pyrf.run("lattice", SMALL, output=tmp_path)


def test_a_failed_simulation_leaves_its_log_and_no_old_verdict(tmp_path, tamper):
    with claim_folder(tmp_path, "run") as folder:
        folder.replace_files({"result.json": "{}"})
    tamper(lambda deck: deck.replace(".save", "Cx loose 0 1p\n.save", 1))
    with pytest.raises(pyrf.SimulatorError, match="node loose"):
        pyrf.run("lattice", SMALL, output=tmp_path)
    assert names(tmp_path) == {".pyrf", "deck.cir", "deck.log"}


def test_a_full_disk_leaves_no_part_of_a_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pyrf.InputError, match="No space"), claim_folder(tmp_path, "run") as folder:
        folder.replace_files({"result.json": "{}"})
    assert names(tmp_path) <= {".pyrf"}


@pytest.mark.parametrize(
    ("text", "message"), [('{"format": 2}', "newer pyrf"), ("{", "damaged"), ("[]", "damaged")]
)
def test_a_folder_that_cannot_be_opened(tmp_path, text, message):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(pyrf.InputError, match=message):
        pyrf.open_run(tmp_path)


def test_half_an_entry_from_a_full_disk_does_not_spoil_the_folder(tmp_path):
    with claim_folder(tmp_path, "run") as folder:
        folder.replace_files({"first.txt": "1"})
    with (tmp_path / ".pyrf").open("a") as manifest:
        manifest.write('{"file": "seco')
    for name in "second.txt", "third.txt":
        with claim_folder(tmp_path, "run") as folder:
            folder.replace_files({name: "2"})
    assert sorted(path.name for path in tmp_path.iterdir()) == [".pyrf", "third.txt"]
