"""Test functions and a driver for the optimizers."""

import io
import json

import numpy as np

from wellopt_cli.optimizers.space import SearchSpace


def sphere(x):
    return np.sum(x**2, axis=-1)


def ellipsoid(x):
    return np.sum(np.logspace(0, 4, x.shape[-1]) * x**2, axis=-1)


def rosenbrock(x):
    return np.sum((1 - x[..., :-1]) ** 2 + 100 * (x[..., 1:] - x[..., :-1] ** 2) ** 2, axis=-1)


def box(start, limit=np.inf, constraints=None):
    start = np.asarray(start, dtype=float)
    return SearchSpace(start, np.full(len(start), -limit), np.full(len(start), limit), constraints)


def minimize(optimizer, function):
    """Run to the end, and return every candidate."""
    asked = []
    while optimizer.stop_reason is None:
        asked.append(optimizer.ask())
        optimizer.tell(-function(asked[-1]))
    return np.vstack(asked)


def through_files(state):
    """The state after a trip through strict JSON and .npz."""
    arrays = {key: value for key, value in state.items() if isinstance(value, np.ndarray)}
    file = io.BytesIO()
    np.savez(file, **arrays)
    file.seek(0)
    text = json.dumps({key: value for key, value in state.items() if key not in arrays}, allow_nan=False)
    return {**json.loads(text), **np.load(file, allow_pickle=False)}
