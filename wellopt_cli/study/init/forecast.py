"""A study whose base case is the deck's own forecast, with or without a history before it. Nothing is simulated."""

import math
from collections import Counter
from datetime import datetime
from statistics import median_high, median_low

import numpy as np

from wellopt_cli.history import FieldHistory
from wellopt_cli.history.schedule import HistorySpec
from wellopt_cli.problem.existing import first_roles, has_tubing_limit
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.study.init.infill import (
    DeckForecast,
    Infill,
    budget,
    history_remarks,
    unfollowed_remarks,
    usual_rate,
)
from wellopt_cli.study.init.limits import MEANS_NO_LIMIT, highest, of_producer
from wellopt_cli.study.init.new_wells import new_wells
from wellopt_cli.study.init.schedule import OwnSchedule
from wellopt_cli.study.init.sites import oil_pressure, two_figures
from wellopt_cli.study.init.wording import number, some_of
from wellopt_cli.wells.plan import HIGHEST_BHP, LOWEST_BHP, MAIN_STREAM, Well

_FEWEST_REPORTS, _MOST_REPORTS = 20, 1000
_SHORT_LIFE = 365.0


def followed(reservoir: Reservoir, until: datetime | None) -> FieldHistory:
    """The deck's schedule after a history that ends on this date, or without one from its start."""
    return FieldHistory([reservoir], HistorySpec(until, follows_deck=True, has_history=until is not None))


def forecast_proposal(schedule: OwnSchedule, history: FieldHistory, steps: int, reason: str) -> Infill:
    """The history has the schedule's first so many `steps`. Of the deck's wells, only a missing limit is changed."""
    reservoir, field, life = schedule.reservoir, history.outline(), schedule.days_after(steps)
    wells = [well for well in field.until(life).wells if well.is_open.any()]
    producers = [well for well in wells if well.kind == "producer"]
    injectors = [well for well in wells if well.kind == "water_injector"]

    pressure = oil_pressure(reservoir)
    floors, ceilings = _pressure_limits(producers), _pressure_limits(injectors)
    floor = median_high(floors) if floors else two_figures(pressure / 2, reservoir)
    ceiling = median_low(ceilings) if ceilings else two_figures(1.3 * pressure, reservoir)
    limits = _usual_limits(producers)
    if rates := [rate for well in injectors if (rate := highest(_injection_rates(well)))]:
        rate = median_low(rates)
    else:
        like_a_producer = limits.get("max_liquid_rate") or limits.get("max_oil_rate")
        rate = two_figures(like_a_producer or usual_rate(reservoir, len(producers)), reservoir, "liquid")
    guessed = [key for key, given in {"bhp": floors, "rate": rates, "max_bhp": ceilings}.items() if not given]

    first = first_roles(field, life)
    existing, individual = _missing_limits(wells, first, floor, ceiling)
    unbounded = [name for name, well in first.items() if well.kind != "producer" and not _has_rate(well)]
    new = new_wells(schedule, field, life)
    remarks = [reason, *_remarks(life, guessed, [name for name, well in first.items() if _is_free(well)]), *new.remarks]
    return Infill(
        reservoir=reservoir,
        until=history.date if steps else None,
        end=history.date,
        existing=existing,
        individual=individual,
        producers=new.producers,
        injectors=new.injectors,
        bhp=floor,
        max_bhp=ceiling,
        max_liquid_rate=limits.get("max_liquid_rate", math.inf),
        max_injection_rate=rate,
        of_field={},
        radius=(producers or wells)[0].radius if wells else Well.radius,
        min_distance=new.min_distance,
        simulations=budget(reservoir),
        remarks=(*remarks, *history_remarks(history), *unfollowed_remarks(reservoir, field, life)),
        groups=new.groups,
        tubings=new.tubings,
        rig=new.rig,
        forecast=DeckForecast(life, _reports(len(schedule.timeline.report_days) - steps), limits, tuple(unbounded)),
    )


def _reports(own: int) -> int:
    """The deck's own number where that is practical: longer steps can change which wells stop flowing for good."""
    return own * math.ceil(_FEWEST_REPORTS / own) // math.ceil(own / _MOST_REPORTS)


def _pressure_limits(wells: list[Well]) -> list[float]:
    """Each well's widest, if it has one at any time. A deck's default is none."""

    def widest(well: Well) -> float:
        bhp = well.bhp[well.is_open]
        if well.kind == "producer":
            return float(min(bhp[bhp > 1.02 * LOWEST_BHP], default=0.0))
        return float(max(bhp[bhp < 0.98 * HIGHEST_BHP], default=0.0))

    return [limit for well in wells if (limit := widest(well))]


def _is_free(well: Well) -> bool:
    return not (_pressure_limits([well]) or has_tubing_limit(well))


def _missing_limits(
    wells: list[Well], first: dict[str, Well], floor: float, ceiling: float
) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """For all wells and for single ones. A key for all would replace the limits that the deck does give."""
    shared: dict[str, float] = {}
    individual: dict[str, dict[str, float]] = {}
    for key, pressure, produces in (("min_bhp", floor, True), ("max_bhp", ceiling, False)):
        alike = [well for well in wells if (well.kind == "producer") == produces]
        if alike and all(map(_is_free, alike)):
            shared[key] = pressure
        else:  # a config can name a well only in its first role
            free = (well for well in alike if _is_free(well) and first[well.name].kind == well.kind)
            individual |= {well.name: {key: pressure} for well in free}
    return shared, individual


def _usual_limits(producers: list[Well]) -> dict[str, float]:
    """The median of the commonest rate limit, and of any other limit that half of the wells have."""
    own = [of_producer(well, while_working=True) for well in producers]
    counts = Counter(key for limits in own for key in limits)
    commonest = [key for key, _ in counts.most_common() if key.endswith("_rate")][:1]
    keys = [key for key, count in counts.items() if key in commonest or 2 * count >= len(own)]
    return {key: median_low(limits[key] for limits in own if key in limits) for key in keys}


def _injection_rates(well: Well) -> np.ndarray:
    """While it works. A volume of water is nearly the same in the reservoir as at the surface."""
    streams = {MAIN_STREAM[well.kind], *["reservoir"] * (well.kind == "water_injector")}
    given = [rates for stream, rates in well.rate_limits.items() if stream in streams]
    return (np.min([np.full(len(well.bhp), np.inf), *given], axis=0) / well.efficiencies)[well.is_open]


def _has_rate(well: Well) -> bool:
    return bool((_injection_rates(well) < MEANS_NO_LIMIT).all())


def _remarks(life: float, guessed: list[str], unlimited: list[str]) -> list[str]:
    remarks = ["The deck's own wells, later ones too, are in every plan, so they are charged no drilling cost."]
    if life < _SHORT_LIFE:
        remarks.append(f"The forecast lasts only {number(life, 4)} days. In a longer `life` its last controls go on.")
    if unlimited:
        remarks.append(
            f"The deck puts no limit on the bottom-hole pressure of {some_of(unlimited)}, so the config's is a guess. "
            "It holds in the base case too: remove it to get the deck's forecast unchanged."
        )
    if guessed:
        keys = ", ".join(f"`{key}`" for key in guessed)
        remarks.append(f"No like well of the forecast has one, so for the new wells these are guesses: {keys}.")
    return remarks
