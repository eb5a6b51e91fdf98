"""Says what mistake is behind a YAML error, and where. The parser's own words and place are often a step removed."""

from __future__ import annotations

import re
from collections.abc import Callable

import yaml

from availsim.base.diagnostics import Place, PlantError, problem

# The place of a line and a column, both counted from 0.
Locate = Callable[[int, int], Place]
_KEY = r" *(?:- +)?\w[\w .-]{0,100}"
_LINE_MISTAKES = (
    (r"(<{7}|={7}|>{7})", "a merge conflict was left in the file", "resolve it, and delete its marks"),
    (_KEY + r"(:)(?!.*: )\S", "a space is missing after this colon", "write 'key: value'"),
    (_KEY + r"([=：；;])(?!.*: )(?!=)", "a plain colon belongs here", "write 'key: value'"),
)


def fence(place: Place) -> PlantError:
    place = place._replace(column=_indent(place.text) + 1, width=3)
    return problem("markdown-fence", "this is a Markdown code fence", place, "delete the fence lines")


def explain(error: yaml.MarkedYAMLError, locate: Locate) -> PlantError:
    mark = error.problem_mark or error.context_mark
    place = locate(mark.line, mark.column) if mark else locate(0, 0)
    opened = locate(error.context_mark.line, error.context_mark.column) if error.context_mark else place
    cause, context = error.problem or "it can't be read", error.context or ""
    if "\t" in (indent := place.text[: _indent(place.text)]):
        place = place._replace(column=indent.index("\t") + 1)
        return problem("tab", "a tab in the indentation", place, "indent with spaces")
    if place.text.lstrip().startswith("```"):
        return fence(place)
    if "quoted" in context and "escape" not in cause and "hexdecimal" not in cause:
        return problem("syntax", "this quote is never closed", opened, "close it")
    if "flow" in context:
        return _in_brackets(place, opened, "mapping" in context)
    if "simple key" in context:
        return _mistake_in(opened) or problem("syntax", "this line has no colon", opened, "write 'key: value'")
    if "mapping values" in cause:
        return _second_colon(place, locate)
    if mistake := _mistake_in(place):
        return mistake
    if "block" in context and "expected" in cause and place.column == len(indent) + 1:
        hint = "keys of one level start in the same column, and so do the dashes of one list"
        return problem("syntax", "this line does not line up with those above it", place, hint)
    hint = "put a value that holds or starts with one of : # { } [ ] , & * ! | > % @ ` \\ in 'single quotes'"
    return problem("syntax", f"this is not valid YAML: {cause}", place, hint)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _mistake_in(place: Place) -> PlantError | None:
    for pattern, message, hint in _LINE_MISTAKES:
        if mistake := re.match(pattern, place.text):
            return problem("syntax", message, place._replace(column=mistake.start(1) + 1, width=len(mistake[1])), hint)
    return None


def _in_brackets(place: Place, opened: Place, is_mapping: bool) -> PlantError:
    if opened.line == place.line and place.text[place.column - 1 : place.column] == ":":
        hint = "put a comma between entries, and a value that holds a colon in quotes"
        return problem("syntax", "a comma is missing before this key", place, hint)
    bracket = opened.text[opened.column - 1 : opened.column]
    closing = {"{": "}", "[": "]"}.get(bracket, "}" if is_mapping else "]")
    hint = f"put commas between the entries, close them with {closing}, and quote a value that holds a bracket"
    if opened.line < place.line and bracket in ("{", "["):
        return problem("syntax", f"this {bracket} is not closed, or a comma is missing", opened, hint, place)
    return problem("syntax", f"a comma, a value or {closing} belongs here", place, hint)


def _second_colon(place: Place, locate: Locate) -> PlantError:
    """YAML took this line as more of the value above it, or found two keys on it."""
    if ": " in place.text[: place.column - 1]:
        hint = "put the value in quotes; or give each key its own line, or put them in { }"
        return problem("syntax", "a second colon on this line", place, hint)
    earlier = (locate(line, 0) for line in range(place.line - 2, -1, -1))
    above = next((line for line in earlier if line.text.strip()[:1] not in ("", "#")), place)
    if mistake := _mistake_in(above):
        return mistake
    if ":" not in above.text:
        above = above._replace(column=len(above.text.partition(" #")[0].rstrip()) + 1)
        return problem("syntax", "a colon is missing here", above, "write 'key:' or 'key: value'")
    place = place._replace(column=_indent(place.text) + 1)
    return problem("syntax", "this line is indented too far", place, "line it up with the key above it")
