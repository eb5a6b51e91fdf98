from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

from availsim.base.diagnostics import Diagnostic, Place, PlantError
from availsim.cli import console, files, options

if TYPE_CHECKING:
    from availsim.methods.settings import Settings
    from availsim.output.checks import Checked


@click.command("check")
@click.argument("paths", metavar="PATH...", type=options.PATH, nargs=-1, required=True)
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option(
    "--changed",
    is_flag=True,
    help="The paths are changed files: for an equipment list, check the plants under this folder that name it.",
)
@click.option("--quiet", "-q", is_flag=True, help="Tell only the problems and the closing count.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "github"], case_sensitive=False),
    default="text",
    help="github makes annotations in a GitHub Actions workflow.",
)
@options.output
@options.long_run
@options.edits
@options.solving()
@click.pass_context
def command(
    ctx: click.Context,
    paths: tuple[str],
    strict: bool,
    changed: bool,
    quiet: bool,
    form: str,
    output: str | None,
    settings: tuple[str],
    scenario: str | None,
    **solving_options: Any,
) -> None:
    """Validate plant files, and enforce their requirements.

    It says in plain words how each plant was read, and evaluates its `require` conditions, for each of its
    scenarios too. A folder is searched for .yaml and .yml files; - is standard input.

    The exit status is 1 for an error or an unmet requirement, and else 3 if a requirement can't be evaluated.

    \b
    availsim check plant.yaml
    availsim check plants/ --strict --format github
    """
    from availsim.cli.plant_files import affected, named
    from availsim.methods.settings import Settings
    from availsim.output import checks
    from availsim.reader.source import TABLE_ENDINGS

    plant_files = affected(paths) if changed else named(paths)
    # `check` writes no table, so one at that path may be the list of a plant that is too broken to name it.
    lists = [output] if output and output.lower().endswith(TABLE_ENDINGS) else []
    files.require_writable([output], [*plant_files, *lists])
    overrides, solving = options.overrides(settings), Settings.of(**solving_options)
    results = []
    for path in plant_files:
        with console.progress_bar():
            results.append(_check(path, overrides, scenario, solving))
        if plant := results[-1].plant:
            files.require_writable([output], options.lists_of(plant))
        if form == "text" and output is None:
            files.show("" if quiet else checks.reading(results[-1], console.width()))
            console.diagnostics(results[-1].findings.diagnostics)
    if form == "text":
        told = "" if output is None else checks.as_text(results, quiet, console.width())
        files.write({output: told + checks.closing(results)})
    else:
        files.write({output: checks.as_json(results) if form == "json" else checks.as_annotations(results)})
    diagnostics = [diagnostic for result in results for diagnostic in result.findings.diagnostics]
    codes = {diagnostic.code for diagnostic in diagnostics if strict or diagnostic.level == "error"}
    if codes:
        ctx.exit(console.NO_ANSWER if codes == {"requirement-unknown"} else console.BAD_PLANT)


def _check(path: str, overrides: dict[str, str], scenario: str | None, solving: Settings) -> Checked:
    from availsim.analyses.check import Findings, check
    from availsim.output.checks import Checked
    from availsim.reader.loading import load

    if os.path.isdir(path) and path != "-":
        problem = Diagnostic("unreadable", "this folder holds no .yaml or .yml file that can be read", Place(path))
        return Checked(path, None, Findings([problem], [], []))
    try:
        plant = load(path, overrides=overrides, scenario=scenario, long_run=options.in_long_run())
    except PlantError as error:
        return Checked(path, None, Findings(list(error.diagnostics), [], []))
    return Checked(path, plant, check(plant, solving))
