"""How readily gas dissolves and oil vaporizes. A deck says so in its schedule, but it is a property of the model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from wellopt_cli.deck.fluids.tables import of_region
from wellopt_cli.deck.schedule_changes import MIXING, by_day
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.reservoir.model import DissolutionLimit, Mixing

_UNLIMITED = 1e6  # a rise in Rs or Rv for each day that saturates any fluid within minutes


@dataclass(frozen=True)
class _Said:
    """The last keyword of each kind. As in Flow, VAPPARS suspends both limits, and either limit brings both back."""

    dissolution: Keyword | None = None
    vaporization: Keyword | None = None
    propensities: Keyword | None = None

    def after(self, keywords: Iterable[Keyword]) -> "_Said":
        said = self
        for keyword in keywords:
            if keyword.name == "VAPPARS":
                said = replace(said, propensities=keyword)
            elif keyword.name in ("DRSDT", "DRSDTR"):
                said = _Said(keyword, said.vaporization)
            elif keyword.name in ("DRVDT", "DRVDTR"):
                said = _Said(said.dissolution, keyword)
        return said

    def mixing(self, deck: Deck, day: float, regions: Sequence[int]) -> Mixing:
        if self.propensities:
            none = (None,) * len(regions)
            return Mixing(day, none, none, _propensities(deck, self.propensities))
        dissolution = tuple(_dissolution(deck, self.dissolution, region) for region in regions)
        return Mixing(day, dissolution, tuple(_vaporization(deck, self.vaporization, region) for region in regions))


def read_dissolution_limit(deck: Deck) -> DissolutionLimit | None:
    """The limit of a deck that has the same everywhere and at all times, and nothing else. See `read_mixing`."""
    return _opening(deck).mixing(deck, 0.0, [0]).dissolution[0] if _is_one_limit(deck) else None


def read_mixing(deck: Deck, regions: Sequence[int] | None = None) -> tuple[Mixing, ...]:
    """For these PVT regions, by default all. It is empty if `read_dissolution_limit` tells everything."""
    if _is_one_limit(deck):
        return ()
    said, opening, found = _Said().after(deck.section("SOLUTION")), _opening(deck), list[Mixing]()
    for day, keywords in ({0.0: list[Keyword]()} | by_day(deck, MIXING)).items():
        said = said.after(keywords)
        _note_what_stops_flow(deck, said, opening)
        mixing = said.mixing(deck, day, _every_region(deck) if regions is None else regions)
        if found and (found[-1].propensities or (0, 0)) != (mixing.propensities or (0, 0)):
            deck.note(keywords[-1], "where VAPPARS starts, changes or ends, Flow 2026.4 gains or loses some oil.")
        if not found or mixing != replace(found[-1], day=day):
            found.append(mixing)
    return tuple(found)


def _note_what_stops_flow(deck: Deck, now: _Said, opening: _Said) -> None:
    if now.propensities:
        return
    # Such a limit would end a VAPPARS.
    mend = "" if opening.propensities else " For Flow, give {} with a rate of 1E9 before the first step."
    if now.vaporization and (opening.propensities or not opening.vaporization):
        deck.note(now.vaporization, f"Flow 2026.4 stops at a limit that starts late.{mend.format('DRVDT')}")
    if (limit := now.dissolution or now.vaporization) and (opening.propensities or not opening.dissolution):
        deck.note(limit, f"Flow 2026.4 stops at it unless DRSDT holds from the start.{mend.format('DRSDT')}")


def _opening(deck: Deck) -> _Said:
    return _Said().after(takewhile(lambda keyword: keyword.name not in ("TSTEP", "DATES"), deck.keywords))


def _every_region(deck: Deck) -> range:
    return range(max([1, *(len(each.regions) for each in deck.keywords if each.name in ("DRSDTR", "DRVDTR"))]))


def _is_one_limit(deck: Deck) -> bool:
    regions, said, started = _every_region(deck), _Said(), False
    limits = set(_opening(deck).mixing(deck, 0.0, regions).dissolution)
    for keyword in deck.keywords:
        started |= keyword.name in ("TSTEP", "DATES")
        if keyword.name in MIXING:
            said = said.after([keyword])
            mixing = said.mixing(deck, 0.0, regions)
            if any(mixing.propensities or ()) or set(mixing.vaporization) != {None}:
                return False
            limits |= set(mixing.dissolution if started else ())
    return len(limits) == 1


def _record(keyword: Keyword, region: int) -> Keyword:
    return of_region(keyword, region if keyword.name.endswith("R") else 0)


def _dissolution(deck: Deck, keyword: Keyword | None, region: int) -> DissolutionLimit | None:
    if keyword is None or "DISGAS" not in deck:
        return None
    rate, cells = _record(keyword, region).items(..., "ALL")
    if rate < 0 or cells not in ("ALL", "FREE"):
        raise keyword.error("the rate must not be negative, and item 2 must be ALL or FREE.")
    rate *= deck.units.gas / deck.units.liquid
    return DissolutionLimit(rate, cells == "FREE") if rate < _UNLIMITED else None


def _vaporization(deck: Deck, keyword: Keyword | None, region: int) -> float | None:
    if keyword is None or "VAPOIL" not in deck:
        return None
    (rate,) = _record(keyword, region).items(...)
    if rate < 0:
        raise keyword.error("the rate is negative. Give zero or more.")
    return rate * deck.units.liquid / deck.units.gas if rate < _UNLIMITED else None


def _propensities(deck: Deck, keyword: Keyword) -> tuple[float, float]:
    of_oil, of_gas = keyword.items(..., ...)
    if min(of_oil, of_gas) < 0:
        raise keyword.error("a propensity is negative. Give zero or more.")
    return float(of_oil * ("VAPOIL" in deck)), float(of_gas * ("DISGAS" in deck))
