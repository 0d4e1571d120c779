"""The surrogate that picks new sites where few wells move, on values that are known in closed form."""

import numpy as np
import pytest

from tests.support.studies import INFILL, INJECTORS, study
from wellopt_cli.problem.spec import Variables
from wellopt_cli.search.auto import screening
from wellopt_cli.search.auto.climb import Climb
from wellopt_cli.search.auto.settings import AutoSettings
from wellopt_cli.search.auto.sites import Sites
from wellopt_cli.search.auto.surrogate import ABSENT, INJECTOR, KIND, PLACE, PRODUCER, Surrogate
from wellopt_cli.search.auto.table import CUT, Tables
from wellopt_cli.store.disk.archive import pack, unpack


def random_plans(random, count):
    plans = random.random((count, 3, 10))
    plans[:, :, KIND], plans[:, :, PLACE] = [PRODUCER, PRODUCER, INJECTOR], random.uniform(0, 20, (count, 3, 2))
    plans[random.random((count, 3)) < 0.2, KIND] = ABSENT
    return plans


def hills(plans):
    """Producers pay near one corner, and injectors near the other."""
    summits = np.where(plans[:, :, [KIND]] == PRODUCER, 5.0, 15.0)
    heights = np.exp(-((plans[:, :, PLACE] - summits) ** 2).sum(axis=2) / 50)
    return 1e9 + 1e8 * (heights * (plans[:, :, KIND] != ABSENT)).sum(axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_it_picks_plans_of_the_best_twentieth_from_the_sites_of_other_plans(seed):
    random = np.random.default_rng(seed)
    known, offered = random_plans(random, 80), random_plans(random, 400)
    chosen = Surrogate(known, np.zeros(80), hills(known)).choose(offered, 5, lambda row: True)
    assert len(set(chosen)) == 5 and hills(offered[chosen]).min() > np.quantile(hills(offered), 0.95)


def test_with_nothing_to_go_by_it_picks_plans_that_differ_and_that_are_allowed():
    random = np.random.default_rng(0)
    known, offered = random_plans(random, 8), np.repeat(random_plans(random, 12), 3, axis=0)
    chosen = Surrogate(known, np.zeros(8), np.full(8, 7.0)).choose(offered, 4, lambda row: row >= 6)
    assert len({row // 3 for row in chosen}) == 4 and min(chosen) >= 6


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    wells = INFILL["wells"] | {"injectors": INJECTORS}
    layouts = [INFILL["layouts"][0] | {"I1": {"cell": [2, 6]}}]
    setup = study(tmp_path_factory.mktemp("field"), **INFILL | {"wells": wells, "layouts": layouts})
    problem = setup.problem()
    tables = Tables(problem, problem.start(setup.config.layout(0)), Variables(True, None))
    return tables, Sites(problem, setup.reservoirs[0])


def climbed(field, seed, batches, climb=None):
    """The best value is 3, with the producers in the column (3, 7) and the injector in (7, 5)."""
    tables, sites = field

    def value(table):
        present, produces = (role[tables.movable] for role in tables.roles(table))
        offsets = table[tables.movable, :2] // sites.cell - np.where(produces[:, None], [2, 6], [6, 4])
        return (present / (1 + (offsets**2).sum(axis=1) / 4)).sum()

    climb = climb or Climb(tables, sites, AutoSettings(100, 16), seed)
    for _ in range(batches):
        climb.tell(np.array([value(table) for table in climb.ask()]), {})
    return climb


def test_a_checkpoint_that_kept_a_water_cut_trial_goes_on_from_its_best_real_plan(field):
    climb = climbed(field, 0, 2)
    real, trial = climb.state()["table"], field[0].start.copy()
    trial[0, CUT] = 0.8
    resumed = climbed(field, 0, 0)
    resumed.restore(climb.state() | {"table": trial, "value": 1e9, "plain": real, "trial_cuts": True})
    assert np.array_equal(resumed.ask()[0], real)
    assert climb.value <= climbed(field, 0, 1, resumed).value <= 3


def test_it_comes_nearer_to_the_best_sites_than_blind_moves_do(field, monkeypatch):
    scouted = [3 - climbed(field, seed, 4).value for seed in range(3)]
    monkeypatch.setattr(screening, "FEW_WELLS", 0)
    blind = [3 - climbed(field, seed, 4).value for seed in range(3)]
    assert np.mean(scouted) < 0.5 * np.mean(blind)


@pytest.mark.parametrize(("change", "remembered"), [({}, 48), ({"scouted": None}, 16), ({"start_known": False}, 16)])
def test_it_remembers_what_a_checkpoint_holds_unless_the_values_are_outdated(field, tmp_path, change, remembered):
    state = {key: value for key, value in (climbed(field, 0, 2).state() | change).items() if key != "scouted" or value}
    resumed = climbed(field, 0, 0)
    resumed.restore(unpack(pack(state), tmp_path))
    assert len(climbed(field, 0, 1, resumed).state()["scouted"]["value"]) == remembered
