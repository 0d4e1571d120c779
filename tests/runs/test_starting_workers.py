"""A worker that cannot start ends the call with the reason, and leaves no process behind."""

import contextlib
import errno
import multiprocessing
import os
import re
import subprocess
import sys

import pytest

from tests.support.experiments import ROOT, Messages, wait_until, write_config
from tests.support.unloadable import unloadable
from wellopt_cli.errors import WelloptError
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Task, Workload
from wellopt_cli.runs.executors import processes
from wellopt_cli.runs.executors.processes import ProcessExecutor

IDLE = Evaluator(Workload(lanes={"none": 1}))
UNGUARDED = """
import os
vars(os).pop("fork", None)
import wellopt_cli
from tests.support.experiments import use_toy
use_toy()
study = wellopt_cli.load("box.yaml")
"""


@pytest.fixture
def no_orphans():
    before = set(multiprocessing.active_children())
    yield
    assert set(multiprocessing.active_children()) <= before


@pytest.mark.parametrize("call", ["study.run(workers=2)", "f = study.objective(workers=2); f([f.start] * 16)"])
def test_a_script_without_a_main_guard_is_told_so(tmp_path, toy, call):
    write_config(tmp_path)
    (tmp_path / "mine.py").write_text(UNGUARDED + call)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "mine.py"], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 1
    assert re.search(r'WelloptError: .* died while starting .*mine\.py.*__name__ == "__main__"', done.stderr)


@pytest.mark.parametrize(("fault", "reason"), [("error", "a_missing_library"), ("death", r"starting \(exit code 7\)")])
def test_a_spawned_worker_that_cannot_load_the_model(monkeypatch, no_orphans, fault, reason):
    monkeypatch.delattr(os, "fork", raising=False)
    with pytest.raises(WelloptError, match=reason) as raised:
        ProcessExecutor(unloadable(fault), 2, print)
    assert "__main__" not in str(raised.value)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its workers")
def test_a_replacement_that_dies_while_starting_is_the_last(monkeypatch, no_orphans):
    with contextlib.closing(ProcessExecutor(IDLE, 2, print)) as executor:
        monkeypatch.setattr(processes, "serve", lambda *_: os._exit(7))
        executor._workers[0].process.kill()
        with pytest.raises(WelloptError, match=r"starting \(exit code 7\)"):
            wait_until(executor.collect)


def test_a_system_that_allows_no_more_processes(monkeypatch, no_orphans):
    start, allowed = multiprocessing.process.BaseProcess.start, [True]

    def start_one(process):
        if not allowed:
            raise OSError(errno.EAGAIN, "Resource temporarily unavailable")
        allowed.clear()
        start(process)

    monkeypatch.setattr(multiprocessing.process.BaseProcess, "start", start_one)
    with pytest.raises(WelloptError, match=r"temporarily unavailable.*fewer --workers"):
        ProcessExecutor(IDLE, 2, print)


@pytest.fixture
def empty_cluster():
    with pytest.importorskip("distributed").LocalCluster(
        n_workers=0,
        threads_per_worker=2,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    ) as cluster:
        yield cluster


def connect(cluster, evaluator, messages):
    from wellopt_cli.runs.executors.cluster import ClusterExecutor

    return contextlib.closing(ClusterExecutor(evaluator, cluster.scheduler_address, messages.notify))


@pytest.mark.parametrize(("fault", "reason"), [("error", "a_missing_library"), ("death", "died while loading")])
def test_a_dask_worker_that_joins_and_cannot_load_the_model(empty_cluster, fault, reason):
    with connect(empty_cluster, unloadable(fault), Messages()) as executor:
        empty_cluster.scale(1)
        with pytest.raises(WelloptError, match=reason):
            wait_until(executor.collect)


def test_a_dask_worker_without_wellopt_that_gets_a_task_before_it_is_checked(empty_cluster):
    empty_cluster.scale(1)
    empty_cluster.wait_for_workers(1)
    with connect(empty_cluster, IDLE, Messages()) as executor, empty_cluster.get_client() as client:
        client.run(exec, "import sys; sys.modules['wellopt_cli.runs.executors.cluster'] = None")
        executor.submit([Task(0, "none", "none", None, 0.0)])
        with pytest.raises(WelloptError, match="Install the same wellopt"):
            wait_until(executor.collect)


def test_dask_workers_with_several_threads_get_the_manuals_advice(empty_cluster):
    messages = Messages()
    empty_cluster.scale(1)
    empty_cluster.wait_for_workers(1)
    with connect(empty_cluster, IDLE, messages) as executor:
        assert executor.lanes == 2
    (flags,) = re.findall("`(.*)`", *messages)
    assert f"dask worker tcp://HOST:8786 {flags} " in (ROOT / "docs/guides/long-runs.md").read_text("utf-8")
