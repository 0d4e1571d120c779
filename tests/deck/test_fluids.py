import numpy as np
import pytest

from tests.support.reservoirs import box_reservoir, corey_table
from wellopt_cli import units

INCOMPRESSIBLE = {"PVDO": [[1, 1.25, 2], [500, 1.25, 2]], "PVTW": [[200.0, 1.0, 0.0, 0.5, 0.0]]}


def column(**changes):
    return box_reservoir((1, 1, 20), cell=(10, 10, 2), **changes)


def test_pressure_follows_the_oil_gradient_and_then_the_waters():
    reservoir = column(PROPS=INCOMPRESSIBLE, SOLUTION={"EQUIL": [[2000.0, 200.0, 2020.0]]})
    below = reservoir.grid.depth - 2000
    weight = 850 / 1.25 * np.minimum(below, 20) + 1020 * np.maximum(below - 20, 0)
    np.testing.assert_allclose(reservoir.initial.pressure, 200 + units.GRAVITY * weight, rtol=1e-12)
    np.testing.assert_allclose(reservoir.initial.water_saturation, np.where(below < 20, 0.2, 1.0), rtol=1e-14)


def test_the_transition_zone_balances_buoyancy_against_capillary_pressure():
    props = INCOMPRESSIBLE | {"SWOF": corey_table(0.2, 1.0, 1.0, capillary=(0.8, 0))}
    reservoir = column(PROPS=props, SOLUTION={"EQUIL": [[2000.0, 200.0, 2034.0]]})
    buoyancy = (1020 - 850 / 1.25) * units.GRAVITY * (2034 - reservoir.grid.depth)
    np.testing.assert_allclose(reservoir.initial.water_saturation, np.clip(1 - buoyancy, 0.2, 1), atol=1e-9)


def test_pvcdo_is_sampled_closely():
    oil = column(PROPS={"PVDO": None, "PVCDO": [[250.0, 1.2, 1.5e-4, 3.0, 0.0]]}).fluids.oil
    pressure = np.linspace(10, 900, 200)
    x = 1.5e-4 * (pressure - 250)
    np.testing.assert_allclose(np.interp(pressure, oil.pressure, 1 / oil.volume_factor), (1 + x + x**2 / 2) / 1.2, 2e-6)
    np.testing.assert_allclose(oil.viscosity, 3.0)


def test_a_saturated_record_borrows_the_next_branchs_compressibility():
    branch = column(gas=True).fluids.oil.branches[1]
    assert branch.pressure == pytest.approx([100, 330])
    assert branch.volume_factor == pytest.approx([1.15, 1.15 * 1.21 / 1.24])
    assert branch.viscosity == pytest.approx([1.8, 1.8 * 1.7 / 1.4])


def test_the_second_family_interpolates_as_its_own_tables_do():
    swfn = np.array([[0.2, 0, 0.5], [0.55, 0.2, 0.1], [1, 1, 0]])
    sgfn = np.array([[0, 0, 0], [0.25, 0.1, 0.1], [0.8, 0.9, 0.2]])
    sof3 = np.array([[0.1, 0, 0], [0.3, 0.1, 0.02], [0.8, 0.9, 0.9]])
    fluids = column(gas=True, PROPS={"SWOF": None, "SGOF": None, "SWFN": swfn, "SGFN": sgfn, "SOF3": sof3}).fluids
    s = np.linspace(0, 0.8, 81)
    for table, own, oil_column, saturation in ((fluids.water_oil, swfn, 1, s + 0.2), (fluids.gas_oil, sgfn, 2, s)):
        expected = [
            np.interp(saturation, own[:, 0], own[:, 1]),
            np.interp(0.8 - s, sof3[:, 0], sof3[:, oil_column]),
            np.interp(saturation, own[:, 0], own[:, 2]),
        ]
        merged = table.relperm, table.oil_relperm, table.capillary_pressure
        np.testing.assert_allclose([np.interp(saturation, table.saturation, v) for v in merged], expected, atol=1e-12)


def test_tilted_slices_of_a_wedge_are_weighted_as_in_flow():
    coord = np.array([[x, y, 0, x, y, 3000.0] for x, y in [(6, -5), (47, 6), (-3, 52), (48, 54)]])
    grid = dict.fromkeys(("DX", "DY", "DZ", "TOPS")) | {
        "COORD": coord,
        "ZCORN": 2000.0 + np.array([2, 3, 2, 2, 2, 3, 2, 11]),
    }
    reservoir = box_reservoir(
        (1, 1, 1), gas=True, GRID=grid, SOLUTION={"EQUIL": [[2000, 200, 2003, 0, 1900, 0, 1, 0, 11]]}
    )
    assert reservoir.initial.water_saturation[0] == pytest.approx(0.8491997, abs=1e-6)  # from Flow 2026.4
