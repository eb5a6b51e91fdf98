from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path

import click

from availsim.base.diagnostics import UsageError, nearest
from availsim.cli import console, files, options

_PACKAGE = Path(__file__).parents[2]
# A wheel holds the plants inside the package, and a checkout beside it.
_FOLDER = _PACKAGE / "plants" if (_PACKAGE / "plants").is_dir() else _PACKAGE.parent / "plants"
_PLANTS = {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"))}
_LIST_ENDINGS = (".xlsx", ".csv", ".tsv")


@click.command("new", epilog=f"Plants to start from: {', '.join(_PLANTS)}.")
@click.argument("file", type=options.PATH)
@click.option(
    "--from",
    "example",
    metavar="NAME",
    shell_complete=lambda _, __, typed: [name for name in _PLANTS if name.startswith(typed)],
    help="Copy one of the plants below instead of the starter, with its list and its log if it has them. "
    "Or convert an Open-PSA fault tree, whose name ends in .xml.",
)
def command(file: str, example: str | None) -> None:
    """Write a plant file or an equipment list to start from.

    A FILE that ends in .xlsx, .csv or .tsv is a list. It never overwrites. With - for FILE it prints the plant.

    \b
    availsim new plant.yaml
    availsim new equipment.xlsx
    availsim new urea.yaml --from urea
    availsim new plant.yaml --from tree.xml
    """
    if example and example.lower().endswith(".xml"):
        from availsim.cli.trees import convert

        return convert(example, file)
    source = Path(__file__).with_name("starter.yaml") if example is None else _PLANTS.get(example.removesuffix(".yaml"))
    if source is None:
        raise UsageError(f"--from {example}: there is no such plant; {nearest(str(example), _PLANTS)}")
    if file == "-":
        return files.show(source.read_text("utf-8"))
    ending = Path(file).suffix.lower()
    if ending in (".xls", ".xlsm", ".ods"):
        raise UsageError(f"can't write a {ending} file; end the name in .xlsx or .csv")
    contents = {file: _list(source, ending)} if ending in _LIST_ENDINGS else _plant(source, file)
    _write_all_or_none(contents)
    console.tell(f"Wrote {', '.join(contents)}. Edit it, then try: availsim check {file}")


def _list(plant: Path, ending: str) -> bytes:
    from availsim.output import template

    if not plant.with_suffix(".csv").is_file():
        raise UsageError(f"--from {plant.stem}: this plant has no equipment list; end the name in .yaml")
    return template.converted(plant.with_suffix(".csv").read_text("utf-8"), ending)


def _plant(plant: Path, file: str) -> dict[str, bytes]:
    """The plant, and beside it the tables of its own that it names, unless the same are there already."""
    contents = {file: plant.read_bytes()}
    for name in re.findall(rf"\b{re.escape(plant.stem)}[\w-]*\.csv", plant.read_text("utf-8")):
        path, data = os.path.join(os.path.dirname(file), name), plant.with_name(name).read_bytes()
        if not (os.path.isfile(path) and os.access(path, os.R_OK) and Path(path).read_bytes() == data):
            contents[path] = data
    return contents


def _write_all_or_none(contents: dict[str, bytes]) -> None:
    made = []
    try:
        for path, data in contents.items():
            files.create(path, data)
            made.append(path)
    except UsageError:
        for path in made:
            with suppress(OSError):
                os.unlink(path)
        raise
