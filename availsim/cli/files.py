"""Writes results. A file appears whole or not at all, and never in the place of a plant file."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from availsim.base.diagnostics import UsageError
from availsim.cli import console

_NOT_TEXT = (".pdf", ".png", ".svg", ".jpg", ".jpeg", ".xls", ".xlsx", ".ods", ".doc", ".docx")


def require_writable(paths: Iterable[str | None], plants: Iterable[str]) -> None:
    """Called before the work, so that none is wasted."""
    named = [path for path in paths if path is not None and path != "-"]
    plants = list(plants)
    for path in named:
        try:
            _require_writable(path, plants)
        except OSError as error:
            raise UsageError(f"can't write {path}: {error.strerror}") from None
    if len(set(map(os.path.realpath, named))) < len(named):
        raise UsageError("two results would go to the same file")


def _require_writable(path: str, plants: list[str]) -> None:
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path or ".") or path.endswith(("/", os.sep)):
        raise UsageError(f"can't write {path or '.'}: it is a folder; name a file inside it")
    if not os.path.exists(path):
        if not os.path.isdir(folder):
            raise UsageError(f"can't write {path}: there is no folder {os.path.dirname(path) or folder}")
        with suppress(FileNotFoundError):
            os.stat(path)  # Finds a name that is too long, or a loop of links.
    elif os.path.isfile(path) and any(_is_same(path, sys.stdin if plant == "-" else plant) for plant in plants):
        raise UsageError(f"won't write over the plant file {path}; choose another name")
    elif not os.access(path, os.W_OK):
        raise UsageError(f"can't write {path}: it is read-only")


def require_text_ending(path: str | None) -> None:
    if path is not None and (ending := Path(path).suffix.lower()) in _NOT_TEXT:
        hint = (
            "for a picture use --plot, or `dot -Tpng` on a diagram; for a spreadsheet, CSV; for a PDF, print a report"
        )
        raise UsageError(f"--output writes text, and can't make a {ending} file; {hint}")


def _is_same(path: str, other: str | TextIO | None) -> bool:
    try:
        return other is not None and os.path.samefile(path, other if isinstance(other, str) else other.fileno())
    except (OSError, ValueError):
        return False


def write(contents: Mapping[str | None, str | bytes]) -> None:
    """By path, with None or "-" for standard output. No file is replaced until all are written."""
    # Replacing /dev/stdout would destroy the file that the shell appends to.
    to_files = {path: own for path, own in contents.items() if path and path != "-"}
    to_files = {path: own for path, own in to_files.items() if isinstance(own, bytes) or not _is_same(path, sys.stdout)}
    drafts: dict[str, Path] = {}
    path = None
    try:
        for path, content in to_files.items():
            data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
            if os.path.exists(path) and not os.path.isfile(path):
                with suppress(BrokenPipeError):
                    Path(path).write_bytes(data)  # A device or a pipe can't be replaced.
                continue
            drafts[path] = Path(os.path.realpath(path)).with_name(f".availsim-{secrets.token_hex(6)}")
            drafts[path].write_bytes(data)
            if os.path.exists(path):
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(path))
    except OSError as error:
        raise UsageError(f"can't write {path}: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
    for name, content in contents.items():
        if name not in to_files:
            show(content if isinstance(content, str) else content.decode())


def show(text: str) -> None:
    """When the reader has left, as `head` does, the command goes on quietly: its exit status still counts."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        console.discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise UsageError(f"can't write to standard output: {error.strerror}") from None
