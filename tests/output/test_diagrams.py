import html
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
import yaml

from tests.support import CASES, call

PAIR = """
parameters: {lam: 0.01, mu: 0.5}
subsystems: {pumps: {units: 2, needed: 1, capacity: 50%, failure_rate: lam, repair_rate: mu, crews: 1}}
"""
NAMES = ["[bold]x", "<script>", "=cmd()", "a_b%", "$$x$$", 'say "no"', "end\\", "\\N", "&lt;", "#35;", "**b**", "`c`"]
NAMES += ["fa:fa-car"]
ODD = yaml.safe_dump({"name": NAMES[5], "subsystems": {name: {"mttf": 9, "mttr": 1} for name in NAMES}})


def shown(plant, view, form, *more):
    result = call("show", "-", view, "--format", form, *more, stdin=plant)
    assert result.exit_code == 0, result.stderr
    return result.stdout


def links(text):
    """The pairs of nodes that a DOT or Mermaid text joins, by the first lines of their labels."""
    labels = dict(re.findall(r'^ +(\w+)(?: \[label=|[\[({]+)"(.*?)(?:\\n|<br>|")', text, re.M))
    return {
        (labels[a].strip(), labels[b].strip())
        for a, b in re.findall(r"^  (\w+) -[->]+ (\w+)(?: \[dir=forward\])?$", text, re.M)
    }


def test_the_diagram_has_each_transition_with_its_rate():
    expected = {("0", "1", "2 * lam"), ("1", "2", "lam"), ("1", "0", "mu"), ("2", "1", "mu")}
    assert set(re.findall(r's(\d) -> s(\d) \[label="(.*)"\]', shown(PAIR, "diagram", "dot"))) == expected
    arrows = re.findall(r's(\d) -->\|"(.*)"\| s(\d)', shown(PAIR, "diagram", "mermaid"))
    assert {(source, target, rate) for source, rate, target in arrows} == expected


def test_classes_differ_in_shape():
    assert re.findall(r"shape=(\w+)", shown(PAIR, "diagram", "dot")) == ["ellipse", "hexagon", "box"]
    nodes = re.findall(r'^  s\d(\W+)".*:::(\w+)', shown(PAIR, "diagram", "mermaid"), re.M)
    assert nodes == [("([", "full"), ("{{", "reduced"), ("[", "down")]


def test_a_large_chain_is_drawn_in_part_and_says_so():
    text = shown(PAIR, "diagram", "dot", "--top", 2)
    assert "s2" not in text
    assert "The 2 most likely of 3 states" in text


@pytest.mark.parametrize("form", ["dot", "mermaid"])
def test_blocks_are_joined_as_the_structure_says(form):
    trains = [{(" ", f"pump_{x}"), (f"pump_{x}", f"filter_{x}"), (f"filter_{x}", "1 of 2")} for x in "ab"]
    expected = {(a.strip(), b) for a, b in set.union(*trains)} | {("", "feed"), ("feed", ""), ("1 of 2", "")}
    assert links(shown((CASES / "trains.yaml").read_text(), "blocks", form)) == expected


def test_the_tree_of_blocks():
    plant = """
    name: Mill
    subsystems:
      a: {units: 2, running: 1, mttf: 9, mttr: 1}
      b: {stages: [{capacity: 1, mttf: 9, mttr: 1}, {capacity: 70%, mttf: 9, mttr: 1}]}
      c: {states: {x: 1, y: 0}, transitions: [{from: x, to: y, rate: 1}, {from: y, to: x, rate: 9}]}
    structure: {series: [{parallel: [b, c], needed_capacity: 80%}, a]}
    """
    assert shown(plant, "blocks", "text").splitlines()[2:] == [
        "in series",
        "|-- in parallel, up with at least 80% capacity",
        "|   |-- b: 2 stages at 100%, 70%",
        "|   `-- c: 2 written states",
        "`-- a: 2 units: 1 runs at 100%, 1 in cold standby; up while 1 works",
    ]


@pytest.mark.parametrize("form", ["text", "dot", "mermaid"])
def test_a_condition_takes_the_place_of_blocks(form):
    plant = "{subsystems: {a: &unit {mttf: 9, mttr: 1}, b: *unit}, up: a.up or b.up, capacity: 1 if a.up else 0.5}"
    text = shown(plant, "blocks", form)
    assert "up while a.up or b.up" in text
    assert "capacity 1 if a.up else" in text


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
@pytest.mark.parametrize(("view", "after"), [("diagram", ": failed"), ("blocks", "")])
def test_graphviz_draws_names_as_they_are(view, after):
    drawn = subprocess.run(["dot", "-Tsvg"], input=shown(ODD, view, "dot").encode(), capture_output=True, check=True)
    texts = {each.text for each in ElementTree.fromstring(drawn.stdout).findall(".//{*}text")}
    assert {name + after for name in NAMES} <= texts
    assert not drawn.stderr


@pytest.mark.parametrize(("view", "after"), [("diagram", ": failed"), ("blocks", "")])
def test_mermaid_gets_names_with_every_sign_in_code(view, after):
    lines = [line for label in re.findall(r'"(.*)"', shown(ODD, view, "mermaid")) for line in label.split("<br>")]
    assert not re.search(r'["<>$`*%&\\\[\]]|#36;#36;|#58;fa', " ".join(lines))
    decoded = {html.unescape(re.sub(r"#(\d+);", r"&#\1;", line)).replace("\u200b", "") for line in lines}
    assert {name + after for name in NAMES} <= decoded


WHOLE = """
name: Works
subsystems: {intake: &unit {mttf: 9, mttr: 1}, power: *unit, pump_a: *unit, pump_b: *unit, a: *unit, b: *unit}
blocks:
  train_a: {series: [power, pump_a]}
  train_b: {series: [power, pump_b]}
structure:
  series:
    - {series: [intake], buffer: {lasts: 8, refills_in: 48}}
    - {parallel: [train_a, train_b], running: 1}
    - network: [in -> a -> b -> out, a -> train_a -> out]
"""


def test_the_tree_draws_a_named_block_once():
    text = call("show", "-", "blocks", stdin=WHOLE, env={"COLUMNS": "100"}).stdout
    assert text.splitlines()[2:] == [
        "in series",
        "|-- a buffer that lasts 8 hours and refills in 48 hours, fed by",
        "|   `-- intake: 1 unit",
        "|-- in parallel, up with 1 of 2; the first that is up runs, and the rest stand by",
        "|   |-- train_a (shared by 2 places): in series",
        "|   |   |-- power (shared by 2 places): 1 unit",
        "|   |   `-- pump_a: 1 unit",
        "|   `-- train_b: in series",
        "|       |-- power (shared by 2 places): 1 unit",
        "|       `-- pump_b: 1 unit",
        "`-- a network: in -> a -> b -> out, a -> train_a -> out",
        "    |-- a: 1 unit",
        "    |-- b: 1 unit",
        "    `-- train_a (shared by 2 places): see above",
    ]


@pytest.mark.parametrize(("form", "frame", "one_way"), [("dot", "label=", "dir=forward"), ("mermaid", "[", "-->")])
def test_graphs_have_frames_buffers_and_one_way_links(form, frame, one_way):
    text = shown(WHOLE, "blocks", form)
    assert text.count("subgraph") == 2 and f'{frame}"train_b"' in text and text.count(one_way) == 5
    assert {("intake", "buffer"), ("power", "pump_b"), ("a", "b"), ("a", "train_a")} <= links(text)


def test_check_tells_the_structure():
    words = " ".join(call("check", "-", stdin=WHOLE).stdout.split())
    assert "train_a: a block: in series: power, pump_a" in words
    assert "(intake, then a buffer that lasts 8 hours and refills in 48 hours)" in words
    assert "train_a, train_b; the first that is up runs" in words
    assert "(a network: in -> a -> b -> out, a -> train_a -> out)" in words
    assert "power (2 places), train_a (2 places)" in words


@pytest.mark.parametrize("form", ["text", "dot", "mermaid"])
def test_blocks_that_double_at_each_of_many_levels_are_each_drawn_once(form):
    blocks = {"b0": "x"} | {f"b{k}": {"parallel": [f"b{k - 1}", {"series": [f"b{k - 1}", "x"]}]} for k in range(1, 600)}
    plant = yaml.safe_dump({"subsystems": {"x": {"mttf": 9, "mttr": 1}}, "blocks": blocks, "structure": "b599"})
    assert shown(plant, "blocks", form).count("parallel" if form == "text" else "1 of 2") == 599


STORED = """
time_unit: hour
while_down: continue
subsystems: {a: {mttf: 9, mttr: 1}, b: {mttf: 9, mttr: 1}}
blocks:
  silo: {tank: {holds: 8, starts: 50%}}
  mill: {series: [b], restart: [{lasts: 2, capacity: 50%}]}
structure: {series: [a, {tank: {holds: 1}}, mill, silo]}
"""


def test_the_tree_has_tanks_and_restarts():
    assert shown(STORED, "blocks", "text").splitlines()[2:] == [
        "in series",
        "|-- a: 1 unit",
        "|-- tank 1: a tank that holds 1 hour at capacity 1",
        "|-- mill: after a stop, this comes back at 50% for 2 hours",
        "|   `-- b: 1 unit",
        "`-- silo: a tank that holds 8 hours at capacity 1 and starts 50% full",
    ]


@pytest.mark.parametrize("form", ["dot", "mermaid"])
def test_graphs_have_tanks_and_restarts(form):
    text = shown(STORED, "blocks", form)
    assert links(text) == {("", "a"), ("a", "tank 1"), ("tank 1", "b"), ("b", "silo"), ("silo", "")}
    assert text.count("subgraph") == 2 and "restarts at 50" in text
