"""One deck through wellopt and through Flow, to a verdict."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from tests.differential.decks import write_deck
from tests.differential.oracle import Settings, ask_flow
from tests.differential.production import balance_gaps, production_gaps, totals_of
from wellopt_cli.deck.reader import read_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.reading.statics import Gap, static_gaps, statics_of
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.process import FlowFailed
from wellopt_cli.simulators.flow.writing.deck import whole_deck_with_gas
from wellopt_cli.simulators.flow.writing.original import DeckFiles
from wellopt_cli.simulators.protocol import Failure

AGREES, LEFT_OUT = "agrees", "left out"
DIFFERS, REFUSED, ENGINE_FAILED, FLOW_FAILED = "differs", "refused", "engine failed", "Flow failed"
MOST_LEFT_OUT = 0.02  # of the decks in a run, or one of few; a fault must not pass for Flow's own scatter
_STEPS = 120
_TIME_LIMIT = 25.0  # seconds; Flow needs about one for a generated deck, unless its steps collapse


@dataclass(frozen=True)
class Verdict:
    status: str
    gaps: list[Gap] = field(default_factory=list)  # of every quantity, within its limit or not
    remarks: tuple[str, ...] = ()

    @property
    def passed(self):
        return self.status in (AGREES, LEFT_OUT)

    def __str__(self):
        return "\n    ".join([self.status, *self.remarks, *(str(gap) for gap in self.gaps if gap.is_too_wide)])


def too_many_left_out(statuses):
    return statuses.count(LEFT_OUT) > max(MOST_LEFT_OUT * len(statuses), 1)


def try_seed(folder, seed, on=(), off=(), *, alone=False, static=False):
    """Writes the seed's deck in `folder`."""
    deck = write_deck(folder, seed, on, off, alone=alone, static=static)
    return try_deck(deck.path, twin=deck.twin, static=static)


def try_deck(path, *, twin=None, static=False, step_days=None):
    """Any deck. `static` stops before the first time step, and also takes what only Flow can simulate.

    wellopt must give the same answer for `twin`. Flow's steps are by default a 120th of the schedule.
    """
    path, verdicts = Path(path), []
    for ours in filter(None, (path, twin)):
        try:
            verdict = _static(ours, path) if static else _dynamic(ours, path, step_days)
        except InputError as error:
            verdict = Verdict(REFUSED, remarks=(str(error), _flows_opinion(path)))
        except FlowFailed as error:
            verdict = Verdict(FLOW_FAILED, remarks=(str(error),))
        if not verdict.passed:
            return replace(verdict, remarks=(f"in {ours}", *verdict.remarks))
        verdicts.append(verdict)
    return max(verdicts, key=lambda verdict: verdict.status == LEFT_OUT)


def files_for_flow(path):
    """The unchanged deck; but the package runs an oil-water deck only with the idle gas of wellopt's rewriting."""
    files = DeckFiles.read(path)
    if find_backend().program is None and not files.has("GAS"):
        return DeckFiles(path.name, whole_deck_with_gas(scan_file(path)), {})
    return files


def _flows_opinion(path):
    try:
        ask_flow(files_for_flow(path))
    except (FlowFailed, InputError) as error:
        return str(error)
    return "Flow takes the model."


def _static(ours, path):
    reservoir = read_deck(ours, for_flow=True)
    return _judge_statics(reservoir, ask_flow(files_for_flow(path)))


def _judge_statics(reservoir, answer):
    gaps = static_gaps(statics_of(reservoir), answer.statics)
    return Verdict(DIFFERS if _too_wide(gaps) else AGREES, gaps, reservoir.unsupported)


def _dynamic(ours, path, step_days):
    from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

    reservoir, plan = read_simulation(ours)
    files, step = files_for_flow(path), step_days or float(plan.report_days[-1]) / _STEPS
    settings = [Settings(step), Settings(step / 2), Settings(step / 5, tight=True)]
    answers = _answers(files, settings)
    first = next(answers)
    statics = _judge_statics(reservoir, first)
    if not statics.passed:
        return statics
    simulator = BuiltinSimulator(reservoir)
    (outcome,) = simulator.simulate([plan])
    if isinstance(outcome, Failure):
        return Verdict(ENGINE_FAILED, statics.gaps, (outcome.reason,))
    totals = totals_of(plan, outcome, reservoir.deck_units)
    verdict = judge_production(totals, first, answers, reservoir.deck_units)
    balance = balance_gaps(reservoir, plan, simulator.simulate_to_state(plan))
    status = DIFFERS if _too_wide(balance) else verdict.status
    return Verdict(status, statics.gaps + verdict.gaps + balance, verdict.remarks)


def _answers(files, settings):
    """From each of the settings with which Flow gets to the end. If there is none, the last one's failure."""
    found = False
    for one in settings:
        try:
            yield ask_flow(files, one, time_limit=_TIME_LIMIT)
            found = True
        except FlowFailed as failure:
            last = one is settings[-1] or "time limit" in str(failure)  # finer settings would take longer still
            if last and not found:
                raise
            if last:
                return


def judge_production(totals, first, finer, deck_units):
    """`finer` are Flow's answers with ever more careful settings, asked for only if we differ from the first.

    A deck is left out only if Flow's own answer moves by half the limit or more, and by enough to explain the gap.
    """
    gaps = production_gaps(totals, first, deck_units)
    if not _too_wide(gaps):
        return Verdict(AGREES, gaps)
    *others, finest = first, *finer
    gaps = production_gaps(totals, finest, deck_units)
    if not _too_wide(gaps):
        return Verdict(AGREES, gaps, ("with Flow in shorter steps",))
    moves = [gap for other in others for gap in production_gaps(other.totals, finest, deck_units)]
    remarks, explained = [], True
    for gap in _too_wide(gaps):
        move = max((one.error for one in moves if one.quantity == gap.quantity), default=0.0)
        remarks.append(f"Flow's own {gap.quantity} moves by {move:.2%} with its settings")
        explained &= move >= gap.limit / 2 and gap.error <= gap.limit + move
    return Verdict(LEFT_OUT if explained else DIFFERS, gaps, tuple(remarks))


def _too_wide(gaps):
    return [gap for gap in gaps if gap.is_too_wide]
