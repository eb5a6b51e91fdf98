"""What is the same in every history: the plant, the keys that only a simulation reads, and the dates."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

from tests.reference.blocks import Block, inside
from tests.reference.calendar import HOURS_IN, Dates, exact
from tests.reference.plant import Plant, Units
from tests.reference.values import Distribution, evaluate, in_design_rates, listed, read_time

# The order in which things happen on one date. Those of one group go by the order of the file.
DATED = [("end",), ("test",), ("test start", "test end"), ("start",), ("rotation", "inspection")]
DATED += [("trains turn",), ("clock on", "clock off"), ("profile",), ("write-off",)]
RANKS = {kind: rank for rank, kinds in enumerate(DATED) for kind in kinds}


class Tank(NamedTuple):
    holds: float
    starts: float
    max_in: float
    max_out: float


def fixed(time):
    return Distribution("fixed", {"value": time})


def classes_of(mode):
    """(the least `finds` of a test that finds it, its share) for each class of the mode's failures."""
    bounds = sorted({0, 1, *(test.finds for test in mode.tests)})
    return [(high, high - low) for low, high in itertools.pairwise(bounds)]


def in_series(node):
    yield node
    if not isinstance(node, str) and node.kind == "series":
        for member in node.members:
            yield from in_series(member)


class Layout(Plant):
    def __init__(self, doc):
        rate, _, unit = doc.get("design_rate", "1 ").partition(" ")
        self.design_rate = float(rate)
        defaults = {"while_down": "continue", "modes_overlap": True} if doc.get("kind") == "safety" else {}
        super().__init__(defaults | (in_design_rates(doc, self.design_rate, unit) if unit else doc))
        doc, blocks = self.doc, self.blocks
        self.written = doc["subsystems"]
        self.ceiling = math.inf if "demand" in doc else 1.0
        self.tanks = {block: self._tank(block.written["tank"]) for block in blocks.all if block.kind == "tank"}
        if "restart" in doc:
            blocks.top = Block("series", [blocks.top], written={"restart": doc["restart"]})
            blocks.all.append(blocks.top)
            blocks.outermost = [blocks.top]
        self.restarts = {block: self._restart(block.written) for block in blocks.all if block.written.get("restart")}
        self.in_trains = {node for block in blocks.trains for train in block.members for node in inside(train)}
        exclusive = {name for name, written in self.written.items() if written.get("exclusive")}
        exclusive |= {block for block in blocks.all if block.written.get("exclusive")}
        self.exclusive_in = {
            train: [node for node in in_series(train) if node in exclusive]
            for block in blocks.trains
            for train in block.members
        }
        self.has_exclusive = bool(exclusive)
        self.modes = [mode for each in self.subsystems for unit in getattr(each, "units", []) for mode in unit.modes]
        self.classes = {id(mode): classes_of(mode) for mode in self.modes}
        self.has_safe_modes = any(mode.written.get("safe") for mode in self.modes)
        self.queue_of, self.keep_members = self._queues()
        self.greatest_flow = self._greatest_flow() if self.tanks and "demand" in doc else self.ceiling
        self.year = 8760 / HOURS_IN.get(doc.get("time_unit"), 1)

    def time(self, written):
        return read_time(written, self.parameters) if written else None

    def team(self, written):
        """Crew -> members, from a crew's key or from such a dict."""
        return {name: self.count(n) for name, n in written.items()} if isinstance(written, dict) else {written: 1}

    def team_of(self, subsystem, mode):
        given = mode and mode.written.get("crews")
        return self.team(given if isinstance(given, dict) or given in self.doc.get("crews", {}) else subsystem.crew)

    def _queues(self):
        """For each crew the first that shares its queue, and the queues whose jobs are in hand once they start."""
        teams = [
            self.team_of(subsystem, mode)
            for subsystem in self.subsystems
            if hasattr(subsystem, "crew")
            for mode in [mode for unit in getattr(subsystem, "units", []) for mode in unit.modes] or [None]
        ]
        queue_of = {key: key for key in self.crews}
        for team in teams:
            joined = [queue_of[key] for key in team]
            queue_of = {key: joined[0] if queue in joined else queue for key, queue in queue_of.items()}
        keep_members = {key for team in teams for key in team if sum(team.values()) > 1}
        keep_members |= {
            key
            for key, crew in self.doc.get("crews", {}).items()
            if {"when", "mobilisation", "mobilization"} & set(crew) and crew["discipline"] != "preemptive"
        }
        return queue_of, {queue_of[key] for key in keep_members}

    def _best(self, node):
        """The most that it could give without a tank."""
        if isinstance(node, str):
            each = self.subsystems[self.names.index(node)]
            if isinstance(each, Units):
                return sum(sorted((unit.capacity for unit in each.units), reverse=True)[: each.places])
            return max([stage.capacity for stage in each.stages] if hasattr(each, "stages") else each.capacity.values())
        if node.kind == "network":
            return min(sum(map(self._best, cut)) for cut in node.cuts)
        inner = sorted((self._best(member) for member in node.members if member not in self.tanks), reverse=True)
        return inner[-1] if node.kind == "series" else sum(inner[: node.running])

    def _greatest_flow(self):
        """No tank gives more than the most that is ever asked, or than the largest subsystem or block could."""
        profiles = {name: list(map(self.number, each["values"])) for name, each in self.doc.get("profiles", {}).items()}
        levels = (dict(zip(profiles, values, strict=True)) for values in itertools.product(*profiles.values()))
        peak = max(evaluate(self.doc["demand"], self.parameters | values) for values in levels)
        peak *= self.number(self.doc.get("catch_up", {}).get("up_to", 1))
        return max(peak, *(self._best(node) for node in inside(self.blocks.top) if node not in self.tanks))

    def _tank(self, written):
        limits = (self.number(written.get(key, math.inf)) for key in ("max_in", "max_out"))
        return Tank(self.number(written["holds"]), self.number(written.get("starts", 1)), *limits)

    def _restart(self, written):
        """(how long, share) for each step."""
        if isinstance(written["restart"], list):
            return [(fixed(self.number(step["lasts"])), self.number(step["capacity"])) for step in written["restart"]]
        return [(fixed(self.number(written["restart"]) / 4), eighths / 8) for eighths in (1, 3, 5, 7)]

    def _multiples(self, written, end):
        return Dates(exact(self.number(written)), exact(self.number(written))).until(end)

    def _profile_steps(self, end):
        for name, written in self.doc.get("profiles", {}).items():
            steps = zip(written["values"], itertools.cycle(listed(written["step"])))
            date = Fraction(0)
            for value, length in itertools.cycle(steps) if written.get("repeats") else steps:
                if date > end:
                    break
                yield date, "profile", (name, self.number(value))
                date += exact(self.number(length))

    def _tests(self, index, units, end):
        """A test is (subsystem, unit, mode or None for any, what it finds, "standby_test" or "test")."""
        lasting = {}
        for hidden_by, (number, unit) in itertools.product(("standby_test", "test"), enumerate(units)):
            if unit.standby_test and hidden_by == "standby_test":
                for date in unit.standby_test.until(end):
                    yield date, "test", (index, number, None, 1, hidden_by)
            for position, mode in enumerate(unit.modes if unit.standby_test or hidden_by == "test" else []):
                for test in mode.tests:
                    for date in test.dates.until(end):
                        what = (index, number, position, test.finds, hidden_by)
                        if test.duration:
                            lasting.setdefault((date, number), []).append((test.duration, what))
                        else:
                            yield date, "test", what
        free_from = 0
        for (date, number), tests in sorted(lasting.items()):
            start = max(date, free_from)
            free_from = start + max(duration for duration, _ in tests)
            yield start, "test start", (index, number)
            yield free_from, "test end", (index, number, [what for _, what in tests])

    def _dates(self, end):
        yield from self._profile_steps(end)
        yield from ((date, *step) for date, step in self.calendar.until(end) if step.kind != "test")
        for index, (subsystem, written) in enumerate(zip(self.subsystems, self.written.values(), strict=True)):
            if not isinstance(subsystem, Units):
                continue
            yield from self._tests(index, subsystem.units, end)
            if "rotate" in written:
                yield from ((date, "rotation", index) for date in self._multiples(written["rotate"], end))
            for number, unit in enumerate(subsystem.units):
                for position, mode in enumerate(unit.modes):
                    if mode.written.get("warning", "none") != "none":
                        dates = self._multiples(mode.written["warning"]["inspect"], end)
                        yield from ((date, "inspection", (index, number, position)) for date in dates)
        for block in self.blocks.trains:
            if "rotate" in block.written:
                yield from ((date, "trains turn", block) for date in self._multiples(block.written["rotate"], end))
        if "catch_up" in self.doc:
            yield from ((date, "write-off", None) for date in self._multiples(self.doc["catch_up"]["period"], end))

    def dates(self, end):
        """Each (date, kind, what) up to `end`, in order."""
        ordered = sorted(self._dates(exact(end)), key=lambda dated: (dated[0], RANKS[dated[1]]))
        return [(float(date), kind, what) for date, kind, what in ordered]
