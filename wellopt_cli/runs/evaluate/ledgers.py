"""The ledgers of the plans that a run has lately simulated, so that the one that it keeps needs no second round."""

from collections.abc import Sequence
from dataclasses import replace

from wellopt_cli.problem.design import Design
from wellopt_cli.problem.economics.ledger import Ledger
from wellopt_cli.runs.evaluate.evaluator import Request, Result
from wellopt_cli.runs.stages.search import design_of
from wellopt_cli.store.records import Solution

_ROUNDS_KEPT = 8  # more than the heats of a race


class Ledgers:
    def __init__(self) -> None:
        self._rounds: list[dict[tuple[bytes, int], tuple[float, Ledger]]] = []

    def note(self, requests: Sequence[Request], results: Sequence[Result]) -> None:
        pairs = zip(requests, results, strict=True)
        noted = {
            (_key(asked.design), asked.realization): (result.npv, result.ledger)
            for asked, result in pairs
            if result.ledger and asked.step_scale == 1
        }
        self._rounds = [noted, *self._rounds][:_ROUNDS_KEPT] if noted else self._rounds

    def added_to(self, solution: Solution) -> Solution:
        """Unchanged unless every one of its NPVs is known here."""
        if not solution.realization_npvs:
            made = solution.production
            return replace(solution, ledgers=(Ledger.of(solution.plan, made),)) if made else solution
        key, ledgers = _key(design_of(solution)), []
        for index, npv in enumerate(solution.realization_npvs):
            known = (noted[key, index] for noted in self._rounds if (key, index) in noted)
            if (ledger := next((ledger for value, ledger in known if value == npv), None)) is None:
                return solution
            ledgers.append(ledger)
        return replace(solution, ledgers=tuple(ledgers))


def _key(design: Design) -> bytes:
    arrays = design.trajectories, design.controls, design.choices
    return b"".join(each.tobytes() for each in arrays if each is not None) + bytes([design.base_case])
