"""The flow of water alone, through the faces of sleeping cells."""

from wellopt_cli.simulators.builtin.cells.balance import LEAST_COMPRESSIBILITY, banked
from wellopt_cli.simulators.builtin.cells.fluxes import LEAK, has_threshold, transmissibility_of
from wellopt_cli.simulators.builtin.fluids.pvt import evaluate_water, pore_expansion
from wellopt_cli.simulators.builtin.fluids.scaled_curves import relperms_of
from wellopt_cli.simulators.builtin.state import FIRST_STEP, Engine, step_moves
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, inlined, kernel, lanes, larger, mask_of, phases, where
from wellopt_cli.simulators.builtin.water_zone.state import EVERY_LANE, asleep_in, awake_in, both_awake


@kernel
def prepare_water(engine: Engine) -> None:
    zone = engine.water_zone
    for number in range(zone.cell_count):
        cell = zone.cells[number]
        relperms = relperms_of(engine, cell, lanes(1), lanes(0))
        zone.relperm[cell], zone.capillary[cell] = relperms.value.water, relperms.capillary.water
    zone.prepared[0] = 1


@inlined
def _evaluate(engine: Engine, cell: int) -> tuple[Lanes, Lanes, Lanes]:
    """The water's pressure and fluidity, and the pore volume."""
    zone, fluid, pressure = engine.water_zone, engine.cells.tables[cell], engine.cells.pressure[cell]
    water_pressure = pressure + zone.capillary[cell]
    zone.shrinkage[cell], fluidity = evaluate_water(fluid, water_pressure)
    return water_pressure, fluidity, engine.mesh.pore_volume[cell] * pore_expansion(fluid, pressure)


@inlined
def water_potential(engine: Engine, face: int, later: int, earlier: int) -> Lanes:
    zone, tables = engine.water_zone, engine.cells.tables
    densities = tables[later].water_density * zone.shrinkage[later]
    densities += tables[earlier].water_density * zone.shrinkage[earlier]
    return zone.pressure[later] - zone.pressure[earlier] + engine.mesh.half_head[face] * densities


@inlined
def _at_surface(engine: Engine, face: int, flow: Lanes, later: int, earlier: int) -> Lanes:
    shrinkage = engine.water_zone.shrinkage
    surface = flow * where(flow > 0, shrinkage[later], shrinkage[earlier])
    return where(abs(engine.faces.spent[face].water) > 0, surface, 0) if has_threshold(engine, face) else surface


@kernel
def bank_water(engine: Engine) -> None:
    zone, moves = engine.water_zone, step_moves(engine.clock)
    for number in range(zone.cell_count):
        cell = zone.cells[number]
        held, content = zone.held[cell], zone.content[cell]
        imbalance = held - content + zone.net_outflow[cell]
        zone.content[cell], zone.debt[cell] = banked(engine, held, content, zone.debt[cell], imbalance, moves)


@kernel
def linearize_water(engine: Engine, span: Lanes) -> Lanes:
    """Adds to the pressure equation of the cells that are awake. Returns the energy that the flows dissipate."""
    zone, graph, grid = engine.water_zone, engine.mesh.graph, engine.multigrid
    starting, stretch = engine.clock.move[0] >= FIRST_STEP, engine.clock.stretch[0]
    dissipation = lanes(0)
    for number in range(zone.cell_count):
        cell = zone.cells[number]
        fluid, asleep = engine.cells.tables[cell], mask_of(asleep_in(engine, cell))
        zone.pressure[cell], fluidity, pore_volume = _evaluate(engine, cell)
        zone.mobility[cell] = mobility = zone.relperm[cell] * fluidity
        held = pore_volume * zone.shrinkage[cell]
        zone.content[cell] = where(starting, held, zone.content[cell])
        compressibility = max(fluid.rock.compressibility + fluid.water.compressibility, LEAST_COMPRESSIBILITY)
        grid.storage[cell] = where(asleep, pore_volume * compressibility, grid.storage[cell])
        imbalance, surplus = where(asleep, held - zone.content[cell], 0), lanes(0)

        for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
            other = graph.earlier[face]
            if both_awake(engine, cell, other) == EVERY_LANE:
                continue
            ours = ~mask_of(both_awake(engine, cell, other))
            potential = water_potential(engine, face, cell, other)
            last_flow = where(ours & ~starting, stretch * zone.flow[face], 0)
            upstream_mobility = where(last_flow > 0, mobility, zone.mobility[other])
            coupling = passing = where(ours, span * transmissibility_of(engine, face) * upstream_mobility, 0)
            if has_threshold(engine, face):
                spent = engine.faces.spent[face].water
                potential, passing = potential - spent, where(abs(spent) > 0, coupling, 0)
                coupling = larger(passing, LEAK * coupling)
            zone.flow[face] = flow = passing * potential
            dissipation += flow * potential
            grid.coupling[face] = where(ours, coupling, grid.coupling[face])
            surface = _at_surface(engine, face, last_flow, cell, other)
            imbalance, surplus = imbalance + surface, surplus + (flow - last_flow)
            grid.source[other] += surface / zone.shrinkage[other] + (flow - last_flow)
        grid.source[cell] = where(asleep, 0, grid.source[cell]) - imbalance / zone.shrinkage[cell] - surplus
    return dissipation


@kernel
def move_water(engine: Engine, damping: Lanes) -> None:
    """The flows at the corrected pressures. A cell that is awake takes them as it would a well's."""
    zone, graph, cells, correction = engine.water_zone, engine.mesh.graph, engine.cells, engine.krylov.correction
    for number in range(zone.cell_count):
        cell = zone.cells[number]
        zone.pressure[cell], _, pore_volume = _evaluate(engine, cell)
        zone.held[cell] = pore_volume * zone.shrinkage[cell]
        net_outflow = outflow = lanes(0)
        for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
            other = graph.earlier[face]
            if both_awake(engine, cell, other) == EVERY_LANE:
                continue
            change = damping * engine.multigrid.coupling[face] * (correction[cell] - correction[other])
            zone.flow[face] = flow = where(mask_of(both_awake(engine, cell, other)), 0, zone.flow[face] + change)
            surface = _at_surface(engine, face, flow, cell, other)
            net_outflow, outflow = net_outflow + surface, outflow + larger(flow, 0)
            zone.net_outflow[other] -= surface
            zone.outflow[other] += larger(-flow, 0)
        zone.net_outflow[cell], zone.outflow[cell] = net_outflow, outflow
    for number in range(zone.cell_count):
        if awake_in(engine, zone.cells[number]):
            cells.imbalance[zone.cells[number]] += phases(zone.net_outflow[zone.cells[number]], 0, 0)
