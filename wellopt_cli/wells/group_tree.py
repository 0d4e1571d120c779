"""The named groups that wells belong to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod
from typing import Literal

FIELD = "FIELD"


@dataclass(frozen=True)
class Guide:
    """How a well or a group takes its part of a higher group's limit: in proportion to its guide rate.

    Without a `basis`, a well's guide rate is the tree's formula or else its potential, and a group's wells count one
    by one. With a stream as the basis it is `rate`. The last two are the voidage of a group's producers, and that less
    what the group injects of the other fluid.
    """

    basis: Literal[
        "", "water", "oil", "gas", "liquid", "reservoir", "potential", "formula", "voidage", "net_voidage"
    ] = ""
    rate: float = 0.0
    scale: float = 1.0
    is_controlled: bool = True  # else higher groups count its flow, but can't change it


USUAL_GUIDE = Guide()


@dataclass(frozen=True)
class GuideFormula:
    """GUIDERAT: potential ** a / (b + c * water ratio ** d + e * gas ratio ** f), in the deck's units."""

    stream: Literal["oil", "liquid", "gas", "reservoir"]
    terms: tuple[float, float, float, float, float, float]
    interval: float = 0.0  # days between updates
    damping: float = 1.0  # the weight of a new value
    may_rise: bool = True
    liquid_unit: float = 1.0
    gas_unit: float = 1.0


@dataclass(frozen=True)
class GroupTree:
    """How the groups stand from the start of one report step on. One that it does not list lies just below FIELD."""

    step: int = 0
    parents: Mapping[str, str] = field(default_factory=dict)
    efficiencies: Mapping[str, float] = field(default_factory=dict)  # each group's own, where it is not 1
    guides: Mapping[str, Mapping[str, Guide]] = field(default_factory=dict)  # by group, and by kind of well
    formula: GuideFormula | None = None

    def lineage(self, group: str) -> list[str]:
        """A group and those above it, up to FIELD."""
        names = [group or FIELD]
        while names[-1] != FIELD:
            names.append(self.parents.get(names[-1], FIELD))
        return names

    def efficiency(self, group: str) -> float:
        """The share of the time that a group and all those above it work."""
        return prod(self.efficiencies.get(name, 1.0) for name in self.lineage(group)) if self.efficiencies else 1.0
