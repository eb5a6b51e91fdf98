"""Runs blocks of histories: on this machine's cores or on a Dask cluster, with the same result either way."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from availsim.base import progress
from availsim.base.workers import Workers
from availsim.simulation import loading, records
from availsim.simulation.memory import Memory, packed
from availsim.simulation.summaries import Summary
from availsim.solvers.tally import Tally

DOING = "Simulating"
_SECONDS_A_LOOK = 0.1


class Block(NamedTuple):
    """Some histories of one group, whose tables have these `sizes`."""

    tables: Mapping[str, bytes | int]
    task: records.Task
    sizes: records.Sizes
    summary: Summary


class Outcome(NamedTuple):
    """`task` says how it ended. `levels` has a capacity and its time in each row, `losses` is by (period, cause,
    column), and `duties` has a row for each unit.
    """

    task: records.Task
    tally: Tally
    outages: float
    kept: np.ndarray
    levels: np.ndarray
    losses: np.ndarray
    duties: np.ndarray


def memory_of(block: Block) -> Memory:
    task = block.task
    results = {
        "totals": task.histories * task.periods * block.sizes.columns,
        "losses": records.LOSS_COLUMNS * block.sizes.causes * (task.periods if task.losses_by_period else 1),
        "levels": records.LEVEL_SLOTS if task.keeps_levels else 0,
    }
    return Memory({**block.tables, "task": packed("task", [task]), **results}, task.branches)


def run_block(block: Block, in_hand: list[Memory] | None = None) -> Outcome:
    """Its memory is `in_hand` meanwhile, so that another thread can stop it."""
    task, columns, memory = block.task, block.sizes.columns, memory_of(block)
    in_hand = [] if in_hand is None else in_hand
    in_hand.append(memory)
    loading.kernel()(memory)
    in_hand.remove(memory)
    ended = replace(task, **{name: getattr(memory.task, name) for name in vars(task)})
    totals = memory.numbers("totals").reshape(task.histories, task.periods, columns)
    levels = memory.numbers("levels").reshape(-1, 2)
    losses = memory.numbers("losses").reshape(-1, block.sizes.causes, records.LOSS_COLUMNS).copy()
    tally, outages = (
        Tally.of(block.summary.samples(totals)),
        float(totals[:, task.first_scored :, records.FAILURES].sum()),
    )
    duties = memory.numbers("duties").reshape(-1, 3).copy()
    return Outcome(ended, tally, outages, block.summary.kept(totals), levels[levels[:, 1] > 0], losses, duties)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_blocks(blocks: Sequence[Block], jobs: int | None, cluster: Workers | None) -> Generator[Outcome, None, None]:
    """In the order of the blocks. The kernel lets other threads run, so this one is free to hear an interrupt."""
    if cluster:
        yield from cluster.map(run_block, blocks, DOING)
        return
    threads = (jobs or cores()) if loading.has_numba() else 1
    loading.kernel()
    in_hand: list[Memory] = []
    ahead: deque[Future[Outcome]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for done in range(len(blocks)):
                # Only a few are begun ahead, so that their results don't fill the memory.
                for block in blocks[done + len(ahead) : done + 2 * threads]:
                    ahead.append(pool.submit(run_block, block, in_hand))
                progress.tell(DOING, done / len(blocks))
                while wait([ahead[0]], _SECONDS_A_LOOK).not_done:
                    progress.tell(DOING, done / len(blocks))
                yield ahead.popleft().result()
        finally:
            begun = [future for future in ahead if not future.cancel()]
            while wait(begun, _SECONDS_A_LOOK / 10).not_done:
                for memory in list(in_hand):
                    memory.task.fault = records.STOPPED
