"""Where a forecast joins the past: warnings of a model that is far from the data, and of a jump."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.runs.setup import Setup
from wellopt_cli.simulators.protocol import HELD_BY, OIL, WATER, Production
from wellopt_cli.store.readable import UNITS
from wellopt_cli.store.records import Solution, UnitSystem
from wellopt_cli.wells.past_rates import PastRates, Simulated
from wellopt_cli.wells.plan import Plan, Well

_FAR = 0.25  # of the larger rate
_TRACE = 1.0  # sm3/day
_WELLS_NAMED, _WORTH_NAMING = 5, 0.05  # of the field's difference


def warnings_on(setup: Setup, base: Solution) -> list[str]:
    """Of the first realization."""
    past = (forecast := setup.forecast()) and forecast.past
    return _warnings(past, base.plan, base.production, setup.units) if past and base.production else []


def _warnings(past: PastRates, base: Plan, made: Production, system: UnitSystem) -> list[str]:
    units, warnings = UNITS[system], []

    def rate(value: float) -> str:
        return f"{value / units.liquid_rate.size:,.0f} {units.liquid_rate.name}"

    def pressure(value: float) -> str:
        return f"{value / units.pressure.size:,.4g} {units.pressure.name}"

    observed = dict(zip(past.names, past.last_observed[:, OIL].tolist(), strict=True))
    before, source = {"oil": observed}, "observed"
    if (simulated := past.simulated) is not None:
        before, source = _last_rates(simulated), "simulated"
        own = {name: before["oil"].get(name, 0.0) for name in observed}
        if wells := _causes(observed, own):
            bhp = dict(zip(simulated.names, simulated.last_bhp.tolist(), strict=True))
            at = {name: f" at {pressure(bhp[name])}" if np.isfinite(bhp.get(name, np.nan)) else "" for name in wells}
            named = "; ".join(f"{name} gives {rate(own[name])}{at[name]}, not {rate(observed[name])}" for name in wells)
            warnings.append(
                f"The model is far from the data. At the end of the history it produces {rate(sum(own.values()))} of "
                f"oil, where {rate(sum(observed.values()))} was observed. {named}. Match the history better before "
                "you trust a forecast."
            )
    for stream, now in _first_rates(base, made).items():
        if stream in before and (wells := _causes(before[stream], now)):
            reasons = {name: _held_by(base, made, name, pressure(_limit(base, name))) for name in wells}
            named = "; ".join(
                f"{name} goes from {rate(before[stream].get(name, 0.0))} to {rate(now.get(name, 0.0))}{reasons[name]}"
                for name in wells
            )
            warnings.append(
                f"The forecast starts with a jump. The last {source} rate of {stream} is "
                f"{rate(sum(before[stream].values()))}, and the base case has {rate(sum(now.values()))} over its first "
                f"{base.report_days[0]:,.0f} days. {named}. Check these wells' limits."
            )
    return warnings


def _last_rates(simulated: Simulated) -> dict[str, dict[str, float]]:
    last = simulated.rates[-1]
    streams = {"oil": last[:, OIL].clip(0), "water injection": (-last[:, WATER]).clip(0)}
    return {stream: dict(zip(simulated.names, rates.tolist(), strict=True)) for stream, rates in streams.items()}


def _first_rates(plan: Plan, made: Production) -> dict[str, dict[str, float]]:
    rates: dict[str, dict[str, float]] = {"oil": defaultdict(float), "water injection": defaultdict(float)}
    first: Floats = made.volumes[0] / plan.report_days[0]
    for well, own in zip(plan.wells, first.tolist(), strict=True):
        if well.kind != "gas_injector":
            stream, phase = ("oil", OIL) if well.kind == "producer" else ("water injection", WATER)
            rates[stream][well.name] += own[phase]
    return rates


def _causes(before: dict[str, float], after: dict[str, float]) -> list[str]:
    """The wells that explain most of the difference between the sums. None if those are near each other."""
    sums = sum(before.values()), sum(after.values())
    if abs(change := sums[1] - sums[0]) <= max(_FAR * max(sums), _TRACE):
        return []
    shares = {name: (after.get(name, 0.0) - before.get(name, 0.0)) / change for name in before | after}
    ranked = sorted(shares, key=lambda name: -shares[name])[:_WELLS_NAMED]
    return [name for name in ranked if shares[name] > _WORTH_NAMING] or ranked


def _first_open(plan: Plan, name: str) -> Iterator[tuple[int, Well]]:
    return ((place, well) for place, well in enumerate(plan.wells) if well.name == name and well.is_open[0])


def _limit(plan: Plan, name: str) -> float:
    return next((float(well.bhp[0]) for _, well in _first_open(plan, name)), np.nan)


def _held_by(plan: Plan, made: Production, name: str, pressure: str) -> str:
    for place, well in _first_open(plan, name):
        if made.held_by is None:
            return ""
        key = "min_bhp" if well.kind == "producer" else "max_bhp"
        words = {
            "shut": ", as it is shut",
            "stopped": f", as it can't flow at its `{key}` of {pressure}",
            "bhp": f", held by its `{key}` of {pressure}",
            "thp": ", held by its limit at the tubing head",
            "group": ", held by its group's limit or the field's",
        }
        return words.get(limit := HELD_BY[made.held_by[0, place]], f", held by its limit on the {limit} rate")
    return ", as it is shut"
