"""Ctrl-C ends a command with status 130 and no message, wherever it strikes."""

import json
import os
import signal
import subprocess
import sys
import tomllib

import pytest

from tests.support import CASES, ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")
ENTRY = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]["availsim"]
START = "from {} import {} as start; start()".format(*ENTRY.split(":"))
AT_AN_IMPORT = """
import signal, sys, time

def plainly():
    signal.raise_signal(signal.SIGINT)

def in_a_finalizer():
    type("Lost", (), {"__del__": lambda _: plainly()})()
    time.sleep(100)

def in_exec():
    exec("plainly()")

def as_another_error():
    try:
        plainly()
    except KeyboardInterrupt:
        raise ImportError("it failed to import") from None

def with_slow_tidying():
    try:
        plainly()
    finally:
        time.sleep(0.3)
        print("tidied")

def at_import(event, details, module=sys.argv.pop(1), strike=[globals()[sys.argv.pop(1)]]):
    if event == "import" and details[0] == module and strike:
        strike.pop()()

sys.addaudithook(at_import)
"""
STEADY = ["steady", CASES / "urea.yaml"]
SIMULATE = ["simulate", CASES / "weibull-unit.yaml", "--t", "10"]


@pytest.mark.parametrize(
    ("module", "how", "words"),
    [
        ("click", "plainly", STEADY),
        ("availsim.cli.options", "plainly", ["--help"]),
        ("numpy", "plainly", STEADY),
        ("numpy", "in_a_finalizer", STEADY),
        ("numpy", "in_exec", STEADY),
        ("numpy", "as_another_error", STEADY),
        ("numpy", "with_slow_tidying", STEADY),
    ],
)
def test_while_it_starts(module, how, words, tmp_path):
    (tmp_path / "start.py").write_text(AT_AN_IMPORT + START)
    words = [sys.executable, "-m", "start", module, how, *words]
    done = subprocess.run(
        words, cwd=ROOT, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, text=True, timeout=60
    )
    assert (done.returncode, done.stderr, done.stdout) == (130, "", "tidied\n" if "tidying" in how else "")


def test_while_it_compiles(tmp_path):
    """The compiler's stand-in holds a pipe open, so reading that to its end shows that it was stopped too."""
    pytest.importorskip("numba")
    os.mkfifo(pipe := tmp_path / "pipe")
    compiler = f"import time; pipe = open({str(pipe)!r}, 'w'); time.sleep(1000)"
    script = "from availsim.simulation import cache, loading; cache._folders = list; "
    script += f"loading._COMPILE = {compiler!r}; {START}"
    with subprocess.Popen([sys.executable, "-c", script, *SIMULATE], cwd=ROOT, stderr=subprocess.PIPE) as command:
        assert b"Compiling" in command.stderr.readline()
        with pipe.open() as held:
            command.send_signal(signal.SIGINT)
            assert (command.communicate(timeout=60)[1], command.returncode, held.read()) == (b"", 130, "")


WITH_WORKERS = """
import os, signal
from availsim.base.workers import Workers

if __name__ == "__main__":
    with Workers(2) as workers:
        print(*workers.map(abs, [-1, -2], "Working"))
else:
    os.kill(os.getpid(), signal.SIGINT)
"""


def test_a_worker_that_is_still_starting_leaves_it_to_the_command(tmp_path):
    (tmp_path / "script.py").write_text(WITH_WORKERS)
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, tmp_path / "script.py"], env=env, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1 2\n", "")


IN_A_SEARCH = """
import signal, time
from availsim.analyses import points
from availsim.cli import results

def evaluate(*args, calls=[], solve=points.evaluate):
    calls.append(args)
    if len(calls) == 3:
        signal.raise_signal(signal.SIGINT)
    return solve(*args)

def slowly(*args, render=results.rendered):
    time.sleep(0.2)
    return render(*args)

points.evaluate, results.rendered = evaluate, slowly
"""


@pytest.mark.parametrize("condition", ["availability > 0", "availability > 1"])
def test_a_search_gives_the_best_so_far_if_it_has_one(condition):
    words = ["optimize", CASES / "urea.yaml", "--vary", "beta2=0.01:1:0.01", "--maximize", "availability"]
    words = [sys.executable, "-c", IN_A_SEARCH + START, *words, "--subject-to", condition, "--format", "json"]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr, bool(done.stdout)) == (130, "", condition.endswith("0"))
    if done.stdout:
        found = json.loads(done.stdout)
        assert not found["proven"] and "stopped" in found["why_not_proven"] and found["rows"][0]["beta2"] < 1
