"""What a timeline asks of its working wells that the built-in simulator can't do."""

from collections.abc import Iterator

from wellopt_cli.deck.schedule.entry import Obstacle
from wellopt_cli.deck.schedule.handlers.groups import lineage
from wellopt_cli.deck.schedule.state import Control, WellState
from wellopt_cli.deck.schedule.timeline import Period, Timeline


def obstacles_of(timeline: Timeline) -> list[Obstacle]:
    return [obstacle for obstacle, _ in first_steps(timeline)]


def first_steps(timeline: Timeline) -> list[tuple[Obstacle, int]]:
    """Each feature once for a keyword's name, with the step in which it comes into force: a history repeats it."""
    found = [(obstacle, timeline.first_steps.get(obstacle, 0)) for obstacle in timeline.obstacles]
    for period in timeline.periods:
        for well in period.wells.values():
            if well.control and well.is_working:
                of_groups = _of_groups(period, well, well.control) if well.status == "OPEN" else ()
                found += [(obstacle, period.steps.start) for obstacle in (*_of_well(well, well.control), *of_groups)]
    first: dict[tuple[str, str], tuple[Obstacle, int]] = {}
    for obstacle, step in found:
        first.setdefault((obstacle.keyword.name, obstacle.feature), (obstacle, step))
    return list(first.values())


def _of_well(well: WellState, control: Control) -> Iterator[Obstacle]:
    yield from well.obstacles
    yield from (obstacle for link in well.connections if link.is_open for obstacle in link.obstacles)
    if well.status != "OPEN":
        return
    yield from control.obstacles
    if control.kind != "producer":
        return
    yield from well.economic_limits.obstacles


def _of_groups(period: Period, well: WellState, control: Control) -> Iterator[Obstacle]:
    sharing: list[Obstacle] = []
    for group in (period.groups[name] for name in lineage(period.groups, well.group)):
        if limit := group.controls.get(control.kind):
            yield from limit.obstacles
            if limit.rate_limits or limit.replacements:
                yield from sharing
        sharing += group.sharing
