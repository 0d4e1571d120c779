"""Writing a run. The checkpoint alone decides where a run resumes; every other file is a view of it."""

import json
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.store import layout, views
from wellopt_cli.store.disk.archive import pack, read_archive, unpack
from wellopt_cli.store.disk.files import FORMAT_VERSION, DamagedFile, reading, write_atomic, writing
from wellopt_cli.store.maps import column_means, draw_maps, perforated_cells
from wellopt_cli.store.readable import csv_line, plan_json, rates_csv
from wellopt_cli.store.reader import BASE, BEST, stage_solution
from wellopt_cli.store.records import LogRow, RunRecord, Solution
from wellopt_cli.store.search_log import HEADER, log_line, parse_log

MAX_FAILURES_KEPT = 200
_SECONDS_BETWEEN_PLANS = 10.0  # writing a plan out costs more than all the rest of an iteration's files


class RunWriter:
    """Holds a run's lock until closed. Change `record`, call `append` and `keep`, and then `save` all of it at once."""

    def __init__(
        self, folder: Path, record: RunRecord, reservoir: Reservoir, notify: Callable[[str], None] = lambda _: None
    ) -> None:
        self._lock = layout.lock_run(folder)
        self.locked = self._lock.exclusive
        self.folder = folder
        self.record = record
        self.history: list[LogRow] = []
        self.solutions: dict[str, Solution] = {}
        self.damage: list[DamagedFile] = []  # checkpoints that `resume` had to pass over
        self._reservoir = reservoir
        self._history_text = HEADER
        self._packed: dict[str, np.ndarray] = {}
        self._remaining_oil: Floats | None = None
        self._evaluations = [csv_line(["simulations", "stage", "npv"])]
        self._evaluation_bytes = 0
        self._plans_changed = True
        self._plans_written = -math.inf
        self._notify = notify
        self._in_use: list[Path] = []
        self._held = False

    def __enter__(self) -> "RunWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._lock.release()

    def resume(self) -> Any:
        """Go back to the newest whole checkpoint and return its state, or None if the run must start over.

        Check the stored record's identity first: this replaces `record`, `history` and `solutions`.
        """
        for name in (layout.CHECKPOINT, layout.PREVIOUS_CHECKPOINT):
            path = self.folder / name
            if not path.exists():
                continue
            try:
                with reading(path):
                    return self._restore(read_archive(path), path)
            except DamagedFile as damage:
                self.damage.append(damage)
                with writing(path):  # or the next save would put it in place of the whole one
                    path.replace(path.with_suffix(".damaged"))
        return None

    def append(self, row: LogRow, evaluations: Iterable[float | None] = ()) -> None:
        """Add an iteration. `evaluations` holds each candidate's NPV, or None where it has none."""
        self.history.append(row)
        self._history_text += log_line(row)
        start = csv_line([row.simulations, row.stage]).rstrip("\n")
        self._evaluations += [f"{start},{'' if npv is None else format(npv, '.2f')}\n" for npv in evaluations]

    def rewind(self, rows: int) -> None:
        """Keep only the first iterations."""
        self.history = self.history[:rows]
        self._history_text = HEADER + "".join(map(log_line, self.history))
        if self._evaluation_bytes:
            with reading(self.folder / layout.EVALUATIONS):
                lines = views.read_view(self.folder, layout.EVALUATIONS)[: self._evaluation_bytes].splitlines(True)
                kept = [line for line in lines[1:] if int(line.split(b",")[0]) <= self.history[-1].simulations]
            self._evaluation_bytes = len(lines[0]) + sum(map(len, kept))

    def keep(self, name: str, solution: Solution) -> None:
        """Keep START, BASE, BEST or `stage_solution(n)`. Their production gives the rates and the remaining oil."""
        self.solutions[name] = solution
        self._packed[name] = np.frombuffer(pack(solution.to_tree()), np.uint8)
        self._plans_changed = True
        if name == BEST:
            oil = solution.production.final_oil_saturation if solution.production else None
            self._remaining_oil = None if oil is None else column_means(self._reservoir.grid, oil)

    def forget(self, name: str) -> Solution:
        del self._packed[name]
        self._plans_changed = True
        return self.solutions.pop(name)

    def keep_failure(self, simulation: int, solution: Solution, reason: str) -> None:
        """Keep a failed plan for `wellopt export --failed`, under the simulation's number in this run."""
        folder = self.folder / layout.FAILURES
        if sum(1 for _ in folder.glob("*.zip")) < MAX_FAILURES_KEPT:
            write_atomic(folder / f"{simulation}.zip", pack({"solution": solution.to_tree(), "reason": reason}))

    def hold(self) -> None:
        """Publish nothing until the next `save`."""
        self._held = True

    def save(self, state: Any) -> None:
        """Commit everything, with the JSON values and arrays that `resume` is to return."""
        self._write_evaluations()
        checkpoint = {
            "record": self.record.to_tree(),
            "history": self._history_text,
            "solutions": self._packed,
            "remaining_oil": self._remaining_oil,
            "evaluation_bytes": self._evaluation_bytes,
            "state": state,
        }
        previous = self.folder / layout.PREVIOUS_CHECKPOINT
        write_atomic(self.folder / layout.CHECKPOINT, pack(checkpoint), durable=True, keep_as=previous)
        self._held = False
        self.publish()

    def publish(self) -> None:
        """Write the views. run.json goes last, so that a run never reads as finished while a file is missing."""
        if self._held:
            return
        stopped = self.record.status != "running"
        due = stopped or time.monotonic() - self._plans_written > _SECONDS_BETWEEN_PLANS
        if self._plans_changed and self.solutions and due:
            for name, content in self._plan_files().items():
                views.write_view(self.folder, name, content, durable=stopped)
            self._plans_changed, self._plans_written = False, time.monotonic()
        views.write_view(self.folder, layout.HISTORY, self._history_text, durable=stopped)
        views.write_view(self.folder, layout.RECORD, self._record_json(), durable=stopped)
        known, self._in_use = self._in_use, views.catch_up(self.folder)
        for path in self._in_use:
            if path not in known:
                self._notify(views.in_use_message(path))

    def _restore(self, checkpoint: dict[str, Any], path: Path) -> Any:
        record = RunRecord.from_tree(checkpoint["record"])
        history = parse_log(checkpoint["history"], path)
        packed = checkpoint["solutions"]
        solutions = {name: Solution.from_tree(unpack(data.tobytes(), path)) for name, data in packed.items()}
        if missing := {stage_solution(index) for index in range(len(record.stages))} - solutions.keys():
            raise KeyError(min(missing))
        state, evaluation_bytes, oil = (
            checkpoint["state"],
            int(checkpoint["evaluation_bytes"]),
            checkpoint["remaining_oil"],
        )
        self.record, self.history, self.solutions, self._packed = record, history, solutions, packed
        self._history_text, self._remaining_oil = checkpoint["history"], oil
        log = views.newest(self.folder, layout.EVALUATIONS)
        if log.exists() and 0 < evaluation_bytes <= log.stat().st_size:
            self._evaluations, self._evaluation_bytes = [], evaluation_bytes
        return state

    def _write_evaluations(self) -> None:
        """The log is appended to, after cutting off whatever the last checkpoint doesn't count."""
        with writing(self.folder / layout.EVALUATIONS), views.open_to_append(self.folder, layout.EVALUATIONS) as log:
            log.truncate(self._evaluation_bytes)
            added = log.write("".join(self._evaluations).encode())
        self._evaluations = []
        self._evaluation_bytes += added

    def _record_json(self) -> str:
        """One line for each field, which is quicker to write and far smaller than full indentation."""
        tree = {"format_version": FORMAT_VERSION} | self.record.to_tree()
        for bulky in ("identity", "config"):
            tree[bulky] = tree.pop(bulky)
        return "{\n" + ",\n".join(f' "{key}": {json.dumps(value)}' for key, value in tree.items()) + "\n}\n"

    def _plan_files(self) -> dict[str, bytes | str]:
        trees: dict[str, Any] = {}
        first_name: dict[bytes, str] = {}
        for name, solution in sorted(self.solutions.items()):
            tree = solution.to_tree(with_production=False)
            original = first_name.setdefault(pack(tree), name)
            trees[name] = tree if original == name else original
        grid = self._reservoir.grid
        perforations = {name: perforated_cells(grid, self.solutions[name].plan) for name in trees}
        maps = replace(draw_maps(self._reservoir), remaining_oil=self._remaining_oil, perforations=perforations)
        files: dict[str, bytes | str] = {
            layout.SOLUTIONS: pack(trees, compress=True),
            layout.MAPS: pack(maps.to_tree(), compress=True),
        }
        if best := self.solutions.get(BEST):
            files[layout.BEST_PLAN] = plan_json(best, self.record.units, self.record)
            if best.production is not None:
                files[layout.WELL_RATES] = rates_csv(best.plan, best.production, self.record.units)
        if (base := self.solutions.get(BASE)) and base.production is not None:
            files[layout.BASE_RATES] = rates_csv(base.plan, base.production, self.record.units)
        return files
