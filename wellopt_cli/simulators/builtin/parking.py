"""Takes a simulation out of its lane, and puts it back into any other."""

from dataclasses import dataclass

import numpy as np

from wellopt_cli.simulators.builtin.loading import count_used_slots, plan_tables
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.memory import blocks_of


@dataclass(frozen=True, eq=False)
class Parked:
    tables: list[np.ndarray]
    values: list[np.ndarray]
    flags: list[np.ndarray]


def _lasting_values(engine: Engine) -> list[np.ndarray]:
    """The pressure solver keeps nothing from one iteration to the next, so it is left out."""
    parts = engine.cells, engine.faces, engine.clock, engine.oil_scanning, engine.gas_scanning, engine.water_zone
    return blocks_of(*parts, engine.mixing, *engine.aquifers.options)


def _lasting_bits(engine: Engine) -> tuple[np.ndarray, ...]:
    zone = engine.water_zone
    return (zone.awake, zone.waking) if zone.cell_count else ()


def most_bytes(engine: Engine) -> int:
    """What the lanes hold, with as many simulations parked beside them."""
    lasting = sum(values.nbytes for values in _lasting_values(engine))
    return 2 * lasting + sum(values.nbytes for values in blocks_of(engine.multigrid, engine.krylov))


def park(engine: Engine, lane: int) -> Parked:
    return Parked(
        [table[..., lane].copy() for table in plan_tables(engine)],
        [values[..., lane].copy() for values in _lasting_values(engine)],
        [bits >> lane & 1 for bits in _lasting_bits(engine)],
    )


def unpark(engine: Engine, lane: int, parked: Parked) -> None:
    for table, kept in zip(plan_tables(engine), parked.tables, strict=True):
        if table.shape[:-1] != kept.shape:  # a larger plan has come meanwhile
            table[..., lane] = 0
        table[: kept.shape[0], : kept.shape[1], :, lane] = kept
    for values, kept in zip(_lasting_values(engine), parked.values, strict=True):
        values[..., lane] = kept
    for bits, kept in zip(_lasting_bits(engine), parked.flags, strict=True):
        bits[:] = bits & ~(1 << lane) | kept << lane
    engine.cells.unsettled[:] = 0
    count_used_slots(engine.wells)
