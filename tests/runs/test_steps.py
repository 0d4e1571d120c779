"""Runs in steps of several lengths: screening, the check in finer steps, and what follows from that check."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.support import experiments
from tests.support.experiments import Messages, histories, run
from wellopt_cli.runs.evaluate import step_errors
from wellopt_cli.runs.resume.stored_model import rebuild_setup
from wellopt_cli.search.stopping import Lead
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import OIL
from wellopt_cli.store.reader import BASE, BEST, StoredRun

AUTO = {"name": "auto", "simulations": 400}

CELLS = {"P1": [4, 4], "P2": [5, 3], "P3": [7, 7], "P4": [2, 7], "I1": [3, 3], "I2": [7, 2]}


def write_config(folder, name="box", **sections):
    """With too many wells for the surrogate, so that losers are stopped."""
    wells = experiments.BASE["wells"]
    wells = wells | {kind: wells[kind] | {"count": count} for kind, count in (("producers", 4), ("injectors", 2))}
    layouts = [{well: {"cell": cell} for well, cell in CELLS.items()}]
    return experiments.write_config(folder, name, wells=wells, layouts=layouts, **sections)


def stored(out, name="box"):
    return StoredRun.open(out / name / "run_01")


def npv_of(stored_run, refinement, name=BEST):
    setup, plan = rebuild_setup(stored_run), stored_run.solutions[name].plan
    return setup.problem().npv(plan, BuiltinSimulator(setup.reservoirs[0], refinement=refinement).simulate([plan])[0])


@pytest.fixture
def scales(monkeypatch):
    """Of each simulation that this process starts."""
    started, stream = [], BuiltinSimulator.stream_scaled

    def watched(simulator, take, **options):
        def take_and_note():
            if taken := take():
                started.append(taken.step_scale)
                assert taken.floor is None or taken.step_scale > 1
            return taken

        return stream(simulator, take_and_note, **options)

    monkeypatch.setattr(BuiltinSimulator, "stream_scaled", watched)
    return started


def flatter_long_steps(monkeypatch, share):
    """Oil is too high by this share in the usual steps, and in proportion to the length of others."""
    outcome = BuiltinSimulator._outcome

    def flattered(simulator, lane, job, keep_state):
        production = outcome(simulator, lane, job, keep_state)
        volumes = production.volumes.copy()
        volumes[..., OIL] *= 1 + share * job.step_scale / simulator._refinement
        return replace(production, volumes=volumes)

    monkeypatch.setattr(BuiltinSimulator, "_outcome", flattered)


def test_auto_screens_most_plans_counts_them_and_reports_only_full_simulations(tmp_path, scales):
    (slot,) = run(write_config(tmp_path, strategy=AUTO), out=tmp_path)
    record, found = slot.record, stored(tmp_path)
    assert record.simulations == 400 and 200 < record.screened == sum(scale > 1 for scale in scales) < 400
    assert record.checks == sum(scale < 1 for scale in scales) > 0
    assert len(scales) == record.simulations + record.checks + 1  # the base case
    assert record.best_npv == npv_of(found, 1) == pytest.approx(found.history[-1].best_npv, abs=0.01)


@pytest.mark.parametrize(("budget", "population"), [(96, 32), (100, 32), (130, 64), (200, 8)])
def test_a_search_ends_with_a_whole_batch_in_full_steps(tmp_path, scales, budget, population):
    run(write_config(tmp_path, strategy=AUTO | {"simulations": budget, "population": population}), out=tmp_path)
    searched = [scale for scale in scales if scale >= 1]
    assert max(searched) > 1 and searched[-population:] == [1] * population


@pytest.mark.parametrize(
    "strategy", [AUTO | {"screening": False}, {"name": "simultaneous", "simulations": 200}], ids=["off", "thesis"]
)
def test_other_searches_never_screen(tmp_path, scales, strategy):
    (slot,) = run(write_config(tmp_path, strategy=strategy), out=tmp_path)
    assert slot.record.screened == 0 and max(scales) == 1 and slot.record.best_step_error


def test_a_gain_that_only_coarse_steps_show_is_never_reported(tmp_path, monkeypatch):
    flatter_long_steps(monkeypatch, 0.002)
    run(write_config(tmp_path, strategy=AUTO), out=tmp_path)
    found = stored(tmp_path)
    assert found.record.tightening == 1
    assert max(row.best_npv for row in found.history) == pytest.approx(npv_of(found, 1), abs=0.01)


def test_screening_gives_the_same_run_on_two_workers_and_after_any_pause(tmp_path, monkeypatch):
    config, stopped, estimate = write_config(tmp_path, strategy=AUTO), [], Lead.estimate
    monkeypatch.setattr(Lead, "estimate", lambda lead, where: stopped.append(where) or estimate(lead, where))
    run(config, out=tmp_path / "whole")
    assert len(stopped) > 20
    run(config, out=tmp_path / "two", workers=2)
    for pause in [*range(1, 400, 32), None]:
        run(config, out=tmp_path / "paused", max_sims=pause)
    assert histories(tmp_path / "whole") == histories(tmp_path / "two") == histories(tmp_path / "paused")
    records = [stored(tmp_path / out).record for out in ("whole", "two", "paused")]
    assert len({(each.screened, each.checks, each.step_error.error) for each in records}) == 1


def test_a_run_that_takes_over_a_stage_says_how_much_of_it_was_screened(tmp_path):
    first, second = run(*(write_config(tmp_path, name, strategy=AUTO) for name in "ab"), out=tmp_path)
    assert first.record.screened == second.record.screened > 0
    assert first.record.step_error == second.record.step_error


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_stated_errors_cover_what_much_finer_steps_show(tmp_path, seed):
    run(write_config(tmp_path, strategy=AUTO | {"simulations": 128}, seed=seed), out=tmp_path)
    found = stored(tmp_path)
    record, error = found.record, found.record.best_step_error
    best, base = npv_of(found, 32), npv_of(found, 32, BASE)
    assert abs(best - record.best_npv) < 2 * error.error < 0.02 * error.cash_flow
    assert abs(base - record.base_npv) < 2 * error.base_error
    assert abs(best - base - record.gain) < 2 * error.gain_error


def test_an_error_in_proportion_to_the_steps_is_estimated_exactly():
    assert step_errors.error_from(-8.0 * (1 - step_errors.FINER_STEPS), cash_flow=100.0) == pytest.approx(8.0)
    assert step_errors.error_from(np.zeros(2), cash_flow=1e6) > 0


@pytest.mark.parametrize("strategy", [AUTO, {"name": "simultaneous", "simulations": 100}], ids=["midway", "at the end"])
def test_a_run_whose_steps_flatter_its_plan_tightens_them(tmp_path, monkeypatch, wellopt, strategy):
    flatter_long_steps(monkeypatch, 0.02)
    config, messages = write_config(tmp_path, strategy=strategy), Messages()
    run(config, out=tmp_path / "whole", messages=messages)
    found = stored(tmp_path / "whole")
    record = found.record
    assert "the steps are half as long" in messages and record.status == "finished" and record.tightening == 4
    assert (record.best_npv, record.base_npv) == (npv_of(found, 4), npv_of(found, 4, BASE))
    assert found.history[-1].best_npv == pytest.approx(record.best_npv, abs=0.01)
    assert record.best_step_error.error == pytest.approx(0.005 * record.best_step_error.cash_flow, rel=0.4)
    assert rebuild_setup(found).refinement == 4

    for pause in [*range(1, 400, 64), None]:
        run(config, out=tmp_path / "paused", max_sims=pause)
    assert histories(tmp_path / "paused") == histories(tmp_path / "whole")
    assert "from before its time steps were made finer" in " ".join(wellopt("table", tmp_path / "whole")[1].split())
    again = "--set", f"start_from={found.folder}", "--set", "layouts=[]", "--workers", 1, "--format", "csv"
    assert f"{record.best_npv:.2f}" in wellopt("evaluate", config, *again)[1]


def test_the_console_and_the_record_state_the_error_and_the_screening(tmp_path, wellopt):
    code, _, said = wellopt("run", write_config(tmp_path, strategy=AUTO), "--out", tmp_path, "--workers", 1)
    record = json.loads((tmp_path / "box/run_01/run.json").read_text())
    assert code == 0 and f"{record['screened']} of the 400 simulations only screened plans" in said
    assert f"the error of this NPV at about ${float(format(record['step_error']['error'], '.2g')):,.0f}," in said


def test_screening_is_refused_for_an_optimizer_that_never_screens(tmp_path, wellopt):
    stage = {"variables": "all", "optimizer": "cma", "iterations": 2, "screening": True}
    code, _, error = wellopt("validate", write_config(tmp_path, strategy=[stage]))
    assert code == 2 and "never screens" in error
