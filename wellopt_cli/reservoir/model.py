"""A reservoir as plain data in internal units: all that a simulator needs besides the wells."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from wellopt_cli.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Grid:
    """Geometry and rock. Full-grid cells are numbered i fastest, then j, then k; active cells keep that order."""

    shape: tuple[int, int, int]
    corners: Floats  # (full, 8, 3) x, y and depth; corner di + 2 dj + 4 dk
    active_index: Ints  # (full,) the active cell's number, or -1
    full_index: Ints  # (active,)
    depth: Floats  # (active,)
    size: Floats  # (active, 3) extent along i, j and k
    permeability: Floats  # (active, 3)
    net_to_gross: Floats  # (active,)
    pore_volume: Floats  # (active,) at the rock's reference pressure
    neighbours: Ints  # (faces, 2) active cells; each pair once, across faults too
    transmissibility: Floats  # (faces,) all positive

    @property
    def active_count(self) -> int:
        return len(self.full_index)


@dataclass(frozen=True, eq=False)
class PvtTable:
    """At least two rows. 1/B and 1/(B mu) are linear in pressure between them, and beyond the ends."""

    pressure: Floats
    volume_factor: Floats
    viscosity: Floats


@dataclass(frozen=True, eq=False)
class LiveOil:
    """PVTO. Each branch starts at its bubble point and has undersaturated rows, filled in where the deck has none."""

    solution_gas: Floats
    branches: tuple[PvtTable, ...]


@dataclass(frozen=True)
class Water:
    """PVTW."""

    reference_pressure: float
    volume_factor: float
    compressibility: float
    viscosity: float
    viscosibility: float


@dataclass(frozen=True, eq=False)
class SaturationTable:
    """SWOF or SGOF: linear between rows, constant beyond them. Water's first row is the connate saturation."""

    saturation: Floats
    relperm: Floats
    oil_relperm: Floats
    capillary_pressure: Floats  # oil minus water, or gas minus oil


@dataclass(frozen=True, eq=False)
class Fluids:
    """Oil and water, with or without gas."""

    water: Water
    oil: PvtTable | LiveOil
    gas: PvtTable | None
    surface_density: tuple[float, float, float]  # water, oil, gas
    water_oil: SaturationTable
    gas_oil: SaturationTable | None
    three_phase_model: Literal["default", "stone1"] = "default"
    gas_redissolves: bool = True  # False is DRSDT 0


@dataclass(frozen=True)
class Rock:
    """ROCK."""

    reference_pressure: float
    compressibility: float


@dataclass(frozen=True, eq=False)
class State:
    """One value for each active cell."""

    pressure: Floats  # of the oil
    water_saturation: Floats
    gas_saturation: Floats
    solution_gas: Floats


@dataclass(frozen=True, eq=False)
class Reservoir:
    name: str
    grid: Grid
    rock: Rock
    fluids: Fluids
    initial: State
    deck_units: Literal["METRIC", "FIELD"] = "METRIC"
    deck: Path | None = None
    synthetic: bool = False
    # RUNSPEC to SOLUTION with the includes flattened and any realization applied, for writing decks
    deck_text: str = field(default="", repr=False)
    # Why the built-in simulator can't run it. If there is a reason, `fluids` and `initial` are only a guide.
    unsupported: tuple[str, ...] = ()
    # What the user should know of how the deck was read. It changes no result.
    notes: tuple[str, ...] = ()
