"""Stages that several runs have in common, so that each is computed once."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

from wellopt_cli.errors import InputError
from wellopt_cli.store.reader import StoredRun, stage_solution
from wellopt_cli.store.records import LogRow, Solution, StageRecord
from wellopt_cli.store.writer import RunWriter


@dataclass(frozen=True)
class FinishedStage:
    origin: Path
    record: StageRecord
    rows: list[LogRow]
    solution: Solution


class StageLibrary:
    """Finished stages by key, and which run is computing each unfinished one. It needs no checkpoints."""

    def __init__(self) -> None:
        self._holders: dict[str, list[StoredRun | RunWriter]] = {}
        self._claims: dict[str, Path] = {}

    def __contains__(self, key: str) -> bool:
        return key in self._holders

    def add(self, run: StoredRun | RunWriter) -> None:
        for stage in run.record.stages:
            holders = self._holders.setdefault(stage.key, [])
            if run not in holders:
                holders.insert(0, run)

    def find(self, key: str, index: int) -> FinishedStage | None:
        for run in self._holders.get(key, ()):
            with contextlib.suppress(InputError, KeyError):  # a damaged or half-written run is simply no help
                record = run.record.stages[index]
                rows = [row for row in run.history if row.stage == record.name]
                solution = run.solutions[stage_solution(index)]
                if rows and rows[-1].simulations == record.simulations and solution.npv == record.best_npv:
                    return FinishedStage(run.folder, record, rows, solution)
        return None

    def claim(self, key: str, run: Path) -> bool:
        """False if another run is computing this stage."""
        return self._claims.setdefault(key, run) == run

    def release(self, run: Path) -> None:
        self._claims = {key: holder for key, holder in self._claims.items() if holder != run}
