"""Deviation files against the grid file that Flow writes."""

import re

import numpy as np
import pytest

from tests.support.flow import needs_flow
from tests.support.histories import write_field
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_arrays
from wellopt_cli.simulators.flow.running.process import case_of, run_flow
from wellopt_cli.study.well_paths import unit_caveat, well_paths
from wellopt_cli.wells.plan import Plan, Well

STATE = {"PRESSURE": 200.0, "SWAT": 0.2, "SGAS": 0.0, "RS": 85.0}


@needs_flow()
@pytest.mark.parametrize(
    ("system", "on_map", "in_grid"),
    [("FIELD", "METRES", "FEET"), ("METRIC", "FEET", "METRES"), ("FIELD", "FEET", "FEET")],
)
def test_a_path_meets_its_cell_in_flow_s_grid_file(system, on_map, in_grid, tmp_path):
    grid = {"MAPUNITS": [[on_map]], "MAPAXES": [[4e3, 6e3, 5e3, 6e3, 5e3, 7e3]], "GRIDUNIT": [[in_grid]]}
    given = {"EQUIL": None, "RSVD": None} | {name: np.full(60, value) for name, value in STATE.items()}
    deck = write_field(tmp_path, "TSTEP\n 1 /\n", GRID=grid, SOLUTION=given)
    deck.write_text(deck.read_text().replace("METRIC", system))
    reservoir, cell = read_deck(deck), np.array([5])
    corners = reservoir.grid.corners[cell[0]]
    ends = np.array([corners.mean(axis=0), corners.max(axis=0)])
    plan = Plan(np.ones(1), (Well("N", "producer", cell, np.ones(1), 0.0, np.ones(1), ends=ends),))
    lines = well_paths(reservoir, plan, ["N"])["N"].splitlines()
    stations = np.loadtxt(lines, skiprows=1)
    (heel,) = stations[stations[:, 3] == float(re.search(r"from MD (\S+)", lines[1])[1]), :3]

    run_flow(deck, tmp_path, FlowOptions())
    written = read_arrays(case_of(deck, tmp_path), "EGRID")
    x, y = written["COORD"].reshape(6, 7, 6)[:2, 5:, :2].mean(axis=(0, 1))
    east, north = written["MAPAXES"][2:4]
    depth = written["ZCORN"].reshape(4, -1)[:2].mean()
    np.testing.assert_allclose(heel, [east - y, north + x, depth], atol=0.01)
    assert bool(unit_caveat(reservoir)) == (on_map != in_grid)
