"""Gives the kernel in the fastest form that can be had: from its cache, newly compiled, or uncompiled."""

from __future__ import annotations

import hashlib
import os
import platform
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from availsim.base import progress
from availsim.simulation.memory import Memory

UNCOMPILED = "Numba is not installed, so the simulator runs uncompiled, some hundred times more slowly"
_LOCK = threading.Lock()


def has_numba() -> bool:
    try:
        import numba
    except ImportError:
        return False
    return not numba.config.DISABLE_JIT


def kernel() -> Callable[[Memory], None]:
    with _LOCK:
        if not has_numba():
            from availsim.simulation.kernel.engine import run_task

            return lambda memory: run_task(memory.uncompiled())
        run = _compiled()
    return lambda memory: run(memory.address)


@cache
def _compiled() -> Callable[[int], None]:
    import numba

    from availsim.simulation.compiled import kernel_function

    folder = _cache_folder(f"{numba.__version__} {sys.version} {platform.machine()} {Path(__file__).parent}")
    if folder is None or not any(folder.rglob("*.nbc")):
        progress.announce("Compiling the simulator. This takes about 15 seconds, and is done once.")
    progress.tell("Loading the simulator")
    return kernel_function(folder)


def _cache_folder(setting: str) -> Path | None:
    """Numba notices a change only in the file that it starts from, so each version of the source has its own folder."""
    here = Path(__file__).parent
    # The last two hold constants that the kernel reads.
    names = (
        "memory.py",
        "primitives.py",
        "compiled.py",
        "../model/timing.py",
        "../structure/capacities.py",
    )
    sources = [here / name for name in names] + sorted([*here.glob("records/*.py"), *here.glob("kernel/*.py")])
    digest = hashlib.sha256(b"".join([setting.encode(), *(source.read_bytes() for source in sources)])).hexdigest()
    for root in _cache_roots():
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds machine code, so a folder that another user made is not trusted.
            if not hasattr(os, "getuid") or root.stat().st_uid == os.getuid():
                folder = root / digest[:16]
                folder.mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def _cache_roots() -> Iterator[Path]:
    """The user's own folder for caches, and else one for temporary files. The install may be read-only."""
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "availsim")
    with suppress(RuntimeError):
        yield Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "availsim"
    with suppress(OSError):
        yield Path(tempfile.gettempdir(), f"availsim-{os.getuid() if hasattr(os, 'getuid') else 'cache'}")
