"""Piecewise-linear tables that every lane shares and reads at its own row."""

from typing import Any, NamedTuple, TypeAlias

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
Place: TypeAlias = tuple[Any, Lanes]
"""Each lane's segment, and how far into it a value lies."""

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class Table(NamedTuple):
    columns: np.ndarray  # the knots, then each curve's values and slopes
    column_length: int
    segments: int


def table(knots: Floats, *curves: Floats) -> Table:
    """Curves that are linear between the knots and beyond both ends."""
    segments = len(knots) - 1
    columns = aligned_zeros(1 + 2 * len(curves), -(-segments // _REGISTER_ROWS) * _REGISTER_ROWS)
    # No value passes a knot that is not a number, so a search never ends beyond the last segment.
    columns[0] = np.pad(knots[:-1], (0, columns.shape[1] - segments), constant_values=np.nan)
    for number, curve in enumerate(curves):
        columns[1 + 2 * number, :segments] = curve[:-1]
        columns[2 + 2 * number, :segments] = np.diff(curve) / np.diff(knots)
    return Table(columns, columns.shape[1], segments)


BLANK = table(np.array([0.0, 1.0]), *np.zeros((3, 2)))


def needed_rows(knots: Floats, curves: Floats, tolerances: Floats) -> list[int]:
    """Few rows, between which straight lines still reproduce every curve."""
    rows = [0, len(knots) - 1]
    while True:
        fitted = np.array([np.interp(knots, knots[rows], curve[rows]) for curve in curves])
        error = (np.abs(fitted - curves) / tolerances.clip(1e-30)).max(axis=0)
        error[rows] = 0
        if error.max() <= 1:
            return rows
        rows = sorted([*rows, int(error.argmax())])


def _each(number: int) -> Any:
    return ir.Constant(INDEX_VECTOR, [number] * LANES)


def _count_every(builder: Any, knots: Any, segments: Any, x: Any, stride: int) -> Any:
    """The last knot that each lane has passed, of those whose number is a multiple of `stride`."""
    row = cgutils.alloca_once_value(builder, _each(0))
    with cgutils.for_range_slice(builder, _INT64(stride), segments, _INT64(stride)) as (index, _):
        knot = broadcast(builder, builder.load(builder.gep(knots, [index])))
        passed = builder.select(builder.fcmp_ordered(">=", x, knot), _each(stride), _each(0))
        builder.store(builder.add(builder.load(row), passed), row)
    return builder.load(row)


def _count_passed(_: Any, knots: Any, segments: Any, x: Any) -> Any:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        return _count_every(builder, values[0], values[1], values[2], 1)

    return index_type(knots, types.int64, x), lower


def _bisect(_: Any, knots: Any, column_length: Any, segments: Any, x: Any) -> Any:
    """As `count_passed`, and quicker in a long table."""

    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        knots, column_length, segments, x = values
        rows = _count_every(builder, knots, segments, x, 4)
        for stride in (2, 1):
            further = builder.add(rows, _each(stride))
            passed = builder.fcmp_ordered(">=", x, _entries(context, builder, knots, column_length, further))
            rows = builder.select(passed, further, rows)
        return rows

    return index_type(knots, types.int64, types.int64, x), lower


def _permute(builder: Any, column: Any, rows: Any) -> Any:
    register = ir.VectorType(ir.FloatType(), 16)
    halves = builder.bitcast(column, register.as_pointer())
    low, high = (builder.load(builder.gep(halves, [_INT32(half)])) for half in (0, 1))
    widened = builder.shuffle_vector(rows, rows, ir.Constant(ir.VectorType(_INT32, 16), [n % LANES for n in range(16)]))
    picked = call_llvm(builder, "llvm.x86.avx512.vpermi2var.ps.512", register, low, widened, high)
    return builder.shuffle_vector(picked, picked, ir.Constant(INDEX_VECTOR, list(range(LANES))))


def _gather_rows(builder: Any, column: Any, rows: Any) -> Any:
    return gather(builder, lane_pointers(builder, column, rows, 4, [0] * LANES))


def _permute_two(builder: Any, column: Any, rows: Any) -> Any:
    second = builder.gep(column, [_INT64(_REGISTER_ROWS)])
    in_first = builder.icmp_signed("<", rows, _each(_REGISTER_ROWS))
    return builder.select(in_first, _permute(builder, column, rows), _permute(builder, second, rows))


def _entries(context: Any, builder: Any, column: Any, column_length: Any, rows: Any) -> Any:
    if "+avx512f" not in context.codegen().magic_tuple()[2]:
        return _gather_rows(builder, column, rows)
    result = cgutils.alloca_once(builder, FLOAT_VECTOR)
    with builder.if_else(builder.icmp_signed("==", column_length, _INT64(_REGISTER_ROWS)), True) as (short, longer):
        with short:
            builder.store(_permute(builder, column, rows), result)
        with (
            longer,
            builder.if_else(builder.icmp_signed("==", column_length, _INT64(2 * _REGISTER_ROWS))) as (two, more),
        ):
            with two:
                builder.store(_permute_two(builder, column, rows), result)
            with more:
                builder.store(_gather_rows(builder, column, rows), result)
    return builder.load(result)


def _pick(_: Any, columns: Any, column_length: Any, column: Any, rows: Any) -> Any:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        start = builder.gep(values[0], [builder.mul(values[1], values[2])])
        return _entries(context, builder, start, values[1], values[3])

    return lanes_type(columns, types.int64, types.int64, rows), lower


count_passed: Any = intrinsic(_count_passed)
bisect: Any = intrinsic(_bisect)
pick: Any = intrinsic(_pick)


@inlined
def locate(curves: Table, x: Lanes) -> Place:
    if curves.column_length == _REGISTER_ROWS:
        rows = count_passed(curves.columns, curves.segments, x)
    else:
        rows = bisect(curves.columns, curves.column_length, curves.segments, x)
    return rows, x - pick(curves.columns, curves.column_length, 0, rows)


@inlined
def read(curves: Table, curve: int, place: Place) -> tuple[Lanes, Lanes]:
    """A curve's value and slope."""
    rows, offset = place
    slope = pick(curves.columns, curves.column_length, 2 + 2 * curve, rows)
    return pick(curves.columns, curves.column_length, 1 + 2 * curve, rows) + slope * offset, slope
