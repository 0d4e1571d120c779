"""Picking up what a results folder already holds, without mixing it with anything else or losing any of it."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from wellopt_cli.errors import InputError
from wellopt_cli.optimizers.protocol import SPENT
from wellopt_cli.runs.experiment import Experiment
from wellopt_cli.runs.resume.after_upgrade import own_keys, upgrades
from wellopt_cli.runs.resume.finished_stage import back_up, reopen
from wellopt_cli.runs.resume.identity import what_changed, with_model_change
from wellopt_cli.runs.resume.larger_budget import stage_to_reopen
from wellopt_cli.runs.resume.stored_model import model_was_edited, start_was_moved
from wellopt_cli.runs.stages.shared_stages import StageLibrary
from wellopt_cli.store import layout
from wellopt_cli.store.disk.files import DamagedFile, writing
from wellopt_cli.store.reader import BEST, START, StoredRun, stage_solution
from wellopt_cli.store.records import RunRecord
from wellopt_cli.store.views import newest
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
    reopens: int | None = None  # a finished stage that is to go on, until the run has started
    worked: bool = False  # whether it had work to do in this command

    @property
    def keys(self) -> list[str]:
        return own_keys(self.shared_keys, self.record, self.experiment.setup)

    @property
    def outdated(self) -> bool:
        """Whether its NPV is that of another simulator, or another reading of the model, than today's."""
        return bool(upgrades(self.record, self.experiment.setup))

    @cached_property
    def shared_keys(self) -> list[str]:
        return self.experiment.stage_keys(self.index)


def check_unchanged(experiment: Experiment) -> dict[int, StoredRun]:
    """Refuse to add to runs that were made with other settings. Gives the stored runs by their index."""
    stored, setup = {}, experiment.setup
    for folder in layout.find_run_folders(experiment.folder):
        if folder.parent != experiment.folder or not (number := re.fullmatch(r"run_(\d+)", folder.name)):
            continue
        try:
            index, run = int(number[1]) - 1, StoredRun.open(folder)
        except DamagedFile:
            if (folder / layout.CHECKPOINT).exists():  # as after a power cut; the checkpoint holds the same record
                continue
            raise
        wanted = experiment.new_record(index)
        changes = what_changed(run.record, wanted, index, setup.spec, setup.summed_hash)
        changes += [change for change in start_was_moved(run, setup) if change not in changes]
        if not changes and model_was_edited(run, setup):
            changes = with_model_change(changes, run.record, wanted)
        if changes:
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
    return run.record.status == "finished" and all(newest(run.folder, name).exists() for name in files)


def resume(slot: Slot, library: StageLibrary, notify: Callable[[str], None]) -> dict[str, Any] | None:
    """Put the slot's writer at its checkpoint, and return the state saved with it."""
    assert slot.writer is not None
    writer, stored = slot.writer, slot.record
    wanted = slot.experiment.new_record(slot.index)
    state = writer.resume()
    for damage in writer.damage:
        notify(f"{damage.path} is damaged, so the run goes on from an earlier point.")
    if state is not None and _is_foreign(writer.record, stored, wanted, slot):
        _discard_checkpoints(writer, notify)
        writer.close()
        writer, state = RunWriter(writer.folder, wanted, slot.experiment.setup.reservoirs[0], notify), None
    if state is None and stored.simulations:
        copy = back_up(writer, stored.simulations)
        notify(
            f"{writer.folder} has {stored.simulations:,} simulations but no checkpoint. Its finished stages are kept "
            f"and the rest is repeated from the same seed. A copy of its files is in {copy.folder}."
        )
        library.add(copy)
        has_other_keys = [stage.key for stage in stored.stages] != slot.shared_keys[: len(stored.stages)]
        if has_other_keys or stored.revaluations or upgrades(stored, slot.experiment.setup):
            _keep_finished_stages(writer, copy)
    if (index := stage_to_reopen(writer.record, slot.experiment.config)) is not None:
        state = reopen(writer, state, index, slot.experiment.stages[index], notify)
    if slot.experiment.setup.has_model_of(writer.record):
        writer.record.model_hash = wanted.model_hash
    # Nothing tells which code made the stages of a run that kept no hash of it.
    is_known = "optimizers" in writer.record.identity or "optimizers" not in wanted.identity
    writer.record.shares_stages &= wanted.shares_stages and is_known
    for key in ("config", "changed_settings", "planned_runs", "package_version", "identity", "former_hash"):
        setattr(writer.record, key, getattr(wanted, key))
    slot.writer, slot.record, slot.reopens = writer, writer.record, None
    return state


def _is_foreign(checkpoint: RunRecord, stored: RunRecord, wanted: RunRecord, slot: Slot) -> bool:
    """The model of `stored` has been checked, so one of the first release's checkpoints must be of the same."""
    setup = slot.experiment.setup
    unchecked = not checkpoint.deck_hash and checkpoint.model_hash not in (stored.model_hash, setup.summed_hash)
    changes = what_changed(checkpoint, wanted, slot.index, setup.spec, setup.summed_hash)
    return bool(changes or (unchecked and stored.simulations))


def _keep_finished_stages(writer: RunWriter, copy: StoredRun) -> None:
    """Stages from before an upgrade or a larger budget have other keys, so the library would not find them."""
    stored, record = copy.record, writer.record
    names = [stage_solution(index) for index in range(len(stored.stages))]
    rows = [row for row in copy.history if row.stage in {stage.name for stage in stored.stages}]
    if not rows or not {START, *names} <= copy.solutions.keys():
        return
    for row in rows:
        writer.append(row)
    for name in (START, *names):
        writer.keep(name, copy.solutions[name])
    record.stages, record.simulations, record.failures = list(stored.stages), rows[-1].simulations, rows[-1].failures
    record.model_hash, record.engine_version = stored.model_hash, stored.engine_version
    record.deck_hash, record.config, record.shares_stages = stored.deck_hash, stored.config, stored.shares_stages
    record.identity, record.tightening, record.screened = stored.identity, stored.tightening, stored.stages[-1].screened
    record.revaluations = [
        replace(each, simulations=min(each.simulations, record.simulations)) for each in stored.revaluations
    ]
    writer.keep(BEST, copy.solutions.get(BEST, copy.solutions[names[-1]]))
    record.best_npv, record.realization_npvs = stored.best_npv, list(stored.realization_npvs)


def _discard_checkpoints(writer: RunWriter, notify: Callable[[str], None]) -> None:
    """The run's other files were replaced, as by a `git pull`, and its checkpoints were left behind."""
    for name in (layout.CHECKPOINT, layout.PREVIOUS_CHECKPOINT):
        if (path := writer.folder / name).exists():
            with writing(path):
                path.replace(path.with_suffix(".foreign"))
    notify(f"{writer.folder}: its checkpoint was made with other settings, and has been renamed to *.foreign.")


def simulations_left(slots: Iterable[Slot], library: StageLibrary, max_sims: int | None) -> int:
    """A stage that runs share is counted once. Line searches and early stops make this an estimate."""
    limit, total, counted = max_sims or math.inf, 0, set()
    for slot in sorted(slots, key=lambda slot: -slot.record.simulations):
        record, experiment = slot.record, slot.experiment
        done = record.stages[: slot.reopens]
        start = done[-1].simulations if done else 0
        for stage in range(len(done), len(experiment.sizes)):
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


def nothing_to_do(experiment: Experiment, slots: list[Slot]) -> str:
    name, folder = experiment.config.name, experiment.folder
    if any(slot.record.status != "finished" for slot in slots):
        return f"{name} has already reached --max-sims in {folder}. Raise it, or leave it out, to go on."
    if early := [slot.record.stop_reason for slot in slots if slot.record.stop_reason != SPENT]:
        further = f"It ended because {early[0]}, so a larger budget alone adds nothing."
    else:
        further = "To go on, raise its budget."
    extent = "" if len(slots) == experiment.config.run_count else f" up to run {len(slots)}"
    return (
        f"{name} is already complete{extent} in {folder}. To run it afresh, add --fresh or choose another --out. "
        + further
    )


def outdated_messages(slots: list[Slot]) -> Iterator[str]:
    """Runs with no work to do are never rewritten, so their NPVs stay those of the version that made them."""
    runs_by_reason: dict[str, list[str]] = {}
    for slot in slots:
        if not slot.writer and (reason := upgrades(slot.record, slot.experiment.setup)):
            runs_by_reason.setdefault(reason, []).append(slot.record.run)
    for reason, runs in runs_by_reason.items():
        yield (
            f"{slots[0].experiment.folder}, {', '.join(runs)}: {reason}. The stored NPVs are left as they are, and "
            "tables keep them apart from newer ones. `wellopt verify` values a run's best plan again."
        )
