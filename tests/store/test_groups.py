"""A stored plan keeps its groups, and a damaged one is named."""

import shutil
from copy import deepcopy
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

from wellopt_cli.store.disk.archive import pack
from wellopt_cli.store.disk.files import DamagedFile
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.store.records import Solution
from wellopt_cli.wells.group_tree import GroupTree
from wellopt_cli.wells.plan import EconomicLimit, GroupLimit, Plan, Rework, Well

WELL = Well("P", "producer", np.array([3]), np.array([2.0]), 10.0, np.full(2, 90.0), group="A", efficiency=0.4)
PLAN = Plan(
    np.array([5.0, 9.0]),
    (replace(WELL, reworks=(Rework(1, np.array([4.0]), 10.0, group="B", efficiency=0.8),)),),
    (GroupLimit((0,), "oil", np.array([7.0, np.inf]), "B"),),
    (None,),
    "2021-01-01T00:00:00",
    (GroupTree(0, {"A": "B", "B": "FIELD"}, {"A": 0.5}), GroupTree(1, {"B": "FIELD"})),
    (EconomicLimit("B", "water_cut", np.array([0.0, 0.9])),),
)


def loaded(tmp_path, tree):
    shutil.copy(Path(__file__).with_name("second_release") / "results/box/run_01/run.json", tmp_path)
    (tmp_path / "solutions.zip").write_bytes(pack({BEST: tree}))
    return StoredRun.open(tmp_path).solutions[BEST]


def test_groups_survive(tmp_path):
    solution = loaded(tmp_path, Solution(PLAN).to_tree())
    assert pack(solution.to_tree()) == pack(Solution(PLAN).to_tree()) and solution.plan.trees == PLAN.trees
    (well,), (closing,) = solution.plan.wells, solution.plan.economic_limits
    assert [each.group for each in well.completions] == ["A", "B"] and well.efficiencies.tolist() == [0.4, 0.8]
    assert (closing.group, closing.quantity, closing.values.tolist()) == ("B", "water_cut", [0, 0.9])


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("trees",), 3),
        (("trees", 0), "x"),
        (("trees", 0, "step"), None),
        (("trees", 0, "parents"), []),
        (("trees", 0, "parents", "B"), "A"),
        (("trees", 0, "parents", "B"), 3),
        (("trees", 0, "efficiencies", "A"), "x"),
        (("economic_limits", 0, "quantity"), "x"),
        (("economic_limits", 0, "values"), np.zeros(1)),
        (("economic_limits", 0, "values"), None),
        (("group_limits", 0, "wells"), [1]),
        (("group_limits", 0, "rates"), [1, 2]),
        (("group_limits", 0, "kind"), "x"),
        (("wells", 0, "group"), None),
        (("wells", 0, "efficiency"), float("nan")),
        (("wells", 0, "reworks", 0, "efficiency"), -1),
        (("wells", 0, "reworks", 0, "connection_factors"), np.zeros(2)),
        (("drilled",), [0, 0]),
    ],
    ids=str,
)
def test_damage_to_them_is_named(tmp_path, place, value):
    tree = Solution(deepcopy(PLAN)).to_tree()
    reduce(getitem, place[:-1], tree["plan"])[place[-1]] = value
    with pytest.raises(DamagedFile, match=r"solutions\.zip"):
        loaded(tmp_path, tree)
