"""A keyword's table or record for each region."""

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.support import vocabulary
from wellopt_cli.deck.syntax.keywords import Keyword


def of_region(keyword: Keyword, region: int) -> Keyword:
    """The part for one region, counted from zero. One that is defaulted whole repeats the one before."""
    parts = keyword.regions
    if region >= len(parts):
        raise keyword.error(
            f"has no data for region {region + 1}. Add a table or record for each region, or a lone '/' to repeat "
            "the one before."
        )
    return next((part for part in parts[region:0:-1] if not _is_defaulted(part)), parts[0])


def _is_defaulted(region: Keyword) -> bool:
    if region.name in vocabulary.TABLES:
        return not len(region.numbers)
    if region.name in vocabulary.NESTED_TABLES:
        return region.lines == ["/"]
    return all(item is None for record in region.records for item in record)


def table(keyword: Keyword, columns: int, least_rows: int = 2) -> Floats:
    """Rows whose first column rises, with the defaulted entries filled in."""
    numbers = keyword.numbers
    if len(numbers) % columns or len(numbers) < columns * least_rows:
        raise keyword.error(f"needs {least_rows} or more rows of {columns} values, but has {len(numbers)} values.")
    rows = numbers.reshape(-1, columns)
    if np.isnan(rows[:, 0]).any() or not (np.diff(rows[:, 0]) > 0).all():
        raise keyword.error("the first column must be given in every row, and rise from row to row.")
    return filled(keyword, rows)


def filled(keyword: Keyword, rows: Floats) -> Floats:
    """A defaulted entry is linear in the first column between the given ones, and level with them beyond."""
    rows = rows.copy()
    for number, column in enumerate(rows.T[1:], start=2):
        given = ~np.isnan(column)
        if not given.any():
            raise keyword.error(f"column {number} is defaulted in every row. Give at least one value.")
        column[~given] = np.interp(rows[~given, 0], rows[given, 0], column[given])
    return rows
