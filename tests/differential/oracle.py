"""Flow's answer for a deck, kept on disk so that it is computed once."""

import hashlib
import os
import tempfile
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy as np

from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.reading.result_files import read_summary
from wellopt_cli.simulators.flow.reading.statics import Statics, read_statics
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.process import LOG, FlowFailed, run_flow
from wellopt_cli.simulators.flow.writing.original import DeckFiles

CACHE_VARIABLE = "WELLOPT_FLOW_ANSWERS"
_LENIENT = ("--parsing-strictness=low", "--check-satfunc-consistency=false")
_TIGHT = ("--tolerance-cnv=1e-3", "--tolerance-cnv-relaxed=1e-2", "--tolerance-mb=1e-8", "--tolerance-wells=1e-6")
# Else a well near the end of its lift, which takes Flow many iterations in any step, makes its steps collapse.
_PATIENT = "--time-step-control-target-newton-iterations=25"
_TOTALS = ("TIME", "FOPT", "FWPT", "FGPT", "FWIT", "FGIT", "FPR")
_FORMAT = 2  # of a stored answer
NO_SCHEDULE = "TSTEP\n 1e-5 /"


@dataclass(frozen=True)
class Settings:
    step_days: float = 2.0
    tight: bool = False

    @property
    def arguments(self):
        first = f"--initial-time-step-in-days={min(self.step_days / 4, 1):.6g}"
        longest = f"--solver-max-time-step-in-days={self.step_days:.6g}"
        return (*_LENIENT, _PATIENT, longest, first, *_TIGHT * self.tight)


@dataclass(frozen=True, eq=False)
class Answer:
    statics: Statics
    totals: dict[str, np.ndarray]  # at the reports, in the deck's units
    cpu_seconds: float


def cache_folder():
    return Path(os.environ.get(CACHE_VARIABLE) or Path(tempfile.gettempdir()) / "wellopt-flow-answers")


def ask_flow(deck: DeckFiles, settings: Settings | None = None, *, time_limit=300.0) -> Answer:
    """Without settings the schedule is left out. Raises FlowFailed, with the path of Flow's log."""
    deck = (deck if settings else deck.with_schedule(NO_SCHEDULE)).with_output()
    arguments = (settings or Settings()).arguments
    digest = hashlib.sha256(repr((_FORMAT, find_backend().version, arguments, deck.text, list(deck.others))).encode())
    for content in deck.others.values():
        digest.update(hashlib.sha256(content).digest())
    stored = cache_folder() / f"{digest.hexdigest()[:32]}.npz"
    if not stored.exists():
        _compute(deck, FlowOptions(arguments=arguments, time_limit=time_limit), stored)
    with np.load(stored) as arrays:
        statics = Statics(**{field.name: arrays[field.name] for field in fields(Statics)})
        return Answer(statics, {name: arrays[name] for name in _TOTALS}, float(arrays["cpu_seconds"]))


def _compute(deck, options, stored):
    stored.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=stored.parent) as name:
        folder = Path(name)
        try:
            cost = run_flow(deck.write(folder / "deck"), folder, options)
            case = folder / Path(deck.name).stem.upper()
            summary = read_summary(case)
            arrays = {name: summary.get(name, 0 * summary["TIME"]) for name in _TOTALS} | asdict(read_statics(case))
        except FlowFailed as failure:
            raise FlowFailed(f"{failure} (log: {(folder / LOG).replace(stored.with_suffix('.log'))})") from None
        np.savez_compressed(folder / "answer.npz", cpu_seconds=cost.cpu_seconds, **arrays)
        (folder / "answer.npz").replace(stored)  # whole or not at all, as others may be reading
