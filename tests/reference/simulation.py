"""Event-by-event Monte Carlo. It takes any plant."""

import math
import random

import numpy as np

from tests.reference.history.history import History
from tests.reference.history.layout import Layout

MEASURES = (
    *("availability", "planned_unavailability", "production", "reliability", "uptime", "failures"),
    *("mean_production", "mean_unavailability"),
)


def simulate(doc, times, runs, seed, with_measures=False):
    """For each time, `t` and the mean and standard error (`NAME`, `NAME_se`) of all that `Accounts.row` gives.

    `with_measures` adds each of the plant's own measures at t, and as `mean_NAME` over [0, t].
    """
    plant, dice, ordered = Layout(doc), random.Random(seed), sorted(set(times))
    dates, samples = plant.dates(ordered[-1]), []
    for _ in range(runs):
        history = History(plant, dates, dice, with_measures)
        samples.append([history.run_until(time) for time in ordered])
    rows = []
    for time in times:
        row, position = {"t": time}, ordered.index(time)
        for name in samples[0][0]:
            values = np.array([sample[position][name] for sample in samples], dtype=float)
            error = values.std(ddof=1) / math.sqrt(runs) if runs > 1 else 0.0
            row |= {name: float(values.mean()), f"{name}_se": float(error)}
        rows.append(row)
    return rows
