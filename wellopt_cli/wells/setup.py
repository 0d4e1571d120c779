"""What a well has beyond its connections and its rates: tubing, segments, its share of a group, and closing rules."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from wellopt_cli.wells.group_tree import USUAL_GUIDE, Guide
from wellopt_cli.wells.lift import Tubing
from wellopt_cli.wells.segments import SegmentedBore

Quantity: TypeAlias = Literal[
    "oil_rate",
    "gas_rate",
    "water_cut",
    "gas_oil_ratio",
    "water_gas_ratio",
    "liquid_rate",
    "reservoir_rate",
    "gas_liquid_ratio",
]
Workover: TypeAlias = Literal["well", "completion", "completion_and_below"]
"""What is closed above a ratio. Of several completions it is the one whose own ratio is highest."""

Reason: TypeAlias = Literal["", "physical", "economic", "group", "waiting"]
"""Why a well is closed: it isn't, it could not flow, its own limit, its group's, or it is to follow another."""


@dataclass(frozen=True)
class Cutoff:
    """A producer's economic limit: the least of a rate while it works, or the most of a ratio."""

    quantity: Quantity
    value: float
    workover: Workover = "well"
    on_potential: bool = False  # whether the rate is what it could flow at its pressure limits
    cell: int | None = None  # given if only the completion that holds this cell is judged


@dataclass(frozen=True)
class Retests:
    """WTEST: how often a closed well is tried again."""

    interval: float
    reasons: tuple[Reason, ...]
    count: int = 0  # zero is without end
    of_completions: bool = False  # whether the closed completions of an open well are tried too
    serial: int = 0  # tests are counted afresh when it changes


@dataclass(frozen=True)
class Closure:
    """What a simulation has closed of a well."""

    reason: Reason = ""
    cells: tuple[int, ...] = ()  # the connections that workovers closed
    days: float = 0.0  # since it was closed or last tested
    tests: int = 0


@dataclass(frozen=True)
class Productivity:
    """WELPI: the connection factors are scaled so that the well gives this much for each bar, there and then."""

    index: float
    stream: Literal["water", "oil", "gas"]


@dataclass(frozen=True)
class WellSetup:
    tubing: Tubing | None = None
    bore: SegmentedBore | None = None
    guide: Guide = USUAL_GUIDE
    cutoffs: tuple[Cutoff, ...] = ()  # besides the well's `max_water_cut`
    completions: tuple[int, ...] = ()  # a number for each cell; those that share one are closed together
    follower: str = ""  # the well that opens when this one is closed
    retests: Retests | None = None
    # These happen once, at the start of the report step from which the setup holds.
    closure: Closure | None = None
    reopened: tuple[int, ...] = ()  # cells whose connections open, if a workover closed them
    renewed: tuple[int, ...] = ()  # cells whose connections also lose any scaling for a `productivity`
    productivity: Productivity | None = None

    @property
    def tubing_limit(self) -> float:
        return self.tubing.limit if self.tubing else 0.0

    def closed_whole(self) -> "WellSetup":
        """Once a `max_water_cut` replaces the deck's. WECON has one workover, so other ratios close the well too."""
        kept = (each for each in self.cutoffs if each.quantity != "water_cut" or each.cell is not None)
        cutoffs = tuple(replace(each, workover="well") if each.cell is None else each for each in kept)
        return replace(self, cutoffs=cutoffs) if self.cutoffs else self


PLAIN = WellSetup()
