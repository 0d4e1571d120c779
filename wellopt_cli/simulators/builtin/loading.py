"""Moves plans into lanes, and results out of them."""

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.simulators.builtin.state import (
    FIRST_STEP,
    RUNNING,
    Engine,
    Schedule,
    Wells,
    allocate_schedule,
    allocate_wells,
)
from wellopt_cli.simulators.builtin.vectors.memory import Field
from wellopt_cli.simulators.builtin.wells.periods import BHP, LIQUID, Periods, periods_of
from wellopt_cli.simulators.protocol import GAS, WATER, Production, Work
from wellopt_cli.wells.plan import Plan, Well

_ITERATIONS_PER_STEP = 100  # the work limit, for each step of full length; a few are usual


def with_room_for(engine: Engine, plan: Plan) -> Engine:
    """The same engine if the plan fits; else one with more slots, whose running lanes go on undisturbed."""
    old = engine.wells
    count = max(old.well_count, len(plan.wells))
    slots = max([old.slots, *(len(well.cells) for well in plan.wells)])
    schedule = max(len(engine.schedule.length.values), len(plan.report_days) + 1)
    if (count, slots, schedule) == (old.well_count, old.slots, len(engine.schedule.length.values)):
        return engine
    slots = slots if slots == old.slots else slots + slots // 2
    grown = engine._replace(wells=allocate_wells(count, slots), schedule=allocate_schedule(schedule, count))
    grown.wells.used_slots[: old.well_count] = old.used_slots
    _copy(old, grown.wells, old.well_count, count)
    _copy(engine.schedule, grown.schedule, len(engine.schedule.length.values), schedule)
    return grown


def _copy(old: Wells | Schedule, new: Wells | Schedule, old_rows: int, new_rows: int) -> None:
    for source, target in zip(old, new, strict=True):
        if isinstance(source, Field) and isinstance(target, Field):
            values = _rows(source, old_rows)
            _rows(target, new_rows)[:old_rows, : values.shape[1]] = values


def _rows(field: Field, rows: int) -> np.ndarray:
    """A view of a field whose entries are a table: (rows, columns, parts, LANES)."""
    return field.values.reshape(rows, -1, *field.values.shape[1:])


def clear_lane(engine: Engine, lane: int) -> None:
    for field in (*engine.wells, *engine.schedule, *engine.clock):
        if isinstance(field, Field):
            field.values[..., lane] = 0


def load_plan(
    engine: Engine, lane: int, plan: Plan, position: Ints, depth: Floats, refinement: int, retry: bool
) -> Periods:
    """Start a plan in an empty lane, with steps `refinement` times shorter than usual."""
    wells, schedule, clock, numerics = engine.wells, engine.schedule, engine.clock, engine.numerics
    steps = numerics.steps_in_a_life * refinement * (numerics.retry_refinement if retry else 1)
    longest = plan.report_days[-1] / steps
    periods = periods_of(plan, longest, float(engine.mesh.initial.pressure.mean()))
    lengths = periods.lengths
    schedule.length.values[:, 0, lane] = lengths[-1]
    schedule.length.values[: len(lengths), 0, lane] = lengths
    by_well = (schedule.rate_limit, slice(LIQUID)), (schedule.liquid_limit, [LIQUID]), (schedule.bhp, [BHP])
    for field, columns in by_well:
        table = _rows(field, len(schedule.length.values))
        table[: len(lengths), : len(plan.wells), :, lane] = periods.controls[..., columns]
    for number, well in enumerate(plan.wells):
        _load_connections(wells, number, lane, well, position, depth)
    in_use = _rows(wells.factor, wells.well_count)[:, :, 0].any(axis=2)
    wells.used_slots[:] = (in_use * np.arange(1, wells.slots + 1)).max(axis=1)

    first = min(lengths[0], longest) * numerics.first_step
    for field, value in (
        (clock.status, RUNNING),
        (clock.move, FIRST_STEP),
        (clock.period_count, len(lengths)),
        (clock.days_left, lengths[0]),
        (clock.step, first),
        (clock.tolerance, numerics.transport_tolerance),
        (clock.cell_tolerance, numerics.retry_cell_tolerance if retry else numerics.cell_tolerance),
        (clock.wanted_step, first),
        (clock.longest_step, longest),
        (clock.iteration_limit, _ITERATIONS_PER_STEP * (len(lengths) + steps)),
    ):
        field.values[0, 0, lane] = value
    return periods


def _load_connections(wells: Wells, number: int, lane: int, well: Well, position: Ints, depth: np.ndarray) -> None:
    producing = well.kind == "producer"
    wells.sign.values[number, 0, lane] = 1 if producing else -1
    wells.injected.values[number, GAS if well.kind == "gas_injector" else WATER, lane] = 1
    wells.max_water_cut.values[number, 0, lane] = (
        well.max_water_cut if producing and well.max_water_cut is not None else 2
    )
    links = slice(number * wells.slots, number * wells.slots + len(well.cells))
    wells.cell.values[links, 0, lane] = position[well.cells]
    wells.factor.values[links, 0, lane] = well.connection_factors
    depths = np.concatenate(([well.reference_depth], depth[well.cells]))
    wells.drop.values[links, 0, lane] = depths[1:] - depths[:-1]


def read_production(engine: Engine, lane: int, periods: Periods, position: Ints | None, retried: bool) -> Production:
    """`position` asks for the final oil saturations."""
    schedule, clock, cells, count = engine.schedule, engine.clock, engine.cells, len(periods.lengths)
    volumes = _rows(schedule.volumes, len(schedule.length.values))[:count, : periods.controls.shape[1], :, lane]
    days = periods.report_days[periods.last_reports] - schedule.pressure_lag.values[:count, 0, lane]
    steps, iterations, linear = (
        int(field.values[0, 0, lane]) for field in (clock.steps, clock.iterations, clock.linear_iterations)
    )
    oil = None
    if position is not None:
        oil = (1 - cells.water.values[:, 0, lane] - cells.gas.values[..., lane].sum(axis=1))[position].astype(float)
    return Production(
        volumes=periods.cumulative_volumes(volumes),
        mean_pressure=periods.pressures_at_reports(days, schedule.mean_pressure.values[:count, 0, lane]),
        work=Work(steps, iterations, linear, retried),
        final_oil_saturation=oil,
    )
