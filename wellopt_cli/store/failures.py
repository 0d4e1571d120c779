"""What every command says about a plan that could not be simulated."""

from wellopt_cli.store.records import RunRecord


def remedy(simulator: str) -> str:
    if simulator == "flow":
        return "a shorter `simulator.max_step`, a longer `simulator.time_limit`, or milder limits on the wells"
    return "a higher `simulator.refinement`, such as 4, or `simulator: flow`, or milder limits on the wells"


def why_no_gain(record: RunRecord) -> str:
    return (
        f"the base case failed, so there is no gain: {record.base_failure.rstrip('.')}. "
        f"Try {remedy(record.simulator)}. Check with `wellopt evaluate`, and then run again with --fresh."
    )
