"""The multigrid hierarchy for the pressure equation. It depends only on the grid, so it is built once."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from wellopt_cli.arrays import Floats, Ints
from wellopt_cli.compiled import cached_njit
from wellopt_cli.simulators.builtin.mesh import Graph, Mesh, graph_of, later_nodes

PANEL = 4  # rows of the coarsest level that are eliminated together, and so reach equally far
_PAIRINGS_PER_LEVEL = 3
_LARGEST_DIRECT_SOLVE = 600
_MOSTLY_BLOCKED = 1e-3  # keeps aggregates from straddling a face with a threshold pressure
_WORST_AGGREGATE = 6.0  # admits a 2 x 2 x 2 block of like cells, but not two columns of thin ones


class Hierarchy(NamedTuple):
    """Nodes and faces of all levels in one numbering, finest first. The coarsest level is stored as a band."""

    smoothed_levels: int
    first_node: np.ndarray  # (smoothed_levels + 2,)
    graph: Graph
    parent: np.ndarray  # for each node of a smoothed level
    parent_face: np.ndarray  # faces inside an aggregate go to the last slot, which nothing reads
    band_start: np.ndarray  # for each coarsest node, and one more: its couplings to the nodes that follow it
    face_slots: int


@cached_njit()
def _pair(first: Ints, neighbour: Ints, strength: Floats, diagonal: Floats, worst: float) -> Ints:
    """Join each node to the free neighbour with which it makes the best aggregate, if that is good enough.

    The measure is Notay's: the smoother's diagonal over the link that must even out the two halves. Lower is better.
    """
    group = np.full(len(first) - 1, -1)
    count = 0
    for node in range(len(group)):
        if group[node] >= 0:
            continue
        partner, best = node, worst
        for link in range(first[node], first[node + 1]):
            other = neighbour[link]
            measure = diagonal[node] * diagonal[other] / (diagonal[node] + diagonal[other]) / strength[link]
            if group[other] < 0 and measure < best:
                partner, best = other, measure
        group[node] = group[partner] = count
        count += 1
    return group


def _merged(links: sparse.csr_array, group: Ints) -> sparse.csr_array:
    faces = links.tocoo()
    rows, columns = group[faces.row], group[faces.col]
    between = rows != columns
    size = int(group.max()) + 1
    return sparse.csr_array((faces.data[between], (rows[between], columns[between])), shape=(size, size))


def _aggregate(links: sparse.csr_array, pairings: int) -> tuple[Ints, sparse.csr_array]:
    parent: Ints = np.arange(links.shape[0])
    diagonal = links.sum(axis=1)
    worst = _WORST_AGGREGATE
    while pairings > 0 or (links.nnz and np.count_nonzero(np.diff(links.indptr)) > 0.6 * len(parent)):
        summed = np.bincount(parent, diagonal).astype(float)
        group = _pair(links.indptr.astype(np.int64), links.indices.astype(np.int64), links.data, summed, worst)
        parent, links = group[parent], _merged(links, group)
        pairings -= 1
        if pairings <= 0:
            worst *= 4  # a level that barely shrinks costs more than poor aggregates do
    return parent, links


def _faces(links: sparse.csr_array) -> tuple[Ints, Ints]:
    lower = sparse.tril(links, format="csr").sorted_indices().tocoo()
    return lower.col.astype(np.int64), lower.row.astype(np.int64)


def build_hierarchy(mesh: Mesh) -> Hierarchy:
    faces: tuple[Ints, Ints] = mesh.graph.earlier.astype(np.int64), later_nodes(mesh.graph)
    strength = mesh.transmissibility.astype(float)
    strength[mesh.threshold_faces] *= _MOSTLY_BLOCKED
    one_way = sparse.csr_array((strength, faces), shape=(mesh.cell_count,) * 2)
    links = sparse.csr_array(one_way + one_way.T)

    first_node, first_face = [0], 0
    smoothed_faces, parents, parent_faces = [], [], []
    coarsest = False
    while not coarsest:
        first_node.append(first_node[-1] + links.shape[0])
        first_face += len(faces[0])
        smoothed_faces.append(np.array(faces) + first_node[-2])
        parent, links = _aggregate(links, _PAIRINGS_PER_LEVEL)
        size = links.shape[0]
        coarsest = size <= _LARGEST_DIRECT_SOLVE or links.nnz == 0
        if coarsest:
            position = np.argsort(reverse_cuthill_mckee(sparse.csr_matrix(links), symmetric_mode=True))
            parent, links = position[parent], _merged(links, position)
        low, high = np.sort(parent[np.array(faces)], axis=0)
        faces = _faces(links)
        if coarsest:
            reach = np.arange(size)
            np.maximum.at(reach, *faces)
            reach = np.maximum.accumulate(reach)[np.minimum(np.arange(size) // PANEL * PANEL + PANEL, size) - 1]
            band_start = np.concatenate([[0], np.cumsum(reach - np.arange(size))])
            slot = band_start[low] + high - low - 1
        else:
            slot = np.searchsorted(faces[1] * size + faces[0], high * size + low)
        parents.append(parent + first_node[-1])
        parent_faces.append(np.where(low == high, -1, slot + first_face))

    unread = first_face + int(band_start[-1])
    parent_face = np.concatenate(parent_faces)
    return Hierarchy(
        smoothed_levels=len(parents),
        first_node=np.array([*first_node, first_node[-1] + size], np.int64),
        graph=graph_of(first_node[-1], *np.concatenate(smoothed_faces, axis=1)),
        parent=np.concatenate(parents).astype(np.uint32),
        parent_face=np.where(parent_face < 0, unread, parent_face).astype(np.uint32),
        band_start=(band_start + first_face).astype(np.int64),
        face_slots=unread + 1,
    )
