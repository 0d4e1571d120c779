"""A step's flows go on past the time at which they were solved, so they can take more free gas than a cell had.

Left alone, the shortfall would come out of the oil's dissolved gas. It is fetched back from where it went instead.
"""

from wellopt_cli.simulators.builtin.cells.fluxes import cell_fluid, is_level, surface_flow
from wellopt_cli.simulators.builtin.state import Cells, Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    any_lane,
    inlined,
    kernel,
    lanes,
    larger,
    phases,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.wells.limits import TINY

_HARMLESS = 0.01  # saturation


@inlined
def _free_gas(cells: Cells, cell: int) -> Lanes:
    """The reservoir volume of the booked gas that the booked oil doesn't hold."""
    content = cells.content[cell]
    return (content.gas - cells.last_solution_gas[cell] * content.oil) / cells.shrinkage[cell].gas


@inlined
def may_be_overdrawn(cells: Cells, cell: int) -> Mask:
    return cells.last_gas[cell] - 2 * cells.gas[cell] > 2 * _HARMLESS


@inlined
def _offer(engine: Engine, face: int, sign: float, other: int) -> Lanes:
    """The gas that has left through a face, as far as the cell beyond it still has it."""
    faces, cells = engine.faces, engine.cells
    left = faces.total_flow[face] if is_level(engine, face) else faces.flow[face].gas / cells.shrinkage[other].gas
    return larger(smaller(sign * left, 0.5 * _free_gas(cells, other)), 0)


@inlined
def _swap(cells: Cells, cell: int, other: int, volume: Lanes) -> None:
    gas = surface_flow(phases(0, 0, volume), cell_fluid(cells, other))
    oil = surface_flow(phases(0, volume, 0), cell_fluid(cells, cell))
    cells.content[cell] += where(volume > 0, gas - oil, 0)
    cells.content[other] -= where(volume > 0, gas - oil, 0)


@kernel
def fetch_gas(engine: Engine, cell: int, suspect: Mask) -> None:
    """Swap the missing gas for the oil that took its place. Every cell must have been booked."""
    cells, graph = engine.cells, engine.mesh.graph
    missing = -_free_gas(cells, cell)
    overdrawn = suspect & (missing > _HARMLESS * cells.pore_volume[cell])
    if not any_lane(overdrawn):
        return
    offered = lanes(TINY)
    for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
        offered += _offer(engine, face, 1.0, graph.earlier[face])
    for link in range(graph.first_onward[cell], graph.first_onward[cell + 1]):
        offered += _offer(engine, graph.onward_face[link], -1.0, graph.onward_node[link])
    share = where(overdrawn, smaller(missing / offered, 1), 0)
    for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
        _swap(cells, cell, graph.earlier[face], share * _offer(engine, face, 1.0, graph.earlier[face]))
    for link in range(graph.first_onward[cell], graph.first_onward[cell + 1]):
        other = graph.onward_node[link]
        _swap(cells, cell, other, share * _offer(engine, graph.onward_face[link], -1.0, other))
