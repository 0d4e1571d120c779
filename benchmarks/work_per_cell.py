"""Instructions and bytes for one iteration of one cell of PUNQ, counted by Valgrind on a build for AVX2."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import population, setup_of
from wellopt_cli.simulators.builtin import simulator as engine

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}  # Valgrind knows no AVX-512
CACHES = "--I1=32768,8,64", "--D1=49152,12,64", "--LL=1048576,16,64"  # a Zen 5 core's own two levels
MODEL, LINE, ITERATIONS = "punq", 64, 24


def iterate(counted: bool) -> None:
    """Prints the seconds for each cell and iteration, with eight plans in the lanes, and leaves."""
    setup, advance = setup_of(MODEL), engine.advance

    def count(state: str) -> None:
        if counted:
            subprocess.run(["callgrind_control", "-i", state, str(os.getpid())], check=True, capture_output=True)

    def measured(bundle: object, _: int) -> None:
        advance(bundle, 8)  # past the wells' opening
        count("on")
        began = time.process_time()
        advance(bundle, ITERATIONS)
        seconds = time.process_time() - began
        count("off")
        cells = setup.reservoirs[0].grid.active_count
        print(cells, seconds / ITERATIONS / cells)
        sys.exit()

    engine.advance = measured  # type: ignore[assignment]
    setup.simulator().simulate([setup.problem().plan(design) for design in population(setup, 8)])


def report(scratch: Path) -> None:
    command, environment = [sys.executable, "-m", __spec__.name], os.environ | AVX2
    timings = [subprocess.check_output([*command, "timed"], env=environment).split() for _ in range(3)]
    cells, seconds = int(timings[0][0]), min(float(each[1]) for each in timings)
    counts = scratch / "counts"
    options = "--tool=callgrind", "--instr-atstart=no", "--cache-sim=yes", *CACHES, f"--callgrind-out-file={counts}"
    subprocess.run(["valgrind", *options, *command, "counted"], env=environment, check=True, capture_output=True)
    names, totals = (re.findall(rf"(?m)^{line}: (.*)", counts.read_text())[0].split() for line in ("events", "totals"))
    each = {name: int(total) / ITERATIONS / cells for name, total in zip(names, totals, strict=True)}
    print(
        f"{seconds * 1e9:.0f} ns, {each['Ir']:,.0f} instructions, {each['Dr']:,.0f} loads, "
        f"{each['Dw']:,.0f} stores; {LINE * (each['D1mr'] + each['D1mw']):,.0f} bytes from beyond the first cache, "
        f"{LINE * (each['DLmr'] + each['DLmw']):,.0f} from beyond the second",
        flush=True,
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        iterate(sys.argv[1] == "counted")
    else:
        with tempfile.TemporaryDirectory() as folder:
            report(Path(folder))
