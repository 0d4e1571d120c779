"""The PROPS, REGIONS and SOLUTION sections of a generated deck."""

import numpy as np

from tests.differential.features import Feature
from tests.differential.generators import random_aquifers, random_pvt, random_saturations, random_state

FEATURES = {
    "SATNUM": Feature(0.3),
    "EQLNUM": Feature(0.35),
    "PVTNUM": Feature(0.5, needs=("EQLNUM",)),
    "ROCKNUM": Feature(0.2),
    **random_saturations.FEATURES,
    **random_pvt.FEATURES,
    **random_state.FEATURES,
    **random_aquifers.FEATURES,
}


def generate(draft):
    regions = {name: _regions(draft, name) for name in ("SATNUM", "EQLNUM", "PVTNUM", "ROCKNUM")}
    if draft.has("PVTNUM") and (draft.has("dissolved_gas") or draft.has("vaporized_oil")):
        regions["PVTNUM"] = regions["EQLNUM"] % 2  # Flow reports Rs and Rv by the tables of a region's first cell
    for name, of_cell in regions.items():
        if draft.has(name):
            draft.add("REGIONS", name, of_cell + 1)
    draft.at_least("TABDIMS", {2: regions["PVTNUM"].max() + 1, 3: 40, 4: 40})
    draft.at_least("EQLDIMS", {1: regions["EQLNUM"].max() + 1})
    points = random_saturations.generate(draft, regions["SATNUM"])
    random_pvt.generate(draft, regions["PVTNUM"].max() + 1, regions["ROCKNUM"].max() + 1)
    random_state.generate(draft, regions["EQLNUM"], points)
    random_aquifers.generate(draft, regions["PVTNUM"].max() + 1)


def _regions(draft, name):
    """Two or three slabs along one axis, counted from zero and in any order."""
    if not draft.has(name):
        return np.zeros(draft.count, int)
    rng = draft.rng(name)
    axis = rng.choice([axis for axis in range(3) if draft.shape[axis] > 1])
    count = min(rng.integers(2, 4), draft.shape[axis])
    along = np.unravel_index(np.arange(draft.count), draft.shape, order="F")[axis]
    return rng.permutation(count)[along * count // draft.shape[axis]]
