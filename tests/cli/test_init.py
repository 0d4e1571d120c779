import re
from pathlib import Path

import numpy as np
import pytest

from tests.support.reservoirs import box_deck
from wellopt_cli.cli.init import init
from wellopt_cli.config.load import load_config
from wellopt_cli.errors import InputError
from wellopt_cli.problem.problem import Problem
from wellopt_cli.reservoir.deck import read_deck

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


def propose(text, name="FIELD.DATA"):
    deck = Path(name)
    deck.parent.mkdir(exist_ok=True)
    deck.write_text(text)
    init(deck=deck)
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
    config, _, _ = propose(box_deck(GRID=dipping, SOLUTION=state, schedule=schedule))
    producer, injector = config.wells.specs()
    assert (producer.name, injector.name, config.layout(0)["A-1"].layer) == ("A-1", "CONV", 1)
    assert (producer.control[0], injector.max_pressure, config.life) == (100, 260, 20 * 365)
    assert "left out: WET." in capsys.readouterr().err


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
