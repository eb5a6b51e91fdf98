"""A workbook's number formats. A cell is read as it shows: as a date, a percentage, or a number with a unit."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache
from xml.etree import ElementTree

from availsim.base.time_units import time_unit
from availsim.reader.spreadsheets.headings import is_unit
from availsim.reader.spreadsheets.sheet import Labelled, Typed, plain

# Writes a cell's saved number as text.
Format = Callable[[str], str]

# Text in quotes; an escaped character; room or filling; a colour, a currency or a condition; or any other sign.
_TOKEN = re.compile(r'"[^"]*"?|\\.|[_*].|\[[^]]*]|General|[Ee][-+]|.', re.S | re.I)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?)]")
_COMPARE = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_DIGITS = ("0", "#", "?", "general")
# Words that say how sure a figure is, and those for hours in other languages.
_REMARK = re.compile(r"\(?\b(about|approx|assumed|avg|ca|est|estimated?|max|typ)\b\.?\)?", re.I)
_HOURS = ("std", "stunden", "heures", "horas", "ore", "uur")


def read_formats(data: bytes, epoch: datetime) -> dict[str, Format]:
    """By the number of a cell's style."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    styles = ElementTree.fromstring(data)
    codes = dict(BUILTIN_FORMATS)
    for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(custom.attrib["numFmtId"])] = custom.attrib["formatCode"]
    used = [codes.get(int(style.get("numFmtId", 0)), "General") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {str(position): _format(code, epoch) for position, code in enumerate(used)}


@cache
def _format(code: str, epoch: datetime) -> Format:
    """A format has sections for numbers above 0, below 0 and at 0, unless its sections state their conditions."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        sections.append([]) if token == ";" else sections[-1].append(token)
    sections = [tokens for tokens in sections[:3] if "@" not in tokens] or [[]]
    formats = [_of_section(tokens, epoch) for tokens in sections]
    if len(formats) == 1:
        return formats[0]
    stated = [next(filter(None, map(_CONDITION.fullmatch, tokens)), None) for tokens in sections[:-1]]
    usual = [(">" if len(formats) > 2 else ">=", 0.0), ("<", 0.0)]
    tests = [(found[1], float(found[2])) if found else usual[k] for k, found in enumerate(stated)]

    def by_section(saved: str) -> str:
        holds = (k for k, (sign, bound) in enumerate(tests) if _COMPARE[sign](float(saved), bound))
        return formats[next(holds, -1)](saved)

    return by_section


def _of_section(tokens: list[str], epoch: datetime) -> Format:
    from openpyxl.styles.numbers import is_date_format, is_timedelta_format

    # These look only at what is not literal text, so they are given no more.
    code = "".join(token for token in tokens if token[0] not in '"\\_*')
    signs = re.sub(r"\[[^]]*]", "", code).lower()
    if is_timedelta_format(code) or (is_date_format(code) and ":" in signs and not re.search("[dy]", signs)):
        return lambda saved: Typed(_clock(float(saved), epoch, is_timedelta_format(code)))
    if is_date_format(code):
        return lambda saved: Typed(_date(float(saved), epoch))
    digits = [position for position, token in enumerate(tokens) if token.lower() in _DIGITS]
    if not digits:
        return number
    if re.fullmatch("00+", "".join(tokens)):
        return lambda saved: Typed(number(saved).zfill(len(tokens)))
    before, after = (_shown(some) for some in (tokens[: digits[0]], tokens[digits[-1] + 1 :]))
    # A comma after the last digit shows the number in thousands.
    is_scaled = tokens[digits[-1] + 1 :][:1] == [","]
    if "%" in signs:
        return lambda saved: Typed(f"{100 * float(saved):.15g}%")
    before, after = (_REMARK.sub("", text).strip("().: ") for text in (before, after))
    after = "h" if after.lower() in _HOURS else after
    if is_unit(after) and not is_scaled:
        return lambda saved: Typed(f"{number(saved)} {after}")
    if not after and time_unit(before):
        return lambda saved: Typed(f"{number(saved)} {before}")
    if re.search(r"[^\W\d]", label := f"{before} {after}".strip()):
        return lambda saved: _labelled(saved, label)
    return number


def _shown(tokens: list[str]) -> str:
    """The text of these tokens, without the spaces, signs and brackets that are only for show."""
    texts = (token.strip('"') if token[0] == '"' else token[-1] for token in tokens if token[0] not in "_*[,")
    return " ".join(plain("".join(texts)).split()).strip("()[]-+.: ")


def _labelled(saved: str, label: str) -> Labelled:
    cell = Labelled(number(saved))
    cell.label = label
    return cell


def number(saved: str) -> str:
    """With the 15 digits that a spreadsheet shows."""
    return Typed(saved if saved.isdecimal() else f"{float(saved):.15g}")


def _date(days: float, epoch: datetime) -> str:
    try:
        return str(epoch + timedelta(seconds=round(days * 86400)))
    except OverflowError:
        return repr(days)


def _clock(days: float, epoch: datetime, is_duration: bool) -> str:
    if days > 366 and not is_duration:
        return _date(days, epoch)
    minutes, seconds = divmod(round(abs(days) * 86400), 60)
    return f"{'-' if days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
