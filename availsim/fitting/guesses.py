"""What the columns of an export probably hold. A guess only ever fills in an option for the user to give."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Iterable
from difflib import get_close_matches

from availsim.base.diagnostics import problem
from availsim.base.names import keyword
from availsim.fitting.data_file import KINDS, STATUSES, YES_OR_NO, DataFile, quoted, word
from availsim.reader.spreadsheets import dates
from availsim.reader.spreadsheets.sheet import SheetTable

_ROWS_LOOKED_AT = 200
# What a heading for each role tends to hold.
_HINTS = {
    "name": r"tag|asset|equip|machine|location|turbine|device|component|unit|item|name|\bid\b",
    "start": r"start|begin|began|from|open|down|fail|stop|trip|\boff|out\b|install|commission|in service",
    "end": r"end|finish|clos|until|\bto\b|complet|restor|restart|resum|back|\bup\b|remov|retire|decommission",
    "duration": r"duration|down ?time|outage|repair time|ttr",
    "kind": r"(order|work|wo|maint\w*|job|event|outage|activity|stop)[\W_]*(type|kind|class|cat)|^categ|planned",
    "time": r"time|hour|hrs|\bage|life|cycle|dist|km|mile|day|month|year|ttf|tbf|duration|stop|exit",
    "entry": r"entry|enter|trunc|^start|initial|\bage at (start|first)|^from",
    "last_ok": r"last|left|lower|previous|inspect",
    "exposure": r"expos|time|hour|hrs|day|month|year|service",
    "failures": r"fail|event|fault|trip",
}
_OTHER_WORDS = {
    "count": ("n", "qty", "quantity", "frequency", "units", "numberinstate"),
    "status": ("state", "censored", "censoring", "failed", "event", "suspended"),
}


def _some_cells(table: SheetTable, column: int) -> list[str]:
    return [row.cell(column) for row in table.rows[:_ROWS_LOOKED_AT] if row.cell(column)]


def _form_of_cell(cell: str) -> str:
    day, clock = dates.parts(cell)
    try:
        dates.instant(day or "2000-01-01", clock, None)
    except dates.OrderUnknown:
        pass
    except dates.NotADate:
        return "number" if re.fullmatch(r"[0-9][0-9.,' ]*([eE][-+]?[0-9]+)?( *[a-z]+)?", cell) else "text"
    return "date" if day else "clock"


def form_of(table: SheetTable, column: int) -> str:
    """What most of its cells are: "date", "clock", "number" or "text"; or nothing if it is empty."""
    forms = list(map(_form_of_cell, _some_cells(table, column)))
    return max(sorted(set(forms)), key=forms.count, default="")


def _is_hinted(table: SheetTable, column: int, role: str) -> bool:
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", table.headings[column]).lower()
    return re.search(_HINTS[role], heading) is not None


def options_for(table: SheetTable, taken: Collection[int], roles: Iterable[str], prefix: str = "") -> dict[str, str]:
    """By role, the `--column` that is likeliest to give it."""
    forms = {column: form_of(table, column) for column in range(len(table.headings)) if column not in taken}
    options = {}
    for role in roles:
        wanted = (
            ("date",) if role in ("start", "end") else ("text", "number") if role in ("name", "kind") else ("number",)
        )
        suitable = [column for column, form in forms.items() if form in wanted]
        if role == "name":
            # A tag comes again and again, and the number of an order only once.
            suitable.sort(key=lambda k: len(set(cells := _some_cells(table, k))) in (1, len(cells)))
        elif role == "start":
            suitable.sort(key=lambda column: _is_hinted(table, column, "end"))
        hinted = [column for column in suitable if _is_hinted(table, column, role)]
        if candidates := hinted or ([] if role in ("kind", "duration") else suitable):
            column = candidates[0]
            heading, _ = table.name_of(column), forms.pop(column)
            if role in ("start", "end") and forms.get(column + 1) == "clock":
                heading += f"+{table.name_of(column + 1)}"
            shown = {"name": "tag", **({"start": "from", "end": "until"} if prefix else {})}.get(role, role)
            options[role] = f"--column {prefix}{shown}={quoted(heading)}"
    return options


def refuse_doubtful_columns(data: DataFile, roles: Collection[str], passed: Collection[int]) -> None:
    """Without its column of kinds, statuses or counts, a file would still give a fit, but a wrong one.

    The columns `passed` are those that choose the rows.
    """
    table = data.table
    role_of = {column: role for role, positions in data.columns.items() for column in positions}
    titles = [keyword(title) for title in table.headings]
    for column, title in enumerate(titles):
        first = titles.index(title)
        if column not in role_of and title and first in role_of and role_of[first] not in data.named:
            hint = f"choose one by its letter, as in --column {role_of[first]}={table.name_of(column)}"
            places = table.heading_place(first), table.heading_place(column)
            raise problem("duplicate", "two columns have this heading", places[1], hint, places[0])
    for role in (role for role in ("kind", "status", "count", "type") if role in roles):
        if role in data.columns or role in data.named:
            continue
        meanings = {"kind": KINDS, "status": STATUSES}.get(role, {})
        for column, title in enumerate(titles):
            if (column in role_of and (role_of[column] != "type" or "type" in data.named)) or column in passed:
                continue
            words = list(map(word, _some_cells(table, column)))
            is_alike = title in _OTHER_WORDS.get(role, ()) or get_close_matches(title, [role], cutoff=0.75)
            holds_them = 2 * sum(word in meanings for word in words) > len(words) and not set(words) < {"1", "c"}
            if words and (is_alike or holds_them):
                heading = quoted(table.name_of(column))
                hint = f"give --column {role}={heading} if so, or --column {role}= if the file has none"
                raise problem("ambiguous", f"this column may give the {role}", table.heading_place(column), hint)


def unread(data: DataFile, roles: Collection[str], passed: Collection[int], prefix: str = "") -> list[str]:
    """Warnings that name every column that is not read, with the option for one that may change the answer."""
    table = data.table
    titles = table.unread({*passed, *(column for columns in data.columns.values() for column in columns)})
    if not titles:
        return []
    whose = " of the register" if prefix else ""
    warnings = [f"not read: the column{'s' if len(titles) > 1 else ''} {', '.join(titles.values())}{whose}"]
    lacking = [role for role in roles if role not in data.columns and role not in data.named]
    for column, title in titles.items():
        cells, others = _some_cells(table, column), set(range(len(table.headings))) - {column}
        may_be = [role for role in ("kind", "entry", "last_ok", "start", "end", "duration") if role in lacking]
        hinted = [role for role in may_be if _is_hinted(table, column, role)]
        if prefix and not hinted:
            hinted = may_be
        if options := options_for(table, others, hinted[::-1], prefix):
            warnings.append(f"if {title} holds what its heading suggests, give {next(iter(options.values()))}")
        elif set(map(word, cells)) <= YES_OR_NO.keys() and len(set(map(word, cells))) > 1:
            yes = next((cell for cell in cells if YES_OR_NO[word(cell)]), cells[0])
            option = f"--where {shlex.quote(f'{table.name_of(column)}={yes}')}"
            warnings.append(f"{title} says yes or no, and all rows are counted; to count only some, give {option}")
    return warnings
