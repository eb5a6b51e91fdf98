"""The long run of each subsystem, taken by itself."""

from __future__ import annotations

from dataclasses import replace

from availsim.analyses import stuck, tabulating
from availsim.analyses.table import Table, text_column
from availsim.base.diagnostics import SolveError, UsageError
from availsim.methods import measuring
from availsim.methods.estimates import Estimate
from availsim.methods.measuring import Names, Question, Results
from availsim.methods.settings import Settings
from availsim.model.blocks import Block
from availsim.model.plant import Plant
from availsim.model.subsystems import Subsystem

_DEFAULTS = ("availability", "mttf", "mtbf", "mdt")
_MEANING = "Each subsystem is taken as a plant of its own, which nothing else stops"


def by_subsystem(plant: Plant, measures: Names, settings: Settings) -> Table:
    """A subsystem that has no figures keeps its row, and `notes` says why under its name."""
    asked, named = measuring.choose(plant, measures, False, _DEFAULTS), measuring.by_name(measures)
    names = [name for name in asked if measuring.declared(plant, name).unit not in ("number", "money")]
    if named and names != asked:
        whole = next(name for name in asked if name not in names)
        raise UsageError(f"the measure '{whole}' belongs to the whole plant, so it can't be given by subsystem")
    question = Question(names, None, settings, named)
    rows, refusals = [], []
    notes: dict[str, str] = {}
    for subsystem in plant.subsystems:
        try:
            by_itself = _alone(plant, subsystem)
            row = measuring.measure(by_itself, question)
            row.require_some()
            if why := stuck.explanation(by_itself, row):
                notes[subsystem.name] = f"by itself it {why}"
            notes |= {f"{subsystem.name}.{name}": note for name, note in row.notes.items()}
        except SolveError as error:
            row = Results(dict.fromkeys(names, Estimate.unknown(1, 1)), {}, None, {})
            notes[subsystem.name] = f"no figures by itself: {error}"
            refusals.append(f"{subsystem.name}: {error}")
        rows.append(row)
    if len(refusals) == len(rows):
        raise SolveError(f"no subsystem has figures by itself; {refusals[0]}")
    results = measuring.in_a_row(rows)._replace(states=None)
    fields = [text_column("subsystem", "Subsystem", [subsystem.name for subsystem in plant.subsystems])]
    fields += tabulating.of_results(plant, results, named)
    table = tabulating.table(plant, "by subsystem", "Long run of each subsystem", results, fields, notes=notes)
    return replace(table, remarks=[_meaning(plant)])


def _alone(plant: Plant, subsystem: Subsystem) -> Plant:
    """A plant of this one subsystem. It has its whole crew, and the shocks and shutdowns that reach it."""
    own = subsystem.id
    is_whole_plant = len(plant.subsystems) == 1 and plant.structure == Block(False, (own,))
    read = {variable[0] for variable in subsystem.reads if isinstance(variable, tuple)}
    if others := sorted(read - {own, "plant" if is_whole_plant else own}):
        raise SolveError(f"it reads the state of {' and '.join(others)}")
    modes, stops = subsystem.failure_modes, {stop.name for stop in plant.shutdowns if own in stop.subsystems}
    if any(mode.repair_at and (mode.repair_at.any_stop or set(mode.repair_at.shutdowns) - stops) for mode in modes):
        raise SolveError("its repairs wait for the rest of the plant to stop")
    shocks = (shock._replace(fails=tuple(hit for hit in shock.fails if hit[0] == own)) for shock in plant.shocks)
    shutdowns = (
        shutdown._replace(subsystems=(own,), renews=(own,) if own in shutdown.renews else (), cost=None)
        for shutdown in plant.shutdowns
        if own in shutdown.subsystems
    )
    return Plant(
        plant.name,
        plant.time_unit,
        (subsystem,),
        Block(False, (own,)),
        {name: crew for name, crew in plant.crews.items() if any(name in dict(team) for team in subsystem.teams)},
        plant.place,
        shocks=tuple(shock for shock in shocks if shock.fails),
        shutdowns=tuple(shutdowns),
        stores={name: store for name, store in plant.stores.items() if name in {mode.store for mode in modes}},
    )


def _meaning(plant: Plant) -> str:
    kept = {
        "It has its whole crew to itself.": plant.crews,
        "It has its stores to itself.": plant.stores,
        "It is always asked for capacity 1.": plant.demand,
        "Shocks still strike it.": plant.shocks,
        "Its shutdowns count as downtime.": plant.shutdowns,
    }
    return " ".join([f"{_MEANING}.", *(sentence for sentence, applies in kept.items() if applies)])
