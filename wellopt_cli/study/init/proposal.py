"""A first guess at the wells, bounds and starting layout for a deck. It is a start for editing, not advice."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from wellopt_cli.config.load import load_config
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.schedule import outline_schedule
from wellopt_cli.errors import InputError
from wellopt_cli.problem.spec import Position
from wellopt_cli.reservoir.model import Grid, LiveOil, Reservoir
from wellopt_cli.simulators.flow.running.dry_run import FlowRefuses, dry_run
from wellopt_cli.study.init.drilling import Rig, guess_rig
from wellopt_cli.study.init.forecast import followed, forecast_proposal
from wellopt_cli.study.init.infill import Infill, held_proposal
from wellopt_cli.study.init.limits import MOST_COPIED_WELLS, Limits, deck_limits, highest
from wellopt_cli.study.init.losses import lost_in_a_layout
from wellopt_cli.study.init.schedule import OwnSchedule
from wellopt_cli.study.init.sites import cells_from_maps, oil_pressure, oil_volume, positions, two_figures
from wellopt_cli.wells.plan import Plan, Well
from wellopt_cli.wells.well_index import well_index

DEFAULT_LIFE = 20 * 365.0
DEFAULT_RADIUS = 0.1

_SHORTEST_LIFE = 100.0  # a shorter schedule is there only to try the model
_LEAST_OIL_SHARE = 0.25  # of the highest oil saturation
_YEARLY_OFFTAKE = 0.15  # of the oil in place: what producers without a limit may take between them
_PLAIN_NAME = re.compile(r"(?!(?i:null)$)[A-Za-z0-9][A-Za-z0-9_-]{0,7}")


@dataclass(frozen=True)
class Proposal:
    """In internal units."""

    deck: Path | None  # None is the PUNQ benchmark
    units: Literal["METRIC", "FIELD"]
    life: float
    producers: dict[str, Position]
    injectors: dict[str, Position]
    bhp: tuple[float, float]
    max_rate: float
    max_injection_pressure: float
    max_length: float
    radius: float
    remarks: tuple[str, ...] = ()
    unsupported: tuple[str, ...] = ()  # why it needs Flow
    notes: tuple[str, ...] = ()  # on how the deck was read
    limits: Limits = field(default_factory=Limits)
    cells: int | None = None  # the active ones of a deck
    rig: Rig | None = None


def benchmark_proposal() -> Proposal:
    """The thesis's PUNQ problem, from its first layout."""
    config = load_config("punq_case3b")
    wells, starts = config.wells.specs(), config.layout(0)
    producer, injector = wells[0], wells[-1]
    return Proposal(
        deck=None,
        units="FIELD",
        life=config.life,
        producers={well.name: starts[well.name] for well in wells if well.kind == "producer"},
        injectors={well.name: starts[well.name] for well in wells if well.kind != "producer"},
        bhp=producer.control,
        max_rate=injector.control[1],
        max_injection_pressure=injector.max_pressure,
        max_length=producer.length[1],
        radius=producer.radius,
    )


def study_proposal(deck: Path, *, keep_schedule: bool = False, use_history: bool = True) -> Proposal | Infill:
    """The study that suits the deck, with a remark on why. `keep_schedule` rules out a layout of its wells."""
    reservoir = _checked_reservoir(deck)
    schedule = OwnSchedule(deck, reservoir)
    try:
        if use_history and schedule.observed_steps:
            return _after_the_history(schedule, keep_schedule)
    except InputError as error:
        if keep_schedule:
            raise
        note = f"{error} So the deck's history is not used. Mend that and give this command again for an infill study."
        return _from_the_start(deck, replace(reservoir, notes=(*reservoir.notes, note)))
    if reservoir.restart_file:  # its wells are drilled, so they can't be moved
        if not schedule.days_after(0):
            raise InputError(f"{deck}: no step follows its RESTART. Add TSTEP or DATES for the forecast.")
        reason = "The deck begins with RESTART, so its schedule from that date is the base case, and gives the life."
        return forecast_proposal(schedule, followed(reservoir, None), 0, reason)
    if keep_schedule:
        return _as_planned(deck, schedule)
    try:
        if not schedule.produces_after(0):
            return _from_the_start(deck, reservoir)
        planned = followed(reservoir, None)
        if losses := lost_in_a_layout(planned.outline(), schedule.days_after(0)):
            reason = (
                f"The config follows the deck's schedule, since a layout of its wells would lose {'; '.join(losses)}. "
                "To move those wells all the same, use `wellopt init --replace-schedule`."
            )
            return forecast_proposal(schedule, planned, 0, reason)
        reason = (
            "The deck's wells keep constant controls from its start, so they are taken as new wells to be moved. "
            "To keep them in place, with the deck's schedule as the base case, use `wellopt init --keep-schedule`."
        )
    except InputError as error:
        reason = f"{error} So the deck's schedule can't be the base case."
    proposal = _from_the_start(deck, reservoir)
    return replace(proposal, remarks=(reason, *proposal.remarks))


def _after_the_history(schedule: OwnSchedule, keep_schedule: bool) -> Infill:
    steps = schedule.observed_steps
    if not schedule.days_after(steps):
        return held_proposal(schedule, ("The schedule ends with the history, so the wells go on as it leaves them.",))
    if not (keep_schedule or schedule.produces_after(steps)):
        return held_proposal(schedule, ("No well produces after the history, so the later schedule is left out.",))
    reason = "The deck has a forecast after its history, so that is the base case, and gives the life."
    try:
        return forecast_proposal(schedule, followed(schedule.reservoir, schedule.date_after(steps)), steps, reason)
    except InputError as error:
        if keep_schedule:
            raise
        return held_proposal(schedule, (f"{error} So the deck's forecast is left out. Mend that to follow it.",))


def _as_planned(deck: Path, schedule: OwnSchedule) -> Infill:
    planned = followed(schedule.reservoir, None)
    if not schedule.days_after(0):
        raise InputError(f"{deck} has no schedule to keep: it has no TSTEP or DATES. Leave out --keep-schedule.")
    return forecast_proposal(schedule, planned, 0, "The config follows the deck's schedule from its start, as asked.")


def deck_proposal(deck: Path) -> Proposal:
    """A development from the deck's start, whatever history it has."""
    return _from_the_start(deck, _checked_reservoir(deck))


def _checked_reservoir(deck: Path) -> Reservoir:
    reservoir = read_deck(deck, for_flow=True)
    if oil_volume(reservoir).sum() <= 0:
        raise InputError(f"{deck}: no cell holds oil at the start. Check the contacts in EQUIL, or the saturations.")
    return replace(reservoir, notes=(*reservoir.notes, *_try_flow(reservoir)))


def _from_the_start(deck: Path, reservoir: Reservoir) -> Proposal:
    grid, oil, pressure = reservoir.grid, oil_volume(reservoir), oil_pressure(reservoir)
    plan = _own_schedule(deck, reservoir)
    has_oil = oil > _LEAST_OIL_SHARE * (oil / grid.pore_volume).max() * grid.pore_volume
    producers, injectors, dry = _own_wells(plan, has_oil)

    producer_cells = [_middle(well.cells[has_oil[well.cells]]) for well in producers]
    injector_cells = [_middle(well.cells) for well in injectors]
    remarks = ["The wells start where the deck's own are."] if producers else []
    if dry:
        remarks.append(f"Producers that meet no oil at the start are left out: {', '.join(dry)}.")
    if gas_injectors := [well.name for well in injectors if well.kind == "gas_injector"]:
        remarks.append(f"Only water injection is optimized, so the gas of {', '.join(gas_injectors)} becomes water.")
    if not injectors:
        remarks.append(
            "The injectors are new, and start far from the producers."
            if producers
            else "No wells could be taken from the deck's schedule, so these are spread over the oil."
        )
        producer_cells, injector_cells = cells_from_maps(reservoir, producer_cells)
    producer_names, injector_names = _names(producers, injectors, len(producer_cells), len(injector_cells))

    # Outside these ranges a deck's limit is only Eclipse's default, which means no limit.
    floors = [bhp for well in producers if 2 < (bhp := well.bhp.min()) < 0.999 * pressure]
    ceilings = [bhp for well in injectors if 1.001 * pressure < (bhp := well.bhp.max()) < 3 * pressure]
    ceiling = float(max(ceilings, default=two_figures(1.3 * pressure, reservoir)))
    if len(set(floors)) > 1 or len(set(ceilings)) > 1:
        remarks.append("The deck's pressure limits differ from well to well, and all get the widest.")
    life = float(plan.report_days[-1]) if plan and plan.report_days[-1] >= _SHORTEST_LIFE else DEFAULT_LIFE
    radius = producers[0].radius if producers else DEFAULT_RADIUS
    flood = oil.sum() / life / len(injector_cells)
    intake = _injectivity(reservoir, injector_cells, pressure, radius) * (ceiling - pressure)
    thickness = np.bincount(_columns(grid), grid.size[:, 2]).max()
    given = [rate for well in injectors if (rate := highest(well.rate_limits.get("water", np.zeros(0))))]
    max_rate = max(given, default=two_figures(float(min(flood, intake) or flood), reservoir, "liquid"))
    offtake = max(_YEARLY_OFFTAKE * oil.sum() / 365, max_rate * len(injector_cells)) / len(producer_cells)
    limits = deck_limits(
        plan, dict(zip(producer_names, producers, strict=False)), two_figures(offtake, reservoir, "liquid")
    )
    return Proposal(
        deck=deck,
        units=reservoir.deck_units,
        life=life,
        producers=dict(zip(producer_names, positions(grid, producer_cells), strict=True)),
        injectors=dict(zip(injector_names, positions(grid, injector_cells), strict=True)),
        bhp=(float(min(floors, default=two_figures(pressure / 2, reservoir))), pressure),
        max_rate=max_rate,
        max_injection_pressure=ceiling,
        max_length=float(max(2 * np.median(grid.size[:, :2]), thickness)),
        radius=radius,
        remarks=(*remarks, *limits.remarks),
        unsupported=reservoir.unsupported,
        notes=reservoir.notes,
        limits=limits,
        cells=grid.active_count,
        rig=guess_rig(grid, [well.cells for well in plan.wells] if plan else []),
    )


def _try_flow(reservoir: Reservoir) -> list[str]:
    """A deck that needs Flow is refused if Flow can't run it. Without Flow a config may still be wanted."""
    try:
        return dry_run(reservoir) if reservoir.unsupported else []
    except FlowRefuses:
        raise
    except InputError as error:
        return [f"{error} So it is not known whether Flow can run this deck."]


def _own_schedule(deck: Path, reservoir: Reservoir) -> Plan | None:
    """`run` replaces the schedule, so one that is missing or can't be read is no obstacle."""
    try:
        return outline_schedule(deck, reservoir)
    except InputError:
        return None


def _own_wells(plan: Plan | None, has_oil: np.ndarray) -> tuple[list[Well], list[Well], list[str]]:
    """The producers and injectors, each in its last role, and the names of producers that have no oil to produce."""
    wells = {well.name: well for well in plan.wells if len(well.cells)}.values() if plan else []
    dry = [well.name for well in wells if well.kind == "producer" and not has_oil[well.cells].any()]
    producers = [well for well in wells if well.kind == "producer" and well.name not in dry]
    if not producers or len(wells) > MOST_COPIED_WELLS:
        return [], [], dry
    return producers, [well for well in wells if well.kind != "producer"], dry


def _names(producers: list[Well], injectors: list[Well], *counts: int) -> tuple[list[str], list[str]]:
    """The deck's own names, unless a config could not hold them."""
    numbered = [[f"{prefix}{n + 1}" for n in range(count)] for prefix, count in zip("PI", counts, strict=True)]
    own = [well.name for well in producers] or numbered[0], [well.name for well in injectors] or numbered[1]
    usable = {name.upper() for name in own[0] + own[1] if _PLAIN_NAME.fullmatch(name)}
    return own if len(usable) == sum(counts) else (numbered[0], numbered[1])


def _middle(cells: np.ndarray) -> int:
    return int(cells[len(cells) // 2])


def _columns(grid: Grid) -> np.ndarray:
    return grid.full_index % (grid.shape[0] * grid.shape[1])


def _injectivity(reservoir: Reservoir, cells: list[int], pressure: float, radius: float) -> float:
    """Of the best injector, if it were vertical and open in every layer and had to push the more viscous liquid."""
    grid, fluids = reservoir.grid, reservoir.fluids
    columns = _columns(grid)
    indices = well_index(grid.permeability, grid.size, grid.net_to_gross, grid.size * [0, 0, 1], radius)
    oil = fluids.oil.branches[-1] if isinstance(fluids.oil, LiveOil) else fluids.oil
    viscosity = max(float(np.interp(pressure, oil.pressure, oil.viscosity)), fluids.water.viscosity)
    return float(np.bincount(columns, indices)[columns[cells]].max() / viscosity)
