"""Notes on a plant that is valid, but may not be what was meant. `check --strict` does not fail for them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import permutations

from availsim.base.words import percent
from availsim.methods.kinds import wears
from availsim.model.blocks import Block, Tank
from availsim.model.plant import NamedBlock, Plant
from availsim.model.subsystems import States, Subsystem, Units
from availsim.model.timing import is_same_time
from availsim.model.waits import most_jobs
from availsim.reader.loading import LoadedPlant
from availsim.structure import design
from availsim.structure.capacities import ROUNDING
from availsim.structure.graph import graph_of, is_in_line
from availsim.structure.names import block_names

_MOST_NAMES = 5


def notes(plant: LoadedPlant) -> list[str]:
    of_plant = (_restarted_times, _shielding, _shared_standbys, _bottleneck, _tanks_that_stay_empty, _long_campaigns)
    found = [note for of in of_plant for note in of(plant)]
    rate = plant.economics.get("discount_rate")
    if rate and rate.number and not (plant.life or plant.origin.long_run):
        found.append("only 'npv' is discounted, and it needs a time: write 'life: 25 years', or give --t")
    return found


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(f"'{name}'" for name in names[:_MOST_NAMES]) + more


def _shielding(plant: LoadedPlant) -> Iterator[str]:
    names = [
        f"{subsystem.name}.{mode.name}"
        for subsystem in plant.subsystems
        if isinstance(subsystem.form, Units) and subsystem.id in plant.unsaid_overlap
        for mode in subsystem.form.shielding
    ]
    if names:
        yield (
            f"a unit that is in {_listed(list(dict.fromkeys(names)))} can't fail in any other mode meanwhile, so the "
            "plant may look better than it is; write 'modes_overlap: true', or false if that is meant"
        )


def _shared_standbys(plant: Plant) -> Iterator[str]:
    graph, served = graph_of(plant), Counter[int]()
    for number in graph.from_the_top:
        rule, members = graph.nodes[number]
        if isinstance(rule, Block) and rule.running:
            standing_by = set(graph.within(members[rule.running :])) - set(graph.within(members[: rule.running]))
            served.update(standing_by)
    written: dict[str, Subsystem | NamedBlock] = {**{part.id: part for part in plant.subsystems}, **plant.blocks}
    numbers = {graph.numbers[name]: thing for name, thing in written.items() if name in graph.numbers}
    shared = [number for number in numbers if served[number] > 1 and graph.places[number] > 1]
    covered = set(graph.within(number for number, thing in numbers.items() if thing.exclusive))
    if names := [numbers[number].name for number in shared if number not in covered]:
        advice = "if it can't, write 'exclusive: true'"
        yield f"{_listed(names)} stands by in several blocks, and serves them all at once; {advice}"


def _bottleneck(plant: Plant) -> Iterator[str]:
    graph, peak = graph_of(plant), float(plant.demanded.values.max())
    if not plant.demand:
        return
    capacities = design.sustained(plant) if design.peak_outlasts_tanks(plant) else design.as_new(plant)
    if capacities[-1] >= peak - ROUNDING:
        return
    once_empty = " once its tanks are empty" if capacities[-1] < design.as_new(plant)[-1] else ""
    names = {graph.numbers[name]: named.name for name, named in plant.blocks.items() if name in graph.numbers}
    names |= {number: subsystem.name for number, subsystem in enumerate(plant.subsystems)}
    narrowest, waiting = [], [graph.root]
    while waiting:
        rule, members = graph.nodes[number := waiting.pop()]
        if is_in_line(rule):
            least = min(capacities[member] for member in members)
            waiting += [member for member in reversed(members) if capacities[member] <= least * (1 + ROUNDING)]
        else:
            inside = [names[graph.numbers[name]] for name in graph.subsystems_within(number)]
            narrowest.append(names.get(number, " + ".join(inside[:_MOST_NAMES])))
    yield (
        f"even as new the plant gives {percent(round(capacities[-1], 6))} of the design rate{once_empty}, and the "
        f"demand reaches {percent(round(peak, 6))}; the bottleneck is {_listed(list(dict.fromkeys(narrowest)))}"
    )


def _tanks_that_stay_empty(plant: Plant) -> Iterator[str]:
    graph = graph_of(plant)
    for number, (rule, members) in enumerate(graph.nodes):
        if isinstance(rule, Tank) and not plant.demand and design.sustained(plant)[members[0]] > 1 + ROUNDING:
            yield (
                f"with no 'demand' every capacity is capped at 1, so what comes before '{block_names(plant)[number]}' "
                "can't use its spare capacity to refill it; write 'demand: 100%'"
            )


def _long_campaigns(plant: Plant) -> Iterator[str]:
    for name, crew in plant.crews_in_use.items():
        if crew.mobilisation and crew.mobilisation.call_at > 1 and plant.while_down - {"continue"}:
            served = [part for part in plant.subsystems if any(name in dict(team) for team in part.teams)]
            stopping = [part.name for part in served if part.while_down != "continue"]
            if stopping and sum(map(most_jobs, served)) >= crew.mobilisation.call_at:
                yield (
                    f"'{crew.name}' comes only for {crew.mobilisation.call_at} jobs, and nothing more fails in "
                    f"{_listed(stopping)} once it is stopped; fewer failures that stop the plant would do so for good"
                )


def _restarted_times(plant: Plant) -> Iterator[str]:
    """Where one repair is written in two states in a row, a paper mostly means it to go on."""
    for subsystem in plant.subsystems:
        if not isinstance(form := subsystem.form, States):
            continue
        ageing = [way for way in form.transitions if not way.clock and wears(way.timing)]
        moves = {(way.source, target, id(way)) for way in form.transitions for target, _ in way.targets}
        for first, second in permutations(ageing, 2):
            is_next = any(
                (source, target) == (first.source, second.source) and way != id(first) for source, target, way in moves
            )
            if is_next and first.source != second.source and is_same_time(first.timing, second.timing):
                before, after = (form.states[way.source].name for way in (first, second))
                yield (
                    f"in '{subsystem.name}', the time that runs in '{before}' starts afresh in '{after}'; if it is one "
                    "activity that goes on, give both transitions the same 'clock'"
                )
