"""The wells between the reservoir's top and base, for plotly.js to draw."""

import json
from collections import defaultdict
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reporting.figures.plan_figures import MOST_LABELS, well_style
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.store.analysis import Analysis
from wellopt_cli.store.maps import Maps
from wellopt_cli.wells.hole import POINT

_MOST_NODES = 120  # along each side of a surface

DRAW = """for (const source of document.querySelectorAll("script.scene")) {
  const view = source.previousElementSibling;
  const draw = () => {
    const scene = JSON.parse(source.textContent);
    view.textContent = "";
    view.classList.add("drawn");
    // The buttons are listed, as plotly's own set has one that uploads the chart.
    const modeBarButtons = [["zoom3d", "pan3d", "tableRotation", "resetCameraDefault3d", "toImage"]];
    Plotly.newPlot(view, scene.data, scene.layout, {displaylogo: false, responsive: true, modeBarButtons});
  };
  // A browser keeps only a few 3D canvases alive, so any after the first wait to be asked for.
  if (source === document.querySelector("script.scene")) addEventListener("load", () => setTimeout(draw));
  else { view.textContent = "Click to draw the 3D view."; view.addEventListener("click", draw, {once: true}); }
}"""


def scripts() -> list[str]:
    """What a page with a view must run, after its content."""
    from plotly.offline import get_plotlyjs

    return [get_plotlyjs(), DRAW]


def view_html(shown: BestPlan, analysis: Analysis, maps: Maps) -> str:
    data = json.dumps(_scene(shown, analysis, maps), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return (
        '<figure><div class="view note">The 3D view needs JavaScript. The maps and sections show the same wells.</div>'
        f'<script class="scene" type="application/json">{data}</script>'
        "<figcaption>Drag to turn, and scroll to zoom. The reservoir's top is coloured by the mean oil saturation "
        "beneath it, and its base is grey. Depths are stretched. Thin lines are the holes above the reservoir: whole "
        "where the study planned them, and otherwise only a mark of the way up."
        "</figcaption></figure>\n"
    )


def _scene(shown: BestPlan, analysis: Analysis, maps: Maps) -> dict[str, Any]:
    length, (nx, ny, _) = shown.units.length, analysis.shape
    column, depths = analysis.full_index % (nx * ny), analysis.corners[..., 2] + analysis.origin[2]
    top, base = np.full((2, nx * ny), np.nan)
    np.fmin.at(top, column, depths[:, :4].mean(axis=1))
    np.fmax.at(base, column, depths[:, 4:].mean(axis=1))
    oil, name = (maps.initial_oil, "at the start") if maps.remaining_oil is None else (maps.remaining_oil, "at the end")
    colours = {
        "colorscale": [[0, "#ffffe5"], [0.5, "#78c679"], [1, "#004529"]],
        "colorbar": {"title": {"text": f"Oil {name}"}, "len": 0.6, "thickness": 14},
    }
    data = [
        _surface(maps, base, length.size) | {"name": "Base", "color": "#b8bcc4", "opacity": 0.5},
        _surface(maps, top, length.size, oil) | {"name": "Top", "opacity": 0.7} | colours,
        *_wells(shown, analysis, sky=float(np.nanmin(top) - 0.25 * (np.nanmax(base) - np.nanmin(top)))),
    ]
    sides = np.array([np.ptp(maps.x), np.ptp(maps.y)])
    height = 1.1 if any(well.hole for well in shown.plan.wells) else 0.6
    scene = {
        "xaxis": {"title": {"text": f"x, {length.name}"}},
        "yaxis": {"title": {"text": f"y, {length.name}"}},
        "zaxis": {"title": {"text": f"Depth, {length.name}"}, "autorange": "reversed", "tickformat": ",~f"},
        "aspectratio": dict(zip("xyz", [*np.maximum(1.6 * sides / sides.max(), 0.2).tolist(), height], strict=True)),
        "camera": {"eye": {"x": 1.25, "y": -1.7, "z": 0.85}, "center": {"z": -0.15}},
    }
    return {"data": data, "layout": {"scene": scene, "showlegend": False, "margin": dict.fromkeys("lrtb", 0)}}


def _surface(maps: Maps, depths: Floats, unit: float, values: Floats | None = None) -> dict[str, Any]:
    """As triangles, which plotly draws far sooner than its own kind of surface."""
    ny, nx = maps.initial_oil.shape
    kept = np.ix_(*(np.unique(np.linspace(0, count, _MOST_NODES).round().astype(int)) for count in (ny, nx)))
    nodes = np.stack((maps.x, maps.y, _at_nodes(depths.reshape(ny, nx))), axis=-1)[kept] / unit
    known = np.isfinite(nodes[..., 2])
    number = np.where(known, known.cumsum().reshape(known.shape) - 1, -1)
    a, b, c, d = (each.ravel() for each in (number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]))
    triangles = np.hstack(([a, b, c], [a, c, d]))
    mesh: dict[str, Any] = {"type": "mesh3d", **dict(zip("xyz", _listed(nodes[known].T), strict=True))}
    mesh |= dict(zip("ijk", triangles[:, (triangles >= 0).all(axis=0)].tolist(), strict=True))
    return mesh if values is None else mesh | {"intensity": _listed(np.nan_to_num(_at_nodes(values))[kept][known])}


def _wells(shown: BestPlan, analysis: Analysis, sky: float) -> Iterator[dict[str, Any]]:
    """All wells of a colour are one broken line, as each trace takes long to set up."""
    nx, ny, _ = analysis.shape
    paths: dict[str, list[tuple[str, Floats, Floats]]] = defaultdict(list)
    for well, cells in zip(shown.plan.wells, shown.perforations, strict=True):
        if len(cells):
            path = well.path
            if path is None:
                numbers = np.searchsorted(analysis.full_index, cells @ [1, nx, nx * ny])
                path = analysis.corners[numbers.clip(max=len(analysis.corners) - 1)].mean(axis=1) + analysis.origin
                path = path if path[0, 2] <= path[-1, 2] else path[::-1]
            above = well.hole.stations[: well.hole.heel + 1, POINT] if well.hole else [[*path[0, :2], sky], path[0]]
            label = escape(well.name, quote=False)  # plotly reads tags in text
            paths[well_style(well)[0]].append((label, np.array(above), path))
    labelled = "lines+text" if len(shown.plan.wells) <= MOST_LABELS else "lines"
    for shade, wells in paths.items():
        risers, sections = ([(well[0], well[part]) for well in wells] for part in (1, 2))
        risers = [(label, path[::-1] if len(path) > 2 else path) for label, path in risers]  # a platform has many names
        for lines, width, mode in ((risers, 2, labelled), (sections, 9, "lines+markers")):
            points = np.vstack([part for _, path in lines for part in (path, np.full(3, np.nan))])
            yield dict(zip("xyz", _listed(points.T / shown.units.length.size), strict=True)) | {
                "type": "scatter3d",
                "name": "",
                "mode": mode,
                "text": [text for label, path in lines for text in (label, *[""] * len(path))],
                "line": {"color": shade, "width": width},
                "marker": {"color": shade, "size": 3},
            }


def _at_nodes(values: Floats) -> Floats:
    """The mean of the columns around each corner."""
    padded = np.pad(values, 1, constant_values=np.nan)
    around = np.array([padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]])
    counts = np.isfinite(around).sum(axis=0)
    return np.nansum(around, axis=0) / np.where(counts > 0, counts, np.nan)


def _listed(values: Floats) -> list[Any]:
    return np.where(np.isfinite(values), values.astype(float).round(2).astype(object), np.array(None)).tolist()
