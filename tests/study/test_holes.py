"""Whole holes, judged from the exported files alone by wellpathpy and xtgeo."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from tests.study import dome as field
from tests.study.dome import CURVED, PRODUCERS, STUDY, dome, write_dome
from tests.support.flow import needs_flow
from tests.support.studies import first_start, simulated
from wellopt_cli.optimizers.protocol import random_stream
from wellopt_cli.problem.economics import drilling_cost
from wellopt_cli.search.auto.starting_plan import spread_wells
from wellopt_cli.store.reader import BEST, StoredRun
from wellopt_cli.study.well_paths import perforations_csv, surveys_csv, well_paths

LEASE = [[50, 80], [1150, 80], [1150, 900], [50, 900]]
CONSTRAINTS = {
    "min_distance": "80 m",
    "fault_distance": "60 m",
    "contact_distance": "4 m",
    "budget": "16e6 $",
    "region": [[f"{x} m", f"{y} m"] for x, y in LEASE],
}
PRICES = STUDY["economics"] | {"well_cost": "3e6 $", "depth_cost": "1500 $/m"}
SHAPES = {
    "curved": CURVED,
    "directional": CURVED | {"shape": "directional"},
    "vertical": CURVED | {"shape": "vertical"},
    "from above": {key: value for key, value in CURVED.items() if key != "platform"},
}


def rebuilt(survey, step=2.0):
    """Measured depth, x, y and depth every few metres, from the three numbers of each station and the wellhead."""
    wellpathpy = pytest.importorskip("wellpathpy")
    md, inclination, azimuth = (
        survey[key].to_numpy() for key in ("measured_depth_m", "inclination_deg", "azimuth_deg")
    )
    log = wellpathpy.deviation(md, inclination, azimuth).minimum_curvature(30)
    on_map = np.column_stack((log.easting, log.northing)) + survey[["easting_m", "northing_m"]].to_numpy()[0]
    np.testing.assert_allclose(on_map, survey[["easting_m", "northing_m"]], atol=0.02, rtol=0)
    np.testing.assert_allclose(log.depth, survey["depth_m"], atol=0.02, rtol=0)
    assert log.dls.max() <= 4 and np.diff(md).max() <= 30 and md[0] == inclination[0] == survey["depth_m"].iloc[0] == 0
    np.testing.assert_allclose(log.dls, survey["dogleg_deg_per_30m"], atol=0.01)
    x, y = ((on_map - field.ORIGIN) @ field.AXES.T).T
    fine = np.union1d(md, np.arange(0, md[-1], step))
    return np.column_stack([fine, *(np.interp(fine, md, each) for each in (x, y, log.depth))])


def check_limits(surveys, perforations, shape):
    holes, cost = [], 0.0
    for name, survey in surveys.groupby("well"):
        hole, heel = rebuilt(survey), survey.query("part == 'reservoir'")["measured_depth_m"].min()
        section = hole[hole[:, 0] >= heel]
        assert hole[-1, 0] <= 3400 and (shape == "vertical" or 150 - 1e-3 <= hole[-1, 0] - heel <= 500 + 1e-3)
        assert np.abs(section[:, 1] - field.FAULT_X).min() >= 60 and section[:, 3].max() <= field.CONTACT - 4
        assert perforations[perforations["well"] == name]["k"].between(2, 4).all()
        if shape in ("curved", "from above"):
            opened = perforations[perforations["well"] == name][["from_measured_depth_m", "to_measured_depth_m"]]
            assert np.diff(opened).sum() >= 0.949 * (hole[-1, 0] - heel)
            assert (section[:, 1:3] >= LEASE[0]).all() and (section[:, 1:3] <= LEASE[2]).all()
        if shape != "from above":
            np.testing.assert_allclose(hole[hole[:, 0] <= 250, 1:3] - field.PLATFORM, 0, atol=0.01)
        for x, y in (550, 450), (1050, 750), (50, 50):
            old = [[x, y, depth] for depth in field.top(x, y) + field.THROW * (x > field.FAULT_X) + np.arange(4, 27)]
            assert cdist(hole[:, 1:], old).min() >= 80
        holes.append((hole, np.where(hole[:, 0] >= heel, 80, np.minimum((hole[:, 0] - 350) / 20, 80))))
        cost += 3e6 + 1500 * hole[-1, 0]
    for (one, wanted), (other, _) in itertools.permutations(holes, 2):
        assert (cdist(one[:, 1:], other[:, 1:]).min(axis=1) >= (80 if shape == "from above" else wanted)).all()
    assert len(holes) == 2 and cost <= 16e6


def exported(setup, design):
    plan, reservoir = setup.problem().plan(design), setup.originals[0]
    names = [well.name for well in plan.wells]
    tables = (pd.read_csv(io.StringIO(made(reservoir, plan, names))) for made in (surveys_csv, perforations_csv))
    return plan, *tables


@pytest.mark.parametrize("shape", SHAPES)
def test_every_plan_that_is_admitted_keeps_every_limit(shape, tmp_path):
    setup = dome(tmp_path, wells=SHAPES[shape], constraints=CONSTRAINTS, economics=PRICES)
    problem = setup.problem()
    for seed in range(12):
        design = spread_wells(problem, setup.reservoirs[0], random_stream(seed))
        assert problem.admits(design), problem.breaches(design)
        check_limits(*exported(setup, design)[1:], shape)


@pytest.mark.parametrize(
    "strategy",
    [{"name": "auto", "simulations": 48}, {"name": "simultaneous", "simulations": 40}],
    ids=lambda s: s["name"],
)
def test_a_search_reports_such_a_plan(strategy, tmp_path, wellopt):
    layouts = [{"P1": {"cell": [4, 8], "length": "200 m"}, "P2": {"cell": [5, 3], "length": "200 m"}}]
    sections = {"constraints": CONSTRAINTS, "economics": PRICES, "strategy": strategy, "layouts": layouts}
    assert wellopt("run", write_dome(tmp_path, **sections), "--out", tmp_path / "out", "--workers", 1)[0] == 0
    assert wellopt("export", tmp_path / "out/dome", tmp_path / "plan")[0] == 0
    check_limits(*(pd.read_csv(tmp_path / f"plan/{name}.csv") for name in ("surveys", "perforations")), "curved")
    assert wellopt("report", tmp_path / "out", "--no-simulation")[0] == 0
    assert "Largest dogleg, deg/30m" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("shape", ["curved", "directional"])
def test_a_deviation_file_meets_its_cells_in_xtgeo(shape, tmp_path):
    xtgeo = pytest.importorskip("xtgeo")
    setup = dome(tmp_path, wells=SHAPES[shape])
    pillars, depths = field.geometry()
    pillars = pillars.reshape(-1, 3)
    pillars[:, :2] = field.ORIGIN + pillars[:, :2] @ field.AXES
    arrays = {"COORD": pillars.ravel(), "ZCORN": depths, "ACTNUM": np.ones(len(depths) // 8, int)}
    text = "".join(f"{name}\n{chr(10).join(map(str, values))}\n/\n" for name, values in arrays.items())
    (tmp_path / "dome.grdecl").write_text(f"SPECGRID\n {field.NX} {field.NY} {field.NZ} 1 F /\n{text}")
    grid = xtgeo.grid_from_file(tmp_path / "dome.grdecl", fformat="grdecl")
    found = total = 0
    for seed in range(6):
        plan, _, perforations = exported(setup, spread_wells(setup.problem(), setup.reservoirs[0], random_stream(seed)))
        for name, text in well_paths(setup.originals[0], plan, [well.name for well in plan.wells]).items():
            rows, own = np.loadtxt(text.splitlines(), skiprows=1), perforations[perforations["well"] == name]
            own = own[own["to_measured_depth_m"] - own["from_measured_depth_m"] > 5]
            middles = (own["from_measured_depth_m"] + own["to_measured_depth_m"]) / 2
            points = xtgeo.Points(np.column_stack([np.interp(middles, rows[:, 3], each) for each in rows.T[:3]]))
            cells = grid.get_ijk_from_points(points)[["IX", "JY", "KZ"]].to_numpy()
            found, total = found + (cells == own[["i", "j", "k"]].to_numpy()).all(axis=1).sum(), total + len(own)
    assert found == total > 30


def fixed_well(folder, start, economics=PRICES, drilling=None, **keys):
    wells = CURVED | {"fixed": True, "producers": PRODUCERS | {"count": 1, "max_liquid_rate": "5000 sm3/d"}} | keys
    setup = dome(folder, wells=wells, layouts=[{"P1": start}], economics=economics, drilling=drilling)
    return setup, setup.problem().plan(setup.problem().start(setup.config.layout(0)))


OVER_THE_CREST = {"x": "420 m", "y": "750 m", "length": "600 m", "azimuth": "0 deg", "layer": 3}


def test_a_curved_well_follows_a_layer_that_a_straight_one_leaves(tmp_path):
    _, plan = fixed_well(tmp_path, OVER_THE_CREST, layers=3)
    assert plan.wells[-1].perforations.length == pytest.approx(600, abs=0.01)
    assert (np.diff(plan.wells[-1].cells) == 1).all()
    _, plan = fixed_well(tmp_path, OVER_THE_CREST | {"inclination": "90 deg"}, layers=3, shape="directional")
    assert plan.wells[-1].perforations.length < 450


def test_a_vertical_hole_has_peaceman_s_factors_with_its_skin_and_efficiency(tmp_path):
    setup, plan = fixed_well(tmp_path, {"cell": [4, 5]}, shape="vertical", skin=2, efficiency="80 %")
    well, grid = plan.wells[-1], setup.originals[0].grid
    kh = grid.permeability[well.cells, 0] * field.THICKNESS
    radius = 0.14 * np.hypot(*grid.size[well.cells, :2].T)
    np.testing.assert_allclose(well.perforations.kh, kh, rtol=1e-5)
    np.testing.assert_allclose(
        well.connection_factors, 0.8 * 0.008527 * 2 * np.pi * kh / (np.log(radius / 0.1) + 2), rtol=1e-4
    )
    assert len(well.cells) == 3 and (well.perforations.axes == 2).all() and well.rate_limits["liquid"][0] == 4000


def test_filters_judge_the_rock_and_the_water_at_the_plan_s_start(tmp_path):
    start, filters = {"cell": [2, 2]}, {"min_permeability": "100 mD", "max_water_saturation": 0.3}
    setup, plan = fixed_well(tmp_path, start, shape="vertical", layers=[1, 5], perforate=filters)
    column = setup.originals[0].grid.active_index[13 :: field.NX * field.NY]
    before, now = (each[0].initial.water_saturation[column] <= 0.3 for each in (setup.originals, setup.reservoirs))
    permeable = setup.originals[0].grid.permeability[column, 0] >= 100
    assert plan.wells[-1].cells.tolist() == column[now & permeable].tolist() and (before != now)[permeable].any()


def test_a_hole_that_finds_no_rock_to_perforate_is_paid_for(tmp_path):
    setup, plan = fixed_well(tmp_path, OVER_THE_CREST, perforate={"min_permeability": "90 darcy"})
    assert not len(plan.wells[-1].cells)
    assert drilling_cost(plan, setup.spec.economics) == pytest.approx(3e6 + 1500 * plan.wells[-1].hole.measured_depth)
    assert plan.wells[-1].is_drilled


@needs_flow()
def test_flow_runs_a_hole_with_friction_from_its_own_restart(tmp_path):
    npvs = []
    for simulator in ("builtin", {"name": "flow", "max_step": "10 days"}):
        wells = CURVED | {"fixed": True, "producers": PRODUCERS | {"count": 1}, "friction": {"diameter": "3 cm"}}
        setup = dome(tmp_path, wells=wells, layouts=[{"P1": OVER_THE_CREST}], simulator=simulator)
        npvs.append(simulated(setup, first_start(setup))[2])
    assert npvs[0] == pytest.approx(npvs[1], rel=0.015)


def test_cost_and_time_follow_the_measured_depth(tmp_path):
    drilling = {"time_per_well": "10 days", "speed": "100 m/day"}
    setup, plan = fixed_well(tmp_path, OVER_THE_CREST, drilling=drilling)
    depth, day = plan.wells[-1].hole.measured_depth, plan.drilled[-1]
    assert 0 <= day - (10 + depth / 100) < 2
    (made,) = setup.simulator().simulate([plan])
    free = fixed_well(tmp_path, OVER_THE_CREST, STUDY["economics"], drilling)[0].problem()
    cost = free.npv(plan, made) - setup.problem().npv(plan, made)
    assert cost == pytest.approx((3e6 + 1500 * depth) / 1.05 ** (day / 365))
    problem = setup.problem()
    base = problem.plan(problem.base_case(problem.start(setup.config.layout(0))))
    np.testing.assert_array_equal(base.report_days, plan.report_days)


@needs_flow()
def test_flow_confirms_a_well_that_friction_holds_back(tmp_path, wellopt):
    npvs = []
    for friction in (False, {"diameter": "3 cm"}):
        fixed_well(tmp_path, OVER_THE_CREST, friction=friction, efficiency="90 %", skin=1)
        changes = "--set", "wells.producers.bhp=[130 bar, 131 bar]", "--set", "strategy.simulations=1", "--fresh"
        assert wellopt("run", tmp_path / "dome.yaml", "--out", tmp_path / "out", "--workers", 1, *changes)[0] == 0
        best = StoredRun.open(tmp_path / "out/dome/run_01").solutions[BEST]
        npvs.append(best.npv)
        assert bool(best.plan.wells[-1].setup.bore) == bool(friction) and best.plan.wells[-1].hole.platform == "MAIN"
    code, printed, _ = wellopt("verify", tmp_path / "out/dome", "--tolerance", 1, "--max-step", 10)
    assert code == 0 and abs(npvs[1] / npvs[0] - 1) > 0.03, (printed, npvs)


def test_the_search_places_a_platform_where_its_holes_are_short(tmp_path, wellopt):
    bounds = {"MAIN": {"x": ["-6000 m", "1000 m"], "y": ["-3000 m", "1000 m"]}}
    config = write_dome(tmp_path, platforms=bounds, economics=PRICES, strategy={"name": "auto", "simulations": 96})
    assert wellopt("run", config, "--out", tmp_path / "out", "--workers", 1)[0] == 0
    one, other = (well.hole for well in StoredRun.open(tmp_path / "out/dome/run_01").solutions[BEST].plan.wells[-2:])
    np.testing.assert_array_equal(one.stations[0], other.stations[0])
    assert one.stations[0, 1] > -1500 and max(one.measured_depth, other.measured_depth) <= 3400


def test_the_python_objective_takes_curved_wells(tmp_path):
    import wellopt_cli as wellopt

    layouts = [{"P1": {"cell": [4, 8], "length": "200 m"}, "P2": {"cell": [5, 3], "length": "200 m"}}]
    with wellopt.load(write_dome(tmp_path, layouts=layouts, constraints=CONSTRAINTS)).objective(workers=1) as objective:
        assert {("P1", "heel_depth"), ("P2", "bend")} <= set(objective.labels) and (
            "P1",
            "inclination",
        ) not in objective.labels
        assert objective([objective.start])[0] > 0 == objective.violation([objective.start])[0]
        assert objective.violation([objective.upper])[0] > 0


FIXED = CURVED | {"fixed": True, "producers": PRODUCERS | {"bhp": ["120 bar", "130 bar"]}}
FAR = {"MAIN": {"x": "-9000 m", "y": "0 m"}}
IMPOSSIBLE = {
    "a target out of reach": ({"platforms": FAR}, "break max_measured_depth. Raise that, or move the platform"),
    "a fixed target out of reach": (
        {"platforms": FAR, "wells": FIXED, "layouts": [dict.fromkeys(("P1", "P2"), OVER_THE_CREST)]},
        "P1 can't be drilled where the layout fixes it",
    ),
    "layers too deep": ({"wells": CURVED | {"max_measured_depth": "1500 m"}}, "can't reach its layers"),
    "more wells than slots": (
        {"wells": CURVED | {"producers": PRODUCERS | {"count": [4, 5]}}},
        "4 wells must be drilled",
    ),
    "layers that don't exist": ({"wells": CURVED | {"layers": [4, 9]}}, "the grid has 5"),
    "a budget below one well": (
        {
            "wells": CURVED | {"producers": PRODUCERS | {"count": [0, 2]}},
            "economics": PRICES,
            "constraints": {"budget": "5e6 $"},
        },
        "one well costs at least $6,0",
    ),
    "no room between the faults": ({"constraints": {"fault_distance": "2 km"}}, "constraints.fault_distance"),
    "no rock that passes": ({"wells": CURVED | {"perforate": {"min_permeability": "90 darcy"}}}, "passes `perforate`"),
    "another platform": ({"wells": CURVED | {"platform": "MIAN"}}, "Did you mean `MAIN`?"),
    "half a place": ({"platforms": {"MAIN": {"x": "0 m", "northing": "0 m"}}}, "give either `x` and `y`"),
    "a dogleg without its length": ({"wells": CURVED | {"max_dogleg": "4 deg"}}, "deg/30m"),
}


@pytest.mark.parametrize("command", ["validate", "run"])
@pytest.mark.parametrize("case", IMPOSSIBLE)
def test_an_impossible_request_gets_one_message_before_any_search(case, command, tmp_path, wellopt):
    sections, words = IMPOSSIBLE[case]
    options = ("--out", tmp_path / "out") * (command == "run")
    code, _, messages = wellopt(command, write_dome(tmp_path, **sections), *options)
    assert code == 2 and messages.count("Error") == 1 and words in messages, messages
    assert "Simulating" not in messages and not list(tmp_path.glob("out/*/run_*"))
