"""The tables of one plan's facility. A range of rows in another table is given by its `first` and its `end`."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from wellopt_cli.simulators.builtin.state import Clock
from wellopt_cli.simulators.builtin.vectors.lanes import inlined
from wellopt_cli.simulators.builtin.wells.state import Schedule, Wells

Rows: TypeAlias = Any  # a structured array; in compiled code, `rows.column[row]`

NONE = -1
NEVER = 1e9  # days
# A well is solved twice: as it flows, and opened as far as its pressure limits allow. Tables with a row for each of
# these trials have it at twice the row of the well, the connection or the segment, plus the trial.
FLOWING, OPENED = range(2)
PIPE, VALVE, SPIRAL, AUTONOMOUS = range(4)
POTENTIAL, GIVEN, FORMULA, VOIDAGE, NET_VOIDAGE = range(5)
WHOLE_WELL, COMPLETION, COMPLETION_AND_BELOW = range(3)


def _columns(**names: str) -> np.dtype:
    """A stream is a number for each of water, oil and gas."""
    kinds = {"whole": ("i8",), "truths": ("?",), "numbers": ("f8",), "streams": ("f8", (3,))}
    return np.dtype([(name, *kinds[kind]) for kind, listed in names.items() for name in listed.split()], align=True)


WELL = _columns(
    whole=(
        "first_link end_link first_segment end_segment fluid table follower first_cutoff end_cutoff "
        "tested_reasons most_tests tests closing"
    ),
    truths=(
        "is_served accelerates lifts_low_rates tests_completions "
        "crosses works is_idle has_flowed fails has_failed is_member is_held"
    ),
    numbers=(
        "efficiency tubing_limit added_loss loss_factor below_datum interval completion_days index "
        "sign target lifted lift_slope pace lost steady"
    ),
    streams="indexed potential steady_potential expected latest accepted judged",
)
"""`tested_reasons` has a bit for each reason that tests cover, and `closing` is the reason for which it must close.

`index` is a productivity that is yet to be given it, in the stream `indexed`. `lost` is what its own flow has cost its
potential, and `steady` is the potential, calmed. Its rates are `expected` before the pressure solve, `latest` after
it, `accepted` in the last step, and `judged` against economic limits. `pace` is how much its fractions have changed
its lift in this step, over what is aimed at.
"""

LINK = _columns(
    whole="segment completion",
    truths="is_closed was_closed",
    numbers=(
        "factor scale largest below_segment below_inlet mobility drawdown cell_weight latest accepted recent judged"
    ),
    streams="mix recent_mix",
)
"""A connection. Its inlet lies `below_segment`, and its cell `below_inlet`. `drawdown` is at no choke and no losses.

The last four numbers are rates in the reservoir.
"""

SEGMENT = _columns(
    whole="outlet kind",
    numbers=(
        "drop length diameter roughness area strength share density viscosity rate_exponent viscosity_exponent "
        "density_exponent critical_water transition most_thickening"
    ),
    streams="density_powers viscosity_powers",
)
"""`roughness` is its term in Haaland's formula, and a valve's `strength` is its coefficient times its area."""

WELL_TRIAL = _columns(numbers="bhp choke volume conductance", streams="unchoked productivity")
"""At a choke x the well gives `unchoked - x * productivity`, which is `volume - x * conductance` in the reservoir."""

LINK_TRIAL = _columns(truths="is_open", numbers="rate conductance drawdown exposure")
"""As seen from the top of the well, where a change in pressure has only `exposure` times its effect at the inlet."""

SEGMENT_TRIAL = _columns(
    numbers=("excess rate gross weight loss resistance supply conductance passing back_pressure exposure"),
    streams="carried",
)
"""Rates are in the cells' reservoir volume. `excess` is its pressure over the top's, and `weight` is in bar/m."""

TABLE = _columns(
    whole="rates rate_count thps thp_count waters water_count gases gas_count pressures",
    streams="of_rate water_above water_below gas_above gas_below",
)
"""A lift table at one lift quantity. Its axes and pressures lie in `numbers`. The streams weigh the well's rates."""

FLUID = _columns(numbers="pressure solution_gas vaporized_oil", streams="shrinkage viscosity surface_density")

LIMIT = _columns(
    whole="column first_part end_part first_source end_source first_other end_other",
    truths="injects by_voidage replaces spares is_binding",
    numbers="foreseen rate owed",
    streams="weights",
)
"""On a group. It may be a share of what the sources produce, and what the others inject counts against it."""

PART = _columns(
    whole="well first_child end_child basis first_source end_source first_other end_other",
    truths="is_fixed",
    numbers="given scale uptime efficiency formula last_formula guide capacity fixed amount voidage",
    streams="guide_weights potential latest",
)
"""A well or a group that takes a part of a limit. The first is the limit's own group, and parents come first."""

MEMBER = _columns(whole="well")

CUTOFF = _columns(
    whole="first_member end_member link workover reason",
    truths="is_rate by_voidage on_potential",
    numbers="value",
    streams="above below",
)
"""An economic limit: on a rate, or on the ratio of two."""

GUIDING = _columns(
    truths="is_due may_rise",
    numbers="a b c d e f interval damping age unit water_unit gas_unit",
    streams="weights below gas_above",
)
"""The formula for guide rates, with the days since it was last applied."""


class Facility(NamedTuple):
    wells: Rows
    links: Rows
    segments: Rows
    well_trials: Rows
    link_trials: Rows
    segment_trials: Rows
    tables: Rows
    numbers: np.ndarray
    curve: np.ndarray  # room for one lift curve
    fluids: Rows
    limits: Rows
    parts: Rows
    members: Rows
    cutoffs: Rows
    guiding: Rows
    group_rates: np.ndarray  # for each period and `column`
    well_count: int
    limit_count: int
    cutoff_count: int


class Lane(NamedTuple):
    """The engine's own fields, for one lane."""

    wells: Wells
    schedule: Schedule
    clock: Clock
    implicitness: float
    group_tolerance: float


@inlined
def links_of(facility: Facility, well: int) -> range:
    return range(facility.wells.first_link[well], facility.wells.end_link[well])


@inlined
def slot_of(lane: Lane, facility: Facility, well: int, link: int) -> int:
    """A connection's entry in the lane."""
    return well * lane.wells.slots + link - facility.wells.first_link[well]


@inlined
def entry_of(lane: Lane, well: int) -> int:
    """In the schedule."""
    return int(lane.clock.period[0]) * lane.wells.well_count + well


@inlined
def span_of(lane: Lane) -> float:
    return lane.implicitness * lane.clock.step[0]


@inlined
def factor_of(facility: Facility, link: int) -> float:
    links = facility.links
    return 0.0 if links.is_closed[link] else min(links.factor[link] * links.scale[link], links.largest[link])
