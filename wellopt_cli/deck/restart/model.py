"""The model of a deck that begins with RESTART: the file's state stands in the deck as its own arrays."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.initial.state import AQUIFERS_AS_LISTED
from wellopt_cli.deck.restart.point import RestartPoint, restart_point
from wellopt_cli.deck.restart.schedule import start_at
from wellopt_cli.deck.restart.snapshot import Snapshot, active_cells_beside
from wellopt_cli.deck.restart.state import check_cells, complete_array, shared_cells, state_in
from wellopt_cli.deck.support.vocabulary import EDITS, STATE_ARRAYS
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.deck.syntax.words import at_section_ends, keyword_of, records_in
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Grid, Past, Reservoir

_AQUIFER_ITEMS, _FIRST_PRESSURE = 43, 4  # places in INTEHEAD and SAAQ
_REPLACED = {"RESTART", "EQUIL", *STATE_ARRAYS}


def restarted_reservoir(deck: Deck, grid: Grid, build: Callable[[], Reservoir]) -> Reservoir:
    """Makes `deck` one that starts at the restart date, from which `build` then reads the reservoir."""
    point = restart_point(deck)
    try:
        active = active_cells_beside(point.path)
        ours, theirs = shared_cells(point.snapshot, grid, deck.source, active)

        def array(name: str, of: str, section: str) -> Keyword:
            values = complete_array(point.snapshot, of)
            full = np.full(len(grid.active_index), float(np.median(values)))
            full[grid.full_index[ours]] = values[theirs]
            return Keyword.of_numbers(name, section, full)

        added = {"SOLUTION": [Keyword("ENDBOX"), *_state(deck, point.snapshot, lambda of: array(of, of, "SOLUTION"))]}
        if point.snapshot.get("PPCW") is not None and _has_swatinit(deck):
            added["PROPS"] = [Keyword("ENDBOX"), array("PCW", "PPCW", "PROPS")]
    except InputError as error:
        raise point.keyword.error(str(error)) from None
    if "PROPS" not in added and _has_swatinit(deck):
        deck.note(point.keyword, f"{point.path} has no PPCW, so SWATINIT does not scale the capillary pressure.")
    start_at(deck, point)
    kept = [
        _as_first_run(one, point) for one in deck.keywords if one.section != "SOLUTION" or one.name not in _REPLACED
    ]
    deck.keywords[:] = at_section_ends(kept, added)
    reservoir = build()
    reservoir = _starting_on(reservoir, point.days)
    try:
        state = state_in(point.snapshot, [reservoir], active)
    except InputError as error:
        raise point.keyword.error(str(error)) from None
    deck.notes[:] = [
        note for note in deck.notes if "SWATINIT has no effect" not in note and AQUIFERS_AS_LISTED not in note
    ]
    return replace(reservoir, initial=state, restart_file=point.path.resolve(), notes=tuple(deck.notes))


def _starting_on(reservoir: Reservoir, day: float) -> Reservoir:
    """With its days counted from the start of the first run."""
    changes = tuple(replace(each, day=each.day + day) for each in reservoir.grid.changes)
    return replace(
        reservoir,
        grid=replace(reservoir.grid, changes=changes),
        initial=replace(reservoir.initial, past=Past(day)),
        mixing=tuple(replace(each, day=each.day + day) for each in reservoir.mixing),
        dated_keywords=tuple((since + day, text) for since, text in reservoir.dated_keywords),
    )


def _has_swatinit(deck: Deck) -> bool:
    return "SWATINIT" in deck or any(one.name in EDITS and "SWATINIT" in one.text for one in deck.section("PROPS"))


def _state(deck: Deck, snapshot: Snapshot, array: Callable[[str], Keyword]) -> list[Keyword]:
    has_gas = "GAS" in deck
    names = ["PRESSURE", "SWAT", *["SGAS"] * has_gas]
    names += [name for name, phase in (("RS", "DISGAS"), ("RV", "VAPOIL")) if has_gas and phase in deck]
    values: dict[str, Floats] = {name: array(name).numbers for name in names}
    check_cells(snapshot, values["PRESSURE"], values["SWAT"], values.get("SGAS", np.zeros(1)))
    values = {name: numbers.clip(0, 1 if name == "SWAT" else None) for name, numbers in values.items()}
    if has_gas:
        values["SGAS"] = np.minimum(values["SGAS"], 1 - values["SWAT"])
    return [Keyword.of_numbers(name, "SOLUTION", numbers) for name, numbers in values.items()]


def _as_first_run(keyword: Keyword, point: RestartPoint) -> Keyword:
    """Some defaults come from the state in which the first run began, and only the file remembers them."""
    if keyword.section != "SOLUTION" or keyword.name not in ("THPRES", "AQUCT", "AQUFETP"):
        return keyword
    records = records_in(keyword)
    for words, record in zip(records, keyword.records, strict=False):
        first, second, given = keyword.fill(record, ..., ..., None)
        if given is None:
            value = _threshold(point, first, second) if keyword.name == "THPRES" else _aquifer_pressure(point, first)
            if value is None:
                array = "THRESHPR" if keyword.name == "THPRES" else "SAAQ"
                raise keyword.error(
                    f"{point.path} has no {array} for the default in item 3. Give the first run's value."
                )
            words[2:3] = [repr(value)]
    return replace(keyword, lines=keyword_of(keyword.name, records).lines)


def _threshold(point: RestartPoint, first: int, second: int) -> float | None:
    values = point.snapshot.array("THRESHPR")
    regions = 0 if values is None else round(len(values) ** 0.5)
    is_there = min(first, second) >= 1 and max(first, second) <= regions and regions**2 <= len(values)
    return float(values[(first - 1) * regions + second - 1]) if is_there else None


def _aquifer_pressure(point: RestartPoint, number: int) -> float | None:
    values = point.snapshot.array("SAAQ")
    place = (number - 1) * point.snapshot.header[_AQUIFER_ITEMS] + _FIRST_PRESSURE
    return float(values[place]) if values is not None and 0 <= place < len(values) else None
