"""Hands tasks to a Dask cluster, and turns what can go wrong there into a plain message."""

from __future__ import annotations

import pickle
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from functools import partial
from importlib import import_module
from typing import Any

from availsim.base import progress
from availsim.base.diagnostics import SolveError, UsageError

SECONDS_TO_CONNECT = 10.0
# A cluster that grows on demand has no worker until it has been given work, and its first may wait in a batch queue.
SECONDS_WITHOUT_WORKERS = 600.0
_SECONDS_BETWEEN_COUNTS = 1.0


class Cluster:
    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        self._counted_at = time.monotonic()
        self._empty_since: float | None = None

    def close(self) -> None:
        self._client.close()

    def submit(self, function: Callable[[Any], Any], task: Any) -> Any:
        # An inner function travels as code and the task as bytes, so only the workers need availsim. Nor can Dask
        # look inside the task for keys of its own.
        def run(version: str, pickled: bytes) -> Any:
            if (installed := import_module("availsim").__version__) != version:
                raise ImportError(f"it has availsim {installed}")
            return pickle.loads(pickled)()

        return self._client.submit(run, _version(), pickle.dumps(partial(function, task)), pure=False)

    def require_workers(self) -> None:
        """Called again and again during a wait. It says so if no worker is there, and gives up in the end."""
        now = time.monotonic()
        if now - self._counted_at < _SECONDS_BETWEEN_COUNTS:
            return
        self._counted_at = now
        try:
            has_workers = bool(self._client.nthreads())
        except (OSError, AttributeError):  # A client that has lost its scheduler holds None in its place.
            raise SolveError(f"the Dask scheduler at {self._address} was lost") from None
        if has_workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            progress.announce(
                f"The cluster at {self._address} has no workers. "
                f"Waiting up to {SECONDS_WITHOUT_WORKERS / 60:g} minutes for one."
            )
        elif now - self._empty_since > SECONDS_WITHOUT_WORKERS:
            raise UsageError(f"the cluster at {self._address} has no workers; start one: dask worker {self._address}")

    def result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except ImportError as error:
            raise UsageError(f"every worker of the cluster needs availsim {_version()}, but on one: {error}") from None
        except (KilledWorker, CancelledError, OSError) as error:
            raise SolveError(f"the cluster lost its scheduler or a task, out of memory perhaps: {error}") from None


def _version() -> str:
    return import_module("availsim").__version__


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError('--scheduler needs Dask: in a checkout, run pip install ".[cluster]"') from None
    client: Future[Any] = Future()

    def connect() -> None:
        try:
            client.set_result(Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False))
        except Exception as error:
            client.set_exception(error)

    # Dask's own timeout does not cover a server that takes the call and then says nothing, as its dashboard does.
    threading.Thread(target=connect, daemon=True).start()
    try:
        error = client.exception(timeout=1.5 * SECONDS_TO_CONNECT)
    except TimeoutError:
        raise UsageError(
            f"what answers at {address} is no Dask scheduler; a scheduler's port is usually 8786, and 8787 is its "
            "dashboard"
        ) from None
    if error is None:
        return client.result()
    if isinstance(error, TypeError) and address.startswith(("tls:", "wss:")):
        raise UsageError(f"{address} needs certificates: set distributed.comm.tls in Dask's configuration")
    raise UsageError(f"no Dask scheduler answers at {address}: {error}")
