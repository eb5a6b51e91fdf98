"""The causes of lost production for a report, with what is planned apart from what is not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.methods import estimates
from availsim.methods.chain.cache import ChainCache
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Question, Results
from availsim.methods.ranking import gains
from availsim.methods.settings import Family
from availsim.model.blocks import Tank
from availsim.model.plant import Plant
from availsim.model.quantities import DESIGN, Cause, Gain, Loss
from availsim.model.waits import possible_waits
from availsim.structure.graph import graph_of

# This many causes have a row each, and this many systems a column. The others share one.
_ROWS, _SYSTEMS = 9, 5
# A plant of so few subsystems has room for a row for each failure mode.
_FEW_SUBSYSTEMS = 4
# Gains that take simulations of their own get this share of --max-events.
_GAINS_SHARE = 0.1


class Row(NamedTuple):
    """`lost` is a share of full production, and `share` of all that is lost. `gain` is that if it never failed."""

    name: str
    lost: Estimate
    share: Estimate
    is_planned: bool = False
    gain: Estimate | None = None
    is_several: bool = False


class Losses(NamedTuple):
    """`rows` has the greatest causes first, and then what is left of each kind. `shares` is by subsystem id."""

    rows: list[Row]
    unplanned: Row
    planned: Row
    shares: dict[str, float]


def quantity(plant: Plant) -> Loss:
    """Only the split by mode tells a subsystem's maintenance from its failures."""
    has_maintenance = not {"maintenance", "test"}.isdisjoint(possible_waits(plant))
    return Loss("production", "mode" if has_maintenance or _shows_modes(plant) else "subsystem")


def _shows_modes(plant: Plant) -> bool:
    has_modes = any(mode.name for subsystem in plant.subsystems for mode in subsystem.failure_modes)
    return has_modes and len(plant.subsystems) <= _FEW_SUBSYSTEMS


def losses(plant: Plant, question: Question, results: Results) -> Losses | None:
    """`results` answer the `question`, and have the plant's `quantity`. None if nothing is lost."""
    amounts = results.quantities[quantity(plant)].clipped(0, 1)
    sizes = amounts.value[:, 0]
    if not sizes.any():
        return None
    total = _sum(amounts, range(len(sizes)))

    def row(name: str, positions: Sequence[int], is_planned: bool) -> Row:
        lost = _sum(amounts, positions)
        share = estimates.of_formula(lambda terms: terms["part"] / terms["all"], {"part": lost, "all": total})
        return Row(name, lost, share.clipped(0, 1), is_planned)

    causes: dict[Cause, list[int]] = {}
    shares = dict.fromkeys((subsystem.id for subsystem in plant.subsystems), 0.0)
    for position, cause in enumerate(amounts.labels):
        if sizes[position] > 0:
            shown = (
                cause
                if _is_planned(plant, cause) or cause == DESIGN or _shows_modes(plant)
                else cause._replace(detail="")
            )
            causes.setdefault(shown, []).append(position)
        if cause.name and not cause.is_shutdown:
            shares[cause.name] += sizes[position] / sizes.sum()
    # Rounding keeps the order of the file among equals.
    ranked = sorted(causes, key=lambda cause: -float(f"{sizes[causes[cause]].sum():.7g}"))
    count = len(ranked) if len(ranked) == _ROWS + 1 else _ROWS
    gained = _gains(plant, ranked[:count], question, results)
    rows = [
        row(_name(plant, cause), causes[cause], _is_planned(plant, cause))._replace(gain=gained.get(cause))
        for cause in ranked[:count]
    ]
    kinds = {}
    for is_planned, title in ((False, "Unplanned"), (True, "Planned")):
        of_kind = [cause for cause in ranked if _is_planned(plant, cause) == is_planned]
        kinds[is_planned] = row(title, [position for cause in of_kind for position in causes[cause]], is_planned)
        if others := [cause for cause in of_kind if cause not in ranked[:count]]:
            name = _name(plant, others[0]) if len(others) == 1 else f"{len(others):,} others"
            positions = [position for cause in others for position in causes[cause]]
            rows.append(row(name, positions, is_planned)._replace(is_several=len(others) > 1))
    return Losses(rows, kinds[False], kinds[True], shares)


def _is_planned(plant: Plant, cause: Cause) -> bool:
    return (
        cause.is_shutdown
        or cause.detail == "maintenance"
        or (cause.detail == "test" and "test" in possible_waits(plant))
    )


def _name(plant: Plant, cause: Cause) -> str:
    if cause.is_shutdown:
        return cause.name
    if cause == DESIGN:
        return "too small for the demand"
    name = next((subsystem.name for subsystem in plant.subsystems if subsystem.id == cause.name), "no one subsystem")
    return f"{name}: {cause.detail}" if cause.detail else name


def _sum(amounts: Estimate, positions: Sequence[int]) -> Estimate:
    return estimates.sums(amounts, [positions]).clipped(0, 1)


def _gains(plant: Plant, causes: Sequence[Cause], question: Question, results: Results) -> dict[Cause, Estimate]:
    """In production, for the causes that are whole subsystems. A truncated plant would take too long."""
    subsystems = {Cause(subsystem.id): subsystem for subsystem in plant.subsystems}
    if question.times is not None or (results.estimates["production"].shows_limits and not results.effort):
        return {}
    settings = question.settings if results.effort else replace(question.settings, method=Family.EXACT.value)
    chosen, events = [subsystems[cause] for cause in causes if cause in subsystems], _GAINS_SHARE * settings.max_events
    found = gains.of_subsystems(
        plant, question._replace(settings=settings), results, chosen, events, 0, ChainCache(1, settings)
    )
    gain = found.estimates.get(Gain("production"), Estimate.unknown(0, 1))
    return {
        cause: estimates.sums(gain, [[row]])
        for row, cause in enumerate(gain.labels)
        if np.isfinite(gain.value[row]).all()
    }


def by_system(plant: Plant, lost: Estimate) -> dict[str, Estimate]:
    """From losses by subsystem, those of the outermost named blocks and of what is in none. The greatest come first."""
    graph = graph_of(plant)
    system_of: dict[str, str] = {}
    for name, named in plant.blocks.items():
        if not isinstance(named.block, Tank) and len(inside := graph.subsystems_within(graph.numbers[name])) < len(
            plant.subsystems
        ):
            system_of |= dict.fromkeys(inside, named.name)
    rows: dict[str, list[int]] = {}
    for row, cause in enumerate(lost.labels):
        if lost.value[row].any():
            name = _name(plant, cause) if cause.is_shutdown or cause.name not in system_of else system_of[cause.name]
            rows.setdefault(name, []).append(row)
    ranked = sorted(rows, key=lambda name: -lost.value[rows[name]].sum())
    count = len(ranked) if len(ranked) == _SYSTEMS + 1 else _SYSTEMS
    groups = {name: rows[name] for name in ranked[:count]}
    if others := [row for name in ranked[count:] for row in rows[name]]:
        groups[f"{len(ranked) - count:,} others"] = others
    return {name: estimates.sums(lost, [group]) for name, group in groups.items()}
