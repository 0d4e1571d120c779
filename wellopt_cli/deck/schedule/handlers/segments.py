"""Multi-segment wells: WELSEGS, COMPSEGS, WSEGVALV, WSEGSICD and WSEGAICD."""

import math
from collections.abc import Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from wellopt_cli.deck.schedule.entry import Entry
from wellopt_cli.deck.schedule.names import wells_named
from wellopt_cli.deck.schedule.state import DeckSegment, FieldState, Segmentation, WellState
from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.wells.segments import AutonomousDevice, Inlet, Segment, SegmentedBore, SpiralDevice, Valve

_MOST_SEGMENTS = 100_000
_CALIBRATION_DENSITY, _CALIBRATION_VISCOSITY, _DEVICE_LENGTH = 1000.25, 1.45, 12.0  # kg/m3, cP and m


def welsegs(state: FieldState, keyword: Keyword) -> None:
    """Given again, it replaces the segments that it names."""
    if not keyword.records:
        return
    first, *entries = (Entry(keyword, record) for record in keyword.records)
    unit, is_relative = state.units.length, first.choice(5, "INC ABS") == "INC"
    losses, top = first.choice(6, "HFA HF- H--", "HFA"), _number(first, 2) * unit
    if first.choice(7, "HO DF", "HO") == "DF":
        state.obstacles.append(first.obstacle("slip between the phases in a wellbore", 7))
    for well in wells_named(state, first):
        before = well.segmentation or Segmentation(keyword, {}, losses)
        segments = {**before.segments, 1: DeckSegment(1, _number(first, 3, 0.0) * unit, Segment(0, top))}
        for entry in _from_the_top(entries):
            segments |= _stretch(entry, segments, unit, is_relative)
        try:
            order = TopologicalSorter({number: [each.pipe.outlet] for number, each in segments.items()}).static_order()
            segments = {number: segments[number] for number in order if number}
        except CycleError:
            raise first.error("some segments lead to each other, and never to the top. Mend item 4.") from None
        well.segmentation = Segmentation(keyword, segments, losses, before.inlets)
        well.datum, well.datum_is_derived = top, False


def _from_the_top(entries: list[Entry]) -> list[Entry]:
    """Each record after the one that holds its outlet."""
    holders = {number: place for place, entry in enumerate(entries) for number in _range(entry, 1, least=2)}
    outlets = {place: {holders.get(_whole(entry, 4))} - {None} for place, entry in enumerate(entries)}
    try:
        return [entries[place] for place in TopologicalSorter(outlets).static_order() if place is not None]
    except CycleError as cycle:
        raise entries[cycle.args[1][0]].error("this segment leads back to itself. Mend item 4.") from None


def _stretch(entry: Entry, known: dict[int, DeckSegment], unit: float, is_relative: bool) -> dict[int, DeckSegment]:
    numbers, outlet = _range(entry, 1, least=2), _whole(entry, 4)
    if outlet not in known:
        raise entry.error(f"its outlet, segment {outlet}, is not defined. Mend item 4.")
    distance, depth = known[outlet].distance, known[outlet].pipe.depth
    length, drop = _number(entry, 5) * unit, _number(entry, 6) * unit
    if not is_relative:
        length, drop = (length - distance) / len(numbers), (drop - depth) / len(numbers)
    diameter, roughness = _number(entry, 7) * unit, _number(entry, 8) * unit
    area = _number(entry, 9, math.pi * (diameter / unit) ** 2 / 4) * unit**2
    if length < 0 or diameter <= 0 or roughness < 0 or area <= 0:
        raise entry.error("a segment's length, diameter and area must be positive. Mend items 5 and 7 to 9.")
    made = {}
    for count, number in enumerate(numbers, start=1):
        pipe = Segment(outlet, depth + count * drop, length, diameter, roughness, area)
        made[outlet := number] = DeckSegment(_whole(entry, 3), distance + count * length, pipe)
    return made


def compsegs(state: FieldState, keyword: Keyword) -> None:
    if not keyword.records:
        return
    first, *entries = (Entry(keyword, record) for record in keyword.records)
    for well in wells_named(state, first):
        cut, links = _segmentation(well, first), {link.position: link for link in well.connections}
        inlets = dict(cut.inlets)
        for entry in entries:
            if entry.get(8) is not None:
                state.obstacles.append(first.obstacle("a range of connections in one record", 8))
            # As in Flow, a cell that is not connected, such as an inactive one, is passed over.
            if link := links.get((_whole(entry, 1), _whole(entry, 2), _whole(entry, 3))):
                inlets[link.cell] = _inlet(entry, cut, state.units.length, link.depth)
        well.segmentation, places = replace(cut, inlets=inlets), {cell: place for place, cell in enumerate(inlets)}
        well.connections = tuple(sorted(well.connections, key=lambda link: places.get(link.cell, len(places))))
        well.order = "INPUT"


def _inlet(entry: Entry, cut: Segmentation, unit: float, cell_depth: float) -> tuple[int, float, float]:
    """By default it enters the segment of its branch that ends nearest its middle, at the hole's depth there."""
    branch, start, end = _whole(entry, 4), _number(entry, 5, 0.0) * unit, _number(entry, 6) * unit
    if end < start:
        raise entry.error("a perforation ends before it starts. Mend items 5 and 6.")
    middle, own = (start + end) / 2, {number: each for number, each in cut.segments.items() if each.branch == branch}
    number = int(_number(entry, 10, 0)) or min(own, key=lambda number: abs(own[number].distance - middle), default=0)
    if (segment := cut.segments.get(number)) is None:
        raise entry.error(f"the well has no such segment on branch {branch}. Mend item 4 or 10, or WELSEGS.")
    if (depth := _number(entry, 9, 0.0) * unit) or number == 1:
        return number, depth or cell_depth, end - start
    beyond = (each for each in own.values() if each.pipe.outlet == number and middle > segment.distance)
    other = next(beyond, cut.segments[segment.pipe.outlet])
    apart = segment.distance - other.distance
    slope = (segment.pipe.depth - other.pipe.depth) / apart if apart else 0.0
    return number, segment.pipe.depth + (middle - segment.distance) * slope, end - start


def wsegvalv(state: FieldState, entry: Entry) -> None:
    unit = state.units.length
    valve = Valve(entry.amount(3, default=...), entry.amount(4, unit**2, ...))
    if not valve.coefficient:
        raise entry.error("the flow coefficient in item 3 must be positive.")
    for cut, number, segment in _fitted(state, entry, range(entry.get(2, ...), entry.get(2) + 1)):
        own = segment.pipe
        length = entry.amount(5, unit, segment.distance - cut[own.outlet].distance)
        sizes = entry.amount(6, unit) or own.diameter, entry.amount(7, unit, own.roughness)
        pipe = Segment(own.outlet, own.depth, length, *sizes, entry.amount(8, unit**2) or own.area, valve)
        is_open = entry.choice(9, "OPEN SHUT", "OPEN") == "OPEN" and valve.area > 0
        cut[number] = DeckSegment(segment.branch, segment.distance, pipe, is_open)


def wsegsicd(state: FieldState, entry: Entry) -> None:
    strength = entry.amount(4, state.units.pressure / state.units.length**6, ...)
    emulsion = entry.amount(8, default=0.5), entry.amount(9, default=0.05), entry.amount(10, default=5.0)
    if not emulsion[1]:
        raise entry.error("the width of the transition in item 9 must be positive.")
    _fit_device(state, entry, 13, spiral=SpiralDevice(strength, 1.0, *_calibration(state, entry), *emulsion))


def wsegaicd(state: FieldState, entry: Entry) -> None:
    units, (density, viscosity) = state.units, _calibration(state, entry)
    exponents = entry.amount(13, default=...), _number(entry, 14), _number(entry, 22, 1.0)
    strength = entry.amount(4, units.pressure / units.density, ...) * density / units.length ** (3 * exponents[0])
    powers: Any = [tuple(entry.amount(item + phase, default=1.0) for phase in (1, 0, 2)) for item in (16, 19)]
    if exponents[0] < 1:
        state.obstacles.append(entry.obstacle("a loss that grows more slowly than the rate", 13))
    _fit_device(state, entry, 15, autonomous=AutonomousDevice(strength, 1.0, density, viscosity, *exponents, *powers))


def _calibration(state: FieldState, entry: Entry) -> tuple[float, float]:
    density = entry.amount(6, state.units.density, _CALIBRATION_DENSITY)
    viscosity = entry.amount(7, default=_CALIBRATION_VISCOSITY)
    if not (density and viscosity):
        raise entry.error("the calibration fluid's density and viscosity must be positive. Mend items 6 and 7.")
    return density, viscosity


def _fit_device(state: FieldState, entry: Entry, status_item: int, **named: Any) -> None:
    """Item 5 is a length, over that of the outlet or of the connections; or else it is the share itself."""
    ((name, device),) = named.items()
    fitting: dict[str, Any]
    length, method = _number(entry, 5, _DEVICE_LENGTH / state.units.length) * state.units.length, entry.get(11, -1)
    is_share = method == 1 or (method < 0 and length < 0)
    if not length or (length < 0 and not is_share) or method > 2:
        raise entry.error("items 5 and 11 give the device no share of the flow. Give a positive length.")
    for cut, number, segment in _fitted(state, entry, _range(entry, 2, least=2)):
        outlet = cut[segment.pipe.outlet]
        served = outlet.distance - (cut[outlet.pipe.outlet].distance if outlet.pipe.outlet else 0.0)
        if not (is_share or method == 2 or served > 0):
            raise entry.error(f"the outlet of segment {number} has no length. Give a share in item 5, below zero.")
        share = abs(length) if is_share or method == 2 else length / served
        fitting = {"valve": None, "spiral": None, "autonomous": None, name: replace(device, share=share)}
        is_open = entry.choice(status_item, "OPEN SHUT", "OPEN") == "OPEN"
        pipe = replace(segment.pipe, length=0.0, **fitting)
        cut[number] = DeckSegment(segment.branch, segment.distance, pipe, is_open, length * (method == 2))


def _fitted(
    state: FieldState, entry: Entry, numbers: range
) -> Iterator[tuple[dict[int, DeckSegment], int, DeckSegment]]:
    """Each of the named segments, with its well's segments for the caller to change."""
    for well in wells_named(state, entry):
        cut = _segmentation(well, entry)
        if cut.losses == "H--":
            raise entry.error("a valve or a device needs friction. Write HF- or HFA in item 6 of WELSEGS.")
        if not (found := [number for number in numbers if number in cut.segments and number > 1]):
            raise entry.error(f"WELSEGS defines no segment {numbers[0]} below the top one.")
        well.segmentation = replace(cut, segments=(segments := dict(cut.segments)))
        yield from ((segments, number, segments[number]) for number in found)


def check_inlets(well: WellState) -> None:
    if well.segmentation and well.is_working:
        for link in (link for link in well.connections if link.is_open and link.cell not in well.segmentation.inlets):
            where = " ".join(map(str, link.position))
            raise well.segmentation.keyword.error(f"{well.name} has no segment for {where}. Add that cell to COMPSEGS.")


def bore_of(cut: Segmentation) -> tuple[SegmentedBore, set[int]]:
    """With the cells that lie behind something shut."""
    places, segments, shut = {number: place for place, number in enumerate(cut.segments)}, [], set[int]()
    for number, segment in cut.segments.items():
        pipe = segment.pipe
        pipe = replace(pipe, outlet=places.get(pipe.outlet, 0), length=pipe.length * (cut.losses != "H--"))
        if segment.device_length and (served := sum(one[2] for one in cut.inlets.values() if one[0] == number)):
            spiral, autonomous = (
                one and replace(one, share=one.share / served) for one in (pipe.spiral, pipe.autonomous)
            )
            pipe = replace(pipe, spiral=spiral, autonomous=autonomous)  # type: ignore[arg-type]
        if not segment.is_open or segment.pipe.outlet in shut:
            shut.add(number)
        segments.append(pipe)
    inlets = tuple(Inlet(cell, places[number], depth) for cell, (number, depth, _) in cut.inlets.items())
    behind = {cell for cell, (number, *_) in cut.inlets.items() if number in shut}
    return SegmentedBore(tuple(segments), inlets, cut.losses == "HFA"), behind


def _segmentation(well: WellState, entry: Entry) -> Segmentation:
    if well.segmentation is None:
        raise entry.keyword.error(f"{well.name} has no segments. Give WELSEGS first.")
    return well.segmentation


def _number(entry: Entry, item: int, default: Any = ...) -> float:
    """The records of one keyword differ in their items, so these are read as they come."""
    try:
        if math.isfinite(value := float(entry.get(item, default))):
            return value
    except ValueError:
        pass
    raise entry.error(f"item {item}, '{entry.get(item)}', is not a number. Give a number.")


def _whole(entry: Entry, item: int) -> int:
    return int(_number(entry, item))


def _range(entry: Entry, item: int, least: int) -> range:
    first, last = _whole(entry, item), _whole(entry, item + 1)
    if not least <= first <= last <= _MOST_SEGMENTS:
        raise entry.error(f"items {item} and {item + 1} must be a rising range of segments, from {least} on.")
    return range(first, last + 1)
