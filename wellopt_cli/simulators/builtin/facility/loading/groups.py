"""The groups' limits, and the parts into which each is shared, as they stand in one report step."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from wellopt_cli.simulators.builtin.facility.loading.rows import WEIGHTS, Members, rows_of
from wellopt_cli.simulators.builtin.facility.state import (
    FORMULA,
    GIVEN,
    GUIDING,
    LIMIT,
    NET_VOIDAGE,
    NONE,
    PART,
    POTENTIAL,
    VOIDAGE,
)
from wellopt_cli.wells.group_tree import USUAL_GUIDE, Guide, GuideFormula
from wellopt_cli.wells.plan import MAIN_STREAM, Plan, WellKind

_KINDS: tuple[WellKind, ...] = ("producer", "gas_injector", "water_injector")  # water tops up what gas leaves
_WORKED_OUT = {"potential": POTENTIAL, "formula": FORMULA, "voidage": VOIDAGE, "net_voidage": NET_VOIDAGE}
_LEAST_EFFICIENCY = 1e-30


class Sharing:
    def __init__(self, plan: Plan, step: int, members: Members) -> None:
        self._plan, self._tree, self._members = plan, plan.tree_at(step), members
        self._now = [well.as_of(step) for well in plan.wells]
        self._lineages = [self._tree.lineage(now.group) for now in self._now]
        self._parts: list[dict[str, Any]] = []
        self.part_names: list[Hashable] = []  # the same in every step
        found = []
        for column, limit in enumerate(plan.group_limits):
            kind = plan.wells[limit.wells[0]].kind if limit.wells else limit.kind
            found.append(self._limit(column, limit.group, kind, limit.stream, list(limit.wells)))
        for column, each in enumerate(plan.replacements, start=len(found)):
            stream = "reservoir" if each.of_voidage else MAIN_STREAM[each.kind]
            order, record = self._limit(column, each.group, each.kind, stream, self.inside(each.group, each.kind))
            sources = members.add("source", self.inside(each.source, "producer"))
            found.append((order, record | sources | {"replaces": True}))
        self.limits = rows_of(LIMIT, [record for _, record in sorted(found, key=lambda pair: pair[0])])
        self.parts = rows_of(PART, self._parts)

    def inside(self, group: str, *kinds: WellKind) -> list[int]:
        wells = enumerate(self._plan.wells)
        return [at for at, well in wells if well.kind in kinds and len(well.cells) and group in self._lineages[at]]

    def _others(self, group: str, kind: WellKind) -> dict[str, int]:
        """The group's injectors of the other fluid."""
        others = [other for other in _KINDS[1:] if other != kind and kind != "producer"]
        return self._members.add("other", self.inside(group, *others) if others else [])

    def _limit(
        self, column: int, group: str, kind: WellKind, stream: str, wells: list[int]
    ) -> tuple[tuple[int, ...], dict[str, Any]]:
        """With its turn: a group's limit is shared before that of one which contains it."""
        record: dict[str, Any] = {"column": column, "injects": kind != "producer", "weights": WEIGHTS[stream]}
        record |= {"by_voidage": stream == "reservoir", "spares": kind == "producer" and stream in ("water", "gas")}
        record |= self._others(group, kind) if stream == "reservoir" else {}
        record["first_part"] = len(self._parts)
        self._add_parts(group, kind, stream, wells)
        record["end_part"] = len(self._parts)
        return (_KINDS.index(kind), len(wells), -len(self._tree.lineage(group)), column), record

    def _add_parts(self, group: str, kind: WellKind, stream: str, wells: list[int]) -> None:
        """A group without a guide rate is passed over, so its wells compete one by one."""
        children: dict[str, dict[str | int, None]] = {}
        fixed: set[int] = set()
        for well in wells:
            lineage = self._lineages[well]
            between = lineage[: lineage.index(group)] if group in lineage else []
            guides = {name: self._group_guide(name, kind) for name in between}
            if not all(guide.is_controlled for guide in (self._now[well].setup.guide, *guides.values())):
                fixed.add(well)
            guided = [name for name in between if guides[name].basis]
            for child, parent in zip([well, *guided], [*guided, group], strict=True):
                children.setdefault(parent, {})[child] = None  # type: ignore[index]
        first, queue = len(self._parts), list[str | int]([group])
        for node in queue:
            if isinstance(node, int):
                now = self._now[node]
                part = self._guided(now.setup.guide, now.efficiency, now.group, kind == "producer")
                part |= {"well": node, "is_fixed": node in fixed}
            else:
                guide = self._group_guide(node, kind) if node != group else USUAL_GUIDE
                above = self._tree.lineage(node)[:2][-1]
                part = self._guided(guide, self._tree.efficiency(node), above, False) | {"well": NONE}
                part["first_child"] = first + len(queue)
                queue += children.get(node, ())
                part["end_child"] = first + len(queue)
                if part["basis"] in (VOIDAGE, NET_VOIDAGE):
                    part |= self._members.add("source", self.inside(node, "producer")) | self._others(node, kind)
            self._parts.append(part)
            self.part_names.append((group, kind, stream, node))

    def _group_guide(self, name: str, kind: WellKind) -> Guide:
        return self._tree.guides.get(name, {}).get(kind, USUAL_GUIDE)

    def _guided(self, guide: Guide, efficiency: float, parent: str, takes_formula: bool) -> dict[str, Any]:
        formula, stream = self._tree.formula, guide.basis
        basis = GIVEN if stream in WEIGHTS else _WORKED_OUT.get(stream, FORMULA if takes_formula else POTENTIAL)
        if basis == FORMULA:
            basis, stream = (FORMULA, formula.stream) if formula else (POTENTIAL, "")
        part: dict[str, Any] = {"basis": basis, "given": guide.rate, "scale": guide.scale}
        part |= {"efficiency": max(efficiency, _LEAST_EFFICIENCY), "uptime": self._tree.efficiency(parent)}
        return part | {"guide_weights": WEIGHTS.get(stream, WEIGHTS["oil"])}


def guiding_rows(formula: GuideFormula | None) -> np.ndarray:
    """The ratios are of water and of gas to the formula's stream. For gas they are of water and of oil."""
    if formula is None:
        return np.zeros(1, GUIDING)
    of_gas, ratio_unit = formula.stream == "gas", formula.gas_unit / formula.liquid_unit
    record: dict[str, Any] = dict(zip("abcdef", formula.terms, strict=True))
    record |= {"interval": formula.interval, "damping": min(formula.damping, 1.0), "may_rise": formula.may_rise}
    record |= {"unit": formula.gas_unit if of_gas else formula.liquid_unit, "is_due": True}
    record |= {"water_unit": 1 / ratio_unit if of_gas else 1.0, "gas_unit": 1 / ratio_unit if of_gas else ratio_unit}
    record |= {"weights": WEIGHTS[formula.stream], "gas_above": WEIGHTS["oil" if of_gas else "gas"]}
    record["below"] = WEIGHTS["oil" if formula.stream == "reservoir" else formula.stream]
    return rows_of(GUIDING, [record])
