"""How the pores yield to pressure: by ROCK's compressibility, or by the tables of ROCKTAB."""

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.fluids.numbering import region_of_cells
from wellopt_cli.deck.fluids.tables import of_region, table
from wellopt_cli.deck.grid.properties import CellProperties
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.model import Rock, RockTable

_ATMOSPHERE = 1.01325
_PORE_VOLUME_STEP = 2e-5

Rocks = tuple[Rock, ...] | tuple[RockTable, ...]


def read_rock(deck: Deck, region: int = 0) -> Rock:
    if "ROCK" not in deck:
        return Rock(_ATMOSPHERE, 0.0)
    keyword = of_region(deck["ROCK"], region)
    pressure, compressibility = keyword.items(_ATMOSPHERE / deck.units.pressure, 0.0)
    if compressibility < 0:
        raise keyword.error("the compressibility is negative.")
    return Rock(pressure * deck.units.pressure, compressibility / deck.units.pressure)


def read_rocks(deck: Deck, arrays: CellProperties, initial_pressure: Floats) -> tuple[Rocks, Ints]:
    """Those in use, and each cell's."""
    method, reference, chooser = "PRESSURE", "NOSTORE", "PVTNUM"
    if options := deck.find("ROCKOPTS"):
        method, reference, chooser = options.items(method, reference, chooser)
        if reference not in ("STORE", "NOSTORE") or chooser not in ("PVTNUM", "SATNUM", "ROCKNUM"):
            raise options.error("item 2 must be STORE or NOSTORE, and item 3 PVTNUM, SATNUM or ROCKNUM.")
        if method != "PRESSURE":
            deck.refuse(options, f"{method} in item 1")
    if "ROCKCOMP" in deck and "ROCKNUM" in arrays:
        chooser = "ROCKNUM"
    used, rock_of_cell = np.unique(region_of_cells(deck, arrays, chooser), return_inverse=True)
    rocks = tuple(read_rock(deck, 0 if "ROCKCOMP" in deck else region) for region in used)
    if "ROCKCOMP" in deck:
        if reference == "STORE":
            deck.refuse(deck["ROCKOPTS"], "STORE with compaction tables")
        if rocks[0].compressibility:
            deck.refuse(deck["ROCK"], "a compressibility on top of compaction tables")
        return _compaction(deck, used.tolist()) or rocks, rock_of_cell
    if keyword := deck.find("ROCKTAB"):
        raise keyword.error("compaction tables need ROCKCOMP. Add it to the RUNSPEC section.")
    return (
        _at_initial_pressure(rocks, rock_of_cell, initial_pressure) if reference == "STORE" else (rocks, rock_of_cell)
    )


def _compaction(deck: Deck, regions: list[int]) -> tuple[RockTable, ...]:
    options = deck["ROCKCOMP"]
    mode, _, with_water = options.items("REVERS", 1, "NO")
    if mode not in ("REVERS", "IRREVERS") or with_water[:1] != "N":
        deck.refuse(options, "compaction other than REVERS or IRREVERS, or induced by water")
        return ()
    tables = []
    for region in regions:
        keyword = of_region(deck["ROCKTAB"], region)
        pressure, pore_volume, transmissibility = table(keyword, 3).T.copy()
        if pore_volume.min() <= 0 or transmissibility.min() < 0 or (np.diff(pore_volume) < 0).any():
            raise keyword.error("multipliers must be positive, and the pore volume's not fall as the pressure rises.")
        tables.append(RockTable(pressure * deck.units.pressure, pore_volume, transmissibility, mode == "REVERS"))
    return tuple(tables)


def _at_initial_pressure(rocks: tuple[Rock, ...], rock_of_cell: Ints, pressure: Floats) -> tuple[Rocks, Ints]:
    """Each cell's reference is its initial pressure, rounded so that its pore volume is right to 0.001%."""
    compressibility = np.array([rock.compressibility for rock in rocks])[rock_of_cell]
    if not compressibility.any():
        return rocks, rock_of_cell
    step = _PORE_VOLUME_STEP / compressibility.max()
    pairs, of_cell = np.unique([(pressure / step).round() * step, compressibility], axis=1, return_inverse=True)
    return tuple(Rock(*pair) for pair in pairs.T.tolist()), of_cell.ravel()
