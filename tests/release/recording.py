"""Observes what availsim offers. `record.json` is this observation of release 0.1.0, commit 0a00ac7.

To record a release, run this file with that release's checkout first on PYTHONPATH:

    PYTHONPATH=CHECKOUT python tests/release/recording.py CHECKOUT
"""

import contextlib
import csv
import inspect
import io
import json
import re
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

import availsim
from availsim.cli.main import main

HERE = Path(__file__).parent
RECORD = HERE / "record.json"


def commands():
    return [line for line in (HERE / "commands.txt").read_text("utf-8").splitlines() if not line.startswith("#")]


def outcome(command, folder):
    """The exit status of a command, the files that it writes, and what it prints if that is JSON or CSV."""
    shutil.copytree(HERE / "plants", folder, dirs_exist_ok=True)
    before = set(folder.iterdir())
    with contextlib.chdir(folder):
        result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
    observed = {"status": result.exit_code, "files": sorted(path.name for path in set(folder.iterdir()) - before)}
    if result.stdout and command.endswith("--format json"):
        observed["printed"] = json.loads(result.stdout)
    elif result.stdout and command.endswith("--format csv"):
        tables = [list(csv.DictReader(io.StringIO(text))) for text in re.split(r"\r?\n\r?\n", result.stdout)]
        observed["printed"] = [[{name: _cell(text) for name, text in row.items()} for row in rows] for rows in tables]
    return observed, result.stderr


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def diagnosed(text):
    """The exit status of `check --strict` on a plant, and the level and code of each diagnostic."""
    result = CliRunner().invoke(main, ["check", "-", "--strict", "--format", "json"], input=text)
    diagnostics = json.loads(result.stdout)["diagnostics"]
    return {"status": result.exit_code, "codes": sorted({f"{one['level']}[{one['code']}]" for one in diagnostics})}


def flags():
    """By command, each spelling of each option, with its choices, or whether it takes a value."""
    context = click.Context(main)
    by_command = {}
    for name in main.list_commands(context):
        options = [option for option in main.get_command(context, name).params if isinstance(option, click.Option)]
        by_command[name] = {flag: _takes(option) for option in options for flag in option.opts}
    return by_command


def _takes(option):
    if isinstance(option.type, click.Choice):
        return list(option.type.choices)
    return "nothing" if option.is_flag else "a value"


def signatures():
    """By public function, its positional arguments in order, its keywords, and those that must be given."""
    by_function = {}
    for name in availsim.__all__:
        if inspect.isfunction(function := getattr(availsim, name)):
            arguments = inspect.signature(function).parameters.values()
            by_function[name] = {
                "positional": [one.name for one in arguments if one.kind is one.POSITIONAL_OR_KEYWORD],
                "keywords": [one.name for one in arguments if one.kind is one.KEYWORD_ONLY],
                "required": [one.name for one in arguments if one.default is one.empty and one.kind != one.VAR_KEYWORD],
            }
    return by_function


def _examples(checkout, page):
    return re.findall(r"^```yaml\n(.*?)^```", (checkout / "docs" / page).read_text("utf-8"), re.M | re.S)


def record(checkout):
    """The manual of the release gives an example of each diagnostic, and a small plant for each recipe."""
    outcomes = {}
    for command in commands():
        with tempfile.TemporaryDirectory() as folder:
            outcomes[command], _ = outcome(command, Path(folder))
    examples = _examples(checkout, "diagnostics.md") + _examples(checkout, "recipes.md")
    headings = re.findall(r"^### (\S+)$", (checkout / "docs" / "diagnostics.md").read_text("utf-8"), re.M)
    sections = {
        "names": {"python": availsim.__all__, "codes": headings},
        "signatures": signatures(),
        "flags": flags(),
        "diagnosed": {text: diagnosed(text) for text in examples},
        "commands": outcomes,
    }
    # One entry on each line keeps the file short, and its changes easy to read.
    parts = []
    for title, entries in sections.items():
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        parts.append(f'"{title}": {{\n{lines}\n}}')
    RECORD.write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
