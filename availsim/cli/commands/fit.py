from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from availsim.base.diagnostics import UsageError
from availsim.cli import console, files, options, results
from availsim.cli.audience import is_for_people

_PICTURES = ("png", "svg", "pdf")


def _headings(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    headings: dict[str, str] = {}
    for text in texts:
        role, equals, heading = (part.strip() for part in text.partition("="))
        if not (role and equals):
            raise UsageError(f"--column {text}: this is not ROLE=HEADING; write it as in start='Malfunction start'")
        if role in headings:
            raise UsageError(f"--column {text}: '{role}' is given twice")
        headings[role] = heading
    return headings


@click.command("fit")
@click.argument("path", metavar="FILE", type=options.PATH)
@options.single("--from", "since", metavar="DATE", help="When the log begins.  [default: at its first work order]")
@options.single("--until", metavar="DATE", help="When it ends. A date alone means 00:00.  [default: at its last]")
@click.option(
    "--column",
    "columns",
    metavar="ROLE=HEADING",
    multiple=True,
    callback=_headings,
    help="Read a column under another heading. 'Date+Time' joins two, and no heading says that there is none. "
    "May be repeated.",
)
@click.option(
    "--map",
    metavar="ROLE:VALUE=MEANING",
    multiple=True,
    help="Say what a code of kind, status, tag or type means, as in kind:PM01=corrective. May be repeated.",
)
@click.option(
    "--where",
    metavar="HEADING=VALUE",
    multiple=True,
    help="Read only these rows; != leaves rows out. May be repeated.",
)
@options.single(
    "--units",
    metavar="FILE",
    type=options.PATH,
    help="A register of the log's tags, with the columns tag, type, from and until.",
)
@options.single("--resolution", metavar="TIME", help="Times were rounded to this.  [default: 1 d for dates alone]")
@click.option(
    "--dates",
    metavar="ORDER",
    type=click.Choice(["day-first", "month-first", "day-numbers"], case_sensitive=False),
    help="day-first or month-first, for dates such as 03/04/2024; day-numbers for a spreadsheet's 45369.",
)
@options.single("--sheet", metavar="NAME", help="The workbook's sheet, if several could hold the data.")
@click.option("--time-unit", metavar="UNIT", default="hour", show_default=True, help="Of bare times, and of results.")
@click.option(
    "--distribution",
    metavar="NAME",
    type=click.Choice(
        ["exponential", "weibull", "lognormal", "gamma", "mixture", "empirical", "power-law"], case_sensitive=False
    ),
    help="Fit only this one: exponential, weibull, lognormal, gamma, mixture, empirical or power-law.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice([*options.FORMATS, "yaml"], case_sensitive=False),
    help="yaml prints the chosen fits as part of a plant file. By default it follows the ending of --output, or is a "
    "table.",
)
@options.output
@options.for_print
@options.plot
def command(path: str, form: str | None, output: str | None, plot: str | None, **asked: Any) -> None:
    """Fit times to failure and to repair to your own records.

    FILE is CSV or a workbook. Life data has the column time, and may have status, count, name, entry and last_ok. A
    log of work orders has name or tag, start, and end or duration; it may have kind (corrective or preventive) and
    type, which pools tags. Counts have failures and exposure, and may have name.

    \b
    availsim fit lives.csv --plot lives.png
    availsim fit log.xlsx --from 2020-01-01 --until 2025-01-01 --format yaml
    availsim fit log.csv --column start='Date+Time' --column end=Closed
    availsim fit log.csv --map kind:PM01=corrective --where stopped=yes
    """
    from availsim.analyses import fit
    from availsim.fitting.register import split_sheet
    from availsim.output import fits, fitted_plant

    files.require_writable([output, plot], [path, *split_sheet(asked["units"] or path)[:1]])
    is_yaml = form == "yaml" or (form is None and (output or "").lower().endswith((".yaml", ".yml")))
    results.require_style_fits("yaml" if is_yaml else results.table_format(form, output), plot)
    picture = Path(plot or "").suffix.lower().removeprefix(".")
    if plot is not None:
        if picture not in _PICTURES:
            raise UsageError(f"--plot {plot}: the name must end in .png, .svg or .pdf")
        results.require_plotting("--plot")
    with console.progress_bar():
        study = fit.study(path, fit.Request(**asked))
    for warning in study.warnings:
        console.problem("warning", warning)
    contents: dict[str | None, str | bytes] = {}
    if is_yaml:
        contents[output] = fitted_plant.as_yaml(study)
    else:
        table = fits.for_reading(study) if is_for_people(form, output) else fit.tabulate(study)
        contents[output] = results.rendered(table, form, output)
    if plot is not None:
        from availsim.output.plots import probability

        if not probability.drawable(study):
            raise UsageError(f"--plot {plot}: the file has no time of a failure to draw")
        contents[plot] = probability.render(study, picture, options.style().get("caption", ""))
    files.write(contents)
