"""Where simulations run, and what fails there, never changes the rest of a run."""

import itertools
import os
import socket
import threading

import psutil
import pytest

from tests.support.experiments import (
    BASE_CASE,
    ROOT,
    SEQUENTIAL,
    Messages,
    ToySimulator,
    histories,
    run,
    start_command,
    wait_until,
    write_config,
)
from tests.support.reservoirs import box_deck, box_reservoir
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.store.reader import StoredRun


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path, runs=3, strategy={"name": "cma-enopt", **SEQUENTIAL})


@pytest.fixture
def expected(tmp_path, toy, config):
    run(config, out=tmp_path / "expected")
    assert set(toy.processes()) == {os.getpid()}
    for log in ("simulations", "simulators"):
        (toy.folder / log).unlink()
    return histories(tmp_path / "expected")


def test_one_worker_or_two_give_the_same_history_on_the_builtin_simulator(tmp_path, config):
    for workers in (1, 2):
        run(config, out=tmp_path / str(workers), workers=workers)
    assert len(histories(tmp_path / "1")) == 3
    assert histories(tmp_path / "1") == histories(tmp_path / "2")


def test_work_is_spread_over_the_workers(tmp_path, toy, config, expected):
    run(config, out=tmp_path / "out", workers=3)
    assert histories(tmp_path / "out") == expected
    assert len(set(toy.processes()) - {os.getpid()}) == 3


def test_a_dead_workers_work_is_done_again(tmp_path, toy, config, expected):
    toy.instruct(die_at=50)
    messages = Messages()
    run(config, out=tmp_path / "out", workers=2, messages=messages)
    assert "A worker process died" in messages
    assert histories(tmp_path / "out") == expected


def test_a_plan_that_always_kills_its_worker_fails_alone(tmp_path, toy, config):
    toy.instruct(crash_one_in=30)
    slots = run(config, out=tmp_path, workers=2)
    assert {slot.record.status for slot in slots} == {"finished"}
    assert 0 < sum(slot.record.failures for slot in slots) < 20
    stored = next(StoredRun.open(slot.experiment.run_folder(slot.index)) for slot in slots if slot.record.failures)
    assert "worker process died" in stored.failure(stored.failed_simulations()[0])[1]


def test_an_error_in_a_worker_stops_the_command(tmp_path, toy, config):
    toy.instruct(error="ZeroDivisionError")
    with pytest.raises(WelloptError, match="ZeroDivisionError"):
        run(config, out=tmp_path, workers=2)


@pytest.mark.parametrize("workers", [1, 2])
def test_lack_of_memory_gives_advice_and_loses_nothing(tmp_path, toy, wellopt, config, expected, workers):
    run(config, out=tmp_path / "out", max_sims=20)
    toy.instruct(error="MemoryError")
    code, _, message = wellopt("run", config, "--out", tmp_path / "out", "--workers", workers)
    toy.instruct()
    assert code == 1 and "Out of memory" in message and "Traceback" not in message
    run(config, out=tmp_path / "out")
    assert histories(tmp_path / "out") == expected


def test_failed_simulations_are_counted_shown_and_kept(tmp_path, wellopt, toy, config):
    toy.instruct(fail_one_in=5)
    code, out, message = wellopt("run", config, "--out", tmp_path / "one", "--workers", 1, "--runs", 1)
    stored = StoredRun.open(tmp_path / "one" / "box" / "run_01")
    record = stored.record
    assert (code, record.status, record.simulations) == (0, "finished", toy.simulations - BASE_CASE)
    assert record.failures == stored.history[-1].failures == len(stored.failed_simulations())
    assert f"({record.failures} failed)" in out and "the toy refused" in message
    assert record.stages[1].best_npv > record.stages[0].best_npv
    assert stored.history[-1].failures > stored.history[3].failures > 0  # in both stages
    for number in stored.failed_simulations():
        solution, reason = stored.failure(number)
        assert ToySimulator(box_reservoir()).simulate([solution.plan])[0].reason == reason

    run(config, out=tmp_path / "two", workers=2, runs=1)
    assert histories(tmp_path / "two") == histories(tmp_path / "one")


def test_a_whole_population_failing_stops_the_run_until_the_cause_is_mended(tmp_path, wellopt, toy, config, expected):
    run(config, out=tmp_path / "out", max_sims=20)
    toy.instruct(fail_one_in=1)
    code, _, message = wellopt("run", config, "--out", tmp_path / "out", "--workers", 1)
    assert code == 1
    assert "all 12 plans of a population failed. The first: the toy refused" in message
    assert StoredRun.open(tmp_path / "out" / "box" / "run_01").record.status == "failed"
    toy.instruct()
    run(config, out=tmp_path / "out")
    assert histories(tmp_path / "out") == expected


@pytest.fixture
def cluster(monkeypatch, toy):
    distributed = pytest.importorskip("distributed")
    monkeypatch.syspath_prepend(ROOT)
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        preload=["tests.support.experiments"],
        silence_logs=50,
    ) as local:
        yield local


def test_dask_gives_the_local_result_also_when_a_worker_is_killed(tmp_path, toy, config, expected, cluster):
    toy.instruct(delay=0.01)
    run(config, out=tmp_path / "whole", workers=None, scheduler=cluster.scheduler_address)
    assert histories(tmp_path / "whole") == expected
    workers = set(toy.processes())
    assert len(workers) == 2 and os.getpid() not in workers
    assert sorted(toy.processes("simulators")) == sorted([os.getpid(), *workers])  # each loaded the model once

    def kill_one(moment=toy.simulations + 60):
        wait_until(lambda: toy.simulations > moment)
        psutil.Process(toy.processes()[-1]).kill()

    killer = threading.Thread(target=kill_one)
    killer.start()
    run(config, out=tmp_path / "killed", workers=None, scheduler=cluster.scheduler_address)
    killer.join()
    assert histories(tmp_path / "killed") == expected


def test_an_error_on_the_cluster_is_not_taken_for_a_lost_scheduler(tmp_path, toy, config, cluster):
    toy.instruct(error="PermissionError")
    with pytest.raises(WelloptError, match="PermissionError"):
        run(config, out=tmp_path, workers=None, scheduler=cluster.scheduler_address)


def test_a_killed_run_leaves_nothing_on_the_cluster(tmp_path, toy, config, cluster):
    def left():
        with cluster.get_client() as client:
            on_workers = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
        names = [*cluster.scheduler.plugins, *cluster.scheduler.worker_plugins, *itertools.chain(*on_workers)]
        return [name for name in names if name.startswith("wellopt")]

    toy.instruct(delay=0.05)
    process = start_command("run", config, "--out", tmp_path, "--scheduler", cluster.scheduler_address)
    wait_until(lambda: toy.simulations > 0)
    assert left()
    process.kill()
    process.communicate(timeout=60)
    wait_until(lambda: not left(), seconds=30)


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch, toy, config):
    pytest.importorskip("distributed")
    monkeypatch.setattr("wellopt_cli.runs.executors.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as unused, pytest.raises(InputError, match="no Dask scheduler answers"):
        unused.bind(("127.0.0.1", 0))
        run(config, out=tmp_path, workers=None, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")


def test_flow_optimizes_a_deck_with_an_aquifer_that_the_builtin_simulator_refuses(tmp_path, wellopt):
    aquifer = "AQUFLUX\n1 0.001 /\n/\nAQUANCON\n1 1 1 1 8 1 2 'I-' /\n/\n"
    deck = box_deck((8, 8, 2), seed=1, RUNSPEC={"AQUDIMS": [[0, 0, 1, 36, 1, 20]]}) + aquifer
    (tmp_path / "BOX.DATA").write_text(deck)
    config = write_config(tmp_path, cma={"population": 4}, strategy={"name": "simultaneous", "iterations": 2})
    code, _, message = wellopt("run", config, "--out", tmp_path / "out")
    assert code == 2 and "AQUFLUX" in message and "simulator: flow" in message
    try:
        find_backend()
    except InputError:
        pytest.skip("OPM Flow is not installed")
    code, _, message = wellopt("run", config, "--out", tmp_path / "out", "--set", "simulator=flow", "--workers", 2)
    record = StoredRun.open(tmp_path / "out" / "box" / "run_01").record
    assert (code, record.status, record.simulator, record.simulations, record.failures) == (0, "finished", "flow", 8, 0)
    assert record.best_npv > 0 and record.engine_version == find_backend().version
