"""The plan in its rock: maps of each layer, cross-sections, and the opportunity map."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.figure import Figure

from wellopt_cli.arrays import Floats
from wellopt_cli.reporting.figures.drawing import new_figure
from wellopt_cli.reporting.figures.map_frame import HALO, Label
from wellopt_cli.reporting.figures.plan_figures import draw_wells, permeability_scale, well_style
from wellopt_cli.reporting.formats import printable
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.store.analysis import Analysis, Opportunities
from wellopt_cli.store.maps import Maps

_EDGES = np.array([pair for pair in itertools.combinations(range(8), 2) if (pair[0] ^ pair[1]).bit_count() == 1])
_CLOSE = {"wspace": 0.03, "hspace": 0.04}
_PLANES = 6
_MOST_NAMED = 16  # wells on a layer's small map
_CELLS_BESIDE = 5  # how far a section reaches beyond its well


class _Property(NamedTuple):
    label: str
    values: Floats  # (active,)
    colours: ScalarMappable


def layer_maps(title: str, shown: BestPlan, analysis: Analysis, maps: Maps, layers: Sequence[int]) -> Figure:
    """A column of maps for each of these zero-based layers, with the wells that are open in it."""
    properties, (nx, ny, nz) = _properties(analysis), analysis.shape
    width = min(8.3 / len(layers), 2.6)
    height = width * float(np.clip(shown.frame.aspect, 0.8, 1.4))
    figure = new_figure(title, 1.2 + width * len(layers), 0.6 + height * len(properties))
    figure.set_layout_engine("none")  # fitting so many axes takes longer than drawing them
    wide, tall = figure.get_size_inches()
    edges = {"left": 0.01, "right": 1 - 1.0 / wide, "top": 1 - 0.55 / tall, "bottom": 0.01}
    grid = figure.subplots(len(properties), len(layers), squeeze=False, gridspec_kw=edges | _CLOSE)
    frame = shown.frame
    for row, (label, values, colours) in zip(grid, properties, strict=True):
        full = np.full(nx * ny * nz, np.nan)
        full[analysis.full_index] = values
        for axes, layer in zip(row, layers, strict=True):
            axes.pcolormesh(*frame.mesh, full.reshape(nz, ny, nx)[layer], cmap=colours.cmap, norm=colours.norm)
            marked, names = defaultdict(list), {}
            for well, cells in zip(shown.plan.wells, shown.perforations, strict=True):
                i, j, _ = cells[cells[:, 2] == layer].T
                if len(i):
                    marked[style := well_style(well)].append(frame.centres[j, i])
                    names[well.name] = Label(printable(well.name)[:12], frame.centres[j[0], i[0]], style[0])
            for (shade, marker), places in marked.items():
                axes.plot(*np.vstack(places).T, marker, color=shade, markersize=4.5, mec="white", mew=0.6)
            if label == properties[0].label:
                axes.set_title(f"Layer {layer + 1}", y=1)
                frame.label(axes, list(names.values()) if len(names) <= _MOST_NAMED else [], 6.5)
            frame.crop(axes)
            axes.set_axis_off()
        box = row[-1].get_position(original=True)
        bar = figure.add_axes((1 - 0.85 / wide, box.y0 + 0.08 * box.height, 0.12 / wide, 0.84 * box.height))
        figure.colorbar(colours, cax=bar, label=label)
    return figure


def cross_sections(title: str, shown: BestPlan, analysis: Analysis, places: Sequence[int]) -> Figure:
    """The vertical plane through each of these wells, in permeability and in the oil at the start."""
    properties, size = _properties(analysis)[:2], shown.units.length.size
    across = min(2, len(places))
    rows = -(-len(places) // across)
    height = 1.45 + 1.75 * rows
    figure = new_figure(title, 9.5, height)
    figure.set_layout_engine("none")  # fitting so many axes takes longer than drawing them
    outer = figure.add_gridspec(rows, across, left=0.08, right=0.98, top=1 - 0.65 / height, bottom=1.15 / height)
    outer.update(hspace=0.42, wspace=0.2)
    for slot, place in enumerate(places):
        well = shown.plan.wells[place]
        assert well.path is not None
        cells, outlines, path = curtain(analysis, well.path)
        pair = outer[slot].subgridspec(1, len(properties), wspace=0.05).subplots(squeeze=False, sharey=True)[0]
        for axes, (_, values, colours) in zip(pair, properties, strict=True):
            faces = colours.to_rgba(values[cells])
            axes.add_collection(PolyCollection(list(outlines / size), facecolors=faces, edgecolors=faces, lw=0.2))
            shade, marker = well_style(well)
            axes.plot(*path.T / size, color=shade, lw=2, marker=marker, ms=4, markevery=[0], path_effects=HALO)
            axes.margins(x=0)
            axes.locator_params(nbins=3)
        pair[0].invert_yaxis()
        pair[0].set_title(printable(well.name)[:40], loc="left", y=1)
        pair[0].set_ylabel(f"Depth, {shown.units.length.name}" * (slot % across == 0))
    for number, (label, _, colours) in enumerate(properties):
        bar = figure.add_axes((0.14 + 0.42 * number, 0.55 / height, 0.34, 0.12 / height))
        figure.colorbar(colours, cax=bar, orientation="horizontal", label=label)
    return figure


def curtain(analysis: Analysis, path: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """As `section`, for a path that may turn on the map: a few vertical planes, laid end to end."""
    along = np.append(0.0, np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1).cumsum())
    joints = np.unique(np.linspace(0, len(path) - 1, _PLANES + 1).round().astype(int))
    if along[-1] < np.linalg.norm(path[-1, :2] - path[0, :2]) + 0.01:
        joints = joints[[0, -1]]
    along, cells, outlines = along - along[-1] / 2, [], []
    for first, last in itertools.pairwise(joints):
        cut, shapes, _ = section(analysis, path[[first, last]], descends=False)
        low, high = along[first] if first else -np.inf, along[last] if last < joints[-1] else np.inf
        shapes[..., 0] += (along[first] + along[last]) / 2
        cells.append(cut[seen := (shapes[..., 0].max(axis=1) > low) & (shapes[..., 0].min(axis=1) < high)])
        outlines.append(_between(shapes[seen], low, high))
    return np.concatenate(cells), np.concatenate(outlines), np.column_stack((along, path[:, 2]))


def _between(outlines: Floats, low: float, high: float) -> Floats:
    """Convex outlines cut to a range of their first coordinate. Each has twice as many points then."""
    edges = np.stack((outlines, np.roll(outlines, -1, axis=1)), axis=2)
    run, rise = np.moveaxis(np.diff(edges, axis=2), -1, 0)
    x = edges[..., 0].clip(low, high)
    depth = edges[..., 1] + (x - edges[..., 0]) * np.divide(rise, run, out=np.zeros_like(run), where=np.abs(run) > 1e-6)
    is_outside = (edges[..., 0].max(axis=2) < low) | (edges[..., 0].min(axis=2) > high)
    points, kept = np.stack((x, depth), axis=-1).reshape(-1, 2 * edges.shape[1], 2), ~is_outside.repeat(2, axis=1)
    latest = np.maximum.accumulate(np.where(kept, np.arange(kept.shape[1]), kept.argmax(axis=1)[:, None]), axis=1)
    return np.take_along_axis(points, latest[..., None], axis=1)


def section(analysis: Analysis, ends: Floats, descends: bool = True) -> tuple[np.ndarray, Floats, Floats]:
    """The cells that the well's vertical plane cuts near it, their outlines, and the well's ends.

    Points are a distance from the well's centre and a depth. A vertical well's plane runs along x. Another's runs
    the way that it `descends`, or else from its first end to its second.
    """
    ends = (ends[np.argsort(ends[:, 2], kind="stable")] if descends else ends) - analysis.origin
    centre, heading = ends[:, :2].mean(axis=0), ends[1, :2] - ends[0, :2]
    length = float(np.hypot(*heading))
    along = heading / length if length > 1e-6 else np.array([1.0, 0.0])
    flat = analysis.corners[..., :2] - centre
    distance, aside = flat @ along, flat @ [-along[1], along[0]]
    if aside.max() <= 1e-3:  # on the grid's edge
        aside = -aside
    aside -= 1e-3  # off any face that the well lies in
    reach = length / 2 + _CELLS_BESIDE * float(np.median(np.ptp(distance, axis=1)))
    cells = np.flatnonzero((aside.min(axis=1) < 0) & (aside.max(axis=1) >= 0) & (np.abs(distance).min(axis=1) <= reach))
    points = np.stack((distance[cells], analysis.corners[cells, :, 2]), axis=-1)[:, _EDGES]
    first, second = np.moveaxis(aside[cells][:, _EDGES], -1, 0)
    is_cut = (first < 0) != (second < 0)
    share = first / np.where(is_cut, first - second, np.inf)
    cuts = points[:, :, 0] + share[..., None] * (points[:, :, 1] - points[:, :, 0])
    middle = (cuts * is_cut[..., None]).sum(axis=1, keepdims=True) / is_cut.sum(axis=1)[:, None, None]
    cuts = np.where(is_cut[..., None], cuts, cuts[np.arange(len(cells)), is_cut.argmax(axis=1)][:, None])
    order = np.argsort(np.arctan2(*np.moveaxis(cuts - middle, -1, 0)), axis=1)
    depth = np.array([0.0, analysis.origin[2]])
    path = np.column_stack(((ends[:, :2] - centre) @ along, ends[:, 2]))
    return cells, np.take_along_axis(cuts, order[..., None], axis=1) + depth, path + depth


def opportunity_map(title: str, shown: BestPlan, found: Opportunities, maps: Maps) -> Figure:
    frame = shown.frame
    figure = new_figure(title, 7.5, 1.2 + 5.2 * float(np.clip(frame.aspect, 0.4, 1.1)))
    axes, gains = figure.subplots(), found.gains / 1e6
    values = np.where(found.site_of_column >= 0, gains[found.site_of_column], np.nan)
    (x, y), least = frame.mesh, float(np.nanmax(np.abs([*gains, 1e-6]))) / 20
    scale = TwoSlopeNorm(0, np.nanmin([*gains, -least]), np.nanmax([*gains, least]))  # large losses must not hide gains
    axes.pcolormesh(x, y, np.where(found.site_of_column >= 0, 0.25, np.nan), cmap="Greys", vmin=0, vmax=1)
    mesh = axes.pcolormesh(x, y, values, cmap="RdYlBu", norm=scale)
    i, j = found.columns.T
    sites = np.column_stack([(each[j, i] + each[j + 1, i + 1]) / 2 for each in (x, y)])
    axes.plot(*sites[np.isfinite(gains)].T, ".", color="#00000060", markersize=2)
    if (gains > 0).any():
        axes.plot(*sites[np.nanargmax(gains)], "*", color="gold", markersize=14, mec="black", zorder=5)
    draw_wells(axes, maps, shown.plan, shown.perforations, shown.units.length, frame)
    frame.draw(axes)
    axes.set(ylabel=frame.names[1])
    figure.colorbar(mesh, label="Gain in NPV from one more producer, $ million")
    return figure


def _properties(analysis: Analysis) -> list[_Property]:
    permeability = np.log10(np.maximum(analysis.permeability, 1e-3))
    found = [_Property("log10 of mD", permeability, ScalarMappable(permeability_scale(permeability), "cividis"))]
    oil = {"Oil saturation, start": analysis.starting_saturation, "Oil saturation, end": analysis.final_saturation}
    known = {label: values for label, values in oil.items() if values is not None}
    highest = max([0.1, *(float(values.max()) for values in known.values())])
    return found + [_Property(*each, ScalarMappable(Normalize(0, highest), "YlGn")) for each in known.items()]
