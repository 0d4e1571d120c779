"""From an Eclipse deck to a reservoir."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.errors import InputError
from wellopt_cli.reservoir import pvt, support
from wellopt_cli.reservoir.eclipse import flow_keywords
from wellopt_cli.reservoir.eclipse.keywords import Deck
from wellopt_cli.reservoir.eclipse.scanner import scan_file
from wellopt_cli.reservoir.equilibrium import read_initial_state
from wellopt_cli.reservoir.grid import read_grid
from wellopt_cli.reservoir.model import Fluids, Grid, PvtTable, Reservoir, SaturationTable, State, Water
from wellopt_cli.reservoir.saturation import read_saturation_functions


def read_deck(path: Path | str, *, for_flow: bool = False) -> Reservoir:
    """The deck's reservoir. Of its schedule only DRSDT counts.

    What the built-in simulator can't honour is refused, or with `for_flow` listed in the result's `unsupported`.
    """
    return reservoir_of_file(Deck(str(path), scan_file(Path(path)), for_flow))


def reservoir_of_file(deck: Deck) -> Reservoir:
    """Flow is advised only once the whole model has been read for it, so that the advice leads somewhere."""
    path, for_flow, deck.for_flow = Path(deck.source), deck.for_flow, True
    try:
        reservoir = build_reservoir(deck, path.stem)
    finally:
        deck.for_flow = for_flow
    if deck.unsupported and not for_flow:
        advice = flow_keywords.advice(keyword.name for keyword in deck.keywords)
        others = f" `wellopt check` lists {len(deck.unsupported) - 1} more." if len(deck.unsupported) > 1 else ""
        raise InputError(f"{deck.unsupported[0]}{others} {advice}")
    return replace(reservoir, deck=path.resolve())


def build_reservoir(deck: Deck, name: str) -> Reservoir:
    support.check_model_keywords(deck)
    redissolves = support.gas_redissolves(deck)
    grid = read_grid(deck)
    support.check_single_region(deck, grid)
    try:
        fluids, initial = _fluids_and_state(deck, grid)
    except InputError:
        if not deck.unsupported:
            raise
        fluids, initial = _stand_in(deck, grid)
    return Reservoir(
        name=name,
        grid=grid,
        rock=pvt.read_rock(deck),
        fluids=replace(fluids, gas_redissolves=redissolves),
        initial=initial,
        deck_units="FIELD" if "FIELD" in deck else "METRIC",
        deck_text=deck.model_text,
        unsupported=tuple(deck.unsupported),
        notes=tuple(deck.notes),
    )


def _fluids_and_state(deck: Deck, grid: Grid) -> tuple[Fluids, State]:
    functions = read_saturation_functions(deck)
    fluids = Fluids(
        water=pvt.read_water(deck),
        oil=pvt.read_oil(deck),
        gas=pvt.read_gas(deck) if "GAS" in deck else None,
        surface_density=pvt.read_densities(deck),
        water_oil=functions.water_oil,
        gas_oil=functions.gas_oil,
        three_phase_model="stone1" if "STONE1" in deck else "default",
    )
    return fluids, read_initial_state(deck, grid, fluids, functions)


def _stand_in(deck: Deck, grid: Grid) -> tuple[Fluids, State]:
    """Where only Flow can read the fluids: the deck's phases, at its datum pressure, between its contacts."""
    pressure, water_contact, gas_contact = 200.0, np.inf, -np.inf
    if equil := deck.find("EQUIL"):
        _, pressure, water_contact, _, gas_contact = equil.items(0.0, ..., 0.0, 0.0, 0.0)
        pressure *= deck.units.pressure
    has_gas = "GAS" in deck
    ends = np.array([0.0, 1.0])
    straight = SaturationTable(ends, ends, 1 - ends, np.zeros(2))
    constant = PvtTable(ends + pressure, np.ones(2), np.ones(2))
    fluids = Fluids(
        water=Water(pressure, 1.0, 0.0, 1.0, 0.0),
        oil=constant,
        gas=constant if has_gas else None,
        surface_density=(1000.0, 800.0, 1.0),
        water_oil=straight,
        gas_oil=straight if has_gas else None,
    )
    depth = grid.depth / deck.units.length
    water, gas = depth >= water_contact, has_gas & (depth < min(gas_contact, water_contact))
    return fluids, State(np.full(len(depth), pressure), water * 1.0, gas * 1.0, np.zeros(len(depth)))
