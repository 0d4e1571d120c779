"""What the benchmarks share: timing commands, and populations from a real optimization."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wellopt_cli.config.load import load_config
from wellopt_cli.optimizers.cma import CmaEs, CmaSettings
from wellopt_cli.problem.design import Design
from wellopt_cli.runs.setup import Setup, build_setup
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.store.reader import BEST, StoredRun

CONFIGS = {"punq": "punq_case3b", "egg": "egg_case1_b2"}


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float  # of the largest process


def in_checkout(checkout: Path | None) -> dict[str, Any]:
    """Arguments that make a child process import wellopt from there."""
    if checkout is None:
        return {}
    paths = {name: os.path.abspath(os.environ[name]) for name in ("WELLOPT_DATA",) if name in os.environ}
    return {"cwd": checkout, "env": os.environ | paths | {"PYTHONPATH": str(checkout.resolve())}}


def start_run(name: str, out: Path, *options: object, checkout: Path | None = None) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "wellopt_cli", "run", name, "--out", out, "--no-synthetic", *options]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(list(map(str, command)), stdout=quiet, stderr=quiet, **in_checkout(checkout))


def cost_of(*children: subprocess.Popen[bytes]) -> Cost:
    """Wait for processes that have just been started."""
    began, usages = time.perf_counter(), []
    for child in children:
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise SystemExit(f"This failed: {child.args!r}")
        usages.append(usage)
    cpu_seconds = sum(usage.ru_utime + usage.ru_stime for usage in usages)
    return Cost(time.perf_counter() - began, cpu_seconds, max(usage.ru_maxrss for usage in usages) / 1024)


def simulations_in(out: Path) -> int:
    return sum(StoredRun.open(record.parent).record.simulations for record in out.glob("**/run.json"))


def setup_of(model: str) -> Setup:
    return build_setup(load_config(CONFIGS[model]), synthetic=False)


def population(setup: Setup, size: int, run: StoredRun | None = None) -> list[Design]:
    """Candidates around the first start, or around a stored run's best plan at its last step size."""
    problem, stage_spec = setup.problem(), setup.config.stages()[0]
    assert isinstance(stage_spec.settings, CmaSettings)
    settings, centre = replace(stage_spec.settings, population=size), problem.start(setup.config.layout(0))
    if run is not None:
        settings, centre = replace(settings, sigma=run.history[-1].step_size), design_of(run.solutions[BEST])
    stage = problem.stage(centre, stage_spec.variables)
    return [stage.design(vector) for vector in CmaEs(stage.space, settings, (0, 0)).ask()]
