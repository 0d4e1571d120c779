"""One HTML page that needs no other file, no script and no network."""

import base64
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from html import escape
from importlib.resources import files
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wellopt_cli.errors import InputError
from wellopt_cli.reporting.claims import claims_table, comparisons
from wellopt_cli.reporting.convergence import compare_strategies, single_runs
from wellopt_cli.reporting.drawing import DISTINCT_COLOURS, as_png, style
from wellopt_cli.reporting.formats import as_html
from wellopt_cli.reporting.plan_figures import well_maps, well_operation
from wellopt_cli.reporting.results import Experiment, Results
from wellopt_cli.reporting.tables import NOTHING, SYNTHETIC, Row, Section, Table, lay_out, sections
from wellopt_cli.store.files import write_atomic
from wellopt_cli.store.readable import UNITS
from wellopt_cli.store.reader import BEST, StoredRun

PAGE, FIGURES = "report.html", "figures"
_OPEN_UP_TO = 3  # with more experiments than this, each starts folded
_MAP_KEY = (
    "Red circles are producers and blue triangles injectors, at each trajectory's shallower end. "
    "Outlined cells are perforated. A hollow marker is a well with no connection, which flows nothing."
)


class _Gallery:
    """Saves each figure as a file, and gives the HTML that embeds it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._names: set[str] = set()

    def add(self, name: str, figure: Figure, caption: str = "") -> str:
        stem = unique = re.sub(r"[^\w.]+", "_", name).strip("_.").lower()[-120:]
        copies = 1
        while unique in self._names:
            copies += 1
            unique = f"{stem}_{copies}"
        self._names.add(unique)
        picture = as_png(figure)
        write_atomic(self._folder / f"{unique}.png", picture)
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        return (
            f'<figure><img alt="{escape(figure.get_suptitle())}" src="{source}">'
            f"<figcaption>{escape(caption)} <code>{FIGURES}/{escape(unique)}.png</code></figcaption></figure>\n"
        )


def write_report(results: Results, folder: Path, advance: Callable[[], None] = lambda: None) -> Path:
    """Write the page and its figures in `folder`, calling `advance` after each experiment."""
    gallery, chosen = _Gallery(folder / FIGURES), sections(results)
    tables = list(lay_out(chosen))
    if found := comparisons(results):
        tables.append(claims_table(found))
    body = [f'<p class="warning">Left out: {escape(problem)}</p>' for problem in results.problems]
    body += ['<h2 id="tables">Tables</h2>', *map(as_html, tables), '<h2 id="strategies">Strategies</h2>']
    with style():
        for title, group in _groups(chosen):
            body.append(gallery.add(f"mean {title}", compare_strategies(title, group)))
        body.append('<h2 id="experiments">Experiments</h2>')
        for experiment in results.experiments:
            body.append(_experiment(experiment, gallery, unfolded=len(results.experiments) <= _OPEN_UP_TO))
            advance()
    template = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    write_atomic(folder / PAGE, template.replace("<!-- body -->", "\n".join(body)))
    return folder / PAGE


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


def _experiment(experiment: Experiment, gallery: _Gallery, *, unfolded: bool) -> str:
    record, best, name = experiment.record, experiment.best_run, experiment.name
    finished = sum(run.record.status == "finished" for run in experiment.runs)
    facts = [f"{finished} of {experiment.planned_runs} runs finished"]
    facts += ["changed settings"] * bool(record.changed_settings)
    parts = [f'<p class="warning">{SYNTHETIC}</p>'] * record.synthetic
    simulator = "OPM Flow" if record.simulator == "flow" else "the built-in simulator, version"
    parts.append(f"<p>{escape(f'Model {record.model}, on {simulator} {record.engine_version}.')}</p>")
    parts.append(as_html(_runs_table(experiment)))
    if best is not None:
        facts.append(f"best ${_millions(best.record.best_npv)} million".replace("$-", "-$"))
        parts.append(gallery.add(f"{name} runs", single_runs(f"{name}: each run", experiment)))
        try:
            parts += _best_plan(name, best, gallery)
        except InputError as error:
            parts.append(f'<p class="warning">{escape(str(error))}</p>')
    summary = f'<summary><strong>{escape(name)}</strong> <span class="note">{", ".join(facts)}</span></summary>'
    return f"<details{' open' * unfolded}>{summary}\n{''.join(parts)}</details>"


def _best_plan(name: str, run: StoredRun, gallery: _Gallery) -> Iterator[str]:
    if BEST not in run.solutions:
        return
    title = f"{name}, {run.record.run}" + ("" if run.record.status == "finished" else " (unfinished)")
    yield f"<h3>The best plan, from {escape(run.record.run)}</h3>"
    if len(run.record.realization_npvs) > 1:
        yield "<p>Maps and rates are those of the first realization.</p>"
    if run.maps is not None:
        later = " The remaining oil is mapped when a run stops." * (run.maps.remaining_oil is None)
        yield gallery.add(f"{name} wells", well_maps(f"{title}: wells", run, run.maps), _MAP_KEY + later)
    yield as_html(_wells_table(run))
    figure = well_operation(f"{title}: operation", run)
    yield gallery.add(f"{name} operation", figure, "Rates are means over each report step.")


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


def _wells_table(run: StoredRun) -> Table:
    length, plan = UNITS[run.record.units].length, run.solutions[BEST].plan
    perforations = run.maps.perforations.get(BEST, []) if run.maps else []
    rows = []
    for index, well in enumerate(plan.wells):
        layers = sorted({k + 1 for _, _, k in perforations[index].tolist()}) if index < len(perforations) else []
        geometry = [NOTHING] * 5
        if well.ends is not None:
            span = (well.ends[1] - well.ends[0]) / length.size
            inclination = np.degrees(np.arctan2(np.hypot(span[0], span[1]), abs(span[2])))
            centre = well.ends.mean(axis=0) / length.size
            geometry = [f"{value:,.0f}" for value in (*centre, np.linalg.norm(span), inclination)]
        where = ", ".join(map(str, layers)) or "none"
        rows.append(Row((well.name, well.kind.replace("_", " "), where, str(len(well.cells)), *geometry)))
    columns = ("Well", "Kind", "Layers", "Cells", "x", "y", "Depth", "Length", "Degrees from vertical")
    return Table(f"Wells (centre and length in {length.name})", columns, tuple(rows), text_columns=3)


def _millions(dollars: float | None) -> str:
    return NOTHING if dollars is None else f"{dollars / 1e6:,.1f}"
