"""One HTML page that needs no other file and no network. Only its 3D views need scripts."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from html import escape
from importlib.resources import files
from pathlib import Path

from wellopt_cli.errors import InputError
from wellopt_cli.reporting.figures.convergence import compare_strategies, single_runs
from wellopt_cli.reporting.figures.drawing import DISTINCT_COLOURS, style
from wellopt_cli.reporting.figures.gallery import Gallery
from wellopt_cli.reporting.formats import as_html
from wellopt_cli.reporting.plan import view3d
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.reporting.plan.section import plan_in_brief, plan_in_full, wells_figure
from wellopt_cli.reporting.results import Experiment, Results
from wellopt_cli.reporting.tables import NOTHING, SYNTHETIC, Row, Section, Table, lay_out, sections
from wellopt_cli.reporting.thesis.claims import claims_table, comparisons
from wellopt_cli.store.disk.files import write_atomic
from wellopt_cli.store.reader import BEST

PAGE = "report.html"
_MOST_FEATURED = 3


def featured(results: Results, *, full: bool = False) -> list[Experiment]:
    """The experiments whose best plans the page leads with: the user's, unless there are too many."""
    own = [each for each in results.experiments if not each.published] or list(results.experiments)
    return own if full or len(own) <= _MOST_FEATURED else []


def write_report(
    results: Results, folder: Path, advance: Callable[[], None] = lambda: None, *, full: bool = False
) -> Path:
    """Write the page and its files in `folder`, calling `advance` after each experiment."""
    gallery, chosen, leading = Gallery(folder), sections(results), featured(results, full=full)
    tables = list(lay_out(chosen))
    if found := comparisons(results):
        tables.append(claims_table(found))
    parts: dict[str, list[str]] = {
        "Plan": [],
        "Tables": list(map(as_html, tables)),
        "Strategies": [],
        "Experiments": [],
    }
    if len(leading) < len(results.experiments):
        hint = "For all about a plan, give its experiment's folder to <code>wellopt report</code>."
        parts["Experiments"].append(f'<p class="note">{hint}</p>')
    with style():
        for title, group in _groups(chosen):
            if len(group) > 1:  # or it would repeat that experiment's own figure
                parts["Strategies"].append(gallery.add(f"mean {title}", compare_strategies(title, group)))
        for experiment in results.experiments:
            if experiment in leading:
                parts["Plan"] += [f"<h2>{escape(_label(experiment))}</h2>", *_plan(experiment, gallery, in_full=True)]
            parts["Experiments"].append(_experiment(experiment, gallery, leads=experiment in leading))
            advance()
    write_atomic(folder / PAGE, _page(results, {name: html for name, html in parts.items() if html}))
    return folder / PAGE


def _page(results: Results, parts: dict[str, list[str]]) -> str:
    body = [f'<p class="warning">Left out: {escape(problem)}</p>' for problem in results.problems]
    for name, html in parts.items():
        body += [f'<section id="{name.lower()}">', f"<h2>{name}</h2>" * (name != "Plan"), *html, "</section>"]
    scripts = view3d.scripts() if any('<script class="scene"' in html for html in body) else []
    hashes = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    page = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    page = page.replace("SCRIPT_HASHES", " ".join(f"'sha256-{each}'" for each in hashes) or "'none'")
    page = page.replace("<!-- links -->", "".join(f'<a href="#{name.lower()}">{name}</a>' for name in parts))
    return page.replace("<!-- body -->", "\n".join([*body, *(f"<script>{script}</script>" for script in scripts)]))


def _groups(chosen: list[Section]) -> Iterator[tuple[str, list[tuple[str, Experiment]]]]:
    """The experiments that belong on one pair of axes."""
    groups: dict[str, dict[Experiment, str]] = defaultdict(dict)
    for section in chosen:
        for entry in section.entries:
            if entry.experiment is None or not entry.summary.runs:
                continue
            title = section.source.subject if section.source else f"Experiments on {entry.experiment.record.model}"
            if section.source:
                details = zip(section.source.headings[1:], entry.labels[1:], strict=True)
                title += "".join(f", {heading.lower()} {label}" for heading, label in details)
            groups[title + " (synthetic)" * section.synthetic][entry.experiment] = entry.labels[0]
    for title, labels in groups.items():
        group = [(label, experiment) for experiment, label in labels.items()]
        for start in range(0, len(group), DISTINCT_COLOURS):
            yield title, group[start : start + DISTINCT_COLOURS]


def _experiment(experiment: Experiment, gallery: Gallery, *, leads: bool) -> str:
    record, best, name = experiment.record, experiment.best_run, experiment.name
    finished = sum(run.record.status == "finished" for run in experiment.runs)
    facts = [f"{finished} of {experiment.planned_runs} runs finished"]
    facts += ["changed settings"] * bool(record.changed_settings)
    parts = [] if leads else list(_plan(experiment, gallery, in_full=False))
    parts.append(as_html(_runs_table(experiment)))
    if best is not None:
        facts.append(f"best ${_millions(best.record.best_npv)} million".replace("$-", "-$"))
        if leads:
            parts.append(gallery.add(f"{name} runs", single_runs(f"{name}: each run", experiment)))
    summary = f'<strong>{escape(_label(experiment))}</strong> <span class="note">{", ".join(facts)}</span>'
    return f"<details{' open' * leads}><summary>{summary}</summary>\n{''.join(parts)}</details>"


def _plan(experiment: Experiment, gallery: Gallery, *, in_full: bool) -> Iterator[str]:
    record, run = experiment.record, experiment.best_run
    yield f'<p class="warning">{SYNTHETIC}</p>' * record.synthetic
    simulator = "OPM Flow" if record.simulator == "flow" else "the built-in simulator, version"
    source = f"The best plan is from {run.record.run}." if run else "There is no plan yet."
    yield f'<p class="note">{escape(f"Model {record.model}, on {simulator} {record.engine_version}. {source}")}</p>'
    try:
        if run is None or BEST not in run.solutions:
            return
        shown = BestPlan(run)
        yield from plan_in_full(experiment.name, shown, gallery) if in_full else plan_in_brief(shown)
        if not in_full and not experiment.published:
            yield wells_figure(experiment.name, shown, gallery)
    except InputError as error:
        yield f'<p class="warning">{escape(str(error))}</p>'


def _label(experiment: Experiment) -> str:
    return experiment.name + " (published)" * experiment.published


def _runs_table(experiment: Experiment) -> Table:
    rows = []
    for record in (run.record for run in experiment.runs):
        stages = ", ".join(f"{stage.name} ({_millions(stage.best_npv)})" for stage in record.stages)
        status = f"{record.status}: {record.stop_reason}" if record.stop_reason else record.status
        counts = (f"{count:,}" for count in (record.simulations, record.failures))
        npvs = map(_millions, (record.best_npv, record.base_npv, record.gain))
        rows.append(Row((record.run, status, stages or NOTHING, *counts, *npvs)))
    columns = ("Run", "Status", "Stages done (NPV)", "Simulations", "Failed", "NPV", "Base case", "Gain")
    return Table("Runs (NPV, $ million)", columns, tuple(rows), text_columns=3)


def _millions(dollars: float | None) -> str:
    return NOTHING if dollars is None else f"{dollars / 1e6:,.1f}"
