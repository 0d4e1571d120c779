"""What one plan costs on a whole ensemble, for each simulation, against a batch that fills the lanes.

It runs on one core. Run the study once before, so that its decks are in the cache.
"""

import argparse
import resource
import time
from pathlib import Path

import numpy as np
import psutil

import wellopt_cli as wellopt

_BATCHES = 10


def cpu_seconds_each(objective: wellopt.Objective, realizations: list[int]) -> float:
    began = time.process_time()
    if np.isnan(objective.on([objective.start] * len(realizations), realizations)).any():
        raise SystemExit("A simulation failed.")
    return (time.process_time() - began) / len(realizations)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.everest.one_plan", description=__doc__)
    parser.add_argument("config", type=Path, help="a study with `model.decks`, and none held out")
    study = wellopt.load(parser.parse_args().config)
    count = len(study.config.model.decks)
    with study.objective(workers=1) as objective:
        cpu_seconds_each(objective, [0])
        print(f"The first simulation ends {time.time() - psutil.Process().create_time():.0f} s after the start.")
        alone = cpu_seconds_each(objective, list(range(count)))
        sample = np.unique(np.linspace(0, count - 1, _BATCHES).astype(int))
        batched = cpu_seconds_each(objective, sample.repeat(objective.lanes).tolist())
    print(f"One plan on {count}: {alone:.2f} CPU s each. Full batches on {len(sample)}: {batched:.2f}.")
    print(f"Ratio: {alone / batched:.2f}. Memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB.")


if __name__ == "__main__":
    main()
