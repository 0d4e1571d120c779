"""What a deck can say of a well's setup: WTEST, WGRUPCON, WVFPDP and WVFPEXP. Anything else in it is refused."""

from collections.abc import Iterator
from dataclasses import replace

from wellopt_cli.simulators.flow.writing.schedule.text import DeckUnits, record, unwritable
from wellopt_cli.wells.lift import Tubing
from wellopt_cli.wells.plan import Rework, Well
from wellopt_cli.wells.setup import PLAIN, WellSetup

_TESTED_UNDER = {"physical": "P", "economic": "E", "group": "G"}
_GUIDE_STREAMS = {"oil": "OIL", "water": "WAT", "gas": "GAS", "liquid": "LIQ", "reservoir": "RES"}
_PARTS = {
    "tubing": "lift table or tubing",
    "guide": "guide rate",
    "bore": "segments",
    "cutoffs": "economic limits, other than `max_water_cut`,",
    "follower": "follow-on well",
    "closure": "closure",
    "productivity": "productivity index",
}
NO_TESTS = "1e9 'P'"


def tests_of(completion: Well | Rework) -> str:
    """The items of WTEST after the name."""
    if (tests := completion.setup.retests) is None:
        return "0.001 'P'" if completion.retested else NO_TESTS
    reasons = {*tests.reasons, *["physical"] * completion.retested}
    letters = "".join(letter for reason, letter in _TESTED_UNDER.items() if reason in reasons)
    return record([tests.interval, letters + "C" * tests.of_completions, tests.count or None])


def setup_records(name: str, now: WellSetup, before: WellSetup, units: DeckUnits) -> Iterator[tuple[str, str]]:
    """For a well that a plan adds."""
    _refuse_changes(replace(now, tubing=None, bore=None, guide=PLAIN.guide), PLAIN, f"{{}} of the added well {name}")
    tubing, old = (each.tubing or Tubing(0) for each in (now, before))
    if (tubing.added_loss, tubing.loss_factor) != (old.added_loss, old.loss_factor):
        yield "WVFPDP", record([name, tubing.added_loss / units.pressure, tubing.loss_factor])
    if tubing.lifts_low_rates != old.lifts_low_rates:
        yield "WVFPEXP", record([name, None, None, "YES1" if tubing.lifts_low_rates else "NO"])
    if (guide := now.guide) != before.guide:
        if guide.basis not in ("", *_GUIDE_STREAMS):
            raise unwritable(f"a guide rate of the kind {guide.basis!a} for the well {name}")
        rate = guide.rate / (units.gas if guide.basis == "gas" else units.liquid) if guide.basis else None
        follows = "YES" if guide.is_controlled else "NO"
        yield "WGRUPCON", record([name, follows, rate, _GUIDE_STREAMS.get(guide.basis), guide.scale])


def check_setup(name: str, planned: Well | Rework, usual: Well | Rework) -> None:
    """A plan may move the limit at the tubing head of one of the deck's wells, and replace that on its water cut."""
    wanted, own = planned.setup, usual.setup
    if wanted.tubing and own.tubing and wanted.tubing.limit and own.tubing.limit:
        own = replace(own, tubing=replace(own.tubing, limit=wanted.tubing.limit))
    if planned.max_water_cut and planned.max_water_cut != usual.max_water_cut:
        own = own.closed_whole()
    _refuse_changes(wanted, own, f"a change to {{}} of {name!a}, one of the deck's own wells")


def _refuse_changes(wanted: WellSetup, own: WellSetup, subject: str) -> None:
    for part, words in _PARTS.items():
        if getattr(wanted, part) != getattr(own, part):
            raise unwritable(subject.replace("{}", f"the {words}", 1))
