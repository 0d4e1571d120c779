"""How fast gas may go back into solution. A deck says so in its schedule, but it is a property of the model."""

from wellopt_cli.deck.fluids.tables import of_region
from wellopt_cli.deck.syntax.keywords import Deck, Keyword
from wellopt_cli.reservoir.model import DissolutionLimit

_UNLIMITED = 1e6  # a rise in Rs for each day that saturates any oil within minutes

_Limits = tuple[DissolutionLimit | None, ...]  # one for each region, or one for all


def read_dissolution_limit(deck: Deck) -> DissolutionLimit | None:
    """It must be set before the first step, and then stay."""
    limits: _Limits = (None,)
    setter, started = None, False
    for keyword in deck.keywords:
        started |= keyword.name in ("TSTEP", "DATES")
        if keyword.name == "DRVDT" and "VAPOIL" in deck and keyword.items(...)[0] < _UNLIMITED:
            _leave_to_flow(deck, keyword, "a limit on the vaporization of oil", started)
        if keyword.name == "VAPPARS" and _has_propensities(deck, keyword):
            _leave_to_flow(deck, keyword, "vaporization that slows as the oil is used up", started)
        if keyword.name in ("DRSDT", "DRSDTR", "VAPPARS") and "DISGAS" in deck:
            # VAPPARS replaces any limit.
            latest = (None,) if keyword.name == "VAPPARS" else _limits(deck, keyword)
            if started and latest != limits:
                raise keyword.error("the limit on dissolution can't change with time. Set it before the first step.")
            limits, setter = latest, setter if started else keyword
    if setter and len(limits) > 1:
        deck.refuse(setter, "limits on dissolution that differ between regions")
        return None
    return limits[0]


def _limits(deck: Deck, keyword: Keyword) -> _Limits:
    limits = []
    for region in range(len(keyword.regions) if keyword.name == "DRSDTR" else 1):
        rate, cells = of_region(keyword, region).items(..., "ALL")
        if rate < 0 or cells not in ("ALL", "FREE"):
            raise keyword.error("the rate must not be negative, and item 2 must be ALL or FREE.")
        rate *= deck.units.gas / deck.units.liquid
        limits.append(DissolutionLimit(rate, cells == "FREE") if rate < _UNLIMITED else None)
    return tuple(limits if len(set(limits)) > 1 else limits[:1])


def _has_propensities(deck: Deck, keyword: Keyword) -> bool:
    of_oil, of_gas = keyword.items(..., ...)
    return bool((of_oil and "VAPOIL" in deck) or (of_gas and "DISGAS" in deck))


def _leave_to_flow(deck: Deck, keyword: Keyword, feature: str, started: bool) -> None:
    if started:
        raise keyword.error("it can't change with time. Set it before the first step, and set `simulator: flow`.")
    deck.refuse(keyword, feature)
