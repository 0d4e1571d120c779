"""The import hook that serves `table.MOVED`. It imports nothing until an old path or name is asked for."""

import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType
from typing import Any

Place = tuple[str, str]
"""A module and a name in it. Without a name, the module itself."""


class OldPaths:
    """A finder for `sys.meta_path`."""

    def __init__(self, package: str, table: Mapping[str, str]) -> None:
        self._package = package
        self.modules: dict[str, str] = {}  # that moved whole
        self.fallbacks: dict[str, str] = {}  # for each module with `*`, the one that has its other names
        self.names: dict[str, dict[str, Place]] = defaultdict(dict)  # what each module has to be given back
        self.members: dict[str, dict[str, Place]] = defaultdict(dict)  # the same for its classes, as `Class.member`
        rows = [(*f"{package}.{old}".partition(":")[::2], f"{package}.{new}") for old, new in table.items()]
        for module, names, new in rows:
            if names in ("", "*"):
                (self.fallbacks if names else self.modules)[module] = new
        for module, names, new in rows:
            home, _, renamed = new.partition(":")
            for name in set(names.split()) - {"*"}:
                lost = self.members if "." in name else self.names
                lost[self.now(module)][name] = home, renamed or name.rpartition(".")[2]
            self._link_to_parents(module)

    def _link_to_parents(self, module: str) -> None:
        while module != self._package:
            parent, _, child = module.rpartition(".")
            self.names[self.now(parent)].setdefault(child, (module, ""))
            module = parent

    def now(self, module: str) -> str:
        """Its name today. A package takes with it the modules that have no row of their own."""
        if module in self.modules:
            return self.now(self.modules[module])
        parent, _, child = module.rpartition(".")
        if not parent or module in self.fallbacks:
            return module
        home = self.now(parent)
        return module if home == parent else self.now(f"{home}.{child}")

    def install(self) -> None:
        sys.meta_path.insert(0, self)
        for name in {*self.names, *self.members, *self.fallbacks} & sys.modules.keys():
            self.complete(sys.modules[name])

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.partition(".")[0] != self._package:
            return None
        if (now := self.now(name)) != name:
            if (spec := find_spec(now)) is None:
                return None
            alias = ModuleSpec(name, _Alias(spec), origin=spec.origin)  # type: ignore[arg-type]
            alias.submodule_search_locations = spec.submodule_search_locations
            return alias
        if name not in self.names and name not in self.members and name not in self.fallbacks:
            return None
        parent = name.rpartition(".")[0]
        if self.now(parent) == parent:  # or `path` is the new folder, whose files have other names
            for finder in sys.meta_path:
                spec = None if isinstance(finder, OldPaths) else finder.find_spec(name, path, target)
                if spec and spec.origin:  # a folder that an upgrade left with only __pycache__ has none
                    spec.loader = _Completing(self, spec.loader)  # type: ignore[assignment]
                    return spec
        return ModuleSpec(name, _Completing(self, None), is_package=True)  # type: ignore[arg-type]

    def complete(self, module: ModuleType) -> None:
        """Gives a module that has just been loaded the names and members that it lost."""
        for member, place in self.members.get(module.__name__, {}).items():
            owner, _, name = member.partition(".")
            if name.endswith("="):
                _add_argument(getattr(module, owner), name[:-1], place)
            else:
                setattr(getattr(module, owner), name, _Member(getattr(module, owner), name, place))
        lost, fallback = self.names.get(module.__name__, {}), self.fallbacks.get(module.__name__)
        own = vars(module).get("__getattr__")

        def find(name: str) -> Any:
            if name in lost:
                return _fetch(*lost[name])
            if name == "__all__":  # for `import *`
                present = [*vars(module), *(vars(import_module(fallback)) if fallback else ())]
                return [each for each in present if each[0] != "_"] + [each for each in lost if lost[each][1]]
            if fallback and not name.startswith("__"):  # any import asks for `__path__`
                return _fetch(fallback, name)
            if own:
                return own(name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = find


def _fetch(module: str, name: str) -> Any:
    return getattr(import_module(module), name) if name else import_module(module)


def _add_argument(owner: Any, name: str, place: Place) -> None:
    usual = owner.__init__

    @wraps(usual)
    def initialize(self: Any, *given: Any, **named: Any) -> None:
        (_fetch(*place) if name in named else usual)(self, *given, **named)

    owner.__init__ = initialize


class _Alias:
    """Loads a module by its new name, and leaves that same object under the old one."""

    def __init__(self, now: ModuleSpec) -> None:
        self._now = now

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        return self._now.loader.get_code(self._now.name)  # type: ignore[union-attr]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._now.name)


class _Completing:
    """Loads a module as usual and then completes it. Without a loader it is a stand-in, with only lost names."""

    def __init__(self, paths: OldPaths, loader: Any) -> None:
        self._paths, self._loader = paths, loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._loader and module.__spec__:
            module.__loader__ = module.__spec__.loader = self._loader
            self._loader.exec_module(module)
        self._paths.complete(module)


class _Member:
    """Holds the place of a method or property, and puts the adapter's there when it is first used."""

    def __init__(self, owner: type, name: str, place: Place) -> None:
        self._owner, self._name, self._place = owner, name, place

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        member = self._settle()
        return member.__get__(instance, owner) if hasattr(member, "__get__") else member

    def __set__(self, instance: Any, value: Any) -> None:
        self._settle()
        object.__setattr__(instance, self._name, value)

    def _settle(self) -> Any:
        setattr(self._owner, self._name, member := _fetch(*self._place))
        return member
