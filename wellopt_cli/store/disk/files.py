"""Writing a file so that it is either whole or untouched, and checking its format version when it is read."""

import contextlib
import csv
import os
import time
from collections.abc import Iterator
from pathlib import Path

from wellopt_cli.errors import InputError, WelloptError

FORMAT_VERSION = 1

# On Windows a virus scanner, or a command that reads a file, keeps it from being replaced for a moment.
_SECONDS_BETWEEN_TRIES = (0.01, 0.04, 0.15, 0.4, 1.4)


class DamagedFile(InputError):
    """A stored file that cannot be read."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(f"{path} is damaged ({cause}). Restore it from a copy, or run again with --fresh.")
        self.path = path


class FileInUse(WelloptError):
    """A file that the system does not let us write."""


def check_format(version: object, path: Path) -> None:
    if not isinstance(version, int) or version < 1:
        raise DamagedFile(path, "it has no format version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this wellopt reads up to format {FORMAT_VERSION}. Upgrade wellopt."
        )


def check_shapes(**arrays: tuple[object, tuple[int, ...]]) -> None:
    """For use while `reading`. Each is given with the shape that it must have, unless it is None."""
    for name, (values, shape) in arrays.items():
        if values is not None and getattr(values, "shape", None) != shape:
            raise ValueError(f"{name} has the wrong shape")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a cut-off or edited file makes a parser raise into one message."""
    try:
        yield
    except KeyError as error:
        raise DamagedFile(path, f"{error} is missing") from error
    except (
        OSError,
        ValueError,
        TypeError,
        IndexError,
        AttributeError,
        RecursionError,
        OverflowError,
        csv.Error,
    ) as error:
        raise DamagedFile(path, getattr(error, "strerror", None) or error) from error


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        refused = isinstance(error, PermissionError)
        hint = " If it, or a file in it, is open in another program, close that." * refused
        raise (FileInUse if refused else WelloptError)(
            f"Cannot write {path}: {error.strerror or error}.{hint} "
            "What was saved before is intact: mend this and give the same command again."
        ) from error


def write_atomic(path: Path, content: bytes | str, *, durable: bool = False, keep_as: Path | None = None) -> None:
    """Replace `path` in one step. `durable` waits for the disk, and `keep_as` is where the old file goes."""
    partial = path.with_name(f".{path.name}.partial")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            if keep_as is not None and path.exists():
                _replace(path, keep_as)
            _replace(partial, path)
        finally:
            with contextlib.suppress(OSError):
                partial.unlink(missing_ok=True)


def _replace(source: Path, target: Path) -> None:
    for pause in _SECONDS_BETWEEN_TRIES:
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    source.replace(target)
