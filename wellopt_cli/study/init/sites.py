"""Starting cells for wells, from maps of oil and permeability."""

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.syntax.keywords import UNITS
from wellopt_cli.problem.spec import Position
from wellopt_cli.reservoir.cells import cell_names
from wellopt_cli.reservoir.model import Grid, Reservoir

MOST_PRODUCERS = 6


def oil_volume(reservoir: Reservoir) -> Floats:
    """In each active cell, at reservoir conditions."""
    saturation = 1 - reservoir.initial.water_saturation - reservoir.initial.gas_saturation
    return reservoir.grid.pore_volume * np.where(saturation > 1e-6, saturation, 0.0)


def oil_pressure(reservoir: Reservoir) -> float:
    return float(np.average(reservoir.initial.pressure, weights=oil_volume(reservoir)))


def two_figures(value: float, reservoir: Reservoir, quantity: str = "pressure") -> float:
    """Rounded in the deck's units."""
    unit = float(getattr(UNITS[reservoir.deck_units], quantity))
    return float(f"{value / unit:.2g}") * unit


def positions(grid: Grid, cells: list[int]) -> list[Position]:
    return [Position(cell=(i, j), layer=k) for i, j, k in cell_names(grid, cells).tolist()]


def cells_between_wells(
    reservoir: Reservoir, drilled: list[Ints], producers: int, injectors: int
) -> tuple[list[int], list[int]]:
    """Active cells for vertical wells, in columns that the wells so far are least likely to have drained.

    A producer's column holds much oil and would give little else. An injector's is permeable and has oil to push.
    """
    grid = reservoir.grid
    _, cells, column = np.unique(
        grid.full_index % (grid.shape[0] * grid.shape[1]), return_index=True, return_inverse=True
    )
    places = grid.corners[grid.full_index[cells], :, :2].mean(axis=1)
    oil = oil_volume(reservoir)
    conductance = np.sqrt(grid.permeability[:, :2].prod(axis=1)) * grid.size[:, 2] * grid.net_to_gross + 1e-9
    stock, flow = np.bincount(column, oil), np.bincount(column, conductance)
    oil_share = np.bincount(column, conductance * oil / grid.pore_volume) / flow
    enough = np.minimum(flow / np.median(flow[stock > 0]), 1.0)
    taken = np.unique(column[np.concatenate([*drilled, np.zeros(0, int)])]).tolist()
    chosen: list[int] = []
    for merit in [stock * oil_share**2 * enough] * producers + [np.sqrt(stock) * enough] * injectors:
        distance = _distance_to_nearest(places, places[taken]) if taken else np.ones(len(places))
        taken.append(int(np.argmax((merit + 1e-12) * distance)))
        chosen.append(int(cells[taken[-1]]))
    return chosen[:producers], chosen[producers:]


def cells_from_maps(reservoir: Reservoir, producers: list[int]) -> tuple[list[int], list[int]]:
    """Active cells for producers, unless some are given, and for half as many injectors.

    Producers share the oil between them. Injectors go to permeable rock below the gas, far from every other well.
    """
    grid = reservoir.grid
    places = grid.corners[grid.full_index, :, :2].mean(axis=1)
    columns = grid.full_index % (grid.shape[0] * grid.shape[1])
    oil = oil_volume(reservoir)
    conductance = np.sqrt(grid.permeability[:, :2].prod(axis=1)) * grid.size[:, 2] * grid.net_to_gross

    def best_of_column(cell: int, merit: Floats) -> int:
        return int(np.argmax(np.where(columns == columns[cell], merit, -1.0)))

    if not producers:
        count = int(np.clip(round(np.sqrt(len(np.unique(columns[oil > 0]))) / 5), 1, MOST_PRODUCERS))
        for centre in _centres(places[oil > 0], oil[oil > 0], count):
            distance = np.where(oil > 0, np.linalg.norm(places - centre, axis=1), np.inf)
            producers = [*producers, best_of_column(int(np.argmin(distance)), oil * (conductance + 1e-9))]

    merit = conductance * (1 - reservoir.initial.gas_saturation)
    permeable = merit >= np.median(merit)
    injectors: list[int] = []
    for _ in range((len(producers) + 1) // 2):
        farthest = np.argmax(np.where(permeable, _distance_to_nearest(places, places[producers + injectors]), -1.0))
        injectors.append(best_of_column(int(farthest), merit))
    return producers, injectors


def _centres(places: Floats, weights: Floats, count: int) -> Floats:
    """Weighted k-means, from places that are as far apart as possible."""
    centres = places[:1].copy()
    while len(centres) < count:
        centres = np.vstack((centres, places[np.argmax(_distance_to_nearest(places, centres))]))
    for _ in range(15):
        owner = np.argmin([np.linalg.norm(places - centre, axis=1) for centre in centres], axis=0)
        for index in np.unique(owner):
            centres[index] = np.average(places[owner == index], axis=0, weights=weights[owner == index])
    return centres


def _distance_to_nearest(places: Floats, others: Floats) -> Floats:
    return np.min([np.linalg.norm(places - other, axis=1) for other in others], axis=0)
