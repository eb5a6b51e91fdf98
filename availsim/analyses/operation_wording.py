"""How a plant's demand, money, crews and stores were read, in plain words."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from availsim.analyses.time_wording import number_in_words, span_in_words, time_in_words
from availsim.base.words import percent, plural
from availsim.expressions.steps import Steps
from availsim.expressions.values import Value
from availsim.model.demand import Profile
from availsim.model.logistics import Crew, Store, Team
from availsim.model.plant import Plant
from availsim.model.subsystems import Mode, Monitoring

_DISCIPLINES = {
    "preemptive": "a more urgent job interrupts",
    "nonpreemptive": "the most urgent job is next, but none is interrupted",
    "fifo": "first come, first served",
}


def of_purpose(plant: Plant) -> Iterator[tuple[str, str]]:
    unit = plant.time_unit
    if plant.kind:
        yield "kind", "a safety function, which is judged by its chance of failing on demand"
    if plant.design_rate:
        yield "design_rate", f"capacity 1 is {plant.design_rate.text}"
    yield from ((profile.name, _profile(profile, unit)) for profile in plant.profiles)
    if plant.demand:
        written = f"{plant.demand.text}: " if plant.demand.profiles else ""
        yield "demand", f"{written}{_range(plant.demanded, percent)} of the design rate; no capacity is capped at 1"
    if plant.catch_up:
        asked = f"while output is owed, the plant is asked for {percent(plant.catch_up.up_to)} of the demand"
        yield "catch_up", f"{asked}; what is still owed is lost every {span_in_words(plant.catch_up.period, unit)}"
    if plant.life:
        yield "life", f"judged over its first {life_span(plant)}, and not in the long run"
    if plant.economics:
        yield "economics", ", ".join(_price(key, value, unit) for key, value in plant.economics.items())


def life_span(plant: Plant) -> str:
    life = plant.life or 0.0
    return span_in_words(life / plant.year, "year") if life >= plant.year else span_in_words(life, plant.time_unit)


def _range(steps: Steps, written: Callable[[float], str]) -> str:
    low, high = float(steps.values.min()), float(steps.values.max())
    return written(low) if low == high else f"from {written(low)} to {written(high)}"


def _profile(profile: Profile, time_unit: str) -> str:
    steps, source = profile.steps, f" of {profile.file}" if profile.file else ""
    words = f"a profile of {plural(profile.length, 'value')}{source}, {_range(steps, number_in_words)}"
    if steps.period:
        return f"{words}; it repeats every {span_in_words(steps.period, time_unit)}"
    return f"{words}; it stays at {number_in_words(steps.mean)} from {span_in_words(steps.repeats_from, time_unit)} on"


def _price(key: str, value: Value, time_unit: str) -> str:
    if key == "discount_rate":
        return f"discount rate {percent(value.number)} a year"
    words = f"{key.replace('_', ' ')} {_range(value.steps, number_in_words)}"
    return f"{words} per {time_unit}" if value.kind.power else words


def of_resources(plant: Plant) -> list[tuple[str, str]]:
    lines = [(crew.name, "; ".join(_crew(name, crew, plant))) for name, crew in plant.crews.items()]
    return lines + [(store.name, "; ".join(_store(name, store, plant))) for name, store in plant.stores.items()]


def _listed(names: list[str]) -> str:
    return ", ".join(names) or "nobody"


def _crew(crew_id: str, crew: Crew, plant: Plant) -> Iterator[str]:
    teams = {part.name: [team for team in part.teams if crew_id in dict(team)] for part in plant.subsystems}
    is_one_each = all(dict(team)[crew_id] == 1 for its_teams in teams.values() for team in its_teams)
    size = f"{plural(crew.size, 'job')} at once" if is_one_each else plural(crew.size, "member")
    yield f"{size} for {_listed([name for name in teams if teams[name]])}"
    yield _DISCIPLINES[crew.discipline]
    if crew.hours:
        yield f"works only {crew.hours.text}"
    if crew.when:
        yield f"works only while {crew.when.text}, which is {percent(round(crew.when.steps.mean, 3))} of the time"
    if call := crew.mobilisation:
        jobs = "a job is" if call.call_at == 1 else f"{call.call_at} jobs are"
        cost = f", for {number_in_words(call.cost.number)}," if call.cost else ""
        yield f"called{cost} when {jobs} ready, and comes after {time_in_words(call.time, plant.time_unit)}"
        yield f"leaves when it has had no job for {span_in_words(call.stays, plant.time_unit)}"
    if crew.cost:
        yield f"costs {number_in_words(crew.cost.number)} per {plant.time_unit} on site"


def _store(store_id: str, store: Store, plant: Plant) -> Iterator[str]:
    users = [part.name for part in plant.subsystems if any(mode.store == store_id for mode in part.failure_modes)]
    yield f"a store of {plural(store.stock, 'part')} for {_listed(users)}"
    yield f"orders {store.order_quantity} when it is down to {store.reorder_at}, counting orders and waiting units"
    yield f"delivery {time_in_words(store.lead_time, plant.time_unit)}"
    if store.part_cost:
        yield f"a part costs {number_in_words(store.part_cost.number)}"
    if store.holding_cost:
        yield f"keeping one costs {number_in_words(store.holding_cost.number)} per {plant.time_unit}"


def of_team(team: Team, plant: Plant) -> str:
    return " and ".join(f"{members} of {plant.crews[name].name}" for name, members in team)


def of_job(mode: Mode, plant: Plant) -> Iterator[str]:
    if mode.store:
        yield f"with a part from {plant.stores[mode.store].name}"
    if mode.team:
        yield f"by {of_team(mode.team, plant)}"
    if deferral := mode.repair_at:
        yield f"put off until {' or '.join([*deferral.shutdowns, *['any stop of the plant'] * deferral.any_stop])}"


def of_monitoring(warning: Monitoring, time_unit: str) -> str:
    shows, every = (span_in_words(time, time_unit) for time in (warning.time, warning.inspect))
    words = f"shows {shows} ahead; an inspection every {every} sees {percent(warning.finds)} of those"
    cost = f" and costs {number_in_words(warning.cost.number)}" if warning.cost else ""
    return f"{words}, and putting it right takes {time_in_words(warning.duration, time_unit)}{cost}"
