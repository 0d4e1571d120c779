"""Implicit transport at fixed total flows, by nonlinear Gauss-Seidel sweeps that touch only cells out of balance."""

from wellopt_cli.simulators.builtin.cells.balance import dissolve, excess_volumes, held, is_dry, vaporize
from wellopt_cli.simulators.builtin.cells.fluxes import (
    IMMOBILE,
    CellFluid,
    Outflow,
    Slopes,
    Split,
    cell_fluid,
    combined,
    exchange_of,
    fractional_flow,
    is_level,
    outflow_through,
    split_at,
    surface_flow,
)
from wellopt_cli.simulators.builtin.cells.mixing import follow_oil, has_mixing, oil_capacity_slope
from wellopt_cli.simulators.builtin.cells.newton import Unknowns, newton_update
from wellopt_cli.simulators.builtin.fluids.pvt import evaluate_pores, evaluate_pvt
from wellopt_cli.simulators.builtin.fluids.scaled_curves import relperms_of
from wellopt_cli.simulators.builtin.state import Cells, Engine, Faces
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    Phases,
    any_lane,
    bits_of,
    clamp,
    inlined,
    kernel,
    lanes,
    larger,
    mask_of,
    phases,
    total,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored
from wellopt_cli.simulators.builtin.water_zone.state import awake_in, both_awake

_WORTH_A_LOOK = 1.5  # tolerances; each flow passed on is only part of a neighbour's imbalance
_LEAST_UPDATE = 1e-4
_LEAST_PRESSURE = 0.5  # bar


@inlined
def _as_mixed(volume: Lanes, fluid: CellFluid) -> Split:
    """A volume that leaves a cell with no gravity to sort its phases."""
    over_mobility = 1 / (total(fluid.mobility) + IMMOBILE)
    push = volume * over_mobility
    flow = surface_flow(push * fluid.mobility, fluid)
    return Split(flow, fluid.mobility, fluid.mobility * over_mobility, phases(push, push, push))


@inlined
def _change_flow(faces: Faces, face: int, moving: Mask, split: Split) -> Phases:
    more = where(moving, split.flow - faces.flow[face], 0)
    faces.flow[face] += more
    return more


@inlined
def _slopes(cells: Cells, cell: int) -> Slopes:
    return Slopes(cells.mobility_by_water[cell], cells.mobility_by_gas[cell], cells.capillary_slope[cell])


@inlined
def _outflow(cells: Cells, cell: int) -> Outflow:
    oil, gas = cells.oil_outflow[cell], cells.gas_outflow[cell]
    return Outflow(
        phases(cells.outflow[cell] - oil - gas, oil, gas), cells.outflow_by_water[cell], cells.outflow_by_gas[cell]
    )


@inlined
def _set_outflow(cells: Cells, cell: int, changed: Mask, outflow: Outflow) -> None:
    cells.outflow[cell] = where(changed, total(outflow.volumes), cells.outflow[cell])
    cells.oil_outflow[cell] = where(changed, outflow.volumes.oil, cells.oil_outflow[cell])
    cells.gas_outflow[cell] = where(changed, outflow.volumes.gas, cells.gas_outflow[cell])
    cells.outflow_by_water[cell] = where(changed, outflow.by_water, cells.outflow_by_water[cell])
    cells.outflow_by_gas[cell] = where(changed, outflow.by_gas, cells.outflow_by_gas[cell])


@kernel
def apply_pressure(engine: Engine, span: Lanes, damping: Lanes) -> None:
    """Correct the pressures, fix the total flows, and work out the imbalances that transport must remove."""
    cells, faces, graph, correction = engine.cells, engine.faces, engine.mesh.graph, engine.krylov.correction
    everywhere = lanes(1) > 0
    for cell in range(engine.mesh.cell_count):
        cells.pressure[cell] = pressure = larger(cells.pressure[cell] + damping * correction[cell], _LEAST_PRESSURE)
        if not awake_in(engine, cell):
            continue
        solution_gas = dissolve(engine, cell, pressure)[0] if stored(cells.gas) else lanes(0)
        fluid, capillary = cells.tables[cell], cells.capillary[cell]
        vaporized_oil = vaporize(engine, cell, pressure + capillary.gas)[0] if fluid.wet_gas else lanes(0)
        pvt = evaluate_pvt(fluid, stored(cells.gas), pressure, solution_gas, vaporized_oil, capillary)
        cells.shrinkage[cell], cells.swelling[cell] = pvt.shrinkage, pvt.swelling
        pores = evaluate_pores(fluid, pressure, cells.lowest_pressure[cell])
        cells.pore_volume[cell] = engine.mesh.pore_volume[cell] * pores.expansion

        here, slopes = cell_fluid(cells, cell), _slopes(cells, cell)
        produced = _as_mixed(cells.withdrawal[cell], here)
        imbalance = held(cells.pore_volume[cell], cells.water[cell], cells.gas[cell], here) - cells.content[cell]
        imbalance += produced.flow
        outflow = outflow_through(produced, 1, lanes(0), slopes)
        for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
            other = graph.earlier[face]
            if not both_awake(engine, cell, other):
                continue
            coupling = where(mask_of(both_awake(engine, cell, other)), engine.multigrid.coupling[face], 0)
            faces.total_flow[face] += damping * coupling * (correction[cell] - correction[other])
            split = split_at(engine, face, faces.total_flow[face], span, here, cell_fluid(cells, other))
            if not is_level(engine, face):
                faces.flow[face] = split.flow
            imbalance += split.flow
            cells.imbalance[other] -= split.flow
            conductance = exchange_of(engine, face, span)
            outflow = combined(outflow, outflow_through(split, 1, conductance, slopes))
            theirs = outflow_through(split, -1, conductance, _slopes(cells, other))
            _set_outflow(cells, other, everywhere, combined(_outflow(cells, other), theirs))
        cells.imbalance[cell] = imbalance
        _set_outflow(cells, cell, everywhere, outflow)


@inlined
def misplaced(cells: Cells, cell: int) -> tuple[Lanes, Lanes, Lanes]:
    """The water and gas that transport must move, and the volume error.

    The volume error is left with the composition that flows, so that pushing it out later changes no saturation.
    """
    excess, volume_error = excess_volumes(cells, cell)
    rest = excess - volume_error * fractional_flow(cells.mobility[cell])
    if stored(cells.vaporized_oil):
        # A dry cell has no oil to fill the room that the others leave, so its oil is balanced in place of its gas.
        return rest.water, where(is_dry(cells, cell), -rest.water - rest.oil, rest.gas), volume_error
    return rest.water, rest.gas, volume_error


@inlined
def _pass_on(engine: Engine, cell: int, change: Phases, weights: Phases) -> None:
    """Add to a neighbour's imbalance, and have it looked at if that could matter."""
    engine.cells.imbalance[cell] += change
    sizes = abs(change * weights)
    size = larger(sizes.water, sizes.gas) if stored(engine.cells.gas) else sizes.water
    engine.cells.unsettled[cell] |= bits_of(size > engine.mesh.pore_volume[cell])


@inlined
def _move_cell(engine: Engine, cell: int, span: Lanes, moving: Mask, unknowns: Unknowns) -> None:
    """Give a cell new unknowns, and pass the changes in its flows on to its own and its neighbours' imbalances."""
    cells, faces, graph = engine.cells, engine.faces, engine.mesh.graph
    water, gas, solution_gas, vaporized_oil = unknowns
    if stored(cells.vaporized_oil) and has_mixing(engine):
        vaporized_oil = follow_oil(engine, cell, moving, 1 - water - gas, vaporized_oil)
    pore_volume, before = cells.pore_volume[cell], cell_fluid(cells, cell)
    change = -held(pore_volume, cells.water[cell], cells.gas[cell], before)

    relperms, fluidity = relperms_of(engine, cell, water, gas), cells.fluidity[cell]
    absorbed = phases(0, solution_gas - before.solution_gas, vaporized_oil - before.vaporized_oil)
    swollen = before.shrinkage + absorbed * phases(0, cells.swelling[cell], cells.gas_swelling[cell])
    cells.vaporized_oil[cell] = where(moving, vaporized_oil, before.vaporized_oil)
    cells.water[cell], cells.gas[cell] = where(moving, water, cells.water[cell]), where(moving, gas, cells.gas[cell])
    cells.solution_gas[cell] = where(moving, solution_gas, before.solution_gas)
    cells.shrinkage[cell] = where(moving, swollen, before.shrinkage)
    cells.mobility[cell] = where(moving, relperms.value * fluidity, before.mobility)
    cells.capillary[cell] = where(moving, relperms.capillary, before.capillary)
    here = cell_fluid(cells, cell)
    capillary_slope = relperms.capillary_slope if stored(cells.capillary) else phases(0, 0, 0)
    slopes = Slopes(relperms.by_water * fluidity, relperms.by_gas * fluidity, capillary_slope)
    change += held(pore_volume, water, gas, here)

    # Through level faces and to producers, all that leaves has the cell's own mix.
    mix_change = where(moving, _as_mixed(lanes(1), here).flow - _as_mixed(lanes(1), before).flow, 0)
    mixed, worth_a_look = cells.withdrawal[cell], _WORTH_A_LOOK * engine.clock.tolerance[0]
    weights = phases(1 / worth_a_look, 0, 1 / (worth_a_look * here.shrinkage.gas) if stored(cells.gas) else lanes(0))
    outflow = Outflow(phases(0, 0, 0), phases(0, 0, 0), phases(0, 0, 0))
    for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
        other = graph.earlier[face]
        if not both_awake(engine, cell, other):
            continue
        if is_level(engine, face):
            leaving = larger(faces.total_flow[face], 0)
            mixed += leaving
            _pass_on(engine, other, -leaving * mix_change, weights)
        else:
            split = split_at(engine, face, faces.total_flow[face], span, here, cell_fluid(cells, other))
            more = _change_flow(faces, face, moving, split)
            change += more
            _pass_on(engine, other, -more, weights)
            outflow = combined(outflow, outflow_through(split, 1, exchange_of(engine, face, span), slopes))
    for link in range(graph.first_onward[cell], graph.first_onward[cell + 1]):
        onward, other = graph.onward_face[link], graph.onward_node[link]
        if not both_awake(engine, cell, other):
            continue
        if is_level(engine, onward):
            leaving = larger(-faces.total_flow[onward], 0)
            mixed += leaving
            _pass_on(engine, other, -leaving * mix_change, weights)
        else:
            split = split_at(engine, onward, faces.total_flow[onward], span, cell_fluid(cells, other), here)
            more = _change_flow(faces, onward, moving, split)
            change -= more
            _pass_on(engine, other, more, weights)
            outflow = combined(outflow, outflow_through(split, -1, exchange_of(engine, onward, span), slopes))
    change += mixed * mix_change
    outflow = combined(outflow, outflow_through(_as_mixed(mixed, here), 1, lanes(0), slopes))
    cells.imbalance[cell] += where(moving, change, 0)
    _set_outflow(cells, cell, moving, outflow)


@inlined
def _inspect(cells: Cells, cell: int) -> tuple[Lanes, Lanes, Mask]:
    """The excess of water and gas, and whether removing it would change the saturations or the outflow enough."""
    excess_water, excess_gas, _ = misplaced(cells, cell)
    sensitivity = larger(cells.outflow_by_water[cell].water, cells.outflow_by_gas[cell].gas)
    tolerance = cells.tolerance[cell] * (cells.pore_volume[cell] + clamp(sensitivity, 0, cells.outflow[cell]))
    return excess_water, excess_gas, larger(abs(excess_water), abs(excess_gas)) > tolerance


@inlined
def _settle(engine: Engine, cell: int, span: Lanes, max_updates: int) -> None:
    """Newton's method on one cell, which turns to bisection once it leaps over the solution."""
    cells, largest = engine.cells, engine.numerics.largest_update
    excess_water, excess_gas, unbalanced = _inspect(cells, cell)
    limit, moving = lanes(largest), mask_of(cells.unsettled[cell]) & unbalanced
    for update in range(max_updates if any_lane(moving) else 0):
        slope = oil_capacity_slope(engine, cell) if stored(cells.vaporized_oil) else lanes(0)
        new, size = newton_update(cells, cell, excess_water, excess_gas, limit, engine.numerics.least_water, slope)
        change = larger(larger(abs(new.water - cells.water[cell]), abs(new.gas - cells.gas[cell])), _LEAST_UPDATE)
        _move_cell(engine, cell, span, moving, new)

        water_left, gas_left, unbalanced = _inspect(cells, cell)
        moving &= unbalanced & (size > 0.25 * cells.tolerance[cell] * cells.pore_volume[cell])
        if update + 1 == max_updates or not any_lane(moving):
            break
        bracketed = (water_left * excess_water + gas_left * excess_gas < 0) | (limit < largest)
        limit, excess_water, excess_gas = where(bracketed, 0.6 * change, limit), water_left, gas_left
    cells.unsettled[cell] = bits_of(moving)


@kernel
def relax(engine: Engine, span: Lanes, running: Mask) -> None:
    mesh, cells = engine.mesh, engine.cells
    for cell in range(mesh.cell_count):
        awake = awake_in(engine, cell)
        cells.unsettled[cell] = awake & bits_of(running & _inspect(cells, cell)[2]) if awake else 0
    for sweep in range(engine.numerics.max_sweeps):
        settled = True
        first = sweep % 2 * 2 * mesh.cell_count
        for place in range(first, first + 2 * mesh.cell_count):
            if cells.unsettled[mesh.sweep_orders[place]]:
                _settle(engine, mesh.sweep_orders[place], span, 2 + sweep)
                settled = False
        if settled:
            break
