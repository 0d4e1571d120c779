"""The engine's arrays. Python allocates them once; kernels see each as a bare pointer."""

import math
import operator
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_model,
)

from wellopt_cli.simulators.builtin.vectors.lanes import (
    FLOAT_VECTOR,
    INDEX_VECTOR,
    LANES,
    MASK_VECTOR,
    ZERO,
    as_vector,
    broadcast,
    call_llvm,
    constant,
    lanes_type,
    phases_type,
)

Parts = tuple[bool, ...]
ONE: Parts = (True,)
"""A field's parts: one value or three phases, each stored or not. A part that isn't reads as zero and drops writes."""

_BYTES = ir.IntType(8).as_pointer()
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class _Arena:
    """Cuts arrays from blocks large enough for NumPy to ask for huge pages, which the sweeps over many arrays need."""

    _BLOCK = 1 << 22  # floats

    def __init__(self) -> None:
        self._free = np.zeros(0, np.float32)
        self._lock = threading.Lock()

    def zeros(self, *shape: int) -> np.ndarray:
        count = math.prod(shape)
        with self._lock:
            if len(self._free) < count + 16:
                self._free = np.zeros(max(count + 16, self._BLOCK), np.float32)
            start = -self._free.ctypes.data % 64 // 4
            array, self._free = self._free[start : start + count], self._free[start + count :]
        return array.reshape(shape)


aligned_zeros = _Arena().zeros


class _FieldType(types.Type):
    def __init__(self, parts: Parts, stride: int) -> None:
        self.parts, self.stride = parts, stride
        super().__init__(f"Field({''.join(str(int(part)) for part in parts)}, {stride})")


class Field:
    """Lanes or Phases for each cell, face or well. In a kernel, Lanes as the index picks an entry for each lane."""

    def __init__(
        self, parts: Parts, values: np.ndarray, stride: int, block: np.ndarray | None = None, offset: int = 0
    ) -> None:
        """Fields with the same `block` are interleaved in it, and this one starts `offset` bytes into an entry."""
        self.values = values  # (entries, stored parts, LANES)
        self.block, self.offset = values if block is None else block, offset
        self.kind = _FieldType(parts, stride)

    def __getitem__(self, index: Any) -> Any:
        raise TypeError("only kernels index a Field; use .values")

    def __setitem__(self, index: Any, value: Any) -> None:
        raise TypeError("only kernels index a Field; use .values")


def allocate(entries: int, **fields: Parts) -> dict[str, Any]:
    """Fields that are used together, interleaved so that one entry's values are adjacent in memory."""
    stride = sum(map(sum, fields.values()))
    block = aligned_zeros(entries, stride, LANES)
    starts = np.cumsum([0, *map(sum, fields.values())]).tolist()
    return {
        name: Field(parts, block[:, start : start + sum(parts)], stride, block, 4 * LANES * start)
        for (name, parts), start in zip(fields.items(), starts, strict=False)
    }


def blocks_of(*parts: Iterable[object]) -> list[np.ndarray]:
    """The arrays that hold the fields among the parts' members, each once."""
    return list({id(each.block): each.block for part in parts for each in part if isinstance(each, Field)}.values())


ABSENT = Field((False,), np.zeros((0, 0, LANES), np.float32), 0)
"""A field that a build does not store."""


register_model(_FieldType)(models.OpaqueModel)


@infer_global(operator.getitem)
class _Read(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        if isinstance(kinds[0], _FieldType):
            return signature(lanes_type if len(kinds[0].parts) == 1 else phases_type, *map(types.unliteral, kinds))
        return None


@infer_global(operator.setitem)
class _Write(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        return signature(types.none, *map(types.unliteral, kinds)) if isinstance(kinds[0], _FieldType) else None


def _address(context: Any, builder: Any, sig: Any, values: Any, part: int) -> Any:
    """Where a part is stored: one pointer, or a vector of addresses when each lane has its own index."""
    (kind, index_kind), (field, index) = sig.args[:2], values[:2]
    step, offset = 4 * LANES * kind.stride, 4 * LANES * sum(kind.parts[:part])
    if index_kind == lanes_type and LANES == 1:
        index, index_kind = builder.fptosi(index, _INT64), types.int64
    if index_kind != lanes_type:
        entry = builder.mul(context.cast(builder, index, index_kind, types.int64), _INT64(step))
        return builder.bitcast(builder.gep(field, [builder.add(entry, _INT64(offset))]), FLOAT_VECTOR.as_pointer())
    entries = builder.fptosi(index, INDEX_VECTOR)
    return lane_pointers(builder, field, entries, step, [offset + 4 * lane for lane in range(LANES)])


def lane_pointers(builder: Any, base: Any, entries: Any, step: int, offsets: list[int]) -> Any:
    """A pointer for each lane: `entries` steps of so many bytes from the base, and then the lane's offset."""
    wide = ir.VectorType(_INT64, LANES)
    distances = builder.mul(builder.zext(entries, wide), ir.Constant(wide, [step] * LANES))
    starts = builder.add(broadcast(builder, builder.ptrtoint(base, _INT64)), ir.Constant(wide, offsets))
    return builder.inttoptr(builder.add(starts, distances), ir.VectorType(ir.FloatType().as_pointer(), LANES))


_EVERY_LANE = constant(MASK_VECTOR, 1)


def gather(builder: Any, pointers: Any) -> Any:
    name = f"llvm.masked.gather.v{LANES}f32.v{LANES}p0"
    return call_llvm(builder, name, FLOAT_VECTOR, pointers, _INT32(4), _EVERY_LANE, ZERO)


@lower_builtin(operator.getitem, _FieldType, types.Any)
def _read(context: Any, builder: Any, sig: Any, values: Any) -> Any:
    def read(part: int) -> Any:
        address = _address(context, builder, sig, values, part)
        return gather(builder, address) if sig.args[1] == lanes_type and LANES > 1 else builder.load(address)

    parts = [read(part) if stored else ZERO for part, stored in enumerate(sig.args[0].parts)]
    return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(builder, parts)


@lower_builtin(operator.setitem, _FieldType, types.Any, types.Any)
def _write(context: Any, builder: Any, sig: Any, values: Any) -> Any:
    for part in np.flatnonzero(sig.args[0].parts).tolist():
        vector = as_vector(context, builder, sig.args[2], values[2], part)
        address = _address(context, builder, sig, values, part)
        if LANES == 1:
            builder.store(vector, address)
        elif sig.args[1] == lanes_type:
            name = f"llvm.masked.scatter.v{LANES}f32.v{LANES}p0"
            call_llvm(builder, name, ir.VoidType(), vector, address, _INT32(4), _EVERY_LANE)
        else:
            # Or LLVM turns `x[i] = where(mask, new, x[i])` into a masked store, which is slow on AMD's processors.
            builder.store(call_llvm(builder, f"llvm.arithmetic.fence.v{LANES}f32", FLOAT_VECTOR, vector), address)
    return context.get_dummy_value()


def _stored(_: Any, field: Any) -> Any:
    """Whether this build stores the field at all: a constant, so the branch not taken is compiled away."""
    return types.boolean(field), lambda *_: ir.IntType(1)(any(field.parts))


stored: Any = intrinsic(_stored)
