"""Named tuples of arrays and numbers, which a kernel receives as one pointer."""

import operator
import zlib
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.extending import NativeValue, lower_builtin, lower_getattr_generic, models, register_model, unbox

from wellopt_cli.simulators.builtin.vectors.columns import rows_type
from wellopt_cli.simulators.builtin.vectors.memory import Field

Option = TypeVar("Option")

_INT64 = ir.IntType(64)


class Constant:
    """A truth value that belongs to the build, so that the branch not taken is compiled away."""

    def __init__(self, value: bool) -> None:
        self.value = bool(value)

    def __bool__(self) -> bool:
        return self.value


class Choice(Generic[Option]):
    """In a kernel, `choice[n]` is `options[picks[n]]`. Without `picks` it is always the first, and costs nothing."""

    def __init__(self, options: Sequence[Option], picks: Sequence[int] | np.ndarray | None = None) -> None:
        self.options, self.picks = options, picks

    def __getitem__(self, index: int) -> Option:
        return self.options[0 if self.picks is None else self.picks[index]]


class Bundle:
    """A named tuple of fields, arrays, numbers, constants, choices and such tuples."""

    def __init__(self, members: Any) -> None:
        self._kept: list[Any] = [members]
        slots: list[int] = []
        kinds, places = [], []
        shared: dict[int, tuple[int, int]] = {}
        for member in members:
            kind, values = self._stored(member)
            place = len(slots), 0
            if isinstance(member, Field) and any(kind.parts):
                # Interleaved fields share one pointer, as the kernels are short of registers.
                slot, offset = shared.setdefault(id(member.block), (len(slots), member.offset))
                place = slot, member.offset - offset
            kinds.append(kind)
            places.append(place)
            slots += values
        self._slots = np.array(slots, np.int64)
        self.address = self._slots.ctypes.data
        named = tuple(zip(members._fields, kinds, strict=True))
        self._numba_type_ = _BundleType(type(members).__name__, named, tuple(places))

    def _stored(self, member: Any) -> tuple[Any, list[int]]:
        """Its type in a kernel, and what its slots hold."""
        if isinstance(member, tuple):
            self._kept.append(inner := Bundle(member))
            return inner._numba_type_, inner._slots.tolist()
        if isinstance(member, Choice):
            return self._stored_choice(member)
        if isinstance(member, Constant):
            return _ConstantType(member.value), []
        if isinstance(member, np.ndarray):
            assert member.flags.c_contiguous
            kind = rows_type(member.dtype) if member.dtype.names else types.CPointer(getattr(types, member.dtype.name))
            return kind, [member.ctypes.data]
        if isinstance(member, float):
            return types.float32, np.array([member, 0], np.float32).view(np.int64).tolist()
        if isinstance(member, int | np.integer):
            return types.int64, [int(member)]
        return member.kind, [member.values.ctypes.data]

    def _stored_choice(self, choice: Choice) -> tuple[Any, list[int]]:
        bundles = [Bundle(option) for option in choice.options]
        (kind,) = {bundle._numba_type_ for bundle in bundles}
        self._kept.append(bundles)
        if choice.picks is None:
            return _ChoiceType(kind, False), bundles[0]._slots.tolist()
        addresses = np.array([bundle.address for bundle in bundles], np.int64)[np.asarray(choice.picks, int)]
        self._kept.append(addresses)
        return _ChoiceType(kind, True), [addresses.ctypes.data]


class _ConstantType(types.Type):
    def __init__(self, value: bool) -> None:
        self.value = value
        super().__init__(f"Constant({value})")


class _BundleType(types.Type):
    def __init__(self, name: str, members: tuple[tuple[str, Any], ...], places: tuple[tuple[int, int], ...]) -> None:
        self.members = members
        self.places = places  # each member's first slot, and the bytes to add to a pointer there
        # Different builds must not share symbols, and spelling out every member makes them huge.
        layout = [(member, kind.mangling_args) for member, kind in members], places
        self.symbol = f"{name}{zlib.crc32(repr(layout).encode())}"
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.symbol

    @property
    def mangling_args(self) -> Any:
        return self.symbol, ()


class _ChoiceType(types.Type):
    def __init__(self, option: _BundleType, varies: bool) -> None:
        self.option, self.varies = option, varies
        super().__init__(f"Choice({option.symbol}, {varies})")


register_model(_BundleType)(models.OpaqueModel)
register_model(_ChoiceType)(models.OpaqueModel)


def _invariant_load(builder: Any, address: Any, value_type: Any) -> Any:
    value = builder.load(builder.bitcast(address, value_type.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(_BundleType)
def _unbox_bundle(kind: Any, bundle: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(bundle, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _BundleMembers(AttributeTemplate):
    key = _BundleType

    def generic_resolve(self, kind: Any, name: str) -> Any:  # type: ignore[override]
        member = dict(kind.members).get(name)
        return types.boolean if isinstance(member, _ConstantType) else member


@lower_getattr_generic(_BundleType)
def _load_member(context: Any, builder: Any, kind: Any, bundle: Any, name: str) -> Any:
    number = [member for member, _ in kind.members].index(name)
    member, (slot, offset) = kind.members[number][1], kind.places[number]
    if isinstance(member, _ConstantType):
        return ir.IntType(1)(member.value)
    address = builder.gep(bundle, [_INT64(8 * slot)])
    if isinstance(member, _BundleType) or (isinstance(member, _ChoiceType) and not member.varies):
        return address
    value = _invariant_load(builder, address, context.get_value_type(member))
    return builder.gep(value, [_INT64(offset)]) if offset else value


@infer_global(operator.getitem)
class _Choose(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        return signature(kinds[0].option, kinds[0], types.int64) if isinstance(kinds[0], _ChoiceType) else None


@lower_builtin(operator.getitem, _ChoiceType, types.int64)
def _choose(context: Any, builder: Any, sig: Any, values: Any) -> Any:
    choice, index = values
    if not sig.args[0].varies:
        return choice
    return _invariant_load(builder, builder.gep(choice, [builder.mul(index, _INT64(8))]), choice.type)
