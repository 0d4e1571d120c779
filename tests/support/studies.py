"""Field studies on a box of 8 x 8 x 2 cells, whose history of 2020 has a producer, a water and a gas injector."""

import numpy as np
import yaml

from tests.support.experiments import BASE
from tests.support.reservoirs import box_deck
from wellopt_cli.config.load import load_config
from wellopt_cli.runs.setup import build_setup

HISTORY = """
WELSPECS
 OLD G 1 1 1990 OIL /
 WAT G 8 8 1* WATER /
 GAS G 1 8 1* GAS /
 DRY G 8 1 1* OIL /
/
COMPDAT
 OLD 2* 2 2 OPEN 1* 7.5 0.2 /
 WAT 2* 1 2 OPEN 2* 0.2 /
 GAS 2* 1 1 OPEN 2* 0.2 /
 DRY 2* 1 1 OPEN 2* 0.2 /
/
WCONPROD
 OLD OPEN ORAT 45 4* 140 /
 DRY SHUT BHP 5* 140 /
/
WCONINJE
 WAT WATER OPEN RATE 50 1* 300 /
 GAS GAS OPEN RATE 2000 1* 320 /
/
{more}
DATES
 1 JUL 2020 /
 1 JAN 2021 /
/
"""
PRODUCERS = {"count": 2, "bhp": ["120 bar", "200 bar"]}
INJECTORS = {"count": 1, "rate": ["0 sm3/d", "400 sm3/d"], "max_bhp": "400 bar"}
INFILL = {
    "history": "all",
    "wells": {"shape": "vertical", "producers": PRODUCERS | {"count": [0, 2]}},
    "layouts": [{"P1": {"cell": [4, 4]}, "P2": {"cell": [6, 2]}}],
}


def write_study(folder, name="study", more="", gas=True, **sections):
    """Each section given replaces the default one, and None removes it. `more` joins the history's keywords."""
    schedule = HISTORY.format(more=more) if gas else ""
    (folder / "BOX.DATA").write_text(box_deck((8, 8, 2), gas=gas, seed=1, schedule=schedule))
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(BASE | sections, sort_keys=False))
    return path


def study(folder, **sections):
    return build_setup(load_config(write_study(folder, **sections), search=False))


def first_start(setup):
    return setup.outline.start(setup.config.layout(0))


def simulated(setup, design):
    """The plan, its (reports, wells, 3) mean rates, and its NPV."""
    plan = setup.problem().plan(design)
    (made,) = setup.simulator().simulate([plan])
    rates = np.diff(made.volumes, axis=0, prepend=0) / np.diff(plan.report_days, prepend=0)[:, None, None]
    return plan, rates, setup.problem().npv(plan, made)
