import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.support.flow import needs_flow
from tests.support.reservoirs import box_deck, box_reservoir, corey_table
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.limits import limit_uses
from wellopt_cli.simulators.flow.simulator import FlowSimulator, run_deck
from wellopt_cli.simulators.flow.writing.schedule import schedule_text
from wellopt_cli.simulators.protocol import GAS, OIL, WATER, Failure
from wellopt_cli.units import BARREL, MSCF
from wellopt_cli.wells.plan import GroupLimit, Plan, Rework, Well

pytestmark = needs_flow()

SHAPE, STEPS = (5, 4, 2), 8
DAYS = 60.0 * np.arange(1, STEPS + 1)
DATA = Path(os.environ.get("WELLOPT_DATA", "missing"))
needs_data = pytest.mark.skipif(not (DATA / "../reference").exists(), reason="needs WELLOPT_DATA")


def steps(value):
    return np.broadcast_to(np.asarray(value, dtype=float), STEPS)


def producer(bhp=150.0, name="P1", **changes):
    return Well(name, "producer", np.array([19, 39]), np.array([20.0, 20.0]), 2002.5, steps(bhp), **changes)


def injector(rate=100.0, name="I1"):
    limits = {"water": steps(rate)}
    return Well(name, "water_injector", np.array([0, 20]), np.array([20.0, 20.0]), 2002.5, steps(400), limits)


def simulate(*wells, reservoir=None, keep_state=False, **options):
    simulator = FlowSimulator(reservoir or box_reservoir(SHAPE), FlowOptions(**options))
    (outcome,) = simulator.simulate([Plan(DAYS, wells)], keep_state=keep_state)
    assert not isinstance(outcome, Failure), outcome.reason
    return outcome


def rates(production):
    return np.diff(production.volumes, axis=0, prepend=0) / 60


def test_rate_targets_are_met_and_oil_is_conserved():
    reservoir = box_reservoir(SHAPE, PROPS={"ROCK": [[200.0, 0.0]]})
    injected = [100, 100, 0, 50, 50, 100, 100, 100]
    limited = producer(100, rate_limits={"liquid": steps([90, 90, 0, 45, 45, 90, 90, 90])})
    production = simulate(limited, injector(injected), reservoir=reservoir, keep_state=True)
    np.testing.assert_allclose(rates(production)[:, 1, WATER], injected, atol=1e-3)
    np.testing.assert_allclose(rates(production)[:, 0].sum(axis=1), limited.rate_limits["liquid"], atol=1e-3)
    assert not production.volumes[:, :, GAS].any()
    oil, volume = reservoir.fluids.oil, reservoir.grid.pore_volume
    shrinkage = np.interp([200, production.mean_pressure[-1]], oil.pressure, 1 / oil.volume_factor)
    lost = volume.sum() * 0.8 * shrinkage[0] - volume @ production.final_oil_saturation * shrinkage[1]
    assert production.volumes[-1, 0, OIL] == pytest.approx(lost, rel=2e-3)
    assert production.work.nonlinear_iterations >= production.work.steps >= STEPS


WATER_OIL = corey_table(0.2, 0.8, 0.6)
SECOND_FAMILY = {
    "SWOF": None,
    "SWFN": np.vstack([WATER_OIL[:, [0, 1, 3]], [1.0, 1.0, 0.0]]),
    "SOF2": np.vstack([[0.0, 0.0], np.column_stack([(1 - WATER_OIL[:, 0]).round(8), WATER_OIL[:, 2]])[::-1]]),
}
WET_BELOW = {"EQUIL": [[2000.0, 200.0, 2005.0, 0.0, 1900.0, 0.0, 1, 0, 0]]}
GIVEN_STATE = {"EQUIL": None, "PRESSURE": np.full(40, 200.0), "SWAT": np.full(40, 0.25)}


@needs_flow("program")
@pytest.mark.parametrize(
    "changes", [{}, {"PROPS": SECOND_FAMILY}, {"SOLUTION": GIVEN_STATE}], ids=["SWOF", "SOF2", "SWAT"]
)
def test_the_idle_gas_phase_gives_a_true_two_phase_simulators_answer(changes):
    reservoir = box_reservoir(SHAPE, **changes)
    options = {"reservoir": reservoir, "max_step_days": 10}
    with_gas, without = (simulate(producer(), injector(), backend=name, **options) for name in ("package", "program"))
    np.testing.assert_allclose(with_gas.volumes[-1], without.volumes[-1], rtol=3e-3)


@pytest.mark.parametrize("recipe", ["retest", "crossflow"])
def test_a_stalled_producer_starts_again(recipe):
    bhp = [190, 190, 300, 300, 150, 150, 150, 150]
    oil = rates(simulate(producer(bhp), injector([50, 50, 0, 0, 50, 50, 50, 50]), stalled_wells=recipe))[:, 0, OIL]
    assert oil[2:4].max() < 1e-3 and oil[4:].min() > 30


def test_a_well_past_its_water_cut_stays_shut_though_its_controls_change():
    wells = (producer(np.linspace(160, 140, STEPS)), injector(250))
    free = rates(simulate(*wells))[:, 0]
    limited = rates(simulate(replace(wells[0], max_water_cut=0.5), wells[1]))[:, 0]
    first = np.argmax(free[:, WATER] > free[:, OIL])
    assert 1 < first < STEPS - 2
    np.testing.assert_allclose(limited[: first - 1], free[: first - 1], rtol=1e-4, atol=1e-4)
    assert not limited[first + 1 :].any()


def test_a_stopped_well_with_cross_flow_carries_pressure_between_sealed_layers():
    reservoir = box_reservoir(SHAPE, GRID={"PERMZ": np.zeros(40)})
    upper = replace(producer(name="UPPER"), cells=np.array([0]), connection_factors=np.array([20.0]))
    idle = producer(rate_limits={"oil": steps(0)}, stopped=np.arange(STEPS))
    sealed, joined = (
        simulate(upper, replace(idle, cross_flow=allowed), reservoir=reservoir).volumes[-1, :, OIL]
        for allowed in (False, True)
    )
    assert joined[0] == pytest.approx(2 * sealed[0], rel=0.02) and joined[1] < 1e-3


def test_a_rework_opens_a_connection_and_gives_a_watered_out_well_another_chance():
    reservoir = box_reservoir(SHAPE, GRID={"PERMZ": np.zeros(40)}, SOLUTION=WET_BELOW)
    lower, upper = np.array([0.0, 20.0]), np.array([20.0, 0.0])
    made = []
    for reopens in (False, True):
        rework = Rework(4, upper, 2002.5, 0.5, reopens=reopens)
        well = replace(producer(max_water_cut=0.5, reworks=(rework,)), connection_factors=lower)
        made.append(rates(simulate(well, reservoir=reservoir))[:, 0, OIL])
    assert made[0].max() < 1e-3 and made[1][:4].max() < 1e-3 and made[1][4] > 5


def test_a_reservoir_rate_is_a_limit_too():
    voidage = {"reservoir": steps(55)}
    made = rates(simulate(producer(rate_limits=voidage), replace(injector(), rate_limits=voidage)))
    assert (made[0, 0, OIL], made[0, 1, WATER]) == pytest.approx((55 / 1.1, 55 / 1.01), rel=2e-3)


def at(cell, well):
    return replace(well, cells=np.array([cell, cell + 20]))


def test_wells_share_the_limits_of_their_groups_and_of_the_field():
    wells = (
        producer(),
        at(15, producer(name="P2")),
        at(4, producer(name="P3")),
        injector(),
        at(7, injector(name="I2")),
    )
    limits = (
        GroupLimit((0, 1), "oil", steps([20, 20, 0, 20, 20, 20, np.inf, np.inf])),
        GroupLimit((0, 1, 2), "liquid", steps(60)),
        GroupLimit((3, 4), "water", steps([64] * 4 + [70] * 4)),
    )
    simulator = FlowSimulator(box_reservoir(SHAPE), checks_limits=True)
    made = rates(simulator.simulate([Plan(DAYS, wells, limits)])[0])
    np.testing.assert_allclose(made[:6, :2, OIL].sum(axis=1), limits[0].rates[:6], rtol=0.01)  # as Flow does
    assert made[6:, :2, OIL].sum(axis=1).min() > 25
    np.testing.assert_allclose(made[:, :3].sum(axis=(1, 2)), 60, rtol=5e-3)
    np.testing.assert_allclose(made[:, 3:, WATER].sum(axis=1), limits[2].rates, rtol=5e-3)
    uses = {use.subject: use for use in simulator.limit_uses}
    assert all(use.is_kept for use in uses.values())
    assert uses["the field: liquid rate"].value == pytest.approx(60, rel=5e-3)
    assert uses["P1 + P2: oil rate"].limit == 20 and uses["I1: water injection rate"].excess < -0.4


def test_a_limit_that_flow_passes_is_reported():
    plan = Plan(np.array([10.0, 20.0]), (replace(producer(), bhp=np.array([150.0, 150.0])),))
    plan = replace(plan, group_limits=(GroupLimit((0,), "liquid", np.array([100.0, 50.0])),))
    output = {"TIME": [5, 10, 15, 20], "WOPR:P1": [90, 80, 45, 30], "WWPR:P1": [10, 20, 15, 20], "WBHP:P1": [120] * 4}
    uses = limit_uses({key: np.array(row, float) for key, row in output.items()}, box_reservoir(SHAPE), plan, None)
    found = [(use.day, use.value, use.limit, round(use.excess, 9), use.is_kept) for use in uses]
    assert found == [(5, 120, 150, 0.2, False), (15, 60, 50, 0.2, False)]


def test_a_connection_in_a_cell_without_permeability_across_it_is_not_dropped():
    made = [
        simulate(producer(), injector(), reservoir=box_reservoir(SHAPE, GRID={"PERMY": np.full(40, across)}))
        for across in (0.0, 1e-9)
    ]
    assert made[0].volumes[-1, 0, OIL] == pytest.approx(made[1].volumes[-1, 0, OIL], rel=1e-3)
    assert made[0].volumes[-1, 0, OIL] > 50


def test_a_well_is_declared_only_when_it_starts():
    late = producer(rate_limits={"oil": steps([0, 0, 0, 10, 10, 10, 10, 10])}, max_water_cut=0.9)
    assert schedule_text(box_reservoir(SHAPE), Plan(DAYS, (late,))).partition("'P1'")[0].count("TSTEP") == 3
    np.testing.assert_allclose(rates(simulate(late, injector(10)))[:, 0, OIL], late.rate_limits["oil"], atol=1e-3)


def test_observed_rates_are_held_as_a_reservoir_volume():
    observed = producer(50, rate_limits={"reservoir": steps(0)}, observed_rates=np.tile([10.0, 20.0, 0.0], (STEPS, 1)))
    made = rates(simulate(observed, injector(32)))
    assert made[0, 0, OIL] == pytest.approx(20 + 10 * 1.01 / 1.1, rel=2e-3)


def test_a_well_that_is_not_retested_stays_closed_once_it_has_stalled():
    stalling = producer([190, 190, 300, 300, 150, 150, 150, 150], retested=False)
    oil = rates(simulate(stalling, injector([50, 50, 0, 0, 50, 50, 50, 50])))[:, 0, OIL]
    assert oil[:2].min() > 30 and oil[2:].max() < 1e-3


def test_what_a_schedule_for_flow_cannot_hold_is_refused():
    wells = (producer(), at(15, producer(name="P2")), at(4, producer(name="P3")))
    plan = Plan(DAYS, wells, (GroupLimit((0, 1), "oil", steps(10)), GroupLimit((1, 2), "oil", steps(10))))
    with pytest.raises(InputError, match="groups that overlap"):
        FlowSimulator(box_reservoir(SHAPE)).simulate([plan])


def test_gas_that_may_not_dissolve_again_changes_the_answer():
    reservoir = box_reservoir(SHAPE, gas=True)
    forbidden = replace(reservoir, fluids=replace(reservoir.fluids, gas_redissolves=False))
    wells = (producer([80, 80, 250, 250, 250, 250, 250, 250]), injector([0, 0, 30, 30, 30, 30, 30, 30]))
    free, kept = (simulate(*wells, reservoir=one).mean_pressure for one in (reservoir, forbidden))
    assert kept[1] == pytest.approx(free[1], rel=0.01) and kept[-1] > free[-1] + 1


def test_odd_names_and_wells_without_connections_change_nothing():
    plain = simulate(producer(), injector()).volumes
    dry = replace(producer(name="W1"), cells=np.array([], int), connection_factors=np.array([]))
    odd = simulate(producer(name="P*' /\nEND\n"), dry, injector(name="井 --")).volumes
    np.testing.assert_allclose(odd[:, [0, 2]], plain)
    assert not odd[:, 1].any() and not simulate(dry).volumes.any()


def test_an_aquifer_reaches_flow_and_supports_the_pressure(tmp_path):
    aquifer = "AQUFETP\n1 2005 200 1e9 1e-4 50 1 /\n/\nAQUANCON\n1 1 1 1 4 1 2 'I-' /\n/\n"
    (tmp_path / "A.DATA").write_text(box_deck(SHAPE, RUNSPEC={"AQUDIMS": [[0, 0, 1, 36, 1, 20]]}) + aquifer)
    supported = simulate(producer(), reservoir=read_deck(tmp_path / "A.DATA", for_flow=True), keep_state=True)
    assert supported.volumes[-1, 0, OIL] > 10 * simulate(producer()).volumes[-1, 0, OIL]


@needs_data
@pytest.mark.parametrize("name", ["SPE1CASE1", "SPE1CASE2_2P"])
def test_a_field_deck_written_from_its_plan_runs_as_the_original_does(name):
    deck = DATA / f"../decks/{name}.DATA"
    original = run_deck(deck).summary
    reservoir, plan = read_simulation(deck)
    (production,) = FlowSimulator(reservoir).simulate([plan])
    made = production.volumes[:, [well.name for well in plan.wells].index("PROD")]
    np.testing.assert_allclose(made[:, OIL], original["WOPT:PROD"] * BARREL, rtol=1e-4)
    np.testing.assert_allclose(made[:, GAS], original["WGPT:PROD"] * MSCF, rtol=1e-3, atol=1)


@needs_data
def test_the_start_of_a_punq_reference_case_is_reproduced(tmp_path):
    reports, case = 12, DATA / "../reference/punq_000"
    for include in (DATA / "punq").glob("PUNQS3.*"):
        (tmp_path / include.name).write_bytes(include.read_bytes())
    schedule = "".join(
        f"{part}TSTEP\n108 /\n" for part in case.with_suffix(".SCH").read_text().split("TSTEP\n108 /\n")[:reports]
    )
    deck = tmp_path / "CASE.DATA"
    deck.write_text((DATA / "punq/PUNQ.DATA").read_text() + schedule)
    reservoir, plan = read_simulation(deck)
    (production,) = FlowSimulator(reservoir, FlowOptions(max_step_days=27)).simulate([plan])
    made = production.volumes[:, [well.kind == "producer" for well in plan.wells]].sum(axis=1)
    expected = np.loadtxt(case.with_suffix(".csv"), delimiter=",", skiprows=1)[:reports]
    np.testing.assert_allclose(made[:, [OIL, WATER, GAS]], expected[:, 1:4], rtol=1e-3)
    np.testing.assert_allclose(production.mean_pressure, expected[:, 5], rtol=1e-4)
