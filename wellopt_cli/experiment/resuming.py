"""Picking up what a results folder already holds, without mixing it with anything else or losing any of it."""

import math
import re
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wellopt_cli.errors import InputError
from wellopt_cli.experiment.experiment import Experiment
from wellopt_cli.experiment.identity import what_changed
from wellopt_cli.experiment.sharing import StageLibrary
from wellopt_cli.store import layout
from wellopt_cli.store.files import DamagedFile, writing
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.store.records import RunRecord
from wellopt_cli.store.writer import RunWriter

_CHANGES_SHOWN = 8


@dataclass(eq=False)
class Slot:
    """One run of an experiment, as far as it has come."""

    experiment: Experiment
    index: int
    record: RunRecord
    writer: RunWriter | None = None  # while it has work to do
    unsaved: int = 0  # simulations made in its unfinished iteration

    @cached_property
    def keys(self) -> list[str]:
        return self.experiment.stage_keys(self.index)


def check_unchanged(experiment: Experiment) -> dict[int, StoredRun]:
    """Refuse to add to runs that were made with other settings. Gives the stored runs by their index."""
    stored = {}
    for folder in layout.find_run_folders(experiment.folder):
        if folder.parent != experiment.folder or not (number := re.fullmatch(r"run_(\d+)", folder.name)):
            continue
        try:
            index, run = int(number[1]) - 1, StoredRun.open(folder)
        except DamagedFile:
            if (folder / layout.CHECKPOINT).exists():  # as after a power cut; the checkpoint holds the same record
                continue
            raise
        if changes := what_changed(run.record, experiment.new_record(index), index):
            more = [f"and {len(changes) - _CHANGES_SHOWN} more"] if len(changes) > _CHANGES_SHOWN else []
            raise InputError(
                f"{experiment.folder} holds runs of another experiment by this name:\n"
                + "".join(f"  - {change}\n" for change in changes[:_CHANGES_SHOWN] + more)
                + f"To set them aside and start again, run {experiment.config.name} with --fresh. "
                "To keep both, give it another name (--set name=NEW) or another --out."
            )
        stored[index] = run
    return stored


def is_complete(run: StoredRun) -> bool:
    files = (layout.HISTORY, layout.SOLUTIONS)
    return run.record.status == "finished" and all((run.folder / name).exists() for name in files)


def resume(slot: Slot, library: StageLibrary, notify: Callable[[str], None]) -> dict[str, Any] | None:
    """Put the slot's writer at its checkpoint, and return the state saved with it."""
    assert slot.writer is not None
    writer, stored = slot.writer, slot.record
    wanted = slot.experiment.new_record(slot.index)
    state = writer.resume()
    for damage in writer.damage:
        notify(f"{damage.path} is damaged, so the run goes on from an earlier point.")
    if state is not None and what_changed(writer.record, wanted, slot.index):
        _discard_checkpoints(writer, notify)
        writer.close()
        writer, state = RunWriter(writer.folder, wanted, slot.experiment.setup.reservoirs[0]), None
    if state is None and stored.simulations:
        library.add(_back_up(writer, stored, notify))
    for key in ("config", "changed_settings", "planned_runs", "package_version"):
        setattr(writer.record, key, getattr(wanted, key))
    slot.writer, slot.record = writer, writer.record
    return state


def _discard_checkpoints(writer: RunWriter, notify: Callable[[str], None]) -> None:
    """The run's other files were replaced, as by a `git pull`, and its checkpoints were left behind."""
    for name in (layout.CHECKPOINT, layout.PREVIOUS_CHECKPOINT):
        if (path := writer.folder / name).exists():
            with writing(path):
                path.replace(path.with_suffix(".foreign"))
    notify(f"{writer.folder}: its checkpoint was made with other settings, and has been renamed to *.foreign.")


def _back_up(writer: RunWriter, stored: RunRecord, notify: Callable[[str], None]) -> StoredRun:
    """Without a checkpoint the unfinished stage starts again. Its files stay at hand until it has caught up."""
    copy = writer.folder / layout.LOCAL / f"stopped_at_{stored.simulations}"
    with writing(copy):
        copy.mkdir(exist_ok=True)
        for path in writer.folder.iterdir():
            if path.is_file():
                shutil.copy2(path, copy)
    notify(
        f"{writer.folder} has {stored.simulations:,} simulations but no checkpoint. Its finished stages are kept and "
        f"the rest is repeated from the same seed. A copy of its files is in {copy}."
    )
    return StoredRun.open(copy)


def simulations_left(slots: Iterable[Slot], library: StageLibrary, max_sims: int | None) -> int:
    """A stage that runs share is counted once. Line searches and early stops make this an estimate."""
    limit, total, counted = max_sims or math.inf, 0, set()
    for slot in sorted(slots, key=lambda slot: -slot.record.simulations):
        record, experiment = slot.record, slot.experiment
        start = record.stages[-1].simulations if record.stages else 0
        for stage in range(len(record.stages), len(experiment.sizes)):
            size, key, reached = experiment.sizes[stage], slot.keys[stage], max(start, record.simulations)
            if reached >= limit:
                break
            if not experiment.stage_fits(stage, start, limit):
                total += math.ceil((limit - reached) / size.per_iteration) * size.per_iteration
                break
            if key not in library and key not in counted:
                total += max(start + size.simulations - reached, size.per_iteration)
            counted.add(key)
            start += size.simulations
    return total
