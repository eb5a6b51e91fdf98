"""How the simulator is loaded, shared out and stopped."""

import os
import signal
import subprocess
import sys
import threading
from importlib import import_module

import numpy as np
import pytest

import availsim
from availsim.base import progress
from availsim.simulation import histories, loading, tuning
from tests.reference.random_operation import operated_plant
from tests.reference.random_plants import random_plant
from tests.support import CASES, ROOT, call, plant_of

EVERYTHING = ("modes", "calendar", "structure", "trains", "buffers")


# For each edition of the compiled kernel, plants that run on it.
BY_EDITION = [
    *((0, random_plant(seed, ageing=True)) for seed in (14, 16, 17)),
    *((1, random_plant(seed, ageing=seed % 2 == 0, extras=EVERYTHING)) for seed in range(5)),
    *((2, operated_plant(seed, ageing=seed % 2 == 0)) for seed in range(4)),
]


@pytest.mark.parametrize(("edition", "document"), BY_EDITION)
def test_without_numba_the_same_code_gives_the_same_histories(edition, document, monkeypatch):
    plant, editions, edition_for = plant_of(document), [], tuning.edition_for
    monkeypatch.setattr(tuning, "edition_for", lambda memory: editions.append(edition_for(memory)) or editions[-1])
    compiled = availsim.simulate(plant, "10,40", "all", runs=8)
    assert max(editions) == edition
    monkeypatch.setattr(loading, "_load", lambda: loading._Loaded(None, "uncompiled"))
    uncompiled = availsim.simulate(plant, "10,40", "all", runs=8)
    np.testing.assert_allclose(uncompiled.to_numpy(), compiled.to_numpy(), rtol=1e-7, atol=1e-12)
    assert "uncompiled" in uncompiled.warnings[0] and not compiled.warnings


def test_every_function_that_is_tuned_is_there():
    for file, names in [*tuning.INLINED.items(), *tuning.NOT_INLINED.items()]:
        assert set(names.split()) <= set(vars(import_module(f"availsim.simulation.kernel.{file}"))), file


def test_the_long_run_is_the_same_on_any_number_of_cores():
    plant = availsim.load(CASES / "works-5-ageing.yaml")
    one, three = (availsim.steady(plant, precision="5%", jobs=jobs).to_dict() for jobs in (1, 3))
    assert one == three and one["error_kind"] == "confidence"


def test_exact_commands_never_import_numba():
    script = "import sys, availsim as a; p = a.load('plants/urea.yaml'); a.steady(p); a.transient(p, 9); a.rank(p); "
    script += "sys.exit(any(name.startswith(('numba', 'availsim.simulation')) for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_an_interrupt_stops_the_histories_in_hand(monkeypatch):
    """Left alone, the first of them would run to the limit of events."""
    plant = plant_of({"subsystems": {"a": {"mttf": 1, "mttr": 1}}})
    availsim.simulate(plant, 1, runs=2)
    faults, run_block, threads = [], histories.run_block, threading.active_count()

    def noting(block, in_hand):
        outcome = run_block(block, in_hand)
        faults.append(outcome.task.fault)
        return outcome

    def interrupt(task, fraction):
        if task == histories.DOING:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(histories, "run_block", noting)
    with pytest.raises(KeyboardInterrupt), progress.listening(interrupt):
        availsim.transient(plant, 1e11, "availability", method="simulation", max_events=10**14, jobs=2)
    assert set(faults) <= {histories.records.STOPPED} and threading.active_count() <= threads


def test_the_limit_on_events_gives_a_wider_interval_and_says_how_to_get_more():
    result = call("steady", CASES / "works-5-ageing.yaml", "--precision", "0.1%", "--max-events", 1_000_000)
    assert result.exit_code == 0 and "95% confidence" in result.stdout
    assert "for 0.1%, give --max-events" in " ".join(result.stderr.split())


def test_a_buffer_that_would_chatter_is_refused():
    """Half of the flow is not enough for the plant, which stops; the tank then fills, and the plant starts."""
    halves = {"units": 2, "needed": 1, "capacity": 0.5, "mttf": 10, "mttr": 10}
    tank = {"series": ["a"], "buffer": {"lasts": 1, "refills_in": 5}}
    document = {
        "while_down": "continue",
        "subsystems": {"a": halves},
        "structure": {"parallel": [tank], "needed_capacity": 0.8},
    }
    with pytest.raises(availsim.SolveError, match="empty and fill without end"):
        availsim.simulate(plant_of(document), 100, runs=50)
