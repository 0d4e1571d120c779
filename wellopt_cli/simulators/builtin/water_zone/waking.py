"""Cells wake as oil or gas comes near."""

from wellopt_cli.simulators.builtin.cells.fluxes import fractional_flow
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import Mask, bits_of, inlined, kernel, mask_of, phases, where
from wellopt_cli.simulators.builtin.water_zone.state import TRACE, asleep_in, awake_in

_HELD_UP = 0.98  # water's share of a cell's mobility


@inlined
def _alert(engine: Engine, cell: int, bits: int) -> int:
    sleeping = bits & asleep_in(engine, cell)
    engine.water_zone.waking[cell] |= sleeping
    return sleeping


@kernel
def alert_neighbours(engine: Engine, running: Mask) -> Mask:
    """Marks the cells that must wake. Returns the lanes in which one of them has held up oil or gas that could flow."""
    zone, graph, held_up = engine.water_zone, engine.mesh.graph, 0
    for number in range(zone.cell_count):
        cell = zone.cells[number]
        if awake_in(engine, cell):
            invaded, alerted = awake_in(engine, cell) & bits_of(running & (engine.cells.water[cell] < 1 - TRACE)), 0
            if invaded:
                for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
                    alerted |= _alert(engine, graph.earlier[face], invaded)
                for link in range(graph.first_onward[cell], graph.first_onward[cell + 1]):
                    alerted |= _alert(engine, graph.onward_node[link], invaded)
            if alerted:
                held_up |= alerted & bits_of(fractional_flow(engine.cells.mobility[cell]).water < _HELD_UP)
    return mask_of(held_up)


@inlined
def _hand_over(engine: Engine, face: int, waking: Mask) -> None:
    engine.faces.total_flow[face] = where(waking, engine.water_zone.flow[face], engine.faces.total_flow[face])


@kernel
def wake_cells(engine: Engine) -> None:
    zone, graph, cells = engine.water_zone, engine.mesh.graph, engine.cells
    for number in range(zone.cell_count):
        cell = zone.cells[number]
        if zone.waking[cell]:
            waking = mask_of(zone.waking[cell])
            zone.awake[cell] |= zone.waking[cell]
            zone.waking[cell] = 0
            cells.content[cell] = where(waking, phases(zone.content[cell], 0, 0), cells.content[cell])
            cells.debt[cell] = where(waking, phases(zone.debt[cell], 0, 0), cells.debt[cell])
            cells.guessed_gas[cell] = where(waking, 0, cells.guessed_gas[cell])
            solution_gas = engine.mesh.initial.solution_gas[cell]
            cells.solution_gas[cell] = where(waking, solution_gas, cells.solution_gas[cell])
            cells.last_solution_gas[cell] = where(waking, solution_gas, cells.last_solution_gas[cell])
            vaporized_oil = engine.mesh.initial.vaporized_oil[cell]
            cells.last_vaporized_oil[cell] = where(waking, vaporized_oil, cells.last_vaporized_oil[cell])
            for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
                _hand_over(engine, face, waking)
            for link in range(graph.first_onward[cell], graph.first_onward[cell + 1]):
                _hand_over(engine, graph.onward_face[link], waking)
