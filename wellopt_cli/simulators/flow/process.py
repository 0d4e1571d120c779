"""Running Flow on a deck file, in a child process with a time limit."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from wellopt_cli.errors import WelloptError
from wellopt_cli.simulators.flow.backends import find_backend
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.protocol import Work

LOG = "flow.log"

_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_MCA_ess_singleton_isolated": "1",  # or Open MPI starts a daemon for each simulation
}


class FlowFailed(WelloptError):
    """Flow gave up, crashed or ran out of time."""


@dataclass(frozen=True)
class Cost:
    cpu_seconds: float
    work: Work


def run_flow(deck: Path, folder: Path, options: FlowOptions) -> Cost:
    """Flow's files and its log go in `folder`."""
    program = find_backend(options.backend).program
    child = Path(__file__).with_name("child.py")
    command = [sys.executable, "-P", str(child), program or "", str(deck.absolute()), *_arguments(options)]
    before = os.times()
    with (folder / LOG).open("wb") as log:
        try:
            # In a session of its own, so that Ctrl-C doesn't pass for a failed simulation.
            status = subprocess.run(
                command,
                cwd=folder,
                env=os.environ | _ONE_THREAD,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                timeout=options.time_limit,
                start_new_session=True,
            ).returncode
        except subprocess.TimeoutExpired:
            raise FlowFailed(f"Flow passed its time limit of {options.time_limit:g} s") from None
    after = os.times()
    text = (folder / LOG).read_text(errors="replace")
    if status != 0:
        raise FlowFailed(f"Flow stopped: {_complaint(text) or f'exit status {status}'}")
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(seconds, _work(text))


def _arguments(options: FlowOptions) -> list[str]:
    arguments = ["--output-dir=.", "--threads-per-process=1", "--enable-async-ecl-output=false"]
    if find_backend(options.backend).program is None:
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


def _complaint(log: str) -> str:
    """The first error with the lines that explain it, or else the log's last lines."""
    found = re.search(r"^(Error:|terminate called|Simulation aborted).*", log, re.MULTILINE | re.DOTALL)
    lines = [line.strip() for line in (found[0] if found else log).splitlines() if line.strip()]
    return " ".join(lines[:4] if found else lines[-2:])[:400]
