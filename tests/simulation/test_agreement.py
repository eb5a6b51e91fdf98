"""The simulator and the chain each have their own rules for units and crews. Random plants hold the two together.

`tests/reference/test_extras.py` shows that every declared key occurs in these plants.
"""

import math
from contextlib import suppress

import numpy as np
import pytest

import availsim
from tests import reference
from tests.reference import simulation
from tests.reference.random_plants import random_plant
from tests.simulation.intervals import FAR, compared, half_width
from tests.support import plant_of

TIMES = [0.9, 4.1, 13, 60]
EXTRAS = {
    "plain": (),
    "modes": ("modes",),
    "structure": ("modes", "structure", "trains"),
    "calendar": ("modes", "calendar", "trains"),
}


@pytest.mark.parametrize("kind", EXTRAS)
@pytest.mark.long
def test_over_time_it_agrees_with_the_chain_and_covers_it_about_95_times_in_100(kind):
    """With 10,000 runs, the standard error of a chance is half a percent or less."""
    covered = []
    for seed in range(50):
        plant = plant_of(random_plant(seed, extras=EXTRAS[kind]))
        simulated = availsim.simulate(plant, TIMES, "all", runs=10_000, seed=seed, jobs=1)
        covered += compared(simulated, availsim.transient(plant, TIMES, "all", method="exact"), seed)
    assert len(covered) > 300 and 0.9 < np.mean(covered) < 0.995


@pytest.mark.parametrize("kind", EXTRAS)
@pytest.mark.quick_cases(1)
def test_the_long_run_agrees_with_the_chain(kind):
    covered = []
    for seed in range(100, 115):
        plant = plant_of(random_plant(seed, extras=EXTRAS[kind]))
        options = {"precision": "2%", "max_events": 2_000_000, "seed": seed, "jobs": 1}
        simulated, solved = (
            availsim.steady(plant, method=way, levels=True, **options) for way in ("simulation", "auto")
        )
        if solved.error_kind != "confidence":
            covered += compared(simulated, solved, seed)
            levels = [table.details["levels"] for table in (simulated, solved)]
            exact = dict(zip(levels[1]["capacity"].round(8), levels[1]["probability"], strict=True))
            expected = [exact.get(capacity, 0) for capacity in levels[0]["capacity"].round(8)]
            gaps = np.abs(levels[0]["probability"] - expected)
            assert (gaps <= FAR * half_width(levels[0], "probability") + 1e-7).all(), seed
    assert len(covered) > 60 and np.mean(covered) > 0.87


@pytest.mark.parametrize("by", ["subsystem", "mode"])
@pytest.mark.parametrize("kind", ["structure", "calendar"])
@pytest.mark.quick_cases(1)
def test_losses_are_split_as_in_the_chain(kind, by):
    count = 0
    for seed in range(200, 208):
        plant = plant_of(random_plant(seed, extras=EXTRAS[kind]))
        simulated = availsim.rank(plant, by, method="simulation", precision="2%", max_events=1_000_000)
        rows = {row[by]: row for row in simulated.to_records()}
        for exact in availsim.rank(plant, by, method="exact").to_records():
            for name in ("hours_down_per_year", "lost_production_share"):
                row = rows.get(exact[by])
                if row and exact[name] is not None and row[name] is not None:
                    reach = max(row[f"{name}_high"] - row[name], row[name] - row[f"{name}_low"])
                    assert abs(row[name] - exact[name]) <= FAR * reach + 1e-6, (seed, exact[by], name)
                    count += 1
    assert count > 20


def in_stages(written):
    """The plant with an Erlang time of three stages in place of each Weibull, lognormal or gamma one."""
    if isinstance(written, list):
        return list(map(in_stages, written))
    if not isinstance(written, dict):
        return written
    for family in ("weibull", "lognormal", "gamma"):
        if family in written:
            return {"erlang": {"stages": 3, "mean": written[family].get("mean") or written[family]["scale"]}}
    return {key: in_stages(value) for key, value in written.items()}


@pytest.mark.long
def test_ageing_agrees_with_an_exact_chain_of_erlang_stages():
    """The simulator keeps these as ages, as it does any other distribution; the chain keeps them as stages."""
    plants = 0
    for seed in range(90):
        plant = plant_of(in_stages(random_plant(seed, ageing=True)))
        if not plant.reads_time:
            with suppress(availsim.SolveError):
                solved = availsim.transient(plant, TIMES, "all", full_chain=True, max_states=3000)
                compared(availsim.simulate(plant, TIMES, "all", runs=20_000, seed=seed, jobs=1), solved, seed)
                plants += 1
    assert plants > 15


@pytest.mark.parametrize("extras", [(), ("modes", "calendar"), ("structure", "trains", "buffers")])
@pytest.mark.long
def test_ageing_and_buffers_agree_with_an_independent_simulation(extras):
    """Each comparison is rough, since the reference is slow. Together, their scatter must be that of chance alone."""
    names, runs, scores = ["mean_unavailability", "mean_production", "reliability", "failures"], 400, []
    for seed in range(12):
        document = random_plant(seed, ageing=True, extras=extras)
        ours = availsim.simulate(plant_of(document), 60, names, runs=20_000, seed=seed, jobs=1)
        (row,) = simulation.simulate(document, [60], runs, seed)
        for name in names:
            error = half_width(ours, name)[0] / 1.96 * math.sqrt(1 + 20_000 / runs)
            gap = abs(ours[name][0] - row[name])
            assert gap <= 4.5 * max(error, row[f"{name}_se"]) + 1e-9, (seed, name)
            scores.append(gap / max(error, row[f"{name}_se"], 1e-9))
    assert np.mean(np.square(scores)) < 1.7


def test_the_calendar_agrees_with_the_reference_too():
    for seed in range(300, 310):
        document = random_plant(seed, extras=("modes", "calendar"))
        ours = availsim.simulate(plant_of(document), [24, 100], "production,mean_unavailability,failures", runs=20_000)
        for k, row in enumerate(reference.transient(document, [24, 100])):
            for name in ("production", "mean_unavailability", "failures"):
                assert abs(ours[name][k] - row[name]) <= FAR * half_width(ours, name)[k] + 1e-9, (seed, name)
