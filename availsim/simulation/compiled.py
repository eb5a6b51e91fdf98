"""Compiles the kernel with Numba, once for all plants. `linking.py` runs the result."""

from __future__ import annotations

import inspect
import pickle
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import numba
from llvmlite import binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target
from numba.extending import (
    register_jitable,
)

from availsim.simulation import kernel, tuning
from availsim.simulation.kernel.engine import run_task
from availsim.simulation.linking import entry_of
from availsim.simulation.numba_types import EDITION, OPTIONS, simulation_at

_MANGLED_RUN = "_ZN8availsim10simulation8compiled4_run"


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


class _Linked(BaseException):
    """Ends Numba's work once the whole kernel is one module. It is no Exception, since Numba would catch that."""

    def __init__(self, module: Any) -> None:
        self.module = module


class _Whole(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        raise _Linked(self._final_module.clone())


class _InnerCompiler(Compiler):
    library = _Unfinished

    def define_pipelines(self) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), "kernel")
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class _WholeCompiler(_InnerCompiler):
    library = _Whole


for _module in (import_module(f"{kernel.__name__}.{listed.name}") for listed in iter_modules(kernel.__path__)):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            register_jitable(pipeline_class=_InnerCompiler, **OPTIONS)(_function)


def _run(address: int) -> None:
    run_task(simulation_at(address))


def _object_file(module: Any, edition: int) -> bytes:
    """Its inner functions are private, so LLVM drops their checks for exceptions, and all that they don't need."""
    module.link_in(binding.parse_assembly(f"@{EDITION} = constant i32 {edition}"))
    (entry,) = (function for function in module.functions if function.name.startswith(_MANGLED_RUN))
    entry.name = entry_of(edition)
    inner = [value for value in module.functions if not value.is_declaration and value.name != entry.name]
    for value in (*inner, *(value for value in module.global_variables if not value.is_declaration)):
        value.linkage = binding.Linkage.internal
    for listed, attribute in ((tuning.INLINED, "alwaysinline"), (tuning.NOT_INLINED, "noinline")):
        for file, names in listed.items():
            for mangled in (f"6kernel{len(file)}{file}{len(name)}{name}B" for name in names.split()):
                for function in (function for function in inner if mangled in function.name):
                    function.add_function_attribute(attribute)
    # Most loops go round once or twice, so unrolling them would only cost.
    machine, options = cpu_target.target_context.codegen()._tm, binding.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = options.loop_unrolling = False
    for _ in range(2):
        passes = binding.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
    # A symbol that can't be found would abort the process that loads the code.
    if needed := [
        value.name
        for value in module.functions
        if value.name.startswith(("numba", "NRT", "Py", "_ZN")) and value.is_declaration
    ]:
        raise RuntimeError(f"the kernel calls {needed[0]}")
    return machine.emit_object(module)


def machine_code() -> bytes:
    try:
        numba.njit((types.int64,), pipeline_class=_WholeCompiler, **OPTIONS)(_run)
    except _Linked as linked:
        return pickle.dumps([_object_file(linked.module.clone(), edition) for edition in range(tuning.EDITIONS)])
    raise RuntimeError("this Numba does not hand over the kernel's module")
