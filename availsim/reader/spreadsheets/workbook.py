"""The sheets of an .xlsx workbook (Office Open XML).

The cells are streamed here, in one pass: openpyxl gives a cell's formula
or its saved value but never both, gives merged cells only with the whole book in memory, and is too slow for a log.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from itertools import chain, islice
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.parsers import expat

from availsim.base import limits
from availsim.base.diagnostics import Place, problem
from availsim.reader.spreadsheets.dates import EPOCH
from availsim.reader.spreadsheets.formats import Format, number, read_formats
from availsim.reader.spreadsheets.sheet import Row, Sheet, Unusable, plain

_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, ElementTree.ParseError, EOFError, RuntimeError)
_ESCAPE = re.compile("_x(00[01][0-9A-F])_")
_PIECE_BYTES = 65_536


class Workbook:
    """`names` are those of its sheets, and `visible` those that are not hidden."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        try:
            self._open(data)
        except (*_DAMAGE, LookupError, ValueError, StopIteration):
            raise self._damaged() from None

    def sheet(self, name: str, most_rows: int) -> Sheet:
        """Its first rows. The rest of it is not even unzipped."""
        cells = _Cells(self.file, self._strings, self._formats, self._is_stale)
        try:
            cells.parse(self._pieces(self._paths[name]), most_rows)
        except (*_DAMAGE, LookupError, ValueError):
            raise self._damaged() from None
        return Sheet(self.file, cells.rows, name)

    def _damaged(self) -> Exception:
        hint = "save it again as .xlsx or CSV, without a password"
        return problem("encoding", "this is not an .xlsx spreadsheet, or it is damaged", Place(self.file), hint)

    def _open(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in self._archive.infolist()) > limits.UNZIPPED_BYTES:
            message = f"unzipped, the workbook passes the limit of {limits.UNZIPPED_BYTES:,} bytes"
            raise problem("limit", message, Place(self.file), "save the one sheet as CSV")
        # The names of parts ignore case, and some programs write them with backslashes.
        self._members = {_part_name(member.filename): member for member in self._archive.infolist()}
        if "mimetype" in self._members and "content.xml" in self._members:
            raise problem(
                "encoding", "this is an OpenDocument file, such as .ods", Place(self.file), "save it as .xlsx"
            )
        main = next(path for kind, path in self._links("").values() if kind == "officeDocument")
        book, links = ElementTree.fromstring(self._part(main)), self._links(main)
        self._paths: dict[str, str] = {}
        self.visible: list[str] = []
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            kind, path = links[next(value for key, value in sheet.items() if key.endswith("}id"))]
            if kind == "worksheet":
                self._paths[sheet.attrib["name"]] = path
                if sheet.get("state", "visible") == "visible":
                    self.visible.append(sheet.attrib["name"])
        self.names = list(self._paths)
        parts = dict(links.values())
        self._strings = _Strings(self._pieces(parts["sharedStrings"]) if "sharedStrings" in parts else iter(()))
        from_1904 = any(setting.get("date1904") in ("1", "true") for setting in book.iterfind("{*}workbookPr"))
        epoch = datetime(1904, 1, 1) if from_1904 else EPOCH
        self._formats = read_formats(self._part(parts["styles"]), epoch) if "styles" in parts else {}
        self._is_stale = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in book.iterfind("{*}calcPr"))

    def _part(self, path: str) -> bytes:
        return b"".join(self._pieces(path))

    def _pieces(self, path: str) -> Iterator[bytes]:
        with self._archive.open(self._members[_part_name(path)]) as part:
            last = b""
            while piece := part.read(_PIECE_BYTES):
                if b"<!DOCTYPE" in last[-8:] + piece:
                    raise ValueError("entities could expand past the limit on size")
                yield (last := piece)

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the path of each part that this one refers to."""
        folder, name = posixpath.split(path)
        links = {}
        for link in ElementTree.fromstring(self._part(posixpath.join(folder, "_rels", f"{name}.rels"))):
            target = posixpath.normpath(posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))).lstrip("/")
            links[link.attrib["Id"]] = (posixpath.basename(link.attrib["Type"]), target)
        return links


def _part_name(path: str) -> str:
    return unquote(path).replace("\\", "/").lstrip("/").lower()


def _text(written: str) -> str:
    if "_x00" in written:
        written = _ESCAPE.sub(" ", written)
    return written.strip() if written.isascii() else plain(written).strip()


class _Strings:
    """The texts that cells share, read only as far as a cell asks."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._unread = _shared_strings(pieces)
        self._read: list[str] = []

    def __getitem__(self, number: int) -> str:
        if number >= len(self._read):
            self._read += islice(self._unread, number + 1 - len(self._read))
        return self._read[number]


def _shared_strings(pieces: Iterator[bytes]) -> Iterator[str]:
    parser: Any = ElementTree.XMLPullParser()
    for piece in chain(pieces, [b""]):
        parser.feed(piece) if piece else parser.close()
        for _, item in parser.read_events():
            if item.tag.endswith("}si"):
                # Text in several fonts comes in runs. A phonetic guide, rPh, is no part of it.
                yield _text("".join(_run(child) for child in item if not child.tag.endswith("}rPh")))
                item.clear()


def _run(element: ElementTree.Element) -> str:
    return element.text or "" if element.tag.endswith("}t") else element.findtext("{*}t", "")


@cache
def _column(letters: str) -> int:
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    if not 1 <= column <= 16_384:
        raise ValueError(letters)
    return column - 1


class _SavedZero(Unusable):
    """A formula whose saved value is 0. That is `shown` if the sheet turns out to have been calculated."""

    shown: str


class _Cells:
    """Gathers the rows of one sheet. `c` is a cell, `v` its saved value, `f` its formula and `t` text in place.

    A workbook `is_stale` if it asks to be recalculated. The program that wrote it may have saved 0 for each formula,
    unless it has saved another value for one of them.
    """

    def __init__(self, file: str, strings: _Strings, formats: dict[str, Format], is_stale: bool) -> None:
        self.file, self.strings, self.formats, self.is_stale = file, strings, formats, is_stale
        self.rows: list[Row] = []
        self.merged: list[str] = []
        self.size = 0
        self._has_saved_zeros = False

    def parse(self, data: Iterator[bytes], most_rows: int) -> None:
        beginning = next(data, b"")
        prefix = re.search(rb"<(\w+:)?worksheet\b", beginning[:5000])
        lead = prefix[1].decode() if prefix and prefix[1] else ""
        cell_tag, value_tag, text_tag, formula_tag, row_tag, merge_tag, guide_tag = (
            lead + tag for tag in ("c", "v", "t", "f", "row", "mergeCell", "rPh")
        )
        pieces: list[str] = []
        row, column, formula = Row(0, []), -1, ""
        value: str | None = None
        runs: list[str] = []
        cell: dict[str, str] = {}

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, column, cell, value, formula
            pieces.clear()
            if tag == cell_tag:
                cell, value, formula = attributes, None, ""
                column = _column(cell["r"].rstrip("0123456789")) if "r" in cell else column + 1
            elif tag == row_tag:
                row, column = Row(int(attributes.get("r", row.number + 1)), []), -1
            elif tag == merge_tag:
                self.merged.append(attributes["ref"])

        def end(tag: str) -> None:
            nonlocal value, formula
            if tag == value_tag:
                value = "".join(pieces)
            elif tag == cell_tag:
                if runs:
                    # Text in place is what the cell shows, though a value may be saved beside it.
                    value = "".join(runs)
                    runs.clear()
                if text := self._content(cell, value, formula):
                    if column == len(row.cells):
                        row.cells.append(text)
                    else:
                        _put(row.cells, column, text)
            elif tag == text_tag:
                runs.append("".join(pieces))
            elif tag == guide_tag:
                del runs[-1:]
            elif tag == formula_tag:
                formula = "=" + "".join(pieces)
            elif tag == row_tag and row.cells:
                self.rows.append(row)
                self._grow(len(row.cells))

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, pieces.append
        for piece in chain([beginning], data):
            parser.Parse(piece)
            if len(self.rows) >= most_rows:
                del self.rows[most_rows:]
                break
        else:
            parser.Parse(b"", True)
        if self._has_saved_zeros and not self.is_stale:
            for each in self.rows:
                each.cells[:] = [text.shown if isinstance(text, _SavedZero) else text for text in each.cells]
        self._fill_merged()

    def _content(self, cell: dict[str, str], value: str | None, formula: str) -> str:
        kind = cell.get("t", "n")
        if not value:
            is_empty_text = kind == "str" and value is not None
            return "" if is_empty_text else Unusable(formula)
        if formula and self.is_stale and value in ("0", "0.0"):
            doubtful = _SavedZero(formula)
            doubtful.shown, self._has_saved_zeros = self._content(cell, value, ""), True
            return doubtful
        self.is_stale &= not formula
        if kind == "s":
            return self.strings[int(value)]
        if kind == "n":
            return self.formats.get(cell.get("s", "0"), number)(value)
        if kind == "b":
            return "true" if value == "1" else "false"
        return Unusable(value) if kind == "e" else _text(value)

    def _grow(self, cells: int) -> None:
        self.size += cells
        if self.size > limits.TABLE_CELLS:
            raise problem("limit", f"a sheet passes the limit of {limits.TABLE_CELLS:,} cells", Place(self.file))

    def _fill_merged(self) -> None:
        """A cell that is merged downward holds for each of its rows."""
        numbers = [row.number for row in self.rows]
        for area in self.merged:
            if corners := re.fullmatch(r"([A-Z]+)([0-9]+):[A-Z]+([0-9]+)", area):
                column, top = _column(corners[1]), int(corners[2])
                below, last = bisect_right(numbers, top), bisect_right(numbers, int(corners[3]))
                if below and numbers[below - 1] == top:
                    self._grow((last - below) * (column + 1))
                    for row in self.rows[below:last]:
                        _put(row.cells, column, self.rows[below - 1].cell(column))


def _put(cells: list[str], column: int, text: str) -> None:
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = text
