"""Small experiments, and a toy simulator that makes thousands of simulations a second.

`python -m tests.support.experiments ARGS` is the wellopt command with the toy in place of the engine. The toy reads its
instructions from the folder named in $TOY_FOLDER, so that they reach worker processes too.
"""

import builtins
import json
import os
import random
import signal
import subprocess
import sys
import time
import zlib
from pathlib import Path

import numpy as np
import psutil
import yaml

from tests.support.reservoirs import box_deck
from wellopt_cli.config.load import load_config
from wellopt_cli.runs import setup
from wellopt_cli.runs.executors import processes, worker
from wellopt_cli.runs.runner import RunOptions, run_experiments
from wellopt_cli.simulators.protocol import OIL, WATER, Failure, Production

ROOT = Path(__file__).parents[2]

BASE = {
    "model": {"deck": "BOX.DATA"},
    "life": "1000 days",
    "reports": 10,
    "economics": {
        "oil_price": "70 $/STB",
        "water_production_cost": "10 $/STB",
        "water_injection_cost": "10 $/STB",
        "discount_rate": "5 %",
    },
    "wells": {
        "length": ["0 m", "60 m"],
        "producers": {"count": 2, "bhp": ["120 bar", "200 bar"]},
        "injectors": {"count": 1, "rate": ["0 sm3/d", "400 sm3/d"], "max_bhp": "400 bar"},
    },
    "controls": {"steps": 10, "singular_vectors": 2},
    "cma": {"mean_tolerance": 0},
    "enopt": {"ensemble": 6},
    "strategy": {"name": "simultaneous", "iterations": 6},
    "layouts": [{"P1": {"cell": [4, 4]}, "P2": {"cell": [5, 3]}, "I1": {"cell": [3, 3]}}],
}
BASE_CASE = 1  # simulations that a run makes beyond those that it counts
SEQUENTIAL = {"placement_iterations": 4, "control_iterations": 3}


def write_config(folder, name="box", **sections):
    """A config beside a deck of 8 x 8 x 2 cells. Each section given replaces the default one."""
    deck = folder / "BOX.DATA"
    if not deck.exists():
        deck.write_text(box_deck((8, 8, 2), seed=1))
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(BASE | sections, sort_keys=False))
    return path


class Messages(list):
    def notify(self, message):
        self.append(message)

    def progress(self, done, left, slots):
        pass

    def __contains__(self, text):
        return any(text in message for message in self)


def run(*paths, out, overrides=(), messages=None, workers=1, **options):
    configs = [load_config(path, overrides) for path in paths]
    observer = Messages() if messages is None else messages
    return run_experiments(configs, RunOptions(out, workers=workers, **options), observer)


def histories(out):
    return {str(path.relative_to(out)): path.read_text() for path in sorted(out.glob("[!_]*/*/history.csv"))}


def start_command(*arguments, toy=True, **options):
    module = "tests.support.experiments" if toy else "wellopt_cli"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-m", module, *map(str, arguments)], env=environment, **pipes, **options)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


def _open_to_append(path, flags):
    """On Windows O_APPEND seeks and then writes, so two processes may write to one place."""
    if os.name != "nt":
        return os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o666)
    import _winapi
    import msvcrt

    append_data, share_all, open_always = 4, 7, 4
    return msvcrt.open_osfhandle(_winapi.CreateFile(str(path), append_data, share_all, 0, open_always, 0, 0), 0)


class Toy:
    """Directs the toy simulators, and counts what they were asked to do.

    Instructions: `fail_one_in` and `crash_one_in` pick plans by a checksum, `delay` is seconds for each plan,
    `die_at` kills the process that starts the simulation of that number, and `error` names an exception to raise.
    """

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)

    def instruct(self, **instructions):
        (self.folder / "instructions.json").write_text(json.dumps(instructions))

    def instructions(self):
        path = self.folder / "instructions.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def note(self, name):
        """Add this process to a list, and say how long the list is."""
        with open(self.folder / name, "wb", buffering=0, opener=_open_to_append) as log:
            log.write(b"%9d\n" % os.getpid())
            return log.tell() // 10

    def processes(self, name="simulations"):
        path = self.folder / name
        return [int(word) for word in path.read_text().split()] if path.exists() else []

    @property
    def simulations(self):
        return len(self.processes())


class ToySimulator:
    """Rewards distance from the injector, drawdown and moderate injection. Its plans finish in a random order."""

    lanes = 4

    def __init__(self, reservoir, flow=None, refinement=1):
        self._toy = Toy(os.environ["TOY_FOLDER"])
        self._toy.note("simulators")
        self._instructions = self._toy.instructions()
        self._grid = reservoir.grid

    def simulate(self, plans, *, keep_state=False):
        return [self._outcome(plan) for plan in plans]

    def stream(self, take, *, keep_state=False):
        running = []
        while True:
            while len(running) < self.lanes and (taken := take()) is not None:
                running.append(taken)
            if not running:
                return
            key, plan = running.pop(random.SystemRandom().randrange(len(running)))
            yield key, self._outcome(plan)

    def _outcome(self, plan):
        instructions, number = self._instructions, self._toy.note("simulations")
        parts = [array for well in plan.wells for array in (well.ends, well.bhp)]
        checksum = zlib.crc32(b"".join(np.ascontiguousarray(part).tobytes() for part in parts))
        time.sleep(instructions.get("delay", 0))
        if number == instructions.get("die_at") or checksum % instructions.get("crash_one_in", 2**40) == 1:
            psutil.Process().kill()
        if error := instructions.get("error"):
            raise getattr(builtins, error)
        if checksum % instructions.get("fail_one_in", 2**40) == 0:
            return Failure("the toy refused")
        return self._production(plan)

    def _production(self, plan):
        injector = plan.wells[-1]
        injected = injector.rate_limits["water"]
        rates = np.zeros((len(plan.report_days), len(plan.wells), 3))
        rates[:, -1, WATER] = injected
        quality = np.log(self._grid.permeability[:, 0]).mean()
        for index, well in enumerate(plan.wells[:-1]):
            distance = np.linalg.norm(well.ends.mean(axis=0) - injector.ends.mean(axis=0))
            rates[:, index, OIL] = quality * np.sqrt(distance + 1) * ((260 - well.bhp) / 100 + np.sqrt(injected) / 20)
        volumes = np.cumsum(rates * np.diff(plan.report_days, prepend=0)[:, None, None], axis=0)
        return Production(volumes, np.full(len(rates), 200.0), final_oil_saturation=np.full(len(self._grid.depth), 0.5))


def use_toy(set_attribute=setattr):
    set_attribute(setup, "make_simulator", ToySimulator)
    set_attribute(setup, "engine_version", lambda flow: "toy")
    set_attribute(processes, "serve", serve_with_toy)


def serve_with_toy(*arguments):
    """A spawned worker inherits no patches."""
    use_toy()
    worker.serve(*arguments)


def dask_setup(worker):
    """Dask's preload hook."""
    use_toy()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs inherit it as ignored
    from wellopt_cli.cli.app import main

    use_toy()
    main()
