"""`wellopt run`."""

import contextlib
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wellopt_cli.cli.console.messages import dollars, gain_words, printable
from wellopt_cli.errors import InputError, WelloptError

if TYPE_CHECKING:
    from wellopt_cli.runs.resume.existing_results import Slot
    from wellopt_cli.store.no_drilling import Reference
    from wellopt_cli.store.records import RunRecord

Configs = Annotated[list[str], typer.Argument(metavar="CONFIG...", help="A YAML file, or a shipped config's name.")]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY.PATH=VALUE", help="Change a setting. May be repeated.")
]
Workers = Annotated[
    int | None, typer.Option(min=1, max=1024, metavar="N", help="Processes to use. By default, one for each core.")
]
NoSynthetic = Annotated[bool, typer.Option("--no-synthetic", help="Stop if a benchmark's real data is missing.")]


def run(
    configs: Configs,
    out: Annotated[Path, typer.Option(help="The results folder.")] = Path("results"),
    runs: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only the first N runs.")] = None,
    max_sims: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Pause each run once it has made N simulations.")
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")] = None,
    overrides: Overrides = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Set old results aside and start again.")] = False,
    no_synthetic: NoSynthetic = False,
) -> None:
    """Optimize, going on from wherever the same command stopped."""
    from wellopt_cli.config.load import load_any
    from wellopt_cli.config.schema import Config

    if workers and scheduler:
        raise InputError("--workers sets this machine's processes, and --scheduler uses a cluster's. Give only one.")
    loaded = [load_any(source, overrides or ()) for source in configs]
    experiments = [config for config in loaded if isinstance(config, Config)]
    studies = [config for config in loaded if not isinstance(config, Config)]

    from wellopt_cli.cli.console.progress import ProgressDisplay
    from wellopt_cli.runs.runner import RunOptions, run_experiments

    options = RunOptions(out, runs, max_sims, workers, scheduler, fresh, allow_synthetic=not no_synthetic)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how a batch system ends a job
    try:
        with contextlib.closing(ProgressDisplay()) as display:
            slots = run_experiments(experiments, options, display)
        for study in studies:
            from wellopt_cli.cli.rosenbrock import run_and_draw

            run_and_draw(study, options)
    except KeyboardInterrupt:
        print(f"Interrupted. The same command{', without --fresh,' * fresh} goes on from here.", file=sys.stderr)
        raise typer.Exit(130) from None
    _print_results(slots)
    if failed := [slot for slot in slots if slot.record.status == "failed"]:
        others = f" So did {len(failed) - 1} more." if len(failed) > 1 else ""
        folder = failed[0].experiment.run_folder(failed[0].index)
        raise WelloptError(f"{folder} stopped: {failed[0].record.stop_reason.rstrip('.')}.{others}")


def _held_out(record: "RunRecord") -> str:
    best, base = (record.spread(npvs, held_out=True) for npvs in (record.held_out_npvs, record.base_held_out_npvs))
    if not best.values:
        return ""
    words = f", and a mean of {dollars(best.mean)} on {len(best.values)} held out"
    if failed := len(record.held_out_npvs) - len(best.values):
        return f"{words} (it failed on {failed} more)"
    if len(base.values) != len(best.values):
        return words
    return f"{words} (the base case: {dollars(base.mean)}, so a gain of {dollars(best.mean - base.mean)} there)"


def _print_results(slots: Sequence["Slot"]) -> None:
    from wellopt_cli.reporting.gains import no_drilling_words, time_step_words

    for slot in slots:
        _print_npv(slot)
        if words := no_drilling_words(slot.record, _references(slot), dollars):
            print(f"  {words}", file=sys.stderr)
        if words := time_step_words(slot.record, dollars):
            print(f"  {words}", file=sys.stderr)


def _references(slot: "Slot") -> "tuple[Reference, ...]":
    from wellopt_cli.store.no_drilling import read_references

    with contextlib.suppress(InputError):
        return read_references(slot.experiment.run_folder(slot.index), slot.record)
    return ()


def _print_npv(slot: "Slot") -> None:
    from wellopt_cli.reporting.gains import Gain, base_case_name
    from wellopt_cli.store.failures import why_no_gain

    record = slot.record
    line = f"{slot.experiment.run_folder(slot.index)}: {record.status}, {record.simulations:,} simulations"
    if record.failures:
        line += f" ({record.failures:,} failed)"
    line += f", best NPV {dollars(record.best_npv)}"
    if len(spread := record.realization_npvs) > 1:
        line += (
            f" ({slot.experiment.config.objective_name}: SD {dollars(record.spread(spread).sd)},"
            f" from {dollars(min(spread))} to {dollars(max(spread))})"
        )
    line += _held_out(record)
    line += ", from before an upgrade" * slot.outdated
    if record.base_npv is None or record.best_npv is None:
        print(printable(line), flush=True)
        if record.base_failure:
            print(printable(f"  In this run {why_no_gain(record)}"), file=sys.stderr)
        return
    gain = Gain(record.base_npv, record.best_npv)
    words = gain_words(gain.amount, gain.telling_share)
    words += f" on the base case, {base_case_name(record)} ({dollars(gain.base)})"
    if slot.experiment.config.keeps_wells:
        print(printable(f"{line}; {words}"), flush=True)
    else:  # programs read the line as it has always been
        print(printable(line), flush=True)
        print(f"  That is {words}.", file=sys.stderr)
