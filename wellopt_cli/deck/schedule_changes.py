"""Keywords of a schedule that act on the reservoir itself, and so must outlive the deck's own wells."""

from collections.abc import Collection, Iterator

from wellopt_cli.deck.support.sections.grid import FACE_MULTIPLIERS
from wellopt_cli.deck.support.sections.schedule import CHANGES_RESERVOIR
from wellopt_cli.deck.syntax.keywords import Deck, Keyword

MIXING = frozenset({"DRSDT", "DRSDTR", "DRSDTCON", "DRVDT", "DRVDTR", "VAPPARS"})
"""Each replaces or amends the one before."""

_BOXES = frozenset({"BOX", "ENDBOX"})
MULTIPLIERS = FACE_MULTIPLIERS | _BOXES | {"MULTFLT"}
"""At each of these Flow works the transmissibilities out again."""

_ONLY_IN_FLOW = frozenset({"DRSDTCON", "AQUFLUX", "SOURCE", "BCPROP"})
_TIME = ("TSTEP", "DATES")


def opening_changes(deck: Deck) -> str:
    """The text of those that only Flow follows, which must come before the first step. Refuses what would be lost."""
    opening: list[Keyword] = []
    started = in_action = False
    for keyword in deck.section("SCHEDULE"):
        name = keyword.name
        started |= name in _TIME
        in_action = name == "ACTIONX" or (in_action and name != "ENDACTIO")
        if name in CHANGES_RESERVOIR - MIXING - MULTIPLIERS - _ONLY_IN_FLOW - {"MULTREGT"}:
            raise keyword.error(
                "neither simulator follows it in the schedule. Move it to the model, or remove it. Transmissibilities "
                "can change there by MULTFLT, or by MULTX and the like, listed for a BOX."
            )
        if in_action and name in CHANGES_RESERVOIR | MIXING:
            raise keyword.error("the reservoir can't change in an action. Move it to a date, or remove it.")
        if name == "MULTREGT" and started:
            raise keyword.error(
                "Eclipse applies it from this date, but Flow from the start, so the deck describes two models. Move it "
                "to the GRID section, or change the faces here with MULTFLT, or MULTX and the like."
            )
        if name in _ONLY_IN_FLOW:
            if started:
                raise keyword.error("it can't change during a simulation. Move it before the first step, or remove it.")
            deck.refuse(keyword, "a change to the reservoir in the schedule")
        if not (started or in_action) and name in _ONLY_IN_FLOW | MIXING | _BOXES:
            opening.append(keyword)
    is_for_flow = any(keyword.name in _ONLY_IN_FLOW for keyword in opening)
    return "\n".join(keyword.text for keyword in opening) if is_for_flow else ""


def by_day(deck: Deck, names: Collection[str]) -> dict[float, list[Keyword]]:
    """The schedule's keywords of these names. No date after the last of them is read."""
    from wellopt_cli.deck.schedule.dates import report_days  # that package reads whole decks, and so needs this module

    dated: dict[float, list[Keyword]] = {}
    days: list[float] = []
    steps: list[Keyword] = []
    for keyword in deck.section("SCHEDULE"):
        if keyword.name in _TIME:
            steps.append(keyword)
        elif keyword.name in names:
            while steps:
                days += report_days(deck, steps.pop(0), days)
            dated.setdefault(days[-1] if days else 0.0, []).append(keyword)
    return dated


def is_dated(keyword: Keyword, *, with_mixing: bool) -> bool:
    """Whether `dated_texts` has it."""
    return keyword.name in _dated_names(with_mixing) | MULTIPLIERS


def _dated_names(with_mixing: bool) -> set[str]:
    return {"MULTREGT", *(MIXING if with_mixing else ())}


def dated_texts(deck: Deck, *, with_mixing: bool) -> tuple[tuple[float, str], ...]:
    """Each text leaves no box open and heeds none, so that several can be given on one date."""
    end, dated = Keyword("ENDBOX", "SCHEDULE"), by_day(deck, _dated_names(with_mixing))
    for day, keywords in by_day(deck, MULTIPLIERS).items():
        dated.setdefault(day, []).extend([end, *keywords, end])
    return tuple((day, "\n".join(keyword.text for keyword in dated[day])) for day in sorted(dated))


def as_schedule(texts: tuple[tuple[float, str], ...]) -> Iterator[str]:
    """The parts of a SCHEDULE section that has only these."""
    yield "SCHEDULE\n"
    before = 0.0
    for day, text in texts:
        yield f"TSTEP\n{day - before!r} /\n\n{text}"
        before = day
