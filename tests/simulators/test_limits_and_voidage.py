"""Reservoir-volume rates, and limits that are zero, tiny or huge."""

import numpy as np
import pytest

from tests.differential.trial import AGREES, try_deck
from tests.support.flow import needs_flow
from tests.support.reservoirs import box_deck
from wellopt_cli.deck.schedule import read_simulation
from wellopt_cli.simulators.builtin.simulator import BuiltinSimulator
from wellopt_cli.simulators.protocol import Failure

WELLS = """
WELSPECS
 P1 OP 6 5 1* OIL 3* {cross_flow} /
 P2 OP 6 1 1* OIL 3* {cross_flow} /
 I WI 1 3 1* WATER 3* {cross_flow} /
/
COMPDAT
 '*' 2* {layers} OPEN 2* 0.2 /
/
"""
FLOOD = "WCONPROD\n 'P*' OPEN LRAT 3* 200 1* 150 /\n/\nWCONINJE\n I WATER OPEN RATE 480 1* 400 /\n/\n"


def write(folder, schedule, cross_flow="YES", layers="1 3", **changes):
    wells = WELLS.format(cross_flow=cross_flow, layers=layers)
    options = {"gas": True, "cell": (100.0, 100.0, 10.0), "seed": 1} | changes
    (folder / "A.DATA").write_text(box_deck((6, 5, 3), schedule=wells + schedule, **options))
    return folder / "A.DATA"


def volumes_by_report(deck):
    """For each report and well, the liquid that it moves."""
    reservoir, plan = read_simulation(deck)
    (outcome,) = BuiltinSimulator(reservoir).simulate([plan])
    assert not isinstance(outcome, Failure), outcome.reason
    return np.diff(outcome.volumes[..., :2].sum(axis=2), axis=0, prepend=0)


_LEAN_AT_DEPTH = {"layers": "3 3", "SOLUTION": {"RSVD": [[2000.0, 90.0], [2030.0, 30.0]]}}
_INJECTION = "WCONINJH\n I WATER OPEN 250 /\n/\nTSTEP\n 10*50 /\n"
VOIDAGE = {
    "no gas observed": ("WCONHIST\n P1 OPEN RESV 150 0 0 /\n P2 OPEN RESV 60 30 /\n/\n", {}),
    "much gas observed": ("WCONHIST\n 'P*' OPEN RESV 80 0 12000 /\n/\n", {}),
    "lean oil observed": ("WCONHIST\n 'P*' OPEN RESV 100 0 4000 /\n/\n", _LEAN_AT_DEPTH),
    "lean oil on a target": ("WCONPROD\n 'P*' OPEN RESV 4* 120 50 /\n/\n", _LEAN_AT_DEPTH),
}


@needs_flow()
@pytest.mark.parametrize("name", VOIDAGE)
def test_a_stream_with_less_gas_than_the_fields_oil_has_no_negative_free_gas(name, tmp_path):
    controls, changes = VOIDAGE[name]
    verdict = try_deck(write(tmp_path, controls + _INJECTION, **changes))
    assert verdict.status == AGREES, str(verdict)


_PRODUCERS, _INJECTOR = [0, 1], [2]
PAUSES = {  # what pauses some wells, what ends that, and the wells
    **{
        f"{group} {mode}": (f"GCONPROD\n {group} {mode} {gap} {{}} /", f"GCONPROD\n {group} NONE /", _PRODUCERS)
        for group, mode, gap in [("FIELD", "ORAT", ""), ("OP", "GRAT", "2*"), ("OP", "LRAT", "3*")]
    },
    "group injection": ("GCONINJE\n WI WATER RATE {} /", "GCONINJE\n WI WATER RATE 1000 /", _INJECTOR),
    "well rate": ("WELTARG\n P1 LRAT {} /", "WELTARG\n P1 LRAT 200 /", [0]),
    "well voidage": ("WELTARG\n P1 RESV {} /", "WELTARG\n P1 RESV 1000 /", [0]),
    "well injection": ("WELTARG\n I WRAT {} /", "WELTARG\n I WRAT 480 /", _INJECTOR),
}


def paused(name, limit):
    start, end, _ = PAUSES[name]
    return f"{FLOOD}TSTEP\n 2*50 /\n{start.format(limit)}\n/\nTSTEP\n 10 /\n{end}\n/\nTSTEP\n 3*50 /\n"


@pytest.mark.parametrize("cross_flow", ["YES", "NO"])
@pytest.mark.parametrize("limit", [0, 1e-9, 1e-3])
@pytest.mark.parametrize("name", PAUSES)
def test_a_limit_of_nothing_only_pauses_the_wells(name, limit, cross_flow, tmp_path):
    volumes = volumes_by_report(write(tmp_path, paused(name, limit), cross_flow))
    np.testing.assert_allclose(volumes[2, PAUSES[name][2]], 0, atol=0.1)
    np.testing.assert_allclose(volumes[-1], 50 * np.array([200, 200, 480]), rtol=0.01)


@needs_flow()
@pytest.mark.parametrize("name", ["FIELD ORAT", "group injection"])
def test_a_pause_is_as_in_flow(name, tmp_path):
    verdict = try_deck(write(tmp_path, paused(name, 0)))
    assert verdict.status == AGREES, str(verdict)


def test_a_groups_water_limit_of_zero_leaves_its_wells_fit_to_flow(tmp_path):
    wet = {"SOLUTION": {"EQUIL": [[2000.0, 200.0, 2022.0, 0.0, 1900.0, 0.0, 1, 0, 0]]}}
    schedule = paused("OP LRAT", 0).replace("OP LRAT 3*", "OP WRAT 1*")
    volumes = volumes_by_report(write(tmp_path, schedule, **wet))
    np.testing.assert_allclose(volumes[2, _PRODUCERS], 0, atol=0.01 * 10 * 200)
    np.testing.assert_allclose(volumes[-1, _PRODUCERS], 50 * 200, rtol=0.01)


HUGE = {
    "DRSDT": "DRSDT\n {} /\n",
    "a well's rate": "WELTARG\n P1 ORAT {} /\n/\n",
    "a well's voidage": "WELTARG\n P1 RESV {} /\n/\n",
    "an injector's pressure": "WELTARG\n I BHP {} /\n/\n",
    "a group's rate": "GCONPROD\n FIELD ORAT {} /\n/\n",
    "a group's injection": "GCONINJE\n FIELD WATER RATE {} /\n/\n",
    "a water cut": "WECON\n P1 2* {} 2* WELL /\n/\n",
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("number", ["1e20", "1E99", "1.0D+300"])
@pytest.mark.parametrize("name", HUGE)
def test_a_huge_limit_is_no_limit(name, number, tmp_path):
    steps = "TSTEP\n 6*50 /\n"
    limited = volumes_by_report(write(tmp_path, FLOOD + HUGE[name].format(number) + steps))
    np.testing.assert_allclose(limited, volumes_by_report(write(tmp_path, FLOOD + steps)), rtol=1e-3)
