"""The benchmark models by name: the real data where it is installed, or else a look-alike."""

import os
from dataclasses import replace
from pathlib import Path

import platformdirs

from wellopt_cli.deck.benchmarks.sources import BENCHMARKS
from wellopt_cli.deck.benchmarks.synthetic import synthetic_model
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir

MODELS = tuple(BENCHMARKS)


def data_folders() -> list[Path]:
    """Where models are looked for, in order. New data goes to the first."""
    chosen = os.environ.get("WELLOPT_DATA")
    return [*([Path(chosen).expanduser()] if chosen else []), platformdirs.user_cache_path("wellopt", appauthor=False)]


def deck_name(name: str) -> str:
    if name not in MODELS:
        raise InputError(f"There is no benchmark model '{name}'. Choose {' or '.join(MODELS)}.")
    return f"{name.upper()}.DATA"


def find_model(name: str) -> Path | None:
    """The real model's deck, if it is installed."""
    decks = (folder / name / deck_name(name) for folder in data_folders())
    return next((deck for deck in decks if os.path.isfile(deck)), None)


def load_model(name: str, *, allow_synthetic: bool = True) -> Reservoir:
    if deck := find_model(name):
        return replace(read_deck(deck), name=name)
    if allow_synthetic:
        return synthetic_model(name)
    folders = " or ".join(str(folder) for folder in data_folders())
    raise InputError(f"The real {name} model is not in {folders}. Get it with `wellopt data fetch {name}`.")
