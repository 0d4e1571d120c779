"""Where a well's inflow meets its lift curve."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.simulators.builtin.facility.fluid import mixture_at
from wellopt_cli.simulators.builtin.facility.state import Facility
from wellopt_cli.simulators.builtin.facility.streams import TINY, Stream, dot, plus
from wellopt_cli.simulators.builtin.vectors.lanes import inlined, kernel
from wellopt_cli.units import GRAVITY

_TRICKLE = 1e-3  # bar of drawdown, which gives a still well its fractions
_LENIENCY = 1e-3  # of the bottom-hole pressure: as in Flow, a well goes on while its tubing asks for no more than this
_FAR = 1e3  # bar past the choke that stops a well; a table that is extrapolated can ask for anything


class OperatingPoint(NamedTuple):
    choke: float
    slope: float  # of the choke against the table's rate
    fails: bool  # whether no rate can be lifted. The choke is then that at which the well comes nearest to it
    needed: float  # the choke that the tubing asks for at the present rate
    is_too_slow: bool  # whether the limits hold it on the side of the curve where less flow needs more pressure


@kernel
def _locate(numbers: np.ndarray, first: int, count: int, value: float) -> tuple[int, int, float]:
    """The two points of an axis that a value lies between or beyond, and the weight of the second."""
    if count == 1:
        return 0, 0, 0.0
    low = 0
    while low < count - 2 and numbers[first + low + 1] < value:
        low += 1
    return low, low + 1, (value - numbers[first + low]) / (numbers[first + low + 1] - numbers[first + low])


@kernel
def _draw_curve(facility: Facility, well: int, stream: Stream, thp: float, density: float) -> None:
    """For each of the table's rates, the bottom-hole pressure at the well's own reference depth."""
    wells, tables, numbers, curve = facility.wells, facility.tables, facility.numbers, facility.curve
    table = wells.table[well]
    water = dot(stream, tables.water_above[table]) / max(dot(stream, tables.water_below[table]), 1e-9)
    gas = dot(stream, tables.gas_above[table]) / max(dot(stream, tables.gas_below[table]), 1e-9)
    count, water_count, gas_count = tables.rate_count[table], tables.water_count[table], tables.gas_count[table]
    places = (
        _locate(numbers, tables.thps[table], tables.thp_count[table], thp),
        _locate(numbers, tables.waters[table], water_count, water),
        _locate(numbers, tables.gases[table], gas_count, gas),
    )
    factor = wells.loss_factor[well]
    for point in range(count):
        curve[point] = (1 - factor) * thp + wells.added_loss[well] + GRAVITY * density * wells.below_datum[well]
    for corner in range(8):
        row, weight = 0, factor
        for axis in range(3):
            low, high, beyond = places[axis]
            is_high = corner >> axis & 1
            row = row * (water_count if axis == 1 else gas_count) + (high if is_high else low)
            weight *= beyond if is_high else 1 - beyond
        for point in range(count):
            curve[point] += weight * numbers[tables.pressures[table] + row * count + point]


@kernel
def _on_curve(facility: Facility, well: int, rate: float) -> float:
    tables, table, curve = facility.tables, facility.wells.table[well], facility.curve
    low, high, weight = _locate(facility.numbers, tables.rates[table], tables.rate_count[table], rate)
    return curve[low] + weight * (curve[high] - curve[low])


@inlined
def _choke_for(facility: Facility, well: int, rate: float) -> float:
    return facility.wells.sign[well] * (_on_curve(facility, well, rate) - facility.wells.target[well])


@inlined
def table_rate(facility: Facility, well: int, stream: Stream) -> float:
    """While the well works."""
    return dot(stream, facility.tables.of_rate[facility.wells.table[well]]) / facility.wells.efficiency[well]


@kernel
def operating_point(
    facility: Facility, well: int, unchoked: Stream, productivity: Stream, present: float, held: float, stream: Stream
) -> OperatingPoint:
    """The highest rate at which the tubing asks for just the pressure that the inflow leaves. Only that one is stable.

    The fractions are those of the `stream`, which flows at about the `present` choke. Limits on the rates ask for the
    choke `held`, which may leave a rate too low to lift.
    """
    wells, tables, table = facility.wells, facility.tables, facility.wells.table[well]
    stream = plus(stream, _TRICKLE, productivity)
    density = mixture_at(facility, well, stream, wells.target[well] + wells.sign[well] * present).density
    _draw_curve(facility, well, stream, wells.tubing_limit[well], density)
    most, index = table_rate(facility, well, unchoked), max(table_rate(facility, well, productivity), 1e-9)

    rate, choke = 0.0, _choke_for(facility, well, 0.0)
    lack = choke - most / index  # the pressure that is missing at this rate
    found, slope, crosses = choke, 0.0, False
    least_lack, least_rate, count = lack, rate, tables.rate_count[table]
    for point in range(count + 1):
        next_rate = facility.numbers[tables.rates[table] + point] if point < count else 2 * rate + 1
        if next_rate <= rate:
            continue
        next_choke = _choke_for(facility, well, next_rate)
        next_lack = next_choke - (most - next_rate) / index
        goes_on = point == count and next_lack > lack and not crosses
        if lack < 0 and (goes_on or (point < count and next_lack >= 0)):
            found = choke + (next_choke - choke) * lack / (lack - next_lack)
            slope, crosses = (next_choke - choke) / (next_rate - rate), True
        if point < count and next_lack < least_lack:
            least_lack, least_rate = next_lack, next_rate
        rate, choke, lack = next_rate, next_choke, next_lack

    leniency = _LENIENCY * (wells.target[well] + wells.sign[well] * present)
    if crosses and found > 0:
        needed = max(_choke_for(facility, well, most - index * present), 0.0)
        result = OperatingPoint(found, slope, False, needed, False)
    else:  # no rate is stable, or the limit on the bottom-hole pressure holds, maybe at a rate too low to lift
        choke = _choke_for(facility, well, least_rate) if least_lack >= 0 else 0.0
        choke = max(min(choke, most / index + _FAR), 0.0)
        lack = _choke_for(facility, well, max(most - index * choke, 0.0)) - choke
        result = OperatingPoint(choke, 0.0, lack > leniency, choke, False)
    if held <= result.choke or wells.lifts_low_rates[well]:
        return result
    choke = _choke_for(facility, well, max(most - index * held, 0.0))
    return OperatingPoint(choke, 0.0, choke - held > leniency, choke, True) if choke > result.choke else result


@kernel
def tubing_head_pressure(facility: Facility, well: int, stream: Stream, bhp: float) -> float:
    tables, table, numbers = facility.tables, facility.wells.table[well], facility.numbers
    rate, density = table_rate(facility, well, stream), mixture_at(facility, well, stream, bhp).density
    thp = below = found = 0.0
    for point in range(tables.thp_count[table]):
        next_thp = numbers[tables.thps[table] + point]
        _draw_curve(facility, well, stream, next_thp, density)
        above = _on_curve(facility, well, rate)
        if point:
            found = thp + (next_thp - thp) * (bhp - below) / (above - below + TINY)
            if above >= bhp:
                break
        thp, below = next_thp, above
    return found
