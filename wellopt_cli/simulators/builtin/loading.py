"""Moves plans into lanes, and results out of them."""

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.simulators.builtin.memory import Field
from wellopt_cli.simulators.builtin.state import (
    FIRST_STEP,
    RUNNING,
    Engine,
    Reports,
    Wells,
    allocate_reports,
    allocate_wells,
)
from wellopt_cli.simulators.protocol import GAS, OIL, WATER, Production, Work
from wellopt_cli.wells.plan import Plan, Well

_NO_LIMIT = 1e15  # sm3/day
_STEPS_IN_A_LIFE = 100  # at the least, however few reports a plan has
_ITERATIONS_PER_STEP = 100  # the work limit, for each step of full length; a few are usual


def with_room_for(engine: Engine, plan: Plan) -> Engine:
    """The same engine if the plan fits; else one with more slots, whose running lanes go on undisturbed."""
    old = engine.wells
    count = max(old.count, len(plan.wells))
    slots = max([old.slots, *(len(well.cells) for well in plan.wells)])
    reports = max(len(engine.reports.length.values), len(plan.report_days) + 1)
    if (count, slots, reports) == (old.count, old.slots, len(engine.reports.length.values)):
        return engine
    slots = slots if slots == old.slots else slots + slots // 2
    grown = engine._replace(wells=allocate_wells(count, slots), reports=allocate_reports(reports, count))
    grown.wells.used_slots[: old.count] = old.used_slots
    _copy(old, grown.wells, old.count, count)
    _copy(engine.reports, grown.reports, len(engine.reports.length.values), reports)
    return grown


def _copy(old: Wells | Reports, new: Wells | Reports, old_rows: int, new_rows: int) -> None:
    for source, target in zip(old, new, strict=True):
        if isinstance(source, Field) and isinstance(target, Field):
            values = _rows(source, old_rows)
            _rows(target, new_rows)[:old_rows, : values.shape[1]] = values


def _rows(field: Field, rows: int) -> np.ndarray:
    """A view of a field whose entries are a table: (rows, columns, parts, LANES)."""
    return field.values.reshape(rows, -1, *field.values.shape[1:])


def clear_lane(engine: Engine, lane: int) -> None:
    for field in (*engine.wells, *engine.reports, *engine.clock):
        if isinstance(field, Field):
            field.values[..., lane] = 0


def load_plan(engine: Engine, lane: int, plan: Plan, position: Ints, depth: np.ndarray, refinement: int) -> None:
    """Start a plan in an empty lane, with steps `refinement` times shorter than usual."""
    wells, clock = engine.wells, engine.clock
    lengths = np.diff(plan.report_days, prepend=0.0)
    engine.reports.length.values[:, 0, lane] = lengths[-1]
    engine.reports.length.values[: len(lengths), 0, lane] = lengths
    for number, well in enumerate(plan.wells):
        _load_connections(wells, number, lane, well, position, depth)
        _load_controls(engine.reports, number, lane, well, len(lengths))
    in_use = _rows(wells.factor, wells.count)[:, :, 0].any(axis=2)
    wells.used_slots[:] = (in_use * np.arange(1, wells.slots + 1)).max(axis=1)

    longest = plan.report_days[-1] / _STEPS_IN_A_LIFE / refinement
    first = min(lengths[0], longest) * engine.numerics.first_step
    for field, value in (
        (clock.status, RUNNING),
        (clock.move, FIRST_STEP),
        (clock.report_count, len(lengths)),
        (clock.days_left, lengths[0]),
        (clock.step, first),
        (clock.wanted_step, first),
        (clock.longest_step, longest),
        (clock.iteration_limit, _ITERATIONS_PER_STEP * (len(lengths) + _STEPS_IN_A_LIFE * refinement)),
    ):
        field.values[0, 0, lane] = value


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


def _load_controls(reports: Reports, number: int, lane: int, well: Well, count: int) -> None:
    rows = len(reports.length.values)
    _rows(reports.bhp, rows)[:count, number, 0, lane] = well.bhp
    limits, liquid = (
        _rows(field, rows)[:count, number, :, lane] for field in (reports.rate_limit, reports.liquid_limit)
    )
    limits[:] = liquid[:] = _NO_LIMIT
    columns = {"water": limits[:, WATER], "oil": limits[:, OIL], "gas": limits[:, GAS], "liquid": liquid[:, 0]}
    for stream, rates in well.rate_limits.items():
        columns[stream][:] = np.minimum(rates, _NO_LIMIT)


def read_production(engine: Engine, lane: int, plan: Plan, position: Ints | None, retried: bool) -> Production:
    """`position` asks for the final oil saturations."""
    reports, clock, cells, count = engine.reports, engine.clock, engine.cells, len(plan.report_days)
    volumes = _rows(reports.volumes, len(reports.length.values))[:count, : len(plan.wells), :, lane]
    steps, iterations, linear = (
        int(field.values[0, 0, lane]) for field in (clock.steps, clock.iterations, clock.linear_iterations)
    )
    oil = None
    if position is not None:
        oil = (1 - cells.water.values[:, 0, lane] - cells.gas.values[..., lane].sum(axis=1))[position].astype(float)
    return Production(
        volumes=volumes.cumsum(axis=0, dtype=float),
        mean_pressure=reports.mean_pressure.values[:count, 0, lane].astype(float),
        work=Work(steps, iterations, linear, retried),
        final_oil_saturation=oil,
    )
