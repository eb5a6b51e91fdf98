"""Which subsystems are weighed together when histories branch."""

from __future__ import annotations

import math
from collections import defaultdict

from availsim.base.groups import group_numbers
from availsim.model import time_scales
from availsim.model.blocks import Condition
from availsim.simulation import records
from availsim.simulation.records import NONE
from availsim.simulation.tables.draft import Draft

_OF_A_JOB = (records.TEST, records.WORK)
_OF_A_UNIT = (records.LIFE, records.PLANNED_WORK, records.SWITCH, records.SCHEDULE, records.BYPASS)
_OF_A_SUBSYSTEM = (records.COMMON_CAUSE, records.SHARED_LIFE, records.TRANSITION)
_OF_THE_PLANT = (records.SHOCK, records.ARRIVAL, records.DEPARTURE, records.RESTART_STEP, records.DEBT)
_LIMITS = (records.TANK_LIMIT, records.BUFFER_LIMIT)
_WAITS = (*_OF_A_JOB, records.PLANNED_WORK, records.BYPASS, records.DELIVERY, records.TRANSITION)


def _subsystem_of(draft: Draft, clock: records.Clock) -> int:
    if clock.kind in _OF_A_JOB + _OF_A_UNIT:
        return draft.rows["jobs" if clock.kind in _OF_A_JOB else "units"][clock.owner].subsystem
    if clock.kind == records.DELIVERY:
        return draft.rows["stores"][clock.owner].owner
    if clock.kind not in (*_OF_A_SUBSYSTEM, *_OF_THE_PLANT, *_LIMITS, *records.DATES):
        raise AssertionError(f"no rule gives the module of a clock of the kind {clock.kind}")
    return clock.owner if clock.kind in _OF_A_SUBSYSTEM else NONE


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
        owner = _subsystem_of(draft, clock)
        clock.module = module_of.get(struck[clock.owner][0] if clock.kind == records.SHOCK else owner, NONE)
        if number in draft.failures:
            failures[clock.module].append(records.Failure(number, owner))
        elif clock.kind in _WAITS:
            waits[clock.module].append(number)
    for module in range(max(module_of.values()) + 1):
        outages = [outage(draft, failure.clock) for failure in failures[module]]
        typical = max((outage for outage in outages if 0 < outage < math.inf), default=math.inf)
        link = places[module][0] if len(places[module]) == 1 else NONE
        spans = draft.count("failures"), len(failures[module]), draft.count("waits"), len(waits[module])
        draft.add("modules", records.Module(typical, *spans, link=link))
        rows["failures"] += failures[module]
        rows["waits"] += waits[module]


def outage(draft: Draft, clock: int) -> float:
    """Roughly how long the failure of this clock lasts."""
    _, waits, hidden = draft.failures[clock]
    return hidden + sum(time_scales.of(wait).mean for wait in waits)
