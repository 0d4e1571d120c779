"""The thesis's claims as paired comparisons of stored runs. Runs of the same number share a layout and a seed."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from wellopt_cli.reporting.results import Results
from wellopt_cli.reporting.tables import NOTHING, PUBLISHED, PUBLISHED_NOTE, SYNTHETIC, Row, Table
from wellopt_cli.reporting.thesis.published import FINAL_MEANS
from wellopt_cli.store.records import RunRecord

_EGG_CASES = ("case1_b1", "case1_b2", "case2_b2")
_PUNQ_SEQUENTIAL = ("cma_enopt", "cma_enopt_bounds", "cma_cma", "cma_scma", "iterative")

# Each pair is an experiment that the thesis finds at least as good as the other.
_PAIRS = {
    "Parameterized controls beat Case 1": [(f"punq_case{case}", "punq_case1") for case in ("2a", "2b", "3a", "3b")],
    "Case 3b is best": [("punq_case3b", f"punq_case{case}") for case in ("2a", "2b", "3a")],
    "Simultaneous beats sequential on PUNQ": [("punq_case3b", f"punq_{name}") for name in _PUNQ_SEQUENTIAL],
    "Simultaneous beats sequential on Egg": [
        (f"egg_{case}", f"egg_{case}_cma_enopt_{start}") for case in _EGG_CASES for start in ("mean", "bounds")
    ],
    "SCMA is at least as good as EnOpt": [("punq_cma_scma", "punq_cma_enopt")],
    "EnOpt beats plain CMA": [("punq_cma_enopt", "punq_cma_cma")],
    "Controls alone are far behind on Egg": [("egg_case1_b1", "egg_case1_b1_enopt")],
    "A second round adds little": [("punq_iterative", "punq_cma_enopt")],
}


@dataclass(frozen=True)
class Comparison:
    claim: str
    first: str
    second: str
    pairs: tuple[tuple[float, float], ...]  # NPV in dollars, of the first and the second
    published: float | None = None  # the thesis's difference, as a share of the second's mean
    of_published_runs: bool = False

    @property
    def differences(self) -> list[float]:
        return [first - second for first, second in self.pairs]

    @property
    def mean(self) -> float:
        return statistics.fmean(self.differences)

    @property
    def baseline(self) -> float:
        return abs(statistics.fmean(second for _, second in self.pairs))

    @property
    def wins(self) -> int:
        return sum(difference > 0 for difference in self.differences)

    @property
    def interval(self) -> tuple[float, float] | None:
        """Student's 95% interval for the mean difference."""
        from scipy.special import stdtrit

        count = len(self.pairs)
        if count < 2:
            return None
        half = float(stdtrit(count - 1, 0.975)) * statistics.stdev(self.differences) / math.sqrt(count)
        return self.mean - half, self.mean + half


def comparisons(results: Results, *, synthetic: bool = False) -> list[Comparison]:
    """Those that have at least one pair of finished runs with the thesis's settings.

    The user's runs are never paired with published ones, which stand in only for a whole comparison.
    """
    own, published = (list(_all_comparisons(part, synthetic)) for part in results.by_origin())
    found = {(one.claim, one.first, one.second): replace(one, of_published_runs=True) for one in published}
    found |= {(one.claim, one.first, one.second): one for one in own if one.pairs}
    return [comparison for comparison in found.values() if comparison.pairs]


def claims_table(found: Sequence[Comparison], *, synthetic: bool = False) -> Table:
    rows = []
    for index, comparison in enumerate(found):
        if index == 0 or comparison.claim != found[index - 1].claim:
            rows.append(Row((comparison.claim, *[""] * 6), heading=True))
        rows.append(_row(comparison))
    notes = (
        "Differences are first minus second, over finished runs that share a starting layout and seed. The interval is "
        "Student's 95%, with no allowance for the number of comparisons. "
        "The first is ahead or behind when the interval leaves out zero.",
        *[PUBLISHED_NOTE] * any(comparison.of_published_runs for comparison in found),
    )
    return Table(
        f"The thesis's claims, run against run{', synthetic' * synthetic}",
        ("Comparison", "Wins", "$ million", "Diff.", "95% interval", "Thesis", "First is"),
        tuple(rows),
        (SYNTHETIC, *notes) if synthetic else notes,
    )


def _all_comparisons(results: Results, synthetic: bool) -> Iterator[Comparison]:
    def finished(name: str) -> dict[str, RunRecord]:
        experiment = results.find(name, synthetic=synthetic)
        records = [run.record for run in experiment.runs] if experiment else []
        return {r.run: r for r in records if r.status == "finished" and not r.changed_settings}

    for claim, names in _PAIRS.items():
        for first, second in names:
            seconds = finished(second)
            pairs = [(one.best_npv, seconds[run].best_npv) for run, one in finished(first).items() if run in seconds]
            known = not synthetic and first in FINAL_MEANS and second in FINAL_MEANS
            published = FINAL_MEANS[first] / FINAL_MEANS[second] - 1 if known else None
            yield Comparison(claim, first, second, _valued(pairs), published)
    rounds = [(r.best_npv, r.stages[1].best_npv) for r in finished("punq_iterative").values() if len(r.stages) == 4]
    yield Comparison("A second round adds little", "punq_iterative", "its first round", _valued(rounds))
    for name in sorted({e.record.experiment for e in results.experiments}):
        for source in (f"punq_{case}" for case in ("case2b", "case3b") if name.startswith(f"punq_polish_{case}")):
            best = max((r.best_npv for r in finished(source).values() if r.best_npv is not None), default=None)
            polished = [(r.best_npv, best) for r in finished(name).values()]
            yield Comparison("Polishing adds little", name, f"best of {source}", _valued(polished))


def _valued(pairs: Sequence[tuple[float | None, float | None]]) -> tuple[tuple[float, float], ...]:
    return tuple((first, second) for first, second in pairs if first is not None and second is not None)


def _row(comparison: Comparison) -> Row:
    def share(dollars: float) -> str:
        return f"{dollars / comparison.baseline:+.1%}" if comparison.baseline else NOTHING

    span, finding = NOTHING, "one pair"
    if interval := comparison.interval:
        span = " to ".join(map(share, interval))
        finding = "ahead" if interval[0] > 0 else "behind" if interval[1] < 0 else "unclear"
    cells = (
        f"{comparison.first} - {comparison.second}" + PUBLISHED * comparison.of_published_runs,
        f"{comparison.wins} of {len(comparison.pairs)}",
        f"{comparison.mean / 1e6:+,.1f}",
        share(comparison.mean),
        span,
        NOTHING if comparison.published is None else f"{comparison.published:+.1%}",
        finding,
    )
    return Row(cells)
