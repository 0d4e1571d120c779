"""A deck's history in Flow, to the restart file at its end."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.deck.restart.snapshot import Snapshot, active_cells_beside, read_snapshot
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.process import FlowFailed, case_of
from wellopt_cli.simulators.flow.running.scratch import scratch_folder
from wellopt_cli.simulators.flow.running.strictness import Strictness
from wellopt_cli.simulators.flow.writing.deck import DeckTemplate
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.wells.plan import Plan

_WHOLE_STATE = ("--ecl-output-double-precision=true", "--enable-opm-rst-file=true")


def run_history(reservoir: Reservoir, history: DeckSchedule, options: FlowOptions) -> tuple[Snapshot, Ints | None]:
    """Also gives the cells that are active in Flow. Raises FlowFailed."""
    with_restart = replace(history, last_step=f"RPTRST\n 'BASIC=2' /\n\n{history.last_step}", restart=b"")
    needs_gas = find_backend(options.backend).program is None
    template = DeckTemplate.of(reservoir, needs_gas=needs_gas, history=with_restart)
    with scratch_folder() as folder:
        deck = template.write(folder, Plan(np.zeros(0), ()), "")
        strictness = Strictness((*reservoir.unsupported, *history.unsupported))
        strictness.run(deck, folder, replace(options, arguments=(*_WHOLE_STATE, *options.arguments)))
        path = Path(f"{case_of(deck, folder)}.UNRST")
        try:
            return replace(read_snapshot(path, history.end), source="Flow's restart file"), active_cells_beside(path)
        except InputError:
            raise FlowFailed("Flow stopped before the end of the history") from None
