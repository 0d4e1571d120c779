"""An aggregation multigrid cycle for `storage x + sum over faces of coupling (x - x of the neighbour) = source`."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.linear.aggregation import PANEL, Hierarchy
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel, lanes, larger
from wellopt_cli.simulators.builtin.vectors.memory import ONE, Field, allocate

_ROUNDING = 1e-6  # keeps a pivot positive where float32 cancels


class Multigrid(NamedTuple):
    levels: Hierarchy
    coupling: Field
    storage: Field
    inverse_diagonal: Field
    source: Field
    solution: Field
    smoothing: Field


def allocate_multigrid(levels: Hierarchy) -> Multigrid:
    nodes = int(levels.first_node[-1])
    fields = [
        allocate(nodes, **{name: ONE}) for name in ("storage", "inverse_diagonal", "source", "solution", "smoothing")
    ]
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
            coupling = grid.coupling[face]
            diagonal += coupling * larger(1 - coupling * grid.inverse_diagonal[graph.earlier[face]], _ROUNDING)
            grid.coupling[levels.parent_face[face]] += coupling
        for link in range(graph.first_onward[node], graph.first_onward[node + 1]):
            diagonal += grid.coupling[graph.onward_face[link]]
        grid.inverse_diagonal[node] = 1 / diagonal
    _factorize(grid)


@inlined
def _eliminate_panel(grid: Multigrid, first: int, last: int) -> None:
    """Take four rows out of those that follow the `last` of them, in one pass through memory."""
    starts, coupling, inverse = grid.levels.band_start, grid.coupling, grid.inverse_diagonal
    a, b, c, d = starts[last - 3] + 3, starts[last - 2] + 2, starts[last - 1] + 1, starts[last]
    width, node = starts[last + 1] - d, first + last
    for offset in range(width):
        of_a, of_b = coupling[a + offset] * inverse[node - 3], coupling[b + offset] * inverse[node - 2]
        of_c, of_d = coupling[c + offset] * inverse[node - 1], coupling[d + offset] * inverse[node]
        target = starts[last + 1 + offset] - offset - 1
        for beyond in range(offset + 1, width):
            added = coupling[target + beyond] + of_a * coupling[a + beyond] + of_b * coupling[b + beyond]
            coupling[target + beyond] = added + of_c * coupling[c + beyond] + of_d * coupling[d + beyond]


@kernel
def _factorize(grid: Multigrid) -> None:
    """Elimination that only adds, so that float32 keeps the tiny storage of a nearly incompressible reservoir."""
    levels = grid.levels
    first = levels.first_node[levels.smoothed_levels]
    rows = levels.first_node[levels.smoothed_levels + 1] - first
    for row in range(rows):
        start, width = levels.band_start[row], levels.band_start[row + 1] - levels.band_start[row]
        pivot = grid.storage[first + row]
        for offset in range(width):
            pivot += grid.coupling[start + offset]
        inverse = 1 / pivot
        grid.inverse_diagonal[first + row] = inverse
        for offset in range(width):
            grid.storage[first + row + 1 + offset] += (
                grid.coupling[start + offset] * inverse * grid.storage[first + row]
            )
        for offset in range(min(PANEL - 1 - row % PANEL, width)):
            share, target = grid.coupling[start + offset] * inverse, levels.band_start[row + 1 + offset] - offset - 1
            for beyond in range(offset + 1, width):
                grid.coupling[target + beyond] += share * grid.coupling[start + beyond]
        if row % PANEL == PANEL - 1:
            _eliminate_panel(grid, first, row)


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
def _restrict(grid: Multigrid) -> None:
    levels = grid.levels
    for node in range(levels.first_node[1], levels.first_node[levels.smoothed_levels + 1]):
        grid.source[node] = 0
    for node in range(levels.first_node[levels.smoothed_levels]):
        grid.source[levels.parent[node]] += grid.source[node]


@kernel
def _interpolate_and_smooth(grid: Multigrid, level: int, overcorrection: float) -> None:
    """Start from the coarser level's solution, and correct it by incomplete Cholesky factors.

    Unlike Gauss-Seidel they solve a strongly coupled column of thin cells almost exactly.
    """
    levels, graph = grid.levels, grid.levels.graph
    for node in range(levels.first_node[level], levels.first_node[level + 1]):
        grid.solution[node] = overcorrection * grid.solution[levels.parent[node]]
    for node in range(levels.first_node[level], levels.first_node[level + 1]):
        start = grid.solution[node]
        inflow, outflow = grid.source[node], grid.storage[node] * start
        for link in range(graph.first_onward[node], graph.first_onward[node + 1]):
            outflow += grid.coupling[graph.onward_face[link]] * (start - grid.solution[graph.onward_node[link]])
        for face in range(graph.first_face[node], graph.first_face[node + 1]):
            other = graph.earlier[face]
            inflow += grid.coupling[face] * (grid.solution[other] - start + grid.smoothing[other])
        grid.smoothing[node] = (inflow - outflow) * grid.inverse_diagonal[node]
    for node in range(levels.first_node[level + 1] - 1, levels.first_node[level] - 1, -1):
        inflow = lanes(0)
        for link in range(graph.first_onward[node], graph.first_onward[node + 1]):
            inflow += grid.coupling[graph.onward_face[link]] * grid.smoothing[graph.onward_node[link]]
        smoothing = grid.smoothing[node] + inflow * grid.inverse_diagonal[node]
        grid.smoothing[node] = smoothing
        grid.solution[node] += smoothing


@kernel
def cycle(grid: Multigrid, overcorrection: float) -> None:
    """One V-cycle, from the finest source to an approximate solution."""
    _restrict(grid)
    _solve_coarsest(grid)
    for level in range(grid.levels.smoothed_levels - 1, -1, -1):
        _interpolate_and_smooth(grid, level, overcorrection)
