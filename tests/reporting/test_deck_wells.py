"""A forecast in which one well is converted, one starts late and one never flows, in everything that people read."""

import html
import re

import numpy as np
import pytest
import yaml

from tests.support.experiments import run
from tests.support.histories import PAST, write_field
from wellopt_cli.api.frames import production_frame
from wellopt_cli.cli.report import report
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.reporting.plan.limits import limits_table
from wellopt_cli.reporting.plan.tables import volumes_table
from wellopt_cli.reporting.tables import NOTHING
from wellopt_cli.simulators.flow.reading.result_files import read_summary
from wellopt_cli.store.reader import StoredRun

SCHEDULE = PAST.replace("1* WATER /", "1* WATER /\n IDLE OP 3 3 1* OIL /") + (
    "WCONPROD\n IDLE STOP BHP 5* 165 /\n P2 OPEN BHP 5* 110 /\n/\nGCONPROD\n OP LRAT 3* 60 /\n/\nTSTEP\n 100 /\n"
    "WELSPECS\n LATE OP 1 5 1* OIL /\n/\nCOMPDAT\n LATE 2* 1 2 OPEN 2* 0.2 /\n/\n"
    "WCONPROD\n LATE OPEN ORAT 15 4* 100 /\n/\nWDFAC\n LATE 1e-6 /\n/\nTSTEP\n 100 /\n"
    "WCONINJE\n P2 WATER OPEN RATE 10 1* 400 /\n/\nTSTEP\n 200 /\n"
)
STUDY = {
    "model": {"deck": "A&B.DATA"},
    "history": {"until": "2021-01-01"},
    "forecast": "deck",
    "life": "400 days",
    "reports": 8,
    "economics": {
        "oil_price": "400 $/sm3",
        "water_production_cost": "20 $/sm3",
        "water_injection_cost": "10 $/sm3",
        "discount_rate": "10 %/year",
    },
    "wells": {
        "shape": "vertical",
        "existing": {"controls": "keep"},
        "producers": {"count": 1, "names": ["NEW"], "bhp": ["130 bar", "150 bar"]},
    },
    "layouts": [{"NEW": {"cell": [4, 4]}}],
    "controls": {"steps": 2},
    "strategy": {"name": "simultaneous", "simulations": 2},
    "cma": {"population": 2, "sigma": 0.05},
}


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deck_wells")
    write_field(folder, SCHEDULE, "A&B.DATA")
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY))
    run(folder / "study.yaml", out=folder / "out")
    report(folder / "out", places=0, workers=1)
    return StoredRun.open(folder / "out/study/run_01")


def test_each_role_of_a_well_has_a_row_with_its_own_volumes(reported):
    table = volumes_table(BestPlan(reported))
    rows = {row.cells[:2]: dict(zip(table.columns, row.cells, strict=True)) for row in table.rows}
    before, after = rows["P2", "producer"], rows["P2", "water injector"]
    assert (before["Flows until"], before["Water injected, sm3"]) == ("2021-07-20", NOTHING)
    assert (after["Opens"], after["Water injected, sm3"]) == ("2021-07-20 (deck)", "2,000")
    assert after["Oil produced, sm3"] == after["Worth, $ million"] == NOTHING != before["Worth, $ million"]
    assert rows["LATE", "producer"]["Opens"] == "2021-04-11 (deck)"
    assert rows["IDLE", "producer"]["Flows until"] == "never flows" and rows["NEW", "producer"]["Group"] == "OP"


def test_a_limit_has_its_group_s_name_and_no_value_comes_from_a_shut_step(reported):
    shown = BestPlan(reported)
    rows = [row.cells for row in limits_table(shown.best, shown.config.problem()).rows]
    assert [row[:2] for row in rows if "Group" in row[0]] == [("Group OP: liquid production", "60 sm3/d")]
    pressures = {row[1] for row in rows if "pressure" in row[0]}
    assert pressures == {f"{bar} bar" for bar in (100, 110, 120, 130, 300, 400)}


def test_rates_summary_files_and_frames_hold_a_converted_well_once(reported):
    case, folder = BestPlan(reported).best, reported.folder.parents[1]
    header = (reported.folder / "well_rates.csv").read_text().splitlines()[0].split(",")
    assert len(set(header)) == len(header) and {"P2 oil (sm3/d)", "P2 water injected (sm3/d)"} <= set(header)
    frame, summary = production_frame(case.plan, case.production, "METRIC"), read_summary(folder / "summary/study/BEST")
    for curves in (frame, summary):
        np.testing.assert_allclose(curves["WWIR:P2"], [0] * 4 + [10] * 4, atol=0.01)
        assert np.flatnonzero(curves["WOPR:P2"]).max() == 3 and np.flatnonzero(curves["WOPR:LATE"]).min() == 2
        assert not np.any(curves["WOPT:IDLE"])


def test_what_the_forecast_does_without_leads_the_page_as_text(reported):
    (line,) = reported.record.omissions
    top = (reported.folder.parents[1] / "report.html").read_text(encoding="utf-8").split('class="lead"')[0]
    assert re.search(r"A&B.DATA, line \d+: WDFAC: .*, from 2021-04-11\.", line) and html.escape(line) in top
