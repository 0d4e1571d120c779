"""Whatever is done to a stored file, a command either works or names it."""

import contextlib
import json
import random
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.support.experiments import run
from wellopt_cli.cli.table import table
from wellopt_cli.errors import InputError
from wellopt_cli.store.disk.archive import pack, read_archive
from wellopt_cli.store.disk.files import DamagedFile
from wellopt_cli.store.reader import StoredRun

READERS = {
    "run.json": "record",
    "history.csv": "history",
    "well_rates.csv": "well_rates",
    "solutions.zip": "solutions",
    "maps.zip": "maps",
}
ODD_VALUES = [None, "x", -1, [], {}, float("inf"), float("nan"), [[1]], 10**400]
ODD_CELLS = ["", "nan", "-5", "9" * 400, "x", '"', "x" * 200_000, "1,2"]


@pytest.fixture
def folder(tmp_path, toy):
    return shutil.copytree(Path(__file__).with_name("second_release"), tmp_path / "old")


def with_an_odd_part(tree, draw):
    node = tree
    while True:
        key = draw.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key] and draw.random() < 0.8):
            break
        node = node[key]
    if draw.random() < 0.2:
        del node[key]
    else:
        node[key] = node[key][:-1] if isinstance(node[key], np.ndarray) else draw.choice(ODD_VALUES)
    return tree


def damaged(path, draw):
    whole = path.read_bytes()
    place, way = draw.randrange(len(whole)), draw.randrange(4)
    if way < 2:
        return whole[:place] + way * (draw.randbytes(1) + whole[place + 1 :])
    if path.suffix == ".zip":
        return pack(with_an_odd_part(read_archive(path), draw))
    if path.suffix == ".json":
        return json.dumps(with_an_odd_part(json.loads(whole), draw)).encode()
    rows = [line.split(",") for line in whole.decode().splitlines()]
    draw.choice(rows)[draw.randrange(len(rows[0]))] = draw.choice(ODD_CELLS)
    return "\n".join(map(",".join, rows)).encode()


@pytest.mark.parametrize("name", READERS)
def test_a_damaged_file_gives_no_traceback(folder, name):
    path, draw, named = folder / "results/box/run_01" / name, random.Random(name), 0
    shutil.rmtree(folder / "results/box/run_02")
    whole = path.read_bytes()
    for _ in range(60):
        path.write_bytes(damaged(path, draw))
        try:
            getattr(StoredRun.open(path.parent), READERS[name])
        except InputError as error:
            assert name in str(error)
            named += 1
        with contextlib.suppress(InputError):
            table(folder / "results")
            run(folder / "box.yaml", out=folder / "results", runs=1)
        path.write_bytes(whole)
    assert named >= 25


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("history.csv", lambda lines: []),
        ("history.csv", lambda lines: [lines[0], lines[2], lines[1], *lines[3:]]),
        ("history.csv", lambda lines: [lines[0], lines[1].replace(".", ","), *lines[2:]]),
        ("well_rates.csv", lambda lines: lines[:1]),
        ("well_rates.csv", lambda lines: lines[:-1]),
    ],
)
def test_rows_that_are_lost_or_out_of_place_are_damage(folder, name, edit):
    path = folder / "results/box/run_01" / name
    path.write_text("".join(edit(path.read_text().splitlines(keepends=True))))
    with pytest.raises(DamagedFile, match=name):
        getattr(StoredRun.open(path.parent), READERS[name])
