"""Tables as Markdown, LaTeX and HTML, and their figures as CSV. Users' names stay text in each."""

import html
import re
import statistics
from collections.abc import Iterable, Sequence

from wellopt_cli.reporting.tables import Entry, Row, Section, Table
from wellopt_cli.reporting.thesis.claims import Comparison
from wellopt_cli.reporting.thesis.published import Figures
from wellopt_cli.store.readable import csv_line

_LATEX = {sign: "\\" + sign for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a row's \\, either would be read as its option
    "*": "{*}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
}
_UNBROKEN_UP_TO = 24  # characters in a cell of an HTML table
_NPV_COLUMNS = ("mean_usd", "min_usd", "max_usd", "sd_usd")
_CSV_COLUMNS = (
    *("table", "row", "experiment", "synthetic", "status", "read_at", "runs", "planned_runs", "simulations"),
    *_NPV_COLUMNS,
    *(f"thesis_{column}" for column in _NPV_COLUMNS),
    *("difference_percent", "failures", "realization_sd_usd", "changed_settings", "published"),
    *("base_usd", "gain_usd"),
)


def printable(text: str) -> str:
    """One line, with no control characters for a terminal to obey."""
    return "".join(character if character.isprintable() else " " for character in text)


def as_markdown(table: Table) -> str:
    def escape(text: str) -> str:
        # An underscore inside a word is plain text already.
        return re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", html.escape(printable(text), quote=False))

    def line(row: Row) -> str:
        style = "**" if row.heading else "*" if row.quiet else ""
        cells = (escape(cell.strip()) for cell in row.cells)
        return "| " + " | ".join(cell and style + cell + style for cell in cells) + " |"

    rule = "|" + "---|" * table.text_columns + "---:|" * (len(table.columns) - table.text_columns)
    body = "\n".join([line(Row(table.columns)), rule, *map(line, table.rows)])
    return "\n\n".join([f"**{escape(table.title)}**", body, *map(escape, table.notes)]) + "\n"


def as_latex(table: Table) -> str:
    """It needs no package."""

    def escape(text: str) -> str:
        return "".join(_LATEX.get(character, character) for character in printable(text).strip())

    def line(row: Row) -> str:
        style = r"\textbf{%s}" if row.heading else r"\textit{%s}" if row.quiet else "%s"
        cells = " & ".join(cell and style % escape(cell) for cell in row.cells)
        return r"\quad " * row.quiet + cells + r" \\"

    alignment = "l" * table.text_columns + "r" * (len(table.columns) - table.text_columns)
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{escape(table.title)}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        line(Row(table.columns)),
        r"\hline",
        *map(line, table.rows),
        r"\hline",
        r"\end{tabular}",
        *(rf"\par{{\footnotesize {escape(note)}}}" for note in table.notes),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def as_html(table: Table) -> str:
    long = ' class="long"'

    def cells(tag: str, texts: Iterable[str]) -> str:
        kinds = [""] * table.text_columns + [' class="number"'] * (len(table.columns) - table.text_columns)
        return "".join(
            f"<{tag}{kind or long * (len(text) > _UNBROKEN_UP_TO)}>{html.escape(text)}</{tag}>"
            for kind, text in zip(kinds, texts, strict=True)
        )

    def line(row: Row) -> str:
        kind = ' class="heading"' if row.heading else ' class="quiet"' if row.quiet else ""
        return f"<tr{kind}>{cells('td', row.cells)}</tr>"

    return (
        f'<div class="table"><table><caption>{html.escape(table.title)}</caption>'
        f"<thead><tr>{cells('th', table.columns)}</tr></thead><tbody>{''.join(map(line, table.rows))}</tbody></table>"
        + "".join(f'<p class="note">{html.escape(note)}</p>' for note in table.notes)
        + "</div>\n"
    )


def as_csv(chosen: Sequence[Section]) -> str:
    """One header and one row for each entry, in dollars."""
    rows = (_csv_row(section, entry) for section in chosen for entry in section.entries)
    return csv_line(_CSV_COLUMNS) + "".join(map(csv_line, rows))


def claims_as_csv(found: Sequence[Comparison], *, synthetic: bool) -> str:
    lines = ["claim,first,second,synthetic,pairs,wins,difference_usd,low_usd,high_usd,second_mean_usd,published\n"]
    for one in found:
        interval = map(round, one.interval) if one.interval else (None, None)
        counts = (str(synthetic).lower(), len(one.pairs), one.wins)
        figures = (round(one.mean), *interval, round(one.baseline))
        lines.append(
            csv_line([one.claim, one.first, one.second, *counts, *figures, str(one.of_published_runs).lower()])
        )
    return "".join(lines)


def _csv_row(section: Section, entry: Entry) -> list[object]:
    def dollars(figures: Figures | None) -> list[int | None]:
        npvs = (figures.mean, figures.minimum, figures.maximum, figures.sd) if figures else (None,) * 4
        return [None if npv is None else round(npv) for npv in npvs]

    experiment, figures = entry.experiment, entry.summary.figures
    deviations = (run.record.spread(run.record.realization_npvs).sd for run in entry.summary.runs)
    spreads = [each for each in deviations if each is not None]
    return [
        section.source and section.source.number,
        " ".join(entry.labels),
        experiment.name if experiment else entry.source and entry.source.experiment,
        str(section.synthetic).lower(),
        _status(entry),
        entry.source and entry.source.read_at,
        len(entry.summary.runs),
        experiment and experiment.planned_runs,
        figures and round(figures.simulations),
        *dollars(figures),
        *dollars(entry.published),
        None if entry.difference is None else round(100 * entry.difference, 2),
        experiment and sum(run.record.failures for run in experiment.runs),
        round(statistics.fmean(spreads)) if spreads else None,
        "; ".join(entry.changed),
        str(bool(entry.origin_mark)).lower(),
        entry.gain and round(entry.gain.base),
        entry.gain and round(entry.gain.amount),
    ]


def _status(entry: Entry) -> str:
    if entry.experiment is None:
        return "not run"
    if entry.summary.unfinished:
        return "unfinished"
    return "complete" if len(entry.summary.runs) == entry.experiment.planned_runs else "some runs"
