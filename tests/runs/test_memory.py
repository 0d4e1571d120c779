"""A run uses no more workers than it has cores and memory for."""

import tracemalloc

import psutil
import pytest

from tests.support.experiments import Messages, histories, run, write_config
from tests.support.plans import random_plan
from tests.support.reservoirs import box_reservoir
from wellopt_cli.runs import batch, runner
from wellopt_cli.runs.evaluate.evaluator import Evaluator, Workload
from wellopt_cli.runs.executors import control_groups, limits, memory
from wellopt_cli.runs.executors.memory import GIGABYTE, free_memory, workers_that_fit
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator


@pytest.mark.parametrize(
    ("free", "workers", "said"),
    [(64, 8, None), (7, 3, "only 3 of the 8 workers are used"), (3, 1, "only 1 of"), (1, 1, "even it may run out")],
)
def test_workers_are_cut_to_what_fits(monkeypatch, free, workers, said):
    monkeypatch.setattr(memory, "free_memory", lambda: free * GIGABYTE)
    messages = []
    assert workers_that_fit(8, 2 * GIGABYTE, messages.append) == workers
    assert [said in message for message in messages] == [True] * bool(said)


@pytest.mark.parametrize(
    ("membership", "folder", "files"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current", "inactive_file")),
        ("0::/job/step", "job", ("memory.high", "memory.current", "inactive_file")),
        ("4:memory:/job/step", "memory/job", ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")),
    ],
)
def test_a_batch_jobs_limit_counts(tmp_path, monkeypatch, membership, folder, files):
    (tmp_path / "cgroup").write_text(f"3:cpu:/other\n{membership}\n")
    (step := tmp_path / folder / "step").mkdir(parents=True)
    for group, limit in (step, "max"), (step.parent, "5000"):
        (group / files[0]).write_text(f"{limit}\n")
        (group / files[1]).write_text("3000\n")
        (group / "memory.stat").write_text(f"anon 2000\n{files[2]} 700\n")
    monkeypatch.setattr(control_groups, "_GROUPS", tmp_path)
    monkeypatch.setattr(control_groups, "_MEMBERSHIPS", tmp_path / "cgroup")
    assert free_memory() == 2700


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "25000 50000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/", {"cpu.max": ""}, 16),
        ("0::/pod/box", {"pod/cpu.max": "250000 100000", "pod/box/cpu.max": "800000 100000"}, 3),
        ("3:cpu,cpuacct:/job", version_1("cpu,cpuacct/job", "400000"), 4),
        ("3:cpuacct,cpu:/seen/only/outside", version_1("cpu", "400000"), 4),
        ("3:cpu:/", version_1("cpu", "-1"), 16),
        ("3:cpuset:/job\n2:cpu:/", version_1("cpu/job", "400000"), 16),
    ],
)
def test_a_containers_quota_of_processor_time_counts(tmp_path, monkeypatch, membership, files, cores):
    for name, text in (files | {"cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(control_groups, "_GROUPS", tmp_path)
    monkeypatch.setattr(control_groups, "_MEMBERSHIPS", tmp_path / "cgroup")
    monkeypatch.setattr(limits, "_allowed_cores", lambda: 16)
    assert runner.available_cores() == cores


@pytest.mark.skipif(not hasattr(psutil.Process, "cpu_affinity"), reason="macOS has no affinity")
def test_only_the_cores_that_the_process_may_run_on_count():
    process = psutil.Process()
    allowed = process.cpu_affinity()
    process.cpu_affinity(allowed[:1])
    try:
        assert runner.available_cores() == 1
    finally:
        process.cpu_affinity(allowed)


def test_a_run_short_of_memory_says_so_and_gives_the_same(tmp_path, monkeypatch):
    config, messages, started = write_config(tmp_path), Messages(), []
    run(config, out=tmp_path / "expected")
    executor = batch.ProcessExecutor
    monkeypatch.setattr(batch, "ProcessExecutor", lambda *given: started.append(given[1]) or executor(*given))
    monkeypatch.setattr(memory, "free_memory", lambda: GIGABYTE // 2)
    run(config, out=tmp_path / "out", workers=6, messages=messages)
    assert started == [2] and "only 2 of the 6 workers" in messages
    assert histories(tmp_path / "out") == histories(tmp_path / "expected")


@pytest.mark.parametrize(("size", "kept"), [(GIGABYTE // 100, 6), (GIGABYTE // 3, 3), (3 * GIGABYTE, 1)])
def test_a_worker_keeps_fewer_simulators_of_a_large_ensemble(size, kept):
    keys = [str(number) for number in range(20)]
    evaluator = Evaluator(Workload(dict.fromkeys(keys, object), memory=dict.fromkeys(keys, size)))
    for key in keys:
        evaluator.simulator(key)
    assert (len(evaluator._simulators), evaluator.memory) == (kept, kept * size)


def test_a_simulator_knows_what_it_takes():
    reservoir = box_reservoir((40, 40, 20), cell=(10.0, 10.0, 1.0))
    simulator = BuiltinSimulator(reservoir)
    BuiltinSimulator(box_reservoir()).compile()
    tracemalloc.start()
    simulator.simulate([random_plan(reservoir, 0)] * 15)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert simulator.memory == pytest.approx(peak, rel=0.35)
