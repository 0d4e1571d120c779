"""Wells that the deck defines, but that are yet to be drilled."""

import numpy as np
import pytest

import wellopt_cli as api
from tests.runs.ensemble.decks import ECONOMICS, INJECTORS, PRODUCERS, new_wells, write_realization, write_study
from tests.support.experiments import Messages, run
from tests.support.flow import needs_flow
from wellopt_cli.config.load import load_config
from wellopt_cli.errors import InputError
from wellopt_cli.runs.models import ModelCache
from wellopt_cli.store.reader import BEST, StoredRun

NAMES = PRODUCERS + INJECTORS
TWO = {"A4": {"order": 2, "rate": "300 sm3/d"}, "A2": {"order": 1}}
SOME = {"planned": {"names": NAMES, "count": [0, 3]}}
# The rig takes 100 days for each, from 1 April 2020.
BY_HAND = (
    "DATES\n 10 JUL 2020 /\n/\nWELOPEN\n A2 OPEN /\n/\n"
    "DATES\n 18 OCT 2020 /\n/\nWCONINJE\n A4 WATER OPEN RATE 300 1* 350 /\n/\n"
)
LATE = (
    "DATES\n 1 APR 2022 /\n/\nWELSPECS\n B G 3 5 1* OIL /\n/\n"
    "COMPDAT\n B 2* 1 2 OPEN 2* 0.2 /\n/\nWCONPROD\n B OPEN BHP 5* 170 /\n/\n"
)


def _config(folder, later="", **sections):
    return write_study(folder, model={"deck": str(write_realization(folder, 0, later=later))}, **sections)


def _openings(plan):
    return {well.name: day for well, day in zip(plan.wells, plan.drilled_days, strict=True)}


def test_a_plan_is_the_deck_with_those_wells_opened_by_hand_less_their_cost(tmp_path):
    planned = api.load(_config(tmp_path / "planned", wells=SOME, layouts=[TWO]))
    assert _openings(planned.plan()) == {"OLD": None, "A2": 100, "A4": 200}
    assert _openings(planned.base_case()) == {"OLD": None}
    daily = {"economics": ECONOMICS | {"discounting": "daily"}, "reports": 60}
    ours = api.load(_config(tmp_path / "planned", wells=SOME, layouts=[TWO], **daily)).simulate()
    by_hand = api.load(_config(tmp_path / "by hand", BY_HAND, wells={}, **daily))
    theirs = by_hand.simulate(by_hand.base_case())
    cost = 3e6 * (1.12 ** (-100 / 365) + 1.12 ** (-200 / 365))
    assert ours.attrs["npv"] == pytest.approx(theirs.attrs["npv"] - cost, rel=1e-3)
    for total in ("WOPT:A2", "WWIT:A4", "WOPT:OLD"):
        assert ours[total].iloc[-1] == pytest.approx(theirs[total].iloc[-1], rel=1e-3)


def test_a_well_that_the_deck_opens_later_waits_for_its_keywords_and_is_not_in_the_base_case(tmp_path):
    config = _config(tmp_path, LATE, wells={"planned": {"names": ["B", "A1"]}})
    study, messages = api.load(config), Messages()
    assert _openings(study.plan()) == {"OLD": None, "A1": 100, "B": 730}
    assert _openings(study.base_case()) == {"OLD": None}
    run(config, out=tmp_path, messages=messages, max_sims=1)
    assert "defines B only from 2022-04-01" in messages and "The deck opens B" in messages


def test_the_search_keeps_the_count_and_shares_the_rig_with_new_wells(tmp_path, wellopt):
    wells = new_wells(shape="curved", friction=False) | {"planned": {"names": NAMES, "count": [1, 2]}}
    constraints = {"min_distance": "50 m", "budget": "16e6 $"}
    run(_config(tmp_path, wells=wells, constraints=constraints), out=tmp_path / "out")
    days = _openings(StoredRun.open(tmp_path / "out/study/run_01").solutions[BEST].plan)
    assert days.pop("OLD") is None and 1 <= len(days.keys() & NAMES) <= 2
    assert sorted(days.values()) == [100 * (turn + 1) for turn in range(len(days))]
    assert wellopt("report", tmp_path / "out", "--out", tmp_path / "report")[0] == 0
    assert wellopt("export", tmp_path / "out/study/run_01", tmp_path / "plan")[0] == 0


@pytest.mark.parametrize("strategy", [{"name": "simultaneous", "iterations": 4}, {"name": "auto", "simulations": 64}])
def test_any_strategy_improves_on_the_start(tmp_path, strategy):
    config = _config(tmp_path, wells=SOME, layouts=[TWO], strategy=strategy)
    (slot,) = run(config, out=tmp_path / "out")
    assert slot.record.best_npv > api.load(config).simulate().attrs["npv"]
    assert len(StoredRun.open(tmp_path / "out/study/run_01").solutions[BEST].plan.new_wells) <= 3


@needs_flow()
def test_flow_agrees_also_where_the_deck_would_open_a_well_that_is_not_drilled(tmp_path, wellopt):
    later = BY_HAND + LATE
    wells = {"planned": {"names": [*NAMES, "B"], "count": [2, 4]}, "individual": {"A1": {"date": "2021-01-01"}}}
    run(_config(tmp_path, later, wells=wells), out=tmp_path / "out")
    assert wellopt("verify", tmp_path / "out/study/run_01", "--tolerance", 1, "--max-step", 5)[0] == 0


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"wells": {"planned": {"names": ["OLD"]}}}, "OLD is open in the history"),
        ({"wells": {"planned": {"names": ["A9"]}}}, "has no well A9"),
        ({"wells": {"planned": {"names": ["A1", "A1"]}}}, "listed twice"),
        ({"wells": {"planned": {"names": ["A1"], "count": [0, 2]}}}, "from 0 to 1"),
        ({"wells": SOME, "history": None, "forecast": None}, "Add `forecast: deck`"),
        ({"wells": SOME | {"individual": {"A1": {"skin": 2}}}}, "planned well, which has no `skin`"),
        (
            {"wells": {"planned": {"names": NAMES, "controls": "keep", "rate": ["0 sm3/d", "9 sm3/d"]}}},
            "for the search",
        ),
        ({"wells": SOME, "layouts": [{"A1": {"cell": [2, 2]}}]}, "lies where the deck has it"),
        ({"wells": SOME, "layouts": [{name: {"drilled": True} for name in NAMES}]}, "`count` allows 3"),
        ({"wells": SOME, "layouts": [{"A1": {"rate": "5 sm3/d"}}]}, "whose control is `bhp`"),
        ({"wells": SOME, "layouts": [{"A4": {"rate": "5000 sm3/d"}}]}, "not among those that it may have"),
    ],
)
def test_a_faulty_request_is_explained(tmp_path, sections, words):
    with pytest.raises(InputError, match=words):
        ModelCache().reservoirs(load_config(_config(tmp_path, **sections)))


def test_daily_discounting_is_the_sum_over_the_days_and_a_date_moves_all_alike(tmp_path):
    def valued(**economics):
        return api.load(_config(tmp_path, wells=SOME, layouts=[TWO], economics=ECONOMICS | economics))

    study = valued(discounting="daily", discount_date="2020-07-10")
    frame, ends = study.simulate(), study.plan().report_days
    cash = np.diff(400 * frame["FOPT"] - 40 * frame["FWPT"] - 20 * frame["FWIT"], prepend=0.0)
    # Each step's cash comes in evenly over its days. Here the steps are cut into hundredths of a day.
    begins, npv = np.append(0.0, ends[:-1]), -3e6 * (1 + 1.12 ** (-100 / 365))
    for amount, begin, end in zip(cash, begins, ends, strict=True):
        moments = np.linspace(begin, end, 20_001) + 0.5 - 100  # on average, a day's end is half a day off
        npv += amount * np.mean(1.12 ** (-moments / 365))
    assert frame.attrs["npv"] == pytest.approx(npv, rel=1e-6)
    usual = valued().simulate().attrs["npv"]
    assert valued(discount_date="2021-04-01").simulate().attrs["npv"] == pytest.approx(1.12 * usual)
