"""Gives the kernel in the fastest form that can be had: from its cache, newly compiled, or uncompiled."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache as once
from importlib.util import find_spec
from typing import NamedTuple

from availsim.base import progress
from availsim.simulation import cache
from availsim.simulation.memory import Memory
from availsim.simulation.sources import sources_of

_COMPILER = "availsim.simulation.compiled"
# Its last line of output is the code, or else the error. Numba may print lines of its own before that.
_COMPILE = f"""
try:
    from {_COMPILER} import machine_code
    print("\\n" + machine_code().hex())
except Exception as error:
    print("\\n" + type(error).__name__ + ":", *str(error).split())
    raise
"""
_SLOWER = "the simulator runs uncompiled, some hundred times more slowly"
_LONGEST_CAUSE = 200
_LOCK = threading.Lock()


class _Loaded(NamedTuple):
    """Where there is nothing to `run`, the `warning` says why."""

    run: Callable[[Memory], None] | None
    warning: str = ""


def has_numba() -> bool:
    """Whether the kernel runs compiled. To find that out is to load it, and perhaps to compile it."""
    return _loaded().run is not None


def warnings() -> list[str]:
    return [] if has_numba() else [_loaded().warning]


def kernel() -> Callable[[Memory], None]:
    if run := _loaded().run:
        return run
    from availsim.simulation.kernel.engine import run_task

    return lambda memory: run_task(memory.uncompiled())


def _loaded() -> _Loaded:
    with _LOCK:
        return _load()


@once
def _load() -> _Loaded:
    try:
        if find_spec("numba") is None:
            return _Loaded(None, f"Numba is not installed, so {_SLOWER}")
        if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
            return _Loaded(None, f"NUMBA_DISABLE_JIT is set, so {_SLOWER}")
        from availsim.simulation import linking

        progress.tell("Loading the simulator")
        key = repr((linking.setting(), sources_of(_COMPILER))).encode()
        if code := cache.read(key):
            with suppress(Exception):
                return _Loaded(linking.function_of(code))
        code = _compile()
        run = linking.function_of(code)
        if not cache.write(key, code):
            progress.announce("No folder could keep the simulator. Set NUMBA_CACHE_DIR to one that only you can write.")
        return _Loaded(run)
    except Exception as error:
        # Numba's inner parts may change or break in any way, and the kernel also runs without them.
        cause = str(error) if isinstance(error, ChildProcessError) else f"{type(error).__name__}: {error}"
        cause = " ".join(cause.split())[:_LONGEST_CAUSE]
        progress.announce("Numba can't be used, so simulating may take long.")
        remedy = "installing availsim in a new environment brings a Numba that suits it"
        return _Loaded(None, f"Numba can't be used ({cause}), so {_SLOWER}; {remedy}")


def _compile() -> bytes:
    """In a process of its own, since LLVM may abort, and hears Ctrl-C late or not at all."""
    progress.announce("Compiling the simulator. This takes about a minute, and is done once.")
    progress.tell("Compiling the simulator")
    done = subprocess.run(
        [sys.executable, "-P", "-c", _COMPILE],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    )
    last_line = done.stdout.rstrip().rpartition(b"\n")[2].decode(errors="replace")
    if done.returncode:
        raise ChildProcessError(last_line if done.returncode == 1 and last_line else "the compiler crashed")
    return bytes.fromhex(last_line)
