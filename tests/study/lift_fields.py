"""The field of `histories` with lift tables, whose pressure depends on every axis."""

from itertools import product

import yaml

from tests.support.histories import FORECAST, PAST, write_field
from wellopt_cli.config.load import load_config
from wellopt_cli.runs.setup import build_setup

AXES = (1, 50, 400), (10, 60), (0, 1), (50, 300), (20, 60)


def producer_table(number=1, base=125):
    def row(thp, cut, ratio, speed):
        return " ".join(f"{base + thp + 0.2 * rate + 40 * cut - 0.02 * ratio - 0.25 * speed:g}" for rate in AXES[0])

    rows = zip(product((1, 2), repeat=4), product(*AXES[1:]), strict=True)
    lines = [" ".join(map(str, axis)) for axis in AXES]
    lines += [f"{' '.join(map(str, places))} {row(*values)}" for places, values in rows]
    return f"VFPPROD\n{number} 1990 LIQ WCT GOR THP PUMP METRIC BHP /\n" + "".join(f"{line} /\n" for line in lines)


INJECTOR_TABLE = "VFPINJ\n1 2000 WAT THP METRIC BHP /\n1 400 /\n0 100 /\n1 190 170 /\n2 290 270 /\n"
TABLES = producer_table() + producer_table(2, 135) + producer_table(3, 60) + INJECTOR_TABLE
LIFTED = "WCONPROD\nP1 OPEN THP 5* 50 45 1 40 /\nP2 OPEN THP 5* 50 45 1 40 /\n/\n"
SIZES = {"WELLDIMS": [[9, 9, 9, 9]], "VFPPDIMS": [[3, 2, 2, 2, 2, 3]], "VFPIDIMS": [[2, 2, 1]]}
STUDY = {
    "model": {"deck": "FIELD.DATA"},
    "life": "500 days",
    "reports": 10,
    "economics": {
        "oil_price": "70 $/STB",
        "water_production_cost": "2 $/STB",
        "water_injection_cost": "1 $/STB",
        "discount_rate": "8 %/year",
    },
    "controls": {"steps": 2},
}


def past(controls=LIFTED):
    """A history to 1 January 2021, in whose second half these keywords hold."""
    schedule = PAST.replace("LONG_NAME_1", "P1").replace("LONG_NAME*", "P1")
    forecast = FORECAST.replace("LONG_NAME_1", "P1")
    return TABLES + schedule.replace(forecast, forecast + controls)


def write_lift_study(folder, schedule, wells=None, **sections):
    write_field(folder, schedule, RUNSPEC=SIZES)
    config = STUDY | {"wells": {"shape": "vertical", "cross_flow": True} | (wells or {})} | sections
    (folder / "study.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return folder / "study.yaml"


def lift_study(*arguments, **sections):
    return build_setup(load_config(write_lift_study(*arguments, **sections), search=False))


def first_plan(setup):
    return setup.problem().plan(setup.outline.start(setup.config.layout(0)))
