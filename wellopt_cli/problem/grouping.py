"""Which of the deck's groups a new well joins."""

from collections.abc import Iterator

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.errors import InputError
from wellopt_cli.problem.spec import ProblemSpec
from wellopt_cli.reservoir.model import Grid
from wellopt_cli.wells.distance import segment_distances
from wellopt_cli.wells.forecast import Forecast
from wellopt_cli.wells.group_tree import FIELD
from wellopt_cli.wells.plan import Well, WellKind


def neighbours(field: Forecast, life: float, kind: WellKind) -> list[Well]:
    """The wells whose group a new one may take: those of its kind, and of them those that flow, if there are any."""
    bores = [bore for bore in field.bores if len(bore.cells)]
    flowing = [well for well in field.until(life).wells if well.kind == kind and well.is_open.any()]
    return flowing or [bore for bore in bores if bore.kind == kind] or bores


class NearestGroup:
    def __init__(self, wells: list[Well], grid: Grid) -> None:
        self._groups = [well.group for well in wells for _ in well.cells]
        centres = grid.corners[grid.full_index[[cell for well in wells for cell in well.cells]]].mean(axis=1)
        self._points = np.stack((centres, centres), axis=1)
        self._only = next(iter({*self._groups}), "") if len({*self._groups}) < 2 else None

    def __call__(self, ends: Floats) -> str:
        if self._only is not None:
            return self._only
        return self._groups[int(segment_distances(ends[None], self._points).argmin())]


def check_groups(spec: ProblemSpec, field: Forecast) -> None:
    known = list(dict.fromkeys([FIELD, *(name for tree in field.plan.trees for name in tree.parents)]))
    for well in spec.wells:
        if well.group and well.group not in known:
            raise InputError(
                f"wells: {well.name} is to join the group {well.group}, but the deck's groups are {', '.join(known)}. "
                "Give one of those as its `group`, or leave that out for the group of the nearest well."
            )


def default_group_notes(spec: ProblemSpec, field: Forecast) -> Iterator[str]:
    kinds: dict[str, tuple[WellKind, ...]] = {"either": ("producer", "water_injector")}
    choices: dict[str, list[str]] = {}
    for well in spec.wells:
        if not well.existing and not well.group:
            own = kinds.get(well.kind) or ("producer" if well.kind == "producer" else "water_injector",)
            near = sorted({each.group for kind in own for each in neighbours(field, spec.life, kind)})
            choices.setdefault(" or ".join(near), []).append(well.name)
    for groups, names in choices.items():
        if groups:
            yield (
                f"{', '.join(names)} will join the group of the nearest well of the same kind ({groups}), and share "
                "its limits. Give `group` to choose another."
            )
