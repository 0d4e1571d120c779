"""The shapes of a generated deck's cells: blocks or corner points, with dips, faults, gaps and pinch-outs."""

import io

import numpy as np
import resfo

from tests.differential.features import Feature

_CORNER_POINT = ("corner_point",)
FEATURES = {
    "corner_point": Feature(0.6),
    "size_vectors": Feature(0.4, excludes=_CORNER_POINT),
    # Rounding would leave gaps between Flow's layers there, so the depths are exact in binary, and in metres.
    "DEPTHZ": Feature(0.6, needs=("size_vectors",), excludes=("field_units", "GRIDUNIT")),
    "throws": Feature(0.6, needs=_CORNER_POINT),
    "leaning_pillars": Feature(0.4, needs=_CORNER_POINT),
    "left_handed": Feature(0.3, needs=_CORNER_POINT),
    "gaps": Feature(0.3, needs=_CORNER_POINT),
    "crossing_corners": Feature(0.15, needs=_CORNER_POINT),
    "thin_layers": Feature(0.45, excludes=("size_vectors",)),
    "GRIDUNIT": Feature(0.2, excludes=("PINCH_ALL",)),  # whether a flat cell then seals hangs on rounding
    "GDFILE": Feature(0.2, needs=_CORNER_POINT, excludes=("GRIDUNIT",)),
}

_PER_METRE = {"METRES": 1.0, "FEET": 1 / 0.3048, "CM": 100.0}


def generate(draft):
    """Sets the draft's facts about the grid, and returns each cell's volume, roughly."""
    rng, length = draft.rng("geometry"), draft.units.length
    draft.shape = nx, ny, nz = tuple(rng.integers((4, 3, 4), (8, 7, 7)).tolist())
    draft.add("RUNSPEC", "DIMENS", draft.shape)
    if draft.has("GRIDUNIT"):
        unit = str(draft.rng("GRIDUNIT").choice(list(_PER_METRE)))
        draft.add("GRID", "GRIDUNIT", [None if unit == "METRES" and draft.has("defaults") else unit])
        length = _PER_METRE[unit]
    dx, dy, dz = rng.uniform(50, 100, nx).round(), rng.uniform(50, 100, ny).round(), rng.uniform(4, 10, nz).round(1)
    j, i = np.indices((ny + 1, nx + 1))
    surface = rng.uniform(1800, 2400) + rng.uniform(-2, 2) * i + rng.uniform(-1, 1) * j + rng.uniform(0, 1, i.shape)
    if draft.has("DEPTHZ"):
        surface, dz = (4 * surface).round() / 4, (4 * dz).round() / 4
    shapes = _corner_points if draft.has("corner_point") else _blocks
    tops, bottoms = shapes(draft, rng, dx, dy, dz, surface, length)

    thickness = bottoms - tops
    draft.depth, draft.top, draft.bottom = ((tops + bottoms) / 2).ravel(), tops.min(), bottoms.max()
    draft.active = (thickness > 3).ravel()
    return (thickness * dx * dy[:, None]).ravel()


def _thinning(draft, rng, shape):
    """For each layer and place, the share of its thickness that is left."""
    share = np.ones(shape)
    for layer in rng.choice(np.arange(1, shape[0] - 1), 2) if draft.has("thin_layers") else ():
        where = np.indices(shape[1:])[rng.integers(2)] >= rng.integers(3)
        share[layer][where] = rng.choice([0, 0, 0.01, 0.04], where.sum() if rng.random() < 0.5 else 1)
    if draft.has("PINCH_ALL") and draft.has("TRAN_edits"):
        return np.maximum(share, 0.002)  # Flow divides by a flat cell's thickness, and the result hangs on rounding
    if draft.has("GDFILE") and (draft.has("PINCH_ALL") or draft.has("PINCH_least_MULTZ")):
        return np.maximum(share, 0.002)  # flat cells get ACTNUM by EQUALS, which may be refused in such a deck
    return share


def _blocks(draft, rng, dx, dy, dz, surface, length):
    nx, ny, nz = draft.shape
    thickness = dz[:, None, None] * _thinning(draft, rng, (nz, ny, nx))
    top = surface[:-1, :-1] if rng.random() < 0.7 else np.full((ny, nx), surface[0, 0])
    if draft.has("size_vectors"):
        for name, sizes in (("DXV", dx), ("DYV", dy), ("DZV", dz)):
            draft.add("GRID", name, (sizes * length).round(2))
    else:
        layers = 1 if rng.random() < 0.3 else nz  # the others repeat the first
        draft.add("GRID", "DX", np.broadcast_to(dx * length, (layers, ny, nx)).ravel().round(2))
        draft.add("GRID", "DY", np.broadcast_to(dy[:, None] * length, (layers, ny, nx)).ravel().round(2))
        draft.add("GRID", "DZ", (thickness * length).ravel().round(3))
    if draft.has("DEPTHZ"):
        draft.add("GRID", "DEPTHZ", (surface * length).ravel().round(2))
        top = (surface[1:, 1:] + surface[:-1, :-1]) / 2
    else:
        draft.add("GRID", "TOPS", (top * length).ravel().round(2))
    bottoms = top + thickness.cumsum(axis=0)
    return bottoms - thickness, bottoms


def _at_corners(at_pillars):
    return at_pillars.repeat(2, axis=-2).repeat(2, axis=-1)[..., 1:-1, 1:-1]


def _corner_points(draft, rng, dx, dy, dz, surface, length):
    nx, ny, nz = draft.shape
    x, y = np.meshgrid(np.append(0, dx.cumsum()), np.append(0, dy.cumsum()))
    places = np.stack([x, -y if draft.has("left_handed") else y], axis=-1) + rng.uniform(-6, 6, (*x.shape, 2))
    turn = rng.uniform(0, 2 * np.pi)
    places = places @ np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]) + 1000
    lean = (rng.uniform(-25, 25, 2) + rng.uniform(-5, 5, places.shape)) * draft.has("leaning_pillars")
    level = np.full((*x.shape, 1), surface.min().round() - 30)
    coord = np.concatenate([places, level, places + lean, level + 150], axis=-1)

    top = _at_corners(surface)
    if draft.has("throws"):
        ends = rng.uniform(-12, 12, (2, 2))  # a fault whose throw changes sign is a scissor fault
        top[:, 2 * rng.integers(1, nx) :] += _at_corners(np.linspace(*ends[0], ny + 1)[:, None] + 0 * x)[:, :1]
        top[2 * rng.integers(1, ny) :] += rng.choice([0, dz[0], ends[1, 0]])
    sizes = dz[:, None, None] * rng.uniform(0.9, 1.1, (nz, *x.shape))
    thickness = _at_corners(sizes * _thinning(draft, rng, sizes.shape))
    gaps = np.zeros(thickness.shape)
    if draft.has("gaps"):
        widths = rng.choice([0, 0, 0.05, 0.6], (nz, 1, 1)) * rng.choice([0, 1, 1, 1, 1.5], sizes.shape)
        gaps = _at_corners(widths)
    levels = (top + np.stack([gaps, thickness], axis=1).reshape(2 * nz, *top.shape).cumsum(axis=0)).round(3)
    zcorn = levels.copy()
    if draft.has("crossing_corners"):
        zcorn[2::2] -= 0.3 * (rng.random(zcorn[2::2].shape) < 0.1)

    arrays = {"COORD": (coord * length).ravel().round(2), "ZCORN": (zcorn * length).ravel().round(3)}
    if draft.has("GDFILE"):
        _grid_file(draft, arrays)
    else:
        if rng.random() < 0.5:
            draft.add("GRID", "SPECGRID", [*draft.shape, draft.or_default(rng, 1), draft.or_default(rng, "F")])
        for name, values in arrays.items():
            draft.add("GRID", name, values)
    faces = levels.reshape(nz, 2, ny, 2, nx, 2).mean(axis=(3, 5))
    return faces[:, 0], faces[:, 1]


def _grid_file(draft, arrays):
    unit = "FEET" if draft.has("field_units") else "METRES"
    contents = {
        "FILEHEAD": np.int32([3, 2007, *[0] * 98]),
        "GRIDUNIT": np.array([unit.ljust(8), " " * 8], dtype="S8"),
        "GRIDHEAD": np.int32([1, *draft.shape, *[0] * 20, 1, *[0] * 75]),
        **{name: np.float32(values) for name, values in arrays.items()},
        "ACTNUM": np.ones(draft.count, np.int32),
        "ENDGRID": np.int32([]),
    }
    stream = io.BytesIO()
    resfo.write(stream, [(name.ljust(8), values) for name, values in contents.items()])
    draft.files["include/grid.EGRID"] = stream.getvalue()
    draft.add("GRID", "GDFILE", ["'include/grid.EGRID'"])
