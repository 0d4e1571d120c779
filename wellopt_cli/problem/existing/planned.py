"""The deck's wells that are yet to be drilled: each flows only once a plan has drilled it."""

from collections.abc import Iterator, Mapping

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.interventions import shut_in
from wellopt_cli.problem.prices import date_of
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.wells.plan import Well
from wellopt_cli.wells.reports import SAME_MOMENT


def as_drilled(spec: ProblemSpec, wells: list[Well], openings: Mapping[str, float], days: Floats) -> list[Well]:
    """`wells` are the forecast's, in which every planned well is open. It may lack one on some realizations."""
    planned, found = {well.name: well for well in spec.wells if well.planned}, {well.name for well in wells}
    kept = [
        shut_in(well, days < openings[well.name] + SAME_MOMENT) if well.name in planned else well
        for well in wells
        if well.name not in planned or well.name in openings
    ]
    dry = [
        Well(name, well.kind, np.zeros(0, int), np.zeros(0), 0.0, np.ones(len(days)), is_dry=True)
        for name, well in planned.items()
        if name in openings and name not in found and well.kind != "either"
    ]
    return kept + dry


def drilling_days(wells: list[Well], openings: Mapping[str, float]) -> list[float | None]:
    """A planned well that changes its kind is several of one name, and is paid for once."""
    unpaid = dict(openings)
    return [unpaid.pop(well.name, None) for well in wells]


def planned_notes(spec: ProblemSpec) -> Iterator[str]:
    planned = [well for well in spec.wells if well.planned]
    for well in (well for well in planned if spec.start and well.earliest > well.drilling_time):
        assert spec.start is not None
        yield (
            f"the deck defines {well.name} only from {date_of(well.earliest, spec.start)}, so it can't open sooner. "
            "To allow that, move its keywords to an earlier date, with SHUT as its status."
        )
    if planned and (spec.economics.length_cost or spec.economics.depth_cost or spec.drilling_speed < np.inf):
        yield (
            "a deck does not tell how long a hole is, so a planned well costs only economics.well_cost, and takes only "
            "its drilling time."
        )
