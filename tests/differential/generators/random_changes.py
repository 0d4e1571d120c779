"""What a generated deck's schedule does to the reservoir: the rules of mixing, and multipliers."""

import numpy as np

from tests.differential.features import Feature

FEATURES = {
    "VAPPARS": Feature(0.3, needs=("vaporized_oil",)),
    "VAPPARS_for_gas": Feature(0.1, needs=("dissolved_gas",)),
    "DRSDTR": Feature(0.15, needs=("dissolved_gas", "PVTNUM")),
    "DRVDT": Feature(0.2, needs=("vaporized_oil",)),
    "DRVDTR": Feature(0.2, needs=("vaporized_oil", "PVTNUM")),
    # Flow does not conserve mass where VAPPARS starts, changes or ends.
    "later_limits": Feature(0.15, needs=("dissolved_gas",), excludes=("VAPPARS", "VAPPARS_for_gas")),
    # Flow crashes at a multiplier if one of these has a record that names no connection.
    "later_multipliers": Feature(0.15, excludes=("EDITNNC", "EDITNNCR")),
    "later_MULTFLT": Feature(0.3, needs=("MULTFLT",), excludes=("EDITNNC", "EDITNNCR")),
}

_MIXING = ("VAPPARS", "VAPPARS_for_gas", "DRSDTR", "DRVDT", "DRVDTR")


def add_changes(draft, report):
    """Before the report step of this number."""
    rng = draft.rng(f"changes {report}")
    kinds = [name for name in _MIXING if draft.has(name)]
    if report == 0:
        for kind in rng.permutation(kinds):
            _mixing(draft, rng, kind, "SOLUTION" if kind == "VAPPARS" and rng.random() < 0.4 else "SCHEDULE")
        if draft.has("later_limits"):  # Flow stops at a limit that did not hold from the start
            _mixing(draft, rng, "DRSDT", "SCHEDULE")
    elif draft.has("later_limits") and rng.random() < 0.3:
        _mixing(draft, rng, rng.choice([*kinds, "DRSDT"]), "SCHEDULE")
    if draft.has("later_multipliers") and rng.random() < 0.3:
        _multipliers(draft, rng)
    if draft.has("later_MULTFLT") and rng.random() < 0.3:
        draft.add_list("SCHEDULE", "MULTFLT", [[rng.choice(draft.faults), rng.choice([0, 0.02, 0.3, 5, 40])]])


def _mixing(draft, rng, kind, section):
    ratio, regions = draft.units.gas / draft.units.liquid, range(draft.size("TABDIMS", 2) if kind[-1] == "R" else 1)
    if kind.startswith("VAPPARS"):
        of_gas = rng.uniform(0.05, 0.5) * draft.has("VAPPARS_for_gas")
        draft.add(section, "VAPPARS", [rng.choice([0.5, 2, 5]) * draft.has("VAPPARS"), of_gas])
    elif kind.startswith("DRSDT"):
        limits = ([rng.choice([0, 0.01, 0.1, 1e4]) * ratio, rng.choice(["ALL", "FREE"])] for _ in regions)
        draft.add(section, kind, *limits)
    else:
        draft.add(section, "DRSDT", [rng.choice([0.05, 1e4]) * ratio])  # Flow stops without it
        draft.add(section, kind, *([rng.choice([0, 2e-8, 1e-3]) / ratio] for _ in regions))


def _multipliers(draft, rng):
    bounds = np.sort([rng.integers(1, size + 1, 2) for size in draft.shape])
    if in_box := rng.random() < 0.7:
        draft.add("SCHEDULE", "BOX", bounds.ravel().tolist())
    count = int(np.prod(np.diff(bounds) + 1)) if in_box else draft.count
    for name in rng.choice(["MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-"], rng.integers(1, 4)):
        draft.add("SCHEDULE", name, rng.choice([0.05, 0.4, 1, 3], count))
    if in_box and rng.random() < 0.7:
        draft.add("SCHEDULE", "ENDBOX")
