import numpy as np
import pytest

from tests.support.grids import lattice_grid, rotated
from wellopt_cli.wells.trajectory import Driller

HALF_PI = np.pi / 2


def drill(grid, *trajectory, vertical=False):
    driller = Driller(grid)
    ends = driller.ends(np.array([trajectory], dtype=float), np.array([vertical]))[0]
    return ends, *driller.cut(ends)


def folded(corners, ijk):
    """Twisted faces, uneven layers, a fault at i = 3 and leaning pillars."""
    x, y, z = corners.transpose(2, 0, 1)
    z = 1000 + (z - 1000) * (1 + 0.5 * np.sin(x / 70 + y / 50)) + 8 * np.sin(x / 90) * np.cos(y / 60)
    z = z + 4.0 * (ijk[:, :1] >= 3)
    return np.stack((x + 0.8 * (z - 1000), y - 0.5 * (z - 1000), z), axis=-1)


def sampled_cells(grid, points):
    """Undoing the lean gives each point's column, where the layers' depths are bilinear."""
    nx, ny, nz = grid.shape
    depth = points[:, 2]
    u, v = (points[:, 0] - 0.8 * (depth - 1000)) / 100, (points[:, 1] + 0.5 * (depth - 1000)) / 80
    inside = (u >= 0) & (u < nx) & (v >= 0) & (v < ny)
    column = np.where(inside, u.astype(int) + nx * v.astype(int), 0)
    u, v = u % 1, v % 1
    weights = np.column_stack(((1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v))
    found = np.full(len(points), -1)
    for k in range(nz):
        cell = column + k * nx * ny
        top, base = (np.sum(grid.corners[cell, part, 2] * weights, axis=1) for part in (slice(4), slice(4, 8)))
        found = np.where(inside & (top <= depth) & (depth < base), grid.active_index[cell], found)
    return found


def test_segment_lengths_match_fine_sampling_in_a_folded_faulted_grid():
    grid = lattice_grid(warp=folded, active=lambda i, j, k: (i + 2 * j + 3 * k) % 7 != 0)
    driller, random, samples = Driller(grid), np.random.default_rng(1), 20_000
    connections = 0
    for _ in range(60):
        ends = random.uniform([-50, -50, 990], [650, 450, 1028], (2, 3))
        found = sampled_cells(grid, ends[0] + (np.arange(samples)[:, None] + 0.5) / samples * (ends[1] - ends[0]))
        expected = np.bincount(found[found >= 0], minlength=grid.active_count) / samples

        cells, lengths = driller.cut(ends)
        shares = np.zeros(grid.active_count)
        for cell, components in zip(cells, lengths, strict=True):
            corners = grid.corners[grid.full_index[cell]].reshape(2, 2, 2, 3)
            axes = np.array([np.diff(corners, axis=axis).mean(axis=(0, 1, 2)) for axis in (2, 1, 0)])
            whole = np.abs(np.linalg.solve((axes / np.linalg.norm(axes, axis=1)[:, None]).T, ends[1] - ends[0]))
            shares[cell] = components.sum() / whole.sum()
            assert components == pytest.approx(shares[cell] * whole)
        assert shares == pytest.approx(expected, abs=2.5 / samples)
        assert len(set(cells)) == len(cells)
        assert np.all(np.diff(grid.depth[cells]) >= 0)
        connections += len(cells)
    assert connections > 150


@pytest.mark.parametrize("x", [0, 100, 250, 300, 600])
@pytest.mark.parametrize("relative_depth", [0, 1 / 3, 0.5, 2 / 3, 1])
def test_a_horizontal_well_in_a_face_or_on_an_edge_is_counted_once(x, relative_depth):
    _, cells, lengths = drill(lattice_grid(), x, 200, relative_depth, 240, HALF_PI, HALF_PI)
    assert len(cells) == 3
    assert lengths == pytest.approx(np.tile([0, 80, 0], (3, 1)), abs=1e-4)


def test_a_diagonal_through_cell_corners_opens_only_the_cells_that_it_crosses():
    grid = lattice_grid()
    cells, lengths = Driller(grid).cut(np.array([[0, 0, 1000], [300, 240, 1015]]))
    assert list(cells) == [0, 37, 74]
    assert lengths == pytest.approx(np.tile([100, 80, 5], (3, 1)), abs=1e-3)


@pytest.mark.parametrize(("x", "y"), [(250, 200), (300, 160), (0, 0), (600, 400)])
def test_a_vertical_well_opens_every_layer_of_one_column(x, y):
    ends, cells, lengths = drill(lattice_grid(), x, y, 0, 0, 0, 0, vertical=True)
    assert ends == pytest.approx(np.array([[x, y, 1000], [x, y, 1015]]))
    assert list(np.diff(cells)) == [30, 30]
    assert lengths == pytest.approx(np.tile([0, 0, 5], (3, 1)), abs=1e-4)


def test_a_well_of_no_length_has_no_connection():
    ends, cells, _ = drill(lattice_grid(), 250, 200, 0.5, 0, 1, 1)
    assert ends == pytest.approx(np.tile([250, 200, 1007.5], (2, 1)))
    assert len(cells) == 0


def test_only_the_part_inside_the_grid_counts():
    _, _, lengths = drill(lattice_grid(), 570, 200, 0.5, 400, 0, HALF_PI)
    assert lengths[:, 0].sum() == pytest.approx(230, abs=1e-4)
    ends, cells, _ = drill(lattice_grid(), 900, 200, 0.5, 100, 0, HALF_PI)
    assert len(cells) == 0
    assert ends[:, 2] == pytest.approx(1007.5)


def test_depth_is_relative_to_the_local_top_and_base():
    def wedge(corners, _):
        corners[..., 2] = 1000 + 0.1 * corners[..., 0] + (corners[..., 2] - 1000) * (1 + corners[..., 1] / 400)
        return corners

    ends, _, _ = drill(lattice_grid(warp=wedge), 230, 100, 0.2, 10, np.pi / 6, np.pi / 3)
    assert ends.mean(axis=0) == pytest.approx([230, 100, 1023 + 0.2 * 15 * 1.25])
    assert ends[1] - ends[0] == pytest.approx([7.5, 2.5 * 3**0.5, 5])


def test_lengths_follow_the_cells_own_axes_in_map_coordinates():
    turn = rotated(30, origin=(455_000, 7_320_000))
    x, y, _ = turn(np.array([300.0, 200, 0]), None)
    _, cells, lengths = drill(lattice_grid(warp=turn), x, y, 0.5, 200, np.radians(30), HALF_PI)
    assert sorted(cells) == [44, 45]
    assert lengths == pytest.approx(np.tile([100, 0, 0], (2, 1)), abs=1e-4)


def test_a_pinched_layer_takes_none_of_the_length():
    def pinched(corners, _):
        corners[..., 2] = np.interp(corners[..., 2], [1000, 1005, 1010, 1015], [1000, 1005, 1005, 1010])
        return corners

    _, cells, lengths = drill(lattice_grid(warp=pinched), 250, 200, 0, 0, 0, 0, vertical=True)
    assert list(cells) == [14, 74]
    assert lengths[:, 2] == pytest.approx([5, 5], abs=1e-4)


def test_a_cell_without_permeability_is_not_connected():
    grid = lattice_grid()
    grid.permeability[44] = 0
    cells, factors = Driller(grid).connections(np.array([[250, 200, 1000], [250, 200, 1015]]), 0.1)
    assert list(cells) == [14, 74]
    assert factors == pytest.approx(2 * np.pi * 0.008527 * 500 / np.log(0.14 * np.hypot(100, 80) / 0.1), rel=1e-5)
