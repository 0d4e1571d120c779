import pytest

from tests.support.reference import model_file
from wellopt_cli.config.load import load_config
from wellopt_cli.deck.benchmarks.synthetic import synthetic_model
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.problem.problem import Problem


@pytest.mark.parametrize("real", [True, False], ids=["real", "synthetic"])
@pytest.mark.parametrize(
    ("name", "count", "layers"),
    [("punq_case3b", 10, None), ("egg_case1_b1", 1, set(range(7))), ("egg_case2_b2", 1, {3})],
)
def test_every_shipped_well_starts_connected(name, count, layers, real):
    config = load_config(name)
    model = config.model.name
    reservoir = read_deck(model_file(f"{model}/{model.upper()}.DATA")) if real else synthetic_model(model)
    problem, grid = Problem(config.problem(), reservoir), reservoir.grid
    assert len(config.layouts) == count
    for run in range(count):
        for well in problem.plan(problem.start(config.layout(run))).wells:
            assert len(well.cells), (run, well.name)
            assert layers in (None, set(grid.full_index[well.cells] // (grid.shape[0] * grid.shape[1])))
