from __future__ import annotations

from typing import Any

import click

from availsim.cli import options, results


@click.command("rank", epilog=options.measure_list(long_run=True, over_time=True))
@click.option(
    "--by",
    type=click.Choice(
        ["subsystem", "mode", "state", "block", "wait", "cut", "importance", "parameter"], case_sensitive=False
    ),
    metavar="WHAT",
    help="subsystem, mode, state, block, wait, cut, importance or parameter.  "
    "[default: subsystem, or parameter with --measure]",
)
@options.single(
    "--measure",
    metavar="NAME",
    shell_complete=options.complete_measure,
    help="The measure to rank by. Subsystems and the like go by availability or production.  [default: availability]",
)
@click.option("--top", metavar="N", type=int, help="With --by cut, how many to list.  [default: 20]")
@click.option("--per-period", is_flag=True, help="The losses of each year of the life, or until --t.")
@options.one_time
@options.plant
@options.table
@options.plot
@options.solving()
def command(
    path: str, settings: tuple[str], scenario: str | None, form: str, output: str, plot: str, **asked: Any
) -> None:
    """What to fix first.

    \b
    --by        gives
    subsystem   its share of the downtime and of the lost production, and
                what would be gained if it never failed
    mode        those shares for each failure mode
    state       those shares for each state of each subsystem
    block       those shares for each named block
    wait        those shares for what was awaited, such as a spare or a crew
    cut         the likeliest minimal cut sets: subsystems that take the
                plant down by being down together
    importance  the Fussell–Vesely, Birnbaum, risk achievement and risk
                reduction measures of independent subsystems
    parameter   the derivative and elasticity of a measure, also for rates
                and times that are written as plain numbers

    \b
    availsim rank plant.yaml
    availsim rank plant.yaml --by cut --top 50
    availsim rank plant.yaml --by parameter --measure production
    """
    from availsim.analyses.rank import rank

    asked["by"] = asked["by"] or ("subsystem" if asked["measure"] is None or asked["per_period"] else "parameter")
    results.deliver(lambda: rank(options.load(path, settings, scenario), **asked), [path], form, output, plot)
