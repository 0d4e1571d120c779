"""What makes a run the run it is. Paths and the package's version are no part of that."""

import hashlib
import json
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from wellopt_cli.config.changes import differences
from wellopt_cli.config.load import config_from_resolved
from wellopt_cli.reservoir.hashed_fields import hashed_fields
from wellopt_cli.store.records import RunRecord


def digest(value: Any) -> str:
    """A short name for plain data, dataclasses and arrays. Rounding hides the noise of unit conversions."""
    return hashlib.sha256(json.dumps(_plain(value), sort_keys=True).encode()).hexdigest()[:16]


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _plain(field.value) for field in hashed_fields(value)}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return f"{value + 0.0:.12g}" if isinstance(value, float) else value


def what_changed(stored: RunRecord, wanted: RunRecord, run: int) -> list[str]:
    """Why the stored run cannot go on as the wanted one. Empty if it can."""
    changes = []
    if stored.config != wanted.config:
        changes = differences(config_from_resolved(stored.config), config_from_resolved(wanted.config), run)
    if stored.model_hash != wanted.model_hash and not any(change.startswith("model.") for change in changes):
        changes.append(f"the model's data changed (its hash was {stored.model_hash}, now {wanted.model_hash})")
    if stored.simulator == wanted.simulator and stored.engine_version != wanted.engine_version:
        changes.append(f"the simulator's version was {stored.engine_version}, now {wanted.engine_version}")
    if stored.identity.get("start_from") != wanted.identity.get("start_from"):
        changes.append("the stored plan that it starts from is now another")
    return changes
