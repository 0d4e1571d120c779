"""Analytic aquifers, which feed water to cells.

Either kind is a response: the fall in pressure at its edge, against the time for which a unit rate has been drawn.
Carter and Tracy's method turns that into an inflow. For a tank the response is a straight line, and it is exact.
"""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.reservoir.model import Aquifer, CarterTracy, Fetkovich
from wellopt_cli.simulators.builtin.vectors.bundles import Choice
from wellopt_cli.simulators.builtin.vectors.lookup import Table, table
from wellopt_cli.simulators.builtin.vectors.memory import ONE, Field, allocate


class Source(NamedTuple):
    """One aquifer. Volumes are at the surface."""

    response: Table
    link_count: int
    cells: np.ndarray
    shares: np.ndarray
    balance_pressures: np.ndarray
    supplied: Field  # before this step
    inflow: Field  # over this step's span
    conductance: Field  # over the span, for each bar
    depletion: Field  # how far its pressure has fallen


def sources_of(aquifers: tuple[Aquifer, ...], position: Ints) -> Choice[Source]:
    # A build must know the layout of an aquifer, even where there is none.
    none = Aquifer(Fetkovich(1.0, 1.0), np.zeros(0, int), np.zeros(0), np.zeros(0))
    sources = [
        Source(
            _response(aquifer.response),
            len(aquifer.cells),
            position[aquifer.cells].astype(np.uint32),
            aquifer.shares.astype(np.float32),
            aquifer.balance_pressure.astype(np.float32),
            **allocate(1, supplied=ONE, inflow=ONE, conductance=ONE, depletion=ONE),
        )
        for aquifer in aquifers or (none,)
    ]
    return Choice(sources, range(len(sources)))


def _response(aquifer: Fetkovich | CarterTracy) -> Table:
    if isinstance(aquifer, Fetkovich):
        days = np.array([0.0, 1e4])
        return table(days, 1 / max(aquifer.productivity, 1e-12) + days / max(aquifer.storage, 1e-12))
    rate = max(aquifer.influx_constant, 1e-12) / aquifer.time_constant
    return table(aquifer.times * aquifer.time_constant, aquifer.pressures / rate)
