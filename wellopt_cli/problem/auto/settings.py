"""What a config may set of the search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AutoSettings:
    max_iterations: int
    population: int = 32  # a multiple of the engine's lanes
