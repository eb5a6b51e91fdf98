"""Teaches Numba the kernel's records and primitives.

A Simulation, a table and a record are each one pointer into the same block of memory. So a call passes no arrays and
counts no references, and the kernel can be written in many small functions.
"""

from __future__ import annotations

import ctypes
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload,
    register_model,
)

from availsim.simulation import primitives, tuning
from availsim.simulation.memory import TABLES, WORD, start_of_record

_ROWS = {table.row.__name__: table.row for table in TABLES.values()}
_BYTE, _INT, _LONG = ir.IntType(8), ir.IntType(32), ir.IntType(64)
# For each kind of number: how it is stored, and what the kernel computes with.
_NUMBERS = {
    ctypes.c_bool: (_BYTE, types.boolean),
    ctypes.c_int32: (_INT, types.int64),
    ctypes.c_int64: (_LONG, types.int64),
    ctypes.c_double: (ir.DoubleType(), types.float64),
}
OPTIONS = {"_nrt": False, "error_model": "numpy"}
EDITION = "kernel_edition"


class SimulationType(types.Type):
    def __init__(self) -> None:
        super().__init__("Simulation")


class TableType(types.Type):
    def __init__(self, row: str) -> None:
        self.row = row
        super().__init__(f"Table({row})")


class RecordType(types.Type):
    def __init__(self, row: str) -> None:
        self.row = row
        super().__init__(f"Record({row})")


for _type in (SimulationType, TableType, RecordType):
    register_model(_type)(models.OpaqueModel)


def _type_of(row: Any) -> Any:
    return _NUMBERS[row][1] if row in _NUMBERS else RecordType(row.__name__)


def _kept_apart(builder: Any, access: Any, kind: str) -> Any:
    """Tells LLVM that loads and stores of different kinds never meet, so that it need not load a field again."""
    describe = builder.module.add_metadata
    node = describe([kind, describe(["kernel"]), _LONG(0)])
    access.set_metadata("tbaa", describe([node, node, _LONG(0)]))
    return access


def _edition(module: Any) -> Any:
    """A weak constant, which each edition of the whole kernel replaces."""
    if EDITION not in module.globals:
        edition = ir.GlobalVariable(module, _INT, EDITION)
        edition.linkage, edition.global_constant, edition.initializer = "weak", True, _INT(tuning.EDITIONS - 1)
    return module.globals[EDITION]


def _load(builder: Any, pointer: Any, row: Any, kind: str) -> Any:
    if row not in _NUMBERS:
        return pointer
    value = _kept_apart(builder, builder.load(builder.bitcast(pointer, _NUMBERS[row][0].as_pointer())), kind)
    if kind in tuning.CONSTANTS:
        constant, last_edition = tuning.CONSTANTS[kind]
        is_constant = builder.icmp_signed("<=", builder.load(_edition(builder.module)), _INT(last_edition))
        value = builder.select(is_constant, value.type(int(constant)), value)
    if row is ctypes.c_bool:
        return builder.icmp_unsigned("!=", value, _BYTE(0))
    return builder.sext(value, _LONG) if row is ctypes.c_int32 else value


def _store(builder: Any, pointer: Any, row: Any, kind: str, value: Any) -> None:
    if kind in tuning.CONSTANTS:
        raise TypeError(f"the kernel writes {kind}, which an edition takes for a constant")
    if row is ctypes.c_bool:
        value = builder.zext(value, _BYTE)
    elif row is ctypes.c_int32:
        value = builder.trunc(value, _INT)
    _kept_apart(builder, builder.store(value, builder.bitcast(pointer, _NUMBERS[row][0].as_pointer())), kind)


def _field(builder: Any, record: Any, pointer: Any, name: str) -> tuple[Any, Any, str]:
    row = _ROWS[record.row]
    return builder.gep(pointer, [_LONG(getattr(row, name).offset)]), dict(row._fields_)[name], f"{record.row}.{name}"


def _item(builder: Any, table: Any, pointer: Any, index: Any) -> tuple[Any, Any, str]:
    row = _ROWS[table.row]
    return builder.gep(pointer, [builder.mul(index, _LONG(ctypes.sizeof(row)))]), row, table.row


@infer_getattr
class _Tables(AttributeTemplate):
    key = SimulationType

    def generic_resolve(self, _: Any, name: str) -> Any:
        return (TableType if TABLES[name].is_list else RecordType)(TABLES[name].row.__name__)


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: Any, name: str) -> Any:
        return _type_of(dict(_ROWS[record.row]._fields_)[name])


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], TableType):
            return signature(_type_of(_ROWS[args[0].row]), args[0], types.int64)
        return None


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        if isinstance(args[0], TableType):
            return signature(types.none, args[0], types.int64, _type_of(_ROWS[args[0].row]))
        return None


@lower_getattr_generic(SimulationType)
def _get_table(context: Any, builder: Any, _: Any, sim: Any, name: str) -> Any:
    if not TABLES[name].is_list:
        return builder.gep(sim, [_LONG(start_of_record(name))])
    entry = builder.bitcast(builder.gep(sim, [_LONG(WORD * TABLES[name].position)]), cgutils.voidptr_t.as_pointer())
    address = _kept_apart(builder, builder.load(entry), "address")
    address.set_metadata("invariant.load", builder.module.add_metadata([]))
    return address


@lower_getattr_generic(RecordType)
def _get_field(context: Any, builder: Any, record: Any, pointer: Any, name: str) -> Any:
    return _load(builder, *_field(builder, record, pointer, name))


@lower_setattr_generic(RecordType)
def _set_field(context: Any, builder: Any, call: Any, args: Any, name: str) -> None:
    pointer, row, kind = _field(builder, call.args[0], args[0], name)
    _store(builder, pointer, row, kind, context.cast(builder, args[1], call.args[1], _type_of(row)))


@lower_builtin(operator.getitem, TableType, types.int64)
def _get_item(context: Any, builder: Any, call: Any, args: Any) -> Any:
    return _load(builder, *_item(builder, call.args[0], *args))


@lower_builtin(operator.setitem, TableType, types.int64, types.Any)
def _set_item(context: Any, builder: Any, call: Any, args: Any) -> None:
    _store(builder, *_item(builder, call.args[0], args[0], args[1]), args[2])


@intrinsic
def simulation_at(_: Any, address: Any) -> Any:
    return SimulationType()(types.int64), lambda context, builder, call, args: builder.inttoptr(
        args[0], cgutils.voidptr_t
    )


@intrinsic
def _copy(_: Any, sim: Any, target: Any, source: Any, count: Any) -> Any:
    def lower(context: Any, builder: Any, call: Any, args: Any) -> None:
        target, source = (builder.gep(args[0], [builder.mul(word, _LONG(WORD))]) for word in args[1:3])
        cgutils.raw_memcpy(builder, target, source, args[3], WORD)

    return types.none(sim, types.int64, types.int64, types.int64), lower


@overload(primitives.copy_words, jit_options=OPTIONS, strict=False)
def _copy_words(sim: Any, target: Any, source: Any, count: Any) -> Any:
    return lambda sim, target, source, count: _copy(sim, target, source, count)


@overload(primitives.mixed, jit_options=OPTIONS, strict=False)
def _mixed(position: Any, salt: Any) -> Any:
    step, first, second = map(np.uint64, (primitives.STEP, primitives.FIRST_MULTIPLIER, primitives.SECOND_MULTIPLIER))

    def mixed(position: Any, salt: Any) -> Any:
        bits = np.uint64(salt) + np.uint64(position) * step
        bits = (bits ^ (bits >> np.uint64(30))) * first
        bits = (bits ^ (bits >> np.uint64(27))) * second
        return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))

    return mixed
