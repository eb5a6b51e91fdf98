"""Checks an exact value against the limits that a measure states for itself."""

import numpy as np

from availsim.methods import measuring
from availsim.methods.settings import Settings
from availsim.solvers.accuracy import ErrorKind
from tests.support import plant_of

# A 95% interval misses one time in twenty. Twice as wide, it misses one time in ten thousand.
WIDER = 2


def of(subsystems, **top):
    return plant_of({"subsystems": subsystems, **top})


def estimates(plant, names, times=None, method="auto", precision=0.02):
    times = None if times is None else np.atleast_1d(times).astype(float)
    results = measuring.measure(plant, measuring.Question(list(names), times, Settings(method, precision, jobs=1)))
    results.require_some()
    return results.estimates


def assert_covers(estimate, exact, slack=0.0):
    """`slack` is how far the exact value itself may be off."""
    value, low, high = estimate.value[0], estimate.low[0], estimate.high[0]
    wider = WIDER if estimate.kind is ErrorKind.CONFIDENCE else 1
    slack = slack + 1e-14 * np.abs(exact)
    is_inside = (value - wider * (value - low) - slack <= exact) & (exact <= value + wider * (high - value) + slack)
    assert is_inside.all(), f"{exact} is not within {low} to {high}"


def assert_solved(plant, times=None, digits=6, slack=0.0, **exact):
    """By an exact method, whose limits hold each value and leave it this many digits."""
    for name, estimate in estimates(plant, exact, times, "exact").items():
        assert_covers(estimate, exact[name], slack)
        assert (estimate.margin <= 10.0**-digits * np.max(exact[name])).all(), name


def assert_answered(plant, times=None, slack=0.0, **exact):
    """By any method. Its limits must hold each value, and be near enough to tell something."""
    for name, estimate in estimates(plant, exact, times).items():
        assert_covers(estimate, exact[name], slack)
        assert (estimate.margin <= 0.05 * np.max(exact[name])).all(), name


def assert_simulation_agrees(plant, names, times=None, precision=0.02):
    solved, simulated = (estimates(plant, names, times, method, precision) for method in ("exact", "simulation"))
    for name in names:
        assert_covers(simulated[name], solved[name].value[0], solved[name].margin[0])
        assert (simulated[name].margin <= 0.1 * solved[name].value.max()).all(), name
