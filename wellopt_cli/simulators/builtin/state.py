"""What the engine holds for each lane while it runs. Flows are volumes over the implicit span of the current step."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.simulators.builtin.fluids.tables import FluidTables
from wellopt_cli.simulators.builtin.linear.multigrid import Multigrid
from wellopt_cli.simulators.builtin.mesh import Mesh
from wellopt_cli.simulators.builtin.settings import Numerics
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Mask, inlined
from wellopt_cli.simulators.builtin.vectors.memory import ONE, Field, Parts, allocate

# A lane's status.
IDLE, RUNNING, FINISHED, FAILED = range(4)
# What a lane does before its next iteration.
CONTINUE, NEXT_STEP, RETRY_STEP, FIRST_STEP = range(4)


@inlined
def is_code(codes: Lanes, code: int) -> Mask:
    return abs(codes - code) < 0.5


class Cells(NamedTuple):
    # The unknowns.
    pressure: Field
    water: Field
    gas: Field
    solution_gas: Field
    # The same at the last accepted step, and the surface volumes in place after it.
    last_pressure: Field
    last_water: Field
    last_gas: Field
    last_solution_gas: Field
    content: Field
    debt: Field  # what earlier steps left unsolved; `content` includes the part that this span needn't repay
    guessed_gas: Field  # what the iteration started from
    # Properties at the unknowns.
    pore_volume: Field
    shrinkage: Field
    swelling: Field
    gas_capacity: Field  # the largest Rs allowed
    fluidity: Field
    mobility: Field
    mobility_by_water: Field
    mobility_by_gas: Field
    capillary: Field
    capillary_slope: Field
    # The mass balance.
    imbalance: Field  # surface volumes: held now, less held before, plus net outflow
    tolerance: Field  # of transport, as a saturation
    withdrawal: Field  # reservoir volume that producers take
    outflow: Field  # reservoir volume that leaves
    oil_outflow: Field
    outflow_by_water: Field  # slopes of the phases' net outflow against the cell's saturations
    outflow_by_gas: Field
    unsettled: np.ndarray  # a bit for each lane in which the cell may be out of balance


class Faces(NamedTuple):
    """Flows are from a face's later cell to its earlier one."""

    total_flow: Field  # reservoir volume
    flow: Field  # surface volumes


class Krylov(NamedTuple):
    correction: Field
    direction: Field
    image: Field


class Wells(NamedTuple):
    """Slots for the largest plan so far. A lane's unused slots have no connection factor, and add exact zeros."""

    well_count: int
    slots: int  # connection slots for each well
    used_slots: np.ndarray  # for each well, the most that a lane uses
    # For each well.
    sign: Field  # 1 for a producer, -1 for an injector
    injected: Field  # 1 for the phase that an injector takes
    max_water_cut: Field
    abandoned: Field
    on_rate: Field
    choke: Field  # how far a rate limit holds the BHP back from its target
    volumes: Field  # surface volumes over the span
    # For each connection.
    cell: Field
    factor: Field
    drop: Field  # depth below the previous connection, or the reference depth
    head: Field
    is_open: Field
    conductance: Field  # reservoir volume for each bar of drawdown
    drawdown: Field  # at the target BHP
    flow: Field  # reservoir volume
    mix: Field  # surface volumes in a reservoir volume of that flow


class Schedule(NamedTuple):
    length: Field
    pressure_lag: Field  # days before the end at which the mean pressure holds
    mean_pressure: Field
    # For each period and well.
    bhp: Field
    rate_limit: Field
    liquid_limit: Field
    volumes: Field


class Clock(NamedTuple):
    status: Field
    move: Field
    period: Field
    period_count: Field
    days_left: Field  # in the period
    step: Field
    wanted_step: Field
    longest_step: Field
    debt_days: Field  # the time over which the debt is repaid
    repaying: Field  # the share of it that this step repays
    last_repaying: Field
    stretch: Field  # this step over that of the last iteration
    moved: Field  # by the wells, in all spans so far
    oil_rate: Field  # of the field, in the last step
    oil: Field  # produced so far
    tolerance: Field  # of transport in this step
    cell_tolerance: Field
    attempts: Field  # iterations spent on this step
    steps: Field
    iterations: Field
    iteration_limit: Field
    linear_iterations: Field


class Engine(NamedTuple):
    numerics: Numerics
    fluid: FluidTables
    mesh: Mesh
    multigrid: Multigrid
    krylov: Krylov
    cells: Cells
    faces: Faces
    wells: Wells
    schedule: Schedule
    clock: Clock


_PHASES: Parts = (True, True, True)


def allocate_cells(count: int, has_gas: bool, has_capillarity: bool) -> Cells:
    gas, phases = (has_gas,), (True, True, has_gas)
    capillary = (has_capillarity, False, has_capillarity and has_gas)
    return Cells(
        **allocate(count, pressure=ONE),
        **allocate(count, last_pressure=ONE, last_water=ONE, last_gas=gas, last_solution_gas=gas, content=phases),
        **allocate(count, mobility=phases, shrinkage=phases, solution_gas=gas, capillary=capillary),
        **allocate(count, debt=phases, guessed_gas=gas),
        **allocate(count, imbalance=phases),
        **allocate(count, water=ONE, gas=gas, pore_volume=ONE, swelling=gas, gas_capacity=gas),
        **allocate(count, tolerance=ONE, withdrawal=ONE, fluidity=phases),
        **allocate(
            count,
            mobility_by_water=(True, True, False),
            mobility_by_gas=(False, has_gas, has_gas),
            capillary_slope=capillary,
        ),
        **allocate(
            count,
            outflow=ONE,
            oil_outflow=gas,
            outflow_by_water=(True, False, has_gas),
            outflow_by_gas=(has_gas, False, has_gas),
        ),
        unsettled=np.zeros(count, np.int32),
    )


def allocate_faces(count: int, has_gas: bool) -> Faces:
    return Faces(**allocate(count, total_flow=ONE), **allocate(count, flow=(True, True, has_gas)))


def allocate_krylov(count: int) -> Krylov:
    return Krylov(**allocate(count, correction=ONE), **allocate(count, direction=ONE, image=ONE))


def allocate_wells(count: int, slots: int) -> Wells:
    for_well = dict.fromkeys(("sign", "max_water_cut", "abandoned", "on_rate", "choke"), ONE)
    names = "cell", "factor", "drop", "head", "is_open", "conductance", "drawdown", "flow"
    return Wells(
        count,
        slots,
        np.zeros(count, np.int64),
        **allocate(count, **for_well, injected=_PHASES, volumes=_PHASES),
        **allocate(count * slots, **dict.fromkeys(names, ONE), mix=_PHASES),
    )


def allocate_schedule(count: int, wells: int) -> Schedule:
    return Schedule(
        **allocate(count, length=ONE, pressure_lag=ONE, mean_pressure=ONE),
        **allocate(count * wells, bhp=ONE, rate_limit=_PHASES, liquid_limit=ONE, volumes=_PHASES),
    )


def allocate_clock() -> Clock:
    return Clock(**allocate(1, **dict.fromkeys(Clock._fields, ONE)))
