"""From an Eclipse deck to a reservoir."""

from dataclasses import replace
from pathlib import Path

from wellopt_cli.deck.grid.reading import read_grid
from wellopt_cli.deck.physics import filled_reservoir
from wellopt_cli.deck.schedule_changes import dated_texts, opening_changes
from wellopt_cli.deck.support import allow_list, flow_keywords
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Grid, Reservoir


def read_deck(path: Path | str, *, for_flow: bool = False) -> Reservoir:
    """The deck's reservoir. Of its schedule only what acts on the reservoir counts, such as DRSDT.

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


def with_redissolving(reservoir: Reservoir, gas_redissolves: bool | None) -> Reservoir:
    """None leaves it as the deck has it."""
    if gas_redissolves is None:
        return reservoir
    if reservoir.mixing:
        raise InputError(
            f"model.gas_redissolves can't overrule {reservoir.deck}, which has VAPPARS, DRVDT or a limit on "
            "dissolution that varies. Leave it out, and edit the deck."
        )
    return replace(reservoir, fluids=replace(reservoir.fluids, gas_redissolves=gas_redissolves))


def build_reservoir(deck: Deck, name: str) -> Reservoir:
    allow_list.check_model_keywords(deck)
    grid = read_grid(deck)
    if "RESTART" not in deck:
        return _on_grid(deck, grid, name)
    from wellopt_cli.deck.restart.model import restarted_reservoir  # it reads schedules, which need this module

    return restarted_reservoir(deck, grid, lambda: _on_grid(deck, grid, name))


def _on_grid(deck: Deck, grid: Grid, name: str) -> Reservoir:
    reservoir = filled_reservoir(deck, grid, name)
    return replace(
        reservoir,
        deck_schedule=opening_changes(deck),
        dated_keywords=dated_texts(deck, with_mixing=bool(reservoir.mixing)),
        deck_units="FIELD" if "FIELD" in deck else "METRIC",
        deck_text=deck.model_text,
        unsupported=tuple(deck.unsupported),
        notes=tuple(deck.notes),
    )
