"""A results folder as experiments, and each experiment's NPV over its runs."""

import statistics
from collections import defaultdict
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from wellopt_cli.errors import InputError
from wellopt_cli.reporting.thesis.published import Figures
from wellopt_cli.store.layout import find_run_folders
from wellopt_cli.store.published import is_published, published_in
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.store.records import RunRecord, common_model_hash


@dataclass(frozen=True, eq=False)
class Experiment:
    """Runs that may be pooled: of one folder, and alike in model, simulator and settings."""

    runs: tuple[StoredRun, ...]
    published: bool = False  # it came with the repository, and is not the user's

    @property
    def record(self) -> RunRecord:
        return self.runs[0].record

    @property
    def folder_name(self) -> str:
        return self.runs[0].folder.resolve().parent.name

    @property
    def name(self) -> str:
        """The folder's name, which may differ from the config's. It always says when the model is synthetic."""
        name = self.folder_name
        return f"{name} (synthetic)" if self.record.synthetic and "synthetic" not in name else name

    @property
    def planned_runs(self) -> int:
        return max(len(self.runs), *(run.record.planned_runs for run in self.runs))

    @property
    def best_run(self) -> StoredRun | None:
        return max(summarize(self).runs, key=lambda run: run.record.best_npv or 0, default=None)


@dataclass(frozen=True)
class Results:
    experiments: tuple[Experiment, ...]
    problems: tuple[str, ...]  # why some runs could not be read
    replaced: tuple[Experiment, ...] = ()  # published ones in whose place the user has runs

    def by_origin(self) -> tuple["Results", "Results"]:
        """The user's experiments, and all the published ones."""
        own = tuple(each for each in self.experiments if not each.published)
        published = tuple(each for each in (*self.experiments, *self.replaced) if each.published)
        return Results(own, ()), Results(published, ())

    def find(self, config_name: str, *, synthetic: bool) -> Experiment | None:
        """The experiment closest to a shipped config: unchanged if there is one, and in the folder of its name."""
        found = [e for e in self.experiments if (e.record.experiment, e.record.synthetic) == (config_name, synthetic)]
        return min(found, key=lambda e: (bool(e.record.changed_settings), len(e.name), -len(e.runs)), default=None)


@dataclass(frozen=True)
class Summary:
    """Of the runs that got far enough. Only if none did, it is of the others' best so far, and `unfinished`."""

    runs: tuple[StoredRun, ...]
    figures: Figures | None
    unfinished: bool


def load_results(folder: Path) -> Results:
    """The folder's own runs, and any published experiment of which it has none."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the one that `wellopt run` wrote to, by default results.")
    own, problems = _read_experiments(folder)
    published, more = _read_experiments(inside) if (inside := published_in(folder)) else ((), ())
    if not own and not published:
        hint = f"{folder} holds no results yet. Make some with, for example, `wellopt run punq_case3b --runs 1`."
        raise InputError("\n".join(problems + more) or hint)
    names = {(each.record.experiment, each.record.synthetic) for each in own}
    replaced = tuple(each for each in published if (each.record.experiment, each.record.synthetic) in names)
    return Results((*own, *(each for each in published if each not in replaced)), problems + more, replaced)


def _read_experiments(folder: Path) -> tuple[tuple[Experiment, ...], tuple[str, ...]]:
    groups: dict[tuple[str, ...], list[StoredRun]] = defaultdict(list)
    problems = []
    runs: dict[Path, list[StoredRun]] = defaultdict(list)
    for path in find_run_folders(folder):
        try:
            run = StoredRun.open(path)
            _ = run.history
        except InputError as error:
            problems.append(str(error))
            continue
        runs[path.parent].append(run)
    for run in chain.from_iterable(runs.values()):
        r = run.record
        alike = (
            run.folder.parent,
            r.experiment,
            r.synthetic,
            common_model_hash(r, (other.record for other in runs[run.folder.parent])),
            r.simulator,
            r.engine_version,
            r.changed_settings,
        )
        groups[tuple(map(str, alike))].append(run)
    found = (Experiment(tuple(runs), is_published(runs[0].folder.resolve().parent)) for runs in groups.values())
    return tuple(found), tuple(problems)


def summarize(experiment: Experiment, read_at: int | None = None) -> Summary:
    """At `read_at` simulations, or else at the end. A run that met a stopping rule early keeps its last NPV."""
    readings = {run: reading for run in experiment.runs if (reading := _reading(run, read_at))}
    ready = {
        run: reading
        for run, reading in readings.items()
        if run.record.status == "finished" or (read_at is not None and run.record.simulations >= read_at)
    }
    chosen = ready or readings
    if not chosen:
        return Summary((), None, True)
    counts, npvs = zip(*chosen.values(), strict=True)
    sd = statistics.stdev(npvs) if len(npvs) > 1 else None
    figures = Figures(len(npvs), statistics.fmean(counts), statistics.fmean(npvs), min(npvs), max(npvs), sd)
    return Summary(tuple(chosen), figures, not ready)


def _reading(run: StoredRun, read_at: int | None) -> tuple[int, float] | None:
    rows = [row for row in run.history if read_at is None or row.simulations <= read_at]
    return (rows[-1].simulations, rows[-1].best_npv) if rows and rows[-1].best_npv is not None else None
