"""Times whole processes beside their yardsticks, checks the answers, and prints Markdown tables.

python -m tests.benchmarks.run [storm] [small] [growth] [simulation]
"""

import compileall
import json
import os
import platform
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import yaml

from tests import plants
from tests.support import CASES, ROOT

PEERS = [sys.executable, Path(__file__).with_name("peers.py")]
IMPORTS = [sys.executable, "-c", "import numpy, scipy.sparse.linalg, yaml, click, rich.table; print(0)"]
LONG_RUN, AT_360 = 'S=? ["up"]', 'P=? [F[360,360] "up"]'
ONLY = "--measure availability"


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    answer: object

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"

    @property
    def last(self):
        return self.answer["rows"][-1]


def once(command):
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    assert status == 0, command
    # Storm prints warnings of its own before the answer.
    answer = json.loads(text if text.startswith("{") else text.splitlines()[-1])
    return Timed(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), answer)


def timed(*commands, repeats=3):
    """The median of each command. They take turns, so that a busy spell falls on all alike."""
    rounds = [[once(command) for command in commands] for _ in range(repeats)]
    return [
        own[0]._replace(seconds=statistics.median(each.seconds for each in own)) for own in zip(*rounds, strict=True)
    ]


def ours(name, plant, options=""):
    path = CASES / f"{plant}.yaml" if isinstance(plant, str) else plant
    return [sys.executable, "-m", "availsim", name, path, *shlex.split(options), "--format", "json"]


def saved(document, folder):
    path = Path(folder) / f"{len(os.listdir(folder))}.yaml"
    path.write_text(yaml.safe_dump(document, sort_keys=False))
    return path


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def storm(folder):
    head("work", "availsim", "Storm", "times faster", "difference")
    for name, plant, options, formula in [
        ("steady", "coupled-11", "", LONG_RUN),
        ("run", "coupled-11", "--t 360", AT_360),
        ("steady", "line-11", "", LONG_RUN),
        ("run", "line-11", "--t 0:360:30", AT_360),
    ]:
        mine, theirs = timed(
            ours(name, plant, f"{options} {ONLY}"), [*PEERS, "storm", CASES / f"{plant}.prism", formula]
        )
        difference = abs(mine.last["availability"] - theirs.answer)
        # Storm's default precision is 1e-6.
        assert difference < 1e-6 and mine.answer["error"] < 2e-9, (mine, theirs)
        row(
            f"`{name} {plant} {options}`".replace(" `", "`"),
            mine,
            theirs,
            f"{theirs.seconds / mine.seconds:.1f}",
            f"{difference:.0e}",
        )


def small(folder):
    steady, run = ours("steady", "urea"), ours("run", "urea", "--t 0:360:30")
    grid = "--vary alpha2=0.0001:0.01:0.0001 --vary beta2=0.01:1:0.01"
    head("work", "availsim", "yardstick", "its time", "ratio")
    for work, command, yardstick, other in [
        ("`run urea --t 0:360:30`", run, "importing NumPy, SciPy's sparse solvers, PyYAML, click and rich", IMPORTS),
        ("`steady line-100`", ours("steady", "line-100"), "`steady urea`", steady),
        ("`run line-100 --t 0:360:30`", ours("run", "line-100", "--t 0:360:30"), "`run urea`", run),
        ("`sweep urea`, 100 × 100 points", ours("sweep", "urea", grid), "`steady urea`", steady),
        ("`simulate urea --t 0:360:30`, 10,000 runs", ours("simulate", "urea", "--t 0:360:30"), "`run urea`", run),
    ]:
        mine, theirs = timed(command, other, repeats=7)
        row(work, mine, yardstick, f"{theirs.seconds:.2f} s", f"{mine.seconds / theirs.seconds:.2f}")


def growth(folder):
    head("banks with two shared crews", "states", "`steady`", "`run --t 360`")
    for banks in (9, 11, 12):
        path = saved(plants.coupled(banks), folder)
        steady, run = timed(ours("steady", path, ONLY), ours("run", path, f"--t 360 {ONLY}"))
        row(banks, f"{steady.answer['states']:,}", steady, run)
    head("banks in series", "`steady`", "`run --t 0:360:30`")
    for banks in (100, 1000):
        path = saved(plants.line(banks), folder)
        row(f"{banks:,}", *timed(ours("steady", path), ours("run", path, "--t 0:360:30")))
    path = saved(plants.stiff(), folder)
    run, steady = timed(ours("run", path, "--t 87600"), ours("steady", path, ONLY), repeats=1)
    difference = abs(run.last["availability"] - steady.last["availability"])
    assert difference <= run.answer["error"] + steady.answer["error"], (run, steady)
    head("stiff plant", "`run --t 87600`", "error", "difference from `steady`")
    row(f"{run.answer['states']:,} states", run, f"{run.answer['error']:.0e}", f"{difference:.0e}")


def simulation(folder):
    path = saved(plants.coupled(40), folder)
    head("10,000 one-year runs", "one process", "`--jobs 2`")
    alone, shared = timed(ours("simulate", path, "--t 8760"), ours("simulate", path, "--t 8760 --jobs 2"), repeats=1)
    assert alone.answer == shared.answer
    row("40 banks, two shared crews", alone, f"{shared.seconds:.2f} s")

    head("two trains of ageing units, 10,000 one-year runs", "availsim", "RePyability", "times faster", "difference")
    for length, repeats in [(4, 7), (16, 3), (50, 3)]:
        command = ours("simulate", saved(plants.trains(length), folder), "--t 8760 --measure mean_availability")
        mine, theirs = timed(command, [*PEERS, "repyability", str(length), "8760", "10000"], repeats=repeats)
        difference = abs(mine.last["mean_availability"] - theirs.answer)
        assert difference < 3 * mine.answer["error"], (mine, theirs)
        row(f"{2 * length} units", mine, theirs, f"{theirs.seconds / mine.seconds:.1f}", f"{difference:.0e}")


if __name__ == "__main__":
    # An installed package has its bytecode, as the yardsticks do; a checkout may not.
    compileall.compile_dir(ROOT / "availsim", quiet=1)
    groups = {each.__name__: each for each in (storm, small, growth, simulation)}
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or groups:
            groups[name](folder)
