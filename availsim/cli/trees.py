"""Writes a fault tree out as a plant file."""

from __future__ import annotations

from pathlib import Path

from availsim.base.diagnostics import UsageError
from availsim.cli import console, files, options
from availsim.reader import source
from availsim.reader.open_psa.conversion import as_yaml


def convert(tree: str, file: str) -> None:
    """It is read as any command reads it, so a tree with a problem leaves no file."""
    if Path(file).suffix.lower() in (*source.TABLE_ENDINGS, ".xls", ".ods", ".xml"):
        raise UsageError(f"--from {tree}: a fault tree becomes a plant file; end the name in .yaml")
    text = as_yaml(options.load(tree, (), None).origin.root)
    if file == "-":
        return files.show(text)
    files.create(file, text.encode("utf-8"))
    console.tell(f"Wrote {file}. Edit it, then try: availsim check {file}")
