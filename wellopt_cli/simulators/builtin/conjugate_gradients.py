"""Solves the pressure equation. Each lane stops at its own iteration."""

from wellopt_cli.simulators.builtin.lanes import Lanes, Mask, any_lane, kernel, lanes, larger, where
from wellopt_cli.simulators.builtin.multigrid import coarsen, cycle
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.well_flow import add_rate_wells

_NEGLIGIBLE_ENERGY = 1e-9  # bar, for each volume of pore
_LARGEST_REDUCTION = 1e-4


@kernel
def _new_direction(engine: Engine, continuing: Mask, keep: Lanes) -> Lanes:
    """Also multiplies it by the matrix, and returns its energy."""
    grid, krylov, graph = engine.multigrid, engine.krylov, engine.mesh.graph
    energy = lanes(0)
    for cell in range(engine.mesh.cell_count):
        direction = grid.solution[cell] + where(continuing, keep * krylov.direction[cell], 0)
        image = grid.storage[cell] * direction
        cell_energy = image * direction
        for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
            other = graph.earlier[face]
            difference = direction - krylov.direction[other]
            flow = grid.coupling[face] * difference
            image += flow
            krylov.image[other] -= flow
            cell_energy += flow * difference
        krylov.direction[cell], krylov.image[cell] = direction, image
        energy += cell_energy
    return energy + add_rate_wells(engine)


@kernel
def solve_pressure(engine: Engine, running: Mask, dissipation: Lanes) -> Lanes:
    """Stops once an iteration changes the flows little, measured in energy. Returns the largest correction."""
    grid, krylov = engine.multigrid, engine.krylov
    coarsen(grid)
    enough = engine.numerics.linear_tolerance**2 * dissipation + _NEGLIGIBLE_ENERGY * engine.mesh.total_pore_volume
    active, last_product, largest = running, lanes(1), lanes(0)
    for iteration in range(engine.numerics.max_linear_iterations):
        continuing = lanes(iteration) > 0
        product = cycle(grid, engine.numerics.overcorrection)
        energy = _new_direction(engine, continuing, product / last_product)
        active &= energy > 0
        length = product / energy
        largest = lanes(0)
        for cell in range(engine.mesh.cell_count):
            correction = where(continuing, krylov.correction[cell], 0)
            correction = where(active, correction + length * krylov.direction[cell], correction)
            krylov.correction[cell] = correction
            grid.source[cell] -= length * krylov.image[cell]
            largest = larger(largest, abs(correction))

        engine.clock.linear_iterations[0] += where(active, 1, 0)
        gain = length * product
        if iteration == 0:
            enough = larger(enough, _LARGEST_REDUCTION * engine.numerics.linear_tolerance**2 * gain)
        active &= gain > enough
        last_product = product
        if not any_lane(active):
            break
    return largest
