"""Small complete decks, one for each feature of the deck format, and Flow's view of them."""

import numpy as np
import pytest

from tests.support.reservoirs import box_deck, box_sections, corey_table
from wellopt_cli.deck.syntax.scanner import scan_file
from wellopt_cli.errors import InputError
from wellopt_cli.simulators.flow.options import FlowOptions
from wellopt_cli.simulators.flow.running.backends import find_backend
from wellopt_cli.simulators.flow.running.process import run_flow
from wellopt_cli.simulators.flow.writing.deck import whole_deck_with_gas
from wellopt_cli.simulators.flow.writing.idle_gas import lacks_gas

SHAPE = NX, NY, NZ = 6, 5, 4
COUNT = NX * NY * NZ

WELLS = """
WELSPECS
 P G 6 5 1* OIL 2* STOP NO /
 I G 1 1 1* WATER 2* STOP NO /
/
COMPDAT
 P 2* 1 3 OPEN 2* 0.2 /
 I 2* 2 4 OPEN 2* 0.2 /
/
WTEST
 '*' 0.001 P /
/
"""


def controls(producer="BHP 5* 150", injector="WATER OPEN RATE 150 1* 400"):
    return f"WCONPROD\n P OPEN {producer} /\n/\nWCONINJE\n I {injector} /\n/\n"


STEPS = "TSTEP\n 20*50 /\n"
FLOOD = WELLS + controls() + STEPS
DEPLETION = WELLS + controls("BHP 5* 110", "WATER OPEN RATE 60 1* 400") + STEPS


def corner_points(throw=0.0, lean=0.0, thickness=5.0, gap=0.0):
    """A dipping, rippled grid. A scissor fault runs between i = 3 and 4, and `lean` tilts the pillars."""
    j, i = np.indices((NY + 1, NX + 1))
    x, y = 50.0 * i + 4 * np.sin(j), 50.0 * j + 3 * np.cos(i)
    coord = np.stack([x, y, 0 * x + 1980, x + lean * (1 + i / 4), y - lean, 0 * x + 2080], axis=-1)
    top = (2000 + 1.5 * i + np.sin(i + 2 * j)).repeat(2, axis=0).repeat(2, axis=1)[1:-1, 1:-1]
    top[:, 6:] += throw * np.linspace(-0.7, 1, NY + 1).repeat(2)[1:-1, None]
    sizes = np.broadcast_to(np.reshape(thickness, (-1, 1, 1)), (NZ, 1, 1))
    bottoms = (sizes + gap).cumsum(axis=0)
    zcorn = np.stack([top + bottoms - sizes, top + bottoms], axis=1)
    return {"DX": None, "DY": None, "DZ": None, "TOPS": None, "COORD": coord.round(3), "ZCORN": zcorn.round(3)}


def _random(low, high, seed):
    return np.random.default_rng(seed).uniform(low, high, COUNT).round(3)


def _equil(datum=2010.0, pressure=200.0, water=3000.0, gas=1900.0, pcow=0.0, pcgo=0.0, table=1, accuracy=0):
    return {"EQUIL": [[datum, pressure, water, pcow, gas, pcgo, table, 0, accuracy]]}


def _in_field_units():
    """The three-phase box, with each number rounded to a handy one in field units."""
    props = box_sections(gas=True)["PROPS"]
    return {
        "gas": True,
        "cell": (160.0, 160.0, 16.0),
        "RUNSPEC": {"METRIC": None, "FIELD": []},
        "GRID": {"TOPS": np.full(NX * NY, 6500.0), "MINPV": [[10.0]]},
        "PROPS": {
            "SWOF": corey_table(0.2, 1.0, 0.8, capillary=(6, 0)),
            "PVTO": [[rs / 200, np.reshape(rows, (-1, 3)).dot(np.diag([15, 1, 1]))] for rs, rows in props["PVTO"]],
            "PVDG": np.multiply(props["PVDG"], [15, 180, 1]),
            "PVTW": [[3000.0, 1.01, 3e-6, 0.5, 1e-6]],
            "DENSITY": [[53.0, 64.0, 0.056]],
            "ROCK": [[3000.0, 4e-6]],
        },
        "SOLUTION": {**_equil(6520, 3000, 6560, 6400), "RSVD": [[6000.0, 0.4], [7000.0, 0.44]]},
        "schedule": WELLS.replace("0.2 /", "0.6 /")
        + controls("ORAT 900 4* 1800", "WATER OPEN RATE 500 1* 6000")
        + STEPS,
    }


_S = np.linspace(0, 1, 6)
_OIL = np.column_stack([[0, 0.15, 0.33, 0.5, 0.66, 0.8], 0.9 * np.append(0, _S[:-1] / 0.8) ** 2, 0.9 * _S**3]).round(6)
_SECOND_FAMILY = {"SWOF": None, "SGOF": None, "SWFN": corey_table(0.2, 1.0, 0.9, capillary=(0.3, 0))[:, [0, 1, 3]]}
_CAPILLARY = {
    "SWOF": corey_table(0.2, 1.0, 0.8, capillary=(0.25, 0)),
    "SGOF": corey_table(0.0, 0.8, 0.8, capillary=(0, 0.3)),
}
_GAS_CAP = {**_equil(2006, 170, 2024, 2006, table=0), "RSVD": None}
_THIN_LAYER = {"PORO": np.repeat([0.2, 0.2, 0.001, 0.2], NX * NY), "MINPV": [[50.0]]}
_AROUND_LAYER_3 = FLOOD.replace("2* 1 3", "2* 1 2").replace("2* 2 4", "2* 4 4")
_FAULTS = [["A", 3, 3, 1, 4, 1, 4, "X"], ["B", 1, 5, 3, 3, 1, 3, "Y-"], ["B", 2, 2, 1, 2, 1, 4, "I"]]

GRID_FEATURES = {
    "block-centred": {},
    "dipping blocks": {"GRID": {"TOPS": 2000 + 2.0 * np.arange(NX * NY) % 12, "DZ": _random(3, 7, 1)}},
    "size vectors": {"GRID": {"DX": None, "DY": None, "DXV": [30, 40, 50, 60, 70, 50], "DYV": [60, 50, 40, 50, 70]}},
    "corner-point": {"GRID": corner_points()},
    "faulted corner-point": {"GRID": corner_points(throw=9) | {"ACTNUM": _random(0, 1, 6) > 0.08}},
    "leaning pillars": {"GRID": corner_points(throw=9, lean=15)},
    "net-to-gross": {"GRID": {"NTG": _random(0.3, 1, 2)}},
    "multipliers": {
        "RUNSPEC": {"GRIDOPTS": [["YES"]]},
        "GRID": corner_points(throw=9)
        | {name: _random(0.1, 2, seed) for seed, name in enumerate(["MULTX", "MULTY", "MULTZ", "MULTPV"])}
        | {name: _random(0.1, 2, seed) for seed, name in enumerate(["MULTX-", "MULTY-", "MULTZ-"], start=5)},
    },
    "fault multipliers": {
        "RUNSPEC": {"FAULTDIM": [[5]], "GRIDOPTS": [["YES"]]},
        "GRID": corner_points(throw=9) | {"FAULTS": _FAULTS, "MULTFLT": [["A", 0.5], ["B", 0.2], ["A", 0.1]]},
        "EDIT": {"MULTFLT": [["B", 0.5]]},
    },
    "box edits": {
        "GRID": {
            "EQUALS": [["PORO", 0.1, 2, 4, 1, 3, 1, 2], ["PERMX", 30.0], ["PERMY", 500.0, 3, 3]],
            "BOX": [[2, 5, 2, 4, 2, 3]],
            "NTG": np.linspace(0.4, 1, 24).round(3),
            "MULTIPLY": [["PERMX", 3.0], ["PERMZ", 0.1, 1, 6, 1, 5, 3, 3]],
            "ADD": [["PORO", 0.05]],
            "ENDBOX": [],
            "COPY": [["PERMX", "PERMY", 1, 6, 1, 5, 4, 4]],
            "MINVALUE": [["PERMY", 120.0]],
            "MAXVALUE": [["PERMX", 400.0]],
        }
    },
    "edit section": {
        "GRID": corner_points(throw=9) | {"MULTY": _random(0.5, 2, 3)},
        "EDIT": {
            "MULTIPLY": [["PORV", 3.0, 1, 2, 1, 5, 1, 4], ["TRANX", 0.2, 2, 3, 1, 5, 1, 4]],
            "EQUALS": [["TRANZ", 0.0, 1, 6, 1, 5, 2, 2]],
            "MULTY": _random(0.5, 2, 4),
        },
    },
    "least pore volume": {"GRID": corner_points() | _THIN_LAYER},
    "collapsed layer": {"GRID": corner_points(thickness=[5, 5, 0, 5]), "schedule": _AROUND_LAYER_3},
    "gaps between layers": {"GRID": corner_points(gap=0.5)},
    "pinch-out": {
        "GRID": corner_points(thickness=[5, 5, 0, 5]) | {"PINCH": [[0.01]], "MULTZ": _random(0.2, 1, 7)},
        "schedule": _AROUND_LAYER_3,
    },
    "pinch-out of small cells": {"GRID": corner_points() | _THIN_LAYER | {"PINCH": [[0.01]]}},
    "pinch-out without gaps": {"GRID": corner_points() | _THIN_LAYER | {"PINCH": [[0.01, "NOGAP"]]}},
    "pinch-out over gaps": {"GRID": corner_points(gap=0.5) | {"PINCH": [[0.01]]}},
    "pinch-out over wide gaps": {"GRID": corner_points(gap=0.5) | {"PINCH": [[0.01, "GAP", 0.2]]}},
    "pinch-out of inactive cells": {
        "GRID": corner_points(thickness=[5, 5, 0.2, 5]) | {"PINCH": [[0.3]], "ACTNUM": _random(0, 1, 8) > 0.2}
    },
}

FLUID_FEATURES = {
    "field units": _in_field_units(),
    "constant-compressibility oil": {
        "PROPS": {"PVDO": None, "PVCDO": [[180.0, 1.2, 2e-4, 3.0, 5e-4]], "DENSITY": None, "GRAVITY": [[35.0, 1.03]]}
    },
    "live oil, default three-phase model": {"gas": True, "schedule": DEPLETION},
    "stone 1": {"gas": True, "PROPS": {"STONE1": []}, "schedule": DEPLETION},
    "dead oil with gas": {
        "gas": True,
        "RUNSPEC": {"DISGAS": None},
        "PROPS": {"PVTO": None, "PVDO": box_sections()["PROPS"]["PVDO"]},
        "SOLUTION": _GAS_CAP,
    },
    "second family, two phases": {"PROPS": _SECOND_FAMILY | {"SOF2": _OIL[:, :2]}, "SOLUTION": _equil(water=2018)},
    "second family, three phases": {
        "gas": True,
        "PROPS": _SECOND_FAMILY | {"SOF3": _OIL, "SGFN": corey_table(0, 0.8, 0.8, rows=8)[:, [0, 1, 3]]},
        "schedule": DEPLETION,
    },
    "capillary pressure": {"gas": True, "GRID": corner_points(), "PROPS": _CAPILLARY, "SOLUTION": _GAS_CAP},
    "overlapping transition zones": {
        "gas": True,
        "GRID": corner_points(),
        "PROPS": _CAPILLARY | {"SWOF": corey_table(0.2, 1.0, 0.8, capillary=(1.6, 0))},
        "SOLUTION": _equil(2005, 170, 2026, 2010, 0.4, 0.02),
    },
    "datum in the water": {"gas": True, "GRID": corner_points(), "SOLUTION": _equil(2100, 180, 2022, 2007)},
    "sliced equilibration": {"GRID": corner_points(), "SOLUTION": _equil(water=2019, accuracy=-5)},
    "bubble point against depth": {"gas": True, "SOLUTION": {"RSVD": None, "PBVD": [[2000, 190], [2020, 120]]}},
    "enumerated state": {
        "gas": True,
        "SOLUTION": {
            "EQUIL": None,
            "RSVD": None,
            "PRESSURE": _random(195, 200, 1),
            "SWAT": _random(0.2, 0.4, 2),
            "SGAS": np.repeat([0.1, 0, 0, 0], NX * NY),
            "RS": _random(70, 80, 3),
        },
    },
}

_RECOVERY = WELLS + controls("ORAT 90 4* 90", "WATER OPEN RATE 10 1* 400") + "TSTEP\n 8*25 /\n"
_RECOVERY += controls("LRAT 3* 20 1* 90", "WATER OPEN RATE 150 1* 400") + "TSTEP\n 12*25 /\n"

SCHEDULE_FEATURES = {
    "gas dissolves again": {"gas": True, "schedule": _RECOVERY},
    "DRSDT 0": {"gas": True, "schedule": "DRSDT\n 0 /\n" + _RECOVERY},
    "dates": {
        "schedule": WELLS + controls() + "DATES\n 1 MAR 2020 /\n 15 JLY 2020 12:00:00 /\n 1 JAN 2021 /\n/\n" + STEPS
    },
    "connection factors": {
        "GRID": corner_points() | {"NTG": _random(0.4, 1, 2), "PERMY": _random(50, 400, 3)},
        "schedule": WELLS
        + "COMPDAT\n P 5 5 3 3 OPEN 2* 0.15 1* 2 1* X /\n P 5 4 3 3 OPEN 2* 0.2 3* Y /\n I 2* 4 4 OPEN 1* 3.5 /\n"
        + " I 2* 3 3 OPEN 2* 0.2 900 -1 /\n I 2* 2 2 OPEN 2* 0.2 4* 5 /\n/\n"
        + controls("BHP 5* 180", "WATER OPEN BHP 2* 220")
        + STEPS,
    },
    "oil rate": {"schedule": WELLS + controls("ORAT 170 4* 120") + STEPS},
    "liquid rate": {"schedule": WELLS + controls("LRAT 1* 60 1* 140 1* 120", "WATER OPEN RATE 200 1* 260") + STEPS},
    "gas injection": {
        "gas": True,
        "schedule": WELLS + controls("ORAT 90 1* 40000 2* 150", "GAS OPEN RATE 25000 1* 300") + STEPS,
    },
    "changing wells": {
        "gas": True,
        "schedule": WELLS
        + controls()
        + "TSTEP\n 5*50 /\nWELOPEN\n P SHUT 0 0 3 /\n I SHUT /\n/\nWELTARG\n P BHP 160 /\n/\nTSTEP\n 3*50 /\n"
        + controls("ORAT 80 4* 140", "GAS OPEN RATE 15000 1* 300")
        + "TSTEP\n 5*50 /\n"
        + controls()
        + "TSTEP\n 7*50 /\n",
    },
    "water-cut limit": {"schedule": WELLS + controls() + "WECON\n P 2* 0.3 2* WELL /\n/\nTSTEP\n 100*8 /\n"},
}

FEATURES = GRID_FEATURES | FLUID_FEATURES | SCHEDULE_FEATURES


def write_feature_deck(feature, folder):
    options = {"schedule": FLOOD, **FEATURES[feature]}
    options["GRID"] = options.get("GRID", {}) | {"INIT": []}
    deck = folder / "CASE.DATA"
    deck.write_text(box_deck(SHAPE, seed=0, **options))
    return deck


def require_flow():
    try:
        backend = find_backend()
    except InputError as error:
        pytest.skip(str(error))
    if backend.caveat:
        pytest.skip(backend.caveat)
    return backend


def run_in_flow(deck, folder, max_step_days):
    """Returns the path of Flow's files without their extension. They include the initial state."""
    keywords = scan_file(deck)
    needs_gas = require_flow().program is None and lacks_gas(keywords)
    text = whole_deck_with_gas(keywords) if needs_gas else deck.read_text()
    folder.mkdir()
    copy = folder / "FLOW.DATA"
    copy.write_text(text.replace("\nSUMMARY\n", "\nRPTSOL\n RESTART=2 /\nSUMMARY\n"))
    run_flow(copy, folder, FlowOptions(max_step_days=max_step_days, time_limit=120))
    return folder / "FLOW"


def flow_connections(case, shape):
    """Flow's transmissibilities in the deck's units, by pair of cells in the full grid."""
    from opm.io.ecl import EclFile

    init, grid = EclFile(f"{case}.INIT"), EclFile(f"{case}.EGRID")
    active = np.flatnonzero(init["PORV"] > 0)
    found, layer = {}, shape[0] * shape[1]
    for cell, value in zip(active.tolist(), init["TRANZ"], strict=True):
        if value:  # it leads to the next active cell below, across any pinch-out
            found[cell, int(active[(active > cell) & (active % layer == cell % layer)][0])] = value
    for name, stride in (("TRANX", 1), ("TRANY", shape[0])):
        found |= {
            (cell, cell + stride): value for cell, value in zip(active.tolist(), init[name], strict=True) if value
        }
    if "TRANNNC" in init and len(init["TRANNNC"]):
        for first, second, value in zip(grid["NNC1"].tolist(), grid["NNC2"].tolist(), init["TRANNNC"], strict=True):
            pair = min(first, second) - 1, max(first, second) - 1
            found[pair] = found.get(pair, 0) + value
    return found
