"""Reading stored runs. It takes no lock: every file is whole at every moment."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.store import layout
from wellopt_cli.store.disk.archive import read_archive, unpack
from wellopt_cli.store.disk.files import DamagedFile, check_format, reading
from wellopt_cli.store.maps import Maps
from wellopt_cli.store.readable import parse_rates
from wellopt_cli.store.records import LogRow, RunRecord, Solution
from wellopt_cli.store.search_log import parse_log
from wellopt_cli.store.views import newest, read_view

START, BEST, BASE = "start", "best", "base"


def stage_solution(index: int) -> str:
    """The name of the best solution at the end of a stage, counted from zero."""
    return f"stage_{index + 1}"


@dataclass(frozen=True, eq=False)
class StoredRun:
    folder: Path
    record: RunRecord

    @classmethod
    def open(cls, folder: Path) -> "StoredRun":
        path = folder / layout.RECORD
        if not newest(folder, layout.RECORD).is_file():
            inside = layout.find_run_folders(folder)
            hint = f"Name one of the runs in it, such as {inside[0]}." if inside else "`wellopt run` makes one."
            raise InputError(f"{folder} is not a run's folder: it has no {layout.RECORD}. {hint}")
        with reading(path):
            tree = json.loads(read_view(folder, layout.RECORD))
            check_format(tree.get("format_version"), path)
            return cls(folder, RunRecord.from_tree(tree))

    @cached_property
    def history(self) -> list[LogRow]:
        path = self.folder / layout.HISTORY
        with reading(path):
            rows = parse_log(self._text(layout.HISTORY), path)
        if self.record.status == "finished" and (rows[-1].simulations if rows else 0) != self.record.simulations:
            raise DamagedFile(path, f"it does not end at the run's {self.record.simulations:,} simulations")
        return rows

    @cached_property
    def solutions(self) -> dict[str, Solution]:
        """Whichever of START, BASE, `stage_solution(n)` and BEST exist so far, without their production."""
        path = newest(self.folder, layout.SOLUTIONS)
        if not path.exists():
            return {}
        with reading(path):
            trees = unpack(read_view(self.folder, layout.SOLUTIONS), path)
            return {name: Solution.from_tree(trees[t] if isinstance(t, str) else t) for name, t in trees.items()}

    @cached_property
    def well_rates(self) -> dict[tuple[str, str], Floats]:
        """The best plan's, as `parse_rates` gives them. Empty if there are none yet."""
        return self._rates(layout.WELL_RATES, BEST)

    @cached_property
    def base_rates(self) -> dict[tuple[str, str], Floats]:
        """The same for the base case."""
        return self._rates(layout.BASE_RATES, BASE)

    @cached_property
    def maps(self) -> Maps | None:
        path = newest(self.folder, layout.MAPS)
        with reading(path):
            return Maps.from_tree(unpack(read_view(self.folder, layout.MAPS), path)) if path.exists() else None

    def failed_simulations(self) -> list[int]:
        """The numbers of the failed simulations whose plans are kept."""
        return sorted(int(path.stem) for path in (self.folder / layout.FAILURES).glob("*.zip") if path.stem.isdigit())

    def failure(self, simulation: int) -> tuple[Solution, str]:
        """A failed simulation's plan, and why it failed."""
        path = self.folder / layout.FAILURES / f"{simulation}.zip"
        if not path.exists():
            kept = ", ".join(map(str, self.failed_simulations()[:20])) or "none"
            raise InputError(f"{self.folder} keeps no failed simulation {simulation}. Those kept: {kept}.")
        with reading(path):
            tree = read_archive(path)
            return Solution.from_tree(tree["solution"]), tree["reason"]

    def _rates(self, name: str, solution: str) -> dict[tuple[str, str], Floats]:
        path = newest(self.folder, name)
        with reading(path):
            rates = parse_rates(self._text(name)) if path.exists() else {}
        known = self.solutions.get(solution)
        if not rates or known is None or len(rates["", "days"]) == len(known.plan.report_days):
            return rates
        if self.record.status == "finished":
            raise DamagedFile(path, f"it does not have the plan's {len(known.plan.report_days):,} report steps")
        return {}  # they may be an earlier plan's

    def _text(self, name: str) -> str:
        return read_view(self.folder, name).decode("utf-8-sig").replace("\r\n", "\n").replace("\r", "\n")
