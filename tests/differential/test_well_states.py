"""Generated schedules against OPM's own reading of them, which needs no simulation."""

import pytest

from tests.differential.decks import FEATURES, write_deck
from tests.differential.generators import random_schedule
from wellopt_cli import units
from wellopt_cli.deck.reader import reservoir_of_file
from wellopt_cli.deck.schedule.timeline import read_timeline
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_file

pytest.importorskip("opm")

_SI_FACTOR = 1e-3 / 86400 / 1e5
_OTHERS = set(FEATURES) - {
    "field_units",
    "defaults",
    "gas",
    "dissolved_gas",
    "NTG",
    "ACTNUM",
    *random_schedule.FEATURES,
}


def opm_schedule(path):
    from opm.io.ecl_state import EclipseState
    from opm.io.parser import Parser
    from opm.io.schedule import Schedule

    deck = Parser().parse(str(path))
    return Schedule(deck, EclipseState(deck))


def assert_same_states(path):
    deck, theirs = Deck(str(path), scan_file(path)), opm_schedule(path)
    timeline = read_timeline(deck, reservoir_of_file(deck))
    assert not timeline.errors
    days = [(date - theirs.start).total_seconds() / 86400 for date in theirs.reportsteps[1:]]
    assert timeline.report_days == pytest.approx(days, abs=1 / 24)  # these dates are in local time
    for period in timeline.periods:
        step = period.steps[0]
        for ours, well in zip(period.wells.values(), theirs.get_wells(step), strict=True):
            place = f"{ours.name} in step {step}"
            assert (ours.name, ours.status, ours.group) == (well.name, well.status(), well.group()), place
            assert (ours.control.kind == "producer") == well.isproducer(), place
            assert ours.datum == pytest.approx(well.pos()[2], abs=1e-3 * units.FOOT), place
            links = well.connections()
            expected = [((link.i + 1, link.j + 1, link.k + 1), link.state == "OPEN", link.complnum) for link in links]
            assert [(link.position, link.is_open, link.completion) for link in ours.connections] == expected, place
            factors = [link.cf / _SI_FACTOR for link in links]
            assert [link.factor for link in ours.connections] == pytest.approx(factors, rel=1e-5), place


@pytest.mark.parametrize("seed", range(40))
def test_statuses_datums_and_connections_are_opms(seed, tmp_path):
    busy = ["recompletions", "WELOPEN", "workovers", "deviated_wells", "connection_items"] if seed % 2 else []
    assert_same_states(write_deck(tmp_path, seed, on=busy, off=_OTHERS, static=True).path)
