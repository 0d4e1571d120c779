"""A stored plan keeps its wells' setups and its lift tables, and stored rates keep the wells' pressures."""

from dataclasses import replace
from functools import reduce
from operator import getitem

import numpy as np
import pytest

from tests.store.test_groups import PLAN, WELL, loaded
from wellopt_cli.reporting.curves import stored_production
from wellopt_cli.reporting.summary_files import write_summary
from wellopt_cli.simulators.protocol import HELD_BY, Production
from wellopt_cli.store.disk.archive import pack, unpack
from wellopt_cli.store.disk.files import DamagedFile
from wellopt_cli.store.readable import parse_rates, plan_json, rates_csv
from wellopt_cli.store.records import Solution
from wellopt_cli.wells.group_tree import GroupTree, Guide, GuideFormula
from wellopt_cli.wells.lift import LiftTable, Tubing
from wellopt_cli.wells.plan import EconomicLimit, Plan, Replacement, Rework
from wellopt_cli.wells.segments import AutonomousDevice, Inlet, Segment, SegmentedBore, SpiralDevice, Valve
from wellopt_cli.wells.setup import Closure, Cutoff, Productivity, Retests, WellSetup

SEGMENTS = (
    Segment(0, 10.0),
    Segment(0, 11.0, 5.0, 0.1, 1e-4, 0.01, Valve(0.8, 1e-4)),
    Segment(1, 11.0, spiral=SpiralDevice(1e-3, 0.5, 1000.0, 1.0)),
    Segment(1, 11.0, autonomous=AutonomousDevice(1e-3, 0.5, 1000.0, 1.0, 2.0, -0.5)),
)
SETUP = WellSetup(
    tubing=Tubing(2, 30.0, 58.0, -1.0),
    bore=SegmentedBore(SEGMENTS, (Inlet(3, 2, 11.5),), True),
    guide=Guide("oil", 5.0),
    cutoffs=(Cutoff("gas_oil_ratio", 900.0, "completion", cell=3),),
    completions=(1,),
    follower="Q",
    retests=Retests(30.0, ("physical", "economic"), 2),
    closure=Closure("physical", (3,), 12.0, 1),
    reopened=(3,),
    productivity=Productivity(4.0, "oil"),
)
TABLE = LiftTable(
    2, False, 9.0, "oil", "water_cut", "gas_oil_ratio", *[np.arange(7.0)] * 5, np.random.default_rng(0).random([7] * 5)
)
EQUIPPED = replace(
    PLAN,
    wells=(replace(WELL, setup=SETUP, reworks=(Rework(1, np.array([4.0]), 10.0, setup=WellSetup(Tubing(2))),)),),
    trees=(GroupTree(0, {"A": "FIELD"}, {}, {"A": {"producer": Guide("formula")}}, GuideFormula("oil", (1.0,) * 6)),),
    economic_limits=(EconomicLimit("A", "water_cut", np.array([0.0, 0.9]), "completion"),),
    replacements=(Replacement("A", "water_injector", True, "FIELD", np.array([np.inf, 0.9])),),
    lift_tables=(TABLE,),
)


def test_all_of_it_survives_and_a_table_is_stored_once(tmp_path):
    tree = Solution(EQUIPPED).to_tree()
    plan = loaded(tmp_path, tree).plan
    assert pack(Solution(plan).to_tree()) == pack(tree) and plan.trees == EQUIPPED.trees
    assert [each.setup for each in plan.wells[0].completions] == [SETUP, WellSetup(Tubing(2))]
    assert plan.wells[0].setup.bore.inlets[0].depth == 11.5 and plan.economic_limits[0].workover == "completion"
    assert plan.replacements[0].shares.tolist() == [np.inf, 0.9]

    twice = pack([tree, Solution(plan).to_tree()])
    assert len(twice) < 1.2 * TABLE.pressures.nbytes
    assert np.array_equal(Solution.from_tree(unpack(twice, tmp_path)[1]).plan.lift_tables[0].pressures, TABLE.pressures)
    assert '"min_thp":[435.11,null],"lift_tables":[2]' in plan_json(Solution(plan), "FIELD")


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("lift_tables",), []),
        (("lift_tables", 0, "rates"), np.arange(6.0)),
        (("lift_tables", 0, "stream"), "x"),
        (("replacements", 0, "shares"), np.zeros(3)),
        (("trees", 0, "formula", "terms"), [1.0]),
        (("wells", 0, "setup"), None),
        (("wells", 0, "setup", "tubing", "limit"), "x"),
        (("wells", 0, "setup", "completions"), [1, 2]),
        (("wells", 0, "setup", "bore", "inlets", 0, 1), 4),
        (("wells", 0, "setup", "bore", "segments", 1, "outlet"), 2),
    ],
    ids=str,
)
def test_damage_to_it_is_named(tmp_path, place, value):
    tree = Solution(EQUIPPED).to_tree()
    reduce(getitem, place[:-1], tree["plan"])[place[-1]] = value
    with pytest.raises(DamagedFile, match=r"solutions\.zip"):
        loaded(tmp_path, tree)


def converted_well():
    """It is held at its tubing head, then stopped, and then injects for its group."""
    producer = replace(WELL, bhp=np.ones(3), rate_limits={"oil": np.array([9.0, 0, 0])}, stopped=np.array([1]))
    injector = replace(WELL, kind="water_injector", bhp=np.ones(3), rate_limits={"water": np.array([0, 0, 9.0])})
    volumes = np.array([[[1, 2, 0], [0, 0, 0]], [[1, 2, 0], [0, 0, 0]], [[1, 2, 0], [5, 0, 0]]], dtype=float)
    held_by = [[HELD_BY.index(name) for name in row.split()] for row in ("thp shut", "stopped shut", "shut group")]
    bhp, thp = np.array([[100, np.nan], [150, np.nan], [np.nan, 200]]), np.full((3, 2), np.nan)
    thp[0, 0] = 20
    made = Production(volumes, np.ones(3), bhp=bhp, thp=thp, held_by=np.array(held_by))
    return Plan(np.array([1.0, 2, 3]), (producer, injector), drilled=(None, None)), made


def test_pressures_come_back_from_the_rates_and_from_a_checkpoint(tmp_path):
    plan, made = converted_well()
    text = rates_csv(plan, made, "FIELD")
    header, first, *_ = text.splitlines()
    assert header.endswith("injected (STB/d),P bhp (psi),P thp (psi),P limit (WMCTL)") and first.endswith(
        "1450.4,290.08,6"
    )
    kept = Solution.from_tree(unpack(pack(Solution(plan, production=made).to_tree()), tmp_path)).production
    for again in (stored_production(plan, parse_rates(text), "FIELD"), kept):
        np.testing.assert_allclose([again.bhp, again.thp, again.held_by], [made.bhp, made.thp, made.held_by], rtol=1e-4)
    older = rates_csv(plan, Production(made.volumes, made.mean_pressure), "FIELD")
    assert "bhp" not in older and stored_production(plan, parse_rates(older), "FIELD").bhp is None


def test_resdata_reads_the_pressures(tmp_path):
    summary = pytest.importorskip("resdata.summary")
    write_summary(tmp_path, "BEST", *converted_well(), "METRIC", None)
    case = summary.Summary(str(tmp_path / "BEST"))
    read = [case.numpy_vector(f"{vector}:P").tolist() for vector in ("WBHP", "WTHP", "WMCTL")]
    assert read == [[100, 150, 200], [20, 0, 0], [6, 0, -1]] and case.unit("WTHP:P") == "BARSA"
