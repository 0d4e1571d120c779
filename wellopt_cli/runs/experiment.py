"""An experiment, ready to run: where its runs start, where they are stored and what identifies them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from wellopt_cli.config.changes import thesis_changes
from wellopt_cli.config.schema import Config
from wellopt_cli.errors import InputError
from wellopt_cli.optimizers.plugin import PluginSettings
from wellopt_cli.optimizers.plugin_source import has_own_file, source_digest
from wellopt_cli.optimizers.protocol import random_stream
from wellopt_cli.problem.design import Design
from wellopt_cli.problem.spec import Filters
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.models import Histories
from wellopt_cli.runs.problem_spec import check_search
from wellopt_cli.runs.resume.identity import digest
from wellopt_cli.runs.resume.stored_design import design_today
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.budget import stage_sizes
from wellopt_cli.runs.stages.search import solution_of
from wellopt_cli.runs.start_from import StoredStart, find_stored_start
from wellopt_cli.search.auto.hole_sites import check_reach
from wellopt_cli.search.auto.starting_plan import spread_wells
from wellopt_cli.store import layout
from wellopt_cli.store.records import RunRecord, Solution


class Experiment:
    """Runs are counted from zero here, and from one in their folders' names."""

    def __init__(
        self,
        config: Config,
        reservoirs: Sequence[Reservoir],
        out: Path,
        notify: Callable[[str], None] = lambda _: None,
        history: Histories | None = None,
    ) -> None:
        self.config = config
        self.folder = layout.experiment_folder(out, config.name, synthetic=reservoirs[0].synthetic)
        self.setup = Setup(config, reservoirs, (self.folder / layout.LOCAL / "flow").absolute(), notify, history)
        check_search(config, self.setup.spec, is_new=not layout.find_run_folders(self.folder))
        self.stages = config.stages()
        plugins = [stage.settings for stage in self.stages if isinstance(stage.settings, PluginSettings)]
        self._code = {plugin.target: source_digest(plugin.module) for plugin in plugins}
        self._shares_stages = all(has_own_file(plugin.module) for plugin in plugins)
        self.sizes = stage_sizes(config, self.setup.spec)
        self.changed_settings = thesis_changes(config) or []
        self.stored_start = find_stored_start(config, out, self.setup.synthetic) if config.start_from else None
        if self.stored_start and self.stored_start.caveat:
            self.changed_settings.append(self.stored_start.caveat)
        self._resolved = config.resolved()
        self._starts = starting_designs(self.setup, self.stored_start, min(len(config.layouts), config.run_count))
        self._check_limits()

    def run_folder(self, run: int) -> Path:
        return self.folder / f"run_{run + 1:02d}"

    def seed(self, run: int) -> int:
        return self.config.seed + run

    def start(self, run: int) -> Design:
        return self._starts[run % len(self._starts)]

    def start_solution(self, run: int) -> Solution:
        return solution_of(self.setup.problem(), self.start(run))

    def stage_keys(self, run: int) -> list[str]:
        """Two runs with the same key have computed that stage, and all before it, alike."""
        setup = self.setup
        flow = setup.flow and replace(setup.flow, time_limit=0.0, log_folder=None)
        start = self.config.layout(run) if self.stored_start is None else self.start(run)
        model = setup.model_hash if setup.searched == len(setup.originals) else [setup.model_hash, setup.searched]
        engine = setup.engine_version if setup.refinement == 1 else [setup.engine_version, setup.refinement]
        key = digest([model, engine, flow, setup.spec, start, self.seed(run)])
        code = (self._code.get(getattr(stage.settings, "target", "")) for stage in self.stages)
        return [key := digest([key, stage, source]) for stage, source in zip(self.stages, code, strict=True)]

    def stage_fits(self, stage: int, start: int, limit: float) -> bool:
        """Whether a stage that starts at this count of simulations ends before a run pauses at `limit`."""
        size = self.sizes[stage]
        return start + size.simulations - size.per_iteration < limit

    def new_record(self, run: int) -> RunRecord:
        config, setup = self.config, self.setup
        start_from = self.stored_start and digest(self.start(run))
        identity = {"start_from": start_from, "start": setup.spec.start, "optimizers": self._code}
        return RunRecord(
            experiment=config.name,
            run=self.run_folder(run).name,
            config=self._resolved,
            model=config.model.name or Path(str(config.model.first_deck)).stem,
            model_hash=setup.model_hash,
            deck_hash=setup.deck_hash,
            simulator=config.simulator.name,
            engine_version=setup.engine_version,
            identity={name: value for name, value in identity.items() if value},
            former_hash=setup.former_hash,
            shares_stages=self._shares_stages,
            synthetic=setup.synthetic,
            changed_settings=self.changed_settings,
            planned_runs=config.run_count,
            seed=self.seed(run),
            units=setup.units,
        )

    def _check_limits(self) -> None:
        setup, problem = self.setup, self.setup.outline
        check_drillable(setup, self._starts)
        if self.stages[0].variables.placement:
            return
        if not setup.spec.has_holes and any(problem.violation(start) > 0 for start in self._starts):
            raise InputError(
                f"{self.config.name}: The wells start closer than constraints.min_distance, and the first stage does "
                "not move them. Move them apart, or lower the distance."
            )
        for breach in (breach for start in self._starts for breach in problem.breaches(start)):
            raise InputError(
                f"{self.config.name}: At the start {breach}, and the first stage does not move the wells. Change the "
                "layout, or loosen that limit."
            )


def check_drillable(setup: Setup, starts: list[Design], *, may_simulate: bool = True) -> None:
    """Only filters on saturation need the history to be simulated for this."""
    try:
        check_reach(setup.outline, setup.originals[0], starts)
        of_fluids = (replace(well.filters, min_permeability=0.0, min_net_to_gross=0.0) for well in setup.spec.wells)
        if may_simulate and setup.history and any(filters != Filters() for filters in of_fluids):
            check_reach(setup.problem(), setup.reservoirs[0], starts)
    except InputError as error:
        raise InputError(f"{setup.config.name}: {error}") from None


def starting_designs(setup: Setup, stored: StoredStart | None, layouts: int) -> list[Design]:
    """The stored plan, or else so many of the config's layouts."""
    config, problem = setup.config, setup.outline
    try:
        if stored:
            # It refuses other new wells, or wells out of bounds.
            return [problem.adopt(design_today(setup, stored.solution))]
        if not config.layouts and any(not well.existing for well in setup.spec.wells):
            check_reach(problem, setup.originals[0], [problem.start({})] if problem.holes else [])
            return [spread_wells(problem, setup.originals[0], random_stream(0))]
        return [problem.start(config.layout(index)) for index in range(max(layouts, 1))]
    except InputError as error:
        raise InputError(f"{config.name}: {error}") from None
