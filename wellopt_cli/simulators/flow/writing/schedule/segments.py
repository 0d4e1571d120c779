"""The pipe of a well that a plan adds: WELSEGS and COMPSEGS."""

from collections.abc import Mapping

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.simulators.flow.writing.schedule.text import DeckUnits, keyword, record, unwritable
from wellopt_cli.wells.plan import Well
from wellopt_cli.wells.segments import SegmentedBore


def segment_keywords(
    name: str, well: Well, bore: SegmentedBore, places: Mapping[int, Ints], units: DeckUnits
) -> list[str]:
    """Of a planned hole, with a segment for each connection. `places` has the i, j and k of each connected cell."""
    top, *pipes = bore.segments
    is_plain = all(one.outlet == n and not (one.valve or one.spiral or one.autonomous) for n, one in enumerate(pipes))
    if (opened := well.perforations) is None or not pipes or not is_plain:
        raise unwritable(f"the segments of the added well {name}")
    firsts = opened.first_intervals
    distances, reaches = np.cumsum([0.0, *(pipe.length for pipe in pipes)]), np.diff(firsts)[:, 0] / 2
    distances += firsts[0].mean() - distances[1]
    size, reach_of = units.length, dict(zip(well.cells.tolist(), reaches, strict=True))
    head = record([name, top.depth / size, distances[0] / size, None, "ABS", "HFA" if bore.accelerates else "HF-"])
    segments = (
        record(
            [
                number,
                number,
                1,
                number - 1,
                *np.divide([end, pipe.depth, pipe.diameter, pipe.roughness], size),
                pipe.area / size**2,
            ]
        )
        for number, (pipe, end) in enumerate(zip(pipes, distances[1:], strict=True), start=2)
    )
    inlets = (
        record(
            [
                *places[cell],
                1,
                *(distances[segment] + np.array([-1, 1]) * reach_of[cell]) / size,
                None,
                None,
                depth / size,
                segment + 1,
            ]
        )
        for cell, segment, depth in bore.inlets
        if cell in places
    )
    return [keyword("WELSEGS", [head, *segments]), keyword("COMPSEGS", [f"'{name}'", *inlets])]


def segment_sizes(wells: tuple[Well, ...]) -> tuple[int, int, int]:
    """The least that WSEGDIMS must give for these wells."""
    counts = [max(len(each.setup.bore.segments) if each.setup.bore else 0 for each in one.completions) for one in wells]
    return sum(map(bool, counts)), max(counts, default=0), 1
