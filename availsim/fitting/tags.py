"""Tags that are probably one tag, typed in two ways."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Mapping

_MOST_NAMED = 10
_AMONG_DIGITS = re.compile(r"(?<=[0-9])[oil]+(?=[0-9])|(?<=[0-9])o+$|(?<=[-_ ])[oil](?=[0-9]{2})")
_LOOKALIKES = str.maketrans("oil", "011")


def nearly_the_same(rows: Mapping[str, int], role: str) -> list[str]:
    """A warning, if some nearly match. `rows` counts the rows of each, and the commoner is taken to be right."""
    right: dict[str, str] = {}
    slips: dict[str, str] = {}
    commonest_first = sorted(rows, key=lambda tag: (-rows[tag], tag))
    for tag in commonest_first:
        if (other := right.setdefault(_squashed(tag), tag)) != tag:
            slips[tag] = other
    for squashed, tag in right.items():
        for other in filter(None, map(right.get, _mistyped(squashed))):
            slip, meant = sorted((tag, other), key=lambda each: (rows[each], each))
            slips.setdefault(slip, meant)
    if not slips:
        return []
    shown = list(slips.items())[:_MOST_NAMED]
    pairs = ", ".join(f"'{slip}' and '{meant}'" for slip, meant in shown)
    more = f", and {len(slips) - len(shown):,} more pairs" if len(slips) > len(shown) else ""
    options = " ".join(f"--map {shlex.quote(f'{role}:{slip}={meant}')}" for slip, meant in shown)
    return [f"these {role}s nearly match, but are counted apart: {pairs}{more}; if they are the same, give {options}"]


def _squashed(tag: str) -> str:
    """Without marks or leading zeros, and with a digit for a letter that looks like one and stands among digits."""
    text = _AMONG_DIGITS.sub(lambda letters: letters[0].translate(_LOOKALIKES), tag.casefold())
    return "".join(
        f".{int(piece)}" if piece.isdecimal() else piece for piece in re.findall(r"[0-9]{1,50}|[^\W_]", text)
    )


def _mistyped(squashed: str) -> Iterator[str]:
    """With a letter dropped inside a long word, or two swapped. A last letter or a digit tells true tags apart."""
    for long_word in re.finditer(r"[^\W\d]{5,40}", squashed):
        for k in range(long_word.start() + 1, long_word.end() - 2):
            yield squashed[:k] + squashed[k + 1 :]
            if squashed[k] != squashed[k + 1]:
                yield squashed[:k] + squashed[k + 1] + squashed[k] + squashed[k + 2 :]
