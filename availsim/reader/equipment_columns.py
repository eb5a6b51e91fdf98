"""What each column of an equipment list means."""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from availsim.base.diagnostics import Problems, problem
from availsim.base.names import keyword
from availsim.expressions.kinds import MONEY, Number
from availsim.reader import misplaced
from availsim.reader.keys import SECTIONS, SPELLINGS, Either, Kind, Named, number_kind
from availsim.reader.spreadsheets import headings
from availsim.reader.spreadsheets.headings import Unit
from availsim.reader.spreadsheets.sheet import SheetTable

NAME_HEADINGS = ("name", "tag", "subsystem", "equipment", "item")
_MODE_HEADINGS = ("mode", "modes", "failuremode", "failuremodes")
# Headings that lists have for other purposes, though they are close to a key or to a word of the trade for one.
_HARMLESS = ("model", "number", "age", "inspection", "tested", "text")
_PARTS_OF_PATHS = {
    "stock": "spares.stock",
    "leadtime": "spares.lead_time",
    **dict.fromkeys(("shape", "beta", "weibullshape", "weibullbeta"), "time_to_failure.weibull.shape"),
    **dict.fromkeys(("scale", "eta", "weibullscale", "weibulleta"), "time_to_failure.weibull.scale"),
}
_NO_UNIT = re.compile(r"[-–#]?|no\.?|nr\.?|pcs|count|qty|fraction", re.I)
_CURRENCY = re.compile(r"[$€£¥₹]|[A-Z]{3}")


class KeyColumn(NamedTuple):
    """`path` leads from a subsystem or a mode to the key. `level` is "mode" or "unit" if the heading says whose."""

    position: int
    path: tuple[str, ...]
    number: Number | None
    unit: Unit | None
    level: str


class Columns(NamedTuple):
    name: int
    mode: int | None
    keys: list[KeyColumn]


class _Meaning(NamedTuple):
    path: tuple[str, ...]
    kind: Kind
    level: str = ""


def _paths(section: str) -> Iterator[_Meaning]:
    for name, key in SECTIONS[section].items():
        yield _Meaning((name,), key.kind)
        for inner in key.kind.kinds if isinstance(key.kind, Either) else (key.kind,):
            if isinstance(inner, str) and inner in SECTIONS:
                yield from (meaning._replace(path=(name, *meaning.path)) for meaning in _paths(inner))


@cache
def _meanings() -> dict[str, _Meaning]:
    """By the heading, with all that may stand between its words left out."""
    meanings = {}
    for meaning in (*_paths("mode"), *_paths("units")):
        if not isinstance(meaning.kind, Named):
            *above, last = meaning.path
            spellings = SPELLINGS.get(above[-1], {}) if above else {}
            for word in (last, *(alias for alias, key in spellings.items() if key == last)):
                meanings[keyword("".join((*above, word)))] = meaning
    for level in ("mode", "unit"):
        meanings[f"{level}capacity"] = meanings["capacity"]._replace(level=level)
    return meanings


def _word(heading: str) -> str:
    return keyword(headings.split(heading).name).replace(".", "")


def knows(heading: str) -> bool:
    return _word(heading) in (*NAME_HEADINGS, *_MODE_HEADINGS) or _word(heading) in _meanings()


def suffices(row: list[str]) -> bool:
    words = set(map(_word, row))
    return not words.isdisjoint(NAME_HEADINGS) and not words.isdisjoint(_meanings().keys() - {"description"})


def read_columns(table: SheetTable, has_types: bool, problems: Problems) -> Columns:
    words = list(map(_word, table.headings))
    name = next((words.index(word) for word in NAME_HEADINGS if word in words), None)
    if name is None:
        hint = "head one column " + ", ".join(NAME_HEADINGS[:-1]) + f" or {NAME_HEADINGS[-1]}"
        raise problem("missing", "the list has no column of names", table.header_place(), hint)
    mode, keys = None, []
    taken: dict[object, int] = {}
    for position, word in enumerate(words):
        meaning = _meanings().get(word) or _of_named(table.headings[position])
        # With no `types` in the plant, such a column is only the list's own description.
        if word == "type" and not has_types:
            continue
        with problems:
            if word in _MODE_HEADINGS:
                mode, role = position, ("mode", "")
            elif word == words[name]:
                role = ("name", "")
            elif meaning:
                keys.append(_key_column(table, position, meaning))
                role = (".".join(meaning.path), meaning.level)
            else:
                _refuse_near_miss(table, position, words)
                continue
            if taken.setdefault(role, position) != position:
                first, second = table.heading_place(taken[role]), table.heading_place(position)
                raise problem("duplicate", f"two columns give '{role[0]}'", second, "keep one", first)
    unread = table.unread({*taken.values(), *(k for k, title in enumerate(table.headings) if title[:1] == "#")})
    if unread and not problems.failures:
        subject = "these columns are" if len(unread) > 1 else "this column is"
        message = f"{subject} not read: {', '.join(unread.values())}"
        hint = "a heading that starts with # marks a column of notes"
        problems.add("unused-column", message, table.heading_place(min(unread)), hint)
    return Columns(name, mode, keys)


def _of_named(heading: str) -> _Meaning | None:
    """A path through a name of the user's: `modes.seal.mttr` or `units.duty.mttf`."""
    steps = [step.strip() for step in headings.split(heading).name.split(".")]
    group = SPELLINGS["units"].get(keyword(steps[0]))
    if len(steps) > 2 and group in ("modes", "units") and (inner := _meanings().get(keyword("".join(steps[2:])))):
        return inner._replace(path=(group, steps[1], *inner.path))
    return None


def _key_column(table: SheetTable, position: int, meaning: _Meaning) -> KeyColumn:
    number, written = number_kind(meaning.kind), headings.split(table.headings[position]).unit
    is_money = number is not None and number.noun == MONEY.noun
    if number is None or _NO_UNIT.fullmatch(written) or (is_money and _CURRENCY.fullmatch(written)):
        return KeyColumn(position, meaning.path, number, None, meaning.level)
    unit = headings.read_unit(written)
    if unit is None or unit.power != number.power:
        examples = {1: "(h) or (years)", -1: "(per year), (per 10^6 h) or (FIT)"}
        hint = f"write a unit such as {examples[number.power]}" if number.power else "write (%), or no unit"
        if is_money:
            hint = "write whole amounts, under a currency such as (EUR) or no unit"
        message = f"{meaning.path[-1]} needs {number.noun}, and '{written}' is not a unit for one"
        raise problem("dimension", message, table.heading_place(position), hint)
    return KeyColumn(position, meaning.path, number, unit, meaning.level)


def _refuse_near_miss(table: SheetTable, position: int, words: list[str]) -> None:
    """To go on without a column that was meant as a key would give a wrong number."""
    heading, word = table.headings[position], words[position]
    if not word or heading.startswith("#") or word in (*_HARMLESS, *NAME_HEADINGS):
        return
    known = {spelt: ".".join(meaning.path) for spelt, meaning in _meanings().items()} | {"failuremode": "mode"}
    close = [known[spelt] for spelt in get_close_matches(word, known, n=1, cutoff=0.75 if len(word) < 6 else 0.84)]
    candidates = [_PARTS_OF_PATHS.get(word), misplaced.key_meant(word), *close]
    if word.startswith(("mttf", "mtbf", "mttr")):
        candidates.append(word[:4])
    for meant in candidates:
        if meant and meant in known.values() and keyword(meant).replace(".", "") not in words:
            hint = f"did you mean '{meant}'? If the column is only a note, start its heading with #"
            raise problem("unknown-key", f"unknown column '{heading}'", table.heading_place(position), hint)
