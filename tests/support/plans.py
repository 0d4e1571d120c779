"""Plans for box reservoirs."""

import numpy as np

from wellopt_cli.wells.plan import Plan, Well


def well(reservoir, kind, cells, bhp, reports, factor=20.0, **limits):
    cells = np.atleast_1d(cells).astype(int)
    depth = float(reservoir.grid.depth[cells[0]]) if len(cells) else 0.0
    limits = {stream: np.broadcast_to(rate, reports).astype(float) for stream, rate in limits.items()}
    bhp = np.broadcast_to(bhp, reports).astype(float)
    return Well(kind, kind, cells, np.full(len(cells), factor), depth, bhp, limits)


def plan_of(life, reports, *wells):
    return Plan(life * np.arange(1, reports + 1) / reports, wells)


def random_plan(reservoir, seed):
    """Plans differ in their numbers of wells, connections and reports, and their controls jump."""
    random = np.random.default_rng(seed)
    nx, ny, nz = reservoir.grid.shape
    reports = int(random.integers(4, 30))
    wells = []
    for number, column in enumerate(random.choice(nx * ny, random.integers(2, 6), replace=False)):
        cells = column + nx * ny * np.arange(random.integers(1, nz + 1))
        if number % 2:
            wells.append(well(reservoir, "water_injector", cells, 320, reports, water=random.uniform(0, 300, reports)))
        else:
            wells.append(well(reservoir, "producer", cells, random.uniform(90, 220, reports), reports))
    return plan_of(1500, reports, *wells)


def assert_identical(a, b):
    assert a.work == b.work
    np.testing.assert_array_equal(a.volumes, b.volumes)
    np.testing.assert_array_equal(a.mean_pressure, b.mean_pressure)
    np.testing.assert_array_equal(a.final_oil_saturation, b.final_oil_saturation)
