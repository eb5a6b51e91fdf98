"""Whether a result goes to a person or to a program, for the commands that lay it out otherwise for each."""

from __future__ import annotations

from pathlib import Path

_FOR_PROGRAMS = ("json", "csv", "xlsx")


def is_for_people(form: str | None, output: str | None) -> bool:
    return (form or Path(output or "").suffix.lower().removeprefix(".")) not in _FOR_PROGRAMS
