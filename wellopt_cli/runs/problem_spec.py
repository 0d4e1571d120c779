"""A config's problem, completed with what only its model can tell. Nothing here loads Numba."""

import re
from collections.abc import Iterator
from dataclasses import replace

from wellopt_cli.config.load import dotted
from wellopt_cli.config.schema import Config
from wellopt_cli.config.sections.base import Fault
from wellopt_cli.deck.schedule.dates import start_date
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.errors import InputError
from wellopt_cli.optimizers.plugin import PluginSettings, load_factory
from wellopt_cli.problem.drilling import check_drilling
from wellopt_cli.problem.existing import (
    below_their_limit,
    left_to_their_groups,
    shut_with_rules,
    with_existing_wells,
    without_pressure_limit,
)
from wellopt_cli.problem.existing.planned import planned_notes
from wellopt_cli.problem.grouping import check_groups, default_group_notes
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.drillable import hole_notes, placed_in
from wellopt_cli.runs.lift_tables import lift_notes, with_lift_tables
from wellopt_cli.wells.forecast import Forecast

_OVERPRESSURE = 1.2  # how far injection may raise the reservoir's pressure, above which a producer is sure to stop


def resolved_spec(config: Config, reservoir: Reservoir, field: Forecast | None) -> ProblemSpec:
    """With the existing wells and the plan's first date."""
    spec = config.problem()
    try:
        if field is not None:
            spec = with_existing_wells(spec, field, _OVERPRESSURE * float(reservoir.initial.pressure.max()))
            check_groups(spec, field)
        elif grouped := [well.name for well in spec.wells if well.group]:
            mend = "Add `history` or `forecast: deck`, or leave out `group`."
            raise InputError(f"wells: {grouped[0]} is to join a group, but the deck's own are not used. {mend}")
        elif spec.has_dates or spec.rigs:
            runspec = re.split(r"^GRID\b", reservoir.deck_text, maxsplit=1, flags=re.MULTILINE)[0]
            spec = replace(spec, start=start_date(Deck(config.name, scan_text(runspec, config.name))).isoformat())
        spec = placed_in(with_lift_tables(spec, reservoir, field), reservoir)
        check_drilling(spec)
    except InputError as error:
        raise InputError(f"{config.name}: {error}") from None
    return spec


def check_search(config: Config, spec: ProblemSpec, *, is_new: bool = True) -> None:
    """The config's own check of its stages, now that the existing wells are known. It imports a user's optimizer."""
    try:
        config.check_stages(spec, is_new=is_new)
    except Fault as fault:
        raise InputError(f"{config.name}: {dotted(fault.path)}: {fault}.") from None
    for stage in config.stages():
        if isinstance(stage.settings, PluginSettings):
            load_factory(stage.settings, as_on_disk=True)


def cautions(config: Config, spec: ProblemSpec, reservoir: Reservoir, field: Forecast | None) -> Iterator[str]:
    """What a config allows but its author may not expect."""
    yield from config.notes
    if field and (names := without_pressure_limit(spec, field)):
        yield (
            f"the deck puts no limit on the bottom-hole pressure of {', '.join(names)}. Give `min_bhp` and `max_bhp` "
            "in wells.existing, or the forecast may reach pressures that no real well could."
        )
    if field and (names := below_their_limit(spec, field)):
        yield (
            f"the bounds of {', '.join(names)} reach below the deck's lowest pressure, which holds in every plan as in "
            "the base case. Give `min_bhp` to lower it for both."
        )
    if field and (names := shut_with_rules(spec, field)):
        yield f"the deck shuts {', '.join(names)} where the forecast starts, so wells.individual does nothing there."
    if field and (names := left_to_their_groups(spec, field)):
        yield (
            f"the deck gives {', '.join(names)} no rate but a share of a group's, so the search leaves that to the "
            "group. Give `rate` or `gas_rate` to optimize it."
        )
    if field:
        yield from default_group_notes(spec, field)
    yield from planned_notes(spec)
    yield from lift_notes(spec, reservoir, field)
    yield from hole_notes(config, spec, reservoir)
    has_gas = reservoir.initial.gas_saturation.any() or reservoir.initial.solution_gas.any() or reservoir.unsupported
    injects_gas = field and any(well.kind == "gas_injector" for well in field.plan.wells)
    if spec.economics.gas_price and not has_gas and not injects_gas:
        yield "the model has no gas, so economics.gas_price adds nothing."
    fixed = [well.name for well in spec.wells if well.fixed and well.shape == "directional"]
    starts = [(name, layout[name]) for layout in config.layouts for name in fixed]
    vague = (name for name, start in starts if start.length is None or start.inclination is None)
    if names := list(dict.fromkeys(vague)):
        yield (
            f"`fixed` makes {', '.join(names)} a new well that stays in place, and its length or inclination is taken "
            "from the middle of the bounds. To keep the deck's own wells as they are, use `history`."
        )
