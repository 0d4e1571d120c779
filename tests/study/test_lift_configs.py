"""The config's keys for lift tables, and what `init` proposes for them. Nothing is simulated."""

import pytest

from tests.study.lift_fields import LIFTED, TABLES, first_plan, lift_study, past, producer_table, write_lift_study
from wellopt_cli.config.load import load_config
from wellopt_cli.errors import InputError
from wellopt_cli.runs.problem_spec import cautions
from wellopt_cli.runs.resume.identity import digest
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.study.init.proposal import deck_proposal, study_proposal
from wellopt_cli.study.init.text import config_text
from wellopt_cli.wells.lift import Tubing

PRODUCER = {"names": ["N"], "bhp": ["100 bar", "150 bar"]}
INJECTION = {"rate": ["0 sm3/d", "100 sm3/d"], "max_bhp": "300 bar"}
LAYOUT = [{"N": {"cell": [3, 3]}}]
PLANNED = past("").partition("WCONHIST")[0] + LIFTED + "WCONINJE\nINJ WATER OPEN GRUP 2* 300 /\n/\n"
PLANNED += "GCONINJE\nFIELD WATER VREP 3* 1 /\n/\nTSTEP\n10*50 /\n"


def study(folder, schedule=PLANNED, sections=None, **keys):
    return lift_study(folder, schedule, {"producers": PRODUCER | keys}, layouts=LAYOUT, **sections or {})


def notes(setup):
    return " ".join(cautions(setup.config, setup.spec, setup.originals[0], setup.history and setup.history.outline()))


def test_a_new_well_has_the_table_and_by_default_the_lift_quantity_of_its_users(tmp_path):
    plan = first_plan(study(tmp_path, sections={"forecast": "deck"}, min_thp="435.113 psi", lift_table=1))
    tubing = plan.wells[-1].setup.tubing
    assert (tubing.table, tubing.limit, tubing.lift_quantity) == (1, pytest.approx(30, rel=1e-5), 40)
    assert not plan.wells[-1].retested and [table.number for table in plan.lift_tables] == [1]

    plan = first_plan(study(tmp_path, lift_table=2))
    assert plan.wells[0].setup.tubing == Tubing(2, 0, 20) and plan.wells[0].retested
    assert [table.pressures.min() for table in plan.lift_tables] == [pytest.approx(124.2)]


def test_a_well_of_either_kind_is_lifted_only_as_a_producer(tmp_path):
    wells = {"either": PRODUCER | INJECTION | {"min_thp": "30 bar", "lift_table": 1}}
    for kind, limit in (("producer", 30), ("injector", 0)):
        (well,) = first_plan(
            lift_study(tmp_path, PLANNED, wells, layouts=[{"N": {"cell": [3, 3], "kind": kind}}])
        ).wells
        assert well.setup.tubing_limit == limit and well.retested == (not limit)


@pytest.mark.parametrize(
    ("wells", "message"),
    [
        ({"producers": PRODUCER | {"min_thp": "30 bar"}}, r"wells.producers.min_thp: N has no lift table"),
        ({"individual": {"N": {"lift_quantity": 5}}}, r"wells.individual.N.lift_quantity: N has no lift table"),
        ({"individual": {"N": {"max_thp": "9 bar", "lift_table": 1}}}, "N is a producer, which has no `max_thp`"),
        ({"individual": {"P1": {"min_thp": "9 bar"}}}, "an existing well has no `min_thp`"),
        ({"individual": {"N": {"lift_table": 0}}}, "lift_table"),
        (
            {"individual": {"N": {"lift_table": 9}}},
            r"FIELD.DATA has no such VFPPROD table. Give one of .*\(1, 2, 3, 5\)",
        ),
        (
            {"individual": {"N": {"lift_table": 5}}},
            r"is faulty. .*FIELD.DATA, line \d+: VFPPROD: in table 5, the rates",
        ),
    ],
)
def test_mistakes_are_named(tmp_path, wells, message):
    schedule = producer_table(5).replace("1 50 400", "1 50 40") + PLANNED
    with pytest.raises(InputError, match=message):
        lift_study(tmp_path, schedule, {"producers": PRODUCER} | wells, layouts=LAYOUT, forecast="deck")


def test_values_beyond_the_table_are_noted(tmp_path):
    assert "extrapolated" not in notes(study(tmp_path, min_thp="10 bar", lift_table=1))
    said = notes(study(tmp_path, min_thp="70 bar", lift_table=1, lift_quantity=0))
    assert "from 10 to 60 bar, so it is extrapolated to 70 bar for N" in said and "extrapolated to 0 for N" in said


def test_a_run_is_known_by_the_tables_that_it_uses(tmp_path):
    def identity(schedule=PLANNED, **keys):
        setup = study(tmp_path, schedule, **keys)
        return setup.model_hash, digest(setup.spec)

    edited = PLANNED.replace(TABLES, TABLES.replace(producer_table(), producer_table(1, 124)))
    assert identity() == identity(edited) and identity(lift_table=2) == identity(edited, lift_table=2)
    assert identity(lift_table=1)[0] != identity(edited, lift_table=1)[0]
    assert identity(lift_table=1)[1] != identity(lift_table=1, min_thp="20 bar")[1]


def test_an_injector_without_a_rate_is_left_to_its_group(tmp_path):
    setup = lift_study(tmp_path, PLANNED, {"existing": {"controls": "optimize"}}, forecast="deck")
    assert setup.spec.names == ("P1", "P2") and "gives INJ no rate but a share" in notes(setup)
    assert not first_plan(setup).wells[2].rate_limits and "no limit on the bottom-hole" not in notes(setup)


def proposed(folder, schedule, propose=study_proposal):
    write_lift_study(folder, schedule)
    (folder / "init.yaml").write_text(text := config_text(propose(folder / "FIELD.DATA"), folder))
    setup = build_setup(load_config(folder / "init.yaml"))
    return text, {well.name: (well.lift_table, well.tubing_limit, well.lift_quantity) for well in setup.spec.wells}


@pytest.mark.parametrize("schedule", [PLANNED, past().removesuffix("TSTEP\n 3*61 /\n")], ids=["forecast", "held"])
def test_init_proposes_the_tubing_of_a_like_well(tmp_path, schedule):
    text, tubings = proposed(tmp_path, schedule.replace("5* 50 45", "6* 45"))
    assert tubings["NEW_P1"] == tubings["NEW_P2"] == (1, 45, 40) and tubings["NEW_I1"] == (None, 0, None)
    assert "lift table of P2" in text and "min_bhp" not in text
    assert "does without" not in text and "simulator: flow" not in text


def test_wells_that_init_copies_keep_their_own_tubing(tmp_path):
    _, tubings = proposed(tmp_path, PLANNED.replace("P2 OPEN THP 5* 50 45 1", "P2 OPEN THP 5* 50 25 2"), deck_proposal)
    assert (tubings["P1"], tubings["P2"]) == ((1, 45, 40), (2, 25, 40))
