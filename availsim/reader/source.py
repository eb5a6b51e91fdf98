"""Bytes to text: the one place that decodes a plant file."""

from __future__ import annotations

import codecs
import os
import re
import sys
import unicodedata
from contextlib import suppress
from pathlib import Path

from availsim.base import limits
from availsim.base.diagnostics import Place, closest, problem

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
STANDARD_INPUT = "<stdin>"


def read_text(path: str) -> str:
    """The text of a file, or of standard input for `-`."""
    place = Place(STANDARD_INPUT if path == "-" else path)
    try:
        if path == "-":
            if sys.stdin is None:
                raise problem("unreadable", "standard input is closed", place)
            data = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        elif Path(path).is_dir():
            raise problem("unreadable", "this is a folder, not a plant file", place, "name a file inside it")
        else:
            with open(path, "rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise problem("unreadable", "no such file", place, _similar_file(path)) from None
    except OSError as error:
        raise problem("unreadable", f"the file can't be read: {error.strerror}", place) from None
    if len(data) > limits.FILE_BYTES:
        raise problem("limit", f"the file is larger than the limit of {limits.FILE_BYTES:,} bytes", place)
    return _decode(data, place.file)


def _similar_file(path: str) -> str:
    folder, name = os.path.split(path)
    with suppress(OSError):
        plants = [each for each in sorted(os.listdir(folder or ".")) if each.lower().endswith((".yaml", ".yml"))]
        stems = {Path(each).stem: each for each in plants}
        if close := closest(Path(name).stem, stems):
            return f"did you mean '{os.path.join(folder, stems[close])}'?"
    return "'availsim new FILE' writes a starter"


def _decode(data: bytes, file: str) -> str:
    if kind := _DOCUMENTS.get(data[:4]):
        raise problem("encoding", f"this is {kind}, not text", Place(file), "'availsim new FILE' writes a starter")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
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
    return re.sub(r"\r{1,2}\n|\r", "\n", text.rstrip("\x1a")).translate(_PLAIN)
