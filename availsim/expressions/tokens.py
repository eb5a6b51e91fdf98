"""The text of a value to words and signs, and what to say when one of them is out of place."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import NamedTuple

from availsim.base.diagnostics import Place, PlantError, closest, nearest, problem
from availsim.base.names import identifier
from availsim.base.time_units import TIME_UNITS, time_unit

# Only `measures` may read how the plant is operated: its flows, levels, stocks and crews.
OF_OPERATION = ("flow", "level", "stock", "busy")
OF_STATES = ("up", "capacity", "failed", "running", "state")
ATTRIBUTES = (*OF_STATES, *OF_OPERATION)
_WORDS = ("and", "or", "not", "if", "else", "per")
_SYNONYMS = {"^": "**", "×": "*", "·": "*", "⋅": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
# A word processor's dash is a minus only where it can't be a range, as in 8–10.
_DASH_FOR_MINUS = re.compile(r"(?:^|(?<=[0-9][eE])|(?<=\^))[–‐‑]")
_TOKEN = re.compile(
    rf"""(?P<read>\w+\.(?:{"|".join(ATTRIBUTES)})\b|[^\W0-9]\w*\.[^\W0-9]\w*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<raised>[⁺⁻]?[⁰¹²³⁴-⁹]+)
    |(?P<name>[^\W0-9]\w*)|(?P<text>'[^']*'|"[^"]*"|[‘“][^‘“’”]*[’”])
    |(?P<sign>\*\*|[<>=!]=|[-+*/^<>(),%×·⋅÷≤≥≠])|(?P<other>=[<>]|&&|\|\||\S)""",
    re.VERBOSE,
)
_GROUPED = r"[0-9]+(?:[_'’ .][0-9]{3})+(?![0-9])"
_HINTS = {
    "=": "compare with ==",
    "=>": "write >=",
    "=<": "write <=",
    "!": "write 'not'",
    "#": "put a space before the # of a comment",
    "%": "a percent sign follows a number",
    ",": "write one value, with a point for decimals",
    **dict.fromkeys(("&", "&&"), "write 'and'"),
    **dict.fromkeys(("|", "||"), "write 'or'"),
    **dict.fromkeys("–—", "write one value; a minus is a plain -"),
    **dict.fromkeys("~≈±", "write one value; try others with 'availsim sweep'"),
    **dict.fromkeys("$€£¥₹", "write the amount without its currency"),
}


class Token(NamedTuple):
    """`kind` is number, name, read, text, sign, other or end."""

    kind: str
    text: str
    start: int
    end: int

    def problem(self, code: str, message: str, value: Place, hint: str = "") -> PlantError:
        return problem(code, message, value.within(self.start, self.end - self.start), hint)


def split(text: str, parameters: Container[str]) -> list[Token]:
    """The list closes with two end tokens, so that there is always one to look ahead at."""
    tokens = []
    for match in _TOKEN.finditer(_DASH_FOR_MINUS.sub("-", text)):
        kind, word = str(match.lastgroup), _SYNONYMS.get(match[0], match[0])
        if kind == "name" and word.lower() in _WORDS and word not in parameters:
            kind, word = "sign", word.lower()
        elif kind == "raised":
            tokens.append(Token("sign", "**", *match.span()))
            kind, word = "number", word.translate(_LOWERED)
        tokens.append(Token(kind, word, *match.span()))
    return tokens + [Token("end", "", len(text), len(text))] * 2


def refuse_misprints(text: str, place: Place) -> None:
    """Ways to write a number that would otherwise be read as arithmetic, or not at all."""
    if match := re.search(r"(?<![0-9])[0-9]+(:[0-9]+)+", text):
        hint = "write one number with its unit, such as 1.5 h or 90 min"
        raise problem("number-format", f"'{match[0]}' has a colon in it", _at(match, place), hint)
    if match := re.search(r"[×·⋅] ?10-([0-9]+)", text):
        hint = f"write 10^-{match[1]} for the power, or put spaces around the minus"
        raise problem("ambiguous", "this looks like a power of ten that lost its ^", _at(match, place), hint)


def _at(match: re.Match[str], place: Place) -> Place:
    return place.within(match.start(), len(match[0]))


def comma_problem(number: str, place: Place) -> PlantError:
    number = number.replace(" ", "")
    whole, _, rest = number.partition(",")
    grouped = whole != "0" and re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+(\.[0-9]+)?", number)
    spellings = [number.replace(",", "")] if grouped else []
    spellings += [f"{whole.replace('.', '')}.{rest}"] if rest.isdigit() else []
    hint = "write " + (" or ".join(spellings) or "it") + ": a point for decimals, and nothing between thousands"
    return problem("number-format", f"'{number}' has a comma in it", place, hint)


def _around(token: Token, pattern: str, text: str) -> re.Match[str] | None:
    matches = re.finditer(r"(?<![\w.])" + pattern, text)
    return next((match for match in matches if match.start() < token.start < match.end()), None)


def comma_in_number(token: Token, pattern: str, text: str, place: Place) -> PlantError | None:
    match = _around(token, pattern, text)
    return comma_problem(match[0], _at(match, place)) if match else None


def ambiguous_m(token: Token, place: Place) -> PlantError:
    return token.problem("ambiguous", "the unit 'm' is ambiguous", place, "write min or month")


def unexpected(token: Token, before: Token, text: str, place: Place, parameters: Container[str]) -> PlantError:
    """Names the likeliest mistake that put `token` where nothing of its kind can stand."""
    if token.kind == "end":
        return before.problem("expression", "the expression ends too early", place, "complete it")
    if token.text == "," and (error := comma_in_number(token, r"[0-9.]+(?:, ?[0-9.]+)+", text, place)):
        return error
    if match := _around(token, _GROUPED, text):
        hint = f"write {re.sub('[^0-9]', '', match[0])}, with nothing between thousands"
        return problem("number-format", f"'{match[0]}' has a mark between its digits", _at(match, place), hint)
    if token.kind == "name" and before.kind == "number":
        return _no_unit(token, place, parameters)
    if token.kind == "number" and before.kind == "number":
        hint = "write the digits together, with one point for decimals; and a rate as in 0.001/h"
        return token.problem("number-format", "two numbers follow each other", place, hint)
    hint = _HINTS.get(token.text, "")
    if token.kind == "number" and time_unit(before.text):
        hint = "add the parts, as in 1 d + 12 h"
    elif token.kind == "name" and time_unit(token.text):
        hint = f"a unit follows a number; otherwise write * (1 {token.text})"
    elif before.text.endswith("%") and token.kind == "number":
        hint = "% means percent, and there is no sign for a remainder"
    elif token.kind in ("number", "name", "read") or token.text == "(":
        hint = "an operator is missing before it"
    return token.problem("expression", f"'{token.text}' can't stand here", place, hint)


def _no_unit(token: Token, place: Place, parameters: Container[str]) -> PlantError:
    word = token.text
    if word.lower() == "m":
        return ambiguous_m(token, place)
    if identifier(word) in parameters or word in ("t", "age"):
        return token.problem("expression", "an operator is missing", place, f"write * {word}")
    if re.fullmatch(r"[xX][0-9]*", word):
        return token.problem("expression", "'x' does not multiply", place, "write *")
    if word in ("e", "E"):
        return token.problem("number-format", "the exponent is cut off", place, "write it with no spaces, as in 5e-3")
    if word.lower() in ("failure", "failures", "fpmh"):
        return token.problem("unknown-name", f"unknown unit '{word}'", place, "write as in 166 per million hours")
    hint = nearest(word, TIME_UNITS)
    if (parts := re.match(r"(\D+)[0-9]", word)) and time_unit(parts[1]):
        hint = "add the parts, as in 1 h + 30 min"
    elif not closest(word, TIME_UNITS):
        hint = "write a duration as in 8 h (s, min, h, d, week, month, year), and a rate as in 3/year or 120 FIT"
    if re.fullmatch(r"[kMG]?Wh?|bbl|\w*m[3³]|kg|tonnes?", word):
        hint = "a flow or a volume can be written only in the unit of the plant's 'design_rate'"
    return token.problem("unknown-name", f"unknown unit '{word}'", place, hint)
