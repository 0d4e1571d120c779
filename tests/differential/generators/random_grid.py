"""The GRID and EDIT sections of a generated deck."""

import numpy as np

from tests.differential.features import Feature
from tests.differential.generators import random_connections, random_edits, random_geometry

FEATURES = {
    **random_geometry.FEATURES,
    **random_edits.FEATURES,
    **random_connections.FEATURES,
    "NTG": Feature(0.4),
    "multipliers": Feature(0.35),
    "rock_of_the_top_layer": Feature(0.15, excludes=("ACTNUM",)),
    "PERMX_alone": Feature(0.05, static_only=True),  # Flow can connect no well to such a grid
    "ACTNUM": Feature(0.4),
    "no_pore_volume": Feature(0.35),
    "MINPV": Feature(0.35),
    "MINPVV": Feature(0.15),
}

_MULTIPLIERS = ("MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-", "MULTPV")


def generate(draft):
    volumes = random_geometry.generate(draft)
    draft.pore_volume = float(0.2 * volumes[draft.active].sum())
    typical = 0.2 * np.median(volumes[draft.active]) * draft.units.liquid
    least = 0.002 * volumes[draft.active].min() * draft.units.liquid

    editor = random_edits.Editor(draft, typical)
    _rock(draft, editor)
    editor.shuffle("GRID")
    _small_cells(draft, least)
    if _flat_cells_hang_on_rounding(draft):
        flat = np.argwhere(volumes.reshape(draft.shape, order="F") == 0) + 1
        draft.add_list("GRID", "EQUALS", [["ACTNUM", 0, *cell.repeat(2)] for cell in flat])
    _empty_cells(draft, editor, "GRID")
    editor.shuffle("EDIT")
    _empty_cells(draft, editor, "EDIT")
    random_connections.generate(draft, editor)


def _flat_cells_hang_on_rounding(draft):
    """Whether it matters that rounding may leave a flat cell a trace of volume in Flow, which can even crash it."""
    beside_inactive = draft.has("PINCH") and any(map(draft.has, ("ACTNUM", "no_pore_volume", "MINPV", "MINPVV")))
    return beside_inactive or any(
        map(draft.has, ("gaps", "PINCH_ALL", "EDITNNCR", "carter_tracy", "fetkovich", "AQUNUM"))
    )


def _rock(draft, editor):
    rng, (nx, ny, _) = draft.rng("rock"), draft.shape
    rock = {"PORO": rng.uniform(0.12, 0.3, draft.count).round(3)}
    for name, typical in (("PERMX", 150), ("PERMY", 150), ("PERMZ", 20))[: 1 if draft.has("PERMX_alone") else 3]:
        rock[name] = (typical * rng.lognormal(0, 0.6, draft.count)).round(2)
    if draft.has("NTG"):
        rock["NTG"] = rng.uniform(0.5, 1, draft.count).round(3)
    if draft.has("multipliers"):
        names = rng.choice(_MULTIPLIERS, rng.integers(1, 8)).tolist()
        rock |= {name: rng.uniform(0.4, 1.6, draft.count).round(2) for name in names}
        rock["MULTZ"] = np.where(rng.random(draft.count) < 0.1, 0, rock.get("MULTZ", 1.0))
    for name in rng.permutation(list(rock)).tolist():
        if name == "PORO" and draft.has("rock_of_the_top_layer"):
            draft.add("GRID", "BOX", [1, nx, 1, ny, 1, 1])
            draft.add("GRID", name, rock[name][: nx * ny])
            draft.add("GRID", "ENDBOX")
        else:
            draft.add("GRID", name, rock[name])
        editor.written.add(name)
    if draft.has("ACTNUM"):
        listed = draft.rng("ACTNUM").random(draft.count) > 0.1
        draft.add("GRID", "ACTNUM", listed)
        draft.active &= listed


def _patch(draft, rng):
    """A box in one layer below the first, whose cells are no longer surely active."""
    box = random_edits.random_box(rng, draft.shape)
    box[4] = box[5] = int(rng.integers(2, draft.shape[2] + 1))
    i1, i2, j1, j2, k, _ = box
    draft.active.reshape(draft.shape[::-1])[k - 1, j1 - 1 : j2, i1 - 1 : i2] = False
    return box


def _small_cells(draft, least):
    rng = draft.rng("small cells")
    if draft.has("MINPV"):
        draft.add_list("GRID", "EQUALS", [["PORO", 1e-4, *_patch(draft, rng)] for _ in range(rng.integers(1, 4))])
        draft.add("GRID", rng.choice(["MINPV", "MINPORV"]), [least])
    if draft.has("MINPVV"):
        if rng.random() < 0.5:
            draft.add("GRID", "MINPVV", least * rng.uniform(0, 1, draft.count))
        draft.add_list("GRID", "EQUALS", [["MINPVV", 1e9, *_patch(draft, rng)]])


def _empty_cells(draft, editor, section):
    rng = draft.rng(f"empty cells in {section}")
    names = ["PORO", "NTG", "MULTPV", "ACTNUM"] if section == "GRID" else ["PORV", "MULTPV"]
    for _ in range(rng.integers(section == "GRID", 3) if draft.has("no_pore_volume") else 0):
        name = str(rng.choice(names))
        action = "MULTIPLY" if name in editor.written and rng.random() < 0.5 else "EQUALS"
        draft.add_list(section, action, [[name, 0, *_patch(draft, rng)]])
