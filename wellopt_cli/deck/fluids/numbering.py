"""The regions that cells belong to."""

from wellopt_cli.arrays import Ints
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.syntax.keywords import Deck

_COUNTS = {"SATNUM": ("TABDIMS", 1), "IMBNUM": ("TABDIMS", 1), "PVTNUM": ("TABDIMS", 2), "EQLNUM": ("EQLDIMS", 1)}
"""The keyword and item that say how many regions there are."""

_MOST_REGIONS = 100_000


def region_of_cells(deck: Deck, arrays: CellProperties, name: str) -> Ints:
    """Counted from zero."""
    regions = arrays.region(name, _MOST_REGIONS)
    if regions.any() and name in _COUNTS:
        sizes, item = _COUNTS[name]
        if (count := regions.max() + 1) > (deck[sizes].items(1, 1)[item - 1] if sizes in deck else 1):
            raise arrays.origin[name].error(f"{name} reaches {count}. Raise item {item} of {sizes} to match.")
    return regions
