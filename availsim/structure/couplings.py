"""What makes one subsystem's history depend on another's."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from availsim.model.blocks import Block
from availsim.model.plant import Plant, once_a_plant
from availsim.structure.graph import graph_of


class Through(Enum):
    CREW = auto()
    STORE = auto()
    RATES = auto()
    SHOCK = auto()
    STANDBY_TRAINS = auto()
    # Nothing fails while the plant is down.
    PLANT_STOPS = auto()


class Coupling(NamedTuple):
    through: Through
    words: str
    subsystems: list[str]


@once_a_plant
def couplings(plant: Plant) -> list[Coupling]:
    """Each ties two or more subsystems together. It knows the features that have the rule PARTS."""
    graph, everyone = graph_of(plant), [subsystem.id for subsystem in plant.subsystems]
    found = []
    if stopping := plant.while_down - {"continue"}:
        found.append(Coupling(Through.PLANT_STOPS, f"'while_down: {min(stopping)}'", everyone))
    for number, (rule, _) in enumerate(graph.nodes):
        if isinstance(rule, Block) and rule.running:
            found.append(Coupling(Through.STANDBY_TRAINS, "standby trains", graph.subsystems_within(number)))
    for name, crew in plant.crews.items():
        served = [subsystem.id for subsystem in plant.subsystems if any(name in dict(team) for team in subsystem.teams)]
        found.append(Coupling(Through.CREW, f"the crew '{crew.name}'", served))
    for name, store in plant.stores.items():
        served = [part.id for part in plant.subsystems if any(mode.store == name for mode in part.failure_modes)]
        found.append(Coupling(Through.STORE, f"the store '{store.name}'", served))
    # Under pause a part only moves while all others are up, so whether the plant is up is the part's own affair.
    up_is_local = plant.while_down == {"pause"}
    for subsystem in plant.subsystems:
        reads = {read for read in subsystem.reads if isinstance(read, tuple)}
        names = [subsystem.id]
        for name in sorted(
            {name for name, attribute in reads if not (up_is_local and (name, attribute) == ("plant", "up"))}
        ):
            names += everyone if name == "plant" else graph.subsystems_within(graph.numbers[name])
        found.append(Coupling(Through.RATES, f"the rates of '{subsystem.name}'", names))
    for shock in plant.shocks:
        is_local = shock.strikes_while_down != up_is_local
        struck = [name for name, _ in shock.fails] if is_local else everyone
        found.append(Coupling(Through.SHOCK, f"the shock '{shock.name}'", struck))
    return [coupling for coupling in found if len(set(coupling.subsystems)) > 1]
