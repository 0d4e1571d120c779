"""The grid as the kernels walk it: cell order, faces and sweep orders. Built once for each reservoir."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.units import GRAVITY

_NO_THRESHOLD = 1e-4  # bar; float32 can't tell less
# A connection far more open than its cell's faces adds no flow, and its drawdown would be lost in float32's rounding.
_FACTOR_OVER_FACES = 100.0
_ALWAYS_KEPT_FACTOR = 1e4  # cP m3/day/bar
_SEALED = 1e-9  # of a face's first transmissibility


class Graph(NamedTuple):
    """Each face joins a node to an earlier one, and is stored with the later of the two."""

    first_face: np.ndarray  # (nodes + 1,)
    earlier: np.ndarray  # (faces,)
    first_onward: np.ndarray  # (nodes + 1,) into the next two: a node's faces to later nodes
    onward_face: np.ndarray
    onward_node: np.ndarray


class InitialState(NamedTuple):
    pressure: np.ndarray
    water: np.ndarray
    gas: np.ndarray
    solution_gas: np.ndarray
    vaporized_oil: np.ndarray = np.zeros(0, np.float32)
    lowest_pressure: np.ndarray = np.zeros(0, np.float32)
    highest_oil: np.ndarray = np.zeros(0, np.float32)
    highest_gas: np.ndarray = np.zeros(0, np.float32)
    # Means over the hydrocarbons.
    mean_pressure: float = 0.0
    mean_solution_gas: float = 0.0
    mean_vaporized_oil: float = 0.0
    peak_oil: np.ndarray = np.zeros(0, np.float32)


class Mesh(NamedTuple):
    cell_count: int
    graph: Graph
    transmissibility: np.ndarray  # where it changes: the least, so that no aggregate spans a face that will close
    half_head: np.ndarray  # bar for each kg/m3 of the two cells' summed densities, from the later cell to the earlier
    pore_volume: np.ndarray
    total_pore_volume: float  # without numerical aquifers
    sweep_orders: np.ndarray  # (2, 2 cells)
    initial: InitialState
    later: np.ndarray = np.zeros(0, np.uint32)  # each face's later cell
    threshold: np.ndarray = np.zeros(0, np.float32)  # for each face; zero for most
    threshold_faces: np.ndarray = np.zeros(0, np.uint32)
    threshold_count: int = 0
    pvt_region: np.ndarray = np.zeros(0, np.uint32)
    largest_factor: np.ndarray = np.zeros(0, np.float32)  # of a connection in each cell
    has_changes: bool = False  # then each lane has its own transmissibilities
    grid_face: np.ndarray = np.zeros(0, np.uint32)  # each face's number in the grid
    aquifer_cells: np.ndarray = np.zeros(0, np.uint32)
    aquifer_cell_count: int = 0


def graph_of(node_count: int, earlier: Ints, later: Ints) -> Graph:
    """Faces must be sorted by their later node."""
    onward = np.argsort(earlier, kind="stable")
    nodes = np.arange(node_count + 1)
    arrays = np.searchsorted(later, nodes), earlier, np.searchsorted(earlier[onward], nodes), onward, later[onward]
    return Graph(*(np.ascontiguousarray(array, np.uint32) for array in arrays))


def later_nodes(graph: Graph) -> Ints:
    return np.repeat(np.arange(len(graph.first_face) - 1), np.diff(graph.first_face))


def build_mesh(reservoir: Reservoir) -> tuple[Mesh, Ints]:
    """The mesh, and each active cell's number in it."""
    grid, state = reservoir.grid, reservoir.initial
    k, j, i = np.unravel_index(grid.full_index, grid.shape[::-1])
    # Along diagonals of each vertical slab, consecutive cells aren't neighbours, so the CPU overlaps their updates.
    order = np.lexsort((k, i + k, j))
    position = np.argsort(order)

    earlier, later = np.sort(position[grid.neighbours.reshape(-1, 2)], axis=1).T
    faces = np.lexsort((earlier, later))
    earlier, later = earlier[faces], later[faces]
    depth = grid.depth[order]

    # Each slab is swept both ways while it is in the cache, so the two sweeps run with the flow in every quadrant.
    forward = np.arange(len(order))
    both_ways = np.concatenate([forward, forward[::-1]])
    sweep = both_ways[np.argsort(j[order][both_ways], kind="stable")]
    sweeps = np.array([sweep, sweep[::-1]], np.uint32)

    def single(values: Floats) -> np.ndarray:
        return np.ascontiguousarray(values, np.float32)

    vaporized_oil = np.zeros(len(order)) if state.vaporized_oil is None else state.vaporized_oil
    initial = state.pressure, state.water_saturation, state.gas_saturation, state.solution_gas, vaporized_oil
    hydrocarbons = grid.pore_volume * np.maximum(1 - state.water_saturation, 1e-9)
    means = [float(np.average(values, weights=hydrocarbons)) for values in (initial[0], *initial[3:])]
    past, oil = state.past, 1 - state.water_saturation - state.gas_saturation
    extremes = (
        state.pressure if past.lowest_pressure is None else np.minimum(past.lowest_pressure, state.pressure),
        oil if past.highest_oil_saturation is None else np.maximum(past.highest_oil_saturation, oil),
        np.zeros(len(order)) if past.highest_gas_saturation is None else past.highest_gas_saturation,
    )
    regions, thresholds = reservoir.regions, reservoir.threshold_pressures
    threshold = (
        np.zeros(len(faces)) if thresholds is None else np.where(thresholds < _NO_THRESHOLD, 0, thresholds)[faces]
    )
    around = np.bincount(np.concatenate([earlier, later]), np.tile(grid.transmissibility[faces], 2), len(order))
    least = grid.transmissibility.copy()
    for change in grid.changes:
        least[change.faces] = change.transmissibility.clip(
            _SEALED * grid.transmissibility[change.faces], least[change.faces]
        )
    peak_oil = oil if past.peak_oil_saturation is None else past.peak_oil_saturation
    mesh = Mesh(
        cell_count=len(order),
        graph=graph_of(len(order), earlier, later),
        transmissibility=single(least[faces]),
        half_head=single(0.5 * GRAVITY * (depth[earlier] - depth[later]).round(6)),
        pore_volume=single(grid.pore_volume[order]),
        total_pore_volume=float(grid.field_pore_volume.sum()),
        sweep_orders=sweeps,
        initial=InitialState._make(
            [*(single(values[order]) for values in (*initial, *extremes)), *means, single(peak_oil[order])]
        ),
        pvt_region=(regions.pvt_of_cell[order] if regions else np.zeros(len(order))).astype(np.uint32),
        later=later.astype(np.uint32),
        threshold=single(threshold),
        threshold_faces=np.flatnonzero(threshold).astype(np.uint32),
        threshold_count=int(np.count_nonzero(threshold)),
        largest_factor=single(np.maximum(_FACTOR_OVER_FACES * around, _ALWAYS_KEPT_FACTOR)),
        has_changes=bool(grid.changes),
        grid_face=faces.astype(np.uint32),
        aquifer_cells=position[list(grid.aquifer_cells)].astype(np.uint32),
        aquifer_cell_count=len(grid.aquifer_cells),
    )
    return mesh, position
