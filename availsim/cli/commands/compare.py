from __future__ import annotations

from typing import Any

import click

from availsim.cli import options, results


@click.command("compare", epilog=options.measure_list(long_run=True, over_time=True))
@click.argument("paths", metavar="PLANT...", type=options.PATH, nargs=-1, required=True)
@options.measures("availability, hours down a year, production, profit")
@options.one_time
@options.edits
@options.table
@options.solving()
def command(
    paths: tuple[str], settings: tuple[str], scenario: str | None, form: str, output: str, **asked: Any
) -> None:
    """A plant's scenarios, or several plants, side by side.

    Each figure comes with its change from the first row.

    \b
    availsim compare plant.yaml
    availsim compare today.yaml revamp.yaml --measure availability,mttf
    """
    from availsim.analyses.compare import compare

    results.deliver(
        lambda: compare([options.load(path, settings, scenario) for path in paths], **asked), paths, form, output
    )
