"""The pressure equation: the fluids that reach each cell must just fill its pores."""

from wellopt_cli.simulators.builtin.cells.balance import (
    LEAST_COMPRESSIBILITY,
    dissolve,
    dissolved_volume_ratio,
    excess_volumes,
    held,
    saturations,
    vaporize,
    vaporized_volume_ratio,
)
from wellopt_cli.simulators.builtin.cells.fluxes import (
    LEAK,
    CellFluid,
    as_admitted,
    buoyancy_of,
    cell_fluid,
    conductance_of,
    face_heads,
    fractional_flow,
    has_threshold,
    limit_exchange,
    split_at,
    upstream,
)
from wellopt_cli.simulators.builtin.fluids.pvt import evaluate_pores, evaluate_pvt
from wellopt_cli.simulators.builtin.fluids.scaled_curves import relperms_of
from wellopt_cli.simulators.builtin.state import FIRST_STEP, Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    Phases,
    any_lane,
    clamp,
    inlined,
    kernel,
    lanes,
    larger,
    mask_of,
    smaller,
    total,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored
from wellopt_cli.simulators.builtin.water_zone.state import awake_in, both_awake

_BLOCKED = 0.5  # of its cells' mobility: a face that passes less is blocked
_ROUNDING = 1e-6  # of a saturation


@inlined
def _evaluate_cell(engine: Engine, cell: int) -> CellFluid:
    cells, fluid = engine.cells, engine.cells.tables[cell]
    pressure, water, gas = cells.pressure[cell], cells.water[cell], cells.gas[cell]
    relperms = relperms_of(engine, cell, water, gas)
    cells.capillary[cell] = relperms.capillary
    capillary, none = cells.capillary[cell], (lanes(0), lanes(0))
    solution_gas, dissolving = dissolve(engine, cell, pressure) if stored(cells.gas) else none
    vaporized_oil, vaporizing = vaporize(engine, cell, pressure + capillary.gas) if fluid.wet_gas else none
    pvt = evaluate_pvt(fluid, stored(cells.gas), pressure, solution_gas, vaporized_oil, capillary)
    pores = evaluate_pores(fluid, pressure, cells.lowest_pressure[cell])
    pore_volume = engine.mesh.pore_volume[cell] * pores.expansion

    cells.pore_volume[cell] = pore_volume
    cells.dilation[cell] = pores.dilation
    cells.shrinkage[cell] = pvt.shrinkage
    cells.swelling[cell], cells.gas_swelling[cell] = pvt.swelling, pvt.gas_swelling
    cells.fluidity[cell] = pvt.fluidity
    cells.mobility[cell] = relperms.value * pvt.fluidity
    cells.mobility_by_water[cell] = relperms.by_water * pvt.fluidity
    cells.mobility_by_gas[cell] = relperms.by_gas * pvt.fluidity
    cells.capillary_slope[cell] = relperms.capillary_slope
    if fluid.general:
        mobility = cells.mobility[cell]
        cells.diffusivity[cell] = total(cells.capillary_slope[cell] * mobility * (1 - fractional_flow(mobility)))
    cells.withdrawal[cell] = 0
    cells.tolerance[cell] = engine.clock.tolerance[0]

    saturation = saturations(water, gas)
    compressibility = pores.compressibility + total(saturation * pvt.compressibility)
    if stored(cells.gas):
        free_volume = saturation.oil * dissolving * pvt.shrinkage.oil / pvt.shrinkage.gas
        compressibility += free_volume * (1 - dissolved_volume_ratio(pvt.swelling, pvt.shrinkage))
    if fluid.wet_gas:
        liquid_volume = gas * vaporizing * pvt.shrinkage.gas / pvt.shrinkage.oil
        compressibility += liquid_volume * (1 - vaporized_volume_ratio(pvt.gas_swelling, pvt.shrinkage))
    engine.multigrid.storage[cell] = pore_volume * larger(compressibility, LEAST_COMPRESSIBILITY)
    return cell_fluid(cells, cell)


@inlined
def _push_back(engine: Engine, cell: int, water_share: Lanes) -> Lanes:
    """The capillary pressure that each further volume of a flow with this share of water builds up in a cell."""
    cells = engine.cells
    contrast = water_share - fractional_flow(cells.mobility[cell]).water
    return contrast * contrast * abs(cells.capillary_slope[cell].water) * (1 / engine.mesh.pore_volume[cell])


@inlined
def _yielding(engine: Engine, coupling: Lanes, mobility: Phases, later: int, earlier: int) -> Lanes:
    """The share of a change in a face's flow that is left once capillarity has pushed back.

    The pressure equation takes capillary pressures as given. Where oil meets water in strongly wetting rock, its flows
    would overshoot, swing from step to step, and pump oil into cells that it never enters.
    """
    water_share = fractional_flow(mobility).water
    stiffness = coupling * (_push_back(engine, later, water_share) + _push_back(engine, earlier, water_share))
    return 1 / larger(stiffness, 1)


@kernel
def linearize_reservoir(engine: Engine, span: Lanes) -> Lanes:
    """Properties, Darcy flows and imbalances at the current unknowns. Returns the energy that the flows dissipate."""
    cells, faces, mesh, graph = engine.cells, engine.faces, engine.mesh, engine.mesh.graph
    starting: Mask = engine.clock.move[0] >= FIRST_STEP
    dissipation = lanes(0)
    for cell in range(mesh.cell_count):
        if not awake_in(engine, cell):
            continue
        here = _evaluate_cell(engine, cell)
        content = held(cells.pore_volume[cell], cells.water[cell], cells.gas[cell], here)
        if any_lane(starting):
            cells.content[cell] = where(starting, content, cells.content[cell])
        imbalance = content - cells.content[cell]

        surplus = lanes(0)

        for face in range(graph.first_face[cell], graph.first_face[cell + 1]):
            other = graph.earlier[face]
            if not both_awake(engine, cell, other):
                continue
            there, ours = cell_fluid(cells, other), mask_of(both_awake(engine, cell, other))
            conductance = where(ours, conductance_of(engine, face, span, here, there), 0)
            if engine.fluid.general:
                limit_exchange(engine, face, conductance, cell, other)
            potential = cells.pressure[cell] - cells.pressure[other] + face_heads(engine, face, here, there)
            faces.buoyancy[face] = buoyancy_of(engine, face, span, here, there)
            near, far = here, there
            if has_threshold(engine, face):
                spent = faces.spent[face]
                potential, near, far = potential - spent, as_admitted(here, spent), as_admitted(there, spent)

            # Darcy flows at a guessed pressure can be wild. They enter as plain volumes, just as the matrix takes
            # them out again. The last solved flow tells which cell is upstream, and how the fluids swell on their way.
            last_flow = where(ours & ~starting, engine.clock.stretch[0] * faces.total_flow[face], 0)
            split = split_at(engine, face, last_flow, span, here, there)

            # Gas over oil, or oil over water, blocks a face both ways until the pressures differ by a layer's weight.
            least = smaller(total(near.mobility), total(far.mobility))
            mobility = upstream(potential, near, far).mobility
            blocked = smaller(total(mobility), total(split.mobility)) < _BLOCKED * least
            mobility = where(blocked, mobility, split.mobility)
            volumes = conductance * mobility * potential
            dissipation += total(volumes * potential)
            coupling, flow = conductance * larger(total(mobility), LEAK * least), total(volumes)
            if engine.fluid.general:
                yielding = _yielding(engine, coupling, mobility, cell, other)
                coupling, flow = yielding * coupling, flow + (1 - yielding) * (last_flow - flow)
            engine.multigrid.coupling[face] = coupling

            imbalance += split.flow
            cells.imbalance[other] -= split.flow
            surplus += flow - last_flow
            engine.multigrid.source[other] += flow - last_flow
            faces.total_flow[face] = flow
        cells.imbalance[cell] = imbalance
        engine.multigrid.source[cell] = -surplus
    # A saturation that is negligible in a numerical aquifer's cell can be much of the field's oil.
    for number in range(mesh.aquifer_cell_count):
        cell = mesh.aquifer_cells[number]
        share = mesh.total_pore_volume / (mesh.cell_count * mesh.pore_volume[cell])
        cells.tolerance[cell] = clamp(share * cells.tolerance[cell], _ROUNDING, cells.tolerance[cell])
    return dissipation


@kernel
def set_volume_errors(engine: Engine) -> None:
    """The equation's right-hand side, once the wells are in the imbalances."""
    for cell in range(engine.mesh.cell_count):
        if awake_in(engine, cell):
            engine.multigrid.source[cell] -= excess_volumes(engine.cells, cell)[1]
