"""Solves the pressure equation. Each lane stops at its own iteration."""

from wellopt_cli.simulators.builtin.linear.multigrid import coarsen, cycle
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Mask, any_lane, kernel, lanes, larger, where
from wellopt_cli.simulators.builtin.wells.flow import add_rate_wells

_NEGLIGIBLE_ENERGY = 1e-9  # bar, for each volume of pore
_LARGEST_REDUCTION = 1e-4  # of the first iteration's gain, times the squared tolerance
_FIRST_FLOWS = 0.1  # of what the first iteration's flows dissipate
_LENIENCY = 4.0


@kernel
def _new_direction(engine: Engine, continuing: Mask, last_energy: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Conjugate to the last, and multiplied by the matrix.

    Returns its energy, the part of that which flows between cells dissipate, and its product with the source.
    """
    grid, krylov, graph = engine.multigrid, engine.krylov, engine.mesh.graph
    overlap = stored = dissipated = product = lanes(0)
    if any_lane(continuing):
        for cell in range(engine.mesh.cell_count):
            overlap += grid.solution[cell] * krylov.image[cell]
    keep = -overlap / last_energy
    for cell in range(engine.mesh.cell_count):
        direction = grid.solution[cell] + where(continuing, keep * krylov.direction[cell], 0)
        image = grid.storage[cell] * direction
        stored += image * direction
        cell_energy = lanes(0)
        for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
            other = graph.earlier[face]
            difference = direction - krylov.direction[other]
            flow = grid.coupling[face] * difference
            image += flow
            krylov.image[other] -= flow
            cell_energy += flow * difference
        krylov.direction[cell], krylov.image[cell] = direction, image
        dissipated += cell_energy
        product += direction * grid.source[cell]
    return stored + dissipated + add_rate_wells(engine), dissipated, product


@kernel
def solve_pressure(engine: Engine, running: Mask, dissipation: Lanes) -> Lanes:
    """Stops once an iteration changes the flows little, measured in energy. Returns the largest correction."""
    grid, krylov = engine.multigrid, engine.krylov
    coarsen(grid)
    looseness = engine.clock.looseness[0] * engine.clock.looseness[0]
    share = engine.numerics.linear_tolerance**2 * looseness * engine.clock.leniency[0]
    enough = share * dissipation + _NEGLIGIBLE_ENERGY * engine.mesh.total_pore_volume * looseness
    active, energy, largest = running, lanes(1), lanes(0)
    for iteration in range(engine.numerics.max_linear_iterations):
        continuing = lanes(iteration) > 0
        cycle(grid, engine.numerics.overcorrection)
        energy, dissipated, product = _new_direction(engine, continuing, energy)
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
            # A field at rest has no flows yet to measure the error against.
            enough = larger(enough, share * (_LARGEST_REDUCTION * gain + _FIRST_FLOWS * length * length * dissipated))
        active &= gain > enough
        # The other lanes wait for a slow one, and what it leaves unsolved is repaid in its next step.
        enough *= _LENIENCY if 1 <= iteration <= 2 else 1
        if not any_lane(active):
            break
    return largest
