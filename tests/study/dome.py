"""A faulted dome on a rotated map, with water under its flanks and three wells that have produced for a year."""

import math

import numpy as np
import yaml

from tests.support.experiments import BASE
from tests.support.reservoirs import box_deck
from wellopt_cli.config.load import load_config
from wellopt_cli.runs.setup import build_setup

NX, NY, NZ, CELL, THICKNESS = 12, 10, 5, 100.0, 6.0
FAULT_X, THROW, CONTACT = 800.0, 8.0, 2052.0
ORIGIN, TURNED = np.array([461_000.0, 5_930_000.0]), math.radians(30)
AXES = np.array([[math.cos(TURNED), math.sin(TURNED)], [-math.sin(TURNED), math.cos(TURNED)]])
PLATFORM = np.array([-300.0, 400.0])
HISTORY = """
WELSPECS
 CREST OP 6 5 1* OIL /
 FLANK OP 11 8 1* OIL /
 INJ WI 1 1 1* WATER /
/
COMPDAT
 '*' 2* 1 5 OPEN 2* 0.2 /
/
WEFAC
 FLANK 0.9 /
/
WCONPROD
 CREST OPEN LRAT 3* 300 1* 120 /
 FLANK OPEN LRAT 3* 400 1* 120 /
/
WCONINJE
 INJ WATER OPEN RATE 700 1* 300 /
/
DATES
 1 JAN 2021 /
/
"""
EASTING, NORTHING = ORIGIN + PLATFORM @ AXES
PRODUCERS = {"count": 2, "bhp": ["130 bar", "130 bar"], "max_liquid_rate": "400 sm3/d"}
CURVED = {
    "shape": "curved",
    "platform": "MAIN",
    "max_dogleg": "4 deg/30m",
    "max_measured_depth": "3400 m",
    "length": ["150 m", "500 m"],
    "layers": [2, 4],
    "producers": PRODUCERS,
}
STUDY = BASE | {
    "model": {"deck": "DOME.DATA"},
    "history": "all",
    "platforms": {"MAIN": {"easting": f"{EASTING} m", "northing": f"{NORTHING} m", "kick_off": "250 m", "slots": 3}},
    "wells": CURVED,
    "controls": {"steps": 2},
    "strategy": {"name": "auto", "simulations": 32},
    "layouts": None,
    "cma": None,
    "enopt": None,
}


def top(x, y):
    return 2000 + 40 * ((x - 550) / 600) ** 2 + 25 * ((y - 500) / 500) ** 2


def geometry():
    """COORD and ZCORN."""
    x, y = np.meshgrid(CELL * np.arange(NX + 1), CELL * np.arange(NY + 1))
    pillars = np.stack((x, y, 0 * x + 1900, x, y, 0 * x + 2200), axis=-1)
    k, j, i = (np.arange(1, 2 * count + 1) // 2 for count in (NZ, NY, NX))
    thrown = THROW * (np.arange(2 * NX) // 2 >= FAULT_X / CELL)
    return pillars.ravel(), (top(CELL * i, CELL * j[:, None]) + thrown + THICKNESS * k[:, None, None]).ravel().round(4)


def write_dome(folder, schedule=HISTORY, **sections):
    pillars, depths = geometry()
    grid = dict.fromkeys(("DX", "DY", "DZ", "TOPS")) | {"COORD": pillars, "ZCORN": depths}
    grid["MAPAXES"] = [[*(ORIGIN + 1000 * AXES[1]), *ORIGIN, *(ORIGIN + 1000 * AXES[0])]]
    solution = {"EQUIL": [[2000.0, 200.0, CONTACT, 0.0, 1900.0, 0.0, 1, 0, 0]]}
    (folder / "DOME.DATA").write_text(box_deck((NX, NY, NZ), seed=2, GRID=grid, SOLUTION=solution, schedule=schedule))
    config = {key: value for key, value in (STUDY | sections).items() if value is not None}
    (folder / "dome.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return folder / "dome.yaml"


def dome(folder, **sections):
    return build_setup(load_config(write_dome(folder, **sections), search=False))
