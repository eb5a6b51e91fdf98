"""What each column of an equipment list means."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from availsim.base.diagnostics import Problems, nearest, problem
from availsim.expressions.kinds import MONEY, Number
from availsim.reader import misplaced
from availsim.reader.equipment_headings import (
    MODE_HEADINGS,
    NAME_HEADINGS,
    OTHER_NAME_HEADINGS,
    USUAL_HEADINGS,
    Meaning,
    meaning_of,
    meanings,
    word_of,
)
from availsim.reader.keys import number_kind
from availsim.reader.nodes import Scalar
from availsim.reader.spreadsheets import headings
from availsim.reader.spreadsheets.headings import Unit
from availsim.reader.spreadsheets.opening import Wanted
from availsim.reader.spreadsheets.sheet import SheetTable

# What `columns` gives: for `name`, `mode` or a key, the heading of its column. An empty one says that there is none.
Given = Mapping[Scalar, Scalar]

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


def wanted(given: Given, loosely: bool) -> Wanted:
    """What marks a list's row of headings. Looked for `loosely`, the headings of later keys and of the trade do too."""
    spelt = {word_of(heading.text): word_of(role.text) for role, heading in given.items() if heading.text}
    names = {*NAME_HEADINGS, *(OTHER_NAME_HEADINGS if loosely else ())}
    keys = meanings(not loosely).keys() | (USUAL_HEADINGS if loosely else ()) | (set(spelt.values()) - names)

    def word(heading: str) -> str:
        return spelt.get(word_of(heading), word_of(heading))

    def suffices(row: list[str]) -> bool:
        words = set(map(word, row))
        return not words.isdisjoint(names) and not words.isdisjoint(keys - {"description", *MODE_HEADINGS})

    how = "name one, as in equipment: {file: list.xlsx, sheet: Pumps}, or with --set equipment.sheet=Pumps"
    known = {*names, *MODE_HEADINGS, *keys}
    return Wanted("list", lambda heading: word(heading) in known, suffices, how)


def _option(role: str, heading: str) -> str:
    return f"--column {role}={shlex.quote(heading)}, or columns: {{{role}: {heading!r}}} under 'equipment'"


def _role(text: str) -> str:
    """The same for all spellings of what a column gives."""
    word, meaning = word_of(text), meaning_of(text)
    if word in (*NAME_HEADINGS, *MODE_HEADINGS):
        return "name" if word in NAME_HEADINGS else "mode"
    return f"{meaning.level} {'.'.join(meaning.path)}".strip() if meaning else ""


def _asked(table: SheetTable, given: Given) -> dict[int, str]:
    """By column, what it is asked to give."""
    asked: dict[int, str] = {}
    for role, heading in given.items():
        if not _role(role.text):
            hint = nearest(role.text, ["name", "mode", *(each.path[0] for each in meanings(False).values())])
            raise problem("unknown-key", f"no column is read as '{role.text}'", role.place, hint)
        position = table.find(heading.text)
        if heading.text and position is None:
            hint = nearest(heading.text, filter(None, table.headings))
            raise problem("unknown-name", f"the list has no column '{heading.text}'", heading.place, hint)
        if position is not None and asked.setdefault(position, _role(role.text)) != _role(role.text):
            raise problem("duplicate", f"this column already gives '{asked[position]}'", heading.place)
    return asked


def of_later_keys(table: SheetTable, given: Given) -> list[int]:
    """The columns that are headed by a key which no heading names unasked, and of which `given` says nothing."""
    asked, roles = _asked(table, given), {_role(role.text) for role in given}
    return [
        position
        for position, heading in enumerate(table.headings)
        if (meaning := meaning_of(heading)) and not meaning.is_unasked
        if position not in asked and _role(heading) not in roles
    ]


def read_columns(
    table: SheetTable, given: Given, needed: Collection[int], has_types: bool, problems: Problems
) -> Columns:
    """Of the columns of later keys, those that are `needed` are read."""
    asked, settled = _asked(table, given), {_role(role.text) for role in given}
    words = ["" if position in asked else word_of(heading) for position, heading in enumerate(table.headings)]
    name = next((position for position, role in asked.items() if role == "name"), None)
    if name is None:
        name = _column_of_names(table, words)
    mode, keys, at_hand = None, [], {*words, *map(word_of, settled)}
    taken: dict[str, int] = {}
    for position, word in enumerate(words):
        heading = table.headings[position]
        if position in asked or position == name:
            role = asked.get(position, "name")
        elif word in NAME_HEADINGS:
            role = "name" if word == words[name] else ""
        elif word in USUAL_HEADINGS:
            role = "" if USUAL_HEADINGS[word] in words else USUAL_HEADINGS[word]
        else:
            role, meaning = _role(heading), meaning_of(heading)
            # With no `types` in the plant, such a column is only the list's own description.
            if word == "type" and not has_types:
                continue
            # A later key that nearly spells an earlier one would be refused if it were not read.
            if meaning and not (meaning.is_unasked or position in needed or _near_miss(heading, at_hand)):
                continue
        if role in settled and position not in asked:
            continue
        with problems:
            if not role:
                _refuse_near_miss(table, position, at_hand)
                continue
            if role == "mode":
                mode = position
            elif meaning := meaning_of(role):
                keys.append(_key_column(table, position, meaning))
            if taken.setdefault(role, position) != position:
                first, second = table.heading_place(taken[role]), table.heading_place(position)
                hint = f"keep one, or choose with {_option(role.replace(' ', '_'), table.name_of(position))}"
                raise problem("duplicate", f"two columns give '{role}'", second, hint, first)
    unread = table.unread({*taken.values(), *(k for k, title in enumerate(table.headings) if title[:1] == "#")})
    if unread and not problems.failures:
        subject = "these columns are" if len(unread) > 1 else "this column is"
        message = f"{subject} not read: {', '.join(unread.values())}"
        hint = "a heading that starts with # marks a column of notes"
        if later := [position for position in of_later_keys(table, given) if position in unread]:
            hint += f"; to read one as a key, give {_option(_role(table.headings[later[0]]), table.name_of(later[0]))}"
        problems.add("unused-column", message, table.heading_place(min(unread)), hint)
    return Columns(name, mode, keys)


def _column_of_names(table: SheetTable, words: list[str]) -> int:
    for word in (*NAME_HEADINGS, *OTHER_NAME_HEADINGS):
        if word in words:
            return words.index(word)
    hint = "head one column " + ", ".join(NAME_HEADINGS[:-1]) + f" or {NAME_HEADINGS[-1]}"
    if others := [k for k, word in enumerate(words) if word and not _role(table.headings[k])]:
        worded = (k for k in others if any(re.search(r"[^\W\d]", row.cell(k)) for row in table.rows))
        hint += f"; or give {_option('name', table.name_of(next(worded, others[0])))}"
    raise problem("missing", "the list has no column of names", table.header_place(), hint)


def _key_column(table: SheetTable, position: int, meaning: Meaning) -> KeyColumn:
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


def _near_miss(heading: str, at_hand: Collection[str]) -> str | None:
    """The key that the heading was probably meant to be, unless the list has that `at_hand`."""
    word = word_of(heading)
    if not word or heading.startswith("#") or word in (*_HARMLESS, *NAME_HEADINGS):
        return None
    known = {spelt: ".".join(meaning.path) for spelt, meaning in meanings(True).items()} | {"failuremode": "mode"}
    close = [known[spelt] for spelt in get_close_matches(word, known, n=1, cutoff=0.75 if len(word) < 6 else 0.84)]
    candidates = [_PARTS_OF_PATHS.get(word), misplaced.key_meant(word), *close]
    if word.startswith(("mttf", "mtbf", "mttr")):
        candidates.append(word[:4])
    return next((key for key in candidates if key and key in known.values() and word_of(key) not in at_hand), None)


def _refuse_near_miss(table: SheetTable, position: int, at_hand: Collection[str]) -> None:
    """To go on without a column that was meant as a key would give a wrong number."""
    heading = table.headings[position]
    if meant := _near_miss(heading, at_hand):
        hint = f"did you mean '{meant}'? If so, give {_option(meant, table.name_of(position))}. "
        hint += f"If the column is only a note, give --column {meant}= or start its heading with #"
        raise problem("unknown-key", f"unknown column '{heading}'", table.heading_place(position), hint)
