"""How to run Flow."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeAlias

BackendName: TypeAlias = Literal["package", "program"]

StalledWells: TypeAlias = Literal["retest", "crossflow"]
"""Left to itself, Flow may never restart a producer that has stalled.

`retest` tries such a well again at every time step. `crossflow` turns off the check that stops it, which is quicker,
but needs a command-line flag and lets connections flow backwards.
"""


@dataclass(frozen=True)
class FlowOptions:
    backend: BackendName | None = None  # None takes the opm-simulators package, or else a `flow` program
    arguments: tuple[str, ...] = ()  # such as "--linear-solver=cpr"; they replace ours of the same name
    stalled_wells: StalledWells = "retest"
    max_step_days: float | None = None
    time_limit: float = 3600.0  # seconds for each attempt
    retry: bool = True
    log_folder: Path | None = None  # where a failure's schedule and log are kept
