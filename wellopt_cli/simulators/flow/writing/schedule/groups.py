"""The limits on groups that a plan adds to a deck's, or changes: GCONPROD, GCONINJE and GECON."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.schedule.state import Group
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.flow.writing.schedule.text import (
    DECK_UNITS,
    INJECTED,
    PHASES,
    RATE_MODES,
    record,
    unwritable,
)
from wellopt_cli.wells.groups import named_limits, with_members
from wellopt_cli.wells.plan import MAIN_STREAM, GroupLimit, Plan, Quantity, Stream, WellKind

# Places in a record of GCONPROD: each limit, and what is done when it is passed. The oil's is the others' default.
_PLACES: dict[Stream, tuple[int, int]] = {
    "oil": (2, 6),
    "water": (3, 10),
    "gas": (4, 11),
    "liquid": (5, 12),
    "reservoir": (13, 6),
}
_ITEMS = 14


class GroupEdits:
    def __init__(self, plan: Plan, forecast: Plan) -> None:
        """The plan's limits must all be named."""
        wanted, usual = named_limits(plan), named_limits(with_members(plan, named_limits(forecast)))
        endless = np.full(len(plan.report_days), np.inf)
        self._limits: dict[tuple[str, WellKind], dict[Stream, Floats]] = {}
        for group, kind, stream in {**usual, **wanted}:
            rates = wanted.get((group, kind, stream), endless)
            if not np.allclose(rates, usual.get((group, kind, stream), endless), rtol=1e-9, atol=0):
                self._limits.setdefault((group, kind), {})[stream] = rates
        closing, own = (_economic_limits(each) for each in (plan, forecast))
        self._economic = {
            group: closing.get(group, 0 * own.get(group, 0))
            for group in {**own, **closing}
            if not np.array_equal(closing.get(group, 0), own.get(group, 0))
        }
        self._forecast = forecast
        _check_sharing(plan, forecast)
        if any(limit.group in self._economic and limit.workover != "well" for limit in plan.economic_limits):
            raise unwritable("a group's workovers that the deck does not give")

    def changes(self, limit: GroupLimit) -> bool:
        return limit.stream in self._limits.get((limit.group, limit.kind), ())

    def with_pauses(self, plan: Plan) -> Plan:
        """To some simulators a group's zero means no limit, so its wells are shut instead."""
        wells = list(plan.wells)
        for limit in plan.group_limits:
            if self.changes(limit) and (paused := limit.rates <= 0).any():
                for place in limit.wells:
                    well = wells[place]
                    rates = np.where(paused, 0.0, well.rate_limits.get(MAIN_STREAM[well.kind], np.inf))
                    wells[place] = replace(well, rate_limits={**well.rate_limits, MAIN_STREAM[well.kind]: rates})
        return replace(plan, wells=tuple(wells))

    def records(
        self, reservoir: Reservoir, step: int, now: Mapping[str, Group], before: Mapping[str, Group]
    ) -> Iterator[tuple[str, str]]:
        """`now` are the groups as the deck's keywords leave them for this step, and `before` for the one before."""
        units, tree = DECK_UNITS[reservoir.deck_units], self._forecast.tree_at(step)
        for (name, kind), limits in self._limits.items():
            control, last = (groups[name].controls.get(kind) if name in groups else None for groups in (now, before))
            share = tree.efficiency(name) or 1.0
            steady = step and share == (self._forecast.tree_at(step - 1).efficiency(name) or 1.0)
            if steady and control is last and all(rates[step] == rates[step - 1] for rates in limits.values()):
                continue
            rates = {
                stream: values[step] / units.rate(stream) / share or math.inf
                for stream, values in limits.items()
                if stream != "gas" or reservoir.fluids.gas is not None
            }
            items = [name, *(control.record[1:] if control else ()), *[None] * _ITEMS]
            if kind == "producer":
                yield "GCONPROD", record(_production(items, rates))
            else:
                yield "GCONINJE", record(_injection(items, kind, rates))
        for name, table in self._economic.items():
            redone = name in now and now[name].economic_limits is not getattr(before.get(name), "economic_limits", None)
            if not step or redone or (table[step] != table[step - 1]).any():
                ratio, share = units.gas / units.liquid, tree.efficiency(name) or 1.0
                sizes = units.liquid * share, units.gas * share, 1.0, ratio, 1 / ratio
                yield "GECON", record([name, *(table[step] / sizes), "WELL" if table[step, 2:].any() else "NONE"])


def _check_sharing(plan: Plan, forecast: Plan) -> None:
    def replaced(each: Plan) -> dict[tuple[str, str, bool, str], list[float]]:
        return {(one.group, one.kind, one.of_voidage, one.source): one.shares.tolist() for one in each.replacements}

    if replaced(plan) != replaced(forecast):
        raise unwritable("voidage replacement or reinjection that the deck does not give")
    for step in {tree.step for tree in (*plan.trees, *forecast.trees)}:
        wanted, own = plan.tree_at(step), forecast.tree_at(step)
        if (wanted.guides, wanted.formula) != (own.guides, own.formula):
            raise unwritable("guide rates of groups, or a formula for guide rates, that the deck does not give")


def _economic_limits(plan: Plan) -> dict[str, Any]:
    """For each group, a row for each report step, in the order of GECON's items."""
    tables: dict[str, Floats] = {}
    for limit in plan.economic_limits:
        table = tables.setdefault(limit.group, np.zeros((len(plan.report_days), 5)))
        if (place := get_args(Quantity).index(limit.quantity)) >= table.shape[1]:
            raise unwritable(f"an economic limit on a group's {limit.quantity.replace('_', ' ')}")
        table[:, place] += limit.values  # there is one for each workover, and they hold in turn
    return tables


def _production(items: list[Any], rates: dict[Stream, float]) -> list[Any]:
    """The deck's record, with these limits in place of its own."""
    usual = items[6] or "NONE"
    for stream, (place, action) in _PLACES.items():
        if stream not in rates and items[place] is not None and action != 6:
            items[action] = items[action] or usual
    spares_oil = "oil" not in rates and items[2] is not None
    for stream, rate in rates.items():
        place, action = _PLACES[stream]
        items[place] = rate if math.isfinite(rate) else None
        items[action if spares_oil or items[action] else 6] = "RATE"
    held = [RATE_MODES[stream] for stream, rate in rates.items() if math.isfinite(rate)]
    mode = str(items[1] or "NONE").upper()
    if mode == "NONE" or (mode not in held and mode in (RATE_MODES[stream] for stream in rates)):
        mode = held[0] if held else "NONE"
    return [items[0], mode, *items[2:]]


def _injection(items: list[Any], kind: WellKind, rates: dict[Stream, float]) -> list[Any]:
    if surface := [rates[stream] for stream in INJECTED[kind] if stream in rates]:
        items[3] = min(surface) if math.isfinite(min(surface)) else None
    if "reservoir" in rates:
        items[4] = rates["reservoir"] if math.isfinite(rates["reservoir"]) else None
    given = [
        mode for mode, value in zip(("RATE", "RESV", "REIN", "VREP"), items[3:], strict=False) if value is not None
    ]
    mode = str(items[2] or "NONE").upper()
    if mode in ("NONE", "RATE", "RESV") and mode not in given:
        mode = given[0] if given else "NONE"
    return [items[0], PHASES[kind], mode, *items[3:]]
