"""What changes the connections of a generated deck: faults, pinch-outs, region multipliers and listed NNCs."""

import numpy as np

from tests.differential.features import Feature
from tests.differential.generators.random_edits import REGION_SETS, REGIONS, random_box

FEATURES = {
    "MULTFLT": Feature(0.4),
    "long_fault_names": Feature(0.3, needs=("MULTFLT",)),
    "PINCH": Feature(0.55),
    "PINCH_NOGAP": Feature(0.3, needs=("PINCH",)),
    "PINCH_widest_gap": Feature(0.3, needs=("PINCH",)),
    "PINCH_ALL": Feature(0.35, needs=("PINCH",)),
    "PINCH_least_MULTZ": Feature(0.4, needs=("PINCH",)),
    "MULTREGT": Feature(0.35),
    "MULTREGP": Feature(0.2),
    "NNC": Feature(0.3),
    "EDITNNC": Feature(0.3),
    "EDITNNCR": Feature(0.2),
    "NONNC": Feature(0.08),
    "OLDTRAN": Feature(0.1),
}


def generate(draft, editor):
    for name, section in (("NONNC", "RUNSPEC"), ("OLDTRAN", "GRID")):
        if draft.has(name):
            draft.add(section, name)
    if draft.has("MULTFLT"):
        _faults(draft, draft.rng("faults"))
    if draft.has("PINCH"):
        _pinch(draft, draft.rng("PINCH"))
    if draft.has("MULTREGT"):
        _between_regions(draft, draft.rng("MULTREGT"), editor)
    if draft.has("MULTREGP"):
        _pore_volumes(draft, draft.rng("MULTREGP"), editor)
    _listed(draft, draft.rng("NNC"))


def _factor(rng):
    return float(rng.choice([0, 0.02, 0.3, 0.7, 2], p=[0.1, 0.2, 0.3, 0.2, 0.2]))


def _faults(draft, rng):
    names = ["FAULT_NORTH", "FAULT_NORTH2", "FAULT_SOUTH"] if draft.has("long_fault_names") else ["F1", "F2", "G1"]
    draft.faults, records = [f"'{name}'" for name in names], []
    for name in [*names, *rng.choice(names, 2).tolist()]:
        axis, box = rng.integers(3), random_box(rng, draft.shape)
        box[2 * axis + 1] = box[2 * axis]
        records.append([f"'{name}'", *box, rng.choice(["XYZ", "IJK"])[axis] + rng.choice(["", "", "-", "+"])])
    draft.at_least("FAULTDIM", {1: 20})
    draft.add_list("GRID", "FAULTS", records)
    for section in rng.choice(["GRID", "EDIT"], rng.integers(1, 4)).tolist():
        patterns = rng.choice([*names, "F*", "*"], rng.integers(1, 4)).tolist()
        draft.add_list(section, "MULTFLT", [[f"'{pattern}'", _factor(rng)] for pattern in patterns])


def _pinch(draft, rng):
    def option(feature, chosen, default):
        return chosen if draft.has(feature) else draft.or_default(rng, default, 0.6)

    length = draft.units.length
    items = [
        draft.or_default(rng, rng.choice([0.0013, 0.13, 0.53, 20]) * length, 0.2),
        option("PINCH_NOGAP", "NOGAP", "GAP"),
        option("PINCH_widest_gap", rng.choice([0.031, 0.41, 7.03]) * length, 1e20),
        option("PINCH_ALL", "ALL", "TOPBOT"),
        option("PINCH_least_MULTZ", "ALL", "TOP"),
    ]
    draft.add("GRID", "PINCH", items)


def _between_regions(draft, rng, editor):
    letters = rng.choice(list(REGION_SETS), 2).tolist()
    for letter in ("M", *letters):
        editor.region_set(letter)
    for section in rng.choice(["GRID", "GRID", "EDIT"], rng.integers(1, 3)).tolist():
        records = []
        for _ in range(rng.integers(1, 6)):
            regions = [draft.or_default(rng, number, 0.15) for number in rng.choice([-1, *range(1, REGIONS + 1)], 2)]
            options = [
                rng.choice(["X", "Y", "Z", "XY", "XZ", "YZ", "XYZ"]),
                rng.choice(["ALL", "NNC", "NONNC", "NOAQUNNC"]),
                rng.choice(letters),
            ]
            records.append([*regions, _factor(rng) or 0.1, *(draft.or_default(rng, item, 0.4) for item in options)])
        draft.add_list(section, "MULTREGT", records)


def _pore_volumes(draft, rng, editor):
    for section in rng.choice(["GRID", "EDIT"], 2).tolist():
        records = []
        for letter in rng.choice(list(REGION_SETS), 2).tolist():
            editor.region_set(letter)
            number, factor = rng.integers(REGIONS + 1), round(rng.uniform(0.5, 3), 2)
            records.append([number, factor, draft.or_default(rng, letter, 0.7) if letter == "M" else letter])
        draft.add_list(section, "MULTREGP", records)


def _listed(draft, rng):
    """Flow's files misreport an NNC that is listed twice or across a fault, and one that EDITNNC and more act on."""
    shape, unit = np.array(draft.shape), draft.units.liquid / draft.units.pressure

    def pairs(steps, count):
        firsts = rng.integers(1, shape + 1, (count, 3))
        seconds = firsts + np.array(steps)[rng.integers(len(steps), size=count)]
        inside = ((seconds >= 1) & (seconds <= shape)).all(axis=1)
        found = dict.fromkeys(map(tuple, np.hstack([firsts, seconds])[inside].tolist()))
        return [[*pair[3:], *pair[:3]] if rng.random() < 0.5 else list(pair) for pair in found]

    def is_active(pair):
        return draft.active.reshape(shape, order="F")[tuple(np.reshape(pair, (2, 3)).T - 1)].all()

    added = pairs([(1, 1, 0), (2, 0, 1), (0, 2, -1), (1, 1, 2), (1, 0, 0)], 12) if draft.has("NNC") else []
    if added:
        draft.add_list(
            "GRID", "NNC", [[*pair, draft.or_default(rng, rng.uniform(1, 20) * unit, 0.1)] for pair in added]
        )
    touching = [(1, 0, 1), (1, 0, -1), (0, 1, 1), (0, 1, -1), (0, 0, 2), (0, 0, 1), (1, 0, 0)]
    for name in rng.permutation(["EDITNNC", "EDITNNC", "EDITNNCR"]).tolist():
        if draft.has(name):
            misreported = name == "EDITNNC" and (draft.has("MULTREGT") or draft.has("NONNC"))
            chosen = [pair for pair in added if rng.random() < 0.5 and is_active(pair) and not misreported]
            chosen += pairs(touching, 60)
            scale = 1 if name == "EDITNNC" else 5 * unit
            draft.add_list("EDIT", name, [[*pair, _factor(rng) * scale] for pair in chosen])
