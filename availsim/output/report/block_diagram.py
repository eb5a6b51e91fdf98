"""The block diagram of a report. It is HTML, so that a long line of blocks wraps to the page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from availsim.analyses.structure_wording import block_rule
from availsim.base.words import percent, plural
from availsim.model.blocks import Block, Condition, Member
from availsim.model.plant import Plant
from availsim.model.subsystems import Stages, States, Subsystem
from availsim.output.report.html import element, holding

STYLE = """
.diagram { margin: 1em 0; font-size: .82em; line-height: 1.25; overflow-x: auto }
.series, .unwired { display: flex; flex-wrap: wrap; align-items: center; justify-content: center; flex: auto }
.unwired { gap: 0 1em }
.wired { display: flex; align-items: center; flex: auto }
.wired::before, .wired::after { content: ""; flex: 1 0 .6em; border-top: 2px solid #444 }
.block { margin: .45em 0; padding: .4em .6em; max-width: 14em; border: 1.5px solid #0b3c6f; border-radius: 4px;
  background: #f1f5fa; text-align: center; break-inside: avoid }
.block > * { display: block }
.block b { overflow-wrap: break-word }
.block.worst { border-width: 3px; background: #fbe6d4 }
.parallel { position: relative; margin: 1.6em 0 }
.rule { position: absolute; bottom: 100%; left: 0; right: 0; display: flex; justify-content: center;
  white-space: nowrap; font-style: italic; border-bottom: 1px dotted #777 }
.branch { position: relative; display: flex }
.branch::before { content: ""; position: absolute; inset: 0; border: solid #444; border-width: 0 2px }
.branch:first-of-type::before { top: calc(50% - 1px) }
.branch:last-of-type::before { bottom: calc(50% - 1px) }
.branch .series { flex-wrap: nowrap }
"""


def diagram(plant: Plant, notes: Mapping[str, str], worst: Sequence[str]) -> str:
    """`notes` has one more line for a block, by the subsystem's name. Those named in `worst` stand out."""
    boxes = {each.id: _box(each, notes.get(each.name), each.name in worst) for each in plant.subsystems}
    root = plant.structure
    if isinstance(root, Condition):
        rule = f"The plant is up while {root.up.text}"
        rule += f", and its capacity is then {root.capacity.text}." if root.capacity else "."
        return holding("div", [holding("div", boxes.values(), "unwired")], "diagram") + element("p", rule)
    legend = "Blocks on one line must all be up. A line that reaches the right edge goes on below, if there is more."
    legend += " Branches between two rails are in parallel." * _has_parallel(root)
    return holding("div", [_block(root, boxes)], "diagram") + element("p", legend, "note")


def _has_parallel(block: Member) -> bool:
    return isinstance(block, Block) and (block.parallel or any(map(_has_parallel, block.blocks)))


def _block(block: Member, boxes: Mapping[str, str]) -> str:
    if isinstance(block, str):
        return holding("div", [boxes[block]], "wired")
    assert isinstance(block, Block)
    inner = [_block(each, boxes) for each in block.blocks]
    if not block.parallel:
        return holding("div", inner, "series")
    rule = element("span", f"needs {block_rule(block)}", "rule")
    branches = [holding("div", [each], "branch") for each in inner]
    return holding("div", [holding("div", [rule, *branches], "parallel")], "wired")


def _box(subsystem: Subsystem, note: str | None, is_worst: bool) -> str:
    lines = [element("span", line) for line in (_makeup(subsystem), note) if line]
    return holding("div", [element("b", subsystem.name), *lines], "block" + " worst" * is_worst)


def _makeup(subsystem: Subsystem) -> str:
    form = subsystem.form
    if isinstance(form, States):
        return plural(len(form.states), "state")
    if isinstance(form, Stages):
        return plural(len(form.stages), "stage")
    sizes = {unit.capacity for unit in form.units}
    count = f"{form.total} × {percent(*sizes)}" if len(sizes) == 1 else f"{form.total} units"
    return count + f", needs {form.needed}" * (form.total > 1)
