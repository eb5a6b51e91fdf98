"""Which failures branch, and how often. Any choice leaves the means as they are, and a good one narrows the limits."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from availsim.base.groups import group_numbers
from availsim.model import time_scales
from availsim.model.timing import fixed_values
from availsim.simulation import records
from availsim.simulation.kernel.rare import CLOCKS_AN_EVENT, WORDS_AN_EVENT
from availsim.simulation.memory import TABLES, packed
from availsim.simulation.records import NONE
from availsim.simulation.tables.draft import Draft
from availsim.simulation.tables.modules import outage
from availsim.simulation.tables.timings import expected_count
from availsim.structure.graph import is_in_line

Contents = dict[str, bytes | int]

# An outage is long if it lasts this many times the mean of all; a time has a heavy tail above this squared spread.
_LONG, _HEAVY_TAIL = 10, 6
# Where all failures branch, they may make this many times the work of a history that doesn't.
_MOST_WORK = 10
# Otherwise they may add this share to it, or this many events.
_SPARE_WORK, _LEAST_SPARE_WORK = 0.25, 30
# Histories that have fewer than this many of something could miss its share of a mean.
_SELDOM = 50
# A redundant block of up to this many subsystems is watched as a whole.
_SMALL_BLOCK = 8
# A long outage is given about this many further failures of its group.
_FURTHER_FAILURES = 0.4
# A failure outlasts a call if it is this many times as long.
_OUTLASTING = 8


class Boosts:
    """For histories of this `horizon`. Each method gives the tables that the kernel needs."""

    def __init__(self, draft: Draft, horizon: float, history_words: int) -> None:
        self._draft, self._horizon, rows = draft, horizon, draft.rows
        no_hazard = (records.NEVER, records.FIXED, records.VARYING_RATE)
        failures = [
            failure
            for failure in rows["failures"]
            if rows["timings"][rows["clocks"][failure.clock].timing].form not in no_hazard
            # At a fixed value an extra failure could tie with the true one, and be lost.
            and not (failure.clock in draft.failures and fixed_values(draft.failures[failure.clock][0]))
        ]
        self._clocks = np.array([failure.clock for failure in failures], int)
        self._subsystems = np.array([failure.subsystem for failure in failures], int)
        self._modules = np.array([rows["clocks"][clock].module for clock in self._clocks], int)
        # For each clock: how long its outage lasts, how often it fails, and the events that a branch of it takes.
        self._outages = np.minimum([outage(draft, clock) for clock in self._clocks], horizon)
        self._counts = np.array(list(map(self._expected_count, self._clocks, self._outages)), float)
        self._events = 2 * self._counts.sum() + draft.count("units")
        self._costs = 2 + history_words / WORDS_AN_EVENT + 2 * self._counts.sum() * self._outages / max(horizon, 1e-300)

    def _expected_count(self, clock: int, length: float) -> float:
        record = self._draft.rows["clocks"][clock]
        form = self._draft.rows["timings"][record.timing]
        if form.form == records.EXPONENTIAL:
            count = self._horizon * form.scale
        else:
            count = expected_count(self._draft.failures[clock][0], record.age, self._horizon)
        return min(count, 1 + self._horizon / (length or 1e-300))

    def for_rare_outages(self) -> Contents:
        """All failures branch, the more often the longer they last, as far as the work allows."""
        if not self._counts.any():
            return self._contents(self._counts, self._counts, self._modules, {})
        lengths = self._outages / (np.average(self._outages, weights=self._counts) or 1.0)
        boosts = np.maximum(
            self._at_least(max(0.1 * self._counts.mean(), 1 / len(self._clocks))), np.minimum(lengths, _LONG)
        )
        planning = np.array([module.failures for module in self._draft.rows["modules"]])[self._modules]
        work = boosts * self._counts @ (self._costs * (1 + planning / CLOCKS_AN_EVENT))
        return self._contents(boosts * min(_MOST_WORK * self._events / work, 1), 0 * boosts, self._modules, {})

    def for_long_outages(self, histories: int) -> Contents | None:
        """Even where outages are common, these histories could miss a long one, and state too narrow an interval.

        So a long failure branches if it is seldom, and so does a further one that would seldom fall within it. A
        failure whose outage has a heavy tail always does.
        """
        counts, outages = self._counts, self._outages
        if not counts.any():
            return None
        waits = [self._draft.failures[clock][1] for clock in self._clocks]
        is_heavy = np.array([any(time_scales.of(wait).spread > _HEAVY_TAIL for wait in some) for some in waits])
        is_long = outages > _LONG * np.average(outages, weights=counts)
        if not (is_heavy | is_long).any():
            return None
        group_of = _small_groups(self._draft)
        # A shock has no subsystem, and makes a group by itself.
        groups = np.array([group_of.get(number, len(group_of) + k) for k, number in enumerate(self._subsystems)])

        def of_group(amounts: np.ndarray) -> np.ndarray:
            return np.bincount(groups, amounts)[groups]

        firsts = of_group(counts * is_long)
        long_impaired = np.minimum(of_group(counts * outages * is_long) / self._horizon, 1)
        while_impaired = np.minimum(of_group(counts * outages) / self._horizon, 1)
        usual = self._at_least(0.1 * counts.mean()) * (is_heavy | (is_long & (firsts * histories < _SELDOM)))
        is_further = is_long & (firsts * long_impaired * histories < _SELDOM) & (self._subsystems != NONE)
        further = is_further * _FURTHER_FAILURES / np.maximum(long_impaired, 1e-100)
        allowed = max(_SPARE_WORK * self._events, _LEAST_SPARE_WORK)
        usual *= min(allowed / max(usual * counts @ self._costs, 1e-300), 1)
        further *= min(allowed / max(further * counts * while_impaired @ self._costs, 1e-300), 1)
        # A boost below 1 serves only to draw long repairs more often.
        usual, further = np.where(is_heavy | (usual > 1), usual, 0.0), np.where(further > 1, further, 0.0)
        if not (usual + further).any():
            return None
        watches = self._modules.copy()
        watched: dict[int, list[int]] = defaultdict(list)
        for position in np.flatnonzero((usual + further > 0) & (self._subsystems != NONE)).tolist():
            watched[groups[position]].append(position)
        numbers = {group: number for number, group in enumerate(watched, self._draft.sizes.modules)}
        modules, failures = list(self._draft.rows["modules"]), list(self._draft.rows["failures"])
        for group, positions in watched.items():
            watches[positions] = numbers[group]
            modules.append(records.Module(math.inf, len(failures), len(positions)))
            failures += [records.Failure(int(self._clocks[k]), int(self._subsystems[k])) for k in positions]
        by_subsystem = {number: numbers[group] for number, group in group_of.items() if group in numbers}
        contents = self._contents(usual, np.maximum(usual, further), watches, by_subsystem)
        return contents | {"modules": packed("modules", modules), "failures": packed("failures", failures)}

    def _outlasting(self) -> np.ndarray:
        """Which are failures of a standby that last much longer than the shorter impairments of their module."""
        rows = self._draft.rows
        in_trains = set(rows["train_nodes"])
        may_stand_by = [
            number != NONE
            and (number in in_trains or rows["subsystems"][number].running < rows["subsystems"][number].units)
            for number in self._subsystems
        ]
        shortest = np.full(len(rows["modules"]), np.inf)
        np.minimum.at(shortest, self._modules, np.where(self._outages > 0, self._outages, np.inf))
        return np.array(may_stand_by, bool) & (self._outages > _OUTLASTING * shortest[self._modules])

    def _at_least(self, count: float) -> np.ndarray:
        """The boosts with which each branches at least this often in a history, however seldom it fails."""
        return np.where(self._counts > 1e-100, np.maximum(count / np.maximum(self._counts, 1e-100), 1), 1.0)

    def _contents(
        self, usual: np.ndarray, while_impaired: np.ndarray, watches: np.ndarray, by_subsystem: dict[int, int]
    ) -> Contents:
        draft = self._draft
        table = np.zeros(draft.sizes.clocks, TABLES["boosts"].row)
        table["watch"] = [clock.module for clock in draft.rows["clocks"]]
        table["usual"][self._clocks], table["while_impaired"][self._clocks] = usual, while_impaired
        table["watch"][self._clocks], table["outlasts"][self._clocks] = watches, self._outlasting()
        of_subsystems = [by_subsystem.get(number, NONE) for number in range(draft.sizes.subsystems)]
        return {"boosts": table.tobytes(), "watches": packed("watches", of_subsystems)}


def _small_groups(draft: Draft) -> dict[int, int]:
    """For each subsystem the number of its group, which joins those that back each other up in a small block."""
    graph, blocks = draft.graph, []
    for number in graph.from_the_top:
        if not is_in_line(graph.nodes[number].rule):
            blocks.append([graph.numbers[name] for name in graph.subsystems_within(number)])
    return group_numbers(range(graph.subsystems), [block for block in blocks if len(block) <= _SMALL_BLOCK])
