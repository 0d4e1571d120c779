"""A run's best plan: where its wells are and how they flow."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection, QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.reporting.figures.drawing import colour, dashes, new_figure, side_legend
from wellopt_cli.reporting.formats import printable
from wellopt_cli.store.maps import Maps
from wellopt_cli.store.readable import UNITS, Unit
from wellopt_cli.store.reader import BEST, START, StoredRun
from wellopt_cli.wells.hole import POINT
from wellopt_cli.wells.plan import Plan, Well

_PRODUCER, _INJECTOR = "#d7191c", "#0050d0"
HALO = [withStroke(linewidth=2.5, foreground="white")]
MOST_LABELS = 40  # more names would hide the map


def well_maps(title: str, run: StoredRun, maps: Maps) -> Figure:
    """The first and the best layout over log-permeability, and the best over the oil that it leaves."""
    length = UNITS[run.record.units].length
    layouts = [(name, text) for name, text in ((START, "Start"), (BEST, "Best plan")) if name in run.solutions]
    count = len(layouts) + (maps.remaining_oil is not None)
    aspect = float(np.clip(np.ptp(maps.y) / np.ptp(maps.x), 0.4, 1.6))
    figure = new_figure(title, 9.5, 1.7 + min(8.7 / count, 3.2) * aspect)
    panels = list(figure.subplots(1, count, sharex=True, sharey=True, squeeze=False)[0])
    panels[0].set_ylabel(f"y, {length.name}")

    def draw(axes: Axes, name: str, text: str, values: Floats, **colours: object) -> QuadMesh:
        mesh = axes.pcolormesh(maps.x / length.size, maps.y / length.size, values, **colours)  # type: ignore[arg-type]
        draw_wells(axes, maps, run.solutions[name].plan, maps.perforations.get(name, []), length)
        axes.set(title=text, xlabel=f"x, {length.name}", aspect="equal")
        axes.locator_params(nbins=4)
        return mesh

    scale = permeability_scale(maps.log_permeability)
    for axes, (name, text) in zip(panels, layouts, strict=False):
        mesh = draw(axes, name, text, maps.log_permeability, cmap="cividis", norm=scale)
    label = "log10 of permeability in mD, mean over layers"
    figure.colorbar(mesh, ax=panels[: len(layouts)], location="bottom", label=label, aspect=25 * len(layouts))
    if maps.remaining_oil is not None:
        highest = float(np.nanmax([maps.initial_oil, maps.remaining_oil]))
        mesh = draw(panels[-1], BEST, "Remaining oil", maps.remaining_oil, cmap="YlGn", vmin=0, vmax=highest)
        figure.colorbar(mesh, ax=panels[-1], location="bottom", label="Oil saturation, mean over layers", aspect=25)
    return figure


def well_operation(title: str, run: StoredRun) -> Figure:
    """The controls above, and what the producers then do below."""
    units, plan, rates = UNITS[run.record.units], run.solutions[BEST].plan, run.well_rates
    figure = new_figure(title, 9.5, 5.4)
    (pressure, injection), (liquid, cut) = figure.subplots(2, 2, sharex=True)
    edges = np.concatenate([[0], plan.report_days])
    drilled = [well for well in plan.wells if len(well.cells)]
    producers = [well for well in drilled if well.kind == "producer"]
    injectors = [well for well in drilled if well.kind == "water_injector"]
    for axes, wells in ((pressure, producers), (injection, injectors)):
        legend = []
        for index, well in enumerate(wells):
            line = {"color": colour(index), "linestyle": dashes(index), "baseline": None, "linewidth": 1.4}
            if well.kind == "producer":
                shown = axes.stairs(np.where(well.is_open, well.bhp, np.nan) / units.pressure.size, edges, **line)
                if (well.name, "oil") in rates:
                    total = rates[well.name, "oil"] + rates[well.name, "water"]
                    liquid.stairs(total, edges, **line)
                    cut.stairs(rates[well.name, "water"] / np.where(total > 0, total, np.nan), edges, **line)
            else:
                target = well.rate_limits.get("water", np.full(len(well.bhp), np.nan))
                shown = axes.stairs(
                    np.where(np.isfinite(target), target, np.nan) / units.liquid_rate.size, edges, **line
                )
                if (achieved := rates.get((well.name, "water injected"))) is not None:
                    axes.stairs(achieved, edges, **line | {"linewidth": 3.5, "alpha": 0.25})
            legend.append((shown, well.name))
        side_legend(axes, legend)
    pressure.set(title="Producers' controls", ylabel=f"Bottom-hole pressure, {units.pressure.name}")
    injection.set(title="Injectors' controls (pale: achieved)", ylabel=f"Water rate, {units.liquid_rate.name}")
    liquid.set(title="Liquid rates", ylabel=units.liquid_rate.name, xlabel="Days")
    cut.set(title="Water cuts", ylim=(-0.02, 1.02), xlabel="Days")
    for axes in (pressure, injection, liquid, cut):
        axes.grid()
    return figure


def permeability_scale(logarithms: Floats) -> Normalize:
    """For all panels to share. It spans at least a factor of two, so that uniform rock has one colour."""
    low, high = float(np.nanmin(logarithms)), float(np.nanmax(logarithms))
    slack = max(0.0, 0.3 - (high - low)) / 2
    return Normalize(low - slack, high + slack)


def well_style(well: Well) -> tuple[str, str]:
    """Its colour and its marker."""
    return (_PRODUCER, "o") if well.kind == "producer" else (_INJECTOR, "v")


def draw_wells(axes: Axes, maps: Maps, plan: Plan, perforations: Sequence[Ints], length: Unit) -> None:
    """Each perforated column is outlined, and a marker sits at the heel."""
    nodes = np.stack([maps.x, maps.y], axis=-1) / length.size
    for well, cells in zip(plan.wells, perforations, strict=False):
        shade, marker = well_style(well)
        columns = dict.fromkeys((i, j) for i, j, _ in cells.tolist())
        outlines = [nodes[[j, j, j + 1, j + 1], [i, i + 1, i + 1, i]] for i, j in columns]
        axes.add_collection(PolyCollection(outlines, facecolors="#ffffff90", edgecolors=shade, linewidths=0.6))
        if well.hole is not None:
            approach = well.hole.stations[: well.hole.heel + 1, POINT][:, :2] / length.size
            axes.plot(*approach.T, color=shade, linewidth=0.7, linestyle="--")
            if well.hole.platform:
                axes.plot(*approach[0], "s", color="black", markersize=5, markeredgecolor="white", zorder=5)
        if well.path is not None:
            path = well.path[:, :2] / length.size
        elif outlines:
            path = np.array([outline.mean(axis=0) for outline in outlines])
        else:
            continue
        axes.plot(*path.T, color=shade, linewidth=1.8, path_effects=HALO)
        axes.plot(*path[0], marker=marker, markersize=4, color=shade, markerfacecolor=shade if outlines else "white")
        if len(plan.wells) <= MOST_LABELS:
            label = printable(well.name)[:12]
            axes.annotate(label, path[0], (4, 4), textcoords="offset points", color=shade, size=8, path_effects=HALO)
