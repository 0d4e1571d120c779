"""The aquifers of a generated deck."""

import numpy as np

from tests.differential.features import Feature

FEATURES = {
    "carter_tracy": Feature(0.15),
    "AQUTAB": Feature(0.4, needs=("carter_tracy",)),
    "fetkovich": Feature(0.15),
    "AQUNUM": Feature(0.15, excludes=("PERMX_alone",)),  # Flow stops at the two together
}

_CLOSED_AT_FIVE_RADII = [[0.1, 0.315], [1, 0.802], [3, 1.167], [6, 1.48], [12, 1.99], [100, 9.32]]


def generate(draft, water_tables):
    if draft.has("AQUNUM"):
        _numerical(draft, water_tables)
    kinds = [name for name in ("carter_tracy", "fetkovich") if draft.has(name)]
    if not kinds:
        return
    rng, units, (nx, ny, nz) = draft.rng("aquifers"), draft.units, draft.shape
    draft.at_least("AQUDIMS", {3: 2 if draft.has("AQUTAB") else 1, 4: 50, 5: 2, 6: 2 * draft.count})
    connections = []
    for number, kind in enumerate(kinds, start=1):
        datum = rng.uniform(draft.top, draft.bottom + 30)
        pressure = draft.pressure + 0.1 * (datum - draft.bottom) + rng.uniform(-3, 5)
        head = [number, datum * units.length, rng.choice([None, pressure * units.pressure])]
        table = rng.integers(water_tables) + 1
        table = table if table > 1 else draft.or_default(rng, 1)
        compressibility = rng.uniform(5e-5, 1.5e-4) / units.pressure
        if kind == "fetkovich":
            volume = draft.pore_volume * rng.uniform(3, 40) * units.liquid
            productivity = volume * compressibility / rng.uniform(30, 400)
            draft.add_list("SOLUTION", "AQUFETP", [[*head, volume, compressibility, productivity, table]])
        else:
            rock = [rng.uniform(3, 30), draft.or_default(rng, rng.uniform(0.1, 0.3), 0.1), compressibility]
            shape = [*rng.uniform([200, 5], [600, 20]) * units.length, draft.or_default(rng, rng.uniform(30, 180))]
            influence = 2 if draft.has("AQUTAB") else draft.or_default(rng, 1)
            draft.add_list("SOLUTION", "AQUCT", [[*head, *rock, *shape, table, influence]])
        # Each has one half of the grid, so that no cell belongs to both.
        columns, side = ((1, nx // 2), "I-") if number == 1 else ((nx // 2 + 1, nx), "I+")
        boxes = [[*columns, 1, ny, 1, nz, side], [*columns, 1, ny, nz, nz, "K+"], [*columns, 1, 2, 1, nz, "J-"]]
        for box in (boxes[index] for index in rng.permutation(3)[: rng.integers(1, 4)]):
            coefficient = rng.choice([None, rng.uniform(200, 3000) * units.length**2])
            inside = draft.or_default(rng, rng.choice(["NO", "NO", "YES"]))
            connections.append([number, *box, coefficient, draft.or_default(rng, rng.uniform(0.5, 2)), inside])
    draft.add_list("SOLUTION", "AQUANCON", connections)
    if draft.has("AQUTAB"):
        draft.add("PROPS", "AQUTAB", np.array(_CLOSED_AT_FIVE_RADII))


def _numerical(draft, water_tables):
    """One or two chains in the bottom layer, whose cells need not have been active."""
    rng, units, (nx, ny, nz) = draft.rng("numerical aquifers"), draft.units, draft.shape
    draft.at_least("AQUDIMS", {1: 6, 2: 6, 5: 4, 6: 2 * draft.count})
    places, cells, connections = rng.permutation(nx * ny).tolist(), [], []
    for number in range(3, rng.integers(4, 6)):
        for link in range(rng.integers(1, 4)):
            j, i = divmod(places.pop(), nx)
            was_active, draft.active[i + nx * (j + ny * (nz - 1))] = draft.active[i + nx * (j + ny * (nz - 1))], False
            length, porosity = rng.uniform(500, 3000), rng.uniform(0.15, 0.3)
            area = draft.pore_volume * rng.uniform(1, 10) * 20**link / (length * porosity)
            size = [area * units.length**2, length * units.length, draft.or_default(rng, porosity, 0.3 * was_active)]
            depth = rng.uniform(draft.bottom - 10, draft.bottom + 60)
            pressure = (draft.pressure + 0.1 * (depth - draft.bottom) + rng.uniform(0, 5)) * units.pressure
            state = [draft.or_default(rng, depth * units.length), rng.choice([None, None, pressure])]
            tables = [
                draft.or_default(rng, rng.integers(count) + 1) for count in (water_tables, draft.size("TABDIMS", 1))
            ]
            cells.append([number, i + 1, j + 1, nz, *size, rng.uniform(5, 300), *state, *tables])
        boxes = [[1, 2, 1, ny, 2, nz, "I-"], [3, nx, 1, ny, nz, nz, "K+"], [3, nx, ny, ny, 1, nz - 1, "J+"]]
        for box in (boxes[index] for index in rng.permutation(3)[: rng.integers(1, 4)]):
            options = rng.uniform(0.2, 2), rng.integers(2), rng.choice(["NO", "NO", "YES"])
            connections.append([number, *box, *(draft.or_default(rng, option) for option in options)])
    draft.add_list("GRID", "AQUNUM", cells)
    draft.add_list("GRID", "AQUCON", connections)
