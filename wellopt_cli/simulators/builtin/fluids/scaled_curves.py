"""A cell's own saturation curves: its table's, stretched to its end points, and with hysteresis."""

from wellopt_cli.simulators.builtin.fluids import stretches
from wellopt_cli.simulators.builtin.fluids.relperm import Curve, Relperms, assembled, segregated_oil, stone_oil
from wellopt_cli.simulators.builtin.fluids.relperm import evaluate_relperms as unscaled_relperms
from wellopt_cli.simulators.builtin.fluids.stretches import HIGHEST, LOWEST, MIDDLE, Scaling
from wellopt_cli.simulators.builtin.state import Engine, Scanning
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    any_lane,
    clamp,
    inlined,
    kernel,
    lanes,
    larger,
    where,
)
from wellopt_cli.simulators.builtin.vectors.lookup import Table, locate, read
from wellopt_cli.simulators.builtin.vectors.memory import stored
from wellopt_cli.simulators.builtin.water_zone.state import awake_in

_BISECTIONS, _ROUNDING = 16, 1e-5
_NARROWEST = 1e-5  # saturation


@inlined
def _piece(scaling: Scaling, place: int, below: Mask) -> Lanes:
    return where(below, scaling.numbers[place], scaling.numbers[place + 1])


@inlined
def _stretched(curve: Table, scaling: Scaling, start: int, saturation: Lanes) -> Curve:
    lowest, highest = scaling.numbers[start + LOWEST], scaling.numbers[start + HIGHEST]
    x = clamp(saturation, lowest, highest) - scaling.numbers[start + MIDDLE]
    below = x < 0
    slope, gain = _piece(scaling, start + stretches.SLOPE, below), _piece(scaling, start + stretches.GAIN, below)
    offset, tilt = _piece(scaling, start + stretches.OFFSET, below), _piece(scaling, start + stretches.TILT, below)
    value, rise = read(curve, 0, locate(curve, scaling.numbers[start + stretches.TABLE_MIDDLE] + slope * x))
    inside = (saturation >= lowest) & (saturation < highest)
    return offset + gain * value + tilt * x, where(inside, gain * rise * slope + tilt, 0)


@kernel
def _stretched_apart(curve: Table, scaling: Scaling, start: int, saturation: Lanes) -> Curve:
    """Not inlined, for hysteresis: few decks have it, and every copy takes time to compile."""
    return _stretched(curve, scaling, start, saturation)


@inlined
def _scanned(
    drainage: Curve, curve: Table, scaling: Scaling, start: int, scan: Scanning, cell: int, toward: float, x: Lanes
) -> Curve:
    """Short of its turning point a phase is on a scanning curve. `toward` is 1 if the phase grows with x, else -1."""
    scanning = toward * (scan.turn[cell] - x) > 0
    if not any_lane(scanning):
        return drainage
    value, slope = _stretched_apart(curve, scaling, start, scan.offset[cell] + scan.slope[cell] * x)
    gain = scan.gain[cell]
    return where(scanning, gain * value, drainage[0]), where(scanning, gain * slope * scan.slope[cell], drainage[1])


@kernel
def _scaled_relperms(engine: Engine, cell: int, water: Lanes, gas: Lanes) -> Relperms:
    fluid, scaling, has_gas = engine.cells.tables[cell], engine.scaling, stored(engine.cells.gas)
    curves, start = fluid.curves, cell * scaling.stride
    connate = scaling.numbers[start + stretches.CONNATE_WATER]
    water_relperm = _stretched(curves.water, scaling, start + stretches.WATER, water)
    water_capillary = _stretched(curves.water_capillary, scaling, start + stretches.WATER_CAPILLARY, water)

    segregated = has_gas and fluid.stone == 0
    displaced = larger(water - connate, 0) + gas
    x = connate + displaced if segregated else water
    with_water = _stretched(curves.oil_in_water, scaling, start + stretches.OIL_IN_WATER, x)
    if scaling.hysteretic:
        place, x = start + stretches.OIL_IMBIBITION, x if has_gas else larger(x, connate)
        with_water = _scanned(with_water, curves.oil_imbibition, scaling, place, engine.oil_scanning, cell, -1.0, x)

    oil = with_water[0], with_water[1], lanes(0)
    gas_relperm = gas_capillary = lanes(0), lanes(0)
    if has_gas:
        gas_relperm = _stretched(curves.gas, scaling, start + stretches.GAS, gas)
        if scaling.hysteretic:
            place = start + stretches.GAS_IMBIBITION
            gas_relperm = _scanned(
                gas_relperm, curves.gas_imbibition, scaling, place, engine.gas_scanning, cell, 1.0, gas
            )
        gas_capillary = _stretched(curves.gas_capillary, scaling, start + stretches.GAS_CAPILLARY, gas)
        with_gas = _stretched(
            curves.oil_in_gas, scaling, start + stretches.OIL_IN_GAS, displaced if segregated else gas
        )
        if segregated:
            oil = segregated_oil(water >= connate, displaced, gas, with_water, with_gas)
        else:
            ends = connate, scaling.numbers[start + stretches.CONNATE_OIL_RELPERM]
            oil = stone_oil(fluid.stone, ends, water, gas, (with_water, with_gas), (water_relperm, gas_relperm))
    return assembled(water_relperm, oil, gas_relperm, water_capillary, gas_capillary)


@inlined
def relperms_of(engine: Engine, cell: int, water: Lanes, gas: Lanes) -> Relperms:
    fluid = engine.cells.tables[cell]
    if fluid.general and engine.scaling.stride > 0:
        return _scaled_relperms(engine, cell, water, gas)
    return unscaled_relperms(fluid, stored(engine.cells.gas), water, gas)


@kernel
def _turn(
    scaling: Scaling,
    tables: tuple[Table, Table],
    starts: tuple[int, int],
    scan: Scanning,
    cell: int,
    toward: float,
    x: Lanes,
    moves: tuple[Mask, Mask],
) -> None:
    """Set the scanning curve that leaves the drainage curve at x, if the phase has never been so plentiful."""
    (drainage, imbibition), (start, other), (advancing, first) = tables, starts, moves
    turning = first | (advancing & (toward * (x - scan.turn[cell]) > 0))
    if not any_lane(turning):
        return
    scarce, plentiful = (LOWEST, HIGHEST) if toward > 0 else (HIGHEST, LOWEST)
    critical, most = scaling.numbers[start + scarce], scaling.numbers[start + plentiful]
    last_trapped = scaling.numbers[other + scarce]
    value = _stretched_apart(drainage, scaling, start, x)[0]
    if scaling.killough:
        reach, full_reach = larger(toward * (x - critical), 0), lanes(toward * (most - critical))
        land = 1 / lanes(toward * (last_trapped - critical) + 1e-12) - 1 / full_reach
        trapped = critical + toward * reach / (1 + scaling.trapping * (full_reach - reach) + land * reach)
        slope = toward * (most - last_trapped) / larger(toward * (x - trapped), _NARROWEST)
        offset = last_trapped - slope * trapped
        gain = value / larger(_stretched_apart(drainage, scaling, start, lanes(most))[0], 1e-12)
    else:
        # Carlson shifts the imbibition curve to meet the drainage curve. Where that is level, Flow takes its far end.
        value *= 1 + _ROUNDING
        meeting, step = lanes(last_trapped), lanes(scaling.numbers[other + plentiful] - last_trapped)
        for _ in range(_BISECTIONS):
            step *= 0.5
            meeting += where(_stretched_apart(imbibition, scaling, other, meeting + step)[0] < value, step, 0)
        offset, slope, gain = meeting - x, lanes(1), lanes(1)
    scan.turn[cell] = where(turning, x, scan.turn[cell])
    scan.offset[cell] = where(turning, offset, scan.offset[cell])
    scan.slope[cell] = where(turning, slope, scan.slope[cell])
    scan.gain[cell] = where(turning, gain, scan.gain[cell])


@kernel
def remember_turns(engine: Engine, advancing: Mask, first: Mask) -> None:
    """After an accepted step, and before the first."""
    cells, scaling, moves = engine.cells, engine.scaling, (advancing, first)
    for cell in range(engine.mesh.cell_count):
        if not (awake_in(engine, cell) or any_lane(first)):
            continue
        curves, start, gas = cells.tables[cell].curves, cell * scaling.stride, cells.last_gas[cell]
        tables = curves.oil_in_water, curves.oil_imbibition
        starts = start + stretches.OIL_IN_WATER, start + stretches.OIL_IMBIBITION
        displaced = where(first, 1 - lanes(engine.mesh.initial.highest_oil[cell]), cells.last_water[cell] + gas)
        displaced = larger(displaced, 0)  # an aquifer may draw more water than a cell has
        _turn(scaling, tables, starts, engine.oil_scanning, cell, -1.0, displaced, moves)
        if stored(cells.gas):
            gas = where(first, larger(gas, engine.mesh.initial.highest_gas[cell]), gas)
            starts = start + stretches.GAS, start + stretches.GAS_IMBIBITION
            _turn(scaling, (curves.gas, curves.gas_imbibition), starts, engine.gas_scanning, cell, 1.0, gas, moves)
