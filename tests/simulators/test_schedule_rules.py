"""Wells that close and open again, and schedules that are awkward to follow."""

import sys

import numpy as np
import pytest

from tests.differential.trial import AGREES, try_deck
from tests.simulators.test_limits_and_voidage import FLOOD, volumes_by_report, write
from tests.support.flow import needs_flow
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

INJECTION = "WCONINJE\n I WATER OPEN RATE 300 1* 300 /\n/\n"
DYING = "WCONPROD\n P1 OPEN BHP 5* 215 /\n P2 OPEN ORAT 20 4* 100 /\n/\nTSTEP\n 50 /\n"
UNEVEN = FLOOD + "WELTARG\n P1 LRAT 80 /\n P2 LRAT 400 /\n/\n"
LONG = "TSTEP\n 3*900 /\n"
SCHEDULES = {
    "a test after the well has closed": f"{DYING}{INJECTION}TSTEP\n 2*50 /\nWTEST\n P1 1 P /\n/\nTSTEP\n 10*50 /\n",
    "a limit over observed rates": "WCONHIST\n 'P*' OPEN ORAT 90 /\n/\nGCONPROD\n FIELD ORAT 500 /\n/\n"
    + INJECTION
    + "TSTEP\n 200 /\nGCONPROD\n FIELD ORAT 120 /\n/\nTSTEP\n 200 /\n",
    "a negative observed rate": "WCONHIST\n P1 OPEN LRAT 150 -2 /\n P2 OPEN ORAT 90 -1 /\n/\n"
    + INJECTION
    + "TSTEP\n 300 /\n",
    "a water cut between long reports": UNEVEN + "WECON\n 'P*' 2* 0.2 2* WELL /\n/\n" + LONG,
    "a well that is idle when its group closes": "WTEST\n I 0.001 P /\n/\n" + INJECTION + "TSTEP\n 200 /\n"
    "WELTARG\n I BHP 210 /\n/\nTSTEP\n 20 /\nGECON\n FIELD 50 /\n/\nTSTEP\n 20 /\n"
    "WCONPROD\n P1 OPEN LRAT 3* 300 1* 100 /\n/\nTSTEP\n 900 /\n",
    "an oil rate that dips under a group's least": "WCONPROD\n 'P*' OPEN BHP 5* 150 /\n/\n"
    + INJECTION
    + "TSTEP\n 100 /\nGECON\n FIELD 100 /\n/\nWELTARG\n 'P*' BHP 155 /\n/\nTSTEP\n 1500 /\n",
    "a group's least oil rate": UNEVEN + "GECON\n FIELD 300 /\n/\n" + LONG,
}


@needs_flow()
@pytest.mark.parametrize("name", SCHEDULES)
def test_it_produces_as_in_flow(name, tmp_path):
    verdict = try_deck(write(tmp_path, SCHEDULES[name]), step_days=3)
    assert verdict.status == AGREES, str(verdict)


def test_a_groups_water_cut_closes_its_wettest_well(tmp_path):
    """Flow has no such workover, so the judge is the same flood without the limit, in short steps."""
    reservoir, plan = read_simulation(write(tmp_path, UNEVEN + "TSTEP\n 540*5 /\n"))
    (free,) = BuiltinSimulator(reservoir, refinement=16).simulate([plan])
    water, oil, _ = np.diff(free.volumes[:, :2], axis=0, prepend=0).T
    report = np.argmax(water.sum(axis=0) > 0.3 * (water + oil).sum(axis=0))
    wettest = np.argmax(water[:, report] / oil[:, report])
    liquid = volumes_by_report(write(tmp_path, UNEVEN + "GECON\n OP 2* 0.3 2* WELL /\n/\n" + LONG)).sum(axis=0)
    assert liquid[wettest] == pytest.approx(free.volumes[report, wettest, :2].sum(), rel=0.015)
    assert liquid[1 - wettest] > 1.05 * free.volumes[report, 1 - wettest, :2].sum()


@pytest.mark.parametrize("instant", [1e-9, 1e-6, 1e-4, 1e-3, 1e-2])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_step_of_an_instant_changes_nothing(instant, place, tmp_path):
    parts = [FLOOD, "TSTEP\n 100 /\nWPIMULT\n P1 0.02 /\n/\n", "TSTEP\n 100 /\n"]
    usual = volumes_by_report(write(tmp_path, "".join(parts))).sum(axis=0)
    parts[place] += f"WELOPEN\n P2 SHUT /\n/\nTSTEP\n {instant} /\nWELOPEN\n P2 OPEN /\n/\n"
    np.testing.assert_allclose(volumes_by_report(write(tmp_path, "".join(parts))).sum(axis=0), usual, rtol=2e-3)


def test_reading_a_schedule_takes_work_in_proportion_to_its_dates(tmp_path):
    def lines_run(days):
        day = "WCONHIST\n P1 OPEN ORAT {0} -1 /\n P2 OPEN RESV 50 {0} /\n/\nWEFAC\n P1 0.{0} /\n/\nTSTEP\n 1 /\n"
        deck = write(tmp_path, "".join(day.format(50 + number % 37) for number in range(days)))
        count = 0

        def count_line(*_):
            nonlocal count
            count += 1
            return count_line

        before = sys.gettrace()
        sys.settrace(count_line)
        try:
            read_simulation(deck)
        finally:
            sys.settrace(before)
        return count

    assert lines_run(800) < 4.2 * lines_run(200)
