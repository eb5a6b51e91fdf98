"""Bytes to text: the one place that decodes a file."""

from __future__ import annotations

import codecs
import os
import re
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from availsim.base import limits
from availsim.base.diagnostics import Diagnostic, Place, closest, problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOCUMENTS = {b"PK\x03\x04": "a spreadsheet, Word or zip file", b"\xd0\xcf\x11\xe0": "an Office file", b"%PDF": "a PDF"}
# One character for one, or none for one that is invisible, so that columns stay where the editor shows them.
_PLAIN = str.maketrans(
    dict.fromkeys([*"\u00a0\u202f\u3000\u2028\u2029\x85\x0c", *map(chr, range(0x2000, 0x200B))], " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\xad", "")
    | {"\u2212": "-"}
)
_NOT_PLAIN = re.compile(f"[{''.join(map(chr, _PLAIN))}]")
STANDARD_INPUT = "<stdin>"
_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|opsa-mef|open-psa)")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding *= *["']((?:iso-?8859|windows|cp|latin)-?[0-9]+)["']""", re.I)
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm")


class EquipmentList(NamedTuple):
    """What is kept of a list beside its rows: its path, the table as CSV, and what reading it warned of."""

    file: str
    text: str
    warnings: tuple[Diagnostic, ...]


def read_text(path: str) -> str:
    """The text of a file, or of standard input for `-`."""
    data = read_bytes(path, limits.FILE_BYTES)
    return decode(data, STANDARD_INPUT if path == "-" else path, _declared_code_page(data))


def _declared_code_page(data: bytes) -> str:
    """An XML file says which it is in."""
    with suppress(LookupError):
        if declared := _DECLARED.match(data):
            return codecs.lookup(declared[1].decode()).name
    return ""


def is_xml(text: str, file: str) -> bool:
    """A plant file may have any name, so one that ends in .xml is a tree only if it starts like one."""
    return bool(_XML.match(text)) or (file.lower().endswith(".xml") and text.lstrip()[:1] in ("<", ""))


def read_bytes(path: str, limit: int) -> bytes:
    place = Place(STANDARD_INPUT if path == "-" else path)
    try:
        if path == "-":
            if sys.stdin is None:
                raise problem("unreadable", "standard input is closed", place)
            data = sys.stdin.buffer.read(limit + 1)
        elif Path(path).is_dir():
            raise problem("unreadable", "this is a folder, not a plant file", place, "name a file inside it")
        else:
            with open(path, "rb") as file:
                data = file.read(limit + 1)
    except FileNotFoundError:
        raise problem("unreadable", "no such file", place, _similar_file(path)) from None
    except OSError as error:
        raise problem("unreadable", f"the file can't be read: {error.strerror}", place) from None
    if len(data) > limit:
        raise problem("limit", f"the file is larger than the limit of {limit:,} bytes", place)
    return data


def _similar_file(path: str) -> str:
    folder, name = os.path.split(path)
    endings = TABLE_ENDINGS if name.lower().endswith(TABLE_ENDINGS) else (".yaml", ".yml", ".xml")
    with suppress(OSError):
        stems = {Path(file).stem: file for file in sorted(os.listdir(folder or ".")) if file.lower().endswith(endings)}
        if close := closest(Path(name).stem, stems):
            return f"did you mean '{os.path.join(folder, stems[close])}'?"
    return "'availsim new FILE' writes a starter"


def decode(data: bytes, file: str, code_page: str = "") -> str:
    """Text that is not Unicode is read in the `code_page`, if one is given."""
    if kind := _DOCUMENTS.get(data[:4]):
        is_table = file.lower().endswith((".xls", ".xlsb", ".ods"))
        hint = "save it as .xlsx" if is_table else "'availsim new FILE' writes a starter"
        raise problem("encoding", f"this is {kind}, not text", Place(file), hint)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if code_page and encoding == "utf-8":
            return data.decode(code_page, "replace")
        before = error.object[: error.start].decode(encoding, "replace").split("\n")
        shown = data.decode(encoding, "replace").split("\n")[len(before) - 1].rstrip("\r")
        raise problem(
            "encoding",
            "the file is not UTF-8 text; it may be in a legacy code page such as Windows-1252"
            if encoding.startswith("utf-8")
            else f"the file is damaged: this is not valid {encoding.upper()}",
            Place(file, len(before), len(before[-1]) + 1, shown),
            "save it as UTF-8",
        ) from None


def clean(text: str) -> str:
    """Text with the line ends, spaces and minus signs of word processors made plain."""
    if not text.isascii():
        # In an ASCII locale, Python hands over the UTF-8 bytes of an argument undecoded.
        with suppress(UnicodeError):
            text = text.encode("utf-8", "surrogateescape").decode("utf-8")
        text = unicodedata.normalize("NFC", text)
    text = re.sub(r"\r{1,2}\n|\r", "\n", text.rstrip("\x1a"))
    return _NOT_PLAIN.sub(lambda character: character[0].translate(_PLAIN), text)
