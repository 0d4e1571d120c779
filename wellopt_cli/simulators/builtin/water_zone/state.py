"""Which cells sleep, and what is kept of them."""

from typing import Any, NamedTuple

import numpy as np

from wellopt_cli.arrays import Ints
from wellopt_cli.simulators.builtin.mesh import Mesh, later_nodes
from wellopt_cli.simulators.builtin.vectors.lanes import LANES, inlined
from wellopt_cli.simulators.builtin.vectors.memory import ABSENT, ONE, Field, allocate

EVERY_LANE = 2**LANES - 1
TRACE = 1e-5  # a saturation of oil or gas that counts as none
_WORTHWHILE = 0.25  # of the cells; where fewer can sleep, none does

_NO_BITS = np.zeros(0, np.int32)


class WaterZone(NamedTuple):
    """The cells that hold only water at the start. Those at its edge are awake from the start."""

    cell_count: int = 0
    cells: np.ndarray = np.zeros(0, np.uint32)
    # For each cell of the mesh, a bit for each lane.
    awake_at_first: np.ndarray = _NO_BITS
    awake: np.ndarray = _NO_BITS
    waking: np.ndarray = _NO_BITS
    # For each cell of the mesh. These two are worked out once.
    relperm: Field = ABSENT
    capillary: Field = ABSENT
    pressure: Field = ABSENT  # the water's
    shrinkage: Field = ABSENT
    mobility: Field = ABSENT
    # Surface volumes. The last two are as in `Cells`.
    net_outflow: Field = ABSENT
    held: Field = ABSENT
    content: Field = ABSENT
    debt: Field = ABSENT
    outflow: Field = ABSENT  # reservoir volume
    flow: Field = ABSENT  # for each face: the reservoir volume from its later cell to its earlier one
    prepared: np.ndarray = _NO_BITS


def find_water_zone(mesh: Mesh, possible: bool, never_asleep: Ints) -> WaterZone:
    only_water, earlier, later = mesh.initial.water >= 1, mesh.graph.earlier, later_nodes(mesh.graph)
    asleep = only_water.copy()
    asleep[earlier[~only_water[later]]] = asleep[later[~only_water[earlier]]] = False
    asleep[mesh.aquifer_cells] = False
    asleep[never_asleep] = asleep[0] = False  # a well's unused slots point at the first cell
    used = possible and asleep.mean() >= _WORTHWHILE
    awake = np.where(asleep & used, 0, EVERY_LANE).astype(np.int32)
    cells, count = np.flatnonzero(only_water & used).astype(np.uint32), mesh.cell_count * used
    return WaterZone(
        len(cells),
        cells,
        awake,
        awake.copy(),
        np.zeros_like(awake),
        **allocate(count, relperm=ONE, capillary=ONE),
        **allocate(count, pressure=ONE, mobility=ONE),
        **allocate(count, shrinkage=ONE),
        **allocate(count, net_outflow=ONE, outflow=ONE),
        **allocate(count, held=ONE, content=ONE, debt=ONE),
        **allocate(len(earlier) * used, flow=ONE),
        prepared=np.zeros(1, np.int32),
    )


def put_to_sleep(zone: WaterZone, lane: int, exempt: Ints | slice) -> None:
    """At the start of a plan."""
    if zone.cell_count:
        bit = 1 << lane
        zone.waking[:] &= ~bit
        zone.awake[:] = zone.awake & ~bit | zone.awake_at_first & bit
        zone.awake[exempt] |= bit


@inlined
def awake_in(engine: Any, cell: int) -> int:
    """A bit for each lane in which the cell is awake."""
    return engine.water_zone.awake[cell] if engine.fluid.general else EVERY_LANE


@inlined
def asleep_in(engine: Any, cell: int) -> int:
    return EVERY_LANE - awake_in(engine, cell)


@inlined
def both_awake(engine: Any, cell: int, other: int) -> int:
    return awake_in(engine, cell) & awake_in(engine, other)
