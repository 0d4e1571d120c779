"""A run's best plan: where its wells are and how they flow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection, QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.problem.prices import DAYS_PER_YEAR
from wellopt_cli.reporting.figures.drawing import colour, dashes, new_figure, side_legend
from wellopt_cli.reporting.figures.map_frame import HALO as HALO
from wellopt_cli.reporting.figures.map_frame import Label, MapFrame
from wellopt_cli.reporting.formats import printable
from wellopt_cli.store.maps import Maps
from wellopt_cli.store.readable import UNITS, Unit
from wellopt_cli.store.reader import BEST, START, StoredRun
from wellopt_cli.wells.hole import POINT
from wellopt_cli.wells.plan import Plan, Stream, Well, WellKind

_PRODUCER, _INJECTOR = "#d7191c", "#0050d0"
_KINDS: dict[WellKind, tuple[str, Stream]] = {
    "producer": ("Producers", "liquid"),
    "water_injector": ("Injectors", "water"),
    "gas_injector": ("Injectors", "gas"),
}
_NO_LIMIT = 1e9  # sm3/day
MOST_LABELS = 40  # more names would hide the map


def well_maps(title: str, run: StoredRun, maps: Maps, frame: MapFrame | None = None) -> Figure:
    """The first and the best layout over log-permeability, and the best over the oil that it leaves."""
    length = UNITS[run.record.units].length
    layouts = [(name, text) for name, text in ((START, "Start"), (BEST, "Best plan")) if name in run.solutions]
    frame = frame or MapFrame.of(maps, length, run.solutions[layouts[-1][0]].plan)
    if "history" in run.record.config and BEST in run.solutions:  # where the search started is of no interest
        layouts = layouts[-1:]
    count = len(layouts) + (maps.remaining_oil is not None)
    figure = new_figure(title, 9.5, 2.0 + min(8.7 / count, 4.2) * float(np.clip(frame.aspect, 0.4, 1.4)))
    panels = list(figure.subplots(1, count, sharex=True, sharey=True, squeeze=False)[0])
    panels[0].set_ylabel(frame.names[1])

    def draw(axes: Axes, name: str, text: str, values: Floats, **colours: object) -> QuadMesh:
        mesh = axes.pcolormesh(*frame.mesh, values, **colours)  # type: ignore[arg-type]
        draw_wells(axes, maps, run.solutions[name].plan, maps.perforations.get(name, []), length, frame)
        frame.draw(axes)
        axes.set(title=text)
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


def well_operation(title: str, run: StoredRun, steps: int | None = None) -> Figure:
    """What each well does in so many report steps, beside its control."""
    units, plan = UNITS[run.record.units], run.solutions[BEST].plan
    rates, edges = run.well_rates, np.append(0, plan.report_days[:steps]) / DAYS_PER_YEAR
    kinds = {kind: [well for well in plan.wells if well.kind == kind and len(well.cells)] for kind in _KINDS}
    kinds = {kind: wells for kind, wells in kinds.items() if wells or kind == "producer"}
    figure = new_figure(title, 9.5, 0.6 + 2.3 * (len(kinds) + 1))
    (oil, cut), *rows = figure.subplots(len(kinds) + 1, 2, sharex=True)
    for (kind, wells), (flow, pressure) in zip(kinds.items(), rows, strict=True):
        (name, stream), legend = _KINDS[kind], []
        unit = units.gas_rate if stream == "gas" else units.liquid_rate
        for index, well in enumerate(wells):

            def draw(axes: Axes, values: Floats, index: int = index, *, pale: bool = False) -> Artist:
                line: dict[str, Any] = {"color": colour(index), "baseline": None, "linewidth": 3.5 if pale else 1.4}
                return axes.stairs(values[:steps], edges, alpha=0.25 if pale else 1, linestyle=dashes(index), **line)

            def stored(column: str, name: str = well.name) -> Floats:
                return rates.get((name, column), np.full(len(plan.report_days), np.nan))

            if kind == "producer":
                total: Floats = stored("oil") + stored("water")
                draw(oil, stored("oil"))
                draw(cut, stored("water") / np.where(total > 0, total, np.nan))
                draw(pressure, np.where(well.is_open, well.bhp, np.nan) / units.pressure.size, pale=True)
            else:
                total, target = stored(f"{stream} injected"), well.rate_limits.get(stream, np.nan * well.bhp)
                draw(flow, np.where(target < _NO_LIMIT, target, np.nan) / unit.size, pale=True)
            draw(pressure, np.where(total > 0, stored("bhp"), np.nan))
            legend.append((draw(flow, total), well.name))
        side_legend(pressure, legend)
        flow.set(title=f"{name}' {stream} rates" + " (pale: asked for)" * (kind != "producer"), ylabel=unit.name)
        limit = " (pale: the least allowed)" * (kind == "producer")
        pressure.set(title=f"Their flowing pressures{limit}", ylabel=units.pressure.name)
    oil.set(title="Producers' oil rates", ylabel=units.liquid_rate.name)
    cut.set(title="Their water cuts", ylim=(-0.02, 1.02))
    for axes in figure.axes:
        axes.grid()
    for axes in rows[-1]:
        axes.set(xlabel="Years", xlim=(0, edges[-1]))
    return figure


def permeability_scale(logarithms: Floats) -> Normalize:
    """For all panels to share. It spans at least a factor of two, so that uniform rock has one colour."""
    low, high = float(np.nanmin(logarithms)), float(np.nanmax(logarithms))
    slack = max(0.0, 0.3 - (high - low)) / 2
    return Normalize(low - slack, high + slack)


def well_style(well: Well) -> tuple[str, str]:
    """Its colour and its marker."""
    return (_PRODUCER, "o") if well.kind == "producer" else (_INJECTOR, "v")


def draw_wells(
    axes: Axes, maps: Maps, plan: Plan, perforations: Sequence[Ints], length: Unit, frame: MapFrame | None = None
) -> None:
    """Each perforated column is outlined, and a marker sits at the heel. A new well's is larger."""
    frame, labels = frame or MapFrame.of(maps, length, plan), {}
    for well, day, cells in zip(plan.wells, plan.drilled_days, perforations, strict=False):
        shade, marker = well_style(well)
        columns = dict.fromkeys((i, j) for i, j, _ in cells.tolist())
        outlines = [frame.nodes[[j, j, j + 1, j + 1], [i, i + 1, i + 1, i]] for i, j in columns]
        axes.add_collection(PolyCollection(outlines, facecolors="#ffffff90", edgecolors=shade, linewidths=0.6))
        if well.hole is not None:
            approach = frame.at(well.hole.stations[: well.hole.heel + 1, POINT])
            axes.plot(*approach.T, color=shade, linewidth=0.7, linestyle="--")
            if well.hole.platform:
                axes.plot(*approach[0], "s", color="black", markersize=5, markeredgecolor="white", zorder=5)
        if well.path is not None:
            path = frame.at(well.path)
        elif outlines:
            path = np.array([outline.mean(axis=0) for outline in outlines])
        else:
            continue
        axes.plot(*path.T, color=shade, linewidth=1.8, path_effects=HALO)
        size, filling = 3.5 if day is None else 6, shade if outlines else "white"
        axes.plot(*path[0], marker=marker, markersize=size, color=shade, markerfacecolor=filling, path_effects=HALO)
        labels[well.name] = Label(printable(well.name)[:12], path[0], shade)
    if len(labels) <= MOST_LABELS:
        frame.label(axes, list(labels.values()))
