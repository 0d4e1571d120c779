"""Piecewise-linear tables that every lane shares and reads at its own row."""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from wellopt_cli.arrays import Floats
from wellopt_cli.simulators.builtin.vectors.lanes import (
    FLOAT_VECTOR,
    INDEX_VECTOR,
    LANES,
    Lanes,
    broadcast,
    call_llvm,
    index_type,
    inlined,
    lanes_type,
)
from wellopt_cli.simulators.builtin.vectors.memory import aligned_zeros, gather, lane_pointers

_REGISTER_ROWS = 32  # two AVX-512 registers hold a column of this many rows
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class Table(NamedTuple):
    columns: np.ndarray  # the knots, then each curve's values and slopes
    column_length: int
    segments: int


def table(knots: Floats, *curves: Floats) -> Table:
    """Curves that are linear between the knots and beyond both ends."""
    segments = len(knots) - 1
    columns = aligned_zeros(1 + 2 * len(curves), -(-segments // _REGISTER_ROWS) * _REGISTER_ROWS)
    columns[0, :segments] = knots[:-1]
    for number, curve in enumerate(curves):
        columns[1 + 2 * number, :segments] = curve[:-1]
        columns[2 + 2 * number, :segments] = np.diff(curve) / np.diff(knots)
    return Table(columns, columns.shape[1], segments)


def _count_passed(_: Any, knots: Any, segments: Any, x: Any) -> Any:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        row = cgutils.alloca_once_value(builder, ir.Constant(INDEX_VECTOR, None))
        with cgutils.for_range(builder, values[1], start=_INT64(1)) as loop:
            knot = broadcast(builder, builder.load(builder.gep(values[0], [loop.index])))
            passed = builder.zext(builder.fcmp_ordered(">=", values[2], knot), INDEX_VECTOR)
            builder.store(builder.add(builder.load(row), passed), row)
        return builder.load(row)

    return index_type(knots, types.int64, x), lower


def _permute(builder: Any, column: Any, rows: Any) -> Any:
    register = ir.VectorType(ir.FloatType(), 16)
    halves = builder.bitcast(column, register.as_pointer())
    low, high = (builder.load(builder.gep(halves, [_INT32(half)])) for half in (0, 1))
    widened = builder.shuffle_vector(rows, rows, ir.Constant(ir.VectorType(_INT32, 16), [n % LANES for n in range(16)]))
    picked = call_llvm(builder, "llvm.x86.avx512.vpermi2var.ps.512", register, low, widened, high)
    return builder.shuffle_vector(picked, picked, ir.Constant(INDEX_VECTOR, list(range(LANES))))


def _gather_rows(builder: Any, column: Any, rows: Any) -> Any:
    return gather(builder, lane_pointers(builder, column, rows, 4, [0] * LANES))


def _pick(_: Any, columns: Any, column_length: Any, column: Any, rows: Any) -> Any:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        start = builder.gep(values[0], [builder.mul(values[1], values[2])])
        if "+avx512f" not in context.codegen().magic_tuple()[2]:
            return _gather_rows(builder, start, values[3])
        result = cgutils.alloca_once(builder, FLOAT_VECTOR)
        with builder.if_else(builder.icmp_signed("==", values[1], _INT64(_REGISTER_ROWS)), True) as (short, long):
            with short:
                builder.store(_permute(builder, start, values[3]), result)
            with long:
                builder.store(_gather_rows(builder, start, values[3]), result)
        return builder.load(result)

    return lanes_type(columns, types.int64, types.int64, rows), lower


count_passed: Any = intrinsic(_count_passed)
pick: Any = intrinsic(_pick)


@inlined
def locate(curves: Table, x: Lanes) -> tuple[Any, Lanes]:
    """Each lane's segment, and how far into it `x` lies."""
    rows = count_passed(curves.columns, curves.segments, x)
    return rows, x - pick(curves.columns, curves.column_length, 0, rows)


@inlined
def read(curves: Table, curve: int, place: tuple[Any, Lanes]) -> tuple[Lanes, Lanes]:
    """A curve's value and slope."""
    rows, offset = place
    slope = pick(curves.columns, curves.column_length, 2 + 2 * curve, rows)
    return pick(curves.columns, curves.column_length, 1 + 2 * curve, rows) + slope * offset, slope
