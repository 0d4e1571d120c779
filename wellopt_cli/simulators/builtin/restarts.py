"""Ends one simulation in a state from which another can go on."""

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.model import Past, Reservoir, RockTable, State
from wellopt_cli.simulators.builtin.facility.loading.owner import FacilityOwner
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.memory import Field
from wellopt_cli.simulators.builtin.wells.state import REASONS
from wellopt_cli.wells.plan import Plan
from wellopt_cli.wells.setup import Closure

_LAST_STEP = 1 / 100  # of the longest


def load_past(engine: Engine, lane: int, past: Past) -> None:
    """What the cells remember is in the mesh's initial state."""
    engine.clock.day.values[0, 0, lane] = past.days
    if past.aquifer_influx is not None:
        for source, influx in zip(engine.aquifers.options, past.aquifer_influx, strict=False):
            source.supplied.values[0, 0, lane] = influx


def taper_last_steps(engine: Engine, lane: int, plan: Plan) -> None:
    """The unknowns belong to a time short of their step's end, so the last step must be tiny."""
    clock = engine.clock
    clock.last_day.values[0, 0, lane] = clock.day.values[0, 0, lane] + plan.report_days[-1]
    clock.last_step.values[0, 0, lane] *= _LAST_STEP


def closed_wells(engine: Engine, lane: int) -> tuple[int, ...]:
    return tuple(np.flatnonzero(engine.wells.abandoned.values[:, 0, lane]).tolist())


def closures(engine: Engine, lane: int, plan: Plan, facility: FacilityOwner | None) -> dict[int, Closure]:
    reasons, days = (field.values[:, 0, lane].tolist() for field in (engine.wells.abandoned, engine.wells.idle_days))
    found = {
        number: Closure(REASONS[int(reasons[number])], days=days[number] if reasons[number] else 0.0)
        for number in range(len(plan.wells))
    }
    if facility:
        found = {number: facility.with_workovers(number, closure) for number, closure in found.items()}
    return {number: closure for number, closure in found.items() if closure != Closure()}


def read_state(engine: Engine, lane: int, position: Ints, reservoir: Reservoir, plan: Plan) -> State:
    def read(field: Field) -> Floats:
        return field.values[..., lane].sum(axis=1)[position].astype(float)  # an absent part sums to zero

    cells, rock = engine.cells, reservoir.regions.rock[0] if reservoir.regions else None
    remembers_pressure = isinstance(rock, RockTable) and not rock.reversible
    sources = engine.aquifers.options[: len(reservoir.aquifers)]
    past = Past(
        days=reservoir.initial.past.days + float(plan.report_days[-1]),
        lowest_pressure=read(cells.lowest_pressure) if remembers_pressure else None,
        highest_oil_saturation=1 - read(engine.oil_scanning.turn) if reservoir.hysteresis else None,
        highest_gas_saturation=read(engine.gas_scanning.turn) if reservoir.hysteresis else None,
        aquifer_influx=np.array([one.supplied.values[0, 0, lane] for one in sources], float) if sources else None,
        peak_oil_saturation=read(engine.mixing.peak_oil)
        if any(each.propensities for each in reservoir.mixing)
        else None,
    )
    vaporized_oil = read(cells.vaporized_oil) if engine.fluid.wet_gas else None
    return State(
        read(cells.pressure), read(cells.water), read(cells.gas), read(cells.solution_gas), vaporized_oil, past
    )
