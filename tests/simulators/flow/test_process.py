"""Flow's failures, played by small shell scripts."""

import os
import shutil
import sys
from types import SimpleNamespace

import pytest

from tests.support.flow import needs_flow
from tests.support.stored import small_reservoir, solution
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.running import process
from wellopt_cli.simulators.flow.running.backends import PROGRAM_VARIABLE, find_backend
from wellopt_cli.simulators.flow.simulator import FlowSimulator

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a shell and the opm package")


@pytest.fixture
def fake_flow(tmp_path, monkeypatch):
    def install(script, version="flow 2026.04"):
        path = tmp_path / "my flow"
        path.write_text(f'#!/bin/sh\n[ "$1" = --version ] && echo "{version}" && exit\n{script}\n')
        path.chmod(0o755)
        monkeypatch.setenv(PROGRAM_VARIABLE, str(path))

    return install


def simulate(**options):
    simulator = FlowSimulator(small_reservoir(), FlowOptions(**options))
    waiting = [("key", solution(small_reservoir()).plan)]
    ((key, outcome),) = simulator.stream(lambda: waiting.pop() if waiting else None)
    assert key == "key"
    return outcome


def test_a_crash_is_retried_with_shorter_steps_and_its_log_kept(fake_flow, tmp_path):
    fake_flow('echo "$@"; echo "Error: Solver failed to converge"; kill -ABRT $$')
    failure = simulate(log_folder=tmp_path / "logs")
    (log,) = (tmp_path / "logs").glob("*.log")
    assert "Solver failed to converge" in failure.reason and str(log) in failure.reason
    assert "--solver-max-time-step-in-days=7.5" in log.read_text()
    assert "COMPDAT" in log.with_suffix(".SCH").read_text()


MPI_NOTICE = f"echo {'-' * 74}; echo MPI_ABORT was invoked on rank 0; echo; echo and so on; echo {'-' * 74}; exit 1"


def test_the_reason_is_found_above_a_notice_from_mpi(fake_flow):
    fake_flow(f"echo No such solver; {MPI_NOTICE}")
    assert simulate(retry=False).reason == "Flow stopped: No such solver"


def test_a_flow_too_old_to_pass_over_a_keyword_names_it_and_the_mend(fake_flow):
    unknown_flag = f"echo ParsingStrictness=low; echo Aborting simulation due to unknown parameters.; {MPI_NOTICE}"
    refusal = "Error: Unsupported keywords or keyword items:\\n\\n  EQUIL: item 9\\n  In file: A.DATA, line 3\\n"
    fake_flow(f'case "$*" in *strictness*) {unknown_flag};; *) printf "{refusal}"; exit 1;; esac', "flow 2022.10")
    reason = simulate(retry=False).reason
    assert "Flow 2022.10 does not support this deck's EQUIL" in reason and "`flow` extra" in reason


@needs_flow("program")
def test_a_retry_that_succeeds_says_so(fake_flow):
    real = find_backend("program")
    fake_flow(f'case "$*" in *max-time-step*) exec "{real.program}" "$@";; *) exit 1;; esac', f"flow {real.version}")
    assert simulate().work.retried


def test_flow_is_stopped_at_its_time_limit(fake_flow, tmp_path):
    fake_flow(f'echo $$ > "{tmp_path}/pid"; exec sleep 600')
    assert "time limit of 1 s" in simulate(time_limit=1, retry=False).reason
    if (tmp_path / "pid").exists():
        with pytest.raises(ProcessLookupError):
            os.kill(int((tmp_path / "pid").read_text()), 0)


def test_a_clean_exit_without_results_is_a_failure(fake_flow):
    fake_flow("exit 0")
    assert "no readable summary" in simulate(retry=False).reason


def test_a_full_disk_stops_the_run_and_is_not_blamed_on_the_plan(fake_flow, monkeypatch):
    fake_flow("exit 1")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=0))
    with pytest.raises(WelloptError, match="out of disk space"):
        simulate()


def test_an_old_flow_comes_with_a_warning(fake_flow):
    fake_flow("", "flow 2022.10")
    assert "producer stalls" in find_backend().caveat


def test_another_program_of_the_same_name_is_refused(fake_flow):
    fake_flow("", "Flow, a static type checker for JavaScript")
    with pytest.raises(InputError, match="is not OPM Flow"):
        find_backend()


def test_a_missing_flow_says_how_to_get_one(monkeypatch, tmp_path):
    monkeypatch.delenv(PROGRAM_VARIABLE, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="`flow` extra"):
        find_backend("program")


@pytest.mark.parametrize("system", ["darwin", "win32"])
def test_elsewhere_than_on_linux_a_flow_program_is_started_directly(system, fake_flow, monkeypatch, tmp_path):
    fake_flow("")
    program, calls = find_backend().program, []

    def start(command, **options):
        calls.append((command, options))
        return SimpleNamespace(wait=lambda timeout=None: 0, kill=lambda: None)

    monkeypatch.setattr(process, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(process.subprocess, "Popen", start)
    process.run_flow(tmp_path / "A.DATA", tmp_path, FlowOptions())
    ((command, options),) = calls
    assert command[:2] == [program, str(tmp_path / "A.DATA")]
    assert (options["start_new_session"], bool(options["creationflags"])) == (system == "darwin", system == "win32")
