"""What a search knows of its ensemble without simulating."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.search.auto.sites import Sites

_GOLDEN = 0.6180339887498949


@dataclass(frozen=True, eq=False)
class Geology:
    sites: Sites  # in the ensemble's mean rock and oil
    own_sites: Callable[[int], Sites]  # in one realization's, on the same cells
    oil: Floats  # each realization's, in place
    shares: Floats  # their weights, which add up to one


def spanning(ranking: Floats, shares: Floats, first: int, count: int) -> list[int]:
    """So many realizations of an endless series, from its `first` on. Each comes up by its share.

    Any few in a row lie well apart in the `ranking`, as a sample that is drawn by strata would.
    """
    order = np.argsort(ranking, kind="stable")
    order = order[shares[order] > 0]
    places = (0.5 + _GOLDEN * np.arange(first, first + count)) % 1 * shares.sum()
    return order[np.searchsorted(np.cumsum(shares[order])[:-1], places, side="right")].tolist()
