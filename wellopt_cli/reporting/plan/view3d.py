"""The wells between the reservoir's top and base, for plotly.js to draw."""

import json
from html import escape
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reporting.plan.case import BestPlan
from wellopt_cli.reporting.plan_figures import MOST_LABELS, well_style
from wellopt_cli.store.analysis import Analysis
from wellopt_cli.store.maps import Maps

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
  if (source === document.querySelector("script.scene")) draw();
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
        "beneath it, and its base is grey. Depths are stretched. Thin lines only mark the way up from each well."
        "</figcaption></figure>\n"
    )


def _scene(shown: BestPlan, analysis: Analysis, maps: Maps) -> dict[str, Any]:
    length, (nx, ny, _) = shown.units.length, analysis.shape
    column, depths = analysis.full_index % (nx * ny), analysis.corners[..., 2] + analysis.origin[2]
    top, base = np.full((2, nx * ny), np.nan)
    np.fmin.at(top, column, depths[:, :4].mean(axis=1))
    np.fmax.at(base, column, depths[:, 4:].mean(axis=1))
    kept = np.ix_(*(np.unique(np.linspace(0, count, _MOST_NODES).round().astype(int)) for count in (ny, nx)))

    def surface(depth: Floats, **looks: object) -> dict[str, Any]:
        nodes = {"x": maps.x, "y": maps.y, "z": _at_nodes(depth.reshape(ny, nx))}
        return {"type": "surface", **{axis: _listed(each[kept] / length.size) for axis, each in nodes.items()}, **looks}

    oil, name = (maps.initial_oil, "at the start") if maps.remaining_oil is None else (maps.remaining_oil, "at the end")
    data = [
        surface(base, colorscale=[[0, "#b8bcc4"], [1, "#b8bcc4"]], showscale=False, opacity=0.5, name="Base"),
        surface(
            top,
            surfacecolor=_listed(np.nan_to_num(_at_nodes(oil))[kept]),
            colorscale=[[0, "#ffffe5"], [0.5, "#78c679"], [1, "#004529"]],
            colorbar={"title": {"text": f"Oil {name}"}, "len": 0.6, "thickness": 14},
            opacity=0.7,
            name="Top",
        ),
    ]
    sky = np.nanmin(top) - 0.25 * (np.nanmax(base) - np.nanmin(top))
    for well, cells in zip(shown.plan.wells, shown.perforations, strict=True):
        if not len(cells):
            continue
        path = well.ends
        if path is None:
            numbers = np.searchsorted(analysis.full_index, cells @ [1, nx, nx * ny]).clip(max=len(column) - 1)
            path = analysis.corners[numbers].mean(axis=1) + analysis.origin
        path = path if path[0, 2] <= path[-1, 2] else path[::-1]
        label, shade = escape(well.name, quote=False), well_style(well)[0]  # plotly reads tags in text
        common = {"type": "scatter3d", "name": label, "marker": {"size": 3, "color": shade}}
        for points, width, mode in (
            (np.array([[*path[0, :2], sky], path[0]]), 2, "lines" + "+text" * (len(shown.plan.wells) <= MOST_LABELS)),
            (path, 9, "lines+markers"),
        ):
            axes = dict(zip("xyz", _listed(points.T / length.size), strict=True))
            data.append(common | axes | {"mode": mode, "text": [label, ""], "line": {"color": shade, "width": width}})
    sides = np.array([np.ptp(maps.x), np.ptp(maps.y)])
    scene = {
        "xaxis": {"title": {"text": f"x, {length.name}"}},
        "yaxis": {"title": {"text": f"y, {length.name}"}},
        "zaxis": {"title": {"text": f"Depth, {length.name}"}, "autorange": "reversed"},
        "aspectratio": dict(zip("xyz", [*np.maximum(1.6 * sides / sides.max(), 0.2).tolist(), 0.6], strict=True)),
        "camera": {"eye": {"x": 1.25, "y": -1.7, "z": 0.85}, "center": {"z": -0.15}},
    }
    return {"data": data, "layout": {"scene": scene, "showlegend": False, "margin": dict.fromkeys("lrtb", 0)}}


def _at_nodes(values: Floats) -> Floats:
    """The mean of the columns around each corner."""
    padded = np.pad(values, 1, constant_values=np.nan)
    around = np.array([padded[:-1, :-1], padded[:-1, 1:], padded[1:, :-1], padded[1:, 1:]])
    counts = np.isfinite(around).sum(axis=0)
    return np.nansum(around, axis=0) / np.where(counts > 0, counts, np.nan)


def _listed(values: Floats) -> list[Any]:
    return np.where(np.isfinite(values), values.astype(float).round(2).astype(object), np.array(None)).tolist()
