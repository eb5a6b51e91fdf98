"""Compiles the kernel with Numba, once for all plants. Only this file and `numba_types.py` import Numba."""

from __future__ import annotations

import inspect
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba import types
from numba.core import serialize
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import (
    register_jitable,
)

from availsim.simulation import kernel, tuning
from availsim.simulation.kernel.engine import run_task
from availsim.simulation.memory import Memory
from availsim.simulation.numba_types import EDITION, OPTIONS, simulation_at

_NO_MATTER = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")


class _Unfinished(JITCodeLibrary):
    """The code of a function that only other kernel functions call.

    Numba would optimise each, with all that it calls, and make machine code of it. That is needed once, for the whole
    kernel, and leaving it out here makes compiling much quicker. A Numba that no longer calls this method only
    takes longer.
    """

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for module, linkage in ((self._shared_module, "linkonce_odr"), (self._final_module, "available_externally")):
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage


class _Whole(JITCodeLibrary):
    """One edition of the whole kernel. Its inner functions are private, so LLVM drops their checks for exceptions."""

    edition: int

    def _optimize_final_module(self) -> None:
        module = self._final_module
        module.link_in(binding.parse_assembly(f"@{EDITION} = constant i32 {self.edition}"))
        module.get_global_variable(EDITION).linkage = binding.Linkage.internal
        inner = [function for function in module.functions if function.linkage == binding.Linkage.linkonce_odr]
        for function in inner:
            function.linkage = binding.Linkage.internal
        for listed, attribute in ((tuning.INLINED, "alwaysinline"), (tuning.NOT_INLINED, "noinline")):
            for file, names in listed.items():
                for mangled in (f"6kernel{len(file)}{file}{len(name)}{name}B" for name in names.split()):
                    for function in (function for function in inner if mangled in function.name):
                        function.add_function_attribute(attribute)
        # Most loops go round once or twice, so unrolling them would only cost.
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = options.loop_unrolling = False
        for _ in range(2):
            passes = binding.create_pass_builder(self._codegen._tm, options)
            passes.getModulePassManager().run(module, passes)


class _InnerCompiler(Compiler):
    library = _Unfinished

    def define_pipelines(self) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()
        return super().define_pipelines()


for _module in (import_module(f"{kernel.__name__}.{listed.name}") for listed in iter_modules(kernel.__path__)):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            register_jitable(pipeline_class=_InnerCompiler, **OPTIONS)(_function)


def _run(address: int) -> None:
    run_task(simulation_at(address))


def is_turned_off() -> bool:
    return bool(numba.config.DISABLE_JIT)


def setting() -> tuple[object, ...]:
    """All that the machine code depends on, apart from our source. Installs may share a cache, and so may machines."""
    options = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_") and item[0] not in _NO_MATTER)
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    return versions, cpu_target.target_context.codegen().magic_tuple(), options


def _compiled(edition: int) -> Any:
    compiler = type("Compiler", (_InnerCompiler,), {"library": type("Edition", (_Whole,), {"edition": edition})})
    function = numba.njit((types.int64,), nogil=True, pipeline_class=compiler, **OPTIONS)(_run)
    return function.overloads[(types.int64,)]._reduce()


def machine_code() -> bytes:
    return serialize.dumps([_compiled(edition) for edition in range(tuning.EDITIONS)])


def function_of(code: bytes) -> Callable[[Memory], None]:
    """It lets other threads run meanwhile.

    Numba's own cache would run a damaged file, and would first load all that Numba could compile with.
    """
    editions = pickle.loads(code)

    @cache
    def loaded(edition: int) -> Callable[[int], None]:
        return CompileResult._rebuild(cpu_target.target_context, *editions[edition]).entry_point

    def run(memory: Memory) -> None:
        with global_compiler_lock:
            edition = loaded(tuning.edition_for(memory))
        edition(memory.address)

    # Code that can't be loaded shows now, while it can still be compiled again.
    with global_compiler_lock:
        loaded(0)
    return run
