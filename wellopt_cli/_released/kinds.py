"""Lets `isinstance` take today's objects for those of a released class."""

from typing import Any


class StandsFor(type):
    """The class says which objects in `_stands_for`. Its subclasses stand for none."""

    def __instancecheck__(cls, instance: Any) -> bool:
        test = vars(cls).get("_stands_for")
        return super().__instancecheck__(instance) or bool(test and test(instance))
