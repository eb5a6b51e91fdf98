from __future__ import annotations

from pathlib import Path

import click

from availsim.base.diagnostics import UsageError, nearest
from availsim.cli import console, files, options

_PACKAGE = Path(__file__).parents[2]
# A wheel holds the plants inside the package, and a checkout beside it.
_FOLDER = _PACKAGE / "plants" if (_PACKAGE / "plants").is_dir() else _PACKAGE.parent / "plants"
_PLANTS = {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"))}


@click.command("new", epilog=f"Plants to start from: {', '.join(_PLANTS)}.")
@click.argument("file", type=options.PATH)
@click.option(
    "--from",
    "example",
    metavar="NAME",
    shell_complete=lambda _, __, typed: [name for name in _PLANTS if name.startswith(typed)],
    help="Copy one of the plants below instead of the starter.",
)
def command(file: str, example: str | None) -> None:
    """Write a commented plant file to start from.

    It never overwrites. With - for FILE it prints the plant.

    \b
    availsim new plant.yaml
    availsim new urea.yaml --from urea
    """
    source = Path(__file__).with_name("starter.yaml") if example is None else _PLANTS.get(example.removesuffix(".yaml"))
    if source is None:
        raise UsageError(f"--from {example}: there is no such plant; {nearest(str(example), _PLANTS)}")
    if file == "-":
        return files.show(source.read_text("utf-8"))
    try:
        with open(file, "xb") as out:
            out.write(source.read_bytes())
    except FileExistsError:
        raise UsageError(f"{file} is already there, and `new` never overwrites") from None
    except OSError as error:
        raise UsageError(f"can't write {file}: {error.strerror}") from None
    console.tell(f"Wrote {file}. Edit it, then try: availsim check {file}")
