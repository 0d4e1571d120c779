"""Arrays for code that works on one plan at a time: one lane of a field, or a table with named columns."""

import operator
import zlib
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.extending import intrinsic, lower_builtin, lower_getattr_generic, models, register_model

from wellopt_cli.simulators.builtin.vectors.lanes import LANES
from wellopt_cli.simulators.builtin.vectors.memory import Field

_INT64 = ir.IntType(64)
_WIDENED = {"float32": types.float64, "float64": types.float64, "int64": types.int64, "bool": types.boolean}


class _ColumnType(types.Type):
    """An entry is a number, or a tuple of several. The steps are in bytes."""

    def __init__(self, stored: str, step: int, parts: int, part_step: int) -> None:
        self.stored, self.widened = getattr(types, "boolean" if stored == "bool" else stored), _WIDENED[stored]
        self.step, self.parts, self.part_step = step, parts, part_step
        self.entry = self.widened if parts == 1 else types.UniTuple(self.widened, parts)
        super().__init__(f"Column({stored}, {step}, {parts}, {part_step})")


class _RowsType(types.Type):
    def __init__(self, dtype: np.dtype) -> None:
        self.columns = {
            name: (_ColumnType(kind.base.name, dtype.itemsize, (*kind.shape, 1)[0], kind.base.itemsize), offset)
            for name, (kind, offset, *_) in (dtype.fields or {}).items()
        }
        super().__init__(f"Rows{zlib.crc32(repr(self.columns).encode())}")


rows_type = cache(_RowsType)
"""In compiled code, a structured array's entries are `rows.column[row]`."""


class _Column:
    def __init__(self, field: Field, lane: int) -> None:
        self.values = field.values[..., lane]
        self.kind = _ColumnType("float32", 4 * LANES * field.kind.stride, len(field.kind.parts), 4 * LANES)


def in_lane(part: Any, lane: int) -> Any:
    """The same named tuple for a `Bundle`, with fields whose entries are plain numbers."""
    return type(part)(*(_Column(each, lane) if isinstance(each, Field) else each for each in part))


register_model(_ColumnType)(models.OpaqueModel)
register_model(_RowsType)(models.OpaqueModel)


@infer_getattr
class _Columns(AttributeTemplate):
    key = _RowsType

    def generic_resolve(self, kind: Any, name: str) -> Any:  # type: ignore[override]
        return kind.columns[name][0] if name in kind.columns else None


@lower_getattr_generic(_RowsType)
def _column(context: Any, builder: Any, kind: Any, rows: Any, name: str) -> Any:
    return builder.gep(rows, [_INT64(kind.columns[name][1])])


@infer_global(operator.getitem)
class _Read(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        return signature(kinds[0].entry, kinds[0], types.int64) if isinstance(kinds[0], _ColumnType) else None


@infer_global(operator.setitem)
class _Write(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        is_ours = isinstance(kinds[0], _ColumnType)
        return signature(types.none, kinds[0], types.int64, kinds[0].entry) if is_ours else None


def _addresses(context: Any, builder: Any, kind: Any, column: Any, row: Any) -> list[Any]:
    entry, pointer = builder.gep(column, [builder.mul(row, _INT64(kind.step))]), context.get_data_type(kind.stored)
    parts = (builder.gep(entry, [_INT64(part * kind.part_step)]) for part in range(kind.parts))
    return [builder.bitcast(part, pointer.as_pointer()) for part in parts]


@lower_builtin(operator.getitem, _ColumnType, types.int64)
def _read(context: Any, builder: Any, sig: Any, values: Any) -> Any:
    kind = sig.args[0]
    loaded = (context.unpack_value(builder, kind.stored, at) for at in _addresses(context, builder, kind, *values))
    parts = [context.cast(builder, value, kind.stored, kind.widened) for value in loaded]
    return parts[0] if kind.parts == 1 else context.make_tuple(builder, kind.entry, parts)


@lower_builtin(operator.setitem, _ColumnType, types.int64, types.Any)
def _write(context: Any, builder: Any, sig: Any, values: Any) -> Any:
    kind = sig.args[0]
    parts = values[2:] if kind.parts == 1 else cgutils.unpack_tuple(builder, values[2])
    for value, address in zip(parts, _addresses(context, builder, kind, *values[:2]), strict=True):
        context.pack_value(builder, kind.stored, context.cast(builder, value, kind.widened, kind.stored), address)
    return context.get_dummy_value()


def _call_at(_: Any, function: Any, first: Any, second: Any, number: Any) -> Any:
    """Calls a function that was compiled apart, by its address and those of two bundles."""

    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        pointer = cgutils.voidptr_t
        target = builder.inttoptr(values[0], ir.FunctionType(pointer, [pointer, pointer, _INT64]).as_pointer())
        builder.call(target, [builder.inttoptr(values[1], pointer), builder.inttoptr(values[2], pointer), values[3]])
        return context.get_dummy_value()

    return types.none(*[types.int64] * 4), lower


call_at: Any = intrinsic(_call_at)
