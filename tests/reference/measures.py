"""The format's measures, computed on a plant's states."""

from collections import Counter

import numpy as np

from tests.reference.calendar import exact
from tests.reference.chain import Chain, explore
from tests.reference.losses import shares_of_loss
from tests.reference.plant import Plant
from tests.reference.values import evaluate


def chains(doc):
    """The plant's chain, and the one that stops at the first plant failure."""
    plant = Plant(doc)
    explored = explore(plant)
    return Chain(plant, explored), Chain(plant, explored, until_failure=True)


def means(chain, chances):
    capacity = np.array([status.capacity for status in chain.statuses])
    values = {
        "availability": capacity > 0,
        "unavailability": capacity == 0,
        "planned_unavailability": [status.planned for status in chain.statuses],
        "full_capacity": capacity == 1,
        "reduced_capacity": (capacity > 0) & (capacity < 1),
        "production": capacity,
    }
    return {name: float(chances @ column) for name, column in values.items()}


def own_measures(chain, chances):
    return {
        name: float(chances @ [evaluate(expression, status.names) for status in chain.statuses])
        for name, expression in chain.plant.doc.get("measures", {}).items()
    }


def price(plant, key):
    return plant.number(plant.doc.get("economics", {}).get(key, 0))


def breakdowns(chain, chances, unavailability):
    causes = [*chain.plant.names, *chain.plant.calendar.shutdowns]
    levels, by_mode = Counter(), Counter()
    downtime, lost = dict.fromkeys(causes, 0.0), dict.fromkeys(causes, 0.0)
    for chance, status in zip(chances.tolist(), chain.statuses, strict=True):
        if chance == 0:
            continue
        levels[round(status.capacity, 9)] += chance
        for (name, mode), share in shares_of_loss(status).items():
            lost[name] += chance * share * (1 - status.capacity)
            if not status.up:
                downtime[name] += chance * share
                by_mode[name, mode] += chance * share / unavailability
    return {
        "levels": dict(sorted(levels.items())),
        "downtime_share": {name: part / unavailability if unavailability else None for name, part in downtime.items()},
        "downtime_share_by_mode": dict(by_mode),
        "lost_production": lost,
    }


def steady(doc):
    """Every `steady` measure, None where infinite or undefined, and four breakdowns.

    "levels" maps each capacity with a long-run chance above 0 to that chance. "downtime_share" and "lost_production"
    map the names of subsystems and shutdowns; what none of them causes is left out. "downtime_share_by_mode" maps
    (name, mode), as `losses.shares_of_loss` does.
    """
    chain, until_failure = chains(doc)
    chances, gains, failed_for_good = chain.long_run()
    frequency, visits, cost_of_events = gains.tolist()
    result, plant, busy = means(chain, chances), chain.plant, float(chances @ chain.busy)
    cost = (
        cost_of_events
        + price(plant, "downtime_cost") * result["unavailability"]
        + price(plant, "busy_cost") * busy
        + price(plant, "visit_cost") * visits
        + price(plant, "fixed_cost")
    )
    result |= {
        "mttf": until_failure.mean_time_to_failure(),
        "failure_frequency": frequency,
        "mtbf": result["availability"] / frequency if frequency else None,
        "mdt": float(chances @ chain.failed) / frequency if frequency and not failed_for_good else None,
        "busy": busy,
        "visits": visits,
        "cost": cost,
        "profit": price(plant, "revenue") * result["production"] - cost,
    }
    return result | breakdowns(chain, chances, result["unavailability"]) | own_measures(chain, chances)


def transient(doc, times):
    """For each time, `t`, every `run` measure, and `cost_of_events` in [0, t]. At 0, a mean is the value at 0."""
    chain, until_failure = chains(doc)
    rows = []
    for time in times:
        end = exact(time) if chain.steps else time
        chances, spent, (failures, _, cost_of_events) = chain.walk(chain.start, None, end)
        stopped, _, _ = until_failure.walk(chain.start, None, end)
        row = {"t": time} | means(chain, chances)
        average = means(chain, spent / time if time else chances)
        row |= {f"mean_{name}": average[name] for name in ("availability", "unavailability", "production")}
        row |= {
            "reliability": float(stopped @ ~chain.failed),
            "unreliability": float(stopped @ chain.failed),
            "uptime": average["availability"] * time,
            "failures": float(failures),
            "cost_of_events": float(cost_of_events),
        }
        rows.append(row | own_measures(chain, chances))
    return rows
