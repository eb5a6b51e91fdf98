"""The result of every analysis."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from availsim.base.diagnostics import UsageError, nearest


class NoColumn(UsageError, KeyError):
    """A KeyError too, as pandas raises, but with a sentence that is not put in quotes."""

    __str__ = Exception.__str__


class Role(Enum):
    """A column that is not a VALUE belongs to the value before it."""

    VALUE = auto()
    LOW = auto()
    HIGH = auto()
    CHANGE = auto()


class Column(NamedTuple):
    """`unit` is in words, such as "days" or "per hour". `kind` is that of a measure, or "text" or "number".

    A `key` says what a row is about (a time, a varied name). A `quiet` column says nothing about this plant.
    `margin` is half the width of each value's interval, which decides how many digits are shown.
    """

    name: str
    label: str
    values: np.ndarray
    unit: str = ""
    kind: str = "number"
    key: bool = False
    quiet: bool = False
    margin: np.ndarray | None = None
    role: Role = Role.VALUE
    # The significant digits to show, if someone chose them.
    digits: int | None = None

    def rows(self, chosen: np.ndarray | slice) -> Column:
        return self._replace(values=self.values[chosen], margin=None if self.margin is None else self.margin[chosen])


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Rows of figures, with the method that gave them and its error. The public Table adds ways to show them."""

    plant: str
    time_unit: str
    states: int | None
    method: str
    error: float | None
    fields: Sequence[Column]
    notes: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    details: Mapping[str, Table] = field(default_factory=dict)
    error_kind: str = "rounding"
    # How to present it: the question that it answers, its title, and sentences to go with it.
    question: str = ""
    title: str = ""
    assumption: str = ""
    remarks: Sequence[str] = ()
    # The hours down a year, with their limits, which a list of long-run measures shows beside the availability.
    downtime: Sequence[Column] = ()
    # For print: a caption in place of the title, LaTeX's label, and the names that are set as symbols.
    caption: str = ""
    label: str = ""
    parameters: Collection[str] = ()
    # The same figures as several tables, which people are shown in place of the rows.
    parts: Sequence[Table] = ()
    # As a detail, it is shown before the table that it belongs to.
    leads: bool = False
    # More keys for the JSON.
    extras: Mapping[str, Any] = field(default_factory=dict)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.fields)

    def __getitem__(self, name: str) -> np.ndarray:
        """One column. A figure that is infinite is inf; one that is undefined or out of reach is NaN."""
        if not isinstance(name, str):
            hint = "for a row use table.to_records()[0], and for more table.to_pandas()"
            raise NoColumn(f"a Table is indexed by the name of one column, such as '{self.columns[-1]}'; {hint}")
        for column in self.fields:
            if column.name == name:
                return column.values
        raise NoColumn(f"the table has no column '{name}'; {nearest(name, self.columns)}")

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def keys(self) -> tuple[str, ...]:
        """The same as `columns`, so that `dict(table)` works."""
        return self.columns

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.to_numpy(), dtype)

    def __len__(self) -> int:
        return len(self.fields[0].values)

    def __repr__(self) -> str:
        return f"<Table of {self.plant!r}: {len(self)} × ({', '.join(self.columns)})>"

    def to_numpy(self) -> np.ndarray:
        """By (row, column); of floats unless a column holds text."""
        is_text = any(column.values.dtype == object for column in self.fields)
        return np.array([column.values for column in self.fields], object if is_text else float).T

    def to_records(self) -> list[dict[str, Any]]:
        """A dict for each row, as `pandas.DataFrame` takes them. A figure that is not finite is None."""
        columns = [[_plain(value) for value in column.values.tolist()] for column in self.fields]
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*columns, strict=True)]

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        head = {name: getattr(self, name) for name in ("plant", "time_unit", "states", "method", "error", "error_kind")}
        details = {name: table.to_records() for name, table in self.details.items()}
        return head | {"notes": dict(self.notes), "rows": self.to_records(), **self.extras, **details}


def _plain(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def text_column(name: str, label: str, values: Sequence[str], key: bool = True) -> Column:
    return Column(name, label, np.array(values, object), kind="text", key=key)


def in_order_of(fields: Sequence[Column], *importance: np.ndarray) -> list[Column]:
    """The rows from the greatest to the least, by the first of these keys and then by the next."""
    # Rounding keeps the order of the file among equals.
    keys = [[-float(f"{value:.7g}") for value in np.nan_to_num(key, nan=-1)] for key in reversed(importance)]
    return [column.rows(np.lexsort(keys)) for column in fields]


def unit_words(power: float, time_unit: str) -> str:
    """The unit of a value that is a time to this power."""
    common: dict[float, str] = {0: "", 1: f"{time_unit}s", -1: f"per {time_unit}"}
    return common.get(power, f"{time_unit}^{power:g}")
