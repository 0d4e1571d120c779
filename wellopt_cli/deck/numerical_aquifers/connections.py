"""The connections along each numerical aquifer, and those that AQUCON makes from its first cell to the field."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from wellopt_cli import units
from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.arrays import GridArrays
from wellopt_cli.deck.grid.cells import Cells
from wellopt_cli.deck.grid.edits import read_box
from wellopt_cli.deck.grid.nnc import Listed
from wellopt_cli.deck.initial.aquifer_faces import FACES, next_cells
from wellopt_cli.deck.numerical_aquifers.cells import AquiferCell
from wellopt_cli.deck.syntax.keywords import Keyword, Record


def with_aquifers(listed: Listed, arrays: GridArrays, cells: Cells) -> Listed:
    """Flow treats them as it does the records of NNC."""
    deck, parts = arrays.deck, [listed]
    for first, second, values in _connections(arrays, cells):
        parts.append(Listed(np.minimum(first, second), np.maximum(first, second), values / deck.units.transmissibility))
    if len(parts) > 1 and "NONNC" in deck:
        deck.note(deck["NONNC"], "as in Flow, it cuts the numerical aquifers off. Remove it to connect them.")
    return Listed(*(np.concatenate(part) for part in zip(*parts, strict=True)))


def _connections(arrays: GridArrays, cells: Cells) -> Iterator[tuple[Ints, Ints, Floats]]:
    chains: dict[int, list[AquiferCell]] = {}
    for each in arrays.aquifer_cells:
        chains.setdefault(each.aquifer, []).append(each)
    for one, other in (pair for chain in chains.values() for pair in pairwise(chain)):
        halves = np.array([[one.half_transmissibility()], [other.half_transmissibility()]])
        yield np.array([one.cell]), np.array([other.cell]), _in_series(*halves)

    listed: dict[int, set[int]] = {number: set() for number in chains}
    joined = set()
    for keyword in arrays.deck.section("GRID"):
        for record in keyword.records if keyword.name == "AQUCON" else ():
            number, *bounds = keyword.fill(record, *[...] * 7)
            if number not in chains:
                raise keyword.error(f"aquifer {number} is not defined. Add it to AQUNUM.")
            box = (
                np.arange(len(cells.active)).reshape(cells.shape[::-1])[read_box(keyword, bounds, cells.shape)].ravel()
            )
            if twice := listed[number].intersection(box.tolist()):
                place = arrays.place(min(twice))
                raise keyword.error(f"cell {place} is joined to aquifer {number} twice, which Flow refuses. Keep one.")
            listed[number].update(box.tolist())
            reached, values = _to_the_field(arrays, cells, chains[number], keyword, record, box)
            joined |= {number} if values.any() else set()
            yield np.full(len(reached), chains[number][0].cell), reached, values
    for number in sorted(set(chains) - joined):
        mend = "AQUCON must name faces that no active cell adjoins, or have YES in item 11."
        arrays.deck.note(chains[number][0].keyword, f"aquifer {number} reaches no cell of the field. {mend}")


def _to_the_field(
    arrays: GridArrays, cells: Cells, chain: list[AquiferCell], keyword: Keyword, record: Record, box: Ints
) -> tuple[Ints, Floats]:
    face, factor, option, inside = keyword.fill(record[7:], None, 1.0, 0, "NO")
    if face not in FACES or factor < 0 or option not in (0, 1):
        raise keyword.error("the face must be I-, I+, J-, J+, K- or K+, item 9 not negative, and item 10 be 0 or 1.")
    axis, step = FACES[face]
    reached = box[cells.active[box] & ~np.isin(box, [each.cell for each in arrays.aquifer_cells])]
    if inside[:1] not in ("Y", "T", "1"):
        beside = next_cells(cells.shape, reached, axis, step)
        reached = reached[(beside < 0) | ~cells.active[beside] | np.isin(beside, [each.cell for each in chain])]
    size = cells.sizes(reached)
    area = np.delete(size, axis, axis=1).prod(axis=1)
    conductivity = cells.permeability[reached, axis] * arrays["NTG"][reached]
    conductivity *= arrays[f"MULT{'XYZ'[axis]}{'-' * (step < 0)}"][reached]
    of_aquifer = chain[0].half_transmissibility() * (area / chain[0].area if option else np.ones(len(area)))
    return reached, factor * _in_series(2 * units.DARCY * conductivity * area / size[:, axis], of_aquifer)


def _in_series(one: Floats, other: Floats) -> Floats:
    return np.divide(one * other, one + other, out=np.zeros(len(one)), where=one + other > 0)
