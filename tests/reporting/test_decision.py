"""What the gain is from, other plans, changes to a stored plan, and the join with the past."""

import csv
import re

import numpy as np
import pytest
import yaml

import wellopt_cli as api
from tests.runs.ensemble import decks
from tests.support.experiments import BASE, Messages, run
from tests.support.flow import needs_flow
from tests.support.studies import INJECTORS, PRODUCERS, write_study
from wellopt_cli.cli.report import report
from wellopt_cli.config.load import load_config
from wellopt_cli.problem.economics import priced
from wellopt_cli.reporting.gains import in_millions
from wellopt_cli.reporting.plan import decision, tables
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.reporting.plan.decision_figures import oil_profiles
from wellopt_cli.search.alternatives import Outline, Site
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.simulator import run_deck
from wellopt_cli.store.reader import BEST, StoredRun

OLD = {"controls": "optimize", "max_liquid_rate": "200 sm3/d", "interventions": ["shut"]}
LEVIES = {"well_cost": "2e5 $", "royalty": "10 %", "tax": "30 %", "depreciation_years": 3, "abandonment_cost": "1e5 $"}
STUDY = {
    "history": "all",
    "economics": BASE["economics"] | LEVIES,
    "wells": {"shape": "vertical", "producers": PRODUCERS, "injectors": INJECTORS, "individual": {"OLD": OLD}},
    "drilling": {"rigs": 1, "time_per_well": "60 days"},
    "layouts": None,
    "strategy": {"name": "auto", "simulations": 160},
}


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    folder = tmp_path_factory.mktemp("decision")
    run(write_study(folder, **STUDY), out=folder / "out")
    report(folder / "out", places=0, workers=1)
    return BestPlan(StoredRun.open(folder / "out/study/run_01"))


def evaluated(wellopt, *arguments):
    code, out, err = wellopt("evaluate", *arguments, "--format", "csv", "--workers", 1)
    assert code == 0, err
    return {row["plan"]: float(row["npv_usd"]) for row in csv.DictReader(out.splitlines())}


def test_the_steps_add_up_and_the_last_is_the_last_wells_worth(shown):
    steps, last = decision.steps(shown), shown.breakdown.new_wells[-1]
    assert [each.name[:8] for each in steps] == ["Retuning", "Interven", *["Drilling"] * 3]
    assert sum(each.gain for each in steps) == pytest.approx(shown.record.gain, rel=1e-12)
    assert steps[-1].gain == pytest.approx(shown.analysis.worth[last]) and steps[0].gain > 0 <= steps[1].gain
    assert shown.new_wells_alone.gain() == pytest.approx(sum(each.gain for each in steps[2:]))
    page = (shown.run.folder.parents[1] / "report.html").read_text(encoding="utf-8")
    assert page.index("From the new wells") < page.index("<img") and "$200,000" in page and "2e5 $" not in page
    assert all(words in page for words in ("What if?", "What else could we do?", "The join with the past", ">Tax<"))


def test_the_plan_without_drilling_is_near_what_a_long_search_for_it_finds(shown, tmp_path):
    alone = {"wells": {"individual": {"OLD": OLD}}, "strategy": {"name": "auto", "simulations": 600}, "seed": 7}
    (slot,) = run(write_study(tmp_path, **STUDY | alone, no_drilling={"simulations": 0}), out=tmp_path / "out")
    assert shown.references[-1].npv == pytest.approx(slot.record.best_npv, rel=0.02)
    assert not (tmp_path / "out/study/local/no_drilling").exists()


def test_a_second_command_repeats_no_search(shown):
    messages, config = Messages(), shown.run.folder.parents[2] / "study.yaml"
    run(config, out=shown.run.folder.parents[1], messages=messages)
    assert "already complete" in messages and "drills nothing" not in messages


def test_a_search_without_drilling_that_has_nothing_to_choose_leaves_the_run_its_result(tmp_path):
    held = {"OLD": {"controls": "optimize", "bhp": ["150 bar", "150 bar"]}}
    sections = {"wells": STUDY["wells"] | {"individual": held}, "strategy": {"name": "auto", "simulations": 16}}
    messages = Messages()
    (slot,) = run(write_study(tmp_path, **STUDY | sections), out=tmp_path / "out", messages=messages)
    assert slot.record.status == "finished" and "what needs no drilling is not known" in messages


def test_a_smaller_budget_without_drilling_searches_again(tmp_path):
    for budget in 32, 16:
        sections = {"strategy": {"name": "auto", "simulations": 16}, "no_drilling": {"simulations": budget}}
        run(write_study(tmp_path, **STUDY | sections), out=tmp_path / "out")
        references = BestPlan(StoredRun.open(tmp_path / "out/study/run_01")).references
        assert [each.simulations for each in references] == [budget] * 2


def test_runners_up_differ_and_give_something_up(shown):
    found = shown.breakdown
    assert len(set(found.changes)) == 3 and all(found.changes)
    assert np.diff(found.runners_up[:, 0]).max() <= 0 < (found.best - found.runners_up[-1])[0]


def test_another_runs_best_plan_is_a_runner_up(tmp_path):
    layouts = [{"P1": {"cell": cell}} for cell in ([2, 2], [7, 7])]
    wells = {"shape": "vertical", "producers": PRODUCERS | {"count": 1}}
    stages, fine = [{"variables": "controls", "iterations": 1}], {"refinement": 8}  # so neither shortens its steps
    for runs in (1, 2):  # so their stored configs differ
        config = write_study(tmp_path, wells=wells, layouts=layouts, strategy=stages, simulator=fine, runs=runs)
        npvs = sorted(slot.record.best_npv for slot in run(config, out=tmp_path / "out"))
    report(tmp_path / "out", places=0, workers=1)
    (found,) = filter(None, (BestPlan(StoredRun.open(each)).breakdown for each in tmp_path.glob("out/study/run_*")))
    assert [*found.runners_up[:, 0], *found.best] == pytest.approx(npvs) and found.changes[0].startswith("moves P1")


def test_wells_are_paired_as_well_as_they_can_be():
    def outline(*places):
        return Outline(tuple(Site(f"P{n}", True, x, 0.0, 10.0) for n, x in enumerate(places)), (), frozenset())

    # The nearest to the first well is the only one that can stand for the second.
    assert not outline(0, 12).differs_from(outline(4, -8)) and not outline(4, -8).differs_from(outline(0, 12))
    assert [[site.x for site in each] for each in outline(0, 50).unmatched(outline(1, 90))] == [[50], [90]]
    assert outline().unmatched(outline(1)) == ([], [*outline(1).sites])


def test_other_prices_need_no_simulation_and_agree_with_one(shown, wellopt):
    price = f"economics.oil_price={shown.investment.break_even_price!r} $/sm3"
    quick = evaluated(wellopt, shown.run.folder, "--set", price)
    assert "no simulation" in wellopt("evaluate", shown.run.folder, "--set", price)[1]
    assert quick["stored plan"] == pytest.approx(quick["base case"], abs=0.02)
    simulated = evaluated(wellopt, shown.run.folder, "--set", price, "--without", "P1")
    assert quick == pytest.approx({name: simulated[name] for name in quick}, abs=0.02)


def test_a_stored_plan_with_a_well_fewer(shown, wellopt):
    found = evaluated(wellopt, shown.run.folder.parent, "--without", "P2")
    assert found["stored plan"] == pytest.approx(shown.record.best_npv, abs=0.01)
    assert found["stored plan"] - found["without P2"] == pytest.approx(shown.analysis.worth["P2"], abs=0.02)
    fewer = evaluated(wellopt, shown.run.folder, "--set", "wells.producers.count=1")
    assert fewer["stored plan without P2"] == pytest.approx(found["without P2"], rel=0.1)  # the others may open sooner
    code, _, err = wellopt("evaluate", shown.run.folder, "--without", "P9")
    assert code == 2 and "no such well" in err and "P1" in err


@needs_flow()
def test_an_export_by_the_calendar_produces_the_same_and_has_its_config_and_prices(shown, wellopt, tmp_path):
    assert wellopt("export", shown.run.folder, tmp_path, "--reports", "months")[0] == 0
    dates = re.findall(r"^ (\d+) '(\w+)' (\d{4})", (tmp_path / "PLAN.SCH").read_text(), re.MULTILINE)
    firsts = {(month, year) for day, month, year in dates if day == "1"}
    assert len(firsts) == 32  # February 2021 to September 2023
    summary = run_deck(tmp_path / "PLAN.DATA", FlowOptions(max_step_days=3)).summary
    oil = summary["FOPT"][-1] - np.interp(366, summary["TIME"], summary["FOPT"])
    assert oil == pytest.approx(shown.best.total("FOPT"), rel=0.005)
    assert load_config(tmp_path / "plan_config.yaml").economics == shown.config.economics
    row = next(csv.DictReader((tmp_path / "prices.csv").read_text().splitlines()))
    assert float(row["discount_factor"]) == pytest.approx(1.05 ** (-float(row["days"]) / 365))
    assert float(row["oil_price ($/sm3)"]) == pytest.approx(70 / 0.158987294928)


def test_a_producer_that_is_choked_to_nothing_is_exported_as_shut(tmp_path, wellopt):
    wells = {"shape": "vertical", "producers": {"count": 2, "bhp": ["120 bar", "900 bar"]}}
    layout = {"P1": {"cell": [4, 4], "bhp": "900 bar"}, "P2": {"cell": [6, 2], "bhp": "150 bar"}}
    sections = {"history": "all", "wells": wells, "layouts": [layout]}
    run(write_study(tmp_path, **sections, strategy={"name": "auto", "simulations": 1}), out=tmp_path / "out")
    assert wellopt("export", tmp_path / "out/study", tmp_path / "plan")[0] == 0
    text = (tmp_path / "plan/PLAN.SCH").read_text()
    assert "'P2' 'OPEN'" in text and "'P1' 'OPEN'" not in text


def test_a_model_far_from_the_data_and_a_jump_are_named_and_init_avoids_the_jump(tmp_path, wellopt):
    """The well is asked for more than it can give, so it ends the history at the deck's 1 atm."""
    observed = "WCONHIST\n OLD OPEN ORAT 9000 0 0 /\n/\n"
    config = write_study(
        tmp_path, more=observed, history="all", wells={"existing": {"min_bhp": "260 bar"}}, layouts=None
    )
    _, _, err = wellopt("evaluate", config)
    assert re.search(r"far from the data.*9,000 sm3/d was observed. OLD gives [\d,]+ sm3/d at 1.013 bar", err)
    assert re.search(r"starts with a jump.*OLD goes from .* `min_bhp` of 260 bar", err)
    history = api.simulate_deck(tmp_path / "BOX.DATA")
    assert f"it produces {history['FOPR'].iloc[-1]:,.0f} sm3/d" in err
    assert wellopt("init", "--deck", tmp_path / "BOX.DATA", "--out", tmp_path / "made.yaml")[0] == 0
    assert yaml.safe_load((tmp_path / "made.yaml").read_text())["wells"]["individual"]["OLD"] == {"min_bhp": "1 bar"}


def test_an_ensembles_figures_are_of_all_its_realizations(tmp_path):
    paths = decks.write_ensemble(tmp_path, 3)
    config = decks.write_study(tmp_path, model={"decks": list(map(str, paths))})
    run(config, out=tmp_path / "out")
    report(tmp_path / "out", places=0, workers=1)
    shown = BestPlan(StoredRun.open(tmp_path / "out/study/run_01"))
    npvs = [priced(each, shown.investment.economics).npv for each in shown.ledgers(BEST)]
    assert npvs == pytest.approx(shown.solution.realization_npvs) == shown.breakdown.best
    assert shown.investment.gain() == pytest.approx(shown.record.gain)
    totals = oil_profiles(shown, BEST, shown.plan.report_days)[:, -1]
    assert totals[0] == pytest.approx(shown.best.total("FOPT"), rel=1e-5) and len(set(totals)) == 3
    assert len(decision.chances_table(shown).rows) == 5 and shown.breakdown.remaining_oil is not None
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    *parts, npv = (float(row.cells[1].replace(",", "")) for row in tables.value_table(shown).rows)
    assert sum(parts) == pytest.approx(npv, abs=0.3) and npv == pytest.approx(shown.record.best_npv / 1e6, abs=0.05)
    assert "P90 of the gain" in page and "means over 3 realizations" in page and "study_profiles.png" in page


def test_planned_wells_stay_undrilled_in_the_search_without_drilling(tmp_path):
    wells = {"planned": {"names": ["A1", "A4"]}, "individual": {"OLD": {"controls": "optimize"}}}
    model = {"deck": str(decks.write_realization(tmp_path, 0))}
    (slot,) = run(decks.write_study(tmp_path, model=model, wells=wells), out=tmp_path / "out")
    alone = StoredRun.open(tmp_path / "out/study/local/no_drilling/retuned/run_01")
    assert [well.name for well in alone.solutions[BEST].plan.wells] == ["OLD"]
    assert alone.record.base_npv == pytest.approx(slot.record.base_npv, rel=0.01)


@pytest.mark.parametrize(
    ("dollars", "words"),
    [(10_483_000, "$10.5 million"), (45e6, "$45.0 million"), (-1_850.4e6, "-$1,850 million"), (12_345, "$12,300")],
)
def test_sums_of_money_read_as_such(dollars, words):
    assert in_millions(dollars) == words
