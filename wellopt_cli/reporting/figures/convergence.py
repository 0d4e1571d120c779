"""NPV against simulations."""

import itertools
import statistics
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.reporting.figures.drawing import as_png, colour, dashes, new_figure, side_legend, style
from wellopt_cli.reporting.results import Experiment, load_results, summarize
from wellopt_cli.reporting.thesis.published import TABLES
from wellopt_cli.store.disk.files import write_atomic
from wellopt_cli.store.reader import StoredRun

_STAGE_MARK = {"marker": "D", "markersize": 5, "markeredgecolor": "white", "linestyle": "none", "zorder": 4}


def mean_curve(runs: Sequence[StoredRun]) -> tuple[Floats, Floats]:
    """The mean best NPV wherever every run has one. A finished run keeps its last value; another ends the curve."""
    curves = [_curve(run) for run in runs]
    ends = [x[-1] for run, (x, _) in zip(runs, curves, strict=True) if run.record.status != "finished"]
    at = np.unique(np.concatenate([x for x, _ in curves]))
    at = at[(at >= max(x[0] for x, _ in curves)) & (at <= min(ends, default=np.inf))]
    return at, np.mean([y[np.searchsorted(x, at, side="right") - 1] for x, y in curves], axis=0)


def stage_changes(run: StoredRun) -> list[int]:
    """The simulations made when each stage but the last ended."""
    return [row.simulations for row, after in itertools.pairwise(run.history) if row.stage != after.stage]


def compare_strategies(title: str, experiments: Sequence[tuple[str, Experiment]]) -> Figure:
    figure, axes = _npv_axes(title, "Mean best NPV, $ million")
    legend: list[tuple[Artist, str]] = []
    staged = False
    for index, (label, experiment) in enumerate(experiments):
        summary = summarize(experiment)
        if not summary.runs:
            continue
        x, y = mean_curve(summary.runs)
        (line,) = axes.plot(x, y / 1e6, color=colour(index), linestyle=dashes(index), marker="." * (len(x) == 1))
        line.set_zorder(3 - index / 100)  # or a strategy that goes on from an earlier one would hide it
        changes = [statistics.fmean(stage) for stage in zip(*map(stage_changes, summary.runs), strict=False)]
        staged |= _mark_stages(axes, changes, x, y, colour(index))
        count = len(summary.runs)
        details = [f"{count} run{'s' * (count > 1)}"]
        details += ["unfinished"] * summary.unfinished + ["changed"] * bool(experiment.record.changed_settings)
        details += ["published"] * experiment.published
        legend.append((line, f"{label}: {', '.join(details)}"))
    side_legend(axes, legend + _stage_legend() * staged)
    return figure


def single_runs(title: str, experiment: Experiment) -> Figure:
    figure, axes = _npv_axes(title, "Best NPV, $ million")
    legend: list[tuple[Artist, str]] = []
    staged = False
    for index, run in enumerate(experiment.runs):
        x, y = _curve(run)
        (line,) = axes.plot(x, y / 1e6, color=colour(index), linestyle=dashes(index), lw=1, marker="." * (len(x) == 1))
        staged |= _mark_stages(axes, stage_changes(run), x, y, colour(index))
        legend.append((line, run.record.run + " (unfinished)" * (run.record.status != "finished")))
    legend = legend if len(legend) <= 26 else []
    if len(counted := summarize(experiment).runs) > 1:
        x, y = mean_curve(counted)
        legend.append((axes.plot(x, y / 1e6, color="black", linewidth=2.5)[0], f"mean of {len(counted)}"))
    side_legend(axes, legend + _stage_legend() * staged)
    return figure


def save_headline_figure(results_folder: Path, path: Path) -> None:
    """A PNG of the mean NPV of PUNQ's strategies (those of Table 6.2) on the real model."""
    results = load_results(results_folder)
    rows = next(table.rows for table in TABLES if table.number == "6.2")
    found = [(row.labels[0], e) for row in rows if (e := results.find(row.experiment, synthetic=False))]
    if not found:
        raise InputError(f"{results_folder} holds none of Table 6.2's experiments on the real PUNQ model.")
    with style():
        write_atomic(path, as_png(compare_strategies("PUNQ-S3: simultaneous and sequential optimization", found)))


def _curve(run: StoredRun) -> tuple[Floats, Floats]:
    points = np.array([(row.simulations, row.best_npv) for row in run.history if row.best_npv is not None], dtype=float)
    x, y = points.reshape(-1, 2).T
    return x, y


def _npv_axes(title: str, label: str) -> tuple[Figure, Axes]:
    figure = new_figure(title, 9.5, 4.2)
    axes = figure.subplots()
    axes.set(xlabel="Simulations", ylabel=label)
    axes.grid()
    return figure, axes


def _mark_stages(axes: Axes, changes: Sequence[float], x: Floats, y: Floats, shade: str) -> bool:
    shown = [change for change in changes if len(x) and change <= x[-1]]
    if shown:
        axes.plot(shown, np.interp(shown, x, y) / 1e6, color=shade, **_STAGE_MARK)  # type: ignore[arg-type]
    return bool(shown)


def _stage_legend() -> list[tuple[Artist, str]]:
    return [(Line2D([], [], color="grey", **_STAGE_MARK), "change of stage")]  # type: ignore[arg-type]
