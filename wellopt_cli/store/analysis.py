"""What the report shows of a best plan beyond the run's own files. It is worked out later, from the model."""

from dataclasses import dataclass, fields
from typing import TypeVar

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.store.disk.archive import pack, read_archive
from wellopt_cli.store.disk.files import check_shapes, reading, write_atomic
from wellopt_cli.store.layout import LOCAL
from wellopt_cli.store.reader import BEST, StoredRun


@dataclass(frozen=True, eq=False)
class Analysis:
    """Of the first realization, in internal units. What was not simulated is None."""

    start: str  # the date of day 0, in ISO form
    shape: Ints  # nx, ny, nz
    full_index: Ints  # (active,)
    origin: Floats  # (3,)
    corners: Floats  # (active, 8, 3) from the origin
    permeability: Floats  # (active,) along i
    original_oil: float | None  # sm3 in place before any history
    oil_at_start: float | None = None  # sm3 in place on day 0
    starting_saturation: Floats | None = None  # (active,) of oil, on day 0
    final_saturation: Floats | None = None
    pressure: Floats | None = None  # (reports,) as FPR
    base_pressure: Floats | None = None
    npv: float | None = None  # as simulated for this analysis
    worth: dict[str, float] | None = None  # by well: the NPV lost without it; NaN if that simulation failed
    outdated: str = ""  # why `npv` may not be the run's
    # Earlier releases stored none of the rest.
    map_origin: Floats | None = None  # (2,) easting and northing of the grid's own origin, in the map's unit
    map_axes: Floats | None = None  # (2, 2) what a metre along x, and one along y, come to on the map
    map_unit: str = ""
    faults: Floats | None = None  # (lines, 2, 2) x and y
    above_contacts: Floats | None = None  # (2, ny, nx) metres by which the top is above the gas and the water contact
    past_days: Floats | None = None  # the history's start and then its steps' ends, counted back from day 0
    past_observed: Floats | None = None  # (steps, 3) the field's rates; NaN where they are not known
    past_simulated: Floats | None = None

    def check(self) -> None:
        cells = (len(self.full_index),)
        check_shapes(shape=(self.shape, (3,)), origin=(self.origin, (3,)), corners=(self.corners, (*cells, 8, 3)))
        names = ("full_index", "permeability", "starting_saturation", "final_saturation")
        check_shapes(**{name: (getattr(self, name), cells) for name in names})


@dataclass(frozen=True, eq=False)
class Opportunities:
    """The gain from adding one vertical producer to the best plan, on the first realization."""

    places: int  # the most that were asked for
    columns: Ints  # (sites, 2) zero-based i and j
    gains: Floats  # (sites,) dollars; NaN if it is too close to another well, or its simulation failed
    site_of_column: Ints  # (ny, nx) the site that stands for each column, or -1
    bhp: float
    max_water_cut: float | None
    opening_day: float

    def check(self) -> None:
        check_shapes(gains=(self.gains, (len(self.columns),)), columns=(self.columns, (len(self.gains), 2)))


@dataclass(frozen=True, eq=False)
class Breakdown:
    """NPVs of variants of the best plan. Each row has one for each realization of a sample, and NaN for a failure."""

    realizations: Ints  # zero-based. They are drawn by their weights, so one may come up several times
    best: Floats
    new_wells: list[str]  # in the order in which they open
    first_wells: Floats  # a row for the plan with only its first new well, one with its first two, and so on to all
    without: Floats  # a row for the plan without each new well
    changes: list[str]  # of each runner-up, in words
    runners_up: Floats  # a row for each, the best first
    # (ny, nx) means over the sample's realizations. None for a single one, or if their grids differ.
    log_permeability: Floats | None = None
    starting_oil: Floats | None = None
    remaining_oil: Floats | None = None

    def check(self) -> None:
        count, wells = len(self.realizations), len(self.new_wells)
        check_shapes(best=(self.best, (count,)), runners_up=(self.runners_up, (len(self.changes), count)))
        check_shapes(first_wells=(self.first_wells, (wells, count)), without=(self.without, (wells, count)))


Stored = TypeVar("Stored", Analysis, Opportunities, Breakdown)

_FILES = {kind: f"{LOCAL}/{kind.__name__.lower()}.zip" for kind in (Analysis, Opportunities, Breakdown)}


def keep_with(run: StoredRun, found: Analysis | Opportunities | Breakdown) -> None:
    content = {member.name: getattr(found, member.name) for member in fields(found)} | {"plan": _stamp(run)}
    write_atomic(run.folder / _FILES[type(found)], pack(content, compress=True))


def kept_with(run: StoredRun, kind: type[Stored]) -> Stored | None:
    """None if there is none, or if the run has since found another plan."""
    if not (path := run.folder / _FILES[kind]).is_file() or BEST not in run.solutions:
        return None
    with reading(path):
        content = read_archive(path)
        if content["plan"] != _stamp(run):
            return None
        found = kind(**{member.name: content[member.name] for member in fields(kind) if member.name in content})
        found.check()
        return found


def _stamp(run: StoredRun) -> list[object]:
    best = run.solutions[BEST]
    # Where the base case had won, the second release mapped another plan's opportunities. Those files must not match.
    mark = ["base case"] if best.variables and best.variables.get("base_case") else []
    return [best.npv, run.record.base_npv, run.record.model_hash, *mark]
