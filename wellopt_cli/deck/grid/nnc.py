"""Non-neighbour connections that the deck lists: NNC, EDITNNC and EDITNNCR."""

from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.grid.cells import Cells
from wellopt_cli.deck.grid.region_multipliers import RegionMultipliers
from wellopt_cli.deck.syntax.keywords import Deck, Keyword


class Connections:
    """Transmissibilities by pair of cells, each pair once and in order, with the lower number first."""

    def __init__(self, first: Ints, second: Ints, values: Floats) -> None:
        self._codes, rows = np.unique(_codes(first, second), return_inverse=True)
        self.values = np.bincount(rows, values, len(self._codes)).astype(float)
        self.low, self.high = self._codes >> 32, self._codes & 0xFFFFFFFF

    def rows(self, first: Ints, second: Ints) -> Ints:
        """Where these pairs are, or -1."""
        codes = _codes(first, second)
        rows = np.searchsorted(self._codes, codes)
        return np.where(np.append(self._codes, -1)[rows] == codes, rows, -1)


def _codes(first: Ints, second: Ints) -> Ints:
    return np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)


class Listed(NamedTuple):
    """One keyword's records that join two active cells, in the deck's order and units."""

    low: Ints
    high: Ints
    values: Floats

    def only(self, kept: Ints) -> "Listed":
        return Listed(self.low[kept], self.high[kept], self.values[kept])


def read_listed(deck: Deck, cells: Cells, name: str) -> Listed:
    parts = [Listed(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    parts += [_read(deck, cells, keyword) for keyword in deck.keywords if keyword.name == name and keyword.records]
    return Listed(*(np.concatenate(part) for part in zip(*parts, strict=True)))


def apply_listed(deck: Deck, cells: Cells, links: Connections, added: Listed, regions: RegionMultipliers) -> None:
    """NNC adds to a connection, EDITNNC multiplies it and EDITNNCR replaces it. MULTREGT acts on what they set."""
    unit = deck.units.transmissibility
    scaled, replaced = (_edits(deck, cells, links, name) for name in ("EDITNNC", "EDITNNCR"))
    added_rows, scaled_rows = links.rows(*added[:2]), links.rows(*scaled[:2])
    factors, listed = np.ones(len(links.values)), np.bincount(added_rows, added.values * unit, len(links.values))
    np.multiply.at(factors, scaled_rows, scaled.values)
    links.values += listed
    if "COORD" in deck:
        links.values *= factors
    else:  # where blocks that touch have an NNC too, Flow scales only the NNC
        links.values += (factors - 1) * np.where(np.isin(np.arange(len(listed)), added_rows), listed, links.values)

    replaced_rows, last = np.unique(links.rows(*replaced[:2])[::-1], return_index=True)
    links.values[replaced_rows] = replaced.values[::-1][last] * unit
    rows = np.concatenate([added_rows, replaced_rows])
    np.multiply.at(links.values, rows, regions.of_listed(links.low[rows], links.high[rows]))


def _edits(deck: Deck, cells: Cells, links: Connections, name: str) -> Listed:
    """Without those that Flow skips. It takes cells for neighbours if their numbers differ by 1, nx or ny."""
    listed = read_listed(deck, cells, name)
    skipped = np.isin(listed.high - listed.low, (1, *cells.shape[:2])) | (links.rows(*listed[:2]) < 0)
    if skipped.any():
        deck.note(
            deck[name], f"{skipped.sum():,} records name no non-neighbour connection. They are skipped, as in Flow."
        )
    return listed.only(np.flatnonzero(~skipped))


def _read(deck: Deck, cells: Cells, keyword: Keyword) -> Listed:
    default = 0.0 if keyword.name == "NNC" else ...
    table = np.array([keyword.fill(record, *[...] * 6, default) for record in keyword.records], dtype=float)
    if any(item not in (None, 0, "NONE") for record in keyword.records for item in record[7:13]):
        raise keyword.error("neither simulator gives a connection tables or faces of its own. Default items 8 to 13.")
    places, values = table[:, :6].reshape(-1, 2, 3), table[:, 6]
    wrong = ((places < 1) | (places > cells.shape)).any(axis=(1, 2)) | (values < 0)
    if wrong.any():
        raise keyword.error(
            f"in the record {' '.join(f'{item:g}' for item in table[wrong][0])}, both cells must be inside the "
            f"{' x '.join(map(str, cells.shape))} grid, and the value not be negative."
        )
    numbers = np.sort((places.astype(np.int64) - 1) @ np.cumprod([1, *cells.shape[:2]]), axis=1)
    kept = cells.active[numbers].all(axis=1) & (numbers[:, 0] != numbers[:, 1])
    if keyword.name == "NNC" and not kept.all():
        deck.note(keyword, f"{(~kept).sum():,} records do not join two active cells. They are skipped, as in Flow.")
    return Listed(numbers[kept, 0], numbers[kept, 1], values[kept])
