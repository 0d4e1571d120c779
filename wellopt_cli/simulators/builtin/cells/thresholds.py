"""Threshold pressures. A phase keeps its way through a face, open or blocked, until an iteration contradicts it."""

from wellopt_cli.simulators.builtin.cells.fluxes import by_sign, cell_fluid, face_heads, upstream
from wellopt_cli.simulators.builtin.state import Engine
from wellopt_cli.simulators.builtin.vectors.lanes import Lanes, Mask, kernel, lanes, larger, phases, total, where

_HELD_BACK = 0.05  # the share of a blocked face's Darcy flow that would really pass, as the cells around it resist too


@kernel
def revise_thresholds(engine: Engine, span: Lanes, revising: Mask) -> Lanes:
    """Open and block the faces by the current pressures. Returns the volume that the last flows were wrong by."""
    mesh, cells, faces, none = engine.mesh, engine.cells, engine.faces, phases(0, 0, 0)
    contradiction = lanes(0)
    for number in range(mesh.threshold_count):
        face = mesh.threshold_faces[number]
        later, earlier = mesh.later[face], mesh.graph.earlier[face]
        here, there = cell_fluid(cells, later), cell_fluid(cells, earlier)
        threshold, spent = none + mesh.threshold[face], faces.spent[face]
        potential = cells.pressure[later] - cells.pressure[earlier] + face_heads(engine, face, here, there)
        excess = abs(potential) - threshold
        backwards = larger((spent - potential) * spent / threshold, 0)
        wrong = by_sign(abs(spent), backwards, _HELD_BACK * larger(excess, 0))
        contradiction += span * mesh.transmissibility[face] * total(upstream(potential, here, there).mobility * wrong)
        faces.spent[face] = where(revising, by_sign(excess, by_sign(potential, threshold, -threshold), none), spent)
    return contradiction
