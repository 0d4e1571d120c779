"""Look-alikes of PUNQ-S3 and Egg for a machine without the data: formulas and a seed, around their headline figures."""

from dataclasses import replace
from typing import Any

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.reader import build_reservoir
from wellopt_cli.deck.syntax.keywords import Deck, keywords_from
from wellopt_cli.reservoir.model import Reservoir

_SEED = 2015


def synthetic_model(name: str) -> Reservoir:
    # RandomState's numbers, unlike Generator's, are the same in every NumPy version.
    sections = {"punq": _dome, "egg": _channels}[name](np.random.RandomState(_SEED))
    return replace(build_reservoir(Deck(f"synthetic {name}", keywords_from(sections)), name), synthetic=True)


def _dome(random: np.random.RandomState) -> dict[str, dict[str, Any]]:
    """Five streaky layers draped over a dome, with a small gas cap and water on the flanks."""
    nx, ny, nz = 19, 28, 5
    width, thickness, crest, bubble_point = 180.0, 4.4, 2340.0, 234.5

    def relief(i: Floats, j: Floats) -> Floats:
        along = j - 17.5
        across = i - (13.0 - 0.2 * along)
        return np.hypot(across / np.where(across < 0, 12.0, 8.5), along / np.where(along < 0, 17.0, 10.0))

    node_j, node_i = np.indices((ny + 1, nx + 1), dtype=float)
    top = (crest + 55 * relief(node_i, node_j) ** 1.3).round(2)
    x, y = width * node_i, width * node_j
    corner_tops = top.repeat(2, axis=0).repeat(2, axis=1)[1:-1, 1:-1]
    levels = thickness * np.arange(nz + 1).repeat(2)[1:-1]

    j, i = np.indices((ny, nx)) + 0.5
    active = np.tile(relief(i, j) < 1.08, (nz, 1, 1))
    streaks = np.array([_smooth_noise(random, (i + j) / 9, (i - j) / 3) for _ in range(nz)])
    quality = np.array([0.0, -1.0, 0.5, -0.3, 0.5])[:, None, None] + 0.8 * streaks
    permeability = np.clip(110 * np.exp(1.3 * quality), 1, 1000).round(1)

    pressure = np.array([40.0, 80.0, 120.0, 160.0, 200.0, bubble_point, 260.0])
    oil: list[Any] = [
        [round(74 * p / bubble_point, 2), np.round([p, 1.035 + 0.165 * p / bubble_point, 5.4 * np.exp(-p / 180)], 4)]
        for p in pressure.tolist()
    ]
    oil[-1][1] = np.round([oil[-1][1], oil[-1][1] * [1.5, 0.988, 1.35]], 4).ravel()
    gas_pressure = np.arange(20.0, 401.0, 20.0)
    water, gas = np.linspace(0, 1, 9), np.linspace(0, 1, 9)
    return {
        "RUNSPEC": _runspec((nx, ny, nz), "GAS", "DISGAS"),
        "GRID": {
            "COORD": np.stack([x, y, np.full_like(x, 2300), x, y, np.full_like(x, 2600)], axis=-1),
            "ZCORN": (corner_tops + levels[:, None, None]).round(2),
            "ACTNUM": active,
            "PORO": np.clip(0.14 + 0.06 * quality, 0.02, 0.3).round(3),
            "PERMX": permeability,
            "PERMY": permeability,
            "PERMZ": (0.4 * permeability).round(2),
        },
        "PROPS": {
            "SWOF": _table(0.2 + 0.8 * water, water**4, 0.9 * np.maximum(1 - water / 0.875, 0) ** 2, 0 * water),
            "SGOF": _table(0.8 * gas, 0.2 * gas**4, 0.9 * np.maximum(1 - gas / 0.75, 0) ** 2, 0 * gas),
            "PVTO": oil,
            "PVDG": _table(gas_pressure, 1.06 / gas_pressure, 0.008 + 2.2e-5 * gas_pressure),
            "PVTW": [[bubble_point, 1.0, 5e-5, 0.5, 0.0]],
            "DENSITY": [[912.0, 1000.0, 0.83]],
            "ROCK": [[bubble_point, 4.5e-4]],
            "STONE1": [],
        },
        "SOLUTION": {"EQUIL": [[2355.0, bubble_point, 2395.0, 0.0, 2355.0, 0.0, 0, 0, 0]]},
    }


def _channels(random: np.random.RandomState) -> dict[str, dict[str, Any]]:
    """An egg-shaped slab of tight rock, crossed by meandering channels that shift a little from layer to layer."""
    nx, ny, nz = 60, 60, 7
    j, i = np.indices((ny, nx)) + 0.5
    along, across = (i - j) / np.sqrt(2), (i + j - 53) / np.sqrt(2)
    outline = np.abs(along / 38) ** 2.4 + np.abs(across / (26.0 + 0.02 * along)) ** 2.4 < 1

    k = np.arange(nz)[:, None, None]
    channels = np.zeros((nz, ny, nx))
    for centre in np.linspace(6, 54, 6):
        phase, wavelength, drift = random.uniform([0, 25, -0.3], [2 * np.pi, 50, 0.3])
        course = centre + 4 * np.sin(2 * np.pi * j / wavelength + phase + 0.15 * k) + drift * (j - 30)
        channels = np.maximum(channels, np.exp(-(((i - course) / 2.0) ** 2)))
    texture = np.array([_smooth_noise(random, i / 2, j / 4) for _ in range(nz)])
    permeability = (450 * np.exp(2.0 * channels + 0.3 * texture)).round()

    mobile = np.linspace(0, 1, 15)
    rows = _table(0.2 + 0.7 * mobile, 0.75 * mobile**3, 0.8 * (1 - mobile) ** 4, 0 * mobile)
    return {
        "RUNSPEC": _runspec((nx, ny, nz)),
        "GRID": {
            "DX": np.full(permeability.shape, 8.0),
            "DY": np.full(permeability.shape, 8.0),
            "DZ": np.full(permeability.shape, 4.0),
            "TOPS": np.full((ny, nx), 4000.0),
            "ACTNUM": np.tile(outline, (nz, 1, 1)),
            "PORO": np.full(permeability.shape, 0.2),
            "PERMX": permeability,
            "COPY": [["PERMX", "PERMY"], ["PERMX", "PERMZ"]],
            "MULTIPLY": [["PERMZ", 0.1]],
        },
        "PROPS": {
            "SWOF": np.vstack([[0.1, 0.0, 0.8, 0.0], rows]),
            "PVCDO": [[400.0, 1.0, 1e-5, 5.0, 0.0]],
            "PVTW": [[400.0, 1.0, 1e-5, 1.0, 0.0]],
            "DENSITY": [[900.0, 1000.0, 1.0]],
            "ROCK": [[400.0, 0.0]],
        },
        "SOLUTION": {"EQUIL": [[4000.0, 400.0, 5000.0, 0.0]]},
    }


def _runspec(shape: tuple[int, int, int], *more_phases: str) -> dict[str, Any]:
    flags: dict[str, Any] = {name: [] for name in ("OIL", "WATER", *more_phases, "METRIC")}
    return {"DIMENS": [shape], **flags, "TABDIMS": [[1, 1, 30, 30]], "START": [[1, "JAN", 2000]]}


def _table(*columns: Floats) -> Floats:
    return np.column_stack(columns).round(6)


def _smooth_noise(random: np.random.RandomState, u: Floats, v: Floats, waves: int = 40) -> Floats:
    """Roughly Gaussian with unit variance, and correlated over about one unit of `u` and `v`."""
    along_u, along_v = random.standard_normal((2, waves, 1, 1))
    phase = random.uniform(0, 2 * np.pi, (waves, 1, 1))
    return np.cos(along_u * u + along_v * v + phase).sum(axis=0) * np.sqrt(2 / waves)
