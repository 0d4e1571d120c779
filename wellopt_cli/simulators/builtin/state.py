"""What the engine holds for each lane while it runs. Flows are volumes over the implicit span of the current step."""

from typing import Any, NamedTuple

import numpy as np

from wellopt_cli.simulators.builtin.cells.aquifers import Source
from wellopt_cli.simulators.builtin.fluids.stretches import Scaling
from wellopt_cli.simulators.builtin.fluids.tables import FluidTables
from wellopt_cli.simulators.builtin.linear.multigrid import Multigrid
from wellopt_cli.simulators.builtin.mesh import Mesh
from wellopt_cli.simulators.builtin.settings import Numerics
from wellopt_cli.simulators.builtin.vectors.bundles import Choice
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Mask, inlined
from wellopt_cli.simulators.builtin.vectors.memory import ABSENT, ONE, Field, allocate
from wellopt_cli.simulators.builtin.water_zone.state import WaterZone
from wellopt_cli.simulators.builtin.wells.state import Facilities, Schedule, Wells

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
    # Only with wet gas.
    vaporized_oil: Field = ABSENT  # an unknown
    last_vaporized_oil: Field = ABSENT
    oil_capacity: Field = ABSENT  # the largest Rv allowed
    gas_swelling: Field = ABSENT
    gas_outflow: Field = ABSENT
    # Only in the general build.
    lowest_pressure: Field = ABSENT
    dilation: Field = ABSENT  # the share by which compaction has changed the cell's transmissibilities
    tables: Choice[FluidTables] = Choice([])
    diffusivity: Field = ABSENT  # how fast capillarity evens out the saturations, for each unit of conductance


class Faces(NamedTuple):
    """Flows are from a face's later cell to its earlier one."""

    total_flow: Field  # reservoir volume
    flow: Field  # surface volumes
    spent: Field = ABSENT  # the threshold pressure that each phase overcomes, with its sign; zero where it is blocked
    exchange: Field = ABSENT  # the conductance to phases that pass each other, where capillarity may limit it
    buoyancy: Field = ABSENT  # kept only where it is dear to work out
    transmissibility: Field = ABSENT  # it has entries only where the schedule changes the mesh's


class MixingRules(NamedTuple):
    """The `Mixing` of each lane's date. The fields have entries only if the reservoir has any."""

    in_use: bool = False
    # For each PVT region.
    dissolution_rate: Field = ABSENT
    limits_undersaturated: Field = ABSENT
    vaporization_rate: Field = ABSENT
    # One entry.
    has_propensities: Field = ABSENT
    vaporization_power: Field = ABSENT
    dissolution_power: Field = ABSENT
    # For each cell.
    peak_oil: Field = ABSENT
    unscaled_oil_capacity: Field = ABSENT


class Krylov(NamedTuple):
    correction: Field
    direction: Field
    image: Field


class Scanning(NamedTuple):
    """Hysteresis: short of the `turn`, a curve is `gain` times its imbibition curve at `offset + slope * x`."""

    turn: Field = ABSENT
    offset: Field = ABSENT
    slope: Field = ABSENT
    gain: Field = ABSENT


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
    day: Field = ABSENT  # at the start of the step, counted from the start of production
    looseness: Field = ABSENT  # the share of its usual tolerance that the pressure solve is allowed
    water: Field = ABSENT  # produced and injected so far
    last_day: Field = ABSENT
    last_step: Field = ABSENT  # steps shrink towards the last day, down to this length
    # Means over the field's hydrocarbons, in the last step.
    pressure: Field = ABSENT
    solution_gas: Field = ABSENT
    vaporized_oil: Field = ABSENT
    least_volume: Field = ABSENT  # a smaller cell's imbalance is judged as if the cell had this pore volume
    # Of the lane's facility.
    served: Field = ABSENT  # whether there is one
    counts_voidage: Field = ABSENT
    unsettled: Field = ABSENT  # whether the wells' flows differ from those that it assumed
    starts_below_limit: Field = ABSENT  # these two only in a step that is too long to tell when a well must close
    must_cut: Field = ABSENT
    until_event: Field = ABSENT  # days from the start of the step to one on which a step should end, or zero
    # How coarse the plan's steps are, with 1 for the default.
    step_scale: Field = ABSENT
    leniency: Field = ABSENT  # multiplies the tolerances. Fine steps leave it at 1, as tighter ones make steps fail
    days_run: Field = ABSENT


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
    groups: tuple[Any, ...] = Facilities()  # unused; it keeps the places of the later arguments
    pvt_regions: Choice[FluidTables] = Choice([])
    pvt_region_count: int = 1
    scaling: Scaling = Scaling()
    oil_scanning: Scanning = Scanning()
    gas_scanning: Scanning = Scanning()
    aquifers: Choice[Source] = Choice([])
    aquifer_count: int = 0
    water_zone: WaterZone = WaterZone()
    facilities: Facilities = Facilities()
    mixing: MixingRules = MixingRules()


@inlined
def step_moves(clock: Clock) -> tuple[Mask, Mask, Mask]:
    """The lanes that go on to their next step, those that cut theirs, and those that start a plan."""
    return is_code(clock.move[0], NEXT_STEP), is_code(clock.move[0], RETRY_STEP), is_code(clock.move[0], FIRST_STEP)


def allocate_cells(count: int, has_gas: bool, has_capillarity: bool, has_wet_gas: bool = False) -> Cells:
    """The build with capillarity is the general one."""
    gas, wet, general, phases = (has_gas,), (has_wet_gas,), (has_capillarity,), (True, True, has_gas)
    capillary = (has_capillarity, False, has_capillarity and has_gas)
    return Cells(
        **allocate(count, pressure=ONE),
        **allocate(count, last_pressure=ONE),
        **allocate(count, last_water=ONE, last_gas=gas, last_solution_gas=gas, content=phases),
        **allocate(count, mobility=phases, shrinkage=phases, solution_gas=gas, capillary=capillary, vaporized_oil=wet),
        **allocate(count, last_vaporized_oil=wet),
        **allocate(count, lowest_pressure=general),
        **allocate(count, dilation=general, diffusivity=general),
        **allocate(count, debt=phases, guessed_gas=gas),
        **allocate(count, imbalance=phases),
        **allocate(
            count,
            water=ONE,
            gas=gas,
            pore_volume=ONE,
            swelling=gas,
            gas_capacity=gas,
            oil_capacity=wet,
            gas_swelling=wet,
        ),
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
            gas_outflow=wet,
            outflow_by_water=(True, False, has_gas),
            outflow_by_gas=(has_gas, False, has_gas),
        ),
        unsettled=np.zeros(count, np.int32),
    )


def allocate_faces(count: int, has_gas: bool, general: bool = False, changing: bool = False) -> Faces:
    return Faces(
        **allocate(count, total_flow=ONE, exchange=(general,), buoyancy=(has_gas or general, False, has_gas)),
        **allocate(count, flow=(True, True, has_gas)),
        **allocate(count, spent=(general, general, general and has_gas)),
        **allocate(count * changing, transmissibility=(general,)),
    )


def allocate_mixing(in_use: bool, regions: int, cells: int, general: bool) -> MixingRules:
    kept = (general,)
    return MixingRules(
        in_use,
        **allocate(regions * in_use, dissolution_rate=kept, limits_undersaturated=kept, vaporization_rate=kept),
        **allocate(int(in_use), has_propensities=kept, vaporization_power=kept, dissolution_power=kept),
        **allocate(cells * in_use, peak_oil=kept, unscaled_oil_capacity=kept),
    )


def allocate_krylov(count: int) -> Krylov:
    return Krylov(**allocate(count, correction=ONE), **allocate(count, direction=ONE, image=ONE))


def allocate_scanning(count: int, general: bool) -> Scanning:
    return Scanning(**allocate(count, **dict.fromkeys(Scanning._fields, (general,))))


def allocate_clock() -> Clock:
    return Clock(**allocate(1, **dict.fromkeys(Clock._fields, ONE)))
