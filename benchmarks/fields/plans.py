"""Random plans for a field. They are drawn from Flow's view of it and stored, so no change in wellopt moves them."""

import json
import math
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from tests.differential.draft import stream
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.simulators.flow.reading.statics import Statics
from wellopt_cli.simulators.flow.writing.schedule import DeckUnits
from wellopt_cli.wells.plan import Plan, Well

REPORTS, REPORT_DAYS = 24, 45.0
_KNOTS = 5
_WELL_TO_FACE = 2 * math.pi / 5.5  # a vertical well's index over its cell's sideways transmissibility, roughly


@dataclass(frozen=True)
class StoredWell:
    """In internal units. An injector has rates."""

    name: str
    cells: list[list[int]]  # i, j and k from 1, the shallowest first
    factors: list[float]
    depth: float
    bhp: list[float]
    rates: list[float] | None
    cross_flow: bool


def stored_plan(path: Path, statics: Statics, seed: int, counts: tuple[int, int]) -> list[StoredWell]:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_text(json.dumps([asdict(well) for well in draw_wells(statics, seed, *counts)]))
        path.with_suffix(".part").replace(path)
    return [StoredWell(**well) for well in json.loads(path.read_text())]


def draw_wells(statics: Statics, seed: int, producers: int, injectors: int) -> list[StoredWell]:
    """Slanted wells whose controls wander. The wells of every second plan allow cross-flow."""
    rng = stream(seed, "field plan")
    oil = statics.pore_volume * np.clip(1 - statics.water_saturation - statics.gas_saturation, 0, 1)
    pressure, factors = np.average(statics.pressure, weights=oil), _connection_factors(statics)
    flood = rng.uniform(0.05, 0.25) * oil.sum() / (REPORTS * REPORT_DAYS * injectors)
    wells, free = [], factors > 0

    def wandering(low: float, high: float) -> np.ndarray:
        return np.interp(np.linspace(0, _KNOTS - 1, REPORTS), range(_KNOTS), rng.uniform(low, high, _KNOTS))

    for number in range(producers + injectors):
        produces = number < producers
        allowed = free & (oil > 0.3 * statics.pore_volume) if produces else free
        weights = np.where(allowed, (oil if produces else oil + 0.2 * statics.pore_volume) * np.sqrt(factors), 0)
        cells = _track(statics, int(rng.choice(len(oil), p=weights / weights.sum())), allowed, rng)
        free[cells] = False
        indices = np.column_stack(np.unravel_index(statics.cells[cells], tuple(statics.shape), order="F")) + 1
        wells.append(
            StoredWell(
                f"P{number + 1}" if produces else f"I{number - producers + 1}",
                indices.tolist(),
                factors[cells].tolist(),
                float(statics.depth[cells[0]]),
                (pressure * (wandering(0.6, 0.97) if produces else np.full(REPORTS, 1.35))).tolist(),
                None if produces else (flood * wandering(0.05, 1.95)).tolist(),
                cross_flow=seed % 2 == 0,
            )
        )
    return wells


def _connection_factors(statics: Statics) -> np.ndarray:
    columns = statics.pairs % np.prod(statics.shape[:2])
    sideways = columns[:, 0] != columns[:, 1]
    ends, size = statics.pairs[sideways].ravel(), np.prod(statics.shape)
    total = np.bincount(ends, statics.transmissibility[sideways].repeat(2), size)
    return _WELL_TO_FACE * (total / np.maximum(np.bincount(ends, minlength=size), 1))[statics.cells]


def _track(statics: Statics, middle: int, free: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shape = tuple(statics.shape)
    centre = np.array(np.unravel_index(statics.cells[middle], shape, order="F"))
    reach = int(rng.integers(1, 4))
    points = np.rint(centre + np.arange(-reach, reach + 1)[:, None] * [*rng.uniform(-1, 1, 2), 1]).astype(int)
    inside = np.ravel_multi_index(points[((points >= 0) & (points < shape)).all(axis=1)].T, shape, order="F")
    cells = np.flatnonzero(np.isin(statics.cells, inside) & free)
    return cells[np.argsort(statics.depth[cells], kind="stable")]


def plan_on(grid: Grid, wells: list[StoredWell]) -> Plan:
    def well(stored: StoredWell) -> Well:
        cells = grid.active_index[np.ravel_multi_index(np.transpose(stored.cells) - 1, grid.shape, order="F")]
        limits = {} if stored.rates is None else {"water": np.array(stored.rates)}
        kind = "water_injector" if limits else "producer"
        # Flow drops a vertical connection to a cell that is tight in either horizontal direction.
        kept = (cells >= 0) & (grid.permeability[cells, :2] > 0).all(axis=1)
        factors, bhp = np.array(stored.factors)[kept], np.array(stored.bhp)
        return Well(stored.name, kind, cells[kept], factors, stored.depth, bhp, limits, cross_flow=stored.cross_flow)

    return Plan(REPORT_DAYS * np.arange(1, REPORTS + 1), tuple(map(well, wells)))


def schedule_of(wells: list[StoredWell], units: DeckUnits) -> str:
    """Written here and not by wellopt, whose writer is among the things that are checked."""

    def keyword(name: str, records: list[str]) -> str:
        return "".join([f"{name}\n", *(f" {record} /\n" for record in records), "/\n"])

    heads, connections = [], []
    for well in wells:
        phase, cross_flow = "OIL" if well.rates is None else "WATER", "YES" if well.cross_flow else "NO"
        i, j, _ = well.cells[0]
        heads.append(f"{well.name} G {i} {j} {well.depth / units.length:.9g} {phase} 2* STOP {cross_flow}")
        for (i, j, k), factor in zip(well.cells, well.factors, strict=True):
            factor *= units.pressure / units.liquid
            connections.append(f"{well.name} {i} {j} {k} {k} OPEN 1* {factor:.9g} {0.2 / units.length:.4g}")
    text = keyword("WELSPECS", heads) + keyword("COMPORD", ["'*' INPUT"]) + keyword("COMPDAT", connections)
    text += keyword("WTEST", ["'*' 0.001 P"])
    for step in range(REPORTS):
        producers, injectors = [], []
        for well in wells:
            bhp = f"{well.bhp[step] / units.pressure:.9g}"
            if well.rates is None:
                producers.append(f"{well.name} OPEN BHP 5* {bhp}")
            else:
                injectors.append(f"{well.name} WATER OPEN RATE {well.rates[step] / units.liquid:.9g} 1* {bhp}")
        text += f"{keyword('WCONPROD', producers)}{keyword('WCONINJE', injectors)}TSTEP\n {REPORT_DAYS:g} /\n"
    return text
