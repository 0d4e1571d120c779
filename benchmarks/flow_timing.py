"""Flow's CPU seconds for a plan, at the fastest settings that answer it correctly."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from wellopt_cli.config.schema import Simulator
from wellopt_cli.errors import WelloptError
from wellopt_cli.problem.economics import oil_revenue
from wellopt_cli.runs.setup import Setup
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.simulator import FlowSimulator
from wellopt_cli.simulators.protocol import Production
from wellopt_cli.wells.plan import Plan

TRUSTED = FlowOptions(backend="package", retry=False, time_limit=3600)
QUICK = replace(TRUSTED, stalled_wells="crossflow")
FLOW_SETTINGS = {
    "default": TRUSTED,
    "crossflow": QUICK,
    "ilu": replace(QUICK, arguments=("--linear-solver=ilu0",)),
    "program": replace(TRUSTED, backend="program"),
    "program-cpr": replace(TRUSTED, backend="program", arguments=("--linear-solver=cpr",)),
}
SAME_ANSWER = 0.005  # of the oil revenue
_PATIENCE = 1.2  # a setting is given up after so many times the best time so far


class Timing(NamedTuple):
    seconds: float
    production: Production


def npv_error(setup: Setup, plan: Plan, ours: Production, flows: Production) -> float:
    problem = setup.problem()
    return (problem.npv(plan, ours) - problem.npv(plan, flows)) / oil_revenue(plan, flows, setup.spec.economics)


class FlowTimer:
    """The first plan tries each of the named settings. Later plans get the fastest that works for them."""

    def __init__(self, setup: Setup, names: Sequence[str]) -> None:
        self._setup, self._names = setup, list(dict.fromkeys(["default", *names]))
        self._ranked, self._reservoir, self._history = False, setup.originals[0], None
        if setup.history:  # Flow runs it once, untimed, and each plan starts from its restart file
            config = setup.config.model_copy(update={"simulator": Simulator(name="flow", backend="package")})
            start = Setup(config, setup.originals).start()
            assert start is not None
            self._reservoir, self._history = start.reservoir, start.history

    def time(self, plan: Plan, ours: Production) -> Timing:
        """Quick settings can fail or go far wrong when a producer stalls. Only the attempt that works is counted."""
        if not self._ranked:
            return self._rank(plan)
        for name in self._names:
            timing = self._attempt(name, plan)
            error = npv_error(self._setup, plan, ours, timing.production) if timing else None
            if timing and (name == "default" or abs(error or 0) <= 2 * SAME_ANSWER):
                return timing
        raise SystemExit("Flow failed on a plan with every setting.")

    def _rank(self, plan: Plan) -> Timing:
        if (trusted := self._attempt("default", plan)) is None:
            raise SystemExit("Flow failed on the first plan with its default settings.")
        correct = {"default": trusted}
        for name in self._names[1:]:
            timing = self._attempt(name, plan, _PATIENCE * min(each.seconds for each in correct.values()) + 1)
            if timing and abs(npv_error(self._setup, plan, timing.production, trusted.production)) <= SAME_ANSWER:
                correct[name] = timing
        self._names, self._ranked = sorted(correct, key=lambda name: correct[name].seconds), True
        print(f"    Flow's correct settings, fastest first: {', '.join(self._names)}", flush=True)
        return correct[self._names[0]]

    def _attempt(self, name: str, plan: Plan, time_limit: float | None = None) -> Timing | None:
        options = replace(FLOW_SETTINGS[name], time_limit=time_limit or TRUSTED.time_limit)
        try:
            flow = FlowSimulator(self._reservoir, options, history=self._history)
            (outcome,) = flow.simulate([plan])
        except WelloptError:
            if name == "default":
                raise
            return None
        result = f"{flow.cpu_seconds:.2f} s" if isinstance(outcome, Production) else outcome.reason[:100]
        print(f"    Flow {flow.backend.version}, {name}: {result}", flush=True)
        return Timing(flow.cpu_seconds, outcome) if isinstance(outcome, Production) else None
