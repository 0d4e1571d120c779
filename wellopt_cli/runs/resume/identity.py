"""What makes a run the run it is. Paths and the package's version are no part of that."""

import hashlib
import json
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from wellopt_cli.config.changes import differences
from wellopt_cli.config.load import config_from_resolved
from wellopt_cli.deck.benchmarks.sources import BENCHMARKS
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.reservoir.hashed_fields import hashed_fields
from wellopt_cli.runs.resume.larger_budget import only_allows_more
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


def what_changed(
    stored: RunRecord, wanted: RunRecord, run: int, spec: ProblemSpec | None = None, summed_hash: str = ""
) -> list[str]:
    """Why the stored run cannot go on as the wanted one. Empty if it can."""
    changes = []
    if stored.config != wanted.config:
        old, new = config_from_resolved(stored.config), config_from_resolved(wanted.config)
        if only_allows_more(old, new, spec):
            old = old.model_copy(update={"strategy": new.strategy, "cma": new.cma})
        changes = differences(old, new, run)
    if stored.model_hash != summed_hash and deck_was_edited(stored, wanted.model_hash, wanted.deck_hash):
        changes = with_model_change(changes, stored, wanted)
    changes += start_change(stored, wanted.identity.get("start"), wanted.deck_hash)
    changes += [f"the code of the optimizer {target} changed" for target in _edited_optimizers(stored, wanted)]
    if stored.identity.get("start_from") != wanted.identity.get("start_from"):
        changes.append("the stored plan that it starts from is now another")
    return changes


def start_change(stored: RunRecord, start: str | None, deck_hash: str) -> list[str]:
    """The date of day 0 decides which year's prices apply, and when a well with a date opens."""
    was = stored.identity.get("start")
    if not was or not start or was == start or stored.deck_hash == deck_hash:
        return []
    before, after = (str(date).removesuffix("T00:00:00") for date in (was, start))
    return [f"the plan's first date, which follows from the deck's START, was {before}, now {after}"]


def _edited_optimizers(stored: RunRecord, wanted: RunRecord) -> list[str]:
    """Those of finished stages. A stage in progress is told its values again, and must ask for the same plans."""
    was, now = stored.identity.get("optimizers", {}), wanted.identity.get("optimizers", {})
    if not (edited := [target for target in now if target in was and was[target] != now[target]]):
        return []
    finished = config_from_resolved(stored.config).stages()[: len(stored.stages)]
    return [target for target in edited if any(getattr(each.settings, "target", "") == target for each in finished)]


def with_model_change(changes: list[str], stored: RunRecord, wanted: RunRecord) -> list[str]:
    if any(change.startswith(("model.", "the model's")) for change in changes):
        return changes
    return [*changes, f"the model's data changed (its hash was {stored.model_hash}, now {wanted.model_hash})"]


def deck_was_edited(stored: RunRecord, model_hash: str, deck_hash: str) -> bool:
    """An edit that leaves the physics alone is none. Nor are other physics from the same words: that is our doing."""
    return stored.model_hash != model_hash and stored.deck_hash not in ("", deck_hash)


def what_was_upgraded(
    stored: RunRecord, model_hash: str, engine_version: int | str, deck_hash: str, summed_hash: str = ""
) -> str:
    """Why a stored run's NPVs cannot be compared with new ones, although it is the same experiment. Else empty."""
    reasons = []
    if stored.engine_version != engine_version:
        reasons.append(f"the simulator's version was {stored.engine_version}, and is now {engine_version}")
    if stored.model_hash != model_hash:
        benchmarks = {(each.first_fingerprint, each.fingerprint) for each in BENCHMARKS.values()}
        if stored.synthetic or stored.deck_hash == deck_hash or (stored.model_hash, model_hash) in benchmarks:
            reasons.append("wellopt now reads the same model differently")
        elif stored.model_hash == summed_hash and stored.deck_hash:
            reasons.append(
                "the deck has been edited since, and the run is too old to tell whether that changed the model "
                "(if it did, start again with --fresh)"
            )
        else:
            reasons.append(
                "the model differs from the one it was run on, because wellopt's reading of decks was corrected or "
                "because the deck was edited (the run is too old to tell which)"
            )
    if not reasons and predates_flow_corrections(stored):
        reasons.append("the decks that wellopt writes for Flow have been corrected")
    return "; ".join(reasons)


def predates_flow_corrections(stored: RunRecord) -> bool:
    """Neither Flow's version nor the model's hash shows that the first release handed Flow a model in another form."""
    return stored.simulator == "flow" and not stored.deck_hash
