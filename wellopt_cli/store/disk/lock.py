"""One process at a time on a run. The system drops the lock when its holder dies, so it is never stale."""

import os
import sys
from pathlib import Path

from wellopt_cli.errors import InputError
from wellopt_cli.store.disk.files import writing

# POSIX record locks aren't inherited by forked workers, which may outlive a killed parent. But they don't exclude
# their own process, and closing any descriptor of the file drops them, so this process's locks are listed here.
_held: set[Path] = set()


class RunBusy(InputError):
    def __init__(self, run_folder: Path) -> None:
        super().__init__(
            f"Another wellopt process is working on {run_folder}. Wait for it, stop it, or choose another --out."
        )


class RunLock:
    """Taken when made. It is not `exclusive` on a file system without locks."""

    def __init__(self, path: Path, run_folder: Path) -> None:
        self._path = path.resolve()
        if self._path in _held:
            raise RunBusy(run_folder)
        with writing(path):
            self._descriptor: int | None = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        self.exclusive = True
        try:
            _lock(self._descriptor)
        except (BlockingIOError, PermissionError):
            os.close(self._descriptor)
            raise RunBusy(run_folder) from None
        except (OSError, ImportError):  # some cluster file systems have no locks; refusing to run there would be worse
            self.exclusive = False
        _held.add(self._path)

    def release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None
            _held.discard(self._path)

    close = release


def no_locks_message(folder: Path) -> str:
    return (
        f"The file system of {folder} has no locks, so nothing stops a second wellopt process from spoiling these "
        "runs. Start only one at a time on this folder."
    )


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
