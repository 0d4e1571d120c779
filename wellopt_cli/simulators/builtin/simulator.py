"""The built-in simulator: keeps the engine's lanes filled with plans."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np
from numba.core import event

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Reservoir, WetGas
from wellopt_cli.simulators import single_lane
from wellopt_cli.simulators.builtin import state
from wellopt_cli.simulators.builtin.cells.aquifers import sources_of
from wellopt_cli.simulators.builtin.changes import load_changes, on_asked_days, with_changes
from wellopt_cli.simulators.builtin.entry import advance
from wellopt_cli.simulators.builtin.facility.loading.owner import FacilityOwner, missing_table, needs_facility
from wellopt_cli.simulators.builtin.facility.loading.seating import Seating
from wellopt_cli.simulators.builtin.floors import Watch
from wellopt_cli.simulators.builtin.fluids.stretches import scaling_of
from wellopt_cli.simulators.builtin.fluids.tables import is_general, tables_of_cells
from wellopt_cli.simulators.builtin.gas_free import needs_gas, without_idle_gas
from wellopt_cli.simulators.builtin.linear.aggregation import build_hierarchy
from wellopt_cli.simulators.builtin.linear.multigrid import allocate_multigrid
from wellopt_cli.simulators.builtin.loading import (
    apply_reworks,
    clear_lane,
    load_plan,
    read_production,
    read_volumes,
    with_room_for,
)
from wellopt_cli.simulators.builtin.mesh import build_mesh
from wellopt_cli.simulators.builtin.parking import Parked, most_bytes, park, unpark
from wellopt_cli.simulators.builtin.restarts import closed_wells, closures, load_past, read_state, taper_last_steps
from wellopt_cli.simulators.builtin.settings import numerics_for
from wellopt_cli.simulators.builtin.turns import Forecast, Progress, choose_turn
from wellopt_cli.simulators.builtin.vectors.bundles import Bundle
from wellopt_cli.simulators.builtin.vectors.lanes import LANES
from wellopt_cli.simulators.builtin.water_zone.state import find_water_zone, put_to_sleep
from wellopt_cli.simulators.builtin.wells.periods import Periods
from wellopt_cli.simulators.builtin.wells.state import (
    allocate_facilities,
    allocate_schedule,
    allocate_wells,
)
from wellopt_cli.simulators.protocol import Attempt, Failure, Floor, Key, Outcome, Stopped
from wellopt_cli.wells.plan import Plan

_CELL_ITERATIONS_BETWEEN_LOOKS = 20_000  # a few hundredths of a second: how long a free lane or Ctrl-C may wait
_MOST_HELD = 2 * LANES  # with fewer plans than this in hand, the end of a batch is in sight
_FEW = 2  # so many plans take less time one by one than side by side
_WORTH_A_SECOND_BUILD = 5_000  # cells
_KERNELS = "Compiling the simulator for this processor. It takes about half a minute, and only once."
_FACILITIES = "Compiling the simulator's groups, tubing and economic limits. This too is done only once."


@dataclass(eq=False)
class _Job:
    key: Any
    plan: Plan
    retried: bool = False
    gives_state: bool = False
    step_scale: float = 1.0
    floor: Floor | None = None
    watch: Watch | None = None
    periods: Periods = field(init=False)
    progress: Progress = field(default_factory=Progress)
    lane: int | None = None
    parked: Parked | None = None
    facility: FacilityOwner | None = None
    asked_days: Floats = field(init=False)  # the plan gains reports where the reservoir changes

    def __post_init__(self) -> None:
        self.asked_days = self.plan.report_days


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], None] | None, message: str) -> None:
        self._announce, self._message = announce, message

    def on_start(self, _: Any) -> None:
        if self._announce:
            self._announce(self._message)
            self._announce = None

    def on_end(self, _: Any) -> None:
        pass


class BuiltinSimulator:
    """Black-oil simulation of many plans on one reservoir. `refinement` divides every time step."""

    lanes = LANES

    def __init__(self, reservoir: Reservoir, *, refinement: int = 1) -> None:
        self._given, self._reservoir, self._refinement = reservoir, without_idle_gas(reservoir), refinement
        self._mesh, self._position = build_mesh(reservoir)
        self._forecasts: defaultdict[float, Forecast] = defaultdict(Forecast)  # by the scale of the steps
        self._announce: Callable[[str], None] | None = None
        self._runs_few_singly = False

    def expect_few_plans(self) -> None:
        """From now on, when it has only a plan or two, a second build runs them one by one."""
        self._runs_few_singly = self._mesh.cell_count >= _WORTH_A_SECOND_BUILD

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(BuiltinSimulator, refinement=self._refinement), (self._given,)

    @cached_property
    def _engine(self) -> state.Engine:
        reservoir, mesh, order = self._reservoir, self._mesh, np.argsort(self._position)
        has_gas, general = reservoir.fluids.gas is not None, is_general(reservoir)
        tables, pvt_regions = tables_of_cells(reservoir, order)
        cells = state.allocate_cells(mesh.cell_count, has_gas, general, isinstance(reservoir.fluids.gas, WetGas))
        scanned_cells = mesh.cell_count if reservoir.hysteresis else 0
        aquifers = sources_of(reservoir.aquifers, self._position)
        may_sleep = general and not any(each.rock.tabulated for each in tables.options)
        return state.Engine(
            numerics=numerics_for(reservoir, general),
            fluid=tables[0],
            mesh=mesh,
            multigrid=allocate_multigrid(build_hierarchy(mesh)),
            krylov=state.allocate_krylov(mesh.cell_count),
            cells=cells._replace(tables=tables),
            faces=state.allocate_faces(len(mesh.transmissibility), has_gas, general, mesh.has_changes),
            mixing=state.allocate_mixing(bool(reservoir.mixing), len(pvt_regions.options), mesh.cell_count, general),
            wells=allocate_wells(1, 1),
            schedule=allocate_schedule(1, 1),
            clock=state.allocate_clock(),
            pvt_regions=pvt_regions,
            pvt_region_count=len(pvt_regions.options),
            scaling=scaling_of(reservoir, order),
            oil_scanning=state.allocate_scanning(scanned_cells, general),
            gas_scanning=state.allocate_scanning(scanned_cells, general),
            aquifers=aquifers,
            aquifer_count=len(reservoir.aquifers),
            facilities=allocate_facilities(),
            water_zone=find_water_zone(mesh, may_sleep, np.concatenate([each.cells for each in aquifers.options])),
        )

    @cached_property
    def _bundle(self) -> Bundle:
        return Bundle(self._engine)

    @cached_property
    def _least_volume(self) -> float:
        return self._engine.numerics.sliver * float(np.median(self._mesh.pore_volume))

    @cached_property
    def _seating(self) -> Seating:
        return Seating(self._reservoir, self._mesh, self._position)

    @cached_property
    def _with_gas(self) -> "BuiltinSimulator":
        simulator = BuiltinSimulator(self._given, refinement=self._refinement)
        simulator._reservoir = self._given
        return simulator

    @cached_property
    def _single_lane(self) -> "BuiltinSimulator":
        return single_lane.simulator_class()(self._given, refinement=self._refinement)

    @property
    def memory(self) -> int:
        """The most bytes that it takes while it runs."""
        return most_bytes(self._engine)

    def compile(self, announce: Callable[[str], None] | None = None) -> None:
        """Load the kernels from the cache, or else say so through `announce` and compile them."""
        self._announce = announce
        with event.install_listener("numba:compile", _Announcer(announce, _KERNELS)):
            advance(self._bundle, 0)
            if self._runs_few_singly:
                self._single_lane.compile(announce)

    def simulate(self, plans: Sequence[Plan], *, keep_state: bool = False) -> list[Outcome]:
        waiting = enumerate(plans)
        outcomes = dict(self.stream(lambda: next(waiting, None), keep_state=keep_state))
        return [outcomes[number] for number in range(len(plans))]

    def stream(
        self, take: Callable[[], tuple[Key, Plan] | None], *, keep_state: bool = False
    ) -> Iterator[tuple[Key, Outcome]]:
        return self._run(lambda: None if (taken := take()) is None else _Job(*taken), keep_state)

    def stream_scaled(
        self, take: Callable[[], Attempt | None], *, keep_state: bool = False
    ) -> Iterator[tuple[int, Outcome | Stopped]]:
        def take_job() -> _Job | None:
            return (each := take()) and _Job(each.key, each.plan, step_scale=each.step_scale, floor=each.floor)

        return self._run(take_job, keep_state)

    def simulate_to_state(self, plan: Plan) -> Outcome:
        """With the `final_state`, from which `replace(reservoir, initial=final_state)` goes on."""
        waiting = [_Job(None, plan, gives_state=True)]
        ((_, outcome),) = self._run(lambda: waiting.pop() if waiting else None, keep_state=True)
        return outcome

    def _run(self, take: Callable[[], _Job | None], keep_state: bool) -> Iterator[tuple[Any, Any]]:
        first: list[_Job] = []
        while self._runs_few_singly and len(first := list(islice(iter(take, None), _FEW + 1))) <= _FEW:
            if not first:
                return
            yield from self._single_lane._run(partial(next, iter(first), None), keep_state)
        yield from self._run_together(lambda: first.pop(0) if first else take(), keep_state)

    def _run_together(self, take: Callable[[], _Job | None], keep_state: bool) -> Iterator[tuple[Any, Any]]:
        """Plans that need gas in a reservoir without any are set aside, and run together on the build with gas."""
        aside: list[_Job] = []

        def take_own() -> _Job | None:
            while len(aside) < LANES and (job := take()) is not None:
                if self._reservoir is self._given or not needs_gas(job.plan):
                    return job
                aside.append(job)
            return None

        while True:
            yield from self._fill_lanes(take_own, keep_state)
            if not aside:
                return
            yield from self._with_gas._fill_lanes(lambda: aside.pop() if aside else None, keep_state)

    def _fill_lanes(self, take: Callable[[], _Job | None], keep_state: bool) -> Iterator[tuple[Any, Any]]:
        jobs: list[_Job] = []
        clock = self._engine.clock
        status, period, day, iterations = (
            dial.values[0, 0] for dial in (clock.status, clock.period, clock.day, clock.iterations)
        )
        status[:] = state.IDLE  # an abandoned stream may have left lanes running
        while True:
            while len(jobs) < _MOST_HELD and (taken := take()) is not None:
                if fault := missing_table(taken.plan):
                    yield taken.key, Failure(fault)
                else:
                    jobs.append(taken)
            if not jobs:
                return
            turn = self._seat(jobs)
            if owners := {job.lane: job.facility for job in jobs if job.facility and job.lane is not None}:
                with event.install_listener("numba:compile", _Announcer(self._announce, _FACILITIES)):
                    self._seating.connect(self._engine, owners)
            advance(self._bundle, int(min(turn, 1 + _CELL_ITERATIONS_BETWEEN_LOOKS // self._mesh.cell_count)))
            for job, lane in [(job, job.lane) for job in jobs if job.lane is not None]:
                job.progress.note(float(day[lane] / job.plan.report_days[-1]), float(iterations[lane]))
                over = int(period[lane])
                if job.watch and (stopped := job.watch.verdict(read_volumes(self._engine, lane, job.periods)[:over])):
                    jobs.remove(job)
                    status[lane] = state.IDLE
                    yield job.key, stopped
                elif status[lane] == state.FAILED and not job.retried:
                    job.retried, job.progress = True, Progress()
                    self._start(lane, job)
                elif status[lane] == state.FINISHED and period[lane] < len(job.periods.lengths):
                    if job.facility:
                        job.facility.enter(int(period[lane]), self._engine.wells.abandoned.values[:, 0, lane])
                    apply_reworks(self._engine, lane, job.plan, job.periods, self._reservoir.grid.depth)
                    load_changes(self._engine, lane, self._reservoir, job.periods)
                elif status[lane] != state.RUNNING:
                    if not job.retried:
                        self._forecasts[job.step_scale].learn(job.progress)
                    jobs.remove(job)
                    outcome = self._outcome(lane, job, keep_state)
                    status[lane] = state.IDLE
                    yield job.key, outcome

    def _seat(self, jobs: list[_Job]) -> float:
        """Decides which plans are in the lanes. Returns for how many iterations that holds."""
        running = [number for number, job in enumerate(jobs) if job.lane is not None]
        if LANES < len(jobs) < _MOST_HELD:
            chosen, turn = choose_turn(self._iterations_left(jobs), running, LANES)
        else:
            chosen, turn = set(sorted(range(len(jobs)), key=lambda number: number not in running)[:LANES]), math.inf
        for job in (job for number, job in enumerate(jobs) if number not in chosen):
            if job.lane is not None:
                job.parked, job.lane = park(self._engine, job.lane), None
        free = sorted(set(range(LANES)) - {job.lane for job in jobs})
        for lane, job in zip(free, [jobs[number] for number in sorted(chosen - set(running))], strict=False):
            if job.parked:
                unpark(self._engine, lane, job.parked)
            else:
                self._start(lane, job)
            job.lane, job.parked = lane, None
        return turn

    def _iterations_left(self, jobs: list[_Job]) -> list[float]:
        left: dict[_Job, float] = {}
        for scale in {job.step_scale for job in jobs}:
            alike = [job for job in jobs if job.step_scale == scale]
            left |= zip(alike, self._forecasts[scale].iterations_left([job.progress for job in alike]), strict=True)
        return [left[job] for job in jobs]

    def _start(self, lane: int, job: _Job) -> None:
        job.plan, breaks = with_changes(job.plan, self._reservoir)
        engine = with_room_for(self._engine, job.plan)
        if engine is not self._engine:
            self._engine, self._bundle = engine, Bundle(engine)
        clear_lane(engine, lane)
        depth, refinement = self._reservoir.grid.depth, self._refinement / job.step_scale
        job.periods = load_plan(
            engine, lane, job.plan, self._position, depth, refinement, job.retried, self._least_volume, breaks
        )
        if job.floor and len(job.floor.least) == len(job.plan.report_days):
            job.watch = Watch(job.floor, job.periods)
        if needs_facility(job.plan):
            job.facility = FacilityOwner(job.plan, job.periods, self._seating.ground)
            job.facility.enter(0, engine.wells.abandoned.values[:, 0, lane])
        load_changes(engine, lane, self._reservoir, job.periods)
        load_past(engine, lane, self._reservoir.initial.past)
        # Gas can cross many cells in a step, and a stored state describes every cell.
        wakes_all = job.gives_state or any(well.kind == "gas_injector" for well in job.plan.wells)
        connected = self._position[np.concatenate([np.zeros(0, int), *(well.cells for well in job.plan.wells)])]
        put_to_sleep(engine.water_zone, lane, slice(None) if wakes_all else connected)
        if job.gives_state:
            taper_last_steps(engine, lane, job.plan)

    def _outcome(self, lane: int, job: _Job, keep_state: bool) -> Outcome:
        clock = self._engine.clock
        status, period, days_left, iterations, limit = (
            dial.values[0, 0, lane]
            for dial in (clock.status, clock.period, clock.days_left, clock.iterations, clock.iteration_limit)
        )
        if status == state.FINISHED:
            position = self._position if keep_state else None
            production = read_production(self._engine, lane, job.periods, position, job.retried)
            production = on_asked_days(production, job.plan.report_days, job.asked_days)
            if job.gives_state:
                final = read_state(self._engine, lane, self._position, self._reservoir, job.plan)
                production = replace(production, final_state=final, closed_wells=closed_wells(self._engine, lane))
                scales = job.facility.factor_scales() if job.facility else {}
                return replace(
                    production, closures=closures(self._engine, lane, job.plan, job.facility), factor_scales=scales
                )
            return production
        cause = f"reached its limit of {limit:,.0f} iterations" if iterations >= limit else "did not converge"
        day = job.periods.lengths[: int(period) + 1].sum() - days_left
        return Failure(f"the simulation {cause} at day {day:,.1f}, even with shorter steps")
