"""The summary and figures of a Rosenbrock study (the thesis's Figs. 5.4 and 5.5)."""

import math
import statistics
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from wellopt_cli.reporting.figures.drawing import as_png, colour, new_figure, style
from wellopt_cli.store import rosenbrock as store
from wellopt_cli.store.disk.files import write_atomic, writing

SUMMARY = "summary.csv"


class Summary(NamedTuple):
    evaluations: int
    total_rate: float
    runs: int
    mean_best_value: float
    standard_error: float  # NaN for a single run
    success_rate: float


def summarize(readings: list[store.Reading]) -> list[Summary]:
    """A run that degenerated counts with the best value that it had reached."""
    groups = defaultdict(list)
    for reading in readings:
        groups[reading.evaluations, reading.total_rate].append(reading)
    summaries = []
    for (evaluations, rate), group in sorted(groups.items()):
        values = [reading.best_value for reading in group]
        error = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else math.nan
        success = statistics.fmean(not reading.degenerated for reading in group)
        mean, error, success = (float(f"{number:.6g}") for number in (statistics.fmean(values), error, success))
        summaries.append(Summary(evaluations, rate, len(group), mean, error, success))
    return summaries


def draw_study(folder: Path) -> list[Path]:
    """Write the summary and a figure for each number of evaluations. Returns their paths, the summary's first."""
    summaries = summarize(store.read_runs(folder))
    dimension = (store.read_settings(folder) or {}).get("dimension")
    written = [folder / SUMMARY]
    store.write_csv(written[0], Summary._fields, summaries)
    for evaluations in sorted({row.evaluations for row in summaries}):
        written.append(folder / f"rosenbrock_at_{evaluations}.png")
        with style():
            figure = _figure([row for row in summaries if row.evaluations == evaluations], dimension)
            write_atomic(written[-1], as_png(figure))
    for stale in set(folder.glob("rosenbrock_at_*.png")) - set(written):  # of a quick look
        with writing(stale):
            stale.unlink()
    return written


def _figure(rows: list[Summary], dimension: int | None) -> Figure:
    evaluations, rates, runs, means, errors, success = zip(*rows, strict=True)
    counts = f"{min(runs)}" if min(runs) == max(runs) else f"{min(runs)} to {max(runs)}"
    figure = new_figure(f"Rosenbrock function, n = {dimension}, after {evaluations[0]:,} evaluations", 6.4, 4.6)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    upper.errorbar(rates, means, yerr=errors, marker="x", color=colour(0), capsize=2, linewidth=1)
    upper.set(title=f"Mean and standard error; starts for each rate: {counts}", ylabel="Lowest value found")
    if min(means) > 0 and max(means) > 20 * min(means):
        upper.set_yscale("log")
    lower.plot(rates, [100 * share for share in success], marker="o", markersize=4, color=colour(1), linewidth=1)
    lower.set_title("Runs whose covariance had not degenerated")
    lower.set(xlabel="Total learning rate, c_1 + c_mu", ylabel="Success, %", ylim=(-8, 108))
    for axes in (upper, lower):
        axes.grid()
    return figure
