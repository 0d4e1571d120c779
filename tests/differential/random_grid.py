"""The GRID and EDIT sections of a generated deck."""

import numpy as np

from tests.differential.features import Feature

FEATURES = {"NTG": Feature(0.4), "ACTNUM": Feature(0.4)}


def generate(draft):
    rng, length = draft.rng("grid"), draft.units.length
    draft.shape = nx, ny, nz = tuple(rng.integers((4, 3, 3), (8, 7, 6)).tolist())
    draft.add("RUNSPEC", "DIMENS", draft.shape)
    dx, dy = rng.uniform(50, 100, 2)
    thickness = rng.uniform(4, 10, nz).repeat(nx * ny)
    tops = rng.uniform(1800, 2400) + rng.uniform(0, 2) * (np.arange(nx * ny) % nx)
    draft.add("GRID", "DX", np.full(draft.count, dx * length).round(1))
    draft.add("GRID", "DY", np.full(draft.count, dy * length).round(1))
    draft.add("GRID", "DZ", (thickness * length).round(2))
    draft.add("GRID", "TOPS", (tops * length).round(2))
    bottoms = (tops + thickness.reshape(nz, -1).cumsum(axis=0)).ravel()
    draft.depth, draft.top, draft.bottom = bottoms - thickness / 2, tops.min(), bottoms.max()

    porosity = rng.uniform(0.12, 0.3, draft.count).round(3)
    draft.add("GRID", "PORO", porosity)
    for name, typical in (("PERMX", 150), ("PERMY", 150), ("PERMZ", 20)):
        draft.add("GRID", name, (typical * rng.lognormal(0, 0.6, draft.count)).round(2))
    if draft.has("NTG"):
        draft.add("GRID", "NTG", draft.rng("NTG").uniform(0.5, 1, draft.count).round(3))
    draft.active = np.ones(draft.count, bool)
    if draft.has("ACTNUM"):
        draft.active = draft.rng("ACTNUM").random(draft.count) > 0.1
        draft.add("GRID", "ACTNUM", draft.active)
    draft.pore_volume = float((dx * dy * thickness * porosity)[draft.active].sum())
