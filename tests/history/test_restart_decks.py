"""Decks that begin with RESTART, against Flow on the same unchanged deck."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
import resfo
import yaml

from tests.history.test_in_flow import CASES, END, SEGMENTS
from tests.history.test_whole_study import STUDY
from tests.support.flow import needs_flow
from tests.support.histories import (
    DAYS,
    FINE,
    FORECAST,
    FUTURE,
    OBSERVED,
    PAST,
    forecast,
    history_of,
    in_one_piece,
    write_field,
)
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.restart.snapshot import read_snapshot
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.fluids.cell_values import phase_pressures
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_summary
from wellopt_cli.simulators.flow.running.process import case_of, run_flow
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.store.reader import StoredRun

pytestmark = needs_flow()

LATER = "TSTEP\n 4*50 /\nWELTARG\n P1 LRAT 40 /\n/\nTSTEP\n 6*50 /\n"
SIZES = {"UNIFIN": [], "UNIFOUT": [], "WELLDIMS": [[9, 9, 5, 9, 5, 10, 5, 4, 3, 0, 2, 2]]}
KINDS = {name: CASES[name] for name in ("plain", "aquifers", "gas that does not dissolve again")} | {
    "observed rates": {
        "schedule": PAST.replace(FORECAST, "")
        .replace("RESV", "LRAT")
        .replace("ORAT", "LRAT")
        .replace("OPEN 50", "OPEN 70"),
        "later": FUTURE,
    },
    "efficiency and a tree": {
        "schedule": PAST.replace(
            FORECAST, f"{FORECAST}GRUPTREE\nOP PLAT /\n/\nGEFAC\nOP 0.7 /\n/\nGCONPROD\nPLAT ORAT 30 3* RATE /\n/\n"
        )
    },
    "a group's injection": {"schedule": PAST.replace(FORECAST, f"{FORECAST}GCONINJE\nWI WATER RATE 35 /\n/\n")},
    "lists and completions": {
        "schedule": PAST.replace(FORECAST, f"{FORECAST}WLIST\n'*A' NEW P1 /\n/\nCOMPLUMP\nP1 6 5 2 2 7 /\n/\n"),
        "later": f"WELTARG\n'*A' LRAT 90 /\n/\nWELOPEN\nP1 SHUT 3* 7 7 /\n/\n{FUTURE}",
    },
}


def restarted(folder, schedule=PAST, later=LATER, skips=False, **changes):
    """Runs the first deck in Flow, and writes the one that starts from its sixth report."""
    changes["RUNSPEC"] = SIZES | changes.get("RUNSPEC", {})
    schedule = schedule.replace("LONG_NAME_1", "P1").replace("LONG_NAME*", "P1")
    first = write_field(folder, f"RPTRST\nBASIC=2 /\n{schedule}", "FIRST.DATA", **changes)
    run_flow(first, folder, FlowOptions(arguments=("--parsing-strictness=low",), max_step_days=10))
    deck = write_field(folder, f"SKIPREST\n{schedule}{later}" if skips else later, "NEXT.DATA", **changes)
    deck.write_text(re.sub(r"(?m)^EQUIL\n(.*/\n)+", "RESTART\n FIRST 6 /\n", deck.read_text()))
    return deck


def flows_own(deck):
    """Oil and liquid since the restart, and the last pressure."""
    run_flow(deck, deck.parent, FlowOptions(arguments=("--parsing-strictness=low",), max_step_days=10))
    before, summary = (read_summary(case_of(deck.with_name(name), deck.parent)) for name in ("FIRST.DATA", deck.name))
    oil, water = (summary[name][-1] - before[name][-1] for name in ("FOPT", "FWPT"))
    return np.array([oil, oil + water, summary["FPR"][-1]])


def made(deck, flow=None, refinement=1, **spec):
    start = history_of(deck, flow, **{"has_history": False, "follows_deck": True} | spec).start()
    simulator = (
        FlowSimulator(start.reservoir, flow, history=start.history)
        if flow
        else BuiltinSimulator(start.reservoir, refinement=refinement)
    )
    return forecast(simulator, start)


@pytest.mark.parametrize("kind", KINDS)
def test_the_engine_takes_all_from_the_file(kind, tmp_path):
    deck = restarted(tmp_path, **KINDS[kind])
    np.testing.assert_allclose(made(deck), flows_own(deck), rtol=0.01)


def test_a_groups_target_that_flow_would_drop_is_kept_as_in_one_piece(tmp_path):
    deck = restarted(tmp_path, later=FUTURE, **CASES["a group's limit"])
    expected = in_one_piece(write_field(tmp_path, CASES["a group's limit"]["schedule"] + FUTURE))
    # In their usual steps the two simulators' pressures err in opposite directions, by 0.4% and 0.7%.
    np.testing.assert_allclose([made(deck, refinement=2), made(deck, FINE)], [expected] * 2, rtol=0.01)
    assert any("production of OP is kept" in note for note in read_deck(deck).notes)


def test_what_the_first_run_derived_from_its_initial_state_comes_from_the_file(tmp_path):
    def both(name, **changes):
        (folder := tmp_path / name).mkdir()
        return read_deck(restarted(folder, **changes)), read_deck(folder / "FIRST.DATA")

    later, first = both("scaled", **CASES["capillary pressure scaled by SWATINIT"])
    at_first = replace(later, initial=first.initial)
    np.testing.assert_allclose(phase_pressures(at_first)[0], phase_pressures(first)[0], atol=1e-3)
    later, first = both("threshold", **CASES["a threshold from the initial state"])
    np.testing.assert_allclose(later.threshold_pressures, first.threshold_pressures, rtol=1e-3)
    later, first = both("aquifers", solution=CASES["aquifers"]["solution"].replace("2005 200", "2005 1*"))
    for ours, theirs in zip(later.aquifers, first.aquifers, strict=True):
        np.testing.assert_allclose(ours.balance_pressure, theirs.balance_pressure, rtol=1e-4)


def test_init_writes_a_config_that_runs(tmp_path, wellopt):
    deck, config = restarted(tmp_path), tmp_path / "study.yaml"
    code, printed, messages = wellopt("init", "--deck", deck, "--out", config)
    assert code == 0 and yaml.safe_load(config.read_text())["forecast"] == "deck", printed + messages
    assert wellopt("evaluate", config)[0] == 0


@pytest.mark.parametrize("skips", [False, True])
def test_both_simulators_start_at_the_restart_date_or_later(skips, tmp_path):
    deck = restarted(tmp_path, later=f"TSTEP\n 31 /\n{LATER}", skips=skips)
    later = in_one_piece(deck)
    for flow, tolerance in ((None, 0.01), (FINE, 2e-3)):
        assert history_of(deck, flow, has_history=False).date == history_of(deck, flow, until=END).date == END
        np.testing.assert_allclose(
            made(deck, flow, has_history=True, until=datetime(2021, 2, 1)), later, rtol=tolerance
        )
    deck.write_text(deck.read_text().replace("TSTEP\n 31 /\n", ""))
    expected = flows_own(deck)
    np.testing.assert_allclose(made(deck), expected, rtol=0.01)
    np.testing.assert_allclose(made(deck, FINE), expected, rtol=2e-3)


def test_segments_that_only_the_file_has_reach_both_simulators_or_are_listed(tmp_path):
    deck = restarted(tmp_path, PAST.replace(OBSERVED, SEGMENTS + OBSERVED))
    expected = flows_own(deck)
    np.testing.assert_allclose(made(deck), expected, rtol=0.01)
    np.testing.assert_allclose(made(deck, FINE), expected, rtol=2e-3)

    snapshot = read_snapshot(tmp_path / "FIRST.UNRST")
    thin = replace(snapshot, entries=[entry for entry in snapshot.entries if entry[0] != "RSEG"])
    (tmp_path / "FIRST.UNRST").write_bytes(thin.as_bytes())
    (listed,) = history_of(deck, has_history=False).outline().unfollowed
    assert "segments" in listed.feature and "FIRST.UNRST" in str(listed)


def test_separate_and_formatted_files_give_the_same_start(tmp_path):
    deck = restarted(tmp_path)
    expected, digest = made(deck), history_of(deck, has_history=False).digest
    entries = [(name.ljust(8), values) for name, values in read_snapshot(tmp_path / "FIRST.UNRST", step=6).entries]
    (tmp_path / "FIRST.UNRST").unlink()
    for ending, first in (("F0006", 1), ("FUNRST", 0), ("X0006", 1)):
        file = tmp_path / f"FIRST.{ending}"
        resfo.write(file, entries[first:], resfo.Format.FORMATTED if ending[0] == "F" else resfo.Format.UNFORMATTED)
        np.testing.assert_allclose(made(deck), expected, rtol=1e-4)
        np.testing.assert_allclose(made(deck, FINE), expected, rtol=0.01)
        assert ending[0] == "F" or history_of(deck, has_history=False).digest == digest
        file.unlink()
    dict(entries)["SWEL    "][3] += 1
    resfo.write(tmp_path / "FIRST.UNRST", entries)
    assert history_of(deck, has_history=False).digest != digest


def test_a_file_that_is_missing_or_unfit_is_refused_at_its_keyword(tmp_path):
    deck = restarted(tmp_path)
    text, entries = deck.read_text(), resfo.read(tmp_path / "FIRST.UNRST")
    resfo.write(tmp_path / "THIN.UNRST", [entry for entry in entries if entry[0].strip() != "SWEL"])
    (tmp_path / "CUT.UNRST").write_bytes((tmp_path / "FIRST.UNRST").read_bytes()[:1000])
    for old, new, message in [
        ("FIRST 6", "LOST 6", r"line \d+: RESTART: can't find 'LOST.UNRST'.*X0006"),
        ("FIRST 6", "FIRST 9", r"RESTART: .*FIRST.UNRST has no report step 9.* 5, 6"),
        ("FIRST 6", "THIN 6", r"RESTART: .*THIN.UNRST has no SWEL.*NORST"),
        ("FIRST 6", "CUT 6", r"RESTART: .*CUT.UNRST .*cut short"),
        ("\nMETRIC\n", "\nFIELD\n", "RESTART: .* other units"),
        ("\nPROPS\n", "\nACTNUM\n0 59*1 /\nPROPS\n", "RESTART: .* another grid"),
        ("\nSCHEDULE\n", "\nSCHEDULE\nSKIPREST\n", "SKIPREST: no TSTEP or DATES reaches the restart date, 2021-01-01"),
        ("\nSCHEDULE\n", "\nSCHEDULE\nDATES\n1 MAY 2020 /\n/\n", "DATES: .* Add SKIPREST"),
    ]:
        assert old in text
        deck.write_text(text.replace(old, new))
        with pytest.raises(InputError, match=message):
            read_deck(deck)


def test_simulate_goes_on_from_the_first_runs_days_and_totals(tmp_path, wellopt):
    deck = restarted(tmp_path)
    flows_own(deck)
    summary = read_summary(case_of(deck, tmp_path))
    assert wellopt("check", deck)[0] == wellopt("simulate", deck, "--csv", tmp_path / "own.csv")[0] == 0
    ours = np.genfromtxt(tmp_path / "own.csv", delimiter=",", names=True)
    for name, theirs in (("days", "TIME"), ("FOPT", "FOPT"), ("FWIT", "FWIT")):
        np.testing.assert_allclose(ours[name], summary[theirs][-len(DAYS) :], rtol=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"forecast": "deck", "simulator": {"name": "flow", "max_step": "10 days"}},
        {"forecast": "deck", "history": {"until": "2021-04-11"}},
    ],
    ids=["plain", "flow", "later"],
)
def test_a_study_runs_and_its_export_runs_from_its_own_folder(changes, tmp_path, wellopt):
    (model := tmp_path / "model").mkdir()
    restarted(model)
    study = {key: STUDY[key] for key in STUDY if key not in ("history", "drilling", "field")}
    study |= {"model": {"deck": "model/NEXT.DATA"}, "layouts": [{"N1": {"cell": [2, 5]}}], **changes}
    study["wells"] = STUDY["wells"] | {"producers": STUDY["wells"]["producers"] | {"names": ["N1"]}}
    (config := tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    folder, plan = tmp_path / "study/run_01", tmp_path / "plan"
    for command in (
        ("run", config, "--out", tmp_path, "--workers", 1),
        ("evaluate", config),
        ("export", folder, plan),
        ("verify", folder, "--tolerance", 1, "--max-step", 10),
        ("report", tmp_path / "study"),
    ):
        code, printed, messages = wellopt(*command)
        assert code == 0 and "rewriting" not in messages, printed + messages

    before = read_summary(case_of(model / "FIRST.DATA", model))
    model.rename(tmp_path / "gone")
    run_flow(plan / "PLAN.DATA", plan, FlowOptions(max_step_days=10))
    summary = read_summary(case_of(plan / "PLAN.DATA", plan))
    joined = {name: np.concatenate([before[name], summary[name]]) for name in ("TIME", "FOPT", "FWPT", "FWIT")}
    days = joined["TIME"] - (466 if "history" in changes else 366)
    cash = (400 * joined["FOPT"] - 20 * joined["FWPT"] - 10 * joined["FWIT"])[days >= 0]
    by_hand = np.diff(cash) @ 1.1 ** (-days[days > 0] / 365) - 1e5 * ("'N1'" in (plan / "PLAN.SCH").read_text())
    assert days[-1] == 600 and StoredRun.open(folder).record.best_npv == pytest.approx(by_hand, rel=0.01)
