"""Valuing given designs on every realization that is searched, outside any search."""

import math
from collections.abc import Callable, Generator, Mapping
from typing import NamedTuple

import numpy as np

from wellopt_cli.problem.design import Design
from wellopt_cli.runs.evaluate.evaluator import Request, Result
from wellopt_cli.runs.resume.identity import digest
from wellopt_cli.runs.setup import Setup
from wellopt_cli.runs.stages.search import design_of, solution_of
from wellopt_cli.store.reader import BASE, BEST
from wellopt_cli.store.records import Solution
from wellopt_cli.store.writer import RunWriter


class Valued(NamedTuple):
    solution: Solution  # without an NPV if it failed
    failure: str | None


def value_designs(
    setup: Setup, designs: Mapping[str, Design]
) -> Generator[list[Request], list[Result], dict[str, Valued]]:
    """Each distinct design is simulated once on each realization. The production kept is the first one's."""
    distinct, count = {digest(design): design for design in designs.values()}, setup.searched
    requests = [
        Request(design, index, math.inf if index else -math.inf, counted=False)
        for design in distinct.values()
        for index in range(count)
    ]
    results = (yield requests) if requests else []
    valued = {}
    for number, (key, design) in enumerate(distinct.items()):
        own = results[number * count : (number + 1) * count]
        failure = _first_failure(setup, range(count), own)
        npvs = np.array([result.npv for result in own]) if failure is None else None
        valued[key] = Valued(solution_of(setup.problem(), design, npvs, own[0].production), failure)
    return {name: valued[digest(design)] for name, design in designs.items()}


def value_held_out(
    setup: Setup, writer: RunWriter, notify: Callable[[str], None]
) -> Generator[list[Request], list[Result], None]:
    """The best plan and the base case on the realizations that the search never saw."""
    held_out = range(setup.searched, len(setup.originals))
    for name, npvs in ((BEST, writer.record.held_out_npvs), (BASE, writer.record.base_held_out_npvs)):
        if held_out and not npvs and name in writer.solutions:
            design = design_of(writer.solutions[name])
            results = yield [Request(design, index, math.inf, counted=False) for index in held_out]
            npvs += [result.npv if result.failure is None else None for result in results]
            if failure := _first_failure(setup, held_out, results):
                notify(f"{writer.folder}: the {name} plan failed on {npvs.count(None)} held out: {failure}")


def on_realization(setup: Setup, realization: int, reason: str) -> str:
    files = setup.config.model.files
    return f"{reason} (on the realization {files[realization]})" if files else reason


def _first_failure(setup: Setup, realizations: range, results: list[Result]) -> str | None:
    failed = [(index, each.failure) for index, each in zip(realizations, results, strict=True) if each.failure]
    if not failed:
        return None
    others = ", ".join(setup.config.model.files[index] for index, _ in failed[1:])
    return on_realization(setup, *failed[0]) + f". It also failed on {others}" * bool(others)
