"""What the engine holds of each lane's wells. Flows are volumes over the implicit span of the current step."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.simulators.builtin.vectors.memory import ABSENT, ONE, Field, Parts, allocate

UNECONOMIC, DEAD = 1, 2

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
    abandoned: Field  # UNECONOMIC or DEAD, if it is closed for good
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
    idle_days: Field = ABSENT  # without a break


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


class Groups(NamedTuple):
    """Limits that wells share."""

    group_count: int = 0
    # For each group, 1 for the stream that it limits.
    phase: Field = ABSENT
    liquid: Field = ABSENT
    reservoir: Field = ABSENT
    binding: Field = ABSENT
    # For each group and well.
    member: Field = ABSENT
    guide: Field = ABSENT
    capacity: Field = ABSENT
    # For each period and group.
    rate: Field = ABSENT


class Watches(NamedTuple):
    """Economic limits. One is passed while some member is open, and its `excess` is above zero."""

    watch_count: int = 0
    # For each watch.
    weights: Field = ABSENT  # of what its members produce
    least: Field = ABSENT  # a rate, which is added to their weighted sum
    excess: Field = ABSENT  # in the step just accepted
    # For each watch and well.
    member: Field = ABSENT


def _scalars(names: str) -> dict[str, Parts]:
    return dict.fromkeys(names.split(), ONE)


def allocate_wells(count: int, slots: int) -> Wells:
    for_well = _scalars(
        "sign max_water_cut abandoned on_rate choke target may_flow stopped liquid_limit reservoir_limit cross_flow "
        "crossing stalled idle idle_days closes_when_idle stops_when_closed"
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
    )


def allocate_schedule(count: int, wells: int) -> Schedule:
    controls = _scalars("bhp liquid_limit reservoir_limit stopped")
    return Schedule(
        **allocate(count, length=ONE, pressure_lag=ONE, mean_pressure=ONE, first_pressure=ONE, pressure_lead=ONE),
        **allocate(count * wells, **controls, rate_limit=_PHASES, observed=_PHASES, volumes=_PHASES),
    )


def allocate_groups(count: int, wells: int, periods: int) -> Groups:
    return Groups(
        count,
        **allocate(count, phase=_PHASES, **_scalars("liquid reservoir binding")),
        **allocate(count * wells, **_scalars("member guide capacity")),
        **allocate(periods * count, rate=ONE),
    )


def allocate_watches(count: int, wells: int) -> Watches:
    for_watch = allocate(count, weights=_PHASES, least=ONE, excess=ONE)
    return Watches(count, **for_watch, **allocate(count * wells, member=ONE))
