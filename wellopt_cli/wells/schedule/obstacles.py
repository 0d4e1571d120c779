"""What a timeline asks of its working wells that the built-in simulator can't do."""

from collections.abc import Iterator

from wellopt_cli.wells.schedule.entry import Obstacle
from wellopt_cli.wells.schedule.groups import lineage
from wellopt_cli.wells.schedule.state import Control, WellState
from wellopt_cli.wells.schedule.timeline import Period, Timeline


def obstacles_of(timeline: Timeline) -> list[Obstacle]:
    """Each feature once for a keyword's name, where it first comes into force: a history repeats it every month."""
    found = list(timeline.obstacles)
    for period in timeline.periods:
        for well in period.wells.values():
            if well.control and well.is_working:
                found += _of_well(well, well.control)
                found += _of_groups(period, well, well.control) if well.status == "OPEN" else ()
    first: dict[tuple[str, str], Obstacle] = {}
    for obstacle in found:
        first.setdefault((obstacle.keyword.name, obstacle.feature), obstacle)
    return list(first.values())


def _of_well(well: WellState, control: Control) -> Iterator[Obstacle]:
    yield from well.obstacles
    yield from (obstacle for link in well.connections if link.is_open for obstacle in link.obstacles)
    if well.status != "OPEN":
        return
    yield from control.obstacles
    if control.kind != "producer":
        return
    limits = well.economic_limits
    yield from limits.obstacles
    if limits.max_water_cut and well.retested_by and "E" in well.retests:
        yield Obstacle(well.retested_by, f"reopening wells that were shut on economic grounds (item 3 for {well.name})")


def _of_groups(period: Period, well: WellState, control: Control) -> Iterator[Obstacle]:
    sharing = [obstacle for obstacle in (well.guide_rate, period.guide_formula) if obstacle]
    for group in (period.groups[name] for name in lineage(period.groups, well.group)):
        if limit := group.controls.get(control.kind):
            yield from limit.obstacles
            if limit.rate_limits:
                yield from sharing
                if control.observed is not None or not well.follows_group:
                    yield Obstacle(limit.keyword, f"a group's limit over a well that it can't control ({well.name})")
        sharing += group.sharing
