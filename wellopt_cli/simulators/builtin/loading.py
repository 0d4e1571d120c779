"""Moves plans into lanes, and results out of them."""

from collections.abc import Sequence

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.simulators.builtin.state import FIRST_STEP, RUNNING, Engine
from wellopt_cli.simulators.builtin.vectors.memory import Field, blocks_of
from wellopt_cli.simulators.builtin.wells.periods import BHP, LIQUID, OBSERVED, RESERVOIR, STOPPED, Periods, periods_of
from wellopt_cli.simulators.builtin.wells.state import (
    DEAD,
    REASONS,
    Wells,
    allocate_schedule,
    allocate_wells,
)
from wellopt_cli.simulators.protocol import GAS, WATER, Production, Work
from wellopt_cli.wells.plan import Plan, Rework, Well
from wellopt_cli.wells.setup import Closure

_ITERATIONS_PER_STEP = 100  # the work limit, for each step of full length; a few are usual


def with_room_for(engine: Engine, plan: Plan) -> Engine:
    """The same engine if the plan fits; else one with more slots, whose running lanes go on undisturbed."""
    old, old_periods = engine.wells, len(engine.schedule.length.values)
    count = max(old.well_count, len(plan.wells))
    slots = max([old.slots, *(len(well.cells) for well in plan.wells)])
    periods = max(old_periods, len(plan.report_days) + 1)
    if (count, slots, periods) == (old.well_count, old.slots, old_periods):
        return engine
    slots = slots if slots == old.slots else slots + slots // 2
    grown = engine._replace(wells=allocate_wells(count, slots), schedule=allocate_schedule(periods, count))
    grown.wells.used_slots[: old.well_count] = old.used_slots
    for source, target in zip(plan_tables(engine), plan_tables(grown), strict=True):
        target[: source.shape[0], : source.shape[1]] = source
    return grown


def plan_tables(engine: Engine) -> list[np.ndarray]:
    """Views of the fields whose size follows the plans, each by well or by period."""
    parts = (engine.wells, engine.wells.well_count), (engine.schedule, len(engine.schedule.length.values))
    return [_as_table(block, rows) for part, rows in parts for block in blocks_of(part)]


def _rows(field: Field, rows: int) -> np.ndarray:
    """A view of a field whose entries are a table: (rows, columns, parts, LANES)."""
    return _as_table(field.values, rows)


def _as_table(values: np.ndarray, rows: int) -> np.ndarray:
    return values.reshape(rows, len(values) // rows, *values.shape[1:])


def clear_lane(engine: Engine, lane: int) -> None:
    parts = engine.wells, engine.schedule, engine.clock
    for block in blocks_of(*parts, *engine.aquifers.options):
        block[..., lane] = 0
    engine.faces.spent.values[engine.mesh.threshold_faces, :, lane] = 0


def load_plan(
    engine: Engine,
    lane: int,
    plan: Plan,
    position: Ints,
    depth: Floats,
    refinement: float,
    retry: bool,
    least_volume: float = 0.0,
    breaks: Sequence[int] = (),
) -> Periods:
    """Start a plan in an empty lane, with steps `refinement` times shorter than by default.

    A cell smaller than `least_volume` may owe as much as one of that size.
    """
    wells, schedule, clock, numerics = engine.wells, engine.schedule, engine.clock, engine.numerics
    scale = 1 / (refinement * (numerics.retry_refinement if retry else 1))
    steps, leniency = numerics.steps_in_a_life / scale, max(scale, 1)
    longest = plan.report_days[-1] / steps
    periods = periods_of(plan, longest, engine.mesh.initial.mean_pressure, breaks, scale)
    lengths = periods.lengths
    schedule.length.values[:, 0, lane] = lengths[-1]
    schedule.length.values[: len(lengths), 0, lane] = lengths
    for field, columns in (
        (schedule.rate_limit, slice(LIQUID)),
        (schedule.liquid_limit, slice(LIQUID, LIQUID + 1)),
        (schedule.bhp, slice(BHP, BHP + 1)),
        (schedule.reservoir_limit, slice(RESERVOIR, RESERVOIR + 1)),
        (schedule.stopped, slice(STOPPED, STOPPED + 1)),
        (schedule.observed, OBSERVED),
    ):
        table = _rows(field, len(schedule.length.values))
        table[: len(lengths), : len(plan.wells), :, lane] = periods.controls[..., columns]
    for number, well in enumerate(plan.wells):
        _load_well(engine, number, lane, well, position, depth)
    count_used_slots(wells)
    apply_reworks(engine, lane, plan, periods, depth)

    first = min(lengths[0], longest) * numerics.first_step
    for field, value in (
        (clock.move, FIRST_STEP),
        (clock.days_left, lengths[0]),
        (clock.step, first),
        (clock.tolerance, numerics.transport_tolerance),
        (clock.cell_tolerance, numerics.cell_tolerance),
        (clock.least_volume, least_volume),
        (clock.wanted_step, first),
        (clock.longest_step, longest),
        (clock.last_step, longest),
        (clock.step_scale, scale),
        (clock.leniency, leniency),
        (clock.looseness, 1),
        (clock.pressure, engine.mesh.initial.mean_pressure),
        (clock.solution_gas, engine.mesh.initial.mean_solution_gas),
        (clock.vaporized_oil, engine.mesh.initial.mean_vaporized_oil),
        (clock.iteration_limit, _ITERATIONS_PER_STEP * (len(lengths) + max(steps, numerics.steps_in_a_life))),
    ):
        field.values[0, 0, lane] = value
    return periods


def count_used_slots(wells: Wells) -> None:
    in_use = _rows(wells.in_plan, wells.well_count)[:, :, 0].any(axis=2)
    wells.used_slots[:] = (in_use * np.arange(1, wells.slots + 1)).max(axis=1)


def apply_reworks(engine: Engine, lane: int, plan: Plan, periods: Periods, depth: Floats) -> None:
    """Change the wells as the plan does at the lane's period, and let it run until they next change."""
    clock, closed = engine.clock, engine.wells.abandoned.values[:, 0, lane]
    period = int(clock.period.values[0, 0, lane])
    for number, rework in periods.reworks.get(period, ()):
        well = plan.wells[number]
        _load_completion(engine, number, lane, well, rework, depth)
        if rework.reopens or (rework.retested and closed[number] == DEAD):
            closed[number] = 0
        if rework.setup.closure and rework.setup.closure != well.as_of(rework.step - 1).setup.closure:
            _load_closure(engine, number, lane, rework.setup.closure)
    later = periods.changing[np.searchsorted(periods.changing, period, side="right") :]
    clock.period_count.values[0, 0, lane] = later[0] if len(later) else len(periods.lengths)
    clock.status.values[0, 0, lane] = RUNNING


def _load_well(engine: Engine, number: int, lane: int, well: Well, position: Ints, depth: Floats) -> None:
    wells = engine.wells
    wells.sign.values[number, 0, lane] = 1 if well.kind == "producer" else -1
    wells.injected.values[number, GAS if well.kind == "gas_injector" else WATER, lane] = 1
    links = slice(number * wells.slots, number * wells.slots + len(well.cells))
    wells.cell.values[links, 0, lane] = position[well.cells]
    wells.region.values[links, 0, lane] = engine.mesh.pvt_region[position[well.cells]]
    wells.in_plan.values[links, 0, lane] = 1
    _load_completion(engine, number, lane, well, well, depth)
    if well.setup.closure:
        _load_closure(engine, number, lane, well.setup.closure)


def _load_closure(engine: Engine, number: int, lane: int, closure: Closure) -> None:
    engine.wells.abandoned.values[number, 0, lane] = REASONS.index(closure.reason)
    engine.wells.idle_days.values[number, 0, lane] = closure.days if closure.reason else 0


def _load_completion(engine: Engine, number: int, lane: int, well: Well, now: Well | Rework, depth: Floats) -> None:
    wells = engine.wells
    water_cut = now.max_water_cut if well.kind == "producer" and well.checked_at_reports else None
    wells.max_water_cut.values[number, 0, lane] = 2 if water_cut is None else min(water_cut, 2)
    wells.cross_flow.values[number, 0, lane] = now.cross_flow
    wells.closes_when_idle.values[number, 0, lane] = not now.retested
    wells.stops_when_closed.values[number, 0, lane] = now.stops_when_closed
    links = slice(number * wells.slots, number * wells.slots + len(well.cells))
    largest = engine.mesh.largest_factor[wells.cell.values[links, 0, lane].astype(int)]
    wells.factor.values[links, 0, lane] = np.minimum(now.connection_factors, largest)
    # A connection that is shut is no stop on the way down the wellbore.
    (is_open,) = now.connection_factors.nonzero()
    depths = np.concatenate(([now.reference_depth], depth[well.cells[is_open]]))
    wells.drop.values[links, 0, lane] = 0
    wells.segmented.values[number, 0, lane] = now.setup.bore is not None
    if now.setup.bore is None:  # else the facility weighs the fluid in each segment
        wells.drop.values[links.start + is_open, 0, lane] = depths[1:] - depths[:-1]


def read_volumes(engine: Engine, lane: int, periods: Periods) -> Floats:
    """(periods, wells, 3)"""
    rows = _rows(engine.schedule.volumes, len(engine.schedule.length.values))
    return rows[: len(periods.lengths), : periods.controls.shape[1], :, lane]


def read_production(engine: Engine, lane: int, periods: Periods, position: Ints | None, retried: bool) -> Production:
    """`position` asks for the final oil saturations."""
    schedule, clock, cells, count = engine.schedule, engine.clock, engine.cells, len(periods.lengths)
    lead, lag, first, last = (
        field.values[:count, 0, lane]
        for field in (schedule.pressure_lead, schedule.pressure_lag, schedule.first_pressure, schedule.mean_pressure)
    )
    ends = periods.report_days[periods.last_reports]
    days = np.column_stack([ends - periods.lengths + lead, ends - lag])
    steps, iterations, linear = (
        int(field.values[0, 0, lane]) for field in (clock.steps, clock.iterations, clock.linear_iterations)
    )
    oil = None
    if position is not None:
        oil = (1 - cells.water.values[:, 0, lane] - cells.gas.values[..., lane].sum(axis=1))[position].astype(float)
    reports, well_count = periods.period_of_reports(), periods.controls.shape[1]
    bhp, thp, held_by = (
        _rows(field, len(schedule.length.values))[reports, :well_count, 0, lane].astype(float)
        for field in (schedule.flowing_bhp, schedule.thp, schedule.held_by)
    )
    return Production(
        volumes=periods.cumulative_volumes(read_volumes(engine, lane, periods)),
        mean_pressure=periods.pressures_at_reports(days, np.column_stack([first, last])),
        work=Work(steps, iterations, linear, retried),
        final_oil_saturation=oil,
        bhp=np.where(held_by > 0, bhp, np.nan),
        thp=np.where(thp > 0, thp, np.nan),
        held_by=held_by.astype(int),
    )
