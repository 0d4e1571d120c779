"""From a config to its reservoirs, problems and simulators."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from wellopt_cli.config.schema import Config
from wellopt_cli.deck.benchmarks.sources import BENCHMARKS
from wellopt_cli.deck.notes import distinct, gist_of
from wellopt_cli.deck.text_hash import files_named_in, words_hash
from wellopt_cli.errors import WelloptError
from wellopt_cli.history import FieldHistory, Start
from wellopt_cli.history.running import FlowMissing
from wellopt_cli.problem.problem import Problem
from wellopt_cli.reservoir.fingerprint import fingerprint, model_words, summed_fingerprint
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.runs.ensemble.decks import Decks, Reservoirs
from wellopt_cli.runs.ensemble.history import DeckHistories
from wellopt_cli.runs.ensemble.realization import Realization, loaded
from wellopt_cli.runs.models import Histories, flow_options, load_history, load_reservoirs
from wellopt_cli.runs.omissions import omissions, omissions_warning
from wellopt_cli.runs.problem_spec import resolved_spec
from wellopt_cli.runs.resume.identity import digest
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.protocol import Simulator
from wellopt_cli.store.records import RunRecord, UnitSystem
from wellopt_cli.wells.forecast import Forecast


@dataclass(frozen=True, eq=False)
class SimulatorRecipe:
    """Builds a simulator, in whichever process it is sent to."""

    reservoir: Reservoir
    flow: FlowOptions | None  # None for the built-in simulator
    version: int | str
    refinement: int = 1
    history: DeckSchedule | None = None  # only Flow needs more of it than the reservoir's state
    in_ensemble: bool = False

    def __call__(self) -> Simulator:
        if (found := engine_version(self.flow)) != self.version:
            raise WelloptError(f"A worker has simulator version {found}, not {self.version}. Install the same on all.")
        if self.history is not None:
            from wellopt_cli.simulators.flow.simulator import FlowSimulator

            return FlowSimulator(self.reservoir, self.flow, history=self.history)
        simulator = make_simulator(self.reservoir, self.flow, self.refinement)
        if self.in_ensemble and hasattr(simulator, "expect_few_plans"):
            simulator.expect_few_plans()
        return simulator


def _simulator_on(realization: Realization, flow: FlowOptions | None, version: int | str, refinement: int) -> Simulator:
    reservoir, _, history = loaded(realization)
    return SimulatorRecipe(reservoir, flow, version, refinement, history, in_ensemble=True)()


def make_simulator(reservoir: Reservoir, flow: FlowOptions | None, refinement: int = 1) -> Simulator:
    if flow is not None:
        from wellopt_cli.simulators.flow.simulator import FlowSimulator

        return FlowSimulator(reservoir, flow)
    from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator

    return BuiltinSimulator(reservoir, refinement=refinement)


def engine_version(flow: FlowOptions | None) -> int | str:
    if flow is not None:
        from wellopt_cli.simulators.flow.running.backends import find_backend

        return find_backend(flow.backend).version
    from wellopt_cli.simulators.builtin.version import ENGINE_VERSION

    return ENGINE_VERSION


class Setup:
    """A robust experiment has one reservoir for each realization. Any other has one.

    A history is simulated, or loaded, when `reservoirs`, a problem or a simulator is first asked for.
    """

    def __init__(
        self,
        config: Config,
        reservoirs: Sequence[Reservoir],
        flow_logs: Path | None = None,
        notify: Callable[[str], None] = lambda message: None,
        history: Histories | None = None,
    ) -> None:
        """`reservoirs` are as read from the deck. Giving the config's `history` saves reading its schedule again."""
        self.config = config
        self.originals = reservoirs
        self.history = history or load_history(config, reservoirs, notify)
        self._outline = self.history.outline() if self.history else None
        self.spec = resolved_spec(config, reservoirs[0], self._outline)
        self.flow = flow_options(config, flow_logs)
        self.refinement = config.simulator.refinement or 1
        self.scales_steps = False  # known once its simulator has been made
        self.searched = config.searched_realizations  # the first so many; the rest are held out
        self._notify = notify
        self._noted = set(reservoirs[0].notes)
        self._problems: dict[int, Problem] = {}
        self.decks = reservoirs if isinstance(reservoirs, Decks) else None

    @property
    def synthetic(self) -> bool:
        return self.originals[0].synthetic

    @cached_property
    def realizations(self) -> list[Realization]:
        """Handles on an ensemble's decks, from which a worker loads one at a time. Other models have none."""
        if isinstance(self.history, DeckHistories):
            return self.history.realizations
        if (decks := self.decks) is None:
            return []
        return [Realization(each, None, self.flow, 1, decks.survey_for(n)) for n, each in enumerate(decks.members)]

    @cached_property
    def reservoirs(self) -> Sequence[Reservoir]:
        """As every plan finds them."""
        if self.decks:
            return Reservoirs(len(self.decks), self._reservoir) if self.history else self.decks
        return tuple(self._reservoir(index) for index in range(len(self.originals)))

    @property
    def units(self) -> UnitSystem:
        """Of the files and figures that people read."""
        if (producers := self.config.wells.producers or self.config.wells.either) is None:
            return self.originals[0].deck_units
        return "FIELD" if producers.written()["bhp"][0].endswith("psi") else "METRIC"

    @cached_property
    def fingerprints(self) -> list[str]:
        """For each realization, of all in the model's files that decides what a plan produces."""
        shared = [self.history.digest] if isinstance(self.history, FieldHistory) else []
        if self.spec.lift_tables:
            shared.append(digest(self.spec.lift_tables))
        if self._flow_files:
            shared.append(words_hash(self._flow_files))
        # Flow heeds some keywords that leave a `Reservoir` as it is.
        in_flow = self.config.model.first_deck and (self.flow or (self.history and self.history.needs_flow))
        if self.decks:
            histories = self.history.digests if isinstance(self.history, DeckHistories) else [""] * len(self.decks)
            pairs = zip((member.facts for member in self.decks.members), histories, strict=True)
            return [digest([own.fingerprint, past, *shared, own.model_words * bool(in_flow)]) for own, past in pairs]
        return [
            _joined([fingerprint(each), *shared, *([model_words(each)] if in_flow else [])]) for each in self.originals
        ]

    @cached_property
    def model_hash(self) -> str:
        return _joined(self.fingerprints)

    @cached_property
    def summed_hash(self) -> str:
        """The `model_hash` that the first two releases made, which different models can share."""
        return _joined(self._summed_fingerprints)

    @cached_property
    def former_hash(self) -> str:
        """`summed_hash`, unless it may have led those releases to another model's history or realization."""
        is_sound = not self.history and len(set(self._summed_fingerprints)) == len(set(self.fingerprints))
        return self.summed_hash if is_sound and not self.spec.lift_tables else ""

    def has_model_of(self, record: RunRecord) -> bool:
        """Whether the run's NPVs are of this model as it is read today."""
        if record.model_hash == self.model_hash:
            return True
        is_benchmark = self.synthetic or any(self.model_hash == each.fingerprint for each in BENCHMARKS.values())
        return record.model_hash == self.former_hash and (is_benchmark or record.deck_hash in ("", self.deck_hash))

    @cached_property
    def _summed_fingerprints(self) -> list[str]:
        if self.decks:  # those releases had none
            return self.fingerprints
        history = [self.history.summed_digest] if isinstance(self.history, FieldHistory) else []
        return [_joined([summed_fingerprint(each), *history]) for each in self.originals]

    @cached_property
    def _flow_files(self) -> list[Path]:
        return files_named_in(self.flow.arguments) if self.flow else []

    @cached_property
    def deck_hash(self) -> str:
        """Of the words in the model's files. A synthetic model has none."""
        deck, history = self.originals[0].deck, self.config.history
        if self.decks:
            files = [*([Path(history.restart)] if history and history.restart else []), *self._flow_files]
            return digest([*(member.facts.words_hash for member in self.decks.members), words_hash(files)])
        others = [*self.config.model.realizations, *([history.restart] if history and history.restart else [])]
        others += [str(file) for file in [self.originals[0].restart_file] if file]
        return words_hash([deck, *map(Path, others), *self._flow_files] if deck else [])

    @cached_property
    def engine_version(self) -> int | str:
        return engine_version(self.flow)

    @cached_property
    def outline(self) -> Problem:
        """The first realization's problem as far as it is known without simulating: enough to make and check starts."""
        return Problem(self.spec, self.originals[0], self._outline) if self.history else self.problem()

    def start(self, realization: int = 0) -> Start | None:
        """The end of the history, if there is one."""
        if self.history is None:
            return None
        self.forecast(realization)
        return self.history.start(realization, self._notify)

    def forecast(self, realization: int = 0) -> Forecast | None:
        """That of `start`, without loading the reservoir."""
        if self.history is None:
            return None
        forecast = self.history.forecast(realization, self._notify)
        for note in self._unsaid(forecast.notes):
            self._notify(f"Note: {note}")
        if lines := self._unsaid(omissions(forecast, self.spec.life)):
            self._notify(omissions_warning(self.config.name, lines))
        return forecast

    def _unsaid(self, texts: Sequence[str]) -> list[str]:
        """The decks of an ensemble mostly earn the same remarks."""
        new = []
        for text in texts:
            if text not in self._noted and (gist := gist_of(text) if self.decks else text) not in self._noted:
                self._noted.add(gist)
                new.append(text)
        return new

    @cached_property
    def omissions(self) -> list[str]:
        """What the forecast does without on any realization that is searched."""
        forecasts = filter(None, map(self.forecast, range(self.searched)))
        lines = dict.fromkeys(line for each in forecasts for line in omissions(each, self.spec.life))
        return list(distinct(lines) if self.decks else lines)

    def deck_schedule(self, realization: int = 0, *, own_names: bool = False) -> DeckSchedule | None:
        """The deck's own keywords, for Flow to run with a plan's edits. None where the deck's wells are not used."""
        if self.history is None:
            return None
        with suppress(FlowMissing):  # the deck's words then tell which wells there are
            self.forecast(realization)
        return self.history.for_flow(realization, own_names=own_names)

    def problem(self, realization: int = 0) -> Problem:
        if self.decks and realization:
            self.forecast(realization)
            return self.realizations[realization].problem(self.spec)
        if realization not in self._problems:
            self._problems[realization] = Problem(self.spec, self._reservoir(realization), self.forecast(realization))
        return self._problems[realization]

    def recipe(self, realization: int = 0) -> Callable[[], Simulator]:
        if self.decks:
            self.forecast(realization)
            return partial(
                _simulator_on, self.realizations[realization], self.flow, self.engine_version, self.refinement
            )
        start = self.start(realization) if self.flow else None
        reservoir, history = self._reservoir(realization), start.history if start else None
        in_ensemble = len(self.originals) > 1
        return SimulatorRecipe(reservoir, self.flow, self.engine_version, self.refinement, history, in_ensemble)

    def simulator(self, realization: int = 0) -> Simulator:
        return self.recipe(realization)()

    def _reservoir(self, realization: int) -> Reservoir:
        start = self.start(realization)
        return start.reservoir if start else self.originals[realization]


def _joined(hashes: list[str]) -> str:
    return hashes[0] if len(hashes) == 1 else digest(hashes)


def build_setup(
    config: Config, synthetic: bool | None = None, notify: Callable[[str], None] = lambda message: None
) -> Setup:
    return Setup(config, load_reservoirs(config, synthetic, notify), notify=notify)
