"""Entries in the user's cache. Each name covers all that went into the entry, and any entry can be made again."""

import contextlib
import hashlib
import pickle
import sys
import time
import uuid
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import zstandard

from wellopt_cli.history.storage import folder as histories_folder

Entry = TypeVar("Entry")

_DAY = 86400
_DAYS_KEPT_UNUSED = 60
_BYTES_KEPT = 10 * 2**30  # beyond these, all that has not been used for a day goes, the oldest first
_delivered: dict[str, bytes] = {}  # the last that a cluster's worker was sent, in case it has nowhere to write


def folder() -> Path:
    return histories_folder() / "realizations"


def name_of(kind: str, module: str, *words: object) -> str:
    """`module` makes the entry, so a change to it or to what it imports gives another name."""
    from wellopt_cli.compiled import source_digest

    text = repr((source_digest(module), sys.version_info[:2], np.__version__.partition(".")[0], words))
    return f"{kind}-{hashlib.sha256(text.encode()).hexdigest()[:32]}"


def has(name: str) -> bool:
    return name in _delivered or (folder() / name).is_file()


def load(name: str) -> Any:
    """None if it is missing or damaged."""
    try:
        content = _delivered.get(name) or (folder() / name).read_bytes()
        entry = pickle.loads(zstandard.decompress(content))
    except (OSError, zstandard.ZstdError):
        return None
    with contextlib.suppress(OSError):
        (folder() / name).touch()
    return entry


def packed(entry: object) -> bytes:
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(pickle.dumps(entry, protocol=5))


def save(name: str, entry: object) -> None:
    _write(name, packed(entry))


def cached(name: str, make: Callable[[], Entry]) -> Entry:
    if (entry := load(name)) is None:
        save(name, entry := make())
    return entry


def deliver(entries: Mapping[str, bytes]) -> None:
    _delivered.clear()
    _delivered.update(entries)
    for name, content in entries.items():
        _write(name, content)


def _write(name: str, content: bytes) -> None:
    partial = folder() / f"partial-{uuid.uuid4().hex}"  # another process may be writing the same entry
    with contextlib.suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        _remove_unused(folder())
        partial.write_bytes(content)
        partial.replace(folder() / name)
    with contextlib.suppress(OSError):
        partial.unlink(missing_ok=True)


@cache
def _remove_unused(place: Path) -> None:
    with contextlib.suppress(OSError):
        kept = 0
        for status, path in sorted(
            ((path.stat(), path) for path in place.iterdir()), key=lambda each: -each[0].st_mtime
        ):
            kept += status.st_size
            if time.time() - status.st_mtime > (1 if kept > _BYTES_KEPT else _DAYS_KEPT_UNUSED) * _DAY:
                path.unlink()
