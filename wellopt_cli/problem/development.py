"""A plan that knows its calendar."""

from dataclasses import dataclass

from wellopt_cli.wells.plan import Plan


@dataclass(frozen=True, eq=False)
class Development(Plan):
    """What a plan's value depends on, besides what a simulator needs. In a plain `Plan` all wells are new on day 0."""

    drilled: tuple[float | None, ...] = ()  # for each well, the day on which it opens; None for an existing well
    start: str | None = None  # the date of day 0, in ISO form, where it is known


def drilled_days(plan: Plan) -> tuple[float | None, ...]:
    return plan.drilled if isinstance(plan, Development) else (0.0,) * len(plan.wells)


def start_of(plan: Plan) -> str | None:
    return plan.start if isinstance(plan, Development) else None
