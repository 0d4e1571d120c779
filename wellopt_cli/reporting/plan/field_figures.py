"""The field through time, and over the realizations."""

import numpy as np
from matplotlib.figure import Figure

from wellopt_cli.problem.prices import DAYS_PER_YEAR
from wellopt_cli.reporting.figures.drawing import colour, new_figure
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.reporting.plan.tables import spreads

_PANELS = {
    "FOPR": "Oil rate",
    "FOPT": "Oil produced",
    "FWPR": "Water rate",
    "FWIR": "Water injection rate",
    "FGPR": "Gas rate",
    "FGIR": "Gas injection rate",
    "FWCT": "Water cut",
    "FPR": "Mean pressure",
}
_SHADES = (colour(0), "#8a8f98")


def field_curves(title: str, shown: BestPlan) -> Figure:
    cases, units = shown.cases, shown.units
    keys = [key for key in _PANELS if key == "FOPR" or any(np.any(case.curves.get(key, 0)) for case in cases)]
    count = len(keys) + (cases[0].economics is not None)
    rows = -(-count // 3)
    figure = new_figure(title, 9.5, 0.7 + 2.2 * rows)
    panels = [figure.add_subplot(rows, 3, number + 1) for number in range(count)]
    since = f"Years from {shown.when(0)}" if shown.start else "Years"
    for axes, key in zip(panels, keys, strict=False):
        unit = {"G": units.gas_rate, "P": units.pressure}.get(key[1], units.liquid_rate).name
        peak = max(np.max(case.curves.get(key, 0)) for case in cases)
        scale, prefix = (1e6, "million ") if peak >= 1e6 else (1.0, "")
        for order, (case, shade) in enumerate(zip(cases, _SHADES, strict=False)):
            if key not in case.curves:
                continue
            years = np.append(0, case.plan.report_days[: case.steps]) / DAYS_PER_YEAR
            values = case.curves[key][: case.steps] / scale
            first = 0.0 if key == "FOPT" else np.nan if key == "FPR" else values[0]
            kind = "default" if key in ("FOPT", "FPR") else "steps-pre"
            axes.plot(years, [first, *values], color=shade, drawstyle=kind, label=case.label, zorder=3 - order / 2)
        label = "" if key == "FWCT" else f", {prefix}{unit.removesuffix('/d') if key == 'FOPT' else unit}"
        axes.set(title=_PANELS[key] + label, xlabel=since, xlim=(0, None), ylim=(None if key == "FPR" else 0, None))
    if count > len(keys):
        numbers, edges = shown.years()
        width = 0.8 / len(cases)
        for order, (case, shade) in enumerate(zip(cases, _SHADES, strict=False)):
            panels[-1].bar(numbers + width * (order + 0.5) - 0.4, case.yearly_cash(edges) / 1e6, width, color=shade)
        panels[-1].set(title="Yearly cash flow, $ million", xlabel="Year")
        panels[-1].locator_params(axis="x", integer=True)
    for axes in panels:
        axes.locator_params(nbins=4)
        axes.grid()
    figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=2)
    return figure


def realization_spread(title: str, shown: BestPlan) -> Figure:
    figure = new_figure(title, 9.5, 3.4)
    axes, first = figure.subplots(), 1
    for label, npvs, bases in spreads(shown):
        numbers, marker = first + np.arange(len(npvs)), "o" if first == 1 else "D"
        if bases:
            axes.vlines(numbers, np.divide(bases, 1e6), np.divide(npvs, 1e6), color="#d0d4da", zorder=1)
        for name, values, shade in zip(("Best plan", "Base case"), (npvs, bases), _SHADES, strict=True):
            if values:
                axes.plot(numbers, np.divide(values, 1e6), marker, color=shade, label=f"{name}, {label.lower()}")
        first += len(npvs)
    axes.set(xlabel="Realization", ylabel="NPV, $ million")
    axes.locator_params(axis="x", integer=True)
    axes.grid(axis="y")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
