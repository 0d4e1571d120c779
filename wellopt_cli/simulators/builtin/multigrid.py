"""An aggregation multigrid cycle for `storage x + sum over faces of coupling (x - x of the neighbour) = source`."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.aggregation import Hierarchy
from wellopt_cli.simulators.builtin.lanes import Lanes, kernel, lanes
from wellopt_cli.simulators.builtin.memory import ONE, Field, allocate


class Multigrid(NamedTuple):
    levels: Hierarchy
    coupling: Field
    storage: Field
    inverse_diagonal: Field
    source: Field
    solution: Field


def allocate_multigrid(levels: Hierarchy) -> Multigrid:
    nodes = int(levels.first_node[-1])
    fields = [allocate(nodes, **{name: ONE}) for name in ("storage", "inverse_diagonal", "source", "solution")]
    return Multigrid(levels, allocate(levels.face_slots, coupling=ONE)["coupling"], *(f.popitem()[1] for f in fields))


@kernel
def coarsen(grid: Multigrid) -> None:
    """Sum the finest level's storage and couplings into every coarser one, and factorize the coarsest."""
    levels, graph = grid.levels, grid.levels.graph
    cell_count, coarsest = levels.first_node[1], levels.first_node[levels.smoothed_levels]
    for node in range(cell_count, levels.first_node[levels.smoothed_levels + 1]):
        grid.storage[node] = 0
    for face in range(graph.first_face[cell_count], levels.face_slots):
        grid.coupling[face] = 0
    for node in range(coarsest):
        diagonal = grid.storage[node]
        grid.storage[levels.parent[node]] += diagonal
        for face in range(graph.first_face[node], graph.first_face[node + 1]):
            diagonal += grid.coupling[face]
            grid.coupling[levels.parent_face[face]] += grid.coupling[face]
        for link in range(graph.first_onward[node], graph.first_onward[node + 1]):
            diagonal += grid.coupling[graph.onward_face[link]]
        grid.inverse_diagonal[node] = 1 / diagonal
    _factorize(grid)


@kernel
def _factorize(grid: Multigrid) -> None:
    """Elimination that only adds, so that float32 keeps the tiny storage of a nearly incompressible reservoir."""
    levels = grid.levels
    first = levels.first_node[levels.smoothed_levels]
    for row in range(levels.first_node[levels.smoothed_levels + 1] - first):
        start, width = levels.band_start[row], levels.band_start[row + 1] - levels.band_start[row]
        pivot = grid.storage[first + row]
        for offset in range(width):
            pivot += grid.coupling[start + offset]
        inverse = 1 / pivot
        grid.inverse_diagonal[first + row] = inverse
        for offset in range(width):
            share = grid.coupling[start + offset] * inverse
            grid.storage[first + row + 1 + offset] += share * grid.storage[first + row]
            target = levels.band_start[row + 1 + offset] - offset - 1
            for beyond in range(offset + 1, width):
                grid.coupling[target + beyond] += share * grid.coupling[start + beyond]


@kernel
def _solve_coarsest(grid: Multigrid) -> None:
    levels = grid.levels
    first = levels.first_node[levels.smoothed_levels]
    rows = levels.first_node[levels.smoothed_levels + 1] - first
    for row in range(rows):
        start, share = levels.band_start[row], grid.source[first + row] * grid.inverse_diagonal[first + row]
        for offset in range(levels.band_start[row + 1] - start):
            grid.source[first + row + 1 + offset] += share * grid.coupling[start + offset]
    for row in range(rows - 1, -1, -1):
        start, inflow = levels.band_start[row], grid.source[first + row]
        for offset in range(levels.band_start[row + 1] - start - 1, -1, -1):
            inflow += grid.coupling[start + offset] * grid.solution[first + row + 1 + offset]
        grid.solution[first + row] = inflow * grid.inverse_diagonal[first + row]


@kernel
def _smooth_and_restrict(grid: Multigrid, level: int) -> None:
    """A forward Gauss-Seidel sweep from zero, which leaves as residual just what flows back to earlier nodes."""
    levels, graph = grid.levels, grid.levels.graph
    for node in range(levels.first_node[level + 1], levels.first_node[level + 2]):
        grid.source[node] = 0
    for node in range(levels.first_node[level], levels.first_node[level + 1]):
        inflow = grid.source[node]
        for face in range(graph.first_face[node], graph.first_face[node + 1]):
            inflow += grid.coupling[face] * grid.solution[graph.earlier[face]]
        value = inflow * grid.inverse_diagonal[node]
        grid.solution[node] = value
        for face in range(graph.first_face[node], graph.first_face[node + 1]):
            grid.source[levels.parent[graph.earlier[face]]] += grid.coupling[face] * value


@kernel
def _correct_and_smooth(grid: Multigrid, level: int, overcorrection: float) -> Lanes:
    """Add the coarser level's solution and sweep backward. Returns the dot product of source and solution."""
    levels, graph = grid.levels, grid.levels.graph
    product = lanes(0)
    for node in range(levels.first_node[level + 1] - 1, levels.first_node[level] - 1, -1):
        inflow = lanes(0)
        for face in range(graph.first_face[node], graph.first_face[node + 1]):
            inflow += grid.coupling[face] * grid.solution[levels.parent[graph.earlier[face]]]
        inflow *= overcorrection
        for link in range(graph.first_onward[node], graph.first_onward[node + 1]):
            inflow += grid.coupling[graph.onward_face[link]] * grid.solution[graph.onward_node[link]]
        value = grid.solution[node] + inflow * grid.inverse_diagonal[node]
        grid.solution[node] = value
        product += value * grid.source[node]
    return product


@kernel
def cycle(grid: Multigrid, overcorrection: float) -> Lanes:
    """One symmetric V-cycle from the finest source to its solution. Returns their dot product."""
    for level in range(grid.levels.smoothed_levels):
        _smooth_and_restrict(grid, level)
    _solve_coarsest(grid)
    product = lanes(0)
    for level in range(grid.levels.smoothed_levels - 1, -1, -1):
        product = _correct_and_smooth(grid, level, overcorrection)
    return product
