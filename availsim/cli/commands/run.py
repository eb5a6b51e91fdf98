from __future__ import annotations

from typing import Any

import click

from availsim.cli import options, results
from availsim.model.measures import RUN_DEFAULTS


@click.command("run", epilog=options.measure_list(long_run=False, over_time=True))
@options.times()
@options.measures(", ".join(RUN_DEFAULTS))
@options.per_period
@options.plant
@options.table
@options.plot
@options.solving(("rk4", "series"), "rk4 is Runge–Kutta with a fixed --step; series is the Taylor series with --terms.")
@click.option("--step", metavar="H", help="The step of rk4.")
@click.option("--terms", metavar="N", type=int, help="The highest power of t in the series.")
@options.workers
def command(
    path: str, settings: tuple[str], scenario: str | None, form: str, output: str, plot: str, **asked: Any
) -> None:
    """Availability and reliability over time.

    The plant starts as new, or as its file's `initial` says.

    \b
    availsim run plant.yaml --t 0:360:30
    availsim run plant.yaml --t '8 h, 30 d, 1 year' --measure reliability
    """
    from availsim.analyses.transient import transient

    results.deliver(lambda: transient(options.load(path, settings, scenario), **asked), [path], form, output, plot)
