"""What `wellopt verify` prints: Flow's progress, and then its verdict."""

import itertools
import time
from collections.abc import Iterator, Mapping

from rich.console import Console
from rich.live import Live
from rich.text import Text

from wellopt_cli.cli.console.messages import dollars, printable
from wellopt_cli.simulators.flow.reading.limits import SLACK
from wellopt_cli.study.verify import Verdict, Verification

_FIRST_LOG_LINE, _BETWEEN_LOG_LINES = 5.0, 30.0  # seconds


class FlowProgress:
    """One line that a terminal rewrites. A pipe gets a line now and then, and one when Flow is done."""

    def __init__(self, console: Console | None = None) -> None:
        self._console = console or Console(stderr=True)
        self._live = Live(
            console=self._console, auto_refresh=False, transient=True, redirect_stdout=False, redirect_stderr=False
        )
        self._next_line, self._logged = time.monotonic() + _FIRST_LOG_LINE, ""

    def close(self) -> None:
        if self._live.is_started:
            self._live.stop()

    def notify(self, message: str) -> None:
        self.close()
        self._logged = ""
        self._console.print(Text(printable(message)), soft_wrap=True)

    def show(self, days: Mapping[str, float], last_day: float) -> None:
        reached = ", and ".join(f"day {day:,.0f} of {last_day:,.0f} in {case}" for case, day in days.items())
        line = f"Flow has reached {reached}."
        if self._console.is_interactive:
            self._live.start()
            self._live.update(Text(line), refresh=True)
        elif line != self._logged and (time.monotonic() >= self._next_line or min(days.values()) >= last_day):
            self.notify(line)
            self._next_line, self._logged = time.monotonic() + _BETWEEN_LOG_LINES, line


def verdict_lines(found: Verification, percent: float) -> Iterator[str]:
    """`percent` is the tolerance."""
    if len(found.verdicts) > 1 or found.sample:
        for number, one in zip(found.sample or itertools.count(1), found.verdicts, strict=False):
            npvs = f"wellopt {dollars(one.stored_npv)}, Flow {dollars(one.flow_npv)}"
            yield f"Realization {number}: {npvs}, {_share(one.difference, one)}"
        yield (
            f"By the study's objective, {found.objective_name}:"
            if found.objective_name
            else f"The mean over {'this sample of ' * bool(found.sample)}the realizations:"
        )
    verdict = found.overall
    yield from _amounts(
        ("NPV, wellopt", verdict.stored_npv),
        ("NPV, Flow", verdict.flow_npv),
        ("Difference", verdict.difference),
        ("Discounted oil revenue", verdict.oil_revenue),
    )
    limit = _against_limit(verdict.npv_is_within(percent / 100), percent)
    yield f"The difference is {_share(verdict.difference, verdict)}: {limit}."
    yield from _gain(verdict, percent)
    yield from _limits(verdict)
    if verdict.differences:
        yield "Flow starts from ANOTHER reservoir than wellopt read from the deck. In METRIC units:"
        yield from (f"  {difference}" for difference in verdict.differences)
    if not verdict.is_within(percent / 100):
        yield from _causes(found)


def _gain(verdict: Verdict, percent: float) -> Iterator[str]:
    ours, flows, difference = verdict.stored_base_npv, verdict.flow_base_npv, verdict.gain_difference
    if ours is None or flows is None or difference is None:
        yield f"The gain is NOT verified. {verdict.base_failure}"
        return
    yield from _amounts(
        ("Base case, wellopt", ours),
        ("Base case, Flow", flows),
        ("Gain, wellopt", round(verdict.stored_npv - ours)),
        ("Gain, Flow", round(verdict.flow_npv - flows)),
    )
    limit = _against_limit(verdict.gain_is_within(percent / 100), percent)
    yield f"The gains differ by {_share(difference, verdict)}: {limit}."


def _limits(verdict: Verdict) -> Iterator[str]:
    count, broken = len(verdict.limits), [use for use in verdict.limits if not use.is_kept]
    if broken:
        yield f"Flow BREAKS {len(broken)} of the plan's {count} limits on rates and pressures by more than {SLACK:.0%}:"
    elif count:
        yield f"Flow keeps all {count} of the plan's limits on rates and pressures, to {SLACK:.0%} at every time step."
    for use in reversed(broken):
        values = f"{use.value:,.6g} {use.unit} on day {use.day:,.1f}, where the limit is {use.limit:,.6g}"
        yield f"  {use.subject} is {values}"


def _causes(found: Verification) -> Iterator[str]:
    if gaps := found.overall.well_gaps:
        yield "The wells that differ most, by what the volumes are worth:"
        yield from (f"  {gap}" for gap in gaps)
    if found.omissions:
        yield "The likely cause is that wellopt's forecast does without:"
        yield from (f"  - {line}" for line in found.omissions)
        yield "A search with `simulator: flow` follows all of it."


def _amounts(*rows: tuple[str, float]) -> Iterator[str]:
    return (f"{label:<24}{dollars(amount):>18}" for label, amount in rows)


def _share(difference: float, verdict: Verdict) -> str:
    revenue = verdict.oil_revenue
    return (
        f"{difference / revenue:+.3%} of the oil revenue" if revenue else f"{dollars(difference)}, with no oil produced"
    )


def _against_limit(is_within: bool, percent: float) -> str:
    return f"{'within' if is_within else 'BEYOND'} the limit of {percent:g}%"
