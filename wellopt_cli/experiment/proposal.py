"""A first guess at the wells, bounds and starting layout for a deck. It is a start for editing, not advice."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from wellopt_cli.config.load import load_config
from wellopt_cli.config.wells import MAX_WELLS
from wellopt_cli.errors import InputError
from wellopt_cli.experiment.proposal_sites import cells_from_maps, oil_volume
from wellopt_cli.problem.spec import Position
from wellopt_cli.reservoir.deck import read_deck
from wellopt_cli.reservoir.eclipse.keywords import UNITS
from wellopt_cli.reservoir.model import Grid, LiveOil, Reservoir
from wellopt_cli.simulators.flow.dry_run import FlowRefuses, dry_run
from wellopt_cli.wells.plan import Plan, Well
from wellopt_cli.wells.schedule import outline_schedule
from wellopt_cli.wells.well_index import well_index

DEFAULT_LIFE = 20 * 365.0
DEFAULT_RADIUS = 0.1

_SHORTEST_LIFE = 100.0  # a shorter schedule is there only to try the model
_LEAST_OIL_SHARE = 0.25  # of the highest oil saturation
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


def deck_proposal(deck: Path) -> Proposal:
    reservoir = read_deck(deck, for_flow=True)
    grid, oil = reservoir.grid, oil_volume(reservoir)
    if oil.sum() <= 0:
        raise InputError(f"{deck}: no cell holds oil at the start. Check the contacts in EQUIL, or the saturations.")
    notes = [*reservoir.notes, *_try_flow(reservoir)]
    pressure = float(np.average(reservoir.initial.pressure, weights=oil))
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
    ceiling = float(max(ceilings, default=_two_figures(1.3 * pressure, reservoir)))
    life = float(plan.report_days[-1]) if plan and plan.report_days[-1] >= _SHORTEST_LIFE else DEFAULT_LIFE
    radius = producers[0].radius if producers else DEFAULT_RADIUS
    flood = oil.sum() / life / len(injector_cells)
    intake = _injectivity(reservoir, injector_cells, pressure, radius) * (ceiling - pressure)
    thickness = np.bincount(_columns(grid), grid.size[:, 2]).max()
    return Proposal(
        deck=deck,
        units=reservoir.deck_units,
        life=life,
        producers=dict(zip(producer_names, _positions(grid, producer_cells), strict=True)),
        injectors=dict(zip(injector_names, _positions(grid, injector_cells), strict=True)),
        bhp=(float(min(floors, default=_two_figures(pressure / 2, reservoir))), pressure),
        max_rate=float(min(flood, intake) or flood),
        max_injection_pressure=ceiling,
        max_length=float(max(2 * np.median(grid.size[:, :2]), thickness)),
        radius=radius,
        remarks=tuple(remarks),
        unsupported=reservoir.unsupported,
        notes=tuple(notes),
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
    if not producers or len(wells) > MAX_WELLS // 2:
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


def _positions(grid: Grid, cells: list[int]) -> list[Position]:
    indices = np.transpose(np.unravel_index(grid.full_index[cells], grid.shape, order="F")) + 1
    return [Position(cell=(i, j), layer=k) for i, j, k in indices.tolist()]


def _injectivity(reservoir: Reservoir, cells: list[int], pressure: float, radius: float) -> float:
    """Of the best injector, if it were vertical and open in every layer and had to push the more viscous liquid."""
    grid, fluids = reservoir.grid, reservoir.fluids
    columns = _columns(grid)
    indices = well_index(grid.permeability, grid.size, grid.net_to_gross, grid.size * [0, 0, 1], radius)
    oil = fluids.oil.branches[-1] if isinstance(fluids.oil, LiveOil) else fluids.oil
    viscosity = max(float(np.interp(pressure, oil.pressure, oil.viscosity)), fluids.water.viscosity)
    return float(np.bincount(columns, indices)[columns[cells]].max() / viscosity)


def _two_figures(pressure: float, reservoir: Reservoir) -> float:
    unit = UNITS[reservoir.deck_units].pressure
    return float(f"{pressure / unit:.2g}") * unit
