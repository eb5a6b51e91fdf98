"""An equipment list: its rows become entries of `subsystems` in the tree, so that all else reads them as if written."""

from __future__ import annotations

import csv
import io
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field

from availsim.base import limits
from availsim.base.diagnostics import Place, PlantError, Problems, problem
from availsim.base.names import keyword
from availsim.base.time_units import time_unit
from availsim.expressions.kinds import MONEY_RATE
from availsim.reader import equipment_columns, overrides
from availsim.reader.equipment_columns import Columns, Given, KeyColumn
from availsim.reader.equipment_headings import goes_to_mode
from availsim.reader.fields import Fields, Reading, is_empty, named, scalar
from availsim.reader.nodes import Entry, Mapping, Node, Scalar, entry_of
from availsim.reader.read_plant import read_plant
from availsim.reader.scope import Scope
from availsim.reader.source import TABLE_ENDINGS, EquipmentList
from availsim.reader.spreadsheets.numbers import Numbers
from availsim.reader.spreadsheets.opening import open_table
from availsim.reader.spreadsheets.sheet import Row, SheetTable, Typed, normalised

_NOT_GIVEN = ("", "-", "–", "—", "n/a", "N/A", "n.a.")


def plant_of_list(path: str) -> Mapping:
    """The tree of a plant that is nothing but this list."""
    place = Place(path)
    values = {"time_unit": "hour", "equipment": os.path.basename(path)}
    return Mapping(tuple(Entry(Scalar(key, place), Scalar(text, place)) for key, text in values.items()), place)


def add_rows(root: Mapping, listed: Entry, folder: str) -> tuple[Mapping, EquipmentList]:
    """The tree with the rows of the list that the entry `listed` names, after its own subsystems."""
    problems = Problems()
    with problems:
        path, sheet, given = _source(listed, folder, problems)
        wanted = equipment_columns.wanted(given, loosely=False)
        table = open_table(path, sheet, wanted, limits.LIST_ROWS, equipment_columns.wanted(given, loosely=True))
        root = _with_rows(root, listed, table, given, _needed(root, listed, table, given), problems)
    if problems.failures:
        raise PlantError(problems.in_order())
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row.cells for row in (table.header, *table.rows))
    return root, EquipmentList(path, text.getvalue(), tuple(problems.in_order()))


def _needed(root: Mapping, listed: Entry, table: SheetTable, given: Given) -> list[int]:
    """The columns of later keys without which the plant would be refused: each that lessens its errors, in turn."""

    def errors(columns: list[int]) -> int:
        problems = Problems()
        with suppress(PlantError), problems:
            tree = _with_rows(root, listed, table, given, columns, problems)
            read_plant(tree, tree, "", problems)
        return problems.failures and 1 + problems.errors

    needed: list[int] = []
    later = equipment_columns.of_later_keys(table, given)
    left = errors(needed) if later else 0
    while left and later:
        # Some keys are of use only together.
        choices = [*([column] for column in later), later]
        fewer, _, more = min((errors(needed + some), len(some), some) for some in choices)
        if fewer >= left:
            break
        left, needed, later = fewer, needed + more, [column for column in later if column not in more]
    return needed


def _with_rows(
    root: Mapping, listed: Entry, table: SheetTable, given: Given, needed: list[int], problems: Problems
) -> Mapping:
    columns = equipment_columns.read_columns(table, given, needed, entry_of(root, "types") is not None, problems)
    rows = () if problems.failures else _subsystems(table, columns, problems)
    written = entry_of(root, "subsystems")
    if written is None:
        subsystems = Entry(Scalar("subsystems", listed.key.place), Mapping(rows, listed.key.place))
    elif isinstance(written.value, Mapping):
        subsystems = written._replace(value=written.value._replace(entries=(*written.value.entries, *rows)))
    elif isinstance(written.value, Scalar) and not written.value.text:
        subsystems = written._replace(value=Mapping(rows, written.key.place))
    else:
        subsystems = written
    return root._replace(entries=(*(entry for entry in root.entries if entry is not written), subsystems))


def _source(listed: Entry, folder: str, problems: Problems) -> tuple[str, str | None, Given]:
    node, sheet, given = listed.value, None, {}
    if isinstance(node, Mapping):
        if any(isinstance(value, Mapping) and keyword(key.text) != "columns" for key, value, _ in node.entries):
            hint = "write subsystems under 'subsystems'"
            raise problem("wrong-type", "equipment names the file of a list", listed.key.place, hint)
        fields = Fields(node, "equipment", listed.key, "equipment", Reading(Scope("hour"), problems))
        sheet = fields.text("sheet") or None
        for key, value, _ in named(fields["columns"], "columns", problems).values() if "columns" in fields else ():
            given[key] = Scalar("", key.place) if is_empty(value) else scalar(value, key.text, "a heading")
        fields.finish()
        node = fields["file"]
    name = scalar(node, "equipment", "the name of a .csv, .tsv or .xlsx file")
    if not name.text.lower().endswith((*TABLE_ENDINGS, ".txt")):
        hint = "save the list as .xlsx or .csv"
        raise problem("wrong-type", "equipment needs a .csv, .tsv or .xlsx file", name.place, hint)
    path = os.path.join(folder, name.text.replace("\\", "/"))
    if not os.path.isfile(path) and name.place != Place(path):
        raise problem(
            "unreadable", f"there is no file {path}", name.place, "the path starts at the plant file's folder"
        )
    return path, sheet, given


@dataclass
class _Item:
    """A subsystem or a mode as the rows so far give it: its values by path."""

    name: Scalar
    values: dict[tuple[str, ...], Node] = field(default_factory=dict)
    modes: dict[str, _Item] = field(default_factory=dict)

    def give(self, path: tuple[str, ...], value: Node) -> None:
        for other, earlier in self.values.items():
            is_same = other == path and _comparable(earlier) == _comparable(value)
            if not is_same and other[: len(path)] == path[: len(other)]:
                message = f"two cells disagree on '{'.'.join(path)}' of {self.name.text}"
                hint = "make them agree; rows of one name are one subsystem, and a 'mode' column tells its modes apart"
                raise problem("conflict", message, value.place, hint, earlier.place)
        self.values.setdefault(path, value)

    def entry(self) -> Entry:
        entries = _nested(self.values)
        if self.modes:
            modes = Mapping(tuple(mode.entry() for mode in self.modes.values()), self.name.place)
            entries = (*entries, Entry(Scalar("modes", self.name.place), modes))
        return Entry(self.name, Mapping(entries, self.name.place))


def _comparable(node: Node) -> object:
    return keyword(node.text) if isinstance(node, Scalar) else node.place.text


def _nested(values: dict[tuple[str, ...], Node]) -> tuple[Entry, ...]:
    entries = []
    for key in dict.fromkeys(path[0] for path in values):
        inner = {path[1:]: given for path, given in values.items() if path[0] == key}
        place = next(iter(inner.values())).place
        node = inner[()] if () in inner else Mapping(_nested(inner), place, amends=True)
        entries.append(Entry(Scalar(key, place), node))
    return tuple(entries)


def _subsystems(table: SheetTable, columns: Columns, problems: Problems) -> tuple[Entry, ...]:
    reader = _RowReader(table, columns)
    for row in table.rows:
        with problems:
            reader.add(row)
    if not reader.subsystems and not problems.failures:
        raise problem("empty-file", "the list has no rows below its headings", table.header_place())
    return tuple(subsystem.entry() for subsystem in reader.subsystems.values())


class _RowReader:
    def __init__(self, table: SheetTable, columns: Columns) -> None:
        self.table, self.columns = table, columns
        for position in (columns.name, columns.mode, *(key.position for key in columns.keys)):
            if position is not None:
                table.column(position)
        self.numbers = Numbers(table, [key.position for key in columns.keys if key.number])
        self.subsystems: dict[str, _Item] = {}
        self.above: _Item | None = None
        self.with_own_row = {normalised(row.cell(columns.name)) for row in table.rows if not self._mode(row)}

    def _mode(self, row: Row) -> str:
        text = "" if self.columns.mode is None else row.cell(self.columns.mode)
        return "" if text in _NOT_GIVEN else text

    def _item(self, items: dict[str, _Item], row: Row, column: int) -> _Item:
        self.table.refuse_total(row, column)
        name, place = " ".join(row.cell(column).split()), self.table.place(row, column)
        if isinstance(row.cell(column), Typed) and ":" in name:
            hint = "give the column the format Text, and type the name again"
            raise problem("wrong-type", "the spreadsheet has turned this name into a date", place, hint)
        return items.setdefault(normalised(name), _Item(Scalar(name, place)))

    def add(self, row: Row) -> None:
        table, columns = self.table, self.columns
        given = [key for key in columns.keys if row.cell(key.position) not in _NOT_GIVEN]
        if row.cell(columns.name):
            self.above = self._item(self.subsystems, row, columns.name)
        elif not self._mode(row) or self.above is None:
            if not self._mode(row) and all(key.path == ("description",) for key in given):
                return
            for column in range(len(row.cells)):
                table.refuse_total(row, column)
            hint = "give it one, or delete it if it holds totals; only a mode's row takes the name above"
            raise problem("missing", "this row has no name", table.place(row, columns.name), hint)
        subsystem, mode = self.above, None
        is_first = not (subsystem.values or subsystem.modes)
        speaks_for_subsystem = is_first and normalised(subsystem.name.text) not in self.with_own_row
        if columns.mode is not None and self._mode(row):
            mode = self._item(subsystem.modes, row, columns.mode)
        for key in given:
            owner = subsystem
            if mode and self._is_of_mode(key, row, speaks_for_subsystem):
                owner = mode
            elif key.level == "mode":
                raise problem("conflict", "this row names no mode", table.place(row, key.position), "empty the cell")
            path = key.path
            # Beside `test.first`, the short form `test` stands for `test.every`.
            if path in (("test",), ("standby_test",)) and any(other.path[:-1] == path for other in given):
                path = (*path, "every")
            if path != ("description",) or path not in owner.values:
                owner.give(path, self._value(row, key))

    def _is_of_mode(self, key: KeyColumn, row: Row, speaks_for_subsystem: bool) -> bool:
        if key.level:
            return key.level == "mode"
        if key.path == ("description",):
            return not speaks_for_subsystem
        if key.path == ("capacity",) and speaks_for_subsystem:
            message = "this could be the capacity of a unit, or what is left of it in this mode"
            hint = "head the column 'Unit capacity' or 'Mode capacity'"
            raise problem("ambiguous", message, self.table.place(row, key.position), hint)
        return goes_to_mode(key.path[0])

    def _value(self, row: Row, key: KeyColumn) -> Node:
        text, place = " ".join(row.cell(key.position).split()), self.table.place(row, key.position)
        if text.startswith("{") and key.path != ("description",):
            if key.unit:
                hint = "take the unit out of the heading, and write it in the cells"
                raise problem("ambiguous", "the heading's unit can't reach into a mapping", place, hint)
            return overrides.read_value(text, place)
        if key.number is None:
            return Scalar(text, place)
        if text.startswith("#"):
            raise problem("wrong-type", f"this cell holds the error {text}", place, "type the value")
        if key.number.power and not key.unit and key.number.noun != MONEY_RATE.noun:
            self.numbers.require_clear_unit(row, key.position)
        if parts := self.numbers.split(row, key.position):
            number, unit = parts
            return Scalar(number + (unit or (key.unit.suffix if key.unit else "")), place)
        has_unit = "%" in text or any(map(time_unit, re.findall(r"[^\W0-9]+", text)))
        if key.unit and not has_unit:
            text = f"({text}) * (1{key.unit.suffix})"
        return Scalar(text, place)
