"""This checkout against another, by turns, so that the machine's moods fall on both alike."""

import subprocess
import sys
from pathlib import Path

from benchmarks.measure import CONFIGS, cost_of, in_checkout, simulations_in, start_run

HERE = Path(__file__).parents[1]
ROUNDS = 3

# Prints the CPU seconds for each plan of the first population. It uses only what every release has.
_POPULATION = """
import sys, time
from benchmarks.measure import population, setup_of
setup = setup_of(sys.argv[1])
plans, simulator = [setup.problem().plan(design) for design in population(setup, 48)], setup.simulator()
simulator.simulate(plans[:1])
began = time.process_time()
simulator.simulate(plans)
print((time.process_time() - began) / len(plans))
"""


def side_by_side(model: str, other: Path, simulations: int, scratch: Path) -> None:
    if not (other / "wellopt_cli").is_dir():
        raise SystemExit(f"{other} is not a checkout of wellopt.")
    seconds: dict[str, tuple[list[float], list[float]]] = {"The same 48 plans": ([], []), "A whole run": ([], [])}
    for turn in range(ROUNDS):
        for side, checkout in enumerate((HERE, other)):
            # The first also fills the checkout's cache of compiled code for the second.
            printed = subprocess.check_output([sys.executable, "-c", _POPULATION, model], **in_checkout(checkout))
            seconds["The same 48 plans"][side].append(float(printed))
            out = scratch / f"{model}-{turn}-{side}"
            options = "--runs", 1, "--max-sims", simulations, "--workers", 1
            cost = cost_of(start_run(CONFIGS[model], out, *options, checkout=checkout))
            seconds["A whole run"][side].append(cost.cpu_seconds / simulations_in(out))
    print(f"{model}; CPU seconds for each simulation, the least of {ROUNDS} rounds")
    for label, (here, there) in seconds.items():
        print(f"  {label}: {min(here):.4f} here, {min(there):.4f} in {other}: {min(here) / min(there) - 1:+.1%}")
