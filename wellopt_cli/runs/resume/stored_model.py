"""The model of a stored run as it is today: the same, edited by the user, or read differently by a newer wellopt."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.config.load import config_from_resolved
from wellopt_cli.deck.benchmarks.sources import BENCHMARKS
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.runs.resume.after_upgrade import upgrades
from wellopt_cli.runs.resume.identity import deck_was_edited, start_change
from wellopt_cli.runs.resume.stored_design import design_today, solution_today
from wellopt_cli.runs.setup import Setup, build_setup
from wellopt_cli.runs.stages.search import solution_of
from wellopt_cli.simulators.protocol import Failure
from wellopt_cli.store.disk.files import DamagedFile
from wellopt_cli.store.maps import draw_maps
from wellopt_cli.store.reader import START, StoredRun
from wellopt_cli.store.records import Solution
from wellopt_cli.wells.plan import Well

_SAME_PLACE = 0.1  # metres
_SAME_LOG_PERMEABILITY = 0.01  # beyond the rounding of a stored map, which is a hundredth of its range


def model_was_edited(run: StoredRun, setup: Setup) -> bool:
    """Whether the user is known to have changed the model since the run was stored. The config must be the run's."""
    record = run.record
    if record.model_hash == setup.model_hash or record.synthetic:
        return False
    if record.deck_hash and (record.model_hash != setup.summed_hash or record.deck_hash == setup.deck_hash):
        return deck_was_edited(record, setup.model_hash, setup.deck_hash)
    # The first release kept no hash of the deck's words, and the second's hash of the model can miss an edit. So
    # their runs are judged by what else they stored.
    benchmark = BENCHMARKS.get(str(setup.config.model.name))
    if benchmark and record.model_hash == benchmark.first_fingerprint:
        return setup.model_hash != benchmark.fingerprint
    with contextlib.suppress(DamagedFile):
        return _maps_differ(run, setup) or (record.model_hash == setup.summed_hash and _wells_differ(run, setup))
    return False


def start_was_moved(run: StoredRun, setup: Setup) -> list[str]:
    """The second release kept the first date only in its plans."""
    record = run.record
    if setup.spec.start and "start" not in record.identity:
        with contextlib.suppress(DamagedFile, KeyError):
            record = replace(record, identity={"start": getattr(run.solutions[START].plan, "start", None)})
    return start_change(record, setup.spec.start, setup.deck_hash)


def _maps_differ(run: StoredRun, setup: Setup) -> bool:
    """Only differences that no correction to the reader explains: another grid, or other rock in most columns."""
    stored, now = run.maps, draw_maps(setup.originals[0])
    if stored is None:
        return False
    if stored.x.shape != now.x.shape or (np.hypot(stored.x - now.x, stored.y - now.y) > _SAME_PLACE).mean() > 0.5:
        return True
    if not run.record.deck_hash and (setup.flow or setup.config.model.realizations):
        return False  # the first release left some edits out of these arrays
    span = np.nanmax(stored.log_permeability) - np.nanmin(stored.log_permeability)
    distance = np.abs(stored.log_permeability - now.log_permeability)
    return bool((distance > span / 100 + _SAME_LOG_PERMEABILITY).sum() > np.isfinite(distance).sum() / 2)


def _wells_differ(run: StoredRun, setup: Setup) -> bool:
    """A map is a mean over the layers, but a well's connection factors tell each layer's permeability."""
    if not run.record.deck_hash or START not in run.solutions:
        return False
    start = run.solutions[START]
    now = {well.name: well for well in setup.outline.plan(design_today(setup, start)).wells}
    return any(
        np.array_equal(well.cells, now[well.name].cells)
        and not np.allclose(_factors(well), _factors(now[well.name]), rtol=1e-3, atol=0)
        for well in start.plan.wells
        if well.ends is not None and well.name in now
    )


def _factors(well: Well) -> Floats:
    return well.connection_factors / (well.efficiency or 1.0)


def rebuild_setup(
    run: StoredRun, deck: Path | None = None, notify: Callable[[str], None] = lambda message: None
) -> Setup:
    """The model that a run was made on. `deck` says where a user's deck is now, if it has moved."""
    resolved = run.record.config
    model = config_from_resolved(resolved).model
    stored = model.first_deck
    if deck is not None:
        if stored is None:
            raise InputError(f"{run.folder} was run on the {run.record.model} model, not on a deck. Leave out --deck.")
        files = [_moved(file, Path(stored), deck) for file in model.realizations]
        moved = {"decks": _moved_together(model.decks, deck)} if model.decks else {"deck": str(deck.absolute())}
        resolved = resolved | {"model": resolved["model"] | moved | {"realizations": files}}
    elif stored is not None and not Path(stored).is_file():
        raise InputError(f"{run.folder} was run on {stored}, which is no longer there. Give its new place with --deck.")
    setup = build_setup(config_from_resolved(resolved), run.record.synthetic, notify)
    setup.refinement *= run.record.tightening
    if model_was_edited(run, setup):
        raise InputError(
            f"The model {deck or stored or run.record.model} has changed since {run.folder} was run, so the plan's "
            "connections may not fit it. Restore the model, or run the experiment again with --fresh."
        )
    for change in start_was_moved(run, setup):
        raise InputError(f"Since {run.folder} was run, {change}. Restore the deck, or run it again with --fresh.")
    return setup


def _moved(file: str, old_deck: Path, deck: Path) -> str:
    """A file that is gone is looked for where it would be if it had moved with the deck."""
    if Path(file).exists() or not Path(file).is_relative_to(old_deck.parent):
        return file
    return str(deck.absolute().parent / Path(file).relative_to(old_deck.parent))


def _moved_together(decks: list[str], first: Path) -> list[str]:
    """`first` is where the first of them is now."""
    old_root = Path(os.path.commonpath([Path(deck).parent for deck in decks]))
    root = first.absolute().parents[: len(Path(decks[0]).relative_to(old_root).parts)][-1]
    return [str(first.absolute()), *(str(root / Path(deck).relative_to(old_root)) for deck in decks[1:])]


def why_outdated(run: StoredRun, setup: Setup) -> str:
    """Why the run's NPV may not be what wellopt gives today. Empty if it is."""
    version = run.record.engine_version
    with contextlib.suppress(InputError):  # a run made with Flow can be exported where there is none
        version = setup.engine_version
    return upgrades(run.record, setup, version)


def refitted(run: StoredRun, setup: Setup, solution: Solution, realization: int = 0) -> Solution:
    """A stored plan names active cells by number, so after an upgrade its wells are cut through the grid again."""
    if not run.record.revaluations and not why_outdated(run, setup):
        return solution
    return solution_today(setup, solution, realization)


def valued_today(run: StoredRun, setup: Setup, solution: Solution, notify: Callable[[str], None]) -> Solution:
    """The solution, simulated again if its NPV is outdated. The run's files are left as they are."""
    if not (reason := why_outdated(run, setup)):
        return solution
    notify(f"{run.folder}: {reason}. Its best plan is being valued again.")
    design, npvs = design_today(setup, solution), []
    for index in range(setup.searched):
        plan = (problem := setup.problem(index)).plan(design)
        (outcome,) = setup.simulator(index).simulate([plan])
        if isinstance(outcome, Failure):
            raise WelloptError(f"The best plan of {run.folder} could not be valued again: {outcome.reason}")
        npvs.append(problem.npv(plan, outcome))
    valued = solution_of(setup.problem(), design, np.array(npvs))
    notify(f"It is worth ${valued.npv:,.0f} now. The run stored ${solution.npv:,.0f}.")
    return valued
