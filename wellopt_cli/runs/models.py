"""The reservoirs that configs name, and the checks that need them. Nothing here loads Numba."""

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from wellopt_cli.config.schema import Config
from wellopt_cli.deck.benchmarks.catalog import load_model
from wellopt_cli.deck.benchmarks.synthetic import synthetic_model
from wellopt_cli.deck.notes import tidied
from wellopt_cli.deck.reader import read_deck, with_redissolving
from wellopt_cli.deck.realizations import load_realization
from wellopt_cli.errors import InputError
from wellopt_cli.history import FieldHistory
from wellopt_cli.history.schedule import HistorySpec
from wellopt_cli.problem.bounds import resolve_bounds, starting_design
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.runs.ensemble.decks import Decks, read_decks
from wellopt_cli.runs.ensemble.fit import check_fit, ensemble_notes
from wellopt_cli.runs.ensemble.history import DeckHistories
from wellopt_cli.runs.problem_spec import cautions, resolved_spec
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.store.layout import check_name
from wellopt_cli.wells.forecast import Forecast

Histories = FieldHistory | DeckHistories


def load_reservoirs(
    config: Config,
    synthetic: bool | None = None,
    notify: Callable[[str], None] = lambda message: None,
    workers: int | None = None,
) -> Sequence[Reservoir]:
    """`synthetic` asks for a benchmark's look-alike or its real data. None takes the real data if it is installed."""
    model, for_flow = config.model, config.simulator.name == "flow"
    if model.decks:
        paths, gas = list(map(Path, model.decks)), model.gas_redissolves
        return read_decks(paths, for_flow=for_flow, gas_redissolves=gas, workers=workers, notify=notify)
    if model.name is None:
        base = read_deck(str(model.deck), for_flow=for_flow)
    elif synthetic:
        base = synthetic_model(model.name)
    else:
        base = load_model(model.name, allow_synthetic=synthetic is None)
    try:
        base = with_redissolving(base, model.gas_redissolves)
    except InputError as error:
        raise InputError(f"{config.name}: {error}") from None
    if base.synthetic and model.realizations:
        raise InputError(
            f"{config.name}: realizations need the real model. Get it with `wellopt data fetch {model.name}`."
        )
    return tuple(_sharing_arrays(load_realization(base, path), base) for path in model.realizations) or (base,)


def _sharing_arrays(own: Any, base: Any) -> Any:
    """`own`, holding `base`'s arrays wherever they are equal, so that an ensemble stores only what differs."""
    if isinstance(own, np.ndarray):
        return base if isinstance(base, np.ndarray) and own.dtype == base.dtype and np.array_equal(own, base) else own
    if own is base or type(own) is not type(base) or not is_dataclass(own) or isinstance(own, type):
        return own
    names = [field.name for field in fields(own)]
    return replace(own, **{name: _sharing_arrays(getattr(own, name), getattr(base, name)) for name in names})


def load_history(
    config: Config, reservoirs: Sequence[Reservoir], notify: Callable[[str], None] = lambda message: None
) -> Histories | None:
    """Reads and checks the deck's schedule, but simulates nothing."""
    if not (config.keeps_wells or reservoirs[0].restart_file):
        return None
    until, restart = (config.history.until, config.history.restart) if config.history else (None, None)
    spec = HistorySpec(
        datetime.fromisoformat(until.isoformat()) if until else None,
        Path(restart) if restart else None,
        follows_deck=config.forecast == "deck",
        has_history=config.history is not None,
        planned=tuple(config.wells.planned.names if config.wells.planned else ()),
    )
    flow, refinement = flow_options(config, None), config.simulator.refinement or 1
    if isinstance(reservoirs, Decks):
        return DeckHistories(reservoirs, spec, flow, refinement, notify)
    return FieldHistory(reservoirs, spec, flow, refinement)


def flow_options(config: Config, log_folder: Path | None) -> FlowOptions | None:
    chosen = config.simulator
    if chosen.name != "flow":
        return None
    given: dict[str, Any] = {
        "backend": chosen.backend,
        "arguments": tuple(chosen.arguments or ()),
        "max_step_days": chosen.max_step and float(chosen.max_step),
        "time_limit": chosen.time_limit and float(chosen.time_limit),
        "log_folder": log_folder,
    }
    return FlowOptions(**{key: value for key, value in given.items() if value is not None})


def check_experiment_name(name: str) -> None:
    try:
        if check_name(name).endswith("_synthetic"):
            raise InputError(f"{name!r} cannot name an experiment: that ending marks results on a look-alike")
    except InputError as error:
        raise InputError(f"{error}. Rename the config's file, or give it a `name`.") from None


class ModelCache:
    """Reads each model once, however many configs use it."""

    def __init__(
        self, allow_synthetic: bool = True, note: Callable[[str], None] | None = None, workers: int | None = None
    ) -> None:
        """`note` is told once of each thing that a deck's reader accepted or left out."""
        self._note, self._workers = note or (lambda message: None), workers
        self._noted: set[str] = set()
        self._synthetic = None if allow_synthetic else False
        self._loaded: dict[str, Sequence[Reservoir]] = {}
        self._histories: dict[str, Histories | None] = {}

    def reservoirs(self, config: Config) -> Sequence[Reservoir]:
        """As read from the deck. Also checks that the config's wells fit the model and its history."""
        reservoirs, spec, history = self._read(config), self.spec(config), self.history(config)
        notes = list(cautions(config, spec, reservoirs[0], self._outline(config)))
        notes += ensemble_notes(spec, reservoirs) if isinstance(reservoirs, Decks) else ()
        for text in notes + tidied(reservoirs[0].notes):
            if text not in self._noted:
                self._noted.add(text)
                self._note(f"Note: {text}")
        _check_wells(config, spec, reservoirs[0].grid)
        if isinstance(reservoirs, Decks):
            check_fit(spec, reservoirs, history if isinstance(history, DeckHistories) else None)
        return reservoirs

    def history(self, config: Config) -> Histories | None:
        planned = config.wells.planned
        key = repr((config.model, config.simulator, config.history, config.forecast, planned and planned.names))
        if key not in self._histories:
            self._histories[key] = load_history(config, self._read(config), self._note)
        return self._histories[key]

    def spec(self, config: Config) -> ProblemSpec:
        return resolved_spec(config, self._read(config)[0], self._outline(config))

    def _outline(self, config: Config) -> Forecast | None:
        history = self.history(config)
        return history.outline() if history else None

    def _read(self, config: Config) -> Sequence[Reservoir]:
        key = repr((config.model, config.simulator.name))
        if key not in self._loaded:
            self._loaded[key] = _tried_in_flow(
                config, load_reservoirs(config, self._synthetic, self._note, self._workers)
            )
        return self._loaded[key]


def _tried_in_flow(config: Config, reservoirs: Sequence[Reservoir]) -> Sequence[Reservoir]:
    """Refuses a user's deck that Flow is to run but can't, before any search."""
    chosen, first = config.simulator, reservoirs[0]
    if chosen.name != "flow" or config.model.name is not None:
        return reservoirs
    from wellopt_cli.simulators.flow.running.dry_run import dry_run

    warnings = dry_run(first, FlowOptions(chosen.backend, tuple(chosen.arguments or ())))
    if isinstance(reservoirs, Decks):
        return Decks(reservoirs.members, reservoirs.workers, warnings)
    return replace(first, notes=(*first.notes, *warnings)), *reservoirs[1:]


def _check_wells(config: Config, spec: ProblemSpec, grid: Grid) -> None:
    place = config.name
    try:
        bounds = resolve_bounds(spec, grid)
        for index in range(len(config.layouts)):
            place = f"{config.name}, layout {index + 1}"
            starting_design(spec, grid, bounds, config.layout(index))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
