"""Implicit transport at fixed total flows, by nonlinear Gauss-Seidel sweeps that touch only cells out of balance."""

from wellopt_cli.simulators.builtin.balance import dissolve, excess_volumes, held
from wellopt_cli.simulators.builtin.fluxes import (
    IMMOBILE,
    CellFluid,
    Outflow,
    Slopes,
    Split,
    cell_fluid,
    combined,
    fractional_flow,
    outflow_through,
    split_at,
)
from wellopt_cli.simulators.builtin.lanes import (
    Lanes,
    Mask,
    any_lane,
    clamp,
    inlined,
    kernel,
    lanes,
    larger,
    phases,
    smaller,
    total,
    where,
)
from wellopt_cli.simulators.builtin.memory import stored
from wellopt_cli.simulators.builtin.mesh import SWEEP_ORDERS
from wellopt_cli.simulators.builtin.pvt import evaluate_pvt, pore_expansion, surface_volumes
from wellopt_cli.simulators.builtin.relperm import evaluate_relperms
from wellopt_cli.simulators.builtin.state import Cells, Engine

_LEAST_PRESSURE = 0.5  # bar


@inlined
def _to_producers(withdrawal: Lanes, fluid: CellFluid) -> Split:
    push, fraction = withdrawal / (total(fluid.mobility) + IMMOBILE), fractional_flow(fluid.mobility)
    flow = surface_volumes(withdrawal * fraction, fluid.shrinkage, fluid.solution_gas)
    return Split(flow, fluid.mobility, fraction, phases(push, push, push))


@inlined
def _slopes(cells: Cells, cell: int) -> Slopes:
    return Slopes(cells.mobility_by_water[cell], cells.mobility_by_gas[cell], cells.capillary_slope[cell])


@inlined
def _outflow(cells: Cells, cell: int) -> Outflow:
    oil = cells.oil_outflow[cell]
    return Outflow(phases(cells.outflow[cell] - oil, oil, 0), cells.outflow_by_water[cell], cells.outflow_by_gas[cell])


@inlined
def _set_outflow(cells: Cells, cell: int, changed: Mask, outflow: Outflow) -> None:
    cells.outflow[cell] = where(changed, total(outflow.volumes), cells.outflow[cell])
    cells.oil_outflow[cell] = where(changed, outflow.volumes.oil, cells.oil_outflow[cell])
    cells.outflow_by_water[cell] = where(changed, outflow.by_water, cells.outflow_by_water[cell])
    cells.outflow_by_gas[cell] = where(changed, outflow.by_gas, cells.outflow_by_gas[cell])


@kernel
def apply_pressure(engine: Engine, span: Lanes, damping: Lanes) -> None:
    """Correct the pressures, fix the total flows, and work out the imbalances that transport must remove."""
    cells, faces, graph, correction = engine.cells, engine.faces, engine.mesh.graph, engine.krylov.correction
    everywhere = lanes(1) > 0
    for cell in range(engine.mesh.cell_count):
        pressure = larger(cells.pressure[cell] + damping * correction[cell], _LEAST_PRESSURE)
        solution_gas = dissolve(engine, cell, pressure)[0] if stored(cells.gas) else lanes(0)
        pvt = evaluate_pvt(engine.fluid, stored(cells.gas), pressure, solution_gas)
        cells.pressure[cell], cells.shrinkage[cell], cells.swelling[cell] = pressure, pvt.shrinkage, pvt.swelling
        cells.pore_volume[cell] = engine.mesh.pore_volume[cell] * pore_expansion(engine.fluid, pressure)

        here, slopes = cell_fluid(cells, cell), _slopes(cells, cell)
        produced = _to_producers(cells.withdrawal[cell], here)
        imbalance = held(cells.pore_volume[cell], cells.water[cell], cells.gas[cell], here) - cells.content[cell]
        imbalance += produced.flow
        outflow = outflow_through(produced, 1, lanes(0), slopes)
        for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
            other = graph.earlier[face]
            faces.total_flow[face] += damping * engine.multigrid.coupling[face] * (correction[cell] - correction[other])
            split = split_at(engine, face, faces.total_flow[face], span, here, cell_fluid(cells, other))
            faces.flow[face] = split.flow
            imbalance += split.flow
            cells.imbalance[other] -= split.flow
            conductance = span * engine.mesh.transmissibility[face]
            outflow = combined(outflow, outflow_through(split, 1, conductance, slopes))
            theirs = outflow_through(split, -1, conductance, _slopes(cells, other))
            _set_outflow(cells, other, everywhere, combined(_outflow(cells, other), theirs))
        cells.imbalance[cell] = imbalance
        _set_outflow(cells, cell, everywhere, outflow)
        cells.unsettled[cell] = 1


@inlined
def misplaced(cells: Cells, cell: int) -> tuple[Lanes, Lanes, Lanes]:
    """The water and gas that transport must move, and the volume error.

    The volume error is left with the composition that flows, so that pushing it out later changes no saturation.
    """
    excess, volume_error = excess_volumes(cells, cell)
    rest = excess - volume_error * fractional_flow(cells.mobility[cell])
    return rest.water, rest.gas, volume_error


@inlined
def _newton_update(
    engine: Engine, cell: int, excess_water: Lanes, excess_gas: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """New water and gas saturations and Rs for one cell with its neighbours held, and the size of that change."""
    cells, limit = engine.cells, engine.numerics.largest_update
    pore_volume, water, gas = cells.pore_volume[cell], cells.water[cell], cells.gas[cell]
    by_water, by_gas = cells.outflow_by_water[cell], cells.outflow_by_gas[cell]
    water_by_water = pore_volume + larger(by_water.water, 0)
    if not stored(cells.gas):
        new_water = clamp(water + clamp(-excess_water / water_by_water, -limit, limit), 0, 1)
        return new_water, gas, gas, abs(new_water - water) * water_by_water

    # Solve as if the oil were saturated; any shortfall of free gas then comes out of solution.
    shrinkage, solution_gas, capacity = cells.shrinkage[cell], cells.solution_gas[cell], cells.gas_capacity[cell]
    solvent = (pore_volume * larger(1 - water - gas, 0.01) + cells.oil_outflow[cell]) * shrinkage.oil / shrinkage.gas
    excess_gas += solvent * (capacity - solution_gas)
    gas_by_gas = pore_volume + larger(by_gas.gas, 0)
    diagonal = water_by_water * gas_by_gas
    determinant = larger(diagonal - by_gas.water * by_water.gas, 0.05 * diagonal)
    gas_change = (by_water.gas * excess_water - water_by_water * excess_gas) / determinant
    gas_runs_out = gas_change <= -gas
    gas_change = clamp(larger(gas_change, -gas), -limit, limit)
    water_change = clamp(-(excess_water + by_gas.water * gas_change) / water_by_water, -limit, limit)
    shortfall = excess_gas + by_water.gas * water_change + gas_by_gas * gas_change

    new_water = clamp(water + water_change, 0, 1)
    new_gas = smaller(gas + gas_change, 1 - new_water)
    # Free gas that flowed on leaves a linearization too poor to set Rs by: the next update does.
    undersaturated = gas_runs_out & (new_gas <= 0) & (gas < 0.02)
    new_solution_gas = where(undersaturated, clamp(capacity - shortfall / solvent, 0, capacity), capacity)
    size = abs(new_water - water) * water_by_water + abs(new_gas - gas) * gas_by_gas
    return new_water, new_gas, new_solution_gas, size + abs(new_solution_gas - solution_gas) * solvent


@inlined
def _move_cell(
    engine: Engine, cell: int, span: Lanes, moving: Mask, water: Lanes, gas: Lanes, solution_gas: Lanes
) -> None:
    """Give a cell new unknowns, and pass the changes in its flows on to its own and its neighbours' imbalances."""
    cells, faces, graph = engine.cells, engine.faces, engine.mesh.graph
    pore_volume, withdrawal, before = cells.pore_volume[cell], cells.withdrawal[cell], cell_fluid(cells, cell)
    change = -held(pore_volume, cells.water[cell], cells.gas[cell], before)

    relperms, fluidity = evaluate_relperms(engine.fluid, stored(cells.gas), water, gas), cells.fluidity[cell]
    swollen = before.shrinkage + phases(0, cells.swelling[cell] * (solution_gas - before.solution_gas), 0)
    cells.water[cell], cells.gas[cell] = where(moving, water, cells.water[cell]), where(moving, gas, cells.gas[cell])
    cells.solution_gas[cell] = where(moving, solution_gas, before.solution_gas)
    cells.shrinkage[cell] = where(moving, swollen, before.shrinkage)
    cells.mobility[cell] = where(moving, relperms.value * fluidity, before.mobility)
    cells.capillary[cell] = where(moving, relperms.capillary, before.capillary)
    here = cell_fluid(cells, cell)
    capillary_slope = relperms.capillary_slope if stored(cells.capillary) else phases(0, 0, 0)
    slopes = Slopes(relperms.by_water * fluidity, relperms.by_gas * fluidity, capillary_slope)
    change += held(pore_volume, water, gas, here)

    outflow = Outflow(phases(0, 0, 0), phases(0, 0, 0), phases(0, 0, 0))
    if any_lane(withdrawal > 0):
        produced = _to_producers(withdrawal, here)
        change += produced.flow - _to_producers(withdrawal, before).flow
        outflow = outflow_through(produced, 1, lanes(0), slopes)
    for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
        other = graph.earlier[face]
        split = split_at(engine, face, faces.total_flow[face], span, here, cell_fluid(cells, other))
        more = where(moving, split.flow - faces.flow[face], 0)
        faces.flow[face] += more
        change += more
        cells.imbalance[other] -= more
        cells.unsettled[other] = 1
        outflow = combined(outflow, outflow_through(split, 1, span * engine.mesh.transmissibility[face], slopes))
    for link in range(graph.first_onward[cell], graph.first_onward[cell + 1]):
        onward, other = graph.onward_face[link], graph.onward_node[link]
        split = split_at(engine, onward, faces.total_flow[onward], span, cell_fluid(cells, other), here)
        more = where(moving, split.flow - faces.flow[onward], 0)
        faces.flow[onward] += more
        change -= more
        cells.imbalance[other] += more
        cells.unsettled[other] = 1
        outflow = combined(outflow, outflow_through(split, -1, span * engine.mesh.transmissibility[onward], slopes))
    cells.imbalance[cell] += where(moving, change, 0)
    _set_outflow(cells, cell, moving, outflow)


@kernel
def relax(engine: Engine, span: Lanes, running: Mask) -> None:
    cells, mesh, numerics = engine.cells, engine.mesh, engine.numerics
    for sweep in range(numerics.max_sweeps):
        moves = 0
        first = sweep % SWEEP_ORDERS * mesh.cell_count
        for place in range(first, first + mesh.cell_count):
            cell = mesh.sweep_orders[place]
            if not cells.unsettled[cell]:
                continue
            for _ in range(numerics.max_cell_updates):
                cells.unsettled[cell] = 0
                excess_water, excess_gas, _error = misplaced(cells, cell)
                tolerance = numerics.transport_tolerance * (cells.pore_volume[cell] + cells.outflow[cell])
                moving = running & (larger(abs(excess_water), abs(excess_gas)) > tolerance)
                if not any_lane(moving):
                    break
                water, gas, solution_gas, size = _newton_update(engine, cell, excess_water, excess_gas)
                moving &= size > 0.25 * tolerance
                if not any_lane(moving):
                    break
                _move_cell(engine, cell, span, moving, water, gas, solution_gas)
                cells.unsettled[cell] = 1
                moves += 1
        if moves == 0:
            break
