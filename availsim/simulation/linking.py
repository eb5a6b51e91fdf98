"""Runs the kernel's machine code. It needs only LLVM's loader, so a command need not wait for Numba to be imported."""

from __future__ import annotations

import ctypes
import os
import pickle
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import llvmlite
from llvmlite import binding

from availsim.simulation import tuning
from availsim.simulation.memory import Memory

_NO_MATTER = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")
# As Numba calls a function: it gives a status, and takes room for its result and for an exception.
_Entry = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)


def entry_of(edition: int) -> str:
    return f"availsim_kernel_{edition}"


def setting() -> tuple[object, ...]:
    """All that the machine code depends on, apart from our source. Installs may share a cache, and so may machines."""
    options = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] not in _NO_MATTER)
    numba = find_spec("numba")
    version = Path(numba.origin if numba and numba.origin else "numba").with_name("_version.py")
    machine = binding.get_process_triple(), binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return version.is_file() and version.read_bytes(), llvmlite.__version__, machine, options


def function_of(code: bytes) -> Callable[[Memory], None]:
    """It lets other threads run meanwhile."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine()
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    if os.name != "posix" or not all(map(binding.address_of_symbol, ("log", "erfc", "memcpy"))):
        # The process does not offer C's library, and Numba knows where to find it.
        from numba.core.registry import cpu_target

        cpu_target.target_context.refresh()
    for edition in pickle.loads(code):
        engine.add_object_file(binding.ObjectFileRef.from_data(edition))
    engine.finalize_object()
    editions = [_Entry(engine.get_function_address(entry_of(edition))) for edition in range(tuning.EDITIONS)]
    # The code must stay in memory for as long as any thread may run it.
    engine.detach()

    def run(memory: Memory) -> None:
        room = (ctypes.c_void_p * 2)()
        if status := editions[tuning.edition_for(memory)](room, room, memory.address):
            raise RuntimeError(f"the simulator ended with the status {status}")

    return run
