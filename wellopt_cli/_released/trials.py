"""What the search's trials of water-cut limits added to its classes. The trials are gone, so it has no effect."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wellopt_cli._released.kinds import StandsFor
from wellopt_cli.arrays import Floats
from wellopt_cli.optimizers.protocol import Seed
from wellopt_cli.problem.prices import step_prices
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.search.auto import batches, climb, diagnostics
from wellopt_cli.search.auto.settings import AutoSettings
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.table import Tables
from wellopt_cli.simulators.protocol import Production


class Climb(climb.Climb, metaclass=StandsFor):
    _stands_for = staticmethod(lambda optimizer: isinstance(optimizer, climb.Climb))

    def __init__(
        self, tables: Tables, sites: Sites, settings: AutoSettings, seed: Seed, use_cuts: bool = False
    ) -> None:
        super().__init__(tables, sites, settings, seed)

    def ask(self, last: bool = False) -> list[Floats]:  # type: ignore[override]
        return super().ask()


class Batch(batches.Batch):
    def __init__(
        self, tables: Tables, sites: Sites, parent: Floats, seen: Iterable[int], plain: Floats | None = None
    ) -> None:
        super().__init__(tables, sites, parent, seen)


def ways_to_operate(tables: Tables, table: Floats, with_cuts: bool = False) -> Iterator[Floats]:
    return batches.ways_to_operate(tables, table)


class Reading(NamedTuple):
    flow: Floats
    oil: Floats
    plain: Floats
    remaining_oil: Floats | None


def read(tables: Tables, table: Floats, production: Production) -> Reading:
    return Reading(plain=table, **diagnostics.read(tables, table, production)._asdict())


def break_even_cut(spec: ProblemSpec) -> float:
    """The water cut at which a producer just pays for its water, if half of what it lifts has to be injected."""
    economics, life = spec.economics, np.array([spec.life])
    oil, lifting, injecting = (
        float(np.mean(step_prices(price, life, spec.start)))
        for price in (economics.oil_price, economics.water_production_cost, economics.water_injection_cost)
    )
    return float(np.clip((oil - injecting / 2) / max(oil + lifting, 1e-9), 0.3, 0.98))
