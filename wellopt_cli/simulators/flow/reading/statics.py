"""A reservoir before its first time step, as Flow sees it and as wellopt does, and where the two differ."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir.in_place import fluids_in_place
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.reading.result_files import read_arrays, read_restarts
from wellopt_cli.simulators.flow.writing.schedule import DECK_UNITS

LIMIT = 1e-3
_LEAST_WRITTEN = 2e-5  # Flow's files leave out connections weaker than 1e-6, in the deck's units
_TRACE = 1e-5  # of a phase, below which what is dissolved in it means nothing
_PHASES = ("water", "oil", "gas")


@dataclass(frozen=True, eq=False)
class Statics:
    """In internal units. Cells are numbered in the full grid."""

    shape: Ints
    cells: Ints  # the active ones, to which the next seven arrays belong
    pore_volume: Floats
    depth: Floats
    pressure: Floats
    water_saturation: Floats
    gas_saturation: Floats
    solution_gas: Floats
    vaporized_oil: Floats
    pairs: Ints  # (connections, 2); the transmissibilities of a repeated pair add up
    transmissibility: Floats
    in_place: Floats  # sm3 of water, oil and gas; NaN from a Flow that does not write them, as 2022.10


@dataclass(frozen=True)
class Gap:
    """The worst difference in one quantity, as a share of its scale."""

    quantity: str
    error: float
    limit: float
    detail: str

    @property
    def is_too_wide(self) -> bool:
        return not self.error <= self.limit

    def __str__(self) -> str:
        return f"{self.quantity}: {self.detail}"


def statics_of(reservoir: Reservoir) -> Statics:
    grid, state = reservoir.grid, reservoir.initial
    # In a cell given oil and gas, Flow's first file repeats the deck's Rs and Rv, but it simulates them saturated.
    has_both = (state.gas_saturation > 0) & (state.water_saturation + state.gas_saturation < 1 - 1e-8)
    unknown = np.where(has_both & ("\nEQUIL\n" not in reservoir.deck_text), np.nan, 0.0)
    return Statics(
        np.array(grid.shape),
        grid.full_index,
        grid.pore_volume,
        grid.depth,
        state.pressure,
        state.water_saturation,
        state.gas_saturation,
        unknown + state.solution_gas,
        unknown if state.vaporized_oil is None else unknown + state.vaporized_oil,
        grid.full_index[grid.neighbours],
        grid.transmissibility,
        fluids_in_place(reservoir),
    )


def read_statics(case: Path) -> Statics:
    """Needs INIT in the deck's GRID section, and RPTSOL with RESTART=2 and FIP=1."""
    init, state = read_arrays(case, "INIT"), read_restarts(case)[0]
    units = DECK_UNITS["FIELD" if init["INTEHEAD"][2] == 2 else "METRIC"]
    grid = read_arrays(case, "EGRID")
    cells = np.flatnonzero(grid.get("ACTNUM", init["PORV"]) > 0)

    def values(arrays: dict[str, Any], name: str, unit: float = 1.0) -> Floats:
        return np.asarray(arrays.get(name, np.zeros(len(cells))), dtype=float) * unit

    pairs, transmissibility = _connections(init, grid, cells)
    in_place = [values(state, f"FIP{phase}", units.liquid).sum() for phase in ("WAT", "OIL")]
    in_place.append(values(state, "FIPGAS", units.gas).sum())
    return Statics(
        grid["GRIDHEAD"][1:4].astype(int),
        cells,
        values(init, "PORV", units.liquid)[cells],
        values(init, "DEPTH", units.length),
        values(state, "PRESSURE", units.pressure),
        values(state, "SWAT"),
        values(state, "SGAS"),
        values(state, "RS", units.gas / units.liquid),
        values(state, "RV", units.liquid / units.gas),
        pairs,
        transmissibility * units.liquid / units.pressure,
        np.array(in_place) if any(in_place) else np.full(3, np.nan),
    )


def _connections(init: dict[str, Any], grid: dict[str, Any], cells: Ints) -> tuple[Ints, Floats]:
    nx, ny = grid["GRIDHEAD"][1:3].tolist()
    # TRANZ leads to the next active cell below, across any pinch-out.
    by_column = np.argsort(cells % (nx * ny), kind="stable")
    below = np.empty_like(cells)
    below[by_column] = np.roll(cells[by_column], -1)
    first, second = [cells] * 3, [cells + 1, cells + nx, below]
    values = [init[name] for name in ("TRANX", "TRANY", "TRANZ")]
    if "TRANNNC" in init and len(init["TRANNNC"]):
        # A pair that the deck lists twice is written twice, each time with its total.
        ends = np.sort([grid["NNC1"], grid["NNC2"]], axis=0) - 1
        listed = np.unique(np.vstack([ends, init["TRANNNC"]]).astype(float), axis=1)
        first.append(listed[0])
        second.append(listed[1])
        values.append(listed[2])
    pairs, transmissibility = np.column_stack([np.concatenate(first), np.concatenate(second)]), np.concatenate(values)
    return pairs[transmissibility != 0].astype(np.int64), transmissibility[transmissibility != 0].astype(float)


def static_gaps(ours: Statics, flows: Statics) -> list[Gap]:
    """One for each quantity, whether or not it is within its limit."""

    def place(cells: Ints) -> str:
        indices = np.column_stack(np.unravel_index(np.atleast_1d(cells), tuple(flows.shape), order="F")) + 1
        return " to ".join(str(tuple(cell)) for cell in indices.tolist())

    def gap(quantity: str, mine: Floats, theirs: Floats, scale: Floats | float, where: Ints | None) -> Gap:
        if not len(mine):
            return Gap(quantity, 0.0, LIMIT, "there is none")
        errors = np.nan_to_num(np.abs(mine - theirs) / scale, nan=np.inf)
        worst = int(errors.argmax())
        detail = f"{mine[worst]:.7g} against Flow's {theirs[worst]:.7g}"
        if where is not None:
            detail += f" at {place(where[worst])}; {np.count_nonzero(errors > LIMIT):,} of {len(errors):,} differ"
        return Gap(quantity, float(errors[worst]), LIMIT, detail)

    cells, in_ours, in_flows = np.intersect1d(ours.cells, flows.cells, return_indices=True)
    odd = np.setxor1d(ours.cells, flows.cells)
    detail = f"{len(ours.cells):,} against Flow's {len(flows.cells):,}"
    detail += f"; {place(odd[0])} is active only in {'wellopt' if odd[0] in ours.cells else 'Flow'}" if len(odd) else ""
    gaps = [Gap("active cells", len(odd) / len(flows.cells), 0.0, detail)]

    def by_cell(name: str, scale: Floats | float, kept: Any = slice(None)) -> Gap:
        mine, theirs = getattr(ours, name)[in_ours][kept], getattr(flows, name)[in_flows][kept]
        scales = np.broadcast_to(scale, flows.cells.shape)[in_flows][kept]
        return gap(name.replace("_", " "), mine, theirs, scales, cells[kept])

    pairs, mine, theirs = _side_by_side(ours, flows)
    floor = _LEAST_WRITTEN / LIMIT + LIMIT * (np.median(theirs) if len(theirs) else 0.0)
    oil = (1 - flows.water_saturation - flows.gas_saturation)[in_flows]
    known = ~np.isnan(ours.solution_gas[in_ours])
    gaps += [
        by_cell("pore_volume", flows.pore_volume),
        by_cell("depth", max(float(np.ptp(flows.depth)), 10.0)),
        gap("transmissibility", mine, theirs, theirs + floor, pairs),
        by_cell("pressure", np.abs(flows.pressure) + 1e-9),
        by_cell("water_saturation", 1.0),
        by_cell("gas_saturation", 1.0),
        by_cell("solution_gas", flows.solution_gas + 1e-2, known & (oil > _TRACE)),
        by_cell("vaporized_oil", flows.vaporized_oil + 1e-7, known & (flows.gas_saturation[in_flows] > _TRACE)),
    ]
    scales = np.abs(flows.in_place) + LIMIT * flows.pore_volume.sum()
    for index, phase in enumerate(_PHASES if np.isfinite(flows.in_place).all() else ()):
        gaps.append(gap(f"{phase} in place", ours.in_place[[index]], flows.in_place[[index]], scales[index], None))
    return gaps


def _side_by_side(ours: Statics, flows: Statics) -> tuple[Ints, Floats, Floats]:
    """The pairs of cells that either connects, and the transmissibility that each gives them."""
    both = np.sort(np.concatenate([ours.pairs, flows.pairs]), axis=1).astype(np.int64)
    _, firsts, numbers = np.unique(both[:, 0] << 32 | both[:, 1], return_index=True, return_inverse=True)
    mine = np.bincount(numbers[: len(ours.pairs)], ours.transmissibility, len(firsts))
    theirs = np.bincount(numbers[len(ours.pairs) :], flows.transmissibility, len(firsts))
    return both[firsts], mine.astype(float), theirs.astype(float)
