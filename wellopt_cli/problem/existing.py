"""How a plan runs the wells that a history leaves."""

import math
from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.spec import ExistingRules, Interval, ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.wells.existing import ExistingField, ExistingWell
from wellopt_cli.wells.plan import Stream, Well, WellKind

_INJECTED: dict[WellKind, Stream] = {"water_injector": "water", "gas_injector": "gas"}
_BOUNDS_KEY = {"producer": "bhp", "water_injector": "rate", "gas_injector": "gas_rate"}


def with_existing_wells(spec: ProblemSpec, field: ExistingField, highest_pressure: float) -> ProblemSpec:
    """Adds the history's last day, and after the new wells the existing ones whose controls are optimized."""
    taken = {name.upper() for name in (*field.names, *(well.name for well in field.wells))}
    for name in spec.names:
        if name.upper() in taken:
            raise InputError(
                f"wells: the deck already has a well called {name}. Give the new wells other `names`, such as NEW1."
            )
    wells = {well.name: well for well in field.wells}
    for rules in spec.existing[1:]:
        _check_rules(rules, spec.existing[0], wells)
    optimized = [
        _well_spec(well, rules, highest_pressure)
        for well in field.wells
        if (rules := rules_of(spec, well.name)).optimize and not well.stopped
    ]
    return replace(spec, wells=(*spec.wells, *optimized), start=field.date.isoformat())


def rules_of(spec: ProblemSpec, name: str) -> ExistingRules:
    return next((rules for rules in spec.existing if rules.name == name), spec.existing[0])


def forecast(well: ExistingWell, rules: ExistingRules, steps: int, controls: Floats | None = None) -> Well:
    """The well through the plan's steps: with these controls, or else with those that it has, within its rules.

    As in a deck, the rules' and the controls' rates are those while the well works, and the plan's are daily means.
    """
    kept = well.kept(steps)
    if well.stopped:
        return kept
    bhp, bounds = np.full(steps, _kept_pressure(well, rules)), _given_bounds(well, rules)
    replaced = controls is not None and (rules.rate_limits if well.kind == "producer" else bounds)
    limits = {} if replaced else dict(kept.rate_limits)
    if well.kind == "producer":
        for stream, rate in rules.rate_limits:
            limits[stream] = np.minimum(limits.get(stream, np.inf), np.full(steps, rate * well.efficiency))
        water_cut = rules.max_water_cut or well.max_water_cut
        return replace(kept, bhp=bhp if controls is None else controls, rate_limits=limits, max_water_cut=water_cut)
    stream = _INJECTED[well.kind]
    if controls is not None:
        limits[stream] = controls * well.efficiency
    elif bounds:
        limits[stream] = np.clip(limits.get(stream, np.full(steps, np.inf)), *np.multiply(bounds, well.efficiency))
    return replace(kept, bhp=bhp, rate_limits=limits)


def without_pressure_limit(spec: ProblemSpec, field: ExistingField) -> list[str]:
    """The flowing wells whose pressure neither the deck nor the config limits."""

    def is_limited(well: ExistingWell, rules: ExistingRules) -> bool:
        given = (rules.min_bhp or _given_bounds(well, rules)) if well.kind == "producer" else rules.max_bhp
        return well.stopped or well.has_bhp_limit or bool(given)

    return [well.name for well in field.wells if not is_limited(well, rules_of(spec, well.name))]


def paths(field: ExistingField, grid: Grid) -> list[Floats]:
    """For each well, the (segments, 2, 3) line through the centres of its cells."""
    centres = [grid.corners[grid.full_index[well.cells]].mean(axis=1) for well in field.wells if len(well.cells)]
    return [np.stack((points, np.vstack((points[1:], points[-1:]))), axis=1) for points in centres]


def _given_bounds(well: ExistingWell, rules: ExistingRules) -> Interval | None:
    return getattr(rules, _BOUNDS_KEY[well.kind]) if rules.optimize else None


def _kept_pressure(well: ExistingWell, rules: ExistingRules) -> float:
    if well.kind != "producer":
        return float(rules.max_bhp or well.bhp)
    low, high = _given_bounds(well, rules) or (0.0, math.inf)
    return float(max(min(rules.min_bhp or well.bhp, high), low, rules.min_bhp or 0.0))


def _well_spec(well: ExistingWell, rules: ExistingRules, highest_pressure: float) -> WellSpec:
    bounds = _given_bounds(well, rules)
    if well.kind == "producer":
        start = _kept_pressure(well, rules)
        low, high = bounds or (start, float(math.ceil(highest_pressure)))
        bounds = max(low, rules.min_bhp or 0.0), max(high, start)
    else:
        # A volume of water is nearly the same in the reservoir as at the surface.
        streams: tuple[Stream, ...] = ("water", "reservoir") if well.kind == "water_injector" else ("gas",)
        start = min(well.rate_limits.get(stream, math.inf) for stream in streams) / well.efficiency
        if bounds is None and math.isinf(start):
            raise InputError(
                f"wells.existing: the deck gives {well.name} no surface rate, so its rate has no bounds. "
                f"Give them with `{_BOUNDS_KEY[well.kind]}: [lowest, highest]`, or give this well `controls: keep`."
            )
        bounds = bounds or (0.0, start)
    start = min(max(start, bounds[0]), bounds[1])
    return WellSpec(well.name, well.kind, bounds, shape="vertical", fixed=True, existing=True, start_control=start)


def _check_rules(own: ExistingRules, shared: ExistingRules, wells: dict[str, ExistingWell]) -> None:
    place = f"wells.individual.{own.name}"
    if (well := wells.get(str(own.name))) is None or well.stopped:
        names = ", ".join(name for name, well in wells.items() if not well.stopped) or "none"
        raise InputError(f"{place}: this is no new well, nor one that the history leaves open. Those are: {names}.")
    fitting = ("rate_limits", "min_bhp", "max_water_cut") if well.kind == "producer" else ("max_bhp",)
    for key, value in vars(own).items():
        if key not in ("name", "optimize", _BOUNDS_KEY[well.kind], *fitting) and value != getattr(shared, key):
            what = "limits on production" if key == "rate_limits" else f"`{key}`"
            raise InputError(f"{place}: this well is a {well.kind.replace('_', ' ')}, which has no {what}.")
