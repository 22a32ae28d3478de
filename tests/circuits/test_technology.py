import pytest

import pyrf
from pyrf.circuits.technology import load_technology
from pyrf.designs.process import Process

PAIR = ".model n1 nmos level=49 vth0={} tox=7e-9 lmin=0.35u\n.model p1 pmos level=49\n"
SECTIONS = f".lib typical\n{PAIR.format(0.5)}.endl\n.lib SS\n{PAIR.format(0.6)}.endl\n"


@pytest.fixture
def loaded(tmp_path):
    def load(text, name="card.lib", **keys):
        (tmp_path / name).write_text(text)
        return load_technology(Process(file=tmp_path / name, **keys))

    return load


def test_length_and_breakdown_come_from_the_card_unless_given(loaded):
    found = loaded(PAIR.format(0.5))
    assert (found.length, found.breakdown) == pytest.approx((0.35e-6, 5.04), rel=0.01)
    given = loaded(PAIR.format(0.5), length="0.5 µm", breakdown=12)
    assert (given.length, given.breakdown) == pytest.approx((0.5e-6, 12))


@pytest.mark.parametrize(("corner", "threshold"), [(None, 0.5), ("tt", 0.5), ("ss", 0.6)])
def test_a_corner_is_a_section_or_a_file(loaded, corner, threshold):
    assert f"vth0={threshold}" in loaded(SECTIONS, corner=corner).cards
    loaded(PAIR.format(0.6), "card_ss.mod")
    assert f"vth0={threshold}" in loaded(PAIR.format(0.5), "card_tt.mod", corner=corner).cards


def test_an_edited_card_is_read_again(loaded):
    assert "0.51" in loaded(PAIR.format(0.51)).cards
    assert "0.625" in loaded(PAIR.format(0.625)).cards


def test_parameters_are_found_in_the_file_beside_the_library(loaded, tmp_path):
    (tmp_path / "switches.lib").write_text(".param shift=0.1\n")
    assert "with switches.lib" in loaded(PAIR.format("'0.5+shift'")).description


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (SECTIONS, {"corner": "ff"}, "process.corner: card.lib has no section 'ff'"),
        (PAIR.format(0.5), {"corner": "ff"}, "process.corner: card.lib has no .lib sections"),
        (PAIR.format(0.5), {"nmos": "p1"}, "process.nmos: p1 is a model of type pmos"),
        (PAIR.format(0.5), {"pmos": "p2"}, "process.pmos: .*p2"),
        (PAIR.format(0.5), {"length": 1e-7}, "process.length: .* start at 3.5e-07 m"),
        (".model a nmos\n.model b nmos\n", {}, "process.nmos: is needed, as card.lib has a, b"),
        (".subckt fet d g s\nR1 d s 1\n.ends\n", {"nmos": "fet"}, "needs the pins drain, gate"),
        ("", {}, "process"),
    ],
)
def test_a_library_that_cannot_serve_is_refused(loaded, text, keys, message):
    with pytest.raises(pyrf.InputError, match=message):
        loaded(text, **keys)


@pytest.mark.parametrize("key", ["corner", "nmos"])
def test_the_generic_process_takes_no_strange_names(key):
    with pytest.raises(pyrf.InputError, match=f"process.{key}"):
        load_technology(Process(**{key: "hot"}))
