"""The wells and groups of a deck, as its keywords leave them at one moment. All is in internal units."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from wellopt_cli.deck.schedule.entry import Obstacle
from wellopt_cli.deck.syntax.keywords import Deck, Keyword, Record
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.wells.group_tree import FIELD, USUAL_GUIDE, Guide, GuideFormula
from wellopt_cli.wells.lift import LiftTable, Tubing
from wellopt_cli.wells.plan import HIGHEST_BHP, LOWEST_BHP, Stream, WellKind
from wellopt_cli.wells.segments import Segment
from wellopt_cli.wells.setup import Closure, Cutoff, Productivity, Quantity, Workover

Status: TypeAlias = Literal["OPEN", "STOP", "SHUT"]
"""STOP closes a well at the surface, which leaves its layers joined. SHUT closes it at every connection."""

RATE_MODES: dict[str, Stream] = {"ORAT": "oil", "WRAT": "water", "GRAT": "gas", "LRAT": "liquid", "RESV": "reservoir"}


@dataclass(frozen=True)
class Connection:
    cell: int  # active
    position: tuple[int, int, int]  # i, j and k, from 1
    depth: float
    completion: int  # the number by which WELOPEN and WPIMULT may choose it
    is_open: bool
    factor: float
    radius: float
    skin: float
    resistance: float  # ln(r0 / rw) + skin, or what the given factor and Kh imply
    obstacles: tuple[Obstacle, ...] = ()
    cutoffs: tuple[Cutoff, ...] = ()  # CECON's


@dataclass(frozen=True)
class DeckSegment:
    branch: int
    distance: float  # along the hole, to its far end
    pipe: Segment  # whose `outlet` is a segment's number here
    is_open: bool = True
    device_length: float = 0.0  # given if an inflow device's share is this over the length of its connections


@dataclass(frozen=True)
class Segmentation:
    keyword: Keyword
    segments: Mapping[int, DeckSegment]  # by number, each after its outlet
    losses: str  # WELSEGS item 6
    inlets: Mapping[int, tuple[int, float, float]] = field(default_factory=dict)  # by cell: segment, depth and length


@dataclass(frozen=True)
class Control:
    """A well flows at `bhp` unless that would exceed a limit, so the deck's mode decides little."""

    keyword: Keyword
    kind: WellKind
    mode: str
    bhp: float
    rate_limits: Mapping[Stream, float] = field(default_factory=dict)
    observed: Mapping[Stream, float] | None = None  # a history's rates; None in a forecast
    obstacles: tuple[Obstacle, ...] = ()
    tubing: Tubing | None = None
    is_assumed: bool = False  # no keyword gives it: it holds a history's last rates


@dataclass(frozen=True)
class EconomicLimits:
    keyword: Keyword | None = None
    max_water_cut: float | None = None
    obstacles: tuple[Obstacle, ...] = ()
    record: Record = ()
    cutoffs: tuple[Cutoff, ...] = ()  # all but a water cut that closes the well
    follower: str = ""


@dataclass
class WellState:
    """Its fields are replaced and never changed in place, so a shallow copy keeps a moment."""

    name: str
    group: str
    head: tuple[int, int]
    track_head: tuple[int, int]  # the head that COMPDAT's defaults and the order of connections go by
    order: str = "TRACK"
    datum: float | None = None
    datum_is_derived: bool = True
    cross_flow: bool = True
    stops_when_closed: bool = False  # WELSPECS item 9
    obstacles: tuple[Obstacle, ...] = ()
    connections: tuple[Connection, ...] = ()  # from the wellhead on
    status: Status = "SHUT"
    opened_by: Keyword | None = None  # set if it was told to open since the last report
    control: Control | None = None
    efficiency: float = 1.0
    economic_limits: EconomicLimits = EconomicLimits()
    retests: str = ""  # WTEST's reasons
    retested_by: Keyword | None = None
    follows_group: bool = True
    guide_rate: Guide | None = None
    # What later history keywords fall back on
    last_injection: Control | None = None
    injection_rate: float = 0.0  # in the deck's units, as the fluid may change
    observed_bhp: tuple[float, float] = (0.0, 0.0)  # as a producer and as an injector
    preferred: str = "OIL"  # WELSPECS item 6, which also tells the kind of a well that has no controls
    has_drainage_radius: bool = False
    days_between_tests: float = 0.0
    most_tests: int = 0
    test_serial: int = 0
    segmentation: Segmentation | None = None
    tubing_loss: tuple[float, float] = (0.0, 1.0)  # WVFPDP
    lifts_low_rates: bool = False  # WVFPEXP item 4
    # These wait for the next report step in which the well works.
    closure: Closure | None = None  # by a simulation. The well is OPEN if a test or another well may open it again
    reopened: frozenset[int] = frozenset()  # cells
    renewed: frozenset[int] = frozenset()
    productivity: Productivity | None = None
    was_flowing: bool = False  # when STOP gave it its status

    @property
    def is_working(self) -> bool:
        """Whether anything can flow in it, if only from layer to layer."""
        return (self.status == "OPEN" and bool(self.connections)) or (self.status == "STOP" and self.may_cross_flow)

    @property
    def closed_for(self) -> str:
        return self.closure.reason if self.closure else ""

    @property
    def may_cross_flow(self) -> bool:
        return self.cross_flow and sum(link.is_open for link in self.connections) > 1


@dataclass(frozen=True)
class GroupControl:
    keyword: Keyword
    rate_limits: Mapping[Stream, float]
    obstacles: tuple[Obstacle, ...] = ()
    record: Record = ()
    guide: Guide = USUAL_GUIDE
    replacements: Mapping[tuple[bool, str], float] = field(default_factory=dict)  # by `of_voidage` and `source`


@dataclass
class Group:
    parent: str | None = FIELD
    efficiency: float = 1.0
    controls: Mapping[WellKind, GroupControl] = field(default_factory=dict)
    sharing: tuple[Obstacle, ...] = ()  # in how it asks to take its part of a higher group's limit
    economic_limits: Mapping[Quantity, float] = field(default_factory=dict)
    workover: Workover = "well"


@dataclass
class FieldState:
    deck: Deck
    reservoir: Reservoir
    wells: dict[str, WellState] = field(default_factory=dict)
    groups: dict[str, Group] = field(default_factory=lambda: {FIELD: Group(parent=None)})
    lists: dict[str, list[str]] = field(default_factory=dict)
    default_bhp: tuple[float, float] = (LOWEST_BHP, HIGHEST_BHP)  # of producers and of injectors
    history_mode: str | None = None  # WHISTCTL
    guide_formula: GuideFormula | None = None
    obstacles: list[Obstacle] = field(default_factory=list)  # they count if any report follows
    # These hold for the keywords between two reports.
    ordering: Keyword | None = None
    new_wells: set[str] = field(default_factory=set)
    recompleted: set[str] = field(default_factory=set)
    well_multipliers: dict[str, float] = field(default_factory=dict)
    # By whether it is an injector's, and its number. A faulty table counts only once a limit needs it.
    lift_tables: Mapping[tuple[bool, int], LiftTable | InputError] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.units = self.deck.units
        self.has_gas = "GAS" in self.deck

    def copy(self) -> "FieldState":
        """One that can be read on from here, which leaves this one as it is."""
        wells = {name: copy(well) for name, well in self.wells.items()}
        groups = {name: copy(group) for name, group in self.groups.items()}
        fresh: dict[str, Any] = {"obstacles": [], "new_wells": set(), "recompleted": set(), "well_multipliers": {}}
        return replace(self, wells=wells, groups=groups, lists=dict(self.lists), **fresh)

    def rate_unit(self, stream: Stream) -> float:
        return self.units.gas if stream == "gas" else self.units.liquid
