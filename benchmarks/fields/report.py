"""The validation table and its figure."""

from pathlib import Path

import numpy as np

from benchmarks.fields.comparison import MEAN_NPV_LIMIT, NPV_LIMIT, OIL_LIMIT, WATER_LIMIT, Comparison
from wellopt_cli.problem.economics import DAYS_PER_YEAR
from wellopt_cli.simulators.flow.reading.statics import LIMIT

_GRID = ("active cells", "pore volume", "depth", "transmissibility")
_CURVES = {"FOPT": ("Oil", "#009e73"), "FWPT": ("Water", "#0072b2"), "FGPT": ("Gas", "#d55e00")}
_PANELS_IN_A_ROW = 4


def table(comparisons: list[Comparison]) -> str:
    """In Markdown. Each figure is the worst difference from Flow, and is bold if it is beyond its limit."""
    heading = ["Model", "Cells", "Grid", "Initial state", "In place", "Plans", "NPV", "NPV, mean", "Oil", "Water"]
    limits = [f"{100 * limit:g}%" for limit in (LIMIT, NPV_LIMIT, MEAN_NPV_LIMIT, OIL_LIMIT, WATER_LIMIT)]
    rows = [heading, ["---", *["---:"] * (len(heading) - 1)], ["*Limit*", "", *limits[:1] * 3, "", *limits[1:]]]
    for one in comparisons:
        in_place = [gap for gap in one.gaps if gap.quantity.endswith("in place")]
        grid = [gap for gap in one.gaps if gap.quantity in _GRID]
        state = [gap for gap in one.gaps if gap not in grid + in_place]
        statics = [
            _share(max(gap.error for gap in gaps), any(gap.is_too_wide for gap in gaps), 3)
            for gaps in (grid, state, in_place)
            if gaps
        ]
        dynamics = [_share(size, size > limit, 2) for _, size, limit in one.measures()]
        failed = f", **{len(one.obstacles)} failed**" if one.obstacles else ""
        row = [f"{one.cells:,}", *statics, f"{len(one.cases)}{failed}", *dynamics] if one.cells else ["**refused**"]
        rows.append([one.name, *row, *[""] * (len(heading) - 1 - len(row))])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _share(size: float, is_beyond: bool, decimals: int) -> str:
    return f"**{size:.{decimals}%}**" if is_beyond else f"{size:.{decimals}%}"


def draw(comparisons: list[Comparison], path: Path) -> None:
    """For each model, the plan with the largest error in its NPV."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    from wellopt_cli.reporting.figures.drawing import as_png, style

    shown = [(one.name, max(one.cases, key=lambda case: abs(case.npv_error))) for one in comparisons if one.cases]
    columns = min(len(shown), _PANELS_IN_A_ROW)
    rows = -(-len(shown) // columns)
    with style():
        figure = Figure(figsize=(max(2.6 * columns, 6.0), 2.1 * rows + 0.7), dpi=110, layout="constrained")
        for number, (name, case) in enumerate(shown, start=1):
            axes = figure.add_subplot(rows, columns, number, title=f"{name}, {case.name}", ylim=(0, 1.08))
            years = np.append(0, case.flows["TIME"]) / DAYS_PER_YEAR
            every = max(len(years) // 12, 1)
            for vector, (_, colour) in _CURVES.items():
                if (final := case.flows[vector][-1]) > 1e-3 * case.flows["FOPT"][-1]:
                    axes.plot(years, np.append(0, case.ours[vector]) / final, color=colour, linewidth=1.2)
                    dots = {"marker": "o", "markersize": 4, "fillstyle": "none", "markevery": every}
                    axes.plot(years, np.append(0, case.flows[vector]) / final, color=colour, linestyle="", **dots)
        keys = [Line2D([], [], color=colour, label=label) for label, colour in _CURVES.values()]
        keys.append(Line2D([], [], color="black", label="wellopt"))
        keys.append(Line2D([], [], color="black", linestyle="", marker="o", fillstyle="none", label="OPM Flow"))
        figure.legend(handles=keys, loc="outside upper center", ncols=len(keys))
        figure.supxlabel("Years", fontsize=9)
        figure.supylabel("Produced, over Flow's final total", fontsize=9)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(as_png(figure))
