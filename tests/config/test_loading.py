import json
import math
import re
import typing

import pytest
import yaml

from tests.support.experiments import BASE, ROOT, write_config
from wellopt_cli.config.changes import differences, thesis_changes
from wellopt_cli.config.load import config_from_resolved, load_config
from wellopt_cli.config.quantities import DIMENSIONS, parse_date
from wellopt_cli.config.schema import Config
from wellopt_cli.config.sections.base import Section

CLEAN = """\
# Température du réservoir
extends: punq_case3b
life: 4012 days
wells:
  producers:
    bhp: [1500 psi, 3600.5 psi]
economics: {oil_price: 60 $/STB, well_cost: 1000000000 $}
strategy:
  - variables: all
    simulations: 4012
  - {variables: controls, simulations: 1200, optimizer: enopt}
"""

SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big end first, no mark": CLEAN.encode("utf-16-be"),
    "Latin-1": CLEAN.encode("latin-1"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace("\n  - variables: all\n    ", "\n\t- variables: all\n\t  ")
    .replace("\n    ", "\n\t\t")
    .replace("\n  ", "\n\t")
    .encode(),
    "tabs after colons": CLEAN.replace(": ", ":\t").encode(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "exponents": CLEAN.replace("1000000000", "1e9").replace("1200", "1.2E3").encode(),
    "thousands": re.sub(r"(?<=\d)(?=(\d{3})+\b)", ",", CLEAN).encode(),
    "sign in front": CLEAN.replace("60 $/STB", "$60/bbl").replace("1000000000 $", "$1,000,000,000").encode(),
    "units spelled otherwise": CLEAN.replace(" psi", "PSIA").replace("days", "d").replace("$/", "USD per ").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_files_as_people_save_them(tmp_path, way):
    path = tmp_path / "my config.yaml"
    path.write_text(CLEAN, encoding="utf-8")
    clean = load_config(path).resolved()
    path.write_bytes(SAVED[way])
    assert SAVED[way] != CLEAN.encode()
    assert load_config(path).resolved() == clean
    assert clean["wells"]["producers"]["bhp"] == ["1500 psi", "3600.5 psi"]
    assert [stage["simulations"] for stage in clean["strategy"]["stages"]] == [4012, 1200]


def test_units_are_converted():
    spec = load_config("punq_case3b", ["wells.azimuth=[-45 deg, 1.6 rad]", "economics.length_cost=100 $/ft"]).problem()
    producer, injector = spec.wells[0], spec.wells[-1]
    assert producer.control == pytest.approx((103.42136, 241.31651))
    assert producer.length == pytest.approx((0, 152.4))
    assert producer.azimuth == pytest.approx((-math.pi / 4, 1.6))
    assert injector.control == pytest.approx((0, 953.92377))
    assert spec.economics.oil_price == pytest.approx(440.28675)
    assert spec.economics.length_cost == pytest.approx(328.08399)
    assert spec.economics.discount_rate == 0.05


def test_yaml_does_not_guess_types():
    config = load_config("punq_case3b", ["seed=010", "description=no", "name=6.10", "layouts.1.P1.cell=[10,12]"])
    assert (config.seed, config.description, config.name) == (10, "no", "6.10")
    assert config.layout(0)["P1"].cell == (10, 12)


def test_later_files_win_mappings_merge_and_null_restores_the_default(tmp_path):
    (tmp_path / "a.yaml").write_text("extends: punq_case1\nname: a\nseed: 5\ncma: {sigma: 2, population: 30}")
    (tmp_path / "b.yaml").write_text("seed: 6\ncma: {sigma: 3}")
    (tmp_path / "c.yaml").write_text("extends: [a.yaml, b.yaml]\ncontrols: {steps: null}")
    config = load_config(tmp_path / "c.yaml")
    assert (config.name, config.seed, config.cma.sigma, config.cma.population) == ("c", 6, 3, 30)
    assert (config.controls.steps, config.controls.basis) == (100, "raw")


def test_anchors_and_merge_keys(tmp_path):
    path = tmp_path / "a.yaml"
    path.write_text("extends: demo\nstrategy:\n- &one {variables: all, iterations: 3}\n- {<<: *one, iterations: 5}")
    stages = load_config(path).stages()
    assert [(stage.name, stage.settings.max_iterations) for stage in stages] == [("joint", 3), ("joint 2", 5)]


def test_paths_start_at_the_file_that_holds_them(tmp_path):
    folder = tmp_path / "my field"
    folder.mkdir()
    write_config(folder, model={"deck": "..\\my field\\box.data"})
    (tmp_path / "top.yaml").write_text("extends: my field\\box.yaml")
    assert (folder / "BOX.DATA").samefile(load_config(tmp_path / "top.yaml").model.deck)


def test_another_kind_of_strategy_or_model_replaces_the_inherited_one(tmp_path):
    assert [stage.name for stage in load_config("punq_case3b", ["strategy=cma-scma"]).stages()] == ["placement", "scma"]
    assert load_config("punq_case3b", ["strategy=simultaneous"]).strategy.iterations == 236
    assert load_config("punq_case3b", ["model.gas_redissolves=false"]).model.name == "punq"
    assert load_config(write_config(tmp_path), ["model=Egg"]).model.deck is None


def test_the_most_specific_bound_holds():
    overrides = ["wells.injectors.length=[0 m, 9 m]", "wells.individual.I2={length: [1 m, 2 m], max_bhp: 300 bar}"]
    wells = {well.name: well for well in load_config("punq_case3b", overrides).problem().wells}
    assert [wells[name].length[1] for name in ("P1", "I1", "I2")] == pytest.approx([152.4, 9, 2])
    assert (wells["I2"].max_pressure, wells["I2"].control) == (300, wells["I1"].control)


def test_a_resolved_config_is_a_config_with_the_same_meaning(tmp_path):
    stages = "strategy=[{variables: all, iterations: 2, cma: {population: 8}}, {variables: controls, simulations: 9}]"
    region = "constraints.region=[[0 m, 0 m], [9000 ft, 0 m], [0 m, 9 km]]"
    config = load_config("punq_case3b", ["cma.sigma=2", "cma.rank_mu_rate=default", stages, region])
    stored = json.loads(json.dumps(config.resolved()))
    (tmp_path / "again.yaml").write_text(yaml.safe_dump(stored))
    for again in (config_from_resolved(stored), load_config(tmp_path / "again.yaml")):
        assert (again.problem(), again.stages(), again.layout(3)) == (
            config.problem(),
            config.stages(),
            config.layout(3),
        )
    first, second = (stage.settings for stage in config.stages())
    assert (first.sigma, first.population, first.rank_mu_rate, second.population) == (2, 8, None, None)


def test_changes_are_told_in_the_users_units():
    config = load_config("punq_case3b", ["wells.producers.bhp.1=1600 psi", "wells.length=[0 m, 152.4 m]", "runs=3"])
    assert thesis_changes(config) == ["wells.producers.bhp was [1500 psi, 3500 psi], now [1600 psi, 3500 psi]"]
    assert thesis_changes(load_config("punq_case3b")) == []
    assert thesis_changes(load_config("punq_case3b", ["name=mine"])) is None


def test_a_layout_matters_only_to_its_own_run():
    old, new = load_config("punq_case1"), load_config("punq_case1", ["layouts.2.P1.layer=1"])
    assert [len(differences(old, new, run)) for run in range(3)] == [0, 1, 0]


def _sections(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _sections(argument)


def _words(section):
    for key, field in section.model_fields.items():
        yield key
        for inner in _sections(field.annotation):
            yield from _words(inner)


def test_the_manual_lists_every_key_and_unit_and_no_other_key():
    manual = (ROOT / "docs/reference/configuration.md").read_text()
    keys = manual[manual.index("## Keys") : manual.index("## Units")]
    pages = "reference/field-studies", "reference/drilling", "reference/search", "guides/ensembles", "guides/decision"
    keys += "".join((ROOT / "docs" / f"{page}.md").read_text() for page in pages)
    tables = re.findall(r"^\| Key\b.*\n\|[-| ]+\n((?:\|.*\n)+)", keys, re.MULTILINE)
    first_cells = re.findall(r"^\|([^|]*)\|", "".join(tables), re.MULTILINE)
    assert set(re.findall(r"`(\w+)`", " ".join(first_cells))) == {*_words(Config), "extends"}
    assert all(f"`{unit}`" in manual for kind in DIMENSIONS for unit in kind.units)


def test_the_manuals_first_example_is_a_config(tmp_path):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/reference/configuration.md").read_text(), re.DOTALL)[1]
    (tmp_path / "example.yaml").write_text(example)
    assert load_config(tmp_path / "example.yaml").run_count == 3


def test_the_drilling_example_is_a_config_that_survives_being_stored(tmp_path):
    page = (ROOT / "docs/reference/drilling.md").read_text()
    example = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    example["wells"]["friction"] = {"diameter": "15 cm"}
    example["economics"] |= BASE["economics"]
    rest = {"model": {"deck": "FIELD.DATA"}, "history": "all", "life": "9 years", "strategy": "auto"}
    (tmp_path / "example.yaml").write_text(yaml.safe_dump(example | rest))
    (tmp_path / "FIELD.DATA").touch()
    config = load_config(tmp_path / "example.yaml", ["platforms.MAIN.easting=[461 km, 463 km]"])
    again = config_from_resolved(json.loads(json.dumps(config.resolved())))
    assert (again.problem(), differences(config, again)) == (config.problem(), [])
    assert config.problem().wells[0].platform.x == (461e3, 463e3)


def test_the_field_study_example_is_a_config_that_survives_being_stored(tmp_path):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/reference/field-studies.md").read_text(), re.DOTALL)[1]
    (tmp_path / "example.yaml").write_text(example)
    (tmp_path / "FIELD.DATA").touch()
    dates = ["history.until=2003-01-01", "wells.individual.P1.date=2004-02-03", "wells.individual.P2.date=2 years"]
    config = load_config(tmp_path / "example.yaml", [*dates, "economics.gas_price={2005: 2 $/Mscf}"])
    again = config_from_resolved(json.loads(json.dumps(config.resolved())))
    assert (again.problem(), again.history, differences(config, again)) == (config.problem(), config.history, [])
    assert [well.date for well in config.problem().wells] == ["2004-02-03", 730, None]


@pytest.mark.parametrize("text", ["2003-07-02", "2003/7/2", "2 JLY 2003", "2 'JUL' 2003", "02-Jul-2003", "2 July 2003"])
def test_dates_that_have_one_reading(text):
    assert parse_date(text).isoformat() == "2003-07-02"
