"""Nodes and edges as Graphviz DOT or as a Mermaid flowchart. Whatever a label holds stays text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from availsim.output.tables.table_layout import printable
from availsim.output.tables.text import wrap


class Node(NamedTuple):
    """`name` is an identifier, and `kind` one of the looks below."""

    name: str
    kind: str
    lines: Sequence[str] = ()


class Edge(NamedTuple):
    source: str
    target: str
    label: str = ""


class Graph(NamedTuple):
    caption: list[str]
    nodes: list[Node]
    edges: list[Edge]
    directed: bool


class _Look(NamedTuple):
    dot: str
    opening: str
    closing: str
    fill: str


# The classes of state differ in shape and in lightness, so they stay apart in a grey print.
_LOOKS = {
    "full": _Look("shape=ellipse", "([", "])", "#ffffff"),
    "reduced": _Look("shape=hexagon, margin=0", "{{", "}}", "#fdeeb3"),
    "down": _Look("shape=box", "[", "]", "#e8a9a0"),
    "block": _Look('shape=box, margin="0.15,0.1"', "[", "]", "#eef3f8"),
    "rule": _Look("shape=ellipse, margin=0.03", "([", "])", "#ffffff"),
    "joint": _Look("shape=point, width=0.08", "((", "))", "#000000"),
}
_LABEL, _CAPTION = 26, 90


def as_dot(graph: Graph) -> str:
    lines = [
        "digraph {",
        f"  graph [rankdir=LR, fontname=Helvetica, fontsize=12, label={_dot(['', *graph.caption], _CAPTION)}]",
        "  node [fontname=Helvetica, fontsize=11, style=filled]",
        f"  edge [fontname=Helvetica, fontsize=10{', dir=none' * (not graph.directed)}]",
    ]
    for name, kind, words in graph.nodes:
        lines.append(f'  {name} [label={_dot(words)}, {_LOOKS[kind].dot}, fillcolor="{_LOOKS[kind].fill}"]')
    for source, target, label in graph.edges:
        lines.append(f"  {source} -> {target}" + f" [label={_dot([label])}]" * bool(label))
    return "\n".join([*lines, "}"]) + "\n"


def _dot(lines: Sequence[str], width: int = _LABEL) -> str:
    signs = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(part.translate(signs) for line in lines for part in wrap(line, width)) + '"'


def as_mermaid(graph: Graph) -> str:
    lines = ["flowchart LR", f"  caption[{_mermaid(graph.caption)}]:::caption"]
    for name, kind, words in graph.nodes:
        lines.append(f"  {name}{_LOOKS[kind].opening}{_mermaid(words)}{_LOOKS[kind].closing}:::{kind}")
    for source, target, label in graph.edges:
        link = ("-->" if graph.directed else "---") + f"|{_mermaid([label])}|" * bool(label)
        lines.append(f"  {source} {link} {target}")
    lines.append("  classDef caption fill:none,stroke:none")
    for kind in dict.fromkeys(node.kind for node in graph.nodes):
        lines.append(f"  classDef {kind} fill:{_LOOKS[kind].fill},stroke:#000000,color:#000000")
    return "\n".join(lines) + "\n"


# Mermaid reads HTML, Markdown, mathematics and icons in a label. Only what is plain in all of them is kept.
_PLAIN = r"[^\W_]|[ ,()/=]|(?<=[^\W_])[_.-](?=[^\W_])|(?<=[^\W_])[:;](?= |$)|(?<=[a-z])\.|(?<= )[-+*](?= )"


def _mermaid(lines: Sequence[str]) -> str:
    def coded(found: re.Match[str]) -> str:
        # Even in code, $$ opens mathematics and fa:fa- an icon, unless a space of no width parts them.
        return found[1] or f"#{ord(found[0])};" + "#8203;" * (found[0] in "$:")

    return '"' + ("<br>".join(re.sub(f"({_PLAIN})|.", coded, printable(line)) for line in lines) or " ") + '"'
