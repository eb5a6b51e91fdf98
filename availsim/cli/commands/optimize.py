from __future__ import annotations

from typing import Any

import click

from availsim.cli import options, results


@click.command("optimize", epilog=options.measure_list(long_run=True, over_time=True))
@click.option(
    "--vary",
    metavar="NAME=CHOICES",
    multiple=True,
    required=True,
    help="A parameter or path, and its choices: start:stop:step, a comma list, or low..high for any value between.",
)
@options.single("--maximize", metavar="NAME", shell_complete=options.complete_measure, help="The measure to raise.")
@options.single("--minimize", metavar="NAME", shell_complete=options.complete_measure, help="The measure to lower.")
@click.option(
    "--subject-to",
    metavar="CONDITION",
    multiple=True,
    help="A condition on measures, parameters and varied paths, as in the file's `require`. May be repeated.",
)
@options.one_time
@options.plant
@options.table
@options.workers
@options.solving()
def command(path: str, settings: tuple[str], scenario: str | None, form: str, output: str, **asked: Any) -> None:
    """The best number of units, crews or spares, or the best interval.

    The optimum is proved for a small grid, and for a large one where the plant is parts in series. The result says
    whether it is. Ctrl-C gives the best so far. If nothing is feasible, the exit status is 1.

    \b
    availsim optimize plant.yaml --vary pumps.units=2:6:1 --maximize profit \\
        --subject-to 'availability >= 0.999'
    """
    from availsim.analyses.optimize import Interrupted, optimize

    asked["vary"] = options.assignments("--vary", asked["vary"])
    try:
        results.deliver(lambda: optimize(options.load(path, settings, scenario), **asked), [path], form, output)
    except Interrupted as stopped:
        # While the interrupt is being handled, only a second Ctrl-C breaks in.
        best = stopped.table
        results.deliver(lambda: best, [path], form, output)
        raise
