"""A deck's own schedule on the built-in simulator."""

from collections.abc import Callable

from wellopt_cli.errors import WelloptError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.protocol import Failure, Production
from wellopt_cli.wells.plan import Plan


def run_schedule(reservoir: Reservoir, plan: Plan, refinement: int, notify: Callable[[str], None]) -> Production:
    from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

    simulator = BuiltinSimulator(reservoir, refinement=refinement)
    simulator.compile(notify)
    (outcome,) = simulator.simulate([plan])
    if isinstance(outcome, Failure):
        raise WelloptError(f"{reservoir.deck or reservoir.name}: the simulation failed: {outcome.reason}")
    return outcome
