"""Processes and a real Dask cluster on loopback give what one process gives, to the last bit."""

import concurrent.futures
import multiprocessing
import os
import signal
import subprocess
import sys

import pytest
from distributed import Client, LocalCluster

import availsim
from availsim.base import progress
from availsim.base.workers import Workers
from tests import plants
from tests.support import CASES, ROOT, call, case, plant_of


def heavy_sweep(**where):
    vary = {"crews.fitters.size": "1:4:1", "bank0.units": "1:3:1", "bank1.repair_rate": "0.1,0.2"}
    return availsim.sweep(plant_of(plants.coupled(5)), vary, measures="availability,mttf", **where).to_dict()


def simulation(**where):
    return availsim.simulate(availsim.load(CASES / "weibull-unit.yaml"), "100,300", runs=12_000, **where).to_dict()


@pytest.mark.parametrize("work", [heavy_sweep, simulation])
def test_jobs(work):
    assert work(jobs=2) == work()


def test_an_error_in_a_worker_still_points_into_the_file():
    text = "parameters: {a: 1}\nsubsystems:\n  x: {units: 2, needed: 1, failure_rate: a - 2 * x.failed, mttr: 1}"
    with pytest.raises(availsim.PlantError) as raised:
        availsim.sweep(availsim.loads(text), {"x.units": "2,3"}, jobs=2)
    assert [(problem.code, problem.place.line) for problem in raised.value.diagnostics] == [("range", 3)]


@pytest.mark.long
def test_a_cluster_that_loses_a_worker_half_way():
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=120)

            def kill_one(task, fraction):
                if task.endswith("points") and fraction >= 0.5:
                    workers[0].kill()

            with progress.listening(kill_one):
                swept = heavy_sweep(scheduler=address)
            assert workers[0].wait(10) != 0 and workers[1].poll() is None
            assert swept == heavy_sweep()
            assert simulation(scheduler=address) == simulation()
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_an_interrupt_leaves_no_worker_behind():
    def interrupt(task, fraction):
        raise KeyboardInterrupt

    before = set(multiprocessing.active_children())
    with pytest.raises(KeyboardInterrupt), progress.listening(interrupt):
        heavy_sweep(jobs=2)
    assert set(multiprocessing.active_children()) <= before


BUSY_COMMAND = """
import sys, time
import availsim.analyses.steady
from availsim.base.workers import Workers
from availsim.cli.main import main

def work(seconds):
    print("working", flush=True)
    time.sleep(seconds)

def steady(*_, **__):
    try:
        with Workers(2) as workers:
            list(workers.map(work, [100, 100], "Waiting"))
    finally:
        print("unwound", flush=True)

if __name__ == "__main__":
    availsim.analyses.steady.steady = steady
    main(["steady", sys.argv[1]])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "status", "last_words"), [("SIGTERM", 143, b"unwound\n"), ("SIGKILL", -9, b"")])
def test_workers_end_with_the_command(name, status, last_words, tmp_path):
    """The workers hold its standard output open, so reading that to the end waits for them too."""
    (tmp_path / "busy.py").write_text(BUSY_COMMAND)
    words = [sys.executable, tmp_path / "busy.py", CASES / "urea.yaml"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, bufsize=0, env=os.environ | {"PYTHONPATH": str(ROOT)}) as busy:
        try:
            assert [busy.stdout.readline() for _ in range(2)] == [b"working\n"] * 2
            busy.send_signal(getattr(signal, name))
            assert (busy.communicate(timeout=60)[0], busy.returncode) == (last_words, status)
        finally:
            busy.kill()


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch):
    sizes = []

    def executor(size, *_):
        sizes.append(size)
        return concurrent.futures.ThreadPoolExecutor(1)

    monkeypatch.setattr(concurrent.futures, "ProcessPoolExecutor", executor)
    with monkeypatch.context() as patch, Workers(64) as workers:
        patch.setattr(sys, "platform", "win32")
        assert list(workers.map(abs, [-1, -2], "Working")) == [1, 2]
    assert sizes == [61]


def test_jobs_and_a_scheduler_are_not_both_taken():
    result = call(*case("sweep urea.yaml --vary alpha1=1,2 --jobs 2 --scheduler tcp://127.0.0.1:1"))
    assert result.exit_code == 2 and "not both" in result.stderr
