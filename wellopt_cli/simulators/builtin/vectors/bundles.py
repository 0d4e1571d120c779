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
        self._slots = np.zeros(len(members), np.int64)
        kinds = [self._store(slot, member) for slot, member in enumerate(members)]
        self.address = self._slots.ctypes.data
        self._numba_type_ = _BundleType(type(members).__name__, tuple(zip(members._fields, kinds, strict=True)))

    def _store(self, slot: int, member: Any) -> Any:
        if isinstance(member, tuple):
            self._kept.append(inner := Bundle(member))
            self._slots[slot] = inner.address
            return inner._numba_type_
        if isinstance(member, Choice):
            return self._store_choice(slot, member)
        if isinstance(member, Constant):
            return _ConstantType(member.value)
        if isinstance(member, np.ndarray):
            assert member.flags.c_contiguous
            self._slots[slot] = member.ctypes.data
            return types.CPointer(getattr(types, member.dtype.name))
        if isinstance(member, float):
            self._slots.view(np.float32)[2 * slot] = member
            return types.float32
        if isinstance(member, int | np.integer):
            self._slots[slot] = member
            return types.int64
        self._slots[slot] = member.values.ctypes.data
        return member.kind

    def _store_choice(self, slot: int, choice: Choice) -> Any:
        bundles = [Bundle(option) for option in choice.options]
        (kind,) = {bundle._numba_type_ for bundle in bundles}
        addresses = np.array([bundle.address for bundle in bundles], np.int64)
        if choice.picks is None:
            self._slots[slot] = addresses[0]
        else:
            addresses = addresses[np.asarray(choice.picks, int)]
            self._slots[slot] = addresses.ctypes.data
        self._kept += [bundles, addresses]
        return _ChoiceType(kind, choice.picks is not None)


class _ConstantType(types.Type):
    def __init__(self, value: bool) -> None:
        self.value = value
        super().__init__(f"Constant({value})")


class _BundleType(types.Type):
    def __init__(self, name: str, members: tuple[tuple[str, Any], ...]) -> None:
        self.members = members
        # Different builds must not share symbols, and spelling out every member makes them huge.
        self.symbol = f"{name}{zlib.crc32(repr([(member, kind.mangling_args) for member, kind in members]).encode())}"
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
    slot = [member for member, _ in kind.members].index(name)
    member = kind.members[slot][1]
    if isinstance(member, _ConstantType):
        return ir.IntType(1)(member.value)
    return _invariant_load(builder, builder.gep(bundle, [_INT64(8 * slot)]), context.get_value_type(member))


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
