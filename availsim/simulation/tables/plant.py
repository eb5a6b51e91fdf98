"""A whole plant as tables, ready to be laid out in memory."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import fields

import numpy as np

from availsim.model.blocks import Block
from availsim.model.plant import Plant
from availsim.model.subsystems import Units
from availsim.model.timing import Timing
from availsim.simulation import records
from availsim.simulation.memory import TABLES, packed
from availsim.simulation.tables import blocks, causes, flows, logistics, modules, states, subsystems, sums, unit_clocks
from availsim.simulation.tables.draft import Draft, number_of
from availsim.simulation.tables.sums import Sums
from availsim.simulation.tables.timings import add_timing
from availsim.solvers.distributions import TimeDistribution

# These are long, so they are kept as plain numbers and not as records.
_OF_NUMBERS = ("knots", "steps")


class Tables:
    """`contents` is as Memory takes it, but for what belongs to one task. `causes` names the rows of the losses.

    `run_ins` has, by a subsystem's id, how long its units have run when a history begins.
    """

    def __init__(
        self,
        plant: Plant,
        wanted: Sums,
        distribution_of: Callable[[Timing], TimeDistribution],
        run_ins: Mapping[str, float],
    ) -> None:
        self.draft = draft = Draft(plant, distribution_of)
        self.sums, rows, sizes = wanted, draft.rows, draft.sizes
        queued = _add_dates(draft)
        sums.add_demand(draft)
        for number, subsystem in enumerate(plant.subsystems):
            if isinstance(subsystem.form, Units):
                unit_clocks.add_unit_clocks(draft, number, subsystem.form)
            else:
                states.add_states(draft, number, subsystem.form)
        logistics.add_stores(draft)
        _add_shocks(draft)
        logistics.add_journeys(draft)
        blocks.add_blocks(draft)
        _add_readers(draft)
        sums.add_sums(draft, wanted)
        flows.add_flows(draft)
        modules.add_modules(draft)
        for number, unit in enumerate(rows["units"]):
            if time := run_ins.get(plant.subsystems[unit.subsystem].id):
                draft.add("run_ins", records.RunIn(time, number))
        self.causes = causes.add_causes(draft, wanted.by)
        rows["votes"] = [0] * len(draft.graph.nodes) * any(mode.safe for mode in rows["modes"])
        for size in (field.name for field in fields(sizes) if field.name in TABLES):
            setattr(sizes, size, draft.count(size))
        sizes.causes, sizes.has_pause = len(self.causes), "pause" in plant.while_down
        sizes.always_operates = plant.while_down <= {"continue", "flow"} and all(
            shock.strikes_while_down for shock in plant.shocks
        )
        sizes.has_ties |= plant.has_calendar or any(rows[name] for name in ("buffers", "tanks", "restarts", "profiles"))
        rows["sizes"], rows["path"] = [sizes], [draft.path]
        self.contents: dict[str, bytes | int] = {
            name: np.array(rows[name]).tobytes() if name in _OF_NUMBERS else packed(name, rows[name]) for name in TABLES
        }
        self.contents |= _room(draft) | {"queued": queued}

    @property
    def is_random(self) -> bool:
        """Whether any two histories can differ."""
        rows = self.draft.rows
        chances = [subsystem.start_failure for subsystem in rows["subsystems"]] + rows["coverages"]
        chances += [maintenance.success for maintenance in rows["maintenances"]]
        chances += [target.chance for target in rows["targets"]] + [looks.finds for looks in rows["monitorings"]]
        chances += [chance for unit in rows["units"] for chance in (unit.chance_alone, unit.chance_in_common)]
        is_timed = all(timing.form in (records.NEVER, records.FIXED) for timing in rows["timings"])
        is_sampled = any(measure.drifts and measure.is_summed for measure in rows["measures"])
        return not is_timed or is_sampled or any(0 < chance < 1 for chance in chances)


def _add_dates(draft: Draft) -> int:
    """Dates of one instant are taken in the order of their clocks. Returns how many places the queues have."""
    ends = [draft.clock("", records.SHUTDOWN_END, number) for number in range(len(draft.plant.shutdowns))]
    subsystems.add_subsystems(draft)
    subsystems.add_bypasses(draft)
    _add_shutdowns(draft, ends)
    subsystems.add_rotations_and_inspections(draft)
    for number in draft.graph.from_the_top:
        if isinstance(rule := draft.graph.nodes[number].rule, Block) and rule.rotate:
            subsystems.add_rotation(draft, records.TRAIN_ROTATION, number, rule.rotate)
    return logistics.add_crews(draft)


def _room(draft: Draft) -> dict[str, int]:
    """The lengths of the tables that start empty."""
    sizes, links = draft.sizes, draft.count("links")
    of_subsystems = ("due_subsystems", "pausable", "touched_subsystems", "changed_subsystems")
    return {
        **dict.fromkeys(("touched_units", "duties"), sizes.units),
        **dict.fromkeys(of_subsystems, sizes.subsystems),
        **dict.fromkeys(("pending_nodes", "causes"), sizes.nodes),
        **dict.fromkeys(("debts", "owing"), sizes.causes),
        "new_jobs": sizes.jobs,
        "deferred_jobs": sizes.jobs * any(mode.any_stop or mode.opportunities for mode in draft.rows["modes"]),
        "boosts": sizes.clocks,
        "heap_sizes": 2,
        "heaps": 2 * sizes.clocks + 1,
        "changed_queues": sizes.queues,
        "touched_stores": sizes.stores,
        "touched_tanks": sizes.tanks,
        "touched_restarts": sizes.restarts,
        "pending_flows": sizes.flows,
        "stack": 2 * links + draft.count("junctions") + 128,
        "ranges": max((expression.count for expression in draft.rows["expressions"]), default=0),
    }


def _add_shutdowns(draft: Draft, ends: list[int]) -> None:
    for number, (shutdown, end) in enumerate(zip(draft.plant.shutdowns, ends, strict=True)):
        times = shutdown.first, shutdown.every or 0.0, shutdown.duration
        stopped = draft.count("stopped"), len(shutdown.subsystems)
        start = draft.clock("", records.SHUTDOWN_START, number)
        draft.add("shutdowns", records.Shutdown(*times, number_of(shutdown.cost), *stopped, start, end))
        renewed = set(shutdown.renews)
        draft.rows["stopped"] += [
            records.Stopped(draft.graph.numbers[name], name in renewed) for name in shutdown.subsystems
        ]


def _add_shocks(draft: Draft) -> None:
    for number, shock in enumerate(draft.plant.shocks):
        first, waits = draft.count("hits"), []
        for subsystem, mode_name in sorted((draft.graph.numbers[name], mode) for name, mode in shock.fails):
            form, owner = draft.plant.subsystems[subsystem].form, draft.rows["subsystems"][subsystem].first_unit
            assert isinstance(form, Units)
            for unit in form.units:
                mode = [mode.name for mode in unit.modes].index(mode_name) if mode_name else 0
                draft.rows["hits"] += [records.Hit(owner + k, mode) for k in range(unit.number)]
                owner += unit.number
                waits = [unit.modes[mode].repair]
        clock = draft.clock(f"shock {shock.name}", records.SHOCK, number, add_timing(draft, shock.rate))
        base = records.CALENDAR if shock.strikes_while_down or shock.rate.profiles else records.OPERATING
        spares = base == records.CALENDAR and not shock.strikes_while_down
        draft.add("shocks", records.Shock(first, draft.count("hits") - first, clock, base, spares))
        draft.failures[clock] = shock.rate, waits, 0.0


def _add_readers(draft: Draft) -> None:
    """Whoever reads a block is told of each subsystem in it, and of every change in the plant's capacity.

    Those whose rates read only the calendar are told when the plant stops or starts, if that stops them too.
    """
    graph, readers, others = draft.graph, defaultdict(set), []
    for number, subsystem in enumerate(draft.plant.subsystems):
        names = {read[0] for read in subsystem.reads if isinstance(read, tuple)}
        if names:
            draft.add("followers", number)
        elif subsystem.reads - {"age"} and subsystem.while_down in ("pause", "repair"):
            others.append(number)
        for node in graph.within(graph.numbers[name] for name in names - {"plant"}):
            readers[node].add(number)
    draft.sizes.state_readers = draft.count("followers")
    draft.rows["followers"] += others
    for number, record in enumerate(draft.rows["subsystems"]):
        record.first_reader, record.readers = draft.count("readers"), len(readers[number])
        draft.rows["readers"] += sorted(readers[number])
