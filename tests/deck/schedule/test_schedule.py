import re

import numpy as np
import pytest

from tests.deck.schedule.schedule_decks import keyword
from tests.support.feature_decks import FLOOD, SHAPE, STEPS, WELLS, controls, write_feature_deck
from tests.support.reservoirs import box_deck
from wellopt_cli import units
from wellopt_cli._released.schedule_keywords import WellKeywords
from wellopt_cli.deck.reader import reservoir_of_file
from wellopt_cli.deck.schedule import outline_schedule, read_schedule, read_simulation
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator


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


def test_drsdt_zero_reaches_the_fluids(read):
    assert read(FLOOD, gas=True)[0].fluids.gas_redissolves
    assert not read("DRSDT\n0 /\n" + FLOOD, gas=True)[0].fluids.gas_redissolves


def test_cross_flow_is_the_default(read):
    _, plan = read(FLOOD.replace("OIL 2* STOP NO", "OIL"))
    assert [well.cross_flow for well in plan.wells] == [True, False]


def with_(*keywords):
    return WELLS + controls() + "".join(keywords) + STEPS


LIFT_TABLE = "VFPPROD\n 1 2000 LIQ WCT GOR THP GRAT METRIC BHP /\n 1 /\n 10 /\n 0 /\n 0 /\n 0 /\n 1 1 1 1 150 /\n"
WATER_CUT = keyword("WECON", "P 2* 0.5 2* WELL")
FIELD_LIMIT = keyword("GCONPROD", "FIELD ORAT 50")
ACTION = "ACTIONX\n A 1 /\n FWCT > 0.5 /\n/\n" + keyword("WELOPEN", "'?' SHUT") + "ENDACTIO\n"


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        (WELLS + controls("BHP 5* 150 20 1") + STEPS, "WCONPROD.*lift table 1, which the schedule lacks"),
        (WELLS + controls("BHP 5* 150 20") + STEPS, "WCONPROD.*needs a lift table"),
        (LIFT_TABLE.replace("THP", "TEMP") + WELLS + controls("BHP 5* 150 20 1") + STEPS, "VFPPROD.*item 6"),
        (WELLS + controls("ORAT 5* 150") + STEPS, "WCONPROD.*target"),
        (WELLS + controls("ORAT -5") + STEPS, "WCONPROD.*negative"),
        (WELLS + controls("OART 5") + STEPS, "WCONPROD.*item 3 is 'OART'"),
        (WELLS + controls("ORAT FU_RATE") + STEPS, "WCONPROD.*not a number"),
        (keyword("UDQ", "ASSIGN FU_RATE 5") + WELLS + controls("ORAT FU_RATE") + STEPS, "WCONPROD.*user-defined"),
        (WELLS + controls(injector="GAS OPEN RATE 5") + STEPS, "WCONINJE.*no GAS"),
        (WELLS + controls(injector="OIL OPEN RATE 5") + STEPS, "WCONINJE.*injecting OIL"),
        (with_(keyword("WELTARG", "P THP 20")), "WELTARG.*needs a lift table"),
        (with_(keyword("WELTARG", "I ORAT 20")), "WELTARG.*injects water"),
        (with_(keyword("WTMULT", "P ORAT 2")), "WTMULT.*no ORAT limit"),
        (with_(keyword("WCONHIST", "P OPEN 1* 20")), "WCONHIST.*item 3 has no default"),
        (with_(keyword("GCONPROD", "FIELD ORAT 5 9 2* WELL")), "GCONPROD.*workovers"),
        (with_(keyword("GCONINJE", "FIELD WATER VREP 3* 1 4* H")), "GCONINJE.*no group 'H'"),
        (with_(keyword("GCONPROD", "H ORAT 5")), "GCONPROD.*no group 'H'"),
        (with_(FIELD_LIMIT, keyword("GCONPROD", "G FLD 6* 5 CVAL")), "GCONPROD.*guide rates of the kind CVAL"),
        (with_(keyword("GRUPTREE", "G H", "H G")), "GRUPTREE.*loop"),
        (with_(keyword("WELSEGS", "P 2000 0 1* ABS")), "WELSEGS.*no segment for 6 5 1"),
        (with_(keyword("WELSEGS", "P 2000 0 1* ABS", "2 2 1 3 5 2001 0.1 0")), "WELSEGS.*segment 3, is not defined"),
        (with_(keyword("WSEGVALV", "P 2 1 0.01")), "WSEGVALV.*no segments"),
        (with_(ACTION), "ACTIONX.*actions"),
        (with_("MULTPV\n120*2 /\n"), "MULTPV"),
        (with_(keyword("WECON", "P 10 5* YES")), "WECON.*ending the run"),
        (with_(keyword("WECON", "P 2* 0.5 2* PLUG")), "WECON.*workover PLUG"),
        (with_(WATER_CUT, keyword("WTEST", "P 30 PE 1* 5")), "WTEST.*start-up time"),
        (with_(keyword("COMPDAT", "P 2* 1 1 OPEN 2")), "COMPDAT.*own saturation table"),
        (with_(keyword("COMPDAT", "P 2* 1 1 AUTO")), "COMPDAT.*automatically"),
        (with_(keyword("COMPDAT", "P 2* 1 1 OPEN 2* 0.2 1* -9")), "COMPDAT.*skin too negative"),
        (with_(keyword("COMPDAT", "P 2* 3 2")), "COMPDAT.*Swap"),
        (with_(keyword("WELOPEN", "'*P' SHUT")), "WELOPEN.*no well list"),
        (FLOOD + "WELOPEN\nQ SHUT /\n/", "WELOPEN.*no well 'Q'"),
        (FLOOD + "COMPDAT\nP 7 1 1 1 /\n/", "COMPDAT.*outside"),
        (FLOOD + "DATES\n1 FEB 2020 /\n/", "DATES.*later"),
        (FLOOD + "DATES\n31 FEB 2040 /\n/", "DATES.*not a date"),
        (FLOOD + "TSTEP\n1000000*1 /", "TSTEP.*limit"),
        (FLOOD + "TSTEP\n2* /", "TSTEP.*no default"),
        (FLOOD + "TSTEPP\n10 /", "TSTEPP"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_what_would_change_the_answer_is_refused(read, schedule, cause):
    with pytest.raises(InputError, match=rf"a\.DATA, line \d+: {cause}"):
        read(schedule)


@pytest.mark.parametrize(
    "idle",
    [
        LIFT_TABLE + keyword("WCONPROD", "P OPEN BHP 5* 150 0 1"),
        keyword("WCONPROD", "P SHUT THP 6* 20 1") + controls(),
        keyword("COMPDAT", "P 2* 4 4 SHUT 2"),
        keyword("WECON", "I 10", "P 3* 200"),
        keyword("WTEST", "P 30 PE"),
        keyword("WGRUPCON", "P NO 5 OIL") + keyword("GCONPROD", "G NONE 5"),
        keyword("UDQ", "DEFINE FU_CUT FWPR / FLPR") + keyword("GRUPTREE", "G H") + keyword("WRFTPLT", "P YES"),
        "TUNING\n 1 10 /\n /\n 12 /\nNEXTSTEP\n 1 /\nTSTEP\n 0 /\n",
    ],
    ids=lambda text: text.split()[0],
)
def test_what_changes_nothing_is_accepted(read, idle):
    (reservoir, plan), (_, plain) = read(with_(idle)), read(FLOOD)
    ours, usual = BuiltinSimulator(reservoir).simulate([plan, plain])
    np.testing.assert_allclose(ours.volumes, usual.volumes, rtol=1e-4)


def test_every_obstacle_and_error_can_be_had_at_once(tmp_path):
    faults = [
        keyword("WELOPEN", "Q SHUT", "R SHUT"),
        ACTION,
        keyword("WECON", "P 10 5* YES"),
        keyword("WELDRAW", "P 5"),
    ]
    path = tmp_path / "a.DATA"
    path.write_text(box_deck(SHAPE, schedule=with_(*faults)))
    deck, errors = Deck(str(path), scan_file(path), for_flow=True), []
    reservoir = reservoir_of_file(deck)
    read_schedule(deck, reservoir, errors=errors)
    assert [re.search("no well '(.)'", str(error))[1] for error in errors] == ["Q", "R"]
    assert [reason.split(": ")[1] for reason in deck.unsupported] == ["ACTIONX", "WELDRAW", "WECON"]
    assert [well.name for well in outline_schedule(path, reservoir).wells] == ["P", "I"]


def test_the_released_reader_of_single_keywords_still_works(tmp_path):
    path = tmp_path / "a.DATA"
    path.write_text(box_deck(SHAPE, schedule=FLOOD))
    deck = Deck(str(path), scan_file(path))
    wells = WellKeywords(deck, reservoir_of_file(deck))
    for each in deck.section("SCHEDULE"):
        wells.apply(each)
    found = [(name, done.kind, done.reference_depth, setting) for name, done, setting in wells.open_wells()]
    assert found == [("P", "producer", 2002.5, (150, {})), ("I", "water_injector", 2007.5, (400, {"water": 150}))]


def test_a_deck_without_steps_is_refused(read):
    with pytest.raises(InputError, match="nothing to simulate"):
        read("")
