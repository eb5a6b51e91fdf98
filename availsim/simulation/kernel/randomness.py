"""Random numbers. Each clock and each subsystem has a stream of its own, named after it and salted by the history.

So a change to one subsystem leaves the numbers of all others as they were, and two designs can be compared on
common random numbers.
"""

from __future__ import annotations

from availsim.simulation.primitives import mixed
from availsim.simulation.records import Simulation

# In the event that opens a branch, an unlikely mishap is given this chance.
_FORCED_CHANCE = 0.3


def uniform(sim: Simulation, position: int) -> float:
    """Above 0 and below 1."""
    return ((mixed(position, sim.path.salt) >> 11) + 0.5) * 2.0**-52


def of_clock(sim: Simulation, number: int) -> float:
    clock = sim.clocks[number]
    clock.stream += 1
    return uniform(sim, clock.stream)


def of_subsystem(sim: Simulation, number: int) -> float:
    subsystem = sim.subsystems[number]
    subsystem.stream += 1
    return uniform(sim, subsystem.stream)


def of_sampling(sim: Simulation) -> float:
    """For where a measure is read between two events. Its stream runs backwards from that of branching."""
    sim.path.samples -= 1
    return uniform(sim, sim.path.samples)


def of_branching(sim: Simulation) -> float:
    """Nothing in the true history draws from this stream, so that is the same however it branches."""
    sim.path.stream += 1
    return uniform(sim, sim.path.stream)


def mishap(sim: Simulation, number: int, chance: float) -> bool:
    """Whether something of this chance goes wrong in a subsystem."""
    if chance <= 0:
        return False
    subsystem, path, draw = sim.subsystems[number], sim.path, of_subsystem(sim, number)
    if path.tilts == 0 or chance >= _FORCED_CHANCE or subsystem.module != path.module:
        return draw < chance
    if draw < _FORCED_CHANCE:
        path.weight *= chance / _FORCED_CHANCE
        return True
    path.weight *= (1 - chance) / (1 - _FORCED_CHANCE)
    return False
