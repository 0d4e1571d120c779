"""A moment's simulation, to learn before any search whether Flow takes a model and sees the same reservoir in it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from wellopt_cli.deck.syntax.keywords import Keyword
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.statics import Gap, read_statics, static_gaps, statics_of
from wellopt_cli.simulators.flow.running.backends import PROGRAM_VARIABLE, find_backend
from wellopt_cli.simulators.flow.running.complaints import Complaint
from wellopt_cli.simulators.flow.running.process import FlowFailed, case_of
from wellopt_cli.simulators.flow.running.scratch import scratch_folder
from wellopt_cli.simulators.flow.running.strictness import Strictness
from wellopt_cli.simulators.flow.writing.deck import DeckTemplate, Template
from wellopt_cli.simulators.flow.writing.schedule import schedule_text
from wellopt_cli.wells.plan import Plan, Well

_MOMENT = 1e-4  # days
_LEAST_TIME_LIMIT = 3600.0  # a limit meant for the search must not pass for a refusal
# The package holds only Flow's plain black-oil simulator.
_NEED_THE_PROGRAM = ("POLYMER", "SOLVENT", "FOAM", "BRINE", "THERMAL", "TEMP", "MICP", "PRECSALT", "VAPWAT", "DISGASW")


class FlowRefuses(InputError):
    """Flow can't run the model. Each of the `reasons` names the user's file and line, if Flow names a keyword."""

    def __init__(self, model: str, reasons: Sequence[str] = ()) -> None:
        super().__init__(model, reasons)
        self.model, self.reasons = model, list(reasons)

    def __str__(self) -> str:
        lines = [f"OPM Flow cannot run {self.model}:", *self.reasons]
        return (
            "\n  ".join(lines) + "\nMend or remove what it names. `wellopt check` says which simulator can run a deck."
        )


def dry_run(reservoir: Reservoir, options: FlowOptions | None = None) -> list[str]:
    """Warnings, if Flow starts from another reservoir than wellopt read. Raises FlowRefuses."""
    options = options or FlowOptions()
    template = DeckTemplate.of(reservoir, needs_gas=find_backend(options.backend).program is None)
    gaps = first_moment(reservoir, template, options)
    return [
        f"Flow and wellopt differ on {reservoir.deck or reservoir.name}, in the {gap} (METRIC units)." for gap in gaps
    ]


def first_moment(reservoir: Reservoir, template: Template, options: FlowOptions) -> list[Gap]:
    """Where Flow's static arrays and initial state differ from ours. Raises FlowRefuses."""
    model = str(reservoir.deck or reservoir.name)
    if find_backend(options.backend).program is None:
        _check_package_has_the_physics(reservoir, model)
    plan = _one_well(reservoir)
    options = replace(options, time_limit=max(options.time_limit, _LEAST_TIME_LIMIT))
    try:
        with scratch_folder() as folder:
            deck = template.write(folder, plan, schedule_text(reservoir, plan), statics=True)
            Strictness(reservoir.unsupported).run(deck, folder, options)
            flows = read_statics(case_of(deck, folder))
    except FlowFailed as failure:
        own = _own_keywords(reservoir.deck)
        reasons = [_reason(complaint, own) for complaint in failure.complaints] or [str(failure)]
        raise FlowRefuses(model, list(dict.fromkeys(reasons))) from None
    gaps = [gap for gap in static_gaps(statics_of(reservoir), flows) if gap.is_too_wide]
    # Of a model that only Flow can run, our arrays are only a guide. But wells must go in cells that Flow has.
    lacks_cells = not np.isin(reservoir.grid.full_index, flows.cells).all()
    return [gap for gap in gaps if not reservoir.unsupported or (lacks_cells and gap.quantity == "active cells")]


def _check_package_has_the_physics(reservoir: Reservoir, model: str) -> None:
    if needed := [name for name in _NEED_THE_PROGRAM if f"\n{name}\n" in reservoir.deck_text]:
        text = f"the opm-simulators package is built without this. Name a `flow` program in {PROGRAM_VARIABLE}."
        own = _own_keywords(reservoir.deck)
        raise FlowRefuses(model, [f"{_place(name, own)}: {text}" for name in needed])


def _one_well(reservoir: Reservoir) -> Plan:
    """Some models break only when Flow sets up a well."""
    cell = np.array([reservoir.grid.pore_volume.argmax()])
    bhp = 0.9 * np.abs(reservoir.initial.pressure[cell]) + 0.1
    well = Well("P", "producer", cell, np.array([1e-3]), float(reservoir.grid.depth[cell][0]), bhp)
    return Plan(np.array([_MOMENT]), (well,))


def _own_keywords(deck: Path | None) -> list[Keyword]:
    with suppress(InputError):
        return [keyword for keyword in scan_file(deck) if keyword.section != "SUMMARY"] if deck else []
    return []


def _reason(complaint: Complaint, own: list[Keyword]) -> str:
    """Without the place in the temporary deck, which would only mislead."""
    text = re.sub(r" In (?:file:? )?\S*wellopt-flow-\S*,? line \d+\.?", "", complaint.text)
    return f"{_place(complaint.keyword, own)}: Flow says: {text}" if complaint.keyword else f"Flow says: {text}"


def _place(name: str, own: list[Keyword]) -> str:
    """Flow counts the lines of the deck that it was handed. The user's are found by the keyword's name."""
    first, *others = [keyword for keyword in own if keyword.name == name] or [Keyword(name)]
    return first.place + (f" (or a later {name})" if others else "")
