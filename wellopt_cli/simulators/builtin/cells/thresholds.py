"""Threshold pressures. A phase keeps its way through a face, open or blocked, until an iteration contradicts it."""

from wellopt_cli.simulators.builtin.cells.fluxes import by_sign, cell_fluid, face_heads, transmissibility_of, upstream
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import (
    Lanes,
    Mask,
    Phases,
    inlined,
    kernel,
    lanes,
    larger,
    mask_of,
    phases,
    total,
    where,
)
from wellopt_cli.simulators.builtin.water_zone.flow import water_potential
from wellopt_cli.simulators.builtin.water_zone.state import EVERY_LANE, both_awake

_HELD_BACK = 0.05  # the share of a blocked face's Darcy flow that would really pass, as the cells around it resist too


@inlined
def _potential_and_mobility(engine: Engine, face: int) -> tuple[Phases, Phases]:
    cells, later, earlier = engine.cells, engine.mesh.later[face], engine.mesh.graph.earlier[face]
    awake, potential, mobility = both_awake(engine, later, earlier), phases(0, 0, 0), phases(0, 0, 0)
    if awake:
        here, there = cell_fluid(cells, later), cell_fluid(cells, earlier)
        potential = cells.pressure[later] - cells.pressure[earlier] + face_heads(engine, face, here, there)
        mobility = upstream(potential, here, there).mobility
    if awake != EVERY_LANE:
        of_water, mobilities = water_potential(engine, face, later, earlier), engine.water_zone.mobility
        potential = where(mask_of(awake), potential, phases(of_water, 0, 0))
        upstream_water = where(of_water > 0, mobilities[later], mobilities[earlier])
        mobility = where(mask_of(awake), mobility, phases(upstream_water, 0, 0))
    return potential, mobility


@kernel
def revise_thresholds(engine: Engine, span: Lanes, revising: Mask) -> Lanes:
    """Open and block the faces by the current pressures. Returns the volume that the last flows were wrong by."""
    mesh, faces, none = engine.mesh, engine.faces, phases(0, 0, 0)
    contradiction = lanes(0)
    for number in range(mesh.threshold_count):
        face = mesh.threshold_faces[number]
        threshold, spent = none + mesh.threshold[face], faces.spent[face]
        potential, mobility = _potential_and_mobility(engine, face)
        excess = abs(potential) - threshold
        backwards = larger((spent - potential) * spent / threshold, 0)
        wrong = by_sign(abs(spent), backwards, _HELD_BACK * larger(excess, 0))
        contradiction += span * transmissibility_of(engine, face) * total(mobility * wrong)
        faces.spent[face] = where(revising, by_sign(excess, by_sign(potential, threshold, -threshold), none), spent)
    return contradiction
