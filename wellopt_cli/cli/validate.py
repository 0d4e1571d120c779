"""`wellopt validate`."""

import sys
from typing import TYPE_CHECKING

import typer

from wellopt_cli.cli.console.messages import printable
from wellopt_cli.cli.run import Configs, Overrides
from wellopt_cli.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from wellopt_cli.config.schema import Config
    from wellopt_cli.problem.spec import ProblemSpec
    from wellopt_cli.reservoir.model import Reservoir
    from wellopt_cli.runs.models import Histories


def validate(configs: Configs, overrides: Overrides = None) -> None:
    """Check configs, and print each stage's dimension, population and budget."""
    from wellopt_cli.config.load import load_any
    from wellopt_cli.config.schema import Config
    from wellopt_cli.runs.models import ModelCache, check_experiment_name
    from wellopt_cli.runs.omissions import omissions, omissions_warning
    from wellopt_cli.runs.problem_spec import check_search

    models, faults = ModelCache(note=lambda text: print(printable(text), file=sys.stderr)), []
    for source in configs:
        try:
            config = load_any(source, overrides or ())
            check_experiment_name(config.name)
            if isinstance(config, Config):
                reservoirs = models.reservoirs(config)
                check_search(config, spec := models.spec(config))
                if spec.has_holes and not config.start_from:
                    _check_holes(config, reservoirs, models.history(config))
                print(_describe(config, spec), flush=True)
                if (history := models.history(config)) and (lines := omissions(history.outline(), spec.life)):
                    print(printable(omissions_warning(config.name, lines)), file=sys.stderr)
            else:
                from wellopt_cli.cli.rosenbrock import describe_study

                print(describe_study(config))
        except InputError as error:
            if str(error) not in faults:  # a fault in a shared file is said once
                faults.append(str(error))
                print(f"Error: {printable(str(error))}", file=sys.stderr)
    if faults:
        raise typer.Exit(InputError.exit_code)


def _check_holes(config: "Config", reservoirs: "Sequence[Reservoir]", history: "Histories | None") -> None:
    from wellopt_cli.runs.experiment import check_drillable, starting_designs
    from wellopt_cli.runs.setup import Setup

    setup = Setup(config, reservoirs, history=history)
    check_drillable(setup, starting_designs(setup, None, len(config.layouts)), may_simulate=False)


def _describe(config: "Config", spec: "ProblemSpec") -> str:
    from wellopt_cli.runs.stages.budget import stage_sizes

    sizes, runs = stage_sizes(config, spec), config.run_count
    each = sum(size.simulations for size in sizes)
    about = "" if all(size.exact for size in sizes) else "about "
    lines = [f"{config.name}: {runs} run{'s' * (runs > 1)} of {about}{each:,} simulations"]
    if runs > 1:
        lines[0] += f", {runs * each:,} in all"
    if config.model.files:
        count = config.searched_realizations
        plans = "the best plans are" if any(size.optimizer == "auto" for size in sizes) else "each plan is"
        lines[0] += f"; {plans} simulated on {count} realization{'s' * (count > 1)}"
        if held_out := len(config.model.files) - count:
            lines[0] += f", with {held_out} more held out"
    if config.keeps_wells:
        optimized = (
            ", ".join(well.name for well in spec.wells if well.existing and not well.keeps_controls)
            or "no existing well"
        )
        lines.append(f"  the plan starts on {str(spec.start)[:10]}, and optimizes the controls of {optimized}")
    if planned := [well.name for well in spec.wells if well.planned]:
        lines.append(f"  the deck's {', '.join(planned)} {'are' if len(planned) > 1 else 'is'} yet to be drilled")
    if worked_on := [well.name for well in spec.wells if well.interventions]:
        lines.append(f"  it may intervene in {', '.join(worked_on)}")
    for size in sizes:
        batches = f"population {size.population}, {size.iterations:,} iterations, " if size.population else ""
        lines.append(
            f"  {size.name} ({size.optimizer}): dimension {size.dimension}, {batches}"
            f"{'' if size.exact else 'about '}{size.simulations:,} simulations"
        )
    return "\n".join(lines)
