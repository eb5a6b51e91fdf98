from __future__ import annotations

from typing import Any

import click

from availsim.cli import options, results


@click.command("rank", epilog=options.measure_list(long_run=True, over_time=True))
@click.option(
    "--by",
    type=click.Choice(["subsystem", "mode", "state", "block", "parameter"], case_sensitive=False),
    help="What to rank.  [default: subsystem, or parameter with --measure]",
)
@options.single(
    "--measure",
    metavar="NAME",
    shell_complete=options.complete_measure,
    help="The measure to rank by. Subsystems and the like go by availability or production.  [default: availability]",
)
@options.one_time
@options.plant
@options.table
@options.plot
@options.solving()
def command(
    path: str, settings: tuple[str], scenario: str | None, form: str, output: str, plot: str, **asked: Any
) -> None:
    """What to fix first.

    By subsystem: its share of the downtime and of the lost production, and the availability gained if it never
    failed. By state: those shares for each state of each subsystem. By parameter: the derivative and elasticity
    of a measure, also for rates and times that are written as plain numbers.

    \b
    availsim rank plant.yaml
    availsim rank plant.yaml --by parameter --measure production
    """
    from availsim.analyses.rank import rank

    asked["by"] = asked["by"] or ("subsystem" if asked["measure"] is None else "parameter")
    results.deliver(lambda: rank(options.load(path, settings, scenario), **asked), [path], form, output, plot)
