"""Small studies from the config to Flow's verdict, which is checked against Flow on the deck as it is written."""

import html
import io
import json
import re
import threading

import numpy as np
import pytest
import yaml
from rich.console import Console

from tests.support.flow import needs_flow
from tests.support.histories import FORECAST, FUTURE, OBSERVED, PAST, WELLS, in_one_piece, write_field
from tests.support.reservoirs import box_reservoir
from wellopt_cli.cli.console.verdict import FlowProgress
from wellopt_cli.problem.economics import Economics, net_present_value
from wellopt_cli.simulators.flow.reading import production
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.simulators.protocol import Failure, Work
from wellopt_cli.store.reader import BASE, StoredRun
from wellopt_cli.store.verdict import VERDICT, read_verdict
from wellopt_cli.study.verify import Verdict, mean_verdict, verification
from wellopt_cli.wells.plan import Plan

pytestmark = needs_flow()

# With oil at $1 and no cost or discount, an NPV is the oil produced.
STUDY = {
    "model": {"deck": "FIELD.DATA"},
    "history": {"until": "2021-01-01"},
    "life": "500 days",
    "reports": 10,
    "economics": {
        "oil_price": "1 $/sm3",
        "water_production_cost": "0 $/sm3",
        "water_injection_cost": "0 $/sm3",
        "discount_rate": "0 %/year",
    },
    "wells": {
        "shape": "vertical",
        "existing": {"controls": "keep"},
        "producers": {"count": 1, "names": ["NEW"], "bhp": ["150 bar", "170 bar"], "max_liquid_rate": "20 sm3/d"},
    },
    "layouts": [{"NEW": {"cell": [3, 5]}}],
    "controls": {"steps": 2},
    "strategy": {"name": "simultaneous", "simulations": 2},
    "cma": {"population": 2, "sigma": 0.05},
}
NO_DRILLING = {
    "economics": STUDY["economics"] | {"well_cost": "1e9 $"},
    "wells": STUDY["wells"] | {"producers": STUDY["wells"]["producers"] | {"count": [0, 1]}},
    "strategy": {"name": "auto", "simulations": 8},
    "cma": None,
}
CUTBACK = "ACTIONX\n CUT 1 /\n FOPT > 1 /\n/\nWELTARG\n LONG_NAME_1 LRAT 10 /\n/\nENDACTIO\n"
LATER = "TSTEP\n 3*61 /\n"


@pytest.fixture
def searched(tmp_path, wellopt):
    """Gives the run's folder, and what `run` said."""

    def search(schedule, runspec=None, **changes):
        write_field(tmp_path, schedule + FUTURE, RUNSPEC=runspec or {})
        config = {key: value for key, value in (STUDY | changes).items() if value is not None}
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(config))
        code, _, messages = wellopt("run", tmp_path / "study.yaml", "--out", tmp_path / "out", "--workers", 1)
        assert code == 0, messages
        return tmp_path / "out/study/run_01", messages

    return search


def stored_verdict(folder):
    return read_verdict(StoredRun.open(folder))


@pytest.mark.parametrize(
    "schedule",
    [
        WELLS.replace("1* WATER /", "1* WATER /\n P3 OP 3 3 1* OIL /")
        + f"{OBSERVED}{FORECAST}WCONPROD\n P3 STOP BHP 5* 165 /\n/\nGCONPROD\n OP LRAT 3* 48 /\n/\n{LATER}",
        f"{WELLS}{OBSERVED}{FORECAST}GECON\n OP 35 /\n/\n{LATER}",
    ],
    ids=["a stopped well in a group with a limit", "a group's economic limit"],
)
def test_a_study_is_exported_and_its_gain_verified(schedule, searched, tmp_path, wellopt):
    folder, messages = searched(schedule)
    assert "does without" not in messages and wellopt("export", folder, tmp_path / "plan")[0] == 0
    code, printed, messages = wellopt("verify", folder, "--tolerance", 1.5, "--max-step", 2)
    assert code == 0 and printed.count("within the limit of 1.5%") == 2 and "differ most" not in printed, printed
    assert "FIELD.DATA itself" in messages and "own keywords up to 2021-01-01" in messages
    assert "day 866 of 866 in the best plan, and day 866 of 866 in the base case" in messages
    assert stored_verdict(folder).flow_base_npv == pytest.approx(in_one_piece(tmp_path / "FIELD.DATA")[0], rel=0.02)


@pytest.mark.parametrize("stop", ["WCONINJE\n INJ WATER STOP RATE 60 /\n/\n", "WELOPEN\n P2 STOP /\n/\n"])
def test_flow_stops_a_flowing_well_that_the_forecast_stops_and_opens_it_again(stop, searched):
    reopening = "WELOPEN\n INJ OPEN /\n P2 OPEN /\n/\n"
    folder, _ = searched(f"{PAST}{stop}TSTEP\n 2*122 /\n{reopening}{LATER}", forecast="deck", **NO_DRILLING)
    assert verification(StoredRun.open(folder), max_step_days=2).overall.agrees


def test_an_action_is_listed_everywhere_and_named_as_the_cause(searched, tmp_path, wellopt):
    folder, messages = searched(f"{WELLS}{OBSERVED}{LATER}{FORECAST}{CUTBACK}", **NO_DRILLING)
    omissions = StoredRun.open(folder).record.omissions
    assert len(omissions) == 1 and "ACTIONX: actions" in omissions[0]
    others = [wellopt(command, tmp_path / "study.yaml")[2] for command in ("validate", "evaluate")]
    for said in (messages, *others, wellopt("check", tmp_path / "FIELD.DATA")[1]):
        assert [said.count(line) for line in omissions] == [1], said

    def top_of_report():
        assert wellopt("report", tmp_path / "out", "--no-simulation")[0] == 0
        return html.unescape((tmp_path / "out/report.html").read_text(encoding="utf-8").split('class="lead"')[0])

    assert omissions[0] in (top := top_of_report()) and "not known yet" in top
    code, printed, _ = wellopt("verify", folder, "--tolerance", 1.5, "--max-step", 10)
    assert code == 1 and omissions[0] in printed.partition("likely cause")[2]
    assert re.search(r"(LONG_NAME_1|P2), oil, in the best plan: .* They part from 2021-01-01", printed), printed
    assert stored_verdict(folder).flow_base_npv == pytest.approx(in_one_piece(tmp_path / "FIELD.DATA")[0], rel=1e-3)
    assert "Flow values the base case at" in top_of_report()


@pytest.mark.parametrize(
    "action",
    [
        "WCONPROD\n P3 OPEN ORAT 30 4* 100 /\n/\n",
        "WCONPROD\n INJ OPEN LRAT 3* 60 1* 100 /\n/\n",
    ],
    ids=["opens", "converts"],
)
def test_flow_s_npv_counts_whatever_an_action_lets_flow(action, searched, tmp_path):
    history = PAST.replace("1* WATER /", "1* WATER /\n P3 OP 3 3 1* OIL /")
    history += "WCONPROD\n P3 SHUT ORAT 10 4* 100 /\n/\n"
    schedule = f"{history}ACTIONX\n A 1 /\n YEAR > 2020 AND /\n MNTH > 5 /\n/\n{action}ENDACTIO\n"
    folder, _ = searched(schedule, {"ACTDIMS": [[4, 50, 80, 3]]}, **NO_DRILLING)
    said = []
    found = verification(StoredRun.open(folder), max_step_days=10, notify=said.append)
    assert found.overall.flow_npv == pytest.approx(in_one_piece(tmp_path / "FIELD.DATA")[0], rel=1e-3)
    assert not found.overall.agrees and "ACTIONX" in found.omissions[0]
    assert "the best plan, which is the base case," in said[-1] and found.overall.gain_difference == 0


def test_a_well_that_only_flow_s_summary_knows_joins_the_plan(monkeypatch, tmp_path):
    """As one that an action declares, at which the opm-simulators package aborts."""
    summary = {"TIME": [10, 20], "FPR": [200, 190], "WOPT:P4": [0, 70], "WWPT:P4": [0, 5], "WWIT:P4": [0, 0]}
    monkeypatch.setattr(production, "read_summary", lambda case: {key: np.array(row) for key, row in summary.items()})
    plan, made = production.read_every_well(tmp_path, box_reservoir(), Plan(np.array([10.0, 20.0]), ()), Work())
    assert [(well.name, well.kind) for well in plan.wells] == [("P4", "producer")]
    assert net_present_value(plan, made, Economics(10.0, 2.0, 1.0, 0.0, well_cost=1e6)) == 690


def test_an_ensemble_is_judged_by_its_objective(searched, tmp_path, wellopt):
    (tmp_path / "A.INC").write_text("MULTIPLY\nPORO 1 /\n/\n")
    (tmp_path / "B.INC").write_text("MULTIPLY\nPORO 0.5 /\n/\n")
    model = STUDY["model"] | {"realizations": ["A.INC", "B.INC"]}
    folder, _ = searched(PAST, model=model, robust={"worst_share": "50 %"})
    code, printed, messages = wellopt("verify", folder, "--tolerance", 1.5, "--max-step", 5)
    record, verdict = StoredRun.open(folder).record, stored_verdict(folder)
    assert code == 0 and "By the study's objective" in printed and messages.count("rewriting") == 1
    assert (verdict.npv, verdict.base_npv) == (min(record.realization_npvs), min(record.base_realization_npvs))


def test_a_run_that_stored_no_base_case_is_judged_against_its_starting_layout(searched):
    wells = {key: value for key, value in STUDY["wells"].items() if key != "existing"}
    run = StoredRun.open(searched(PAST, history=None, wells=wells)[0])
    del run.solutions[BASE]
    verdict = verification(run, max_step_days=10).overall
    assert verdict.stored_base_npv == pytest.approx(run.record.base_npv) and run.record.base_npv > 0
    assert verdict.flow_base_npv == pytest.approx(run.record.base_npv, rel=0.03)


def test_a_gain_that_flow_cannot_measure_fails_a_tolerance(searched, wellopt, monkeypatch):
    folder, examine = searched(PAST)[0], FlowSimulator.examine
    monkeypatch.setattr(
        FlowSimulator, "examine", lambda *given: examine(*given) if len(given[1].wells) == 4 else Failure("it broke")
    )
    code, printed, _ = wellopt("verify", folder, "--max-step", 25)
    assert code == 0 and "The gain is NOT verified. Flow failed on the base case. it broke" in printed
    assert wellopt("verify", folder, "--max-step", 25, "--tolerance", 50)[0] == 1

    old = ("format_version", "best_npv", "npv", "flow_npv", "oil_revenue", "passed_limits", "differences")
    tree = json.loads((folder / VERDICT).read_text())
    (folder / VERDICT).write_text(json.dumps({key: tree[key] for key in old}))
    assert (stored_verdict(folder).flow_npv, stored_verdict(folder).base_npv) == (tree["flow_npv"], None)


def test_progress_follows_flow_and_an_interruption_ends_it(searched):
    def interrupt(days, last_day):
        if 0 < days["the best plan"] < last_day:
            raise KeyboardInterrupt

    run, threads = StoredRun.open(searched(PAST)[0]), threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        verification(run, max_step_days=1e-3, progress=interrupt)  # it would take hours
    assert threading.active_count() == threads


@pytest.mark.parametrize(("is_terminal", "lines"), [(True, 3), (False, 1)])
def test_a_pipe_is_spared_most_of_the_progress(is_terminal, lines):
    display = FlowProgress(Console(file=(file := io.StringIO()), force_interactive=is_terminal, force_terminal=True))
    for day in (1, 2, 3):
        display.show({"the best plan": day}, 3)
    display.close()
    assert len(set(re.findall(r"day \d of 3", file.getvalue()))) == lines


def test_a_wrong_gain_fails_though_the_npv_is_right():
    wrong, right = (Verdict(100, 100, 200, stored_base_npv=base, flow_base_npv=80) for base in (70, 79))
    assert (wrong.gain_difference, wrong.agrees, right.agrees) == (10, False, True)
    assert mean_verdict([wrong, right]).gain_difference == 5.5
