"""From a seed to a small deck.

A generator is a module with FEATURES, a mapping of names to `Feature`, and `generate(draft)`. They run in the order
below, so each may use the facts that the ones before it have set. All features are chosen before the first runs.
"""

import importlib
import importlib.util
from dataclasses import dataclass
from pathlib import Path

from tests.differential.draft import FIELD, Draft, Units
from tests.differential.features import Feature, choose_features
from tests.differential.generators import random_changes, random_fluids, random_grid, random_schedule

_GENERATORS = (random_grid, random_fluids, random_schedule)
# It has FEATURES too, and `retype(draft, text)`, which gives the same deck as someone else might have typed it.
_RETYPING = "tests.differential.retyping"
_RETYPERS = [importlib.import_module(_RETYPING)] if importlib.util.find_spec(_RETYPING) else []

FEATURES = {
    "field_units": Feature(0.3),
    "defaults": Feature(0.7),
    "gas": Feature(0.65),
    "dissolved_gas": Feature(0.8, needs=("gas",)),
}
for _module in (*_GENERATORS, random_changes, *_RETYPERS):
    assert not set(FEATURES) & set(_module.FEATURES), f"{_module.__name__} declares another module's feature"
    FEATURES |= _module.FEATURES


@dataclass(frozen=True)
class GeneratedDeck:
    path: Path
    twin: Path | None  # the same reservoir without its idle gas phase
    features: frozenset[str]
    days: float


def make_draft(seed, on=(), off=(), *, alone=False, static=False):
    features = choose_features(FEATURES, seed, on, off, alone=alone, static=static)
    draft = Draft(seed, features, FIELD if "field_units" in features else Units())
    for name in ("OIL", "WATER", draft.units.name, "UNIFOUT"):
        draft.add("RUNSPEC", name)
    draft.add("RUNSPEC", "GAS", only=None if draft.has("gas") else "idle gas")
    if draft.has("dissolved_gas"):
        draft.add("RUNSPEC", "DISGAS")
    for generator in _GENERATORS:
        generator.generate(draft)
    return draft


def write_deck(folder, seed, on=(), off=(), *, alone=False, static=False):
    draft = make_draft(seed, on, off, alone=alone, static=static)
    path, twin = folder / "CASE.DATA", None if draft.has("gas") else folder / "TWIN.DATA"
    folder.mkdir(parents=True, exist_ok=True)
    for destination in filter(None, (path, twin)):
        text = draft.text(twin=destination is twin)
        for module in _RETYPERS:
            text = module.retype(draft, text)
        destination.write_bytes(text.encode())
    for name, content in draft.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return GeneratedDeck(path, twin, draft.features, draft.days)
