import numpy as np
import pytest

from tests.support.feature_decks import FLOOD, SHAPE, STEPS, WELLS, controls, write_feature_deck
from tests.support.reservoirs import box_deck
from wellopt_cli import units
from wellopt_cli.errors import InputError
from wellopt_cli.wells.schedule import read_simulation

pytest.importorskip("opm")


@pytest.fixture
def read(tmp_path):
    def read(schedule, note=None, **options):
        (tmp_path / "a.DATA").write_text(box_deck(SHAPE, schedule=schedule, **options))
        return read_simulation(tmp_path / "a.DATA", note)

    return read


def test_dates_count_from_the_start(read):
    _, plan = read(WELLS + controls() + "DATES\n1 mar 2020 /\n2 'MAR' 2020 12:00:00 /\n/\nTSTEP\n2*10 /")
    assert plan.report_days.tolist() == [60, 61.5, 71.5, 81.5]


def test_a_defaulted_connection_factor_is_peacemans(read):
    _, plan = read(FLOOD)
    expected = 2 * np.pi * units.DARCY * 200 * 5 / np.log(0.14 * np.hypot(50, 50) / 0.1)
    assert plan.wells[0].connection_factors == pytest.approx([expected] * 3)
    assert [well.reference_depth for well in plan.wells] == [2002.5, 2007.5]


def test_field_units_are_converted(tmp_path):
    producer, injector = read_simulation(write_feature_deck("field units", tmp_path))[1].wells
    assert producer.bhp[0] == pytest.approx(124.1056, rel=1e-6)
    assert producer.rate_limits["oil"][0] == pytest.approx(143.0886, rel=1e-6)
    assert injector.radius == pytest.approx(0.09144)


def test_a_changed_well_becomes_wells_that_are_open_in_turn(tmp_path):
    _, plan = read_simulation(write_feature_deck("changing wells", tmp_path))
    open_steps = [np.flatnonzero(np.min(list(well.rate_limits.values()), axis=0) > 0).tolist() for well in plan.wells]
    assert [(well.name, well.kind, len(well.cells)) for well in plan.wells] == [
        ("P", "producer", 3),
        ("P", "producer", 2),
        ("I", "water_injector", 3),
        ("I", "gas_injector", 3),
    ]
    assert open_steps == [[*range(5)], [*range(5, 20)], [*range(5), *range(13, 20)], [*range(8, 13)]]
    assert plan.wells[1].bhp[[5, 8, 13]].tolist() == [160, 140, 150]
    assert plan.wells[1].rate_limits["oil"][[5, 8, 13]].tolist() == [np.inf, 80, np.inf]


def test_drsdt_zero_reaches_the_fluids(read):
    assert read(FLOOD, gas=True)[0].fluids.gas_redissolves
    assert not read("DRSDT\n0 /\n" + FLOOD, gas=True)[0].fluids.gas_redissolves


def test_cross_flow_is_pointed_out_only_where_it_could_happen(read):
    notes = []
    read(FLOOD, notes.append)
    read(FLOOD.replace("STOP NO", "").replace("2* 1 3", "2* 1 1"), notes.append)
    assert len(notes) == 1
    assert "cross-flow in I (" in notes[0]


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        (WELLS + controls("RESV 4* 100 150") + STEPS, "WCONPROD.*reservoir-volume"),
        (WELLS + controls("BHP 5* 150 20 1") + STEPS, "WCONPROD.*tubing-head"),
        (WELLS + controls("GRUP") + STEPS, "WCONPROD.*GRUP control"),
        (WELLS + controls("ORAT 5* 150") + STEPS, "WCONPROD.*target"),
        (WELLS + controls("ORAT -5") + STEPS, "WCONPROD.*negative"),
        (WELLS + controls("ORAT FU_RATE") + STEPS, "WCONPROD.*not a number"),
        (WELLS + controls(injector="GAS OPEN RATE 5") + STEPS, "WCONINJE.*no GAS"),
        (FLOOD + "GCONPROD\nFIELD ORAT 5 /\n/", "GCONPROD.*group controls"),
        (FLOOD + "MULTX\n120*2 /", "MULTX.*SCHEDULE section"),
        (FLOOD + "WEFAC\nP 0.9 /\n/", "WEFAC.*efficiency"),
        (FLOOD + "WECON\nP 10 /\n/", "WECON.*economic limits"),
        (FLOOD + "WELOPEN\nQ SHUT /\n/", "WELOPEN.*no well 'Q'"),
        (FLOOD + "COMPDAT\nP 7 1 1 1 /\n/", "COMPDAT.*outside"),
        (FLOOD + "DATES\n1 FEB 2020 /\n/", "DATES.*later"),
        (FLOOD + "DATES\n31 FEB 2040 /\n/", "DATES.*not a date"),
        (FLOOD + "TSTEP\n1000000*1 /", "TSTEP.*limit"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_what_would_change_the_answer_is_refused(read, schedule, cause):
    with pytest.raises(InputError, match=rf"a\.DATA, line \d+: {cause}"):
        read(schedule)


def test_a_deck_without_steps_is_refused(read):
    with pytest.raises(InputError, match="nothing to simulate"):
        read("")
