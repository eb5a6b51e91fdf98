from __future__ import annotations

from dataclasses import replace
from typing import Any

import click

from availsim.cli import console, files, options, results


@click.command("report")
@options.single("--output", "-o", metavar="FILE", type=options.PATH, required=True, help="The HTML file to write.")
@options.single(
    "--t",
    "times",
    metavar="GRID",
    help="The times of the curves, such as 0:1yr:7d.  [default: until the plant has most likely failed]",
)
@options.plant
@options.solving()
@options.workers
def command(
    path: str,
    output: str,
    times: str | None,
    settings: tuple[str],
    scenario: str | None,
    jobs: int | None,
    scheduler: str | None,
    **solving_options: Any,
) -> None:
    """Write one page with all that matters, to send or to print.

    It opens with production availability, downtime and the causes of loss. Then come each year, scenarios,
    requirements, uncertain inputs, cut sets, a block diagram, curves over time, the assumptions, the methods and the
    plant file. Where a part has no answer, the page says why.

    An unmet requirement is shown on the page, and does not change the exit status: `check` enforces it.

    \b
    availsim report plant.yaml --output report.html
    availsim report plant.yaml --output report.html --t 0:1yr:7d
    """
    files.require_writable([output], [path])
    results.require_plotting("report")
    from availsim.analyses.report import report
    from availsim.methods.settings import Settings
    from availsim.output.report.page import page

    solving = replace(Settings.of(**solving_options), jobs=jobs, scheduler=scheduler)
    plant = options.load(path, settings, scenario)
    with console.progress_bar():
        gathered = report(plant, times, solving)
    for warning in gathered.warnings:
        console.problem("warning", warning)
    files.write({output: page(gathered, settings, times)})
