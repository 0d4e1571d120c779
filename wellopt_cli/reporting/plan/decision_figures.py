"""A decision's figures: the gain's steps, the join with the past, a tornado and the range of outcomes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wellopt_cli.arrays import Floats
from wellopt_cli.problem.economics import priced
from wellopt_cli.problem.economics.investment import SWING, Investment
from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.problem.prices import DAYS_PER_YEAR
from wellopt_cli.problem.risk import Spread
from wellopt_cli.reporting.figures.drawing import colour, new_figure
from wellopt_cli.reporting.formats import printable
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.reporting.plan.decision import steps
from wellopt_cli.simulators.protocol import GAS, OIL, WATER
from wellopt_cli.store.reader import BASE, BEST

_BEST, _BASE, _LOSS = colour(0), "#8a8f98", colour(1)
_MOST_STEPS = 12


def overview(title: str, shown: BestPlan, judged: Investment) -> Figure:
    """The gain's steps if there are several, and else the oil, beside the cash that the plan adds."""
    figure = new_figure(title, 9.5, 2.9)
    left, right = figure.subplots(1, 2)
    if 1 < len(found := steps(shown)) <= _MOST_STEPS:
        gains = np.array([each.gain for each in found]) / 1e6
        shades = [_BEST if gain >= 0 else _LOSS for gain in gains]
        bars = left.barh(range(len(gains)), gains, 0.6, left=gains.cumsum() - gains, color=shades)
        left.bar_label(bars, [f"{gain:+,.{0 if abs(gain) >= 10 else 1}f}" for gain in gains], padding=3)
        left.set_yticks(range(len(gains)), [printable(each.name)[:32] for each in found])
        left.use_sticky_edges = False
        left.set(title="The gain, step by step, $ million", xmargin=0.16, ylim=(len(gains) - 0.4, -0.6))
    else:
        for case, shade in list(zip(shown.cases, (_BEST, _BASE), strict=False))[: 1 + shown.adds_to_a_field]:
            years = _years(shown, np.append(0, case.plan.report_days[: case.steps]))
            left.stairs(case.curves["FOPR"][: case.steps], years, color=shade, baseline=None, lw=1.5, label=case.label)
        first = ", first realization" * bool(shown.solution.realization_npvs)
        left.set(title=f"Oil rate, {shown.units.liquid_rate.name}{first}", ylim=(0, None), xlabel="Year")
        left.locator_params(axis="x", integer=True, nbins=6)
        left.legend()
    days = np.unique(np.concatenate(([0.0], judged.cash.begins, judged.cash.ends)))
    sums = np.column_stack((judged.cash.until(days, before=True), judged.cash.until(days))).ravel() / 1e6
    right.plot(_years(shown, days.repeat(2)), sums, color=_BEST)
    right.axhline(0, color="black", linewidth=0.6)
    right.set(title="Cash added so far, $ million", xlabel="Year")
    right.locator_params(axis="x", integer=True, nbins=6)
    right.grid()
    return figure


def _years(shown: BestPlan, days: Floats) -> Floats:
    """Those of the calendar if the plan has a date, with 2030.5 for the middle of 2030."""
    if shown.start is None:
        return days / DAYS_PER_YEAR
    start = np.datetime64(shown.start)
    year = start.astype("datetime64[Y]")
    return 1970 + year.astype(int) + ((start - year) / np.timedelta64(1, "D") + days) / 365.25


def join_with_the_past(title: str, shown: BestPlan) -> Figure | None:
    analysis = shown.analysis
    if analysis is None or analysis.past_days is None:
        return None
    assert analysis.past_observed is not None and analysis.past_simulated is not None
    past = {"Observed": (analysis.past_observed, "black"), "Simulated": (analysis.past_simulated, colour(2))}
    streams = {"Oil": (OIL, "FOPR"), "Water": (WATER, "FWPR"), "Gas": (GAS, "FGPR")}
    streams = {name: each for name, each in streams.items() if name == "Oil" or _flows(shown, *each)}
    figure = new_figure(title, 9.5, 0.9 + 1.7 * len(streams))
    panels = figure.subplots(len(streams), sharex=True, squeeze=False)[:, 0]
    for axes, (name, (phase, key)) in zip(panels, streams.items(), strict=True):
        unit, line = shown.units.gas_rate if phase == GAS else shown.units.liquid_rate, {"baseline": None, "lw": 1.4}
        for label, (rates, shade) in past.items():
            if np.isfinite(rates[:, phase]).any():
                axes.stairs(
                    rates[:, phase] / unit.size, _years(shown, analysis.past_days), color=shade, label=label, **line
                )
        for case, shade in zip(shown.cases, (_BEST, _BASE), strict=False):
            years = _years(shown, np.append(0, case.plan.report_days[: case.steps]))
            axes.stairs(case.curves[key][: case.steps], years, color=shade, label=case.label, **line)
        axes.axvline(float(_years(shown, np.zeros(1))[0]), color="black", linewidth=0.6, linestyle=":")
        axes.set(ylabel=f"{name}, {unit.name}", ylim=(0, None))
        axes.locator_params(axis="x", integer=True)
        axes.grid()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _flows(shown: BestPlan, phase: int, key: str) -> bool:
    """A deck without gas may still list the gas that was observed."""
    assert shown.analysis is not None and shown.analysis.past_simulated is not None
    return bool(
        (shown.analysis.past_simulated[:, phase] > 0).any() or any(each.curves[key].any() for each in shown.cases)
    )


def tornado(title: str, shown: BestPlan, judged: Investment) -> Figure | None:
    if not (swings := judged.swings()):
        return None
    figure, middle = new_figure(title, 9.5, 1.3 + 0.33 * len(swings)), judged.gain() / 1e6
    axes, rows = figure.subplots(), range(len(swings))
    for side, shade in (("lower", colour(4)), ("higher", _BEST)):
        gains = np.array([getattr(each, side) for each in swings]) / 1e6
        axes.barh(rows, gains - middle, 0.6, left=middle, color=shade, label=f"{SWING:.0%} {side}")
    axes.axvline(middle, color="black", linewidth=0.8)
    axes.set_yticks(rows, [each.name for each in swings])
    axes.use_sticky_edges = False
    axes.set(xlabel=f"{'Gain' if shown.adds_to_a_field else 'NPV'}, $ million", ylim=(len(swings) - 0.4, -0.6))
    axes.grid(axis="x")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def oil_profiles(shown: BestPlan, name: str, days: Floats) -> Floats:
    """(realizations, days): the oil produced by then, in sm3. It ends where that realization is abandoned."""
    assert shown.investment is not None
    economics = shown.investment.economics

    def of(ledger: Ledger) -> Floats:
        ends = priced(ledger, economics).days
        return np.interp(days, np.append(0, ends), np.append(0, ledger.produced[: len(ends), OIL].cumsum()))

    return np.array([of(ledger) for ledger in shown.ledgers(name)])


def range_of_outcomes(title: str, shown: BestPlan) -> Figure | None:
    if shown.investment is None or len(shown.ledgers(BEST)) < 2:
        return None
    days, unit = np.append(0, shown.plan.report_days), shown.units.liquid_rate
    cases = [("Best plan", BEST, _BEST), *[("Base case", BASE, _BASE)] * shown.adds_to_a_field]
    totals = [oil_profiles(shown, name, days) / unit.size for _, name, _ in cases]
    figure, years, volume = new_figure(title, 9.5, 3.1), _years(shown, days), unit.name.removesuffix("/d")
    panels = figure.subplots(1, 1 + len(cases))
    for (label, _, shade), own in zip(cases, totals, strict=True):
        rates = np.diff(own, axis=1) / np.diff(days)
        _band(panels[0], years.repeat(2)[1:-1], rates.repeat(2, axis=1), shown.investment.weights, shade, label)
        _band(panels[1], years, own / 1e6, shown.investment.weights, shade, label)
    if shown.adds_to_a_field:
        _band(panels[2], years, (totals[0] - totals[1]) / 1e6, shown.investment.weights, _BEST, "")
    titles = f"Oil rate, {unit.name}", f"Oil produced, million {volume}", f"Oil gained, million {volume}"
    for axes, text in zip(panels, titles, strict=False):
        axes.set(title=text, xlabel="Year")
        axes.locator_params(axis="x", integer=True, nbins=4)
        axes.grid()
    figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=2)
    return figure


def _band(axes: Axes, years: Floats, rows: Floats, weights: Sequence[float], shade: str, label: str) -> None:
    low, middle, high = np.transpose([Spread(each.tolist(), weights).percentiles([10, 50, 90]) for each in rows.T])
    axes.fill_between(years, low, high, color=shade, alpha=0.25, linewidth=0)
    axes.plot(years, middle, color=shade, label=label)
