"""What the engine holds of each lane's wells. Flows are volumes over the implicit span of the current step."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.simulators.builtin.vectors.lanes import LANES
from wellopt_cli.simulators.builtin.vectors.memory import ABSENT, ONE, Field, Parts, allocate
from wellopt_cli.wells.setup import Reason

# Why a well is closed.
UNECONOMIC, DEAD, WITH_GROUP, WAITING = 1, 2, 3, 4
REASONS: tuple[Reason, ...] = ("", "economic", "physical", "group", "waiting")

_PHASES: Parts = (True, True, True)


class Wells(NamedTuple):
    """Slots for the largest plan so far. A lane's unused slots have no connection factor, and add exact zeros."""

    well_count: int
    slots: int  # connection slots for each well
    used_slots: np.ndarray  # for each well, the most that a lane uses
    # For each well.
    sign: Field  # 1 for a producer, -1 for an injector
    injected: Field  # 1 for the phase that an injector takes
    max_water_cut: Field
    abandoned: Field  # a place in REASONS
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
    flow: Field  # reservoir volume; negative where it runs against the well's kind
    mix: Field  # surface volumes in a reservoir volume of that flow
    in_plan: Field = ABSENT
    region: Field = ABSENT  # of the cell's PVT tables
    carried: Field = ABSENT  # surface volumes that pass through the wellbore just above it
    returned: Field = ABSENT  # surface volumes that the wellbore gives to the cell, while it cross-flows
    # For each well: its controls in this iteration.
    target: Field = ABSENT
    may_flow: Field = ABSENT
    stopped: Field = ABSENT
    phase_limit: Field = ABSENT
    liquid_limit: Field = ABSENT
    reservoir_limit: Field = ABSENT
    voidage: Field = ABSENT  # the reservoir volume in a surface volume of each component
    potential: Field = ABSENT  # surface volumes at the target BHP
    # For each well: what happens when it can't flow as meant.
    cross_flow: Field = ABSENT
    crossing: Field = ABSENT  # whether some connection does run backwards
    mixture: Field = ABSENT  # what the wellbore then holds
    stalled: Field = ABSENT  # whether nothing passes the surface, though it may cross-flow
    idle: Field = ABSENT  # whether it should flow, and can't
    closes_when_idle: Field = ABSENT
    stops_when_closed: Field = ABSENT
    idle_days: Field = ABSENT  # or closed, without a break or a test
    # For each well: what the lane's facility has made of it.
    lifted: Field = ABSENT  # how far the tubing holds the BHP back from its target; drawdowns and chokes start there
    following: Field = ABSENT  # the share of a change in its cells' pressure that the tubing passes on to the BHP
    held_by_group: Field = ABSENT
    segmented: Field = ABSENT
    # For each connection: what the facility needs to know, and what it answers.
    mobility: Field = ABSENT
    offered: Field = ABSENT  # the `mix` of a flow that runs the usual way
    wetting: Field = ABSENT  # the same if the phases shared it by their relative permeabilities
    shielded: Field = ABSENT  # the share of its conductance that losses in the segments have taken
    probe: Field = ABSENT  # a change in its cell's pressure, and then the drawdown that other connections add to that


class Schedule(NamedTuple):
    length: Field
    pressure_lag: Field  # days before the end at which the mean pressure holds
    mean_pressure: Field
    # For each period and well.
    bhp: Field
    rate_limit: Field
    liquid_limit: Field
    volumes: Field
    reservoir_limit: Field = ABSENT
    observed: Field = ABSENT
    stopped: Field = ABSENT
    # For each period: the mean pressure in its first step, and the days after its start at which that holds.
    first_pressure: Field = ABSENT
    pressure_lead: Field = ABSENT
    # For each period and well, in the last step.
    flowing_bhp: Field = ABSENT
    thp: Field = ABSENT  # zero without a lift table
    held_by: Field = ABSENT


class Facilities(NamedTuple):
    """The addresses by which the kernels reach each lane's facility. Zero stands for none."""

    server: np.ndarray = np.zeros(1, np.int64)
    lanes: np.ndarray = np.zeros(0, np.int64)
    plans: np.ndarray = np.zeros(0, np.int64)


def _scalars(names: str) -> dict[str, Parts]:
    return dict.fromkeys(names.split(), ONE)


def allocate_wells(count: int, slots: int) -> Wells:
    for_well = _scalars(
        "sign max_water_cut abandoned on_rate choke target may_flow stopped liquid_limit reservoir_limit cross_flow "
        "crossing stalled idle idle_days closes_when_idle stops_when_closed lifted following held_by_group segmented"
    )
    phases_for_well = dict.fromkeys(("injected", "volumes", "phase_limit", "voidage", "potential", "mixture"), _PHASES)
    for_link = _scalars("cell factor drop head is_open conductance drawdown flow in_plan region")
    return Wells(
        count,
        slots,
        np.zeros(count, np.int64),
        **allocate(count, **for_well, **phases_for_well),
        **allocate(count * slots, **for_link, mix=_PHASES, carried=_PHASES),
        **allocate(count * slots, returned=_PHASES),
        **allocate(count * slots, **_scalars("mobility shielded probe"), offered=_PHASES, wetting=_PHASES),
    )


def allocate_schedule(count: int, wells: int) -> Schedule:
    controls = _scalars("bhp liquid_limit reservoir_limit stopped")
    return Schedule(
        **allocate(count, length=ONE, pressure_lag=ONE, mean_pressure=ONE, first_pressure=ONE, pressure_lead=ONE),
        **allocate(count * wells, **controls, rate_limit=_PHASES, observed=_PHASES, volumes=_PHASES),
        **allocate(count * wells, **_scalars("flowing_bhp thp held_by")),
    )


def allocate_facilities() -> Facilities:
    return Facilities(np.zeros(1, np.int64), np.zeros(LANES, np.int64), np.zeros(LANES, np.int64))
