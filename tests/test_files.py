"""Every kind of file that users bring gives one result, however it was saved."""

import codecs

import pytest

import pyrf
from pyrf.files import read_text, write_whole
from pyrf.tables import read_table


def deck(path):
    return pyrf.lint(path), pyrf.run(path).measurements["v(out)"]


def library(path):
    return pyrf.load_part(path, "Fast").parameters


def design(path):
    return pyrf.load_design(path).inductance


def table(path):
    return read_table(path).column("c", unit="F")


def network(path):
    return pyrf.read_network(path).s.ravel().tolist()


FILES = {
    "deck.cir": (
        "At 25 °C\nI1 0 out 2µA\nR1 out 0\n+ 1.5Meg ; Würth\n.op\n.end\n",
        deck,
        ([], pytest.approx(3)),
    ),
    "part.lib": (".model Fast d(\n* © Acme\n+ tt=2µ)\n", library, {"tt": 2e-6}),
    "board.toml": ('kind = "lattice"\ninductance = "0.5 µH"\n', design, 0.5e-6),
    "curve.csv": ("V,C (µF)\n0,1.5\n1,2\n", table, [1.5e-6, 2e-6]),
    "load.s1p": ("# MHz S RI R 50\n! 25 °C\n1 0.5 0\n2 0 -0.25\n", network, [0.5, -0.25j]),
}
SAVED = {
    "UTF-8": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16, big end first": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "carriage returns": lambda text: text.replace("\n", "\r").encode(),
    "empty and padded lines": lambda text: text.replace("\n", " \n\n").rstrip().encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", FILES)
def test_one_result_however_it_is_saved(tmp_path, name, saved):
    text, read, expected = FILES[name]
    path = tmp_path / "Mes modèles (2)" / name.upper()
    path.parent.mkdir()
    path.write_bytes(SAVED[saved](text))
    assert read(path) == expected


def test_a_library_that_many_have_edited_mixes_encodings(tmp_path):
    (tmp_path / "mixed").write_bytes("1µ\n".encode() + "2µ\n".encode("cp1252"))
    assert read_text(tmp_path / "mixed") == "1µ\n2µ\n"


def test_what_is_not_text_is_named(tmp_path):
    (tmp_path / "sheet.xlsx").write_bytes(b"PK\x03\x04\x00\x00")
    for name, cause in [("sheet.xlsx", "is not text"), ("absent", "cannot be read"), ("", "read")]:
        with pytest.raises(pyrf.InputError, match=f"{name}: .*{cause}"):
            read_text(tmp_path / name)


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    def pieces():
        yield "new"
        raise OSError(28, "No space left on device")

    write_whole(tmp_path / "file", "old")
    with pytest.raises(pyrf.InputError, match="No space left"):
        write_whole(tmp_path / "file", pieces())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("file", "old")]
