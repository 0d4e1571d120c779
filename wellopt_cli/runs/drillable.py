"""A config's holes against its model: where its platforms stand, and whether its wells can be drilled at all."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellopt_cli.config.schema import Config
from wellopt_cli.deck.on_the_map.fault_lines import fault_lines
from wellopt_cli.deck.on_the_map.map_axes import map_axes
from wellopt_cli.errors import InputError
from wellopt_cli.problem.spec import ProblemSpec, WellSpec
from wellopt_cli.reservoir.model import Grid, Reservoir


def placed_in(spec: ProblemSpec, reservoir: Reservoir) -> ProblemSpec:
    """With its platforms' frame. Refuses what a glance at the model shows to be impossible."""
    if not spec.has_holes:
        return spec
    new = [well for well in spec.wells if not well.existing]
    cheapest = {
        well.name: spec.economics.of_drilling(_least_length(well), _shallowest(well, reservoir.grid)) for well in new
    }
    cheapest |= {well.name: spec.economics.well_cost for well in spec.wells if well.planned}
    if spec.contact_distance and reservoir.contacts is None:
        mend = "Leave it out, and keep wells from the water with `perforate: {max_water_saturation: 0.5}`"
        raise InputError(f"constraints.contact_distance: the deck gives no contacts, as EQUIL would. {mend}.")
    _check_budget(spec, cheapest)
    if not any(platform.on_map for platform in spec.platform_rows):
        return spec
    axes = map_axes(reservoir)
    frame = tuple((float(x), float(y)) for x, y in (axes.origin * axes.unit.size, *axes.axes))
    wells = (
        replace(well, platform=replace(well.platform, frame=frame)) if well.platform and well.platform.on_map else well
        for well in spec.wells
    )
    return replace(spec, wells=tuple(wells))


def _least_length(well: WellSpec) -> float:
    return 0.0 if well.shape == "vertical" or well.fixed else well.length[0]


def _shallowest(well: WellSpec, grid: Grid) -> float:
    """The least depth at which it could be perforated."""
    nx, ny, nz = grid.shape
    first, last = well.layers or (1, nz)
    if last > nz:
        raise InputError(
            f"wells: {well.name} is to lie in layers {first} to {last}, but the grid has {nz}. Change `layers`."
        )
    cells = np.flatnonzero(grid.field_index[(first - 1) * nx * ny : last * nx * ny] >= 0) + (first - 1) * nx * ny
    if not len(cells):
        raise InputError(
            f"wells: {well.name} is to lie in layers {first} to {last}, which have no active cell. Change `layers`."
        )
    top = max(float(grid.corners[cells, :, 2].min()), 0.0)
    if top > well.max_measured_depth:
        raise InputError(
            f"wells: {well.name} can't reach its layers, whose top is at {top:,.0f} m, within a "
            f"`max_measured_depth` of {well.max_measured_depth:,.0f} m. Raise that."
        )
    if well.platform and well.platform.kick_off >= grid.corners[cells, :, 2].max():
        raise InputError(
            f"platforms.{well.platform.name}.kick_off is below the layers of {well.name}. Make it shallower."
        )
    return top


def _check_budget(spec: ProblemSpec, cheapest: dict[str, float]) -> None:
    needed = [cheapest[well.name] for well in spec.wells if well.needs_drilling and not well.optional]
    needed += [cost for count in spec.counts for cost in sorted(cheapest[name] for name in count.names)[: count.fewest]]
    if (least := sum(needed) or min(cheapest.values(), default=0.0)) > spec.budget:
        wells = f"the {len(needed)} wells that must be drilled cost" if len(needed) > 1 else "one well costs"
        raise InputError(
            f"constraints.budget is ${spec.budget:,.0f}, but {wells} at least ${least:,.0f}. "
            "Raise it, or ask for fewer wells."
        )


def hole_notes(config: Config, spec: ProblemSpec, reservoir: Reservoir) -> Iterator[str]:
    for name in sorted((config.platforms or {}).keys() - {platform.name for platform in spec.platform_rows}):
        yield f"no well starts from the platform {name}. Give `platform: {name}` in `wells` to use it."
    if spec.fault_distance and not len(fault_lines(reservoir)):
        yield "the model has no faults, so constraints.fault_distance limits nothing."
    allowed = {work for well in spec.wells for work in well.interventions} - {"shut"}
    if free := sorted(work for work in allowed if getattr(config.economics.intervention_costs, work, None) is None):
        yield f"economics.intervention_costs gives no cost for {' or '.join(free)}, so that is taken to be free."
