"""A history as text, CSV or JSON, written a batch of events at a time, so that its length takes no memory."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import chain, islice, zip_longest

import numpy as np

from availsim.analyses.trace import WORDS, History, says_nothing
from availsim.base.time_units import TIME_UNITS
from availsim.methods.simulated.trace import Event
from availsim.output import presentation
from availsim.output.characters import printable
from availsim.output.tables import data, numbers, text
from availsim.output.tables.table_layout import footing, heading, title

_BATCH = 10_000
_NARROWEST_NAME = 10


def pieces(history: History, form: str, typed: str, width: int) -> Iterator[str]:
    """`typed` is the text of --t. The first batch is drawn at once, so most errors come before anything is written."""
    rows = history.rows()
    batches = iter(lambda: list(islice(rows, _BATCH)), [])
    first = list(islice(batches, 1))
    if form == "table":
        return _text(history, chain(first, batches), typed, width)
    return (_csv if form == "csv" else _json)(history, chain(first, batches))


def _csv(history: History, batches: Iterable[list[Event]]) -> Iterator[str]:
    yield data.as_csv(history.head)
    words = cache(lambda cells: data.csv_rows([cells])[:-1])
    ends = lru_cache(_BATCH)(lambda shares: ",".join(map(repr, shares)))
    for batch in batches:
        yield "".join(f"{row.t!r},{words(row[1:6])},{ends(history.numbers(row))}\n" for row in batch)


def _json(history: History, batches: Iterable[list[Event]]) -> Iterator[str]:
    before, _, after = data.as_json(history.head).rpartition("[]")
    words = cache(lambda cells: json.dumps(dict(zip(WORDS, cells, strict=True)))[1:-1])
    ends = lru_cache(_BATCH)(lambda shares: json.dumps(dict(zip(history.shares, shares, strict=True)))[1:-1])
    yield before + "["
    comma = ""
    for batch in batches:
        lines = (f'\n  {{"t": {row.t!r}, {words(row[1:6])}, {ends(history.numbers(row))}}}' for row in batch)
        yield comma + ",".join(lines)
        comma = ","
    yield ("\n ]" if comma else "]") + after


def _text(history: History, batches: Iterable[list[Event]], typed: str, width: int) -> Iterator[str]:
    """The columns fit the events so far. If a later batch needs others, it comes under a new header."""
    head = presentation.for_people(history.head, {"t": typed})
    own, unit = TIME_UNITS[history.plant.time_unit], TIME_UNITS[head.time_unit]
    factor = own / unit
    # Enough for a tenth of an hour, of the plant's unit, and of a thousandth of the history.
    places = max(math.ceil(-math.log10(min(1, own, history.until * own / 1000) / 10 / unit) - 1e-9), 0)
    first, labels = title(head.fields[0]), [f"{printable(label):>6}" for label in history.shares.values()]
    last, dashes = " ".join(labels), " ".join("-" * len(label) for label in labels)
    digits = f",.{places}f" if places < 12 and history.until * factor < 1e12 else ".9e"
    size = max(len(first), len(format(history.until * factor, digits)))
    seen: set[tuple[str, ...]] = set()
    columns = None
    yield _sentences(heading(head), width)
    for batch in batches:
        seen |= {row[1:6] for row in batch}
        fitting = _Columns(seen, width - size - len(last))
        if columns is None or fitting.sizes != columns.sizes:
            columns = fitting
            (header,) = columns.lines(tuple(name.capitalize() for name in WORDS))
            (rule,) = columns.lines(tuple("-" * columns.sizes.get(k, 0) for k in range(len(WORDS))))
            yield f"\n{first:>{size}}{header}{last}\n{'-' * size}{rule}{dashes}\n"
        cells = map(_shares, zip(*map(history.numbers, batch), strict=True), history.shares, labels)
        lines = []
        for row, *ends in zip(batch, *cells, strict=True):
            words, *more = columns.lines(row[1:6])
            lines.append(f"{row.t * factor:{size}{digits}}{words}{' '.join(ends)}\n")
            lines += [f"{' ' * size}{line.rstrip()}\n" for line in more]
        yield "".join(lines)
    yield "\n" + _sentences([*([] if columns else ["It has no events in this time."]), *footing(head)], width)


def _shares(values: tuple[float, ...], name: str, label: str) -> list[str]:
    distinct = list(set(values))
    texts = [f"{value:.0%}" for value in distinct] if "." in name else numbers.column(np.array(distinct), "share")
    written = {value: words.rjust(len(label)) for value, words in zip(distinct, texts, strict=True)}
    return [written[value] for value in values]


def _sentences(sentences: list[str], width: int) -> str:
    return "".join(f"{line}\n" for sentence in sentences for line in text.wrap(sentence, width, "  "))


class _Columns:
    """Those between the time and the capacity. To fit the `room`, the gaps narrow first, and then names wrap."""

    def __init__(self, rows: set[tuple[str, ...]], room: int) -> None:
        words = [set(column) for column in zip(*rows, strict=True)]
        # By the number of each column that is shown.
        self.sizes = sizes = {
            k: max(len(name), *(text.length(printable(word)) for word in words[k]))
            for k, name in enumerate(WORDS)
            if not says_nothing(name, words[k])
        }
        self._gap = " " * (2 if sum(sizes.values()) + 2 * (len(sizes) + 1) <= room else 1)
        names = [k for k in sizes if WORDS[k] not in ("event", "wait")]
        for _ in range(sum(sizes.values()) + len(sizes) + 1 - room if names else 0):
            widest = max(names, key=sizes.__getitem__)
            sizes[widest] -= sizes[widest] > _NARROWEST_NAME
        self.lines = cache(self._lines)

    def _lines(self, cells: tuple[str, ...]) -> list[str]:
        """With a gap at each end."""
        wrapped = [
            [part + " " * (size - text.length(part)) for part in _wrapped(printable(cells[k]), size)]
            for k, size in self.sizes.items()
        ]
        blanks = [" " * size for size in self.sizes.values()]
        return [
            self._gap.join(["", *(part or blank for part, blank in zip(line, blanks, strict=True)), ""])
            for line in zip_longest(*wrapped)
        ]


def _wrapped(name: str, size: int) -> list[str]:
    return [name] if text.length(name) <= size else textwrap.wrap(name, size) or [""]
