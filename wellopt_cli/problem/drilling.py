"""When each new well opens, given the rigs and the wells' turns."""

import math
from collections.abc import Sequence
from dataclasses import replace

from wellopt_cli.errors import InputError
from wellopt_cli.problem.prices import date_of, day_of
from wellopt_cli.problem.spec import Platform, ProblemSpec, WellSpec

_Jobs = list[tuple[float, float]]
"""The first and last day of each well that is being drilled."""
_MOST_EXTRA_REPORTS, _USUAL_DEPTH = 40, 5000.0


def grain(spec: ProblemSpec) -> tuple[float, float]:
    """Where drilling takes longer with depth: the days to which each time is rounded up, and about when all are over.

    Wells then open on report days that all plans share. A plan with more reports than another would be discounted less.
    """
    new = [well for well in spec.wells if well.needs_drilling]
    depths = sum(min(well.max_measured_depth, _USUAL_DEPTH) for well in new if not well.planned)
    days = sum(well.drilling_time for well in new) + depths / spec.drilling_speed
    end = min(days / min(spec.rigs or 1, len(new) or 1), spec.life)
    return float(max(math.ceil(end / _MOST_EXTRA_REPORTS), 1)), end


def timed(spec: ProblemSpec, well: WellSpec, measured_depth: float) -> WellSpec:
    """With the time that a hole of this depth takes."""
    if spec.drilling_speed == math.inf:
        return well
    days, _ = grain(spec)
    return replace(
        well, drilling_time=days * math.ceil((well.drilling_time + measured_depth / spec.drilling_speed) / days)
    )


def work_days(
    spec: ProblemSpec, jobs: Sequence[tuple[float, float]], drilling: _Jobs, days: Sequence[float]
) -> list[float | None]:
    """For each earliest day and time on a rig, the first of the `days` by which the new wells leave a rig for it."""
    booked, ends = list(drilling), dict[int, float]()
    for number in sorted(range(len(jobs)), key=lambda number: jobs[number][0]):
        earliest, time = jobs[number]
        possible = (day for day in days if day >= max(earliest, time) - 1e-6)
        end = next((day for day in possible if not time or _has_rig((day - time, day), booked, spec.rigs)), None)
        if end is not None:
            ends[number] = end
            booked += [(end - time, end)] * bool(time)
    return [ends.get(number) for number in range(len(jobs))]


def opening_days(spec: ProblemSpec, queue: Sequence[WellSpec]) -> dict[str, float]:
    """Wells with a date book their rigs first. Each of the others, in turn, takes the earliest gap that is long enough.

    A well that would not be ready before the life's end is left out.
    """
    days = {well.name: day_of(well.date, spec.start) for well in queue if well.date is not None}
    jobs = [(days[well.name] - well.drilling_time, days[well.name]) for well in queue if well.name in days]
    for well in queue:
        if well.name not in days:
            first = max(well.earliest - well.drilling_time, 0.0)
            begins = sorted({first, *(end for _, end in jobs if end > first)})
            gaps = ((begin, begin + well.drilling_time) for begin in begins)
            job = next(gap for gap in gaps if _has_rig(gap, jobs, spec.rigs))
            if job[1] < spec.life:
                jobs.append(job)
                days[well.name] = job[1]
    return days


def check_drilling(spec: ProblemSpec) -> None:
    """Refuse dates that cannot be kept, and more wells than the rigs can drill."""
    wells, jobs = [well for well in spec.wells if well.needs_drilling], _Jobs()
    for well in wells:
        if well.date is None:
            continue
        day = day_of(well.date, spec.start)
        subject = f"{well.name} is to open on {well.date if isinstance(well.date, str) else f'day {day:g}'}"
        if not 0 <= day < spec.life:
            span = f"runs from {_when(0, spec)} to {_when(spec.life, spec)}"
            raise InputError(f"{subject}, but the plan {span}. Change its `date`.")
        if day < well.drilling_time:
            raise InputError(f"{subject}, but it cannot be drilled before {_when(well.drilling_time, spec)}. Delay it.")
        if day < well.earliest:
            raise InputError(f"{subject}, but the deck defines it only from {_when(well.earliest, spec)}. Delay it.")
        if not _has_rig(job := (day - well.drilling_time, day), jobs, spec.rigs):
            raise InputError(f"{subject}, but every rig is then busy with another dated well. Move it, or add a rig.")
        jobs.append(job)
    spare = sum(max(sum(well.name in each.names for well in wells) - each.most, 0) for each in spec.counts if each.most)
    if (ready := len(opening_days(spec, sorted(wells, key=lambda well: well.earliest)))) < len(wells) - spare:
        raise InputError(
            f"Only {ready} of the {len(wells) - spare} new wells can be drilled within the life of {spec.life:,g} "
            "days. Add rigs, shorten the time for each well, lower the `count` or lengthen the `life`."
        )


def fewest_wells(spec: ProblemSpec, platform: Platform) -> int:
    """That any plan drills from it."""
    elsewhere = {well.name for well in spec.wells if well.platform != platform}
    optional = sum(max(count.fewest - len(elsewhere.intersection(count.names)), 0) for count in spec.counts)
    return optional + sum(well.platform == platform and not well.optional for well in spec.wells)


def _has_rig(job: tuple[float, float], jobs: _Jobs, rigs: int | None) -> bool:
    if rigs is None:
        return True
    moments = [job[0], *(begin for begin, _ in jobs if job[0] < begin < job[1] - 1e-9)]
    return all(sum(begin <= moment < end - 1e-9 for begin, end in jobs) < rigs for moment in moments)


def _when(day: float, spec: ProblemSpec) -> str:
    return date_of(day, spec.start) if spec.start else f"day {day:g}"
