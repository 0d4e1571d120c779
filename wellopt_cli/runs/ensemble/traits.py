"""The ways in which the decks of an ensemble may differ."""

import hashlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from wellopt_cli.deck.on_the_map.map_axes import map_axes
from wellopt_cli.deck.syntax.keywords import Deck
from wellopt_cli.reservoir.fingerprint import short_name
from wellopt_cli.reservoir.model import Reservoir

GEOMETRY, MAP, CONTACTS, FAULTS = "the grid's corners", "the grid's place on the map", "contacts", "faults"
LIFT_TABLES = "lift tables"
_OF_THE_MODEL = {
    FAULTS: "FAULTS",
    "multipliers between cells": "MULTFLT MULTREGT MULTX MULTY MULTZ MULTX- MULTY- MULTZ- NNC EDITNNC",
}
_OF_THE_SCHEDULE = {
    "wells' connections": "WELSPECS COMPDAT COMPLUMP WPIMULT WELSEGS COMPSEGS WSEGVALV WSEGSICD WSEGAICD",
    "history": "WCONHIST WCONINJH",
    LIFT_TABLES: "VFPPROD VFPINJ",
}


def traits_of(deck: Deck, reservoir: Reservoir) -> dict[str, str]:
    """For each way, in words, a short name that two decks share only if they agree in it."""
    grid, fluids, regions, axes = reservoir.grid, reservoir.fluids, reservoir.regions, map_axes(reservoir)
    parts: dict[str, Any] = {
        MAP: (axes.origin * axes.unit.size, axes.axes),
        "active cells": grid.full_index,
        "pore volumes": grid.pore_volume,
        "permeability": grid.permeability,
        "transmissibilities": np.log(grid.transmissibility),
        "regions": regions and (regions.pvt_of_cell, regions.saturation_of_cell, regions.rock_of_cell),
        "fluids": regions.pvt if regions else (fluids.water, fluids.oil, fluids.gas, fluids.surface_density),
        "saturation tables": regions.saturation if regions else (fluids.water_oil, fluids.gas_oil),
        "end points": reservoir.end_points and reservoir.end_points.connate_water,
        CONTACTS: None if reservoir.contacts is None else np.unique(reservoir.contacts),
        "initial state": (reservoir.initial.pressure, reservoir.initial.water_saturation),
        "aquifers": reservoir.aquifers,
    }
    traits = {GEOMETRY: hashlib.sha256(repr(grid.shape).encode() + grid.corners.tobytes()).hexdigest()}
    traits |= {name: short_name(part) for name, part in parts.items()}
    for name, keywords in (_OF_THE_MODEL | _OF_THE_SCHEDULE).items():
        traits[name] = _of_words(keyword.text for keyword in deck.keywords if keyword.name in keywords.split())
    named = " ".join(_OF_THE_SCHEDULE.values()).split()
    rest = (keyword.text for keyword in deck.section("SCHEDULE") if keyword.name not in named)
    return traits | {"the rest of the schedule": _of_words(rest)}


def _of_words(texts: Iterable[str]) -> str:
    return short_name(" ".join(texts).split())
