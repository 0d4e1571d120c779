"""The SCHEDULE section of a generated deck."""

import numpy as np

from tests.differential.features import Feature

FEATURES = {"oil_rate": Feature(0.4)}


def generate(draft):
    rng, units = draft.rng("schedule"), draft.units
    draft.add("RUNSPEC", "START", [1, "JAN", 2020])
    draft.at_least("WELLDIMS", {1: 10, 2: 30, 3: 2, 4: 10})
    active = draft.active.reshape(draft.shape, order="F")
    in_oil = (draft.depth > draft.gas_contact) & (draft.depth < draft.water_contact)
    columns = np.argwhere((active & in_oil.reshape(draft.shape, order="F")).any(axis=2))
    heads, connections = [], []
    for name, phase, (i, j) in (("P", "OIL", columns[0]), ("I", "WATER", columns[-1])):
        heads.append([name, "G", i + 1, j + 1, None, phase, None, None, "STOP", "NO"])
        layers = np.flatnonzero(active[i, j] & in_oil.reshape(draft.shape, order="F")[i, j]) + 1
        connections += [[name, i + 1, j + 1, k, k, "OPEN", None, None, 0.2 * units.length] for k in layers]
    draft.add_list("SCHEDULE", "WELSPECS", heads)
    draft.add_list("SCHEDULE", "COMPDAT", connections)
    draft.add_list("SCHEDULE", "WTEST", [["'*'", 0.001, "P"]])  # or Flow may never restart a well that has stalled

    draft.days = 300.0
    rate = draft.pore_volume * rng.uniform(0.05, 0.2) / draft.days * units.liquid
    lowest, highest = (draft.pressure + np.array([-rng.uniform(20, 60), 100])) * units.pressure
    control = ["ORAT", rate] if draft.has("oil_rate") else ["BHP", None]
    draft.add_list("SCHEDULE", "WCONPROD", [["P", "OPEN", *control, "4*", lowest]])
    draft.add_list("SCHEDULE", "WCONINJE", [["I", "WATER", "OPEN", "RATE", rate, None, highest]])
    draft.add("SCHEDULE", "TSTEP", [draft.days / 10] * 10)
