"""What the tests share: where files are, and how to call the command line."""

import json
import shlex
from pathlib import Path

import yaml
from click.testing import CliRunner

import availsim
from availsim.cli.main import main

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
PLANTS = ROOT / "plants"


def call(*words, stdin=None, env=None):
    """Runs `availsim` in this process. A traceback fails the test; `exit_code`, `stdout` and `stderr` tell the rest."""
    env = {"COLUMNS": "80", **(env or {})}
    return CliRunner().invoke(main, list(map(str, words)), input=stdin, env=env, catch_exceptions=False)


def figures(*words, stdin=None):
    """The JSON of a command that must succeed."""
    result = call(*words, "--format", "json", stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def case(command):
    """The words of a command whose plant is one of the worked cases."""
    name, plant, *rest = shlex.split(command)
    return [name, CASES / plant, *(CASES / word if word.endswith("register.csv") else word for word in rest)]


def plant_of(document, **options):
    return availsim.loads(yaml.safe_dump(document, sort_keys=False), **options)
