import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from tests.cli.test_init import OBSERVED, SCHEDULE, limits_of
from tests.support.reservoirs import box_deck
from wellopt_cli.cli.init import init
from wellopt_cli.config.load import load_config
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.errors import InputError
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.simulators.protocol import OIL
from wellopt_cli.study.simulate import run_schedule

PLANNED = SCHEDULE.format(producer="A")
LATER_WELL = (
    "WELSPECS\nNEW_P2 SAT 8 8 1* OIL /\n/\nCOMPDAT\nNEW_P2 2* 1 2 OPEN 2* 0.3 /\n/\n"
    "WCONPROD\nNEW_P2 OPEN LRAT 3* 70 1* 125 /\n/\n"
)
FORECAST = f"""
WCONPROD
NEW_P1 OPEN LRAT 3* 60 1* 140 /
B OPEN LRAT 3* 55 1* 130 /
/
WCONINJE
W WATER OPEN RATE 150 1* 270 /
/
GCONPROD
FIELD LRAT 3* 90 /
/
TSTEP
4*100 /
{LATER_WELL}
GCONPROD
FIELD LRAT 3* 170 /
/
WELTARG
B BHP 110 /
/
TSTEP
4*100 /
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(schedule, **options):
    Path("FIELD.DATA").write_text(box_deck(schedule=schedule))
    init(deck=Path("FIELD.DATA"), **options)
    return build_setup(load_config("field.yaml"))


def starting_wells(setup):
    return {well.name: well for well in setup.outline.plan(setup.outline.start(setup.config.layout(0))).wells}


def at_the_start(keywords):
    return PLANNED.replace("TSTEP", f"{keywords}TSTEP")


def later(keywords):
    return f"{PLANNED}{keywords}TSTEP\n300 /\n"


@pytest.mark.parametrize(
    "schedule",
    [OBSERVED + FORECAST, OBSERVED + "TSTEP\n0.3 /\n" + FORECAST, later(LATER_WELL + "WEFAC\nA 0.8 /\n/\n")],
    ids=["after a history", "from a time of day", "without a history"],
)
def test_the_base_case_is_what_the_deck_s_own_schedule_produces(schedule):
    setup = study(schedule)
    problem = setup.problem()
    base = problem.plan(problem.base_case(problem.start(setup.config.layout(0))))
    (ours,) = setup.simulator().simulate([base])
    reservoir, plan = read_simulation("FIELD.DATA")
    oil = np.append(0, run_schedule(reservoir, plan, 4, print).volumes[:, :, OIL].sum(axis=1))
    before = np.interp(plan.report_days[-1] - setup.config.life, np.append(0, plan.report_days), oil)
    assert ours.volumes[-1, :, OIL].sum() == pytest.approx(oil[-1] - before, rel=5e-3)
    assert not setup.spec.economics.abandon


@pytest.mark.parametrize("refinement", [1, 4, 16])
def test_a_well_that_has_drained_the_field_to_its_limit_flows_again_at_a_lower_one(refinement):
    Path("FIELD.DATA").write_text(box_deck(schedule=OBSERVED + "TSTEP\n0.3 /\n" + FORECAST))
    reservoir, plan = read_simulation("FIELD.DATA")
    assert run_schedule(reservoir, plan, refinement, print).mean_pressure[-1] == pytest.approx(110, abs=0.5)


def test_a_forecast_gives_the_life_and_the_new_wells_limits_and_is_left_alone(capsys):
    setup = study(OBSERVED + FORECAST)
    config, wells = setup.config, starting_wells(setup)
    assert (config.forecast, str(config.history.until), config.life, config.reports) == ("deck", "2021-01-01", 800, 24)
    assert (config.field, config.wells.individual, config.wells.existing.written()) == (None, {}, {"controls": "keep"})
    assert setup.spec.names == ("NEW_P3", "NEW_P4", "NEW_I1")
    assert (limits_of(wells["NEW_P3"]), wells["NEW_P3"].bhp[0]) == ({"liquid": 60}, 125)
    assert (config.wells.injectors.rate[1], wells["NEW_I1"].bhp[0]) == (150, 270)
    assert setup.outline.violation(setup.outline.start(config.layout(0))) == 0
    messages = capsys.readouterr().err
    assert "has a forecast" in messages and "no drilling cost" in messages and "guess" not in messages


def test_the_groups_that_the_config_names_are_those_that_the_wells_join_and_can_be_asked_for():
    wells, path = starting_wells(study(OBSERVED + FORECAST)), Path("field.yaml")
    named = dict(re.findall(r"(\w+) starts in (\w+)", path.read_text()))
    assert named == {name: wells[name].group for name in ("NEW_P3", "NEW_P4", "NEW_I1")}
    path.write_text(path.read_text().replace("# group:", "group:"))
    assert [well.group for well in build_setup(load_config(path)).spec.wells] == [named["NEW_P3"]] * 2 + ["G"]


def test_new_wells_keep_clear_of_a_wellbore_that_never_flows():
    shut = "WELSPECS\nDRY G 8 8 1* OIL /\n/\nCOMPDAT\nDRY 2* 1 2 OPEN 2* 0.3 /\n/\n"
    setup = study(shut + OBSERVED)
    assert setup.outline.violation(setup.outline.start(setup.config.layout(0))) == 0


def test_a_history_may_end_at_a_time_of_day():
    config = study(OBSERVED + "TSTEP\n0.3 /\n" + FORECAST).config
    assert (config.history.until, config.life) == (datetime(2021, 1, 1, 7, 12), 800)
    path = Path("field.yaml")
    path.write_text(path.read_text().replace("2021-01-01 07:12:00", config.resolved()["history"]["until"]))
    assert load_config(path).history == config.history
    path.write_text(path.read_text().replace("07:12", "27:12"))
    with pytest.raises(InputError, match="no such time"):
        load_config(path)


def test_only_a_well_that_never_has_a_pressure_limit_is_given_one(capsys):
    forecast = FORECAST.replace("60 1* 140", "60").replace("55 1* 130", "55")  # B gets its limit later
    wells = study(OBSERVED + forecast).config.wells
    assert wells.existing.min_bhp is None
    assert {name: own.min_bhp for name, own in wells.individual.items()} == {"NEW_P1": 125}
    assert "pressure of NEW_P1, so the config's is a guess" in capsys.readouterr().err


def test_a_schedule_that_only_shuts_the_producers_is_no_forecast():
    config = study(OBSERVED + "WELOPEN\nB SHUT /\nNEW_P1 SHUT /\n/\nTSTEP\n5 /\n").config
    assert (config.forecast, config.life) == ("hold", 3650)


@pytest.mark.parametrize(
    ("schedule", "loss"),
    [
        (later(LATER_WELL), "wells that start later (NEW_P2)"),
        (later("WELTARG\nA BHP 120 /\n/\n"), "controls that change with time (A)"),
        (later("WELOPEN\nA SHUT /\n/\n"), "controls that change with time (A)"),
        (later("COMPDAT\nA 7 6 1 1 OPEN 2* 0.3 /\n/\n"), "workovers (A)"),
        (later("GCONPROD\nFIELD ORAT 50 /\n/\n"), "limits on groups (FIELD)"),
        (at_the_start(LATER_WELL + "GCONPROD\nSAT ORAT 50 /\n/\n"), "limits on groups (SAT)"),
        (at_the_start("GEFAC\nG 0.9 /\n/\n"), "efficiency factors (A, WI-2)"),
        (at_the_start("GECON\nFIELD 5 /\n/\n"), "economic limits (FIELD)"),
        (PLANNED.replace("BHP 5* 135", "RESV 4* 80 135"), "limits on reservoir volume (A)"),
    ],
)
def test_planned_wells_are_the_base_case_where_a_layout_would_lose_something(schedule, loss, capsys):
    setup = study(schedule)
    assert (setup.config.forecast, setup.config.history, setup.config.field) == ("deck", None, None)
    assert {"A", "WI-2"} <= {well.name for well in setup.spec.wells if well.existing}
    assert all(well.optional for well in setup.spec.wells if not well.existing)
    assert f"would lose {loss}." in capsys.readouterr().err


def test_what_the_engine_does_without_is_named(capsys):
    config = study(at_the_start("WECON\nA 1* 1* 0.9 2* PLUG /\n/\n")).config
    assert (config.forecast, config.simulator.name) == ("deck", "builtin")
    assert re.search(r"line \d+: WECON: the forecast does without", capsys.readouterr().err)


def test_an_injector_without_a_rate_keeps_its_controls_and_a_short_life_has_room_to_drill():
    setup = study(PLANNED.replace("RATE 100 1*", "BHP 2*").replace("4*300", "7"), keep_schedule=True)
    assert setup.spec.names == ("NEW_P1", "NEW_P2", "NEW_I1", "A") and setup.config.life == 7


@pytest.mark.parametrize(
    ("schedule", "flags", "keeps", "said"),
    [
        (PLANNED, [], False, "--keep-schedule"),
        (PLANNED, ["--keep-schedule"], True, "as asked"),
        (later(LATER_WELL), [], True, "--replace-schedule"),
        (later(LATER_WELL), ["--replace-schedule"], False, "replaces its schedule"),
        (later(LATER_WELL), ["--no-history"], False, "replaces its schedule"),
        (OBSERVED + FORECAST, ["--replace-schedule"], False, "replaces its schedule"),
        (OBSERVED + FORECAST, ["--no-history", "--keep-schedule"], True, "from its start"),
        (later("WELOPEN\nNOBODY SHUT /\n/\n"), [], False, "can't be the base case"),
    ],
)
def test_a_flag_forces_either_kind_and_the_choice_is_explained(schedule, flags, keeps, said, wellopt):
    Path("FIELD.DATA").write_text(box_deck(schedule=schedule))
    code, _, messages = wellopt("init", "--deck", "FIELD.DATA", *flags)
    assert code == 0 and said in messages, messages
    config = build_setup(load_config("field.yaml")).config
    assert (config.keeps_wells, config.history) == (keeps, None)


@pytest.mark.parametrize(("schedule", "fault"), [("", "no schedule to keep"), (later("WELOPEN\nX SHUT /\n/\n"), "X")])
def test_a_schedule_that_cannot_be_kept_is_refused_and_nothing_is_written(schedule, fault):
    with pytest.raises(InputError, match=fault):
        study(schedule, keep_schedule=True)
    assert not Path("field.yaml").exists()


@pytest.mark.parametrize(("own", "reports"), [(3, 21), (800, 800), (2400, 800)])
def test_the_deck_s_own_reports_are_kept_where_that_is_practical(own, reports):
    config = study(PLANNED.replace("4*300", f"{own}*10"), keep_schedule=True).config
    assert (config.reports, config.life) == (reports, 10 * own)
