"""`auto` on a large ensemble."""

import itertools
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from tests.runs.ensemble.decks import INJECTORS, PRODUCERS, new_wells, write_ensemble, write_study
from tests.support.experiments import histories, run
from wellopt_cli.config.load import load_config
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.problem.spec import Position
from wellopt_cli.reservoir.resampling import mean_values
from wellopt_cli.runs.ensemble.geology import geology_of
from wellopt_cli.runs.evaluate.pool import Pool
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.runs.stages import auto_search
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.search.auto.moves import Moves
from wellopt_cli.search.auto.table import Tables
from wellopt_cli.search.ensemble.gains import Belief, Lessons
from wellopt_cli.search.ensemble.geology import spanning
from wellopt_cli.search.ensemble.panels import Panels
from wellopt_cli.store.reader import BEST, StoredRun

COUNT = 14
KEPT = {"planned": {"names": PRODUCERS + INJECTORS, "controls": "keep", "count": [1, 3]}}


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")
    write_ensemble(folder, COUNT)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WELLOPT_HISTORIES", str(folder / "cache"))
        yield folder


def _auto(simulations):
    return {"name": "auto", "simulations": simulations, "population": 16}


def _npvs(setup, designs):
    pool = Pool(setup, 1, print)
    results = pool.work([pool.task(design, index) for design in designs for index in range(COUNT)])
    return np.reshape([result.npv for result in results], (-1, COUNT))


def test_any_few_realizations_in_a_row_span_the_ensemble_and_each_comes_by_its_weight():
    ranking, equal = np.random.default_rng(1).permutation(100), np.full(100, 0.01)
    for first in range(0, 300, 7):
        assert {*(ranking[spanning(ranking, equal, first, 8)] // 25).tolist()} == {0, 1, 2, 3}
    shares = np.array([0.5, 0.0, 0.1, 0.4])
    assert np.bincount(spanning(np.arange(4), shares, 0, 1000)) == pytest.approx(1000 * shares, abs=3)


def test_the_mean_oil_is_that_of_all_the_decks(field):
    reservoirs = [read_deck(deck) for deck in sorted(field.glob("realization-[0-2]/model/*.DATA"))]
    first, oil = reservoirs[0].grid, np.zeros((3, len(reservoirs[0].grid.corners)))
    for row, each in zip(oil, reservoirs, strict=True):
        row[each.grid.full_index] = each.grid.pore_volume * (1 - each.initial.water_saturation)
    shares = np.array([0.2, 0.3, 0.5])
    assert mean_values(first, reservoirs, shares)[0].oil_volume == pytest.approx((shares @ oil)[first.full_index])
    # Moved down by one layer, a grid has its top layer where the first has its second.
    lower = replace(reservoirs[0], grid=replace(first, corners=first.corners + np.array([0, 0, 8.0])))
    moved, whole = mean_values(first, [lower], np.ones(1))[0].pore_volume, first.active_index.reshape(3, -1)
    both = (whole[0] >= 0) & (whole[1] >= 0)
    assert moved[whole[1][both]] == pytest.approx(first.pore_volume[whole[0][both]])


def test_no_worker_stores_up_other_realizations_that_an_idle_one_could_take(field):
    setup = build_setup(load_config(write_study(field)))
    with closing(Pool(setup, 2, print)) as pool:
        executor, held = pool._executor_for(COUNT), []
        tasks = [pool.task(setup.problem().start({}), index) for index in range(COUNT)]
        pool.work(tasks, lambda *_: held.extend(len(worker.tasks) for worker in executor._workers))
    assert max(held) <= 2


def test_a_trial_is_worth_the_doubt_that_it_removes_and_its_twin_is_then_worth_nothing():
    # After the kept plan come two that are the same but for rounding, and one of another kind.
    changes = np.array([[0, 0], [1, 0], [1, 1e-4], [0, 0.8]])
    belief = Belief(np.zeros(4), changes @ changes.T, 3 * changes @ changes.T)
    chances = belief.chances(1.0, np.random.default_rng(0))
    assert chances[0] == pytest.approx(0.25, abs=0.06)  # both changes lose
    lessons, centred = Lessons(belief, chances), np.eye(4) - chances

    def doubt(tried):
        across, seen = belief.covariance[:, tried], (belief.covariance + belief.noise)[np.ix_(tried, tried)]
        return (
            chances @ (centred @ (belief.covariance - across @ np.linalg.solve(seen, across.T)) @ centred.T).diagonal()
        )

    assert lessons.worth()[1] == pytest.approx(doubt([]) - doubt([1]), rel=1e-4)
    lessons.expect_trial(1)
    assert lessons.worth()[3] == pytest.approx(doubt([1]) - doubt([1, 3]), rel=1e-4)
    assert lessons.worth()[2] < 0.02 * lessons.worth()[3]


def test_a_well_that_reaches_further_keeps_one_end(field):
    setup = build_setup(load_config(write_study(field, wells=new_wells())))
    problem = setup.problem()
    tables = Tables(problem, problem.start({}), setup.config.stages()[0].variables)
    moves = Moves(tables, geology_of(setup).sites, tables.start, None, np.random.default_rng(0))

    def ends(path):
        half = path[3] / 2 * np.sin(path[5]) * np.array([np.cos(path[4]), np.sin(path[4])])
        return np.array([path[:2] - half, path[:2] + half])

    for _ in range(20):
        moves.reach(table := tables.start.copy(), 1.0)
        (well,) = np.flatnonzero((table != tables.start).any(axis=1))
        assert tables.start[well, 3] < table[well, 3] <= 300
        assert np.linalg.norm(ends(table[well]) - ends(tables.start[well]), axis=1).min() < 1e-9


def test_it_finds_the_best_choice_and_order_with_a_fifth_of_the_simulations_that_all_would_take(field, tmp_path):
    setup = build_setup(load_config(config := write_study(field, wells=KEPT, strategy=_auto(238))))
    orders = [order for size in (1, 2, 3) for order in itertools.permutations(PRODUCERS + INJECTORS, size)]
    layouts = [{name: Position(order=turn) for turn, name in enumerate(order, 1)} for order in orders]
    npvs = _npvs(setup, [setup.problem().start(layout) for layout in layouts])
    (slot,) = run(config, out=tmp_path)
    assert slot.record.simulations <= 238 and npvs.size == 1190
    assert slot.record.realization_npvs in npvs.tolist()
    assert slot.record.best_npv >= np.sort(npvs.mean(axis=1))[-2] * (1 - 1e-12)


def test_it_beats_racing_at_equal_simulations_and_reports_a_full_value(field, tmp_path, monkeypatch):
    config = write_study(field, wells=new_wells(), strategy=_auto(240), runs=2)
    slots = run(config, out=tmp_path / "panels")
    best = StoredRun.open(tmp_path / "panels/study/run_01").solutions[BEST]
    setup = build_setup(load_config(config))
    setup.refinement = slots[0].record.tightening
    assert _npvs(setup, [design_of(best)])[0].tolist() == slots[0].record.realization_npvs
    assert slots[0].record.screened == slots[0].record.simulations - COUNT
    monkeypatch.setattr(auto_search, "LARGE_ENSEMBLE", COUNT + 1)
    raced = run(config, out=tmp_path / "racing")
    assert sum(slot.record.best_npv for slot in slots) > sum(slot.record.best_npv for slot in raced)


def test_neither_pauses_nor_workers_change_the_result_and_a_larger_budget_goes_on(field, tmp_path):
    config = write_study(field, wells=new_wells() | KEPT, strategy=_auto(100), robust={"worst_share": "30 %"})
    (whole,) = run(config, out=tmp_path / "whole")
    for limit in (10, 50, None):
        run(config, out=tmp_path / "paused", max_sims=limit, workers=2)
    assert histories(tmp_path / "paused") == histories(tmp_path / "whole")
    worst = np.sort(whole.record.realization_npvs)
    assert whole.record.best_npv == pytest.approx((worst[:4].sum() + 0.2 * worst[4]) / 4.2)
    (longer,) = run(config, out=tmp_path / "whole", overrides=["strategy.simulations=150"])
    assert 130 < longer.record.simulations <= 150 and longer.record.best_npv >= whole.record.best_npv


def test_a_run_that_an_earlier_release_raced_goes_on(field, tmp_path, monkeypatch):
    config = write_study(field, strategy=_auto(200))
    with monkeypatch.context() as patch:
        patch.setattr(auto_search, "LARGE_ENSEMBLE", COUNT + 1)
        (raced,) = run(config, out=tmp_path, max_sims=20)
    (slot,) = run(config, out=tmp_path)
    assert slot.record.status == "finished" and slot.record.best_npv >= raced.record.best_npv


def test_a_plan_that_fails_on_one_realization_is_not_the_last_word(field):
    """The NPV is a known function of the plan, but the best plans fail on a realization that panels seldom meet."""
    setup = build_setup(load_config(write_study(field, wells=KEPT, strategy=_auto(150))))
    problem, stage = setup.problem(), setup.config.stages()[0]
    tables = Tables(problem, problem.start({}), stage.variables)
    panels, spent, finals = Panels(tables, geology_of(setup), stage.settings, (1, 0)), 0, []
    while not panels.stop_reason:
        asked, slots = panels.ask(150 - spent, 150)
        npvs = np.array([panels.known(table) for table in asked])
        for row, column in slots:
            npvs[row, column] = column + tables.roles(asked[row])[0][:5] @ [1.0, 5.0, 2.0, 4.0, 3.0]
        if len(asked) == 1:
            npvs[0, slots[0][1]] *= 1 if finals else np.nan
            finals.append(npvs[0].copy())
        panels.tell(npvs, slots)
        spent += len(slots)
    assert len(finals) == 2 and finals[1].tolist() == (12.0 + np.arange(COUNT)).tolist()
