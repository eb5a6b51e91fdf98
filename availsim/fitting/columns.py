"""Which columns of a file hold what `fit` needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches

from availsim.base.diagnostics import PlantError, UsageError, nearest, problem
from availsim.base.names import keyword
from availsim.fitting.samples import some_of
from availsim.reader.spreadsheets import headings
from availsim.reader.spreadsheets.opening import Wanted, open_table
from availsim.reader.spreadsheets.sheet import SheetTable, is_total, normalised

# The headings that stand for each role, in order of preference.
_HEADINGS = {
    "name": ("name", "tag", "subsystem", "equipment", "item"),
    "start": ("start",),
    "end": ("end",),
    "kind": ("kind",),
    "type": ("type",),
    "time": ("time",),
    "status": ("status",),
    "count": ("count",),
}
OF_LOG, OF_LIFE_DATA = ("name", "start", "end", "kind", "type"), ("time", "status", "count", "name")
_OTHER_WORDS = {
    "count": ("n", "qty", "quantity", "frequency", "units", "numberinstate"),
    "status": ("state", "censored", "censoring", "failed", "event", "suspended"),
}
STATUSES = {
    **dict.fromkeys(("failed", "failure", "fail", "f", "1"), True),
    **dict.fromkeys(("suspended", "suspension", "censored", "rightcensored", "running", "s", "0"), False),
}
# Whether the work follows a failure.
KINDS = {
    **dict.fromkeys(("corrective", "cm", "breakdown", "failure", "unplanned", "unscheduled", "forced"), True),
    **dict.fromkeys(("preventive", "preventative", "pm", "planned", "scheduled"), False),
    **{"correctivemaintenance": True, "preventivemaintenance": False},
}


@dataclass(frozen=True)
class DataFile:
    """By role, the columns that hold it: one, or a date's and its time's. The user has `declined` some roles."""

    table: SheetTable
    columns: dict[str, list[int]]
    declined: frozenset[str]

    @property
    def is_log(self) -> bool:
        return "start" in self.columns

    def cells(self, role: str) -> list[str]:
        return self.table.column(self.columns[role][0])

    def problem(self, code: str, message: str, role: str, position: int, hint: str = "") -> PlantError:
        """At the role's cell in the row at this position."""
        return problem(code, message, self.table.place(self.table.rows[position], self.columns[role][0]), hint)

    def names(self, role: str, required: bool = True) -> list[str]:
        """A name that is spelt in several ways takes the commonest."""
        cells = self.cells(role)
        if required and "" in cells:
            raise self.problem("missing", f"this row has no {role}", role, cells.index(""), "give it one, or delete it")
        first: dict[str, str] = {}
        spelt = {}
        for cell, _ in Counter(sorted(cells)).most_common():
            spelt[cell] = first.setdefault(normalised(cell), " ".join(cell.split()))
        return [spelt[cell] for cell in cells]

    def flags(self, role: str, meanings: Mapping[str, bool], hint: str) -> list[bool]:
        cells = self.cells(role)
        for cell in dict.fromkeys(cells):
            if _word(cell) not in meanings:
                message = f"unknown {role} '{cell}'" if cell else f"this row has no {role}"
                raise self.problem("unknown-name" if cell else "missing", message, role, cells.index(cell), hint)
        by_cell = {cell: meanings[_word(cell)] for cell in set(cells)}
        return [by_cell[cell] for cell in cells]

    def unread(self) -> list[str]:
        """A warning, if some columns are not read."""
        titles = self.table.unread({column for columns in self.columns.values() for column in columns}).values()
        return [f"not read: the column{'s' if len(titles) > 1 else ''} {some_of(list(titles))}"] if titles else []


def _word(cell: str) -> str:
    return "-1" if cell == "-1" else keyword(cell.removesuffix(".0").removesuffix(".00").rstrip("."))


def open_data(path: str, sheet: str | None, mapped: Mapping[str, str]) -> DataFile:
    """`mapped` is role → heading, as `--column` gives it. An empty heading says that the file has no such column."""
    given = {}
    for role, heading in mapped.items():
        known = "name" if keyword(role) == "tag" else keyword(role)
        if known not in _HEADINGS:
            raise UsageError(f"--column {role}={heading}: no column is read as '{role}'; {nearest(role, _HEADINGS)}")
        given[known] = heading.strip()

    def knows(title: str) -> bool:
        return bool(_locate([title], given))

    def suffices(titles: list[str]) -> bool:
        roles = _locate(titles, given)
        return "time" in roles or ("start" in roles and "end" in roles)

    table = open_table(path, sheet, Wanted("data", knows, suffices, "name one with --sheet"))
    columns = _locate(table.headings, given)
    for role, heading in given.items():
        if heading and role not in columns:
            hint = nearest(heading, filter(None, table.headings))
            raise UsageError(f"--column {role}={heading}: the file has no such column; {hint}")
    is_log = "time" not in given and ("start" in columns or "end" in columns)
    roles = OF_LOG if is_log else OF_LIFE_DATA
    if stray := [role for role in given if role not in roles]:
        raise UsageError(f"--column {stray[0]}: {'a log' if is_log else 'life data'} has {', '.join(roles)}")
    columns = {role: columns[role] for role in roles if role in columns}
    if (optional := "type" if is_log else "name") in columns and not any(table.column(columns[optional][0])):
        del columns[optional]
    _require(table, columns, ("name", "start", "end") if is_log else ("time",))
    data = DataFile(_data_rows(table, columns), columns, frozenset(role for role in given if not given[role]))
    _refuse_doubtful_columns(data, roles, given)
    return data


def _locate(titles: list[str], given: Mapping[str, str]) -> dict[str, list[int]]:
    whole = [keyword(title) for title in titles]
    bare = [keyword(headings.split(title).name) for title in titles]

    def position(heading: str) -> int | None:
        return next((words.index(keyword(heading)) for words in (whole, bare) if keyword(heading) in words), None)

    columns: dict[str, list[int]] = {}
    for role, heading in given.items():
        pieces = [heading] if position(heading) is not None or role not in ("start", "end") else heading.split("+", 1)
        positions = [column for column in map(position, pieces) if column is not None]
        if heading and len(positions) == len(pieces):
            columns[role] = positions
    taken = {column for positions in columns.values() for column in positions}
    for role, words in _HEADINGS.items():
        choices = [[word] for word in words]
        if role in ("start", "end"):
            choices = [[f"{role}date", f"{role}time"], [role, f"{role}time"], [role], [f"{role}date"], [f"{role}time"]]
        for choice in choices if role not in given else ():
            positions = [column for column in map(position, choice) if column is not None and column not in taken]
            if len(positions) == len(choice):
                columns[role] = positions
                break
    return columns


def _require(table: SheetTable, columns: Mapping[str, list[int]], roles: Iterable[str]) -> None:
    for role in roles:
        if role not in columns:
            hint = "life data has the column time, and a log has name or tag, start and end. "
            hint += f"Name another heading with --column {role}=HEADING"
            raise problem("missing", f"no column is headed '{role}'", table.header_place(), hint)


def _data_rows(table: SheetTable, columns: Mapping[str, list[int]]) -> SheetTable:
    """Without the rows that have nothing in the columns that are read."""
    read = [column for positions in columns.values() for column in positions]
    rows = [row for row in table.rows if row.cell(read[0]) or any(map(row.cell, read))]
    if not rows:
        raise problem("empty-file", "the file has no rows below its headings", table.header_place())
    for row in rows:
        first = 0 if row.cells[0] else next(column for column, cell in enumerate(row.cells) if cell)
        if is_total(row.cells[first]):
            table.refuse_total(row, first)
    return SheetTable(table.sheet, table.header, rows)


def _refuse_doubtful_columns(data: DataFile, roles: Iterable[str], given: Mapping[str, str]) -> None:
    """Without its column of kinds, statuses or counts, a file would still give a fit, but a wrong one."""
    table = data.table
    role_of = {column: role for role, positions in data.columns.items() for column in positions}
    titles = [keyword(title) for title in table.headings]
    for column, title in enumerate(titles):
        if column not in role_of and title and titles.index(title) in role_of:
            first, second = table.heading_place(titles.index(title)), table.heading_place(column)
            raise problem("duplicate", "two columns have this heading", second, "rename one", first)
    for role in (role for role in roles if role in ("kind", "status", "count", "type")):
        if role in data.columns or role in data.declined:
            continue
        meanings = {"kind": KINDS, "status": STATUSES}.get(role, {})
        for column, title in enumerate(titles):
            if column in role_of and (role_of[column] != "type" or "type" in given):
                continue
            words = [_word(row.cell(column)) for row in table.rows[:200] if row.cell(column)]
            is_alike = title in _OTHER_WORDS.get(role, ()) or get_close_matches(title, [role], cutoff=0.75)
            holds_them = 2 * sum(word in meanings for word in words) > len(words) and set(words) != {"1"}
            if words and (is_alike or holds_them):
                heading = table.headings[column]
                hint = f"give --column {role}='{heading}' if so, or --column {role}= if the file has none"
                raise problem("ambiguous", f"this column may give the {role}", table.heading_place(column), hint)
