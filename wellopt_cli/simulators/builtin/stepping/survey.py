"""Sums over the cells after an iteration: how well it is solved, and how much it changes."""

from typing import NamedTuple

from wellopt_cli.simulators.builtin.cells.balance import excess_volumes
from wellopt_cli.simulators.builtin.cells.transport import misplaced
from wellopt_cli.simulators.builtin.state import Cells, Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    clamp,
    inlined,
    kernel,
    lanes,
    larger,
    mask_of,
    smaller,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import stored
from wellopt_cli.simulators.builtin.water_zone.state import asleep_in, awake_in
from wellopt_cli.simulators.builtin.wells.limits import TINY

QUIET_FLOW = 1e-5  # pore volumes in a step; errors needn't be small beside less than this
_ONLY_WATER, _HARM_IN_WATER = 0.99, 0.1  # there a volume error frees no gas
_COMPARTMENTS = 3.0  # a change in a smaller part of the field is taken for a cone around a well, which the rest refills
_NEGLIGIBLE_DEBT = 0.02  # of what the wells have moved: a smaller cell's imbalance is judged against this volume
_MOST_FORGIVEN = 5.0  # times the cell's own; a debt of many pore volumes can't be repaid without blowing up
_FLUSHED = 0.9  # gas's share of the hydrocarbons


class Survey(NamedTuple):
    volume_error: Lanes
    worst_cell: Lanes
    saturation_change: Lanes
    pressure_change: Lanes
    mean_pressure: Lanes
    mean_solution_gas: Lanes = None
    mean_vaporized_oil: Lanes = None
    swept_change: Lanes = None  # the change in saturation where the fluids flow
    local_pressure_change: Lanes = None  # the mean change in the part of the field where the pressure changes


@inlined
def _saturation_change(cells: Cells, cell: int) -> Lanes:
    return abs(cells.water[cell] - cells.last_water[cell]) + abs(cells.gas[cell] - cells.last_gas[cell])


@inlined
def _yardstick(engine: Engine, pore_volume: Lanes, outflow: Lanes, forgiven: Lanes) -> Lanes:
    """The volume against which a cell's imbalance is judged."""
    own = larger(pore_volume, engine.clock.least_volume[0]) + outflow
    return clamp(_NEGLIGIBLE_DEBT * engine.clock.moved[0], own, forgiven * own)


@inlined
def _oil_overdraft(engine: Engine, cell: int) -> Lanes:
    """Oil that leaves a cell which doesn't have it. Beside a gas that streams through, that would look negligible."""
    cells = engine.cells
    pore_volume, leaving = cells.pore_volume[cell], larger(cells.oil_outflow[cell], 0)
    missing = excess_volumes(cells, cell)[0].oil - pore_volume * (1 - cells.water[cell] - cells.gas[cell])
    return smaller(missing, leaving) / _yardstick(engine, pore_volume, leaving, lanes(1))


@kernel
def survey_cells(engine: Engine) -> Survey:
    cells, zone = engine.cells, engine.water_zone
    volume_error = worst = displaced = pressure_change = weighted_pressure = hydrocarbons = lanes(0)
    solution_gas = vaporized_oil = swept = outflow = squares = lanes(0)
    for cell in range(engine.mesh.cell_count):
        if not awake_in(engine, cell):
            continue
        awake, water = mask_of(awake_in(engine, cell)), cells.water[cell]
        pore_volume = where(awake, cells.pore_volume[cell], 0)
        excess_water, excess_gas, error = misplaced(cells, cell)
        volume_error += where(awake, abs(error), 0)
        harm = where(water > _ONLY_WATER, _HARM_IN_WATER, 1) * abs(error) if stored(cells.gas) else abs(error)
        largest = larger(harm, larger(abs(excess_water), abs(excess_gas)))
        leaving = cells.outflow[cell]
        if engine.fluid.general and zone.cell_count:
            leaving += zone.outflow[cell]
        # Gas that has flushed a cell may owe oil that no pressure brings back.
        is_flushed = cells.gas[cell] > _FLUSHED * (1 - water) + 1 - _ONLY_WATER
        yardstick = _yardstick(engine, pore_volume, leaving, where(is_flushed, 1, _MOST_FORGIVEN))
        worst = larger(worst, where(awake, largest / yardstick, 0))
        if stored(cells.gas):
            worst = larger(worst, where(awake, _oil_overdraft(engine, cell), 0))
        change = _saturation_change(cells, cell)
        displaced += pore_volume * change
        swept, outflow = swept + cells.outflow[cell] * change, outflow + cells.outflow[cell]
        rise = cells.pressure[cell] - cells.last_pressure[cell]
        pressure_change, squares = pressure_change + pore_volume * rise, squares + pore_volume * rise * rise
        weighted_pressure += pore_volume * (1 - water) * cells.pressure[cell]
        hydrocarbons += pore_volume * (1 - water)
        solution_gas += pore_volume * (1 - water) * cells.solution_gas[cell]
        vaporized_oil += pore_volume * (1 - water) * cells.vaporized_oil[cell]
    for number in range(zone.cell_count if engine.fluid.general else 0):
        cell = zone.cells[number]
        asleep, size = mask_of(asleep_in(engine, cell)), engine.mesh.pore_volume[cell]
        error = where(asleep, abs(zone.held[cell] - zone.content[cell] + zone.net_outflow[cell]), 0)
        volume_error, outflow = volume_error + error, outflow + zone.outflow[cell]
        harm = error * (_HARM_IN_WATER if stored(cells.gas) else 1)
        worst = larger(worst, harm / _yardstick(engine, lanes(size), zone.outflow[cell], lanes(_MOST_FORGIVEN)))
        rise = where(asleep, cells.pressure[cell] - cells.last_pressure[cell], 0)
        pressure_change, squares = pressure_change + size * rise, squares + size * rise * rise
    for number in range(engine.mesh.aquifer_cell_count):  # steps follow the field, which these would outweigh
        cell = engine.mesh.aquifer_cells[number]
        rise, volume = cells.pressure[cell] - cells.last_pressure[cell], cells.pore_volume[cell]
        displaced = larger(displaced - volume * _saturation_change(cells, cell), 0)
        pressure_change, squares = pressure_change - volume * rise, squares - volume * rise * rise
    pores, share = engine.mesh.total_pore_volume, 1 / larger(hydrocarbons, TINY)
    means = weighted_pressure * share, solution_gas * share, vaporized_oil * share
    return Survey(
        volume_error,
        worst,
        displaced / pores,
        pressure_change / pores,
        means[0],
        means[1],
        means[2],
        swept / (outflow + QUIET_FLOW * pores),
        pressure_change / pores * clamp(squares * pores / (pressure_change * pressure_change + TINY), 1, _COMPARTMENTS),
    )
