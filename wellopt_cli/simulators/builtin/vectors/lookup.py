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
    constant,
    index_type,
    inlined,
    lanes_type,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import aligned_zeros, gather, lane_pointers

_REGISTER_ROWS = 32  # two AVX-512 registers hold a column of this many rows
_COMPARED = 4 if LANES > 1 else 16  # knots in one turn of a search
_COUNTED_ROWS = 16 * _COMPARED  # in a longer table, bisection is quicker
_RECORD = 4  # floats that one load fetches
Place: TypeAlias = tuple[Any, Lanes]
"""Each lane's segment, and the value that lies in it."""

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class Table(NamedTuple):
    columns: np.ndarray  # the knots, then each curve's values and slopes
    column_length: int
    segments: int
    records: np.ndarray = np.zeros(0, np.float32)  # for each segment and curve: the knot, the value and the slope
    curve_count: int = 0


def table(knots: Floats, *curves: Floats) -> Table:
    """Curves that are linear between the knots and beyond both ends."""
    segments = len(knots) - 1
    columns = aligned_zeros(1 + 2 * len(curves), -(-(segments + _COMPARED + 1) // _REGISTER_ROWS) * _REGISTER_ROWS)
    # No value passes a knot that is not a number, so a search never ends beyond the last segment.
    columns[0] = np.pad(knots[:-1], (0, columns.shape[1] - segments), constant_values=np.nan)
    for number, curve in enumerate(curves):
        columns[1 + 2 * number, :segments] = curve[:-1]
        columns[2 + 2 * number, :segments] = np.diff(curve) / np.diff(knots)
    records = aligned_zeros(segments, len(curves), _RECORD)
    records[..., 0] = knots[:-1, None]
    records[..., 1:3] = columns[1:, :segments].T.reshape(segments, len(curves), 2)
    return Table(columns, columns.shape[1], segments, records, len(curves))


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
    return constant(INDEX_VECTOR, number)


def _load_constant(builder: Any, address: Any) -> Any:
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _count_every(builder: Any, knots: Any, segments: Any, x: Any, stride: int) -> Any:
    """The last knot that each lane has passed, of those whose number is a multiple of `stride`."""
    row = cgutils.alloca_once_value(builder, _each(0))
    with cgutils.for_range_slice(builder, _INT64(stride), segments, _INT64(stride)) as (index, _):
        knot = broadcast(builder, builder.load(builder.gep(knots, [index])))
        passed = builder.select(builder.fcmp_ordered(">=", x, knot), _each(stride), _each(0))
        builder.store(builder.add(builder.load(row), passed), row)
    return builder.load(row)


def _count_alone(builder: Any, knots: Any, x: Any) -> Any:
    """With one lane, a vector can compare the value with many knots at once."""
    block, bits = ir.VectorType(ir.FloatType(), _COMPARED), ir.IntType(_COMPARED)
    empty = ir.Constant(block, ir.Undefined)
    zeros = ir.Constant(ir.VectorType(_INT32, _COMPARED), None)
    spread = builder.shuffle_vector(builder.insert_element(empty, x, _INT32(0)), empty, zeros)
    before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    row = builder.phi(_INT32)
    following = builder.gep(knots, [builder.add(row, _INT32(1))])
    ahead = builder.load(builder.bitcast(following, block.as_pointer()), align=4)
    passed = builder.zext(builder.ctpop(builder.bitcast(builder.fcmp_ordered(">=", spread, ahead), bits)), _INT32)
    counted = builder.add(row, passed)
    row.add_incoming(_INT32(0), before)
    row.add_incoming(counted, loop)
    builder.cbranch(builder.icmp_unsigned("==", passed, _INT32(_COMPARED)), loop, after)
    builder.position_at_end(after)
    return counted


def _count_passed(_: Any, knots: Any, segments: Any, x: Any) -> Any:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        knots, _, x = values
        if LANES == 1:
            return _count_alone(builder, knots, x)
        before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
        builder.branch(loop)
        builder.position_at_end(loop)
        first, rows = builder.phi(knots.type), builder.phi(INDEX_VECTOR)
        counted = rows
        for place in range(1, _COMPARED + 1):
            knot = broadcast(builder, _load_constant(builder, builder.gep(first, [_INT64(place)])))
            counted = builder.sub(counted, builder.sext(builder.fcmp_ordered(">=", x, knot), INDEX_VECTOR))
        following = builder.gep(first, [_INT64(_COMPARED)])
        for variable, start, later in (first, knots, following), (rows, _each(0), counted):
            variable.add_incoming(start, before)
            variable.add_incoming(later, loop)
        # It ends at the padding and not at a count, which LLVM would unroll at great length.
        upcoming = _load_constant(builder, builder.gep(following, [_INT64(1)]))
        builder.cbranch(builder.fcmp_ordered("ord", upcoming, upcoming), loop, after)
        builder.position_at_end(after)
        return counted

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
    if LANES == 1:
        return _load_constant(builder, builder.gep(column, [rows]))
    return gather(builder, lane_pointers(builder, column, rows, 4, [0] * LANES))


def _has_wide_permutes(context: Any) -> bool:
    return LANES > 1 and "+avx512f" in context.codegen().magic_tuple()[2]


def _entries(context: Any, builder: Any, column: Any, column_length: Any, rows: Any) -> Any:
    if not _has_wide_permutes(context):
        return _gather_rows(builder, column, rows)
    result = cgutils.alloca_once(builder, FLOAT_VECTOR)
    with builder.if_else(builder.icmp_signed("==", column_length, _INT64(_REGISTER_ROWS)), True) as (short, longer):
        with short:
            builder.store(_permute(builder, column, rows), result)
        with longer:
            builder.store(_gather_rows(builder, column, rows), result)
    return builder.load(result)


def _shuffle(builder: Any, a: Any, b: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(INDEX_VECTOR, places))


def _fetch(_: Any, records: Any, curve_count: Any, curve: Any, rows: Any) -> Any:
    """Loads each lane's record and transposes them, which is several times quicker than three gathers."""

    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        records, curve_count, curve, rows = values
        if LANES == 1:
            place = builder.add(builder.mul(builder.zext(rows, _INT64), curve_count), curve)
            start = builder.gep(records, [builder.mul(place, _INT64(_RECORD))])
            parts = [_load_constant(builder, builder.gep(start, [_INT64(part)])) for part in range(3)]
            return context.make_tuple(builder, sig.return_type, parts)
        record = ir.VectorType(ir.FloatType(), _RECORD).as_pointer()
        first = builder.bitcast(builder.gep(builder.bitcast(records, record), [curve]), ir.IntType(8).as_pointer())
        row_bytes = builder.mul(builder.trunc(curve_count, _INT32), _INT32(4 * _RECORD))
        offsets = builder.mul(rows, broadcast(builder, row_bytes))
        starts = [builder.zext(builder.extract_element(offsets, _INT32(lane)), _INT64) for lane in range(LANES)]
        loaded = [_load_constant(builder, builder.bitcast(builder.gep(first, [start]), record)) for start in starts]
        a, b, c, d = (_shuffle(builder, loaded[lane], loaded[lane + 4], list(range(8))) for lane in range(4))
        fronts = [_shuffle(builder, *pair, [0, 8, 1, 9, 4, 12, 5, 13]) for pair in ((a, b), (c, d))]
        backs = [_shuffle(builder, *pair, [2, 10, 3, 11, 6, 14, 7, 15]) for pair in ((a, b), (c, d))]
        even, odd = [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]
        parts = [_shuffle(builder, x, y, at) for (x, y), at in ((fronts, even), (fronts, odd), (backs, even))]
        return context.make_tuple(builder, sig.return_type, parts)

    return types.UniTuple(lanes_type, 3)(records, types.int64, types.int64, rows), lower


def _can_permute(_: Any) -> Any:
    return types.boolean(), lambda context, *_: ir.IntType(1)(_has_wide_permutes(context))


def _pick(_: Any, columns: Any, column_length: Any, column: Any, rows: Any) -> Any:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        start = builder.gep(values[0], [builder.mul(values[1], values[2])])
        return _entries(context, builder, start, values[1], values[3])

    return lanes_type(columns, types.int64, types.int64, rows), lower


count_passed: Any = intrinsic(_count_passed)
bisect: Any = intrinsic(_bisect)
pick: Any = intrinsic(_pick)
fetch: Any = intrinsic(_fetch)
can_permute: Any = intrinsic(_can_permute)


@inlined
def locate(curves: Table, x: Lanes) -> Place:
    if curves.segments <= _COUNTED_ROWS:
        return count_passed(curves.columns, curves.segments, x), x
    return bisect(curves.columns, curves.column_length, curves.segments, x), x


@inlined
def read(curves: Table, curve: int, place: Place) -> tuple[Lanes, Lanes]:
    """A curve's value and slope."""
    (rows, x), columns, length = place, curves.columns, curves.column_length
    if can_permute() and length == _REGISTER_ROWS:
        knot, value = pick(columns, length, 0, rows), pick(columns, length, 1 + 2 * curve, rows)
        slope = pick(columns, length, 2 + 2 * curve, rows)
    else:
        knot, value, slope = fetch(curves.records, curves.curve_count, curve, rows)
    return value + slope * (x - knot), slope


@inlined
def read_short(curves: Table, curve: int, x: Lanes) -> tuple[Lanes, Lanes]:
    """The same for a table of one or two segments, which needs no search."""
    columns, values = curves.columns, (1 + 2 * curve) * curves.column_length
    slopes, second = values + curves.column_length, x >= columns[1]
    slope = where(second, columns[slopes + 1], columns[slopes])
    knot, value = where(second, columns[1], columns[0]), where(second, columns[values + 1], columns[values])
    return value + slope * (x - knot), slope
