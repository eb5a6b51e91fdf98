"""Opens a file of records: which columns hold what `fit` needs, and which rows count."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from availsim.base.diagnostics import UsageError, nearest, problem
from availsim.base.names import keyword
from availsim.fitting import guesses, selection
from availsim.fitting.data_file import STATUSES, YES_OR_NO, DataFile, quoted, word
from availsim.fitting.selection import Condition
from availsim.reader.spreadsheets.opening import Wanted, open_table
from availsim.reader.spreadsheets.sheet import SheetTable, is_total

# The headings that stand for each role, in order of preference.
Headings = Mapping[str, tuple[str, ...]]
HEADINGS: Headings = {
    "name": ("name", "tag", "subsystem", "equipment", "item"),
    "start": ("start",),
    "end": ("end",),
    "duration": ("duration", "downtime"),
    "kind": ("kind",),
    "type": ("type",),
    "time": ("time",),
    "status": ("status",),
    "count": ("count",),
    "entry": ("entry", "entryage", "entrytime", "ageatentry"),
    "last_ok": ("lastok",),
    "failures": ("failures",),
    "exposure": ("exposure",),
}
# These give the status too, if their cells say yes or no.
_OF_FLAGS = ("failed", "failure", "event", "censored", "suspended")


class Form(NamedTuple):
    """A kind of file, with the roles that it needs and those that it may have."""

    noun: str
    needed: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def roles(self) -> tuple[str, ...]:
        return self.needed + self.optional


LOG = Form("a log", ("name", "start", "end"), ("duration", "kind", "type"))
LIFE_DATA = Form("life data", ("time",), ("status", "count", "name", "entry", "last_ok"))
COUNTS = Form("a table of counts", ("failures", "exposure"), ("name",))


class Records(NamedTuple):
    """`data` has the rows that count.

    Of a log, `of_tags` has every row of the tags that count, and `whole` every row. The conditions `on_tags` choose
    among tags, and those that are `left` name no column of this file.
    """

    form: Form
    data: DataFile
    of_tags: DataFile
    whole: DataFile
    on_tags: list[Condition]
    left: list[Condition]


def read_roles(mapped: Mapping[str, str], spellings: Mapping[str, str]) -> dict[str, str]:
    """Role → heading, as `--column` gives it. An empty heading says that the file has no such column."""
    known = {keyword(spelt): role for spelt, role in spellings.items()}
    for role, heading in mapped.items():
        if keyword(role) not in known:
            raise UsageError(f"--column {role}={heading}: no column is read as '{role}'; {nearest(role, spellings)}")
    return {known[keyword(role)]: heading.strip() for role, heading in mapped.items()}


def open_data(
    path: str,
    sheet: str | None,
    mapped: Mapping[str, str],
    meanings: Mapping[str, Mapping[str, str]],
    conditions: Sequence[Condition],
) -> Records:
    given = read_roles(mapped, {"tag": "name", **{role: role for role in HEADINGS}})

    def suffices(titles: list[str]) -> bool:
        roles = locate(SheetTable.headed(titles), given, HEADINGS).keys()
        return (
            "time" in roles or "exposure" in roles or ("start" in roles and not roles.isdisjoint({"end", "duration"}))
        )

    table = open_table(path, sheet, Wanted("data", knows(given, HEADINGS), suffices, "name one with --sheet"))
    columns = locate(table, given, HEADINGS)
    require_given(table, columns, given, {})
    form = _form(table, columns, given)
    if stray := [role for role in given if given[role] and role not in form.roles]:
        raise UsageError(f"--column {stray[0]}: {form.noun} has {', '.join(form.roles)}")
    whole = DataFile(table, _of_form(table, form, columns, given), frozenset(given), meanings)
    _require(whole, form)
    selection.require_columns(whole, meanings)

    found = [(condition, column) for condition in conditions if (column := condition.column_in(whole)) is not None]
    for condition, column in found:
        whole.warnings.extend(condition.check(table, column))
    on_tags = [
        (condition, column) for condition, column in found if form is LOG and selection.is_about_tags(whole, column)
    ]
    of_tags = replace(whole, table=selection.rows_that_meet(table, on_tags))
    chosen = selection.rows_that_meet(table, found)
    if table.rows and not chosen.rows:
        raise UsageError("--where: no row meets all the conditions")
    data = replace(whole, table=data_rows(chosen, whole.columns))
    passed = {column for _, column in found}
    guesses.refuse_doubtful_columns(data, form.roles, passed)
    data.warnings.extend(guesses.unread(data, () if form is COUNTS else form.optional, passed))
    data.warnings.extend(_if_counts(data, columns) if form is LIFE_DATA else [])
    roles = {positions[0]: role for role, positions in whole.columns.items()}
    return Records(
        form,
        data,
        of_tags,
        whole,
        [condition._replace(heading=roles.get(column, condition.heading)) for condition, column in on_tags],
        [condition for condition in conditions if condition.column_in(whole) is None],
    )


def knows(given: Mapping[str, str], headings: Headings) -> Callable[[str], bool]:
    """Whether a title is one of the headings that are looked for."""
    wanted = [piece for heading in given.values() for piece in (heading, *heading.split("+")) if piece]

    def is_known(title: str) -> bool:
        table = SheetTable.headed([title])
        return bool(locate(table, {}, headings)) or any(table.find(piece) is not None for piece in wanted)

    return is_known


def locate(table: SheetTable, given: Mapping[str, str], headings: Headings) -> dict[str, list[int]]:
    columns: dict[str, list[int]] = {}
    for role, heading in given.items():
        is_whole = table.find(heading) is not None or role not in ("start", "end")
        pieces = [heading] if is_whole else heading.split("+", 1)
        positions = [column for column in map(table.find, pieces) if column is not None]
        if heading and len(positions) == len(pieces):
            columns[role] = positions
    taken = {column for positions in columns.values() for column in positions}
    for role, words in headings.items():
        choices = [[word] for word in words]
        if words[0] in ("start", "end"):
            choices = [[f"{role}date", f"{role}time"], [role, f"{role}time"], [role], [f"{role}date"], [f"{role}time"]]
        for choice in choices if role not in given else ():
            positions = [column for column in map(table.find, choice) if column is not None and column not in taken]
            if len(positions) == len(choice):
                columns[role] = positions
                break
    return columns


def require_given(
    table: SheetTable, columns: Collection[str], given: Mapping[str, str], spelt: Mapping[str, str]
) -> None:
    """`spelt` has the roles that `--column` spells in another way."""
    for role, heading in given.items():
        if heading and role not in columns:
            hint = nearest(heading, filter(None, table.headings))
            raise UsageError(f"--column {spelt.get(role, role)}={heading}: the file has no such column; {hint}")


def _form(table: SheetTable, columns: Mapping[str, list[int]], given: Mapping[str, str]) -> Form:
    for form, roles in ((LIFE_DATA, ["time"]), (COUNTS, COUNTS.needed), (LOG, ["start", "end"])):
        if any(given.get(role) for role in roles):
            return form
    if "start" in columns or "end" in columns:
        return LOG
    if "time" in columns and guesses.form_of(table, columns["time"][0]) not in ("date", "clock"):
        return LIFE_DATA
    if "exposure" in columns and ("failures" in columns or "time" not in columns):
        return COUNTS
    if any(guesses.form_of(table, column) == "date" for column in range(len(table.headings))):
        return LOG
    return COUNTS if "failures" in columns else LIFE_DATA


def _of_form(
    table: SheetTable, form: Form, columns: Mapping[str, list[int]], given: Mapping[str, str]
) -> dict[str, list[int]]:
    """The columns that this kind of file reads."""
    kept = {role: columns[role] for role in form.roles if role in columns}
    for role in {"type", "name", "entry", "last_ok"}.intersection(form.optional, kept):
        if not any(table.column(kept[role][0])):
            del kept[role]
    for role in {"entry", "last_ok"}.intersection(kept).difference(given):
        # These hold ages. A column of dates or of initials only has the same heading.
        if guesses.form_of(table, kept[role][0]) in ("date", "clock") or not _has_numbers(table, kept[role][0]):
            del kept[role]
    if form is LOG and (day := table.find("date")) is not None:
        for role in {"start", "end"}.intersection(kept):
            if len(kept[role]) == 1 and guesses.form_of(table, kept[role][0]) == "clock":
                kept[role] = [day, *kept[role]]
    if "end" in kept and "duration" in kept:
        del kept["end" if "duration" in given and "end" not in given else "duration"]
    if form is LIFE_DATA and "status" not in kept and "status" not in given:
        flags = [
            column for column in map(table.find, _OF_FLAGS) if column is not None and [column] not in kept.values()
        ]
        if len(flags) == 1 and any(word(row.cell(flags[0])) in YES_OR_NO | STATUSES for row in table.rows):
            kept["status"] = flags
    return kept


def _has_numbers(table: SheetTable, column: int) -> bool:
    return any(cell.lstrip("-.,")[:1].isdecimal() for cell in table.column(column))


def _if_counts(data: DataFile, found: Mapping[str, list[int]]) -> list[str]:
    """Of life data that has a column `failures`, the other ways to read it."""
    if "failures" not in found or found["failures"] in data.columns.values():
        return []
    failures, exposure = (quoted(data.table.name_of(found.get(role, found["time"])[0])) for role in COUNTS.needed)
    return [
        f"each row counts as one unit. If it has so many failures in so much time, give --column exposure={exposure}; "
        f"if so many failed at that age, give --column count={failures}"
    ]


def _require(data: DataFile, form: Form) -> None:
    lacking = [role for role in form.needed if role not in data.columns]
    if "end" in lacking and "duration" in data.columns:
        lacking.remove("end")
    if not lacking:
        return
    taken = {column for positions in data.columns.values() for column in positions}
    options = guesses.options_for(data.table, taken, sorted(lacking, key=lambda role: role == "name"))
    if "end" in lacking and "end" not in options:
        options |= guesses.options_for(data.table, taken, ["duration"])
    if form is LOG and "kind" not in data.columns:
        options |= guesses.options_for(data.table, taken, ["kind"])
    hint = f"{form.noun} has the column{'s' if form.needed[1:] else ''} {', '.join(form.needed)}. "
    if len(options.keys() - {"kind"}) == len(lacking):
        hint += f"If these are the ones, give {' '.join(options.values())}"
    else:
        hint += f"Name another heading with --column {lacking[0]}=HEADING"
        hint += ". A log has tag, start and end" if form is LIFE_DATA else ""
    message = "no column is headed " + " or ".join(f"'{role}'" for role in lacking)
    raise problem("missing", message, data.table.header_place(), hint)


def data_rows(table: SheetTable, columns: Mapping[str, list[int]]) -> SheetTable:
    """Without the rows that have nothing in the columns that are read."""
    read = [column for positions in columns.values() for column in positions]
    rows = [row for row in table.rows if row.cell(read[0]) or any(map(row.cell, read))]
    if not rows:
        raise problem("empty-file", "the file has no rows below its headings", table.header_place())
    for row in rows:
        first = 0 if row.cells[0] else next(column for column, cell in enumerate(row.cells) if cell)
        if is_total(row.cells[first]):
            option = quoted(f"{table.name_of(first)}!={row.cells[first]}")
            table.refuse_total(row, first, f"leave it out with --where {option}")
    return SheetTable(table.sheet, table.header, rows)
