"""Crews, the queues in which jobs wait for them, and stores. A subsystem's own crew or stock is the simple case."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from availsim.base.groups import group_numbers
from availsim.model.logistics import Crew, Store, Team
from availsim.model.subsystems import Mode, Units
from availsim.simulation import records
from availsim.simulation.records import NONE
from availsim.simulation.tables.draft import Draft, number_of
from availsim.simulation.tables.profiles import add_profile
from availsim.simulation.tables.timings import add_timing

_DISCIPLINES = {"preemptive": records.PREEMPTIVE, "nonpreemptive": records.NONPREEMPTIVE, "fifo": records.FIFO}


def _modes(draft: Draft) -> Iterator[tuple[int, Mode | None, records.Mode]]:
    """Each with the number of its subsystem, and its record."""
    for number, (subsystem, record) in enumerate(zip(draft.plant.subsystems, draft.rows["subsystems"], strict=True)):
        for row, mode in enumerate(subsystem.failure_modes or [None], record.first_mode):
            yield number, mode, draft.rows["modes"][row]


def _jobs_of(draft: Draft, number: int) -> int:
    record = draft.rows["subsystems"][number]
    return sum(unit.jobs for unit in draft.rows["units"][record.first_unit : record.first_unit + record.units])


def add_crews(draft: Draft) -> int:
    """Returns how many places their queues have."""
    plant, rows = draft.plant, draft.rows
    crews, needing = dict(plant.crews), []
    for number, mode, record in _modes(draft):
        subsystem = plant.subsystems[number]
        team = subsystem.team_for(mode)
        if not team and (subsystem.crews or rows["subsystems"][number].one_repair):
            # No id has a blank in it.
            team = ((f"{number} own", 1),)
            crews[team[0][0]] = Crew("", int(subsystem.crews or 1), "preemptive")
        needing += [(number, team, record)] if team else []
    queue_of = group_numbers(crews, ([name for name, _ in team] for _, team, _ in needing))
    rows["queues"] = [records.Queue() for _ in set(queue_of.values())]
    for name in sorted(crews, key=queue_of.__getitem__):
        draft.resources["crew", name] = _add_crew(draft, name, crews[name], queue_of[name])
    served: dict[int, set[int]] = defaultdict(set)
    for number, team, record in needing:
        record.queue = queue_of[team[0][0]]
        _add_needs(draft, team, record)
        served[record.queue].add(number)
    places = 0
    for number, queue in enumerate(rows["queues"]):
        queue.first, queue.is_shared = places, len(served[number]) > 1
        queue.plain &= queue.simple and not any(rows["subsystems"][member].one_repair for member in served[number])
        places += sum(_jobs_of(draft, member) for member in served[number])
    return places


def _add_crew(draft: Draft, name: str, crew: Crew, queue_number: int) -> int:
    number, queue = draft.count("crews"), draft.rows["queues"][queue_number]
    record = records.Crew(cost=number_of(crew.cost), size=crew.size, queue=queue_number)
    queue.first_crew, queue.crews = number - queue.crews, queue.crews + 1
    queue.size, queue.discipline = crew.size, _DISCIPLINES[crew.discipline]
    queue.simple &= queue.crews == 1 and not (crew.when or crew.mobilisation)
    queue.plain &= not crew.hours
    if crew.hours or crew.when:
        record.hours = add_profile(draft, crew.hours.steps) if crew.hours else NONE
        record.when = add_profile(draft, crew.when.steps) if crew.when else NONE
        record.clock = draft.clock("", records.SHIFT, number)
    if call := crew.mobilisation:
        record.presence, record.on_duty = records.AWAY, False
        record.call_at, record.stays, record.call_out_cost = call.call_at, call.stays, number_of(call.cost)
    else:
        draft.path.cost_rate += record.cost
    return draft.add("crews", record)


def _add_needs(draft: Draft, team: Team, record: records.Mode) -> None:
    record.first_need, record.needs = draft.count("needs"), len(team)
    draft.rows["needs"] += [records.Need(draft.resources["crew", name], members) for name, members in team]
    draft.rows["queues"][record.queue].simple &= all(members == 1 for _, members in team)


def add_journeys(draft: Draft) -> None:
    """A job that is ready at the instant at which a crew would leave keeps it there, so these clocks come late."""
    for name, crew in draft.plant.crews.items():
        if call := crew.mobilisation:
            number = draft.resources["crew", name]
            record = draft.rows["crews"][number]
            record.arrival = draft.clock(f"crew {name} comes", records.ARRIVAL, number, add_timing(draft, call.time))
            record.departure = draft.clock("", records.DEPARTURE, number)


def add_stores(draft: Draft) -> None:
    plant = draft.plant
    users: dict[str | int, list[tuple[int, records.Mode]]] = defaultdict(list)
    for number, mode, record in _modes(draft):
        if mode and (mode.store or mode.uses_spare):
            users[mode.store or number].append((number, record))
    for name, store in plant.stores.items():
        draft.resources["store", name] = _add_store(draft, f"store {name}", store, users[name], NONE)
    for number, subsystem in enumerate(plant.subsystems):
        if isinstance(subsystem.form, Units) and (spares := subsystem.form.spares):
            own = Store("", spares.stock, spares.lead_time, spares.stock - 1)
            draft.rows["subsystems"][number].store = _add_store(draft, subsystem.id, own, users[number], number)


def _add_store(draft: Draft, name: str, store: Store, users: list[tuple[int, records.Mode]], owner: int) -> int:
    """On hand + on order − waiting never exceeds reorder_at + order_quantity through an order, which bounds them."""
    number, jobs = draft.count("stores"), sum(_jobs_of(draft, user) for user in {user for user, _ in users})
    record = records.Store(number_of(store.part_cost), number_of(store.holding_cost), store.stock, owner=owner)
    record.reorder_at, record.quantity = store.reorder_at, store.order_quantity
    record.first_order, record.orders = draft.count("clocks"), (store.reorder_at + jobs) // store.order_quantity + 1
    for order in range(record.orders):
        draft.clock(f"{name} order {order}", records.DELIVERY, number, add_timing(draft, store.lead_time))
    for _, mode in users:
        mode.store = number
    draft.path.cost_rate += store.stock * record.holding_cost
    return draft.add("stores", record)
