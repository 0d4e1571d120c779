"""The reservoirs that configs name, and the checks that need them. Nothing here loads Numba."""

from collections.abc import Callable
from dataclasses import replace

from wellopt_cli.config.schema import Config
from wellopt_cli.errors import InputError
from wellopt_cli.problem.bounds import resolve_bounds, starting_design
from wellopt_cli.reservoir.catalog import load_model
from wellopt_cli.reservoir.deck import read_deck
from wellopt_cli.reservoir.model import Grid, Reservoir
from wellopt_cli.reservoir.realizations import load_realization
from wellopt_cli.reservoir.synthetic import synthetic_model
from wellopt_cli.store.layout import check_name


def load_reservoirs(config: Config, synthetic: bool | None = None) -> tuple[Reservoir, ...]:
    """`synthetic` asks for a benchmark's look-alike or its real data. None takes the real data if it is installed."""
    model = config.model
    if model.name is None:
        base = read_deck(str(model.deck), for_flow=config.simulator.name == "flow")
    elif synthetic:
        base = synthetic_model(model.name)
    else:
        base = load_model(model.name, allow_synthetic=synthetic is None)
    if model.gas_redissolves is not None:
        base = replace(base, fluids=replace(base.fluids, gas_redissolves=model.gas_redissolves))
    if base.synthetic and model.realizations:
        raise InputError(
            f"{config.name}: realizations need the real model. Get it with `wellopt data fetch {model.name}`."
        )
    return tuple(load_realization(base, path) for path in model.realizations) or (base,)


def check_experiment_name(name: str) -> None:
    try:
        if check_name(name).endswith("_synthetic"):
            raise InputError(f"{name!r} cannot name an experiment: that ending marks results on a look-alike")
    except InputError as error:
        raise InputError(f"{error}. Rename the config's file, or give it a `name`.") from None


class ModelCache:
    """Reads each model once, however many configs use it."""

    def __init__(self, allow_synthetic: bool = True, note: Callable[[str], None] | None = None) -> None:
        """`note` is told once of each thing that a deck's reader accepted or left out."""
        self._note = note
        self._noted: set[str] = set()
        self._synthetic = None if allow_synthetic else False
        self._loaded: dict[str, tuple[Reservoir, ...]] = {}

    def reservoirs(self, config: Config) -> tuple[Reservoir, ...]:
        """Also checks that the config's wells fit the model."""
        key = repr((config.model, config.simulator.name))
        if key not in self._loaded:
            self._loaded[key] = _tried_in_flow(config, load_reservoirs(config, self._synthetic))
        for text in self._loaded[key][0].notes:
            if self._note and text not in self._noted:
                self._noted.add(text)
                self._note(f"Note: {text}")
        _check_wells(config, self._loaded[key][0].grid)
        return self._loaded[key]


def _tried_in_flow(config: Config, reservoirs: tuple[Reservoir, ...]) -> tuple[Reservoir, ...]:
    """Refuses a user's deck that Flow is to run but can't, before any search."""
    chosen, first = config.simulator, reservoirs[0]
    if chosen.name != "flow" or config.model.name is not None:
        return reservoirs
    from wellopt_cli.simulators.flow.dry_run import dry_run
    from wellopt_cli.simulators.flow.options import FlowOptions

    warnings = dry_run(first, FlowOptions(chosen.backend, tuple(chosen.arguments or ())))
    return replace(first, notes=(*first.notes, *warnings)), *reservoirs[1:]


def _check_wells(config: Config, grid: Grid) -> None:
    spec, place = config.problem(), config.name
    try:
        bounds = resolve_bounds(spec, grid)
        for index in range(len(config.layouts)):
            place = f"{config.name}, layout {index + 1}"
            starting_design(spec, grid, bounds, config.layout(index))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
