"""Where a model's faults lie on the map: those that FAULTS names, and every step in a corner-point grid."""

import re

import numpy as np

from wellopt_cli.arrays import Floats
from wellopt_cli.deck.grid.faults import Faults
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.deck.syntax.scanner import scan_text
from wellopt_cli.reservoir.geometry import HIGH_FACE, LOW_FACE
from wellopt_cli.reservoir.model import Reservoir

_LEAST_THROW = 1.0  # metres
_LINE_SPACING = 10.0  # metres between the lines that cover a leaning face


def fault_lines(reservoir: Reservoir) -> Floats:
    """(lines, 2, 2): the x and y of segments that cover the faults as seen from above, in all active layers."""
    grid, text = reservoir.grid, reservoir.deck_text
    nx, ny, nz = grid.shape
    named = "\n".join(["GRID", *(each for each in text.split("\n\n") if re.match(r"\s*FAULTS\b", each))])
    listed = Faults(Deck(reservoir.name, scan_text(named, reservoir.name)), grid.shape).column_pairs()
    is_blocks = re.search(r"^(DXV?|TOPS)\b", text, re.MULTILINE) and not re.search(r"^ZCORN\b", text, re.MULTILINE)
    corners, active = grid.corners.reshape(nz, ny * nx, 8, 3), grid.field_index.reshape(nz, ny * nx) >= 0
    lines: list[Floats] = [np.zeros((0, 2, 2))]
    for axis in (0, 1):
        high, low = HIGH_FACE[axis], LOW_FACE[axis]
        columns = np.delete(np.arange(ny * nx).reshape(ny, nx), -1, axis=1 - axis).ravel()
        beside = columns + (1, nx)[axis]
        faulted = listed[axis].ravel()[columns]
        if not is_blocks:  # flat blocks step wherever the layers dip
            throws = np.abs(corners[:, :, high, 2][:, columns] - corners[:, :, low, 2][:, beside]).max(axis=2)
            faulted |= (
                (throws > _LEAST_THROW).any(axis=0) & active[:, columns].any(axis=0) & active[:, beside].any(axis=0)
            )
        for one, other in zip(columns[faulted], beside[faulted], strict=True):
            faces = np.concatenate((corners[active[:, one], one][:, high], corners[active[:, other], other][:, low]))
            if len(faces):
                lines.append(_covering(faces.reshape(-1, 2, 3)))
    return np.concatenate(lines)


def _covering(edges: Floats) -> Floats:
    """Of the face between two pillars, given by the ends of its level edges."""
    top, base = (edges[pick(edges[..., 2], axis=0), [0, 1], :2] for pick in (np.argmin, np.argmax))
    if (lean := np.linalg.norm(base - top, axis=1).max()) < 1e-6:
        return top[None]
    shares = np.linspace(0, 1, 1 + int(np.ceil(lean / _LINE_SPACING)))[:, None, None]
    return np.concatenate((top + shares * (base - top), np.stack((top, base), axis=1)))
