"""Lets the kernels reach the facilities of the plans in their lanes."""

from functools import cached_property

from numba import typeof, types

from wellopt_cli.arrays import Ints
from wellopt_cli.reservoir.model import Reservoir
from wellopt_cli.simulators.builtin.facility.loading.fluids import fluid_rows
from wellopt_cli.simulators.builtin.facility.loading.owner import FacilityOwner, Ground
from wellopt_cli.simulators.builtin.facility.serving import serve
from wellopt_cli.simulators.builtin.facility.state import Lane
from wellopt_cli.simulators.builtin.mesh import Mesh
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.bundles import Bundle
from wellopt_cli.simulators.builtin.vectors.columns import in_lane
from wellopt_cli.simulators.builtin.vectors.lanes import LANES


class Seating:
    def __init__(self, reservoir: Reservoir, mesh: Mesh, position: Ints) -> None:
        self._reservoir, self._mesh, self._position = reservoir, mesh, position
        self._views: list[Bundle] = []
        self._viewed: Engine | None = None

    @cached_property
    def ground(self) -> Ground:
        by_cell = self._mesh.pvt_region[self._position], self._mesh.largest_factor[self._position]
        return Ground(self._reservoir.grid.depth, *by_cell, fluid_rows(self._reservoir))

    def connect(self, engine: Engine, owners: dict[int, FacilityOwner]) -> None:
        """For the lanes whose plans have one. The first time, this loads or compiles their code."""
        facilities = engine.facilities
        if engine is not self._viewed:
            self._views = [Bundle(_lane_of(engine, lane)) for lane in range(LANES)]
            self._viewed, facilities.lanes[:] = engine, [view.address for view in self._views]
        for lane, owner in owners.items():
            facilities.plans[lane] = owner.bundle.address
            engine.clock.served.values[0, 0, lane] = 1
            engine.clock.counts_voidage.values[0, 0, lane] = owner.counts_voidage
            if not facilities.server[0]:
                serve.compile(kinds := (typeof(self._views[0]), typeof(owner.bundle), types.int64))
                compiled = serve.overloads[kinds]
                facilities.server[0] = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)


def _lane_of(engine: Engine, lane: int) -> Lane:
    wells, schedule, clock = (in_lane(part, lane) for part in (engine.wells, engine.schedule, engine.clock))
    return Lane(wells, schedule, clock, engine.numerics.implicitness, engine.numerics.group_tolerance)
