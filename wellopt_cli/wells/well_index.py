"""The well index of a straight segment in a cell (Eqs. 2.2 to 2.9)."""

import numpy as np
from numpy.typing import ArrayLike

from wellopt_cli.arrays import Floats
from wellopt_cli.units import DARCY

LEAST_RESISTANCE = 0.01
"""A floor for ln(r_o / r_w) + skin, which Peaceman's formula takes to zero in a cell as narrow as the well."""


def index_per_length(
    permeability: ArrayLike, size: ArrayLike, net_to_gross: ArrayLike, radius: float, skin: float = 0.0
) -> Floats:
    """(..., 3): Eq. 2.5 for one metre of well along i, j and k. Net-to-gross thins the cell, as in Eclipse."""
    net = np.stack(np.broadcast_arrays(1.0, 1.0, net_to_gross), axis=-1)
    permeability, size = np.asarray(permeability, dtype=float), np.asarray(size) * net
    k1, k2 = np.roll(permeability, -1, axis=-1), np.roll(permeability, -2, axis=-1)
    d1, d2 = np.roll(size, -1, axis=-1), np.roll(size, -2, axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        equivalent_radius = 0.28 * np.sqrt(k1 * d2**2 + k2 * d1**2) / (np.sqrt(k1) + np.sqrt(k2))  # Eq. 2.6
        resistance = np.fmax(np.log(equivalent_radius / radius) + skin, LEAST_RESISTANCE)
    return 2 * np.pi * DARCY * np.sqrt(k1 * k2) * net / resistance


def well_index(
    permeability: ArrayLike,
    size: ArrayLike,
    net_to_gross: ArrayLike,
    lengths: ArrayLike,
    radius: float,
    skin: float = 0.0,
) -> Floats:
    """The connection factor, in cP rm3/day/bar, of a segment with these gross `lengths` along i, j and k.

    This is Eq. 2.7. Eqs. 2.4, 2.8 and 2.9 only restate it as a kh and a radius, which Eq. 2.2 turns back into it.
    """
    per_length = index_per_length(permeability, size, net_to_gross, radius, skin)
    return np.linalg.norm(per_length * np.asarray(lengths), axis=-1)
