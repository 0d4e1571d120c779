"""The kernels' calls to each lane's facility: its groups, tubing, segments and closing rules. See `facility/`."""

from wellopt_cli.simulators.builtin.cells.fluxes import cell_fluid, fractional_flow, surface_flow
from wellopt_cli.simulators.builtin.state import RUNNING, Engine, is_code
from wellopt_cli.simulators.builtin.vectors.columns import call_at
from wellopt_cli.simulators.builtin.vectors.lanes import (
    LANES,
    Lanes,
    Mask,
    any_lane,
    bits_of,
    inlined,
    kernel,
    lanes,
    where,
)
from wellopt_cli.simulators.builtin.vectors.memory import Field
from wellopt_cli.simulators.builtin.wells.limits import TINY, connections_of

# Before the pressure solve, within it, before the verdict, and once the step is accepted.
PREPARE, EXCHANGE, JUDGE, COMMIT = range(4)
FINEST = 1 / 20  # of the longest step. A facility asks for no step to be cut below this


@kernel
def visit(engine: Engine, task: int, chosen: Mask) -> None:
    facilities, clock = engine.facilities, engine.clock
    bits = bits_of(chosen & (clock.served[0] > 0) & is_code(clock.status[0], RUNNING))
    for lane in range(LANES if bits else 0):
        if bits >> lane & 1:
            call_at(facilities.server[0], facilities.lanes[lane], facilities.plans[lane], task)


@kernel
def prepare_facilities(engine: Engine) -> None:
    wells, cells = engine.wells, engine.cells
    for well in range(wells.well_count):
        if any_lane(wells.segmented[well] > 0):
            for link in connections_of(wells, well):
                fluid = cell_fluid(cells, wells.cell[link])
                relperms = fluid.mobility / (cells.fluidity[wells.cell[link]] + TINY)
                wells.wetting[link] = surface_flow(fractional_flow(relperms), fluid)
    visit(engine, PREPARE, lanes(1) > 0)


@kernel
def probe_segments(engine: Engine, changes: Field) -> bool:
    """Sets the `probe` of segmented wells for these changes in the cells' pressures. Tells whether there are any."""
    wells, segmented = engine.wells, lanes(0)
    for well in range(wells.well_count):
        if any_lane(wells.segmented[well] > 0):
            segmented += wells.segmented[well]
            for link in connections_of(wells, well):
                wells.probe[link] = changes[wells.cell[link]]
    visit(engine, EXCHANGE, segmented > 0)
    return any_lane(segmented > 0)


@inlined
def probed(engine: Engine, well: int, link: int) -> Lanes:
    wells = engine.wells
    return where(wells.segmented[well] * wells.in_plan[link] > 0, wells.probe[link], 0)
