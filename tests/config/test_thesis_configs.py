"""The shipped configs against the figures in the thesis's chapter 6."""

import re

import pytest

from tests.support.experiments import ROOT
from wellopt_cli.config.load import load_config
from wellopt_cli.runs.stages.budget import stage_sizes
from wellopt_cli.units import BARREL, FOOT, PSI

PLACEMENT = (54, 15, 3540)
SIZES = {  # dimension, population and simulations of each stage
    **{f"punq_case{case}": [(90, 17, 4012)] for case in ("1", "2a", "2b", "3a", "3b")},
    "punq_cma_enopt": [PLACEMENT, (900, 20, 748)],
    "punq_cma_enopt_bounds": [PLACEMENT, (900, 20, 748)],
    "punq_cma_cma": [PLACEMENT, (900, 24, 744)],
    "punq_cma_scma": [PLACEMENT, (900, 24, 744)],
    "punq_iterative": [PLACEMENT, (900, 20, 682)] * 2,
    **{f"punq_polish_case{case}{start}": [(900, 20, 748)] for case in ("2b", "3b") for start in ("", "_mean")},
    "egg_case1_b1": [(120, 18, 2502)],
    "egg_case1_b2": [(120, 18, 2502)],
    "egg_case2_b2": [(60, 16, 2224)],
    **{
        f"egg_{case}_cma_enopt_{start}": stages
        for start in ("mean", "bounds")
        for case, stages in {
            "case1_b1": [(72, 16, 2224), (1200, 20, 440)],
            "case1_b2": [(72, 16, 2224), (1200, 20, 440)],
            "case2_b2": [(36, 14, 1946), (600, 20, 352)],
        }.items()
    },
    "egg_case1_b1_enopt": [(1200, 20, 2750)],
}


@pytest.mark.parametrize("name", SIZES)
def test_sizes_and_bounds(name):
    config = load_config(name)
    assert [(size.dimension, size.population, size.simulations) for size in stage_sizes(config)] == SIZES[name]
    assert config.run_count == (1 if "polish" in name else 10 if "punq" in name else 3)
    assert (config.stages()[0].start_controls == "bounds") == name.endswith("bounds")
    producer, injector = config.problem().wells[0], config.problem().wells[-1]
    limits = [*(bhp / PSI for bhp in producer.control), injector.control[1] / BARREL, injector.max_pressure / PSI]
    expected = {"b1": [5729, 5801.5, 500, 5874], "b2": [3988.5, 5801.5, 800, 6990]}
    assert limits == pytest.approx([1500, 3500, 6000, 7000] if "punq" in name else expected[name.split("_")[2]])
    assert (config.life, producer.length[1] / FOOT) == pytest.approx((10800, 500) if "punq" in name else (3600, 82))


@pytest.mark.parametrize(
    ("case", "steps", "correlation"), [("1", 4, None), ("2a", 4, 3), ("2b", 4, 2), ("3a", 100, 75), ("3b", 100, 50)]
)
def test_control_bases(case, steps, correlation):
    basis = load_config(f"punq_case{case}").stages()[0].variables.controls
    assert (basis.steps, basis.correlation_steps, basis.size) == (steps, correlation, 4)


def test_validate_takes_every_shipped_config(wellopt):
    code, out, message = wellopt("validate", *sorted((ROOT / "configs").glob("*.yaml")))
    assert (code, message) == (0, "")
    shown = set(re.findall(r"dimension (\d+), population (\d+)", out))
    assert shown >= {
        tuple(pair.split("/")) for pair in ("90/17", "54/15", "900/24", "120/18", "60/16", "72/16", "36/14")
    }
    assert "rosenbrock_learning_rate" in out
