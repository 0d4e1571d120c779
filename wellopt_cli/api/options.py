"""Checks on arguments that the command line leaves to its parser."""

from numbers import Integral

from wellopt_cli.errors import InputError


def check_counts(**counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"{name}={count!r}: give a whole number, 1 or more.")
