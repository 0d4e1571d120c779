"""What every simulator takes and gives."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar, runtime_checkable

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import State
from wellopt_cli.wells.plan import Plan
from wellopt_cli.wells.setup import Closure

WATER, OIL, GAS = 0, 1, 2
HELD_BY = ("shut", "stopped", "bhp", "thp", "water", "oil", "gas", "liquid", "reservoir", "group")
"""What decides a well's flow: nothing passes the surface in the first two, and the others are limits."""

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
    # (reports, wells), in the last time step of each report. Results stored by earlier releases lack them.
    bhp: Floats | None = None  # NaN while it is shut
    thp: Floats | None = None  # NaN also without a lift table
    held_by: Ints | None = None  # places in HELD_BY
    # Only from `BuiltinSimulator.simulate_to_state`, by the well's place in the plan.
    closures: Mapping[int, Closure] = field(default_factory=dict)
    factor_scales: Mapping[int, Floats] = field(default_factory=dict)  # for each cell, from a `Productivity`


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


class Floor(NamedTuple):
    """What a plan's volumes must have been worth by each report, for its simulation to go on."""

    worth: Floats  # (reports, wells, 3) of each sm3
    least: Floats


class Stopped(NamedTuple):
    """A simulation that fell below its floor."""

    day: float
    shortfall: float


class Attempt(NamedTuple):
    key: int
    plan: Plan
    step_scale: float = 1.0  # how many times longer its time steps are than the simulator's own
    floor: Floor | None = None


@runtime_checkable
class ScalesSteps(Protocol):
    """A simulator that can give each plan coarser or finer time steps than its own, and stop it early."""

    def stream_scaled(
        self, take: Callable[[], Attempt | None], *, keep_state: bool = False
    ) -> Iterator[tuple[int, Outcome | Stopped]]:
        """As `Simulator.stream`."""
