"""For a deck with a history: which few wells to add to those that the field has."""

import contextlib
import math
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from wellopt_cli.errors import InputError, WelloptError
from wellopt_cli.history import FieldHistory
from wellopt_cli.history.schedule import HistorySpec
from wellopt_cli.problem.existing import has_bhp_limit, has_pressure_limit
from wellopt_cli.problem.spec import Position
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.study.init.drilling import Rig
from wellopt_cli.study.init.limits import field_key, highest
from wellopt_cli.study.init.new_wells import new_wells
from wellopt_cli.study.init.schedule import OwnSchedule
from wellopt_cli.study.init.sites import oil_pressure, two_figures
from wellopt_cli.study.init.wording import POPULATION
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.plan import Plan, Well, WellKind

HELD_YEARS = 10

_HEADROOM = 1.25  # of the facilities over the history's highest rates
_CELL_SIMULATIONS = 3.4e6  # the budget times the active cells, which is minutes on a laptop
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 3, 40


@dataclass(frozen=True)
class DeckForecast:
    """What differs in a study that follows the deck's own schedule."""

    life: float
    reports: int
    producer_limits: dict[str, float]  # of the new ones
    without_rate: tuple[str, ...]  # injectors to which the deck gives no rate that could bound a search


@dataclass(frozen=True)
class Infill:
    """In internal units. Limits are under their keys in a config."""

    reservoir: Reservoir
    until: datetime | None  # None if the whole schedule is history, or with a `forecast` if none of it is
    end: datetime
    existing: dict[str, float]  # pressure limits for all existing wells
    individual: dict[str, dict[str, float]]  # and for those that alone lack one
    producers: dict[str, Position]
    injectors: dict[str, Position]
    bhp: float
    max_bhp: float
    max_liquid_rate: float
    max_injection_rate: float
    of_field: dict[str, float]
    radius: float
    min_distance: float
    simulations: int
    remarks: tuple[str, ...]
    groups: dict[str, str] = field(default_factory=dict)  # that each new well would join where it starts
    forecast: DeckForecast | None = None
    tubings: dict[WellKind, dict[str, float]] = field(default_factory=dict)  # of the new wells
    rig: Rig | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        return self.reservoir.notes

    @property
    def unsupported(self) -> tuple[str, ...]:
        return self.reservoir.unsupported


def infill_proposal(deck: Path, reservoir: Reservoir) -> Infill | None:
    """None if no well follows observed rates."""
    schedule = OwnSchedule(deck, reservoir)
    return held_proposal(schedule) if schedule.observed_steps else None


def held_proposal(schedule: OwnSchedule, reasons: tuple[str, ...] = ()) -> Infill:
    """The wells go on as the history leaves them."""
    reservoir, steps, life = schedule.reservoir, schedule.observed_steps, HELD_YEARS * 365.0
    until = schedule.date_after(steps) if schedule.days_after(steps) else None
    history = FieldHistory([reservoir], HistorySpec(until))
    field, past = history.outline(), schedule.plan
    flowing = [well for well in field.plan.wells if well.is_open[0]]
    producers = [well for well in flowing if well.kind == "producer"]
    injectors = [well for well in flowing if well.kind != "producer"]

    pressure = oil_pressure(reservoir)
    floor = min(_limited(producers), default=two_figures(pressure / 2, reservoir))
    ceiling = max(_limited(injectors), default=two_figures(1.3 * pressure, reservoir))
    existing, individual = _pressure_limits({"min_bhp": (producers, floor), "max_bhp": (injectors, ceiling)})
    as_they_were = _last_pressures(history, {"min_bhp": (producers, floor), "max_bhp": (injectors, ceiling)})
    individual |= as_they_were
    liquid, water = _rates(past, "producer", steps), _rates(past, "water_injector", steps)
    well_rate = highest(liquid) or usual_rate(reservoir, len(producers))
    wide = [limit for limit in field.plan.group_limits if limit.group == FIELD]
    of_field = {key: float(limit.rates[0]) for limit in wide if (key := field_key(limit.kind, limit.stream))}
    guessed = {}
    if not any(limit.kind == "producer" for limit in wide):
        guessed["max_liquid_rate"] = _HEADROOM * max(liquid.sum(axis=0).max(), _kept(producers, "liquid"), well_rate)
    if "max_injection_rate" not in of_field:
        injected = max(water.sum(axis=0).max(), _kept(injectors, "water"))
        guessed["max_injection_rate"] = _HEADROOM * (injected or well_rate)

    new = new_wells(schedule, field, life)
    remarks = _remarks(bool(existing or individual), list(guessed)) + new.remarks
    if as_they_were:
        remarks.append(
            f"The simulated history ends with {', '.join(as_they_were)} beyond that guess. Their limits are their last "
            "pressures, so that the forecast starts without a jump. If those are not real, nor is the history's match."
        )
    return Infill(
        reservoir=reservoir,
        until=until,
        end=history.date,
        existing=existing,
        individual=individual,
        producers=new.producers,
        injectors=new.injectors,
        bhp=floor,
        max_bhp=ceiling,
        max_liquid_rate=well_rate,
        max_injection_rate=highest(water) or well_rate,
        of_field=of_field | {key: two_figures(rate, reservoir, "liquid") for key, rate in guessed.items()},
        radius=(producers or flowing)[0].radius if flowing else Well.radius,
        min_distance=new.min_distance,
        simulations=budget(reservoir),
        remarks=(*reasons, *remarks, *history_remarks(history), *unfollowed_remarks(reservoir, field, life)),
        groups=new.groups,
        tubings=new.tubings,
        rig=new.rig,
    )


def budget(reservoir: Reservoir) -> int:
    iterations = _CELL_SIMULATIONS / reservoir.grid.active_count / POPULATION / (4 if reservoir.unsupported else 1)
    return POPULATION * int(np.clip(round(iterations), _FEWEST_ITERATIONS, _MOST_ITERATIONS))


def usual_rate(reservoir: Reservoir, producers: int) -> float:
    """For a well, where the deck tells none: between them they take 2% of the pore volume a year."""
    return 0.02 / 365 * float(reservoir.grid.field_pore_volume.sum()) / max(producers, 1)


def _limited(wells: list[Well]) -> list[float]:
    return [float(well.bhp[0]) for well in wells if has_bhp_limit(well)]


def _pressure_limits(
    usual: dict[str, tuple[list[Well], float]],
) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
    """A key for all wells would replace the limits that the deck does give."""
    shared: dict[str, float] = {}
    individual: dict[str, dict[str, float]] = {}
    for key, (wells, pressure) in usual.items():
        free = [well.name for well in wells if not has_pressure_limit(well)]
        if free and len(free) == len(wells):
            shared[key] = pressure
        else:
            individual |= {name: {key: pressure} for name in free}
    return shared, individual


def _last_pressures(history: FieldHistory, usual: dict[str, tuple[list[Well], float]]) -> dict[str, dict[str, float]]:
    """Limits for the wells that a guess would hold back from the first day. A run would simulate the history anyway."""
    free = [(well.name, key) for key, (wells, _) in usual.items() for well in wells if not has_pressure_limit(well)]
    past = None
    if free and not history.needs_flow:
        with contextlib.suppress(WelloptError):  # `run` explains it
            past = history.forecast().past
    if past is None or past.simulated is None:
        return {}
    last = dict(zip(past.simulated.names, past.simulated.last_bhp.tolist(), strict=True))
    beyond = {name: key for name, key in free if (last[name] - usual[key][1]) * (1 if key == "max_bhp" else -1) > 0}
    rounded = {"min_bhp": lambda bhp: max(math.floor(bhp), 1), "max_bhp": math.ceil}
    return {name: {key: float(rounded[key](last[name]))} for name, key in beyond.items()}


def _rates(plan: Plan, kind: str, steps: int) -> np.ndarray:
    """(wells, steps) of liquid, as far as the controls tell it."""

    def of_well(well: Well) -> np.ndarray:
        given = [rates for stream, rates in well.rate_limits.items() if stream != "gas"]
        observed = [] if well.observed_rates is None else [well.observed_rates[:, :2].sum(axis=1)]
        return np.nan_to_num([np.zeros(len(well.bhp)), *given, *observed], posinf=0.0).max(axis=0)[:steps]

    return np.array([np.zeros(steps), *(of_well(well) for well in plan.wells if well.kind == kind)])


def _kept(wells: list[Well], stream: str) -> float:
    return sum(float(rates[0]) for well in wells for name, rates in well.rate_limits.items() if name == stream)


def _remarks(guessed_pressures: bool, guessed_keys: list[str]) -> list[str]:
    remarks = ["The deck gives some wells no pressure limit, so theirs is a guess."] * guessed_pressures
    if guessed_keys:
        keys = " and ".join(f"`{key}`" for key in guessed_keys)
        remarks.append(f"In `field`, {keys}: a guess, a quarter above the history's highest rate.")
    return remarks


def unfollowed_remarks(reservoir: Reservoir, field: Forecast, life: float) -> list[str]:
    """Flow follows all of it, if the reservoir needs Flow anyway."""
    if reservoir.unsupported or not (unfollowed := field.unfollowed_within(life)):
        return []
    return [*map(str, unfollowed), "That is on the built-in simulator. `simulator: flow` follows these, more slowly."]


def history_remarks(history: FieldHistory) -> list[str]:
    remarks = []
    if history.needs_flow:
        remarks.append(f"OPM Flow runs the history, once. {history.needs_flow[0]}")
        try:
            find_backend()
        except InputError as error:
            remarks.append(f"{error} Or give your own simulator's state: `history: {{restart: FIELD.UNRST}}`.")
    return remarks
