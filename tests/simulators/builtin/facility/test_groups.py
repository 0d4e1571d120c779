"""How limits are shared, on wells whose potentials are known."""

import numpy as np
import pytest

from tests.deck.schedule.schedule_decks import keyword
from tests.simulators.builtin.facility.tanks import OIL_FACTOR, produced, well_at
from wellopt_cli.simulators.protocol import GAS, HELD_BY, OIL, WATER

DAYS = "TSTEP\n 2*2 /\n"
TREE = keyword("GRUPTREE", "NORTH SEA", "SOUTH SEA")
# Their potentials are as 1 to 3 to 4.
PRODUCERS = TREE + "".join(
    well_at(name, i, factor=factor, group=group)
    for i, (name, factor, group) in enumerate([("A", 20, "NORTH"), ("B", 60, "NORTH"), ("C", 80, "SOUTH")], start=1)
)
PRODUCERS += keyword("WCONPROD", "'*' OPEN GRUP 5* 100")
FIELD_LIMIT = keyword("GCONPROD", "FIELD ORAT 400")
SHARES = {
    "by potential": ("", [50, 150, 200]),
    "by given guide rates": (keyword("WGRUPCON", "A YES 5 OIL", "B YES 2 OIL", "C YES 1 OIL"), [250, 100, 50]),
    "by a formula": ("GUIDERAT\n 0 OIL 2 1 /\n", np.array([1, 9, 16]) * 400 / 26),
    "by the groups' guide rates": (keyword("GCONPROD", "NORTH FLD 6* 1 OIL", "SOUTH FLD 6* 3 OIL"), [25, 75, 300]),
    "within a lower limit": (keyword("GCONPROD", "NORTH ORAT 80"), [20, 60, 320]),
    "within limits on three levels": (keyword("GCONPROD", "NORTH ORAT 80", "SEA LRAT 3* 300"), [20, 60, 220]),
    "within a well's own limit": (keyword("WELTARG", "C ORAT 40"), [90, 270, 40]),
    "after a well that the group can't hold": (
        keyword("WELTARG", "C ORAT 360") + keyword("WGRUPCON", "C NO"),
        [10, 30, 360],
    ),
    "after a group that it can't hold": (keyword("GCONPROD", "SOUTH ORAT 360 3* RATE NO"), [10, 30, 360]),
    "by the potential while a well works": (keyword("WEFAC", "B 0.5"), [50, 150, 200]),
    "in reservoir volume": (keyword("GCONPROD", f"FIELD RESV 11* {80 * OIL_FACTOR}"), [10, 30, 40]),
}


@pytest.mark.parametrize("name", SHARES)
def test_a_limit_is_shared(name, tmp_path):
    keywords, expected = SHARES[name]
    production, rates = produced(tmp_path, PRODUCERS + FIELD_LIMIT + keywords + DAYS, (3, 1, 1))
    assert rates[-1, :, OIL] == pytest.approx(expected, rel=2e-3)
    assert HELD_BY[production.held_by[-1, 0]] == "group"


def test_a_formula_turns_from_a_wet_well(tmp_path):
    options = {"shape": (3, 1, 1), "water": np.array([0.2, 0.5, 0.6])}
    water, oil, _ = produced(tmp_path, PRODUCERS + DAYS, **options)[1][-1].T
    guides = oil / (0.5 + (water / oil) ** 2)
    formula = "GUIDERAT\n 0 OIL 1 0.5 1 2 /\n" + keyword("GCONPROD", "FIELD ORAT 100")
    rates = produced(tmp_path, PRODUCERS + formula + DAYS, **options)[1]
    assert rates[-1, :, OIL] == pytest.approx(100 * guides / guides.sum(), abs=0.02)


def test_guide_rates_hold_for_their_interval_and_are_then_damped(tmp_path):
    schedule = PRODUCERS + FIELD_LIMIT + "GUIDERAT\n 20 OIL 1 1 4* YES 0.5 /\nTSTEP\n 10 /\n"
    rates = produced(tmp_path, schedule + keyword("WPIMULT", "A 5") + "TSTEP\n 10 20 20 /\n", (3, 1, 1))[1]
    guides = np.array([1, 1, 3, 4])
    assert rates[:, 0, OIL] == pytest.approx(400 * guides / (guides + 7), rel=0.01)


INJECTORS = well_at("W", 4, group="NORTH", fluid="WATER") + well_at("V", 5, group="SOUTH", fluid="WATER")
INJECTORS += keyword("WCONINJE", "W WATER OPEN GRUP 2* 400", "V WATER OPEN GRUP 2* 400")
VOIDAGE = 400 * OIL_FACTOR / 1.01  # in sm3 of water
INJECTION = {
    "the field's voidage": (["FIELD WATER VREP 3* 0.8"], [0.4 * VOIDAGE] * 2),
    "a lower rate": (["FIELD WATER VREP 100 2* 0.8"], [50, 50]),
    "a reservoir rate": (["FIELD WATER RESV 1* 202"], [100, 100]),
    "another group's voidage": (["NORTH WATER VREP 3* 1 4* FIELD", "SOUTH WATER RATE 7"], [VOIDAGE, 7]),
    "no target": (["FIELD WATER VREP"], [0, 0]),
    "water that is not produced": (["FIELD WATER REIN 2* 1"], [0, 0]),
    "guide rates": (["FIELD WATER RATE 90", "NORTH WATER FLD 5* 2 RATE", "SOUTH WATER FLD 5* 1 RATE"], [60, 30]),
}


@pytest.mark.parametrize("name", INJECTION)
def test_injectors_follow(name, tmp_path):
    records, expected = INJECTION[name]
    schedule = PRODUCERS + FIELD_LIMIT + INJECTORS + keyword("GCONINJE", *records) + DAYS
    production, rates = produced(tmp_path, schedule, (5, 1, 1))
    assert rates[-1, 3:, WATER] == pytest.approx(expected, rel=3e-3, abs=1e-3) and not production.closures


def test_groups_guided_by_their_voidage_each_replace_their_own(tmp_path):
    control = keyword("GCONINJE", "FIELD WATER VREP 3* 1", "NORTH WATER FLD 6* NETV", "SOUTH WATER FLD 6* NETV")
    schedule = PRODUCERS + FIELD_LIMIT + keyword("WELTARG", "C ORAT 40") + INJECTORS + control + DAYS
    rates = produced(tmp_path, schedule, (5, 1, 1))[1]
    assert rates[-1, 3:, WATER] == pytest.approx([0.9 * VOIDAGE, 0.1 * VOIDAGE], rel=3e-3)


def test_water_tops_up_the_voidage_that_reinjected_gas_leaves(tmp_path):
    wells = PRODUCERS + FIELD_LIMIT + INJECTORS + keyword("WCONINJE", "V GAS OPEN GRUP 2* 400")
    control = keyword("GCONINJE", "FIELD GAS REIN 2* 0.5", "FIELD WATER VREP 3* 1")
    rates = produced(tmp_path, wells + control + DAYS, (5, 1, 1), gas=True)[1][-1]
    assert rates[4, GAS] == pytest.approx(0.5 * 85 * 400, rel=2e-3)
    oil_factor = 1 / np.interp(200, [170, 400], [1 / 1.24, 1 / 1.21])
    assert 1.01 * rates[3, WATER] == pytest.approx(400 * oil_factor - rates[4, GAS] * 1.1 / 200, rel=3e-3)
