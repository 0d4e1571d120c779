"""Short schedules on the small box."""

import numpy as np

from tests.support.feature_decks import SHAPE
from tests.support.reservoirs import box_deck
from wellopt_cli import units
from wellopt_cli.deck.reader import reservoir_of_file
from wellopt_cli.deck.schedule import read_schedule
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_file

LAYER_DEPTHS = (2002.5, 2007.5, 2012.5, 2017.5)
PEACEMAN = 2 * np.pi * units.DARCY * 200 * 5 / np.log(0.14 * np.hypot(50, 50) / 0.1)  # of a vertical 0.2 m well


def keyword(name, *records):
    return f"{name}\n" + "".join(f" {record} /\n" for record in records) + "/\n"


STEP = "TSTEP\n 10 /\n"
HEAD = keyword("WELSPECS", "P G 2 2 1* OIL")
LOWER = keyword("COMPDAT", "P 2* 3 4 OPEN 2* 0.2")
UPPER = keyword("COMPDAT", "P 2* 1 1 OPEN 2* 0.2")
PRODUCE = keyword("WCONPROD", "P OPEN BHP 5* 150")
PRODUCER = HEAD + LOWER + PRODUCE


def read(folder, schedule, notes=None, **options):
    (folder / "a.DATA").write_text(box_deck(SHAPE, schedule=schedule, **options))
    deck = Deck(str(folder / "a.DATA"), scan_file(folder / "a.DATA"), notes=[] if notes is None else notes)
    return read_schedule(deck, reservoir_of_file(deck))


def by_step(well, field):
    """One of the fields that reworks change, for each report step."""
    stages = [[well, *(rework for rework in well.reworks if rework.step <= step)] for step in range(len(well.bhp))]
    return [getattr(so_far[-1], field) for so_far in stages]


def statuses(well):
    """A letter for each report step: O open, S shut, and T stopped at the top."""
    limits = np.array([np.full(len(well.bhp), np.inf), *well.rate_limits.values()])
    if well.observed_rates is not None:
        limits[1 + list(well.rate_limits).index("reservoir")] += well.observed_rates.sum(axis=1)
    stopped = () if well.stopped is None else well.stopped
    return "".join("T" if step in stopped else "O" if least else "S" for step, least in enumerate(limits.min(axis=0)))


def layer_factors(well):
    """For each report step, each open layer's connection factor over PEACEMAN."""
    layers = well.cells // (SHAPE[0] * SHAPE[1]) + 1
    return [
        {int(layer): round(factor / PEACEMAN, 4) for layer, factor in zip(layers, factors, strict=True) if factor}
        for factors in by_step(well, "connection_factors")
    ]
