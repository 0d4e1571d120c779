"""Stored runs are known by hashes, which must survive new fields. The pinned values are the first release's."""

import itertools
from dataclasses import dataclass, field, fields, make_dataclass, replace

import numpy as np
import pytest

from tests.support.experiments import ROOT, write_config
from tests.support.reservoirs import box_deck, box_reservoir
from wellopt_cli.config.load import load_config
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.realizations import load_realization
from wellopt_cli.reservoir.fingerprint import fingerprint, summed_fingerprint
from wellopt_cli.reservoir.model import Fluids, Grid, PvtTable, Reservoir, Rock, SaturationTable, State, Water
from wellopt_cli.runs.resume.identity import digest
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.simulators.flow.options import FlowOptions


@dataclass(frozen=True)
class Aquifer:
    volume: float
    connected: bool = True


NEW_FIELDS = {
    "some_tuple": ((), (Aquifer(1.0),)),
    "some_array": (None, np.array([1.0, np.nan])),
    "other_array": (np.zeros(0), np.array([1, 2])),
    "some_number": (0.0, 1.0),
    "some_mapping": ({}, {"north": np.ones(2)}),
    "some_part": (Aquifer(1.0), Aquifer(1.0, connected=False)),
}


def with_new_fields(instance, **values):
    """As a later release would have it."""
    added = [(name, object, field(default_factory=lambda pair=pair: pair[0])) for name, pair in NEW_FIELDS.items()]
    kind = make_dataclass("Later", added, bases=(type(instance),), frozen=True, eq=False)
    return kind(**{each.name: getattr(instance, each.name) for each in fields(instance)}, **values)


def two_cells():
    """Written out, so that no correction to the deck reader changes it."""
    pair, cells = np.array([1.0, 2.0]), np.arange(2)
    corners, triples = np.arange(48.0).reshape(2, 8, 3), np.arange(1.0, 7.0).reshape(2, 3)
    grid = Grid((2, 1, 1), corners, cells, cells, pair, triples, triples, pair, pair, cells[None], pair[1:])
    table = SaturationTable(pair, pair, pair, pair)
    fluids = Fluids(Water(1.0, 2.0, 3.0, 4.0, 0.0), PvtTable(pair, pair, pair), None, (1.0, 2.0, 3.0), table, None)
    return Reservoir("pair", grid, Rock(200.0, 1e-5), fluids, State(pair, pair, pair, pair))


def test_a_models_hash_is_the_first_releases():
    assert summed_fingerprint(two_cells()) == "45b5237dbafea4fc"


@pytest.mark.parametrize(
    ("name", "released"),
    [
        ("punq_case3b", "9321bc1016021882"),
        ("punq_iterative", "e962e3cdbc93e9f3"),
        ("egg_case2_b2_cma_enopt_mean", "a7947a8654ff9a55"),
    ],
)
def test_what_goes_into_a_stage_key_hashes_as_in_the_first_release(name, released):
    config = load_config(ROOT / "configs" / f"{name}.yaml", ["cma.mean_tolerance=0.01"])  # as it was then
    assert digest([config.problem(), config.layout(0), config.stages()]) == released
    assert digest(FlowOptions()) == "072626de6f304ec5"


@pytest.mark.parametrize("part", [None, "grid", "rock", "fluids", "initial"])
def test_a_new_field_counts_in_a_models_hash_only_when_it_is_used(part):
    model = two_cells()

    def later(**values):
        if part is None:
            return fingerprint(with_new_fields(model, **values))
        return fingerprint(replace(model, **{part: with_new_fields(getattr(model, part), **values)}))

    assert later() == later(other_array=np.zeros(0), some_part=Aquifer(1.0)) == fingerprint(model)
    hashes = [later(**{name: used}) for name, (_, used) in NEW_FIELDS.items()]
    hashes += [later(), later(some_array=np.array([2.0, np.nan])), later(some_array=np.array([1, 2]))]
    assert len(set(hashes)) == len(hashes)


def test_notes_and_names_are_no_part_of_a_models_hash():
    model = two_cells()
    noted = make_dataclass("Noted", [("notes", tuple, ())], bases=(Reservoir,), frozen=True, eq=False)
    described = noted("other", model.grid, model.rock, model.fluids, model.initial, "FIELD", ROOT, notes=("a remark",))
    assert fingerprint(described) == fingerprint(model)


def test_a_new_field_counts_in_a_stage_key_only_when_it_is_used():
    config = load_config(ROOT / "configs" / "punq_iterative.yaml")
    spec, stage = config.problem(), config.stages()[1]
    for part in (spec, spec.wells[0], spec.economics, stage, stage.settings, stage.variables, FlowOptions()):
        assert digest([with_new_fields(part)]) == digest([part])
        hashes = {digest(with_new_fields(part, **{name: used})) for name, (_, used) in NEW_FIELDS.items()}
        assert len(hashes - {digest(part)}) == len(NEW_FIELDS)


def test_a_fingerprint_is_the_same_in_every_later_release():
    assert fingerprint(two_cells()) == "e00cfc80938a4a72"


def layer_cake(layers, **sections):
    return box_reservoir((10, 10, len(layers)), GRID={"PORO": np.repeat(layers, 100)}, **sections)


def test_no_order_of_layers_has_the_fingerprint_of_another():
    models = [layer_cake(layers) for layers in itertools.product((0.1, 0.25), repeat=4)]
    assert len(set(map(summed_fingerprint, models))) < len(set(map(fingerprint, models))) == 16


@pytest.mark.parametrize("name", ["pore_volume", "transmissibility", "permeability", "depth"])
def test_a_huge_value_hides_no_other(name):
    model = layer_cake((0.2, 0.2))

    def edited(place, share):
        values = getattr(model.grid, name).copy()
        values.flat[-1] *= 1e30
        values.flat[place] *= 1 + share
        return fingerprint(replace(model, grid=replace(model.grid, **{name: values})))

    assert edited(0, 0) not in {edited(place, 3e-6) for place in range(40)}
    assert len({edited(place, 1e-4) for place in range(40)}) == 40


def test_map_coordinates_hide_no_move():
    model = layer_cake((0.2,))
    mapped = model.grid.corners + np.array([456000.0, 7321000.0, 0.0])
    bent = mapped.copy()
    bent[-1, -1, 1] += 0.01
    grids = [replace(model.grid, corners=corners) for corners in (mapped, mapped + 0.01, bent)]
    assert len({fingerprint(replace(model, grid=grid)) for grid in grids}) == 3


def test_flow_heeds_more_of_a_deck_and_the_files_that_its_arguments_name(tmp_path):
    settings = tmp_path / "flow.txt"
    path = write_config(tmp_path, simulator={"name": "flow", "arguments": [f"--parameter-file={settings}"]})

    def hashed(keyword="", tolerance=0.01):
        (tmp_path / "BOX.DATA").write_text(box_deck().replace("\nGRID\n", f"\n{keyword}\nGRID\n"))
        settings.write_text(f"ToleranceCnv={tolerance}\n")
        return build_setup(load_config(path)).model_hash

    assert hashed() == hashed("TITLE\nA name\n") == hashed("-- a comment")
    assert len({hashed(), hashed("NUPCOL\n1 /\n"), hashed(tolerance=0.1)}) == 3


def test_a_realization_keeps_what_the_schedule_does_to_the_reservoir(tmp_path):
    (tmp_path / "BOX.DATA").write_text(box_deck(schedule="MULTZ\n128*0.01 /\nTSTEP\n1 /"))
    (tmp_path / "ROCK.INC").write_text("PORO\n128*0.1 /\n")
    base = read_deck(tmp_path / "BOX.DATA", for_flow=True)
    assert "MULTZ" in load_realization(base, tmp_path / "ROCK.INC").dated_keywords[0][1]
