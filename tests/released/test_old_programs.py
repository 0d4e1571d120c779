"""Short programs as they were written for 1d7c493, with its paths and types."""

import pickle
from dataclasses import fields, replace

import numpy as np
import pytest
from wellopt_cli.experiment.history.running import simplifications
from wellopt_cli.experiment.history.schedule import WrittenHistory
from wellopt_cli.experiment.resolving import resolved_spec
from wellopt_cli.problem.auto.climb import Climb
from wellopt_cli.problem.auto.settings import AutoSettings
from wellopt_cli.problem.auto.sites import Sites
from wellopt_cli.problem.auto.table import Tables
from wellopt_cli.problem.development import Development, drilled_days, start_of
from wellopt_cli.simulators.flow.past import DeckHistory, PastWell, deck_history
from wellopt_cli.simulators.flow.restart import Snapshot
from wellopt_cli.simulators.flow.restart_wells import wells_as_simulated
from wellopt_cli.simulators.flow.schedule.controls import control_keywords
from wellopt_cli.simulators.flow.schedule.groups import group_tree, limit_keywords
from wellopt_cli.simulators.flow.schedule.handover import handover_keywords
from wellopt_cli.simulators.flow.schedule.text import DECK_UNITS
from wellopt_cli.wells.existing import ExistingField, ExistingLimit, ExistingWell
from wellopt_cli.wells.schedule.standing import existing_field, with_wells_shut
from wellopt_cli.wells.schedule.substeps import with_frequent_checks

from tests.support.flow import needs_flow
from tests.support.studies import INFILL, first_start, study
from wellopt_cli.problem.existing import forecast
from wellopt_cli.problem.problem import Problem
from wellopt_cli.problem.spec import ExistingRules, Variables
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.wells.plan import GroupLimit, Plan

MORE = "WEFAC\n OLD 0.8 /\n/\nGCONPROD\n G LRAT 3* 30 RATE /\n/\n"


@pytest.fixture
def setup(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_HISTORIES", str(tmp_path / "histories"))
    return study(tmp_path, more=MORE, **INFILL)


def plan_with(setup, field):
    problem = Problem(resolved_spec(setup.config, setup.originals[0], field), setup.originals[0], field)
    return problem.plan(first_start(setup))


def test_a_forecast_has_its_wells_and_limits(setup):
    field = setup.history.outline()
    old = field.wells[0]
    assert isinstance(field, ExistingField) and [well.name for well in field.wells] == ["OLD", "WAT", "GAS"]
    assert (old.bhp, old.rate_limits, old.efficiency, old.connection_factors.tolist()) == (140, {"oil": 36}, 0.8, [6])
    assert field.limits == (ExistingLimit("G", "producer", "liquid", 30, ("OLD",)),)
    assert forecast(old, ExistingRules(rate_limits=(("oil", 10),)), 2).rate_limits["oil"].tolist() == [8, 8]


def test_a_changed_forecast_gives_a_changed_plan(setup):
    field = setup.history.outline()
    plan = plan_with(setup, replace(field, wells=(replace(field.wells[0], bhp=150.0), field.wells[1])))
    assert [well.name for well in plan.wells] == ["OLD", "WAT", "P1", "P2"] and plan.wells[0].bhp[0] == 150
    assert [(limit.group, limit.wells) for limit in plan.group_limits] == [("G", (0, 2, 3))]
    assert not plan_with(setup, replace(field, limits=())).group_limits


def test_a_field_that_a_program_makes_is_planned(setup):
    wells = [ExistingWell(name, "producer", np.array([n]), np.ones(1), 2000.0, 130.0) for n, name in enumerate("AB")]
    limits = (
        ExistingLimit("G", "producer", "oil", 5.0, ("B",)),
        ExistingLimit("FIELD", "producer", "oil", 9.0, ("A", "B")),
    )
    plan = plan_with(setup, pickle.loads(pickle.dumps(ExistingField(setup.history.date, tuple(wells), limits))))
    assert [(limit.wells, limit.rates[-1]) for limit in plan.group_limits] == [((1,), 5), ((0, 1, 2, 3), 9)]
    assert isinstance(plan, Development) and not isinstance(Plan(plan.report_days, plan.wells), Development)
    assert (drilled_days(plan), start_of(plan)) == ((None, None, 0, 0), "2021-01-01T00:00:00")


def test_a_history_is_read_and_written_piece_by_piece(setup):
    reservoir = setup.originals[0]
    written = WrittenHistory(reservoir.deck, None)
    read = written.read(reservoir)
    field = existing_field(with_wells_shut(read.last, ["GAS"]), written.ending.date)
    assert [well.name for well in field.wells] == ["OLD", "WAT"] and not simplifications(read, None)
    for history in (read.for_flow(), deck_history(written._deck, written.ending, read.last, keeps_drsdt=False)):
        assert isinstance(history, DeckHistory) and history.wells["OLD"] == PastWell(("G", "FIELD"), 0.8, False, False)
        assert (history.group_controls, history.actions, history.most_connections) == ((("G", "producer"),), (), 2)
    wells = {well.name: well.kept(1) for well in field.wells}
    tree = group_tree(Plan(np.ones(1), tuple(wells.values()), (GroupLimit((0,), "oil", np.full(1, 20.0)),)), history)
    parts = (
        *handover_keywords(history, wells),
        *control_keywords(reservoir, wells, 0, (), {"OLD": 0.8}),
        *limit_keywords(tree, 0, DECK_UNITS["METRIC"], has_gas=True),
    )
    for record in ("'G' 'NONE'", "'GAS' 'SHUT'", "'OLD' 'OPEN' 'ORAT' 45 1* 1* 1* 1* 140", "'FIELD' 'ORAT' 20"):
        assert record in "".join(parts)


@needs_flow()
def test_flow_runs_a_history_that_a_program_makes(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_HISTORIES", str(tmp_path / "histories"))
    setup = study(tmp_path, more=MORE, simulator="flow", **INFILL)
    start, last = setup.start(), WrittenHistory(tmp_path / "BOX.DATA", None).read(setup.originals[0]).last
    own = DeckHistory(**{field.name: getattr(start.history, field.name) for field in fields(DeckHistory)})
    plan = Plan(np.array([10.0]), tuple(well.kept(1) for well in start.existing.wells))
    for history in (start.history, own):  # the plan has no limit on the group, so the deck's is lifted
        (made,) = FlowSimulator(start.reservoir, FlowOptions(), history=history).simulate([plan])
        assert made.volumes[0, 0, 1] == pytest.approx(360, rel=1e-3)
    snapshot = Snapshot.of_bytes(own.restart, "the restart file")
    shut = with_wells_shut(last, ["OLD"])
    assert wells_as_simulated(shut, shut, snapshot, start.reservoir.grid, steered=True).wells["OLD"].status == "OPEN"


def test_a_plan_with_a_water_cut_limit_gets_more_reports():
    well = ExistingWell("A", "producer", np.zeros(1, int), np.ones(1), 0.0, 130.0, max_water_cut=0.9).kept(2)
    fine, rows = with_frequent_checks(Plan(np.array([100.0, 400.0]), (well,)))
    assert fine.report_days[rows].tolist() == [100, 400] and len(fine.wells[0].bhp) == 400


def test_the_search_takes_the_arguments_of_its_trials(setup):

    tables = Tables(setup.outline, first_start(setup), Variables(True, None))
    climb = Climb(tables, Sites(setup.outline, setup.originals[0]), AutoSettings(9, 4), (1, 0), True)
    assert len(climb.ask(last=True)) == 4
