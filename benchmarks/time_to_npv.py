"""How much CPU time `auto` needs to reach the mean NPV that another checkout's `auto` has at its budget."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.field_speed import deck_of
from benchmarks.measure import in_checkout
from wellopt_cli.arrays import Floats
from wellopt_cli.config.load import load_config
from wellopt_cli.runs.resume.stored_model import rebuild_setup, refitted
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.store.reader import BEST, StoredRun

HERE = Path(__file__).parents[1]
BUDGETS = {"punq": 2000, "egg": 1250, "reek": 200, "drogon": 200}
SHIPPED = {"punq": "punq_auto", "egg": "egg_case1_b2_auto"}

# Runs the command, and writes the CPU seconds and the best NPV after each batch. It uses only what every release has.
_TIMED = """
import atexit, json, pathlib, sys, time
from wellopt_cli.cli.app import main
from wellopt_cli.store.writer import RunWriter
rows, append, log = [], RunWriter.append, pathlib.Path(sys.argv.pop(1))
def timed(writer, row, *more):
    rows.append((time.process_time(), row.best_npv or 0))
    append(writer, row, *more)
RunWriter.append = timed
atexit.register(lambda: log.write_text(json.dumps([*rows, (time.process_time(), rows[-1][1])])))
main()
"""


def config_of(model: str, other: Path, out: Path) -> str:
    """A field's study is the one that the other checkout's `init` proposes."""
    path = out / f"{model}.yaml"
    if model not in SHIPPED and not path.exists():
        command = [sys.executable, "-m", "wellopt_cli", "init", "--deck", deck_of(model).resolve(), "--out", path]
        subprocess.run(list(map(str, command)), check=True, capture_output=True, **in_checkout(other))
    return SHIPPED.get(model, str(path))


def curve(config: str, checkout: Path, budget: int, seed: int, folder: Path) -> Floats:
    """Rows of CPU seconds and NPV, for one run on one worker. The seeds take the config's layouts in turn."""
    log = folder / "curve.json"
    if not log.exists():
        folder.mkdir(parents=True, exist_ok=True)
        own: dict[str, object] = {"extends": config, "name": "timed", "seed": seed}
        if config in SHIPPED.values():
            layouts = load_config(config).resolved()["layouts"]
            own |= {"extends": str(checkout / f"configs/{config}.yaml"), "layouts": [layouts[seed % len(layouts)]]}
        (folder / "timed.yaml").write_text(json.dumps(own))
        options = "--runs", 1, "--workers", 1, "--fresh", "--no-synthetic", "--set", f"strategy.simulations={budget}"
        command = [
            sys.executable,
            "-c",
            _TIMED,
            log.with_suffix(".part"),
            "run",
            folder / "timed.yaml",
            "--out",
            folder,
        ]
        subprocess.run(list(map(str, [*command, *options])), check=True, capture_output=True, **in_checkout(checkout))
        log.with_suffix(".part").replace(log)
    return np.array(json.loads(log.read_text()))


def valued_here(folder: Path) -> float:
    """Two simulators differ by more than two searches do, so the other's best plan is valued by this one."""
    run = StoredRun.open(folder / "timed/run_01")
    setup = rebuild_setup(run)
    plan = refitted(run, setup, run.solutions[BEST]).plan
    (production,) = setup.simulator().simulate([plan])
    assert isinstance(production, Production)
    return setup.problem().npv(plan, production)


def compare(model: str, other: Path, seeds: range, factor: float, out: Path) -> None:
    config, budget = config_of(model, other, out), BUDGETS[model]
    sides = {"there": (other, budget), "here": (HERE, round(factor * budget))}
    for side, (checkout, _) in sides.items():  # fills the caches of compiled code and of the history
        curve(config, checkout, 1, 0, out / model / f"{side}-warm")
    by_turns = [[curve(config, *sides[side], seed, out / model / f"{side}-{seed}") for side in sides] for seed in seeds]
    there, here = zip(*by_turns, strict=True)
    targets = np.array([valued_here(out / model / f"there-{seed}") for seed in seeds])
    their_seconds, our_seconds = (np.mean([each[-1, 0] for each in side]) for side in (there, here))
    # Runs are averaged at equal shares of their own time, as the machine's speed drifts between them.
    shares = np.linspace(0, 1, 201)
    npvs = np.array([[each[each[:, 0] <= share * each[-1, 0], 1].max(initial=0) for share in shares] for each in here])
    seconds, means = shares * our_seconds, npvs.mean(axis=0)
    reached = seconds[means >= targets.mean()]
    print(f"{model}, {len(seeds)} seeds; NPVs in $ million, with their standard errors")
    print(f"  In {other}: {_mean(targets)} in {their_seconds:.0f} CPU s")
    for label, moment in ("a third of that time", their_seconds / 3), ("that time", their_seconds):
        column = min(np.searchsorted(seconds, moment), len(shares) - 1)
        print(f"  Here, within {label} ({seconds[column]:.0f} s): {_mean(npvs[:, column])}")
    words = f"{reached[0]:.0f} s, or {reached[0] / their_seconds:.0%} of the time" if len(reached) else "not reached"
    print(f"  To reach its NPV: {words}", flush=True)


def _mean(npvs: Floats) -> str:
    return f"{npvs.mean() / 1e6:,.1f} ± {npvs.std() / max(len(npvs) - 1, 1) ** 0.5 / 1e6:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--model", choices=BUDGETS, action="append", help="default: all")
    parser.add_argument("--seeds", type=int, default=10, help="how many")
    parser.add_argument("--first-seed", type=int, default=1001)
    parser.add_argument("--factor", type=float, default=2.0, help="this checkout's budget, over the other's")
    parser.add_argument("--out", type=Path, help="keeps the runs, so that an interrupted comparison goes on")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    with tempfile.TemporaryDirectory() as scratch:
        (out := (options.out or Path(scratch)).resolve()).mkdir(parents=True, exist_ok=True)
        for model in options.model or BUDGETS:
            compare(model, options.checkout.resolve(), seeds, options.factor, out)


if __name__ == "__main__":
    main()
