"""Flow of the phases through one face, from the cell `here` to the cell `there`."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.fluids.pvt import densities, surface_volumes
from wellopt_cli.simulators.builtin.fluids.tables import FluidTables
from wellopt_cli.simulators.builtin.state import Cells, Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Phases,
    inlined,
    lanes,
    larger,
    phases,
    smaller,
    total,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored

IMMOBILE = 1e-12  # 1/cP; keeps a ratio finite where no phase can move
LEAK = 0.1  # of its cells' mobility: what the matrix gives a blocked face, which may open within the step


class CellFluid(NamedTuple):
    """What a face needs to know of a cell."""

    mobility: Phases
    shrinkage: Phases
    solution_gas: Lanes
    capillary: Phases
    vaporized_oil: Lanes = None
    dilation: Lanes = None


class Split(NamedTuple):
    """A face's total flow, shared among the phases."""

    flow: Phases  # surface volumes
    mobility: Phases  # upstream
    fraction: Phases  # of the total upstream mobility
    push: Phases  # reservoir volume for each unit of mobility


@inlined
def cell_fluid(cells: Cells, cell: int) -> CellFluid:
    return CellFluid(
        cells.mobility[cell],
        cells.shrinkage[cell],
        cells.solution_gas[cell],
        cells.capillary[cell],
        cells.vaporized_oil[cell],
        cells.dilation[cell],
    )


@inlined
def surface_flow(volumes: Phases, fluid: CellFluid) -> Phases:
    """The components in reservoir volumes of a cell's phases."""
    return surface_volumes(volumes, fluid.shrinkage, fluid.solution_gas, fluid.vaporized_oil)


@inlined
def fractional_flow(mobility: Phases) -> Phases:
    return mobility * (1 / (total(mobility) + IMMOBILE))


@inlined
def _weights(ours: FluidTables, here: CellFluid, theirs: FluidTables, there: CellFluid, half_head: float) -> Phases:
    summed = densities(ours, here.shrinkage, here.solution_gas, here.vaporized_oil)
    return half_head * (summed + densities(theirs, there.shrinkage, there.solution_gas, there.vaporized_oil))


@inlined
def heads(
    fluid: FluidTables, here: CellFluid, there: CellFluid, half_head: float, their_fluid: FluidTables | None = None
) -> Phases:
    """What gravity and capillarity add to each phase's pressure difference."""
    theirs = fluid if their_fluid is None else their_fluid
    return _weights(fluid, here, theirs, there, half_head) + (here.capillary - there.capillary)


@inlined
def _face_weights(engine: Engine, face: int, later: CellFluid, earlier: CellFluid) -> Phases:
    mesh, tables, ours, theirs = engine.mesh, engine.cells.tables, engine.fluid, engine.fluid
    if engine.fluid.general and engine.pvt_region_count > 1:
        ours, theirs = tables[mesh.later[face]], tables[mesh.graph.earlier[face]]
    return _weights(ours, later, theirs, earlier, mesh.half_head[face])


@inlined
def face_heads(engine: Engine, face: int, later: CellFluid, earlier: CellFluid) -> Phases:
    return _face_weights(engine, face, later, earlier) + (later.capillary - earlier.capillary)


@inlined
def transmissibility_of(engine: Engine, face: int) -> Lanes:
    if engine.fluid.general and engine.mesh.has_changes:
        return engine.faces.transmissibility[face]
    return lanes(engine.mesh.transmissibility[face])


@inlined
def conductance_of(engine: Engine, face: int, span: Lanes, later: CellFluid, earlier: CellFluid) -> Lanes:
    return span * transmissibility_of(engine, face) * (1 + 0.5 * (later.dilation + earlier.dilation))


@inlined
def exchange_of(engine: Engine, face: int, span: Lanes) -> Lanes:
    """The conductance to phases that pass each other."""
    return engine.faces.exchange[face] if stored(engine.faces.exchange) else span * engine.mesh.transmissibility[face]


@inlined
def limit_exchange(engine: Engine, face: int, conductance: Lanes, later: int, earlier: int) -> None:
    """Two cells that capillarity evens out far within a step can't be solved one at a time, so it is slowed there.

    They still even out within the step, towards the same equilibrium.
    """
    cells, pores = engine.cells, engine.mesh.pore_volume
    stiffness = conductance * smaller(cells.diffusivity[later], cells.diffusivity[earlier])
    most = lanes(engine.numerics.stiffest_exchange * (pores[later] + pores[earlier]))
    engine.faces.exchange[face] = conductance * (most / larger(stiffness, most))


@inlined
def has_threshold(engine: Engine, face: int) -> bool:
    if engine.fluid.general and engine.mesh.threshold_count > 0:
        return engine.mesh.threshold[face] > 0
    return False


@inlined
def as_admitted(fluid: CellFluid, spent: Phases) -> CellFluid:
    """Without the mobility of the phases that a threshold pressure blocks."""
    mobility = by_sign(abs(spent), fluid.mobility, phases(0, 0, 0))
    return CellFluid(
        mobility, fluid.shrinkage, fluid.solution_gas, fluid.capillary, fluid.vaporized_oil, fluid.dilation
    )


@inlined
def by_sign(direction: Phases, here: Phases, there: Phases) -> Phases:
    """For each phase, the first where its direction is positive, and else the second."""
    return phases(
        where(direction.water > 0, here.water, there.water),
        where(direction.oil > 0, here.oil, there.oil),
        where(direction.gas > 0, here.gas, there.gas),
    )


@inlined
def upstream(direction: Phases, here: CellFluid, there: CellFluid) -> CellFluid:
    """Each phase's properties in the cell that it comes from."""
    return CellFluid(
        by_sign(direction, here.mobility, there.mobility),
        by_sign(direction, here.shrinkage, there.shrinkage),
        where(direction.oil > 0, here.solution_gas, there.solution_gas),
        here.capillary,
        where(direction.gas > 0, here.vaporized_oil, there.vaporized_oil),
        here.dilation,
    )


@inlined
def _share(total_flow: Lanes, drive: Phases, source: CellFluid) -> Split:
    over_mobility = 1 / (total(source.mobility) + IMMOBILE)
    push = drive + (total_flow - total(source.mobility * drive)) * over_mobility
    flow = surface_flow(source.mobility * push, source)
    return Split(flow, source.mobility, source.mobility * over_mobility, push)


@inlined
def _resistance(lead: Lanes, here: Lanes, there: Lanes) -> Lanes:
    """The counterflow of another phase, which this one outruns by `lead`, when this one stands still."""
    return lead * where(lead > 0, there, here)


@inlined
def _split_with_counterflow(total_flow: Lanes, drive: Phases, here: CellFluid, there: CellFluid) -> Split:
    """Darcy's law at a given total flow. `drive` is conductance times heads.

    Brenier and Jaffre's rule finds each phase's direction, the same as from its own potential, without the pressure.
    """
    water, gas = drive.water - drive.oil, drive.gas - drive.oil
    a, b = here.mobility, there.mobility
    direction = phases(
        total_flow + _resistance(water, a.oil, b.oil) + _resistance(water - gas, a.gas, b.gas),
        total_flow + _resistance(-water, a.water, b.water) + _resistance(-gas, a.gas, b.gas),
        total_flow + _resistance(gas, a.oil, b.oil) + _resistance(gas - water, a.water, b.water),
    )
    return _share(total_flow, phases(water, 0, gas), upstream(direction, here, there))


@inlined
def is_level(engine: Engine, face: int) -> bool:
    """Whether neither gravity nor capillarity acts across a face."""
    return not stored(engine.cells.capillary) and engine.mesh.half_head[face] == 0


@inlined
def buoyancy_of(engine: Engine, face: int, span: Lanes, later: CellFluid, earlier: CellFluid) -> Phases:
    """What gravity and any threshold add to the drive of water and gas, beyond oil's. It is held for an iteration."""
    heads = _face_weights(engine, face, later, earlier)
    if has_threshold(engine, face):
        heads -= engine.faces.spent[face]
    return exchange_of(engine, face, span) * phases(heads.water - heads.oil, 0, heads.gas - heads.oil)


@inlined
def split_at(engine: Engine, face: int, total_flow: Lanes, span: Lanes, later: CellFluid, earlier: CellFluid) -> Split:
    if is_level(engine, face):
        all_one_way = phases(total_flow, total_flow, total_flow)
        return _share(total_flow, phases(0, 0, 0), upstream(all_one_way, later, earlier))
    buoyancy = engine.faces.buoyancy
    drive = buoyancy[face] if stored(buoyancy) else buoyancy_of(engine, face, span, later, earlier)
    drive += exchange_of(engine, face, span) * (later.capillary - earlier.capillary)
    if has_threshold(engine, face):
        spent = engine.faces.spent[face]
        later, earlier = as_admitted(later, spent), as_admitted(earlier, spent)
    split = _split_with_counterflow(total_flow, drive, later, earlier)
    if has_threshold(engine, face):
        push = by_sign(abs(engine.faces.spent[face]), split.push, phases(0, 0, 0))
        return Split(split.flow, split.mobility, split.fraction, push)
    return split


class Slopes(NamedTuple):
    """A cell's mobilities and capillary pressures against its saturations."""

    by_water: Phases
    by_gas: Phases
    capillary: Phases


class Outflow(NamedTuple):
    """Reservoir volumes that leave a cell, and the slopes of its net outflow against its own saturations."""

    volumes: Phases
    by_water: Phases
    by_gas: Phases


@inlined
def outflow_through(split: Split, sign: float, conductance: Lanes, slopes: Slopes) -> Outflow:
    """One face's part in the outflow of the cell `here` (sign 1) or `there` (sign -1)."""
    push = larger(sign * split.push, 0)
    by_water, by_gas = push * slopes.by_water, push * slopes.by_gas
    spreading = conductance * slopes.capillary * split.mobility * (1 - split.fraction)
    return Outflow(
        push * split.mobility,
        by_water - split.fraction * total(by_water) + phases(spreading.water, 0, 0),
        by_gas - split.fraction * total(by_gas) + phases(0, 0, spreading.gas),
    )


@inlined
def combined(a: Outflow, b: Outflow) -> Outflow:
    return Outflow(a.volumes + b.volumes, a.by_water + b.by_water, a.by_gas + b.by_gas)
