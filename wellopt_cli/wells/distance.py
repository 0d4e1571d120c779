"""Distances between well segments."""

import numpy as np

from wellopt_cli.arrays import Floats


def segment_distances(first: Floats, second: Floats) -> Floats:
    """The least distance between each pair of segments, given as (..., 2, 3) ends. Either may have no length."""
    u = first[..., 1, :] - first[..., 0, :]
    v = second[..., 1, :] - second[..., 0, :]
    gap = first[..., 0, :] - second[..., 0, :]
    uu, uv, vv, ug, vg = (np.sum(a * b, axis=-1) for a, b in ((u, u), (u, v), (v, v), (u, gap), (v, gap)))
    # Start from the nearest point of the endless lines, then let each segment answer the other.
    s = _fraction(uv * vg - vv * ug, uu * vv - uv**2)
    t = _fraction(uv * s + vg, vv)
    s = _fraction(uv * t - ug, uu)
    return np.linalg.norm(gap + s[..., None] * u - t[..., None] * v, axis=-1)


def spacing_shortfall(ends: Floats, least_distance: float) -> float:
    """By how much each pair of the (wells, 2, 3) segments is too close, summed."""
    distances = segment_distances(ends[:, None], ends[None, :])
    return float(np.triu(np.maximum(least_distance - distances, 0.0), 1).sum())


def path_shortfall(ends: Floats, path: Floats, least_distance: float) -> float:
    """By how much each of the (wells, 2, 3) segments is too close to one well of several segments, summed."""
    distances = segment_distances(ends[:, None], path[None, :]).min(axis=1)
    return float(np.maximum(least_distance - distances, 0.0).sum())


def _fraction(numerator: Floats, denominator: Floats) -> Floats:
    return np.minimum(np.maximum(numerator, 0.0), np.abs(denominator)) / np.maximum(np.abs(denominator), 1e-300)
