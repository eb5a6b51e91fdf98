"""A Table as JSON or CSV, at full precision."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable
from typing import Any

from availsim.analyses.table import Table


def as_json(table: Table) -> str:
    """One row to a line."""
    encode = json.JSONEncoder(allow_nan=False).encode

    def dumped(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return encode(value)

    return "{" + ",\n ".join(f"{json.dumps(key)}: {dumped(value)}" for key, value in table.to_dict().items()) + "}\n"


def as_csv(table: Table) -> str:
    """Details that were asked for follow after an empty line. A figure that is not finite is left empty."""
    tables = [table, *(detail for detail in table.details.values() if detail.question != "runners up")]
    return "\n".join(csv_rows([part.columns, *(row.values() for row in part.to_records())]) for part in tables)


def csv_rows(rows: Iterable[Iterable[Any]]) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return out.getvalue()


def _inert(cell: Any) -> Any:
    """A spreadsheet would take text that opens with one of these for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
