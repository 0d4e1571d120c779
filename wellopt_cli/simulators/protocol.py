"""What every simulator takes and gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import State
from wellopt_cli.wells.plan import Plan

WATER, OIL, GAS = 0, 1, 2

Key = TypeVar("Key")


@dataclass(frozen=True)
class Work:
    """What one simulation cost."""

    steps: int = 0
    nonlinear_iterations: int = 0
    linear_iterations: int = 0
    retried: bool = False


@dataclass(frozen=True, eq=False)
class Production:
    """A finished simulation, at the plan's reports."""

    volumes: Floats  # (reports, wells, 3) cumulative sm3 of WATER, OIL and GAS, positive for injectors too
    mean_pressure: Floats  # (reports,) weighted by hydrocarbon pore volume, as FPR
    work: Work = Work()
    final_oil_saturation: Floats | None = None  # (active,) only when asked for
    # Only from `BuiltinSimulator.simulate_to_state`.
    final_state: State | None = None
    closed_wells: tuple[int, ...] = ()  # the places in the plan of those that are closed for good
    dead_wells: tuple[int, ...] = ()  # those of them that could not flow


@dataclass(frozen=True)
class Failure:
    """A simulation that did not finish, even when retried with smaller steps."""

    reason: str


Outcome = Production | Failure


class Simulator(Protocol):
    """A plan's outcome never depends on which plans run beside it. One thread uses a simulator at a time."""

    @property
    def lanes(self) -> int:
        """How many plans it runs side by side: fewer than that cost as much time."""

    def simulate(self, plans: Sequence[Plan], *, keep_state: bool = False) -> list[Outcome]:
        """One outcome for each plan, in order."""

    def stream(
        self, take: Callable[[], tuple[Key, Plan] | None], *, keep_state: bool = False
    ) -> Iterator[tuple[Key, Outcome]]:
        """Yield outcomes as they finish, calling `take` whenever there is room, for up to twice as many plans as lanes.

        `take` must not block: it returns None when nothing is waiting, and is asked again later. The stream ends when
        every lane is empty and `take` has nothing.
        """
