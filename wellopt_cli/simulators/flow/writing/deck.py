"""A complete deck: the reservoir's own keywords, the summary vectors that we read, and a schedule."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from wellopt_cli.deck.grid.for_flow import plain_keywords
from wellopt_cli.deck.restart.snapshot import Snapshot
from wellopt_cli.deck.schedule.ending import date_record
from wellopt_cli.deck.support.sections.general import NOT_FOR_FLOW
from wellopt_cli.deck.support.vocabulary import STATE_ARRAYS
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.deck.syntax.words import DEFAULT, at_section_ends, keyword_of, records_in, size_in, text_of
from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.writing.changes import changes_behind
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.flow.writing.idle_gas import idle_gas_keywords, lacks_gas, with_idle_gas
from wellopt_cli.simulators.flow.writing.original import DeckFiles
from wellopt_cli.simulators.flow.writing.schedule import dissolution_keyword
from wellopt_cli.simulators.flow.writing.schedule.segments import segment_sizes
from wellopt_cli.simulators.flow.writing.sizes import with_lift_sizes, with_true_sizes
from wellopt_cli.wells.plan import Plan

# They choose what is written, or size what only the deck's own schedule has.
_OUTPUT = "UNIFOUT MULTOUT FMTOUT NOSIM INIT GRIDFILE RPTRST RPTSOL RPTONLY RPTONLYO SUMTHIN MESSAGES SMRYDIMS"
_FOR_THE_SCHEDULE = ("WELLDIMS", "WSEGDIMS", "UDQDIMS", "UDADIMS", "UDQPARAM", "NETWORK")
_LEFT_OUT = NOT_FOR_FLOW | {*_OUTPUT.split(), "UNIFIN", "FMTIN", "MULTIN"}
RESTART_FILE = "PLAN_START.UNRST"
_SEGMENT_SIZES = re.compile(r"(?m)^WSEGDIMS\n([^/]*/)\n")
_STATICS = "RPTSOL\n RESTART=2 FIP=1 /\n"
_SECTION_ENDS = {"RUNSPEC": "GRID", "PROPS": "REGIONS|SOLUTION", "SOLUTION": "SCHEDULE"}


class Template(Protocol):
    """All of a deck that is the same for every plan."""

    def write(self, folder: Path, plan: Plan, schedule: str, *, statics: bool = False) -> Path:
        """Gives the main file. `statics` asks for the static arrays and the initial state."""


@dataclass(frozen=True)
class DeckTemplate:
    """The model as wellopt read it, in a form that Flow accepts.

    A history comes before the plan. If it has a restart file, Flow starts from that and skips its steps.
    """

    runspec: str
    rest: str  # GRID to SUMMARY
    history: DeckSchedule | None = None

    @classmethod
    def of(
        cls, reservoir: Reservoir, *, needs_gas: bool = False, history: DeckSchedule | None = None
    ) -> "DeckTemplate":
        keywords = at_section_ends(_model_keywords(reservoir, history is not None), {"GRID": [Keyword("INIT")]})
        if needs_gas and lacks_gas(keywords):
            keywords = with_idle_gas(keywords)
        grid = next(index for index, keyword in enumerate(keywords) if keyword.name == "GRID")
        if history is not None and history.origin:
            start = Keyword("START", lines=[f"{date_record(history.origin.first_date)} /"])
            keywords = [start if one.name == "START" else one for one in keywords if not _is_state(one)]
        if history is not None and history.restart_file:
            keywords.append(_restart_keyword(history.restart_file))
        rest = f"{text_of(keywords[grid:])}\n{_summary(not lacks_gas(keywords))}"
        return cls(text_of(keywords[:grid]), rest, history and _with_reservoir(history, reservoir))

    def text(self, plan: Plan, schedule: str) -> str:
        sizes, runspec = f"WELLDIMS\n {well_sizes(plan, self.history)} /\n\nUNIFOUT\n", self.runspec
        if segmented := segment_room(plan, runspec):
            sizes, runspec = f"{sizes}\n{segmented}\n", _SEGMENT_SIZES.sub("", runspec)
        if self.history is not None and self.history.restart:
            schedule = f"{self.history.restated}\n{schedule}"
        schedule = _after(self.history, schedule)
        if self.history is not None and self.history.restart_file:
            sizes, schedule = f"{sizes}\nUNIFIN\n", f"SKIPREST\n\n{schedule}"
        return "\n".join(
            [with_lift_sizes(runspec, plan.lift_tables), sizes, self.rest, "SCHEDULE\n", schedule, "END\n"]
        )

    def write(self, folder: Path, plan: Plan, schedule: str, *, statics: bool = False) -> Path:
        model, heading, summary = self.rest.rpartition("SUMMARY\n")
        rest = f"{model}{_STATICS}\n{heading}{summary}" if statics else self.rest.replace("\nINIT\n", "\n", 1)
        (folder / "PLAN.DATA").write_text(replace(self, rest=rest).text(plan, schedule), encoding="utf-8")
        if self.history is not None and self.history.restart_file:
            (folder / RESTART_FILE).write_bytes(self.history.restart_file)
        return folder / "PLAN.DATA"


@dataclass(frozen=True)
class OwnFilesTemplate:
    """The model in the user's own files, so that no fault in reading or rewriting them can reach Flow."""

    files: DeckFiles
    has_gas: bool
    history: DeckSchedule | None = None  # it is simulated, whether or not it has a restart file
    state: str = ""  # if the deck has RESTART: that state as arrays, as Flow shows no other before its first step
    runspec: str = ""  # as wellopt read it

    @classmethod
    def of(
        cls, reservoir: Reservoir, deck: Path, *, needs_gas: bool = False, history: DeckSchedule | None = None
    ) -> "OwnFilesTemplate":
        files = DeckFiles.read(deck, model_only=True).with_schedule("").with_files_on()
        state = text_of(filter(_is_state, _model_keywords(reservoir))) if reservoir.restart_file else ""
        if state and (history is None or files.has("EQUIL")):
            raise InputError(f"{deck.name} has RESTART, and EQUIL too or no use for the file's wells.")
        if needs_gas and reservoir.fluids.gas is None:
            for section, added in idle_gas_keywords(_model_keywords(reservoir)).items():
                files = files.inserting(text_of(added), _SECTION_ENDS[section])
        has_gas = needs_gas or reservoir.fluids.gas is not None
        return cls(
            files,
            has_gas,
            history and _with_reservoir(history, reservoir),
            state,
            reservoir.deck_text.partition("\nGRID\n")[0],
        )

    def write(self, folder: Path, plan: Plan, schedule: str, *, statics: bool = False) -> Path:
        schedule = schedule if statics else _after(self.history, schedule)
        sizes = well_sizes(plan, self.history)
        files, origin = self.files, self.history.origin if self.history else None
        if origin and statics:
            files = files.with_restart(f"ENDBOX\n{self.state}")
        elif origin:
            files = files.with_restart(_restart_keyword(origin.content).text).inserting("UNIFIN", "GRID")
            files, schedule = files.with_file(RESTART_FILE, origin.content), f"SKIPREST\n\n{schedule}"
        files = files.with_schedule(schedule if statics else f"RPTRST\n 'BASIC=0' /\n\n{schedule}")
        files = files.inserting(f"WELLDIMS\n {sizes} /", "WELLDIMS|GRID")  # of two, Flow takes the first
        if segmented := segment_room(plan, self.runspec):
            files = files.inserting(segmented, "WSEGDIMS|GRID").inserting(segmented, "GRID")
        return files.inserting(_STATICS * statics + _summary(self.has_gas), "SCHEDULE").write(folder / "deck")


def well_sizes(plan: Plan, history: DeckSchedule | None = None) -> str:
    """The items of WELLDIMS."""
    bores = (*plan.wells, *(history.forecast.bores if history else ()))
    wells, connections = max(len(bores), 1), max([1, *(len(well.cells) for well in bores)])
    named = {name for tree in (*plan.trees, *(history.forecast.plan.trees if history else ())) for name in tree.parents}
    groups = 2 + 2 * len(plan.group_limits) + len(named) + len({well.group for well in plan.wells} - {""})
    if history is None:
        return f"{wells} {connections} {groups} {max(wells, groups) if groups > 2 else wells}"
    wells, connections, groups = map(max, (wells, connections, groups), history.sizes)
    return " ".join(map(str, [wells, connections, groups, max(wells, groups), *history.sizes[4:]]))


def segment_room(plan: Plan, runspec: str) -> str:
    """A WSEGDIMS with room for the plan's new wells beside the deck's. Empty if none of them has segments."""
    new = tuple(well for well, day in zip(plan.wells, plan.drilled_days, strict=True) if day is not None)
    if not (needed := segment_sizes(new))[0]:
        return ""
    found = _SEGMENT_SIZES.search(runspec)
    given = Keyword("WSEGDIMS", lines=found[1].splitlines()) if found else None
    wells, segments, branches = (size_in(given, item, usual) for item, usual in enumerate((0, 1, 1), start=1))
    return f"WSEGDIMS\n {wells + needed[0]} {max(segments, needed[1])} {max(branches, needed[2])} /"


def _after(history: DeckSchedule | None, schedule: str) -> str:
    if history is None:
        return schedule
    origin = history.origin
    skipped = [origin.tables, f"DATES\n {date_record(history.start)} /\n/\n", origin.restated] if origin else []
    return "\n".join([*skipped, history.earlier, history.last_step, schedule])


def _restart_keyword(content: bytes) -> Keyword:
    step = Snapshot.of_bytes(content, RESTART_FILE).get("SEQNUM")[0]
    return keyword_of("RESTART", [[f"'{Path(RESTART_FILE).stem}'", step]])


def _is_state(keyword: Keyword) -> bool:
    return keyword.section == "SOLUTION" and keyword.name in STATE_ARRAYS


def _with_reservoir(history: DeckSchedule, reservoir: Reservoir) -> DeckSchedule:
    """A config may overrule the deck's DRSDT, and a restart loses what the history did to the reservoir."""
    restated = "\n".join(filter(None, [changes_behind(reservoir, history), history.restated]))
    return replace(history, earlier=f"{dissolution_keyword(reservoir)}\n{history.earlier}", restated=restated)


def whole_deck_with_gas(keywords: list[Keyword]) -> str:
    """An oil-water deck with its own schedule, an idle gas phase and our summary."""
    keywords = with_idle_gas([keyword for keyword in keywords if keyword.name not in NOT_FOR_FLOW])
    schedule = next((index for index, keyword in enumerate(keywords) if keyword.name == "SCHEDULE"), len(keywords))
    return "\n".join([text_of(keywords[:schedule]), _summary(True), text_of(keywords[schedule:]), "END\n"])


def _model_keywords(reservoir: Reservoir, with_history: bool = False) -> list[Keyword]:
    if not reservoir.deck_text:
        raise InputError(f"The model {reservoir.name} was not read from a deck, so no deck can be written for it.")
    deck = Deck(reservoir.name, scan_text(reservoir.deck_text, reservoir.name), for_flow=True)
    left_out = _LEFT_OUT | {*_FOR_THE_SCHEDULE[: 1 if with_history else None]}
    kept = [keyword for keyword in plain_keywords(deck) if keyword.name not in left_out]
    return with_true_sizes([_without_idle_options(one, deck) if one.name == "EQLOPTS" else one for one in kept])


def _without_idle_options(keyword: Keyword, deck: Deck) -> Keyword:
    """Flow stops at these, though neither it nor the built-in simulator would do anything about them."""
    idle = ("QUIESC", "MOBILE", DEFAULT, *(() if deck.find("THPRES", "THPRESFT") else ("THPRES",)))
    options = [word for record in records_in(keyword) for word in record if word.strip("' ") not in idle]
    return replace(keyword, lines=keyword_of(keyword.name, [options]).lines)


def _summary(has_gas: bool) -> str:
    field, wells = ["FOPT", "FWPT", "FWIT", "FPR"], ["WOPT", "WWPT", "WWIT", "WOPR", "WWPR", "WWIR", "WWCT", "WBHP"]
    wells += ["WVPR", "WVIR", "WTHP", "WMCTL"]
    if has_gas:
        field, wells = [*field, "FGPT"], [*wells, "WGPT", "WGIT", "WGPR", "WGIR"]
    return "\n".join(["SUMMARY", *field, *(f"{vector}\n/" for vector in wells), ""])
