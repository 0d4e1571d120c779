"""Keywords of a schedule that act on the reservoir itself, and so must outlive the deck's own wells."""

from wellopt_cli.deck.support.sections.schedule import CHANGES_RESERVOIR
from wellopt_cli.deck.syntax.keywords import Deck, Keyword

# The fluids' reader decides whether the built-in simulator can follow these. Each replaces or amends the one before.
_PHASE_CHANGES = frozenset({"DRSDT", "DRSDTR", "DRVDT", "VAPPARS"})
_FOLLOWED_BY_FLOW = frozenset(
    {
        *("MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-", "MULTFLT", "MULTREGT"),
        *("DRSDTCON", "DRVDTR", "AQUFLUX", "SOURCE", "BCPROP"),
    }
)


def opening_changes(deck: Deck) -> str:
    """The text of those before the first step, for Flow. A plan has none of the deck's dates, so others are refused."""
    opening: list[Keyword] = []
    started = in_action = False
    for keyword in deck.section("SCHEDULE"):
        name = keyword.name
        started |= name in ("TSTEP", "DATES")
        in_action = name == "ACTIONX" or (in_action and name != "ENDACTIO")
        if name in CHANGES_RESERVOIR - _PHASE_CHANGES:
            if name not in _FOLLOWED_BY_FLOW:
                raise keyword.error("neither simulator follows it in the schedule. Move it to the model, or remove it.")
            if started or in_action:
                raise keyword.error(
                    "the reservoir can't change during a simulation. Move it before the first step, or remove it."
                )
            deck.refuse(keyword, "a change to the reservoir in the schedule")
        if not (started or in_action) and name in {*_FOLLOWED_BY_FLOW, *_PHASE_CHANGES, "BOX", "ENDBOX"}:
            opening.append(keyword)
    is_for_flow = any(reason.startswith(f"{keyword.place}:") for keyword in opening for reason in deck.unsupported)
    return "\n".join(keyword.text for keyword in opening) if is_for_flow else ""
