"""Finds the plant files that `check` is to read."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from availsim.base.diagnostics import PlantError, Problems
from availsim.reader import nodes, source

_ENDINGS = (".yaml", ".yml")


def named(paths: Iterable[str]) -> list[str]:
    """Each once. A folder with none stands for itself, and is then reported."""
    return _once(file for path in paths for file in (path != "-" and list(_under(path))) or [path])


def affected(changed: Sequence[str]) -> list[str]:
    """The plant files among these, and those under the working folder whose list or profile is among them."""
    plants = [path for path in changed if not path.lower().endswith((*source.TABLE_ENDINGS, ".txt"))]
    tables = set(map(os.path.realpath, set(changed) - set(plants)))
    readers = [os.path.normpath(path) for path in _under(os.curdir) if _reads(path, tables)] if tables else []
    return _once([*named(plants), *readers])


def _once(files: Iterable[str]) -> list[str]:
    return list({os.path.abspath(file): file for file in files}.values())


def _under(path: str) -> Iterator[str]:
    unreadable: list[str] = []
    for folder, inner, names in os.walk(path, onerror=lambda error: unreadable.append(error.filename)):
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        plants = [name for name in sorted(names) if name.lower().endswith(_ENDINGS) and name[0] != "."]
        yield from (os.path.join(folder, name) for name in plants)
    yield from unreadable


def _reads(path: str, lists: set[str]) -> bool:
    """Most YAML files in a repository are not plants, so one that can't be parsed is passed over."""
    with suppress(PlantError, ValueError):
        text = source.read_text(path) if os.path.isfile(path) else ""
        root = (
            nodes.parse(source.clean(text), path, Problems()) if re.search("equipment|profiles", text, re.I) else None
        )
        listed, profiles = (nodes.entry_of(root, key) for key in ("equipment", "profiles"))
        readers = [*filter(None, [listed])]
        if profiles and isinstance(profiles.value, nodes.Mapping):
            readers += profiles.value.entries
        files = ((nodes.entry_of(entry.value, "file") or entry).value for entry in readers)
        names = (file.text.replace("\\", "/") for file in files if isinstance(file, nodes.Scalar))
        return any(os.path.realpath(os.path.join(os.path.dirname(path), name)) in lists for name in names)
    return False
