"""Plans with lift tables as decks for Flow, against the same wells written by hand."""

from dataclasses import replace

import numpy as np
import pytest

from tests.history.test_in_flow import SEGMENTS
from tests.study.lift_fields import LIFTED, TABLES, first_plan, lift_study, past, producer_table
from tests.support.flow import needs_flow
from tests.support.histories import FINE, write_field
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.simulator import FlowSimulator, run_deck
from wellopt_cli.simulators.flow.writing.deck import DeckTemplate
from wellopt_cli.simulators.flow.writing.schedule import schedule_text
from wellopt_cli.simulators.protocol import HELD_BY, OIL
from wellopt_cli.study.export import deck_text

WELLS = "WELSPECS\nP1 G 6 5 1* OIL /\nI1 G 1 1 1* WATER /\n/\nCOMPDAT\n'*' 2* 1 2 OPEN 2* 0.2 /\n/\n"
CONTROLS = "WCONPROD\nP1 OPEN BHP 5* 100 45 1 40 /\n/\nWCONINJE\nI1 WATER OPEN RATE 150 1* 400 60 1 /\n/\n"
STEPS = "TSTEP\n10*50 /\n"


@pytest.fixture(autouse=True)
def _no_stored_histories(tmp_path, monkeypatch):
    monkeypatch.setenv("WELLOPT_HISTORIES", str(tmp_path / "histories"))


def rewritten(folder, schedule, **changes):
    """The deck's plan, and that of the deck which is written for it."""
    reservoir, plan = read_simulation(write_field(folder, schedule, **changes))
    (folder / "AGAIN.DATA").write_text(DeckTemplate.of(reservoir).text(plan, schedule_text(reservoir, plan)))
    return plan, read_simulation(folder / "AGAIN.DATA")[1]


@needs_flow()
def test_new_wells_flow_as_if_written_by_hand_and_give_their_pressures(tmp_path):
    producers = {"count": 1, "bhp": ["100 bar"] * 2, "min_thp": "45 bar", "lift_table": 1, "lift_quantity": 40}
    injectors = {"count": 1, "rate": ["150 sm3/d"] * 2, "max_bhp": "400 bar", "max_thp": "60 bar", "lift_table": 1}
    layout = {"P1": {"cell": [6, 5]}, "I1": {"cell": [1, 1]}}
    wells = {"producers": producers, "injectors": injectors}
    setup = lift_study(tmp_path, TABLES + WELLS + CONTROLS + STEPS, wells, layouts=[layout])
    deck = setup.originals[0].deck
    deck.write_text(deck.read_text().replace("SUMMARY\n", "SUMMARY\nWBHP\n/\n"))
    by_hand = run_deck(deck, FINE).summary

    simulator = FlowSimulator(setup.originals[0], FINE, checks_limits=True)
    (made,) = simulator.simulate([first_plan(setup)])
    np.testing.assert_allclose(made.volumes[:, 0, OIL], by_hand["FOPT"], rtol=2e-3)
    np.testing.assert_allclose(made.bhp.T, [by_hand["WBHP:P1"], by_hand["WBHP:I1"]], rtol=1e-3)
    np.testing.assert_allclose(made.thp[-1], [45, 60], rtol=1e-3)
    assert [HELD_BY[limit] for limit in made.held_by[-1]] == ["thp", "thp"]
    uses = {use.subject: use for use in simulator.limit_uses}
    assert uses["P1: tubing-head pressure"].excess == pytest.approx(0, abs=2e-3)


@needs_flow()
def test_an_edit_does_not_revive_a_well_that_has_died(tmp_path):
    """With little injection P2 dies. It could flow again once there is more, and its pressure is edited then."""
    later = "WELTARG\nP1 THP 35 /\n/\nWELTARG\nINJ WRAT 20 /\n/\nTSTEP\n5*50 /\n"
    later += "WCONINJE\nINJ WATER OPEN RATE 200 1* 400 /\n/\nTSTEP\n5*50 /\n"
    sections = {"history": {"until": "2021-01-01"}, "forecast": "deck"}
    setup = lift_study(tmp_path, past() + later, {"individual": {"P2": {"controls": "optimize"}}}, **sections)
    design = setup.outline.start({})
    plan = setup.problem().plan(replace(design, controls=np.linspace(60, 90, 10)[None]))
    simulator = FlowSimulator(setup.originals[0], FINE, history=setup.history.for_flow())
    (made,) = simulator.simulate([plan])
    whole = run_deck(setup.originals[0].deck, FINE).summary["FOPT"]
    assert made.volumes[-1, :, OIL].sum() == pytest.approx(whole[-1] - whole[-11], rel=3e-3)
    assert made.volumes[0, 1, OIL] > 0 and HELD_BY[made.held_by[-1, 1]] == "shut" and np.isnan(made.bhp[-1, 1])
    assert made.mean_pressure[-1] > made.mean_pressure[0]


@pytest.mark.parametrize(
    ("units", "axes"), [("METRIC", "LIQ WCT GOR"), ("FIELD", "GAS WGR OGR"), ("FIELD", "OIL WOR GLR")]
)
def test_tables_and_tubing_are_written_whole(tmp_path, units, axes):
    more = "WVFPDP\nP1 2 1.1 /\n/\nWVFPEXP\nP1 2* YES1 /\n/\nWGRUPCON\nP1 NO 7 GAS 0.5 /\n/\nWTEST\nP1 30 P 2 /\n/\n"
    later = f"{producer_table(1, 100)}WELTARG\nP1 THP 30 /\nP1 VFP 2 /\nP1 LIFT 50 /\n/\n"
    schedule = (TABLES + WELLS + CONTROLS + more + STEPS + later + STEPS).replace("LIQ WCT GOR", axes)
    plan, again = rewritten(tmp_path, schedule, RUNSPEC={"METRIC": None, units: []})
    for well, same in zip(plan.wells, again.wells, strict=True):
        for step in (0, 10):
            one, other = well.as_of(step).setup, same.as_of(step).setup
            assert vars(other.tubing) == pytest.approx(vars(one.tubing))
            assert vars(other.guide) == pytest.approx(vars(one.guide)) and other.retests == one.retests
    assert not again.wells[0].reworks[0].reopens and len(again.lift_tables) == 5
    for table in plan.lift_tables:
        same = again.lift_table(table.number, "water_injector" if table.injects else "producer", table.step)
        for name, value in vars(table).items():
            assert getattr(same, name) == (value if isinstance(value, str) else pytest.approx(value))
    assert "VFPPDIMS\n3 2 2 2 2 3 /" in (tmp_path / "AGAIN.DATA").read_text()


@pytest.mark.parametrize(
    ("keywords", "named"),
    [
        (SEGMENTS.replace("P2", "P1").replace("\n6 1 ", "\n6 5 "), "segments"),
        ("WECON\nP1 5 /\n/\n", "economic limits"),
        ("WELPI\nP1 5 /\n/\n", "productivity index"),
        ("GCONINJE\nG WATER VREP 3* 1 /\n/\n", "voidage replacement"),
        ("GUIDERAT\n0 OIL 1 1 /\n", "guide rates"),
        ("GECON\nG 2* 0.5 2* CON /\n/\n", "workovers"),
    ],
)
def test_what_a_whole_plan_cannot_write_is_refused(tmp_path, keywords, named):
    with pytest.raises(InputError, match=named):
        rewritten(tmp_path, TABLES + WELLS + CONTROLS + keywords + STEPS)


EQUIPPED = f"""{LIFTED}
{SEGMENTS}
WCONPROD\nP1 OPEN GRUP 5* 100 /\n/
WECON\nP1 1 1* 0.6 900 1* CON /\n/
WTEST\nP1 30 E /\n/
GUIDERAT\n0 OIL 1 0.5 1 1 /
GCONPROD\nFIELD ORAT 90 3* RATE /\nOP FLD 4* RATE YES 1* FORM /\n/
GCONINJE\nFIELD WATER VREP 3* 0.9 /\n/
WCONINJE\nINJ WATER OPEN GRUP 2* 300 /\n/
"""


def test_the_exported_deck_says_what_the_edited_plan_does(tmp_path):
    """Read again, it is the plan that the built-in simulator was given."""
    wells = {
        "existing": {"controls": "optimize", "max_water_cut": "80 %"},
        "producers": {"names": ["N"], "bhp": ["90 bar", "150 bar"], "min_thp": "20 bar", "lift_table": 4},
    }
    field = {"max_liquid_rate": "120 sm3/d", "max_injection_rate": "100 sm3/d"}
    schedule = past("").partition("WCONHIST")[0] + EQUIPPED + "TSTEP\n5*50 /\n" + producer_table(4, 90) + STEPS
    setup = lift_study(tmp_path, schedule, wells, forecast="deck", field=field, layouts=[{"N": {"cell": [3, 3]}}])
    design = setup.outline.start(setup.config.layout(0))
    plan = setup.problem().plan(replace(design, controls=design.controls + np.arange(10)))
    assert [(table.number, table.step) for table in plan.lift_tables] == [(4, 0), (1, 0), (4, 5)]
    (tmp_path / "PLAN.DATA").write_text(deck_text(setup, plan))
    _, again = read_simulation(tmp_path / "PLAN.DATA")

    def rules(completion):
        tests = completion.setup.retests and replace(completion.setup.retests, serial=0)
        setup = replace(completion.setup, retests=tests, completions=(), reopened=(), renewed=())
        return setup, completion.retested, completion.max_water_cut, completion.group

    for well, same in zip(plan.wells, again.wells, strict=True):
        np.testing.assert_allclose(same.bhp, well.bhp)
        assert [rules(same.as_of(step)) for step in (0, 9)] == [rules(well.as_of(step)) for step in (0, 9)]
        assert not any(rework.reopens for rework in same.reworks)
    assert [well.retested for well in plan.wells] == [False] * 4 and plan.wells[1].setup.bore
    assert plan.wells[0].setup.retests.reasons == ("physical", "economic", "group")
    assert again.trees == plan.trees and again.trees[0].formula and again.trees[0].guides
    assert [each.shares.tolist() for each in again.replacements] == [[0.9] * 10]
    assert {(each.stream, each.rates[0]) for each in again.group_limits} == {
        ("oil", 90),
        ("liquid", 120),
        ("water", 100),
    }
    assert again.lift_table(4, "producer", 0) and read_deck(tmp_path / "PLAN.DATA").deck_text.count("VFPPDIMS") == 1


def test_other_equipment_for_one_of_the_decks_wells_is_refused_but_another_limit_is_written(tmp_path):
    setup = lift_study(tmp_path, past().partition("WCONHIST")[0] + LIFTED + STEPS, forecast="deck")
    plan = first_plan(setup)

    def with_tubing(**changes):
        well = plan.wells[0]
        edited = replace(well, setup=replace(well.setup, tubing=replace(well.setup.tubing, **changes)))
        return deck_text(setup, replace(plan, wells=(edited, *plan.wells[1:])))

    (tmp_path / "PLAN.DATA").write_text(with_tubing(limit=25.0))
    assert [well.setup.tubing_limit for well in read_simulation(tmp_path / "PLAN.DATA")[1].wells] == [25, 45]
    with pytest.raises(InputError, match="lift table or tubing of 'P1'"):
        with_tubing(table=2)
