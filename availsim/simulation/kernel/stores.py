"""Stocks of parts. A subsystem's own stock is a store with one customer, which orders a part for each that is used."""

from __future__ import annotations

from availsim.simulation.kernel import changes, scores
from availsim.simulation.records import NONE, Job, Simulation, Store


def ask_for_part(sim: Simulation, number: int, job_number: int) -> None:
    """If there is none, the job waits behind all that are as urgent."""
    store, job = sim.stores[number], sim.jobs[job_number]
    job.lacks_part = store.on_hand == 0
    if job.lacks_part:
        before, after = NONE, store.first_waiting
        while after != NONE and _rank(store, sim.jobs[after]) <= _rank(store, job):
            before, after = after, sim.jobs[after].next_waiting
        job.next_waiting = after
        if before == NONE:
            store.first_waiting = job_number
        else:
            sim.jobs[before].next_waiting = job_number
        store.waiting += 1
    else:
        _take(sim, store)
    reorder(sim, number)


def _rank(store: Store, job: Job) -> int:
    return job.priority if store.owner == NONE else job.urgency


def serve_first(sim: Simulation, number: int) -> int:
    """Returns the job that has got a part."""
    store = sim.stores[number]
    first = store.first_waiting
    job = sim.jobs[first]
    store.first_waiting, store.waiting, job.lacks_part = job.next_waiting, store.waiting - 1, False
    _take(sim, store)
    return first


def _take(sim: Simulation, store: Store) -> None:
    store.on_hand -= 1
    sim.path.cost_rate -= store.holding_cost
    if sim.path.depth == 0:
        scores.pay(sim, store.part_cost * sim.path.weight)


def reorder(sim: Simulation, number: int) -> None:
    store = sim.stores[number]
    order = store.first_order
    while store.on_hand + store.on_order - store.waiting <= store.reorder_at:
        while sim.clocks[order].detail:
            order += 1
        sim.clocks[order].detail, sim.clocks[order].age = 1, 0.0
        _add_on_order(sim, number, store.quantity)


def receive(sim: Simulation, order: int) -> None:
    clock = sim.clocks[order]
    store = sim.stores[clock.owner]
    clock.detail = 0
    store.on_hand += store.quantity
    sim.path.cost_rate += store.quantity * store.holding_cost
    _add_on_order(sim, clock.owner, -store.quantity)


def _add_on_order(sim: Simulation, number: int, parts: int) -> None:
    store = sim.stores[number]
    store.on_order += parts
    changes.touch_store(sim, number)
    if store.owner != NONE:
        sim.subsystems[store.owner].on_order = store.on_order
        changes.change_subsystem(sim, store.owner)
