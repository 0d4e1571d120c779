"""Running Flow on a deck file, in a child process with a time limit."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from wellopt_cli.errors import WelloptError
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.complaints import Complaint, complaints_in, unsupported_keywords
from wellopt_cli.simulators.protocol import Work

LOG = "flow.log"
LENIENT = "--parsing-strictness=low"

_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_MCA_ess_singleton_isolated": "1",  # or Open MPI starts a daemon for each simulation
}
_CHECKS_TABLES_SINCE = (2025, 10)
_NEW_PROCESS_GROUP = 0x200  # Windows's flag
_BETWEEN_LOOKS = 0.25  # seconds
_LOG_TAIL = 2**14  # bytes

Watcher = Callable[[float], None]
"""Told again and again which day of the deck Flow has reached. If it raises, Flow is ended."""


class FlowFailed(WelloptError):
    """Flow gave up, crashed or ran out of time."""

    def __init__(self, message: str, complaints: Sequence[Complaint] = (), *, too_strict: bool = False) -> None:
        super().__init__(message)
        self.complaints = tuple(complaints)
        self.too_strict = too_strict  # with LENIENT it would go on past the complaints


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float  # on Windows, which doesn't count a child's, the seconds on the clock
    work: Work


def run_flow(deck: Path, folder: Path, options: FlowOptions, watch: Watcher | None = None) -> Cost:
    """Flow's files and its log go in `folder`."""
    before = _seconds()
    with (folder / LOG).open("wb") as log:
        # In a session or group of its own, so that Ctrl-C doesn't pass for a failed simulation.
        process = subprocess.Popen(
            [*_launcher(options), str(deck.absolute()), *_arguments(options)],
            cwd=folder,
            env=os.environ | _ONE_THREAD,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=sys.platform != "win32",
            creationflags=_NEW_PROCESS_GROUP if sys.platform == "win32" else 0,
        )
        try:
            status = _wait(process, options.time_limit, folder / LOG, watch)
        finally:
            process.kill()
            process.wait()
    seconds = _seconds() - before
    text = (folder / LOG).read_text(encoding="utf-8", errors="replace")
    if status != 0:
        complaints = complaints_in(text)
        reason = "; ".join(map(str, complaints[:3])) or f"exit status {status}"
        raise FlowFailed(f"Flow stopped: {reason}", complaints, too_strict=bool(unsupported_keywords(text)))
    return Cost(seconds, _work(text))


def case_of(deck: Path, folder: Path) -> Path:
    """The path of the files that Flow writes for a deck, without their extension."""
    return folder / deck.stem.encode().upper().decode()


def _wait(process: "subprocess.Popen[bytes]", time_limit: float, log: Path, watch: Watcher | None) -> int:
    end, day = time.monotonic() + time_limit, 0.0
    while (left := end - time.monotonic()) > 0:
        try:
            return process.wait(min(left, _BETWEEN_LOOKS) if watch else left)
        except subprocess.TimeoutExpired:
            if watch:
                watch(day := max(day, _day_reached(log)))
    raise FlowFailed(f"Flow passed its time limit of {time_limit:g} s")


def _day_reached(log: Path) -> float:
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - _LOG_TAIL))
        return max(map(float, re.findall(rb"at day (\d+(?:\.\d+)?(?:e[+-]\d+)?)/", file.read())), default=0.0)


def _launcher(options: FlowOptions) -> list[str]:
    """On Linux a program too is started by child.py, which ties its life to ours."""
    program = find_backend(options.backend).program
    if program and sys.platform != "linux":
        return [program]
    return [sys.executable, "-P", str(Path(__file__).with_name("child.py")), program or ""]


def _seconds() -> float:
    times = os.times()
    return time.perf_counter() if sys.platform == "win32" else times.children_user + times.children_system


def _arguments(options: FlowOptions) -> list[str]:
    arguments = ["--output-dir=.", "--threads-per-process=1", "--enable-async-ecl-output=false"]
    if find_backend(options.backend).release >= _CHECKS_TABLES_SINCE:
        # This check refuses sound tables on rounding alone: 1 - 0.8 - 0.2 is below zero.
        arguments.append("--check-satfunc-consistency=false")
    if options.stalled_wells == "crossflow":
        arguments.append("--enable-well-operability-check=false")
    if options.max_step_days is not None:
        arguments.append(f"--solver-max-time-step-in-days={options.max_step_days:.10g}")
    # Flow refuses an argument that is given twice.
    return list({argument.partition("=")[0]: argument for argument in [*arguments, *options.arguments]}.values())


def _work(log: str) -> Work:
    def total(label: str) -> int:
        found = re.findall(rf"^{label}:\s+(\d+)", log, re.MULTILINE)
        return int(found[-1]) if found else 0

    steps = len(re.findall(r"Newton its=", log))
    return Work(steps, total("Overall Newton Iterations"), total("Overall Linear Iterations"))
