"""Simulated histories, kept in the user's cache under a name that covers all that went into them."""

import contextlib
import hashlib
import io
import json
import os
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from wellopt_cli.reservoir.model import Past, State
from wellopt_cli.wells.past_rates import Simulated
from wellopt_cli.wells.setup import Closure

FORMAT_VERSION = 3
FOLDER_VARIABLE = "WELLOPT_HISTORIES"

_DAYS_KEPT_UNUSED = 180
_OF_WELLS = ("days", "rates", "last_bhp")


@dataclass(frozen=True, eq=False)
class Ended:
    state: State
    closed: tuple[str, ...] = ()  # wells that the built-in simulator closed
    restart: bytes = b""  # if Flow ran it
    closures: Mapping[str, Closure] = field(default_factory=dict)  # why, and what else it closed
    factor_scales: Mapping[str, Mapping[int, float]] = field(default_factory=dict)  # by well and cell
    rates: Simulated | None = None  # earlier releases kept none


def folder() -> Path:
    chosen = os.environ.get(FOLDER_VARIABLE)
    return Path(chosen) if chosen else platformdirs.user_cache_path("wellopt", appauthor=False) / "histories"


def load(key: str) -> Ended | None:
    """None if it is missing, damaged or of another format: it can always be simulated again."""
    path = _path(key)
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            stored = dict(archive)
        header = json.loads(stored["header"].tobytes())
        if header["format"] != FORMAT_VERSION or stored.pop("checksum").tobytes() != _checksum(key, stored):
            return None
        past = Past(header["days"], **{name: stored[name] for name in _arrays(Past) if name in stored})
        state = State(**{name: stored[name] for name in _arrays(State) if name in stored}, past=past)
        closures = {name: Closure(**one | {"cells": tuple(one["cells"])}) for name, one in header["closures"].items()}
        scales = {name: dict(pairs) for name, pairs in header["scales"].items()}
        rates = header.get("wells") and Simulated(tuple(header["wells"]), *(stored[f"wells_{n}"] for n in _OF_WELLS))
        ended = Ended(state, tuple(header["closed"]), stored["restart"].tobytes(), closures, scales, rates or None)
    except Exception:  # one wrong byte can make zipfile or NumPy raise nearly anything
        return None
    with contextlib.suppress(OSError):
        path.touch()
    return ended


def save(key: str, ended: Ended, notify: Callable[[str], None]) -> None:
    state, path = ended.state, _path(key)
    header: dict[str, Any] = {"format": FORMAT_VERSION, "days": state.past.days, "closed": ended.closed}
    header["closures"] = {name: asdict(closure) for name, closure in ended.closures.items()}
    header["scales"] = {name: list(scales.items()) for name, scales in ended.factor_scales.items()}
    arrays: dict[str, Any] = {name: getattr(part, name) for part in (state, state.past) for name in _arrays(type(part))}
    if ended.rates:
        header["wells"] = ended.rates.names
        arrays |= {f"wells_{name}": getattr(ended.rates, name) for name in _OF_WELLS}
    arrays |= {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    arrays |= {"restart": np.frombuffer(ended.restart, np.uint8)}
    arrays = {name: np.asarray(values) for name, values in arrays.items() if values is not None}
    content = io.BytesIO()
    np.savez(content, **arrays, checksum=np.frombuffer(_checksum(key, arrays), np.uint8))
    partial = path.with_suffix(f".{uuid.uuid4().hex}")  # another run may be writing the same history
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content.getvalue())
        partial.replace(path)
    except OSError as error:
        mend = f"Name a folder for it in {FOLDER_VARIABLE}."
        notify(f"The history can't be kept in {path.parent} ({error.strerror}), so it will be simulated again. {mend}")
    with contextlib.suppress(OSError):
        partial.unlink(missing_ok=True)
        for other in path.parent.glob("history-*"):
            if time.time() - other.stat().st_mtime > _DAYS_KEPT_UNUSED * 86400:
                other.unlink()


def _checksum(key: str, arrays: dict[str, Any]) -> bytes:
    """The zip file's own would miss a lost member, which would then be taken for an array that the model lacks."""
    digest = hashlib.sha256(key.encode())
    for name, values in sorted(arrays.items()):
        digest.update(f"{name} {values.dtype.str} {values.shape}".encode() + values.tobytes())
    return digest.digest()


def _path(key: str) -> Path:
    return folder() / f"history-{key}.npz"


def _arrays(kind: type) -> list[str]:
    return [each.name for each in fields(kind) if each.name not in ("past", "days")]
