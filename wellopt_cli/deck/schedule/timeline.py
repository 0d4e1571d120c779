"""Goes through a schedule's keywords, and keeps the state of the wells for each report step."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field

from wellopt_cli.deck.schedule.dates import report_days
from wellopt_cli.deck.schedule.entry import Entry, Obstacle, UserDefinedError
from wellopt_cli.deck.schedule.handlers import (
    completion,
    controls,
    economic_limits,
    groups,
    history,
    lift,
    segments,
    specification,
    workovers,
)
from wellopt_cli.deck.schedule.names import wlist
from wellopt_cli.deck.schedule.state import FieldState, Group, WellState
from wellopt_cli.deck.support.allow_list import check_keyword
from wellopt_cli.deck.support.sections.schedule import FEATURES
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.wells.group_tree import GuideFormula
from wellopt_cli.wells.lift import LiftTable

HANDLERS: dict[str, Callable[[FieldState, Entry], None]] = {
    "WELSPECS": specification.welspecs,
    "COMPORD": specification.compord,
    "WLIST": wlist,
    "COMPDAT": completion.compdat,
    "WELOPEN": workovers.welopen,
    "COMPLUMP": workovers.complump,
    "WPIMULT": workovers.wpimult,
    "WELPI": workovers.welpi,
    "WSEGVALV": segments.wsegvalv,
    "WSEGSICD": segments.wsegsicd,
    "WSEGAICD": segments.wsegaicd,
    "WVFPDP": lift.wvfpdp,
    "WVFPEXP": lift.wvfpexp,
    "CSKIN": workovers.cskin,
    "WCONPROD": controls.wconprod,
    "WCONINJE": controls.wconinje,
    "WELTARG": controls.weltarg,
    "WTMULT": controls.wtmult,
    "WEFAC": controls.wefac,
    "FBHPDEF": controls.fbhpdef,
    "WCONHIST": history.wconhist,
    "WCONINJH": history.wconinjh,
    "WHISTCTL": history.whistctl,
    "WECON": economic_limits.wecon,
    "CECON": economic_limits.cecon,
    "GECON": economic_limits.gecon,
    "WTEST": economic_limits.wtest,
    "IWEL": economic_limits.closed_in_restart,
    "GRUPTREE": groups.gruptree,
    "GEFAC": groups.gefac,
    "GCONPROD": groups.gconprod,
    "GCONINJE": groups.gconinje,
    "WGRUPCON": groups.wgrupcon,
    "GUIDERAT": groups.guiderat,
}
# Their records are not alike.
_WHOLE_HANDLERS: dict[str, Callable[[FieldState, Keyword], None]] = {
    "WELSEGS": segments.welsegs,
    "COMPSEGS": segments.compsegs,
    "VFPPROD": lift.vfp,
    "VFPINJ": lift.vfp,
}

_FEATURE = {name: feature for feature, names in FEATURES.items() for name in names.split()}


@dataclass(frozen=True)
class Period:
    """Report steps with no keyword between them."""

    steps: range
    wells: Mapping[str, WellState]
    groups: Mapping[str, Group]
    guide_formula: GuideFormula | None
    lift_tables: Mapping[tuple[bool, int], LiftTable | InputError] = field(default_factory=dict)


@dataclass
class Timeline:
    """Where there are errors, the faulty records are left out of it."""

    report_days: list[float] = field(default_factory=list)
    periods: list[Period] = field(default_factory=list)
    obstacles: list[Obstacle] = field(default_factory=list)  # those of whole keywords; a well's are in its state
    errors: list[InputError] = field(default_factory=list)
    first_steps: dict[Obstacle, int] = field(default_factory=dict)  # of the `obstacles`

    @contextmanager
    def collecting_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if not self.errors or str(self.errors[-1]) != str(error):  # a faulty well is met at every date
                self.errors.append(error)


def read_timeline(deck: Deck, reservoir: Reservoir) -> Timeline:
    return read_on(FieldState(deck, reservoir), deck.section("SCHEDULE"))


def read_on(state: FieldState, schedule: Iterable[Keyword]) -> Timeline:
    """Leaves `state` as it is after these keywords, which start at the deck's START."""
    timeline, deck = Timeline(), state.deck
    if early := deck.find("FBHPDEF"):
        deck.note(early, "as in Flow, it counts only in the SCHEDULE section. Move it there.")
    for keywords, ending in blocks(schedule):
        apply_block(state, keywords, timeline)
        if ending is not None:
            with timeline.collecting_errors():
                check_keyword(deck, ending)
                advance(timeline, state, report_days(deck, ending, timeline.report_days))
        elif unknown := [each for each in state.obstacles if not acts_on_wells(each.keyword)]:
            timeline.obstacles += unknown  # it may be a misspelt TSTEP
        elif timeline.periods and (idle := [keyword for keyword in keywords if acts_on_wells(keyword)]):
            deck.note(idle[0], "no TSTEP or DATES follows, so the keywords from here on have no effect.")
    return timeline


def acts_on_wells(keyword: Keyword) -> bool:
    return keyword.name in HANDLERS or keyword.name in _FEATURE or keyword.name in ("WELSEGS", "COMPSEGS")


def apply_block(state: FieldState, keywords: Sequence[Keyword], timeline: Timeline) -> None:
    """The keywords of one date. An action's own wait for its condition."""
    plain = list(outside_actions(keywords))
    state.ordering = next((keyword for keyword in plain if keyword.name == "COMPORD"), None)
    for keyword in plain:
        with timeline.collecting_errors():
            if keyword.name in _FEATURE:
                state.obstacles.append(Obstacle(keyword, _FEATURE[keyword.name]))
            else:
                check_keyword(state.deck, keyword, lambda *unknown: state.obstacles.append(Obstacle(*unknown)))
                apply_keyword(state, keyword, timeline)


def outside_actions(keywords: Iterable[Keyword]) -> Iterator[Keyword]:
    in_action = False
    for keyword in keywords:
        if not in_action:
            yield keyword
        in_action = keyword.name == "ACTIONX" or (in_action and keyword.name != "ENDACTIO")


def apply_keyword(state: FieldState, keyword: Keyword, timeline: Timeline) -> None:
    if keyword.name in _WHOLE_HANDLERS:
        _WHOLE_HANDLERS[keyword.name](state, keyword)
    if keyword.name not in HANDLERS:
        return
    for record in keyword.records:
        with timeline.collecting_errors():
            try:
                HANDLERS[keyword.name](state, Entry(keyword, record))
            except UserDefinedError as error:
                if not any(other.name == "UDQ" for other in state.deck.section("SCHEDULE")):
                    raise
                state.obstacles.append(error.obstacle)
    completion.finish_compdat(state)


def blocks(schedule: Iterable[Keyword]) -> Iterator[tuple[list[Keyword], Keyword | None]]:
    """The keywords before each TSTEP or DATES, and those after the last."""
    keywords: list[Keyword] = []
    for keyword in schedule:
        if keyword.name in ("TSTEP", "DATES"):
            yield keywords, keyword
            keywords = []
        else:
            keywords.append(keyword)
    yield keywords, None


def advance(timeline: Timeline, state: FieldState, days: list[float]) -> None:
    """Adds report steps in which the wells stand as they do now."""
    if not days:
        return
    workovers.finish_step(state)
    with timeline.collecting_errors():
        workovers.check_wells(state)
    for well in (well for well in state.wells.values() if well.guide_rate):
        well.guide_rate = groups.guide_of(state, well)
    steps = range(len(timeline.report_days), len(timeline.report_days) + len(days))
    before = timeline.periods[-1].wells if timeline.periods else {}
    wells = {name: before[name] if before.get(name) == well else copy(well) for name, well in state.wells.items()}
    tree = {name: copy(group) for name, group in state.groups.items()}
    timeline.periods.append(Period(steps, wells, tree, state.guide_formula, state.lift_tables))
    timeline.report_days += days
    timeline.first_steps |= dict.fromkeys(state.obstacles, steps.start)
    timeline.obstacles += state.obstacles
    state.obstacles.clear()
    state.new_wells.clear()
    for well in state.wells.values():
        well.opened_by = None
        if well.control and well.is_working:
            well.reopened = well.renewed = frozenset()
            well.closure, well.productivity = well.closure if well.closed_for == "waiting" else None, None
