from __future__ import annotations

from dataclasses import replace
from typing import Any

import click

from availsim.base.diagnostics import UsageError
from availsim.cli import console, files, options, results


@click.command("report")
@options.single("--output", "-o", metavar="FILE", type=options.PATH, required=True, help="The HTML or .tex file.")
@options.single(
    "--t",
    "times",
    metavar="GRID",
    help="The times of the curves, such as 0:1yr:7d.  [default: until the plant has most likely failed]",
)
@options.long_run
@options.digits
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

    An --output that ends in .tex is instead the results section of a paper, in one file for pdflatex: notation,
    diagrams, equations, closed forms, matrices, figures over time and rankings.

    An unmet requirement is shown on the page, and does not change the exit status: `check` enforces it.

    \b
    availsim report plant.yaml --output report.html
    availsim report plant.yaml --output report.html --t 0:1yr:7d
    availsim report plant.yaml --output results.tex --t 0:360:30
    """
    files.require_writable([output], [path])
    is_paper = output.lower().endswith(".tex")
    if not is_paper:
        results.require_plotting("report")
        if options.style():
            raise UsageError("--digits is for a report that ends in .tex")
    from availsim.methods.settings import Settings

    solving = replace(Settings.of(**solving_options), jobs=jobs, scheduler=scheduler)
    plant = options.load(path, settings, scenario)
    with console.progress_bar():
        if is_paper:
            from availsim.analyses.paper import paper
            from availsim.output.paper.document import document

            found = paper(plant, times, solving)
            warnings, text = found.warnings, document(found, times, **options.style())
        else:
            from availsim.analyses.report import report
            from availsim.output.report.page import page

            gathered = report(plant, times, solving)
            warnings, text = gathered.warnings, page(gathered, settings, times)
    for warning in warnings:
        console.problem("warning", warning)
    files.write({output: text})
