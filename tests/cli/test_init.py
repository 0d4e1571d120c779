import re
from pathlib import Path

import numpy as np
import pytest

from tests.support.reservoirs import box_deck
from wellopt_cli.cli.init import init
from wellopt_cli.config.load import load_config
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError
from wellopt_cli.problem.problem import Problem
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.study.init import infill

SCHEDULE = """
WELSPECS
'{producer}' G 7 6 1* OIL /
'WI-2' G 1 2 1* WATER /
/
COMPDAT
'{producer}' 7 6 2 2 OPEN 2* 0.3 /
'WI-2' 1 2 1 1 OPEN 2* 0.3 /
/
WCONPROD
'{producer}' OPEN BHP 5* 135 /
/
WCONINJE
'WI-2' WATER OPEN RATE 100 1* 275 /
/
TSTEP
4*300 /
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def propose(text, name="FIELD.DATA", **options):
    deck = Path(name)
    deck.parent.mkdir(exist_ok=True)
    deck.write_text(text)
    init(deck=deck, **options)
    config = load_config(next(Path().glob("*.yaml")))
    reservoir = read_deck(config.model.deck, for_flow=config.simulator.name == "flow")
    problem = Problem(config.problem(), reservoir)
    return config, reservoir, problem.plan(problem.start(config.layout(0)))


def test_the_plain_config_is_the_punq_problem_and_every_suggestion_in_it_is_valid(capsys):
    init()
    path = Path(capsys.readouterr().out.strip())
    config, thesis = load_config(path), load_config("punq_case3b")
    assert config.layout(0) == thesis.layout(0)
    assert config.problem().economics == thesis.problem().economics
    assert [well.control for well in config.wells.specs()] == [well.control for well in thesis.wells.specs()]

    path.write_text(re.sub(r"^( *)# ( *(?:[a-z_]+|P1):)", r"\1\2", path.read_text(), flags=re.MULTILINE))
    spec = load_config(path).problem()
    assert (spec.region, spec.wells[0].fixed, spec.wells[0].max_water_cut) == ("active", True, 0.9)
    assert min(spec.min_distance, spec.economics.well_cost, spec.economics.length_cost) > 0


def test_an_existing_file_is_left_alone():
    Path("mine.yaml").write_text("precious")
    with pytest.raises(InputError, match="already exists"):
        init(out=Path("mine.yaml"))
    assert Path("mine.yaml").read_text() == "precious"


def test_a_deck_s_own_wells_limits_and_life_are_proposed():
    config, _, plan = propose(box_deck(schedule=SCHEDULE.format(producer="NO")), "my #1: deck/Ünit 'A'.data")
    producer, injector = config.wells.specs()
    assert (config.name, config.life, producer.name, injector.name) == ("ünit_a", 1200, "NO", "WI-2")
    assert (producer.control[0], injector.max_pressure, producer.radius) == (135, 275, 0.15)
    assert 64 + 8 * 5 + 6 in plan.wells[0].cells
    assert 8 in plan.wells[1].cells


def test_a_history_gives_its_wells_but_not_those_that_are_dry_or_never_flow(capsys):
    columns = {"A-1": 2, "WET": 8, "RFT": 3, "CONV": 5}
    schedule = "WELSPECS\n" + "".join(f"'{name}' G {i} 4 1* OIL /\n" for name, i in columns.items()) + "/\n"
    schedule += "COMPDAT\n'*' 2* 1 2 OPEN 2* 0.3 /\n/\nWCONHIST\n'RFT' OPEN RESV 0 0 0 /\n"
    schedule += "".join(f"'{name}' OPEN RESV 50 5 0 /\n" for name in ("A-1", "WET", "CONV")) + "/\nTSTEP\n20 /\n"
    schedule += "WCONINJH\n'CONV' WATER OPEN 80 /\n/\nTSTEP\n20 /\n"
    dipping = {"TOPS": 2000 + 4.0 * (np.arange(64) % 8)}
    state = {"EQUIL": [[2000.0, 200.0, 2010.0, 0.0, 1900.0, 0.0, 1, 0, 0]]}
    config, _, _ = propose(box_deck(GRID=dipping, SOLUTION=state, schedule=schedule), no_history=True)
    producer, injector = config.wells.specs()
    assert (producer.name, injector.name, config.layout(0)["A-1"].layer) == ("A-1", "CONV", 1)
    assert (producer.control[0], injector.max_pressure, config.life) == (100, 260, 20 * 365)
    assert "left out: WET." in capsys.readouterr().err


def limits_of(well):
    return {stream: float(rates.max()) for stream, rates in well.rate_limits.items()}


def test_the_deck_s_rate_limits_are_carried_over_and_a_missing_one_is_proposed():
    schedule = SCHEDULE.format(producer="A").replace("BHP 5* 135", "ORAT 123.4 2* 200 1* 135")
    more = "WELSPECS\nB G 2 7 1* OIL /\n/\nCOMPDAT\nB 2* 1 1 OPEN 2* 0.3 /\n/\nWCONPROD\nB OPEN BHP 5* 140 /\n/\n"
    more += "WECON\nA 2* 0.9 2* WELL /\n/\nGCONPROD\nG LRAT 3* 250 /\n/\nGCONINJE\nFIELD WATER RATE 90 /\n/\n"
    _, _, plan = propose(box_deck(schedule=schedule.replace("TSTEP", f"{more}TSTEP")))
    limited, free, _ = plan.wells
    assert (limits_of(limited), limited.max_water_cut) == ({"oil": 123.4, "liquid": 200}, 0.9)
    assert (limits_of(free), free.max_water_cut) == ({"liquid": 53}, None)  # half of 15% a year of 256,000 m3
    assert {(limit.stream, limit.rates[0]) for limit in plan.group_limits} == {("liquid", 250), ("water", 90)}
    assert all(well.cross_flow for well in plan.wells)


OBSERVED = """
WELSPECS
NEW_P1 G 1 1 1* OIL /
B G 8 1 1* OIL /
W G 1 8 1* WATER /
/
COMPDAT
'*' 2* 1 2 OPEN 2* 0.3 /
/
WCONHIST
NEW_P1 OPEN RESV 70 10 /
B OPEN ORAT 40 /
/
WELTARG
B BHP 120 /
/
WCONINJH
W WATER OPEN 160 /
/
DATES
1 JAN 2021 /
/
"""


def infill_study(schedule):
    Path("FIELD.DATA").write_text(box_deck(schedule=schedule))
    init(deck=Path("FIELD.DATA"))
    setup = build_setup(load_config("field.yaml"))
    return setup.config, setup.outline.plan(setup.outline.start(setup.config.layout(0)))


def test_a_history_gives_an_infill_study_within_limits_taken_from_it():
    config, plan = infill_study(OBSERVED)
    wells = {well.name: well for well in plan.wells}
    assert list(wells) == ["NEW_P1", "B", "W", "NEW_P2", "NEW_P3", "NEW_I1"]
    assert (plan.start, plan.drilled) == ("2021-01-01T00:00:00", (None, None, None, 60, 120, 180))
    assert [well.bhp[0] for well in plan.wells] == [120, 120, 260, 120, 120, 260]
    assert [limits_of(wells[name]) for name in ("NEW_P1", "B", "NEW_P2")] == [
        {"liquid": 80},
        {"oil": 40},
        {"liquid": 80},
    ]
    assert {(limit.stream, limit.rates[0]) for limit in plan.group_limits} == {("liquid", 150), ("water", 200)}
    assert config.layout(0)["NEW_P2"].cell == (8, 8) and wells["NEW_P2"].cross_flow


def test_a_proposed_infill_study_runs_and_beats_drilling_nothing(wellopt):
    config, _ = infill_study(OBSERVED)
    cheap = "economics.well_cost=1e5 $"  # the box holds little oil
    code, _, messages = wellopt("run", "field.yaml", "--workers", 1, "--max-sims", 40, "--set", cheap)
    assert code == 0 and config.strategy.name == "auto", messages
    assert StoredRun.open(Path("results/field/run_01")).record.gain > 0


def test_a_large_grid_gets_a_short_search(monkeypatch):
    monkeypatch.setattr(infill, "_CELL_SIMULATIONS", 128 * 64)
    config, _ = infill_study(OBSERVED)
    assert (config.strategy.name, config.strategy.simulations, config.strategy.population) == ("auto", 64, 16)


def test_a_forecast_in_the_deck_is_left_out_of_the_history_but_gives_its_limits():
    forecast = "WCONPROD\nB OPEN LRAT 3* 55 1* 130 /\nNEW_P1 SHUT /\n/\nGCONPROD\nFIELD ORAT 99 /\n/\nTSTEP\n900 /\n"
    config, plan = infill_study(OBSERVED + forecast)
    assert (str(config.history.until), plan.wells[0].name) == ("2021-01-01", "B")
    assert (limits_of(plan.wells[0]), plan.wells[0].bhp[0]) == ({"liquid": 55}, 130)
    assert ("oil", 99) in {(limit.stream, limit.rates[0]) for limit in plan.group_limits}


def test_a_history_that_cannot_be_read_is_named_and_passed_over(capsys):
    config, _, _ = propose(box_deck(schedule=OBSERVED.replace("B OPEN ORAT", "C OPEN ORAT")))
    assert config.history is None and "history is not used" in capsys.readouterr().err


def test_names_that_a_config_cannot_hold_are_replaced():
    config, _, _ = propose(box_deck(schedule=SCHEDULE.format(producer="A:[1]")))
    assert config.problem().names == ("P1", "I1")


def test_without_wells_producers_start_in_the_oil_and_apart():
    i, j, _ = np.indices((24, 16, 2)).reshape(3, -1, order="F")
    config, reservoir, plan = propose(
        box_deck(
            (24, 16, 2),
            seed=1,
            GRID={"ACTNUM": (i + j > 6) * 1, "TOPS": 2000 + 3.0 * i[:384]},
            SOLUTION={"EQUIL": [[2000.0, 200.0, 2050.0, 0.0, 1900.0, 0.0, 1, 0, 0]]},
        )
    )
    assert [well.kind for well in plan.wells] == ["producer"] * 3 + ["water_injector"] * 2
    assert all(len(well.cells) for well in plan.wells)
    assert all(reservoir.initial.water_saturation[well.cells].max() < 0.3 for well in plan.wells[:3])
    cells = np.array([position.cell for position in config.layout(0).values()])
    assert np.sort(np.linalg.norm(cells[:, None] - cells, axis=2))[:, 1].min() > 4


@pytest.mark.parametrize("shape", [(1, 1, 1), (20, 1, 1), (1, 1, 5)])
def test_the_smallest_grids_get_connected_wells(shape):
    _, _, plan = propose(box_deck(shape))
    assert [len(well.cells) > 0 for well in plan.wells] == [True, True]


def test_a_deck_that_needs_flow_asks_for_it_and_says_why(capsys):
    aquifer = "\nAQUFLUX\n1 0.01 /\n/\nAQUANCON\n1 1 1 1 8 1 2 'I-' /\n/\n"
    config, _, _ = propose(box_deck() + aquifer)
    assert config.simulator.name == "flow"
    assert "AQUFLUX" in capsys.readouterr().err


def test_a_deck_without_oil_is_refused_and_nothing_is_written():
    with pytest.raises(InputError, match="no cell holds oil"):
        propose(box_deck(SOLUTION={"EQUIL": [[2000.0, 200.0, 1500.0, 0.0, 1400.0, 0.0, 1, 0, 0]]}))
    assert not list(Path().glob("*.yaml"))
