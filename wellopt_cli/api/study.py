"""A config with its model read."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from wellopt_cli.api.frames import production_frame
from wellopt_cli.api.messages import LogObserver, notify
from wellopt_cli.api.objective import Objective
from wellopt_cli.api.options import check_counts
from wellopt_cli.api.plans import completed, editable
from wellopt_cli.api.results import Results, read_results
from wellopt_cli.config.load import load_config
from wellopt_cli.config.schema import Config
from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.spec import Variables
from wellopt_cli.runs.experiment import starting_designs
from wellopt_cli.runs.models import ModelCache
from wellopt_cli.runs.runner import RunOptions, run_experiments, synthetic_message
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.start_from import find_stored_start
from wellopt_cli.simulators.protocol import Failure, Simulator
from wellopt_cli.wells.plan import Plan

if TYPE_CHECKING:
    from pandas import DataFrame


def load(
    config: str | Path,
    overrides: Mapping[str, object] | Sequence[str] = (),
    *,
    out: str | Path = "results",
    allow_synthetic: bool = True,
) -> "Study":
    """Read a config, by its path or a shipped config's name, and its model.

    `overrides` are as `--set` takes them, `["life=10 years"]`, or a mapping, `{"life": "10 years"}`. `out` is the
    results folder. Without `allow_synthetic`, a benchmark whose data is missing is an error and not a look-alike.
    """
    if isinstance(overrides, Mapping):
        overrides = [
            f"{key}={json.dumps(value, ensure_ascii=False, default=_plain)}" for key, value in overrides.items()
        ]
    return Study(config, [overrides] if isinstance(overrides, str) else list(overrides), Path(out), allow_synthetic)


class Study:
    """A reservoir, the wells that may be drilled in it, and their economics. `load` makes one."""

    config: Config
    synthetic: bool  # whether a look-alike stands in for a benchmark that is not installed

    def __init__(self, source: str | Path, overrides: Sequence[str], out: Path, allow_synthetic: bool) -> None:
        self.config = config = load_config(source, overrides, search=False)
        models = ModelCache(allow_synthetic, note=notify)
        self._setup = Setup(config, models.reservoirs(config), None, notify, models.history(config))
        self.synthetic = self._setup.synthetic
        if self.synthetic:
            notify(synthetic_message(str(config.model.name)))
        self._out = out
        self._simulator: dict[int, Simulator] = {}
        self._unfit_strategy: InputError | None = None
        try:
            self.config = load_config(source, overrides)
        except InputError as error:  # it matters only to `run`
            self._unfit_strategy = error

    def objective(
        self, variables: Literal["all", "placement", "controls"] = "all", *, layout: int = 1, workers: int | None = None
    ) -> Objective:
        """NPV as a function of the wells' places, their controls, or both, starting from a layout (counted from 1)."""
        if variables not in ("all", "placement", "controls"):
            raise InputError(f"variables={variables!r}: choose 'all', 'placement' or 'controls'.")
        check_counts(workers=workers)
        controls, reports = self.config.controls, self.config.reports
        # The config's default number of control steps may be more than its reports.
        if "steps" not in controls.model_fields_set and controls.steps > reports:
            controls = controls.model_copy(update={"steps": reports})
        free = Variables(
            variables != "controls", None if variables == "placement" else controls.as_basis(controls.basis)
        )
        return Objective(self._setup, self._setup.problem().stage(self._start(layout), free), workers)

    def plan(self, layout: int = 1, realization: int = 0) -> Plan:
        """A starting layout as it is written."""
        return editable(self._setup.problem(self._known(realization)).plan(self._start(layout)))

    def base_case(self, layout: int = 1, realization: int = 0) -> Plan:
        """What gains are measured from: after a history, drilling nothing more, and otherwise the layout."""
        problem = self._setup.problem(self._known(realization))
        return editable(problem.plan(problem.base_case(self._start(layout))))

    def simulate(self, plan: Plan | None = None, realization: int = 0) -> "DataFrame":
        """A row for each report, and columns such as `FOPT` and `WOPR:P1`. `attrs` holds the `npv` and the `units`.

        The plan, by default the first layout, must have been made for this model and realization. It may be edited.
        """
        plan = self.plan(1, realization) if plan is None else plan
        plan = completed(plan, self._setup, self._known(realization))
        if realization not in self._simulator:
            self._simulator = {realization: self._setup.simulator(realization)}
        (outcome,) = self._simulator[realization].simulate([plan])
        if isinstance(outcome, Failure):
            raise WelloptError(f"{self.config.name}: the simulation failed: {outcome.reason}")
        frame = production_frame(plan, outcome, self._setup.units)
        frame.attrs["npv"] = self._setup.problem(realization).npv(plan, outcome)
        return frame

    def run(
        self,
        out: str | Path | None = None,
        *,
        runs: int | None = None,
        max_sims: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        fresh: bool = False,
    ) -> Results:
        """Optimize with the config's strategy, as `wellopt run` does with the options of these names."""
        if self._unfit_strategy:
            raise self._unfit_strategy
        check_counts(runs=runs, max_sims=max_sims, workers=workers)
        if workers and scheduler:
            raise InputError(
                "`workers` sets this machine's processes, and `scheduler` uses a cluster's. Give only one."
            )
        options = RunOptions(Path(out or self._out), runs, max_sims, workers, scheduler, fresh, self.synthetic)
        slots = run_experiments([self.config], options, LogObserver())
        for slot in slots:
            if slot.record.status == "failed":
                raise WelloptError(f"{slot.experiment.run_folder(slot.index)} stopped: {slot.record.stop_reason}")
        return read_results(slots[0].experiment.folder)

    def _start(self, layout: int) -> Design:
        config = self.config
        if layout not in range(1, (count := max(1, len(config.layouts))) + 1):
            raise InputError(f"layout={layout!r}: {config.name} has layouts 1 to {count}.")
        stored = find_stored_start(config, self._out, self.synthetic) if config.start_from else None
        start = starting_designs(self._setup, stored, layout)[-1]
        return self._setup.outline.within_bounds(start) if stored else start

    def _known(self, realization: int) -> int:
        if realization not in range(count := len(self._setup.originals)):
            raise InputError(f"realization={realization!r}: {self.config.name} has realizations 0 to {count - 1}.")
        return realization


def _plain(value: object) -> object:
    """NumPy's numbers and arrays as Python's, and paths and dates as text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)
