"""Two-point transmissibilities with their multipliers, as OPM Flow computes them."""

from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from wellopt_cli import units
from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reservoir import geometry
from wellopt_cli.reservoir.eclipse import vocabulary
from wellopt_cli.reservoir.eclipse.cell_arrays import CellArrays
from wellopt_cli.reservoir.eclipse.keywords import Deck
from wellopt_cli.reservoir.geometry import Faces, Mask

_LEAST_ACROSS_FAULT = 1e-6


class Cells(NamedTuple):
    """The full grid."""

    shape: tuple[int, int, int]
    corners: Floats
    spans: Floats
    active: Mask
    permeability: Floats


def connect(deck: Deck, cells: Cells, arrays: CellArrays, edits: CellArrays) -> tuple[Ints, Floats]:
    """The pairs of connected cells, numbered in the full grid, and their transmissibilities."""
    nx, ny, _ = cells.shape
    multipliers = _multipliers(deck, cells, arrays, edits)
    pairs, values = [], []
    for axis, letter in enumerate("XYZ"):
        if axis < 2:
            faces = geometry.lateral_faces(cells.shape, cells.corners, cells.active, axis)
            conductivity: Floats = cells.permeability[:, axis] * arrays["NTG"]
        else:
            faces = _vertical_faces(deck, cells, arrays)
            conductivity = cells.permeability[:, axis]
        low, high = (_half(cells.spans[side, axis], faces.area) * conductivity[side] for side in faces[:2])
        value = units.DARCY * np.divide(low * high, low + high, out=np.zeros_like(low), where=low + high > 0)
        value *= multipliers[f"MULT{letter}"][faces.low] * multipliers[f"MULT{letter}-"][faces.high]

        regular = faces.high - faces.low == (1, nx, nx * ny)[axis]
        value[~regular & (value < _LEAST_ACROSS_FAULT * deck.units.transmissibility)] = 0
        value[regular] = _edited(deck, edits, axis, faces.low[regular], value[regular])
        pairs.append(np.sort(np.column_stack(faces[:2]), axis=1)[value > 0])
        values.append(value[value > 0])
    pair, value = np.concatenate(pairs), np.concatenate(values)
    order = np.lexsort(pair.T[::-1])
    return pair[order], value[order]


def _half(span: Floats, area: Floats) -> Floats:
    """Area over the distance from a cell's centre to its face, which is half its span."""
    return 2 * np.abs((area * span).sum(axis=1)) / (span * span).sum(axis=1)


def _edited(deck: Deck, edits: CellArrays, axis: int, cells: Ints, values: Floats) -> Floats:
    name = vocabulary.TRANSMISSIBILITY_ARRAYS[axis]
    computed = np.zeros(np.prod(edits.shape))
    computed[cells] = values / deck.units.transmissibility
    edits[name] = computed
    edits.apply(deck.section("EDIT"), {name})
    return edits.checked(name, cells) * deck.units.transmissibility


def _multipliers(deck: Deck, cells: Cells, arrays: CellArrays, edits: CellArrays) -> dict[str, Floats]:
    """MULTX to MULTZ-, with the EDIT section's and the faults' folded in."""
    active = np.flatnonzero(cells.active)
    multipliers: dict[str, Floats] = {}
    for name in sorted(vocabulary.MULTIPLIER_ARRAYS - {"MULTPV"}):
        multipliers[name] = np.ones(len(cells.active))
        multipliers[name][active] = arrays.checked(name, active) * edits.checked(name, active)

    segments = [
        (keyword, record) for keyword in deck.section("GRID") if keyword.name == "FAULTS" for record in keyword.records
    ]
    factors = _fault_factors(deck, {record[0] for _, record in segments})
    for keyword, record in segments:
        fault, *bounds, face = keyword.fill(record, *[...] * 8)
        name = "MULT" + face.strip().rstrip("+").translate(str.maketrans("IJK", "XYZ"))
        if name not in multipliers:
            raise keyword.error(f"'{face}' is not a face. Use X, Y, Z, X-, Y- or Z-.")
        multipliers[name].reshape(cells.shape[::-1])[arrays.box(keyword, bounds)] *= factors[fault]
    return multipliers


def _fault_factors(deck: Deck, faults: set[str]) -> dict[str, float]:
    """Within a section the last MULTFLT for a fault counts; the EDIT section's multiplies the GRID section's."""
    factors = dict.fromkeys(faults, 1.0)
    for section in ("GRID", "EDIT"):
        latest: dict[str, float] = {}
        for keyword in deck.section(section):
            for record in keyword.records if keyword.name == "MULTFLT" else ():
                pattern, factor = keyword.fill(record, ..., ...)
                named = [fault for fault in faults if fault and fnmatchcase(fault, pattern)]
                if not named or factor < 0:
                    raise keyword.error(f"'{pattern}' must name a fault in FAULTS, and its factor not be negative.")
                latest |= dict.fromkeys(named, factor)
        factors = {fault: factor * latest.get(fault, 1.0) for fault, factor in factors.items()}
    return factors


def _vertical_faces(deck: Deck, cells: Cells, arrays: CellArrays) -> Faces:
    """With PINCH, cells also meet across thin inactive cells and those that MINPV removed."""
    pinch = deck.find("PINCH")
    if pinch is None:
        return geometry.vertical_faces(cells.shape, cells.corners, cells.active)
    threshold, gaps, widest_gap, halves, multipliers = pinch.items(
        0.001 / deck.units.length, "GAP", 1e20, "TOPBOT", "TOP"
    )
    if halves.strip() != "TOPBOT" or multipliers.strip() != "TOP":
        deck.refuse(pinch, "ALL in item 4 or 5")
    thin = cells.spans[:, 2, 2] <= threshold * deck.units.length
    bridged = thin if gaps.strip() == "NOGAP" else thin | (arrays["ACTNUM"] > 0)

    layer = cells.shape[0] * cells.shape[1]
    above = np.full(len(cells.active), -1)  # the active cell that each cell can reach upwards
    for start in range(0, len(above) - layer, layer):
        here = np.arange(start, start + layer)
        above[here + layer] = np.where(cells.active[here], here, np.where(bridged[here], above[here], -1))
    high = np.flatnonzero(cells.active & (above >= 0))
    low = above[high]
    gap = (cells.corners[high, :4, 2] - cells.corners[low, 4:, 2]).mean(axis=1)
    near = gap <= widest_gap * deck.units.length + 1e-6
    return Faces(low[near], high[near], geometry.face_areas(cells.corners, low[near], 2))
