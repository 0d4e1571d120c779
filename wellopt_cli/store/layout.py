"""Where things are in a results folder."""

import re
import sys
from datetime import UTC, datetime
from pathlib import Path

from wellopt_cli.errors import InputError
from wellopt_cli.store.disk.files import writing
from wellopt_cli.store.disk.lock import RunLock

RECORD = "run.json"
HISTORY = "history.csv"
BEST_PLAN = "best_plan.json"
WELL_RATES = "well_rates.csv"
BASE_RATES = "base_rates.csv"
SOLUTIONS = "solutions.zip"
MAPS = "maps.zip"

LOCAL = "local"  # bulky files, which git ignores
CHECKPOINT = f"{LOCAL}/checkpoint.zip"
PREVIOUS_CHECKPOINT = f"{LOCAL}/checkpoint.previous.zip"
EVALUATIONS = f"{LOCAL}/evaluations.csv"
FAILURES = f"{LOCAL}/failures"
LOCK = f"{LOCAL}/lock"

SET_ASIDE = "_set_aside"

_FOLDER_NAME = re.compile(r"[^\W_][\w.+ -]{0,99}(?<![. ])")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)


def check_name(name: str) -> str:
    """Experiments and runs name folders, so a name must be a safe one on any system."""
    if not _FOLDER_NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a results folder. Start with a letter or digit, "
            "and use at most 100 letters, digits, spaces and the signs _ . + -"
        )
    if sys.platform == "win32" and _WINDOWS_DEVICE.fullmatch(name):
        raise InputError(f"{name!r} cannot name a results folder, since Windows keeps that name for a device")
    return name


def experiment_folder(out: Path, experiment: str, *, synthetic: bool = False) -> Path:
    return out / (check_name(experiment) + ("_synthetic" if synthetic else ""))


def run_folder(out: Path, experiment: str, run: str, *, synthetic: bool = False) -> Path:
    return experiment_folder(out, experiment, synthetic=synthetic) / check_name(run)


def natural_order(text: str) -> list[int | str]:
    """A sort key that puts run_2 before run_10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", text))]


def find_run_folders(folder: Path) -> list[Path]:
    """The runs in a results folder, an experiment's folder or a run's. Results set aside are passed over."""
    found = [path.parent for pattern in (RECORD, f"*/{RECORD}", f"*/*/{RECORD}") for path in folder.glob(pattern)]
    found = [path for path in found if path.parent != folder / LOCAL or folder not in found]  # a run's own backups
    return sorted(found, key=lambda path: natural_order(path.as_posix()))


def lock_run(folder: Path) -> RunLock:
    _ignore_in_git(folder / LOCAL)
    return RunLock(folder / LOCK, folder)


def set_aside(experiment: Path) -> Path | None:
    """Move an experiment's folder where tables don't look, and say where. None if it holds no run."""
    runs = find_run_folders(experiment)
    if not runs:
        return None
    for run in runs:
        lock_run(run).release()
    attic = experiment.parent / SET_ASIDE
    _ignore_in_git(attic)
    name = f"{experiment.name}-{datetime.now(UTC):%Y%m%d-%H%M%S}"
    target, copies = attic / name, 1
    while target.exists():
        copies += 1
        target = attic / f"{name}-{copies}"
    with writing(target):
        return experiment.rename(target)


def _ignore_in_git(folder: Path) -> None:
    if not (folder / ".gitignore").exists():
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            (folder / ".gitignore").write_bytes(b"*\n")
