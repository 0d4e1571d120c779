"""Compare the built-in simulator with OPM Flow on the public field models, which WELLOPT_DATA's parent holds.

Flow's answers are kept on disk, so an interrupted comparison goes on where it stopped.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from benchmarks.fields.answers import random_plan, starting_point
from benchmarks.fields.comparison import compare, optimized_plan
from benchmarks.fields.models import FIELDS, Field
from benchmarks.fields.report import draw, table
from wellopt_cli.errors import WelloptError
from wellopt_cli.store.reader import StoredRun


def say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


def field_of(run: Path) -> Field:
    deck = Path(StoredRun.open(run).record.config["model"].get("deck") or "")
    for model in FIELDS.values():
        if model.deck.name == deck.name:
            return model
    raise SystemExit(f"{run} was run on none of the field models.")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fields", description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"of {', '.join(FIELDS)}; by default all")
    parser.add_argument("--plans", type=int, help="random plans for each model; 0 compares only the static arrays")
    parser.add_argument("--run", type=Path, action="append", default=[], help="a run's folder, to add its best plan")
    parser.add_argument("--refinement", type=int, default=1, help="divides the built-in simulator's steps")
    parser.add_argument("--flow-refinement", type=int, default=1, help="divides Flow's steps")
    parser.add_argument("--flow-only", action="store_true", help="compute Flow's answers, and no more")
    parser.add_argument("--figure", type=Path, help="where to draw the curves, such as docs/figures/fields.png")
    options = parser.parse_args()
    if unknown := set(options.models) - set(FIELDS):
        parser.error(f"there is no model {', '.join(sorted(unknown))}.")

    comparisons = []
    owners = {run: field_of(run) for run in options.run}
    for model in (FIELDS[name] for name in options.models or FIELDS):
        if not model.deck.is_file():
            raise SystemExit(f"{model.deck} is missing. Set WELLOPT_DATA to a folder that has `fields` beside it.")
        plans = model.plans if options.plans is None else options.plans
        runs = tuple(run for run, owner in owners.items() if owner is model)
        model = replace(model, steps=model.steps * options.flow_refinement)
        say(model.name)
        if options.flow_only:
            answers = [starting_point(model), *(random_plan(model, seed + 1)[1] for seed in range(plans))]
            answers += [optimized_plan(model, run)[1] for run in runs]
            say(f"  Flow took {sum(answer.cpu_seconds for answer in answers):.0f} s")
            continue
        comparisons.append(compare(model, plans, runs, options.refinement))
        for line in (*comparisons[-1].cases, *comparisons[-1].faults()):
            say(f"  {line}")
    if comparisons:
        print(table(comparisons))
    if options.figure and any(one.cases for one in comparisons):
        draw(comparisons, options.figure)
    return int(any(one.faults() for one in comparisons))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except WelloptError as error:
        sys.exit(str(error))
