import numpy as np
import pytest
from matplotlib.path import Path

from tests.support.grids import lattice_grid, rotated
from wellopt_cli.errors import InputError
from wellopt_cli.problem.region import active_polygon, area, convex_polygon

SHAPES = {
    "full": (lambda i, j, k: i >= 0, 400),
    "disc": (lambda i, j, k: np.hypot(i - 9.5, j - 9.5) < 9, 200),
    "ell": (lambda i, j, k: (i < 12) | (j < 8), 235),
    "holed": (lambda i, j, k: (i != 4) | (j != 10), 290),
    "two islands": (lambda i, j, k: (i < 3) | (i > 8), 219),
    "one column": (lambda i, j, k: (i == 3) & (j == 4) & (k == 1), 0.99),
}


@pytest.mark.parametrize(("active", "least_columns"), SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("degrees", [0, 17])
def test_the_polygon_is_convex_large_and_holds_only_active_columns(active, least_columns, degrees):
    grid = lattice_grid((20, 20, 2), (10, 10, 1), warp=rotated(degrees, (5e5, 7e6)), active=active)
    polygon = convex_polygon(active_polygon(grid))
    assert area(polygon) / 100 >= least_columns - 1e-6

    points = np.random.default_rng(1).uniform(polygon.min(axis=0), polygon.max(axis=0), (20_000, 2))
    points = points[Path(polygon).contains_points(points)] - (5e5, 7e6)
    i, j, _ = np.floor(rotated(-degrees)(np.pad(points, ((0, 0), (0, 1))), None) / 10).astype(int).T
    assert 0 <= min(i.min(), j.min()) <= max(i.max(), j.max()) < 20
    assert np.all(active(i, j, 0) | active(i, j, 1))


def test_a_given_polygon_may_run_clockwise_and_be_closed():
    assert area(convex_polygon([(0, 0), (0, 2), (3, 2), (3, 0), (0, 0)])) == 6


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        ([(0, 0), (4, 0), (1, 1), (0, 4)], "not convex"),
        ([(0, 0), (4, 4), (4, 0), (0, 3)], "not convex"),
        ([(0, 0), (1, 1), (2, 2)], "no area"),
        ([], "no area"),
    ],
)
def test_bad_polygons_are_refused(corners, message):
    with pytest.raises(InputError, match=message):
        convex_polygon(corners)
