"""The named groups that wells belong to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import prod

FIELD = "FIELD"


@dataclass(frozen=True)
class GroupTree:
    """How the groups stand from the start of one report step on. One that it does not list lies just below FIELD."""

    step: int = 0
    parents: Mapping[str, str] = field(default_factory=dict)
    efficiencies: Mapping[str, float] = field(default_factory=dict)  # each group's own, where it is not 1

    def lineage(self, group: str) -> list[str]:
        """A group and those above it, up to FIELD."""
        names = [group or FIELD]
        while names[-1] != FIELD:
            names.append(self.parents.get(names[-1], FIELD))
        return names

    def efficiency(self, group: str) -> float:
        """The share of the time that a group and all those above it work."""
        return prod(self.efficiencies.get(name, 1.0) for name in self.lineage(group)) if self.efficiencies else 1.0
