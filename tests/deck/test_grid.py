import numpy as np
import pytest

from tests.support.feature_decks import SHAPE, corner_points
from tests.support.reference import model_file, reference_table
from tests.support.reservoirs import box_reservoir
from wellopt_cli import units
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.reservoir import geometry


def connections(grid):
    return dict(zip(map(tuple, grid.full_index[grid.neighbours].tolist()), grid.transmissibility, strict=True))


def test_punq_has_flows_cells_connections_and_initial_state():
    punq = read_deck(model_file("punq/PUNQ.DATA"))
    grid, state, cells = punq.grid, punq.initial, reference_table("punq_cells.csv")
    assert np.array_equal(grid.full_index, cells["i"] - 1 + 19 * (cells["j"] - 1 + 28 * (cells["k"] - 1)))
    ours = {
        "DEPTH": grid.depth,
        "PORV": grid.pore_volume,
        "PRESSURE": state.pressure,
        "SWAT": state.water_saturation,
        "SGAS": state.gas_saturation,
        "RS": state.solution_gas,
    }
    for name, values in ours.items():
        np.testing.assert_allclose(values, cells[name], rtol=1e-6, err_msg=name)

    expected = {(first - 1, second - 1): value for first, second, value in reference_table("punq_nnc.csv").tolist()}
    for name, stride in (("TRANX", 1), ("TRANY", 19), ("TRANZ", 19 * 28)):
        expected |= {
            (cell, cell + stride): t for cell, t in zip(grid.full_index.tolist(), cells[name], strict=True) if t
        }
    assert connections(grid) == pytest.approx(expected, rel=1e-6)


def test_egg_has_its_published_size():
    grid = read_deck(model_file("egg/EGG.DATA")).grid
    assert grid.active_count == 18553
    np.testing.assert_allclose(grid.pore_volume, 8 * 8 * 4 * 0.2)
    np.testing.assert_allclose(grid.permeability, grid.permeability[:, :1] * [1, 1, 0.1])


def test_two_blocks_in_series():
    rock = {"DX": [10, 30], "PERMX": [100, 400], "NTG": [0.5, 1], "MULTX": [0.25, 7]}
    grid = box_reservoir((2, 1, 1), cell=(0, 20, 4), GRID=rock).grid
    resistance = 5 / (100 * 80 * 0.5) + 15 / (400 * 80)
    assert connections(grid) == pytest.approx({(0, 1): 0.25 * units.DARCY / resistance})
    assert grid.pore_volume == pytest.approx([10 * 80 * 0.2 * 0.5, 30 * 80 * 0.2])


def test_a_thrown_column_shares_its_face_by_overlap():
    grid = box_reservoir((2, 1, 2), cell=(10, 10, 4), permeability=100, GRID={"TOPS": [2000, 2001]}).grid
    per_metre = units.DARCY * 100 * 10 / 10
    lateral = {pair: value for pair, value in connections(grid).items() if (pair[1] - pair[0]) % 2}
    assert lateral == pytest.approx({(0, 1): 3 * per_metre, (1, 2): per_metre, (2, 3): 3 * per_metre})


def test_overlaps_at_a_scissor_fault_match_fine_sampling():
    corners = box_reservoir(SHAPE, GRID=corner_points(throw=30)).grid.corners
    faces = geometry.lateral_faces(SHAPE, corners, np.ones(len(corners), bool), axis=0)
    found = {(low, high): np.linalg.norm(area) for low, high, area in zip(*faces, strict=True)}
    along = (np.arange(4000) + 0.5) / 4000

    def edge(cell, start):
        return np.interp(along, [0, 1], corners[cell, [start, start + 2], 2])

    for low in range(2, len(corners), 6):
        width = np.linalg.norm(corners[low, 3, :2] - corners[low, 1, :2])
        for high in range((low + 1) % 30, len(corners), 30):
            height = np.minimum(edge(low, 5), edge(high, 4)) - np.maximum(edge(low, 1), edge(high, 0))
            assert found.get((low, high), 0) == pytest.approx(width * height.clip(0).mean(), abs=1e-3)


def test_a_warped_cells_volume_is_the_integral_of_its_jacobian():
    cube = np.indices((2, 2, 2)).reshape(3, 8)[::-1].T
    corners = cube + np.random.default_rng(0).uniform(-0.25, 0.25, (8, 3))
    expected = 0.0
    for point in 0.5 + (cube - 0.5) / np.sqrt(3):  # Gauss points, exact here
        weights = np.where(cube, point, 1 - point)
        gradients = (2 * cube - 1) * weights.prod(axis=1, keepdims=True) / weights
        expected += np.linalg.det(gradients.T @ corners) / 8
    assert geometry.volumes(corners[None]) == pytest.approx([expected])


def test_a_single_cell_has_no_faces():
    assert box_reservoir((1, 1, 1)).grid.neighbours.shape == (0, 2)
