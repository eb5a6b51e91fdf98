from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from availsim.base import limits
from availsim.base.diagnostics import UsageError
from availsim.cli import console, files, options, results

if TYPE_CHECKING:
    from availsim.output.diagrams.graphs import Graph
    from availsim.reader.loading import LoadedPlant

# The formats of each view, the default first.
_VIEWS = {
    "states": tuple(options.FORMATS),
    "transitions": tuple(options.FORMATS),
    "equations": ("text", "latex"),
    "diagram": ("dot", "mermaid", "tikz"),
    "blocks": ("text", "dot", "mermaid"),
}
_ENDINGS = {ending: name for name, ending in options.FORMATS.items() if name != "table"}
_ENDINGS |= {".dot": "dot", ".gv": "dot", ".mmd": "mermaid"}
# The options for print that apply to what is no table.
_STYLES = {"latex": ("label",), "tikz": ("caption", "label")}
_TOP = 50
_MORE = "For more, raise --top."


@click.command("show")
@options.plant
@click.argument("view", metavar="[VIEW]", type=click.Choice(list(_VIEWS), case_sensitive=False), default="states")
@options.single("--t", "time", metavar="GRID", help="At this time, not in the long run. The states take a grid too.")
@click.option("--steady", is_flag=True, help="With equations: the balance equations of the long run.")
@click.option("--laplace", is_flag=True, help="With equations: their Laplace transforms.")
@click.option("--top", metavar="N", type=int, help=f"Of a larger chain, the N most likely states.  [default: {_TOP}]")
@click.option(
    "--format",
    "form",
    metavar="FORMAT",
    type=click.Choice(list(dict.fromkeys(sum(_VIEWS.values(), ()))), case_sensitive=False),
    help="One of the view's. By default it follows the ending of --output, or is the first.",
)
@options.output
@options.for_print
@options.full_chain
def command(
    path: str,
    settings: tuple[str],
    scenario: str | None,
    view: str,
    time: str | None,
    steady: bool,
    laplace: bool,
    top: int | None,
    form: str | None,
    output: str | None,
    **solving: Any,
) -> None:
    """The states, equations and diagrams of a plant.

    \b
    VIEW         shows                             formats
    states       each with its probability         table, json, csv,
                 (the default)                     markdown, latex, xlsx
    transitions  rates by parameter name           the same
    equations    the Chapman–Kolmogorov equations  text, latex
    diagram      the transition diagram            dot, mermaid, tikz
    blocks       the block diagram                 text, dot, mermaid

    \b
    availsim show plant.yaml --t '30 d' --top 10
    availsim show plant.yaml --t 0:360:30
    availsim show plant.yaml equations --steady --output equations.tex
    availsim show plant.yaml diagram | dot -Tpng -o diagram.png
    """
    form = _format(view, form, output)
    if view == "blocks" and (time is not None or top is not None):
        raise UsageError("--t and --top choose among states, and the block diagram has none")
    if (steady or laplace) and (view != "equations" or steady == laplace):
        raise UsageError("--steady and --laplace each choose a form of the equations: give one, with `equations`")
    for name in options.style():
        if view not in ("states", "transitions") and name not in _STYLES.get(form, ()):
            raise UsageError(f"--{name} doesn't go with {view} as {form}")
    results.require_style_fits(form)
    kind = "steady" if steady else "laplace" if laplace else "time"
    files.require_writable([output], [path])
    plant = options.load(path, settings, scenario)
    shown: str | bytes
    if view == "blocks":
        from availsim.output.diagrams import blocks

        shown = blocks.tree(plant, console.width()) if form == "text" else _drawn(blocks.block_diagram(plant), form)
    else:
        with console.progress_bar():
            shown = _of_chain(plant, view, kind, time, _TOP if top is None else top, form, output, **solving)
    files.write({output: shown})


def _format(view: str, form: str | None, output: str | None) -> str:
    formats, implied = _VIEWS[view], _ENDINGS.get(Path(output or "").suffix.lower())
    if (view, implied) == ("diagram", "latex"):
        implied = "tikz"
    chosen = form or implied or formats[0]
    if chosen not in formats:
        cause = f"--format {form}" if form else f"--output {output} asks for {implied}, which"
        raise UsageError(f"{cause} doesn't go with {view}; its formats are {', '.join(formats)}")
    return results.table_format(chosen, output)


def _of_chain(
    plant: LoadedPlant, view: str, kind: str, time: str | None, top: int, form: str, output: str | None, **solving: Any
) -> str | bytes:
    import numpy as np

    from availsim.analyses.chain_view import ChainView, require_markov
    from availsim.analyses.draws_view import view_of
    from availsim.base.arguments import whole_number
    from availsim.methods.settings import Settings
    from availsim.output.chains import equations
    from availsim.output.diagrams import tikz, transitions
    from availsim.reader.grids import read_time, read_times

    whole_number("--top", top, 1, limits.STATES)
    grid = read_times(time, plant) if time is not None and view == "states" else np.zeros(0)
    at, settings = None if time is None or len(grid) > 1 else read_time(time, plant), Settings(**solving)
    if view == "equations":
        require_markov(plant, "write equations for")
        equations.require_formulas(plant, kind)
    chain = ChainView(plant, settings) if view == "equations" else view_of(plant, settings)
    if view in ("states", "transitions"):
        if len(grid) > 1:
            table = chain.states_over_time(grid, top)
        else:
            table = chain.states_table(at, top) if view == "states" else chain.transitions_table(at, top)
        if table.remarks and form in ("json", "csv"):
            # These formats have no place for remarks, and must not pass for the whole chain.
            console.problem("warning", " ".join([*table.remarks, _MORE]))
        elif table.remarks and form == "table":
            table = replace(table, remarks=[*table.remarks, _MORE])
        return results.rendered(table, form, output)
    states, remarks = chain.shown(at, top)
    if form == "tikz":
        return tikz.as_tikz(chain, states, remarks, **options.style())
    if view == "diagram":
        return _drawn(transitions.transition_diagram(chain, states, remarks), form)
    if form == "latex":
        return equations.as_latex(chain, states, remarks, kind, **options.style())
    return equations.as_text(chain, states, remarks and [*remarks, _MORE], console.width(), kind)


def _drawn(graph: Graph, form: str) -> str:
    from availsim.output.diagrams import graphs

    return graphs.as_dot(graph) if form == "dot" else graphs.as_mermaid(graph)
