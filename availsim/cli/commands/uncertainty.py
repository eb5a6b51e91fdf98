from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from availsim.cli import options, results
from availsim.cli.audience import is_for_people

if TYPE_CHECKING:
    from availsim.analyses.table import Table


@click.command("uncertainty", epilog=options.measure_list(long_run=True, over_time=True))
@click.option(
    "--samples",
    metavar="N",
    type=int,
    help="How many sets of inputs to draw.  [default: 1,000, or 100 where each is slow to solve]",
)
@options.one_time
@options.measures("availability, unavailability, production, and profit if there is one")
@options.plant
@options.table
@options.workers
@options.solving()
def command(path: str, settings: tuple[str], scenario: str | None, form: str, output: str, **asked: Any) -> None:
    """How far the figures could be off, given uncertain inputs.

    It solves the plant for samples of its `uncertain` inputs. It tells the spread of each measure, which inputs drive
    that of the first, and the chance that each requirement holds. The samples share --max-events.

    \b
    availsim uncertainty plant.yaml
    availsim uncertainty plant.yaml --measure reliability --t '1 year'
    """
    from availsim.analyses.uncertainty import uncertainty
    from availsim.output.uncertainty import for_reading

    def ask() -> Table:
        plant = options.load(path, settings, scenario)
        table = uncertainty(plant, **asked)
        return for_reading(table, plant) if is_for_people(form, output) else table

    results.deliver(ask, [path], form, output)
