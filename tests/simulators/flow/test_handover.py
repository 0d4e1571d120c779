"""Flow gets the reservoir that the deck describes, in a form that it accepts, or the deck is refused at once."""

from dataclasses import replace

import numpy as np
import pytest

from tests.differential.decks import write_deck
from tests.differential.oracle import Settings, ask_flow
from tests.support.experiments import run, write_config
from tests.support.feature_decks import corner_points
from tests.support.flow import needs_flow
from tests.support.plans import plan_of, well
from tests.support.reservoirs import box_deck
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.syntax.words import text_of
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.running.dry_run import FlowRefuses, dry_run
from wellopt_cli.simulators.flow.simulator import FlowSimulator, run_deck
from wellopt_cli.simulators.flow.writing import deck as deck_writer
from wellopt_cli.simulators.flow.writing.deck import DeckTemplate
from wellopt_cli.simulators.flow.writing.original import DeckFiles
from wellopt_cli.simulators.flow.writing.schedule import DECK_UNITS, schedule_text
from wellopt_cli.simulators.protocol import OIL, Failure
from wellopt_cli.store.reader import StoredRun
from wellopt_cli.study.verify import verify_run

pytestmark = needs_flow()

SHAPE, STEP = (6, 5, 4), 50.0


def written(folder, text, name="FIELD.DATA"):
    (folder / name).write_text(text)
    return folder / name


def flood(reservoir, bhp=120):
    last = reservoir.grid.active_count - 1
    injector = well(reservoir, "water_injector", 0, 400, 4, water=100)
    return plan_of(400, 4, replace(well(reservoir, "producer", last, bhp, 4), name="P"), replace(injector, name="I"))


def oil_when_handed(deck, **options):
    reservoir = read_deck(deck, for_flow=True)
    simulator = FlowSimulator(reservoir, FlowOptions(arguments=Settings(STEP).arguments[2:]))
    (outcome,) = simulator.simulate([flood(reservoir, **options)])
    assert not isinstance(outcome, Failure), outcome.reason
    return outcome.volumes[-1, 0, OIL]


def oil_when_unchanged(deck, first="", **options):
    """`first` starts the schedule."""
    reservoir = replace(read_deck(deck, for_flow=True), deck_schedule="", dated_keywords=())
    schedule = first + schedule_text(reservoir, flood(reservoir, **options))
    return ask_flow(DeckFiles.read(deck).with_schedule(schedule), Settings(STEP)).totals["FOPT"][-1]


def box(**changes):
    return box_deck(SHAPE, **{"gas": True} | changes)


def before(heading, text, deck):
    return deck.replace(f"\n{heading}\n", f"\n{text}\n{heading}\n", 1)


PLAIN = box()
NO_GEOMETRY = dict.fromkeys(["DX", "DY", "DZ", "TOPS"])

SAME_RESERVOIR = {
    "geometry by EQUALS": box(
        GRID=NO_GEOMETRY | {"EQUALS": [["TOPS", 2000, None, None, None, None, 1, 1], ["DZ", 5, 1, 6, 1, 5, 1, 4]]}
    ).replace("\nPORO\n", "\nEQUALS\nDX 50 /\nDY 50 /\n/\nPORO\n"),
    "QUIESC": before("GRID", "EQLOPTS\nQUIESC /", PLAIN),
    "THPRES with no threshold": before("GRID", "EQLOPTS\nTHPRES /", PLAIN),
    "options of other programs": before(
        "GRID", "TITLE\nSkip 'the rest\nPETOPTS\nINITNNC EDITSUPP /\nOPTIONS\n77* 1 /\nIMPLICIT\nNOMONITO", PLAIN
    ),
    "output that would not be read": before(
        "PROPS", "NOGGF\nGRIDFILE\n2 0 /", before("GRID", "FMTOUT\nMULTOUT\nNOSIM\nFMTIN", PLAIN)
    ),
    "no sizes": box(RUNSPEC={"TABDIMS": None, "EQLDIMS": None, "WELLDIMS": None, "START": None}),
    "sizes too small": box(RUNSPEC={"TABDIMS": [[1, 1, 2, 2, 1, 2]], "WELLDIMS": [[1, 1, 1, 1]]}),
}


@pytest.mark.parametrize("name", SAME_RESERVOIR)
def test_another_way_to_write_a_reservoir_runs_as_the_plain_one(name, tmp_path):
    deck = written(tmp_path, SAME_RESERVOIR[name])
    assert dry_run(read_deck(deck, for_flow=True)) == []
    assert oil_when_handed(deck) == pytest.approx(oil_when_unchanged(written(tmp_path, PLAIN, "PLAIN.DATA")), rel=1e-5)


def test_a_petrel_header_is_taken_and_its_export_needs_no_flags(tmp_path):
    header = "PINCH\n/\nMAPUNITS\nMETRES /\nGRIDUNIT\nMETRES /\nCOORDSYS\n1 4 /\nGDORIENT\nINC INC INC DOWN RIGHT /"
    plain = box(GRID=corner_points())
    text = before("GRID", "PETOPTS\nINITNNC EDITSUPP /\nEQLOPTS\nQUIESC /", before("PORO", header, plain))
    deck = written(tmp_path, before("SWOF", "ROCKOPTS\n1* 1* ROCKNUM /\nFILLEPS", text))
    expected = oil_when_unchanged(written(tmp_path, plain, "PLAIN.DATA"))
    assert oil_when_handed(deck) == pytest.approx(expected, rel=1e-5)
    reservoir = read_deck(deck, for_flow=True)
    plan = flood(reservoir)
    export = written(tmp_path, DeckTemplate.of(reservoir).text(plan, schedule_text(reservoir, plan)), "PLAN.DATA")
    assert run_deck(export, FlowOptions(max_step_days=STEP)).summary["FOPT"][-1] == pytest.approx(expected, rel=0.01)


def sealed_box(shape=SHAPE):
    fault = f"FAULTS\n'main' 2 2 1 {shape[1]} 1 {shape[2]} X /\n/\nTHPRESFT\n'main' 300 /\n/"
    return before("PROPS", fault, before("GRID", "FAULTDIM\n5 /\nEQLOPTS\nTHPRES /", box_deck(shape, gas=True)))


def test_a_lower_case_fault_keeps_its_threshold(tmp_path):
    deck = written(tmp_path, sealed_box())
    assert oil_when_handed(deck) == pytest.approx(oil_when_unchanged(deck), rel=1e-5)
    assert oil_when_handed(deck) < 0.95 * oil_when_unchanged(written(tmp_path, PLAIN, "PLAIN.DATA"))


@pytest.mark.parametrize("first", ["MULTX\n120*0.01 /\n", "VAPPARS\n0 0.5 /\n", "DRSDT\n0.001 FREE /\n"])
def test_what_the_schedule_first_does_to_the_reservoir_is_handed_over(first, tmp_path):
    state = {"EQUIL": [[2006, 170, 3000, 0, 2006, 0, 1, 0, 0]], "RSVD": [[1900.0, 40.0], [3000.0, 40.0]]}
    deck = written(tmp_path, box(SOLUTION=state, schedule=f"{first}TSTEP\n10 /\n"))
    plain = written(tmp_path, box(SOLUTION=state), "PLAIN.DATA")
    assert oil_when_handed(deck) == pytest.approx(oil_when_unchanged(plain, first), rel=1e-5)
    assert oil_when_handed(deck) != pytest.approx(oil_when_unchanged(plain), rel=1e-4)


@pytest.mark.parametrize(
    ("schedule", "reason"),
    [
        ("ACTIONX\nA 1 /\nFPR < 100 /\n/\nMULTX\n120*0.01 /\nENDACTIO\n", "MULTX: the reservoir can't change"),
        ("MULTIPLY\nMULTX 0.01 /\n/\n", "MULTIPLY: neither simulator"),
        ("TSTEP\n10 /\nSOURCE\n3 3 2 WATER 1e4 /\n/\n", "SOURCE: it can't change during"),
    ],
)
def test_a_change_to_the_reservoir_that_would_be_lost_is_refused(schedule, reason, tmp_path):
    with pytest.raises(InputError, match=rf"line \d+: {reason}"):
        read_deck(written(tmp_path, box(schedule=f"{schedule}TSTEP\n10 /\n")), for_flow=True)


def test_an_aquifer_needs_neither_its_sizes_nor_an_empty_record(tmp_path):
    aquifer = "AQUCT\n1 2005 200 100 0.2 1e-4 300 20 90 1 1 /\n{end}AQUANCON\n1 1 1 1 5 1 4 'I-' /\n/\n"
    full = box(RUNSPEC={"AQUDIMS": [[0, 0, 1, 36, 1, 20]]}) + aquifer.format(end="/\n")
    expected = oil_when_unchanged(written(tmp_path, full, "FULL.DATA"))
    assert oil_when_handed(written(tmp_path, PLAIN + aquifer.format(end=""))) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("seed", range(200, 206))
def test_an_oil_water_deck_runs_as_its_twin_with_a_gas_phase_of_its_own(seed, tmp_path):
    deck = write_deck(tmp_path, seed, off=["gas", "PERMX_alone"], static=True)
    reservoir = read_deck(deck.twin, for_flow=True)
    assert dry_run(reservoir) == []
    plan = flood(reservoir, bhp=0.8 * reservoir.initial.pressure[-1])
    schedule = schedule_text(reservoir, plan)
    expected = ask_flow(DeckFiles.read(deck.path).with_schedule(schedule), Settings(STEP)).totals
    (outcome,) = FlowSimulator(reservoir, FlowOptions(arguments=Settings(STEP).arguments[2:])).simulate([plan])
    liquid = DECK_UNITS[reservoir.deck_units].liquid
    made = np.array([expected["FWPT"][-1], expected["FOPT"][-1]]) * liquid
    np.testing.assert_allclose(outcome.volumes[-1, 0, :2], made, atol=2e-3 * made.sum() + 1e-3)


def test_gas_end_points_in_an_oil_water_deck_bring_no_gas(tmp_path):
    plain = box(gas=False, RUNSPEC={"ENDSCALE": [[]]}, PROPS={"SWCR": np.full(120, 0.3)})
    deck = written(tmp_path, before("SOLUTION", "EQUALS\nSGL 0.1 /\nSGCR 0.2 /\n/", plain))
    assert dry_run(read_deck(deck)) == []
    assert oil_when_handed(deck) == pytest.approx(oil_when_handed(written(tmp_path, plain, "PLAIN.DATA")), rel=1e-4)


def test_flows_refusal_names_the_users_file_and_line(tmp_path, wellopt, monkeypatch):
    written(tmp_path, "-- capillarity\n\nJFUNC\nWATER high /\n", "rock.inc")
    text = before("PROPS", "INCLUDE\n'rock.inc' /", box_deck((8, 8, 2)))
    config = write_config(tmp_path, simulator="flow")
    deck = written(tmp_path, text, "BOX.DATA")
    with pytest.raises(FlowRefuses) as refusal:
        dry_run(read_deck(deck, for_flow=True))
    assert "rock.inc, line 3: JFUNC: Flow says:" in refusal.value.reasons[0]
    monkeypatch.chdir(tmp_path)
    for command in (("validate", config), ("run", config, "--out", "out"), ("init", "--deck", deck, "--out", "a.yaml")):
        code, _, error = wellopt(*command)
        assert code == 2 and "rock.inc, line 3" in error
    assert not (tmp_path / "a.yaml").exists() and not list(tmp_path.glob("out/*/run_*"))


def test_flow_is_lenient_only_with_what_wellopt_has_accepted(tmp_path):
    sliced = written(tmp_path, box(SOLUTION={"EQUIL": [[2000.0, 200.0, 2017.0, 0.0, 1900.0, 0.0, 1, 0, 5]]}))
    reservoir = read_deck(sliced, for_flow=True)
    assert oil_when_handed(sliced) == pytest.approx(oil_when_unchanged(sliced), rel=1e-5)
    reservoir = replace(reservoir, deck_text=before("GRID", "NINEPOIN", reservoir.deck_text))
    (outcome,) = FlowSimulator(reservoir, FlowOptions(retry=False)).simulate([flood(reservoir)])
    assert "NINEPOIN" in outcome.reason and "EQUIL" not in outcome.reason


def test_the_dry_run_tells_of_a_rewriting_that_changed_the_rock(tmp_path):
    reservoir = read_deck(written(tmp_path, PLAIN))
    warnings = dry_run(replace(reservoir, deck_text=reservoir.deck_text.replace("120*0.2", "119*0.2 0.21")))
    assert "pore volume: 2500 against Flow's 2625 at (6, 5, 4)" in warnings[0]


def test_verify_sees_a_rewriting_that_lost_a_threshold(tmp_path, monkeypatch):
    config = write_config(
        tmp_path, simulator="flow", strategy={"name": "enopt", "iterations": 1}, enopt={"ensemble": 2}
    )
    written(tmp_path, sealed_box((8, 8, 2)), "BOX.DATA")
    monkeypatch.setattr(deck_writer, "text_of", lambda keywords: text_of(keywords).replace("'main' 2", "'MAIN' 2"))
    run(config, out=tmp_path / "results")
    messages = []
    (verdict,) = verify_run(StoredRun.open(tmp_path / "results/box/run_01"), max_step_days=365, notify=messages.append)
    assert "BOX.DATA itself" in messages[0] and not verdict.agrees
