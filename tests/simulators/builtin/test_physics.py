"""The engine against analytic solutions and conservation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from tests.support.plans import plan_of, random_plan, well
from tests.support.reservoirs import box_reservoir, corey_table
from wellopt_cli.simulators.builtin.settings import numerics_for
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import GAS, OIL, WATER
from wellopt_cli.units import GRAVITY

STIFF = {
    "PVDO": [[20.0, 1.000018, 3.0], [600.0, 0.99996, 3.0]],
    "PVTW": [[200.0, 1.0, 1e-7, 1.0, 0.0]],
    "ROCK": [[200.0, 0.0]],
}


def simulate(reservoir, plan, **options):
    return BuiltinSimulator(reservoir, **options).simulate([plan], keep_state=True)[0]


def water_fraction(saturation):
    mobile = (saturation - 0.2) / 0.6
    water, oil = 0.6 * mobile**2, 0.9 * (1 - mobile) ** 2 / 3
    return water / (water + oil)


def wave_speed(saturation):
    return (water_fraction(saturation + 1e-6) - water_fraction(saturation - 1e-6)) / 2e-6


SHOCK = optimize.brentq(lambda s: wave_speed(s) - water_fraction(s) / (s - 0.2), 0.25, 0.75)


def flood(pore_volumes, cells=400):
    props = STIFF | {"SWOF": corey_table(0.2, 0.8, 0.6, rows=61)}
    reservoir = box_reservoir((cells, 1, 1), cell=(1.0, 10.0, 10.0), PROPS=props)
    pores = reservoir.grid.pore_volume.sum()
    injector = well(reservoir, "water_injector", 0, 2000, 50, water=pore_volumes * pores / 1000)
    plan = plan_of(1000, 50, injector, well(reservoir, "producer", cells - 1, 200, 50))
    return simulate(reservoir, plan), pores


def test_a_buckley_leverett_front_has_its_place_and_shape():
    production, _ = flood(0.25)
    water, x = 1 - production.final_oil_saturation, (np.arange(400) + 0.5) / 400
    front = 0.25 * wave_speed(SHOCK)
    assert x[np.argmax(water < (SHOCK + 0.2) / 2)] == pytest.approx(front, abs=0.015)
    behind = np.linspace(0.79, SHOCK, 200)
    exact = np.where(x < front, np.interp(x, 0.25 * wave_speed(behind), behind), 0.2)
    assert np.abs(water - exact).mean() < 0.01 * (0.8 - 0.2)


def test_recovery_after_breakthrough_is_welges():
    production, pores = flood(1.5)
    outlet = optimize.brentq(lambda s: wave_speed(s) - 1 / 1.5, SHOCK, 0.799)
    mean_water = outlet + 1.5 * (1 - water_fraction(outlet))
    assert production.volumes[-1, 1, OIL] / pores == pytest.approx(mean_water - 0.2, rel=0.005)


def test_a_tank_declines_exponentially():
    reservoir = box_reservoir((1, 1, 1), cell=(500.0, 500.0, 20.0), PROPS=STIFF | {"ROCK": [[200.0, 1e-4]]})
    drawdown = reservoir.initial.pressure[0] - 190
    storage, productivity = reservoir.grid.pore_volume[0] * (1e-4 + 1e-7), 0.9 / 3
    plan = plan_of(1000, 20, well(reservoir, "producer", 0, 190, 20, factor=1.0))
    exact = storage * drawdown * -np.expm1(-plan.report_days * productivity / storage)
    # The method's first-order error is 0.15 of a step over the tank's time constant: up to 1% in the longest step.
    for refinement, limit in (1, 0.01), (4, 0.003):
        (production,) = BuiltinSimulator(reservoir, refinement=refinement).simulate([plan])
        np.testing.assert_allclose(production.volumes[:, 0, OIL], exact, rtol=limit)


@pytest.mark.parametrize("factor", [1.0, 30.0, 1000.0])
def test_a_tank_that_empties_within_a_step_stops_at_the_wells_pressure(factor):
    reservoir = box_reservoir((1, 1, 1), cell=(500.0, 500.0, 20.0), PROPS=STIFF | {"ROCK": [[200.0, 1e-5]]})
    plan = plan_of(1000, 20, well(reservoir, "producer", 0, np.repeat([190, 150], 10), 20, factor=factor))
    storage = reservoir.grid.pore_volume[0] * (1e-5 + 1e-7)
    drawdowns = reservoir.initial.pressure[0] - np.array([190, 150])
    np.testing.assert_allclose(simulate(reservoir, plan).volumes[[9, 19], 0, OIL], storage * drawdowns, rtol=0.005)


def test_a_reservoir_in_equilibrium_stays_there():
    contacts = {"EQUIL": [[2010.0, 170.0, 2030.0, 0.0, 2010.0, 0.0, 1, 0, 0]]}
    reservoir = box_reservoir((4, 4, 8), gas=True, SOLUTION=contacts)
    production = simulate(reservoir, plan_of(3000, 10))
    start = reservoir.initial
    oil = 1 - start.water_saturation - start.gas_saturation
    np.testing.assert_allclose(production.final_oil_saturation, oil, atol=2e-3)
    assert np.ptp(production.mean_pressure) < 0.01


def in_place(engine):
    """From the unknowns and the properties at them, not from the engine's own accounts."""
    cells = engine.cells

    def values(field):
        return np.pad(field.values[:, :, 0].astype(float), ((0, 0), (0, 3 - field.values.shape[1])))

    water, gas = values(cells.water)[:, 0], values(cells.gas)[:, 0]
    held = values(cells.pore_volume)[:, :1] * np.column_stack([water, 1 - water - gas, gas]) * values(cells.shrinkage)
    held[:, GAS] += values(cells.solution_gas)[:, 0] * held[:, OIL]
    return held.sum(axis=0)


@pytest.mark.parametrize("gas", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_each_component_is_conserved(gas, seed, monkeypatch):
    # A debt within the transport tolerance stays in the books, where the unknowns do not show it.
    monkeypatch.setattr(
        "wellopt_cli.simulators.builtin.simulator.numerics_for",
        lambda *given: numerics_for(*given)._replace(transport_tolerance=1e-4),
    )
    reservoir = box_reservoir((7, 6, 3), gas=gas, seed=seed)
    simulator = BuiltinSimulator(reservoir)
    simulator.simulate([plan_of(1, 1)])
    before = in_place(simulator._engine)

    plan = random_plan(reservoir, seed)
    for each in plan.wells:  # shut in at the end, so that the last state is that of the last report
        each.bhp[-2:] = 1000 if each.kind == "producer" else 1
    volumes = simulator.simulate([plan])[0].volumes[-1]
    taken = np.array([1 if each.kind == "producer" else -1 for each in plan.wells]) @ volumes
    assert volumes[:, OIL].sum() > 0.05 * before[OIL]
    np.testing.assert_allclose(in_place(simulator._engine) + taken, before, rtol=2e-4)


def test_a_producer_stalls_above_the_reservoirs_pressure_and_starts_again():
    reservoir = box_reservoir((6, 6, 2))
    producer = well(reservoir, "producer", 0, [150, 400, 400, 100], 4)
    rates = np.diff(simulate(reservoir, plan_of(400, 4, producer)).volumes[:, 0, OIL], prepend=0)
    assert rates[0] > 0 and rates[3] > 0
    assert rates[1] == rates[2] == 0


def test_an_injector_keeps_its_rate_until_its_pressure_limit():
    reservoir = box_reservoir((6, 6, 1))
    production = simulate(reservoir, plan_of(2000, 40, well(reservoir, "water_injector", 0, 260, 40, water=2.0)))
    injected = production.volumes[:, 0, WATER]
    assert injected[1] == pytest.approx(200, rel=1e-4)
    assert injected[-1] < 1000
    assert production.mean_pressure[-1] == pytest.approx(260, abs=0.5)


def test_the_wellbores_head_is_the_weight_of_its_fluid():
    reservoir = box_reservoir((3, 3, 1))
    injector = well(reservoir, "water_injector", 4, 250, 10)
    raised = replace(injector, reference_depth=injector.reference_depth - 100)
    pressure = simulate(reservoir, plan_of(1000, 10, raised)).mean_pressure[-1]
    assert pressure - 250 == pytest.approx(1020 / 1.01 * GRAVITY * 100, rel=0.02)


def test_a_well_without_connections_flows_nothing():
    reservoir = box_reservoir((4, 4, 1))
    plan = plan_of(100, 4, well(reservoir, "producer", [], 100, 4), well(reservoir, "producer", 3, 100, 4))
    volumes = simulate(reservoir, plan).volumes
    assert not volumes[:, 0].any()
    assert volumes[-1, 1, OIL] > 0


def test_an_injector_whose_cell_loses_its_mobility_is_held_to_its_limit():
    """Water barely flows here, so flooding a cell chokes the well within one step."""
    props = {"SWOF": corey_table(0.2, 0.8, 1e-4, rows=13)}
    reservoir = box_reservoir((6, 6, 1), cell=(100.0, 100.0, 5.0), PROPS=props)
    wells = well(reservoir, "water_injector", 0, 500, 20, water=3000.0), well(reservoir, "producer", 35, 100, 20)
    coarse, fine = (simulate(reservoir, plan_of(3000, 20, *wells), refinement=n).volumes[-1, 0, WATER] for n in (1, 32))
    assert coarse == pytest.approx(fine, rel=0.02)
