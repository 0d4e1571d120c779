"""Joint optimization of well trajectories and controls. `docs/reference/python.md` describes the names here."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wellopt_cli._released.hook import OldPaths
from wellopt_cli._released.table import MOVED
from wellopt_cli.errors import InputError, WelloptError

if TYPE_CHECKING:
    from wellopt_cli.api import Objective, Results, Study, load, read_results, simulate_deck

__version__ = "0.1.0"
__all__ = ["InputError", "Objective", "Results", "Study", "WelloptError", "load", "read_results", "simulate_deck"]


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that the command starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("wellopt_cli.api"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


OldPaths(__name__, MOVED).install()
