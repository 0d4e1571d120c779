"""Values with two readings are refused or noted, and those with one are read."""

import pytest

from tests.support.experiments import BASE, run, write_config
from tests.support.studies import PRODUCERS, first_start, study
from wellopt_cli.config.load import config_from_resolved, load_config
from wellopt_cli.errors import InputError


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("economics.oil_price=[95,100 $/STB]", "one price of 95100"),
        ("economics.oil_price=[$95,100/STB, $105,110/STB]", "one price of 95100"),
        ("economics.oil_price=[95 100 $/STB]", "one price of 95100"),
        ("economics.oil_price={2030: 95,100 $/STB}", "one price of 95100"),
        ("economics.oil_price=70,500 $/STB", "one price of 70500"),
        ("economics.gas_price=[2,500 $/Mscf]", "one price of 2500"),
        ("economics.well_operating_cost=[500,600 $/day]", "one number or several"),
        ("economics.well_operating_cost=[400 $/day, 500,600,700 $/day]", "one number or several"),
        ("wells.producers.bhp=[100,200 bar]", "expected two values"),
        ("wells.length=[0,500 m]", "expected two values"),
        ("strategy={iterations: 1, 000}", "`000` stands alone"),
        ("economics={well_cost: $1.5,000}", "`000` stands alone"),
        ("economics.oil_price={2029: 60 $/STB, 2030, 2031: 70 $/STB}", "`2030` stands alone"),
        ("cma={sigma:2}", "`sigma:2` stands alone"),
    ],
)
def test_a_comma_with_two_readings_is_refused(setting, words):
    with pytest.raises(InputError, match=words):
        load_config("demo", [setting])


@pytest.mark.parametrize(
    ("key", "written", "read"),
    [
        ("well_operating_cost", "[1,500 $/day, 1,200 $/day, 0 $/day]", ["1500 $/day", "1200 $/day", "0 $/day"]),
        ("field_operating_cost", "[1,500,000 $/year]", ["1500000 $/year"]),
        ("field_operating_cost", "{2030: 1,500 $/day, 2031: }", {"2030": "1500 $/day"}),
        ("oil_price", "1,100 $/sm3", "1100 $/sm3"),
    ],
)
def test_a_comma_with_one_reading_is_read(key, written, read):
    config = load_config("demo", [f"economics.{key}={written}"])
    assert (config.resolved()["economics"][key], config.notes) == (read, ())


@pytest.mark.parametrize(
    ("setting", "meant"),
    [
        ("wells.injectors.rate=[0 sm3/d, 1.500 sm3/d]", "1500 sm3/d"),
        ("economics.well_cost=30.000 $", "30000 $"),
        ("economics.field_operating_cost={2030: $250.000/year}", "250000 $/year"),
        ("wells.injectors.max_bhp=7.250 psi", "7250 psi"),
        ("economics.well_cost=1.500e6 $", None),
        ("wells.injectors.max_bhp=137.895 bar", None),
        ("wells.radius=4.250 in", None),
        ("economics.oil_price=70.125 $/STB", None),
        ("economics.discount_rate=5.125 %", None),
    ],
)
def test_a_point_that_may_mark_thousands_is_noted(setting, meant):
    notes = load_config("demo", [setting]).notes
    assert [f"If you mean {meant}," in note for note in notes] == [True] * bool(meant)


def test_inherited_years_are_named(tmp_path, wellopt):
    years = {2030: "70 $/STB", 2033: "55 $/STB"}
    parent = write_config(tmp_path, economics=BASE["economics"] | {"oil_price": years})
    (child := tmp_path / "child.yaml").write_text("extends: box.yaml\neconomics:\n  oil_price: {2030: 40 $/STB}")
    for arguments in ([child], [parent, "--set", "economics.oil_price={2030: 40 $/STB}"]):
        code, _, message = wellopt("validate", *arguments)
        assert code == 0 and "economics.oil_price also keeps the years that it inherits (2033: 55 $/STB)" in message
    assert load_config(parent).notes == load_config(parent, ["economics.well_cost=1 $"]).notes == ()
    assert load_config(parent, ["economics.oil_price={2030: 40 $/STB, 2033: null}"]).notes == ()


def listing(*names, **turns):
    cells = {"P1": [2, 2], "P2": [4, 4], "P3": [6, 6]}
    return {
        "wells": {"shape": "vertical", "producers": PRODUCERS | {"count": 3}},
        "drilling": {"time_per_well": "100 days", "order": "listed"},
        "layouts": [{name: {"cell": cells[name], "order": turns.get(name)} for name in names}],
    }


@pytest.mark.parametrize(("turns", "days"), [({}, (200, 300, 100)), ({"P2": 1}, (300, 100, 200))])
def test_wells_are_drilled_as_the_layout_lists_them(tmp_path, turns, days):
    setup = study(tmp_path, **listing("P3", "P1", "P2", **turns))
    assert setup.problem().plan(first_start(setup)).drilled == days
    assert config_from_resolved(setup.config.resolved()).layout(0) == setup.config.layout(0)


def test_a_run_does_not_go_on_once_its_wells_are_listed_in_another_order(tmp_path, toy):
    sections = {"drilling": listing()["drilling"]}
    run(write_config(tmp_path, **sections), out=tmp_path, max_sims=1)
    backwards = dict(reversed(BASE["layouts"][0].items()))
    with pytest.raises(InputError, match="order was unset"):
        run(write_config(tmp_path, layouts=[backwards], **sections), out=tmp_path)


def test_a_new_run_of_auto_keeps_the_limit_on_variables_but_a_stored_config_beyond_it_opens(tmp_path):
    wells = {"shape": "vertical", "producers": PRODUCERS | {"count": 150}}
    path = write_config(tmp_path, wells=wells, layouts=[], strategy="auto", reports=2000, controls={"steps": 2000})
    with pytest.raises(InputError, match=r"300,300 variables; the limit is 10,000\. Lower `controls\.steps`"):
        run(path, out=tmp_path)
    assert config_from_resolved(load_config(path).resolved()).controls.steps == 2000
