"""The engineer's part of the report, on an infill study with a rig, a field limit and costs."""

import csv
import html
import json
import re
import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

import wellopt_cli as api
from tests.support.experiments import BASE, run, write_config
from tests.support.reservoirs import box_reservoir
from tests.support.stored import record, solution, store_run
from tests.support.studies import PRODUCERS, write_study
from wellopt_cli.cli.report import report
from wellopt_cli.reporting.figures.drawing import as_png, style
from wellopt_cli.reporting.figures.plan_figures import well_maps, well_operation
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.reporting.plan.limits import limit_uses
from wellopt_cli.reporting.plan.rock_figures import section
from wellopt_cli.reporting.summary_files import write_summary
from wellopt_cli.store.analysis import Analysis, Opportunities, kept_with
from wellopt_cli.store.reader import BASE as BASE_CASE
from wellopt_cli.store.reader import BEST, START, StoredRun
from wellopt_cli.store.records import LogRow
from wellopt_cli.store.verdict import StoredVerdict, keep_verdict
from wellopt_cli.store.writer import RunWriter
from wellopt_cli.study.analysis import analyse_run
from wellopt_cli.study.export import export_run
from wellopt_cli.units import BARREL

HELD = PRODUCERS | {"bhp": ["150 bar", "150 bar"], "max_water_cut": 0.875}
STUDY = {
    "history": "all",
    "economics": BASE["economics"] | {"well_cost": "1e6 $", "field_operating_cost": "1e5 $/year"},
    "wells": {"shape": "vertical", "producers": HELD | {"count": 1}},
    "field": {"max_liquid_rate": "70 sm3/d"},
    "drilling": {"rigs": 1, "time_per_well": "60 days", "order": "listed"},
    "layouts": [{"P1": {"cell": [4, 4]}}],
    "strategy": {"name": "simultaneous", "iterations": 1},
}


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("infill")
    run(write_study(folder, **STUDY), out=folder / "out")
    before = files_of(folder / "out")
    report(folder / "out", places=16, workers=1)
    assert before.items() <= files_of(folder / "out").items()
    return StoredRun.open(folder / "out/study/run_01")


def page_of(stored):
    return (stored.folder.parents[1] / "report.html").read_text(encoding="utf-8")


def figures_in(page, label):
    row = re.search(f"<td[^>]*>{re.escape(label)}</td>(.*?)</tr>", page)[1]
    return [float(cell.replace(",", "")) for cell in re.findall(r">([-\d,.]+)<", row)]


def stored_total(path, stream):
    rows = list(csv.DictReader(path.read_text().splitlines()))
    rates = [sum(float(value) for name, value in row.items() if f" {stream} (" in name) for row in rows]
    return np.diff([float(row["days"]) for row in rows], prepend=0) @ rates


def test_the_totals_are_the_stored_rates_and_the_parts_add_up(reported):
    page = page_of(reported)
    for label, stream in (("Oil produced", "oil"), ("Water injected", "water injected"), ("Gas produced", "gas")):
        best, base = (stored_total(reported.folder / name, stream) for name in ("well_rates.csv", "base_rates.csv"))
        assert figures_in(page, f"{label}, sm3") == pytest.approx([best, base, best - base], abs=0.51)
    parts = [figures_in(page, label) for label in ("Oil sold", "Injection", "Operating costs", "Drilling")]
    npvs = np.array([reported.record.best_npv, reported.record.base_npv, reported.record.gain]) / 1e6
    assert np.sum([*parts, figures_in(page, "Water produced")], axis=0) == pytest.approx(npvs, abs=0.005)
    assert figures_in(page, "Drilling")[0] == pytest.approx(-(1.05 ** (-60 / 365)), abs=0.001)
    assert page.index("drilling nothing more") < page.index("<img") and "2021-03-02" in page


def test_the_recovery_factor_counts_the_history(reported):
    analysis = kept_with(reported, Analysis)
    history = api.simulate_deck(reported.record.config["model"]["deck"])["FOPT"].iloc[-1]
    produced = history + stored_total(reported.folder / "well_rates.csv", "oil")
    expected = 100 * produced / analysis.original_oil
    assert figures_in(page_of(reported), "Recovery factor, %")[0] == pytest.approx(expected, abs=0.02)


def test_yearly_cash_is_the_undiscounted_whole(reported):
    shown = BestPlan(reported)
    years, edges = shown.years()
    oil, water, injected = (
        stored_total(reported.folder / "well_rates.csv", stream) for stream in ("oil", "water", "water injected")
    )
    whole = (70 * oil - 10 * water - 10 * injected) / BARREL - 1e6 - 1e5 * 1000 / 365
    assert years.tolist() == [2021, 2022, 2023] and shown.best.yearly_cash(edges).sum() == pytest.approx(whole)


def test_resdata_reads_the_same_values(reported):
    summary = pytest.importorskip("resdata.summary")
    for stem, rates in (("BEST", "well_rates.csv"), ("BASE", "base_rates.csv")):
        case = summary.Summary(str(reported.folder.parents[1] / "summary/study" / stem))
        assert case.numpy_vector("FOPT")[-1] == pytest.approx(stored_total(reported.folder / rates, "oil"), rel=1e-6)
        assert (case.start_date, case.end_date) == (date(2021, 1, 1), date(2023, 9, 28))
        assert (case.unit("FOPR"), case.unit("FPR")) == ("SM3/DAY", "BARSA")
    assert case.numpy_vector("WOPR:OLD") == pytest.approx(reported.base_rates["OLD", "oil"], rel=1e-6)


def test_the_only_new_well_is_worth_the_gain(reported):
    worth = kept_with(reported, Analysis).worth
    assert set(worth) == {"OLD", "WAT", "GAS", "P1"}
    assert worth["P1"] == pytest.approx(reported.record.gain, abs=1e-4 * reported.record.best_npv)


def test_an_opportunity_is_what_a_config_with_that_well_gains(reported, tmp_path):
    found = kept_with(reported, Opportunities)
    x, y = reported.solutions[BEST].plan.wells[-1].ends[0, :2].tolist()
    assert (len(found.gains), found.opening_day) == (16, 120)
    best = {"P2": {"x": f"{x!r} m", "y": f"{y!r} m", "order": 1}}  # listed as the map lists them, to round alike
    layouts = [best, *(best | {"P1": {"cell": (column + 1).tolist()}} for column in found.columns[[2, 13]])]
    wells = STUDY["wells"] | {"producers": HELD | {"count": [1, 2]}}
    sections = {"wells": wells, "layouts": layouts, "drilling": STUDY["drilling"] | {"order": "optimize"}}
    study = api.load(write_study(tmp_path, **STUDY | sections))
    without, *npvs = (study.simulate(study.plan(layout)).attrs["npv"] for layout in (1, 2, 3))
    gains = np.subtract(npvs, without)
    assert found.gains[[2, 13]] == pytest.approx(gains, rel=1e-5)
    assert abs(gains[0] - gains[1]) > 2e-3 * reported.record.best_npv


def test_a_limit_binds_when_the_rates_reach_it(reported):
    shown = BestPlan(reported)
    uses = {(use.limit, use.owner): use.binds for use in limit_uses(shown.best, shown.config.problem())}
    liquid = sum(rates for (_, stream), rates in reported.well_rates.items() if stream in ("oil", "water"))
    at_limit = uses["Field: liquid production", ""]
    assert at_limit.any() and at_limit.tolist() == (liquid > 69.3).tolist()
    assert not (uses["Producer's lowest pressure", "P1"] & at_limit).any()


def test_a_section_is_the_cells_in_the_wells_plane(reported):
    analysis = kept_with(reported, Analysis)
    size = np.ptp(analysis.corners[0], axis=0)
    ends = analysis.origin + size * np.array([[0.5, 0.5, 0], [7.5, 7.5, 2]])
    _, outlines, path = section(analysis, ends)
    along, depth = np.moveaxis(outlines - outlines.mean(axis=(0, 1)), -1, 0)
    area = np.abs((along * np.roll(depth, 1, axis=1) - depth * np.roll(along, 1, axis=1)).sum(axis=1)).sum() / 2
    assert area == pytest.approx(8 * np.hypot(*size[:2]) * 2 * size[2], rel=1e-3)
    assert path[:, 1] == pytest.approx(ends[:, 2])


def test_what_is_stored_serves_without_the_model_until_the_plan_changes(reported, tmp_path, capsys):
    folder = shutil.copytree(reported.folder, tmp_path / "study/run_01")
    tree = json.loads((folder / "run.json").read_text())
    tree["config"]["model"]["deck"] = str(tmp_path / "GONE.DATA")
    (folder / "run.json").write_text(json.dumps(tree))
    moved = StoredRun.open(folder)
    keep_verdict(moved, StoredVerdict(1e7, 0.9e7, 2e7, ["<P1>: oil rate"], []))
    report(tmp_path)
    page = page_of(moved)
    assert "One more well" in page and "+5.00% of the oil revenue" in page and html.escape("<P1>: oil") in page
    (folder / "run.json").write_text(json.dumps(tree | {"best_npv": 1.0, "base_npv": 1.0}))
    report(tmp_path)
    assert not any(words in page_of(moved) for words in ("One more well", "Flow values", "<script"))
    assert "no longer there" in capsys.readouterr().err and "Oil produced" in page_of(moved)


def test_a_run_on_flow_gets_its_rock_and_starts_no_simulator(tmp_path, toy):
    run(write_config(tmp_path), out=tmp_path, max_sims=1)
    path, count = tmp_path / "box/run_01/run.json", toy.simulations
    tree = json.loads(path.read_text())
    path.write_text(json.dumps(tree | {"simulator": "flow", "config": tree["config"] | {"simulator": "flow"}}))
    report(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Recovery factor" in page and "box_sections.png" in page and "Worth, $" not in page
    assert toy.simulations == count


def test_long_well_names_stay_apart_in_summary_files(tmp_path):
    summary = pytest.importorskip("resdata.summary")
    made = solution(box_reservoir((4, 4, 1)), wells=3, prefix="Northern flank ")
    write_summary(tmp_path, "BEST", made.plan, made.production, "FIELD", None)
    case = summary.Summary(str(tmp_path / "BEST"))
    assert len(set(case.wells())) == 3 and case.unit("FOPT") == "STB"
    assert case.numpy_vector("FOPT")[-1] == pytest.approx(2 * 100 * 150 / BARREL)


def test_the_spread_says_how_often_the_plan_wins(tmp_path):
    reservoir = box_reservoir((4, 4, 1))
    made = record(status="finished", simulations=3, best_npv=3e6, base_npv=2e6, base_realization_npvs=[2e6] * 3)
    made.held_out_npvs, made.base_held_out_npvs = [None, 1e6, 4e6], [0.0, 2e6, 2e6]
    with RunWriter(tmp_path / "study/run_01", made, reservoir) as writer:
        writer.keep(BEST, replace(solution(reservoir, 3e6), realization_npvs=(1e6, 3e6, 5e6)))
        writer.keep(BASE_CASE, replace(solution(reservoir, 2e6), realization_npvs=(2e6,) * 3))
        writer.append(LogRow(3, "all", 3e6))
        writer.save({})
    report(tmp_path, no_simulation=True)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "beats the base case in 2 of the 3" in page and "1 of the 2 realizations held out (1 more failed)" in page
    assert figures_in(page, "Gain") == [1, 2, -1, -0.6, 1, 2.6, 3]


def test_uniform_rock_has_one_colour_and_many_wells_no_legend(tmp_path, recwarn):
    reservoir = box_reservoir((6, 6, 1), GRID={"PERMX": np.full(36, 100.0)})
    with RunWriter(tmp_path, record(), reservoir) as writer:
        for name in (START, BEST):
            writer.keep(name, solution(reservoir, wells=200))
        writer.save({})
    stored = StoredRun.open(tmp_path)
    start, best = (axes.collections[0] for axes in well_maps("", stored, stored.maps).axes[:2])
    assert start.to_rgba(2.0) == best.to_rgba(2.0)
    with style():
        as_png(figure := well_operation("", stored))
    assert not any(axes.get_legend() for axes in figure.axes) and not recwarn.list


def test_many_experiments_are_shown_in_brief_and_simulate_nothing(tmp_path, toy):
    run(write_config(tmp_path), out=tmp_path / "out", max_sims=1)
    for name in "abc":
        store_run(tmp_path / "out", name, "run_01", [(10, "all", 1e6)])
    count = toy.simulations
    report(tmp_path / "out")
    assert toy.simulations == count and len(list((tmp_path / "out/figures").glob("*_wells.png"))) == 4


@pytest.mark.skipif(not shutil.which("chromedriver"), reason="Chromium and its driver are not installed")
def test_a_browser_turns_the_view_without_errors(reported):
    webdriver = pytest.importorskip("selenium.webdriver")
    from selenium.webdriver.support.wait import WebDriverWait

    options = webdriver.ChromeOptions()
    for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "disable-background-networking"):
        options.add_argument(f"--{flag}")
    for flag in ("enable-unsafe-swiftshader", "use-angle=swiftshader", "host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        browser.get((reported.folder.parents[1] / "report.html").as_uri())
        wait = WebDriverWait(browser, 120)
        canvas = wait.until(lambda _: browser.find_element("css selector", ".view canvas"))
        browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
        eye = "return document.querySelector('.view').layout.scene.camera.eye.x"
        before = browser.execute_script(eye)
        drag = webdriver.ActionChains(browser).click_and_hold(canvas)
        drag.move_by_offset(60, 0).move_by_offset(60, 0).release().perform()
        wait.until(lambda _: abs(browser.execute_script(eye) - before) > 0.1)
        assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


@pytest.mark.parametrize("controls", ["keep", "optimize"])
def test_where_the_base_case_wins_the_map_adds_one_well_to_it(tmp_path, controls):
    wells = {"shape": "vertical", "producers": HELD | {"count": [0, 2]}, "existing": {"controls": controls}}
    sections = {
        "history": "all",
        "economics": BASE["economics"] | {"well_cost": "1e9 $"},
        "wells": wells,
        "layouts": [{"P1": {"cell": [4, 4]}, "P2": {"cell": [6, 2]}}],
        "strategy": {"name": "auto", "simulations": 1},
    }
    run(write_study(tmp_path, **sections), out=tmp_path)
    stored = StoredRun.open(tmp_path / "study/run_01")
    assert stored.solutions[BEST].variables["base_case"]
    analyse_run(stored, places=4, workers=1)
    found = kept_with(stored, Opportunities)
    assert set(kept_with(stored, Analysis).worth) == {"OLD", "WAT", "GAS"}
    layouts = [{"P1": {"cell": (column + 1).tolist()}} for column in found.columns]
    kept = {"layouts": layouts, "wells": wells | {"existing": {"controls": "keep"}}}
    study = api.load(write_study(tmp_path, **sections | kept))
    npvs = [study.simulate(study.plan(layout + 1)).attrs["npv"] for layout in range(len(layouts))]
    assert found.gains + 1e9 == pytest.approx(np.subtract(npvs, stored.record.base_npv) + 1e9, rel=1e-3)

    later = api.load(write_study(tmp_path, "later", **sections | {"layouts": [], "start_from": "study"}), out=tmp_path)
    objective = later.objective("controls" if controls == "optimize" else "all")
    assert [well.name for well in objective.plan(objective.start).wells] == ["OLD", "WAT", "GAS"]


def test_summary_files_name_wells_as_the_exported_deck_does(tmp_path):
    summary = pytest.importorskip("resdata.summary")
    wells = {"shape": "vertical", "producers": HELD | {"count": 2, "names": ["PLAN", "NEW"]}}
    layouts = [{"PLAN": {"cell": [4, 4]}, "NEW": {"cell": [6, 2]}}]
    path = write_study(tmp_path, **STUDY | {"wells": wells, "layouts": layouts})
    deck = (tmp_path / "BOX.DATA").read_text()
    for old, new in ((" OLD ", " 'NORTHERN-1H' "), ("\n WAT ", "\n 'W1' "), ("\n GAS G", "\n 'G.1' G")):
        deck = deck.replace(old, new)
    (tmp_path / "BOX.DATA").write_text(deck.replace("\n GAS 2*", "\n 'G.1' 2*").replace(" GAS GAS", " 'G.1' GAS"))
    run(path, out=tmp_path, max_sims=1)
    stored = StoredRun.open(tmp_path / "study/run_01")
    export_run(stored, tmp_path / "deck")
    best = BestPlan(stored).best
    write_summary(tmp_path, "BEST", best.plan, best.production, "METRIC", None)
    case, schedule = summary.Summary(str(tmp_path / "BEST")), (tmp_path / "deck/PLAN.DATA").read_text()
    assert set(case.wells()) == {"NORTHERN-1H", "W1", "G.1", "W2", "NEW"}
    assert all(f"'{name}'" in schedule for name in case.wells())
    assert case.numpy_vector("WOPT:NORTHERN-1H") == pytest.approx(best.curves["WOPT:NORTHERN-1H"], rel=1e-6)
