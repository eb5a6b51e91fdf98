"""Which subsystems are weighed together when histories branch, and which failures branch."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from availsim.base.groups import group_numbers
from availsim.model.blocks import Condition
from availsim.simulation import records, time_scales
from availsim.simulation.kernel.rare import WORDS_AN_EVENT
from availsim.simulation.records import NONE
from availsim.simulation.tables.draft import Draft

# An outage is long if it lasts this many times the mean of all; a time has a heavy tail above this squared spread.
_LONG, _HEAVY_TAIL = 10, 6
# Where all failures branch, they may make this many times the work of a history that doesn't.
_MOST_WORK = 10
_OF_A_UNIT = (records.TEST, records.LIFE, records.WORK, records.SCHEDULE)
_OF_A_SUBSYSTEM = (records.COMMON_CAUSE, records.SHARED_LIFE, records.DELIVERY, records.TRANSITION)


def add_modules(draft: Draft) -> None:
    """A module is a block of the top series, joined with any that shares a subsystem or a shock with it."""
    graph, rows = draft.graph, draft.rows
    root = graph.nodes[graph.root]
    tops = [graph.root] if isinstance(root.rule, Condition) else list(root.members)
    groups = [[number for number in graph.within([top]) if number < graph.subsystems] for top in tops]
    struck = [[graph.numbers[name] for name, _ in shock.fails] for shock in draft.plant.shocks]
    module_of = group_numbers(range(graph.subsystems), groups + struck)
    for number, subsystem in enumerate(rows["subsystems"]):
        subsystem.module = module_of[number]
    places = defaultdict(list)
    if not isinstance(root.rule, Condition):
        for link, group in enumerate(groups, rows["nodes"][graph.root].first_link):
            rows["links"][link].module = module_of[group[0]]
            places[module_of[group[0]]].append(link)
    failures, waits = defaultdict(list), defaultdict(list)
    for number, clock in enumerate(rows["clocks"]):
        owner = rows["units"][clock.owner].subsystem if clock.kind in _OF_A_UNIT else clock.owner
        if clock.kind in _OF_A_UNIT + _OF_A_SUBSYSTEM:
            clock.module = rows["subsystems"][owner].module
        elif clock.kind == records.SHOCK:
            clock.module, owner = module_of[struck[clock.owner][0]], NONE
        if number in draft.failures:
            failures[clock.module].append(records.Failure(number, owner))
        elif clock.kind in (records.WORK, records.TEST, records.DELIVERY, records.TRANSITION):
            waits[clock.module].append(number)
    for module in range(max(module_of.values()) + 1):
        outages = [_outage(draft, failure.clock) for failure in failures[module]]
        typical = max((outage for outage in outages if 0 < outage < math.inf), default=math.inf)
        link = places[module][0] if len(places[module]) == 1 else NONE
        spans = draft.count("failures"), len(failures[module]), draft.count("waits"), len(waits[module])
        draft.add("modules", records.Module(typical, *spans, link=link))
        rows["failures"] += failures[module]
        rows["waits"] += waits[module]


def _outage(draft: Draft, clock: int) -> float:
    """Roughly how long the failure of this clock lasts."""
    _, waits, hidden = draft.failures[clock]
    return hidden + sum(time_scales.of(wait).mean for wait in waits)


def usual_boosts(draft: Draft, horizon: float, all_branch: bool, history_words: int) -> np.ndarray:
    """The boost of each clock while its module has no trouble; 0 for those that don't branch.

    Even where outages are common, one that is seldom but long could be missed, and an interval would then be too
    narrow. So failures with a long or heavy-tailed outage always branch.
    """
    boosts = np.zeros(draft.count("clocks"))
    forms = [draft.rows["timings"][draft.rows["clocks"][clock].timing].form for clock in draft.failures]
    no_hazard = (records.NEVER, records.FIXED, records.VARYING_RATE)
    clocks = np.array([clock for clock, form in zip(draft.failures, forms, strict=True) if form not in no_hazard], int)
    counts = np.array([_expected_count(draft, clock, horizon) for clock in clocks])
    if not counts.any():
        return boosts
    outages = np.minimum([_outage(draft, clock) for clock in clocks], horizon)
    is_heavy = [any(time_scales.of(wait).spread > _HEAVY_TAIL for wait in draft.failures[clock][1]) for clock in clocks]
    branches = all_branch | np.array(is_heavy) | (outages > _LONG * np.average(outages, weights=counts))
    # Each that branches does so at least this often in a history, however seldom it fails.
    wanted = max(0.1 * counts.mean(), 1 / len(clocks) if all_branch else 0.0)
    chosen = np.where(counts > 1e-100, np.maximum(wanted / np.maximum(counts, 1e-100), 1), 1.0) * branches
    work = (chosen * counts).sum() * (2 + history_words / WORDS_AN_EVENT)
    allowed = _MOST_WORK * (2 * counts.sum() + draft.count("units"))
    if all_branch and work > allowed:
        chosen *= allowed / work
    boosts[clocks] = chosen
    return boosts


def _expected_count(draft: Draft, clock: int, horizon: float) -> float:
    record = draft.rows["clocks"][clock]
    timing, form = draft.failures[clock][0], draft.rows["timings"][record.timing]
    if form.form == records.EXPONENTIAL:
        count = horizon * form.scale
    else:
        count = time_scales.expected_count(timing, record.age, horizon)
    return min(count, 1 + horizon / (_outage(draft, clock) or 1e-300))
