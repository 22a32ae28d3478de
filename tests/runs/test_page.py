import base64
import re
from xml.etree import ElementTree

import pytest

import pyrf
from tests.browser import in_browser

FAILING = {"size": 4, "periods": 5, "specs.boost_ratio": {"min": 50}}


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    pyrf.run("lattice", FAILING, output=folder)
    return (folder / "report.html").read_text(encoding="utf-8")


def test_the_verdict_is_first_and_the_sections_follow_in_order(page):
    assert re.findall(r"<h[12]>(.*?)</h[12]>", page) == [
        "FAIL: lattice",
        *["Checks", "Specs", "Measurements", "Schematic", "Plots", "Parameters"],
        *["Deck", "Versions"],
    ]
    assert "checks fails: boost_ratio" in page.split("</header>")[0]


def test_a_key_in_a_description_is_set_as_code(page):
    descriptions = "".join(re.findall(r'<td class="muted">(.*)</td>', page))
    assert "<code>" in descriptions
    assert "`" not in descriptions


def test_the_page_needs_no_other_file(page):
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) > 3
    for source in sources:
        picture = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(picture).tag.endswith("svg")
    assert "<script" not in page
    assert "url(" not in page


def test_text_from_a_deck_stays_text(tmp_path):
    deck = tmp_path / "marked up.cir"
    deck.write_text(
        "<script>title</script>\nV1 <b>$x$ 0 1\nR1 <b>$x$ 0 1k\n* </pre><i>\n.op\n.end\n"
    )
    pyrf.run(deck, output=tmp_path / "run", force=True)
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;title" in page
    assert [tag for tag in ("<script", "<b>", "<i>") if tag in page] == []


LOOK = """return {
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    pictures: [...page.images].map((picture) => picture.naturalWidth),
    verdict: page.elementFromPoint(100, 40).closest("header").innerText,
};"""


@pytest.mark.slow
@pytest.mark.parametrize("width", [380, 1280])
def test_a_browser_shows_the_failure_first_and_every_picture(page, width, tmp_path):
    (tmp_path / "page.html").write_text(page, encoding="utf-8")
    seen = in_browser(tmp_path / "page.html", LOOK, tmp_path, width)
    assert seen["overflow"] == 0
    assert len(seen["pictures"]) == page.count("<img")
    assert min(seen["pictures"]) > 100
    assert seen["verdict"].startswith("FAIL")
    assert "boost_ratio" in seen["verdict"]
