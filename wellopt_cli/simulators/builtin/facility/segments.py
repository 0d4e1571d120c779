"""A segmented well as the pressure equation sees it.

With each segment's loss made linear in its rate, the well is a tree of resistances. From its top, that is the same as
an ordinary well with smaller conductances, whose connections also exchange fluid with each other.
"""

from wellopt_cli.simulators.builtin.facility.fluid import mixture_at
from wellopt_cli.simulators.builtin.facility.losses import device_strength, friction, velocity_head
from wellopt_cli.simulators.builtin.facility.state import FLOWING, Facility, Lane, factor_of, links_of, slot_of
from wellopt_cli.simulators.builtin.facility.streams import NOTHING, dot, plus, times
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel
from wellopt_cli.units import GRAVITY

_TRICKLE = 1e-4  # bar of drawdown, so that a still segment holds what its cells would give
_LEAST_EXPOSURE = 1e-8


@inlined
def is_segmented(facility: Facility, well: int) -> bool:
    return facility.wells.end_segment[well] > facility.wells.first_segment[well]


@inlined
def segment_of(facility: Facility, well: int, link: int) -> int:
    return facility.wells.first_segment[well] + facility.links.segment[link]


@inlined
def conductance_of(facility: Facility, link: int) -> float:
    return factor_of(facility, link) * facility.links.mobility[link]


@kernel
def _carry(facility: Facility, well: int, trial: int) -> None:
    """What passes each segment."""
    pipes, first, end = facility.segment_trials, facility.wells.first_segment[well], facility.wells.end_segment[well]
    for row in range(2 * first + trial, 2 * end, 2):
        pipes.rate[row], pipes.gross[row], pipes.carried[row], pipes.loss[row] = 0.0, 0.0, NOTHING, 0.0
    for link in links_of(facility, well):
        row, rate = 2 * segment_of(facility, well, link) + trial, facility.link_trials.rate[2 * link + trial]
        gross = abs(rate) + _TRICKLE * conductance_of(facility, link)
        pipes.rate[row] += rate
        pipes.gross[row] += gross
        pipes.carried[row] = plus(pipes.carried[row], gross, facility.links.mix[link])
    for segment in range(end - 1, first, -1):
        row, outlet = 2 * segment + trial, 2 * (first + facility.segments.outlet[segment]) + trial
        pipes.rate[outlet] += pipes.rate[row]
        pipes.gross[outlet] += pipes.gross[row]
        pipes.carried[outlet] = plus(pipes.carried[outlet], 1.0, pipes.carried[row])


@kernel
def _find_losses(facility: Facility, well: int, trial: int, weighs: bool) -> None:
    """Each segment's loss at no flow, on the line that touches its curve, and the slope of that line."""
    wells, segments, pipes = facility.wells, facility.segments, facility.segment_trials
    first, bhp = wells.first_segment[well], facility.well_trials.bhp[2 * well + trial]
    for segment in range(wells.end_segment[well] - 1, first - 1, -1):
        row = 2 * segment + trial
        if pipes.gross[row] <= 0:
            pipes.resistance[row] = 0.0
            continue
        mix, outlet = times(1 / pipes.gross[row], pipes.carried[row]), first + segments.outlet[segment]
        mixture = mixture_at(facility, well, mix, bhp + pipes.excess[row])
        if weighs or pipes.weight[row] <= 0:
            pipes.weight[row] = GRAVITY * mixture.density
        if segment == first:
            break
        if wells.sign[well] * pipes.rate[row] < 0:  # the losses go by the fluid as it enters
            mixture = mixture_at(facility, well, mix, bhp + pipes.excess[2 * outlet + trial])
        mass = mixture.mass / wells.efficiency[well]
        rate, power = abs(pipes.rate[row]), segments.rate_exponent[segment]
        device = device_strength(segments, segment, mixture) * mass
        device *= mass * rate if power == 2 else (mass * rate) ** (power - 1)
        chord, slope = device, power * device
        if segments.length[segment] > 0:
            viscosity = dot(mixture.fractions, mixture.viscosities)
            lost, power = friction(segments, segment, mass * rate, mixture.density, viscosity)
            chord, slope = chord + mass * lost, slope + power * mass * lost
        speeding = 0.0
        if wells.accelerates[well]:
            flow = mass * pipes.rate[row]
            speeding = velocity_head(flow, mixture.density, segments.area[segment]) + pipes.loss[row]
            wider = max(segments.area[segment], segments.area[outlet])
            pipes.loss[2 * outlet + trial] -= velocity_head(flow, mixture.density, wider)
            slope += max(2 * speeding / pipes.rate[row], 0.0) if rate > 0 else 0.0
        pipes.resistance[row], pipes.loss[row] = slope, (chord - slope) * pipes.rate[row] + speeding


@inlined
def _fall(facility: Facility, well: int, segment: int, trial: int) -> float:
    """What a segment adds to the back pressure if nothing flows in it."""
    pipes, row = facility.segment_trials, 2 * segment + trial
    return pipes.loss[row] + facility.wells.sign[well] * pipes.weight[row] * facility.segments.drop[segment]


@kernel
def _spread(facility: Facility, well: int, trial: int, with_falls: bool) -> None:
    """From each segment's own `supply` to its `back_pressure`, with no choke."""
    pipes, first, end = facility.segment_trials, facility.wells.first_segment[well], facility.wells.end_segment[well]
    for segment in range(end - 1, first, -1):
        row, outlet = 2 * segment + trial, 2 * (first + facility.segments.outlet[segment]) + trial
        fall = _fall(facility, well, segment, trial) if with_falls else 0.0
        pipes.supply[outlet] += (pipes.supply[row] - pipes.conductance[row] * fall) * pipes.passing[row]
        pipes.back_pressure[row] = fall + pipes.resistance[row] * pipes.supply[row]
    pipes.back_pressure[2 * first + trial] = 0.0
    for segment in range(first + 1, end):
        row, outlet = 2 * segment + trial, 2 * (first + facility.segments.outlet[segment]) + trial
        pipes.back_pressure[row] = pipes.passing[row] * (pipes.back_pressure[outlet] + pipes.back_pressure[row])


@kernel
def linearize_bore(facility: Facility, well: int, trial: int, weighs: bool) -> None:
    """Sets the links' conductances and drawdowns, about their last rates. The weights change only if it `weighs`."""
    links, flows, pipes = facility.links, facility.link_trials, facility.segment_trials
    first, end = facility.wells.first_segment[well], facility.wells.end_segment[well]
    _carry(facility, well, trial)
    _find_losses(facility, well, trial, weighs)
    for row in range(2 * first + trial, 2 * end, 2):
        pipes.supply[row], pipes.conductance[row], pipes.exposure[row] = 0.0, 0.0, 1.0
    for link in links_of(facility, well):
        row, entry = 2 * segment_of(facility, well, link) + trial, 2 * link + trial
        head = pipes.weight[row] * links.below_segment[link] + links.cell_weight[link] * links.below_inlet[link]
        flows.drawdown[entry] = links.drawdown[link] - facility.wells.sign[well] * head
        if flows.is_open[entry]:
            pipes.conductance[row] += conductance_of(facility, link)
            pipes.supply[row] += conductance_of(facility, link) * flows.drawdown[entry]
    for segment in range(end - 1, first, -1):
        row, outlet = 2 * segment + trial, 2 * (first + facility.segments.outlet[segment]) + trial
        pipes.passing[row] = 1 / (1 + pipes.conductance[row] * pipes.resistance[row])
        pipes.conductance[outlet] += pipes.conductance[row] * pipes.passing[row]
    for segment in range(first + 1, end):
        row, outlet = 2 * segment + trial, 2 * (first + facility.segments.outlet[segment]) + trial
        pipes.exposure[row] = max(pipes.exposure[outlet] * pipes.passing[row], _LEAST_EXPOSURE)
    _spread(facility, well, trial, True)
    for link in links_of(facility, well):
        row, entry = 2 * segment_of(facility, well, link) + trial, 2 * link + trial
        flows.exposure[entry] = exposure = pipes.exposure[row]
        flows.conductance[entry] = conductance_of(facility, link) * exposure
        flows.drawdown[entry] = (flows.drawdown[entry] - pipes.back_pressure[row]) / exposure


@kernel
def update_pressures(facility: Facility, well: int, trial: int, choke: float, weight: float) -> None:
    """Those at which the next round looks up the fluids."""
    pipes, wells = facility.segment_trials, facility.wells
    for row in range(2 * wells.first_segment[well] + trial, 2 * wells.end_segment[well], 2):
        excess = wells.sign[well] * (pipes.back_pressure[row] + (pipes.exposure[row] - 1) * choke)
        pipes.excess[row] += weight * (excess - pipes.excess[row])


@kernel
def exchange(lane: Lane, facility: Facility, well: int) -> None:
    """Turns each `probe` from a change in the cell's pressure into the drawdown that the exchange adds."""
    pipes, flows, probe, wells = facility.segment_trials, facility.link_trials, lane.wells.probe, facility.wells
    for row in range(2 * wells.first_segment[well] + FLOWING, 2 * wells.end_segment[well], 2):
        pipes.supply[row] = 0.0
    for link in links_of(facility, well):
        if flows.is_open[2 * link + FLOWING]:
            change = probe[slot_of(lane, facility, well, link)]
            pipes.supply[2 * segment_of(facility, well, link) + FLOWING] += conductance_of(facility, link) * change
    _spread(facility, well, FLOWING, False)
    for link in links_of(facility, well):
        row, slot = 2 * segment_of(facility, well, link) + FLOWING, slot_of(lane, facility, well, link)
        added = (probe[slot] - pipes.back_pressure[row]) / pipes.exposure[row] - probe[slot]
        probe[slot] = added if flows.is_open[2 * link + FLOWING] else 0.0
