"""A reservoir as plain data in internal units: all that a simulator needs besides the wells."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from wellopt_cli.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class FaceChange:
    """What the schedule's multipliers make of some faces."""

    day: float  # counted as `Past.days`
    faces: Ints
    transmissibility: Floats  # from then on; it may be zero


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
    changes: tuple[FaceChange, ...] = ()  # in order
    # The active cells that stand for numerical aquifers. Their depth and pore volume are not those of their corners.
    aquifer_cells: tuple[int, ...] = ()

    @property
    def active_count(self) -> int:
        return len(self.full_index)

    @property
    def field_index(self) -> Ints:
        """`active_index` with -1 for the cells of numerical aquifers too, as no new well may reach them."""
        index = self.active_index.copy()
        index[self.full_index[list(self.aquifer_cells)]] = -1
        return index

    @property
    def field_pore_volume(self) -> Floats:
        """`pore_volume` with zero for the cells of numerical aquifers."""
        volumes = self.pore_volume.copy()
        volumes[list(self.aquifer_cells)] = 0
        return volumes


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


@dataclass(frozen=True, eq=False)
class GasBranch:
    """Gas at one pressure, from saturated with oil to drier. At least two rows, unless the first holds no oil."""

    vaporized_oil: Floats  # Rv, falling
    volume_factor: Floats
    viscosity: Floats


@dataclass(frozen=True, eq=False)
class WetGas:
    """PVTG. Between two pressures, the branches are compared at the same share of their saturated Rv."""

    pressure: Floats
    branches: tuple[GasBranch, ...]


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


@dataclass(frozen=True)
class DissolutionLimit:
    """DRSDT."""

    rate: float  # the fastest rise in Rs, for each day
    only_with_free_gas: bool = False


@dataclass(frozen=True)
class Mixing:
    """What holds back dissolution and vaporization from a day on. The limits are by PVT region; None is no limit."""

    day: float  # counted as `Past.days`
    dissolution: tuple[DissolutionLimit | None, ...]
    vaporization: tuple[float | None, ...]  # the fastest rise in Rv, for each day
    # VAPPARS. Saturated Rv and Rs are scaled by these powers of a cell's oil saturation over its peak.
    propensities: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Fluids:
    """Oil and water, with or without gas. Where there are `Regions`, the tables are those of the first."""

    water: Water
    oil: PvtTable | LiveOil
    gas: PvtTable | WetGas | None
    surface_density: tuple[float, float, float]  # water, oil, gas
    water_oil: SaturationTable
    gas_oil: SaturationTable | None
    three_phase_model: Literal["default", "stone1", "stone2"] = "default"
    gas_redissolves: bool = True  # False is DRSDT 0 for all cells
    dissolution_limit: DissolutionLimit | None = None  # any other DRSDT


@dataclass(frozen=True)
class Rock:
    """ROCK."""

    reference_pressure: float
    compressibility: float


@dataclass(frozen=True, eq=False)
class RockTable:
    """ROCKTAB: multipliers that are linear in pressure between rows, and beyond the ends."""

    pressure: Floats
    pore_volume: Floats
    transmissibility: Floats
    reversible: bool = True  # else a cell keeps the multipliers of the lowest pressure that it has had


@dataclass(frozen=True, eq=False)
class PvtRegion:
    water: Water
    oil: PvtTable | LiveOil
    gas: PvtTable | WetGas | None
    surface_density: tuple[float, float, float]  # water, oil, gas


@dataclass(frozen=True, eq=False)
class SaturationRegion:
    water_oil: SaturationTable
    gas_oil: SaturationTable | None


@dataclass(frozen=True, eq=False)
class Regions:
    """Tables that differ from cell to cell. Each `_of_cell` gives every active cell's table, counted from zero."""

    pvt: tuple[PvtRegion, ...]
    pvt_of_cell: Ints
    saturation: tuple[SaturationRegion, ...]
    saturation_of_cell: Ints
    rock: tuple[Rock, ...] | tuple[RockTable, ...]
    rock_of_cell: Ints


@dataclass(frozen=True, eq=False)
class Stretch:
    """How each cell reshapes one curve of its table. Each array is (active, 3), with saturations that never fall.

    Between two neighbouring points, the table's curve is stretched along both axes so that it runs through the
    cell's points; where the table is level there, the cell's curve is straight. Beyond the outer points it is constant.
    """

    table_saturation: Floats  # of water for a curve of the water-oil table, and of gas for one of the gas-oil table
    saturation: Floats  # the same three points in the cell
    value: Floats  # the cell's curve at them


@dataclass(frozen=True, eq=False)
class TableStretch:
    """A `Stretch` for each curve of a `SaturationTable`."""

    relperm: Stretch
    oil_relperm: Stretch
    capillary_pressure: Stretch


@dataclass(frozen=True, eq=False)
class EndPoints:
    """End-point scaling, with the capillary pressures that SWATINIT asks for."""

    connate_water: Floats  # (active,)
    water_oil: TableStretch
    gas_oil: TableStretch | None


@dataclass(frozen=True, eq=False)
class Hysteresis:
    """Oil against water, and gas, leave their usual (drainage) curves once their saturation falls again."""

    model: Literal["carlson", "killough"]
    imbibition_of_cell: Ints  # (active,) into `Regions.saturation`
    end_points: EndPoints | None = None  # of the imbibition curves
    wetting_on_imbibition: bool = False  # whether water, and oil against gas, follow the imbibition curves throughout
    trapping: float = 0.1  # Killough's modification of Land's formula: EHYSTR item 4


@dataclass(frozen=True, eq=False)
class Fetkovich:
    """A tank of water."""

    productivity: float  # sm3/day/bar
    storage: float  # sm3/bar


@dataclass(frozen=True, eq=False)
class CarterTracy:
    """A wide aquifer. Its dimensionless pressure is linear in dimensionless time between rows, and beyond the ends."""

    influx_constant: float  # sm3/bar
    time_constant: float  # days
    times: Floats
    pressures: Floats


@dataclass(frozen=True, eq=False)
class Aquifer:
    """It supplies a cell in proportion to that cell's share and to how far its water pressure has fallen."""

    response: Fetkovich | CarterTracy
    cells: Ints  # active cells, each once
    shares: Floats
    balance_pressure: Floats  # the water pressure in each of the cells at which nothing would flow at the start


@dataclass(frozen=True, eq=False)
class Past:
    """What a reservoir remembers of earlier production. None stands for no more than its present state shows."""

    days: float = 0.0
    lowest_pressure: Floats | None = None  # for compaction that doesn't reverse
    highest_oil_saturation: Floats | None = None  # these two for hysteresis
    highest_gas_saturation: Floats | None = None
    aquifer_influx: Floats | None = None  # sm3 from each aquifer
    peak_oil_saturation: Floats | None = None  # the first, or the highest while VAPPARS has been in force


@dataclass(frozen=True, eq=False)
class State:
    """One value for each active cell."""

    pressure: Floats  # of the oil
    water_saturation: Floats
    gas_saturation: Floats
    solution_gas: Floats
    vaporized_oil: Floats | None = None  # Rv, with wet gas
    past: Past = Past()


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
    regions: Regions | None = None  # None if `rock` and `fluids` hold everywhere
    end_points: EndPoints | None = None
    hysteresis: Hysteresis | None = None  # needs `regions`
    aquifers: tuple[Aquifer, ...] = ()
    # THPRES: for each face, the difference in a phase's potential that is spent before anything flows
    threshold_pressures: Floats | None = None
    # Keywords from the start of the deck's schedule that only Flow follows, such as SOURCE, for writing decks
    deck_schedule: str = field(default="", repr=False)
    # The file that the deck's RESTART names. Then `initial` and `deck_text` are those of its date.
    restart_file: Path | None = None
    # In order, from the deck's start. If there are any, they hold in place of the limit on dissolution in `fluids`.
    mixing: tuple[Mixing, ...] = ()
    # The schedule's keywords behind `mixing` and `grid.changes`, each text with its day, for writing decks
    dated_keywords: tuple[tuple[float, str], ...] = field(default=(), repr=False)
    # (active, 2) EQUIL's depths of each cell's gas contact and water contact. They only tell where not to drill.
    contacts: Floats | None = field(default=None, repr=False)
