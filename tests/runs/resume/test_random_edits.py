"""Small layer-cake studies are edited at random. The judge is a run from nothing, on the built-in simulator."""

import copy
import random
import shutil

import numpy as np
import pytest

from tests.support.experiments import BASE, Messages, run, write_config
from tests.support.reservoirs import box_deck, corey_table
from wellopt_cli.errors import InputError

SHAPE = (5, 4, 4)
LAYER = 20
VALUES = {"PORO": (0.1, 0.25), "PERMX": (80, 400), "PERMY": (80, 400), "PERMZ": (2, 30), "NTG": (0.6, 1), "DZ": (3, 6)}
SCHEDULE = """
WELSPECS
 OLD G 5 1 1* OIL /
/
COMPDAT
 OLD 2* 1 {deepest} OPEN 2* 0.2 /
/
WCONPROD
 OLD OPEN ORAT {rate} 4* 100 /
/
TSTEP
 2*{days} /
"""


def random_study(draw, kind):
    """Each array has two values, in mirrored layers, and the last cell stands in for an aquifer."""
    layers = {name: [(pair := draw.sample(values, 2))[0], pair[1], pair[1], pair[0]] for name, values in VALUES.items()}
    numbers = {"pressure": 200, "viscosity": 0.5, "compressibility": 5e-5, "end_point": 0.6, "top": 2000, "cell": 1}
    config = copy.deepcopy(BASE) | {
        "reports": 4,
        "controls": {"steps": 2},
        "cma": {"population": 4},
        "strategy": {"name": "simultaneous", "iterations": 1},
        "layouts": [{"P1": {"cell": [4, 3]}, "P2": {"cell": [2, 3]}, "I1": {"cell": [2, 2]}}],
    }
    config["economics"]["oil_price"] = {2020: "70 $/STB", 2022: "40 $/STB"}
    study = {"layers": layers, "numbers": numbers, "year": 2020, "aquifer": draw.choice([1, 1e12]), "config": config}
    if kind == "history":
        study["schedule"], config["history"] = {"deepest": 4, "rate": 40, "days": 100}, "all"
    if kind == "ensemble":
        study["realizations"] = [[0.1, 0.25, 0.25, 0.1], [0.25, 0.1, 0.1, 0.25]]
        config["model"]["realizations"] = ["R0.INC", "R1.INC"]
    return study


def write(study, folder, comment=""):
    numbers = study["numbers"]
    grid = {name: np.repeat(values, LAYER).astype(float) for name, values in study["layers"].items()}
    grid["PERMX"][13] *= numbers["cell"]
    grid |= {"TOPS": np.full(LAYER, numbers["top"]), "MULTPV": [1] * (4 * LAYER - 1) + [study["aquifer"]]}
    props = {
        "PVTW": [[200.0, 1.01, 4e-5, numbers["viscosity"], 0.0]],
        "ROCK": [[200.0, numbers["compressibility"]]],
        "SWOF": np.vstack([corey_table(0.2, 0.8, numbers["end_point"]), [1.0, 1.0, 0.0, 0.0]]),
    }
    deck = box_deck(
        SHAPE,
        RUNSPEC={"START": [[1, "JAN", study["year"]]]},
        GRID=grid,
        PROPS=props,
        SOLUTION={"EQUIL": [[2000.0, numbers["pressure"], 3000.0, 0.0, 1900.0, 0.0, 1, 0, 0]]},
        schedule=SCHEDULE.format(**study["schedule"]) if "schedule" in study else "",
    )
    files = {"BOX.DATA": deck}
    for index, layers in enumerate(study.get("realizations", ())):
        files[f"R{index}.INC"] = f"PORO\n{' '.join(f'{LAYER}*{value}' for value in layers)} /\n"
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text.replace("\n", f" {comment}\n"))
    path = write_config(folder, **study["config"])
    path.write_text(f"# {comment}\n{path.read_text()}")
    return path


def turn_layers_inside_out(study, draw):
    layers = draw.choice([*study["layers"].values(), *study.get("realizations", ())])
    layers[:] = layers[1], layers[0], layers[3], layers[2]


def turn_porosity_inside_out(study, draw):
    layers = study.get("realizations", [study["layers"]["PORO"]])[0]
    layers[:] = layers[1], layers[0], layers[3], layers[2]


def scale_a_layer(study, draw):
    draw.choice(list(study["layers"].values()))[draw.randrange(4)] *= draw.choice([0.5, 0.999])


def scale_a_number(study, draw):
    study["numbers"][draw.choice(list(study["numbers"]))] *= draw.choice([0.95, 1.001])


def move_the_start(study, draw):
    study["year"] += draw.choice([-1, 1])


def edit_the_schedule_or_the_aquifer(study, draw):
    if "schedule" in study:
        study["schedule"][draw.choice(list(study["schedule"]))] -= 1
    else:
        study["aquifer"] *= 3


def edit_the_config(study, draw):
    config = study["config"]
    section, key, value = draw.choice(
        [
            (config, "life", "900 days"),
            (config, "reports", 6),
            (config, "seed", 7),
            (config, "simulator", {"name": "builtin", "refinement": 2}),
            (config, "field", {"max_oil_rate": "50 sm3/d"}),
            (config["cma"], "population", 6),
            (config["economics"], "discount_rate", "5.01 %"),
            (config["economics"], "oil_price", {2020: "70 $/STB", 2021: "40 $/STB"}),
            (config["wells"]["producers"], "bhp", ["121 bar", "200 bar"]),
            (config["layouts"][0], "P2", {"cell": [1, 3]}),
        ]
    )
    section[key] = value


EDITS = [turn_layers_inside_out, turn_porosity_inside_out, scale_a_layer, scale_a_number, move_the_start]
EDITS += [edit_the_schedule_or_the_aquifer, edit_the_config, edit_the_config]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["plain", "history", "ensemble"])
def test_every_edit_that_changes_the_answer_changes_the_identity(tmp_path, monkeypatch, kind, seed):
    def answer(path, place, name="box"):
        monkeypatch.setenv("WELLOPT_HISTORIES", str(place / "histories"))
        messages = Messages()
        (slot,) = run(path, out=place / "results", overrides=[f"name={name}"], messages=messages)
        return (slot.record.best_npv, slot.record.base_npv, slot.record.realization_npvs), messages

    draw, kept = random.Random(f"{kind} {seed}"), tmp_path / "kept"
    study = random_study(draw, kind)
    first, _ = answer(write(study, tmp_path / "study"), kept)
    assert len(set(first[2])) == len(first[2])

    shutil.rmtree(tmp_path / "study")
    moved = write(study, tmp_path / "moved", comment="-- a remark")
    again, messages = answer(moved, kept)
    assert again == first and "already complete" in messages and "left as they are" not in messages
    again, messages = answer(moved, kept, "twin")
    assert again == first and "took the identical" in messages and "Simulating the history" not in messages

    changed = 0
    for number, edit in enumerate(EDITS):
        edit(edited := copy.deepcopy(study), draw)
        path = write(edited, tmp_path / "moved")
        right, _ = answer(path, tmp_path / f"alone_{number}")
        assert answer(path, kept, f"edit_{number}")[0] == right, edit.__name__
        if right != first:
            changed += 1
            with pytest.raises(InputError, match="holds runs of another experiment"):
                answer(path, kept)
    assert changed >= len(EDITS) - 2
