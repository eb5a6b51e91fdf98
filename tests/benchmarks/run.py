"""Times whole processes beside their yardsticks, checks the answers, and prints Markdown tables.

python -m tests.benchmarks.run [storm] [small] [real] [mixed] [data] [growth] [simulation] [trace]
"""

import compileall
import os
import platform
import random
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import availsim
from availsim.model import time_scales
from tests import plants, real_plants
from tests.benchmarks.timing import head, ours, row, saved, timed
from tests.structure.enumeration import ring
from tests.support import CASES, PLANTS, ROOT

PEERS = [sys.executable, Path(__file__).with_name("peers.py")]
IMPORTS = [sys.executable, "-c", "import numpy, scipy.sparse.linalg, yaml, click, rich.table; print(0)"]
LONG_RUN, AT_360 = 'S=? ["up"]', 'P=? [F[360,360] "up"]'
ONLY = "--measure availability"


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
    head("subsystems with two shared crews", "states", "`steady`", "`run --t 360`")
    for subsystems in (9, 11, 12):
        path = saved(plants.coupled(subsystems), folder)
        steady, run = timed(ours("steady", path, ONLY), ours("run", path, f"--t 360 {ONLY}"))
        row(subsystems, f"{steady.answer['states']:,}", steady, run)
    head("subsystems in series", "`steady`", "`run --t 0:360:30`")
    for subsystems in (100, 1000):
        path = saved(plants.line(subsystems), folder)
        row(f"{subsystems:,}", *timed(ours("steady", path), ours("run", path, "--t 0:360:30")))
    path = saved(plants.stiff(), folder)
    run, steady = timed(ours("run", path, "--t 87600"), ours("steady", path, ONLY), repeats=1)
    difference = abs(run.last["availability"] - steady.last["availability"])
    assert difference <= run.answer["error"] + steady.answer["error"], (run, steady)
    head("stiff plant", "`run --t 87600`", "error", "difference from `steady`")
    row(f"{run.answer['states']:,} states", run, f"{run.answer['error']:.0e}", f"{difference:.0e}")


def real(folder):
    """Each at its defaults. The cases' figures are checked by the tests."""
    rare = "--method simulation --precision 2% --measure unavailability"
    head("work", "time and memory", "method")
    for name, plant, options in [
        *(("steady", plant, "") for plant in ("works-20", "hall-30", "works-40")),
        *(("steady", f"works-{size}-ageing", "") for size in (40, 100, 500)),
        ("rank", "works-100-ageing", ""),
        ("steady", "three-deep", rare),
        ("steady", "hall-30", rare),
        *(("steady", f"pair-{life}", "") for life in ("wear", "infant", "step")),
        *(("run", f"pair-{life}", "--t 219000") for life in ("burn-in", "weibull")),
        ("run", "daily-wash", "--t 87600"),
        ("run", "three-groups", "--t 25yr --measure mean_unavailability"),
        ("steady", "three-groups", ""),
        ("steady", PLANTS / "safety-loop.yaml", ""),
        ("run", PLANTS / "safety-loop.yaml", "--t 1yr:25yr:1yr"),
        ("steady", CASES / "platform.yaml", ""),
        ("run", CASES / "platform.yaml", "--t 1yr:20yr:1yr --per-period --measure mean_production"),
    ]:
        (mine,) = timed(ours(name, plant, options))
        row(f"`{name} {Path(plant).stem} {options}".strip() + "`", mine, family(mine))
    (mine,) = timed(ours("steady", saved(plants.with_modes(100), folder)))
    row("`steady`, 100 subsystems with three modes and a delay each", mine, family(mine))
    path = saved(ring(1000), folder)
    for name, options in [("steady", "--measure unavailability,failure_frequency"), ("rank", "--by cut")]:
        (mine,) = timed(ours(name, path, options))
        row(f"`{name} {options}`, a ring of 1,000 that fails with two neighbours", mine, family(mine))
    makes = enumerate((4, 3, 4, 3, 3, 4, 3, 3, 4, 3, 3, 4, 3, 4), 1)
    vary = " ".join(f"--vary n{number}=1:8:1 --vary k{number}=1:{count}:1" for number, count in makes)
    (mine,) = timed(
        ours("optimize", "fyffe", f"{vary} --maximize availability --subject-to 'price<=130 and weight<=191'")
    )
    assert mine.answer["proven"] and abs(mine.last["availability"] - 0.986399) < 1e-6, mine
    row("`optimize fyffe`, a make and a count for each of 14 subsystems, proved", mine, "exact")
    page = Path(folder) / "study.html"
    (mine,) = timed([sys.executable, "-m", "availsim", "report", CASES / "platform.yaml", "-o", page])
    row("`report platform`", mine, "simulation")


def mixed(folder):
    """Plants with standby, wear, spares, tests and shifts together. Each long run must be within 1% of its downtime."""
    paths = {
        (items, seed): saved(real_plants.mixed(items, seed), folder) for items in (30, 100, 1000) for seed in (1, 2)
    }
    head("work", "time and memory", "method")
    for (items, seed), path in paths.items():
        if items > 30:
            (mine,) = timed(ours("steady", path))
            assert (
                mine.last["unavailability_high"] - mine.last["unavailability_low"] <= 0.02 * mine.last["unavailability"]
            )
            row(f"`steady`, {items:,} items, seed {seed}", mine, family(mine))
    for name, items in [("rank", 100), ("uncertainty", 30)]:
        row(f"`{name}`, {items} items", *timed(ours(name, paths[items, 1]), repeats=1), "simulation")
    row("`check`, 30 items", *timed(ours("check", paths[30, 1])), "simulation")
    report = [sys.executable, "-m", "availsim", "report", paths[100, 1], "-o", Path(folder) / "mixed.html"]
    row("`report`, 100 items", *timed(report, repeats=1), "simulation")
    for name, plant, options in [
        ("steady", "one-fitter", ""),
        ("steady", "one-fitter-spares", ""),
        ("run", "gas-plant", "--t 1yr:25yr:1yr --per-period"),
    ]:
        (mine,) = timed(ours(name, plant, options))
        row(f"`{name} {plant} {options}".strip() + "`", mine, family(mine))
    head("2,000 runs on one thread", "1 year", "11 years", "time for one more year of one run")
    for items in (100, 1000):
        short, long = timed(*(ours("simulate", paths[items, 1], f"--t {n}yr --runs 2000 --jobs 1") for n in (1, 11)))
        row(f"{items:,} items", short, long, f"{(long.seconds - short.seconds) / 20_000 * 1e6:.0f} µs")


def data(folder):
    equipment, log = Path(folder) / "list.csv", Path(folder) / "log.csv"
    equipment.write_text("tag,MTTF (h),MTTR (h)\n" + "".join(f"P-{k},{90_000 + k},8\n" for k in range(2000)))
    dice, lines = random.Random(1), ["tag,start,end"]
    for tag in range(50):
        now = datetime(2000, 1, 1)
        for _ in range(2000):
            start = now + timedelta(hours=1 + dice.expovariate(1 / 80))
            now = start + timedelta(hours=0.1 + dice.expovariate(1 / 4))
            lines.append(f"P-{tag},{start:%Y-%m-%d %H:%M},{now:%Y-%m-%d %H:%M}")
    log.write_text("\n".join(lines))
    head("work", "time and memory")
    row("`steady --measure availability`, a list of 2,000 rows", *timed(ours("steady", equipment, ONLY)))
    row("`fit`, a log of 100,000 outages of 50 tags", *timed(ours("fit", log)))


def family(mine):
    method = mine.answer["method"]
    return " and ".join(name for name in ("truncation", "simulation") if name in method) or "exact"


def simulation(folder):
    head("100 ageing units, 10,000 one-year runs", "availsim", "RePyability", "times faster", "difference")
    for crews in (0, 2):
        path = saved(plants.trains(50, crews), folder)
        command = ours("simulate", path, "--t 8760 --measure mean_availability --jobs 1")
        mine, theirs = timed(command, [*PEERS, "repyability", "50", "8760", "10000", str(crews)], repeats=7)
        difference = abs(mine.last["mean_availability"] - theirs.answer)
        assert difference < 3 * mine.answer["error"], (mine, theirs)
        work = f"{crews} shared crews" if crews else "no waiting for repair"
        row(work, mine, theirs, f"{theirs.seconds / mine.seconds:.1f}", f"{difference:.0e}")

    # Start-up and the first state of each history are the same at both horizons, and drop out of the difference.
    head("32 runs on one thread", "short horizon", "ten times as long", "time for a million more events")
    for size, horizon in [(40, 5e7), (500, 4e6)]:
        plant = f"works-{size}-ageing"
        options = "--runs 32 --measure mean_availability --jobs 1"
        short, long = timed(*(ours("simulate", plant, f"--t {span} {options}") for span in (horizon / 10, horizon)))
        events = 32 * 0.9 * horizon * time_scales.event_rate(availsim.load(CASES / f"{plant}.yaml"))
        row(f"`{plant}`", short, long, f"{(long.seconds - short.seconds) / events * 1e6:.2f} s")

    path = saved(plants.coupled(40), folder)
    head("10,000 one-year runs", "`--jobs 1`", "`--jobs 2`")
    alone, shared = timed(*(ours("simulate", path, f"--t 8760 --jobs {jobs}") for jobs in (1, 2)), repeats=1)
    assert alone.answer == shared.answer
    row("40 subsystems, two shared crews", alone, shared)


def trace(folder):
    """The memory must not grow with the length of the history."""
    head("`trace platform`, to a CSV file", "events", "time and memory")
    path, peaks = Path(folder) / "trace.csv", []
    for years in (620, 6200):
        command = [sys.executable, "-m", "availsim", "trace", CASES / "platform.yaml", "--t", f"{years}yr"]
        (mine,) = timed([*command, "-o", path])
        with path.open() as file:
            row(f"{years:,} years", f"{sum(1 for _ in file) - 1:,}", mine)
        peaks.append(mine.megabytes)
    assert peaks[1] < peaks[0] + 20, peaks


if __name__ == "__main__":
    # An installed package has its bytecode, as the yardsticks do; a checkout may not.
    compileall.compile_dir(ROOT / "availsim", quiet=1)
    # The simulator is compiled once for an install, so that is left out.
    timed(ours("simulate", "urea", "--t 1"), repeats=1)
    groups = {group.__name__: group for group in (storm, small, real, mixed, data, growth, simulation, trace)}
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or groups:
            groups[name](folder)
