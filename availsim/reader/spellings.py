"""Names that hold spaces or hyphens. An expression writes them with `_`; as they stand they would read as sums."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable

from availsim.base.diagnostics import problem
from availsim.base.names import identifier
from availsim.reader.nodes import Scalar

_MOST_WORDS = 8


class Spellings:
    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names = {name for name in names if re.search("[ -]", name)}

    def whole_name(self, node: Scalar, parameters: Container[str]) -> str | None:
        """The parameter, if the value is just its name as written. Refuses such a name inside an expression."""
        if not self.names:
            return None
        name = identifier(node.text)
        if node.text in self.names and name in parameters and not _is_difference(node.text, parameters):
            return name
        unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", lambda quoted: "'" * len(quoted[0]), node.text)
        words = list(re.finditer(r"\w+", unquoted))
        for index, first in enumerate(words):
            for last in reversed(words[index + 1 : index + _MOST_WORDS]):
                if (text := node.text[first.start() : last.end()]) in self.names:
                    place = node.place.within(first.start(), len(text))
                    if _is_difference(text, parameters):
                        hint = f"write {identifier(text)} for the name, or put spaces around the minus"
                        raise problem("ambiguous", f"'{text}' is both a name and a subtraction", place, hint)
                    message = "an expression writes the spaces and hyphens of a name as _"
                    raise problem("expression", message, place, f"write {identifier(text)}")
        return None


def _is_difference(text: str, parameters: Container[str]) -> bool:
    pieces = (piece.strip() for piece in text.split("-"))
    return "-" in text and all(piece.isdecimal() or identifier(piece) in parameters for piece in pieces)
