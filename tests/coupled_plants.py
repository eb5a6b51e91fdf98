"""Seeded random plants whose subsystems share a crew, with lives of years and repairs of hours or days."""

import random


def coupled_plant(seed):
    """Most have a chain of some thousands of states. `load` makes some far busier than a real plant."""
    rng = random.Random(seed)
    load = rng.choice([0.1, 1, 1, 3, 10])
    discipline = rng.choice(["preemptive", "preemptive", "nonpreemptive", "nonpreemptive", "fifo"])
    count = rng.randint(*{"preemptive": (6, 8), "nonpreemptive": (5, 7), "fifo": (4, 5)}[discipline])
    subsystems = {f"s{k}": _subsystem(rng, load) for k in range(count)}
    names = list(subsystems)
    plant = {
        "time_unit": "hour",
        "while_down": rng.choice(["pause", "repair", "repair", "continue"]),
        "crews": {"fitters": {"size": rng.choice([1, 1, 2]), "discipline": discipline}},
        "subsystems": subsystems,
    }
    shape = rng.random()
    if shape < 0.2:
        plant["structure"] = {"series": [{"parallel": names[:2]}, *names[2:]]}
    elif shape < 0.35:
        plant["structure"] = {"parallel": [{"series": names[:2]}, {"series": names[2:]}]}
    elif shape < 0.45:
        plant["structure"] = {"parallel": names, "needed": count - rng.randint(1, 2)}
    elif shape < 0.55:
        trains = {"parallel": [{"series": names[:2]}, {"series": names[2:4]}], "running": 1}
        plant["structure"] = {"series": [trains, *names[4:]]}
    banks = [name for name in names if "stages" not in subsystems[name]]
    if rng.random() < 0.15:
        plant["shocks"] = {"flood": {"rate": 10 ** rng.uniform(-7, -5), "fails": rng.sample(banks, 2)}}
    if rng.random() < 0.15:
        plant["initial"] = {rng.choice(banks): 1}
    if rng.random() < 0.3:
        plant["measures"] = {"shortfall": f"2 - {names[0]}.capacity - {names[-1]}.capacity"}
    if rng.random() < 0.2 and "mttr" in (last := subsystems[names[-1]]):
        last["repair_rate"] = f"(1 if {names[0]}.failed == 0 else 0.2) / {last.pop('mttr')}"
    return plant


def _subsystem(rng, load):
    life = round(10 ** rng.uniform(3.5, 4.8) / load)
    repair = rng.choice([2, 4, 8, 8, 12, 24, 24, 48, 100, 500])
    shared = {"crews": "fitters", "priority": rng.randint(1, 3)}
    if rng.random() < 0.1:
        worn = {"capacity": 0.7, "mttf": life / 4, "mttr": repair}
        return {"stages": [{"capacity": 1, "mttf": life, "mttr": repair}, worn], **shared}
    subsystem = {"mttf": life, "mttr": repair, **shared} | rng.choice(
        [
            {"mttf": 10 * life},
            {"units": 2, "running": 1},
            {"units": 2, "running": 1, "start_failure": 0.02},
            {"units": 2, "needed": 1, "capacity": 0.5},
            {"units": 2, "needed": 1, "common_cause": 0.05},
            {"units": 3, "running": 2, "needed": 1, "capacity": 0.5},
            {"units": 3, "needed": 2},
        ]
    )
    extra = rng.random()
    if extra < 0.08:
        subsystem["spares"] = {"stock": rng.randint(0, 2), "lead_time": rng.choice([100, 1000, 4000])}
    elif extra < 0.16:
        subsystem["maintenance"] = {"rate": 1 / 4000, "duration": 8}
    elif extra < 0.22:
        subsystem["time_to_repair"] = {"erlang": {"stages": 2, "mean": subsystem.pop("mttr")}}
    elif extra < 0.26:
        subsystem |= {"delay": rng.choice([2, 48]), "failure_cost": 5000}
    elif extra < 0.32:
        rare = {"mttf": 100 * life, "mttr": 2000} if extra < 0.29 else {"mttf": life, "capacity": 0.7}
        subsystem["modes"] = {"trip": {"mttf": subsystem.pop("mttf")}, "other": rare}
    return subsystem
