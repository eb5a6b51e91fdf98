"""Runs what the README and the manual show. Each page runs from top to bottom, in a folder that has `plants/`.

- A `yaml` block must load as a plant. If it opens with `# NAME.yaml` it is also saved under that name; if the name
  starts with a dot it is some other tool's file. One that opens with `# gives: CODE` must give that diagnostic.
- In a `console` block each `$ ` line is run. It must exit with 0, or as its `# exit N` says, and print what is
  shown after it, if anything is. A line of `...` stands for any lines.
- An `xml` block opens with `<!-- NAME -->`, and is saved under that name.
- A `python` block must run.
"""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

import availsim
from tests import manual
from tests.support import PLANTS, ROOT, call

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


def try_plant(text):
    name = re.match(r"# (\S+\.ya?ml)\b", text)
    if gives := re.match(r"# gives: (\S+)", text):
        found = json.loads(call("check", "-", "--format", "json", stdin=text).stdout)["diagnostics"]
        assert gives[1] in [each["code"] for each in found], text
    elif name and name[1].startswith("."):
        assert yaml.safe_load(text)
    else:
        availsim.loads(text)
        if name:
            Path(name[1]).write_text(text, "utf-8")


def comparable(text):
    """The estimate of an error depends on the processor, and so does the wrapping of its line."""
    return re.sub(r"\s+Error:\s+[0-9.e+-]+\.", " Error.", text).strip()


def try_commands(text):
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
        program, *words = shlex.split(command.replace("\\\n", " "), comments=True)
        assert program == "availsim", command
        result = call(*words)
        status = re.search(r"# exit (\d)", command)
        assert result.exit_code == int(status[1] if status else 0), (command, result.output)
        lines = comparable(shown).splitlines()
        pattern = "".join(r"(?:.*\n)*" if line == "..." else re.escape(line) + r"\n" for line in lines)
        assert not lines or re.fullmatch(pattern, comparable(result.output) + "\n"), f"{command}\n{result.output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_what_a_page_shows_works(page, tmp_path, monkeypatch):
    shutil.copytree(PLANTS, tmp_path / "plants")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        assert language in ("yaml", "console", "python", "sh", "text", "json", "xml"), text
        assert language != "sh" or not re.search(r"^availsim ", text, re.M), "show it in a console block"
        if language == "yaml":
            try_plant(text)
        elif language == "xml":
            Path(text.split()[1]).write_text(text, "utf-8")
        elif language == "console":
            try_commands(text)
        elif language == "python":
            exec(text, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text("utf-8"))
    for file, anchor in links:
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_tables_follow_the_declarations(page):
    assert page.read_text("utf-8") == manual.refreshed(page.read_text("utf-8")), "run `make docs`"


@pytest.mark.parametrize("name", ["cattle-feed", "urea", "milk-powder", "rice", "two-of-three"])
def test_validation_gives_our_figure_beside_each_papers(name):
    page = (ROOT / "docs" / "validation.md").read_text("utf-8")
    time, shown = re.search(rf"^\| `{name}`:.*?(?:t = (\d+)|long run) \| (\S+)", page, re.M).groups()
    plant = availsim.load(PLANTS / f"{name}.yaml")
    ours = availsim.transient(plant, time, "availability") if time else availsim.steady(plant, "availability")
    assert f"{ours['availability'][0]:.{len(shown) - 2}f}" == shown
