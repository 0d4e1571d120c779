"""An aggregation multigrid cycle for `storage x + sum over faces of coupling (x - x of the neighbour) = source`."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.linear.aggregation import PANEL, Hierarchy
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel, lanes, larger, where
from wellopt_cli.simulators.builtin.vectors.memory import ABSENT, ONE, Field, allocate

_ROUNDING = 1e-6  # keeps a pivot positive where float32 cancels
_PARALLEL = 1e-3  # of a solution's energy: with less of its own than this, rounding would set its length
_WORTH_TWO_VISITS = 0.4  # of the finer level's nodes; more would make each level dearer than the one before


class Multigrid(NamedTuple):
    levels: Hierarchy
    coupling: Field
    storage: Field
    inverse_diagonal: Field
    source: Field
    solution: Field
    smoothing: Field
    # From the first of two visits to a coarse level. They leave out the finest level's nodes.
    first_solution: Field = ABSENT
    first_image: Field = ABSENT
    first_energy: Field = ABSENT  # these two for each level
    first_length: Field = ABSENT


def allocate_multigrid(levels: Hierarchy) -> Multigrid:
    nodes, parts = int(levels.first_node[-1]), allocate(levels.face_slots, coupling=ONE)
    for name in ("storage", "inverse_diagonal", "source", "solution", "smoothing"):
        parts |= allocate(nodes, **{name: ONE})
    parts |= allocate(nodes - int(levels.first_node[1]), first_solution=ONE, first_image=ONE)
    return Multigrid(levels, **parts, **allocate(levels.smoothed_levels, first_energy=ONE, first_length=ONE))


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
def _restrict(grid: Multigrid, level: int) -> None:
    """Sum a level's source into every coarser one."""
    levels = grid.levels
    for node in range(levels.first_node[level + 1], levels.first_node[levels.smoothed_levels + 1]):
        grid.source[node] = 0
    for node in range(levels.first_node[level], levels.first_node[levels.smoothed_levels]):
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
def _keep_first_visit(grid: Multigrid, level: int) -> None:
    """Scale a level's solution to the least error in energy, and leave as the source what it doesn't explain."""
    levels, graph, skipped = grid.levels, grid.levels.graph, grid.levels.first_node[1]
    energy = product = lanes(0)
    for node in range(levels.first_node[level], levels.first_node[level + 1]):
        solution = grid.solution[node]
        image = grid.storage[node] * solution
        node_energy = image * solution
        for face in range(graph.first_face[node], graph.first_face[node + 1]):
            other = graph.earlier[face]
            difference = solution - grid.solution[other]
            flow = grid.coupling[face] * difference
            image += flow
            grid.first_image[other - skipped] -= flow
            node_energy += flow * difference
        grid.first_solution[node - skipped], grid.first_image[node - skipped] = solution, image
        energy, product = energy + node_energy, product + solution * grid.source[node]
    length = where(energy > 0, product / energy, 0)
    grid.first_energy[level], grid.first_length[level] = energy, length
    for node in range(levels.first_node[level], levels.first_node[level + 1]):
        grid.source[node] -= length * grid.first_image[node - skipped]


@kernel
def _combine_visits(grid: Multigrid, level: int) -> None:
    """The mix of a level's two solutions that has the least error in energy."""
    levels, graph, skipped = grid.levels, grid.levels.graph, grid.levels.first_node[1]
    energy = product = overlap = lanes(0)
    for node in range(levels.first_node[level], levels.first_node[level + 1]):
        solution = grid.solution[node]
        node_energy = grid.storage[node] * solution * solution
        for face in range(graph.first_face[node], graph.first_face[node + 1]):
            difference = solution - grid.solution[graph.earlier[face]]
            node_energy += grid.coupling[face] * difference * difference
        energy, product = energy + node_energy, product + solution * grid.source[node]
        overlap += solution * grid.first_image[node - skipped]
    shared = where(grid.first_energy[level] > 0, overlap / grid.first_energy[level], 0)
    new_energy = energy - shared * overlap
    second = where(new_energy > _PARALLEL * energy, product / new_energy, 0)
    first = grid.first_length[level] - second * shared
    for node in range(levels.first_node[level], levels.first_node[level + 1]):
        grid.solution[node] = first * grid.first_solution[node - skipped] + second * grid.solution[node]


@kernel
def cycle(grid: Multigrid, overcorrection: float) -> None:
    """One K-cycle, from the finest source to an approximate solution.

    Each coarse level is solved by two steps of conjugate gradients, with the levels below it as the preconditioner.
    """
    starts, level, revisited = grid.levels.first_node, 0, 0  # a bit for each level that is on its second visit
    while True:
        _restrict(grid, level)
        _solve_coarsest(grid)
        for level in range(grid.levels.smoothed_levels - 1, -1, -1):
            _interpolate_and_smooth(grid, level, overcorrection)
            if level == 0:
                return
            if starts[level + 1] - starts[level] <= _WORTH_TWO_VISITS * (starts[level] - starts[level - 1]):
                revisited ^= 1 << level
                if revisited >> level & 1:
                    _keep_first_visit(grid, level)
                    break
                _combine_visits(grid, level)
