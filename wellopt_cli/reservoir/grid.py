"""The GRID and EDIT sections: cells, rock and pore volumes."""

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir import geometry
from wellopt_cli.reservoir.eclipse import limits, vocabulary
from wellopt_cli.reservoir.eclipse.cell_arrays import CellArrays
from wellopt_cli.reservoir.eclipse.keywords import Deck
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.reservoir.transmissibility import Cells, connect

_LEAST_PORE_VOLUME = 1e-6


def read_shape(deck: Deck) -> tuple[int, int, int]:
    keyword = deck.find("DIMENS") or deck.find("SPECGRID") or deck["DIMENS"]
    nx, ny, nz = keyword.items(..., ..., ...)
    if min(nx, ny, nz) < 1 or nx * ny * nz > limits.MAX_CELLS:
        raise keyword.error(f"{nx} x {ny} x {nz} is not within the limit of 1 to {limits.MAX_CELLS:,} cells.")
    if specgrid := deck.find("SPECGRID"):
        *shape, _, radial = specgrid.items(1, 1, 1, 1, "F")
        if shape != [nx, ny, nz] or radial.startswith("T"):
            raise specgrid.error(f"it must describe a Cartesian grid of {nx} x {ny} x {nz} cells, as DIMENS does.")
    return nx, ny, nz


def read_grid(deck: Deck) -> Grid:
    shape = read_shape(deck)
    arrays = CellArrays(deck.source, shape)
    arrays.apply(deck.section("GRID"))
    corners = _corner_points(deck, shape) if deck.find("COORD", "ZCORN") else _blocks(deck, arrays)
    listed = np.flatnonzero(arrays.checked("ACTNUM", np.arange(len(corners)), high=1))
    spans = geometry.spans(corners)

    edits = CellArrays(deck.source, shape)
    pore_volume = _pore_volumes(deck, arrays, edits, corners, listed)
    least = keyword.items(_LEAST_PORE_VOLUME)[0] if (keyword := deck.find("MINPV", "MINPORV")) else _LEAST_PORE_VOLUME
    active = (pore_volume > 0) & (pore_volume >= least * deck.units.liquid) & (spans[:, 2, 2] > 0)
    full_index = np.flatnonzero(active)
    if not len(full_index):
        raise deck["GRID"].error("no cell is active. Check ACTNUM, PORO, NTG and MINPV.")
    active_index = np.where(active, np.cumsum(active) - 1, -1)

    permeability = np.zeros((len(corners), 3))
    for axis, name in enumerate(("PERMX", "PERMY", "PERMZ")):
        permeability[:, axis] = np.nan_to_num(arrays[name])
        arrays.checked(name, full_index)
    cells = Cells(shape, corners, spans, active, permeability)
    pairs, transmissibility = connect(deck, cells, arrays, edits)
    spans = spans[full_index]
    return Grid(
        shape=shape,
        corners=corners,
        active_index=active_index,
        full_index=full_index,
        depth=corners[full_index, :, 2].mean(axis=1),
        size=np.column_stack([np.hypot(spans[:, :2, 0], spans[:, :2, 1]), spans[:, 2, 2]]),
        permeability=permeability[full_index],
        net_to_gross=arrays["NTG"][full_index],
        pore_volume=pore_volume[full_index],
        neighbours=active_index[pairs],
        transmissibility=transmissibility,
    )


def _pore_volumes(deck: Deck, arrays: CellArrays, edits: CellArrays, corners: Floats, listed: Ints) -> Floats:
    """Zero outside the `listed` cells. Leaves the EDIT section's multipliers in `edits`."""
    pore_volume = np.zeros(len(corners))
    pore_volume[listed] = (
        geometry.volumes(corners[listed])
        * arrays.checked("PORO", listed, high=1)
        * arrays.checked("NTG", listed)
        * arrays.checked("MULTPV", listed)
    )
    edits["PORV"] = pore_volume / deck.units.liquid
    edits.apply(deck.section("EDIT"), vocabulary.MULTIPLIER_ARRAYS | {"PORV"})
    pore_volume[listed] = edits.checked("PORV", listed) * edits.checked("MULTPV", listed) * deck.units.liquid
    return pore_volume


def _corner_points(deck: Deck, shape: tuple[int, int, int]) -> Floats:
    nx, ny, nz = shape
    for name, count in (("COORD", 6 * (nx + 1) * (ny + 1)), ("ZCORN", 8 * nx * ny * nz)):
        given = np.count_nonzero(~np.isnan(deck[name].numbers))
        if given != count or len(deck[name].numbers) != count:
            raise deck[name].error(f"has {given:,} values, but a {nx} x {ny} x {nz} grid needs {count:,}.")
    # As in Flow, a corner that pokes through the one above it is moved down to meet it.
    zcorn = deck["ZCORN"].numbers.reshape(2 * nz, -1)
    if np.count_nonzero(zcorn[-1] < zcorn[0]) > np.count_nonzero(zcorn[-1] > zcorn[0]):
        raise deck["ZCORN"].error("the layers rise with k. Give depths, which increase downwards, not elevations.")
    zcorn = np.maximum.accumulate(zcorn, axis=0)
    return geometry.corner_points(shape, deck["COORD"].numbers * deck.units.length, zcorn * deck.units.length)


def _blocks(deck: Deck, arrays: CellArrays) -> Floats:
    shape = arrays.shape
    everywhere = np.arange(np.prod(shape))
    sizes = []
    for axis, name in enumerate(("DX", "DY", "DZ")):
        if vector := deck.find(name + "V"):
            if len(vector.numbers) != shape[axis]:
                raise vector.error(f"has {len(vector.numbers)} values, but needs {shape[axis]}.")
            arrays[name] = np.broadcast_to(vector.numbers.reshape(-1, *[1] * axis), shape[::-1])
            arrays.origin[name] = vector
        sizes.append(arrays.checked(name, everywhere).reshape(shape[::-1]) * deck.units.length)
    dx, dy, dz = sizes
    for name, size, row in (("DX", dx, dx[:1, :1]), ("DY", dy, dy[:1, :, :1])):
        if not np.allclose(size, row, rtol=1e-6) or size.min() <= 0:
            raise arrays.origin[name].error(
                f"{name} must be positive and vary only along its own axis. Give other shapes with COORD and ZCORN."
            )
    tops = arrays.checked("TOPS", everywhere[: shape[0] * shape[1]], low=-np.inf) * deck.units.length
    corners = geometry.block_corners(dx[0, 0], dy[0, :, 0], dz, tops.reshape(shape[1], shape[0]))
    # Flow stacks the layers whatever TOPS says below the first, so a gap would be lost in either simulator.
    if (np.abs(arrays["TOPS"] * deck.units.length - corners[:, 0, 2]) > 0.05).any():
        raise arrays.origin["TOPS"].error(
            "the layers' tops leave gaps or overlaps. Give the first layer's only, or use COORD and ZCORN."
        )
    return corners
