"""A user's own ask-and-tell optimizer, which a stage names as `module:name`."""

import importlib
import inspect
import json
import os
import sys
import traceback
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.optimizers.plugin_source import forget_if_edited
from wellopt_cli.optimizers.protocol import SPENT, Seed, random_stream, read_results
from wellopt_cli.optimizers.space import SearchSpace

_IDLE_ITERATIONS = 1000  # without one feasible candidate; they cost no simulation, so no budget would end them


@dataclass(frozen=True)
class PluginSettings:
    max_iterations: int
    target: str  # module:name
    options: str = "{}"  # JSON

    @property
    def module(self) -> str:
        return self.target.split(":")[0]


def load_factory(settings: PluginSettings, *, as_on_disk: bool = False) -> Callable[..., Any]:
    """This runs the user's code, so nothing that only reads results may call it.

    `as_on_disk` imports it again if it has been edited since this process first did.
    """
    module, name = settings.target.split(":")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # last, so that no file there hides an installed package
    importlib.invalidate_caches()
    if as_on_disk:
        forget_if_edited(module)
    with _blamed_on(settings, "could not be imported from the current folder or Python's path"):
        factory = getattr(importlib.import_module(module), name)
    with _blamed_on(settings, f"cannot be called as {name}(space, seed, **options)"):
        inspect.signature(factory).bind(None, 0, **json.loads(settings.options))
    return factory


@contextmanager
def _blamed_on(settings: PluginSettings, what: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.filename.endswith(settings.module.split(".")[-1] + ".py")]
        place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
        raise InputError(f"The optimizer {settings.target} {what}: {type(error).__name__}: {error}{place}") from None


class Plugin:
    """Follows the `Optimizer` protocol. It resumes by telling a new optimizer every value again."""

    def __init__(self, space: SearchSpace, settings: PluginSettings, seed: Seed) -> None:
        self.space, self.settings = space, settings
        self.iteration = 0
        self.stop_reason: str | None = None
        self._told: list[Floats] = []
        self._checksum = self._idle = 0
        self._candidates: Floats | None = None
        factory, number = load_factory(settings), int(random_stream(seed).integers(1, 2**31))
        own = SearchSpace(space.start.copy(), space.lower.copy(), space.upper.copy(), space.constraints)
        with _blamed_on(settings, "failed to start"):
            self._optimizer = factory(own, number, **json.loads(settings.options))

    def ask(self) -> Floats:
        if self._candidates is None:
            with _blamed_on(self.settings, "failed in ask()"):
                rows = np.array(self._optimizer.ask(), dtype=float, ndmin=2)
                if rows.ndim != 2 or rows.shape[1] != self.space.dimension or not rows.size or np.isnan(rows).any():
                    raise ValueError(f"expected rows of {self.space.dimension} numbers, none NaN, not {rows.shape}")
            self._checksum = zlib.crc32(rows.tobytes(), self._checksum)
            self._candidates = np.array([self.space.nearest(row) for row in rows])
        return self._candidates

    def tell(self, values: ArrayLike, violations: ArrayLike | None = None) -> None:
        results, _ = read_results(len(self.ask()), values, violations)
        self._told.append(np.where(np.isfinite(results), results, np.nan))
        with _blamed_on(self.settings, "failed in tell()"):
            self._optimizer.tell(self._told[-1].copy())
        self._idle = 0 if np.isfinite(results).any() else self._idle + 1
        self._candidates = None
        self.iteration += 1
        self.reconsider()

    def reconsider(self) -> None:
        own = getattr(self._optimizer, "stop_reason", None)
        self.stop_reason = str(own) if own else None
        if self.iteration >= self.settings.max_iterations:
            self.stop_reason = SPENT
        elif self._idle >= _IDLE_ITERATIONS:
            self.stop_reason = "the optimizer gave no plan that could be valued"

    def state(self) -> dict[str, Any]:
        return {
            "iteration": self.iteration,
            "values": np.concatenate([np.zeros(0), *self._told]),
            "checksum": self._checksum,
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        values, done = state["values"], 0
        while done < len(values) and done + (count := len(self.ask())) <= len(values):
            self.tell(values[done : done + count])
            done += count
        if self._checksum != state["checksum"]:
            raise InputError(
                f"The optimizer {self.settings.target} asks for other plans than it did before, so the run cannot go "
                "on. Undo any change to it and draw its random numbers from `seed`, or start again with --fresh."
            )
        self.iteration = int(state["iteration"])
        self.reconsider()
