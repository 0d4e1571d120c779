"""Everest's optimizer, ropt, through wellopt's Python objective, against `auto` at equal simulations.

It needs `pip install ropt ropt-dakota`. Those are under the GPL, so wellopt does not depend on them.
"""

import argparse
import itertools
import tempfile
from contextlib import chdir, suppress
from pathlib import Path

import numpy as np
from ropt.components.compute_steps import OptimizationStep
from ropt.components.evaluators import BatchEvaluator
from ropt.context import EnOptContext
from ropt.evaluation import EvaluationBatchContext, EvaluationBatchResult

import wellopt_cli as wellopt
from wellopt_cli.arrays import Floats

# As in Everest's rate study, as shares of each variable's range.
_PERTURBATION, _LONGEST_STEP = 0.15, 0.3


class _Spent(Exception):
    pass


def by_ropt(objective: wellopt.Objective, count: int, simulations: int, seed: int) -> float:
    """A quasi-Newton search on gradients from one perturbed plan for each realization. Gives its best mean NPV."""
    span = objective.upper - objective.lower
    best, means = (objective.start - objective.lower) / span, [-np.inf]

    def evaluate(points: Floats, batch: EvaluationBatchContext) -> EvaluationBatchResult:
        nonlocal best
        if objective.simulations + len(points) > simulations:
            raise _Spent
        npvs = objective.on(objective.lower + span * points.clip(0, 1), batch.realizations)
        if batch.perturbations is None or batch.perturbations[0] < 0:
            means.append(float(npvs[:count].mean()))
            best = points[0].copy() if means[-1] == max(means) else best
        return EvaluationBatchResult(objectives=-npvs[:, None] / abs(means[1]))

    with suppress(_Spent):
        for attempt in itertools.count():  # where it ends early, it starts again from its best plan
            variables = {"variable_count": len(span), "lower_bounds": 0, "upper_bounds": 1, "seed": (seed, attempt)}
            settings = {
                "variables": variables | {"perturbation_magnitudes": _PERTURBATION},
                "realizations": {"weights": [1] * count},
                "gradient": {"number_of_perturbations": 1, "merge_realizations": True},
                "backend": {"method": "dakota/optpp_q_newton", "options": [f"max_step = {_LONGEST_STEP}"]},
            }
            step = OptimizationStep(evaluator=BatchEvaluator(callback=evaluate))
            step.run(context=EnOptContext.model_validate(settings), variables=best)
    return max(means)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.everest.their_optimizer", description=__doc__)
    parser.add_argument("config", type=Path, help="a study on an ensemble, in which only the controls are free")
    parser.add_argument("simulations", type=int)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    config = options.config.absolute()
    model = wellopt.load(config, options.set).config.model
    count = len(model.decks or model.realizations)
    strategy = f"strategy={{name: auto, simulations: {options.simulations - count}}}"  # its base case counts too
    for seed in range(1, options.seeds + 1):
        study = wellopt.load(config, [*options.set, f"seed={seed}", strategy], allow_synthetic=False)
        with tempfile.TemporaryDirectory() as folder, chdir(folder):  # Dakota leaves files where it runs
            with study.objective("controls", workers=options.workers) as objective:
                npv = by_ropt(objective, count, options.simulations, seed)
            (run,) = study.run(folder, runs=1, workers=options.workers).runs.itertuples()
        theirs, ours = (
            f"${npv:,.0f} in {objective.simulations:,}",
            f"${run.best_npv:,.0f} in {run.simulations + count:,}",
        )
        print(f"seed {seed}: ropt {theirs}; auto {ours}", flush=True)


if __name__ == "__main__":
    main()
