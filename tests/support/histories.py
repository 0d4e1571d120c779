"""A small field with a history, and the same schedule in one piece as the judge of what follows it."""

import re

import numpy as np

from tests.support.reservoirs import box_deck
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.history import FieldHistory
from wellopt_cli.history.schedule import HistorySpec
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_summary
from wellopt_cli.simulators.flow.running.process import case_of, run_flow
from wellopt_cli.simulators.protocol import Failure
from wellopt_cli.wells.groups import with_members
from wellopt_cli.wells.reports import on_reports

SHAPE = (6, 5, 2)
WELLS = """
WELSPECS
 LONG_NAME_1 OP 6 5 2001 OIL /
 P2 OP 6 1 1* OIL /
 INJ WI 1 1 1* WATER /
/
COMPDAT
 '*' 2* 1 2 OPEN 2* 0.2 /
/
WEFAC
 'LONG_NAME*' 0.8 /
/
"""
OBSERVED = """
WCONHIST
 LONG_NAME_1 OPEN RESV 30 1 2600 /
 P2 OPEN ORAT 20 /
/
WCONINJH
 INJ WATER OPEN 50 /
/
TSTEP
 3*61 /
"""
FORECAST = """
WCONPROD
 LONG_NAME_1 OPEN LRAT 3* 50 1* 120 /
 P2 OPEN BHP 5* 165 /
/
WCONINJE
 INJ WATER OPEN RATE 60 1* 300 /
/
"""
PAST = f"{WELLS}{OBSERVED}{FORECAST}TSTEP\n 3*61 /\n"  # to 1 January 2021
DAYS = 50.0 * np.arange(1, 11)
FUTURE = "TSTEP\n 10*50 /\n"
FINE = FlowOptions(max_step_days=10)


def write_field(folder, schedule=PAST, name="FIELD.DATA", solution="", props="", **changes):
    sizes = {"WELLDIMS": [[9, 9, 5, 9]], "WSEGDIMS": [[2, 9, 2]], "AQUDIMS": [[0, 0, 1, 36, 2, 20]]}
    changes["RUNSPEC"] = sizes | changes.get("RUNSPEC", {})
    text = box_deck(SHAPE, **{"gas": True, "seed": 3} | changes, schedule=schedule)
    text = re.sub(r"(?m)^(?=REGIONS$|SOLUTION$)", props, text, count=1)
    (folder / name).write_text(text.replace("\nSUMMARY\n", f"\n{solution}\nSUMMARY\n"))
    return folder / name


def history_of(deck, flow=None, **spec):
    return FieldHistory([read_deck(deck)], HistorySpec(**spec), flow)


def kept_plan(existing):
    return with_members(on_reports(existing.until(DAYS[-1]), DAYS))


def forecast(simulator, start):
    """Oil and liquid produced after the history, and the last pressure."""
    plan = kept_plan(start.existing)
    (made,) = simulator.simulate([plan])
    assert not isinstance(made, Failure), made.reason
    produced = made.volumes[-1, [well.kind == "producer" for well in plan.wells]].sum(axis=0)
    return np.array([produced[1], produced[:2].sum(), made.mean_pressure[-1]])


def in_one_piece(deck, *arguments):
    """The same from Flow, on a deck that ends with FUTURE. Flow's files are left beside it."""
    run_flow(deck, deck.parent, FlowOptions(arguments=("--parsing-strictness=low", *arguments), max_step_days=10))
    summary = read_summary(case_of(deck, deck.parent))
    oil, water = (summary[name][-1] - summary[name][-len(DAYS) - 1] for name in ("FOPT", "FWPT"))
    return np.array([oil, oil + water, summary["FPR"][-1]])
