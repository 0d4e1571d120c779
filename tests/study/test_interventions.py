"""Work on a deck's own wells, against the same work written into the deck by hand."""

import itertools
import os

import numpy as np
import pandas as pd
import pytest

from tests.study.dome import HISTORY, STUDY, dome, write_dome
from tests.support.experiments import run
from tests.support.flow import needs_flow
from wellopt_cli.config.sections.layouts import Start
from wellopt_cli.problem.economics import cash_flows
from wellopt_cli.store.reader import BEST, StoredRun

EXISTING = {"interventions": ["shut", "convert", "plug_back"], "converted": {"rate": ["0 sm3/d", "500 sm3/d"]}}
COSTS = {"shut": "1e5 $", "convert": "2e6 $", "plug_back": "5e5 $"}
OLD_WELLS = {
    "platforms": None,
    "wells": {"existing": EXISTING},
    "economics": STUDY["economics"] | {"intervention_costs": COSTS},
}
BY_HAND = {
    "shut": ({}, "WELOPEN\n FLANK SHUT /\n/\n"),
    "convert": ({"rate": "250 sm3/d"}, "WCONINJE\n FLANK WATER OPEN RATE 250 1* 300 /\n/\n"),
    "plug_back": ({"plugged": 0.4}, "WELOPEN\n FLANK SHUT 11 8 4 /\n FLANK SHUT 11 8 5 /\n/\n"),
}


def valued(setup, layout=0):
    problem = setup.problem()
    plan = problem.plan(problem.start(setup.config.layout(layout)))
    return plan, cash_flows(plan, setup.simulator().simulate([plan])[0], setup.spec.economics)


@pytest.mark.parametrize("day", [0, 300])
@pytest.mark.parametrize("work", BY_HAND)
def test_work_gives_what_the_deck_s_keywords_give_less_its_cost(work, day, tmp_path):
    size, keywords = BY_HAND[work]
    layouts = [{"FLANK": {"intervention": work, "date": f"{day} days", **size}}]
    plan, flows = valued(dome(tmp_path, **OLD_WELLS, layouts=layouts))
    assert [(each.well, each.work, each.day) for each in plan.interventions] == [("FLANK", work, day)]
    assert flows.interventions == pytest.approx(float(COSTS[work][:3]) / 1.05 ** (day / 365))

    schedule = HISTORY + f"TSTEP\n {day} /\n" * bool(day) + f"{keywords}TSTEP\n {1000 - day} /\n"
    in_deck = {"schedule": schedule, "history": {"until": "2021-01-01"}, "forecast": "deck", "wells": {}}
    _, wanted = valued(dome(tmp_path, **OLD_WELLS | in_deck))
    assert flows.npv + flows.interventions == pytest.approx(wanted.npv, rel=1e-3)


def test_work_waits_for_the_rig_and_adds_no_report(tmp_path):
    wells = {"existing": EXISTING, "shape": "vertical", "producers": {"count": 1, "bhp": ["130 bar", "130 bar"]}}
    drilling = {"time_per_well": "150 days", "intervention_times": {"convert": "120 days", "plug_back": "50 days"}}
    asked = {
        "CREST": {"intervention": "plug_back"},
        "FLANK": {"intervention": "convert"},
        "INJ": {"intervention": "shut"},
    }
    layouts = [{"P1": {"cell": [3, 7]}} | asked, {"P1": {"cell": [3, 7]}}]
    setup = dome(tmp_path, **OLD_WELLS | {"wells": wells}, drilling=drilling, layouts=layouts)
    plan, plain = valued(setup)[0], valued(setup, 1)[0]
    assert {each.well: each.day for each in plan.interventions} == {"INJ": 0, "CREST": 200, "FLANK": 400}
    np.testing.assert_array_equal(plan.report_days, plain.report_days)


def test_a_limit_of_zero_shuts_a_well(tmp_path):
    zero = valued(dome(tmp_path, platforms=None, wells={"individual": {"FLANK": {"max_liquid_rate": "0 sm3/d"}}}))[1]
    shut = valued(dome(tmp_path, **OLD_WELLS, layouts=[{"FLANK": {"intervention": "shut"}}]))[1]
    assert zero.npv == pytest.approx(shut.npv + 1e5)


def test_the_budget_counts_work(tmp_path):
    layouts = [{"FLANK": {"intervention": work}} for work in ("plug_back", "convert")]
    setup = dome(tmp_path, **OLD_WELLS, layouts=layouts, constraints={"budget": "1e6 $"})
    designs = (setup.problem().start(setup.config.layout(index)) for index in range(2))
    assert [setup.problem().admits(design) for design in designs] == [True, False]


@needs_flow()
def test_flow_confirms_all_three_although_the_deck_goes_on_changing_those_wells(tmp_path, wellopt):
    later = "WELTARG\n FLANK LRAT 350 /\n/\nCOMPDAT\n CREST 2* 1 5 OPEN 2* 0.2 /\n/\nWELOPEN\n INJ OPEN /\n/\n"
    asked = {"CREST": {"intervention": "plug_back"}, "FLANK": {"intervention": "convert", "date": "100 days"}}
    config = write_dome(
        tmp_path,
        **OLD_WELLS,
        schedule=f"{HISTORY}TSTEP\n 500 /\n{later}TSTEP\n 500 /\n",
        history={"until": "2021-01-01"},
        forecast="deck",
        layouts=[asked | {"INJ": {"intervention": "shut", "date": "300 days"}}],
        strategy={"name": "simultaneous", "simulations": 2},
        cma={"population": 2, "sigma": 1e-4, "min_sigma": 0},
    )
    assert wellopt("run", config, "--out", tmp_path / "out", "--workers", 1)[0] == 0
    assert wellopt("export", tmp_path / "out/dome", tmp_path / "plan")[0] == 0
    assert set(pd.read_csv(tmp_path / "plan/interventions.csv")["intervention"]) == set(BY_HAND)
    code, printed, messages = wellopt("verify", tmp_path / "out/dome", "--tolerance", 1, "--max-step", 10)
    assert code == 0, printed + messages
    assert wellopt("report", tmp_path / "out", "--places", 4, "--workers", 1)[0] == 0
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "It shuts INJ. It converts FLANK. It plugs back CREST" in page and "(converted)" in page


@pytest.mark.parametrize(
    ("wells", "words"),
    [
        ({"individual": {"INJ": {"interventions": ["convert"]}}}, "`convert` is for a producer"),
        ({"existing": {"interventions": ["frack"]}}, "one of: shut, convert, plug_back"),
        ({"existing": {"interventions": ["shut"], "converted": {"max_bhp": "300 bar"}}}, "no well may be converted"),
    ],
)
def test_work_that_cannot_be_done_is_refused(wells, words, tmp_path, wellopt):
    code, _, messages = wellopt("validate", write_dome(tmp_path, platforms=None, wells=wells))
    assert code == 2 and words in messages, messages


SITES = {"P1": [3, 7], "P2": [7, 3], "P3": [10, 4]}
FEW_CHOICES = {
    "platforms": None,
    "reports": 2,
    "life": "1600 days",
    "controls": {"steps": 1},
    "economics": STUDY["economics"] | {"well_cost": "8e6 $", "discount_rate": "20 %", "intervention_costs": COSTS},
    "wells": {
        "shape": "vertical",
        "fixed": True,
        "producers": {"count": [0, 3], "bhp": ["130 bar", "130 bar"], "max_liquid_rate": "500 sm3/d"},
        "individual": {
            name: {"interventions": ["shut", "convert"], "converted": {"rate": ["600 sm3/d", "600 sm3/d"]}}
            for name in ("CREST", "FLANK")
        },
    },
    "drilling": {"time_per_well": "200 days", "intervention_times": {"convert": "0 days"}},
}


@pytest.fixture(scope="module")
def best_of_all(tmp_path_factory):
    """Of 16 ways to drill, with each old producer left alone, or shut or converted on any of five dates."""
    works = [None, *({"intervention": w, "date": f"{d} days"} for w in ("shut", "convert") for d in range(0, 801, 200))]
    orders = [order for count in range(4) for order in itertools.permutations(SITES, count)]
    setup = dome(
        tmp_path_factory.mktemp("dome"), **FEW_CHOICES, layouts=[{name: {"cell": c} for name, c in SITES.items()}]
    )
    problem, plans = setup.problem(), []
    for order, crest, flank in itertools.product(orders, works, works):
        layout = {
            n: {"cell": c} | ({"order": order.index(n) + 1} if n in order else {"drilled": False})
            for n, c in SITES.items()
        }
        layout |= {name: work for name, work in (("CREST", crest), ("FLANK", flank)) if work}
        plans.append(problem.plan(problem.start({name: Start(**start).position() for name, start in layout.items()})))
    npvs = list(map(problem.npv, plans, setup.simulator().simulate(plans)))
    return max(npvs), plans[int(np.argmax(npvs))]


@pytest.mark.parametrize("seed", range(1, 1 + int(os.environ.get("WELLOPT_TEST_SEEDS", 3))))
def test_auto_finds_the_best_wells_order_and_work_of_1936(seed, best_of_all, tmp_path):
    npv, plan = best_of_all
    assert plan.interventions and sum(day is not None for day in plan.drilled) > 1
    layouts = [{name: {"cell": cell} for name, cell in SITES.items()}]
    strategy = {"name": "auto", "simulations": 160, "population": 16}
    run(write_dome(tmp_path, **FEW_CHOICES, layouts=layouts, seed=seed, strategy=strategy), out=tmp_path)
    best = StoredRun.open(tmp_path / "dome/run_01").solutions[BEST]
    assert (best.npv, best.plan.interventions) == (npv, plan.interventions)
