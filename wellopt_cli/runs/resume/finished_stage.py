"""Taking a run back into a stage that it had finished."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from wellopt_cli.config.sections.strategy import StageSpec
from wellopt_cli.runs.stages.search import state_from_best
from wellopt_cli.search.auto.settings import AutoSettings
from wellopt_cli.store import layout
from wellopt_cli.store.disk.files import writing
from wellopt_cli.store.reader import StoredRun, stage_solution
from wellopt_cli.store.views import newest
from wellopt_cli.store.writer import RunWriter


def reopen(
    writer: RunWriter, state: dict[str, Any] | None, index: int, stage: StageSpec, notify: Callable[[str], None]
) -> dict[str, Any]:
    """Gives the state from which the run goes on. Later stages are made again, and the best plan so far is kept."""
    record, ended = writer.record, dict((state or {}).get("ended", {}))
    finished = record.stages[index]
    rows = [number for number, row in enumerate(writer.history) if row.stage == finished.name]
    search = ended.get(str(index))
    # `auto` cuts its last batch short, which a run with the larger budget would not have done.
    record.shares_stages &= search is not None and not isinstance(stage.settings, AutoSettings)
    if search is None:
        best = writer.solutions[stage_solution(index)]
        search = state_from_best(best, len(rows), writer.history[rows[-1]].step_size)
    message = f"{writer.folder}: the {finished.name} stage goes on from {finished.simulations:,} simulations."
    if record.simulations > finished.simulations:
        copy = back_up(writer, record.simulations)
        message += f" The stages after it are made again, and a copy of the run so far is in {copy.folder}."
        writer.rewind(rows[-1] + 1)
        record.simulations, record.failures = finished.simulations, writer.history[-1].failures
        record.screened = finished.screened
        record.revaluations = [
            replace(each, simulations=min(each.simulations, record.simulations)) for each in record.revaluations
        ]
        record.shares_stages = False
    if record.revaluations and "origin" in search and search["optimizer"] is None:
        search["best"] = None  # its NPV may be from before the upgrade
    for later in range(index, len(record.stages)):
        writer.forget(stage_solution(later))
        ended.pop(str(later), None)
    del record.stages[index:]
    notify(message)
    return {"search": search, "ended": ended}


def back_up(writer: RunWriter, simulations: int) -> StoredRun:
    copy = writer.folder / layout.LOCAL / f"stopped_at_{simulations}"
    with writing(copy):
        copy.mkdir(exist_ok=True)
        for path in writer.folder.iterdir():
            if path.is_file():
                shutil.copy2(newest(writer.folder, path.name), copy / path.name)
    return StoredRun.open(copy)
