"""The public field models against Flow. `make fields` runs five plans on each, the large ones too."""

import numpy as np
import pytest

from benchmarks.fields.comparison import THESIS_PRICES, compare
from benchmarks.fields.models import FIELDS
from benchmarks.step_errors import errors_of, five_well_plans
from tests.support.flow import needs_flow
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import OIL
from wellopt_cli.wells.reports import on_reports

pytestmark = [
    needs_flow(),
    pytest.mark.skipif(not FIELDS["reek"].deck.is_file(), reason="needs the field models beside WELLOPT_DATA"),
]


@pytest.mark.parametrize("name", FIELDS)
def test_a_field_starts_as_in_flow(name):
    comparison = compare(FIELDS[name], plans=0)
    assert comparison.faults() == [] and comparison.gaps


@pytest.mark.parametrize("name", [name for name, model in FIELDS.items() if not model.large])
def test_a_small_field_produces_as_in_flow_without_and_with_cross_flow(name):
    comparison = compare(FIELDS[name], plans=2)
    assert comparison.obstacles == [] and len(comparison.cases) == 2
    beyond = {what: size for what, size, limit in comparison.measures() if not size <= limit}
    if name == "carter-tracy":  # it moves 500 volumes of water for each of oil
        assert max(abs(case.water_error) for case in comparison.cases) < 0.0005
    assert beyond == {}


def test_an_injector_that_flushes_its_cells_at_once_keeps_flows_injectivity():
    (*_, case) = compare(FIELDS["model2-editnnc"], plans=3).cases
    assert case.ours["FWIT"][0] == pytest.approx(case.flows["FWIT"][0], rel=0.05) and abs(case.water_error) < 0.01


def test_jitter_in_tiny_first_steps_closes_no_well():
    """SPE10 is nearly incompressible, and with reports of 50 days its producer is idle for a minute or two."""
    reservoir, plan = read_simulation(FIELDS["spe10-model1"].deck)
    plans = [plan, *(on_reports(plan, np.arange(days, 8001.0, days)) for days in (40, 50, 80, 100))]
    oil = [made.volumes[-1, 1, OIL] for made in BuiltinSimulator(reservoir).simulate(plans)]
    assert oil[1:] == pytest.approx([oil[0]] * 4, rel=0.005)


@pytest.mark.parametrize("refinement", [1, 2])
def test_gas_that_streams_through_viscous_oil_takes_no_oil_that_is_not_there(refinement):
    reservoir, plan = read_simulation(FIELDS["spe10-model1"].deck)
    usual, finest = (BuiltinSimulator(reservoir, refinement=times).simulate([plan])[0] for times in (refinement, 4))
    assert not usual.work.retried and usual.volumes[-1, 1, OIL] == pytest.approx(finest.volumes[-1, 1, OIL], rel=0.01)


def test_reeks_capillary_front_costs_no_accuracy_on_plans_with_few_reports():
    reservoir = read_deck(FIELDS["reek"].deck)
    plans = list(five_well_plans(reservoir, range(1, 5)))
    error, stated = np.abs(errors_of(BuiltinSimulator(reservoir), plans, THESIS_PRICES).T)
    assert error.max() < 0.01 and (error < 2 * stated).all()
