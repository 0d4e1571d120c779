"""What a config may set of the search."""

from dataclasses import dataclass

FEW_WELLS = 5
"""Up to so many wells that move, a surrogate picks their sites. With more, it would know too little about each."""
POPULATION_FOR_FEW_WELLS = 16  # the surrogate learns only between batches


@dataclass(frozen=True)
class AutoSettings:
    max_iterations: int
    population: int = 32  # a multiple of the engine's lanes
    screening: bool = True  # in coarse steps, for as long as that pays


LARGE_ENSEMBLE = 12
"""From so many realizations on, a model pools what plans gain on each. Racing would need all of them too often."""
