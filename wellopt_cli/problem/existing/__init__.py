"""How a config and a search edit the controls of the deck's own wells."""

import math
from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.interventions import with_interventions
from wellopt_cli.problem.spec import ExistingRules, Interval, ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.plan import HIGHEST_BHP, LOWEST_BHP, MAIN_STREAM, GroupLimit, Replacement, Rework, Stream, Well

_BOUNDS_KEY = {"producer": "bhp", "water_injector": "rate", "gas_injector": "gas_rate"}


def with_existing_wells(spec: ProblemSpec, field: Forecast, highest_pressure: float) -> ProblemSpec:
    """Adds the plan's first day, and after the new wells the existing ones that are optimized or worked on."""
    spec = replace(spec, existing=spec.existing or (ExistingRules(),))  # a deck with RESTART keeps its wells unasked
    check_new_names(spec, field)
    new = tuple(well for well in spec.wells if not well.planned)
    wells = first_roles(field, spec.life)
    planned = [_planned_spec(well, spec, field, highest_pressure) for well in spec.wells if well.planned]
    for rules in spec.existing[1:]:
        if not rules.planned and rules.name not in field.open_before - wells.keys():
            _check_rules(rules, spec.existing[0], wells)
    left = left_to_their_groups(spec, field)
    listed, roles = [], field.until(spec.life).wells
    for well in wells.values():
        if (rules := rules_of(spec, well.name)).planned:
            continue
        own = _well_spec(well, rules, highest_pressure) if rules.optimize and well.name not in left else None
        listed.append(with_interventions(own, well, rules, spec, roles) if rules.interventions else own)
    return replace(spec, wells=(*new, *planned, *filter(None, listed)), start=field.date.isoformat())


def check_new_names(spec: ProblemSpec, field: Forecast) -> None:
    taken = {name.upper() for name in field.names}
    for well in spec.wells:
        if not well.existing and well.name.upper() in taken:
            mend = "Give the new wells other `names`, such as NEW1"
            raise InputError(f"wells: the deck already has a well called {well.name}. {mend}.")


def first_roles(field: Forecast, life: float) -> dict[str, Well]:
    """The wells that are open at some time. One that changes its kind is optimized only until it does."""
    wells: dict[str, Well] = {}
    for well in field.until(life).wells:
        if well.is_open.any():
            wells.setdefault(well.name, well)
    return wells


def rules_of(spec: ProblemSpec, name: str) -> ExistingRules:
    return next((rules for rules in spec.existing if rules.name == name), spec.existing[0])


def operated(well: Well, rules: ExistingRules, controls: Floats | None = None) -> Well:
    """The well within its rules, and with these controls if it is given any. It is shut whenever the deck shuts it.

    As in a deck, the rules' and the controls' rates are those while the well works, and the plan's are daily means.
    """
    if not well.is_open.any():
        return well
    produces, bounds = well.kind == "producer", _given_bounds(well, rules)
    bhp, water_cut = _kept_pressure(well, rules), rules.max_water_cut if produces else None
    if produces and controls is not None:
        bhp = np.maximum(controls, _allowed_pressure(well, rules))
    limited = bool(rules.rate_limits) if produces else bool(bounds) or controls is not None
    if not limited and not water_cut and np.array_equal(bhp, well.bhp):
        return well

    if limited or water_cut:
        well = _without_observations(well)
    # Rates that the config gives an optimized well replace the deck's, so that the search can open it further.
    replaces = controls is not None and (rules.rate_limits if produces else bounds)
    limits = {} if replaces else dict(well.rate_limits)
    main, unlimited = MAIN_STREAM[well.kind], np.where(well.is_open, np.inf, 0.0)
    if produces:
        for stream, rate in rules.rate_limits:
            limits[stream] = np.minimum(limits.get(stream, unlimited), rate * well.efficiencies)
    elif controls is not None:
        limits[main] = np.minimum(limits.get(main, unlimited), controls * well.efficiencies)
    elif bounds:
        limits[main] = np.clip(limits.get(main, unlimited), *np.outer(bounds, well.efficiencies)) * well.is_open
    # Whoever sets a well's controls also starts it again when it can flow, but one that can't lift its fluid dies.
    restarts = not has_tubing_limit(well)
    well = well.with_completions(lambda each: _with_closing(each, water_cut, restarts))
    return replace(well, bhp=bhp, rate_limits=limits)


def _with_closing(each: Well | Rework, water_cut: float | None, restarts: bool) -> Well | Rework:
    """A deck gives a well one interval for all of its tests, so the deck's own holds."""
    setup = each.setup.closed_whole() if water_cut and water_cut != each.max_water_cut else each.setup
    if restarts and (tests := setup.retests) and "physical" not in tests.reasons:
        setup = replace(setup, retests=replace(tests, reasons=("physical", *tests.reasons)))
    retested = each.retested or (restarts and setup.retests is None)
    return replace(each, max_water_cut=water_cut or each.max_water_cut, retested=retested, setup=setup)


def _without_observations(well: Well) -> Well:
    """A deck can't add limits to the reservoir volume of observed rates, so the well holds their liquid instead."""
    if well.observed_rates is None:
        return well
    observed, unlimited = well.observed_rates.any(axis=1), np.where(well.is_open, np.inf, 0.0)
    liquid, gas = well.observed_rates[:, :2].sum(axis=1), well.observed_rates[:, 2]
    limits = {**well.rate_limits, "reservoir": np.where(observed, np.inf, well.rate_limits["reservoir"])}
    held: tuple[tuple[Stream, Floats], ...] = ("liquid", liquid), ("gas", gas * (liquid <= 0))
    for stream, rates in held:
        limits[stream] = np.minimum(limits.get(stream, unlimited), np.where(rates > 0, rates, np.inf))
    return replace(well, rate_limits=limits, observed_rates=None)


def has_tubing_limit(well: Well) -> bool:
    return any(each.setup.tubing_limit for each in well.completions)


def has_bhp_limit(well: Well) -> bool:
    """In the last step in which it is open. Otherwise it has only a deck's default, which no real well could reach."""
    bhp = well.bhp[well.is_open][-1]
    return bool(bhp > 1.02 * LOWEST_BHP if well.kind == "producer" else bhp < 0.98 * HIGHEST_BHP)


def has_pressure_limit(well: Well) -> bool:
    """At the bottom of the hole or at the tubing head, in the last step in which it is open."""
    return has_bhp_limit(well) or bool(well.as_of(int(np.flatnonzero(well.is_open)[-1])).setup.tubing_limit)


def without_pressure_limit(spec: ProblemSpec, field: Forecast) -> list[str]:
    """The flowing wells whose pressure neither the deck nor the config limits."""

    def is_limited(well: Well, rules: ExistingRules) -> bool:
        given = (rules.min_bhp or _given_bounds(well, rules)) if well.kind == "producer" else rules.max_bhp
        return has_pressure_limit(well) or bool(given)

    wells = first_roles(field, spec.life)
    return [name for name, well in wells.items() if not is_limited(well, rules_of(spec, name))]


def below_their_limit(spec: ProblemSpec, field: Forecast) -> list[str]:
    """The producers whose bounds reach below a pressure limit of the deck's, which holds all the same."""
    return [
        name
        for name, well in first_roles(field, spec.life).items()
        if well.kind == "producer"
        and (bounds := _given_bounds(well, rules := rules_of(spec, name)))
        and not rules.min_bhp
        and bounds[0] < well.bhp[well.is_open].min() - 1e-6
    ]


def shut_with_rules(spec: ProblemSpec, field: Forecast) -> list[str]:
    """The wells with rules of their own that the history leaves open, and the forecast does not."""
    shut = field.open_before - first_roles(field, spec.life).keys()
    return [str(rules.name) for rules in spec.existing if rules.name in shut]


def left_to_their_groups(spec: ProblemSpec, field: Forecast) -> list[str]:
    """The injectors that would be optimized with all the others, but have only their part of a group's rate."""

    def has_share(well: Well) -> bool:
        limits: tuple[GroupLimit | Replacement, ...] = (*field.plan.group_limits, *field.plan.replacements)
        above = {name for tree in field.plan.trees for each in well.completions for name in tree.lineage(each.group)}
        return any(limit.kind == well.kind and limit.group in above for limit in limits)

    return [
        name
        for name, well in first_roles(field, spec.life).items()
        if well.kind != "producer"
        and ((rules := rules_of(spec, name)).planned or spec.existing[0].optimize)
        and rules.optimize
        and not _given_bounds(well, rules)
        and math.isinf(_highest_injection(well))
        and has_share(well)
    ]


def paths(field: Forecast, grid: Grid) -> list[Floats]:
    """For each wellbore, open or shut, the (segments, 2, 3) line through the centres of its cells."""
    centres = [grid.corners[grid.full_index[well.cells]].mean(axis=1) for well in field.bores if len(well.cells)]
    return [np.stack((points, np.vstack((points[1:], points[-1:]))), axis=1) for points in centres]


def _given_bounds(well: Well, rules: ExistingRules) -> Interval | None:
    return getattr(rules, _BOUNDS_KEY[well.kind]) if rules.optimize else None


def _allowed_pressure(well: Well, rules: ExistingRules) -> Floats:
    """The limit that the base case and every plan keep. A config replaces the deck's."""
    given = rules.min_bhp if well.kind == "producer" else rules.max_bhp
    return np.full(len(well.bhp), float(given)) if given else well.bhp


def _kept_pressure(well: Well, rules: ExistingRules) -> Floats:
    allowed, bounds = _allowed_pressure(well, rules), _given_bounds(well, rules)
    return np.maximum(allowed, bounds[0]) if bounds and well.kind == "producer" else allowed


def _well_spec(well: Well, rules: ExistingRules, highest_pressure: float) -> WellSpec:
    """It starts fully open, which the deck's own limits then turn into the base case."""
    bounds = _given_bounds(well, rules)
    if well.kind == "producer":
        start = float(_kept_pressure(well, rules)[well.is_open].min())
        bounds = start, max(bounds[1] if bounds else float(math.ceil(highest_pressure)), start)
    else:
        start = _highest_injection(well)
        if bounds is None and math.isinf(start):
            section = "planned" if rules.planned else "existing"
            raise InputError(
                f"wells.{section}: the deck gives {well.name} no surface rate, so its rate has no bounds. "
                f"Give them with `{_BOUNDS_KEY[well.kind]}: [lowest, highest]`, or give this well `controls: keep`."
            )
        bounds = bounds or (0.0, start)
    start = min(max(start, bounds[0]), bounds[1])
    return WellSpec(well.name, well.kind, bounds, shape="vertical", fixed=True, existing=True, start_control=start)


def _planned_spec(listed: WellSpec, spec: ProblemSpec, field: Forecast, highest_pressure: float) -> WellSpec:
    if (well := first_roles(field, spec.life).get(listed.name)) is None:
        mend = "Check its COMPDAT and its rate, or leave it out"
        raise InputError(f"wells.planned: {listed.name} can't flow within the life, as the deck defines it. {mend}.")
    earliest = float(np.append(0.0, field.until(spec.life).report_days)[well.is_open.argmax()])
    listed, rules = replace(listed, kind=well.kind, earliest=earliest), rules_of(spec, listed.name)
    if not rules.optimize or listed.name in left_to_their_groups(spec, field):
        return listed
    own = _well_spec(well, rules, highest_pressure)
    return replace(listed, control=own.control, start_control=own.start_control, keeps_controls=False)


def _highest_injection(well: Well) -> float:
    """A volume of water is nearly the same in the reservoir as at the surface."""
    streams: tuple[Stream, ...] = ("water", "reservoir") if well.kind == "water_injector" else ("gas",)
    rates = np.min([well.rate_limits.get(stream, np.full(len(well.bhp), np.inf)) for stream in streams], axis=0)
    return float((rates / well.efficiencies)[well.is_open].max())


def _check_rules(own: ExistingRules, shared: ExistingRules, wells: dict[str, Well]) -> None:
    place = f"wells.individual.{own.name}"
    if (well := wells.get(str(own.name))) is None:
        names = ", ".join(wells) or "none"
        raise InputError(f"{place}: this is no new well, nor one that is open in the forecast. Those are: {names}.")
    of_producers = "rate_limits", "min_bhp", "max_water_cut", "converted_rate", "converted_max_bhp"
    fitting = "interventions", *(of_producers if well.kind == "producer" else ("max_bhp",))
    for key, value in vars(own).items():
        if key not in ("name", "optimize", _BOUNDS_KEY[well.kind], *fitting) and value != getattr(shared, key):
            what = "limits on production" if key == "rate_limits" else f"`{'converted' if 'converted' in key else key}`"
            raise InputError(f"{place}: this well is a {well.kind.replace('_', ' ')}, which has no {what}.")
