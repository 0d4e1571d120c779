import numpy as np

from tests.support.studies import PRODUCERS, study
from wellopt_cli.problem import spacing
from wellopt_cli.problem.choices import NO, YES, decide
from wellopt_cli.problem.existing import paths
from wellopt_cli.wells.distance import path_shortfall, segment_distances, spacing_shortfall


def test_after_a_move_only_that_wells_distances_are_measured_and_the_sum_is_the_same_to_the_bit(tmp_path, monkeypatch):
    wells = {"length": ["0 m", "60 m"], "producers": PRODUCERS | {"count": [0, 40]}}
    setup = study(tmp_path, history="all", wells=wells, layouts=[{}], constraints={"min_distance": "150 m"})
    problem, old = setup.outline, paths(setup.history.outline(), setup.originals[0].grid)
    random, design, measured = np.random.default_rng(0), problem.start({}), []

    def counted(first, second):
        measured.append((distances := segment_distances(first, second)).size)
        return distances

    series = problem.spacing()
    series.violation(design)
    monkeypatch.setattr(spacing, "segment_distances", counted)
    for _ in range(100):
        x, y = random.uniform(0, 400, 2)
        design = design.changed(random.choice(design.names), x=x, y=y, drilled=random.choice([YES, YES, NO]))
        ends = problem._planner.ends(design)[sorted(decide(problem.spec, design).queue)]
        whole = spacing_shortfall(ends, 150) + sum(path_shortfall(ends, path, 150) for path in old)
        assert series.violation(design) == whole
    assert whole > 0 and sum(measured) == 100 * (39 + sum(map(len, old)))
