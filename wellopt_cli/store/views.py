"""Files that people open while a run goes on.

On Windows a file that is open in a spreadsheet can be neither written nor replaced. Its new content then waits under
another name, where readers find it, until it can be moved into place.
"""

import contextlib
import shutil
from pathlib import Path
from typing import BinaryIO

from wellopt_cli.store import layout
from wellopt_cli.store.disk.files import FileInUse, write_atomic, writing

_VIEWS = (
    layout.SOLUTIONS,
    layout.MAPS,
    layout.BEST_PLAN,
    layout.WELL_RATES,
    layout.BASE_RATES,
    layout.EVALUATIONS,
    layout.HISTORY,
    layout.RECORD,  # last, so that a run never reads as finished before its other files are
)


def newest(folder: Path, name: str) -> Path:
    waiting = _waiting_place(folder, name)
    return waiting if waiting.exists() else folder / name


def read_view(folder: Path, name: str) -> bytes:
    try:
        return _waiting_place(folder, name).read_bytes()
    except OSError:
        return (folder / name).read_bytes()


def write_view(folder: Path, name: str, content: bytes | str, *, durable: bool = False) -> None:
    waiting = _waiting_place(folder, name)
    if not waiting.exists():
        with contextlib.suppress(FileInUse):
            return write_atomic(folder / name, content, durable=durable)
    write_atomic(waiting, content, durable=durable)
    catch_up(folder, (name,))


def open_to_append(folder: Path, name: str) -> BinaryIO:
    try:
        return newest(folder, name).open("ab")
    except PermissionError:
        waiting = _waiting_place(folder, name)
        partial = shutil.copyfile(folder / name, waiting.with_suffix(".partial"))
        return partial.replace(waiting).open("ab")


def catch_up(folder: Path, names: tuple[str, ...] = _VIEWS) -> list[Path]:
    """Move into place what waits. Gives the files that are still in use."""
    in_use = []
    for name in names:
        if (waiting := _waiting_place(folder, name)).exists():
            with writing(folder / name):
                try:
                    waiting.replace(folder / name)
                except PermissionError:
                    in_use.append(folder / name)
    return in_use


def is_behind(folder: Path) -> bool:
    return any(_waiting_place(folder, name).exists() for name in _VIEWS)


def in_use_message(path: Path) -> str:
    return (
        f"{path} is open in another program, or read-only, so it lags behind. Nothing is lost: close it, and it is "
        "brought up to date as the run goes on, or by the same command again."
    )


def _waiting_place(folder: Path, name: str) -> Path:
    return folder / layout.LOCAL / f"{Path(name).name}.waiting"
