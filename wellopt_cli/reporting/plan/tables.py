"""A best plan in figures: its value, its assumptions, its volumes and its wells."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.problem.prices import DAYS_PER_YEAR
from wellopt_cli.problem.risk import Spread, worst_weights
from wellopt_cli.reporting.curves import STREAMS
from wellopt_cli.reporting.plan.case import BestPlan, Case, npv_parts
from wellopt_cli.reporting.tables import NOTHING, Row, Table, money
from wellopt_cli.store.readable import dogleg_unit
from wellopt_cli.store.reader import BASE, BEST
from wellopt_cli.wells.hole import HEADING, POINT
from wellopt_cli.wells.paths.steering import hole_of
from wellopt_cli.wells.plan import Well

_TOTALS = {
    "FOPT": "Oil produced",
    "FGPT": "Gas produced",
    "FWPT": "Water produced",
    "FWIT": "Water injected",
    "FGIT": "Gas injected",
}
_FIRST = "Of the first realization."


def value_table(shown: BestPlan) -> Table | None:
    cases = shown.cases
    if not cases or cases[0].economics is None:
        return None
    parts = [case.npv_parts() | {"NPV": math.nan if case.npv is None else case.npv} for case in cases]
    means = [_mean_parts(shown, name) for name in (BEST, BASE)[: len(cases)]]
    is_first = bool(shown.solution.realization_npvs) and not all(means)
    parts = means if all(means) else parts
    lines = {name: _with_change([each[name] for each in parts]) for name in parts[0]}
    lines = {name: amounts for name, amounts in lines.items() if name == "NPV" or max(map(abs, amounts)) >= 1}
    cells = iter(money([amount for amounts in lines.values() for amount in amounts], 6))
    rows = (Row((name, *(next(cells) for _ in amounts)), heading=name == "NPV") for name, amounts in lines.items())
    title = f"Where the {'gain' if shown.base else 'NPV'} comes from ($ million, discounted)"
    return Table(title, _columns(cases), tuple(rows), (_FIRST,) * is_first)


def _mean_parts(shown: BestPlan, name: str) -> dict[str, float]:
    """Over the realizations that make its NPV. Empty unless there are several, and all their volumes are stored."""
    solution = shown.run.solutions[name]
    if len(solution.ledgers) < 2 or shown.config is None or solution.npv is None:
        return {}
    spec = shown.config.problem()
    weights = worst_weights(np.array(solution.realization_npvs), spec.worst_share, spec.weights)
    each = [npv_parts(ledger, spec.economics) for ledger in solution.ledgers]
    means = {part: float(np.average([own[part] for own in each], weights=weights)) for part in each[0]}
    return means | {"NPV": solution.npv}


def assumptions_table(shown: BestPlan) -> Table | None:
    """As the user wrote them."""
    if shown.config is None:
        return None
    config = shown.record.config
    given = {"life": config["life"], **config["economics"], **config.get("drilling", {})}
    given |= config.get("constraints", {})
    if shown.start:
        given = {"start": shown.when(0)} | given
    rows = tuple(Row((key.replace("_", " ").capitalize(), _words(value))) for key, value in given.items())
    return Table("Assumptions", ("Setting", "Value"), rows, (), 2)


def totals_table(shown: BestPlan) -> Table | None:
    cases, units, analysis = shown.cases, shown.units, shown.analysis
    if not cases:
        return None
    rows = []

    def add(label: str, values: list[float], style: str) -> None:
        rows.append(Row((label, *(format(value, f"z{style}") for value in _with_change(values)))))

    for key, label in _TOTALS.items():
        unit = (units.gas_rate if key[1] == "G" else units.liquid_rate).name.removesuffix("/d")
        if key == "FOPT" or any(case.total(key) for case in cases):
            add(f"{label}, {unit}", [case.total(key) for case in cases], ",.0f")
    notes = [_FIRST] * bool(shown.solution.realization_npvs)
    if analysis and analysis.original_oil and analysis.oil_at_start is not None:
        original, size = analysis.original_oil, units.liquid_rate.size
        before = original - analysis.oil_at_start
        add("Recovery factor, %", [100 * (before + case.total("FOPT") * size) / original for case in cases], ".2f")
        note = f"The oil first in place is {original / size:,.0f} {units.liquid_rate.name.removesuffix('/d')}."
        notes.append(note + f" The recovery factor includes the history's {before / original:.2%}." * (before > 0))
    if all("FPR" in case.curves for case in cases):
        add(f"Last mean pressure, {units.pressure.name}", [case.total("FPR") for case in cases], ",.1f")
    add("Years of production", [case.last_day / DAYS_PER_YEAR for case in cases], ".1f")
    if any(case.steps < len(case.plan.report_days) for case in cases):
        notes.append("Totals end when the field is abandoned. The stored rates go on to the end of the life.")
        add("Oil produced if never abandoned", [case.curves["FOPT"][-1] for case in cases], ",.0f")
    return Table("Field totals over the plan", _columns(cases), tuple(rows), tuple(notes))


def yearly_table(shown: BestPlan) -> Table | None:
    cases, (years, edges) = shown.cases, shown.years()
    if not cases or cases[0].economics is None:
        return None
    unit, columns, headings = shown.units.liquid_rate.name.removesuffix("/d"), [], []
    for case in cases:
        oil = np.interp(np.minimum(edges, case.last_day), [0, *case.plan.report_days], [0, *case.curves["FOPT"]])
        columns += [[f"{each:,.0f}" for each in np.diff(oil)], money(case.yearly_cash(edges).tolist(), 6)]
        headings += [f"{case.label}: oil, {unit}", "Cash flow"]
    rows = tuple(Row((f"{year:.0f}", *cells)) for year, *cells in zip(years, *columns, strict=True))
    return Table("Year by year (cash flow in $ million, not discounted)", ("Year", *headings), rows)


def volumes_table(shown: BestPlan) -> Table | None:
    """Each well's dates, volumes and worth."""
    if (case := shown.best) is None:
        return None
    wells, worth = case.plan.wells, shown.analysis.worth if shown.analysis else None
    streams, has_groups = [key for key in _TOTALS if case.total(key)], any(well.group for well in wells)
    firsts = {well.name: well for well in reversed(wells)}  # a converted well has one worth, and a row for each kind
    known = [(worth or {}).get(well.name, math.nan) if firsts[well.name] is well else math.nan for well in wells]
    values = money([None if math.isnan(each) else each for each in known], 6)
    rows = []
    for place, (well, day) in enumerate(zip(wells, case.plan.drilled_days, strict=True)):
        flowing = np.flatnonzero(np.diff(case.production.volumes[: case.steps, place].sum(axis=1), prepend=0) > 0)
        opens = _deck_opening(shown, well) if day is None else shown.when(day) if well.is_drilled else "not drilled"
        until = shown.when(case.plan.report_days[flowing[-1]]) if len(flowing) else "never flows"
        own = (key[1:3] in STREAMS[well.kind] and f"W{key[1:]}:{well.name}" for key in streams)
        volumes = (f"{case.total(key):,.0f}" if key else NOTHING for key in own)
        labels = (well.name, _kind(well), *[_groups(well)] * has_groups, opens, until)
        rows.append(Row((*labels, *volumes, *[values[place]] * bool(worth))))
    liquid, gas = (unit.name.removesuffix("/d") for unit in (shown.units.liquid_rate, shown.units.gas_rate))
    headings = [f"{_TOTALS[key]}, {gas if key[1] == 'G' else liquid}" for key in streams]
    texts = ("Well", "Kind", *["Group"] * has_groups, "Opens", "Flows until")
    columns = (*texts, *headings, *["Worth, $ million"] * bool(worth))
    note = (
        "A well's worth is the NPV lost if it is not drilled, or an existing one is closed, while the others keep "
        "their dates and controls. Wells share oil and pressure, so their worths do not add up to the NPV."
    )
    return Table("What each well does", columns, tuple(rows), (note,) * bool(worth), len(texts))


def _deck_opening(shown: BestPlan, well: Well) -> str:
    first = int(well.is_open.argmax())
    if well.kind != "producer" and any(
        each.work == "convert" and each.well == well.name for each in shown.plan.interventions
    ):
        return f"{shown.when(shown.plan.report_days[first - 1] if first else 0.0)} (converted)"
    return f"{shown.when(shown.plan.report_days[first - 1])} (deck)" if first else "existing"


def _groups(well: Well) -> str:
    return ", then ".join(dict.fromkeys(each.group for each in well.completions if each.group)) or NOTHING


def geometry_table(shown: BestPlan) -> Table:
    length, rows = shown.units.length, []
    for well, cells in zip(shown.plan.wells, shown.perforations, strict=True):
        geometry = [NOTHING] * 6
        if (path := well.path) is not None:
            top, bottom = path[[0, -1]] / length.size
            dx, dy, down = bottom - top
            sideways = math.hypot(dx, dy)
            centre = path[[(len(path) - 1) // 2, len(path) // 2]].mean(axis=0) / length.size
            along = well.hole.length / length.size if well.hole else math.hypot(sideways, down)
            values = (*centre, along, math.degrees(math.atan2(sideways, down)))
            azimuth = f"{round(math.degrees(math.atan2(dy, dx))) % 360}" if sideways > 1e-6 else NOTHING
            geometry = [*(f"{value:,.0f}" for value in values), azimuth]
        elif (middle := _middle_of(shown, cells)) is not None:
            geometry[:3] = (f"{value:,.0f}" for value in middle / length.size)
        layers = _listed((np.unique(cells[:, 2]) + 1).tolist())
        rows.append(Row((well.name, _kind(well), layers, str(len(well.cells)), *geometry)))
    columns = ("Well", "Kind", "Layers", "Cells", "x", "y", "Depth", "Length", "Degrees from vertical", "Azimuth")
    note = "The angles are of the line from heel to toe. The azimuth is in degrees from the x axis toward the y axis."
    if shown.maps and shown.analysis and shown.analysis.map_origin is not None:
        note += " x and y are the grid's own, as in a config. The export has each new well's easting and northing."
    return Table(f"Where each well is (centre and length in {length.name})", columns, tuple(rows), (note,), 3)


def _middle_of(shown: BestPlan, cells: Ints) -> Floats | None:
    """For one of the deck's wells, of which only the cells are known."""
    if (analysis := shown.analysis) is None or not len(cells) or (cells >= analysis.shape).any():
        return None
    own = np.isin(analysis.full_index, np.ravel_multi_index(cells.T, analysis.shape, order="F"))
    return analysis.corners[own].mean(axis=(0, 1)) + analysis.origin if own.any() else None


def holes_table(shown: BestPlan) -> Table | None:
    length, per, rows = shown.units.length, dogleg_unit(shown.record.units), []
    has_intervals = any(well.perforations for well in shown.plan.wells)
    for well in shown.plan.wells:
        if len(well.cells) and (hole := hole_of(well)):
            lengths = *hole.stations[0, POINT][:2], hole.measured_depth, hole.length
            opened = [f"{well.perforations.length / length.size:,.0f}" if well.perforations else NOTHING]
            steepest = math.degrees(math.acos(np.clip(hole.stations[:, HEADING][:, 2].min(), -1, 1)))
            angles = f"{hole.doglegs.max() / per.size:.1f}", f"{steepest:.0f}"
            figures = (f"{each / length.size:,.0f}" for each in lengths)
            rows.append(Row((well.name, hole.platform or "above", *figures, *opened * has_intervals, *angles)))
    columns = ("Well", "Drilled from", "x there", "y there", "Measured depth", "Length in the reservoir")
    more = *["Perforated"] * has_intervals, f"Largest dogleg, {per.name}", "Most degrees from vertical"
    note = "Measured depth is the hole's length from the surface. A dogleg is how sharply it turns."
    title = f"The new wells' holes (lengths in {length.name})"
    return Table(title, (*columns, *more), tuple(rows), (note,), 2) if rows else None


def interventions_table(shown: BestPlan) -> Table | None:
    plan, rate, rows = shown.plan, shown.units.liquid_rate, []
    for each in plan.interventions:
        own = [well for well in plan.wells if well.name == each.well]
        what = "Shut"
        if each.work == "convert":
            most = (own[-1].rate_limits["water"] / own[-1].efficiencies).max()
            what = f"Convert to inject up to {most / rate.size:,.0f} {rate.name} of water"
        elif each.work == "plug_back":
            what = f"Plug the wettest {len(each.cells)} of its {len(own[0].cells)} connections"
            if len(cells := shown.perforations[plan.wells.index(own[0])]):
                what += f", in layers {_listed(np.unique(cells[np.isin(own[0].cells, each.cells), 2] + 1).tolist())}"
        cost = shown.config.economics.economics().of_work(each.work) if shown.config else None
        rows.append(Row((each.well, what, shown.when(each.day), *money([cost], 6))))
    return (
        Table("Work on existing wells", ("Well", "Work", "From", "Cost, $ million"), tuple(rows), (), 3)
        if rows
        else None
    )


def spreads(shown: BestPlan) -> Iterator[tuple[str, Sequence[float], Sequence[float]]]:
    """Each set of realizations, with the plan's NPVs and the base case's. The last may be empty."""
    return ((label, npvs.values, bases.values) for label, npvs, bases in _weighted_spreads(shown))


def _weighted_spreads(shown: BestPlan) -> Iterator[tuple[str, Spread, Spread]]:
    record = shown.record
    if searched := shown.solution.realization_npvs:
        bases = record.base_realization_npvs
        yield "Searched", record.spread(searched), record.spread(bases if len(bases) == len(searched) else ())
    pairs = zip(record.held_out_npvs, record.base_held_out_npvs, strict=False)
    valued = [(None, None) if None in pair else pair for pair in pairs]
    npvs, held_bases = (record.spread([pair[side] for pair in valued], held_out=True) for side in (0, 1))
    if (npvs := npvs if npvs.values else record.spread(record.held_out_npvs, held_out=True)).values:
        failed = len(record.held_out_npvs) - len(npvs.values)
        yield "Held out" + f" ({failed} more failed)" * (failed > 0), npvs, held_bases


def spread_table(shown: BestPlan) -> Table | None:
    rows = []
    for label, npvs, bases in _weighted_spreads(shown):
        rows.append(Row((f"{label}: {len(npvs.values)}", *[""] * 7), heading=True))
        gains = Spread([npv - base for npv, base in zip(npvs.values, bases.values, strict=False)], npvs.weights)
        for name, spread in (("Best plan", npvs), ("Base case", bases), ("Gain", gains)):
            if spread.values:
                rows.append(Row((name, *money([spread.mean, spread.sd, *spread.percentiles([0, 10, 50, 90, 100])], 6))))
    columns = ("Realizations", "Mean", "SD", "Lowest", "P90", "P50", "P10", "Highest")
    note = "P90 is the value that 90% of the realizations exceed."
    note += " They count by their weights." * bool(shown.record.weights)
    return Table("Over the realizations (NPV, $ million)", columns, tuple(rows), (note,)) if rows else None


def _with_change(values: list[float]) -> list[float]:
    return [*values, values[0] - values[1]] if len(values) == 2 else values


def _columns(cases: Sequence[Case]) -> tuple[str, ...]:
    return ("", *(case.label for case in cases), *["Change"] * (len(cases) == 2))


def _listed(layers: list[int]) -> str:
    if len(layers) > 3 and layers[-1] - layers[0] + 1 == len(layers):
        return f"{layers[0]} to {layers[-1]}"
    return ", ".join(map(str, layers)) or "none"


def _kind(well: Well) -> str:
    return well.kind.replace("_", " ")


def _words(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_words(each)}" for key, each in value.items())
    if isinstance(value, list):
        return ", ".join(f"({_words(each)})" if isinstance(each, list) else _words(each) for each in value)
    return ("yes" if value else "no") if isinstance(value, bool) else _in_dollars(str(value))


def _in_dollars(text: str) -> str:
    """As `45e6 $` is read aloud. Any other text is left as it is."""
    if not (match := re.fullmatch(r"\$?\s*(\d+\.?\d*(?:e\+?\d+)?)\s*(\$?)\s*(/.+)?", text, re.I)) or "$" not in text:
        return text
    amount = float(match[1])
    return (f"${amount / 1e6:,.6g} million" if amount >= 1e6 else f"${amount:,.6g}") + (match[3] or "")
