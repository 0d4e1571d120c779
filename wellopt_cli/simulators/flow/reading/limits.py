"""How near Flow came to each of a plan's limits, over all of its time steps."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.writing.history import DeckSchedule
from wellopt_cli.simulators.flow.writing.schedule import DECK_UNITS, deck_names
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.plan import Plan, Stream

SLACK = 0.01
"""The share by which a limit may be passed and still count as kept. Flow meets a group's only to its own tolerance."""

_VECTORS: dict[str, dict[Stream, tuple[str, ...]]] = {
    "producer": {
        "oil": ("WOPR",),
        "water": ("WWPR",),
        "gas": ("WGPR",),
        "liquid": ("WOPR", "WWPR"),
        "reservoir": ("WVPR",),
    },
    "water_injector": {"water": ("WWIR",), "liquid": ("WWIR",), "reservoir": ("WVIR",)},
    "gas_injector": {"gas": ("WGIR",), "reservoir": ("WVIR",)},
}
_TRACE = 1e-3  # sm3/day


@dataclass(frozen=True)
class LimitUse:
    """One limit at the time step in which it was most nearly passed, or passed furthest."""

    subject: str  # such as "P1: oil rate"
    day: float
    value: float  # these two in the deck's units
    limit: float
    unit: str
    excess: float  # as a share of the limit, and negative if it was never reached

    @property
    def is_kept(self) -> bool:
        return self.excess <= SLACK


def limit_uses(
    steps: Mapping[str, Floats], reservoir: Reservoir, plan: Plan, history: DeckSchedule | None
) -> tuple[LimitUse, ...]:
    """`steps` is Flow's summary at every time step."""
    return tuple(_Output(steps, reservoir, plan, history).uses())


class _Output:
    def __init__(
        self, steps: Mapping[str, Floats], reservoir: Reservoir, plan: Plan, history: DeckSchedule | None
    ) -> None:
        self._plan, self._units, self._is_metric = (
            plan,
            DECK_UNITS[reservoir.deck_units],
            reservoir.deck_units != "FIELD",
        )
        self._names = deck_names(plan, history)
        blur = 2e-7 * steps["TIME"][-1] + 2e-5  # the file's times are in single precision
        days = steps["TIME"] - (history.flow_days if history else 0.0)
        self._steps = {key: values[days > blur] for key, values in steps.items()}
        self._days = days[days > blur]
        self._report = np.searchsorted(plan.report_days, self._days - blur).clip(max=len(plan.report_days) - 1)

    def uses(self) -> Iterator[LimitUse]:
        for place, well in enumerate(self._plan.wells):
            for stream, rates in well.rate_limits.items():
                if stream != "reservoir" or well.observed_rates is None:
                    yield from self._rate_use(well.name, (place,), stream, rates)
            yield from self._pressure_use(place, "WBHP", "bottom-hole", well.bhp)
            at_head = np.array([each.setup.tubing_limit for each in well.completions])[well.completion_numbers]
            yield from self._pressure_use(place, "WTHP", "tubing-head", at_head)
        for limit in self._plan.group_limits:
            kinds = {self._plan.wells[place].kind for place in limit.wells}
            is_field = len(limit.wells) == sum(well.kind in kinds for well in self._plan.wells)
            is_field = limit.group == FIELD if limit.group else is_field
            names = " + ".join(self._plan.wells[place].name for place in limit.wells)
            owner = "the field" if is_field else limit.group or names
            yield from self._rate_use(owner, limit.wells, limit.stream, limit.rates)

    def _rate(self, place: int, stream: Stream) -> Floats:
        name, vectors = self._names[place], _VECTORS[self._plan.wells[place].kind].get(stream, ())
        total = sum((self._steps.get(f"{vector}:{name}", 0.0) for vector in vectors), np.zeros(len(self._days)))
        return total * self._plan.wells[place].efficiencies[self._report]

    def _rate_use(self, owner: str, places: tuple[int, ...], stream: Stream, rates: Floats) -> Iterator[LimitUse]:
        limits, trace = rates[self._report] / self._units.rate(stream), _TRACE / self._units.rate(stream)
        flows = sum((self._rate(place, stream) for place in places), np.zeros(len(self._days)))
        counted = np.isfinite(limits) & ((limits > 0) | (flows > trace))
        if places and counted.any():
            injects = self._plan.wells[places[0]].kind != "producer"
            field_unit = {"gas": "Mscf/d", "reservoir": "rb/d"}.get(stream, "STB/d")
            unit = ("rm3/d" if stream == "reservoir" else "sm3/d") if self._is_metric else field_unit
            excess = np.where(counted, flows / np.maximum(limits, trace) - 1, -np.inf)
            yield self._worst(f"{owner}: {stream} {'injection ' * injects}rate", flows, limits, unit, excess)

    def _pressure_use(self, place: int, vector: str, where: str, given: Floats) -> Iterator[LimitUse]:
        well, limits = self._plan.wells[place], given[self._report] / self._units.pressure
        flowing = sum(self._rate(place, stream) for stream in ("liquid", "gas")) > _TRACE
        counted = flowing & np.isfinite(limits) & (limits > 0)
        if counted.any():
            pressures, sign = self._steps[f"{vector}:{self._names[place]}"], -1 if well.kind == "producer" else 1
            excess = np.where(counted, sign * (pressures / np.where(counted, limits, 1.0) - 1), -np.inf)
            unit = "bar" if self._is_metric else "psi"
            yield self._worst(f"{well.name}: {where} pressure", pressures, limits, unit, excess)

    def _worst(self, subject: str, values: Floats, limits: Floats, unit: str, excess: Floats) -> LimitUse:
        at = int(excess.argmax())
        return LimitUse(subject, float(self._days[at]), float(values[at]), float(limits[at]), unit, float(excess[at]))
