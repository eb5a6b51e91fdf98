"""The Makefile keeps its environment in step with PYTHON. Scripts stand in for Python, so that nothing is installed."""

import os
import shutil
import subprocess

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("make"), reason="needs make and a POSIX shell")
PYTHON = """#!/bin/sh
case "$*" in
  *version_info*) exit {is_old} ;;
  -c*) echo {name} ;;
  "-m venv"*) rm -rf .venv; mkdir -p .venv/bin; cp "$0" .venv/bin/python; cp "$0" .venv/bin/availsim
    touch .venv/pyvenv.cfg; echo "made with {name}" ;;
  "-m pip"*) echo "installed with {name}" ;;
esac
"""


@pytest.fixture
def make(tmp_path):
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    for name in ("python3", "python3.12", "python3.13"):
        (tmp_path / name).write_text(PYTHON.format(name=name, is_old=int(name == "python3")))
        (tmp_path / name).chmod(0o755)

    def demo(*words):
        env = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
        done = subprocess.run(["make", "-s", "demo", *words], cwd=tmp_path, env=env, capture_output=True, text=True)
        return done.stdout.splitlines() if done.returncode == 0 else done.stderr

    return demo


def test_an_old_python_is_refused_and_leaves_nothing_in_the_way(make, tmp_path):
    assert "needs Python 3.11 or later" in make()
    assert not (tmp_path / ".venv").exists()
    assert make("PYTHON=python3.12") == ["made with python3.12", "installed with python3.12"]


def test_an_environment_of_an_old_python_is_made_again(make, tmp_path):
    subprocess.run([tmp_path / "python3", "-m", "venv", ".venv"], cwd=tmp_path, check=True)
    assert make("PYTHON=python3.12") == ["made with python3.12", "installed with python3.12"]


def test_the_environment_is_kept_until_another_python_is_named(make):
    make("PYTHON=python3.12")
    assert make("PYTHON=python3.12") == make() == []
    assert make("PYTHON=python3.13") == ["made with python3.13", "installed with python3.13"]
