"""How much gas a cell's oil may hold, and how much oil its gas, under VAPPARS or limits that vary by region or date."""

from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    any_lane,
    clamp,
    inlined,
    kernel,
    lanes,
    larger,
    root,
    smaller,
    where,
)

# These three are Flow's.
_LEAST_PEAK = 0.01  # a cell that never held more oil is not affected
_LEAST_OIL = 1e-3
_LEAST_SHARE = 1e-3
_AT_THE_PEAK = 1.0001


@inlined
def has_mixing(engine: Engine) -> bool:
    if engine.fluid.general:
        return engine.mixing.in_use > 0
    return False


@inlined
def _power(base: Lanes, exponent: Lanes) -> Lanes:
    """For a base and a result between 0.001 and 1, to about 1e-5. LLVM would call the C library once for each lane.

    The sixteenth root is near 1, where short series give its logarithm and then the exponential.
    """
    near_one = root(root(root(root(base))))
    z = (near_one - 1) / (near_one + 1)
    x = larger(2 * exponent * z * (1 + z * z * (1 / 3 + z * z * (1 / 5 + z * z * (1 / 7)))), -0.5)
    even, odd = 120 + 12 * x * x, x * (60 + x * x)
    result = (even + odd) / (even - odd)
    for _ in range(4):
        result *= result
    return result


@kernel
def _share(engine: Engine, cell: int, oil: Lanes, exponent: Lanes) -> Lanes:
    """Of its saturated Rs or Rv, what a cell with this much oil can reach."""
    peak = engine.mixing.peak_oil[cell]
    depleted = (exponent > 0) & (peak > _LEAST_PEAK) & (oil < peak)
    if not any_lane(depleted):
        return lanes(1)
    left = clamp(larger(oil, _LEAST_OIL) / larger(peak, _LEAST_PEAK), _LEAST_OIL, 1)
    return where(depleted, larger(_power(left, exponent), _LEAST_SHARE), 1)


@inlined
def _oil(engine: Engine, cell: int) -> Lanes:
    return 1 - engine.cells.water[cell] - engine.cells.gas[cell]


@inlined
def limit_solution_gas(engine: Engine, cell: int, saturated: Lanes, slope: Lanes) -> tuple[Lanes, Lanes]:
    """The largest Rs allowed, and its slope against the pressure."""
    cells, rules, region = engine.cells, engine.mixing, engine.mesh.pvt_region[cell]
    share = _share(engine, cell, _oil(engine, cell), rules.dissolution_power[0])
    most = cells.last_solution_gas[cell] + rules.dissolution_rate[region] * engine.clock.step[0]
    limited = ((rules.limits_undersaturated[region] > 0) | (cells.last_gas[cell] > 0)) & (most < saturated)
    return where(limited, most, share * saturated), where(limited, 0, share * slope)


@inlined
def limit_vaporized_oil(engine: Engine, cell: int, saturated: Lanes, slope: Lanes) -> tuple[Lanes, Lanes]:
    """The largest Rv allowed, and its slope against the pressure."""
    rules, region = engine.mixing, engine.mesh.pvt_region[cell]
    share = _share(engine, cell, _oil(engine, cell), rules.vaporization_power[0])
    most = engine.cells.last_vaporized_oil[cell] + rules.vaporization_rate[region] * engine.clock.step[0]
    rules.unscaled_oil_capacity[cell] = unscaled = smaller(saturated, most)
    return share * unscaled, where(most < saturated, 0, share * slope)


@inlined
def oil_capacity_slope(engine: Engine, cell: int) -> Lanes:
    """Against the oil saturation. Gas that passes a cell many times in a step would strip it without this brake."""
    if not has_mixing(engine):
        return lanes(0)
    rules, oil, capacity = engine.mixing, _oil(engine, cell), engine.cells.oil_capacity[cell]
    depleted = (rules.peak_oil[cell] > _LEAST_PEAK) & (oil < _AT_THE_PEAK * rules.peak_oil[cell])
    depleted &= capacity > _LEAST_SHARE * rules.unscaled_oil_capacity[cell]
    return where(depleted, rules.vaporization_power[0] * capacity / larger(oil, _LEAST_OIL), 0)


@inlined
def follow_oil(engine: Engine, cell: int, moving: Mask, oil: Lanes, vaporized_oil: Lanes) -> Lanes:
    """Gives a cell the largest Rv of its new oil saturation. Returns its new Rv within that."""
    rules, before = engine.mixing, engine.cells.oil_capacity[cell]
    capacity = _share(engine, cell, oil, rules.vaporization_power[0]) * rules.unscaled_oil_capacity[cell]
    engine.cells.oil_capacity[cell] = where(moving, capacity, before)
    return where(vaporized_oil < before, smaller(vaporized_oil, capacity), capacity)


@kernel
def remember_peaks(engine: Engine, advancing: Mask, first: Mask) -> None:
    """After an accepted step, and before the first."""
    cells, rules = engine.cells, engine.mixing
    counting = (advancing | first) & (rules.has_propensities[0] > 0)
    for cell in range(engine.mesh.cell_count):
        peak = where(first, engine.mesh.initial.peak_oil[cell], rules.peak_oil[cell])
        oil = smaller(1 - cells.last_water[cell] - cells.last_gas[cell], 1)
        rules.peak_oil[cell] = where(counting, larger(peak, oil), peak)
