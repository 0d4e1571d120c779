"""Whether a file still holds what it held, without reading it where that can be helped."""

import hashlib
import time
from pathlib import Path
from typing import NamedTuple

_CLOCK_TICK = 3e9  # nanoseconds; on some file systems a file can change within so long and keep its times


class Stamp(NamedTuple):
    path: Path
    status: tuple[int, ...]  # empty if the file was too new for that to tell
    content: str

    @classmethod
    def of(cls, path: Path) -> "Stamp":
        status = _status(path)
        is_settled = bool(status) and time.time_ns() - max(status[:2]) > _CLOCK_TICK
        try:
            with path.open("rb") as file:
                return cls(path, status * is_settled, hashlib.file_digest(file, "sha256").hexdigest())
        except OSError:
            return cls(path, (), "")

    def now(self) -> "Stamp":
        return self if self.status and self.status == _status(self.path) else Stamp.of(self.path)


def _status(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
