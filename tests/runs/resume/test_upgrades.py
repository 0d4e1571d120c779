"""A run goes on after an upgrade that changes its NPVs, and no NPV from before competes with one from after."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from tests.support.experiments import ROOT, Messages, ToySimulator, run, write_config
from tests.support.flow import needs_flow
from tests.support.reservoirs import box_deck
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError
from wellopt_cli.reporting.results import load_results
from wellopt_cli.runs import models, setup
from wellopt_cli.runs.resume.stored_model import rebuild_setup, refitted, valued_today
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.store.maps import perforated_cells
from wellopt_cli.store.reader import BEST, StoredRun

STAGES = [
    {"variables": "placement", "iterations": 3},
    {"variables": "controls", "optimizer": "enopt", "iterations": 4},
    {"variables": "all", "iterations": 2},
]


@pytest.fixture
def config(tmp_path, toy):
    return write_config(tmp_path, strategy=STAGES)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def upgrade_engine(monkeypatch):
    """The new engine finds a tenth of the oil, so any old NPV would beat every new one."""
    production = ToySimulator._production

    def poorer(self, plan):
        made = production(self, plan)
        return replace(made, volumes=made.volumes / 10)

    def upgrade():
        monkeypatch.setattr(ToySimulator, "_production", poorer)
        monkeypatch.setattr(setup, "engine_version", lambda flow: "newer")

    return upgrade


@pytest.fixture
def upgrade_reader(tmp_path, monkeypatch):
    """The new reader finds that the first cell is inactive, which renumbers all the others."""
    load = models.load_reservoirs

    def corrected(config, *arguments, **options):
        (reservoir,) = load(config, *arguments, **options)
        text = reservoir.deck.read_text().replace("\nPROPS", "\nACTNUM\n0 127*1 /\nPROPS")
        (tmp_path / "AS_READ.DATA").write_text(text)
        return (replace(read_deck(tmp_path / "AS_READ.DATA"), deck=reservoir.deck),)

    return lambda: [monkeypatch.setattr(module, "load_reservoirs", corrected) for module in (models, setup)]


def stored(out, name="box", number=1):
    return StoredRun.open(out / name / f"run_{number:02d}")


def worth_today(run, solution):
    today = rebuild_setup(run)
    plan = today.problem().plan(design_of(solution))
    return today.problem().npv(plan, today.simulator().simulate([plan])[0])


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("checkpoint", [True, False])
@pytest.mark.parametrize("pause", [12, 36, 45, 70])
def test_a_paused_run_goes_on_with_a_new_engine(config, out, upgrade_engine, pause, checkpoint):
    run(config, out=out, max_sims=pause)
    old, messages = stored(out), Messages()
    kept, best = old.history, old.solutions[BEST]
    if not checkpoint:
        shutil.rmtree(old.folder / "local")
        kept = [row for row in kept if row.stage in {stage.name for stage in old.record.stages}]
    upgrade_engine()
    run(config, out=out, messages=messages)

    new = stored(out)
    assert (new.record.status, new.record.engine_version) == ("finished", "newer") and "--fresh" not in messages
    assert new.history[: len(kept)] == kept
    assert new.record.best_npv == worth_today(new, new.solutions[BEST])
    assert all(row.best_npv < best.npv / 2 for row in new.history[len(kept) :])
    if kept:
        (noted,) = new.record.revaluations
        assert (noted.simulations, noted.engine_version, noted.best_npv_before) == (kept[-1][0], "toy", best.npv)
        assert noted.best_npv_after == worth_today(new, best) <= new.record.best_npv
        assert f"it is worth ${noted.best_npv_after:,.0f} now" in messages


def test_enopt_can_improve_on_its_point_after_an_upgrade(tmp_path, toy, out, upgrade_engine):
    config = write_config(tmp_path, strategy={"name": "enopt", "iterations": 3})
    run(config, out=out, max_sims=1)
    upgrade_engine()
    run(config, out=out)
    # Against a value from before, every trial would fail and halve the step.
    assert [row.step_size for row in stored(out).history] == [0.25] * 3


def test_stages_are_not_shared_across_an_upgrade(tmp_path, config, out, upgrade_engine):
    run(config, out=out, max_sims=12)
    upgrade_engine()
    twin = write_config(tmp_path, "twin", strategy=STAGES)
    run(config, twin, out=out)
    run(write_config(tmp_path, "third", strategy=STAGES), out=out)
    run(twin, out=tmp_path / "alone")
    assert stored(out, "twin").history == stored(out, "third").history == stored(tmp_path / "alone", "twin").history
    assert not {stage.key for stage in stored(out).record.stages} & {s.key for s in stored(out, "twin").record.stages}


def test_a_finished_run_is_left_alone_and_never_pooled_with_newer_ones(wellopt, config, out, upgrade_engine):
    run(config, out=out)
    before, messages = files_in(out), Messages()
    upgrade_engine()
    run(config, out=out, messages=messages)
    best = stored(out).solutions[BEST]
    assert valued_today(stored(out), rebuild_setup(stored(out)), best, [].append).npv == pytest.approx(best.npv / 10)
    assert files_in(out) == before and "version was toy, and is now newer" in messages
    lines = wellopt("run", config, "--out", out, "--set", "runs=2", "--workers", 1)[1].splitlines()
    assert [line.endswith("from before an upgrade") for line in lines] == [True, False]
    assert [len(experiment.runs) for experiment in load_results(out).experiments] == [1, 1]


def test_auto_goes_on_over_an_upgrade_with_new_values(tmp_path, toy, out, upgrade_engine):
    config = write_config(tmp_path, strategy={"name": "auto", "simulations": 96, "population": 16})
    run(config, out=out, max_sims=32)
    upgrade_engine()
    (slot,) = run(config, out=out)
    assert slot.record.revaluations[0].best_npv_after < slot.record.best_npv
    assert slot.record.best_npv == pytest.approx(worth_today(stored(out), stored(out).solutions[BEST]))


@needs_flow()
def test_a_flow_run_of_the_first_release_is_valued_again(tmp_path, toy, out):
    config = write_config(tmp_path, simulator="flow", strategy=STAGES)
    run(config, out=out, max_sims=45)
    shutil.rmtree(stored(out).folder / "local")
    record = stored(out).folder / "run.json"
    record.write_text(record.read_text().replace('"deck_hash"', '"unknown"'))
    (slot,) = run(config, out=out)
    assert slot.record.status == "finished" and len(slot.record.revaluations) == 1


def test_a_simulator_that_is_out_of_order_costs_no_best_plan(toy, config, out, upgrade_engine):
    run(config, out=out, max_sims=20)
    before = files_in(out)
    upgrade_engine()
    toy.instruct(fail_one_in=1)
    (slot,) = run(config, out=out)
    assert slot.record.status == "failed" and before.items() <= files_in(out).items()
    toy.instruct()
    run(config, out=out)
    assert stored(out).record.revaluations[0].best_npv_after > 0


def test_a_corrected_reading_is_told_from_an_edit_to_the_deck(tmp_path, config, out, upgrade_reader):
    run(config, out=out, max_sims=45)
    old, deck, messages = stored(out), tmp_path / "BOX.DATA", Messages()
    text = deck.read_text()
    upgrade_reader()
    deck.write_text(text.replace("128*0.2", "128*0.21"))
    for refused in (lambda: run(config, out=out), lambda: rebuild_setup(old)):
        with pytest.raises(InputError, match="changed"):
            refused()

    deck.write_text(f"-- a comment\n{text}")
    today = rebuild_setup(old)
    cells = perforated_cells(today.reservoirs[0].grid, refitted(old, today, old.solutions[BEST]).plan)
    assert all(map(np.array_equal, cells, old.maps.perforations[BEST]))
    start = old.maps.perforations["start"]
    run(config, out=out, messages=messages)
    assert "reads the same model differently" in messages
    assert stored(out).record.model_hash == today.model_hash != old.record.model_hash
    assert all(map(np.array_equal, stored(out).maps.perforations["start"], start))


@pytest.fixture
def released(tmp_path, toy):
    return shutil.copytree(ROOT / "tests/store/format_1", tmp_path / "old")


def test_a_run_of_the_first_release_goes_on_and_admits_what_it_cannot_know(released, upgrade_reader):
    upgrade_reader()
    finished, messages = files_in(released / "results/box/run_01"), Messages()
    slots = run(released / "box.yaml", out=released / "results", messages=messages)
    assert [slot.record.status for slot in slots] == ["finished"] * 2
    assert "too old to tell which" in messages and "checkpoint" not in messages
    assert slots[1].record.revaluations[0].model_hash == "009a5ec549a5439e" and slots[1].record.deck_hash
    assert files_in(released / "results/box/run_01") == finished


@pytest.mark.parametrize("other", [{"shape": (8, 8, 2), "seed": 2}, {"shape": (8, 9, 2), "seed": 1}])
def test_a_run_of_the_first_release_still_notices_other_rock_or_another_grid(released, other):
    (released / "BOX.DATA").write_text(box_deck(other["shape"], seed=other["seed"]))
    with pytest.raises(InputError, match="the model's data changed"):
        run(released / "box.yaml", out=released / "results")
    with pytest.raises(InputError, match="has changed since"):
        rebuild_setup(stored(released / "results"), released / "BOX.DATA")


def test_the_base_case_is_valued_again_and_tables_say_which_npvs_are_older(out, config, wellopt, upgrade_engine):
    run(config, out=out, max_sims=20)
    before = stored(out).record
    upgrade_engine()
    run(config, out=out)
    assert stored(out).record.base_npv == pytest.approx(before.base_npv / 10)
    note = f"box, run_01: its NPVs up to {before.simulations} simulations are from before an upgrade."
    assert note in wellopt("table", out)[1]
