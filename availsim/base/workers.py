"""Runs tasks here, in local processes or on a Dask cluster. The tasks are the same, and so are the results."""

from __future__ import annotations

import signal
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from functools import cached_property
from typing import Any, TypeVar

from availsim.base import limits, progress
from availsim.base.arguments import whole_number
from availsim.base.diagnostics import SolveError, UsageError

Task = TypeVar("Task")
Result = TypeVar("Result")
_SECONDS_TO_CONNECT, _SECONDS_A_LOOK = 10, 0.01


class Workers(ExitStack):
    """Use it in a `with` block. Processes start when they are first needed."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        super().__init__()
        whole_number("--jobs", jobs, 1, limits.JOBS)
        if scheduler is not None and jobs > 1:
            raise UsageError("give --jobs or --scheduler, not both")
        self.jobs, self.scheduler = jobs, scheduler

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task], doing: str) -> Iterator[Result]:
        """The results in the order of the tasks."""
        if self.scheduler is None and (self.jobs == 1 or len(tasks) == 1):
            for done, task in enumerate(tasks):
                with progress.step_of(doing, done, len(tasks)):
                    result = function(task)
                yield result
            return
        futures = [self._pool(function, task) for task in tasks]
        for done, future in enumerate(futures):
            while not future.done():
                progress.tell(doing, done / len(tasks))
                time.sleep(_SECONDS_A_LOOK)
            yield self._result(future)

    def _result(self, future: Any) -> Any:
        lost: tuple[type[BaseException], ...] = (BrokenExecutor,)
        if self.scheduler is not None:
            from concurrent.futures import CancelledError

            from distributed import KilledWorker

            lost = (KilledWorker, CancelledError, OSError, ImportError)
        try:
            return future.result()
        except lost as error:
            raise SolveError(f"a worker was lost, out of memory perhaps, or lacks availsim: {error}") from None

    @cached_property
    def _pool(self) -> Callable[..., Any]:
        """Submits one task."""
        if self.scheduler is None:
            from concurrent.futures import ProcessPoolExecutor
            from multiprocessing import active_children, get_context

            # Forking is not safe beside the threads of BLAS and of the progress bar.
            pool = ProcessPoolExecutor(self.jobs, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN))
            others = set(active_children())

            def close(error: type[BaseException] | None, *_: object) -> None:
                # After an error or Ctrl-C, nobody waits for the tasks in hand.
                for process in set(active_children()) - others if error else ():
                    process.terminate()
                pool.shutdown(wait=True, cancel_futures=True)

            self.push(close)
            return pool.submit
        try:
            from distributed import Client
        except ImportError:
            raise UsageError('--scheduler needs Dask: in a checkout, run pip install ".[cluster]"') from None
        try:
            client = self.enter_context(Client(self.scheduler, timeout=_SECONDS_TO_CONNECT))
        except (OSError, ValueError) as error:
            raise UsageError(f"no Dask scheduler answers at {self.scheduler}: {error}") from None
        return lambda function, task: client.submit(_call, _Call(function, task), pure=False)


class _Call:
    """Keeps Dask from looking inside a task for its own keys and futures."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task = function, task


def _call(call: _Call) -> Any:
    return call.function(call.task)
