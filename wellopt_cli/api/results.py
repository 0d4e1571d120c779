"""Stored runs as DataFrames."""

from pathlib import Path
from typing import TYPE_CHECKING

from wellopt_cli.api.frames import production_frame
from wellopt_cli.api.messages import notify
from wellopt_cli.api.plans import editable
from wellopt_cli.errors import InputError
from wellopt_cli.reporting.curves import stored_production
from wellopt_cli.reporting.results import load_results
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.store.records import LogRow
from wellopt_cli.wells.plan import Plan

if TYPE_CHECKING:
    from pandas import DataFrame

_RECORDED = ("status", "synthetic", "simulations", "failures", "best_npv", "base_npv", "gain", "seconds")


def read_results(folder: str | Path = "results") -> "Results":
    """The runs in a results folder, an experiment's or a run's. It needs no reservoir data."""
    found = load_results(Path(folder))
    for problem in found.problems:
        notify(f"Left out: {problem}")
    return Results([(each.folder_name, each.published, run) for each in found.experiments for run in each.runs])


class Results:
    """Where a method takes an `experiment` and a `run`, leaving out the run means the best one."""

    def __init__(self, runs: list[tuple[str, bool, StoredRun]]) -> None:
        self._runs = runs

    @property
    def runs(self) -> "DataFrame":
        """A row for each run. NPVs are in dollars."""
        import pandas as pd

        rows = [
            (name, run.record.run, published, *(getattr(run.record, key) for key in _RECORDED), run.folder)
            for name, published, run in self._runs
        ]
        frame = pd.DataFrame(rows, columns=["experiment", "run", "published", *_RECORDED, "folder"])
        return frame.astype(dict.fromkeys(("best_npv", "base_npv", "gain"), float))

    @property
    def history(self) -> "DataFrame":
        """A row for each iteration of each run, with the columns of history.csv."""
        import pandas as pd

        rows = [(name, run.record.run, *row) for name, _, run in self._runs for row in run.history]
        return pd.DataFrame(rows, columns=["experiment", "run", *LogRow._fields])

    def plan(self, experiment: str | None = None, run: str | None = None) -> Plan:
        """A run's best plan, on the first realization."""
        return editable(self._choose(experiment, run).solutions[BEST].plan)

    def rates(self, experiment: str | None = None, run: str | None = None) -> "DataFrame":
        """That plan's stored rates and totals, as `Study.simulate` gives them but without the pressure."""
        chosen = self._choose(experiment, run)
        plan, units = chosen.solutions[BEST].plan, chosen.record.units
        if (production := stored_production(plan, chosen.well_rates, units)) is None:
            raise InputError(f"{chosen.folder} has no rates for its best plan yet. Let the run go on.")
        return production_frame(plan, production, units)

    def _choose(self, experiment: str | None, run: str | None) -> StoredRun:
        names = list(dict.fromkeys(name for name, _, _ in self._runs))
        if experiment not in names and (experiment is not None or len(names) > 1):
            raise InputError(f"Name one of these experiments: {', '.join(names)}.")
        own = [each for name, _, each in self._runs if experiment in (None, name) and BEST in each.solutions]
        if not (wanted := [each for each in own if run in (None, each.record.run)]):
            known = ", ".join(each.record.run for each in own) or "none yet"
            raise InputError(f"There is no such run with a plan. Those that have one: {known}.")
        return max(wanted, key=lambda each: each.record.best_npv or 0.0)
