"""A simulation in two pieces gives what it gives in one, whatever the reservoir has to remember."""

from dataclasses import replace

import numpy as np
import pytest

from tests.differential.decks import write_deck
from tests.support.plans import plan_of, well
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.reservoir.model import Past
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator


def swinging(reservoir, halves):
    """The first half drains the field, and the second fills it again."""
    start, pores = float(reservoir.initial.pressure.mean()), reservoir.grid.pore_volume.sum()
    bhp = np.repeat([start - 70, start - 30], 6).reshape(2, 6)[halves].ravel()
    rates = np.repeat([0, pores / 3000], 6).reshape(2, 6)[halves].ravel()
    producer = well(reservoir, "producer", 0, bhp, len(bhp), factor=5.0)
    injector = well(reservoir, "water_injector", reservoir.grid.active_count - 1, start + 60, len(bhp), water=rates)
    return plan_of(300 * len(halves), len(bhp), producer, injector)


@pytest.mark.parametrize(
    "features",
    [[], ["dissolved_gas"], ["vaporized_oil"], ["fetkovich"], ["carter_tracy"], ["irreversible_rock"], ["killough"]],
    ids=str,
)
def test_a_simulation_goes_on_from_its_final_state(features, tmp_path):
    reservoir = read_deck(write_deck(tmp_path, 1, features, alone=True).path)
    (whole,) = BuiltinSimulator(reservoir, refinement=4).simulate([swinging(reservoir, [0, 1])])
    first = BuiltinSimulator(reservoir, refinement=2).simulate_to_state(swinging(reservoir, [0]))
    later = replace(reservoir, initial=first.final_state)
    (second,) = BuiltinSimulator(later, refinement=2).simulate([swinging(reservoir, [1])])
    assert first.final_state.past.days == 300
    np.testing.assert_allclose(first.volumes[-1] + second.volumes[-1], whole.volumes[-1], rtol=2e-3, atol=1)
    np.testing.assert_allclose(second.mean_pressure, whole.mean_pressure[6:], rtol=2e-3)


@pytest.mark.parametrize("feature", ["fetkovich", "irreversible_rock"])
def test_the_past_is_part_of_the_state(feature, tmp_path):
    reservoir = read_deck(write_deck(tmp_path, 1, [feature], alone=True).path)
    state = BuiltinSimulator(reservoir).simulate_to_state(swinging(reservoir, [0])).final_state
    plan = swinging(reservoir, [1])
    remembering, forgetting = (
        BuiltinSimulator(replace(reservoir, initial=one)).simulate_to_state(plan).final_state
        for one in (state, replace(state, past=Past()))
    )
    assert remembering.past.days == 600 and forgetting.past.days == 300
    if feature == "fetkovich":
        assert not np.allclose(remembering.pressure, forgetting.pressure, rtol=1e-4)
    else:
        assert (remembering.past.lowest_pressure <= state.past.lowest_pressure).all()
