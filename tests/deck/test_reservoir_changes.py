"""What a schedule does to the reservoir, and numerical aquifers, as the reader takes them."""

import numpy as np
import pytest

from tests.simulators.changing_field import AQUIFER, changing_field, multflt
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.realizations import load_realization
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.fingerprint import fingerprint
from wellopt_cli.reservoir.model import DissolutionLimit, Mixing
from wellopt_cli.units import DARCY
from wellopt_cli.wells.trajectory import Driller

STEP = "TSTEP\n 10 /\n"
FIRST, SECOND = 54, 55  # the aquifer's cells


def read(folder, schedule=STEP, **changes):
    return read_deck(changing_field(folder, schedule, **changes))


def between(grid, one, other):
    return np.flatnonzero((np.sort(grid.neighbours) == sorted((one, other))).all(axis=1))


def test_vappars_and_the_limits_replace_one_another(tmp_path):
    schedule = f"{STEP}DRSDT\n0.1 FREE /\n{STEP}VAPPARS\n2 0 /\n{STEP}DRVDT\n1e-6 /\n{STEP}"
    reservoir, limit = read(tmp_path, schedule, solution="VAPPARS\n0.5 0.1 /"), DissolutionLimit(0.1, True)
    assert reservoir.mixing == (
        Mixing(0, (None,), (None,), (0.5, 0.1)),
        Mixing(10, (limit,), (None,)),
        Mixing(20, (None,), (None,), (2, 0)),
        Mixing(30, (limit,), (1e-6,)),
    )
    assert reservoir.fluids.gas_redissolves and reservoir.fluids.dissolution_limit is None
    assert all(any(text in note for note in reservoir.notes) for text in ("gains or loses", "Flow 2026.4 stops"))


def test_what_changes_nothing_leaves_the_fingerprint_alone(tmp_path):
    idle = f"VAPPARS\n0 0 /\n{STEP}{multflt(1)}{STEP}"
    assert fingerprint(read(tmp_path, idle)) == fingerprint(read(tmp_path))
    changes = STEP, STEP + multflt(0.5), STEP * 2 + multflt(0.5), STEP + multflt(0.4), "VAPPARS\n1 0 /\n"
    assert len({fingerprint(read(tmp_path, each)) for each in changes}) == len(changes)


def test_multipliers_add_up_from_their_dates_on_each_realization(tmp_path):
    box = "BOX\n3 3 1 1 1 1 /\nMULTX\n3 /\n"
    base = read(tmp_path, f"DATES\n 1 FEB 2020 /\n/\n{multflt(0.5)}{STEP}{box}{multflt(0.1)}{STEP}{multflt(0)}")
    (tmp_path / "ROCK.INC").write_text("MULTIPLY\nPERMX 2 /\n/\n")
    (face,) = between(base.grid, 2, 3)
    for grid, factor in ((base.grid, 1), (load_realization(base, tmp_path / "ROCK.INC").grid, 2)):
        assert [(change.day, len(change.faces)) for change in grid.changes] == [(31, 10), (41, 10), (51, 10)]
        values = [change.transmissibility[change.faces == face][0] for change in grid.changes]
        np.testing.assert_allclose(values, factor * base.grid.transmissibility[face] * np.array([0.5, 0.15, 0]))


def test_a_connection_too_weak_to_count_can_be_opened(tmp_path):
    deck = changing_field(tmp_path, STEP + multflt(1e12), GRID={"MULTFLT": [["F", 1e-12]]})
    thrown = "TOPS\n" + "3*2000 3*2002 " * 5
    deck.write_text(deck.read_text().replace("TOPS\n30*2000", thrown))
    grid = read_deck(deck).grid
    (face,), (change,) = between(grid, 3, 32), grid.changes
    assert grid.transmissibility[face] < 1e-9 and change.transmissibility[change.faces == face] > 0.1


def test_multregt_before_the_first_step_counts_as_in_the_grid(tmp_path):
    early, usual = read(tmp_path, "MULTREGT\n1 2 0.1 /\n/\n"), read(tmp_path, GRID={"MULTREGT": [[1, 2, 0.1]]})
    assert fingerprint(early) == fingerprint(usual) != fingerprint(read(tmp_path))
    assert "MULTREGT" in early.dated_keywords[0][1]


def test_an_aquifer_by_hand(tmp_path):
    reservoir = read(tmp_path, GRID=AQUIFER | {"ACTNUM": 1.0 * (np.arange(60) != FIRST)})
    grid, state = reservoir.grid, reservoir.initial
    assert grid.aquifer_cells == (FIRST, SECOND)
    np.testing.assert_allclose(grid.pore_volume[[FIRST, SECOND]], [2e3 * 900 * 0.25, 2e4 * 5000 * 0.2])
    assert grid.field_pore_volume.sum() == pytest.approx(58 * 50 * 50 * 5 * 0.2)
    assert (grid.depth[FIRST], state.pressure[SECOND], state.water_saturation[FIRST]) == (2030, 215, 1)
    assert np.isin(grid.neighbours, (FIRST, SECOND)).any(axis=1).sum() == 1 + 4
    halves = 2 * DARCY * np.array([30 * 2e3 / 900, 50 * 2e4 / 5000, grid.permeability[30, 0] * 5])
    assert grid.transmissibility[between(grid, FIRST, SECOND)] == pytest.approx(1 / (1 / halves[:2]).sum())
    assert grid.transmissibility[between(grid, FIRST, 30)] == pytest.approx(1 / (1 / halves[::2]).sum())


def test_no_new_well_reaches_an_aquifer(tmp_path):
    driller = Driller(read(tmp_path, GRID=AQUIFER).grid)
    along_the_base = np.array([[1.0, 225.0, 2007.0], [299.0, 225.0, 2007.0]])
    assert sorted(driller.connections(along_the_base, 0.1)[0]) == [56, 57, 58, 59]


@pytest.mark.parametrize(
    ("schedule", "grid", "reason"),
    [
        (f"{STEP}MULTREGT\n1 2 0.1 /\n/\n", {}, "MULTREGT: Eclipse applies it from this date"),
        ("MULTPV\n60*2 /\n", {}, "MULTPV: neither simulator"),
        ("MULTX\n60*-1 /\n", {}, "MULTX: MULTX is -1"),
        (f"BOX\n1 1 1 1 1 1 /\n{STEP}MULTX\n2 /\n", {}, "MULTX: has 1 values"),
        ("MULTFLT\n'F*' 2 /\n/\n", {}, "MULTFLT: in the schedule Flow takes no pattern"),
        ("MULTFLT\nG 2 /\n/\n", {}, "MULTFLT: 'G' must name a fault"),
        ("VAPPARS\n-1 0 /\n", {}, "VAPPARS: a propensity is negative"),
        ("DRVDT\n-1 /\n", {}, "DRVDT: the rate is negative"),
        (STEP, {"AQUNUM": [[1, 7, 1, 1, 1, 1, 0.2, 1]]}, "AQUNUM: cell .* is outside"),
        (STEP, {"AQUNUM": [[1, 1, 1, 1, 1, 0, 0.2, 1]]}, "AQUNUM: for cell .* must be positive"),
        (STEP, {"AQUNUM": AQUIFER["AQUNUM"] * 2}, "AQUNUM: cell .* is listed twice"),
        (STEP, {"AQUCON": AQUIFER["AQUCON"]}, "AQUCON: aquifer 1 is not defined"),
        (STEP, AQUIFER | {"AQUCON": AQUIFER["AQUCON"] * 2}, "AQUCON: cell .* twice"),
        (STEP, AQUIFER | {"AQUCON": [[1, 1, 1, 1, 1, 1, 1, "UP"]]}, "AQUCON: the face must be"),
    ],
)
def test_a_mistake_is_named_with_its_place(schedule, grid, reason, tmp_path):
    with pytest.raises(InputError, match=rf"line \d+: {reason}"):
        read(tmp_path, schedule, GRID=grid)


def test_an_aquifer_that_reaches_nothing_is_noted(tmp_path):
    reservoir = read(tmp_path, GRID=AQUIFER | {"AQUCON": [[1, 3, 3, 1, 4, 1, 2, "I-"]]})
    assert any("aquifer 1 reaches no cell" in note for note in reservoir.notes)
