"""From a new well's variables to its whole hole, and to the cells in which that is perforated."""

import math
from typing import NamedTuple

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.problem.spec import PLACE, Filters, Liner, ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.wells.hole import MEASURED, POINT, Hole, Perforations, depths_at
from wellopt_cli.wells.paths.curved import curved_section, passages
from wellopt_cli.wells.paths.steering import USUAL_DOGLEG, hole_from_above, hole_from_platform, straight_section
from wellopt_cli.wells.segments import Inlet, Segment, SegmentedBore
from wellopt_cli.wells.trajectory import driller_of

_STEERED_SHARE = 0.99  # of the dogleg limit, so that a survey with rounded numbers keeps it too
_NEARLY_LEVEL = math.sin(math.radians(5))
_MOST_ASTRAY = 0.05  # of its length, since the layers are not as smooth as an arc
_SHORTEST_PERFORATION = 1e-3
_CONTACT_MARGIN = 0.06  # metres by which an arc may pass its stations
_VERTICAL, _NOT_VERTICAL = np.array([True]), np.array([False])


class Completed(NamedTuple):
    cells: Ints  # in order along the hole
    factors: Floats
    perforations: Perforations
    past_contact: float  # the metres by which a producer comes too close to a contact
    astray: float  # and those by which a curved well is out of its `layers` for longer than it may be


class Holes:
    """Each well is given by its row in the problem, its path, and its platform's place in the grid."""

    def __init__(self, spec: ProblemSpec, reservoir: Reservoir, survey: Grid | None = None) -> None:
        """The `reservoir` is as the plan finds it. Paths are laid out in the `survey`, if that is not its own grid."""
        self._survey = survey or reservoir.grid
        self._spec, self._grid, self._contacts = spec, reservoir.grid, reservoir.contacts
        self._passing = {filters: passing_cells(filters, reservoir) for filters in {w.filters for w in spec.wells}}

    def place(self, row: int, trajectories: Floats) -> Floats | None:
        if (platform := self._spec.wells[row].platform) is None:
            return None
        return platform.in_grid(trajectories[self._spec.platform_rows[platform], PLACE])

    def layers(self, row: int) -> tuple[int, int]:
        """Counted from zero."""
        return self._layers_in(self._grid, row)

    def _layers_in(self, grid: Grid, row: int) -> tuple[int, int]:
        """The realizations of an ensemble may have different numbers of layers."""
        first, last = self._spec.wells[row].layers or (1, grid.shape[2])
        return min(first, grid.shape[2]) - 1, min(last, grid.shape[2]) - 1

    def may_open(self, row: int) -> np.ndarray:
        """For each active cell."""
        (first, last), layer = self.layers(row), self._grid.full_index // (self._grid.shape[0] * self._grid.shape[1])
        return self._passing[self._spec.wells[row].filters] & (first <= layer) & (layer <= last)

    def hole(self, row: int, path: Floats, place: Floats | None, produces: bool) -> Hole:
        """One that its platform can't reach is drilled from above, and so names no platform."""
        well, driller = self._spec.wells[row], driller_of(self._survey)
        sharpest, layers = _STEERED_SHARE * well.max_dogleg, self._layers_in(self._survey, row)
        if well.shape == "curved":
            section = curved_section(driller.geometry, path, layers, min(sharpest, 1e9))
        elif well.shape == "vertical":
            section = straight_section(self._between_contacts(row, path, produces))
        else:
            section = straight_section(_heel_first(driller.ends(path[None], _NOT_VERTICAL, layers)[0], place))
        dogleg = sharpest if sharpest < math.inf else USUAL_DOGLEG
        if well.platform and place is not None:
            return hole_from_platform(section, dogleg, well.platform.name, place, well.platform.kick_off) or (
                hole_from_above(section, dogleg)
            )
        return hole_from_above(section, dogleg)

    def completed(self, row: int, stations: Floats, produces: bool) -> Completed:
        """Of the reservoir section that has these stations."""
        well, grid, driller = self._spec.wells[row], self._grid, driller_of(self._grid)
        passed, stretches = passages(driller.geometry, stations, self.layers(row))
        past_contact = self._past_contact(stations, passed, stretches[:, :2]) if produces else 0.0
        astray = 0.0
        if well.shape == "curved" and well.layers and not well.fixed:
            astray = float((1 - _MOST_ASTRAY) * np.ptp(stations[:, MEASURED]) - np.diff(stretches[:, :2]).sum())
        indices = driller.indices(well.radius, well.skin)
        is_open = self._passing[well.filters][passed] & ((indices[passed] * stretches[:, 2:]).max(axis=1) > 1e-12)
        is_open &= stretches[:, 1] - stretches[:, 0] > _SHORTEST_PERFORATION
        if well.shape == "vertical" and past_contact:  # it passes a contact between two zones, each with its own oil
            is_open &= self._shortfalls(depths_at(stations, stretches[:, :2]), passed[:, None]).max(axis=1) <= 0
            past_contact = 0.0
        places: dict[int, int] = {}
        connections = np.array([places.setdefault(cell, len(places)) for cell in passed[is_open].tolist()], dtype=int)
        cells, lengths = np.array(list(places), dtype=int), np.zeros((len(places), 3))
        np.add.at(lengths, connections, stretches[is_open, 2:])
        across = grid.permeability[cells][:, [[1, 0, 0], [2, 2, 1]]].prod(axis=1)
        across[:, 2] *= grid.net_to_gross[cells] ** 2
        kh = np.sqrt((across * lengths**2).sum(axis=1))
        opened = Perforations(stretches[is_open, :2], connections, kh, lengths.argmax(axis=1), well.skin)
        return Completed(cells, np.linalg.norm(indices[cells] * lengths, axis=1), opened, past_contact, astray)

    def _between_contacts(self, row: int, path: Floats, produces: bool) -> Floats:
        """The ends of a vertical well. A producer stops short of the contacts."""
        driller = driller_of(self._grid)
        ends = driller.ends(path[None], _VERTICAL, self.layers(row))[0]
        if not (produces and self._spec.contact_distance) or self._contacts is None:
            return ends
        cells, stretches = passages(driller.geometry, np.column_stack((ends[:, 2], ends)), self.layers(row))
        room = self._spec.contact_distance + 2 * _CONTACT_MARGIN
        tops = np.maximum(stretches[:, 0], self._contacts[cells, 0] + room)
        bases = np.minimum(stretches[:, 1], self._contacts[cells, 1] - room)
        if (in_oil := tops < bases).any():
            ends[:, 2] = tops[in_oil].min(), bases[in_oil].max()
        return ends

    def _past_contact(self, stations: Floats, cells: Ints, intervals: Floats) -> float:
        """Outside the active cells, a station has the contacts of the next cell on its way."""
        if not (self._spec.contact_distance and len(cells)):
            return 0.0
        beside = cells[np.searchsorted(intervals[:-1, 1], stations[:, MEASURED])]
        at_stations = self._shortfalls(stations[:, POINT][:, 2], beside)
        return max(at_stations.max(), self._shortfalls(depths_at(stations, intervals), cells[:, None]).max(), 0.0)

    def _shortfalls(self, depths: Floats, cells: Ints) -> Floats:
        assert self._contacts is not None
        beyond = np.maximum(self._contacts[cells, 0] - depths, depths - self._contacts[cells, 1])
        return beyond + self._spec.contact_distance + _CONTACT_MARGIN


def produces(well: WellSpec, injects: bool) -> bool:
    """`injects` is what the design says of a well that may be either."""
    return well.kind == "producer" or (well.kind == "either" and not injects)


def passing_cells(filters: Filters, reservoir: Reservoir) -> np.ndarray:
    grid, water, gas = reservoir.grid, reservoir.initial.water_saturation, reservoir.initial.gas_saturation
    rock = np.sqrt(grid.permeability[:, :2].prod(axis=1)) >= filters.min_permeability * (1 - 1e-12)
    rock &= grid.net_to_gross >= filters.min_net_to_gross
    # A simulated saturation may lie a little outside its range.
    oil, water, gas = (each.clip(0, 1) for each in (1 - water - gas, water, gas))
    fluids = (water <= filters.max_water_saturation) & (gas <= filters.max_gas_saturation)
    return rock & fluids & (oil >= filters.min_oil_saturation)


def lined(hole: Hole, completed: Completed, liner: Liner, datum: float) -> SegmentedBore:
    """A segment ends in the middle of each connection's first interval. The well's pressure holds at the `datum`."""
    opened = completed.perforations
    middles = opened.first_intervals.mean(axis=1)
    depths = depths_at(hole.stations, middles)
    drops = np.abs(np.diff(depths, prepend=datum))
    lengths = np.maximum(np.diff(middles, prepend=opened.intervals[0, 0]), drops + 0.01)
    pipe = liner.diameter, liner.roughness, math.pi * liner.diameter**2 / 4
    segments = [
        Segment(outlet, *own, *pipe) for outlet, own in enumerate(zip(depths.tolist(), lengths.tolist(), strict=True))
    ]
    inlets = (Inlet(cell, place + 1, segments[place].depth) for place, cell in enumerate(completed.cells.tolist()))
    return SegmentedBore((Segment(0, datum), *segments), tuple(inlets))


def _heel_first(ends: Floats, place: Floats | None) -> Floats:
    """The heel is the shallower end, or of a nearly level well the one that is nearer to its platform."""
    if place is not None and abs(ends[1, 2] - ends[0, 2]) < _NEARLY_LEVEL * math.dist(*ends):
        return ends if math.dist(ends[0, :2], place) <= math.dist(ends[1, :2], place) else ends[::-1]
    return ends if ends[0, 2] <= ends[1, 2] else ends[::-1]
