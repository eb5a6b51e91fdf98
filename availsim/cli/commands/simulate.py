from __future__ import annotations

from typing import Any

import click

from availsim.cli import options, results
from availsim.model.measures import RUN_DEFAULTS


@click.command("simulate", epilog=options.measure_list(long_run=False, over_time=True))
@options.times()
@options.measures(", ".join(RUN_DEFAULTS))
@click.option("--runs", metavar="N", type=int, default=10_000, show_default=True, help="How many histories to draw.")
@options.per_period
@options.single("--stops-over", metavar="TIMES", help="Count the unplanned stops longer than these, such as 1h,24h.")
@options.seed
@options.plant
@options.table
@options.plot
@options.workers
def command(
    path: str, settings: tuple[str], scenario: str | None, form: str, output: str, plot: str, **asked: Any
) -> None:
    """Monte Carlo simulation of any plant, however large.

    It gives the measures of `run` with 95% intervals, and percentiles of the mean production. One seed gives one
    result, whatever --jobs or --scheduler.

    \b
    availsim simulate plant.yaml --t 0:1yr:1mo --runs 10000 --seed 1
    """
    from availsim.analyses.simulate import simulate

    results.deliver(lambda: simulate(options.load(path, settings, scenario), **asked), [path], form, output, plot)
