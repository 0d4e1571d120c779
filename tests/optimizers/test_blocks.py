"""EnOpt on a block-diagonal correlation does what it does on the full matrix, in far less memory."""

import tracemalloc

import numpy as np
import pytest

from tests.support.experiments import BASE, run, write_config
from wellopt_cli.config.load import load_config
from wellopt_cli.optimizers.enopt import EnOpt, EnOptSettings
from wellopt_cli.problem.spec import Variables
from wellopt_cli.runs.setup import build_setup
from wellopt_cli.runs.stages.search import correlation_blocks
from wellopt_cli.wells.controls import ControlBasis


@pytest.mark.parametrize("placement", [False, True])
@pytest.mark.parametrize("basis", [ControlBasis(10), ControlBasis(10, 5.0, 3)])
def test_it_takes_the_same_steps(tmp_path, placement, basis):
    config = load_config(write_config(tmp_path, constraints={"region": "active"}))
    problem, variables = build_setup(config).problem(), Variables(placement, basis)
    stage = problem.stage(problem.start(config.layout(0)), variables)
    full, blocks = (
        EnOpt(stage.space, EnOptSettings(3), 1, correlation)
        for correlation in (stage.correlation(4.0), correlation_blocks(problem.spec, variables, 4.0))
    )
    while not full.stop_reason:
        np.testing.assert_allclose(blocks.ask(), full.ask(), atol=1e-7)
        for optimizer in (full, blocks):
            optimizer.tell(-np.square(optimizer.ask() - 1).sum(axis=1))


def test_ten_thousand_variables_need_no_square_matrix(tmp_path, toy):
    wells = BASE["wells"] | {"producers": {"count": 19, "bhp": ["120 bar", "200 bar"]}}
    layout = {f"P{n + 1}": {"cell": [n % 8 + 1, n // 8 + 1]} for n in range(19)} | {"I1": {"cell": [8, 8]}}
    sizes = {"reports": 500, "controls": {"steps": 500}, "strategy": {"name": "enopt", "iterations": 1}}
    config = write_config(tmp_path, wells=wells, layouts=[layout], **sizes)
    build_setup(load_config(config)).problem().compile()
    tracemalloc.start()
    try:
        (slot,) = run(config, out=tmp_path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert slot.record.status == "finished" and peak < 8 * 10_000**2 / 10
