"""Ensembles: racing, the risk-averse objective and realizations that are held out."""

import numpy as np
import pytest

from tests.support.experiments import histories, run, write_config
from wellopt_cli.config.load import load_config
from wellopt_cli.errors import InputError
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.search.racing import Race, most_simulations
from wellopt_cli.store.reader import BEST, StoredRun

AUTO = {"name": "auto", "simulations": 200, "population": 16}


def ensemble(folder, count, name="box", **sections):
    files = [f"R{number}.INC" for number in range(count)]
    for number, file in enumerate(files):
        values = " ".join(f"{value:.1f}" for value in np.random.default_rng(number).lognormal(4 + number % 3, 1, 128))
        (folder / file).write_text("".join(f"{key}\n{values} /\n" for key in ("PERMX", "PERMY")))
    return write_config(folder, name, model={"deck": "BOX.DATA", "realizations": files}, **sections)


@pytest.mark.parametrize("strategy", [AUTO, {"name": "simultaneous", "iterations": 2}])
def test_the_reported_values_are_each_realizations_own(tmp_path, toy, strategy):
    config = ensemble(tmp_path, 7, strategy=strategy, robust={"worst_share": "30 %", "held_out": 2})
    (slot,) = run(config, out=tmp_path)
    setup, design = slot.experiment.setup, design_of(StoredRun.open(tmp_path / "box/run_01").solutions[BEST])
    assert toy.simulations == slot.record.simulations + 7 + 2  # the base case on all, and the best on the last two
    plans = [setup.problem(index).plan(design) for index in range(7)]
    npvs = [setup.problem().npv(plan, *setup.simulator(index).simulate([plan])) for index, plan in enumerate(plans)]
    assert (slot.record.realization_npvs, slot.record.held_out_npvs) == (npvs[:5], npvs[5:])
    worst, second = sorted(npvs[:5])[:2]
    assert slot.record.best_npv == pytest.approx((worst + second / 2) / 1.5)


def test_realizations_that_are_held_out_change_nothing_in_the_search(tmp_path, toy):
    run(ensemble(tmp_path, 4, strategy=AUTO), out=tmp_path / "without")
    config = ensemble(tmp_path, 6, strategy=AUTO, robust={"held_out": 2})
    for limit in (30, 100, None):
        run(config, out=tmp_path / "with", max_sims=limit)
    assert histories(tmp_path / "with") == histories(tmp_path / "without")


def test_a_race_finds_the_best_plan_with_few_simulations():
    random = np.random.default_rng(1)
    kept = random.normal(100, 20, 100)
    truth = kept + np.linspace(-10, 3, 32)[:, None] + random.normal(0, 0.3, (32, 100))
    npvs = np.full(truth.shape, np.nan)
    race = Race(npvs, kept, np.mean, random)
    for slots in race.rounds(1.0):
        for slot in slots:
            npvs[slot] = truth[slot]
    assert np.isfinite(npvs).sum() == most_simulations(32, 100) == 350
    assert race.complete()[-1] and race.estimates()[-1] == truth[-1].mean()


def test_an_ensemble_shares_all_but_its_rock(tmp_path):
    one, other = build_setup(load_config(ensemble(tmp_path, 2))).reservoirs
    assert one.grid.neighbours is other.grid.neighbours and one.initial.pressure is other.initial.pressure
    assert not np.array_equal(one.grid.permeability, other.grid.permeability)


def test_some_realization_must_be_searched(tmp_path):
    with pytest.raises(InputError, match="leaves none of the 2"):
        load_config(ensemble(tmp_path, 2, robust={"held_out": 2}))
    with pytest.raises(InputError, match="needs an ensemble"):
        load_config(write_config(tmp_path, robust={"worst_share": "20 %"}))
