"""Work on the deck's own wells: shutting one, converting it to an injector, or plugging its wettest connections."""

from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.spec import ExistingRules, ProblemSpec, WellSpec
from wellopt_cli.wells.group_tree import Guide
from wellopt_cli.wells.plan import HIGHEST_BHP, MAIN_STREAM, Intervention, Rework, Well
from wellopt_cli.wells.setup import WellSetup


def with_interventions(
    listed: WellSpec | None, well: Well, rules: ExistingRules, spec: ProblemSpec, wells: tuple[Well, ...]
) -> WellSpec | None:
    """The well's row in a design, if it has one, with what may be done to it. `wells` are all of the forecast's."""
    stays_a_producer = all(each.kind == "producer" for each in wells if each.name == well.name)
    links = max(np.count_nonzero(each.connection_factors) for each in well.completions)
    fits = {"shut": True, "convert": stays_a_producer, "plug_back": stays_a_producer and links > 1}
    if rules.name and rules.interventions != spec.existing[0].interventions:
        for work in (work for work in rules.interventions if not fits[work]):
            needs = "a producer that the deck does not convert" + ", with two connections or more" * (
                work == "plug_back"
            )
            raise InputError(f"wells.individual.{well.name}.interventions: `{work}` is for {needs}. Leave it out.")
    if not (kinds := tuple(work for work in rules.interventions if fits[work])):
        return listed
    listed = listed or WellSpec(
        well.name, well.kind, (0.0, 0.0), shape="vertical", fixed=True, existing=True, keeps_controls=True
    )
    if "convert" not in kinds:
        return replace(listed, interventions=kinds)
    rate, pressure = _usual_injection(spec, wells)
    rate, pressure = rules.converted_rate or rate, rules.converted_max_bhp or pressure
    if rate is None or pressure is None:
        raise InputError(
            f"wells.existing: no injector tells the rate and the pressure at which {well.name} would inject once "
            "converted. Give them, as in `converted: {rate: [0 sm3/d, 3000 sm3/d], max_bhp: 400 bar}`."
        )
    return replace(listed, interventions=kinds, converted_rate=rate, max_pressure=pressure)


def _usual_injection(spec: ProblemSpec, wells: tuple[Well, ...]) -> tuple[tuple[float, float] | None, float | None]:
    """That of the new injectors, or else the most of the deck's."""
    if new := next((well for well in spec.wells if well.kind == "water_injector" or well.either), None):
        return new.either[1] if new.either else new.control, new.max_pressure
    own = [well for well in wells if well.kind == "water_injector" and well.is_open.any()]
    rates = [(well.rate_limits["water"] / well.efficiencies).max() for well in own if "water" in well.rate_limits]
    rate = max(filter(np.isfinite, rates), default=None)
    pressures = (well.bhp[well.is_open].max() for well in own)
    pressure = spec.existing[0].max_bhp or max((each for each in pressures if each < 0.98 * HIGHEST_BHP), default=None)
    return (0.0, float(rate)) if rate else None, pressure and float(pressure)


def worked_on(well: Well, listed: WellSpec, done: Intervention, step: int, size: float) -> list[Well]:
    """What becomes of a well from a report step on."""
    if done.work == "plug_back":
        return [_plugged(well, step, np.isin(well.cells, done.cells))]
    shut = shut_in(well, np.arange(len(well.bhp)) >= step)
    return [shut] if done.work == "shut" else [shut, _injector(well, listed, step, size)]


def wettest(well: Well, step: int, share: float, wetness: Floats) -> tuple[int, ...]:
    """That share of the cells of its open connections: at least one, and never all. `wetness` is by cell."""
    cells = well.cells[well.as_of(step).connection_factors > 0][::-1]  # of two alike, the farther goes first
    count = min(max(round(share * len(cells)), 1), len(cells) - 1)
    return tuple(cells[np.argsort(-wetness[cells], kind="stable")[: max(count, 0)]].tolist())


def shut_during(well: Well, steps: np.ndarray) -> Well:
    limits = dict(well.rate_limits) or {MAIN_STREAM[well.kind]: np.full(len(steps), np.inf)}
    return replace(well, rate_limits={stream: np.where(steps, 0.0, rates) for stream, rates in limits.items()})


def shut_in(well: Well, steps: np.ndarray) -> Well:
    stopped = None if well.stopped is None else well.stopped[~steps[well.stopped]]
    observed = None if well.observed_rates is None else well.observed_rates * ~steps[:, None]
    return replace(
        shut_during(well, steps),
        stopped=stopped if stopped is not None and len(stopped) else None,
        observed_rates=observed if observed is not None and observed.any() else None,
    )


def _plugged(well: Well, step: int, plugs: np.ndarray) -> Well:
    if step and all(rework.step != step for rework in well.reworks):
        now = well.as_of(step)
        setup = replace(now.setup, closure=None, reopened=(), renewed=(), productivity=None)  # those happen once
        settings = now.cross_flow, False, now.retested, now.stops_when_closed, now.group, now.efficiency, setup
        added = Rework(step, now.connection_factors, now.reference_depth, now.max_water_cut, *settings)
        well = replace(well, reworks=tuple(sorted((*well.reworks, added), key=lambda rework: rework.step)))

    def plugged(each: Well | Rework) -> Well | Rework:
        is_before = getattr(each, "step", 0) < step
        return each if is_before else replace(each, connection_factors=each.connection_factors * ~plugs)

    return well.with_completions(plugged)


def _injector(well: Well, listed: WellSpec, step: int, size: float) -> Well:
    """It keeps its connections, segments, group and efficiency, and starts again whenever it can inject."""

    def converted(each: Well | Rework) -> Well | Rework:
        setup = WellSetup(bore=each.setup.bore, guide=Guide(is_controlled=each.setup.guide.is_controlled))
        return replace(each, max_water_cut=None, retested=True, setup=setup)

    (least, most), steps = listed.converted_rate, np.arange(len(well.bhp))
    return replace(
        well.with_completions(converted),
        kind="water_injector",
        bhp=np.full(len(steps), listed.max_pressure),
        rate_limits={"water": (least + size * (most - least)) * well.efficiencies * (steps >= step)},
        stopped=None,
        observed_rates=None,
    )
