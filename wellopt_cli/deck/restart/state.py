"""The cells and aquifers of a restart file, as the state from which a simulation goes on."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.schedule.dates import start_date
from wellopt_cli.deck.syntax.keywords import Deck, DeckUnits
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Grid, LiveOil, Past, Reservoir, RockTable, State, WetGas
from wellopt_cli.wells.reports import SAME_MOMENT

_SLACK = 0.01  # by which a simulator's saturations may stray outside 0 to 1
_ODD_CELLS = 1e-4  # the share of the pore volume in cells that the file's simulator may have left out
_AQUIFER_ITEMS, _INFLUX = 44, 2  # places in INTEHEAD and XAAQ


def state_in(
    snapshot: Snapshot, reservoirs: Sequence[Reservoir], active: Ints | None, *, checked: bool = True
) -> State:
    """`active` lists the file's cells, where a grid file tells them. Without `checked` they may differ from ours."""
    if len(reservoirs) > 1:
        raise InputError(
            f"{snapshot.source} is the state of one model, but the config has {len(reservoirs)} realizations. "
            "Use `history: all` or `until`, which simulates the history of each."
        )
    reservoir, units = reservoirs[0], snapshot.units
    first, fluids = reservoir.initial, reservoir.fluids
    ours, theirs = shared_cells(snapshot, reservoir.grid, reservoir.deck or reservoir.name, active, checked)

    def cells(name: str, before: Floats, unit: float = 1.0, *, needed: bool = True) -> Floats:
        result = np.array(before, dtype=float)
        if needed or snapshot.array(name) is not None:
            result[ours] = complete_array(snapshot, name)[theirs] * unit
        return result

    water = cells("SWAT", first.water_saturation)
    gas = first.gas_saturation if fluids.gas is None else cells("SGAS", first.gas_saturation)
    pressure = cells("PRESSURE", first.pressure, units.pressure)
    if checked:
        check_cells(snapshot, pressure, water, gas)
    water = water.clip(0, 1)
    gas = gas.clip(0, 1 - water)
    ratio = units.gas / units.liquid
    dissolved = cells("RS", first.solution_gas, ratio) if isinstance(fluids.oil, LiveOil) else first.solution_gas
    is_wet = isinstance(fluids.gas, WetGas) and first.vaporized_oil is not None
    vaporized = cells("RV", first.vaporized_oil, 1 / ratio) if is_wet and first.vaporized_oil is not None else None

    deck = Deck(reservoir.name, scan_text(_without_cells(reservoir.deck_text), reservoir.name), for_flow=True)
    past = Past(first.past.days + (snapshot.date - start_date(deck)).total_seconds() / 86400)
    if reservoir.hysteresis:
        oil = 1 - first.water_saturation - first.gas_saturation
        highest_oil = np.maximum(oil, cells("SOMAX", oil, needed=False))
        highest_gas = np.maximum(first.gas_saturation, cells("SGMAX", gas, needed=False))
        past = replace(past, highest_oil_saturation=highest_oil, highest_gas_saturation=highest_gas)
    if days := [each.day for each in reservoir.mixing if each.propensities]:
        peak: Floats = 1 - first.water_saturation - first.gas_saturation
        if days[0] <= max(past.days - SAME_MOMENT, first.past.days):  # else any SOMAX is that of hysteresis
            peak = cells("SOMAX", peak, needed=False)
        past = replace(past, peak_oil_saturation=peak.clip(0, 1))
    rocks = reservoir.regions.rock if reservoir.regions else ()
    if any(isinstance(rock, RockTable) and not rock.reversible for rock in rocks):
        lowest = cells("PRESROCC", pressure, units.pressure, needed=False)
        past = replace(past, lowest_pressure=np.minimum(first.pressure, lowest))
    if reservoir.aquifers:
        past = replace(past, aquifer_influx=_influx(snapshot, reservoir, deck))
    return State(pressure, water, gas, dissolved, vaporized, past)


def complete_array(snapshot: Snapshot, name: str) -> Floats:
    values = snapshot.array(name)
    if values is None or len(values) != snapshot.active_count or not np.isfinite(values).all():
        mend = "Have the simulator write a whole restart, with RPTRST and without NORST=2."
        raise InputError(f"{snapshot.source} has no complete {name} at its date. {mend}")
    return np.asarray(values, dtype=float)


def check_cells(snapshot: Snapshot, pressure: Floats, water: Floats, gas: Floats) -> None:
    if min(water.min(), gas.min(), (1 - water - gas).min()) < -_SLACK or pressure.min() <= 0:
        raise InputError(f"{snapshot.source} holds impossible pressures or saturations. Give a sound restart file.")


def with_state(snapshot: Snapshot, state: State, reservoir: Reservoir) -> Snapshot:
    """Flow's own restart file, with other pressures and saturations in its cells."""
    if snapshot.active_count != reservoir.grid.active_count:
        raise InputError(f"Flow and wellopt differ on the active cells of {reservoir.deck}. Use `history: all`.")
    arrays = _arrays_of(state, snapshot.units)
    entries = [(name, arrays[name].astype(old.dtype) if name in arrays else old) for name, old in snapshot.entries]
    return replace(snapshot, entries=entries)


def _arrays_of(state: State, units: DeckUnits) -> dict[str, Floats]:
    ratio = units.gas / units.liquid
    arrays = {"PRESSURE": state.pressure / units.pressure, "SWAT": state.water_saturation}
    arrays |= {"SGAS": state.gas_saturation, "RS": state.solution_gas / ratio}
    if state.past.peak_oil_saturation is not None:
        arrays["SOMAX"] = state.past.peak_oil_saturation
    return arrays if state.vaporized_oil is None else arrays | {"RV": state.vaporized_oil * ratio}


def shared_cells(
    snapshot: Snapshot, grid: Grid, model: Path | str, active: Ints | None, checked: bool = True
) -> tuple[Ints, Ints]:
    """The places in our arrays, and in the file's, of the cells that both have."""

    def another_grid(detail: str) -> InputError:
        return InputError(f"{snapshot.source} is of another grid than {model}: {detail}. Give a restart of this deck.")

    if snapshot.shape != tuple(grid.shape):
        sizes = (" x ".join(map(str, shape)) for shape in (snapshot.shape, grid.shape))
        raise another_grid("it has {} cells, and the deck {}".format(*sizes))
    counts = f"{snapshot.active_count:,} active cells, and the deck {grid.active_count:,}"
    if active is None or len(active) != snapshot.active_count:
        if snapshot.active_count != grid.active_count:
            raise another_grid(f"it has {counts}")
        active = grid.full_index
    _, ours, theirs = np.intersect1d(grid.full_index, active, return_indices=True)
    left_out = 1 - grid.pore_volume[ours].sum() / grid.pore_volume.sum()
    if checked and (left_out > _ODD_CELLS or len(theirs) < 0.99 * len(active)):
        raise another_grid(f"it has {counts}, and by its grid file they share {len(ours):,}")
    return ours, theirs


def _without_cells(deck_text: str) -> str:
    """RUNSPEC and SOLUTION, as scanning the rest takes long."""
    solution = deck_text.partition("\nSOLUTION\n")
    return "".join([deck_text.partition("\nGRID\n")[0], *solution[1:]])


def _influx(snapshot: Snapshot, reservoir: Reservoir, deck: Deck) -> Floats:
    """The file has a row for every number up to the highest, and wellopt an aquifer for each that is connected."""
    values, width = snapshot.array("XAAQ"), snapshot.header[_AQUIFER_ITEMS]
    defined = {record[0] for name in ("AQUCT", "AQUFETP") if name in deck for record in deck[name].records}
    connected = {record[0] for keyword in deck.keywords if keyword.name == "AQUANCON" for record in keyword.records}
    numbers = sorted(defined & connected)
    if values is None or len(numbers) != len(reservoir.aquifers) or not 0 < numbers[-1] * width <= len(values):
        raise InputError(
            f"{snapshot.source} does not tell how much water each aquifer has supplied (XAAQ). Have the simulator "
            "write a whole restart, and remove any aquifer that touches no cell."
        )
    if width <= _INFLUX or not np.isfinite(influx := values[_INFLUX::width][np.array(numbers) - 1]).all():
        raise snapshot.damage("XAAQ")
    return influx.astype(float) * snapshot.units.liquid
