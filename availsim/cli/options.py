"""The arguments and options that commands share."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.shell_completion import CompletionItem

from availsim.base import limits
from availsim.base.diagnostics import UsageError
from availsim.cli import console, files
from availsim.model.measures import MEASURES

if TYPE_CHECKING:
    from availsim.reader.loading import LoadedPlant

Command = TypeVar("Command", bound=Callable[..., Any])
FORMATS = {"table": ".txt", "json": ".json", "csv": ".csv", "markdown": ".md", "latex": ".tex", "xlsx": ".xlsx"}
# Where the context of a command keeps its plant, since standard input can't be read twice.
LOADED = "availsim.plant"
_STYLE, _COLUMNS, _LONG_RUN = "availsim.style", "availsim.columns", "availsim.long_run"
PATH = click.Path(allow_dash=True, readable=False)


def several(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _only_once(context: click.Context, option: click.Parameter, values: tuple[str, ...]) -> str | None:
    if len(values) > 1:
        raise click.UsageError(f"{option.opts[0]} is given more than once")
    if option.name == "output" and values and not (values[0].lower().endswith(".xlsx") and _gives_tables(context)):
        files.require_text_ending(values[0])
    return values[0] if values else None


def _gives_tables(context: click.Context) -> bool:
    return any("xlsx" in getattr(option.type, "choices", ()) for option in context.command.params)


def single(*names: str, **details: Any) -> Callable[[Command], Command]:
    """An option whose repeat is refused, where the last would otherwise win unseen."""
    return click.option(*names, multiple=True, callback=_only_once, **details)


def _keep_columns(context: click.Context, _: click.Parameter, texts: tuple[str, ...]) -> None:
    context.meta[_COLUMNS] = texts


def overrides(settings: Iterable[str]) -> dict[str, str]:
    """Those of --set, and those that --column stands for."""
    columns: dict[str, str] = {}
    for text in click.get_current_context().meta.get(_COLUMNS, ()):
        key, equals, heading = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise UsageError(f"--column {text}: this is not KEY=HEADING; write it as in name='Tag No.'")
        if columns.setdefault(f"equipment.columns.{key}", heading) != heading:
            raise UsageError(f"--column {text}: '{key}' is given twice")
    return assignments("--set", settings) | columns


edits = several(
    click.option(
        "--set",
        "settings",
        metavar="NAME=VALUE",
        multiple=True,
        help="Change a parameter, or a path such as pumps.mttr, as editing the file would. May be repeated.",
    ),
    single("--scenario", metavar="NAME", help="Apply one of the file's scenarios."),
    click.option(
        "--column",
        metavar="KEY=HEADING",
        multiple=True,
        expose_value=False,
        callback=_keep_columns,
        help="Read this column of the equipment list as name, mode or a key. May be repeated.",
    ),
)
plant = several(click.argument("path", metavar="PLANT", type=PATH), edits)
_max_states = click.option(
    "--max-states",
    metavar="N",
    type=int,
    default=limits.STATES,
    help=f"The largest chain to build.  [default: {limits.STATES:,}]",
)
full_chain = several(
    click.option("--full-chain", is_flag=True, help="Build the whole chain, even where parts would serve."), _max_states
)
seed = click.option("--seed", metavar="N", type=int, default=1, show_default=True, help="Seeds the random numbers.")


def solving(papers_methods: tuple[str, ...] = (), their_help: str = "") -> Callable[[Command], Command]:
    """The options that choose the method and limit its work."""
    return several(
        click.option(
            "--method",
            type=click.Choice(["auto", "exact", "truncation", "simulation", *papers_methods], case_sensitive=False),
            default="auto",
            help=f"auto is exact where that is quick, else truncates the chain, else simulates. {their_help}".strip(),
        ),
        click.option(
            "--precision",
            metavar="SHARE",
            default=f"{limits.PRECISION:.0%}",
            help="Half the width of a truncated or simulated interval, as a share of its value.  [default: 1%]",
        ),
        seed,
        full_chain,
        click.option(
            "--max-events",
            metavar="N",
            type=int,
            default=limits.EVENTS,
            help=f"Stop a simulation after about N events, even short of the precision.  [default: {limits.EVENTS:,}]",
        ),
        click.option(
            "--explain",
            is_flag=True,
            expose_value=False,
            callback=lambda context, _, is_given: is_given and context.with_resource(console.explanations()),
            help="Say which methods were considered, and why each declined or what it answered.",
        ),
    )


workers = several(
    click.option("--jobs", metavar="N", type=int, help="Use N cores.  [default: all for a simulation, else 1]"),
    click.option("--scheduler", metavar="ADDRESS", help="Share the work over the Dask cluster at this address."),
)
per_period = click.option(
    "--per-period", is_flag=True, help="Take sums and means since the time before, not since time 0."
)
output = single("--output", "-o", metavar="FILE", type=PATH, help="Write to FILE instead of the screen.")


def _keep_style(context: click.Context, option: click.Parameter, value: int | str | None) -> None:
    if option.name == "label" and value is not None and not re.fullmatch(r"[A-Za-z0-9:._/-]+", str(value)):
        raise UsageError(f"--label {value}: a label has only letters, digits and : . _ / -, as in tab:availability")
    if value is not None:
        context.meta.setdefault(_STYLE, {})[option.name] = value


def style() -> dict[str, Any]:
    """Those of --digits, --caption and --label that were given."""
    return dict(click.get_current_context().meta.get(_STYLE, {}))


_kept: dict[str, Any] = {"expose_value": False, "callback": _keep_style}
digits = click.option(
    "--digits",
    metavar="N",
    type=click.IntRange(1, 15),
    help="Show N significant digits, or as many as the error supports.",
    **_kept,
)
for_print = several(
    digits,
    click.option("--caption", metavar="TEXT", help="The caption of the table, and the title of the plot.", **_kept),
    click.option("--label", metavar="KEY", help="The label by which LaTeX refers to it.", **_kept),
)
table = several(
    click.option(
        "--format",
        "form",
        type=click.Choice(list(FORMATS), case_sensitive=False),
        help="By default it follows the ending of --output, or is a table.",
    ),
    output,
    for_print,
)
plot = single("--plot", metavar="FILE", type=PATH, help="Also draw the result, as PNG, SVG or PDF.")
long_run = click.option(
    "--long-run",
    is_flag=True,
    expose_value=False,
    callback=lambda context, _, is_given: context.meta.update({_LONG_RUN: is_given}),
    help="Judge the long run, though the file gives a life.",
)
one_time = several(
    single("--t", "time", metavar="TIME", help="At this time, such as 720 or '30 d', not in the long run."), long_run
)


def in_long_run() -> bool:
    return click.get_current_context().meta.get(_LONG_RUN, False)


def times(required: bool = True) -> Callable[[Command], Command]:
    """Even where they are `required`, a plant with a life has its years."""
    grid = "start:stop:step, a comma list or one value. Units work: 0:1yr:30d."
    if required:
        return single("--t", "times", metavar="GRID", help=f"The times: {grid}  [default: each year of the life]")
    return several(single("--t", "times", metavar="GRID", help=f"Times instead of the long run: {grid}"), long_run)


def complete_measure(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
    before, comma, word = typed.rpartition(",")
    return [CompletionItem(before + comma + name) for name in (*MEASURES, "all") if name.startswith(word)]


def measures(default: str) -> Callable[[Command], Command]:
    return click.option(
        "--measure",
        "measures",
        metavar="NAMES",
        multiple=True,
        callback=lambda _, __, names: list(names) or None,
        shell_complete=complete_measure,
        help=f"A comma list of measures, the file's own among them, or 'all'.  [default: {default}]",
    )


def measure_list(long_run: bool, over_time: bool) -> str:
    """For the end of a command's help."""
    steady = ", ".join(name for name, measure in MEASURES.items() if measure.in_steady)
    run = ", ".join(name for name, measure in MEASURES.items() if measure.in_run)
    if long_run and over_time:
        return f"Measures in the long run: {steady}.\n\nMeasures with --t: {run}."
    return f"Measures: {steady if long_run else run}."


def assignments(option: str, texts: Iterable[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            example = "pumps.mttr=8h" if option == "--set" else "pumps.units=2:4:1"
            raise UsageError(f"{option} {text}: this is not NAME=VALUE; write it as in {example}")
        if name in values:
            raise UsageError(f"{option} {text}: '{name}' is given twice")
        values[name] = value
    return values


def typed(given: Mapping[str, Any]) -> dict[str, str]:
    """From a command's arguments, the text for `t` and for each varied name."""
    texts = assignments("--vary", given.get("vary", ()))
    if times := given.get("times") or given.get("time"):
        texts["t"] = times
    return texts


def load(path: str, settings: Iterable[str], scenario: str | None) -> LoadedPlant:
    """Reads the plant, and tells its warnings."""
    from availsim.reader import loading

    plant = loading.load(path, overrides=overrides(settings), scenario=scenario, long_run=in_long_run())
    context = click.get_current_context()
    context.meta[LOADED] = plant
    files.require_writable([context.params.get("output"), context.params.get("plot")], lists_of(plant))
    # A parameter that the file leaves unused may be there for a condition to read.
    named = {f"'{word}'" for text in context.params.get("subject_to", ()) for word in re.findall(r"\w+", text)}
    console.diagnostics(
        w for w in plant.warnings if w.code != "unused-parameter" or named.isdisjoint(w.message.split())
    )
    return plant


def lists_of(plant: LoadedPlant) -> list[str]:
    """The files that a plant reads beside its own, and that no result may replace."""
    lists = [plant.origin.equipment.file] if plant.origin.equipment else []
    folder = os.path.dirname(plant.origin.file)
    return lists + [os.path.join(folder, profile.file) for profile in plant.profiles if profile.file]
