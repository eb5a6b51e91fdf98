"""How a report is drawn: its diagram, that names stay text, and that it fits the page in a browser."""

import json
import os
import shutil
import subprocess

import pytest

from availsim.output.report import block_diagram
from tests.output.report_pages import Page, report
from tests.support import CASES, plant_of

NAME = '<script>document.title = "x"</script> & $x$ λ'
UNIT = {"mttf": 9000, "mttr": 1}
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(BROWSER is None, reason="no Chromium on PATH")


@pytest.fixture(scope="module")
def odd():
    subsystems = {"<i>": {"mttf": 1, "mttr": 2}, "b": {"mttf": 9, "mttr": 1}, "c": {"mttf": 9, "mttr": 1}}
    plant = {"name": NAME, "description": "<img src=x>", "source": "</p><u>", "subsystems": subsystems}
    plant |= {"structure": {"series": ["<i>", "<q>"]}, "scenarios": {"<s>": {"b.mttr": 2}}}
    return report(plant | {"blocks": {"<q>": {"parallel": ["b", "c"]}}}, "--method", "exact")


def drawn(plant, shares=()):
    return Page("<div>" + "".join(block_diagram.diagram(plant_of(plant), dict(shares))) + "</div>").root


def boxes(element):
    return [name.text for name in element.iter("b")]


def texts(element, kind):
    return [span.text for span in element.findall(f".//*[@class='{kind}']")]


def trains(count, length, named=True):
    """Pairs of trains in parallel, and the pairs in series."""
    lines = {
        f"train {t}": {"series": [f"heat exchanger {t}.{k}".replace(".", "_") for k in range(length)]}
        for t in range(count)
    }
    members = list(lines) if named else list(lines.values())
    plant = {"subsystems": {name: UNIT for line in lines.values() for name in line["series"]}, "while_down": "continue"}
    plant["structure"] = {"series": [{"parallel": members[t : t + 2]} for t in range(0, count, 2)]}
    return plant | {"blocks": lines} if named else plant


def test_the_diagram_follows_the_structure(odd):
    diagram = odd.section("Block diagram")
    assert boxes(diagram) == ["<i>", "b", "c"] and texts(diagram, "title")[0].startswith("<q>")
    parallel = diagram.find(".//*[@class='parallel']")
    assert boxes(parallel) == ["b", "c"] and parallel[0].text == "needs 1 of 2"
    assert diagram.find(".//*[@class='block worst']/b").text == "<i>"


def test_a_condition_stands_in_for_the_wires():
    page = report(CASES / "bridge.yaml", "--method", "exact")
    assert "The plant is up while (a.up and c.up) or" in page.words("Block diagram")
    assert boxes(page.section("Block diagram")) == ["a", "b", "c", "d", "tie"]


def test_networks_standby_trains_buffers_and_shared_blocks():
    plant = {"time_unit": "hour", "subsystems": dict.fromkeys(["a", "b", "c", "mains", "diesel", "p", "q"], UNIT)}
    plant["blocks"] = {"supply": {"parallel": ["mains", "diesel"], "running": 1}}
    battery = {"series": ["supply", "p"], "buffer": {"lasts": "15 min", "refills_in": 1}}
    network = {"network": ["in -> a -> c -> out", "in -> b -> out", "a -> b"]}
    diagram = drawn(plant | {"structure": {"series": [network, {"parallel": [battery, {"series": ["supply", "q"]}]}]}})
    assert boxes(diagram) == ["a", "b", "c", "mains", "diesel", "p", "buffer", "supply", "q"]
    assert texts(diagram, "title")[0] == "network: in → a, b" and texts(diagram, "feeds") == [
        "→ c, b",
        "→ out",
        "→ out",
    ]
    words = "".join(diagram.itertext())
    assert "the rest stand by" in words and "lasts 15 minutes" in words and "is one thing" in words


def test_named_blocks_are_folded_only_as_far_as_need_be():
    assert len(boxes(drawn(trains(4, 10)))) == 40
    names = boxes(drawn(trains(20, 10)))
    folded = [name for name in names if name.startswith("train")]
    assert 90 < len(names) <= 100 and len(names) + 9 * len(folded) == 200


def test_of_too_many_subsystems_those_that_lose_most_are_drawn():
    names = [f"s{k}" for k in range(500)]
    shares = {name: k / 124_750 for k, name in enumerate(names)}
    assert boxes(drawn({"subsystems": dict.fromkeys(names, UNIT)}, shares)) == [*names[-40:], "460 other subsystems"]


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
def test_a_diagram_of_200_items_fits_a_printed_page_and_a_phone(tmp_path):
    """A4 within its margins is 672 by 1,000 pixels."""
    plants = [trains(20, 10), trains(2, 100, named=False), {"subsystems": {f"pump {k}": UNIT for k in range(200)}}]
    diagrams = ["".join(block_diagram.diagram(plant_of(plant), {})) for plant in plants]
    frames = [f'<div style="width:{width}px">{diagram}</div>' for width in (672, 340) for diagram in diagrams]
    script = """document.title = JSON.stringify([...document.querySelectorAll(".diagram")].map(
        diagram => [diagram.scrollWidth - diagram.clientWidth, diagram.clientHeight]))"""
    style = f"html {{ font: 9.5pt sans-serif }} {block_diagram.STYLE}"
    page = f"<html><head><title></title><style>{style}</style></head><body>{''.join(frames)}<script>{script}</script>"
    sizes = json.loads(Page(opened(page, tmp_path).stdout).root.find(".//title").text)
    assert [overflow for overflow, _ in sizes] == [0] * 6
    assert max(height for _, height in sizes[:3]) <= 1000
