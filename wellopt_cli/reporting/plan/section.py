"""A best plan as HTML, in the order in which an engineer asks about it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from html import escape

import numpy as np

from wellopt_cli.reporting.figures.gallery import SUMMARY, Gallery
from wellopt_cli.reporting.figures.plan_figures import well_maps, well_operation
from wellopt_cli.reporting.formats import as_html
from wellopt_cli.reporting.gains import Gain, base_case_name, in_millions, no_drilling_words, time_step_words
from wellopt_cli.reporting.plan import decision, tables
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.reporting.plan.decision_figures import join_with_the_past, overview, range_of_outcomes, tornado
from wellopt_cli.reporting.plan.field_figures import field_curves, realization_spread
from wellopt_cli.reporting.plan.limits import limits_table
from wellopt_cli.reporting.plan.rock_figures import cross_sections, layer_maps, opportunity_map
from wellopt_cli.reporting.plan.view3d import view_html
from wellopt_cli.reporting.summary_files import write_summary
from wellopt_cli.reporting.tables import Table
from wellopt_cli.store.analysis import Analysis, Opportunities
from wellopt_cli.store.failures import why_no_gain
from wellopt_cli.store.maps import Maps
from wellopt_cli.store.readable import WORK_VERBS
from wellopt_cli.store.verdict import StoredVerdict
from wellopt_cli.study.verify.verdict import Verdict

_MAP_KEY = (
    "Red circles are producers and blue triangles injectors, at each well's heel, and larger for a new well. "
    "A dashed line is the hole above the reservoir, and a black square a platform. "
    "Outlined cells are perforated. A hollow marker is a well with no connection, which flows nothing."
)
_LINES_KEY = " Grey bands are faults. A light blue or orange line is where the top meets the water or gas."
_LAYERS_ABREAST, _MOST_LAYERS = 5, 20
_SECTIONS_TOGETHER, _MOST_SECTIONS = 12, 36


def plan_in_brief(shown: BestPlan) -> Iterator[str]:
    yield from _headline(shown)
    yield from _trust(shown)
    yield from _tables(tables.totals_table(shown), tables.interventions_table(shown), tables.geometry_table(shown))


def plan_in_full(name: str, shown: BestPlan, gallery: Gallery) -> Iterator[str]:
    title, maps, analysis = _title(name, shown), shown.maps, shown.analysis
    yield from _headline(shown)
    yield decision.key_figures(shown)
    if judged := shown.investment:
        yield gallery.add(f"{name} overview", overview(title, shown, judged))
    yield from _trust(shown)
    yield '<h3 class="page">What the value comes from</h3><div class="beside">'
    yield from _tables(decision.steps_table(shown), tables.value_table(shown), tables.totals_table(shown))
    yield from _tables(decision.investment_table(shown), tables.assumptions_table(shown))
    yield "</div>"
    yield wells_figure(name, shown, gallery)
    if figure := join_with_the_past(f"{title}: history and forecast", shown):
        caption = "The dotted line is the plan's start." + " Of the first realization." * bool(
            shown.solution.realization_npvs
        )
        yield "<h3>The join with the past</h3>" + gallery.add(f"{name} history", figure, caption)
    if judged and (figure := tornado(f"{title}: other prices and costs", shown, judged)):
        caption = "One input changes at a time, while the wells and their controls stay as they are."
        yield "<h3>What if?</h3>" + gallery.add(f"{name} tornado", figure, caption)
        yield _folded("The same in figures", *_tables(decision.swings_table(shown)))
        yield _note("`wellopt evaluate RUN --set KEY=VALUE` values the plan under any other change.")
    if runners_up := decision.runners_up_table(shown):
        yield "<h3>What else could we do?</h3>" + as_html(runners_up)
    if spread := tables.spread_table(shown):
        yield "<h3>How sure are we?</h3>" + as_html(spread)
        yield from _tables(decision.chances_table(shown))
        if figure := range_of_outcomes(f"{title}: the range of outcomes", shown):
            yield gallery.add(f"{name} profiles", figure, "Each line is the P50, and its band runs from P90 to P10.")
        yield gallery.add(f"{name} realizations", realization_spread(f"{title}: realizations", shown))
        yield "<p>All that follows is of the first realization.</p>"
    if shown.cases:
        caption = f"Rates are means over each report step. {_write_summaries(name, shown, gallery)}"
        yield "<h3>The field</h3>" + gallery.add(f"{name} field", field_curves(f"{title}: field", shown), caption)
    if yearly := tables.yearly_table(shown):
        yield _folded("Oil and cash flow, year by year", as_html(yearly))
    yield "<h3>The wells</h3>"
    yield from _tables(tables.interventions_table(shown), tables.volumes_table(shown))
    yield from _tables(tables.geometry_table(shown), tables.holes_table(shown))
    if shown.best:
        yield from _tables(limits_table(shown.best, shown.config.problem() if shown.config else None))
    figure = well_operation(f"{title}: operation", shown.run, shown.best.steps if shown.best else None)
    yield gallery.add(f"{name} operation", figure, "Rates are means over each report step, and pressures at its end.")
    if analysis and maps and maps.initial_oil.shape == tuple(analysis.shape[1::-1]):
        yield "<h3>The wells in the rock</h3>" + view_html(shown, analysis, maps)
        yield from _rock(name, shown, analysis, maps, gallery)
        if found := shown.opportunities:
            yield f"<h3>One more well</h3><p>{escape(_opportunity_words(shown, found))}</p>"
            figure = opportunity_map(f"{title}: opportunities", shown, found, maps)
            yield gallery.add(f"{name} opportunities", figure, _opportunity_key(shown, found))
    else:
        yield _note(
            "Pressure, recovery factor, each well's worth, layers, sections and the opportunity map are left out. "
            "`wellopt report` adds them if it can read the run's model."
        )


def wells_figure(name: str, shown: BestPlan, gallery: Gallery) -> str:
    if shown.maps is None:
        return ""
    later = " The remaining oil is mapped when a run stops." * (shown.maps.remaining_oil is None)
    maps, found = shown.maps, shown.breakdown
    if found and found.starting_oil is not None and found.starting_oil.shape == maps.initial_oil.shape:
        means = {"log_permeability": found.log_permeability, "remaining_oil": found.remaining_oil}
        maps = replace(maps, initial_oil=found.starting_oil, **means)  # type: ignore[arg-type]
        later = f" The colours are means over {len({*found.realizations.tolist()})} realizations."
    elif shown.solution.realization_npvs:
        later += " The colours are of the first realization."
    later += _LINES_KEY * bool(shown.analysis and shown.analysis.faults is not None)
    figure = well_maps(f"{_title(name, shown)}: wells", shown.run, maps, shown.frame)
    return gallery.add(f"{name} wells", figure, _MAP_KEY + later)


def _headline(shown: BestPlan) -> Iterator[str]:
    record, npv, plan = shown.record, shown.solution.npv, shown.plan
    yield from (f'<p class="warning">{escape(problem)}</p>' for problem in shown.problems)
    yield _omissions(shown)
    if npv is None:
        return
    new = [well.kind for well in plan.new_wells]
    counts = {"producer": new.count("producer"), "injector": len(new) - new.count("producer")}
    drills = " and ".join(f"{count} {kind}{'s' * (count > 1)}" for kind, count in counts.items() if count)
    worked = {
        verb: [each.well for each in plan.interventions if each.work == work] for work, verb in WORK_VERBS.items()
    }
    work = "".join(f". It {verb} {escape(', '.join(names))}" for verb, names in worked.items() if names)
    text = f"The best plan drills {drills or 'no new well'}{work}. Its NPV is <strong>{in_millions(npv)}</strong>"
    if count := len(shown.solution.realization_npvs):
        text += f", {shown.config.objective_name if shown.config else f'the mean of {count} realizations'}"
    if record.base_npv is not None:
        gain = Gain(record.base_npv, npv)
        share = "" if gain.telling_share is None else f" ({gain.telling_share:+.0%})"
        text += (
            f". That is <strong>{in_millions(abs(gain.amount))} {'less' if gain.amount < 0 else 'more'}</strong>"
            f"{share} than the base case, {base_case_name(record)}, at {in_millions(gain.base)}"
        )
    yield f'<p class="lead">{text}. {escape(no_drilling_words(record, shown.references, in_millions))}</p>'
    if record.status != "finished":
        yield f'<p class="warning">The run is unfinished: this is its best of {record.simulations:,} simulations.</p>'


def _trust(shown: BestPlan) -> Iterator[str]:
    """How far the figures can be relied on."""
    record = shown.record
    if shown.solution.npv is None:
        return
    yield from (_note(warning, "warning") for warning in record.warnings)
    if record.base_failure:
        yield _note(f"In this run {why_no_gain(record)}", "warning")
    for label, npvs, bases in tables.spreads(shown):
        if bases:
            wins = int(np.greater(npvs, bases).sum())
            yield f"<p>It beats the base case in {wins} of the {len(npvs)} realizations {label.lower()}.</p>"
    if words := time_step_words(record, partial(in_millions, figures=2)):
        yield _note(words)
    yield _verdict(shown)
    if (analysis := shown.analysis) and analysis.outdated and analysis.npv is not None:
        yield _note(
            f"This run is from before an upgrade: {analysis.outdated}. Its pressure, layers, wells' worth and "
            f"opportunities were simulated after it, when the plan was valued at {in_millions(analysis.npv)}"
            f"{' on the first realization' * bool(shown.solution.realization_npvs)}."
        )


def _omissions(shown: BestPlan) -> str:
    """A run of the first two releases has no list of its own, but a later verdict on it does."""
    verdict = shown.verdict
    if not (lines := shown.record.omissions or (verdict.omissions if verdict else [])):
        return ""
    cost = "What that costs is not known yet. `wellopt verify` measures it with OPM Flow, which follows all of it."
    if verdict and (words := _gain_in_flow(verdict)):
        cost = f"OPM Flow follows all of it. {words}"
    heading = "<p><strong>These figures may be wrong.</strong> The built-in simulator's forecast does without:</p>"
    return f'<div class="warning">{heading}{_list(lines)}{_note(cost, "cost")}</div>'


def _gain_in_flow(verdict: StoredVerdict) -> str:
    if verdict.base_npv is None or verdict.flow_base_npv is None:
        return ""
    ours, flows = Gain(verdict.base_npv, verdict.npv), Gain(verdict.flow_base_npv, verdict.flow_npv)
    return (
        f"Flow values the base case at {in_millions(flows.base)}, against wellopt's {in_millions(ours.base)}, and "
        f"the gain at {in_millions(flows.amount)}, against wellopt's {in_millions(ours.amount)}."
    )


def _verdict(shown: BestPlan) -> str:
    if (verdict := shown.verdict) is None:
        return _note("No verdict of OPM Flow is stored with this plan. `wellopt verify` gets one.")
    text = f"OPM Flow values this plan at {in_millions(verdict.flow_npv)}."
    if verdict.sample:
        text = (
            f"{text[:-1]} on a sample of {len(verdict.sample)} realizations, and wellopt at {in_millions(verdict.npv)}."
        )
    difference = verdict.npv - verdict.flow_npv
    if verdict.oil_revenue:
        text += f" wellopt's NPV differs from that by {difference / verdict.oil_revenue:+.2%} of the oil revenue."
    text += f" {_gain_in_flow(verdict) or 'The gain is not verified.'}"
    if verdict.passed_limits:
        text += f" In Flow the plan passes these limits: {'; '.join(verdict.passed_limits)}."
    if verdict.differences:
        text += f" Flow starts from another reservoir than wellopt read: {'; '.join(verdict.differences)}."
    judged = Verdict(
        verdict.npv,
        verdict.flow_npv,
        verdict.oil_revenue,
        stored_base_npv=verdict.base_npv,
        flow_base_npv=verdict.flow_base_npv,
    )
    doubtful = verdict.passed_limits or verdict.differences or not judged.agrees
    html = f'<p class="{"warning" if doubtful else "verdict"}">{escape(text)}</p>'
    if verdict.well_gaps and not judged.agrees:
        html += f"<details><summary>The wells that differ most from Flow</summary>{_list(verdict.well_gaps)}</details>"
    return html


def _rock(name: str, shown: BestPlan, analysis: Analysis, maps: Maps, gallery: Gallery) -> Iterator[str]:
    title, plan = _title(name, shown), shown.plan
    active = np.unique(analysis.full_index // analysis.shape[:2].prod())
    layers = active[np.unique(np.linspace(0, len(active) - 1, _MOST_LAYERS).round().astype(int))]
    caption = "Each well is marked in the cells where it is open."
    caption += f" {len(layers)} of the {len(active)} layers are shown." * (len(layers) < len(active))
    parts = np.array_split(layers, -(-len(layers) // _LAYERS_ABREAST))
    figures = (layer_maps(f"{title}: layers", shown, analysis, maps, part.tolist()) for part in parts)
    yield _folded("Maps of the layers", *(gallery.add(f"{name} layers", figure, caption) for figure in figures))
    days = plan.drilled_days
    new = [n for n, well in enumerate(plan.wells) if days[n] is not None and well.ends is not None and len(well.cells)]
    caption = f"The rock above and below each new well, in {shown.units.length.name} along the map from its centre."
    caption += " The marker is at the heel. A vertical well's section runs along x."
    caption += f" The first {_MOST_SECTIONS} of {len(new)} wells are shown." * (len(new) > _MOST_SECTIONS)
    for first in range(0, min(len(new), _MOST_SECTIONS), _SECTIONS_TOGETHER):
        figure = cross_sections(f"{title}: sections", shown, analysis, new[first : first + _SECTIONS_TOGETHER])
        yield gallery.add(f"{name} sections", figure, caption)


def _opportunity_words(shown: BestPlan, found: Opportunities) -> str:
    tried, paying = int(np.isfinite(found.gains).sum()), int((found.gains > 0).sum())
    text = f"One more vertical producer adds to the NPV at {paying or 'none'} of the {tried} places simulated."
    if paying:
        i, j = found.columns[np.nanargmax(found.gains)] + 1
        text += f" The best is cell [{i}, {j}], with a gain of {in_millions(float(np.nanmax(found.gains)))}."
    return text


def _opportunity_key(shown: BestPlan, found: Opportunities) -> str:
    pressure = shown.units.pressure
    until = f" until a water cut of {found.max_water_cut:.1%}" if found.max_water_cut else ""
    return (
        f"The well is open in every layer from {shown.when(found.opening_day)}, at {found.bhp / pressure.size:,.5g} "
        f"{pressure.name}{until}. Its costs and the field's limits count, and the other wells keep their controls. "
        "Each dot is one simulation, and colours the cells around it. Grey is too close to a well, or failed, "
        "and white has little oil."
    )


def _write_summaries(name: str, shown: BestPlan, gallery: Gallery) -> str:
    start = shown.start or (shown.analysis.start if shown.analysis else None)
    folder = f"{SUMMARY}/{gallery.file_name(name)}"
    for stem, case in zip(("BEST", "BASE"), shown.cases, strict=False):
        write_summary(gallery.folder / folder, stem, case.plan, case.production, case.system, start)
    return f"These curves and each well's are in Eclipse summary files in {folder}."


def _title(name: str, shown: BestPlan) -> str:
    return f"{name}, {shown.record.run}" + ("" if shown.record.status == "finished" else " (unfinished)")


def _tables(*chosen: Table | None) -> Iterator[str]:
    return (as_html(table) for table in chosen if table)


def _folded(summary: str, *html: str) -> str:
    return f"<details><summary>{summary}</summary>{''.join(html)}</details>"


def _list(lines: list[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def _note(text: str, kind: str = "note") -> str:
    """Backquotes mark code."""
    parts = (f"<code>{part}</code>" if n % 2 else part for n, part in enumerate(escape(text).split("`")))
    return f'<p class="{kind}">{"".join(parts)}</p>'
