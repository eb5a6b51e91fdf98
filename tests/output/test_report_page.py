"""How a report is drawn: its diagram, that names stay text, and that it fits the page in a browser."""

import json
import os
import shutil
import subprocess

import pytest

from availsim.output.report import block_diagram
from tests.output.pictures import UNIT, Picture, trains
from tests.output.report_pages import Page, report
from tests.support import CASES, plant_of

NAME = '<script>document.title = "x"</script> & $x$ λ'
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH")


@pytest.fixture(scope="module")
def odd():
    subsystems = {"<i>": {"mttf": 1, "mttr": 2}, "b": {"mttf": 9, "mttr": 1}, "c": {"mttf": 9, "mttr": 1}}
    plant = {"name": NAME, "description": "<img src=x>", "source": "</p><u>", "subsystems": subsystems}
    plant |= {"structure": {"series": ["<i>", "<q>"]}, "scenarios": {"<s>": {"b.mttr": 2}}}
    return report(plant | {"blocks": {"<q>": {"parallel": ["b", "c"]}}}, "--method", "exact")


def test_the_diagram_follows_the_structure(odd):
    diagram = odd.section("Block diagram")
    assert Picture(diagram).paths() == {("<i>", "b"), ("<i>", "c")} and Picture(diagram).names("worst") == ["<i>"]
    assert "<q>: " in odd.words("Block diagram") and "needs 1 of 2" in odd.words("Block diagram")


def test_a_condition_stands_in_for_the_wires():
    page = report(CASES / "bridge.yaml", "--method", "exact")
    assert "The plant is up while (a.up and c.up) or" in page.words("Block diagram")
    assert Picture(page.section("Block diagram")).names() == ["a", "b", "c", "d", "tie"]


def test_names_stay_text_and_nothing_is_loaded(odd):
    assert odd.root.find(".//h1").text == NAME and odd.text.isascii()
    assert not {node.tag for node in odd.root.iter()} & {"script", "i", "u", "s", "q", "iframe", "object"}
    addresses = [value for node in odd.root.iter() for key, value in node.items() if key in ("src", "href")]
    assert all(address.startswith("data:") for address in addresses)
    assert "url(" not in odd.text and "@import" not in odd.text


def test_warnings_are_on_the_page(odd):
    assert "1 warning" in odd.text and "longer than the mean life" in odd.words("Warnings")


def opened(text, folder):
    path, profile = folder / "report.html", folder / "profile"
    path.write_text(text, "utf-8")
    profile.mkdir()
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={profile}"]
    if os.name == "posix" and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [BROWSER, *flags, "--enable-logging=stderr", "--dump-dom", path.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)


@needs_browser
def test_it_opens_in_a_browser(odd, tmp_path):
    done = opened(odd.text, tmp_path)
    seen = Page(done.stdout)
    assert seen.root.find(".//title").text == f"{NAME}: availability report"
    assert [node.tag for node in seen.root.iter()] == [node.tag for node in odd.root.iter()]
    # The page's security policy would log here whatever it had to block.
    assert ":CONSOLE" not in done.stderr


@needs_browser
def test_a_diagram_fits_a_printed_page_and_a_phone_and_its_words_their_boxes(tmp_path):
    """A4 within its margins is 672 by 1,000 pixels."""
    names = ["WWW MMM", "3 × 100%", "x" * 90, "компрессор ЖШЩ", *(f"pump {k}" for k in range(40))]
    plants = [trains(20, 10), trains(2, 100, named=False), {"subsystems": dict.fromkeys(names, UNIT)}]
    diagrams = "".join(piece for plant in plants for piece in block_diagram.diagram(plant_of(plant), {}))
    script = """const all = (what, of) => [...document.querySelectorAll(what)].map(of)
    const spare = text => {
        let box = text
        while (!box.matches(".block")) box = box.previousElementSibling
        return box.getBBox().width - text.getBBox().width
    }
    document.title = JSON.stringify([all(".diagram", one => one.scrollWidth - one.clientWidth),
        all(".wide svg", one => one.clientHeight), all(".name, .about", spare)])"""
    style = f"{block_diagram.STYLE} .diagram.wide {{ display: block; width: 672px; font-size: 11px }}"
    style += " .diagram.narrow { display: block; width: 332px } html { font-family: sans-serif }"
    page = f'<html><head><meta charset="utf-8"><title></title><style>{style}</style></head><body>{diagrams}'
    seen = Page(opened(f"{page}<script>{script}</script>", tmp_path).stdout)
    overflows, heights, spares = json.loads(seen.root.find(".//title").text)
    assert overflows == [0] * 6 and 0 < max(heights) < 900 and min(spares) > 0
