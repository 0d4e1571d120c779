"""What the tables say, whatever format they are printed in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wellopt_cli.reporting.gains import Gain, base_case_name, mean_gain
from wellopt_cli.reporting.results import Experiment, Results, Summary, summarize
from wellopt_cli.reporting.thesis.published import TABLES, Figures, PublishedRow, PublishedTable
from wellopt_cli.store.failures import why_no_gain

NOTHING = "-"
UNFINISHED, CHANGED, PUBLISHED = "*", "†", "‡"
PUBLISHED_NOTE = f"{PUBLISHED} From the published runs that come with wellopt, not from yours."
SYNTHETIC = "Synthetic look-alike of the model: these figures say nothing about the real reservoir."
_STATISTICS = ("Mean", "Min", "Max", "SD")
# wellopt's own search on the thesis's problems, by the row that it follows if it has been run.
_AUTO = {"punq_case3b": "punq_auto"} | {
    name: f"{name}_auto" for name in ("egg_case1_b1", "egg_case1_b2", "egg_case2_b2")
}


class Row(NamedTuple):
    cells: tuple[str, ...]
    quiet: bool = False  # a published figure, under ours
    heading: bool = False  # starts a block of rows


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    notes: tuple[str, ...] = ()
    text_columns: int = 1  # the rest hold numbers


@dataclass(frozen=True)
class Entry:
    """One experiment in one table."""

    labels: tuple[str, ...]
    experiment: Experiment | None
    summary: Summary
    source: PublishedRow | None = None
    published: Figures | None = None  # never beside a synthetic result

    @property
    def changed(self) -> list[str]:
        return self.experiment.record.changed_settings if self.experiment else []

    @property
    def difference(self) -> float | None:
        """Of our mean from the thesis's, as a share of it, when the two are the same experiment."""
        if self.published is None or self.summary.figures is None or self.summary.unfinished or self.changed:
            return None
        return self.summary.figures.mean / self.published.mean - 1

    @property
    def gain(self) -> Gain | None:
        figures = self.summary.figures
        return figures and mean_gain([run.record for run in self.summary.runs], figures.mean)

    @property
    def marks(self) -> str:
        return UNFINISHED * (self.summary.unfinished and self.experiment is not None) + CHANGED * bool(self.changed)

    @property
    def origin_mark(self) -> str:
        return PUBLISHED * bool(self.experiment and self.experiment.published)


@dataclass(frozen=True)
class Section:
    source: PublishedTable | None  # None for experiments that are in none of the thesis's tables
    synthetic: bool
    entries: tuple[Entry, ...]


def sections(results: Results, number: str | None = None) -> list[Section]:
    """Table `number`, or else each of the thesis's tables that has an experiment of its own, and then the rest."""
    found: list[Section] = []
    shown: set[Experiment] = set()
    for table in TABLES:
        if number not in (None, table.number):
            continue
        real, synthetic = (_thesis_section(results, table, synthetic) for synthetic in (False, True))
        for section in (real, synthetic):
            if experiments := {entry.experiment for entry in section.entries if entry.experiment} - shown:
                found.append(section)
                shown |= experiments
        if number is not None:
            return found or [real]
    for is_synthetic in (False, True):
        others = [e for e in results.experiments if e not in shown and e.record.synthetic == is_synthetic]
        if others:
            found.append(Section(None, is_synthetic, tuple(Entry((e.name,), e, summarize(e)) for e in others)))
    return found


def lay_out(chosen: Sequence[Section], *, gains: bool = True) -> Iterator[Table]:
    for section in chosen:
        by_case = section.source is not None and section.source.number == "6.1"
        yield _by_column(section) if by_case else _by_row(section)
    experiments = dict.fromkeys(e.experiment for section in chosen for e in section.entries if e.experiment)
    if gains and (rows := [row for experiment in experiments for row in _gain_rows(experiment)]):
        headings = ("Experiment", "Base case", "Runs", "Base", "Best", "Gain", "Gain, %")
        yield Table("Gain over the base case (mean NPV, $ million)", headings, tuple(rows), (), 2)
    if rows := [row for experiment in experiments for row in _realization_rows(experiment)]:
        columns = ("Experiment", "Run", "Realizations", *_STATISTICS)
        yield Table("Each run's best plan over the realizations (NPV, $ million)", columns, tuple(rows), (), 2)


def _thesis_section(results: Results, table: PublishedTable, synthetic: bool) -> Section:
    entries = []
    for row in table.rows:
        experiment = results.find(row.experiment, synthetic=synthetic)
        summary = summarize(experiment, row.read_at) if experiment else Summary((), None, True)
        entries.append(Entry(row.labels, experiment, summary, row, None if synthetic else row.figures))
        if table.number != "6.1" and (auto := results.find(_AUTO.get(row.experiment, ""), synthetic=synthetic)):
            entries.append(Entry(("Auto (not in the thesis)", *row.labels[1:]), auto, summarize(auto)))
    return Section(table, synthetic, tuple(entries))


def _by_row(section: Section) -> Table:
    headings = section.source.headings if section.source else ("Experiment",)
    exponent = section.source.exponent if section.source else 6
    compared = any(entry.published for entry in section.entries)
    rows = []
    for entry in section.entries:
        label, *details = entry.labels
        ours = (
            label + entry.marks + entry.origin_mark,
            *details,
            _runs(entry),
            *_cells(entry.summary.figures, exponent),
        )
        rows.append(Row((*ours, _percent(entry.difference)) if compared else ours))
        if entry.published:
            label_cells = ("  thesis", *[""] * len(details), str(entry.published.runs))
            rows.append(Row((*label_cells, *_cells(entry.published, exponent), ""), quiet=True))
    columns = (*headings, "Runs", "Sims", *_STATISTICS, *["Diff."] * compared)
    return Table(_title(section), columns, tuple(rows), _notes(section), len(headings))


def _by_column(section: Section) -> Table:
    assert section.source is not None
    exponent = section.source.exponent
    rows = []
    for read_at in dict.fromkeys(row.read_at for row in section.source.rows):
        entries = [entry for entry in section.entries if entry.source and entry.source.read_at == read_at]
        rows.append(Row((f"At {read_at:,} simulations", *[""] * len(entries)), heading=True))
        rows.append(Row(("Runs", *map(_runs, entries))))
        rows.append(Row(("Sims", *(_cells(entry.summary.figures, exponent)[0] for entry in entries))))
        for index, statistic in enumerate(_STATISTICS, start=1):
            ours = [_cells(entry.summary.figures, exponent)[index] for entry in entries]
            marked = (cell + entry.marks * (cell != NOTHING) for cell, entry in zip(ours, entries, strict=True))
            rows.append(Row((statistic, *marked)))
            if not section.synthetic:
                rows.append(Row(("  thesis", *(_cells(e.published, exponent)[index] for e in entries)), quiet=True))
                if statistic == "Mean":
                    rows.append(Row(("  difference", *(_percent(e.difference) for e in entries)), quiet=True))
    headings = (entry.labels[0] + entry.origin_mark for entry in entries)
    return Table(_title(section), ("", *headings), tuple(rows), _notes(section))


def _title(section: Section) -> str:
    if section.source is None:
        return f"Experiments{' on synthetic models' * section.synthetic} (NPV, $ million)"
    name = f"Table {section.source.number}{', synthetic' * section.synthetic}"
    return f"{name}: {section.source.subject} (NPV, $1e{section.source.exponent})"


def _runs(entry: Entry) -> str:
    if entry.experiment is None:
        return "0"
    counted, planned = len(entry.summary.runs), entry.experiment.planned_runs
    return str(counted) if counted == planned else f"{counted}/{planned}"


def _cells(figures: Figures | None, exponent: int) -> tuple[str, ...]:
    """Simulations, and then each statistic."""
    if figures is None:
        return (NOTHING,) * 5
    npvs = (figures.mean, figures.minimum, figures.maximum, figures.sd)
    return (f"{figures.simulations:,.0f}", *money(npvs, exponent))


def money(amounts: Sequence[float | None], exponent: int) -> list[str]:
    """Figures that stand side by side get the same decimals."""
    decimals = 3 if max(abs(dollars or 0.0) for dollars in amounts) < 100 * 10**exponent else 1
    return [NOTHING if dollars is None else f"{dollars / 10**exponent:z,.{decimals}f}" for dollars in amounts]


def _percent(share: float | None) -> str:
    return NOTHING if share is None else f"{share:+.1%}"


def _notes(section: Section) -> tuple[str, ...]:
    present = [(entry, entry.experiment) for entry in section.entries if entry.experiment]
    notes = [SYNTHETIC] * section.synthetic + [PUBLISHED_NOTE] * any(each.published for _, each in present)
    if any(entry.summary.unfinished for entry, _ in present):
        notes.append(f"{UNFINISHED} Unfinished: the best so far, which is not the experiment's result.")
    if any("/" in _runs(entry) for entry, _ in present):
        notes.append("Runs: counted/planned. If any run got this far, the others are left out.")
    for entry, experiment in present:
        if entry.changed:
            notes.append(f"{CHANGED} {experiment.name} is not the thesis's experiment: {'; '.join(entry.changed)}.")
        if failures := sum(run.record.failures for run in experiment.runs):
            total = sum(run.record.simulations for run in experiment.runs)
            notes.append(f"{experiment.name}: {failures:,} of {total:,} simulations failed and were ranked last.")
        for record in (run.record for run in experiment.runs if run.record.status == "failed"):
            notes.append(f"{experiment.name}, {record.run}, failed: {record.stop_reason}")
        for record in (run.record for run in experiment.runs if run.record.base_failure):
            notes.append(f"{experiment.name}, {record.run}: {why_no_gain(record)}")
        for record in (run.record for run in experiment.runs if run.record.revaluations):
            last = record.revaluations[-1]
            cause = "its time steps were made finer" if last.tightened else "an upgrade"
            notes.append(
                f"{experiment.name}, {record.run}: its NPVs up to {last.simulations:,} simulations are from before "
                f"{cause}."
            )
        if entry.published and entry.source and entry.source.remark:
            notes.append(f"{' '.join(entry.labels)}: {entry.source.remark}")
    return tuple(dict.fromkeys(notes))


def _gain_rows(experiment: Experiment) -> Iterator[Row]:
    entry = Entry((experiment.name,), experiment, summarize(experiment))
    if gain := entry.gain:
        amounts = money((gain.base, gain.npv, gain.amount), 6)
        labels = (experiment.name + entry.marks + entry.origin_mark, base_case_name(experiment.record))
        yield Row((*labels, _runs(entry), *amounts, _percent(gain.telling_share)))


def _realization_rows(experiment: Experiment) -> Iterator[Row]:
    for record in (run.record for run in experiment.runs):
        if len(npvs := record.realization_npvs) > 1:
            spread = (record.spread(npvs).mean, min(npvs), max(npvs), record.spread(npvs).sd)
            run = record.run + UNFINISHED * (record.status != "finished")
            yield Row((experiment.name, run, str(len(npvs)), *money(spread, 6)))
