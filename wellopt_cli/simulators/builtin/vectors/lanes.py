"""SIMD values for Numba kernels: one candidate plan in each lane, with operators that read as scalar code.

No operation here mixes lanes, except `any_lane`. Kernels use that only to skip work that would change nothing, and so
a candidate's result never depends on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import intrinsic, lower_builtin, make_attribute_wrapper, models, register_model

from wellopt_cli.simulators.builtin.vectors.fragments import FragmentCompiler

LANES = 8 if __name__.startswith("wellopt_cli.simulators.builtin.") else 1  # see `simulators/single_lane.py`

# These exist only inside compiled code, where Numba checks their use.
Lanes: TypeAlias = Any  # a float32 for each lane
Mask: TypeAlias = Any  # a truth value for each lane
Phases: TypeAlias = Any  # three Lanes: .water, .oil and .gas

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": FragmentCompiler,
}


def kernel(function: Function) -> Function:
    """Compile a loop over the grid or the wells. It cannot allocate, and only compiled code can call it."""
    return njit(forceinline=False, **_OPTIONS)(function)  # type: ignore[call-overload]


def inlined(function: Function) -> Function:
    """Compile a formula into its callers."""
    return njit(forceinline=True, **_OPTIONS)(function)  # type: ignore[call-overload]


def vector_of(element: Any) -> Any:
    """A single lane is a plain number: LLVM can't always compile vectors of one."""
    return ir.VectorType(element, LANES) if LANES > 1 else element


def constant(kind: Any, number: int) -> Any:
    return ir.Constant(kind, [number] * LANES if LANES > 1 else number)


FLOAT_VECTOR, INDEX_VECTOR, MASK_VECTOR = map(vector_of, (ir.FloatType(), ir.IntType(32), ir.IntType(1)))
FLOATS = f"v{LANES}f32" if LANES > 1 else "f32"  # in the names of LLVM's functions
ZERO = ir.Constant(FLOAT_VECTOR, None)

# With these LLVM folds 0 * x and x + 0, which removes every gas term from a two-phase build.
# It may not fuse products with sums: it would choose differently in two copies of a loop's body, and which copy a plan
# meets depends on its neighbours.
_FLAGS = ("nnan", "nsz")


class VectorType(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


class PhasesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Phases")


lanes_type, mask_type, index_type = VectorType("Lanes"), VectorType("Mask"), VectorType("Index")
phases_type = PhasesType()


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, {"Lanes": FLOAT_VECTOR, "Mask": MASK_VECTOR, "Index": INDEX_VECTOR}[kind.name])


@register_model(PhasesType)
class _PhasesModel(models.StructModel):
    def __init__(self, manager: Any, kind: PhasesType) -> None:
        super().__init__(manager, kind, [(phase, lanes_type) for phase in ("water", "oil", "gas")])


for _phase in ("water", "oil", "gas"):
    make_attribute_wrapper(PhasesType, _phase, _phase)


def broadcast(builder: Any, scalar: Any) -> Any:
    if LANES == 1:
        return scalar
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    first = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.Constant(INDEX_VECTOR, None))


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any, fastmath: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments, fastmath=fastmath)


def as_vector(context: Any, builder: Any, kind: Any, value: Any, phase: int = 0) -> Any:
    """A number, Lanes or one phase of Phases as an LLVM vector."""
    if kind == phases_type:
        return builder.extract_value(value, phase)
    if isinstance(kind, VectorType):
        return value
    return broadcast(builder, context.cast(builder, value, kind, types.float32))


def _elementwise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Numba lowering that applies `emit` to vectors, and to each phase where the result is Phases."""

    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        def of_phase(phase: int) -> Any:
            pairs = zip(sig.args, values, strict=True)
            return emit(builder, *(as_vector(context, builder, kind, value, phase) for kind, value in pairs))

        if sig.return_type == phases_type:
            return cgutils.make_anonymous_struct(builder, [of_phase(phase) for phase in range(3)])
        return of_phase(0)

    return lower


def _widest(*kinds: Any) -> Any:
    return phases_type if phases_type in kinds else lanes_type


def _overload(functions: tuple[Any, ...], arity: int, emit: Callable[..., Any], result: Any = None) -> None:
    class Template(AbstractTemplate):
        def generic(self, kinds: Any, keywords: Any) -> Any:
            if len(kinds) == arity and any(isinstance(kind, VectorType | PhasesType) for kind in kinds):
                return signature(result or _widest(*kinds), *map(types.unliteral, kinds))
            return None

    ours = (VectorType, PhasesType)
    pairs = [(a, b) for a in (*ours, types.Number) for b in (*ours, types.Number) if a in ours or b in ours]
    for function in functions:
        infer_global(function)(type(f"Lanes_{function.__name__}", (Template,), {}))
        for kinds in pairs if arity == 2 else [(kind,) for kind in ours]:
            lower_builtin(function, *kinds)(_elementwise(emit))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, *operands: getattr(builder, instruction)(*operands, flags=_FLAGS)


def _factors(value: Any) -> Any:
    """The two factors of a product, or of one phase of a product of Phases. None for any other value."""
    if isinstance(value, ir.ExtractValue):
        whole, phase = value.aggregate, list(value.indices)
        while isinstance(whole, ir.InsertValue) and list(whole.indices) != phase:
            whole = whole.aggregate
        return _factors(whole.value) if isinstance(whole, ir.InsertValue) else None
    return value.operands if getattr(value, "opname", None) == "fmul" else None


def _sum(subtracting: bool) -> Callable[..., Any]:
    """Fused with a product that stands in the same formula, on a processor that can."""

    def emit(builder: Any, a: Any, b: Any) -> Any:
        def signed(term: Any) -> Any:
            return builder.fneg(term, flags=_FLAGS) if subtracting else term

        if factors := _factors(b):
            operands = signed(factors[0]), factors[1], a
        elif factors := _factors(a):
            operands = factors[0], factors[1], signed(b)
        else:
            return builder.fadd(a, signed(b), flags=_FLAGS)
        return call_llvm(builder, f"llvm.fmuladd.{FLOATS}", FLOAT_VECTOR, *operands, fastmath=_FLAGS)

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _unary(name: str) -> Callable[..., Any]:
    return lambda builder, a: call_llvm(builder, f"llvm.{name}.{FLOATS}", FLOAT_VECTOR, a)


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


_overload((operator.add, operator.iadd), 2, _sum(subtracting=False))
_overload((operator.sub, operator.isub), 2, _sum(subtracting=True))
_overload((operator.mul, operator.imul), 2, _arithmetic("fmul"))
_overload((operator.truediv,), 2, _arithmetic("fdiv"))
_overload((operator.neg,), 1, _arithmetic("fneg"))
_overload((abs,), 1, _unary("fabs"))
_overload((operator.lt,), 2, _comparison("<"), mask_type)
_overload((operator.le,), 2, _comparison("<="), mask_type)
_overload((operator.gt,), 2, _comparison(">"), mask_type)
_overload((operator.ge,), 2, _comparison(">="), mask_type)
_overload((operator.and_, operator.iand), 2, lambda builder, a, b: builder.and_(a, b), mask_type)
_overload((operator.or_, operator.ior), 2, lambda builder, a, b: builder.or_(a, b), mask_type)
_overload((operator.invert,), 1, lambda builder, a: builder.xor(a, constant(MASK_VECTOR, 1)), mask_type)


def _intrinsic(function: Callable[..., Any]) -> Any:
    return intrinsic(function)


@_intrinsic
def lanes(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return lanes_type(number), _elementwise(lambda builder, value: value)


@_intrinsic
def phases(_: Any, water: Any, oil: Any, gas: Any) -> Any:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        parts = [as_vector(context, builder, kind, value) for kind, value in zip(sig.args, values, strict=True)]
        return cgutils.make_anonymous_struct(builder, parts)

    return phases_type(water, oil, gas), lower


@_intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _widest(chosen, otherwise)(mask, chosen, otherwise), _elementwise(lambda builder, *v: builder.select(*v))


@_intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    return _widest(a, b)(a, b), _elementwise(_extreme(">"))


@_intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    return _widest(a, b)(a, b), _elementwise(_extreme("<"))


@_intrinsic
def ceiling(_: Any, value: Any) -> Any:
    return lanes_type(value), _elementwise(_unary("ceil"))


@_intrinsic
def root(_: Any, value: Any) -> Any:
    return lanes_type(value), _elementwise(_unary("sqrt"))


@_intrinsic
def finite(_: Any, value: Any) -> Any:
    """Tested on the bits, since the arithmetic's flags let LLVM assume that no float is NaN."""

    def emit(builder: Any, vector: Any) -> Any:
        exponent = constant(INDEX_VECTOR, 0x7F800000)
        return builder.icmp_unsigned("!=", builder.and_(builder.bitcast(vector, INDEX_VECTOR), exponent), exponent)

    return mask_type(value), _elementwise(emit)


@_intrinsic
def bits_of(_: Any, mask: Any) -> Any:
    """A mask as an integer, with a bit for each lane."""

    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(32))

    return types.int32(mask), lower


@_intrinsic
def mask_of(_: Any, bits: Any) -> Any:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        return builder.bitcast(builder.trunc(values[0], ir.IntType(LANES)), MASK_VECTOR)

    return mask_type(types.int64), lower


@inlined
def any_lane(mask: Mask) -> bool:
    return bits_of(mask) != 0


@inlined
def clamp(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return smaller(larger(value, low), high)


@inlined
def total(values: Phases) -> Lanes:
    return values.water + values.oil + values.gas
