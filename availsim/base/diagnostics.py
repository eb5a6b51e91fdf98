"""Problems as records (place, level, code, text), and the errors that carry them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from heapq import nsmallest
from itertools import islice
from typing import NamedTuple

from availsim.base import limits

# Codes are stable: files name them in `allow`, and CI scripts match on them.
ERRORS = {
    "unreadable": "The path is missing, is a folder or can't be read.",
    "encoding": "The file is not UTF-8 or UTF-16 text.",
    "empty-file": "The file holds no plant.",
    "tab": "A tab is used for indentation.",
    "markdown-fence": "A Markdown code fence was pasted along with the plant.",
    "many-documents": "The file holds more than one YAML document.",
    "syntax": "The text is not valid YAML, or XML.",
    "tag": "A YAML tag asks for something other than plain data.",
    "limit": "The input is past one of the stated limits.",
    "newer-format": "The file needs a later availsim.",
    "duplicate": "The same key or name is given twice.",
    "unknown-key": "The key has no meaning here.",
    "unknown-name": "No parameter, subsystem, unit, state, crew, measure or code has this name.",
    "reserved-name": "The name is taken, or can't be used.",
    "ambiguous": "A word could be read in two ways.",
    "missing": "A required key is left out.",
    "empty-value": "A key has no value.",
    "wrong-type": "A list, mapping or word stands where something else belongs.",
    "number-format": "A number is written with a comma, a colon or marks between its digits.",
    "expression": "An expression can't be read, or reads what it may not.",
    "dimension": "A duration stands where a rate belongs, or the like.",
    "range": "A value is outside the range allowed.",
    "time-unit": "Some rates or times have a unit and others have none, and there is no `time_unit`.",
    "conflict": "Two keys don't go together.",
    "circle": "Parameters or blocks refer to each other in a circle.",
    "structure": "A subsystem is missing from `structure` or is in one list twice, or a network has a dead end.",
    "requirement-unmet": "A condition in `require` does not hold.",
    "requirement-unknown": "A condition in `require` can't be evaluated.",
}
WARNINGS = {
    "unused-parameter": "Nothing reads this parameter.",
    "unused-crew": "No subsystem uses this crew.",
    "unused-store": "No subsystem takes its parts from this store.",
    "unused-profile": "Nothing reads this profile.",
    "unreachable-state": "A written state can't be reached.",
    "stuck-down": "The plant can go down and stay down for good.",
    "never-fails": "The plant can never fail.",
    "slow-repair": "A mean repair is longer than the mean life.",
    "never-full": "The plant is below full capacity even when all works.",
    "no-standby": "Standby is described, but every unit runs.",
    "large-capacity": "A capacity of 2 or more is written without a percent sign.",
    "lone-common-cause": "A subsystem of one unit has a `common_cause`, which changes nothing.",
    "hidden-pause": "A hidden failure would pause the rest of the plant, though nobody knows of it.",
    "unconverted-unit": "A number in a fault tree has another unit of time than the mission time.",
    "unused-column": "An equipment list has columns that are not read.",
}
_MOST_NAMES = 2_500


class Place(NamedTuple):
    """Where something was written. Lines and columns count from 1; line 0 is the file or option as a whole.

    In a spreadsheet, `line` is the row, `cell` is such as "C7", and `text` shows the cell under its heading.
    """

    file: str
    line: int = 0
    column: int = 0
    text: str = ""
    width: int = 1
    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        if self.sheet or self.cell:
            return f"{self.file}:{'!'.join(filter(None, (self.sheet, self.cell)))}"
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file

    @classmethod
    def option(cls, name: str, text: str) -> Place:
        return cls(name, 0, 1, text, len(text))

    @property
    def is_option(self) -> bool:
        return self.line == 0 and self.column > 0

    @property
    def column_number(self) -> int:
        """Of the character in its line, or of the cell in its row."""
        if not self.cell:
            return self.column
        number = 0
        for letter in self.cell.rstrip("0123456789"):
            number = 26 * number + ord(letter) - ord("A") + 1
        return number

    def within(self, offset: int, width: int) -> Place:
        """The place of a piece of this value, or the whole value if that piece is on a later line."""
        if self.cell or offset >= self.width or self.column + offset > len(self.text):
            return self
        return self._replace(column=self.column + offset, width=max(width, 1))


@dataclass(frozen=True)
class Diagnostic:
    """One problem: its stable code, the cause, where it is, a hint, and a second place if any."""

    code: str
    message: str
    place: Place
    hint: str = ""
    related: Place | None = None

    @property
    def level(self) -> str:
        return "warning" if self.code in WARNINGS else "error"

    def in_scenario(self, name: str) -> Diagnostic:
        return replace(self, message=f"in the scenario '{name}', {self.message}") if name else self

    def __str__(self) -> str:
        hint = f" ({self.hint})" if self.hint else ""
        return f"{self.place}: {self.level}[{self.code}]: {self.message}{hint}"


class AvailsimError(Exception):
    """The base of every error that availsim raises on purpose."""


class PlantError(AvailsimError):
    """The plant is not valid. `diagnostics` lists every problem found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class UsageError(AvailsimError):
    """An option or argument is wrong."""


class SolveError(AvailsimError):
    """There is no trustworthy answer: the model is too large, or a method did not converge."""


def problem(code: str, message: str, place: Place, hint: str = "", related: Place | None = None) -> PlantError:
    return PlantError([Diagnostic(code, message, place, hint, related)])


def already_reported() -> PlantError:
    """Abandons a value that depends on one whose problem has been recorded."""
    return PlantError([])


@contextmanager
def as_usage_error() -> Iterator[None]:
    """Problems met while reading an option are a wrong call, not a bad plant."""
    try:
        yield
    except PlantError as error:
        raise UsageError("\n".join(map(_option_message, error.diagnostics))) from None


def _option_message(diagnostic: Diagnostic) -> str:
    text = diagnostic.place.text if len(diagnostic.place.text) <= 60 else diagnostic.place.text[:57] + "..."
    text = " ".join(text.splitlines())
    return f"{diagnostic.place.file} {text}: {diagnostic.message}" + (f"; {diagnostic.hint}" if diagnostic.hint else "")


def closest(word: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `word` is most likely a mistake for, if any is near."""
    from difflib import get_close_matches

    word = word.lower()[:100]
    by_lower = {name.lower()[:100]: name for name in islice(names, _MOST_NAMES)}
    # Comparing is slow, so in a large plant only the names with much the same letters are compared.
    letters = set(word)
    alike = nsmallest(60, by_lower, key=lambda name: len(letters.symmetric_difference(name)))
    return next((by_lower[name] for name in get_close_matches(word, alike, n=1, cutoff=0.55)), None)


def nearest(word: str, names: Iterable[str]) -> str:
    """A hint that names the closest of `names`, or lists them."""
    known = list(dict.fromkeys(islice(names, _MOST_NAMES)))
    if close := closest(word, known):
        return f"did you mean '{close}'?"
    if not known:
        return ""
    shown = known if len(known) <= 24 else [*known[:24], "..."]
    return "choose from " + ", ".join(shown)


@dataclass
class Problems:
    """Gathers diagnostics, so that one pass reports them all. Past the limit on errors, it ends the pass."""

    diagnostics: dict[Diagnostic, None] = field(default_factory=dict)
    # Counts each abandoned value too, and a problem again each time an alias repeats it.
    failures: int = 0
    errors: int = 0

    def add(self, code: str, message: str, place: Place, hint: str = "", related: Place | None = None) -> None:
        if code in ERRORS:
            self.failures += 1
        self._record(Diagnostic(code, message, place, hint, related))

    def _record(self, diagnostic: Diagnostic) -> None:
        if diagnostic in self.diagnostics:
            return
        if diagnostic.code in ERRORS:
            if self.errors == limits.PROBLEMS:
                message = f"reading stopped here, at the limit of {limits.PROBLEMS} errors"
                self.diagnostics[Diagnostic("limit", message, diagnostic.place, "correct the others first")] = None
            self.errors += 1
        if self.errors > limits.PROBLEMS:
            raise PlantError(self.in_order())
        self.diagnostics[diagnostic] = None

    def __enter__(self) -> None:
        """`with problems:` records a PlantError, and goes on after the block."""

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if not isinstance(error, PlantError) or self.errors > limits.PROBLEMS:
            return False
        self.failures += 1
        for diagnostic in error.diagnostics:
            self._record(diagnostic)
        return True

    def in_order(self) -> list[Diagnostic]:
        """Those of the plant file, and then those of its list."""

        def position(diagnostic: Diagnostic) -> tuple[bool, int, int]:
            return bool(diagnostic.place.cell), diagnostic.place.line, diagnostic.place.column_number

        return sorted(self.diagnostics, key=position)
