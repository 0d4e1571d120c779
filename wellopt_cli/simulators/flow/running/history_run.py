"""A deck's history in Flow, to the restart file at its end."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.deck.restart.snapshot import Snapshot, active_cells_beside, read_snapshot
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_summary
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.process import FlowFailed, case_of
from wellopt_cli.simulators.flow.running.scratch import scratch_folder
from wellopt_cli.simulators.flow.running.strictness import Strictness
from wellopt_cli.simulators.flow.writing.deck import DeckTemplate
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.flow.writing.schedule import DECK_UNITS
from wellopt_cli.wells.past_rates import Simulated
from wellopt_cli.wells.plan import Plan

_WHOLE_STATE = ("--ecl-output-double-precision=true", "--enable-opm-rst-file=true")


def run_history(reservoir: Reservoir, history: DeckSchedule, options: FlowOptions) -> tuple[Snapshot, Ints | None]:
    """Also gives the cells that are active in Flow. Raises FlowFailed."""
    return run_history_with_rates(reservoir, history, options)[:2]


def run_history_with_rates(
    reservoir: Reservoir, history: DeckSchedule, options: FlowOptions
) -> tuple[Snapshot, Ints | None, Simulated | None]:
    with_restart = replace(history, last_step=f"RPTRST\n 'BASIC=2' /\n\n{history.last_step}", restart=b"")
    needs_gas = find_backend(options.backend).program is None
    template = DeckTemplate.of(reservoir, needs_gas=needs_gas, history=with_restart)
    with scratch_folder() as folder:
        deck = template.write(folder, Plan(np.zeros(0), ()), "")
        strictness = Strictness((*reservoir.unsupported, *history.unsupported))
        strictness.run(deck, folder, replace(options, arguments=(*_WHOLE_STATE, *options.arguments)))
        path = Path(f"{case_of(deck, folder)}.UNRST")
        try:
            snapshot = replace(read_snapshot(path, history.end), source="Flow's restart file")
            return snapshot, active_cells_beside(path), _rates(case_of(deck, folder), reservoir, history)
        except InputError:
            raise FlowFailed("Flow stopped before the end of the history") from None


def _rates(case: Path, reservoir: Reservoir, history: DeckSchedule) -> Simulated | None:
    try:
        summary, units = read_summary(case), DECK_UNITS[reservoir.deck_units]
    except FlowFailed:
        return None
    days, names = summary["TIME"] - summary["TIME"][-1], history.names

    def column(vector: str) -> Floats:
        return np.reshape([summary.get(f"{vector}:{alias}", 0 * days) for alias in names.values()], (-1, len(days))).T

    def over_steps(*vectors: str) -> Floats:
        return np.stack([column(each) for each in vectors], axis=-1) * (units.liquid, units.liquid, units.gas)

    totals = over_steps("WWPT", "WOPT", "WGPT") - over_steps("WWIT", "", "WGIT")
    rates = np.diff(totals, axis=0, prepend=0.0) / np.diff(days, prepend=-history.days)[:, None, None]
    if history.origin:  # its totals do not start from zero
        rates[0] = over_steps("WWPR", "WOPR", "WGPR")[0] - over_steps("WWIR", "", "WGIR")[0]
    bhp = np.where(rates[-1].any(axis=1), column("WBHP")[-1] * units.pressure, np.nan)
    return Simulated(tuple(names), days, rates, bhp)
