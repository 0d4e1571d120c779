"""An identical first stage is computed once, and counted by every experiment that has it."""

import shutil

import pytest

from tests.support.experiments import BASE_CASE, SEQUENTIAL, Messages, histories, run, write_config

PLACEMENT = 4 * 12


@pytest.fixture
def configs(tmp_path):
    strategies = ("cma-enopt", "cma-scma", "iterative")
    return [write_config(tmp_path, name, strategy={"name": name, **SEQUENTIAL}) for name in strategies]


@pytest.fixture
def alone(tmp_path, toy, configs):
    """The histories when nothing is shared."""
    found = {}
    for path in configs:
        run(path, out=tmp_path / path.stem)
        found |= histories(tmp_path / path.stem)
    (toy.folder / "simulations").unlink()
    return found


def _own_work(slots):
    """The iterative strategy also shares its first EnOpt stage with cma-enopt. Each run values its base case."""
    enopt, scma, iterative = (slot.record.simulations for slot in slots)
    return enopt + (scma - PLACEMENT) + (iterative - enopt) + BASE_CASE * len(slots)


@pytest.mark.parametrize("workers", [1, 2])
def test_experiments_in_flight_together(tmp_path, toy, configs, alone, workers):
    messages = Messages()
    slots = run(*configs, out=tmp_path / "out", workers=workers, messages=messages)
    assert histories(tmp_path / "out") == alone
    assert toy.simulations == _own_work(slots)
    assert f"about {2 * PLACEMENT + 2 * 3 * 8 + 3 * 14} simulations left" in messages


def test_a_later_command_needs_only_the_small_files(tmp_path, toy, configs, alone):
    slots = []
    for path in configs:
        slots += run(path, out=tmp_path / "out")
        shutil.rmtree(tmp_path / "out" / path.stem / "run_01" / "local")
    assert histories(tmp_path / "out") == alone
    assert toy.simulations == _own_work(slots)
    assert all((tmp_path / "out" / path.stem / "run_01" / "well_rates.csv").exists() for path in configs)


def test_a_shared_stage_does_not_carry_a_run_past_max_sims(tmp_path, toy, configs, alone):
    run(configs[0], out=tmp_path / "out")
    paused = run(*configs[1:], out=tmp_path / "out", max_sims=20)
    assert [slot.record.simulations for slot in paused] == [24, 24]
    run(*configs, out=tmp_path / "out")
    assert histories(tmp_path / "out") == alone


def test_the_run_that_is_furthest_goes_on_with_the_stage(tmp_path, toy, configs, alone):
    run(configs[1], out=tmp_path / "out", max_sims=30)
    slots = run(*configs, out=tmp_path / "out")
    assert histories(tmp_path / "out") == alone
    assert toy.simulations == _own_work(slots)


@pytest.mark.parametrize(
    "change", ["seed=2", "economics.oil_price=71 $/STB", "strategy.start_controls=bounds", "layouts.1.P1.layer=1"]
)
def test_a_stage_that_differs_is_not_shared(tmp_path, toy, configs, change):
    slots = run(configs[0], out=tmp_path / "out") + run(configs[1], out=tmp_path / "out", overrides=[change])
    assert toy.simulations == sum(slot.record.simulations + BASE_CASE for slot in slots)


def test_fresh_computes_the_stage_again(tmp_path, toy, configs):
    slots = run(configs[0], out=tmp_path / "out") + run(configs[1], out=tmp_path / "out", fresh=True)
    assert toy.simulations == sum(slot.record.simulations + BASE_CASE for slot in slots)


def test_several_experiments_go_breadth_first(tmp_path, toy):
    paths = [write_config(tmp_path, name, runs=3, seed=seed) for name, seed in (("a", 1), ("b", 11))]
    run(*paths, out=tmp_path / "out")
    ends = sorted((tmp_path / "out").glob("*/*/run.json"), key=lambda path: path.stat().st_mtime_ns)
    order = [path.parent.name for path in ends]
    assert order[: order.index("run_03")].count("run_01") == 2
