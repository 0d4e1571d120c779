"""A complete deck: the reservoir's own keywords, the summary vectors that we read, and a schedule."""

from collections.abc import Iterable
from dataclasses import dataclass

from wellopt_cli.errors import InputError
from wellopt_cli.reservoir.eclipse.keywords import Keyword
from wellopt_cli.reservoir.eclipse.scanner import scan_text
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.idle_gas import lacks_gas, with_idle_gas
from wellopt_cli.wells.plan import Plan

_OUTPUT_KEYWORDS = ("UNIFOUT", "MULTOUT", "FMTOUT", "NOSIM", "RPTRST", "RPTSOL")


@dataclass(frozen=True)
class DeckTemplate:
    """All of a deck that is the same for every plan."""

    runspec: str
    rest: str  # GRID to SUMMARY

    @classmethod
    def of(cls, reservoir: Reservoir, *, needs_gas: bool = False) -> "DeckTemplate":
        if not reservoir.deck_text:
            raise InputError(f"The model {reservoir.name} was not read from a deck, so no deck can be written for it.")
        keywords = scan_text(reservoir.deck_text, reservoir.name)
        keywords = [keyword for keyword in keywords if keyword.name not in (*_OUTPUT_KEYWORDS, "WELLDIMS")]
        if needs_gas and lacks_gas(keywords):
            keywords = with_idle_gas(keywords)
        grid = next(index for index, keyword in enumerate(keywords) if keyword.name == "GRID")
        return cls(_text(keywords[:grid]), f"{_text(keywords[grid:])}\n{_summary(keywords)}")

    def text(self, plan: Plan, schedule: str) -> str:
        sizes = f"WELLDIMS\n {well_sizes(plan)} /\n\nUNIFOUT\n"
        return "\n".join([self.runspec, sizes, self.rest, "SCHEDULE\n", schedule, "END\n"])


def well_sizes(plan: Plan) -> str:
    """The items of WELLDIMS."""
    wells = max(len(plan.wells), 1)
    return f"{wells} {max([1, *(len(well.cells) for well in plan.wells)])} 2 {wells}"


def whole_deck_with_gas(keywords: list[Keyword]) -> str:
    """An oil-water deck with its own schedule, an idle gas phase and our summary."""
    keywords = with_idle_gas(keywords)
    schedule = next((index for index, keyword in enumerate(keywords) if keyword.name == "SCHEDULE"), len(keywords))
    return "\n".join([_text(keywords[:schedule]), _summary(keywords), _text(keywords[schedule:]), "END\n"])


def _summary(keywords: list[Keyword]) -> str:
    field, wells = ["FOPT", "FWPT", "FWIT", "FPR"], ["WOPT", "WWPT", "WWIT", "WOPR", "WWPR", "WWIR", "WWCT", "WBHP"]
    if not lacks_gas(keywords):
        field, wells = [*field, "FGPT"], [*wells, "WGPT", "WGIT"]
    return "\n".join(["SUMMARY", *field, *(f"{vector}\n/" for vector in wells), ""])


def _text(keywords: Iterable[Keyword]) -> str:
    return "\n".join(keyword.text for keyword in keywords)
