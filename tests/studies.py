"""Large studies for the benchmarks. All their data are made up."""

import math
import random

from tests import real_plants

YEAR = 8760


def line(machines):
    """In minutes, with an accumulator between each two."""
    dice, members = random.Random(1), []
    for number in range(machines):
        members += [{"tank": {"holds": dice.choice([2, 5, 10])}}, f"m{number}"]
    subsystems = {
        name: {"capacity": dice.choice([1, 1.1, 1.2]), "mttf": dice.randint(60, 300), "mttr": dice.randint(2, 8)}
        for name in members[1::2]
    }
    plant = {"time_unit": "minute", "while_down": "flow", "demand": 1}
    return plant | {"subsystems": subsystems, "structure": {"series": members[1:]}}


def wind_farm(folder):
    """80 turbines with five modes, three kinds of vessel, and ten years of hourly waves in a file in this folder."""
    dice, swell, heights = random.Random(1), 0.0, ["wave"]
    for hour in range(10 * YEAR):
        swell = 0.98 * swell + dice.gauss(0, 0.08)
        heights.append(f"{math.exp(swell) * (1.3 + 0.5 * math.cos(2 * math.pi * hour / YEAR)):.2f}")
    (folder / "waves.csv").write_text("\n".join(heights))
    crews = {
        "technicians": {"size": 20, "hours": "Mon-Sun 07:00-19:00"},
        "boats": {"size": 6, "when": "wave < 1.5"},
        "field vessel": {"size": 1, "when": "wave < 1.8", "mobilisation": 504, "stays": 336, "call_out_cost": 1e5},
        "jack-up": {"size": 1, "when": "wave < 2", "mobilisation": 1440, "call_at": 2, "call_out_cost": 5e5},
    }
    modes = {
        name: {"failure_rate": rate / YEAR, "mttr": hours, "crews": {"technicians": members, vessel: 1}}
        for name, rate, hours, members, vessel in [
            ("reset", 7.5, 3, 2, "boats"),
            ("minor", 3, 7.5, 2, "boats"),
            ("medium", 0.275, 22, 3, "boats"),
            ("major", 0.04, 26, 4, "field vessel"),
            ("replacement", 0.08, 52, 5, "jack-up"),
        ]
    }
    return {
        "time_unit": "hour",
        "while_down": "continue",
        "profiles": {"wave": {"step": 1, "file": "waves.csv", "column": "wave", "repeats": True}},
        "crews": {name: crew | {"discipline": "fifo"} for name, crew in crews.items()},
        "subsystems": {"turbines": {"units": 80, "needed": 1, "capacity": 1 / 80, "modes": modes}},
    }


def five_designs():
    """100 items over 25 years."""
    plant = real_plants.mixed(100)
    del plant["require"], plant["uncertain"]
    plant["economics"] |= {"discount_rate": 0.08, "capital_cost": 0}
    scenarios = {
        "third fitter": {"fitters": 3},
        "one fitter": {"fitters": 1},
        "quicker trips": {"trip_mttr": 2, "economics.capital_cost": 2e6},
        "larger buffer": {"blocks.front.buffer.lasts": 24, "economics.capital_cost": 3e6},
    }
    return plant | {"life": 25 * YEAR, "scenarios": scenarios}
